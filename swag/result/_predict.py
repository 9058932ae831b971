"""What a fit says about values that were not seen: new subjects, and the gaps in the data."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from swag._util.arrays import evenly, unpack_triangle
from swag._util.errors import InputError
from swag._util.words import listing
from swag.data import as_numbers, stack_columns
from swag.prepare import apply_transform, design_matrix, undo_transform
from swag.result.draws import COVARIANCE, PRECISION
from swag.result.summaries import normal_interval, tail_probabilities

if TYPE_CHECKING:
    from swag.result import Fit

# Takes n x seen values, the mask of the variables seen, the design and 1 + h; gives n log densities.
Scorer = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]

_MOST_DRAWS = 4000
_BATCH = 2**21  # numbers in a temporary array


def completed_values(fit: Fit) -> list[np.ndarray]:
    """Each group's n x p transformed values, with the gaps at their posterior means."""
    indices = fit.prepared.gap_indices
    if not len(indices):
        return fit.prepared.values
    means = (
        fit.draws["imputed_sums"][0] / fit.draws["summed"]
        if fit.summarised
        else fit.draws["imputed"].mean((0, 1))
    )
    completed = [values.copy() for values in fit.prepared.values]
    for j, values in enumerate(completed):
        own = indices[:, 0] == j
        values[indices[own, 1], indices[own, 2]] = means[own]
    return completed


def completed_table(fit: Fit, level: float) -> pd.DataFrame:
    data, transform, (low, high) = fit.prepared.data, fit.settings.transform, tail_probabilities(level)
    values, limits = (
        np.concatenate([stack_columns(array).ravel() for array in part.values()])
        for part in (data.arrays, data.limits)
    )
    gaps = np.isnan(values)
    if fit.summarised:
        lower, upper = normal_interval(fit.draws["imputed_sums"], fit.draws["summed"], level)
        ends = np.array([(lower + upper) / 2, lower, upper])
    else:
        ends = (
            np.quantile(fit.draws["imputed"], [0.5, low, high], axis=(0, 1))
            if gaps.any()
            else np.empty((3, 0))
        )
    filled = np.tile(values, (3, 1))
    filled[:, gaps] = np.fmin(undo_transform(ends, transform), limits[gaps])
    (p1, p2), subjects = data.shape, [label for labels in data.subjects.values() for label in labels]
    return pd.DataFrame(
        {
            "group": np.repeat(data.groups, [size * p1 * p2 for size in data.sizes.values()]),
            "subject": np.repeat(subjects, p1 * p2),
            "row": np.tile(data.rows, len(subjects) * p2),
            "column": np.tile(np.repeat(data.columns, p1), len(subjects)),
            "status": np.select([~gaps, np.isnan(limits)], ["measured", "missing"], "not detected"),
            "value": filled[0],
            "lower": np.where(gaps, filled[1], np.nan),
            "upper": np.where(gaps, filled[2], np.nan),
            "limit": limits,
        }
    )


def log_density(fit: Fit, j: int, matrices: ArrayLike, covariates: ArrayLike | None) -> np.ndarray:
    """Average N(x'b, (1 + h) Sigma) over the draws, where b is the least-squares fit to the completed data
    and h is the new subject's leverage: 1 / n without covariates."""
    new = apply_transform(stack_columns(_new_matrices(fit, matrices)), fit.settings.transform)
    known = fit.prepared.data.covariates[fit.data.groups[j]]
    design = design_matrix(_new_covariates(fit, covariates, len(new)), known)
    solver = np.linalg.pinv(design_matrix(known, known), rcond=1e-10)
    widening = 1 + np.einsum("nq,qr,nr->n", design, solver @ solver.T, design)

    result = np.zeros(len(new))
    patterns, which = np.unique(~np.isnan(new), axis=0, return_inverse=True)
    score = _student_scorer(fit, j, solver) if fit.summarised else _mixture_scorer(fit, j, solver)
    for index, seen in enumerate(patterns):
        if seen.any():
            these = which.ravel() == index
            result[these] = score(new[these][:, seen], seen, design[these], widening[these])
    return result


