"""The estimates and their intervals, as arrays and as tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.arrays import to_correlation
from swag._util.words import counted, listing
from swag.data import stack_columns
from swag.insight.cache import per_fit
from swag.insight.matrices import borrowed_entries, counterparts, own_sample
from swag.insight.scalars import title
from swag.priors import SCALARS
from swag.result.verdict import LEAST_ESS, MOST_R_HAT

if TYPE_CHECKING:
    from swag.result import Fit

_MOST_NUMBERS = 4_000_000


def intervals(fit: Fit, kind: str, index: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A group's p x p "correlation" or "covariance", and the ends of its 90% interval."""
    lower, upper = (end.values[index] for end in fit.interval(kind, 0.9))
    if kind == "correlation":
        return to_correlation(fit.stein_estimate[index]), lower, upper
    return fit.covariance.values[index], lower, upper


@per_fit
def factor_correlations(fit: Fit, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same for the correlations of "P1" or "P2"."""
    draws = fit.posterior[name].values
    draws = draws.reshape(-1, *draws.shape[2:])[:: -(-draws.size // _MOST_NUMBERS)]
    lower, upper = np.quantile(to_correlation(draws), [0.05, 0.95], axis=0)
    return to_correlation(getattr(fit, name).values), lower, upper


def factor_names(fit: Fit) -> list[str]:
    """The factors that have a pattern to show: one of a single row or column has none."""
    return [name for name, size in zip(("P1", "P2"), fit.data.shape, strict=True) if size > 1]


def factor_labels(fit: Fit, name: str) -> tuple[str, ...]:
    """The rows for "P1", and the columns for "P2"."""
    return fit.data.rows if name == "P1" else fit.data.columns


def factor_borrowed(fit: Fit, name: str) -> np.ndarray:
    """The pairs of rows that are borrowed in every column and group, or the reverse for "P2"."""
    everywhere = np.all([borrowed_entries(fit, index) for index in range(len(fit.data.groups))], axis=0)
    return np.asarray(counterparts(everywhere, name, fit.data.shape).all(axis=-1))


def factor_table(fit: Fit) -> pd.DataFrame:
    """The correlations of P1 and P2, a line for each pair."""
    parts = []
    for name, labels in [("P1", fit.data.rows), ("P2", fit.data.columns)]:
        at, names = np.triu_indices(len(labels), 1), np.array(labels, dtype=object)
        arrays = *factor_correlations(fit, name), factor_borrowed(fit, name)
        values = zip(("correlation", "5%", "95%", "borrowed"), arrays, strict=True)
        pairs = {"factor": name, "label": names[at[0]], "with": names[at[1]]}
        parts.append(pd.DataFrame(pairs | {column: part[at] for column, part in values}))
    return pd.concat(parts, ignore_index=True)


def pair_table(
    fit: Fit,
    groups: Sequence[str],
    most: int | None = None,
    kinds: Sequence[str] = ("correlation", "covariance"),
) -> pd.DataFrame:
    """A line for each pair of variables in each group, variances included; past `most`, its strongest."""
    names = np.array(fit.data.variables, dtype=object)
    pairs = {index: _strongest(fit, index, most) for index in map(fit.group_index, groups)}
    tables = {
        index: {"group": fit.data.groups[index], "variable": names[down], "with": names[along]}
        for index, (down, along) in pairs.items()
    }
    for kind in kinds:  # the outer loop, because a very large fit holds the intervals of one kind at a time
        for index, at in pairs.items():
            sample = own_sample(fit, index)
            parts = *intervals(fit, kind, index), to_correlation(sample) if kind == "correlation" else sample
            columns = kind, f"{kind} 5%", f"{kind} 95%", f"sample {kind}"
            tables[index] |= {column: part[at] for column, part in zip(columns, parts, strict=True)}
    for index, at in pairs.items():
        tables[index]["borrowed"] = borrowed_entries(fit, index)[at]
    return pd.concat(map(pd.DataFrame, tables.values()), ignore_index=True)


def _strongest(fit: Fit, index: int, most: int | None) -> tuple[np.ndarray, np.ndarray]:
    down, along = np.triu_indices(len(fit.data.variables))
    if most is None or len(down) <= most:
        return down, along
    strength = np.abs(to_correlation(fit.stein_estimate[index])[down, along])
    kept = np.sort(np.argpartition(-strength, most)[:most])
    return down[kept], along[kept]


def covariance_table(fit: Fit, group: str) -> pd.DataFrame:
    """A group's p x p estimate, each line led by the group and the variable.

    If any group has a variable that it never detected, a last column says which lines are `borrowed`.
    """
    index = pd.MultiIndex.from_product([[group], fit.data.variables], names=["group", "variable"])
    place, holes = fit.group_index(group), fit.prepared.holes
    table = pd.DataFrame(fit.covariance.values[place], index, fit.data.variables)
    if holes.any():
        table.insert(table.shape[1], "borrowed", holes[place], allow_duplicates=True)
    return table


def borrowed_sentence(fit: Fit) -> str:
    """Which variables' correlations are borrowed, and which have no variance; empty if none."""
    holes, groups, variables = fit.prepared.holes, fit.data.groups, np.array(fit.data.variables)
    nowhere, sentences = holes.all(axis=0), []
    lacking = [
        f"{listing(variables[own].tolist(), 4)} in {group}"
        for group, own in zip(groups, holes & ~nowhere, strict=True)
        if own.any()
    ]
    constant = any(
        np.isfinite(stack_columns(array)[:, own]).any()
        for array, own in zip(fit.data.arrays.values(), holes, strict=True)
    )
    none = "no detected value, or no variation of its own," if constant else "no detected value"
    if lacking:
        more = f"; and others in {counted(len(lacking) - 3, 'more group')}" if len(lacking) > 3 else ""
        sentences.append(
            f"There is {none} for {'; '.join(lacking[:3])}{more}. Such a variable has no level "
            "there, and its variance and correlations are borrowed from the other groups and variables."
        )
    if nowhere.any():
        sentences.append(
            f"There is {none} anywhere for {listing(variables[nowhere].tolist(), 4)}. Such a "
            "variable has no level and no variance, and its correlations are borrowed from the others."
        )
    return " ".join([*sentences, *_never_together(fit)])


def _never_together(fit: Fit) -> list[str]:
    groups, variables = fit.data.groups, fit.data.variables
    apart = np.array(
        [
            np.triu(borrowed_entries(fit, index) & np.outer(~holes, ~holes))
            for index, holes in enumerate(fit.prepared.holes)
        ]
    )
    if not apart.any():
        return []
    index, i, k = np.unravel_index(apart.argmax(), apart.shape)
    where, others = f" in {groups[index]}" if len(groups) > 1 else "", int(apart.any(axis=0).sum()) - 1
    return [
        f"No subject{where} was measured for both {variables[i]} and {variables[k]}, so their correlation is "
        "borrowed from the rest of the model"
        + (
            f". The same holds for {counted(others, 'more pair')}{where and ', here or in other groups'}."
            if others
            else "."
        )
    ]


def stein_note(fit: Fit) -> str:
    """A warning if estimated correlations lie outside their own intervals, as they can with few subjects."""
    count = 0
    for index in range(len(fit.data.groups)):
        estimate, lower, upper = intervals(fit, "correlation", index)
        count += int(np.triu((estimate < lower) | (estimate > upper), 1).sum())
    if not count:
        return ""
    return (
        f"The estimate suits the matrix as a whole, and leaves {counted(count, 'correlation')} outside the "
        "90% interval. For a single pair, go by the interval."
    )


def sample_note(fit: Fit) -> str:
    """What "sample" means for this fit, where it is not plain."""
    notes = []
    if not fit.prepared.data.complete:
        notes.append("Estimates other than SWAG's use simple stand-ins for the gaps.")
    if fit.data.covariate_names:
        notes.append("All are of what is left once the covariates are taken out.")
    return " ".join(notes)


def convergence_table(fit: Fit) -> pd.DataFrame:
    """The diagnostics of the scalars, and the typical and the worst among the entries of Σ."""
    names = {"r_hat": "R-hat", "ess_bulk": "bulk ESS", "ess_tail": "tail ESS", "mcse": "MCSE"}
    table = fit.diagnostics.rename(columns=names)
    entries = table.iloc[len(SCALARS) :]
    lines = {title(name, len(fit.data.groups)): table.loc[name] for name in SCALARS} | {
        f"Σ: median of {len(entries):,} covariance entries": entries.median(),
        "Σ: the worst of them": entries.agg(
            {"R-hat": "max", "bulk ESS": "min", "tail ESS": "min", "MCSE": "max"}
        ),
    }
    return pd.DataFrame(lines).T.rename_axis("quantity").reset_index()


@per_fit
def completed_table(fit: Fit) -> pd.DataFrame:
    """`Fit.completed`, worked out once."""
    return fit.completed()


def completed_sentence(table: pd.DataFrame) -> str:
    """On the table of `Fit.completed`."""
    filled = table["value"].notna()
    counts = table.loc[filled, "status"].value_counts()
    gaps = [f"{counts[status]:,} {status}" for status in ("not detected", "missing") if status in counts]
    sentences = []
    if gaps:
        sentences.append(
            f"Of {len(table):,} values, {' and '.join(gaps)} were estimated within the model. "
            "Each has its posterior median and a 90% interval."
        )
    if not filled.all():
        sentences.append(f"{(~filled).sum():,} gaps stay empty, for want of any detected value to go by.")
    return " ".join(sentences)


def convergence_sentence(fit: Fit) -> str:
    r_hat, ess = fit.diagnostics["r_hat"].iloc[: len(SCALARS)], fit.diagnostics[["ess_bulk", "ess_tail"]]
    least = ess.iloc[: len(SCALARS)].to_numpy().min()
    if r_hat.isna().any() or np.isnan(least):
        return "There are too few chains or draws to compare."
    return (
        f"The chains {'agree' if fit.converged else 'have not converged'}. For λ, ν, γ and ξ, the worst "
        f"R-hat is {r_hat.max():.3f} (it must be {MOST_R_HAT} or less), and the draws are worth at least "
        f"{least:,.0f} independent ones (it takes {LEAST_ESS})."
    )
