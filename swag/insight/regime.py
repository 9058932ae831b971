"""Name the regime: are the groups the same or different, and are they Kronecker products or not?

Each question is put in two parts: does a departure show beyond sampling noise, and how large is it?
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from swag._util.words import group_name, listing
from swag.insight.cache import per_fit
from swag.insight.distances import explained_share
from swag.insight.inversion import Inversion, invert_kronecker, invert_pooled, tested
from swag.insight.levels import differing_levels
from swag.insight.matrices import borrowed_entries
from swag.insight.pairs import kronecker_remainder
from swag.insight.structure import Structure, structure

if TYPE_CHECKING:
    from swag.result import Fit

LEVEL = 0.01  # a departure shows when noise alone gives one as large less often than this
HINT = 0.05  # and the evidence is called weak up to this
SLIGHT = 0.15  # a smaller distance does not matter, even if it shows
CLOSE = 0.35  # a structure is affirmed, or a departure called small, if the interval ends below this
_MOST_SEARCHED = 200  # variables, for the pairs that the product misses
_NAMED_PAIRS = 3

# Where no level is seen to differ, and where some do.
_POOLED_HEADLINES = {
    "departs": ("the groups vary in different ways", "the groups differ in level and vary in different ways"),
    "small": (
        "the groups vary in only slightly different ways",
        "the groups differ in level, but only slightly in how they vary",
    ),
    "hint": (
        "the groups may vary in different ways",
        "the groups differ in level and may vary in different ways",
    ),
    "open": (
        "no overall difference shows in how the groups vary",
        "the groups differ in level, but no overall difference shows in how they vary",
    ),
    "close": (
        "the groups vary in much the same way",
        "the groups differ in level but vary in much the same way",
    ),
}
_KRONECKER_HEADLINES = {
    "departs": "“row pattern × column pattern” explains {share} of the correlation",
    "small": "“row pattern × column pattern” explains {share} of the correlation, with only small departures",
    "hint": "“row pattern × column pattern” may miss some of the correlation",
    "open": "the data are consistent with “row pattern × column pattern”",
    "close": "“row pattern × column pattern” describes the correlations",
}


@dataclass(frozen=True)
class Departure:
    """From one structure: the root mean square distance over the groups, with its 90% interval."""

    distance: float
    lower: float
    upper: float
    p_value: float  # of a departure as large as the data's, were the structure exactly true
    rough: bool = False  # released to flag too few draws, on whose number the interval no longer rests

    @property
    def chance(self) -> float:
        """The released name of `p_value`."""
        return self.p_value

    @property
    def departs(self) -> bool:
        return self.p_value < LEVEL and self.distance >= SLIGHT

    @property
    def small(self) -> bool:
        """Whether the departure is real, but too small to matter much."""
        return self.p_value < LEVEL and (self.upper < CLOSE or self.distance < SLIGHT)

    @property
    def matters(self) -> bool:
        return self.departs and not self.small

    @property
    def finding(self) -> str:
        if self.departs:
            return "departs"
        if self.small or (self.upper < CLOSE and (self.p_value >= HINT or self.distance < SLIGHT)):
            return "close"
        return "hint" if self.p_value < HINT else "open"

    @property
    def wording(self) -> str:
        """`finding`, but "small" for a small departure."""
        return "small" if self.small else self.finding

    def __str__(self) -> str:
        return f"{self.distance:.0%} (90% interval {self.lower:.0%} to {self.upper:.0%})"


@dataclass(frozen=True)
class Regime:
    pooled: Departure | None  # None with one group
    kronecker: Departure | None  # None with one row or one column
    headline: str
    sentences: tuple[str, ...]
    explained: float | None = None  # the share of the squared correlations that the Kronecker parts give

    @property
    def name(self) -> str:
        """The nearest of `swag.compare.truths.REGIMES`, without a part that the data cannot have."""
        parts = [
            self.pooled and ("different" if self.pooled.matters else "same"),
            self.kronecker and ("not Kronecker" if self.kronecker.matters else "Kronecker"),
        ]
        return ", ".join(part for part in parts if part)


@per_fit
def regime(fit: Fit) -> Regime:
    """The finding in one line, and in a few sentences fit for a paper.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    Regime
        `pooled` and `kronecker` each have a `distance`, its 90% interval `lower` to `upper`, and a `p_value`.

    Examples
    --------
    >>> found = regime(fit).pooled
    >>> 0 <= found.lower <= found.distance <= found.upper
    True
    """
    points, sentences = structure(fit), []
    pooled = kronecker = explained = None
    if points.has_pooled:
        pooled = _departure(invert_pooled(fit))
        sentences.append(_pooled_sentence(pooled, points))
    if points.has_kronecker:
        kronecker, explained = _departure(invert_kronecker(fit)), _explained(fit)
        sentences.append(_kronecker_sentence(kronecker, explained, fit))
    sentences += [_advice(pooled, kronecker), *_caveats(fit, [one for one in (pooled, kronecker) if one])]
    headline = _headline(fit, pooled, kronecker, explained)
    if not fit.verdict.covariance_ok:
        headline = f"So far: {headline[0].lower()}{headline[1:]}"
        sentences.append("This is provisional, because the covariance estimates have not converged.")
    return Regime(pooled, kronecker, headline, tuple(sentences), explained)


def _departure(inversion: Inversion) -> Departure:
    return Departure(*inversion.interval, inversion.p_value)


def _explained(fit: Fit) -> float:
    """Judged at the estimated distance, since the fit is shrunk to the product and the sample is noisy."""
    kept, shape = tested(fit)
    borrowed = np.array([borrowed_entries(fit, j)[np.ix_(kept, kept)] for j in range(len(fit.data.groups))])
    return explained_share(invert_kronecker(fit).covariances, shape, borrowed)


def _share(explained: float | None) -> str:
    return "over 99%" if explained is None or explained > 0.99 else f"about {explained:.0%}"


def _caveats(fit: Fit, found: list[Departure]) -> list[str]:
    sentences, count, p = [], len(tested(fit)[0]), len(fit.data.variables)
    if found and count < p:
        sentences.append(f"These distances and tests rest on {count} of the {p:,} variables, evenly spaced.")
    if 1 not in fit.data.shape and not (testable := invert_kronecker(fit).testable).all():
        where = f" in {listing(list(compress(fit.data.groups, ~testable)), 3)}" if testable.any() else ""
        sentences.append(f"There are too few subjects{where} to test the Kronecker product.")
    if found and fit.prepared.holes.any():
        sentences.append("Borrowed entries do not count as evidence.")
    if fit.prepared.outliers and any(one.finding in ("departs", "hint") for one in found):
        sentences.append(f"Outliers may drive this finding: {listing(fit.prepared.outliers, 2)}.")
    return sentences


def _headline(
    fit: Fit, pooled: Departure | None, kronecker: Departure | None, explained: float | None
) -> str:
    parts = []
    if pooled:
        parts.append(_POOLED_HEADLINES[pooled.wording][bool(differing_levels(fit, LEVEL).any())])
    if kronecker:
        parts.append(_KRONECKER_HEADLINES[kronecker.wording].format(share=_share(explained)))
    text = "; ".join(parts) or "a single row or column has no structure to compare"
    return f"{text[0].upper()}{text[1:]}."


def _pooled_sentence(found: Departure, points: Structure) -> str:
    groups, (lower, upper) = f"The {len(points.groups)} groups", points.interval[..., 0]
    top = int(lower.argmax())
    clear = len(lower) > 2 and lower[top] > np.delete(upper, top).max()
    farthest = f", and {group_name(points.groups[top])} lies farthest" if clear else ""
    return {
        "departs": f"{groups} have different covariances: they lie {found} from the pooled covariance, "
        f"more than sampling noise explains{farthest}.",
        "small": f"{groups} have different covariances, but the difference is small: they lie {found} from "
        "the pooled covariance.",
        "hint": f"{groups} may have different covariances, but the evidence is weak. If so, they lie {found} "
        "from the pooled covariance.",
        "open": f"{groups}' covariances differ by no more than sampling noise explains, but on this evidence "
        f"they could still lie as far as {found.upper:.0%} from the pooled covariance.",
        "close": f"{groups} have much the same covariance, lying {found} from the pooled one.",
    }[found.wording]


def _kronecker_sentence(found: Departure, explained: float, fit: Fit) -> str:
    product = (
        f"a Kronecker product (one pattern among {_few(fit.data.rows)}, "
        f"times one among {_few(fit.data.columns)})"
    )
    subject = "Within a group, the correlations" if len(fit.data.groups) > 1 else "The correlations"
    text = {
        "departs": f"{subject} are not {product}: they lie {found} from the nearest one.",
        "small": f"{subject} are not {product}, but the departure is small: {found}.",
        "hint": f"{subject} may not be {product}, but the evidence is weak. If not, they lie {found} from "
        "the nearest one.",
        "open": f"{subject} are consistent with {product}, though they could lie as far as "
        f"{found.upper:.0%} from it.",
        "close": f"{subject} are close to {product}, lying {found} from it.",
    }[found.wording]
    if found.p_value >= LEVEL:
        return text
    return f"{text} The product explains {_share(explained)} of the squared correlations.{_missed_pairs(fit)}"


def _missed_pairs(fit: Fit) -> str:
    """The largest misses among the pairs that stand out."""
    groups, variables = fit.data.groups, fit.data.variables
    if len(variables) > _MOST_SEARCHED:
        return ""
    remainders = [kronecker_remainder(fit, group) for group in groups]
    misses = np.triu([np.where(one.listed, one.difference, 0) for one in remainders], 1)
    sizes, names = np.abs(misses).max(axis=0), []
    for flat in np.argsort(-sizes, axis=None, kind="stable")[: min(np.count_nonzero(sizes), _NAMED_PAIRS)]:
        i, k = np.unravel_index(flat, sizes.shape)
        j = int(np.abs(misses[:, i, k]).argmax())
        where = f" in {groups[j]}" if len(groups) > 1 else ""
        names.append(f"{variables[i]} with {variables[k]}{where} ({misses[j, i, k]:+.2f})")
    if not names:
        return " No single pair accounts for the rest."
    return f" It misses most the correlation of {listing(names)}."


def _few(labels: tuple[str, ...]) -> str:
    return listing(labels, 5 if sum(map(len, labels[:5])) <= 50 else 1)


def _advice(pooled: Departure | None, kronecker: Departure | None) -> str:
    targets = {"the pooled covariance": pooled, "a Kronecker product": kronecker}
    found = {name: departure for name, departure in targets.items() if departure}
    suits = [name for name, departure in found.items() if not departure.matters]
    fails = [name for name in found if name not in suits]
    # One test may pass and the other fail by a hair, so a preference needs the distances to agree with it.
    if suits and fails and found[suits[0]].distance < found[fails[0]].lower:
        return f"The data therefore favour shrinking toward {suits[0]} rather than toward {fails[0]}."
    if suits and fails:
        return "The map shows no clear preference between pooled and Kronecker structure."
    if suits:
        suited = f"both {' and '.join(suits)}" if len(suits) > 1 else suits[0]
        return f"The data therefore allow shrinking toward {suited}."
    if len(fails) > 1:
        return "Neither simple structure would do alone, so the estimates go only part of the way to each."
    if fails:
        return f"The estimates therefore go only part of the way toward {fails[0]}."
    return "The estimate is the sample covariance, steadied by the prior."
