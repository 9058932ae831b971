"""The estimates and their intervals, as arrays and as tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.arrays import to_correlation
from swag._util.words import group_name
from swag.insight.cache import per_fit
from swag.insight.matrices import sample_covariance, spreads
from swag.insight.scalars import title
from swag.priors import SCALARS
from swag.result.verdict import LEAST_ESS, MOST_R_HAT

if TYPE_CHECKING:
    from swag.result import Fit

_MOST_NUMBERS = 4_000_000


def intervals(fit: Fit, kind: str, index: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A group's p x p "correlation" or "covariance", and the ends of its 90% interval."""
    estimate = fit.covariance.values[index]
    lower, upper = (end.values[index] for end in fit.interval(kind, 0.9))
    return to_correlation(estimate) if kind == "correlation" else estimate, lower, upper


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


def factor_table(fit: Fit) -> pd.DataFrame:
    """The correlations of P1 and P2, a line for each pair."""
    parts = []
    for name, labels in [("P1", fit.data.rows), ("P2", fit.data.columns)]:
        at, names = np.triu_indices(len(labels), 1), np.array(labels, dtype=object)
        values = zip(("correlation", "5%", "95%"), factor_correlations(fit, name), strict=True)
        pairs = {"factor": name, "label": names[at[0]], "with": names[at[1]]}
        parts.append(pd.DataFrame(pairs | {column: part[at] for column, part in values}))
    return pd.concat(parts, ignore_index=True)


def factor_sentence(fit: Fit) -> str:
    """The strongest tie in each factor."""
    ties = []
    for name, part in factor_table(fit).groupby("factor"):
        top = part.loc[part["correlation"].abs().idxmax()]
        side = "rows" if name == "P1" else "columns"
        pair = (
            f"{top['label']} with {top['with']} "
            f"({top['correlation']:.2f}, 90% interval {top['5%']:.2f} to {top['95%']:.2f})"
        )
        ties.append(
            f"the strongest tie among the {side}, {pair}, may be none at all"
            if top["5%"] < 0 < top["95%"]
            else f"the strongest tie among the {side} is {pair}"
        )
    return f"In what the groups share, {', and '.join(ties)}." if ties else ""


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
            sample = sample_covariance(fit, index)
            parts = *intervals(fit, kind, index), to_correlation(sample) if kind == "correlation" else sample
            columns = kind, f"{kind} 5%", f"{kind} 95%", f"sample {kind}"
            tables[index] |= {column: part[at] for column, part in zip(columns, parts, strict=True)}
    return pd.concat(map(pd.DataFrame, tables.values()), ignore_index=True)


def _strongest(fit: Fit, index: int, most: int | None) -> tuple[np.ndarray, np.ndarray]:
    down, along = np.triu_indices(len(fit.data.variables))
    if most is None or len(down) <= most:
        return down, along
    strength = np.abs(to_correlation(fit.covariance.values[index])[down, along])
    kept = np.sort(np.argpartition(-strength, most)[:most])
    return down[kept], along[kept]


@per_fit
def strongest_pairs(fit: Fit, group: str, count: int) -> pd.DataFrame:
    """The pairs of different variables with the largest correlations, strongest first."""
    table = pair_table(fit, [group], count + len(fit.data.variables), ["correlation"])
    table = table[table["variable"] != table["with"]].drop(columns="group")
    return table.sort_values("correlation", key=abs, ascending=False, ignore_index=True).head(count)


def group_sentence(fit: Fit, group: str) -> str:
    """The strongest correlation in a group, against what its sample says."""
    strongest = strongest_pairs(fit, group, 1)
    if strongest.empty:
        spread = spreads(fit.covariance.values)[fit.group_index(group), 0]
        return f"In {group_name(group)} the SD is {spread:.3g}."
    top = strongest.iloc[0]
    sample, pair = top["sample correlation"], f"{top['variable']} and {top['with']}"
    unclear = top["correlation 5%"] < 0 < top["correlation 95%"]
    finding = (
        f"even the closest pair, {pair}, may be unrelated" if unclear else f"{pair} are most closely tied"
    )
    return (
        f"In {group_name(group)}, {finding}: correlation "
        f"{top['correlation']:.2f} (90% interval {top['correlation 5%']:.2f} to {top['correlation 95%']:.2f})"
    ) + ("." if np.isnan(sample) else f"; the sample alone gives {sample:.2f}.")


def covariance_table(fit: Fit, group: str) -> pd.DataFrame:
    """A group's p x p estimate, each line led by the group and the variable."""
    index = pd.MultiIndex.from_product([[group], fit.data.variables], names=["group", "variable"])
    return pd.DataFrame(fit.covariance.values[fit.data.groups.index(group)], index, fit.data.variables)


def sample_note(fit: Fit) -> str:
    """What "sample" means for this fit, where it is not plain."""
    notes = []
    if not fit.prepared.data.complete:
        notes.append("Sample, pooled and Kronecker estimates use simple stand-ins for the gaps.")
    if fit.data.covariate_names:
        notes.append("All are of what is left once the covariates are taken out.")
    return " ".join(notes)


def convergence_table(fit: Fit) -> pd.DataFrame:
    """The diagnostics of the scalars, and the typical and the worst among the entries of Σ."""
    names = {"r_hat": "R-hat", "ess_bulk": "bulk ESS", "ess_tail": "tail ESS", "mcse": "MCSE"}
    table = fit.diagnostics.rename(columns=names)
    entries = table.iloc[len(SCALARS) :]
    lines = {title(name): table.loc[name] for name in SCALARS} | {
        f"Σ: median of {len(entries):,} covariance entries": entries.median(),
        "Σ: the worst of them": entries.agg(
            {"R-hat": "max", "bulk ESS": "min", "tail ESS": "min", "MCSE": "max"}
        ),
    }
    return pd.DataFrame(lines).T.rename_axis("quantity").reset_index()


def completed_sentence(table: pd.DataFrame) -> str:
    """On the table of `Fit.completed`."""
    counts = table["status"].value_counts()
    gaps = [f"{counts[status]:,} {status}" for status in ("not detected", "missing") if status in counts]
    return (
        f"Of {len(table):,} values, {' and '.join(gaps)} were estimated within the model. "
        "Each has its posterior median and a 90% interval."
    )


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
