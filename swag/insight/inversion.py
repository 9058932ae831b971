"""How far covariances lie from a structure, by inverting a test.

A distance is a sum of squares, so noise alone makes it positive, and its posterior lies above a small truth.
Instead, take the path from the structure (t = 0) through the estimate (t = 1) and beyond, and keep each t
under which the data's own distance is not extreme. The noise is the subjects' own, heavy tails and all.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from swag.insight.cache import per_fit
from swag.insight.distances import log_determinant
from swag.insight.hypotheses import Kronecker, Pooled, scatter
from swag.insight.matrices import spread_indices, spreads, variable_indices
from swag.insight.residuals import Completions

if TYPE_CHECKING:
    from swag.result import Fit

LEVELS = np.arange(1, 100) / 100  # of the quantiles of a distance
_MOST_VARIABLES = 48
_NULL_BATCHES = 5
_ENOUGH_EXCEEDANCES = 30  # to know that a p-value is not small
_COMPLETIONS = 10
_GROWTH, _MOST_STEPS = 1.4, 12
_FARTHEST = 7.0  # the log of the largest factor by which the path may stretch a variance
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Inversion:
    """Distances at the quantiles `LEVELS` of their confidence distribution."""

    p_value: float  # of a departure as large as the data's, were the structure exactly true
    overall: np.ndarray  # levels: the root mean square over the groups
    groups: np.ndarray  # levels x J
    covariances: np.ndarray  # J x tested x tested: the point of the path at the median distance
    testable: np.ndarray  # J: whether the group has subjects enough to contradict the structure

    @property
    def interval(self) -> tuple[float, float, float]:
        """The overall distance, and the ends of its 90% interval."""
        middle, lower, upper = np.interp([0.5, 0.05, 0.95], LEVELS, self.overall).tolist()
        return middle, lower, upper


def tested(fit: Fit) -> tuple[np.ndarray, tuple[int, int]]:
    """The variables that are tested, and their shape. Both structures carry over to some rows and columns."""
    rows, columns = spread_indices(fit.data.shape, _MOST_VARIABLES)
    return variable_indices(rows, columns, fit.data.shape), (len(rows), len(columns))


@per_fit
def invert_pooled(fit: Fit) -> Inversion:
    sizes = np.array(list(fit.prepared.data.sizes.values()))
    return _invert(_Test(fit, partial(Pooled, sizes=sizes)))


@per_fit
def invert_kronecker(fit: Fit) -> Inversion:
    return _invert(_Test(fit, partial(Kronecker, shape=tested(fit)[1])))


class _Test:
    """Of each point t on the path. Results are overall with the emphasis, overall without, and by group."""

    def __init__(self, fit: Fit, kind: Callable[[np.ndarray, np.ndarray], Pooled | Kronecker]) -> None:
        kept, self.degrees = tested(fit)[0], fit.prepared.degrees
        self.variables, self.data = len(kept), Completions(fit, kept, _COMPLETIONS)
        self.structure = kind(self.data.estimates, self.degrees)
        self.roots, self.reach = _path(self.structure.null, self.data.estimates)

    def covariances(self, t: float) -> np.ndarray:
        return scatter(self.roots(t).swapaxes(1, 2))

    def squared_distances(self, t: float) -> np.ndarray:
        each = self.structure.distances(self.covariances(t)) ** 2
        return np.append([each.mean()] * 2, each)

    def losses(self, t: float, batches: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """The data's, and simulated ones, were the covariances those at t."""
        roots, rows = self.roots(t), self.data.draw(self.covariances(t))
        observed = self._loss(np.stack(np.broadcast_arrays(*map(scatter, rows)), axis=1)).mean(axis=0)
        # Past the estimate, whitening by the path would make the subjects look heavier-tailed than they are.
        whiteners = np.linalg.inv(self.roots(min(t, 1))).swapaxes(1, 2)
        rng, simulated = np.random.default_rng(0), np.empty((0, len(observed)))
        for batch in range(batches):
            white = [
                each[batch % len(each)] @ whitener for each, whitener in zip(rows, whiteners, strict=True)
            ]
            noise = roots @ self.structure.noise(white, rng) @ roots.swapaxes(1, 2)
            simulated = np.concatenate([simulated, self._loss(noise)])
            if (simulated[:, 0] >= observed[0]).sum() >= _ENOUGH_EXCEEDANCES:
                break
        return observed, simulated

    def _loss(self, scatters: np.ndarray) -> np.ndarray:
        """Stein's, going only part of the way from the target, so that a singular sample's is finite."""
        target, samples = self.structure.target(scatters), scatters / self.degrees[:, None, None]
        own = self.degrees / (self.degrees + self.variables)
        mixed, inverse = target + own[:, None, None] * (samples - target), np.linalg.inv(target)
        excess = (inverse * mixed).sum(axis=(-2, -1)) - self.variables
        each = (excess + log_determinant(target) - log_determinant(mixed)) / own**2
        overall = np.average(each, axis=-1, weights=self.structure.weights)
        return np.column_stack([overall + self.structure.emphasis(samples, target, inverse), overall, each])


def _invert(test: _Test) -> Inversion:
    (observed, simulated), testable = test.losses(0, _NULL_BATCHES), test.structure.testable
    p_value = (1 + (simulated[:, 0] >= observed[0] * (1 - 1e-9)).sum()) / (1 + len(simulated))
    steps, excesses = _walk(test, observed, simulated)
    along = np.maximum.accumulate([np.zeros(len(observed)), *map(test.squared_distances, steps[1:])])
    emphasised, distances = np.hsplit(np.sqrt(_crossings(excesses, along)), [1])
    # The emphasis says best whether there is a departure, but may count its square twice.
    distances[:, :1] = np.maximum(distances[:, :1], emphasised / np.sqrt(2))
    distances[emphasised[:, 0] < _ROUNDING] = 0
    distances[np.ix_(LEVELS <= 0.5, ~np.append(testable.any(), testable))] = 0
    middle = test.covariances(np.interp(np.median(distances[:, 0]), np.sqrt(along[:, 0]), steps))
    p_value = float(p_value) if testable.any() else 1.0
    return Inversion(p_value, distances[:, 0], distances[:, 1:], middle, testable)


def _walk(test: _Test, observed: np.ndarray, simulated: np.ndarray) -> tuple[list[float], np.ndarray]:
    """From the losses at t = 0: each step's t, and by how much the simulated quantiles exceed the data's."""
    # Data that fit the structure better than is typical are lucky, and must not narrow the interval for it.
    luck = np.maximum(np.median(simulated, axis=0) - observed, 0)
    smallest_visible = 2 * simulated[:, 0].std() / test.variables / max(test.squared_distances(1)[0], 1e-12)
    first = min(max(np.sqrt(smallest_visible), 0.25), test.reach / 4)
    steps, excesses, at_null = [0.0], [], observed
    while True:
        # Gaps drawn under the structure understate a distance, and drawn at t they overstate it.
        # The lower end takes the first, and the upper end the second.
        own = at_null + np.outer(LEVELS, observed - at_null) + luck
        excesses.append(np.quantile(simulated, 1 - LEVELS, axis=0) - own)
        passed = len(steps) > 1 and excesses[-1][np.searchsorted(LEVELS, 0.95)].min() >= 0
        if passed or len(steps) > _MOST_STEPS or steps[-1] >= test.reach:
            return steps, np.array(excesses)
        steps.append(min(max(steps[-1] * _GROWTH + first / 2, first), test.reach))
        observed, simulated = test.losses(steps[-1])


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
