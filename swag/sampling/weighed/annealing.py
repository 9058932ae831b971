"""A mode's mass, by annealing both ways between the posterior f and a diagonal normal q.

The path is q^(1 - b) f^b, within the mode's region. A lane's log weight is the sum of
(change in b) (log f - log q). Constants that all modes share are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.special import expit

from swag.sampling.hamiltonian.engine import Lane
from swag.sampling.hamiltonian.lanes import LOG_RATIO
from swag.sampling.simd import LANES
from swag.sampling.weighed.modes import inside
from swag.sampling.weighed.pool import Pool, Work

LEAPFROG_STEPS = 10
MODES_AT_ONCE = 2
# The powers at which the path is surveyed. They stop short of 0, where the gaps' regression is undefined.
_KNOTS = np.concatenate([1 - np.geomspace(0.02, 0.62, 8) + 0.02, np.geomspace(0.25, 1e-7, 14)])
_KNOT_ITERATIONS, _KNOT_GAIN = 6, 0.4
_SEGMENTS = 40  # of the path, each with its own step
_REGION_DRAWS = 20_000
_BIAS_PER_GAP = 0.25  # the two directions' means bracket the truth, and so must a few errors


@dataclass(frozen=True)
class Mass:
    log: float
    error: float


@dataclass(frozen=True)
class Path:
    """What a survey found at each knot, from the normal up to the posterior."""

    log_step: np.ndarray
    sd: np.ndarray  # of log f - log q

    def powers(self, steps: int) -> np.ndarray:
        """Spaced so that each step adds as much noise, allowing for slower mixing near the posterior."""
        knots = _KNOTS[::-1]
        density = knots * self.sd * (1.05 - knots) ** -0.25
        length = cumulative_trapezoid(density, np.log(knots), initial=0.0)
        return np.exp(np.interp(np.linspace(0, length[-1], steps + 1), length, np.log(knots)))

    def log_step_at(self, power: float) -> float:
        return float(np.interp(np.log(power), np.log(_KNOTS[::-1]), self.log_step))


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


def anneal(
    pool: Pool,
    rng: np.random.Generator,
    modes: Sequence[Sequence[Lane]],
    centres: Sequence[np.ndarray],
    steps: int,
) -> Work[list[Mass]]:
    """Each mode is given as lanes in it, which carry its region, scale and step, and the centre of its q.

    The pool's first engine goes forward from draws of q, and its second back from those lanes.
    """
    share = LANES // len(modes)
    reverse = [lanes[index % len(lanes)] for lanes in modes for index in range(share)]
    for engine in pool.engines:
        engine.blocks.centre[0] = np.repeat(centres, share, axis=0).T
    pool.set_lanes(2 * reverse)
    paths = yield from _survey(pool, len(modes), min(_KNOT_ITERATIONS, steps // len(_KNOTS) + 1))
    drawn = [
        _draw_from_normal(rng, lanes[0], centre, share) for lanes, centre in zip(modes, centres, strict=True)
    ]
    pool.set_lanes([lane for lanes, _ in drawn for lane in lanes] + reverse)

    upward = np.column_stack([path.powers(steps) for path in paths])
    powers, logs = np.stack([upward, upward[::-1]], axis=1), []  # steps + 1 x directions x modes
    for segment in np.array_split(powers[:-1], min(_SEGMENTS, steps)):
        for engine, highest in zip(pool.engines, segment.max(axis=0), strict=True):
            engine.blocks.log_step[0] = np.repeat(list(map(Path.log_step_at, paths, highest)), share)
        by_lane = np.repeat(segment, share, axis=2)
        logs.append((yield from pool.run(np.zeros(len(segment)), LEAPFROG_STEPS, 0, by_lane)))
    log_ratios = np.concatenate(logs)[:, :, LOG_RATIO].reshape(steps, 2, len(modes), share)
    weights = np.einsum("tdm,tdml->mdl", np.abs(np.diff(powers, axis=0)), log_ratios)
    return [bennett(*(pair + log_integral)) for pair, (_, log_integral) in zip(weights, drawn, strict=True)]


def _survey(pool: Pool, modes: int, iterations: int) -> Work[list[Path]]:
    """Go down through the knots with all lanes, adapting the steps."""
    log_steps, sds = [], []
    for knot in _KNOTS:
        powers = np.full((iterations, 2, LANES), knot)
        log = yield from pool.run(np.full(iterations, _KNOT_GAIN), LEAPFROG_STEPS, 0, powers)
        ratios = log[iterations // 3 :, :, LOG_RATIO].reshape(-1, 2, modes, LANES // modes)
        sds.append(np.nan_to_num(ratios.std(axis=(0, 1, 3)), nan=1.0, posinf=1.0))
        adapted = np.reshape([engine.blocks.log_step for engine in pool.engines], (2, modes, -1))
        log_steps.append(adapted.mean(axis=(0, 2)))
        for engine in pool.engines:
            engine.blocks.log_step[0] = np.repeat(log_steps[-1], LANES // modes)
    return list(map(Path, np.transpose(log_steps[::-1]), np.transpose(sds[::-1])))


def _draw_from_normal(
    rng: np.random.Generator, lane: Lane, centre: np.ndarray, count: int
) -> tuple[list[Lane], float]:
    """Lanes drawn from q within the lane's region, and the log of q's integral there."""
    scale = lane["lanes_scale"]
    scalars = centre[:4] + scale[:4] * rng.standard_normal((_REGION_DRAWS, 4))
    scalars = scalars[inside(lane["region"], scalars)]
    if len(scalars) < count:
        return [lane] * count, np.nan
    positions = centre + scale * rng.standard_normal((count, len(centre)))
    positions[:, :4] = scalars[:count]
    log_integral = np.log(scale).sum() + np.log(len(scalars) / _REGION_DRAWS)
    return [lane | {"lanes_position": position} for position in positions], float(log_integral)
