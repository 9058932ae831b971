"""Pairs of variables that stand out: between two groups, or from the Kronecker part of one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from swag._util.arrays import to_correlation
from swag._util.words import counted, group_name
from swag.insight.cache import per_fit
from swag.insight.discoveries import discoveries, two_groups
from swag.insight.matrices import borrowed_entries, kronecker_part, some_draws
from swag.insight.residuals import weighted_residuals

if TYPE_CHECKING:
    from swag.result import Fit

_ENOUGH_DRAWS = 100
_COMPLETIONS = 20
_FEWEST_DEGREES = 4  # for a group's own correlations to say anything
_MOST_NUMBERS = 4_000_000  # in the jackknife's matrices
_NINETY = float(ndtri(0.95))


@dataclass(frozen=True)
class Contrast:
    """One correlation matrix minus another. Every array is p x p."""

    variables: tuple[str, ...]
    difference: np.ndarray
    lower: np.ndarray  # of the 90% interval
    upper: np.ndarray
    score: np.ndarray  # posterior mean over posterior SD, less for heavy tails; 0 where borrowed
    listed: np.ndarray  # stands out, allowing for how many pairs were looked at
    basis: str
    alone: bool = False  # the fit has one group, which needs no name
    borrowed: np.ndarray | None = None  # not compared, because a group never saw the two together

    @property
    def pairs(self) -> int:
        skipped = 0 if self.borrowed is None else int(np.triu(self.borrowed, 1).sum())
        return len(self.variables) * (len(self.variables) - 1) // 2 - skipped

    @property
    def count(self) -> int:
        return int(self.listed.sum()) // 2

    def table(self, most: int | None = None) -> pd.DataFrame:
        """The pairs, clearest first."""
        down, along = np.triu_indices(len(self.variables), 1)
        order = np.lexsort((-np.abs(self.score[down, along]), ~self.listed[down, along]))[:most]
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
            | ({} if self.borrowed is None else {"borrowed": self.borrowed[at]})
        )


class _Sample(NamedTuple):
    """A group's own p x p correlations on Fisher's scale, without shrinkage."""

    stretched: np.ndarray
    variance: np.ndarray  # with that from the gaps
    inflation: np.ndarray  # the jackknife's variance over a normal sample's


@per_fit
def group_difference(fit: Fit, first: str, second: str) -> Contrast:
    """The correlations of `first` minus those of `second`.

    A pair is listed if the groups' own subjects show a difference, at a false discovery rate of 5%, and
    the posterior's interval agrees.
    """
    indices = list(two_groups(fit, first, second))
    draws = None if fit.summarised else some_draws(fit, 600)[1]
    if draws is not None and len(draws) >= _ENOUGH_DRAWS:
        return _from_draws(fit, indices, *to_correlation(draws[:, indices]).swapaxes(0, 1))
    estimates = to_correlation(fit.stein_estimate[indices])
    spread = np.hypot(*(_correlation_spread(fit, index) for index in indices))
    basis = "Rests on each group's own intervals, as if the groups were independent, which is cautious."
    return _from_moments(fit, indices, estimates[0] - estimates[1], spread, basis)


@per_fit
def kronecker_remainder(fit: Fit, group: str) -> Contrast:
    """A group's correlations minus those of their nearest Kronecker product."""
    index, shape = fit.group_index(group), fit.data.shape
    draws = None if fit.summarised else some_draws(fit, 300)[1]
    if draws is not None and len(draws) >= _ENOUGH_DRAWS:
        own = to_correlation(draws[:, index])
        return _from_draws(fit, [index], own, to_correlation(kronecker_part(own, shape)))
    own = to_correlation(fit.stein_estimate[index])
    basis = (
        "Rests on the intervals of the correlations, as if the Kronecker part were known, which is cautious."
    )
    remainder = own - to_correlation(kronecker_part(own, shape))
    return _from_moments(fit, [index], remainder, _correlation_spread(fit, index), basis)


def difference_sentence(contrast: Contrast, first: str, second: str) -> str:
    if not contrast.pairs:
        return "There are no correlations to compare: that takes two variables that both groups detected."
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
    where = "" if contrast.alone else f" in {group_name(group)}"
    if not contrast.count:
        return f"No single pair{where} credibly departs from the Kronecker part."
    top = contrast.table(1).iloc[0]
    return (
        f"The Kronecker part credibly misses {contrast.count:,} of "
        f"{counted(contrast.pairs, 'pair')}{where}. The clearest is {top['variable']} with {top['with']}, "
        f"whose correlation is {abs(top['difference']):.2f} "
        f"{'higher' if top['difference'] > 0 else 'lower'} than it allows."
    )


