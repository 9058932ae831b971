"""The estimators that SWAG is compared with, each with its reason for not existing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from swag._util.errors import InputError
from swag.compare.estimators import shrink
from swag.data import stack_columns
from swag.insight.kronecker import NoEstimate, is_singular, kronecker_is_determined, nearest_kronecker

SWAG = "SWAG"


@dataclass(frozen=True, eq=False)
class Residuals:
    """Centred subjects: for each group an n_j x p array that carries m_j degrees of freedom."""

    groups: Sequence[str]
    values: Sequence[np.ndarray]
    degrees: np.ndarray
    shape: tuple[int, int]

    @classmethod
    def centred(cls, arrays: Sequence[np.ndarray]) -> Residuals:
        """From complete n_j x p1 x p2 arrays, unscaled."""
        return cls(
            groups=[str(index + 1) for index in range(len(arrays))],
            values=[stack_columns(array - array.mean(axis=0)) for array in arrays],
            degrees=np.array([len(array) - 1 for array in arrays]),
            shape=(arrays[0].shape[1], arrays[0].shape[2]),
        )

    @cached_property
    def scatter(self) -> np.ndarray:
        return np.stack([values.T @ values for values in self.values])

    @cached_property
    def merged(self) -> Residuals:
        """All groups as one, each centred on its own mean."""
        return Residuals([""], [np.concatenate(self.values)], self.degrees.sum(keepdims=True), self.shape)

    def each(self) -> Iterator[tuple[str, np.ndarray, int]]:
        """For each group, what a message calls it, its sample covariance and its degrees of freedom."""
        for group, scatter, degrees in zip(self.groups, self.scatter, self.degrees, strict=True):
            yield f"Group {group}" if group else "The pooled table", scatter / degrees, int(degrees)


def _sample(residuals: Residuals) -> np.ndarray:
    for name, covariance, degrees in residuals.each():
        if degrees < len(covariance):
            raise NoEstimate(
                f"{name} would need {_subjects(len(covariance) - degrees)} for its {len(covariance)} "
                "variables: the covariance cannot be inverted."
            )
        if is_singular(covariance):
            raise NoEstimate(
                f"{name} has a variable that is constant or an exact combination of others: the covariance "
                "cannot be inverted."
            )
    return residuals.scatter / residuals.degrees[:, None, None]


def _kronecker(residuals: Residuals) -> np.ndarray:
    p1, p2 = shape = residuals.shape
    if kronecker_is_determined(int(residuals.degrees.min()), shape):
        with suppress(NoEstimate):  # all at once is quicker; one at a time finds the group to blame
            return nearest_kronecker(residuals.scatter / residuals.degrees[:, None, None], shape)
    estimates = []
    for name, covariance, degrees in residuals.each():
        if not kronecker_is_determined(degrees, shape):
            missing = next(
                more for more in range(p1 + p2 + 2) if kronecker_is_determined(degrees + more, shape)
            )
            raise NoEstimate(
                f"{name} would need {_subjects(missing)} to fix a {p1} x {p2} Kronecker product."
            )
        try:
            estimates.append(nearest_kronecker(covariance, shape))
        except NoEstimate:
            raise NoEstimate(
                f"{name} has no best Kronecker product: some rows or columns are constant or exact "
                "combinations of others."
            ) from None
    return np.stack(estimates)


def _greene_rayens(residuals: Residuals) -> np.ndarray:
    try:
        target = _sample(residuals.merged)[0]
    except NoEstimate as reason:
        raise NoEstimate(f"It shrinks toward the pooled covariance, which does not exist. {reason}") from None
    return shrink(residuals.scatter, residuals.degrees, target)


def _core_shrinkage(residuals: Residuals) -> np.ndarray:
    try:
        targets = _kronecker(residuals)
    except NoEstimate as reason:
        raise NoEstimate(
            f"It shrinks toward the Kronecker estimate, which does not exist. {reason}"
        ) from None
    scatter, degrees = residuals.scatter, residuals.degrees
    return np.concatenate([shrink(scatter[[j]], degrees[[j]], target) for j, target in enumerate(targets)])


def _scikit_learn(kind: str, residuals: Residuals) -> np.ndarray:
    from sklearn import covariance

    model = getattr(covariance, kind)(assume_centered=True, store_precision=False)
    estimates = []
    for values, (name, _, degrees) in zip(residuals.values, residuals.each(), strict=True):
        # scikit-learn divides by n, which would handicap it against the others in a small group.
        estimates.append(model.fit(values).covariance_ * len(values) / degrees)
        if is_singular(estimates[-1]):
            raise NoEstimate(f"{name} varies too little: even the shrunk covariance cannot be inverted.")
    return np.stack(estimates)


def _subjects(count: int) -> str:
    return "1 more subject" if count == 1 else f"{count:,} more subjects"


@dataclass(frozen=True)
class Rival:
    meaning: str
    function: Callable[[Residuals], np.ndarray]
    pooled: bool = False


_ledoit_wolf, _oas = partial(_scikit_learn, "LedoitWolf"), partial(_scikit_learn, "OAS")

RIVALS = {
    "Sample": Rival("Each group's own covariance, with no shrinkage", _sample),
    "Pooled": Rival("One covariance for all groups", _sample, pooled=True),
    "Kronecker": Rival("A row pattern times a column pattern, for each group", _kronecker),
    "Pooled Kronecker": Rival("One row pattern times one column pattern for all", _kronecker, pooled=True),
    "Greene-Rayens": Rival("Each group shrunk toward the pooled covariance", _greene_rayens),
    "Core shrinkage": Rival("Each group shrunk toward its own Kronecker product", _core_shrinkage),
    "Ledoit-Wolf": Rival("Each group shrunk toward no correlation", _ledoit_wolf),
    "Pooled Ledoit-Wolf": Rival(
        "The pooled covariance shrunk toward no correlation", _ledoit_wolf, pooled=True
    ),
    "OAS": Rival("As Ledoit-Wolf, with the amount tuned to normal data", _oas),
    "Pooled OAS": Rival("As pooled Ledoit-Wolf, with the amount tuned to normal data", _oas, pooled=True),
}
MEANINGS = {SWAG: "Shrunk both across groups and toward Kronecker products"} | {
    name: rival.meaning for name, rival in RIVALS.items()
}


def estimate(name: str, residuals: Residuals) -> np.ndarray:
    """The J x p x p estimate of one of `RIVALS`. Raises `NoEstimate` if it does not exist."""
    if name not in RIVALS:
        raise InputError(f"There is no estimator {name!r}. Choose from {', '.join(RIVALS)}.")
    rival = RIVALS[name]
    estimates = rival.function(residuals.merged if rival.pooled else residuals)
    return np.broadcast_to(estimates, (len(residuals.groups), *estimates.shape[1:]))
