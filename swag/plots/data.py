"""Pictures of the data before any fit: group sizes, distributions, and the pattern of gaps."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from swag.data import Data, stack_columns
from swag.plots import style
from swag.tables.advice import standardised

MOST_GAP_CELLS = 60_000
_STATES = {
    "detected": "rgba(22,150,138,0.2)",
    "not detected": "#e8704f",
    "missing": "rgba(110,120,135,0.85)",
}


def group_sizes(data: Data) -> go.Figure:
    """Subjects per group, against the number that a sample covariance needs."""
    indices, sizes = list(range(len(data.groups))), list(data.sizes.values())
    needed = len(data.variables) + 1
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": sizes,
        "y": indices,
        "marker": {"color": [style.group_colour(index) for index in indices]},
        "text": [f"{size:,}" for size in sizes],
        "textposition": "outside",
        "cliponaxis": False,
        "hovertext": [style.escape(group) for group in data.groups],
        "hovertemplate": "%{hovertext}: %{x:,} subjects<extra></extra>",
    }
    marks: dict[str, Any] = {}
    if needed <= 2 * max(sizes):
        line = {"color": style.MUTED, "dash": "dot", "width": 1.5}
        marks["shapes"] = [
            {"type": "line", "x0": needed, "x1": needed, "y0": 0, "y1": 1, "yref": "paper", "line": line}
        ]
        marks["annotations"] = [
            style.note(
                f"a sample covariance needs {needed:,}",
                needed,
                1,
                yref="paper",
                yanchor="bottom",
                xanchor="right" if 2 * needed > max(sizes) else "left",
            )
        ]
    return style.figure(
        [bars],
        height=min(110 + 36 * len(indices), 900),
        xaxis={"title": {"text": "subjects"}, "range": [0, 1.12 * max(*sizes, needed * bool(marks))]},
        yaxis={
            "tickvals": indices,
            "ticktext": [style.escape(group, 28) + " " for group in data.groups],
            "autorange": "reversed",
            "showgrid": False,
        },
        **marks,
    )


def distributions(data: Data, variable: int | None = None) -> go.Figure:
    """Histograms of the detected values and of their logs, for one variable or for all, standardised."""
    panels = {"As measured": _values(data, variable, log=False)}
    if not any((array < 0).any() for array in data.arrays.values()):
        panels["After the log"] = _values(data, variable, log=True)
    traces: list[dict[str, Any]] = []
    for panel, groups in enumerate(panels.values()):
        pooled = np.concatenate(groups)
        edges = np.histogram_bin_edges(pooled, int(np.clip(1.5 * np.sqrt(pooled.size), 8, 45)))
        width = edges[1] - edges[0]
        for index, (group, values) in enumerate(zip(data.groups, groups, strict=True)):
            bars = {
                "type": "bar",
                "x": edges[:-1] + width / 2,
                "y": np.histogram(values, edges)[0],
                "name": style.escape(group, 24),
                "legendgroup": str(index),
                "showlegend": panel == 0,
                "marker": {"color": style.group_colour(index), "line": {"width": 0}},
                "hovertemplate": "%{y} values near %{x:.3g}",
            }
            traces.append(bars | style.on_panel(panel))
        if variable is None:
            grid = np.linspace(-3.5, 3.5, 71)
            curve = {
                "type": "scatter",
                "x": grid,
                "y": pooled.size * width * np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi),
                "name": "normal",
                "showlegend": panel == 0,
                "line": {"color": style.MUTED, "width": 2.5},
                "hoverinfo": "skip",
            }
            traces.append(curve | style.on_panel(panel))
    name = "" if variable is None else style.escape(data.variables[variable], 40)
    axes = [name, f"log of {name}"] if name else ["SDs from the group's mean"] * 2
    layout = style.panel_grid(
        list(panels),
        len(panels),
        x=[{"title": {"text": title}} for title in axes],
        y={"title": {"text": "values"}},
        panel_height=260,
        legend=True,
    )
    layout["legend"]["traceorder"] = "normal"
    return style.figure(traces, barmode="stack", bargap=0.06, **layout)


def _values(data: Data, variable: int | None, *, log: bool) -> list[np.ndarray]:
    if variable is None:
        groups = [values.ravel() for values in standardised(data, log=log)]
    else:
        column, row = divmod(variable, len(data.rows))
        groups = [array[:, row, column] for array in data.arrays.values()]
        groups = [np.log(values[values > 0]) for values in groups] if log else groups
    return [values[np.isfinite(values)] for values in groups]


def _short_name(data: Data, variable: int) -> str:
    """Row and column are shortened apart, so that neither is lost."""
    if 1 in data.shape:
        return style.escape(data.variables[variable], 36)
    column, row = divmod(variable, len(data.rows))
    return f"{style.escape(data.rows[row], 22)} ({style.escape(data.columns[column], 16)})"


def gap_pattern(data: Data) -> go.Figure:
    """Variables by subjects: what was detected, not detected and missing. Large groups are thinned."""
    step = -(-sum(array.size for array in data.arrays.values()) // MOST_GAP_CELLS)
    states, subjects, starts = [], [], [0]
    for group, array in data.arrays.items():
        hidden = np.isfinite(data.limits[group][::step])
        states.append(stack_columns(np.where(hidden, 1, 2 * np.isnan(array[::step]))))
        subjects += [style.escape(f"{subject} ({group})") for subject in data.subjects[group][::step]]
        starts.append(len(subjects))
    state = np.concatenate(states).T.astype(np.int8)
    count, names = len(data.variables), [style.escape(name) for name in data.variables]
    colours = list(_STATES.values())
    heatmap = {
        "type": "heatmap",
        "z": state,
        "x": subjects,
        "y": names,
        "text": np.array(list(_STATES))[state],
        "zmin": -0.5,
        "zmax": 2.5,
        "colorscale": [[(index + edge) / 3, colours[index]] for index in range(3) for edge in (0, 1)],
        "showscale": False,
        "xgap": int(len(subjects) <= 150),
        "ygap": int(count <= 120),
        "hovertemplate": "%{x}<br>%{y}: %{text}<extra></extra>",
    }
    keys = [
        {"type": "scatter", "x": [None], "y": [None], "mode": "markers", "name": name}
        | {"marker": {"symbol": "square", "size": 14, "color": colour}}
        for name, colour in _STATES.items()
    ]
    # With many variables, only the matrix's columns are named.
    rows = len(data.rows)
    blocks = count > 45 and 1 < len(data.columns) <= 45
    ticks = range(rows // 2, count, rows) if blocks else range(0, count, -(-count // 45))
    texts = (
        [style.escape(column, 32) for column in data.columns]
        if blocks
        else [_short_name(data, index) for index in ticks]
    )
    rule = {"type": "line", "line": {"color": style.RULE, "width": 1.5}}
    shapes = [
        rule | {"x0": at - 0.5, "x1": at - 0.5, "y0": 0, "y1": 1, "yref": "paper"} for at in starts[1:-1]
    ]
    if rows > 1 and len(data.columns) <= 45:
        shapes += [
            rule | {"y0": at - 0.5, "y1": at - 0.5, "x0": 0, "x1": 1, "xref": "paper"}
            for at in range(rows, count, rows)
        ]
    return style.figure(
        [heatmap, *keys],
        height=int(np.clip(130 + 20 * count + 70 * (len(data.groups) > 5), 220, 860)),
        shapes=shapes,
        xaxis={
            "type": "category",
            "title": {"text": "subjects, by group" + (f" (one in {step})" if step > 1 else "")},
            "tickvals": [(first + last - 1) / 2 for first, last in pairwise(starts)],
            "ticktext": [style.group_title(group, index, 18) for index, group in enumerate(data.groups)],
            "range": [-0.5, len(subjects) - 0.5],
            "showgrid": False,
        },
        yaxis={
            "type": "category",
            "tickvals": list(ticks),
            "ticktext": [text + " " for text in texts],
            "range": [count - 0.5, -0.5],
            "showgrid": False,
        },
    )
