"""What goes with what: a pair's subjects, the network of direct links, and the biplot."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from swag._util.arrays import evenly
from swag.insight.components import principal_components
from swag.insight.matrices import spread_indices, variable_indices
from swag.insight.scatter import fitted_outline, pair_values, variable_places
from swag.insight.ties import correlations, partial_correlations
from swag.plots import style

if TYPE_CHECKING:
    from swag.plots.covariances import Only
    from swag.result import Fit

_MOST_SUBJECTS = 3000
_MOST_NODES, _MOST_LINKS, _MOST_ARROWS = 100, 150, 30
# By whether the first and the second value were not detected. A triangle points to where the value lies.
_SYMBOLS = np.array([["circle", "triangle-down-open"], ["triangle-left-open", "triangle-sw-open"]])
_POINTS = {"type": "scatter", "mode": "markers"}


def scatter_figure(fit: Fit, first: str, second: str, group: str | None = None) -> go.Figure:
    """Two variables' values by group, non-detects at their limits, with each group's fitted ellipse.

    Groups other than `group` are fainter.
    """
    table = pair_values(fit, first, second).dropna(subset=["first", "second"])
    table = table.iloc[evenly(len(table), _MOST_SUBJECTS)]
    below = (table[["first status", "second status"]] == "not detected").to_numpy(dtype=int)
    table = table.assign(symbol=_SYMBOLS[*below.T])
    at, groups = tuple(variable_places(fit, first, second)), fit.data.groups
    traces: list[dict[str, Any]] = []
    for index, name in enumerate(groups):
        own, colour, ties = table[table["group"] == name], style.group_colour(index), correlations(fit, name)
        label = f"{style.escape(name, 20)}: " if len(groups) > 1 else "Correlation "
        label += f"{ties.estimate[at]:z.2f}{' (borrowed)' if ties.borrowed[at] else ''}"
        same = {"legendgroup": str(index), "opacity": 1 if group in (None, name) else 0.45}
        texts = [
            f"<b>{style.escape(line[1])}</b><br>{_value(first, *line[2:4])}<br>{_value(second, *line[4:6])}"
            for line in own.to_numpy()
        ]
        traces.append(style.key(label, color=colour) | {"legendgroup": str(index)})
        traces.append(
            _POINTS
            | same
            | {
                "x": own["first"].to_numpy(),
                "y": own["second"].to_numpy(),
                "text": texts,
                "showlegend": False,
            }
            | {"marker": {"color": colour, "size": 7.5, "opacity": 0.85, "symbol": own["symbol"].tolist()}}
            | {"hovertemplate": "%{text}<extra></extra>"}
        )
        outline = fitted_outline(fit, name, first, second)
        if outline is not None and (len(groups) <= 4 or name == group):
            look = {"mode": "lines", "line": {"color": colour, "width": 1.3}, "hoverinfo": "skip"}
            traces.append(
                {"type": "scatter", "x": outline[0], "y": outline[1], "showlegend": False} | look | same
            )
    if below.any():
        name = "not detected: drawn at the limit, pointing below it"
        traces.append(style.key(name, symbol="triangle-down-open") | {"legend": "legend2"})
    axes = {
        f"{side}axis": style.value_axis(
            np.concatenate([np.asarray(trace[side], dtype=float) for trace in traces]),
            log=fit.settings.transform == "log",
            most=7,
        )
        | {"title": {"text": style.escape(variable, 50)}}
        for side, variable in zip("xy", (first, second), strict=True)
    }
    figure = style.figure(
        traces, height=460 + 20 * (len(groups) // 3), legend2=style.KEY, showlegend=True, **axes
    )
    return figure.update_layout(legend_tracegroupgap=0)


def _value(variable: str, value: float, status: str) -> str:
    return f"{style.escape(variable)}: {'below ' if status == 'not detected' else ''}{value:.3g}"


def network_figure(fit: Fit, group: str, only: Only = None, *, height: int = 540) -> go.Figure:
    """The partial correlations that stand out. Variables keep their places on the circle in every group."""
    ties, shape = partial_correlations(fit, group), fit.data.shape
    rows, columns = (np.asarray(indices) for indices in only or map(range, shape))
    down, along = spread_indices((len(rows), len(columns)), _MOST_NODES)
    kept = variable_indices(rows[down], columns[along], shape)
    # A gap parts one column's variables from the next's.
    steps = np.arange(len(kept)) + 0.7 * (np.arange(len(kept)) // len(down)) * (1 not in shape)
    angles = np.pi / 2 - 2 * np.pi * (steps + 0.85) / (steps[-1] + 1 + 0.7 * (1 not in shape))
    places = dict(zip(kept.tolist(), np.column_stack([np.cos(angles), np.sin(angles)]), strict=True))

    links = [pair for pair in zip(*ties.ranking(ties.count), strict=True) if set(pair) <= set(places)]
    bend = np.linspace(0, 1, 13)[:, np.newaxis]
    traces: list[dict[str, Any]] = []
    for i, k in links[:_MOST_LINKS][::-1]:
        value, middle = ties.estimate[i, k], 0.3 * (places[i] + places[k])
        x, y = ((1 - bend) ** 2 * places[i] + 2 * bend * (1 - bend) * middle + bend**2 * places[k]).T
        hover = (
            f"{style.escape(ties.variables[i])} with {style.escape(ties.variables[k])}<br><b>{value:.2f}</b> "
            f"({ties.lower[i, k]:.2f} to {ties.upper[i, k]:.2f})<extra></extra>"
        )
        colour = style.translucent(style.RISING if value > 0 else style.FALLING, 0.7)
        traces.append(
            {"type": "scatter", "mode": "lines", "x": x, "y": y, "hovertemplate": hover, "showlegend": False}
            | {"line": {"color": colour, "width": 0.5 + 7 * abs(value), "shape": "spline"}}
        )
    labels, colours, keys = _variable_looks(fit)
    x, y = np.array(list(places.values())).T
    holes = fit.prepared.holes[fit.group_index(group), kept]
    nodes = {"color": colours[kept].tolist(), "size": 14 if len(kept) <= 40 else 8, "opacity": 1}
    traces.append(
        _POINTS
        | {"x": x, "y": y, "marker": nodes | {"symbol": np.where(holes, "x-thin-open", "circle").tolist()}}
        | {"text": [style.escape(ties.variables[k]) for k in kept], "hovertemplate": "%{text}<extra></extra>"}
        | {"showlegend": False}
    )
    if holes.any():
        keys.append(style.key("no detected value", symbol="x-thin-open", line={"width": 1.5}))
    notes = [_spoke(labels[k], angle, len(kept)) for k, angle in zip(kept, angles, strict=True)]
    if (drawn := min(len(links), _MOST_LINKS)) < ties.count or not links:
        text = f"Showing {drawn} of {ties.count:,} links" if ties.count else "No link stands out"
        notes.append(style.note(text, 0, 0, font={"color": style.MUTED}))
    edge = 1.16 + 0.036 * min(max(map(len, labels[kept])), 14)
    hidden = {"visible": False, "range": [-edge, edge], "constrain": "domain"}
    return style.figure(
        traces + keys,
        height=height,
        annotations=notes,
        xaxis=hidden,
        yaxis=hidden | {"scaleanchor": "x"},
        legend=style.KEY | {"x": 0.5, "xanchor": "center"},
        margin={"l": 0, "r": 0, "t": 10, "b": 30},
    )


def _spoke(label: str, angle: float, count: int) -> dict[str, Any]:
    """A node's name, pointing away from the centre and never upside down."""
    size, x, y = 12 if count <= 50 else 9, np.cos(angle), np.sin(angle)
    away, turn = 13 + 0.31 * size * min(len(label), 14), (90 - np.degrees(angle)) % 180 - 90
    return style.note(
        style.escape(label, 14), x, y, xshift=away * x, yshift=away * y, textangle=turn, font={"size": size}
    )


