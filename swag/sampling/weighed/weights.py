"""From the modes' masses to their probabilities, and how far those are in doubt."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logsumexp, softmax

from swag.sampling.sizes import MOST_DOUBT
from swag.sampling.weighed.annealing import Mass

NEGLIGIBLE = 0.005
_ERRORS = 2.5  # standard errors to either end of a probability's range


def probabilities(masses: Sequence[Mass]) -> np.ndarray:
    return softmax([mass.log for mass in masses])


def _probability_range(masses: Sequence[Mass], shrunk: float = 1.0) -> np.ndarray:
    """modes x 2: the least and the most that each may have, with the errors `shrunk` by a factor."""
    logs, errors = np.array([(mass.log, shrunk * mass.error) for mass in masses]).T
    if not np.isfinite(errors).all():
        return np.tile([0.0, 1.0], (len(masses), 1))
    ranges = []
    for own in range(len(masses)):
        others = np.arange(len(masses)) != own
        reach = _ERRORS * np.hypot(errors[own], errors[others])
        ranges.append([expit(logs[own] - logsumexp(logs[others] + sign * reach)) for sign in (1, -1)])
    return np.array(ranges)


def doubts(masses: Sequence[Mass], shrunk: float = 1.0) -> np.ndarray:
    """The most that each probability's standard error can move a posterior mean, in posterior SDs.

    That is the error over sqrt(w (1 - w)), which is the error of 2 arcsin(sqrt(w)).
    """
    least, most = np.arcsin(np.sqrt(_probability_range(masses, shrunk))).T
    return np.asarray((most - least) / _ERRORS)


def slowing(masses: Sequence[Mass]) -> float:
    """How many times more slowly to anneal next, to remove the doubt if the estimates hold."""
    for factor in (2.0, 3.0, 4.5):
        if doubts(masses, factor**-0.5).max() < 0.8 * MOST_DOUBT:
            return factor
    return 6.0


def share_lanes(weights: np.ndarray, lanes: int) -> np.ndarray:
    """The mode of each of so many lanes: one for each, and the rest by weight."""
    counts = np.ones(len(weights), dtype=int)
    for _ in range(lanes - len(weights)):
        counts[np.argmax(weights / np.sqrt(counts * (counts + 1)))] += 1
    return np.repeat(np.arange(len(weights)), counts)
