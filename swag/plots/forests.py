"""Forest plots: estimates with their 90% intervals, a line for each. `only` is as in `heatmaps`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from swag.insight import levels
from swag.insight.agreement import intraclass_correlations, source_correlations
from swag.insight.matrices import spread_indices
from swag.plots import style

if TYPE_CHECKING:
    from swag.plots.covariances import Only
    from swag.result import Fit

_MOST_VARIABLES = 200
_MOST_PANELS = 24  # of a variable each
_MOST_SOURCE_PAIRS = 6
_CLEARLY = 1.5  # times less crowded


def levels_figure(fit: Fit, only: Only = None) -> go.Figure:
    """Each group's levels. Each row has its own axis, or each column if those differ more in size."""
    table, cut = _chosen(fit, levels.levels(fit), only)
    name = "Geometric mean" if _logged(fit) else "Mean"
    panel, line = "row", "column"
    if _many_groups(fit) or (len(fit.data.columns) == 1 and len(fit.data.groups) > 1):
        panel, line = "variable", "group"
    elif 1 not in fit.data.shape and _CLEARLY * _crowding(fit, "column") < _crowding(fit, "row"):
        panel, line = line, panel
    return _forest(fit, table, panel, line, name, cut=cut, log=_logged(fit))


def ratios_figure(fit: Fit, first: str, second: str, only: Only = None) -> go.Figure:
    """The levels of one group against those of another."""
    table, cut = _chosen(fit, levels.ratios(fit, first, second), only)
    name = "Geometric mean in {} over that in {}" if _logged(fit) else "Mean in {} minus that in {}"
    return _comparison(fit, table, name.format(first, second), cut, log=_logged(fit))


def spreads_figure(fit: Fit, first: str, second: str, only: Only = None) -> go.Figure:
    """The standard deviations of one group over those of another."""
    table, cut = _chosen(fit, levels.spreads(fit, first, second), only)
    name = f"SD{' of the logs' if _logged(fit) else ''} in {first} over that in {second}"
    return _comparison(fit, table, name, cut, log=True)


def effects_figure(fit: Fit, covariate: str, only: Only = None) -> go.Figure:
    """What one more unit of a covariate does in each group."""
    table = levels.effects(fit)
    table, cut = _chosen(fit, table[table["covariate"] == covariate], only)
    name = f"{'Factor' if _logged(fit) else 'Change'} for one more unit of {covariate}"
    return _comparison(fit, table, name, cut, log=_logged(fit))


def agreement_figure(fit: Fit, only: Only = None) -> go.Figure:
    """Each row's intraclass correlation, and its correlation between each two columns if those are few."""
    whole = intraclass_correlations(fit).assign(panel="Intraclass correlation", borrowed=False)
    whole["status"] = np.where(whole["columns used"] > 1, "", "no paired values")
    if _many_groups(fit):
        whole, cut = _chosen(fit, whole, only)
        return _forest(fit, whole, "row", "group", "Intraclass correlation", cut=cut, none=0, reach=1)
    pairs, cut = _chosen(fit, source_correlations(fit), only)
    pairs["panel"] = pairs["column"] + " with " + pairs["with"]
    if only is not None:
        pairs = pairs[pairs["with"].isin([fit.data.columns[k] for k in only[1]])]
    whole = whole.set_index("row").loc[pairs["row"].unique() if len(pairs) else whole["row"].unique()]
    parts = (
        [whole.reset_index(), pairs]
        if pairs["panel"].nunique() <= _MOST_SOURCE_PAIRS
        else [whole.reset_index()]
    )
    return _forest(fit, pd.concat(parts), "panel", "row", "Correlation", cut=cut, none=0, reach=1)


def _logged(fit: Fit) -> bool:
    return fit.settings.transform == "log"


def _many_groups(fit: Fit) -> bool:
    """Too many to tell by colour, so that each needs a line with its name."""
    return len(fit.data.groups) > len(style.GROUP_COLOURS)


