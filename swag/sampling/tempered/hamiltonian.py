"""One Hamiltonian trajectory at each level of a block."""

import math

import numpy as np
from numpy.random import Generator

from swag.sampling.jit import kernel
from swag.sampling.problem import Hyper
from swag.sampling.simd import LANES, get, lanes_of, put
from swag.sampling.tempered.density import evaluate
from swag.sampling.tempered.ladder import DIVERGENCES, TRAJECTORIES, Flight, Ladder
from swag.sampling.tempered.space import Space
from swag.sampling.variates import acceptance, uniform
from swag.sampling.ziggurat import normal

_TARGET_ACCEPTANCE = 0.75
_DIVERGENT = 1000.0  # an energy error that no rounding explains
_STEP, _GAIN, _BEFORE, _AFTER = range(4)


@kernel
def fly(
    rng: Generator,
    hyper: Hyper,
    residual_df: np.ndarray,
    block: int,
    steps: int,
    gain: float,
    ladder: Ladder,
    space: Space,
    flight: Flight,
) -> None:
    """Propose and accept in every lane. With a positive gain, also tune the steps and gather moments."""
    current, spread, power = ladder.position[block], ladder.spread[block], get(ladder.power, block)
    position, momentum, gradient, lanes = flight.position, flight.momentum, flight.gradient, flight.lanes
    count = len(current)
    for lane in range(LANES):
        # The right step differs from place to place, so the short ones get a chain out of tight spots.
        lanes[_STEP, lane] = math.exp(ladder.log_step[block, lane]) * (0.4 + 0.8 * uniform(rng))
    kinetic = lanes_of(0.0)
    for i in range(count):
        for lane in range(LANES):
            momentum[i, lane] = normal(rng)
        kinetic += get(momentum, i) * get(momentum, i)
        put(get(current, i), position, i)

    step, gained = get(lanes, _STEP), 0.5 * kinetic
    for taken in range(steps + 1):
        at_end = taken == 0 or taken == steps
        log_prior, log_likelihood = evaluate(
            position, power, hyper, residual_df, ladder.roots[block], space, gradient, at_end
        )
        if taken == 0:
            put(log_likelihood, lanes, _BEFORE)
            gained -= log_prior + power * log_likelihood
            if gain > 0.0:
                _gather(position, gradient, ladder.moments[block])
        kick = 0.5 * step if at_end else step
        drift = lanes_of(0.0) if taken == steps else step
        for i in range(count):
            pushed = get(momentum, i) + kick * get(spread, i) * get(gradient, i)
            put(pushed, momentum, i)
            put(get(position, i) + drift * get(spread, i) * pushed, position, i)
    for i in range(count):
        gained -= 0.5 * get(momentum, i) * get(momentum, i)
    put(gained + log_prior + power * log_likelihood, lanes, _GAIN)
    put(log_likelihood, lanes, _AFTER)

    for lane in range(LANES):
        probability = acceptance(lanes[_GAIN, lane])
        accepted = uniform(rng) < probability
        if accepted:
            for i in range(count):
                current[i, lane] = position[i, lane]
        flight.log_likelihood[block * LANES + lane] = lanes[_AFTER if accepted else _BEFORE, lane]
        ladder.log_step[block, lane] += gain * (probability - _TARGET_ACCEPTANCE)
    if block == 0:
        ladder.tally[TRAJECTORIES] += 1
        ladder.tally[DIVERGENCES] += not abs(lanes[_GAIN, 0]) < _DIVERGENT


@kernel
def _gather(position: np.ndarray, gradient: np.ndarray, moments: np.ndarray) -> None:
    for i in range(len(position)):
        for which in range(2):
            value = get(gradient, i) if which else get(position, i)
            put(get(moments, 2 * which, i) + value, moments, 2 * which, i)
            put(get(moments, 2 * which + 1, i) + value * value, moments, 2 * which + 1, i)
