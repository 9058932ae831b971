"""How far each group lies from the pooled covariance and from a Kronecker product.

A distance is sqrt(2 L / p) for Stein's loss L. It has no units, and reads as the typical relative gap
between two covariances' variances, over all directions: 0.2 is about 20%.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag.insight.cache import per_fit
from swag.insight.kronecker import is_singular
from swag.insight.matrices import kronecker_part, pool, sample_covariance, some_draws, spreads

if TYPE_CHECKING:
    from swag.result import Fit


@dataclass(frozen=True)
class Structure:
    """Points on the shrinkage map. The last axis is (from pooled, from Kronecker)."""

    groups: tuple[str, ...]
    cloud: np.ndarray  # draws x J x 2
    sample: np.ndarray  # J x 2
    stand_in: np.ndarray  # J: whether a singular sample covariance had to be topped up
    has_pooled: bool  # one group is its own pool
    has_kronecker: bool  # one row or one column is always a Kronecker product

    @property
    def centre(self) -> np.ndarray:
        """J x 2 posterior medians."""
        return np.median(self.cloud, axis=0)

    @property
    def interval(self) -> np.ndarray:
        """2 x J x 2: the ends of the 90% intervals, or NaN if there are too few draws for them."""
        ends = np.quantile(self.cloud, [0.05, 0.95], axis=0)
        return np.full_like(ends, np.nan) if self.rough else ends

    @property
    def rough(self) -> bool:
        return len(self.cloud) < 20

    def table(self) -> pd.DataFrame:
        table: dict[str, object] = {"group": self.groups}
        lower, upper = self.interval
        for axis, (name, shown) in enumerate(
            [("pooled", self.has_pooled), ("Kronecker", self.has_kronecker)]
        ):
            if shown:
                table[f"distance from {name}"] = self.centre[:, axis]
                table[f"{name} 5%"], table[f"{name} 95%"] = lower[:, axis], upper[:, axis]
                table[f"sample's distance from {name}"] = self.sample[:, axis]
        return pd.DataFrame(table | {"sample is a stand-in": self.stand_in})


def distances(covariances: np.ndarray, weights: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """... x J x 2 for ... x J x p x p covariances, pooled with these weights."""
    return np.stack([from_pooled(covariances, weights), from_kronecker(covariances, shape)], axis=-1)


def from_pooled(covariances: np.ndarray, weights: np.ndarray) -> np.ndarray:
    p, pooled = covariances.shape[-1], pool(covariances, weights)
    trace = (np.linalg.inv(pooled) * covariances).sum(axis=(-2, -1))
    return _distance(trace - p + _log_determinant(pooled) - _log_determinant(covariances), p)


def from_kronecker(covariances: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    if 1 in shape:
        return np.zeros(covariances.shape[:-2])
    # At the nearest product the trace term of the loss equals p, which leaves the determinants.
    loss = _log_determinant(kronecker_part(covariances, shape)) - _log_determinant(covariances)
    return _distance(loss, covariances.shape[-1])


@per_fit
def structure(fit: Fit) -> Structure:
    """The shrinkage map's points. They depend on Σ alone, so they mean the same in every mode."""
    m, shape = fit.prepared.degrees, fit.data.shape
    samples = np.nan_to_num([sample_covariance(fit, index) for index in range(len(m))])
    p = samples.shape[-1]
    stand_in = np.array([count < p or is_singular(one) for count, one in zip(m, samples, strict=True)])
    for index in np.flatnonzero(stand_in):
        # One subject's worth of uncorrelated variance: more would draw the stand-in toward both structures.
        filler = np.diag(spreads(fit.covariance.values[index]) ** 2)
        samples[index] = (m[index] * samples[index] + filler) / (m[index] + 1)
    return Structure(
        groups=fit.data.groups,
        cloud=distances(some_draws(fit, 160)[1], m, shape),
        sample=distances(samples, m, shape),
        stand_in=stand_in,
        has_pooled=len(m) > 1,
        has_kronecker=1 not in shape,
    )


def _log_determinant(matrices: np.ndarray) -> np.ndarray:
    return 2 * np.log(np.diagonal(np.linalg.cholesky(matrices), axis1=-2, axis2=-1)).sum(axis=-1)


def _distance(loss: np.ndarray, p: int) -> np.ndarray:
    return np.sqrt(2 * np.maximum(loss, 0) / p)
