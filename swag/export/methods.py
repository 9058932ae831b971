"""What was done, in words fit for a paper's methods section."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.words import counted, listing
from swag.prepare.description import describe

if TYPE_CHECKING:
    from swag.result import Fit

CITATION = (
    "Bersson and Hoff, “Bayesian Covariance Estimation for Multi-group Matrix-variate Data”, "
    "Bayesian Analysis, doi:10.1214/24-BA1449; arXiv:2302.09211."
)

_SCALINGS = {
    "pooled": "scaled by their pooled within-group SD",
    "group": "scaled by their SD in each group",
    "none": "not scaled",
}
_GAPS = {
    "model": "Missing values and non-detects were drawn within the model, non-detects below their limits.",
    "half_limit": "Non-detects were replaced by half their limit; missing values were modelled.",
    "drop": "Subjects with missing values or non-detects were left out.",
}
_SAMPLERS = {
    "gibbs": "Metropolis-within-Gibbs sampling",
    "tempered": "tempered Hamiltonian Monte Carlo",
    "weighed": "Hamiltonian Monte Carlo, with its modes weighed by annealing",
}
_HEAVY_TAILS = (
    "Subjects followed a multivariate t distribution whose degrees of freedom τ were estimated, with 1/τ "
    "uniform between 0 and 1/2, so each covariance is a scale matrix: that of a typical subject."
)
_HOLES = (
    "A variable with no detected values that vary in a group, or that copies another there, was integrated "
    "out of that group's likelihood; it has no level there, and its covariances are marked as borrowed."
)


def data_facts(fit: Fit) -> list[str]:
    """What was fitted, and on what scale, in a few words each: the header of the results."""
    return describe(fit.prepared.data, fit.settings)


def data_sentence(fit: Fit) -> str:
    data = fit.prepared.data
    labels = (
        listing(data.variables) if 1 in data.shape else f"{listing(data.rows)} by {listing(data.columns)}"
    )
    return f"{data_facts(fit)[0]}, each with a {data.shape[0]} × {data.shape[1]} matrix: {labels}."


def data_table(fit: Fit) -> pd.DataFrame:
    """Subjects and gaps in each group, as given."""
    data = fit.data
    below = np.array([np.isfinite(limits).sum() for limits in data.limits.values()])
    absent = np.array([np.isnan(array).sum() for array in data.arrays.values()])
    return pd.DataFrame(
        {
            "group": data.groups,
            "subjects": list(data.sizes.values()),
            "missing": absent - below,
            "not detected": below,
        }
    )


def methods_paragraph(fit: Fit) -> str:
    settings, data = fit.settings, fit.data
    chains, draws = fit.posterior["lambda"].shape
    scalars = fit.summary()
    worst, logged = scalars["r_hat"].max(), settings.transform == "log"
    source = "was estimated with the SWAG model of Bersson and Hoff (doi:10.1214/24-BA1449), which shrinks"
    if len(data.groups) > 1:
        model = (
            f"Each group's covariance {source} within groups toward a Kronecker product and across groups "
            "toward a shared covariance"
        )
        within, scaling = " within groups", _SCALINGS[str(settings.scale)]
    else:
        model, within = f"The covariance {source} it toward a Kronecker product", ""
        scaling = "not scaled" if settings.scale == "none" else "scaled by their SD"
    sentences = [
        f"{model} (swag-covariance {fit.version}).",
        f"Values were {'log-transformed, ' if logged else ''}centred{within} and {scaling}.",
        f"The covariates {listing(data.covariate_names, 20)} were regressed out{within}."
        if data.covariate_names
        else "",
        "" if data.complete else _GAPS[settings.incomplete],
        _HOLES if fit.prepared.holes.any() else "",
        _HEAVY_TAILS if settings.tails == "heavy" else "",
        _priors_sentence(fit),
        f"The posterior was explored by {_SAMPLERS[fit.sampler]}: {counted(chains, 'chain')} of "
        f"{fit.iterations:,} iterations, less {fit.burn_in:,} of burn-in and thinned by {fit.thin}, "
        f"gave {chains * draws:,} draws (seed {settings.seed}).",
        f"The run {'met' if fit.converged else 'did not meet'} the convergence criteria"
        + (
            f"; for λ, ν, γ and ξ, R-hat was at most {worst:.3f} and the effective sample size at least "
            f"{scalars[['ess_bulk', 'ess_tail']].min().min():,.0f}."
            if np.isfinite(worst)
            else "."
        ),
        "Estimates minimise the posterior expected Stein loss and are in the units of the "
        f"{'logged ' if logged else ''}data; intervals are 90% credible intervals unless stated.",
        *_test_sentences(fit),
        "Results are said to stand out by Benjamini and Hochberg's rule at 5%.",
        fit.basis if fit.summarised else "",
    ]
    return " ".join(filter(None, sentences))


def _test_sentences(fit: Fit) -> list[str]:
    sentences = []
    if len(fit.data.groups) > 1:
        sentences.append(
            "Ratios of SDs have intervals from Bonett's standard error. Equal covariances were tested by "
            "shuffling subjects between groups."
        )
    if 1 not in fit.data.shape:
        sentences.append("The Kronecker product was tested by flipping the signs of whitened residuals.")
    return sentences and [*sentences, "The interval of a distance comes from inverting its test."]


def _priors_sentence(fit: Fit) -> str:
    priors = fit.settings.priors.resolve(fit.data.shape)
    matrices = [name for name in ("R0", "C0", "P01", "P02") if not _is_identity(getattr(priors, name))]
    scales = f"the scale matrices {listing(matrices)} set by hand" if matrices else "identity scale matrices"
    return (
        f"The priors were Beta({priors.a:g}, {priors.b:g}) for λ and a shifted negative binomial (size "
        f"{priors.r0:.4g}, probability {priors.p0:.4g}) for ν, γ and ξ, with η1 to η4 of {priors.eta1:g}, "
        f"{priors.eta2:g}, {priors.eta3:g} and {priors.eta4:g}, and {scales}."
    )


def _is_identity(matrix: tuple[tuple[float, ...], ...]) -> bool:
    return np.array_equal(matrix, np.eye(len(matrix)))
