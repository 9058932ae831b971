"""Non-reversible swaps between neighbouring levels: even pairs and odd pairs in turn (Syed et al. 2022)."""

import numpy as np
from numpy.random import Generator

from swag.sampling.impute import log_anchor
from swag.sampling.jit import kernel
from swag.sampling.problem import Gaps
from swag.sampling.simd import LANES, STRIP, load_strip, store_strip
from swag.sampling.tempered.ladder import ROUND_TRIPS, TO_COLD, TO_HOT, TRAJECTORIES, Ladder
from swag.sampling.variates import acceptance, uniform


@kernel
def swap_levels(rng: Generator, gaps: Gaps, ladder: Ladder, log_likelihood: np.ndarray) -> None:
    levels, heading = len(log_likelihood), ladder.heading
    for level in range(levels):
        log_likelihood[level] -= log_anchor(gaps, ladder.anchor, ladder.values[level])
    for cold in range(levels - 1):
        hot = cold + 1
        cold_block, cold_lane, hot_block, hot_lane = cold // LANES, cold % LANES, hot // LANES, hot % LANES
        distance = ladder.power[cold_block, cold_lane] - ladder.power[hot_block, hot_lane]
        probability = acceptance(distance * (log_likelihood[hot] - log_likelihood[cold]))
        ladder.rejection[cold] += 1.0 - probability
        if (cold + ladder.tally[TRAJECTORIES]) % 2 or not uniform(rng) < probability:
            continue
        heading[cold], heading[hot] = heading[hot], heading[cold]
        first, second = ladder.position[cold_block], ladder.position[hot_block]
        for i in range(len(first)):
            first[i, cold_lane], second[i, hot_lane] = second[i, hot_lane], first[i, cold_lane]
        # The roots of the scatter need no swap: they are made anew from the values after each imputation.
        first, second = ladder.values[cold], ladder.values[hot]
        for start in range(0, first.size, STRIP):
            held = load_strip(first, 0, start)
            store_strip(load_strip(second, 0, start), first, 0, start)
            store_strip(held, second, 0, start)
    ladder.tally[ROUND_TRIPS] += heading[0] == TO_COLD
    heading[0] = TO_HOT
    if heading[levels - 1] == TO_HOT:
        heading[levels - 1] = TO_COLD
