"""Modes between which lanes cross so often that they need no weighing."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from swag.sampling.weighed.annealing import Mass
from swag.sampling.weighed.modes import Mode, heights, region
from swag.sampling.weighed.weights import probabilities

_ARRIVED = 0.8  # of the way from one centre to another
_EFFECTIVE_DRAWS = 800  # with which R-hat is usually good
_SQUARED_DISTANCE = 20.0  # between two modes, in their SDs


def exit_rates(trace: np.ndarray, modes: Sequence[Mode]) -> np.ndarray:
    """modes x modes: how often in an iteration a loose lane goes from one to the other. One such journey
    is put down to chance."""
    count, lanes = len(modes), np.concatenate([mode.lanes for mode in modes])
    at = np.repeat(np.arange(count), [len(mode.lanes) for mode in modes])
    ways = np.empty((len(trace), len(lanes), count, count))  # how far each has come, from a mode to another
    for own, mode in enumerate(modes):
        fences = region(modes, own)[:count]
        ways[:, :, own] = 0.5 - 0.5 * heights(fences, trace[:, lanes]) / (heights(fences, mode.centre) + 1e-9)
    journeys, stays = np.zeros((count, count)), np.ones(count)
    for now in ways:
        way = now[np.arange(len(lanes)), at]
        arrived = np.where(way.max(axis=1) > _ARRIVED, way.argmax(axis=1), at)
        np.add.at(stays, at, 1)
        np.add.at(journeys, (at, arrived), at != arrived)
        at = arrived
    return np.maximum(journeys - 1, 0) / stays[:, np.newaxis]


def iterations_to_mix(rates: np.ndarray, masses: Sequence[Mass], lanes: int) -> np.ndarray:
    """modes x modes: how long so many lanes must sample if the fence between two is taken down."""
    logs, errors = np.array([(mass.log, mass.error) for mass in masses]).T
    lighter = expit(np.minimum(np.hypot.outer(errors, errors) - np.abs(np.subtract.outer(logs, logs)), 0))
    between = _SQUARED_DISTANCE * lighter * (1 - lighter)  # the variance that is slow to mix
    both = np.add.outer(*2 * [probabilities(masses)])
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation_time = np.where(
            rates + rates.T > 0, 2 / (rates + rates.T) * between / (1 + between), np.inf
        )
    return _EFFECTIVE_DRAWS * correlation_time / lanes * np.minimum(np.maximum(both, 0.05) * 4, 1)


def absorb(rates: np.ndarray, masses: Sequence[Mass], lanes: int, most_iterations: float) -> dict[int, Mass]:
    """The modes that remain, with their masses, once those that lanes leave soon enough have joined the
    modes that the lanes go to."""
    remaining, needed = dict(enumerate(masses)), iterations_to_mix(rates, masses, lanes)
    for flat in np.argsort(needed, axis=None):
        source, target = divmod(int(flat), len(masses))
        quick = needed[source, target] <= most_iterations and rates[source, target] >= rates[target, source]
        if quick and {source, target} <= remaining.keys():
            remaining[target] = remaining[target].plus(remaining.pop(source))
    return remaining
