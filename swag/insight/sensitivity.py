"""Two fits of the same data side by side: does the answer depend on the prior?"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.errors import InputError
from swag._util.words import listing
from swag.insight.moves import Move, moves
from swag.insight.regime import Regime, regime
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
    moved: tuple[str, ...] = ()  # what differs by enough to notice
    steady: tuple[str, ...] = ()  # and what differs by less than half of that


def sensitivity(fit: Fit, other: Fit) -> Sensitivity:
    """Say what moves, and what does not, between two fits with the same groups, rows and columns.

    Parameters
    ----------
    fit, other : Fit

    Returns
    -------
    Sensitivity

    Examples
    --------
    >>> sensitivity(fit, fit).moved
    ()
    """
    if (fit.data.groups, fit.data.variables) != (other.data.groups, other.data.variables):
        raise InputError(
            "The two fits have different groups, rows or columns, so they cannot be set side by side. "
            "Fit the same data again with another prior."
        )
    changed, found = _changes(fit, other), list(moves(fit, other))
    sentences = [
        f"The fits differ in {listing(changed, 12)}."
        if changed
        else "The fits have the same data and model, so they differ only by sampling error.",
        *_move_sentences(found),
    ]
    ours, theirs = regime(fit), regime(other)
    if ours.name:
        sentences.append(
            f"Both come to the same finding. In this fit: {ours.headline}"
            if _findings(ours) == _findings(theirs)
            else f"The finding changes. This fit: {ours.headline} The other fit: {theirs.headline}"
        )
    if not (fit.converged and other.converged):
        sentences.append("They have not both converged, so neither a change nor its absence is certain.")
    table = pd.DataFrame(
        {"quantity": [*map(title, SCALARS), "converged"]}
        | {
            name: [*(estimate(one, scalar) for scalar in SCALARS), "yes" if one.converged else "no"]
            for name, one in zip(NAMES, (fit, other), strict=True)
        }
    )
    scalars = {name: other.posterior[name].values for name in SCALARS}
    correlation = [intervals(other, "correlation", index) for index in range(len(fit.data.groups))]
    moved, steady = (
        tuple(one.name for one in found if one.moved),
        tuple(one.name for one in found if one.steady),
    )
    return Sensitivity(other.settings.priors, scalars, correlation, table, tuple(sentences), moved, steady)


def _move_sentences(found: list[Move]) -> list[str]:
    sentences = []
    if found[0].name == "the correlations":
        first, *found = found
        extent = "hardly change" if first.steady else "change a little"
        sentences.append(
            f"The correlations move {first.how}."
            if first.moved
            else f"The correlations {extent}: none moves by more than {first.size:.2f}."
        )
    lists = {
        "changes": "; ".join(f"{one.name}, {one.how}" for one in found if one.moved),
        "changes a little": listing([one.name for one in found if not (one.moved or one.steady)], 20),
        "hardly changes": listing([one.name for one in found if one.steady], 20),
    }
    return sentences + [f"What {extent}: {names}." for extent, names in lists.items() if names]


def _findings(found: Regime) -> list[str]:
    return [departure.wording for departure in (found.pooled, found.kronecker) if departure]


def _changes(fit: Fit, other: Fit) -> tuple[str, ...]:
    ours, theirs = (one.settings.priors.resolve(one.data.shape) for one in (fit, other))
    priors = [
        field.name
        for field in fields(ours)
        if field.name != "preset"
        and not np.array_equal(getattr(ours, field.name), getattr(theirs, field.name))
    ]
    parts = {
        "transform": "the transform",
        "scale": "the scaling",
        "incomplete": "the handling of gaps",
        "tails": "the tails",
    }
    changed = [
        text for name, text in parts.items() if getattr(fit.settings, name) != getattr(other.settings, name)
    ]
    if priors:
        changed.insert(0, f"the prior ({', '.join(priors)})")
    if fit.data.fingerprint != other.data.fingerprint:
        changed.insert(0, "the data themselves")
    return tuple(changed)
