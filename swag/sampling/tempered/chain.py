"""A tempered chain: a whole ladder, of which only the coldest level is kept, and its tuning in warm-up."""

import numpy as np

from swag.sampling.chain import GibbsChain, Mapper, adaptation_gains
from swag.sampling.draws import Draws, new_draws
from swag.sampling.gibbs.loop import ALL, run_sweeps
from swag.sampling.gibbs.state import State, new_ledger, new_workspace
from swag.sampling.problem import Problem
from swag.sampling.tempered import tuning
from swag.sampling.tempered.ladder import DIVERGENCES, ROUND_TRIPS, TRAJECTORIES, new_flight, new_ladder
from swag.sampling.tempered.loop import run_ladder
from swag.sampling.tempered.space import new_space

SWEEPS, STEPS = 3, 10  # Gibbs sweeps and leapfrog steps in an iteration
_PILOT_SWEEPS, _PILOT_HELD = 600, 200
_MOST_TUNING = 400  # iterations; any further burn-in runs with the tuning frozen
_TUNING_POINTS = (0.15, 0.35, 0.7)  # as shares of that


class TemperedChain(GibbsChain):
    def __init__(self, problem: Problem, state: State, seed: np.random.SeedSequence, burn_in: int) -> None:
        super().__init__(problem, state, seed, min(burn_in, _MOST_TUNING))
        self.ladder = tuning.first_ladder(problem)

    def _iterate(self, slots: np.ndarray, draws: Draws, mapper: Mapper) -> None:
        if self.iteration == 0:
            self._run_pilot(draws)
        points = {0, *(int(share * self.burn_in) for share in _TUNING_POINTS), self.burn_in}
        first, last = self.iteration, self.iteration + len(slots)
        start = first
        for stop in sorted({last, *(point for point in points if first < point < last)}):
            since = max(point for point in points if point <= start)
            gains = adaptation_gains(np.arange(start, stop) - since, self.burn_in - since, held=0)
            self._run(gains, slots[start - first : stop - first], draws)
            if stop in points:
                self.ladder = tuning.retune(self.problem, self.ladder, final=stop == self.burn_in)
            start = stop

    def _run(self, gains: np.ndarray, slots: np.ndarray, draws: Draws) -> None:
        problem, sweep_gains = self.problem, np.repeat(gains[:, np.newaxis], SWEEPS, axis=1)
        sweep_slots = np.full(sweep_gains.shape, -1)
        sweep_slots[:, -1] = slots
        gibbs = (
            problem,
            self.state,
            new_ledger(problem),
            new_workspace(problem),
            draws,
            sweep_gains,
            sweep_slots,
        )
        run_ladder(
            self.generators[0], *gibbs, self.ladder, new_space(problem), new_flight(self.ladder), STEPS
        )

    def _run_pilot(self, draws: Draws) -> None:
        """Let Gibbs sweeps settle into whichever mode is near the chain's corner."""
        ledger, work = new_ledger(self.problem), new_workspace(self.problem)
        gains = adaptation_gains(np.arange(_PILOT_SWEEPS), _PILOT_SWEEPS, _PILOT_HELD)
        unkept = np.full(_PILOT_SWEEPS, -1)
        run_sweeps(self.generators[0], self.problem, self.state, ledger, work, draws, gains, unkept, ALL, ALL)
        self.copy_coldest(anchor=ledger.conditionals / _PILOT_SWEEPS)

    def copy_coldest(self, anchor: np.ndarray) -> None:
        """Start every level where the Gibbs state is."""
        self._run(np.zeros(0), np.zeros(0, dtype=np.int64), new_draws(self.problem, 0, False))
        ladder, p = self.ladder, len(self.state.shared_covariance)
        ladder.position[:] = ladder.position[0, :, :1]
        ladder.roots[:, :, :p, :p] = self.state.roots[:, :, :p, np.newaxis]
        ladder.values[:], ladder.anchor[:] = self.state.values, anchor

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
