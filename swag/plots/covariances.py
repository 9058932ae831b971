"""Heatmaps of a fit. `kind` is "correlation" or "covariance"; `only` is as in `heatmaps`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import plotly.graph_objects as go

from swag._util.arrays import to_correlation
from swag.insight.matrices import kronecker_estimate, sample_covariance
from swag.insight.pairs import Contrast, group_difference, kronecker_remainder
from swag.insight.sensitivity import NAMES, Sensitivity
from swag.insight.tables import factor_correlations, intervals
from swag.plots import style
from swag.plots.heatmaps import Panel, heatmaps

if TYPE_CHECKING:
    from swag.result import Fit

Only = tuple[Sequence[int], Sequence[int]] | None


def group_heatmaps(fit: Fit, kind: str = "correlation", only: Only = None) -> go.Figure:
    """Every group's estimate."""
    count = len(fit.data.groups)
    across = 3 if count in (3, 5, 6, 9) else 4
    titles = [
        style.group_title(group, index, 88 // min(across, count))
        for index, group in enumerate(fit.data.groups)
    ]
    panels = [_estimate(fit, index, kind, title) for index, title in enumerate(titles)]
    return _draw(fit, panels, kind, only, across=across)


def beside_sample(fit: Fit, group: str, kind: str = "correlation", only: Only = None) -> go.Figure:
    """A group's estimate beside its sample covariance, on the scale that all groups share."""
    index = fit.data.groups.index(group)
    title = style.group_title(group, index)
    panels = [_sample(fit, index, kind, f"{title}: sample"), _estimate(fit, index, kind, f"{title}: SWAG")]
    return _draw(fit, panels, kind, only)


def four_estimates(fit: Fit, group: str, only: Only = None) -> go.Figure:
    """The sample, SWAG, pooled and Kronecker correlations of a group."""
    index = fit.data.groups.index(group)
    panels = [
        _sample(fit, index, "correlation", "Sample: its own data"),
        _estimate(fit, index, "correlation", style.group_title("SWAG", index)),
    ]
    if len(fit.data.groups) > 1:
        panels.append(Panel("Pooled: all groups as one", to_correlation(fit.prepared.scatter.sum(axis=0))))
    if 1 not in fit.data.shape:
        product = kronecker_estimate(fit, index)
        values = None if product is None else to_correlation(product)
        panels.append(
            Panel("Kronecker: rows × columns", values, absent="These subjects do not<br>determine one")
        )
    return _draw(fit, panels, "correlation", only)


def remainder_heatmap(fit: Fit, group: str, only: Only = None) -> go.Figure:
    """What a group's correlations have beyond their Kronecker part, with a dot on each credible departure."""
    title = f"{style.group_title(group, fit.data.groups.index(group))} minus its Kronecker part"
    return _contrast(fit, kronecker_remainder(fit, group), title, only)


def difference_heatmap(fit: Fit, first: str, second: str, only: Only = None) -> go.Figure:
    titles = [style.group_title(group, fit.data.groups.index(group), 20) for group in (first, second)]
    return _contrast(fit, group_difference(fit, first, second), " minus ".join(titles), only)


def factor_heatmap(fit: Fit, name: str) -> go.Figure:
    """The shared pattern among the rows ("P1") or the columns ("P2"), as correlations."""
    labels, what = (fit.data.rows, "rows") if name == "P1" else (fit.data.columns, "columns")
    panel = Panel(f"<b>{name}</b>: the shared pattern among the {what}", *factor_correlations(fit, name))
    return heatmaps([panel], labels, [""], largest=300)


def sensitivity_heatmaps(fit: Fit, other: Sensitivity, group: str, only: Only = None) -> go.Figure:
    index = fit.data.groups.index(group)
    panels = [
        _estimate(fit, index, "correlation", NAMES[0]),
        Panel(NAMES[1], *other.correlation[index]),
        Panel("The other minus this", other.correlation[index][0] - intervals(fit, "correlation", index)[0]),
    ]
    return _draw(fit, panels, "correlation", only)


def _estimate(fit: Fit, index: int, kind: str, title: str) -> Panel:
    return Panel(title, *intervals(fit, kind, index))


def _sample(fit: Fit, index: int, kind: str, title: str) -> Panel:
    covariance = sample_covariance(fit, index)
    return Panel(title, to_correlation(covariance) if kind == "correlation" else covariance)


def _draw(fit: Fit, panels: list[Panel], kind: str, only: Only, across: int = 4) -> go.Figure:
    # No covariance exceeds the largest variance.
    limit = 1.0 if kind == "correlation" else float(np.einsum("jii->ji", fit.covariance.values).max())
    return heatmaps(
        panels,
        fit.data.rows,
        fit.data.columns,
        quantity=kind.capitalize(),
        limit=limit,
        across=across,
        only=only,
    )


def _contrast(fit: Fit, contrast: Contrast, title: str, only: Only) -> go.Figure:
    panel = Panel(title, contrast.difference, contrast.lower, contrast.upper, contrast.listed)
    # A floor keeps differences that do not matter from looking vivid.
    limit = max(0.5, float(np.abs(contrast.difference).max()))
    return heatmaps(
        [panel], fit.data.rows, fit.data.columns, quantity="Difference", limit=limit, only=only, largest=310
    )
