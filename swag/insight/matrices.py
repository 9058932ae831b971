"""The matrices that the views set side by side."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from swag._util.arrays import to_correlation
from swag.insight.kronecker import NoEstimate, kronecker_is_determined, nearest_kronecker

if TYPE_CHECKING:
    from swag.result import Fit

_MOST_NUMBERS = 4_000_000  # in the draws that one view works on
FEWEST_DRAWS = 19  # for a 90% interval


def spreads(covariance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))


def sample_covariance(fit: Fit, index: int) -> np.ndarray:
    """In the units of the transformed data, with stand-ins for gaps. A constant variable gets NaN."""
    covariance = fit.prepared.scatter[index] / fit.prepared.degrees[index]
    varies = spreads(covariance) > 1e-9 * spreads(fit.stein_estimate[index])
    return np.where(np.outer(varies, varies), covariance, np.nan)


def some_draws(fit: Fit, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Flat draw indices and draws x J x p x p: up to `most`, and fewer as the matrices grow."""
    affordable = max(_MOST_NUMBERS // fit.covariance.size, 2 if fit.covariance.size > _MOST_NUMBERS else 24)
    indices, draws = fit.covariance_draws(min(most, affordable))
    return indices, np.asarray(draws, dtype=float)


def group_draws(fit: Fit, index: int) -> np.ndarray:
    """draws x p x p of one group's covariance, enough for a 90% interval where the fit has as many."""
    return some_draws(fit, 600)[1][:, index]


def interval_ends(draws: np.ndarray) -> np.ndarray:
    """The ends of 90% intervals over the first axis; NaN if the draws are too few to reach that far."""
    ends = np.quantile(draws, [0.05, 0.95], axis=0, method="weibull")  # which holds 90% however few they are
    return ends if len(draws) >= FEWEST_DRAWS else np.full_like(ends, np.nan)


def borrowed_entries(fit: Fit, index: int) -> np.ndarray:
    """p x p: the entries of a group's covariance for which it never detected one of the two variables."""
    return np.logical_or.outer(fit.prepared.holes[index], fit.prepared.holes[index])


def pooled_correlation(fit: Fit) -> np.ndarray:
    """The sample correlations of all groups as one, each from the groups that detected both variables."""
    scatter = fit.prepared.scatter
    squares = np.einsum("jii,jk->ik", scatter, ~fit.prepared.holes)
    scale = np.sqrt(squares * squares.T)
    return np.divide(scatter.sum(axis=0), scale, out=np.full(scale.shape, np.nan), where=scale > 0)


def pool(covariances: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean over the groups of ... x J x p x p, keeping that axis."""
    return np.einsum("j,...jik->...ik", weights / weights.sum(), covariances)[..., None, :, :]


def kronecker_part(covariance: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """The nearest "row pattern x column pattern" when each variable keeps its own spread.

    Going through the correlations makes this independent of the unit of every single variable.
    """
    spread = spreads(covariance)
    return nearest_kronecker(to_correlation(covariance), shape) * spread[..., :, None] * spread[..., None, :]


def kronecker_estimate(fit: Fit, index: int) -> np.ndarray | None:
    """`kronecker_part` of a group's sample covariance, or None if its subjects do not determine one."""
    sample, shape = sample_covariance(fit, index), fit.data.shape
    if np.isnan(sample).any() or not kronecker_is_determined(int(fit.prepared.degrees[index]), shape):
        return None
    try:
        return kronecker_part(sample, shape)
    except NoEstimate:
        return None


def spread_indices(shape: tuple[int, int], most: int) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced rows and columns that make at most `most` variables."""
    rows, columns = shape
    while rows * columns > most:
        rows, columns = (rows - 1, columns) if rows > columns else (rows, columns - 1)
    return (
        np.linspace(0, shape[0] - 1, rows).round().astype(int),
        np.linspace(0, shape[1] - 1, columns).round().astype(int),
    )


def variable_indices(rows: np.ndarray, columns: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """Where these rows and columns lie among the stacked variables."""
    return (columns[:, np.newaxis] * shape[0] + rows).ravel()
