"""The subjects behind one correlation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.errors import InputError
from swag._util.words import listing
from swag.data import stack_columns
from swag.insight.matrices import borrowed_entries, group_draws
from swag.insight.ties import correlations
from swag.insight.wording import in_group, with_interval
from swag.prepare import undo_transform

if TYPE_CHECKING:
    from swag.result import Fit


def pair_values(fit: Fit, first: str, second: str) -> pd.DataFrame:
    """Every subject's values of two variables, in the original units.

    Parameters
    ----------
    fit : Fit
    first, second : str
        Among `fit.data.variables`.

    Returns
    -------
    pandas.DataFrame
        `group`, `subject`, `first`, `first status`, `second` and `second status`. A value that was
        "not detected" stands at its limit, and a "missing" one is NaN.

    Examples
    --------
    >>> len(pair_values(fit, *data.variables[:2])) == sum(data.sizes.values())
    True
    """
    data, parts = fit.data, []
    places = dict(zip(("first", "second"), variable_places(fit, first, second), strict=True))
    for group in data.groups:
        values, limits = stack_columns(data.arrays[group]), stack_columns(data.limits[group])
        part: dict[str, object] = {"group": group, "subject": data.subjects[group]}
        for name, k in places.items():
            measured, below = np.isfinite(values[:, k]), np.isfinite(limits[:, k])
            part[name] = np.where(measured, values[:, k], limits[:, k])
            part[f"{name} status"] = np.select([measured, below], ["measured", "not detected"], "missing")
        parts.append(pd.DataFrame(part))
    return pd.concat(parts, ignore_index=True)


def variable_places(fit: Fit, *names: str) -> list[int]:
    """Where these variables lie in the covariance matrix."""
    variables = fit.data.variables
    if unknown := [str(name) for name in names if name not in variables]:
        raise InputError(f"There is no variable {listing(unknown)}. Choose from {listing(variables, 20)}.")
    return [variables.index(name) for name in names]


def fitted_outline(fit: Fit, group: str, first: str, second: str) -> np.ndarray | None:
    """2 x points of the fitted ellipse, two SDs out, in the original units.

    None if the pair is borrowed, or if covariates were taken out, whose effect the raw values still hold.
    """
    index, places = fit.group_index(group), variable_places(fit, first, second)
    if fit.data.covariate_names or borrowed_entries(fit, index)[*places] or first == second:
        return None
    angles = np.linspace(0, 2 * np.pi, 73)
    # The pair's own posterior mean: the Stein estimate of a whole uncertain matrix makes its parts too small.
    root = np.linalg.cholesky(group_draws(fit, index)[:, places][:, :, places].mean(axis=0))
    outline = fit.means[index, places, np.newaxis] + 2 * root @ [np.cos(angles), np.sin(angles)]
    return undo_transform(outline, fit.settings.transform)


def pair_sentence(fit: Fit, group: str, first: str, second: str) -> str:
    """One pair's correlation in a group, and how much of it rests on gaps."""
    ties, at = correlations(fit, group), tuple(variable_places(fit, first, second))
    text = (
        f"{in_group(fit, group, 'the')} correlation of {first} with {second} is "
        f"{with_interval(ties.estimate[at], ties.lower[at], ties.upper[at])}."
    )
    if ties.borrowed[at]:
        return f"{text} It is borrowed: no subject here has a detected value of both."
    table = pair_values(fit, first, second)
    both = (table.loc[table["group"] == group, ["first status", "second status"]] == "measured").all(axis=1)
    return text if both.all() else f"{text} Both were detected in {both.sum():,} of {len(both):,} subjects."
