"""What a tempered chain remembers. Its levels come in blocks of LANES, coldest first."""

from typing import NamedTuple

import numpy as np

from swag.sampling.linalg import padded
from swag.sampling.problem import Problem, dimensions
from swag.sampling.simd import LANES, aligned_zeros
from swag.sampling.tempered.space import coordinate_count
from swag.sampling.tempered.triangles import triangles

# Places in `Ladder.tally`.
TRAJECTORIES, DIVERGENCES, ROUND_TRIPS = range(3)
# Values of `Ladder.heading`.
UNMARKED, TO_HOT, TO_COLD = range(3)


class Ladder(NamedTuple):
    power: np.ndarray  # blocks x LANES, from 1 down
    log_step: np.ndarray  # blocks x LANES
    spread: np.ndarray  # blocks x D x LANES: the square root of the inverse mass
    position: np.ndarray  # blocks x D x LANES
    roots: np.ndarray  # blocks x J triangles: the data, which differ between levels only in their gaps
    values: np.ndarray  # levels x N x p: each level's completed data, when there are gaps
    anchor: np.ndarray  # 2 x gaps
    heading: np.ndarray  # levels: the end of the ladder that each state is bound for
    rejection: np.ndarray  # levels: summed chances that a swap with the next level fails
    tally: np.ndarray  # counts since the ladder was last tuned
    moments: np.ndarray  # blocks x 4 x D x LANES: sums of the positions, the gradients and their squares


class Flight(NamedTuple):
    """Scratch arrays of a trajectory."""

    position: np.ndarray
    momentum: np.ndarray
    gradient: np.ndarray
    lanes: np.ndarray  # 4 x LANES, to be read one by one
    log_likelihood: np.ndarray  # levels


def new_ladder(problem: Problem, blocks: int) -> Ladder:
    groups, p1, p2 = dimensions(problem)
    p, count, levels = p1 * p2, coordinate_count(groups, p1, p2), blocks * LANES
    ladder = Ladder(
        power=aligned_zeros(blocks, LANES),
        log_step=aligned_zeros(blocks, LANES),
        spread=aligned_zeros(blocks, count, LANES),
        position=aligned_zeros(blocks, count, LANES),
        roots=triangles(p, blocks, groups),
        values=padded(levels, len(problem.values), p),
        anchor=np.zeros((2, len(problem.gaps.bound))),
        heading=np.zeros(levels, dtype=np.int64),
        rejection=np.zeros(levels),
        tally=np.zeros(3, dtype=np.int64),
        moments=aligned_zeros(blocks, 4, count, LANES),
    )
    ladder.spread[:] = 1.0
    return ladder


def new_flight(ladder: Ladder) -> Flight:
    position, momentum, gradient = aligned_zeros(3, *ladder.position.shape[1:])
    lanes = aligned_zeros(4, LANES)
    return Flight(position, momentum, gradient, lanes, np.zeros(ladder.power.size))