def _mixture_scorer(fit: Fit, j: int, solver: np.ndarray) -> Scorer:
    from scipy.special import logsumexp

    chains, length = fit.draws["scalars"].shape[:2]
    chosen = np.divmod(evenly(chains * length, _MOST_DRAWS), length)
    covariances, values = fit.draws["Sigma"][*chosen, j], fit.prepared.values[j]
    coefficients = np.tile(solver @ values, (len(covariances), 1, 1))
    indices, imputed = fit.prepared.gap_indices, fit.draws["imputed"][chosen]
    for variable in np.unique(indices[indices[:, 0] == j, 2]):
        gaps = (indices[:, 0] == j) & (indices[:, 2] == variable)
        subjects = indices[gaps, 1]
        coefficients[:, :, variable] += (imputed[:, gaps] - values[subjects, variable]) @ solver[
            :, subjects
        ].T

    def score(new: np.ndarray, seen: np.ndarray, design: np.ndarray, widening: np.ndarray) -> np.ndarray:
        size, parts = new.shape[1], []
        step = max(_BATCH // (size * max(size, len(new))), 1)
        for start in range(0, len(covariances), step):
            roots = np.linalg.cholesky(covariances[start : start + step][:, seen][:, :, seen])
            residuals = new - design @ coefficients[start : start + step][:, :, seen]
            distances = (np.linalg.solve(roots, residuals.swapaxes(1, 2)) ** 2).sum(axis=1)
            log_roots = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
            parts.append(logsumexp(-log_roots - distances / widening / 2, axis=0))
        return logsumexp(parts, axis=0) - np.log(len(covariances)) - size / 2 * np.log(2 * np.pi * widening)

    return score


def _student_scorer(fit: Fit, j: int, solver: np.ndarray) -> Scorer:
    """The predictive of the inverse Wishart whose E[Sigma] and tr(E[Sigma] E[Sigma^-1]) match the draws'."""
    from scipy.linalg import cholesky, solve_triangular
    from scipy.special import gammaln

    p = len(fit.data.variables)
    sums = fit.draws["sums"][[COVARIANCE, PRECISION], j]
    mean, precision = unpack_triangle(sums / fit.draws["summed"], p)
    excess = (p + 1) / max((mean * precision).sum() / p - 1, 1e-7)
    df, coefficients = excess + 2, solver @ completed_values(fit)[j]

    def score(new: np.ndarray, seen: np.ndarray, design: np.ndarray, widening: np.ndarray) -> np.ndarray:
        size, root = new.shape[1], cholesky(excess * mean[np.ix_(seen, seen)], lower=True)
        residuals = new - design @ coefficients[:, seen]
        distances = (solve_triangular(root, residuals.T, lower=True) ** 2).sum(axis=0) / widening
        constant = gammaln((df + size) / 2) - gammaln(df / 2) - np.log(np.diag(root)).sum()
        return constant - size / 2 * np.log(np.pi * widening) - (df + size) / 2 * np.log1p(distances)

    return score


def _new_matrices(fit: Fit, matrices: ArrayLike) -> np.ndarray:
    array, (p1, p2) = as_numbers(matrices, "the new matrices"), fit.data.shape
    if array.shape == (p1, p2):
        return array[np.newaxis]
    if array.ndim == 2 and 1 in (p1, p2) and array.shape[1] == p1 * p2:
        return array.reshape(-1, p1, p2)
    if array.shape[1:] != (p1, p2):
        raise InputError(
            f"The new matrices have shape {array.shape}. Give subjects x {p1} x {p2}, as in the fit."
        )
    return array


def _new_covariates(fit: Fit, covariates: ArrayLike | None, count: int) -> np.ndarray:
    names = fit.data.covariate_names
    given = as_numbers(np.empty((count, 0)) if covariates is None else covariates, "the new covariates")
    given = given[:, np.newaxis] if given.ndim == 1 and len(names) == 1 else np.atleast_2d(given)
    if given.shape != (count, len(names)) or np.isnan(given).any():
        needed = f"a number for {listing(names)} for each of the {count} new subjects" if names else "none"
        raise InputError(f"The fit has {len(names)} covariates. As `covariates`, give {needed}.")
    return given
