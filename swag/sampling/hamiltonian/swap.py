"""Non-reversible swaps between neighbouring levels: even pairs and odd pairs in turn (Syed et al. 2022)."""

import numpy as np
from numpy.random import Generator

from swag.sampling.gibbs.state import State
from swag.sampling.hamiltonian.lanes import LOG_RATIO, SWAP_PROBABILITY, SWAPPED
from swag.sampling.jit import kernel
from swag.sampling.simd import LANES
from swag.sampling.variates import acceptance, uniform


@kernel
def _exchange(first: np.ndarray, second: np.ndarray) -> None:
    for i in range(len(first)):
        first[i], second[i] = second[i], first[i]


@kernel
def swap_levels(
    rng: Generator, parity: int, powers: np.ndarray, position: np.ndarray, states: State, log: np.ndarray
) -> None:
    """The roots of the scatter need no swap: every iteration makes them anew from the values."""
    for cold in range(len(powers) - 1):
        hot = cold + 1
        log_ratio = (powers[cold] - powers[hot]) * (log[hot, LOG_RATIO] - log[cold, LOG_RATIO])
        log[cold, SWAP_PROBABILITY] = acceptance(log_ratio)
        if (cold + parity) % 2 or not uniform(rng) < log[cold, SWAP_PROBABILITY]:
            continue
        log[cold, SWAPPED] = 1.0
        first, second = position[cold // LANES], position[hot // LANES]
        for i in range(len(first)):
            first[i, cold % LANES], second[i, hot % LANES] = second[i, hot % LANES], first[i, cold % LANES]
        for subject in range(states.values.shape[1]):
            _exchange(states.values[cold, subject], states.values[hot, subject])
        _exchange(states.weights[cold], states.weights[hot])
        _exchange(states.tail[cold], states.tail[hot])
