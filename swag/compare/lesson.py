"""A simulated study whose truth a teacher can steer, fitted by SWAG and the plain estimators."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from swag import run
from swag._util.errors import InputError
from swag.compare.rivals import SWAG, Residuals, estimate
from swag.compare.truths import simulate
from swag.data import Data
from swag.insight.kronecker import is_singular, stein_loss
from swag.insight.structure import Structure, distances, structure

GROUPS = ("Town", "Suburb", "Country")
ROWS = ("Cd", "Hg", "Pb")
COLUMNS = ("blood", "hair", "urine")
SHAPE = len(ROWS), len(COLUMNS)
RANGES = {"alike": (0, 100), "kronecker": (0, 100), "subjects": (5, 100), "sample": (1, 9999)}


@dataclass(frozen=True)
class Scenario:
    """alike and kronecker in per cent, subjects in each group, and the number of the random sample."""

    alike: int = 70
    kronecker: int = 50
    subjects: int = 12
    sample: int = 1

    def __post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            if not least <= getattr(self, name) <= most:
                raise InputError(
                    f"{name} is {getattr(self, name)}. Give a whole number from {least} to {most}."
                )

    @classmethod
    def from_link(cls, parameters: Mapping[str, str]) -> tuple[Scenario, list[str]]:
        """The scenario of a URL's query, and a sentence for each value that had to be set aside."""
        chosen, notes = {}, []
        for name, (least, most) in RANGES.items():
            text = parameters.get(name)
            if text is None:
                continue
            if text.isascii() and text.isdigit() and len(text) < 9 and least <= int(text) <= most:
                chosen[name] = int(text)
            else:
                notes.append(
                    f"In the link, “{name}” must be a whole number from {least} to {most}, "
                    f"so {getattr(cls, name)} is used."
                )
        return cls(**chosen), notes


@dataclass(frozen=True)
class Lesson:
    """By name: J x p x p estimates, and their J Stein losses, infinite for a singular one."""

    scenario: Scenario
    truth: np.ndarray
    structure: Structure
    true_distances: np.ndarray  # J x 2: where the truth lies on the shrinkage map
    estimates: dict[str, np.ndarray]
    group_losses: dict[str, np.ndarray]

    @property
    def losses(self) -> dict[str, float]:
        """Averaged over the groups."""
        return {name: float(losses.mean()) for name, losses in self.group_losses.items()}

    @property
    def headline(self) -> str:
        first, second = sorted(self.losses, key=self.losses.__getitem__)[:2]
        other = second if first == SWAG else SWAG
        text = (
            f"With {self.scenario.subjects} subjects a group, {_phrase(first)} comes closest to the "
            f"truth: its mean "
            f"loss is {self.losses[first]:.2f}, against {self.losses[other]:.2f} for {_phrase(other)}."
        )
        if np.isinf(self.losses["Sample"]):
            return f"{text} The sample covariance cannot even be inverted, so its loss is infinite."
        return (
            text
            if "Sample" in (first, other)
            else f"{text} With no shrinkage it is {self.losses['Sample']:.2f}."
        )


def _phrase(name: str) -> str:
    return {"Sample": "the sample covariance", "Pooled": "the pooled estimate", SWAG: SWAG}.get(
        name, f"the {name} estimate"
    )


def true_covariances(alike: float, kronecker: float) -> np.ndarray:
    """J x p x p correlation matrices: equal when `alike` is 1, and Kronecker products when `kronecker` is."""
    rng = np.random.default_rng(0)

    def patterns(size: int, factors: int, lean: float) -> np.ndarray:
        loadings = rng.standard_normal((len(GROUPS) + 1, size, factors))
        loadings[0, :, 0] += lean  # toward the positive correlations of real exposures
        loadings /= np.linalg.norm(loadings, axis=2, keepdims=True)
        common, *own = 0.8 * loadings @ loadings.swapaxes(1, 2) + 0.2 * np.eye(size)
        return alike * common + (1 - alike) * np.array(own)

    rows, columns, free = (
        patterns(SHAPE[0], 2, 2),
        patterns(SHAPE[1], 2, 2),
        patterns(SHAPE[0] * SHAPE[1], 2, 1),
    )
    return kronecker * np.array(list(map(np.kron, columns, rows))) + (1 - kronecker) * free


def run_lesson(scenario: Scenario, threads: int | None = None) -> Lesson:
    """Simulate the scenario and fit it."""
    truth = true_covariances(scenario.alike / 100, scenario.kronecker / 100)
    arrays = simulate(truth, scenario.subjects, SHAPE, np.random.default_rng(scenario.sample))
    data = Data.from_arrays(dict(zip(GROUPS, arrays, strict=True)), ROWS, COLUMNS)
    fit = run.fit(
        data, scale="none", sampler="gibbs", chains=4, iterations=2500, burn_in=900, thin=8, threads=threads
    )
    residuals = Residuals.centred(arrays)
    # A singular sample covariance is still worth seeing. The other two exist for every scenario.
    estimates = {"Sample": residuals.scatter / (scenario.subjects - 1)}
    estimates |= {name: estimate(name, residuals) for name in ("Pooled", "Kronecker")}
    estimates[SWAG] = fit.covariance.values
    losses = {
        name: np.full(len(GROUPS), np.inf) if is_singular(one) else stein_loss(truth, one)
        for name, one in estimates.items()
    }
    return Lesson(
        scenario, truth, structure(fit), distances(truth, residuals.degrees, SHAPE), estimates, losses
    )
