"""A mode's mass, by annealing both ways between the posterior f and a diagonal normal q.

The path is q^(1 - b) f^b, within the mode's region. A lane's log weight is the sum of
(change in b) (log f - log q). Constants that all modes share are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.special import expit

from swag.sampling.gibbs.state import LatentLaw
from swag.sampling.hamiltonian.engine import Engine, Lane
from swag.sampling.hamiltonian.lanes import LOG_RATIO, THREE_STAGE
from swag.sampling.problem import Problem
from swag.sampling.simd import LANES
from swag.sampling.weighed.modes import inside
from swag.sampling.weighed.pool import Leg, Pool, Work, iteration_cost

MODES_AT_ONCE = 2
# The powers at which the path is surveyed. They stop short of 0, where the gaps' regression is undefined.
_KNOTS = np.concatenate([1 - np.geomspace(0.02, 0.62, 8) + 0.02, np.geomspace(0.25, 1e-7, 14)])[::-1]
_KNOT_ITERATIONS, _KNOT_GAIN = 6, 0.4
_SEGMENTS = 24  # of the path, each with its own step and trajectory
_CYCLE, _MOST_CYCLES = THREE_STAGE.shape[1], 16  # steps; cycles in a trajectory
_SHORTER_STEP = 0.8  # than the survey finds, since a rejection wastes a power
_REGION_DRAWS = 4000
_BIAS_PER_GAP = 0.25  # the two directions' means bracket the truth, and so must a few errors


@dataclass(frozen=True)
class Mass:
    log: float
    error: float
    work: float = 1.0  # the gradients that were spent on it

    def pooled(self, other: "Mass") -> "Mass":
        """With another estimate. Each counts by its work, since an error can be small by chance."""
        work = self.work + other.work
        if not np.isfinite([self.error, other.error]).all():
            return min(other, self, key=lambda mass: mass.error)
        error = float(np.hypot(self.work * self.error, other.work * other.error))
        return Mass((self.work * self.log + other.work * other.log) / work, error / work, work)

    def plus(self, other: "Mass") -> "Mass":
        """The mass of two modes together."""
        low, log, high = (
            float(np.logaddexp(self.log + side * self.error, other.log + side * other.error))
            for side in (-1, 0, 1)
        )
        return Mass(log, (high - low) / 2, self.work) if np.isfinite(high) else self


@dataclass(frozen=True)
class Segment:
    powers: np.ndarray  # rising
    log_step: np.ndarray  # of each mode
    leapfrog_steps: int


def _leapfrog_steps(power: float, log_step: np.ndarray) -> int:
    """A quarter turn in the widest direction, which only q's share of the path holds in."""
    steps = 1.6 * (1.06 - power) ** -0.5 / np.exp(log_step.mean())
    return _CYCLE * int(np.clip(round(steps / _CYCLE), 1, _MOST_CYCLES))


def _segments(log_steps: np.ndarray, sds: np.ndarray, work: float) -> list[Segment]:
    """From each knot's steps and SD of log f - log q. Each power adds as much noise, and each segment costs
    as much, so that the two directions keep pace."""
    costs = [iteration_cost(_leapfrog_steps(*knot), 0) for knot in zip(_KNOTS, log_steps, strict=True)]
    log_knots = np.log(_KNOTS)
    spent = cumulative_trapezoid(_KNOTS * sds * costs, log_knots, initial=0.0)
    segments: list[Segment] = []
    for low, high in pairwise(np.linspace(0, spent[-1], _SEGMENTS + 1)):
        highest = np.interp(high, spent, log_knots)
        log_step = np.array([np.interp(highest, log_knots, column) for column in log_steps.T])
        leapfrog_steps = _leapfrog_steps(np.exp(highest), log_step)
        count = max(round(work / _SEGMENTS / iteration_cost(leapfrog_steps, 0)), 1)
        marks = np.linspace(low, high, count + 1)[1 if segments else 0 :]
        segments.append(Segment(np.exp(np.interp(marks, spent, log_knots)), log_step, leapfrog_steps))
    return segments


def bennett(forward: np.ndarray, reverse: np.ndarray) -> Mass:
    """Join equally many log weights of each direction by Bennett's acceptance ratio."""
    both = np.concatenate([forward, reverse])
    if not np.isfinite(both).all():
        return Mass(-np.finfo(float).max, np.inf)
    log = brentq(
        lambda at: expit(forward - at).sum() - expit(at - reverse).sum(), both.min() - 1, both.max() + 1
    )
    variance = 0.5 * (forward.var(ddof=1) + reverse.var(ddof=1)) / len(both)
    return Mass(log, float(np.sqrt(variance + (_BIAS_PER_GAP * (reverse.mean() - forward.mean())) ** 2)))


