"""Do the columns of the matrix, such as sources or visits, tell the same story about each row?"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.errors import InputError
from swag._util.words import listing
from swag.insight.cache import per_fit
from swag.insight.discoveries import discoveries
from swag.insight.matrices import borrowed_entries, counterparts, group_draws, interval_ends
from swag.insight.ties import correlations, tail_probability
from swag.insight.wording import with_interval

if TYPE_CHECKING:
    from swag.result import Fit

_GRADES, _GRADE_EDGES = ("poor", "moderate", "good", "excellent"), (0.5, 0.75, 0.9)  # Koo and Li, 2016


@per_fit
def source_correlations(fit: Fit) -> pd.DataFrame:
    """For each group and row, the correlation between each two of its columns.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    pandas.DataFrame
        `group`, `row`, `column`, `with`, `estimate`, the 90% interval's `lower` and `upper`, and `borrowed`.

    Examples
    --------
    >>> list(source_correlations(fit).columns[:5])
    ['group', 'row', 'column', 'with', 'estimate']
    """
    _require_columns(fit)
    (p1, p2), rows, columns = fit.data.shape, np.array(fit.data.rows), np.array(fit.data.columns)
    first, second = (np.tile(ends, p1) for ends in np.triu_indices(p2, 1))
    row = np.repeat(np.arange(p1), len(first) // p1)
    labels, parts = {"row": rows[row], "column": columns[first], "with": columns[second]}, []
    for group in fit.data.groups:
        ties, at = correlations(fit, group), (first * p1 + row, second * p1 + row)
        numbers = {name: getattr(ties, name)[at] for name in ("estimate", "lower", "upper", "borrowed")}
        parts.append(pd.DataFrame({"group": group} | labels | numbers))
    return pd.concat(parts, ignore_index=True)


@per_fit
def intraclass_correlations(fit: Fit) -> pd.DataFrame:
    """For each group and row, the share of a measurement's variance that its columns have in common.

    This is the consistency form, ICC(3,1): the mean covariance between two columns over their mean variance.
    It ignores a difference in level, and so, under the log, one of unit. Pairs of columns whose covariance
    is borrowed are left out, and with none left the estimate is NaN.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    pandas.DataFrame
        `group`, `row`, the posterior median `estimate`, the 90% interval's `lower` and `upper`, and the
        number of `columns used`.

    Examples
    --------
    >>> bool(intraclass_correlations(fit)["estimate"].between(-1, 1).all())
    True
    """
    draws, used = _intraclass_draws(fit)
    lower, upper = interval_ends(draws)
    numbers = {"estimate": np.median(draws, axis=0), "lower": lower, "upper": upper, "columns used": used}
    index = pd.MultiIndex.from_product([fit.data.groups, fit.data.rows], names=["group", "row"])
    return pd.DataFrame({name: values.ravel() for name, values in numbers.items()}, index).reset_index()


@per_fit
def agreement_sentence(fit: Fit) -> str:
    """For which rows the columns agree, on average over the groups, and how well."""
    draws, used = _intraclass_draws(fit)
    known, sources = (used > 1).any(axis=0), listing(fit.data.columns, 4)
    if not known.any():
        two = "both" if len(fit.data.columns) == 2 else "two of"
        return f"No subject has values from {two} {sources}, so their agreement is unknown."
    typical, rows = np.nanmean(draws[:, :, known], axis=1), np.array(fit.data.rows)[known]
    middle, (lower, upper) = np.median(typical, axis=0), interval_ends(typical)
    clear = discoveries(tail_probability(lower, upper)) & (lower > 0)
    best, worst = np.lexsort((middle, clear))[-1], middle.argmin()
    measure = f"intraclass correlation{', averaged over the groups,' if len(fit.data.groups) > 1 else ''}"
    highest = f"{with_interval(middle[best], lower[best], upper[best])} for {rows[best]}"
    if np.isnan(lower).all():
        return f"Between {sources}, the highest {measure} is {highest}."
    grade = _grade(lower.min(), upper.max())
    if not clear.any():
        which = f"The {measure} is" if len(rows) == 1 else f"The highest {measure} is"
        return f"No agreement between {sources} shows clearly. {which} {highest}, which may be chance."
    overall = "Overall agreement" if len(fit.data.columns) > 2 else "Agreement"
    opening = f"{overall} between {sources} is {grade}: the" if grade else f"Between {sources}, the"
    if len(rows) == 1:
        return f"{opening} {measure} is {highest}.{_unevenness(fit)}"
    named = listing(rows[clear][np.argsort(-middle[clear])].tolist(), 4)
    which = f"all {len(rows)}" if clear.all() else f"{named} ({clear.sum()} of {len(rows)})"
    return (
        f"{opening} {measure} runs from {middle[worst]:z.2f} for {rows[worst]} to {highest}. "
        f"It is clearly above 0 for {which}.{_unevenness(fit)}"
    )


def _grade(lower: float, upper: float) -> str:
    """The words for all values between these ends; none if they span more than two grades."""
    first, last = np.searchsorted(_GRADE_EDGES, [lower, upper], side="right")
    return " to ".join(_GRADES[first : last + 1]) if last - first < 2 else ""


def _unevenness(fit: Fit) -> str:
    """An intraclass correlation may be the work of two columns alone, so say where the pairs differ."""
    pairs = source_correlations(fit).query("~borrowed").groupby(["column", "with"])
    means = pairs[["estimate", "lower", "upper"]].mean().sort_values("estimate")
    if means["lower"].iloc[-1] <= means["upper"].iloc[0]:
        return ""
    best, worst = (f"{' with '.join(means.index[k])} ({means['estimate'].iloc[k]:z.2f})" for k in (-1, 0))
    return f" It is uneven: the mean correlation is highest for {best} and lowest for {worst}."


@per_fit
def _intraclass_draws(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """draws x J x p1, and the J x p1 numbers of columns used."""
    _require_columns(fit)
    parts, used, shape = [], [], fit.data.shape
    for index in range(len(fit.data.groups)):
        pairs = (
            counterparts(~borrowed_entries(fit, index), "P2", shape)
            & ~np.eye(shape[1], dtype=bool)[..., None]
        )
        blocks = counterparts(group_draws(fit, index), "P2", shape)
        common, whole = np.einsum("dkla,kla->da", blocks, pairs), np.einsum("dkka,kla->da", blocks, pairs)
        parts.append(np.divide(common, whole, out=np.full(whole.shape, np.nan), where=whole > 0))
        used.append(pairs.any(axis=0).sum(axis=0))
    return np.stack(parts, axis=1), np.array(used)


def _require_columns(fit: Fit) -> None:
    if len(fit.data.columns) < 2:
        raise InputError("Agreement needs two columns or more, such as sources or visits. This fit has one.")
