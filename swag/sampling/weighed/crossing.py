"""Modes between which lanes cross so often that they need no weighing."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from swag.sampling.weighed.mass import Mass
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
    fences = [region(modes, own)[:count] for own in range(count)]
    # A mode's centre lies one unit inside its fence against another, whose centre lies one unit outside.
    units = np.array([heights(fence, mode.centre) for fence, mode in zip(fences, modes, strict=True)])
    journeys, stays, each = np.zeros((count, count)), np.ones(count), np.arange(len(lanes))
    for now in np.stack([heights(fence, trace[:, lanes]) for fence in fences], axis=2):
        nearest = now[each, at].argmin(axis=1)
        arrived = np.where(now[each, at, nearest] < (1 - 2 * _ARRIVED) * units[at, nearest], nearest, at)
        np.add.at(stays, at, 1)
        np.add.at(journeys, (at, arrived), at != arrived)
        at = arrived
    return np.maximum(journeys - 1, 0) / stays[:, np.newaxis]


def _iterations_to_mix(rates: np.ndarray, masses: Sequence[Mass], lanes: int) -> np.ndarray:
    """modes x modes: how long so many lanes must sample if the fence between two is taken down."""
    logs, errors = np.array([(mass.log, mass.error) for mass in masses]).T
    lighter = expit(np.minimum(np.hypot.outer(errors, errors) - np.abs(np.subtract.outer(logs, logs)), 0))
    between = _SQUARED_DISTANCE * lighter * (1 - lighter)  # the variance that is slow to mix
    either_way = rates + rates.T
    correlation_time = 2 * between / (1 + between) / np.where(either_way > 0, either_way, np.nan)
    # A light pair needs only its share of the draws, and still has a quarter of the lanes.
    each = probabilities(masses)
    share = np.clip(4 * np.add.outer(each, each), 0.2, 1)
    return np.nan_to_num(_EFFECTIVE_DRAWS * correlation_time * share / lanes, nan=np.inf)


def absorb(rates: np.ndarray, masses: Sequence[Mass], lanes: int, most_iterations: float) -> dict[int, Mass]:
    """The modes that remain, with their masses, once those that lanes leave soon enough have joined the
    modes that the lanes go to."""
    remaining, needed = dict(enumerate(masses)), _iterations_to_mix(rates, masses, lanes)
    for flat in np.argsort(needed, axis=None):
        source, target = divmod(int(flat), len(masses))
        quick = needed[source, target] <= most_iterations and rates[source, target] >= rates[target, source]
        if quick and {source, target} <= remaining.keys():
            remaining[target] = remaining[target].plus(remaining.pop(source))
    return remaining
