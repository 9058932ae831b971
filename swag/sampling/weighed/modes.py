"""Which lanes share a mode, and the region of the scalars that each mode is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, compress

import numpy as np
from scipy.sparse.csgraph import connected_components

from swag.sampling.gibbs.state import MOST_MODES
from swag.sampling.problem import LAMBDA

# Two clouds are one mode unless their centres are this many times their two spreads apart. The halves of
# one normal are 1.1 apart, and those of a uniform 1.5.
_APART, CLEARLY_APART = 1.3, 1.75


@dataclass(frozen=True)
class Mode:
    lanes: tuple[int, ...]
    centre: np.ndarray  # of the four scalars' coordinates
    sd: np.ndarray


def separation(first: np.ndarray, second: np.ndarray) -> float:
    """Between two clouds of n x 4 scalars, along the line that best tells them apart.

    Lambda is left out, since it can change freely without changing any covariance.
    """
    first, second = (np.delete(cloud.reshape(-1, 4), LAMBDA, axis=1) for cloud in (first, second))
    direction = (first.mean(axis=0) - second.mean(axis=0)) / (first.var(axis=0) + second.var(axis=0) + 1e-9)
    # Quantiles, so that one lane on its way between two modes does not join them.
    low, middle, high = np.transpose(
        [np.quantile(cloud @ direction, [0.16, 0.5, 0.84]) for cloud in (first, second)]
    )
    return float(abs(middle[0] - middle[1]) / (0.5 * (high - low).sum() + 1e-9))


def find_modes(trace: np.ndarray, modes: Sequence[Mode] = (), apart: float = _APART) -> list[Mode]:
    """From iterations x lanes x 4 scalars, by merging the nearest clouds until the rest lie apart.

    The clouds are at first those of the given modes, or else those of single lanes.
    """
    clusters = [mode.lanes for mode in modes] or [(lane,) for lane in range(trace.shape[1])]
    known: dict[tuple[tuple[int, ...], ...], float] = {}
    while len(clusters) > 1:
        pairs = list(combinations(clusters, 2))
        known |= {
            pair: separation(*(trace[:, lanes] for lanes in pair)) for pair in pairs if pair not in known
        }
        nearest = min(pairs, key=known.__getitem__)
        if known[nearest] > apart and len(clusters) <= MOST_MODES:
            break
        clusters = [lanes for lanes in clusters if lanes not in nearest] + [nearest[0] + nearest[1]]
    return [_describe(trace, lanes) for lanes in sorted(clusters, key=min)]


def crossings(trace: np.ndarray, first: Mode, second: Mode) -> int:
    """How often lanes went all the way from one centre to the other, in the rarer direction."""
    between = (first.centre - second.centre) * (np.arange(4) != LAMBDA)
    direction = between / (first.sd**2 + second.sd**2)
    along = (trace[:, first.lanes + second.lanes] - second.centre) @ direction / (between @ direction)
    steps = np.concatenate([np.diff(np.sign(lane[np.abs(lane) >= 0.5])) for lane in along.T - 0.5])
    return int(min(np.sum(steps > 0), np.sum(steps < 0)))


def merge_crossed(trace: np.ndarray, modes: Sequence[Mode], fewest: float) -> list[Mode]:
    """Join the modes between which lanes crossed so many times each way."""
    crossed = [[a is not b and crossings(trace, a, b) >= fewest for b in modes] for a in modes]
    count, labels = connected_components(np.array(crossed), directed=False)
    joined = [list(compress(modes, labels == label)) for label in range(count)]
    return [
        _describe(trace, sum((mode.lanes for mode in some), ())) if len(some) > 1 else some[0]
        for some in joined
    ]


def _describe(trace: np.ndarray, lanes: tuple[int, ...]) -> Mode:
    low, middle, high = np.quantile(trace[:, lanes].reshape(-1, 4), [0.16, 0.5, 0.84], axis=0)
    return Mode(lanes, middle, np.maximum(0.5 * (high - low), 0.02))


def region(modes: Sequence[Mode], own: int) -> np.ndarray:
    """As `State.region` holds it. The modes' regions do not overlap, so no mass is counted twice."""
    others = [mode for index, mode in enumerate(modes) if index != own]
    listed = [modes[own], *others, *[modes[own]] * (MOST_MODES - len(modes))]
    return np.array([(mode.centre, (np.arange(4) != LAMBDA) / mode.sd) for mode in listed])


def inside(region: np.ndarray, scalars: np.ndarray) -> np.ndarray:
    """For each of ... x 4 scalars."""
    distances = (((scalars[..., np.newaxis, :] - region[:, 0]) * region[:, 1]) ** 2).sum(axis=-1)
    return np.asarray(distances[..., 0] <= distances.min(axis=-1))
