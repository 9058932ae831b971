"""The shrinkage map, and the weights behind it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from swag.plots import style

if TYPE_CHECKING:
    import pandas as pd

    from swag.insight.structure import Structure

_AXES = ("Distance from the pooled covariance", "Distance from a Kronecker product")
_SAMPLES = {
    False: ("circle-open", "Sample covariance"),
    True: ("diamond-open", "Stand-in for a singular sample"),
}


def shrinkage_map(points: Structure, *, height: int = 470) -> go.Figure:
    """Each group's distances and their 90% intervals, with an arrow from its sample covariance.

    Where only one of the two distances means anything, each group gets a line of its own.
    """
    shown = [axis for axis, has in enumerate([points.has_pooled, points.has_kronecker]) if has] or [0]
    reach = 1.12 * max(points.sample.max(), points.interval.max(), 0.05)
    axes = [
        {
            "title": {"text": _AXES[axis]},
            "range": [-0.03 * reach, reach],
            "tickformat": ".0%",
            "showline": True,
        }
        for axis in shown
    ]
    traces, notes = [], []
    for index in range(len(points.groups)):
        group_traces, arrow = _group(points, index, shown)
        traces += group_traces
        notes.append(arrow)
    keys = [
        ("circle", "Estimate, with 90% intervals"),
        *(_SAMPLES[kind] for kind in sorted(set(points.stand_in.tolist()))),
    ]
    traces += [
        {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "name": name, "legend": "legend2"}
        | {
            "marker": {
                "symbol": symbol,
                "size": 10,
                "color": style.MUTED,
                "line": {"width": 1.5, "color": style.MUTED},
            }
        }
        for symbol, name in keys
    ]
    shapes = []
    if len(shown) == 2:
        height += 20 * ((len(points.groups) - 1) // 3)  # the legend wraps
        line = {"color": style.RULE, "width": 1, "dash": "dot"}
        shapes = [
            {"type": "line", "x0": 0, "y0": 0, "x1": reach, "y1": reach, "line": line, "layer": "below"}
        ]
        corner = {"xref": "x domain", "yref": "y domain", "font": {"color": style.MUTED, "size": 12}}
        notes += [
            style.note("nearer to <b>pooled</b>", 0.05, 0.99, **corner),
            style.note("nearer to <b>Kronecker</b>", 0.99, 0.06, **corner),
        ]
    else:
        count = len(points.groups)
        names = [style.escape(group, 24) for group in points.groups]
        axes.append({"tickvals": list(range(count)), "ticktext": names, "range": [count - 0.4, -0.6]})
        height = 170 + 52 * count
    legend = {"orientation": "h", "x": 0, "bgcolor": style.CLEAR, "font": {"size": 12}}
    return style.figure(
        traces,
        height=height,
        xaxis=axes[0],
        yaxis=axes[1],
        annotations=notes,
        shapes=shapes,
        legend=legend | {"y": 1.01, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False},
        legend2=legend | {"yref": "container", "y": 0, "yanchor": "bottom", "itemclick": False},
    )


def _group(points: Structure, index: int, shown: list[int]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    colour, name = style.group_colour(index), style.escape(points.groups[index])
    centre, sample = points.centre[index, shown], points.sample[index, shown]
    lower, upper = points.interval[:, index][:, shown]
    found = [
        f"{_AXES[axis]}: {centre[k]:.0%} (90% interval {lower[k]:.0%} to {upper[k]:.0%})"
        for k, axis in enumerate(shown)
    ]
    paint = {"color": style.translucent(colour, 0.4), "thickness": 4, "width": 0}
    bars = {
        f"error_{'xy'[k]}": {"array": [upper[k] - centre[k]], "arrayminus": [centre[k] - lower[k]]} | paint
        for k in range(len(shown))
    }
    symbol, kind = _SAMPLES[bool(points.stand_in[index])]
    began = [kind, *(f"{_AXES[axis]}: {sample[k]:.0%}" for k, axis in enumerate(shown))]
    if len(shown) == 1:
        centre, sample = np.append(centre, index), np.append(sample, index)

    def markers(at: np.ndarray, hover: list[str], **marker: Any) -> dict[str, Any]:
        x, y = np.atleast_2d(at).T
        trace = {"type": "scatter", "mode": "markers", "x": x, "y": y, "showlegend": False}
        text = "<br>".join([f"<b>{name}</b>", *hover])
        return trace | {"hovertemplate": f"{text}<extra></extra>"} | {"marker": {"color": colour} | marker}

    traces = [
        markers(sample, began, size=11, symbol=symbol, line={"width": 2}),
        markers(centre, found, size=14, line={"width": 1, "color": "#ffffff"})
        | {"name": style.escape(points.groups[index], 24), "showlegend": len(shown) == 2, "zorder": 1}
        | bars,
    ]
    arrow = {"x": centre[0], "y": centre[1], "ax": sample[0], "ay": sample[1], "axref": "x", "ayref": "y"}
    look = {"arrowcolor": colour, "arrowhead": 2, "arrowwidth": 1.6, "standoff": 9, "startstandoff": 7}
    return traces, arrow | look | {"text": ""}


def weights_figure(weights: pd.DataFrame) -> go.Figure:
    """The table of `swag.insight.scalars.weights`: medians with 90% intervals."""
    parts = list(weights.groupby("quantity", sort=False))
    count = len(parts[0][1])
    traces = []
    for panel, (_, part) in enumerate(parts):
        for index, (group, middle, lower, upper) in enumerate(
            part[["group", "median", "5%", "95%"]].to_numpy()
        ):
            colour = style.group_colour(index)
            hover = (
                f"<b>{style.escape(group)}</b><br>{middle:.0%} ({lower:.0%} to {upper:.0%})<extra></extra>"
            )
            bars = {"array": [upper - middle], "arrayminus": [middle - lower], "width": 0, "thickness": 3}
            traces.append(
                {"type": "scatter", "mode": "markers", "x": [middle], "y": [index], "hovertemplate": hover}
                | {
                    "marker": {"color": colour, "size": 11},
                    "error_x": bars | {"color": style.translucent(colour, 0.5)},
                }
                | style.on_panel(panel)
            )
    names = [style.escape(group, 20) if count > 1 else "" for group in parts[0][1]["group"]]
    y = {"tickvals": list(range(count)), "ticktext": names, "range": [count - 0.5, -0.5], "showgrid": False}
    layout = style.panel_grid(
        [f"{name[0].upper()}{name[1:]}" for name, _ in parts],
        len(parts),
        x={"range": [0, 1], "tickformat": ".0%", "dtick": 0.25, "showline": True},
        y=[y | {"showticklabels": panel == 0} for panel in range(len(parts))],
        panel_height=16 + 26 * count,
        gap=0.05,
    )
    return style.figure(traces, **layout)
