"""The true covariances of the simulation study in Bersson and Hoff (arXiv 2302.09211)."""

from __future__ import annotations

import numpy as np

from swag._util.errors import InputError
from swag.data import unstack_columns

REGIMES = ("same, Kronecker", "different, Kronecker", "same, not Kronecker", "different, not Kronecker")

_PLACES = np.array([15, 19, 14, 3, 10, 18, 11, 5, 20, 14, 5, 19, 9, 3, 8, 7, 10, 9, 19, 4])
_CORRELATIONS = np.linspace(0.35, 0.9, 20)[_PLACES - 1]
MOST_GROUPS = len(_CORRELATIONS) // 2


def exchangeable(size: int, correlation: float) -> np.ndarray:
    """Ones on the diagonal and one correlation everywhere else."""
    return np.full((size, size), correlation) + (1 - correlation) * np.eye(size)


def true_covariances(regime: str, groups: int, shape: tuple[int, int]) -> np.ndarray:
    """J x p x p, columns stacked."""
    if regime not in REGIMES:
        raise InputError(f"There is no regime {regime!r}. Choose from {'; '.join(REGIMES)}.")
    if not 1 <= groups <= MOST_GROUPS:
        raise InputError(f"The regimes have no truth for {groups} groups. Choose 1 to {MOST_GROUPS}.")
    p1, p2 = shape
    same = regime.startswith("same")
    if regime.endswith("not Kronecker"):
        return np.stack([exchangeable(p1 * p2, 0.7 if same else rho) for rho in _CORRELATIONS[:groups]])
    pairs = [(0.7, 0.2)] * groups if same else _CORRELATIONS.reshape(-1, 2)[:groups].tolist()
    return np.stack([np.kron(exchangeable(p2, across), exchangeable(p1, down)) for down, across in pairs])


def simulate(
    covariances: np.ndarray, subjects: int, shape: tuple[int, int], rng: np.random.Generator
) -> list[np.ndarray]:
    """For each of J covariances, subjects x p1 x p2 normal matrices with mean zero."""
    return [
        unstack_columns(rng.standard_normal((subjects, len(root))) @ root.T, shape)
        for root in np.linalg.cholesky(covariances)
    ]
