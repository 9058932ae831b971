"""Several engines that run side by side, a moment at a time, so that a run can be watched and stopped."""

from collections.abc import Generator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from swag.sampling.hamiltonian.engine import Engine, Lane
from swag.sampling.simd import LANES

Result = TypeVar("Result")
# Work in the making. It yields jobs for the threads with their cost in gradients, and is sent their results.
Work = Generator[tuple[list[Any], int], list[Any], Result]

SWEEP_COST = 8  # in gradients
_MOMENT = 4e7  # gradients times a problem's J p^3


class Pool:
    """Its lanes are numbered through all its engines."""

    def __init__(self, engines: Sequence[Engine]) -> None:
        self.engines, self.problem, self.size = engines, engines[0].problem, len(engines) * LANES
        groups, p = self.problem.roots.shape[:2]
        self._moment = _MOMENT / (groups * (p + 8) ** 3 + 20 * len(self.problem.values) * p)

    def copy_lanes(self) -> list[Lane]:
        return [lane for engine in self.engines for lane in engine.copy_lanes()]

    def set_lanes(self, lanes: Sequence[Lane]) -> None:
        for index, engine in enumerate(self.engines):
            engine.set_lanes(lanes[index * LANES : (index + 1) * LANES])

    def take_moments(self) -> np.ndarray:
        return np.concatenate([engine.take_moments() for engine in self.engines])

    def run(
        self, gains: np.ndarray, leapfrog_steps: int, sweeps: int, powers: np.ndarray | None = None
    ) -> Work[np.ndarray]:
        """Give the log. With iterations x engines x LANES `powers`, the reference is a normal."""
        cost, logs = 1 + leapfrog_steps + SWEEP_COST * sweeps, []
        stretch = max(int(self._moment / cost), 1)
        for first in range(0, len(gains), stretch):
            now = slice(first, first + stretch)
            jobs = [
                partial(
                    engine.run,
                    gains[now],
                    powers=1.0 if powers is None else powers[now, index],
                    leapfrog_steps=leapfrog_steps,
                    sweeps=sweeps,
                    normal_reference=powers is not None,
                )
                for index, engine in enumerate(self.engines)
            ]
            logs.append(np.concatenate((yield jobs, cost * len(gains[now])), axis=1))
        return np.concatenate(logs)
