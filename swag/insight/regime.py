"""Name the regime: are the groups the same or different, and are they Kronecker products or not?

Posterior distances are never zero, however true a structure is. So each question is put in two parts:
does a departure show beyond sampling noise, and how large does the posterior make it?
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaincc

from swag._util.words import group_name, listing
from swag.insight.cache import per_fit
from swag.insight.kronecker import kronecker_is_determined, stein_loss
from swag.insight.matrices import kronecker_part, pool, spread_indices, variable_indices
from swag.insight.residuals import drawn_residuals
from swag.insight.structure import Structure, structure

if TYPE_CHECKING:
    from swag.result import Fit

LEVEL = 0.01  # a departure shows when noise alone gives one as large less often than this
HINT = 0.05  # and the evidence is called weak up to this
SLIGHT = 0.15  # a smaller distance does not matter, even if it shows
CLOSE = 0.35  # a structure is affirmed only if the posterior keeps the distance below this
_RIDGE = 0.002  # of a subject: enough for a target to exist when a variable is constant in a group
_SIMULATIONS = 160
_COMPLETIONS = 8
_MOST_TESTED = 40  # variables

_POOLED_HEADLINES = {
    "departs": "the groups vary in different ways",
    "hint": "the groups may vary in different ways",
    "open": "no difference between the groups shows",
    "close": "the groups vary in the same way",
}
_KRONECKER_HEADLINES = {
    "departs": "“row pattern × column pattern” is not the whole story",
    "hint": "“row pattern × column pattern” may not be the whole story",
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
    rough: bool  # there are too few draws for the interval to be worth stating

    @property
    def chance(self) -> float:
        """The released name of `p_value`."""
        return self.p_value

    @property
    def departs(self) -> bool:
        return self.p_value < LEVEL and self.distance >= SLIGHT

    @property
    def finding(self) -> str:
        if self.departs:
            return "departs"
        if self.p_value < HINT and self.distance >= SLIGHT:
            return "hint"
        return "close" if self.upper < CLOSE else "open"

    def __str__(self) -> str:
        if self.rough:
            return f"about {self.distance:.0%}"
        return f"{self.distance:.0%} (90% interval {self.lower:.0%} to {self.upper:.0%})"


@dataclass(frozen=True)
class Regime:
    pooled: Departure | None  # None with one group
    kronecker: Departure | None  # None with one row or one column
    headline: str
    sentences: tuple[str, ...]

    @property
    def name(self) -> str:
        """As in `swag.compare.truths.REGIMES`, without a part that the data cannot have."""
        parts = [
            self.pooled and ("different" if self.pooled.departs else "same"),
            self.kronecker and ("not Kronecker" if self.kronecker.departs else "Kronecker"),
        ]
        return ", ".join(part for part in parts if part)


@per_fit
def regime(fit: Fit) -> Regime:
    """The finding in one line, and in two or three sentences fit for a paper."""
    points = structure(fit)
    pooled, kronecker = _departures(fit, points)
    sentences = []
    if pooled:
        sentences.append(_pooled_sentence(pooled, points))
    if kronecker:
        sentences.append(_kronecker_sentence(kronecker, fit))
    sentences.append(_advice(pooled, kronecker))
    tested, p = math.prod(map(len, _tested(fit))), len(fit.data.variables)
    if tested < p and any(found and not found.departs for found in (pooled, kronecker)):
        sentences.append(f"The comparison with sampling noise rests on {tested} of the {p:,} variables.")
    if (outliers := fit.prepared.outliers) and any(
        found and found.finding in ("departs", "hint") for found in (pooled, kronecker)
    ):
        sentences.append(f"Outliers may drive this finding: {listing(outliers, 2)}.")
    headline = _headline(pooled, kronecker)
    if not fit.verdict.covariance_ok:
        headline = f"So far: {headline[0].lower()}{headline[1:]}"
        sentences.append("This is provisional, because the covariance estimates have not converged.")
    return Regime(pooled, kronecker, headline, tuple(sentences))


def _tested(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """Both structures carry over to a choice of rows and columns, so such a choice tests them too."""
    return spread_indices(fit.data.shape, int(np.clip(fit.prepared.degrees.sum() // 2, 4, _MOST_TESTED)))


def _departures(fit: Fit, points: Structure) -> tuple[Departure | None, Departure | None]:
    m, (rows, columns) = fit.prepared.degrees, _tested(fit)
    kept, shape = variable_indices(rows, columns, fit.data.shape), (len(rows), len(columns))
    estimates = fit.covariance.values[:, kept[:, None], kept]
    sizes = np.quantile(np.sqrt(np.mean(points.cloud**2, axis=1)), [0.5, 0.05, 0.95], axis=0).T.tolist()

    def departure(axis: int, indices: np.ndarray, target: Callable[[np.ndarray], np.ndarray]) -> Departure:
        distance, lower, upper = sizes[axis]
        p_value = _p_value(fit, indices, kept, target(estimates[indices]), target) if len(indices) else 1.0
        return Departure(distance, lower, upper, p_value, points.rough)

    pooled = kronecker = None
    if points.has_pooled:
        pooled = departure(0, np.arange(len(m)), lambda covariances: pool(covariances, m))
    if points.has_kronecker:
        enough = np.flatnonzero([kronecker_is_determined(int(count) - 1, shape) for count in m])
        kronecker = departure(1, enough, lambda covariances: kronecker_part(covariances, shape))
    return pooled, kronecker


def _p_value(
    fit: Fit,
    indices: np.ndarray,
    kept: np.ndarray,
    null: np.ndarray,
    target: Callable[[np.ndarray], np.ndarray],
) -> float:
    """A parametric bootstrap p-value for a structure in some groups. `target` fits it; `null` has it."""
    rng, m, p = np.random.default_rng(0), fit.prepared.degrees[indices], len(kept)
    null = np.broadcast_to(null, (len(m), p, p))

    def statistic(scatters: np.ndarray) -> np.ndarray:
        samples = (scatters + _RIDGE * null) / m[:, None, None]
        fitted, own = target(samples), (m / (m + p))[:, None, None]
        # Going part of the way to the target keeps singular samples finite. The target comes from the
        # sample and not from `null`, so that the noise hardly depends on how well `null` is estimated.
        return stein_loss(fitted, own * samples + (1 - own) * fitted) @ ((m + p) ** 2 / m)

    observed = []
    for index, covariance in zip(indices, null, strict=True):
        # Gaps are drawn as if the structure held, so they can hide a departure but not make one.
        copies = np.broadcast_to(covariance, (1 if fit.prepared.data.complete else _COMPLETIONS, p, p))
        residuals = drawn_residuals(fit, index, copies, rng, kept)
        observed.append(residuals.swapaxes(1, 2) @ residuals)
    simulated = [_scatters(covariance, int(count), rng) for covariance, count in zip(null, m, strict=True)]
    noise = statistic(np.stack(simulated, axis=1))
    # The statistic is close to a scaled chi-square, whose tail reaches further than the simulations do.
    scale = noise.var(ddof=1) / noise.mean()
    return float(gammaincc(noise.mean() / scale, statistic(np.stack(observed, axis=1)).mean() / scale))


def _scatters(covariance: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Wishart draws by Bartlett's construction, which also serves for fewer subjects than variables."""
    p, rank = len(covariance), min(len(covariance), count)
    factors = np.tril(rng.standard_normal((_SIMULATIONS, p, rank)), -1)
    along = np.arange(rank)
    factors[:, along, along] = np.sqrt(rng.chisquare(count - along, (_SIMULATIONS, rank)))
    factors = np.linalg.cholesky(covariance) @ factors
    return factors @ factors.swapaxes(1, 2)


