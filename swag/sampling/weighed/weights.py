"""From the modes' masses to their probabilities, and how far those are in doubt."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logsumexp, softmax

from swag.sampling.sizes import MOST_DOUBT
from swag.sampling.weighed.annealing import MODES_AT_ONCE
from swag.sampling.weighed.mass import Mass

NEGLIGIBLE = 0.005
_TO_DROP = MOST_DOUBT / 2
_ERRORS = 2.5  # standard errors to either end of a probability's range


def probabilities(masses: Sequence[Mass]) -> np.ndarray:
    return softmax([mass.log for mass in masses])


def _probability_range(masses: Sequence[Mass]) -> np.ndarray:
    """modes x 2: the least and the most that each may have."""
    logs, errors = np.array([(mass.log, mass.error) for mass in masses]).T
    if not np.isfinite(errors).all():
        return np.tile([0.0, 1.0], (len(masses), 1))
    ranges = []
    for own in range(len(masses)):
        others = np.arange(len(masses)) != own
        reach = _ERRORS * np.hypot(errors[own], errors[others])
        ranges.append([expit(logs[own] - logsumexp(logs[others] + sign * reach)) for sign in (1, -1)])
    return np.array(ranges)


def doubts(masses: Sequence[Mass]) -> np.ndarray:
    """The most that each probability's standard error can move a posterior mean, in posterior SDs.

    That is the error over sqrt(w (1 - w)), which is the error of 2 arcsin(sqrt(w)).
    """
    least, most = np.arcsin(np.sqrt(_probability_range(masses))).T
    return np.asarray((most - least) / _ERRORS)


def unsettled(masses: Sequence[Mass]) -> np.ndarray:
    """Each doubt, over what is allowed. A mode that seems negligible is allowed less, since it may hold a
    heavier part that no lane has found yet, and since nothing is learnt of it once it is dropped."""
    return doubts(masses) / np.where(probabilities(masses) < NEGLIGIBLE, _TO_DROP, MOST_DOUBT)


def _unsettled_after(masses: Sequence[Mass], chosen: Sequence[int], work: float) -> float:
    """The worst once the chosen modes have shared so much more work, if the estimates hold."""
    foreseen = list(masses)
    for own in chosen:
        mass = masses[own]
        foreseen[own] = replace(mass, error=mass.error * (1 + work / len(chosen) / mass.work) ** -0.5)
    return float(unsettled(foreseen).max())


def work_to_settle(masses: Sequence[Mass], most: float) -> float:
    """Roughly how much more work would remove all doubt, up to the most."""
    work = min(mass.work for mass in masses)
    while work < most and _unsettled_after(masses, range(len(masses)), work) > 1:
        work *= 1.5
    return min(work, most)


def next_annealing(masses: Sequence[Mass]) -> tuple[list[int], float]:
    """The modes for which work removes the most doubt, and enough of it, though at most six times as much."""
    gains = [
        doubt * mass.error / mass.work**0.5 for doubt, mass in zip(unsettled(masses), masses, strict=True)
    ]
    chosen = sorted(np.argsort(gains)[-MODES_AT_ONCE:].tolist())
    so_far = len(chosen) * min(masses[own].work for own in chosen)
    for factor in (0.6, 1.0, 1.5, 2.2, 3.2, 4.5):
        if _unsettled_after(masses, chosen, factor * so_far) < 0.85:
            return chosen, factor * so_far
    return chosen, 6 * so_far


def share_lanes(weights: np.ndarray, lanes: int) -> np.ndarray:
    """The mode of each of so many lanes: one for each, and the rest by weight."""
    counts = np.ones(len(weights), dtype=int)
    for _ in range(lanes - len(weights)):
        counts[np.argmax(weights / np.sqrt(counts * (counts + 1)))] += 1
    return np.repeat(np.arange(len(weights)), counts)