def _correlation_spread(fit: Fit, index: int) -> np.ndarray:
    lower, upper = fit.interval("correlation", 0.9)
    return (upper.values[index] - lower.values[index]) / (2 * _NINETY)


def _from_draws(fit: Fit, indices: list[int], first: np.ndarray, second: np.ndarray) -> Contrast:
    # On Fisher's scale the posterior is near normal, so its tails can be read beyond the last draw.
    stretched = _fisher(first) - _fisher(second)
    lower, middle, upper = np.quantile(first - second, [0.05, 0.5, 0.95], axis=0)
    score = _ratio(stretched.mean(axis=0), stretched.std(axis=0, ddof=1))
    return _contrast(
        fit, indices, middle, np.array([lower, upper]) - middle, score, f"Rests on {len(first)} draws."
    )


def _from_moments(
    fit: Fit, indices: list[int], middle: np.ndarray, spread: np.ndarray, basis: str
) -> Contrast:
    score, reach = _ratio(middle, spread), _NINETY * spread
    return _contrast(fit, indices, middle, np.array([-reach, reach]), score, basis)


def _contrast(
    fit: Fit, indices: list[int], middle: np.ndarray, reaches: np.ndarray, score: np.ndarray, basis: str
) -> Contrast:
    """Widen the posterior where these groups' subjects are noisier than normal ones, and list the pairs."""
    own, noise = [_own(fit, index) for index in indices], 1 / fit.prepared.degrees[indices]
    widening = np.sqrt(np.maximum(np.average([one.inflation for one in own], axis=0, weights=noise), 1))
    lower, upper = np.clip(middle + widening * reaches, -2, 2)
    unseen = np.logical_or.reduce([borrowed_entries(fit, index) for index in indices])
    compared = np.triu(~unseen, 1)
    score = evidence = np.where(compared | compared.T, score / widening, 0)
    if len(own) == 2:  # the posterior draws groups together, and alone would list next to nothing
        evidence = _ratio(own[0].stretched - own[1].stretched, np.sqrt(own[0].variance + own[1].variance))
    listed = np.zeros(score.shape, dtype=bool)
    listed[compared] = discoveries(2 * ndtr(-np.abs(evidence[compared])))
    listed &= np.where(evidence > 0, lower > 0, upper < 0)
    borrowed = unseen if unseen.any() else None
    alone = len(fit.data.groups) == 1
    return Contrast(
        fit.data.variables, middle, lower, upper, score, listed | listed.T, basis, alone, borrowed
    )


def _ratio(mean: np.ndarray, spread: np.ndarray) -> np.ndarray:
    return np.divide(mean, spread, out=np.zeros(mean.shape), where=spread > 1e-9)


def _own(fit: Fit, index: int) -> _Sample:
    m, p = fit.prepared.degrees[index], len(fit.data.variables)
    if m < _FEWEST_DEGREES:
        return _Sample(np.zeros((p, p)), np.full((p, p), np.inf), np.ones((p, p)))
    affordable = _MOST_NUMBERS // max(p * p, fit.prepared.values[index].size)
    residuals = weighted_residuals(fit, index, int(np.clip(affordable, 2, _COMPLETIONS)))
    floor = np.diag(1e-9 * np.diag(fit.stein_estimate[index]))  # a variable may be constant
    scatters = residuals.swapaxes(1, 2) @ residuals + floor
    stretched, blocks = _fisher(to_correlation(scatters)), min(residuals.shape[1], max(affordable, 10))
    left_out = (residuals[0, block::blocks] for block in range(blocks))
    jackknife = [_fisher(to_correlation(scatters[0] - rows.T @ rows)) for rows in left_out]
    inflation = (blocks - 1) * np.var(jackknife, axis=0) * (m - 2)
    return _Sample(
        stretched.mean(axis=0), np.maximum(inflation, 1) / (m - 2) + stretched.var(axis=0), inflation
    )


def _fisher(correlations: np.ndarray) -> np.ndarray:
    return np.arctanh(np.clip(correlations, -1 + 1e-12, 1 - 1e-12))
