"""Each variable's mean and spread under non-detects, one variable at a time, to set the scaling."""

import numpy as np

_ROUNDS = 200


def expected_values(
    values: list[np.ndarray], bounds: list[np.ndarray]
) -> tuple[list[np.ndarray], np.ndarray]:
    """Fit a censored normal to each variable by EM, with a mean for each group and one variance.

    `values` are n x p with NaN in the gaps, and `bounds` hold the limits there, or infinity if missing.
    Return the values with each gap at its expectation, and J x p sums of the non-detects' variances.
    Substituting a fixed share of the limit would instead make the scale depend on how much is censored.
    """
    from scipy.special import log_ndtr

    measured = [~np.isinf(bound) for bound in bounds]
    censored = [np.nonzero(np.isfinite(bound)) for bound in bounds]
    filled = [np.where(np.isfinite(bound), bound, group) for group, bound in zip(values, bounds, strict=True)]
    unseen = np.zeros((len(values), values[0].shape[1]))
    degrees = np.maximum(sum(np.maximum(mask.sum(axis=0) - 1, 0) for mask in measured), 1)
    spread = np.zeros(values[0].shape[1])
    for _ in range(_ROUNDS):
        means = [np.nanmean(group, axis=0) for group in filled]
        squares = sum(
            np.nansum((group - mean) ** 2, axis=0) for group, mean in zip(filled, means, strict=True)
        )
        previous, spread = spread, np.sqrt((squares + unseen.sum(axis=0)) / degrees)
        if np.allclose(spread, previous, rtol=1e-6, atol=0):
            break
        for j, (subject, variable) in enumerate(censored):
            mean, sd = means[j][variable], np.where(spread > 0, spread, np.inf)[variable]
            z = (bounds[j][subject, variable] - mean) / sd
            hazard = np.exp(-(z**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(z))
            filled[j][subject, variable] = mean - spread[variable] * hazard
            variance = spread[variable] ** 2 * np.maximum(1 - z * hazard - hazard**2, 0)
            unseen[j] = np.bincount(variable, variance, minlength=len(spread))
    return [np.where(np.isnan(group), np.nanmean(group, axis=0), group) for group in filled], unseen
