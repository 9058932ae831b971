"""What goes with what in a group: its correlations and partial correlations, and the pairs that stand out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr

from swag._util.arrays import to_correlation
from swag._util.words import counted
from swag.insight.cache import per_fit
from swag.insight.discoveries import discoveries
from swag.insight.matrices import (
    FEWEST_DRAWS,
    borrowed_entries,
    group_draws,
    interval_ends,
    sample_covariance,
)
from swag.insight.wording import in_group, with_interval

if TYPE_CHECKING:
    from swag.result import Fit

_NINETY = float(ndtri(0.95))


@dataclass(frozen=True)
class Ties:
    """A group's correlations, or its partial correlations. Every array is p x p."""

    quantity: str
    variables: tuple[str, ...]
    estimate: np.ndarray
    lower: np.ndarray  # of the 90% interval
    upper: np.ndarray
    listed: np.ndarray  # stands out from 0, allowing for how many pairs were looked at
    borrowed: np.ndarray

    @property
    def pairs(self) -> int:
        """Those on which the group's own data speak."""
        return int(np.triu(~self.borrowed, 1).sum())

    @property
    def count(self) -> int:
        return int(self.listed.sum()) // 2

    def ranking(self, most: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The places of the pairs: those that stand out first, the borrowed last, and each by strength."""
        at = np.triu_indices(len(self.variables), 1)
        order = np.lexsort((-np.abs(self.estimate[at]), ~self.listed[at], self.borrowed[at]))[:most]
        return at[0][order], at[1][order]

    def table(self, most: int | None = None) -> pd.DataFrame:
        """A line for each pair, in the order of `ranking`."""
        at, names = self.ranking(most), np.array(self.variables, dtype=object)
        numbers = {self.quantity: self.estimate, "5%": self.lower, "95%": self.upper}
        flags = {"stands out": self.listed, "borrowed": self.borrowed}
        columns = {name: values[at] for name, values in (numbers | flags).items()}
        return pd.DataFrame({"variable": names[at[0]], "with": names[at[1]]} | columns)


@per_fit
def correlations(fit: Fit, group: str) -> Ties:
    """A group's correlations, from which `table` ranks the strongest pairs.

    Parameters
    ----------
    fit : Fit
    group : str

    Returns
    -------
    Ties

    Examples
    --------
    >>> list(correlations(fit, "A").table(5).columns[:5])
    ['variable', 'with', 'correlation', '5%', '95%']
    """
    index = fit.group_index(group)
    lower, upper = (end.values[index] for end in fit.interval("correlation", 0.9))
    borrowed = borrowed_entries(fit, index)
    listed = _standing_out(tail_probability(lower, upper), borrowed)
    estimate = to_correlation(fit.stein_estimate[index])
    return Ties("correlation", fit.data.variables, estimate, lower, upper, listed, borrowed)


@per_fit
def partial_correlations(fit: Fit, group: str) -> Ties:
    """Each pair's correlation when the group's other variables are held fixed.

    A variable that the group never detected is not held fixed, and its own entries are NaN.

    Parameters
    ----------
    fit : Fit
    group : str

    Returns
    -------
    Ties
        Posterior medians and intervals. A fit with very few whole draws has no intervals.

    Examples
    --------
    >>> partial_correlations(fit, "A").estimate.shape
    (6, 6)
    """
    index = fit.group_index(group)
    borrowed, own = borrowed_entries(fit, index), np.flatnonzero(~fit.prepared.holes[index])
    draws = group_draws(fit, index)

    def partial(covariances: np.ndarray) -> np.ndarray:
        precisions = np.linalg.inv(to_correlation(covariances[..., own[:, np.newaxis], own]))
        whole = np.full(covariances.shape, np.nan, dtype=np.float32 if len(own) > 100 else float)
        whole[..., own[:, np.newaxis], own] = 2 * np.eye(len(own)) - to_correlation(precisions)
        return whole

    if len(draws) < FEWEST_DRAWS:
        middle = partial(fit.stein_estimate[index])
        lower = upper = tail = np.broadcast_to(np.nan, middle.shape)
    else:
        draws = partial(draws)
        middle, (lower, upper), stretched = np.median(draws, axis=0), interval_ends(draws), _fisher(draws)
        score = np.abs(stretched.mean(axis=0)) / np.maximum(stretched.std(axis=0, ddof=1), 1e-12)
        tail = 2 * stdtr(len(draws) - 1, -score)
    listed = _standing_out(tail, borrowed)
    return Ties("partial correlation", fit.data.variables, middle, lower, upper, listed, borrowed)


def tail_probability(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Twice the probability of the other sign, from the ends of a correlation's 90% interval.

    On Fisher's scale the posterior is near normal, so its tails can be read beyond the last draw.
    """
    lower, upper = _fisher(lower), _fisher(upper)
    wide = upper - lower > 1e-9  # an interval of one draw says nothing
    score = np.divide(_NINETY * np.abs(upper + lower), upper - lower, out=np.zeros(wide.shape), where=wide)
    return 2 * ndtr(-score)


def correlation_sentence(fit: Fit, group: str) -> str:
    """How many pairs stand out in a group, and the strongest, against what its sample says."""
    ties = correlations(fit, group)
    if not ties.pairs:
        return f"{in_group(fit, group, 'there')} is no pair with values to correlate."
    if not ties.count:
        return (
            f"{in_group(fit, group, 'no')} correlation stands out, once we allow for looking at "
            f"{counted(ties.pairs, 'pair')}. The largest, which may be chance, is {_top(ties)}."
        )
    index, top = fit.group_index(group), ties.ranking(1)
    whole = np.isnan(fit.prepared.bounds[index][:, np.ravel(top)]).all()  # stand-ins would weaken it
    alone = to_correlation(sample_covariance(fit, index))[top][0] if whole else np.nan
    return (
        f"{in_group(fit, group, f'{ties.count:,}')} of {counted(ties.pairs, 'pair')} "
        f"{'is' if ties.count == 1 else 'are'} clearly correlated. The strongest is {_top(ties)}"
    ) + ("." if np.isnan(alone) else f"; the sample alone gives {alone:.2f}.")


def partial_sentence(fit: Fit, group: str) -> str:
    """How many ties remain when the other variables are held fixed."""
    ties = partial_correlations(fit, group)
    if not ties.pairs:
        return correlation_sentence(fit, group)
    if np.isnan(ties.lower).all():
        return "This fit holds too few whole draws to say which partial correlations are clear."
    if not ties.count:
        return (
            f"{in_group(fit, group, 'no')} pair is clearly linked when the other variables are held fixed, "
            f"once we allow for looking at {counted(ties.pairs, 'pair')}. "
            "Links may still exist: they take many subjects to show."
        )
    return (
        f"{in_group(fit, group, f'{ties.count:,}')} of {counted(ties.pairs, 'pair')} "
        f"{'is' if ties.count == 1 else 'are'} clearly linked when the other variables are held fixed. "
        f"The strongest is {_top(ties)}."
    )


@per_fit
def common_tie_sentence(fit: Fit) -> str:
    """The strongest of the pairs that stand out, with one sign, in every group that has them."""
    groups = fit.data.groups
    if len(groups) == 1:
        return correlation_sentence(fit, groups[0])
    each = [correlations(fit, group) for group in groups]
    own = np.array([~ties.borrowed for ties in each])
    signs = np.sum([ties.listed * np.sign(ties.estimate) for ties in each], axis=0)
    common = np.triu((np.abs(signs) == own.sum(axis=0)) & (own.sum(axis=0) > 1), 1)
    if not common.any():
        clearest = max(groups, key=lambda group: correlations(fit, group).count)
        return (
            f"{correlation_sentence(fit, clearest)} No pair stands out in all groups at once."
            if correlations(fit, clearest).count
            else "No correlation stands out in any group, once we allow for how many pairs were looked at."
        )
    strength = np.sum([np.abs(ties.estimate) * ~ties.borrowed for ties in each], axis=0)
    i, k = np.unravel_index(np.argmax(common * strength / np.maximum(own.sum(axis=0), 1)), common.shape)
    values, names = [ties.estimate[i, k] for ties in each if not ties.borrowed[i, k]], fit.data.variables
    count, pairs = int(common.sum()), int(np.triu(own.sum(axis=0) > 1, 1).sum())
    low, high = f"{min(values):.2f}", f"{max(values):.2f}"
    return (
        f"{count:,} of {counted(pairs, 'pair')} {'is' if count == 1 else 'are'} clearly correlated in every "
        f"group{'' if own.all() else ' that has them'}. The strongest is {names[i]} with {names[k]}, "
        + (f"at {low}." if low == high else f"at {low} to {high} depending on the group.")
    )


def _top(ties: Ties) -> str:
    top = ties.table(1).iloc[0]
    return (
        f"{top['variable']} with {top['with']}, at {with_interval(top[ties.quantity], top['5%'], top['95%'])}"
    )


def _fisher(correlation: np.ndarray) -> np.ndarray:
    return np.arctanh(np.clip(correlation, -1 + 1e-7, 1 - 1e-7))


def _standing_out(tail: np.ndarray, borrowed: np.ndarray) -> np.ndarray:
    judged = np.triu(~borrowed, 1) & np.isfinite(tail)
    listed = np.zeros(tail.shape, dtype=bool)
    listed[judged] = discoveries(tail[judged])
    return listed | listed.T
