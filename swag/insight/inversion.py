"""How far covariances lie from a structure, by inverting a test.

A distance is a sum of squares, so noise alone makes it positive, and its posterior lies above a small truth.
Instead, take the path from the structure (t = 0) through the estimate (t = 1) and beyond, and keep each t
under which the data's own distance is not extreme. The noise is the subjects' own, heavy tails and all.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from swag.insight.cache import per_fit
from swag.insight.distances import from_kronecker, from_pooled, log_determinant
from swag.insight.kronecker import nearest_kronecker
from swag.insight.matrices import kronecker_part, pool, spread_indices, spreads, variable_indices
from swag.insight.residuals import Completions

if TYPE_CHECKING:
    from swag.result import Fit

LEVELS = np.arange(1, 100) / 100  # of the quantiles of a distance
_MOST_VARIABLES = 48
_BATCH = 100  # simulations at each point of the path
_NULL_BATCHES = 5
_ENOUGH_EXCEEDANCES = 30  # to know that a p-value is not small
_COMPLETIONS = 10
_GROWTH, _MOST_STEPS = 1.4, 12
_FARTHEST = 7.0  # the log of the largest factor by which the path may stretch a variance
_MOST_LEVERAGE = 0.75


@dataclass(frozen=True)
class Inversion:
    """Distances at the quantiles `LEVELS` of their confidence distribution."""

    p_value: float  # of a departure as large as the data's, were the structure exactly true
    overall: np.ndarray  # levels: the root mean square over the groups
    groups: np.ndarray  # levels x J
    covariances: np.ndarray  # J x tested x tested: the point of the path at the median distance

    @property
    def interval(self) -> tuple[float, float, float]:
        """The overall distance, and the ends of its 90% interval."""
        middle, lower, upper = np.interp([0.5, 0.05, 0.95], LEVELS, self.overall).tolist()
        return middle, lower, upper


class _Pooled:
    """All groups have one covariance. Then their subjects can be shuffled between them."""

    def __init__(self, estimates: np.ndarray, degrees: np.ndarray, shape: tuple[int, int]) -> None:
        self.degrees, self.null = degrees, np.broadcast_to(pool(estimates, degrees), estimates.shape)
        # With fewer than two subjects for each variable, the pool needs help to be a yardstick.
        self.ridge = max(estimates.shape[-1] - degrees.sum() / 2, 0.01)

    def distances(self, covariances: np.ndarray) -> np.ndarray:
        return from_pooled(covariances, self.degrees)

    def target(self, scatters: np.ndarray) -> np.ndarray:
        total = scatters.sum(axis=-3, keepdims=True) + self.ridge * self.null[0]
        return total / (self.degrees.sum() + self.ridge)

    def emphasis(self, samples: np.ndarray, target: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        """A group's overall spread counts twice.

        Shuffled, groups of unequal spread look like one heavy-tailed group, whose noise would hide them.
        """
        excess = (inverse * (samples - target)).sum(axis=(-2, -1))
        return _with_overall(excess**2 / samples.shape[-1] / 2, self.degrees)

    def noise(self, white: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
        rows = np.concatenate(white)
        orders = rng.permuted(np.tile(np.arange(len(rows)), (_BATCH, 1)), axis=1)
        parts = np.split(orders, np.cumsum(list(map(len, white)))[:-1], axis=1)
        return np.stack([_scatter(rows[part]) for part in parts], axis=1)


class _Kronecker:
    """Each group's correlations are a product. Then the signs of its whitened values can be flipped."""

    def __init__(self, estimates: np.ndarray, degrees: np.ndarray, shape: tuple[int, int]) -> None:
        self.degrees, self.shape, self.null = degrees[:, None, None], shape, kronecker_part(estimates, shape)
        self.ridge = 0.25  # of a subject: enough for a product to exist in the smallest group
        (p1, p2), p = shape, estimates.shape[-1]
        # Half the product's share of Σ's parameters: that holds the test's level on normal and on t data.
        self.absorbed = (p1 * (p1 - 1) + p2 * (p2 - 1) + 2 * p) / (p * (p + 1)) / 2

    def distances(self, covariances: np.ndarray) -> np.ndarray:
        return from_kronecker(covariances, self.shape)

    def target(self, scatters: np.ndarray) -> np.ndarray:
        samples = (scatters + self.ridge * self.null) / (self.degrees + self.ridge)
        units = spreads(samples)[..., np.newaxis] * spreads(samples)[..., np.newaxis, :]
        # The loss is stationary at the nearest product, so a rough one will do.
        return nearest_kronecker(samples / units, self.shape, tolerance=0.02) * units

    def emphasis(self, samples: np.ndarray, target: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        """Overall, what the groups' departures have in common counts twice, since their noise has nothing."""
        spread, added = spreads(target)[..., np.newaxis], np.zeros((len(samples), 1 + len(self.degrees)))
        departures = inverse @ (samples - target) * spread / spread.swapaxes(-1, -2)
        common = pool(departures, self.degrees.ravel())
        added[:, 0] = (common * common.swapaxes(-1, -2)).sum(axis=(1, 2, 3)) / 2
        return added

    def noise(self, white: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
        scatters = []
        for rows in white:
            m, p = rows.shape
            # The product was fitted to these subjects and has absorbed part of each, an outlier most of all.
            leverages = self.absorbed * (_unit_columns(rows) ** 2).sum(axis=1, keepdims=True)
            directions = _unit_columns(rows / np.sqrt(1 - np.minimum(leverages, _MOST_LEVERAGE)))
            signs = 2 * rng.integers(2, size=(_BATCH, m, p), dtype=np.int8) - 1
            sizes = np.sqrt(rng.chisquare(m, (_BATCH, 1, p)))  # flips alone leave the variances fixed
            scatters.append(_scatter(signs * directions) * sizes * sizes.swapaxes(1, 2))
        return np.stack(scatters, axis=1)


def tested(fit: Fit) -> tuple[np.ndarray, tuple[int, int]]:
    """The variables that are tested, and their shape. Both structures carry over to some rows and columns."""
    rows, columns = spread_indices(fit.data.shape, _MOST_VARIABLES)
    return variable_indices(rows, columns, fit.data.shape), (len(rows), len(columns))


@per_fit
def invert_pooled(fit: Fit) -> Inversion:
    return _invert(fit, _Pooled)


@per_fit
def invert_kronecker(fit: Fit) -> Inversion:
    return _invert(fit, _Kronecker)


def _invert(fit: Fit, kind: type[_Pooled | _Kronecker]) -> Inversion:
    (kept, shape), m = tested(fit), fit.prepared.degrees
    data = Completions(fit, kept, _COMPLETIONS)
    structure = kind(data.estimates, m, shape)
    path, reach = _path(structure.null, data.estimates)
    own = m / (m + len(kept))

    def losses(scatters: np.ndarray) -> np.ndarray:
        """... x (1 + J). Going part of the way to the target keeps a singular sample's loss finite."""
        target, samples = structure.target(scatters), scatters / m[:, None, None]
        mixed, inverse = target + own[:, None, None] * (samples - target), np.linalg.inv(target)
        excess = (inverse * mixed).sum(axis=(-2, -1)) - len(kept)
        each = (excess + log_determinant(target) - log_determinant(mixed)) / own**2
        return _with_overall(each, m) + structure.emphasis(samples, target, inverse)

    def compare(t: float, batches: int) -> tuple[np.ndarray, np.ndarray]:
        """The data's losses and simulated ones, were the covariances those at t: the overall one first."""
        roots = path(t)
        rows = data.draw(roots @ roots.swapaxes(1, 2))
        observed = losses(np.stack(np.broadcast_arrays(*map(_scatter, rows)), axis=1)).mean(axis=0)
        # Past the estimate, whitening by the path would make the subjects look heavier-tailed than they are.
        whiteners = np.linalg.inv(path(min(t, 1))).swapaxes(1, 2)
        rng, simulated = np.random.default_rng(0), np.empty((0, len(observed)))
        for batch in range(batches):
            white = [
                each[batch % len(each)] @ whitener for each, whitener in zip(rows, whiteners, strict=True)
            ]
            noise = roots @ structure.noise(white, rng) @ roots.swapaxes(1, 2)
            simulated = np.concatenate([simulated, losses(noise)])
            if (simulated[:, 0] >= observed[0]).sum() >= _ENOUGH_EXCEEDANCES:
                break
        return observed, simulated

    def squares(t: float) -> np.ndarray:
        roots = path(t)
        each = structure.distances(roots @ roots.swapaxes(1, 2)) ** 2
        return np.append(each.mean(), each)

    observed, simulated = compare(0, _NULL_BATCHES)
    p_value = (1 + (simulated[:, 0] >= observed[0] * (1 - 1e-9)).sum()) / (1 + len(simulated))
    smallest_visible = np.sqrt(2 * simulated[:, 0].std() / len(kept) / max(squares(1)[0], 1e-12))
    steps, excesses = [0.0], [np.quantile(simulated, 1 - LEVELS, axis=0) - observed]
    t = min(max(smallest_visible, 0.25), reach / 4)
    while len(steps) <= _MOST_STEPS and steps[-1] < reach and (len(steps) < 2 or excesses[-1][-5].min() < 0):
        observed, simulated = compare(t, 1)
        steps.append(t)
        excesses.append(np.quantile(simulated, 1 - LEVELS, axis=0) - observed)
        t = min(t * _GROWTH + steps[1] / 2, reach)
    along = np.array([np.zeros(len(m) + 1), *map(squares, steps[1:])])
    distances = np.sqrt(_crossings(np.array(excesses), np.maximum.accumulate(along)))
    distances[distances[:, 0] == 0] = 0  # no one group departs where all together may not
    roots = path(np.interp(np.median(distances[:, 0]), np.sqrt(along[:, 0]), steps))
    return Inversion(float(p_value), distances[:, 0], distances[:, 1:], roots @ roots.swapaxes(1, 2))


def _with_overall(each: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    return np.concatenate([each @ degrees[:, np.newaxis] / degrees.sum(), each], axis=-1)


def _path(start: np.ndarray, through: np.ndarray) -> tuple[Callable[[float], np.ndarray], float]:
    """Roots of the covariances on the geodesic, which never leaves the positive definite; and its last t."""
    spread = spreads(start)[..., np.newaxis]
    root = spread * _power(*np.linalg.eigh(start / spread / spread.swapaxes(1, 2)), 0.5)
    inverse = np.linalg.inv(root)
    values, vectors = np.linalg.eigh(inverse @ through @ inverse.swapaxes(1, 2))
    reach = max(_FARTHEST / max(np.abs(np.log(values)).max(), 1e-6), 1)
    return lambda t: root @ _power(values, vectors, t / 2), reach


def _crossings(excesses: np.ndarray, along: np.ndarray) -> np.ndarray:
    """levels x quantities: `along` (steps x quantities) where the excess first reaches 0, or at its end."""
    excesses = np.maximum.accumulate(excesses)
    before, rise = excesses[:-1], np.maximum(np.diff(excesses, axis=0), 1e-100)
    return (np.clip(-before / rise, 0, 1) * np.diff(along, axis=0)[:, np.newaxis]).sum(axis=0)


def _power(values: np.ndarray, vectors: np.ndarray, exponent: float) -> np.ndarray:
    return (vectors * values[..., np.newaxis, :] ** exponent) @ vectors.swapaxes(-1, -2)


def _scatter(rows: np.ndarray) -> np.ndarray:
    return rows.swapaxes(-1, -2) @ rows


def _unit_columns(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=0), 1e-100)
