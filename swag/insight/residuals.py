"""Each subject's departure from its mean, with gaps drawn rather than filled by a stand-in."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

if TYPE_CHECKING:
    from swag.result import Fit

_SWEEPS = 12


def gap_mask(fit: Fit, index: int) -> np.ndarray:
    """n x p: the values that the model draws."""
    return ~np.isnan(fit.prepared.bounds[index])


def drawn_residuals(
    fit: Fit, index: int, covariances: np.ndarray, rng: np.random.Generator, kept: np.ndarray | None = None
) -> np.ndarray:
    """draws x n x p about the fitted mean: a completion of the group's gaps under each of `covariances`.

    `kept` names the variables that the covariances describe, if not all.
    """
    columns = slice(None) if kept is None else kept
    values, basis = fit.prepared.values[index][:, columns], fit.prepared.bases[index]
    gaps, fitted = gap_mask(fit, index)[:, columns], basis @ (basis.T @ values)
    if not gaps.any():
        return np.broadcast_to(values - fitted, (len(covariances), *values.shape))
    # The stand-ins bias the mean of a censored variable; the fit's own mean is free of that.
    fitted += fit.means[index][columns] - values.mean(axis=0)
    completed = draw_gaps(values - fitted, fit.prepared.bounds[index][:, columns] - fitted, covariances, rng)
    return completed - basis @ (basis.T @ completed)


def draw_gaps(
    start: np.ndarray, ceilings: np.ndarray, covariances: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Gibbs sweeps over the gaps of n x p zero-mean normal vectors, each below its ceiling (NaN: no gap)."""
    gaps, precisions = ~np.isnan(ceilings), np.linalg.inv(covariances)
    values = np.repeat(start[np.newaxis], len(covariances), axis=0)
    open_indices = [(k, np.flatnonzero(gaps[:, k])) for k in np.flatnonzero(gaps.any(axis=0))]
    for k, subjects in open_indices * _SWEEPS:
        own = precisions[:, k, k, np.newaxis]
        mean = values[:, subjects, k] - (values[:, subjects] @ precisions[:, :, k, np.newaxis])[..., 0] / own
        below = log_ndtr((ceilings[subjects, k] - mean) * np.sqrt(own))
        values[:, subjects, k] = mean + ndtri_exp(below - rng.exponential(size=mean.shape)) / np.sqrt(own)
    return values
