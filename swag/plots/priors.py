"""One prior's curve, to stand beside the numbers that set it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from swag.plots import style

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from swag.priors import Priors

_POINTS = 120


def prior_curve(priors: Priors, name: str, shape: tuple[int, int]) -> go.Figure:
    """The prior of "lambda", or that which "nu", "gamma" and "xi" share, with its mean marked."""
    if name == "lambda":
        low, high, typical = 0.0, 1.0, priors.a / (priors.a + priors.b)
    else:
        low, high = math.prod(shape) + 1.5, 1.1 * float(priors.quantile(name, 0.99, shape))
        typical = priors.shrinkage(shape)[0]
    # Midpoints: the usual prior of λ is infinite at both ends.
    grid = low + (high - low) * (np.arange(_POINTS) + 0.5) / _POINTS
    curve = {
        "type": "scatter",
        "mode": "lines",
        "x": grid,
        "y": priors.density(name, grid, shape),
        "line": {"color": style.ACCENT, "width": 2},
        "fill": "tozeroy",
        "fillcolor": style.translucent(style.ACCENT, 0.22),
        "hoverinfo": "skip",
    }
    mark = {"type": "line", "x0": typical, "x1": typical, "y0": 0, "y1": 1, "yref": "y domain"}
    label = f"typical: {typical:.2f}" if name == "lambda" else f"typical: {typical:,.0f}"
    return style.figure(
        [curve],
        height=150,
        margin={"l": 10, "r": 10, "t": 24, "b": 28},
        xaxis={"range": [low, high], "showline": True, "showgrid": False, "ticks": "outside"},
        yaxis={"visible": False, "rangemode": "tozero"},
        shapes=[mark | {"line": {"color": style.MUTED, "width": 1.5, "dash": "dot"}}],
        annotations=[style.note(label, typical, 1, yref="y domain", yanchor="bottom")],
    )
