"""How widely a group's own subjects vary, with an uncertainty that allows for heavy tails.

The posterior of a variance is shrunk toward the other groups and supposes normal tails, so on real data
its 90% interval of a ratio is too narrow. These use the subjects themselves, with gaps from the posterior.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from swag.insight.coefficients import Mixture, draw_count, measured_degrees
from swag.result._imputations import completions, gap_draws

if TYPE_CHECKING:
    from swag.result import Fit

_MOST_DRAWS = 200
_NORMAL_KURTOSIS = 3


def log_sd(fit: Fit, index: int) -> Mixture:
    """With Bonett's standard error. A small sample understates its kurtosis, so the normal's is the least."""
    deviations, squares = _deviations(fit, index)
    n, m = deviations.shape[1], fit.prepared.degrees[index]
    kurtosis = np.maximum(n * (deviations**4).sum(axis=1) / squares**2, _NORMAL_KURTOSIS)
    return _mixture(fit, index, np.log(squares / m) / 2, (kurtosis - (n - 3) / n) / m / 4)


def spread_test(fit: Fit, one: int, other: int) -> tuple[np.ndarray, np.ndarray]:
    """Brown and Forsythe's test of each variable: its p-values, and whether the first group is the wider.

    With groups of unequal size Welch's form is too eager when the small one is narrow, and the pooled
    form when it is wide, so both must agree.
    """
    each, n = [_mean_deviation(fit, index) for index in (one, other)], fit.prepared.degrees[[one, other]] + 1
    welch = each[0] - each[1]
    within = np.average([size * part.own_variance for size, part in zip(n, each, strict=True)], 0, n - 1)
    pooled = replace(welch, own_variance=within * (1 / n).sum(), degrees=each[0].degrees + each[1].degrees)
    return np.maximum(welch.p_values, pooled.p_values), welch.means[0] > 0


def _mean_deviation(fit: Fit, index: int) -> Mixture:
    deviations = _deviations(fit, index)[0]
    n, m = deviations.shape[1], fit.prepared.degrees[index]
    sizes = np.abs(deviations) * np.sqrt(n / m)
    return _mixture(fit, index, sizes.mean(axis=1), sizes.var(axis=1, ddof=1) / n + 1e-300)


def _deviations(fit: Fit, index: int) -> tuple[np.ndarray, np.ndarray]:
    """draws x n x p residuals less their median, and their draws x p sums of squares; NaN if constant."""
    values = completions(fit, index, gap_draws(fit, min(draw_count(fit), _MOST_DRAWS)))
    basis = fit.prepared.bases[index]
    residuals = values - basis @ (basis.T @ values)
    squares = (residuals**2).sum(axis=1)
    varies = (squares.min(axis=0) > 1e-18 * np.diag(fit.stein_estimate[index])) & ~fit.prepared.holes[index]
    deviations = residuals - np.median(residuals, axis=1, keepdims=True)
    return np.where(varies, deviations, np.nan), np.where(varies, squares, np.nan)


def _mixture(fit: Fit, index: int, means: np.ndarray, variances: np.ndarray) -> Mixture:
    total = variances.mean(axis=0) + means.var(axis=0)
    return Mixture(means.mean(axis=0)[np.newaxis], total[np.newaxis], total, measured_degrees(fit, index))
