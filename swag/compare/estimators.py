"""Covariance estimators on plain arrays, and the loss by which they are judged."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from swag.insight.kronecker import (
    NoEstimate,
    is_singular,
    kronecker_factors,
    kronecker_is_determined,
    nearest_kronecker,
    stein_loss,
)

__all__ = [
    "NoEstimate",
    "is_singular",
    "kronecker_factors",
    "kronecker_is_determined",
    "nearest_kronecker",
    "prior_strength",
    "shrink",
    "stein_loss",
]


def shrink(scatter: np.ndarray, degrees: np.ndarray, target: np.ndarray) -> np.ndarray:
    """(k T + S_j) / (k + m_j) for J scatters, with the one k that makes them likeliest.

    The prior is the inverse Wishart with mean T and k + p + 1 degrees of freedom.
    """
    strength = prior_strength(scatter, degrees, target)
    return (strength * target + scatter) / (strength + degrees)[:, None, None]


def prior_strength(scatter: np.ndarray, degrees: np.ndarray, target: np.ndarray) -> float:
    """The k of `shrink`: the number of subjects that the target is worth."""
    from scipy.linalg import eigh
    from scipy.optimize import minimize_scalar
    from scipy.special import gammaln

    # In the target's own coordinates every determinant is a sum over these, so a trial costs O(p).
    spectra = np.maximum([eigh(one, target, eigvals_only=True) for one in scatter], 0.0)
    rows = np.asarray(degrees, dtype=float)[:, None]
    p = len(target)

    def surprise(trials: ArrayLike) -> np.ndarray:
        log_strength = np.asarray(trials)[..., None, None]
        strength = np.exp(log_strength)
        freedom = strength + p + 1
        halves = (freedom - np.arange(p)) / 2
        terms = gammaln(halves + rows / 2) - gammaln(halves) - rows / 2 * log_strength
        return np.sum((freedom + rows) / 2 * np.log1p(spectra / strength) - terms, axis=(-2, -1))

    grid = np.linspace(np.log(1e-3), np.log(1e4 * (p + rows.max())), 60)
    best = int(np.argmin(surprise(grid)))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(np.exp(minimize_scalar(surprise, bounds=bounds, method="bounded").x))