def _crowding(fit: Fit, panel: str) -> float:
    """With a panel for each row or each column: how many intervals long an axis typically is."""
    table = levels.levels(fit).dropna(subset="estimate")
    lower, upper = (np.log(table[end]) if _logged(fit) else table[end] for end in ("lower", "upper"))
    axis = upper.groupby(table[panel]).transform("max") - lower.groupby(table[panel]).transform("min")
    return float((axis / (upper - lower)).median())


def _chosen(fit: Fit, table: pd.DataFrame, only: Only) -> tuple[pd.DataFrame, str]:
    """The lines of the rows and columns to draw, in their order, and what to say if some are left out."""
    rows, columns = only or map(range, fit.data.shape)
    most = _MOST_PANELS if _many_groups(fit) and "group" in table else _MOST_VARIABLES
    if "column" not in table:
        columns, table = [0], table.assign(column=fit.data.columns[0])
    down, along = spread_indices((len(rows), len(columns)), most)
    order = {
        "row": {fit.data.rows[rows[i]]: i for i in down},
        "column": {fit.data.columns[columns[k]]: k for k in along},
    }
    table = table[table["row"].isin(order["row"]) & table["column"].isin(order["column"])]
    table = table.sort_values(["row", "column"], key=lambda labels: labels.map(order[str(labels.name)]))
    table["variable"] = [
        fit.data.variables[columns[order["column"][column]] * len(fit.data.rows) + rows[order["row"][row]]]
        for row, column in zip(table["row"], table["column"], strict=True)
    ]
    cut = f"; showing {len(down)} of {len(rows)} rows and {len(along)} of {len(columns)} columns"
    return table, cut if len(down) * len(along) < len(rows) * len(columns) else ""


def _comparison(fit: Fit, table: pd.DataFrame, name: str, cut: str, *, log: bool) -> go.Figure:
    """Ratios share an axis. Differences are in each row's own unit, so each row gets its own."""
    panel, line = ("column", "row") if log else ("row", "column")
    if "group" in table and _many_groups(fit):
        panel, line = "variable", "group"
    return _forest(fit, table, panel, line, name, cut=cut, log=log, none=1 if log else 0, shared=log)