def annealing_pool(problem: Problem, rng: np.random.Generator, law: LatentLaw) -> Pool:
    """An engine for each direction. With one `law` for what is latent, its integral cancels."""
    pool = Pool([Engine(problem, own, splitting=THREE_STAGE) for own in rng.spawn(2)])
    for engine in pool.engines:
        engine.sweep = engine.sweep._replace(reference=law)
    return pool


def anneal(
    pool: Pool,
    rng: np.random.Generator,
    modes: Sequence[Sequence[Lane]],
    centres: Sequence[np.ndarray],
    work: float,
) -> Work[list[Mass]]:
    """Each mode is given as lanes in it, which carry its region, scale and step, and the centre of its q.

    The pool's first engine goes forward from draws of q, and its second back from those lanes, each for
    `work` gradients.
    """
    share = LANES // len(modes)
    reverse = [lanes[index % len(lanes)] for lanes in modes for index in range(share)]
    for engine in pool.engines:
        engine.blocks.centre[0] = np.repeat(centres, share, axis=0).T
    pool.set_lanes(2 * reverse)
    iterations = min(_KNOT_ITERATIONS, int(work / len(_KNOTS) / iteration_cost(10, 0)) + 1)
    segments = _segments(*(yield from _survey(pool, len(modes), iterations)), work)
    drawn = [
        _draw_from_normal(rng, lanes[0], centre, pool.landmarks, share)
        for lanes, centre in zip(modes, centres, strict=True)
    ]
    pool.set_lanes([lane for lanes, _ in drawn for lane in lanes] + reverse)

    log_ratios = []
    for rising, falling in zip(segments, reversed(segments), strict=True):
        legs = []
        for engine, segment, order in zip(pool.engines, (rising, falling), (1, -1), strict=True):
            engine.blocks.log_step[0] = np.repeat(segment.log_step, share)
            legs.append(
                Leg(np.zeros(len(segment.powers)), segment.leapfrog_steps, 0, segment.powers[::order])
            )
        log_ratios.append([log[:, :, LOG_RATIO].copy() for log in (yield from pool.run_legs(legs))])
    rises = np.diff(np.concatenate([segment.powers for segment in segments]))
    up, down = (np.concatenate(parts)[:-1] for parts in zip(*log_ratios, strict=True))
    weights = np.reshape([rises @ up, rises[::-1] @ down], (2, len(modes), share))
    return [
        replace(bennett(*(weights[:, own] + log_integral)), work=work / len(modes))
        for own, (_, log_integral) in enumerate(drawn)
    ]


def _survey(pool: Pool, modes: int, iterations: int) -> Work[tuple[np.ndarray, np.ndarray]]:
    """Go down through the knots with all lanes. Give each knot's log steps, and its SD of log f - log q."""
    log_steps, sds, log_step = [], [], pool.engines[0].blocks.log_step
    for knot in _KNOTS[::-1]:
        leg = Leg(
            np.full(iterations, _KNOT_GAIN), _leapfrog_steps(knot, log_step), 0, np.full(iterations, knot)
        )
        logs = np.array((yield from pool.run_legs([leg, leg])))
        ratios = logs[:, iterations // 3 :, :, LOG_RATIO].reshape(-1, modes, LANES // modes)
        sds.append(np.nan_to_num(ratios.std(axis=(0, 2)), nan=1.0, posinf=1.0).mean())
        adapted = np.reshape([engine.blocks.log_step for engine in pool.engines], (2, modes, -1))
        log_steps.append(log_step := adapted.mean(axis=(0, 2)))
        for engine in pool.engines:
            engine.blocks.log_step[0] = np.repeat(log_step, LANES // modes)
    return np.array(log_steps[::-1]) + np.log(_SHORTER_STEP), np.array(sds[::-1])


def _draw_from_normal(
    rng: np.random.Generator, lane: Lane, centre: np.ndarray, landmarks: np.ndarray, count: int
) -> tuple[list[Lane], float]:
    """Lanes drawn from q within the lane's region, and the log of q's integral there."""
    scale = lane["lanes_scale"]
    drawn = rng.normal(centre[landmarks], scale[landmarks], (_REGION_DRAWS, len(landmarks)))
    drawn = drawn[inside(lane["region"], drawn)]
    if len(drawn) < count:
        return [lane] * count, np.nan
    positions = rng.normal(centre, scale, (count, len(centre)))
    positions[:, landmarks] = drawn[:count]
    log_integral = np.log(scale).sum() + np.log(len(drawn) / _REGION_DRAWS)
    return [lane | {"lanes_position": position} for position in positions], float(log_integral)