def _headline(pooled: Departure | None, kronecker: Departure | None) -> str:
    parts = []
    if pooled:
        parts.append(_POOLED_HEADLINES[pooled.finding])
    if kronecker:
        parts.append(_KRONECKER_HEADLINES[kronecker.finding])
    text = ", and ".join(parts) or "one group with one row or column has no structure to compare"
    return f"{text[0].upper()}{text[1:]}."


def _pooled_sentence(found: Departure, points: Structure) -> str:
    groups = f"The {len(points.groups)} groups"
    votes = np.bincount(points.cloud[..., 0].argmax(axis=1)) / len(points.cloud)
    clear = len(points.groups) > 2 and not points.rough and votes.max() >= 0.9
    farthest = f", and {group_name(points.groups[votes.argmax()])} lies farthest" if clear else ""
    return {
        "departs": f"{groups} have different covariances: they lie {found} from the pooled covariance, "
        f"more than sampling noise explains{farthest}.",
        "hint": f"{groups} lie {found} from the pooled covariance, but the evidence that they really "
        "differ is weak.",
        "open": f"{groups} differ by no more than sampling noise explains, but on this evidence they "
        f"could still lie as far as {found.upper:.0%} from the pooled covariance.",
        "close": f"{groups} have much the same covariance, lying only {found} from the pooled one.",
    }[found.finding]


def _kronecker_sentence(found: Departure, fit: Fit) -> str:
    product = (
        f"a Kronecker product (one pattern among {_few(fit.data.rows)}, "
        f"times one among {_few(fit.data.columns)})"
    )
    subject = "Within a group, the correlations" if len(fit.data.groups) > 1 else "The correlations"
    return {
        "departs": f"{subject} are not {product}: they lie {found} from the nearest one.",
        "hint": f"{subject} lie {found} from {product}, but the evidence against it is weak.",
        "open": f"{subject} are consistent with {product}, though they could lie as far as "
        f"{found.upper:.0%} from it.",
        "close": f"{subject} are close to {product}, lying only {found} from it.",
    }[found.finding]


def _few(labels: tuple[str, ...]) -> str:
    return listing(labels, 5 if sum(map(len, labels[:5])) <= 50 else 1)


def _advice(pooled: Departure | None, kronecker: Departure | None) -> str:
    targets = {"the pooled covariance": pooled, "a Kronecker product": kronecker}
    found = {name: departure for name, departure in targets.items() if departure}
    suits = [name for name, departure in found.items() if not departure.departs]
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
