"""A ladder's powers, what its swaps have shown, and how it is fitted to that in warm-up."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfinv

from swag.sampling.hamiltonian.lanes import DIVERGED, SWAP_PROBABILITY, SWAPPED
from swag.sampling.problem import Problem
from swag.sampling.simd import LANES

# Indices in `Ladder.tally`.
TRAJECTORIES, DIVERGENCES, ROUND_TRIPS = range(3)
# Values of `Ladder.heading`.
UNMARKED, TO_HOT, TO_COLD = range(3)
# The hottest level sees at most this share of the data, and at most so many subjects for each variable.
_HOTTEST_POWER, _HOTTEST_SUBJECTS = 0.6, 1.5
_MOST_REJECTION = 0.5  # of swaps between neighbours
_MOST_BLOCKS = 3


@dataclass(frozen=True)
class Ladder:
    powers: np.ndarray  # levels, from 1 down
    heading: np.ndarray  # levels: the end of the ladder that each state is bound for
    rejection: np.ndarray  # levels: summed probabilities that a swap with the next level fails
    tally: np.ndarray  # counts since the ladder was last tuned

    def count(self, log: np.ndarray) -> None:
        heading = self.heading.tolist()
        for swapped, refusal in zip(
            log[:, :, SWAPPED].tolist(), 1 - log[:, :-1, SWAP_PROBABILITY], strict=True
        ):
            self.rejection[:-1] += refusal  # one by one, so that the length of a stretch cannot round it
            for cold, did in enumerate(swapped):
                if did:
                    heading[cold], heading[cold + 1] = heading[cold + 1], heading[cold]
            if heading[0] == TO_COLD:
                self.tally[ROUND_TRIPS] += 1
            heading[0] = TO_HOT
            if heading[-1] == TO_HOT:
                heading[-1] = TO_COLD
        self.heading[:] = heading
        self.tally[TRAJECTORIES] += len(log)
        self.tally[DIVERGENCES] += int(log[:, 0, DIVERGED].sum())


def new_ladder(powers: np.ndarray) -> Ladder:
    levels = len(powers)
    return Ladder(powers, np.full(levels, UNMARKED), np.zeros(levels), np.zeros(3, dtype=np.int64))


def hottest_power(problem: Problem) -> float:
    p = problem.roots.shape[1]
    return min(_HOTTEST_POWER, _HOTTEST_SUBJECTS * p / problem.residual_df.mean())


def even_powers(problem: Problem, ladder: Ladder) -> np.ndarray:
    """Powers whose swaps all fail equally often, down to the hottest that is wanted and can be reached."""
    heat = -np.log(ladder.powers)
    # For normal log likelihoods a swap fails with probability erf(distance / 2), and these distances add up.
    rates = np.clip(ladder.rejection[:-1] / ladder.tally[TRAJECTORIES], 1e-3, 0.99)
    distance = np.concatenate([[0.0], np.cumsum(2 * erfinv(rates))])
    wanted = -np.log(hottest_power(problem))
    if wanted > heat[-1]:
        slope = (distance[-1] - distance[-4]) / (heat[-1] - heat[-4])
        distance, heat = (
            np.append(distance, distance[-1] + slope * (wanted - heat[-1])),
            np.append(heat, wanted),
        )
    spacing = 2 * erfinv(_MOST_REJECTION)
    blocks = int(min(np.ceil((distance[-1] / spacing + 1) / LANES), _MOST_BLOCKS))
    reach = min(distance[-1], spacing * (blocks * LANES - 1))
    return np.exp(-np.interp(np.linspace(0, reach, blocks * LANES), distance, heat))
