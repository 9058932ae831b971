"""What comes before sampling: explore, weigh the modes, drop the negligible, and share out the lanes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from swag.sampling.hamiltonian.engine import Engine
from swag.sampling.sizes import MOST_DOUBT
from swag.sampling.weighed import weights
from swag.sampling.weighed.annealing import MODES_AT_ONCE, Mass, anneal
from swag.sampling.weighed.exploring import Explorer
from swag.sampling.weighed.modes import Mode
from swag.sampling.weighed.pool import Pool, Work

_FIRST_ANNEALING = 160  # steps
_SURE = 0.6 * MOST_DOUBT  # enough to drop a mode while others are still being weighed
_LEAST_SLOWING = 1.5  # below which annealing again would tell nothing new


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
        explorer = self.explorer
        modes, steps = (yield from explorer.explore()), explorer.scaled(_FIRST_ANNEALING)
        dropped: list[Finding] = []
        while len(modes) > 1:
            self.stage, before = "weighing", self.spent
            masses = yield from self._weigh(modes, steps)
            affordable = (self.budget - self.spent) / (self.spent - before)
            slowing = min(weights.slowing(masses), affordable)
            final = weights.doubts(masses).max() <= MOST_DOUBT or slowing < _LEAST_SLOWING
            kept, newly_dropped = self._sort_out(modes, masses, final)
            dropped += newly_dropped
            modes = yield from explorer.deal([finding.mode for finding in kept], self._owners(kept, final))
            if final:
                return [
                    replace(finding, mode=mode) for finding, mode in zip(kept, modes, strict=True)
                ] + dropped
            modes, steps = explorer.regroup(modes), int(steps * slowing)
            if len(modes) > 1 and weights.doubts(masses, affordable**-0.5).max() > MOST_DOUBT:
                modes = yield from explorer.merge_if_crossed(modes, 2 * self.budget)
            if len(modes) == 1:  # the lanes are still fenced in the regions that were merged
                modes = yield from explorer.deal(modes, np.zeros(explorer.pool.size, dtype=int))
        return [Finding(modes[0]), *dropped]

    def _weigh(self, modes: Sequence[Mode], steps: int) -> Work[list[Mass]]:
        explorer = self.explorer
        both_ways = Pool([Engine(explorer.pool.problem, rng) for rng in self.rng.spawn(2)])
        for engine in both_ways.engines:  # one reference for all modes, so that its integral cancels
            engine.sweep = engine.sweep._replace(reference=explorer.latent_law())
        lanes, centres = explorer.fenced_lanes(modes), [explorer.centre(mode) for mode in modes]
        masses: list[Mass] = []
        for first in range(0, len(modes), MODES_AT_ONCE):
            some = slice(first, first + MODES_AT_ONCE)
            masses += yield from anneal(both_ways, self.rng, lanes[some], centres[some], steps)
        return masses

    def _sort_out(
        self, modes: Sequence[Mode], masses: Sequence[Mass], final: bool
    ) -> tuple[list[Finding], list[Finding]]:
        """Keep those that may matter, and in the end those that do, as far as each chain has lanes."""
        probabilities, doubts = weights.probabilities(masses), weights.doubts(masses)
        negligible = (probabilities < weights.NEGLIGIBLE) & (final | (doubts < _SURE))
        room = min(map(len, self.chains)) if final else len(modes)
        order = np.argsort(-probabilities, kind="stable")
        kept: list[Finding] = []
        dropped, best = [], masses[order[0]]
        for own in order:
            odds = masses[own].log - best.log, float(np.hypot(masses[own].error, best.error))
            finding = Finding(modes[own], *odds, float(probabilities[own]), float(doubts[own]))
            if not negligible[own] and len(kept) < room:
                kept.append(finding)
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
