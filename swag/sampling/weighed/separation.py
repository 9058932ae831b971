"""How far apart two sets of lanes lie, in their two spreads."""

from typing import NamedTuple

import numpy as np

_FACTORS_WANDER = 1.6  # they move more slowly than the scalars, so their clouds must lie farther apart


class Cloud:
    def __init__(self, trace: np.ndarray) -> None:
        self.points = trace.reshape(-1, trace.shape[-1])
        self.mean, self.variance = self.points.mean(axis=0), self.points.var(axis=0)

    def direction_from(self, other: "Cloud") -> np.ndarray:
        """The line that best tells them apart."""
        return np.asarray((self.mean - other.mean) / (self.variance + other.variance + 1e-9))

    def along(self, direction: np.ndarray) -> tuple[float, float]:
        """Its centre and spread. Quantiles, so that a lane in transit does not join two modes."""
        ordered = np.sort(self.points @ direction)
        low, middle, high = (ordered[int(share * len(ordered))] for share in (0.16, 0.5, 0.84))
        return middle, 0.5 * (high - low)

    def distance_from(self, other: "Cloud", direction: np.ndarray | None = None) -> float:
        direction = self.direction_from(other) if direction is None else direction
        (centre, spread), (other_centre, other_spread) = self.along(direction), other.along(direction)
        return float((centre - other_centre) / (spread + other_spread + 1e-9))


class Clouds(NamedTuple):
    scalars: Cloud
    early: Cloud  # of all the landmarks, in half the iterations
    late: Cloud

    @classmethod
    def of(cls, trace: np.ndarray) -> "Clouds":
        return cls(Cloud(trace[:, :, :4]), *map(Cloud, np.array_split(trace, 2)))


def separation(first: Clouds, second: Clouds) -> float:
    """In the scalars or in all the landmarks. In so many dimensions some line parts any two clouds, so it is
    found in one half of the iterations and tried on the other."""
    in_landmarks = min(
        first.late.distance_from(second.late, first.early.direction_from(second.early)),
        first.early.distance_from(second.early, first.late.direction_from(second.late)),
    )
    return max(first.scalars.distance_from(second.scalars), in_landmarks / _FACTORS_WANDER)
