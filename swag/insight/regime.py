"""Name the regime: are the groups the same or different, and are they Kronecker products or not?

Posterior distances are never zero, however true a structure is. So each question is put in two parts:
does a departure show beyond sampling noise, and how large does the posterior make it?
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaincc

from swag.errors import listing
from swag.insight.cache import per_fit
from swag.insight.matrices import kronecker_part, pool, spread_places, variable_places
from swag.insight.residuals import drawn_residuals
from swag.insight.structure import Structure, from_kronecker, from_pooled, structure

if TYPE_CHECKING:
    from swag.result import Fit

LEVEL = 0.01  # a departure shows when noise alone gives one as large less often than this
SLIGHT = 0.15  # a smaller distance does not matter, even if it shows
CLOSE = 0.35  # a structure is affirmed only if the posterior keeps the distance below this
_SIMULATIONS = 100
_COMPLETIONS = 8
_TESTED_VARIABLES = 48  # both structures carry over to a choice of rows and columns, so that tests them too


@dataclass(frozen=True)
class Departure:
    """From one structure: the root mean square distance over the groups, with its 90% interval."""

    distance: float
    lower: float
    upper: float
    chance: float  # of a departure as large as the data's, were the structure exactly true

    @property
    def departs(self) -> bool:
        return self.chance < LEVEL and self.distance >= SLIGHT

    @property
    def firm(self) -> bool:
        return self.departs or self.upper < CLOSE

    def __str__(self) -> str:
        return f"{self.distance:.0%} (90% interval {self.lower:.0%} to {self.upper:.0%})"


@dataclass(frozen=True)
class Regime:
    pooled: Departure | None  # None with one group
    kronecker: Departure | None  # None with one row or one column
    headline: str
    sentences: tuple[str, ...]

    @property
    def name(self) -> str:
        """As in `swag.compare.regimes.REGIMES`, without a part that the data cannot have."""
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
    headline = _headline(pooled, kronecker)
    if not fit.verdict.covariance_ok:
        headline = f"So far: {headline[0].lower()}{headline[1:]}"
        sentences.append("This is provisional, because the covariance estimates have not converged.")
    return Regime(pooled, kronecker, headline, tuple(sentences))


def _departures(fit: Fit, points: Structure) -> tuple[Departure | None, Departure | None]:
    rows, columns = spread_places(fit.data.shape, _TESTED_VARIABLES)
    kept, shape = variable_places(rows, columns, fit.data.shape), (len(rows), len(columns))
    estimates, m = fit.covariance.values[:, kept[:, None], kept], fit.prepared.degrees
    sizes = np.quantile(np.sqrt(np.mean(points.cloud**2, axis=1)), [0.5, 0.05, 0.95], axis=0).T.tolist()
    pooled = kronecker = None
    if points.has_pooled:
        null = np.broadcast_to(pool(estimates, m), estimates.shape)
        pooled = Departure(*sizes[0], chance=_chance(fit, kept, null, lambda one: from_pooled(one, m)))  # type: ignore[misc]
    if points.has_kronecker:
        null = kronecker_part(estimates, shape)
        kronecker = Departure(
            *sizes[1], chance=_chance(fit, kept, null, lambda one: from_kronecker(one, shape))
        )  # type: ignore[misc]
    return pooled, kronecker


def _chance(
    fit: Fit, kept: np.ndarray, null: np.ndarray, measure: Callable[[np.ndarray], np.ndarray]
) -> float:
    """A parametric bootstrap p-value for the groups having the J x p x p covariances `null`."""
    rng, m, p = np.random.default_rng(0), fit.prepared.degrees, len(kept)

    def statistic(scatters: np.ndarray) -> np.ndarray:
        # p subjects' worth of the null keeps singular samples finite, in the data and the simulations alike.
        return measure((scatters + p * null) / (m + p)[:, None, None]) ** 2 @ ((m + p) ** 2 / m)

    observed = []
    for place, covariance in enumerate(null):
        # Gaps are drawn as if the structure held, so they can hide a departure but not make one.
        copies = np.broadcast_to(covariance, (1 if fit.prepared.data.complete else _COMPLETIONS, p, p))
        residuals = drawn_residuals(fit, place, copies, rng, kept)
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
        alike = "the groups vary in the same way" if pooled.firm else "no difference between the groups shows"
        parts.append("the groups vary in different ways" if pooled.departs else alike)
    if kronecker:
        pattern = "a row pattern × a column pattern"
        fits = (
            f"{pattern} describes the correlations"
            if kronecker.firm
            else f"the data are consistent with {pattern}"
        )
        parts.append(f"the correlations are more than {pattern}" if kronecker.departs else fits)
    text = ", and ".join(parts) or "one group with one row or column has no structure to compare"
    return f"{text[0].upper()}{text[1:]}."


def _pooled_sentence(found: Departure, points: Structure) -> str:
    count = len(points.groups)
    if found.departs:
        farthest = points.groups[int(np.argmax(points.centre[:, 0]))]
        return (
            f"The {count} groups have different covariances: they lie {found} from the pooled covariance, "
            f"more than sampling noise explains{f', and {farthest} lies farthest' if count > 2 else ''}."
        )
    if found.firm:
        return f"The {count} groups have much the same covariance, lying only {found} from the pooled one."
    return (
        f"The {count} groups differ by no more than sampling noise explains, but there are too few subjects "
        f"to show that they are the same: they may lie {found} from the pooled covariance."
    )


def _kronecker_sentence(found: Departure, fit: Fit) -> str:
    product = (
        f"a Kronecker product (one pattern among {listing(fit.data.rows, 3)} "
        f"times one among {listing(fit.data.columns, 3)})"
    )
    subject = "Within a group, the correlations" if len(fit.data.groups) > 1 else "The correlations"
    if found.departs:
        return f"{subject} are not {product}: they lie {found} from the nearest one."
    if found.firm:
        return f"{subject} are close to {product}, lying only {found} from it."
    return f"{subject} are consistent with {product}, though they may lie {found} from it."


def _advice(pooled: Departure | None, kronecker: Departure | None) -> str:
    targets = {"the pooled covariance": pooled, "a Kronecker product": kronecker}
    suits = [name for name, found in targets.items() if found and not found.departs]
    fails = [name for name, found in targets.items() if found and found.departs]
    if suits and fails:
        return f"The data therefore favour shrinking toward {suits[0]} rather than toward {fails[0]}."
    if suits:
        return f"The data therefore allow shrinking toward {'both ' * (len(suits) > 1)}{' and '.join(suits)}."
    if len(fails) > 1:
        return "Neither simple structure would do alone, so the estimates go only part of the way to each."
    if fails:
        return f"The estimates therefore go only part of the way toward {fails[0]}."
    return "The estimate is the sample covariance, steadied by the prior."
