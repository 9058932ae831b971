"""Two fits of the same data side by side: does the answer depend on the prior?"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, SupportsIndex

import numpy as np
import pandas as pd

from swag._util.arrays import to_correlation
from swag._util.errors import InputError
from swag._util.words import listing
from swag.insight.levels import levels
from swag.insight.matrices import spreads
from swag.insight.modes import MATTERS
from swag.insight.regime import Regime, regime
from swag.insight.scalars import estimate, symbol, title
from swag.insight.tables import intervals
from swag.prepare import apply_transform
from swag.priors import SCALARS

if TYPE_CHECKING:
    from swag.priors import Priors
    from swag.result import Fit

NAMES = ("This fit", "The other fit")
_SPREAD_MATTERS = 0.1  # a share of a standard deviation
_WIDTH_MATTERS = 0.2  # a share of an interval's width
_SCALAR_MATTERS = 0.2  # the largest gap between two posteriors' distribution functions


@dataclass(frozen=True)
class Sensitivity:
    """It holds what the view needs of the other fit, so that the fit itself can be let go."""

    priors: Priors
    scalars: dict[str, np.ndarray]
    correlation: list[tuple[np.ndarray, np.ndarray, np.ndarray]]  # each group's, with its interval
    table: pd.DataFrame
    sentences: tuple[str, ...]
    moved: tuple[str, ...] = ()  # what differs by enough to notice
    steady: tuple[str, ...] = ()  # and what does not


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
    changed, (correlations, moves) = _changes(fit, other), _correlation_move(fit, other)
    moves |= _other_moves(fit, other)
    moved, steady = (
        tuple(name for name, how in moves.items() if bool(how) == side) for side in (True, False)
    )
    sentences = [
        f"The fits differ in {listing(changed, 12)}."
        if changed
        else "The fits have the same data and model, so they differ only by sampling error.",
        correlations,
    ]
    if others := [how for name, how in moves.items() if how and name != "the correlations"]:
        sentences.append(f"What changes: {'; '.join(others)}.")
    if others := [name for name in steady if name != "the correlations"]:
        sentences.append(f"What hardly changes: {listing(others, 12)}.")
    ours, theirs = regime(fit), regime(other)
    if ours.name:
        sentences.append(
            f"Both have the same finding: {ours.headline}"
            if _findings(ours) == _findings(theirs)
            else f"The finding changes. This fit: {ours.headline} The other fit: {theirs.headline}"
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
    correlation = [intervals(other, "correlation", index) for index in range(len(fit.data.groups))]
    return Sensitivity(other.settings.priors, scalars, correlation, table, tuple(sentences), moved, steady)


def _findings(found: Regime) -> list[str]:
    return [departure.wording for departure in (found.pooled, found.kronecker) if departure]


def _correlation_move(fit: Fit, other: Fit) -> tuple[str, dict[str, str]]:
    """A sentence, and the correlations' entry among the moves."""
    shifts = np.abs(other.correlation.values - fit.correlation.values)
    group, first, second = np.unravel_index(shifts.argmax(), shifts.shape)
    if shifts.max() < MATTERS:
        return f"The correlations hardly change: none moves by more than {shifts.max():.2f}.", {
            "the correlations": ""
        }
    how = f"by up to {shifts.max():.2f}, for {fit.data.variables[first]} with {_named(fit, group, second)}"
    return f"The correlations move {how}.", {"the correlations": how}


def _other_moves(fit: Fit, other: Fit) -> dict[str, str]:
    """For each other result, how it moves; nothing if it hardly does."""
    moves = {}

    def judge(name: str, size: float, matters: float, how: str) -> None:
        moves[name] = f"{name}, {how}" if size >= matters else ""

    if len(fit.data.variables) > 1:
        pairs = np.triu_indices(len(fit.data.variables), 1)
        ours, theirs = (np.ptp(one.interval(), axis=0)[:, *pairs].mean() + 1e-12 for one in (fit, other))
        change = theirs / ours - 1
        how = f"{abs(change):.0%} {'wider' if change > 0 else 'narrower'} in the other fit"
        judge("the correlations' intervals", abs(change), _WIDTH_MATTERS, how)
    if fit.settings.transform == other.settings.transform:  # or these are in different units
        size, where = _largest(fit, spreads(other.covariance.values) / spreads(fit.covariance.values) - 1)
        judge("the standard deviations", size, _SPREAD_MATTERS, f"by up to {size:.0%}, for {where}")
        ours, theirs = (
            apply_transform(levels(one)[["estimate", "lower", "upper"]].to_numpy().T, one.settings.transform)
            for one in (fit, other)
        )
        size, where = _largest(fit, np.abs(theirs - ours).max(axis=0) / (ours[2] - ours[1]))
        how = f"whose estimates or intervals move by up to {size:.0%} of an interval's width, for {where}"
        judge("the levels", size, _WIDTH_MATTERS, how)
    for name in ("P1", "P2"):
        ours, theirs = (to_correlation(getattr(one, name).values) for one in (fit, other))
        if len(ours) > 1:
            size = np.abs(ours - theirs).max()
            judge(name, size, MATTERS, f"by up to {size:.2f}")
    for name in SCALARS:
        ours, theirs = (np.sort(one.posterior[name].values, axis=None) for one in (fit, other))
        both = np.concatenate([ours, theirs])
        gap = np.abs(ours.searchsorted(both) / len(ours) - theirs.searchsorted(both) / len(theirs)).max()
        judge(symbol(name), gap, _SCALAR_MATTERS, f"from {estimate(fit, name)} to {estimate(other, name)}")
    return moves


def _largest(fit: Fit, changes: np.ndarray) -> tuple[float, str]:
    """The size and name of the largest of J x p changes."""
    sizes = np.nan_to_num(np.abs(changes)).reshape(len(fit.data.groups), -1)
    return float(sizes.max()), _named(fit, *np.unravel_index(sizes.argmax(), sizes.shape))


def _named(fit: Fit, group: SupportsIndex, variable: SupportsIndex) -> str:
    return fit.data.variables[variable] + (
        f" in {fit.data.groups[group]}" if len(fit.data.groups) > 1 else ""
    )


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
