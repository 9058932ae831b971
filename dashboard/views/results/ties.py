"""What goes with what: pairs, direct links, principal components, and the agreement of the sources."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from dashboard.shell.widgets import show_figure
from dashboard.views.results.controls import (
    MOST_LINES,
    caption,
    cautioned,
    choose_group,
    choose_view,
    lead,
    measured_table,
    named_for,
    opened,
    ready,
    rounded_table,
    toolbar,
)
from dashboard.views.results.labels import order
from swag.insight import captions, overview, tables, ties
from swag.insight.agreement import agreement_sentence, intraclass_correlations, source_correlations
from swag.insight.components import components_sentence, principal_components
from swag.insight.scatter import pair_sentence, pair_values, variable_places
from swag.plots import covariances
from swag.plots.forests import agreement_figure
from swag.plots.heatmaps import MOST_CLICKABLE
from swag.plots.ties import biplot, network_figure, scatter_figure

if TYPE_CHECKING:
    from swag import Fit

_PAIR = "results first", "results second"
_HEATMAP = "figure:correlation-heatmap"


def draw(fit: Fit) -> None:
    views = {"Pairs": _pairs, "Direct links": _links, "Principal components": _components}
    with toolbar():
        view = choose_view(overview.TIES, views)
        st.space("stretch")
        if view is _pairs:
            _choose_kind()
        group = choose_group(fit)
    view(fit, group)


def _pairs(fit: Fit, group: str) -> None:
    if not ready(fit, ties.correlations, given=(group,)):
        return
    lead(ties.correlation_sentence(fit, group))
    matrix, subjects = st.columns([6, 5], gap="medium")
    with subjects:
        first, second = _choose_pair(fit, group)
        show_figure(scatter_figure(fit, first, second, group), "pair")
        caption(
            pair_sentence(fit, group, first, second), "" if fit.data.covariate_names else captions.SCATTER
        )
    with matrix:
        kind = st.session_state.get("results kind", "correlation")
        across, down = variable_places(fit, first, second)
        figure = covariances.clickable_heatmap(fit, group, (down, across), kind, order(fit))
        show_figure(
            figure, "correlation-heatmap", on_select=partial(_follow_click, fit), selection_mode="points"
        )
        clickable = any(trace.name == "cells" for trace in figure.data)
        caption(
            "Click a cell to see its subjects."
            if clickable
            else f"To click on cells, choose at most {MOST_CLICKABLE} variables under Labels.",
            captions.HEATMAPS,
            captions.STEIN if kind == "covariance" else "",
        )
    st.subheader("The strongest pairs", anchor=False)
    rounded_table(
        ties.correlations(fit, group).table(MOST_LINES), named_for(fit, "strongest-pairs", group), height=280
    )
    cautioned(fit, captions.STANDS_OUT, tables.stein_note(fit), fit.basis)
    if (numbers := opened("The chosen pair's values")).open:
        with numbers:
            measured_table(pair_values(fit, first, second), "pair-values")
    if (numbers := opened("Covariances and correlations, beside the sample's")).open:
        with numbers:
            show_figure(covariances.beside_sample(fit, group, kind, order(fit)), "estimate-beside-sample")
            cautioned(fit, tables.sample_note(fit), captions.STEIN)
            table = tables.pair_table(fit, [group], MOST_LINES)
            rounded_table(
                table,
                named_for(fit, "estimates", group),
                {name: "%.4g" for name in table if "covariance" in name},
            )


def _choose_kind() -> None:
    st.segmented_control(
        "Show",
        ["correlation", "covariance"],
        default="correlation",
        required=True,
        format_func=str.capitalize,
        key="results kind",
        persist_state="session",
        help="Correlations run from -1 to 1. Covariances are in the units of the transformed data.",
    )


def _choose_pair(fit: Fit, group: str) -> list[str]:
    """At first the group's strongest."""
    names, state = fit.data.variables, st.session_state
    if any(state.get(key) not in names for key in _PAIR):
        for key, (place,) in zip(_PAIR, ties.correlations(fit, group).ranking(1), strict=True):
            state[key] = names[place]
    return [
        column.selectbox(
            label, names, key=key, persist_state="session", help="Or click a cell of the heatmap."
        )
        for column, label, key in zip(st.columns(2), ("Across", "Up"), _PAIR, strict=True)
    ]


def _follow_click(fit: Fit) -> None:
    for point in st.session_state[_HEATMAP].selection.points:
        if "customdata" in point:
            down, across = point["customdata"][-2:]
            for key, place in zip(_PAIR, (across, down), strict=True):
                st.session_state[key] = fit.data.variables[int(place)]


def _links(fit: Fit, group: str) -> None:
    if not ready(fit, ties.partial_correlations, given=(group,)):
        return
    lead(ties.partial_sentence(fit, group))
    matrix, network = st.columns([6, 5], gap="medium")
    with matrix:
        show_figure(covariances.partial_heatmap(fit, group, order(fit)), "partial-correlations")
    with network:
        show_figure(network_figure(fit, group, order(fit)), "network")
    cautioned(fit, captions.PARTIAL, captions.STANDS_OUT)
    if (numbers := opened("The partial correlations as a table")).open:
        with numbers:
            rounded_table(
                ties.partial_correlations(fit, group).table(MOST_LINES),
                named_for(fit, "partial-correlations", group),
            )


def _components(fit: Fit, group: str) -> None:
    if not ready(fit, principal_components, given=(group,)):
        return
    lead(components_sentence(fit, group))
    if len((found := principal_components(fit, group)).shares) < 2:
        return
    picture, numbers = st.columns([6, 5], gap="medium")
    with picture:
        show_figure(biplot(fit, group), "biplot")
    with numbers:
        rounded_table(found.shares, named_for(fit, "components", group))
        rounded_table(found.loadings, named_for(fit, "loadings", group), height=300)
    cautioned(fit, captions.BIPLOT)
    if (scores := opened("The subjects' scores")).open:
        with scores:
            rounded_table(found.scores, named_for(fit, "scores", group))


def agreement(fit: Fit) -> None:
    if not ready(fit, agreement_sentence, source_correlations):
        return
    lead(agreement_sentence(fit))
    show_figure(agreement_figure(fit, order(fit)), "agreement")
    cautioned(fit, captions.AGREEMENT, "" if fit.settings.transform == "log" else captions.AGREEMENT_UNITS)
    if (numbers := opened("The agreement as tables")).open:
        with numbers:
            rounded_table(intraclass_correlations(fit), "intraclass-correlations")
            rounded_table(source_correlations(fit), "source-correlations")
