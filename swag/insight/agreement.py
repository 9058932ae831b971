"""Do the columns of the matrix, such as sources or visits, tell the same story about each row?"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.errors import InputError
from swag._util.words import listing
from swag.insight.cache import per_fit
from swag.insight.discoveries import discoveries
from swag.insight.matrices import group_draws, interval_ends
from swag.insight.ties import correlations, tail_probability
from swag.insight.wording import with_interval

if TYPE_CHECKING:
    from swag.result import Fit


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
    It ignores a difference in level, and so, under the log, one of unit. A column that the group never
    detected is left out, and with fewer than two left the estimate is NaN.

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
        return f"Nothing was detected in two of {sources}, so their agreement is unknown."
    typical, rows = np.nanmean(draws[:, :, known], axis=1), np.array(fit.data.rows)[known]
    middle, (lower, upper) = np.median(typical, axis=0), interval_ends(typical)
    clear = discoveries(tail_probability(lower, upper)) & (lower > 0)
    best, worst = np.lexsort((middle, clear))[-1], middle.argmin()
    averaged = ", averaged over the groups," if len(fit.data.groups) > 1 else ""
    highest = f"is {with_interval(middle[best], lower[best], upper[best])} for {rows[best]}"
    if len(rows) == 1:
        return f"Between {sources}, the intraclass correlation{averaged} {highest}.{_unevenness(fit)}"
    if np.isnan(lower).all():
        return f"Between {sources}, the highest intraclass correlation{averaged} {highest}."
    if not clear.any():
        return (
            f"No agreement between {sources} shows clearly for any of {listing(rows.tolist(), 4)}. "
            f"The highest intraclass correlation{averaged} {highest}, which may be chance."
        )
    named = listing(rows[clear][np.argsort(-middle[clear])].tolist(), 4)
    which = f"all {len(rows)}" if clear.all() else f"{named} ({clear.sum()} of {len(rows)})"
    return (
        f"Between {sources}, some agreement is clear for {which}. The intraclass correlation{averaged} "
        f"{highest}, down to {middle[worst]:z.2f} for {rows[worst]}.{_unevenness(fit)}"
    )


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
    (p1, p2), parts = fit.data.shape, []
    own = ~fit.prepared.holes.reshape(-1, p2, p1)
    used = own.sum(axis=1)
    for index, kept in enumerate(own):
        blocks = np.einsum("dkala->dkla", group_draws(fit, index).reshape(-1, p2, p1, p2, p1))
        total, variances = (
            np.einsum("dkla,ka,la->da", blocks, kept, kept),
            np.einsum("dkka,ka->da", blocks, kept),
        )
        unknown = np.full(total.shape, np.nan)
        parts.append(
            np.divide(total - variances, (used[index] - 1) * variances, out=unknown, where=used[index] > 1)
        )
    return np.stack(parts, axis=1), used


def _require_columns(fit: Fit) -> None:
    if len(fit.data.columns) < 2:
        raise InputError("Agreement needs two columns or more, such as sources or visits. This fit has one.")
