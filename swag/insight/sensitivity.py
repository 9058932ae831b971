"""Two fits of the same data side by side: does the answer depend on the prior?"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.errors import InputError
from swag._util.words import listing
from swag.insight.modes import MATTERS
from swag.insight.regime import regime
from swag.insight.scalars import estimate, title
from swag.insight.tables import intervals
from swag.priors import SCALARS

if TYPE_CHECKING:
    from swag.priors import Priors
    from swag.result import Fit

NAMES = ("This fit", "The other fit")


@dataclass(frozen=True)
class Sensitivity:
    """It holds what the view needs of the other fit, so that the fit itself can be let go."""

    priors: Priors
    scalars: dict[str, np.ndarray]
    correlation: list[tuple[np.ndarray, np.ndarray, np.ndarray]]  # each group's, with its interval
    table: pd.DataFrame
    sentences: tuple[str, ...]


def sensitivity(fit: Fit, other: Fit) -> Sensitivity:
    if (fit.data.groups, fit.data.variables) != (other.data.groups, other.data.variables):
        raise InputError(
            "The two fits have different groups, rows or columns, so they cannot be set side by side. "
            "Fit the same data again with another prior."
        )
    changed = _changes(fit, other)
    shifts = other.correlation.values - fit.correlation.values
    group, first, second = np.unravel_index(np.abs(shifts).argmax(), shifts.shape)
    largest, variables = abs(shifts[group, first, second]), fit.data.variables
    sentences = [
        f"The fits differ in {listing(changed, 12)}."
        if changed
        else "The fits have the same data and model, so they differ only by sampling error.",
        f"The correlations hardly change: none moves by more than {largest:.2f}."
        if largest < MATTERS
        else f"The correlations move by up to {largest:.2f}, for {variables[first]} with {variables[second]} "
        f"in {fit.data.groups[group]}.",
    ]
    ours, theirs = (regime(one).headline for one in (fit, other))
    if regime(fit).name:
        sentences.append(
            f"Both have the same finding: {ours}"
            if ours == theirs
            else f"The finding changes. This fit: {ours} The other fit: {theirs}"
        )
    if not (fit.converged and other.converged):
        sentences.append("They have not both converged, so some of the change may be sampling error.")
    table = pd.DataFrame(
        {"quantity": [*map(title, SCALARS), "converged"]}
        | {
            name: [*(estimate(one, scalar) for scalar in SCALARS), "yes" if one.converged else "no"]
            for name, one in zip(NAMES, (fit, other), strict=True)
        }
    )
    scalars = {name: other.posterior[name].values for name in SCALARS}
    correlation = [intervals(other, "correlation", index) for index in range(len(shifts))]
    return Sensitivity(other.settings.priors, scalars, correlation, table, tuple(sentences))


def _changes(fit: Fit, other: Fit) -> tuple[str, ...]:
    ours, theirs = (one.settings.priors.resolve(one.data.shape) for one in (fit, other))
    priors = [
        field.name
        for field in fields(ours)
        if field.name != "preset"
        and not np.array_equal(getattr(ours, field.name), getattr(theirs, field.name))
    ]
    parts = {"transform": "the transform", "scale": "the scaling", "incomplete": "the handling of gaps"}
    changed = [
        text for name, text in parts.items() if getattr(fit.settings, name) != getattr(other.settings, name)
    ]
    if priors:
        changed.insert(0, f"the prior ({', '.join(priors)})")
    if fit.data.fingerprint != other.data.fingerprint:
        changed.insert(0, "the data themselves")
    return tuple(changed)
