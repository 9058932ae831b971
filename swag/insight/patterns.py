"""Each group's own patterns among the rows and among the columns, to set beside P1 and P2."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.arrays import to_correlation
from swag.insight.cache import per_fit
from swag.insight.matrices import borrowed_entries, counterparts, group_draws, interval_ends
from swag.insight.tables import (
    factor_borrowed,
    factor_correlations,
    factor_labels,
    factor_names,
    factor_table,
)

if TYPE_CHECKING:
    from swag.result import Fit

_CLOSE = 0.05  # between two correlations


@per_fit
def own_patterns(fit: Fit, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The groups' counterparts of "P1" or "P2": means of their fitted correlations.

    For "P1", that of two rows within a column, over the columns. For "P2", that of two columns within a row,
    over the rows. Borrowed correlations count only where there are no others.

    Parameters
    ----------
    fit : Fit
    name : {"P1", "P2"}

    Returns
    -------
    estimate, lower, upper, borrowed : numpy.ndarray
        J x p1 x p1 or J x p2 x p2, with 90% intervals.

    Examples
    --------
    >>> own_patterns(fit, "P1")[0].shape[1:] == fit.P1.shape
    True
    """
    parts = []
    for index in range(len(fit.data.groups)):
        own = counterparts(~borrowed_entries(fit, index), name, fit.data.shape)
        borrowed = own.sum(axis=2) == 0
        counted = own | borrowed[..., np.newaxis]
        estimate, draws = (
            counterparts(to_correlation(matrices), name, fit.data.shape).mean(axis=-1, where=counted)
            for matrices in (fit.stein_estimate[index], group_draws(fit, index))
        )
        parts.append((estimate, *interval_ends(draws), borrowed))
    estimates, lower, upper, marks = map(np.array, zip(*parts, strict=True))
    return estimates, lower, upper, marks


def pattern_table(fit: Fit) -> pd.DataFrame:
    """`factor_table`, and below it the same lines for each group's own patterns."""
    parts = [factor_table(fit).assign(group="(the model)")]
    for name in factor_names(fit):
        labels = np.array(factor_labels(fit, name), dtype=object)
        at = np.triu_indices(len(labels), 1)
        for group, *arrays in zip(fit.data.groups, *own_patterns(fit, name), strict=True):
            columns = zip(("correlation", "5%", "95%", "borrowed"), arrays, strict=True)
            pairs = {"group": group, "factor": name, "label": labels[at[0]], "with": labels[at[1]]}
            parts.append(pd.DataFrame(pairs | {column: values[at] for column, values in columns}))
    table = pd.concat(parts, ignore_index=True)
    return table[["group", *table.columns.drop("group")]].rename(columns={"group": "pattern of"})


def pattern_sentence(fit: Fit, name: str) -> str:
    """The strongest tie in "P1" or "P2", and where it is least like the fitted correlations."""
    shared, labels = factor_correlations(fit, name)[0], factor_labels(fit, name)
    estimates, _, _, borrowed = own_patterns(fit, name)
    at = np.nonzero(np.triu(~factor_borrowed(fit, name), 1))
    if not len(at[0]):
        return f"All of {name} is borrowed: no subject has both values of any of its pairs."
    own = np.where(borrowed, np.nan, estimates)[:, at[0], at[1]]
    values, low, high = shared[at], np.nanmin(own, axis=0), np.nanmax(own, axis=0)

    def compared(k: int) -> str:
        ends = " to ".join(dict.fromkeys([f"{low[k]:z.2f}", f"{high[k]:z.2f}"]))
        return f"{labels[at[0][k]]} with {labels[at[1][k]]}, at {values[k]:z.2f} against a fitted {ends}"

    gaps, strongest = np.maximum(values - high, low - values), int(np.abs(values).argmax())
    text = f"The strongest tie in {name} is {compared(strongest)}."
    if gaps.max() > _CLOSE and gaps.argmax() != strongest:
        text += f" The widest gap is for {compared(int(gaps.argmax()))}."
    return text


def patterns_explanation(fit: Fit) -> str:
    """Why P1 and P2 need not match the fitted correlations."""
    share, names = float(np.median(fit.posterior["share"].values)), factor_names(fit)
    subject = "P1 and P2 are only the patterns" if len(names) > 1 else f"{names[0]} is only the pattern"
    return (
        f"{subject} toward which the model draws one part of the covariance. That part holds about "
        f"{share:.0%} of the variance and is free to stray, so the fitted correlations can differ. Those are "
        "the ones to report."
    )
