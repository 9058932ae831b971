"""A fit with heavy tails: τ, and each subject's weight."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from swag.plots import style

if TYPE_CHECKING:
    from swag.result import Fit

_MOST_SUBJECTS = 1500


def tails_figure(fit: Fit) -> go.Figure:
    """The posterior of τ, beside the subjects' weights from the lightest up."""
    tau = fit.posterior["tau"].values.ravel()
    heights, edges = np.histogram(np.log(tau), int(np.clip(np.sqrt(len(tau)), 5, 35)))
    curve = {"x": np.exp(np.repeat(edges, 2)), "y": np.concatenate([[0], np.repeat(heights, 2), [0]])}
    look = {"line": {"color": style.ACCENT, "width": 1.5}, "fillcolor": style.translucent(style.ACCENT, 0.4)}
    traces: list[dict[str, Any]] = [
        {"type": "scatter", "mode": "lines", "fill": "tozeroy", "hoverinfo": "skip", "showlegend": False}
        | curve
        | look
    ]
    weights = fit.subject_weights().sort_values("weight", ignore_index=True)
    every = -(-len(weights) // _MOST_SUBJECTS)
    weights = weights[(weights.index < 200) | (weights.index % every == 0)]
    for index, group in enumerate(fit.data.groups):
        own, colour = weights[weights["group"] == group], style.group_colour(index)
        middle, lower, upper = own[["weight", "lower", "upper"]].to_numpy().T
        bars = {"array": upper - middle, "arrayminus": middle - lower, "width": 0, "thickness": 1}
        traces.append(
            {"type": "scatter", "mode": "markers", "name": style.escape(group, 24)}
            | {"x": own.index.to_numpy() + 1, "y": middle, "marker": {"color": colour, "size": 6}}
            | {"error_y": bars | {"color": style.translucent(colour, 0.45)}}
            | {"text": [style.escape(name) for name in own["subject"]]}
            | {"hovertemplate": "Subject <b>%{text}</b><br>Weight %{y:.2f}<extra></extra>"}
            | style.on_panel(1)
        )
    layout = style.panel_grid(
        ["<b>τ</b>: how light the tails are", "<b>Weight</b> of each subject"],
        2,
        x=[
            style.value_axis(curve["x"], log=True) | {"showgrid": False},
            {"title": {"text": "Subjects, lightest first"}, "showline": True, "showgrid": False},
        ],
        y=[{"showticklabels": False, "showgrid": False, "rangemode": "tozero"}, {"rangemode": "tozero"}],
        panel_height=200,
        legend=len(fit.data.groups) > 1,
    )
    layout["xaxis"]["domain"], layout["xaxis2"]["domain"] = [0, 0.28], [0.35, 1]
    layout["annotations"][1]["x"] = layout["legend"]["x"] = 0.35
    return style.figure(traces, **layout)
