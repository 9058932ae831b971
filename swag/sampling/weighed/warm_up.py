"""What comes before sampling: explore, weigh the modes, drop the negligible, and share out the lanes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from swag.sampling.weighed import crossing, weights
from swag.sampling.weighed.annealing import MODES_AT_ONCE, anneal, annealing_pool
from swag.sampling.weighed.exploring import Explorer
from swag.sampling.weighed.mass import Mass
from swag.sampling.weighed.modes import Mode
from swag.sampling.weighed.pool import Work, iteration_cost

_FIRST_ANNEALING = 2000  # gradients
_TRIAL_SHARE, _SHORTEST_TRIAL = 0.12, 60  # of the next annealing's work; iterations
_ROUGH = 1.0  # an error in a log mass beside which a shift of the fences does not matter


@dataclass(frozen=True)
class Finding:
    """A mode as weighed. One that was dropped has no lanes."""

    mode: Mode
    log_odds: float = 0.0  # against the heaviest
    log_odds_error: float = 0.0
    probability: float = 1.0
    doubt: float = 0.0  # as `weights.doubts` gives it


class WarmUp:
    """Whoever runs its jobs adds their cost to `spent`. It stops annealing again when that nears `budget`."""

    def __init__(
        self, explorer: Explorer, chains: Sequence[range], rng: np.random.Generator, budget: float
    ) -> None:
        self.explorer, self.chains, self.rng, self.budget = explorer, chains, rng, budget
        self.stage, self.spent = "exploring", 0

    def run(self) -> Work[list[Finding]]:
        """Give the modes to sample, heaviest first, with the lanes that now lie in them; then the dropped."""
        modes = yield from self.explorer.explore()
        dropped: list[Finding] = []
        masses: list[Mass] = []
        while len(modes) > 1:
            self.stage = "weighing"
            if not masses:
                masses = yield from self._weigh_briefly(modes)
            elif not self._done(masses):
                masses = yield from self._weigh_again(modes, masses)
            final = self._done(masses)
            kept, newly_dropped = self._sort_out(modes, masses, final)
            dropped += newly_dropped
            masses, findings = [masses[own] for own in kept], list(kept.values())
            modes = yield from self.explorer.deal([f.mode for f in findings], self._owners(findings, final))
            if final:
                return [replace(f, mode=mode) for f, mode in zip(findings, modes, strict=True)] + dropped
            if min(mass.error for mass in masses) > _ROUGH:
                modes = self.explorer.describe(modes)
            modes, masses = yield from self._merge_crossed(modes, masses)
        return [Finding(modes[0]), *dropped]

    @property
    def _left(self) -> float:
        return self.budget - self.spent

    def _done(self, masses: Sequence[Mass]) -> bool:
        return bool(weights.unsettled(masses).max() <= 1) or self._left < min(m.work for m in masses)

    def _weigh_briefly(self, modes: Sequence[Mode]) -> Work[list[Mass]]:
        explorer = self.explorer
        self._both_ways = annealing_pool(explorer.pool.problem, self.rng, explorer.latent_law())
        masses: list[Mass] = []
        for first in range(0, len(modes), MODES_AT_ONCE):
            chosen = range(len(modes))[first : first + MODES_AT_ONCE]
            masses += yield from self._anneal(modes, chosen, explorer.scaled(_FIRST_ANNEALING))
        return masses

    def _weigh_again(self, modes: Sequence[Mode], masses: Sequence[Mass]) -> Work[list[Mass]]:
        chosen, work = weights.next_annealing(masses)
        again = yield from self._anneal(modes, chosen, min(work, self._left))
        pooled = {own: masses[own].pooled(mass) for own, mass in zip(chosen, again, strict=True)}
        return [pooled.get(own, mass) for own, mass in enumerate(masses)]

    def _anneal(self, modes: Sequence[Mode], chosen: Sequence[int], work: float) -> Work[list[Mass]]:
        lanes, centres = self.explorer.fenced_lanes(modes), list(map(self.explorer.centre, modes))
        return anneal(
            self._both_ways, self.rng, [lanes[own] for own in chosen], [centres[own] for own in chosen], work
        )

    def _merge_crossed(self, modes: list[Mode], masses: list[Mass]) -> Work[tuple[list[Mode], list[Mass]]]:
        """Let the lanes loose, and merge modes wherever crossing will take less work than weighing."""
        if len(modes) == 1:
            return modes, masses
        explorer, cost = self.explorer, iteration_cost(self.explorer.leapfrog_steps, 1)
        length = max(
            int(_TRIAL_SHARE * weights.next_annealing(masses)[1] / cost), explorer.scaled(_SHORTEST_TRIAL)
        )
        rates = crossing.exit_rates((yield from explorer.let_loose(length)), modes)
        affordable = weights.work_to_settle(masses, 2 * self.budget) / cost
        remaining = crossing.absorb(rates, masses, explorer.pool.size, affordable)
        if len(remaining) < len(modes):
            owners = np.arange(explorer.pool.size) % len(remaining)
            modes = yield from explorer.deal([modes[own] for own in remaining], owners)
        return modes, list(remaining.values())

    def _sort_out(
        self, modes: Sequence[Mode], masses: Sequence[Mass], final: bool
    ) -> tuple[dict[int, Finding], list[Finding]]:
        """Keep those that may matter, and in the end those that do, as far as each chain has lanes."""
        probabilities, doubts = weights.probabilities(masses), weights.doubts(masses)
        negligible = (probabilities < weights.NEGLIGIBLE) & (final | (weights.unsettled(masses) <= 1))
        room = min(map(len, self.chains)) if final else len(modes)
        order = np.argsort(-probabilities, kind="stable")
        kept: dict[int, Finding] = {}
        dropped, best = [], masses[order[0]]
        for own in order:
            odds = masses[own].log - best.log, float(np.hypot(masses[own].error, best.error))
            finding = Finding(modes[own], *odds, float(probabilities[own]), float(doubts[own]))
            if not negligible[own] and len(kept) < room:
                kept[int(own)] = finding
            else:  # to leave out a probability w can move a mean by sqrt(w) SDs
                doubt = max(finding.doubt, finding.probability**0.5)
                dropped.append(replace(finding, mode=replace(finding.mode, lanes=()), doubt=doubt))
        return kept, dropped

    def _owners(self, kept: Sequence[Finding], by_weight: bool) -> np.ndarray:
        """The mode that each lane goes to."""
        if not by_weight:
            return np.arange(self.explorer.pool.size) % len(kept)
        shares = np.array([finding.probability for finding in kept])
        return np.concatenate([weights.share_lanes(shares, len(chain)) for chain in self.chains])