def _variable_looks(fit: Fit) -> tuple[np.ndarray, np.ndarray, list[dict[str, Any]]]:
    """Each variable's short name and colour, and the legend: rows are named and columns coloured."""
    (p1, p2), columns = fit.data.shape, fit.data.columns
    if 1 in (p1, p2) or p2 > len(style.CHAIN_COLOURS):
        return np.array(fit.data.variables), np.full(p1 * p2, style.ACCENT), []
    keys = [style.key(style.escape(name, 20), color=style.chain_colour(k)) for k, name in enumerate(columns)]
    return np.tile(fit.data.rows, p2), np.repeat(style.CHAIN_COLOURS[:p2], p1), keys


def biplot(fit: Fit, group: str, *, height: int = 560) -> go.Figure:
    """A group's subjects on its first two principal components, and an arrow for each variable's loadings."""
    found = principal_components(fit, group)
    scores = found.scores.iloc[evenly(len(found.scores), _MOST_SUBJECTS)]
    first, second = (found.loadings[found.loadings["component"] == name] for name in ("PC1", "PC2"))
    reach = max(float(scores[["PC1", "PC2"]].abs().to_numpy().max()), 2.5)
    stretch = min(reach, 4.0)
    tips = stretch * np.column_stack([first["loading"], second["loading"]])
    gappy = scores["gaps"].to_numpy() > 0
    traces = [
        _POINTS
        | {"x": scores["PC1"].to_numpy(), "y": scores["PC2"].to_numpy(), "showlegend": False}
        | {
            "marker": {
                "color": style.MUTED,
                "size": 7,
                "opacity": 0.6,
                "symbol": np.where(gappy, "circle-open", "circle").tolist(),
            }
        }
        | {
            "text": [style.escape(name) for name in scores["subject"]],
            "hovertemplate": "%{text}<extra></extra>",
        }
    ]
    labels, colours, keys = _variable_looks(fit)
    notes, taken = [], []
    for line in np.argsort(-np.hypot(*tips.T))[:_MOST_ARROWS]:
        variable, tip = first["variable"].iloc[line], tips[line]
        k = fit.data.variables.index(variable)
        told = [
            "{} <b>{:.2f}</b> ({:.2f} to {:.2f})".format(
                *part.iloc[line][["component", "loading", "5%", "95%"]]
            )
            for part in (first, second)
        ]
        head = {"symbol": "arrow", "angleref": "previous", "size": [0, 9], "color": colours[k], "opacity": 1}
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "x": [0, tip[0]],
                "y": [0, tip[1]],
                "showlegend": False,
            }
            | {
                "line": {"color": style.translucent(colours[k], 0.65), "width": 1.3},
                "marker": head | {"line": {"width": 0}},
            }
            | {"hovertemplate": "<br>".join([style.escape(variable), *told]) + "<extra></extra>"}
        )
        if (place := _free_place(tip, labels[k], taken, reach / (0.42 * (height - 100)))) is not None:
            notes.append(
                style.note(style.escape(labels[k], 14), *place, font={"size": 12, "color": colours[k]})
            )
    keys.append(style.key("subject", size=7))
    if gappy.any():
        keys.append(style.key("with gaps filled in", size=7, symbol="circle-open"))
    if len(tips) > _MOST_ARROWS:
        keys.append(style.key(f"the {_MOST_ARROWS} longest of {len(tips):,} arrows", color=style.CLEAR))
    ring = {"type": "circle", "line": {"color": style.RULE, "width": 1, "dash": "dot"}, "layer": "below"}
    axis = {
        "range": [-1.18 * reach, 1.18 * reach],
        "zeroline": True,
        "zerolinecolor": style.GRID,
        "showgrid": False,
    }
    x, y = (
        axis | {"title": {"text": f"{name}: {share:.0%} of the variance"}, "showline": True}
        for name, share in found.shares[["component", "share of variance"]].head(2).to_numpy()
    )
    return style.figure(
        traces + keys,
        height=height,
        annotations=notes,
        shapes=[ring | {"x0": -stretch, "y0": -stretch, "x1": stretch, "y1": stretch}],
        xaxis=x,
        yaxis=y | {"scaleanchor": "x"},
    )


def _free_place(tip: np.ndarray, label: str, taken: list[np.ndarray], pixel: float) -> np.ndarray | None:
    """The nearest place beyond an arrow's tip at which its name covers no other. It joins `taken`."""
    half = pixel * np.array([3.7 * min(len(label), 14) + 2, 7])
    direction = tip / max(np.hypot(*tip), 1e-9)
    aside = 1.5 * half * [-direction[1], direction[0]]
    for step, side in product(range(3), (0, 1, -1)):
        place = tip + direction * (half * (1 + 2 * step) + 3 * pixel) + side * aside
        if not any((np.abs(place - other[:2]) < half + other[2:]).all() for other in taken):
            taken.append(np.concatenate([place, half]))
            return place
    return None
