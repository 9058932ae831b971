"""Which lanes share a mode, and the region that each mode is given.

A *trace* is iterations x lanes x landmarks. Modes that overlap in the four scalars, which come first, often
lie well apart in the Kronecker factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from swag.sampling.gibbs.state import MOST_MODES
from swag.sampling.weighed.separation import Clouds, separation

# Two clouds are one mode unless their centres are this many times their two spreads apart. The halves of
# one normal are 1.1 apart, and those of a uniform 1.5.
_APART, CLEARLY_APART = 1.3, 1.75


@dataclass(frozen=True)
class Mode:
    lanes: tuple[int, ...]
    centre: np.ndarray  # of the landmarks
    sd: np.ndarray


def find_modes(trace: np.ndarray, modes: Sequence[Mode] = (), apart: float = _APART) -> list[Mode]:
    """By merging the nearest clouds until the rest lie apart.

    The clouds are at first those of the given modes, or else those of single lanes.
    """
    clusters = [mode.lanes for mode in modes] or [(lane,) for lane in range(trace.shape[1])]

    @cache
    def clouds(lanes: tuple[int, ...]) -> Clouds:
        return Clouds.of(trace[:, lanes])

    @cache
    def apartness(pair: tuple[tuple[int, ...], ...]) -> float:
        return separation(*map(clouds, pair))

    while len(clusters) > 1:
        nearest = min(combinations(clusters, 2), key=apartness)
        if apartness(nearest) > apart and len(clusters) <= MOST_MODES:
            break
        clusters = [lanes for lanes in clusters if lanes not in nearest] + [nearest[0] + nearest[1]]
    return [describe(trace, lanes) for lanes in sorted(clusters, key=min)]


def describe(trace: np.ndarray, lanes: tuple[int, ...]) -> Mode:
    low, middle, high = np.quantile(trace[:, lanes], [0.16, 0.5, 0.84], axis=(0, 1))
    return Mode(lanes, middle, np.maximum(0.5 * (high - low), 0.02))


def region(modes: Sequence[Mode], own: int) -> np.ndarray:
    """As `State.region` holds it: all that is nearest to its centre, so no mass is counted twice."""
    centres, variance = np.array([mode.centre for mode in modes]), np.mean([m.sd**2 for m in modes], axis=0)
    slopes = (centres[own] - centres) / variance
    offsets = -0.5 * (slopes * (centres[own] + centres)).sum(axis=1)
    return np.pad(np.column_stack([offsets, slopes]), ((0, MOST_MODES - len(modes)), (0, 0)))


def heights(fences: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """How far each of ... x landmarks lies inside each fence."""
    return np.asarray(fences[:, 0] + landmarks @ fences[:, 1:].T)


def inside(region: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    return np.asarray((heights(region, landmarks) >= 0).all(axis=-1))
