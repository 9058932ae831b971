"""How the chains moved: traces, ranks and autocorrelations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from swag.insight.mixing import autocorrelation, rank_shares
from swag.plots import style
from swag.plots.posteriors import heading
from swag.priors import SCALARS

if TYPE_CHECKING:
    from swag.result import Fit

_MOST_POINTS = 500  # of one chain in a trace


def live_traces(
    iterations: np.ndarray, traces: Mapping[str, np.ndarray], *, height: int = 110, groups: int = 2
) -> go.Figure:
    """Each scalar's chains x n draws against the n iteration numbers."""
    lines = [
        trace | style.on_panel(panel) | {"showlegend": panel == 0}
        for panel, draws in enumerate(traces.values())
        for trace in _traces(np.asarray(iterations), np.asarray(draws), _MOST_POINTS // 2)
    ]
    y = [{"range": [0, 1]} if name == "lambda" else style.log_axis(draws) for name, draws in traces.items()]
    x = {"showgrid": False, "showline": True}
    layout = style.panel_grid(
        [heading(name, groups) for name in traces], 2, x=x, y=y, panel_height=height, legend=True
    )
    return style.figure(lines, **layout)


def scalar_traces(fit: Fit, *, height: int = 130) -> go.Figure:
    """The kept draws of λ, ν, γ and ξ, chain by chain."""
    traces = {name: fit.posterior[name].values for name in SCALARS}
    return live_traces(
        np.arange(fit.posterior.sizes["draw"]) + 1, traces, height=height, groups=len(fit.data.groups)
    )


def chain_figure(draws: np.ndarray, name: str, *, height: int = 220) -> go.Figure:
    """Trace, rank and autocorrelation plots of chains x draws. `name` is plain text."""
    chains, count = draws.shape
    bins, lags = int(np.clip(count // 10, 1, 20)), min(count, 41)
    shares, correlations = rank_shares(draws, bins), autocorrelation(draws)[:, :lags]
    traces = _traces(np.arange(1, count + 1), draws, _MOST_POINTS)
    tallest = max(shares.max(), 1.6) * 1.1
    for chain in range(chains):
        colour = style.chain_colour(chain)
        same = {"name": f"Chain {chain + 1}", "legendgroup": str(chain), "showlegend": False}
        ranks = {
            "type": "bar",
            "x": (np.arange(bins) + 0.5) / bins,
            "y": shares[chain] / tallest,
            "base": chains - 1 - chain,
            "width": 0.9 / bins,
            "marker": {"color": colour, "opacity": 0.8, "line": {"width": 0}},
            "customdata": shares[chain],
            "hovertemplate": "%{customdata:.2f} times its even share<extra></extra>",
        }
        memory = {
            "type": "scatter",
            "mode": "lines",
            "y": correlations[chain],
            "line": {"color": colour, "width": 1.8},
            "hovertemplate": "%{y:.2f} at lag %{x}<extra></extra>",
        }
        traces += [ranks | same | style.on_panel(1), memory | same | style.on_panel(2)]
    x = {"showgrid": False, "showline": True}
    layout = style.panel_grid(
        [
            "<b>Trace</b>: should overlap",
            "<b>Ranks</b>: should be level",
            "<b>Autocorrelation</b>: should fall to 0",
        ],
        3,
        x=[
            x | {"title": {"text": "Draw"}},
            x | {"title": {"text": "Rank among all draws"}, "tickformat": ".0%", "range": [0, 1]},
            x | {"title": {"text": "Lag, in draws"}},
        ],
        y=[
            {"title": {"text": style.escape(name, 34)}},
            {"showticklabels": False, "tickvals": np.arange(chains) + 1 / tallest, "range": [0, chains]}
            | {"gridcolor": style.RULE, "griddash": "dot"},
            {
                "range": [min(correlations.min(), 0) - 0.05, 1.02],
                "zeroline": True,
                "zerolinecolor": style.RULE,
            },
        ],
        panel_height=height,
        gap=0.05,
        legend=True,
    )
    return style.figure(traces, barmode="overlay", **layout)


def _traces(steps: np.ndarray, draws: np.ndarray, most: int) -> list[dict[str, Any]]:
    every = max(-(-len(steps) // most), 1)
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "name": f"Chain {chain + 1}",
            "legendgroup": str(chain),
            "x": steps[::every],
            "y": values[::every],
            "line": {"color": style.translucent(style.chain_colour(chain), 0.75), "width": 1},
            "hovertemplate": f"Chain {chain + 1}: %{{y:.3~g}}<extra></extra>",
        }
        for chain, values in enumerate(draws)
    ]
