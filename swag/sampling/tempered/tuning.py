"""How the ladder, the mass matrices and the step sizes are set in warm-up."""

import numpy as np
from scipy.special import erfinv

from swag.sampling.problem import Problem
from swag.sampling.simd import LANES
from swag.sampling.tempered.ladder import TRAJECTORIES, Ladder, new_ladder

# The hottest level sees at most this share of the data, and at most so many subjects for each variable.
_HOTTEST_POWER, _HOTTEST_SUBJECTS = 0.6, 1.5
_MOST_REJECTION = 0.5  # of swaps between neighbours
_MOST_BLOCKS = 3
_FEWEST_TRAJECTORIES = 15  # for an estimate of anything


def hottest_power(problem: Problem) -> float:
    p = problem.roots.shape[1]
    return min(_HOTTEST_POWER, _HOTTEST_SUBJECTS * p / problem.residual_df.mean())


def first_ladder(problem: Problem) -> Ladder:
    ladder = new_ladder(problem, 1)
    ladder.power[0] = np.geomspace(1, max(hottest_power(problem), 0.3), LANES)
    ladder.log_step[:] = np.log(0.2 / np.sqrt(problem.residual_df.max()))
    return ladder


def retune(problem: Problem, ladder: Ladder, final: bool) -> Ladder:
    """Fit the ladder to what the last stretch saw, and start the counts again."""
    count = int(ladder.tally[TRAJECTORIES])
    if not final and count >= _FEWEST_TRAJECTORIES:
        _fit_masses(ladder, count)
        ladder = _with_powers(problem, ladder, _even_powers(problem, ladder, count))
    elif count >= _FEWEST_TRAJECTORIES:
        # Each level's own step is noisy, and the right one changes smoothly along the ladder.
        levels = np.arange(ladder.power.size)
        trend = np.polynomial.Polynomial.fit(levels, ladder.log_step.ravel(), 1)
        ladder.log_step[:] = _by_block(trend(levels))
    for counts in (ladder.tally, ladder.rejection, ladder.heading, ladder.moments):
        counts[:] = 0
    return ladder


def _fit_masses(ladder: Ladder, count: int) -> None:
    """Each coordinate's scale lies halfway, in logs, between its spread and its gradient's inverse spread."""
    sums, squares = ladder.moments[:, ::2] / count, ladder.moments[:, 1::2] / count
    variances = _by_level(np.maximum(squares - sums**2, 0.0))
    # Neighbouring levels are alike, and pooling them steadies estimates from so few trajectories.
    edged = np.concatenate([variances[:1], variances, variances[-1:]])
    variances = (edged[:-2] + edged[1:-1] + edged[2:]) / 3
    spread = ((variances[:, 0] + 1e-3) / (variances[:, 1] + 1e-3)) ** 0.25
    ladder.spread[:] = _by_block(np.where(np.isfinite(spread), spread, 1.0))


def _even_powers(problem: Problem, ladder: Ladder, count: int) -> np.ndarray:
    """Powers whose swaps all fail equally often, down to the hottest that is wanted and can be reached."""
    heat = -np.log(ladder.power.ravel())
    # For normal log likelihoods a swap fails with chance erf(distance / 2), and these distances add up.
    rates = np.clip(ladder.rejection[:-1] / count, 1e-3, 0.99)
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


def _with_powers(problem: Problem, ladder: Ladder, powers: np.ndarray) -> Ladder:
    """A ladder in which each level starts as a copy of the nearest old one."""
    nearest = np.abs(np.log(powers[:, np.newaxis] / ladder.power.ravel())).argmin(axis=1)
    new = new_ladder(problem, len(powers) // LANES)
    new.power[:] = _by_block(powers)
    for name in ("log_step", "spread", "position", "roots"):
        getattr(new, name)[:] = _by_block(_by_level(getattr(ladder, name))[nearest])
    new.values[:], new.anchor[:] = ladder.values[nearest], ladder.anchor
    return new


def _by_level(array: np.ndarray) -> np.ndarray:
    """blocks x ... x LANES to levels x ..."""
    return np.moveaxis(array, -1, 1).reshape(-1, *array.shape[1:-1])


def _by_block(array: np.ndarray) -> np.ndarray:
    return np.moveaxis(array.reshape(-1, LANES, *array.shape[1:]), 1, -1)
