"""A Gibbs chain: its state, its random generators and its place in the schedule."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from swag.sampling.draws import Draws, new_draws
from swag.sampling.gibbs.loop import ALL, RECORD, run_sweeps
from swag.sampling.gibbs.state import State, Workspace, new_ledger, new_workspace
from swag.sampling.gibbs.sweep import HELD, PROPOSE
from swag.sampling.problem import Problem, dimensions
from swag.sampling.sizes import BLAS_FROM

Mapper = Callable[[Callable[[int], None], Iterable[int]], Iterable[None]]

_MOST_HELD = 300


def adaptation_gains(iterations: np.ndarray, burn_in: int, held: int) -> np.ndarray:
    """For iterations counted from 0: HELD at first, then a shrinking gain, and 0 once burn-in is over."""
    gains = (1.0 + np.maximum(iterations - held, 0) / 5.0) ** -0.7
    return np.select([iterations >= burn_in, iterations < held], [0.0, HELD], gains)


def slots_of(keep: np.ndarray) -> np.ndarray:
    return np.where(keep, np.cumsum(keep) - 1, -1)


class GibbsChain:
    def __init__(self, problem: Problem, state: State, seed: np.random.SeedSequence, burn_in: int) -> None:
        groups, p1, p2 = dimensions(problem)
        self.problem, self.burn_in, self.iteration = problem, burn_in, 0
        self.state = state
        # A large problem gives each group a generator, so that the order of the threads cannot matter.
        self.large = p1 * p2 >= BLAS_FROM
        seeds = seed.spawn(groups + 1) if self.large else [seed]
        self.generators = [np.random.Generator(np.random.SFC64(each)) for each in seeds]

    def advance(self, keep: np.ndarray, with_precision: bool = False, mapper: Mapper = map) -> Draws:
        """Run one iteration for each flag and return the flagged ones. `mapper` spreads the groups of a
        large problem over threads."""
        draws = new_draws(self.problem, int(keep.sum()), with_precision)
        self._iterate(slots_of(keep), draws, mapper)
        self.iteration += len(keep)
        if not (np.isfinite(self.state.log_precision).all() and np.isfinite(self.state.log_target).all()):
            raise FloatingPointError("a covariance matrix became singular")
        return draws

    def _iterate(self, slots: np.ndarray, draws: Draws, mapper: Mapper) -> None:
        held = min(_MOST_HELD, self.burn_in // (10 if self.large else 4))
        gains = adaptation_gains(self.iteration + np.arange(len(slots)), self.burn_in, held)
        problem, ledger = self.problem, new_ledger(self.problem)
        if not self.large:
            work = new_workspace(problem)
            run_sweeps(self.generators[0], problem, self.state, ledger, work, draws, gains, slots, ALL, ALL)
            return

        groups = len(problem.roots)
        spare: list[Workspace] = []  # one for each thread that has come by
        for at, slot in enumerate(slots):
            for phase in range(RECORD + int(slot >= 0)):

                def update(part: int, at: int = at, phase: int = phase) -> None:
                    try:
                        work = spare.pop()
                    except IndexError:
                        work = new_workspace(problem)
                    plan = gains[at : at + 1], slots[at : at + 1], phase, part
                    run_sweeps(self.generators[part], problem, self.state, ledger, work, draws, *plan)
                    spare.append(work)

                if phase != PROPOSE:
                    list(mapper(update, range(groups)))
                update(groups)

    def arrays(self) -> dict[str, np.ndarray]:
        """Everything that changes as the chain runs, but for the generators. These are not copies."""
        arrays = self.state._asdict()
        if not len(self.state.values):
            del arrays["values"], arrays["roots"]
        return arrays

    def bookmark(self) -> str:
        """The iteration and the generators' states, as JSON."""
        states = [generator.bit_generator.state for generator in self.generators]
        return json.dumps({"iteration": self.iteration, "generators": states}, default=np.ndarray.tolist)

    def restore(self, arrays: dict[str, np.ndarray], bookmark: str) -> None:
        """Take up where the chain that gave these stood."""
        for name, array in self.arrays().items():
            array[...] = arrays[name]
        saved: dict[str, Any] = json.loads(bookmark)
        self.iteration = saved["iteration"]
        for generator, state in zip(self.generators, saved["generators"], strict=False):
            generator.bit_generator.state = state

    def health(self) -> dict[str, float]:
        """Figures that tell whether the sampler itself worked well."""
        return {}
