"""Pairs of variables that stand out: between two groups, or from the Kronecker part of one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from swag._util.arrays import to_correlation
from swag._util.words import counted, group_name
from swag.insight.cache import per_fit
from swag.insight.discoveries import discoveries, two_groups
from swag.insight.matrices import kronecker_part, some_draws

if TYPE_CHECKING:
    from swag.result import Fit

_ENOUGH_DRAWS = 100
_NINETY = float(ndtri(0.95))


@dataclass(frozen=True)
class Contrast:
    """One correlation matrix minus another. Every array is p x p."""

    variables: tuple[str, ...]
    difference: np.ndarray
    lower: np.ndarray  # of the 90% interval
    upper: np.ndarray
    score: np.ndarray  # posterior mean over posterior SD
    listed: np.ndarray  # stands out, allowing for how many pairs were looked at
    basis: str

    @property
    def pairs(self) -> int:
        return len(self.variables) * (len(self.variables) - 1) // 2

    @property
    def count(self) -> int:
        return int(self.listed.sum()) // 2

    def table(self, most: int | None = None) -> pd.DataFrame:
        """The pairs, clearest first."""
        down, along = np.triu_indices(len(self.variables), 1)
        order = np.argsort(-np.abs(self.score[down, along]), kind="stable")[:most]
        at, names = (down[order], along[order]), np.array(self.variables, dtype=object)
        return pd.DataFrame(
            {
                "stands out": self.listed[at],
                "variable": names[at[0]],
                "with": names[at[1]],
                "difference": self.difference[at],
                "5%": self.lower[at],
                "95%": self.upper[at],
                "probability of this sign": ndtr(np.abs(self.score[at])),
            }
        )


@per_fit
def group_difference(fit: Fit, first: str, second: str) -> Contrast:
    """The correlations of `first` minus those of `second`."""
    indices = list(two_groups(fit, first, second))
    draws = None if fit.summarised else some_draws(fit, 600)[1]
    if draws is not None and len(draws) >= _ENOUGH_DRAWS:
        return _from_draws(fit, *to_correlation(draws[:, indices]).swapaxes(0, 1))
    estimates = to_correlation(fit.covariance.values[indices])
    spread = np.hypot(*(_correlation_spread(fit, index) for index in indices))
    basis = "Rests on each group's own intervals, as if the groups were independent, which is cautious."
    return _from_moments(fit, estimates[0] - estimates[1], spread, basis)


@per_fit
def kronecker_remainder(fit: Fit, group: str) -> Contrast:
    """A group's correlations minus those of their nearest Kronecker product."""
    index, shape = fit.group_index(group), fit.data.shape
    draws = None if fit.summarised else some_draws(fit, 300)[1]
    if draws is not None and len(draws) >= _ENOUGH_DRAWS:
        own = to_correlation(draws[:, index])
        return _from_draws(fit, own, to_correlation(kronecker_part(own, shape)))
    own = to_correlation(fit.covariance.values[index])
    basis = (
        "Rests on the intervals of the correlations, as if the Kronecker part were known, which is cautious."
    )
    remainder = own - to_correlation(kronecker_part(own, shape))
    return _from_moments(fit, remainder, _correlation_spread(fit, index), basis)


def difference_sentence(contrast: Contrast, first: str, second: str) -> str:
    if not contrast.pairs:
        return "A single variable has no correlations to compare."
    if not contrast.count:
        return (
            f"No correlation stands out as different between {group_name(first)} and "
            f"{group_name(second)}, once we allow for looking at {counted(contrast.pairs, 'pair')}."
        )
    top = contrast.table(1).iloc[0]
    return (
        f"Between {group_name(first)} and {group_name(second)}, {contrast.count:,} of "
        f"{counted(contrast.pairs, 'pair')} {'differs' if contrast.count == 1 else 'differ'}. "
        f"The clearest is {top['variable']} with {top['with']}, whose correlation is "
        f"{abs(top['difference']):.2f} higher in {group_name(first if top['difference'] > 0 else second)}."
    )


def remainder_sentence(contrast: Contrast, group: str) -> str:
    if not contrast.count:
        return f"In {group_name(group)}, no single pair credibly departs from the Kronecker part."
    top = contrast.table(1).iloc[0]
    return (
        f"In {group_name(group)}, the Kronecker part credibly misses {contrast.count:,} of "
        f"{counted(contrast.pairs, 'pair')}. The clearest is {top['variable']} with {top['with']}, whose "
        f"correlation is {abs(top['difference']):.2f} {'higher' if top['difference'] > 0 else 'lower'} than "
        "it allows."
    )


def _correlation_spread(fit: Fit, index: int) -> np.ndarray:
    lower, upper = fit.interval("correlation", 0.9)
    return (upper.values[index] - lower.values[index]) / (2 * _NINETY)


def _from_draws(fit: Fit, first: np.ndarray, second: np.ndarray) -> Contrast:
    # On Fisher's scale the posterior is near normal, so its tails can be read beyond the last draw.
    stretched = np.subtract(*np.arctanh(np.clip([first, second], -1 + 1e-12, 1 - 1e-12)))
    lower, middle, upper = np.quantile(first - second, [0.05, 0.5, 0.95], axis=0)
    score = _ratio(stretched.mean(axis=0), stretched.std(axis=0, ddof=1))
    return Contrast(
        fit.data.variables, middle, lower, upper, score, _listed(score), f"Rests on {len(first)} draws."
    )


def _from_moments(fit: Fit, middle: np.ndarray, spread: np.ndarray, basis: str) -> Contrast:
    score, reach = _ratio(middle, spread), _NINETY * spread
    return Contrast(fit.data.variables, middle, middle - reach, middle + reach, score, _listed(score), basis)


def _ratio(mean: np.ndarray, spread: np.ndarray) -> np.ndarray:
    return np.divide(mean, spread, out=np.zeros(mean.shape), where=spread > 1e-9)


def _listed(score: np.ndarray) -> np.ndarray:
    upper = np.triu_indices(len(score), 1)
    listed = np.zeros(score.shape, dtype=bool)
    listed[upper] = discoveries(2 * ndtr(-np.abs(score[upper])))
    return listed | listed.T
