"""What goes with what: a pair's subjects, the network of direct links, and the biplot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from swag._util.arrays import evenly
from swag.insight.components import principal_components
from swag.insight.matrices import spread_indices, variable_indices
from swag.insight.scatter import fitted_outline, pair_values, variable_places
from swag.insight.ties import correlations, partial_correlations
from swag.plots import style
from swag.plots.covariances import group_heading

if TYPE_CHECKING:
    from swag.plots.covariances import Only
    from swag.result import Fit

_MOST_SUBJECTS = 3000
_MOST_NAMES = 60  # nodes; beyond this only the linked ones are named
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
        if len(groups) <= len(style.GROUP_COLOURS) or group in (None, name):
            traces.append(style.key(label, color=colour) | {"legendgroup": str(index)})
        else:  # colours repeat, so only the chosen group keeps its own
            colour = style.MUTED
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
    keys = sum("name" in trace for trace in traces)
    figure = style.figure(traces, height=460 + 20 * (keys // 3), legend2=style.KEY, showlegend=True, **axes)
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
    signs = {np.sign(ties.estimate[pair]) for pair in links[:_MOST_LINKS]}
    keys += [
        style.key(name) | {"mode": "lines", "line": {"color": colour, "width": 3}}
        for sign, name, colour in [(1, "positive", style.RISING), (-1, "negative", style.FALLING)]
        if sign in signs
    ]
    longest = min(max(map(len, labels[kept])), 14)
    level = len(kept) <= 12 or len(kept) * longest <= 100
    named = set(kept) if len(kept) <= _MOST_NAMES else set(np.ravel(links[:_MOST_LINKS]))
    notes = [
        _node_name(labels[k], angle, len(kept), level=level)
        for k, angle in zip(kept, angles, strict=True)
        if k in named
    ]
    if (drawn := min(len(links), _MOST_LINKS)) < ties.count or not links:
        text = f"Showing {drawn} of {ties.count:,} links" if ties.count else "No link stands out"
        notes.append(style.note(text, 0, 0, font={"color": style.MUTED}))
    edge = 1.16 + 0.036 * longest
    hidden = {"visible": False, "range": [-edge, edge], "constrain": "domain"}
    return style.figure(
        traces + keys,
        height=height,
        annotations=notes,
        xaxis=hidden,
        yaxis=hidden | {"scaleanchor": "x"},
        legend=style.KEY | {"x": 0.5, "xanchor": "center"},
        margin={"l": 0, "r": 0, "t": 34, "b": 30},
        title=_title(group_heading(fit, group, "direct links")),
    )


def _title(text: str) -> dict[str, Any]:
    return {"text": text, "x": 0.5, "y": 1, "yanchor": "top", "pad": {"t": 14}, "font": {"size": 13}}


def _node_name(label: str, angle: float, count: int, *, level: bool) -> dict[str, Any]:
    """Outside the circle. Unless it is `level`, it points away from the centre, never upside down."""
    size, x, y = 12 if count <= 50 else 9, np.cos(angle), np.sin(angle)
    if level:
        return style.note(
            style.escape(label, 14), x, y, xshift=(15 + 3.6 * min(len(label), 14)) * x, yshift=19 * y
        )
    away, turn = 13 + 0.31 * size * min(len(label), 14), (90 - np.degrees(angle)) % 180 - 90
    return style.note(
        style.escape(label, 14), x, y, xshift=away * x, yshift=away * y, textangle=turn, font={"size": size}
    )


def _variable_looks(fit: Fit) -> tuple[np.ndarray, np.ndarray, list[dict[str, Any]]]:
    """Each variable's short name and colour, and the legend: rows are named and columns coloured."""
    (p1, p2), columns = fit.data.shape, fit.data.columns
    if 1 in (p1, p2) or p2 > len(style.COLUMN_COLOURS):
        return np.array(fit.data.variables), np.full(p1 * p2, style.ACCENT), []
    keys = [
        style.key(style.escape(name, 20), color=style.COLUMN_COLOURS[k]) for k, name in enumerate(columns)
    ]
    return np.tile(fit.data.rows, p2), np.repeat(style.COLUMN_COLOURS[:p2], p1), keys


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
    edge, inner = 1.18 * reach, height - 110
    drawn = np.argsort(-np.hypot(*tips.T))[: min(_MOST_ARROWS, inner // 12)]
    places = _around(tips[drawn], 1.08 * stretch, 2 * edge * 12 / inner, 0.97 * edge)
    leaders = np.stack([tips[drawn], places, np.full_like(places, np.nan)], axis=1).reshape(-1, 2)
    traces.append(
        {"type": "scatter", "mode": "lines", "x": leaders[:, 0], "y": leaders[:, 1], "showlegend": False}
        | {"line": {"color": style.GRID, "width": 1}, "hoverinfo": "skip"}
    )
    notes = []
    for line, place in zip(drawn, places, strict=True):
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
        look = {"font": {"size": 12, "color": colours[k]}, "xanchor": "left" if place[0] > 0 else "right"}
        notes.append(style.note(style.escape(labels[k], 16), place[0], place[1], **look))
    keys.append(style.key("subject", size=7))
    if gappy.any():
        keys.append(style.key("has gaps", size=7, symbol="circle-open"))
    if len(tips) > len(drawn):
        keys.append(style.key(f"the {len(drawn)} longest of {len(tips):,} arrows", color=style.CLEAR))
    ring = {"type": "circle", "line": {"color": style.RULE, "width": 1, "dash": "dot"}, "layer": "below"}
    axis = {
        "range": [-edge, edge],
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
        title=_title(group_heading(fit, group, "principal components")),
        legend=style.KEY | {"x": 0.5, "xanchor": "center"},
        margin={"l": 10, "r": 10, "t": 34, "b": 76},
    )


def _around(tips: np.ndarray, radius: float, gap: float, edge: float) -> np.ndarray:
    """Places for the arrows' names on a circle: each near where its arrow points, but `gap` from the next."""
    places = radius * tips / np.maximum(np.hypot(*tips.T), 1e-9)[:, np.newaxis]
    for side, own in [(1, tips[:, 0] >= 0), (-1, tips[:, 0] < 0)]:
        order = np.flatnonzero(own)[np.argsort(places[own, 1])]
        steps = gap * np.arange(len(order))
        wanted = places[order, 1] - steps  # the gaps are kept if this never falls
        rising = (np.maximum.accumulate(wanted) + np.minimum.accumulate(wanted[::-1])[::-1]) / 2
        y = np.clip(rising, -edge, edge - steps.max(initial=0)) + steps
        places[order] = np.column_stack(
            [side * np.sqrt(np.maximum(radius**2 - y**2, (0.15 * radius) ** 2)), y]
        )
    return places