def _forest(
    fit: Fit,
    table: pd.DataFrame,
    panel: str,
    line: str,
    quantity: str,
    *,
    cut: str,
    log: bool = False,
    none: float | None = None,
    shared: bool = False,
    reach: float | None = None,
) -> go.Figure:
    """`none` is the value of no effect. `shared` gives the panels one axis, which goes as far as `reach`."""
    panels, lines = list(table[panel].unique()), list(table[line].unique())
    groups = fit.data.groups if "group" in table and not _many_groups(fit) else ()
    stacked = len(groups) if len(groups) > 1 and line != "group" else 1
    across = style.panels_across(len(panels))
    table = table.assign(y=table[line].map({label: place for place, label in enumerate(lines)}).astype(float))
    if stacked > 1:
        table["y"] += (table["group"].map(groups.index) - (stacked - 1) / 2) * 0.72 / stacked
    table["label"] = [style.escape(label) if len(lines) > 1 else "" for label in table[line]]

    traces, axes, notes, shapes = [], [], [], []
    for place, title in enumerate(panels):
        part, (x, y) = table[table[panel] == title], style.on_panel(place).values()
        ends = (table if shared or reach else part)[["lower", "estimate", "upper"]].to_numpy(dtype=float)
        extra = [value for value in (none, reach) if value is not None]
        axes.append(style.value_axis(np.append(ends, extra), log=log, most=5 if across > 2 else 8))
        for index, group in enumerate(groups or [""]):
            own = part[part["group"] == group] if groups else part
            colour = style.group_colour(index) if groups else style.ACCENT
            traces.append(_intervals(own, group if len(groups) > 1 else "", colour) | style.on_panel(place))
            notes += [
                style.note(status, 0.5, at, xref=f"{x} domain", yref=y, font={"size": 11, "color": colour})
                for status, at in own.loc[own["estimate"].isna(), ["status", "y"]].to_numpy()
            ]
        if none is not None:
            rule = {"type": "line", "line": {"color": style.RULE, "width": 1.2}, "layer": "below"}
            shapes.append(rule | {"xref": x, "x0": none, "x1": none, "yref": f"{y} domain", "y0": 0, "y1": 1})

    named = len(lines) > 1 or line == "row"
    y_axis = {
        "tickvals": list(range(len(lines))),
        "ticktext": [style.escape(label, 22) if named else "" for label in lines],
        "range": [len(lines) - 0.5, -0.5],
        "showgrid": stacked == 1,
        "ticklabelstandoff": 6,
    }
    keys = _keys(table, groups if stacked > 1 else ())
    titled = len(panels) > 1 or panel != "column"
    layout = style.panel_grid(
        [f"<b>{style.escape(title, 110 // across)}</b>" if titled else "" for title in panels],
        across,
        x=axes,
        y=[y_axis | {"showticklabels": place % across == 0} for place in range(len(panels))],
        panel_height=6 + len(lines) * max(26, 10 + (13 if stacked <= 3 else 9) * stacked, 70 // len(lines)),
        gap=0.035,
        legend=bool(keys),
        between=66,
    )
    if stacked > 1:  # bands keep a line's groups together
        band = {
            "type": "rect",
            "x0": 0,
            "x1": 1,
            "fillcolor": style.BAND,
            "line": {"width": 0},
            "layer": "below",
        }
        for x, y in (style.on_panel(place).values() for place in range(len(panels))):
            shapes += [
                band | {"xref": f"{x} domain", "yref": y, "y0": at - 0.5, "y1": at + 0.5}
                for at in range(0, len(lines), 2)
            ]
    foot = f"{style.escape(quantity, 110)}, with 90% intervals{cut}"
    notes.append(style.note(foot, 0.5, 0, xref="paper", yref="paper", yanchor="top", yshift=-28))
    layout["annotations"] += notes
    layout["legend"] |= {"itemclick": False, "itemdoubleclick": False}
    return style.figure(traces + keys, shapes=shapes, **layout)


def _intervals(table: pd.DataFrame, group: str, colour: str) -> dict[str, Any]:
    middle, lower, upper = table[["estimate", "lower", "upper"]].to_numpy(dtype=float).T
    symbols = np.full(len(table), "circle", dtype=object)
    if "stands out" in table:
        symbols[~table["stands out"].to_numpy()] = "circle-open"
    if "borrowed" in table:
        symbols[table["borrowed"].to_numpy()] = "x-thin-open"
    name = f"<b>{style.escape(group)}</b> " if group else ""
    return {
        "type": "scatter",
        "mode": "markers",
        "showlegend": False,
        "x": middle,
        "y": table["y"].to_numpy(),
        "text": table["label"].tolist(),
        "customdata": np.column_stack([lower, upper]),
        "marker": {
            "color": colour,
            "size": 8,
            "symbol": symbols.tolist(),
            "line": {"width": np.where(symbols == "circle", 0, 1.5)},
        },
        "error_x": {"array": upper - middle, "arrayminus": middle - lower, "width": 0, "thickness": 2}
        | {"color": style.translucent(colour, 0.6)},
        "hovertemplate": f"{name}%{{text}}<br><b>%{{x:.3~g}}</b> "
        "(%{customdata[0]:.3~g} to %{customdata[1]:.3~g})<extra></extra>",
    }


def _keys(table: pd.DataFrame, groups: tuple[str, ...]) -> list[dict[str, Any]]:
    keys = [
        style.key(style.escape(group, 24), color=style.group_colour(index))
        for index, group in enumerate(groups)
    ]
    if "stands out" in table:
        keys += [style.key("stands out"), style.key("may be chance", symbol="circle-open")]
    if "borrowed" in table and table["borrowed"].any():
        keys.append(style.key(style.BORROWED, symbol="x-thin-open", line={"width": 1.5}))
    return keys
