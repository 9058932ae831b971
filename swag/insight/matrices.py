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
_KRONECKER_TOLERANCE = 1e-5  # rounding keeps nearly collinear variables from a finer one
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
    """p x p: the entries of a group's covariance on which its own subjects are silent.

    Either it never detected one of the two variables, or no subject was measured for both.
    """
    measured = ~np.isinf(fit.prepared.bounds[index]) & ~fit.prepared.holes[index]
    if measured.all(axis=1).any():
        return np.zeros((measured.shape[1],) * 2, dtype=bool)
    return measured.T.astype(np.float32) @ measured.astype(np.float32) == 0


def own_sample(fit: Fit, index: int) -> np.ndarray:
    """`sample_covariance`, with NaN where it would rest on stand-ins alone."""
    return np.where(borrowed_entries(fit, index), np.nan, sample_covariance(fit, index))


def pooled_correlation(fit: Fit) -> np.ndarray:
    """The sample correlations of all groups as one, each from the groups that detected both variables."""
    scatter = fit.prepared.scatter
    squares = np.einsum("jii,jk->ik", scatter, ~fit.prepared.holes)
    scale = np.sqrt(squares * squares.T)
    known = (scale > 0) & ~np.all([borrowed_entries(fit, index) for index in range(len(scatter))], axis=0)
    return np.divide(scatter.sum(axis=0), scale, out=np.full(scale.shape, np.nan), where=known)


def counterparts(matrices: np.ndarray, name: str, shape: tuple[int, int]) -> np.ndarray:
    """Of ... x p x p, the entries that answer to those of "P1" or "P2".

    For "P1" they are ... x p1 x p1 x p2: two rows within each column. For "P2", two columns within each row.
    """
    blocks = matrices.reshape(*matrices.shape[:-2], *shape[::-1], *shape[::-1])
    return np.einsum("...kakb->...abk" if name == "P1" else "...kala->...kla", blocks)


def pool(covariances: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean over the groups of ... x J x p x p, keeping that axis."""
    return np.einsum("j,...jik->...ik", weights / weights.sum(), covariances)[..., None, :, :]


def kronecker_part(covariance: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """The nearest "row pattern x column pattern" when each variable keeps its own spread.

    Going through the correlations makes this independent of the unit of every single variable.
    """
    spread = spreads(covariance)
    product = nearest_kronecker(to_correlation(covariance), shape, _KRONECKER_TOLERANCE)
    return product * spread[..., :, None] * spread[..., None, :]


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
