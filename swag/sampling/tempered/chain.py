"""A tempered chain: a whole ladder, of which only the coldest level is kept, and its tuning in warm-up."""

import numpy as np

from swag.sampling.chain import GibbsChain, Mapper, adaptation_gains
from swag.sampling.draws import Draws, new_draws
from swag.sampling.gibbs.loop import ALL, run_sweeps
from swag.sampling.gibbs.state import State, new_ledger, new_workspace
from swag.sampling.problem import Problem, dimensions
from swag.sampling.simd import LANES
from swag.sampling.tempered.ladder import (
    DIVERGENCES,
    ROUND_TRIPS,
    TRAJECTORIES,
    Ladder,
    new_flight,
    new_ladder,
)
from swag.sampling.tempered.loop import run_ladder
from swag.sampling.tempered.space import new_space
from swag.sampling.tempered import tuning

_PILOT_SWEEPS, _PILOT_HELD = 600, 200
_TUNING_POINTS = (0.15, 0.35, 0.7)  # as shares of the warm-up
SWEEPS, STEPS = 4, 16


class TemperedChain(GibbsChain):
    def __init__(self, problem: Problem, state: State, seed: np.random.SeedSequence, burn_in: int) -> None:
        super().__init__(problem, state, seed, burn_in)
        self.ladder = tuning.first_ladder(problem)

    def _iterate(self, slots: np.ndarray, draws: Draws, mapper: Mapper) -> None:
        problem, rng = self.problem, self.generators[0]
        ledger, work, space = new_ledger(problem), new_workspace(problem), new_space(problem)

        def run(gains: np.ndarray, slots: np.ndarray) -> None:
            sweep_gains = np.repeat(gains[:, np.newaxis], SWEEPS, axis=1)
            sweep_slots = np.full(sweep_gains.shape, -1)
            sweep_slots[:, -1] = slots
            plan = sweep_gains, sweep_slots, self.ladder, space, new_flight(self.ladder), STEPS
            run_ladder(rng, problem, self.state, ledger, work, draws, *plan)

        if self.iteration == 0:
            gains = adaptation_gains(np.arange(_PILOT_SWEEPS), _PILOT_SWEEPS, _PILOT_HELD)
            run_sweeps(rng, problem, self.state, ledger, work, draws, gains, np.full(len(gains), -1), ALL, ALL)
            run(gains[:0], slots[:0])
            tuning.spread_coldest(self.ladder, self.state, ledger.conditionals / _PILOT_SWEEPS)

        points = sorted({0, *(int(share * self.burn_in) for share in _TUNING_POINTS), self.burn_in})
        first, last = self.iteration, self.iteration + len(slots)
        start = first
        for stop in sorted({last, *(point for point in points if first < point < last)}):
            since = max(point for point in points if point <= start)
            gains = adaptation_gains(np.arange(start, stop) - since, self.burn_in - since, 0)
            run(gains, slots[start - first : stop - first])
            if stop in points:
                self.ladder = tuning.retune(problem, self.ladder, final=stop == self.burn_in)
            start = stop

    def arrays(self) -> dict[str, np.ndarray]:
        return super().arrays() | {f"ladder_{name}": array for name, array in self.ladder._asdict().items()}

    def restore(self, arrays: dict[str, np.ndarray], bookmark: str) -> None:
        self.ladder = new_ladder(self.problem, len(arrays["ladder_power"]))
        super().restore(arrays, bookmark)

    def health(self) -> dict[str, float]:
        ladder = self.ladder
        trajectories = max(int(ladder.tally[TRAJECTORIES]), 1)
        return {
            "levels": ladder.power.size,
            "hottest_power": float(ladder.power[-1, -1]),
            "worst_swap_rate": float(1 - ladder.rejection.max() / trajectories),
            "round_trips": int(ladder.tally[ROUND_TRIPS]),
            "divergence_rate": float(ladder.tally[DIVERGENCES] / trajectories),
        }
