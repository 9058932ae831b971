"""λ, ν, γ and ξ with the patterns P1 and P2, and how far each group is from the simpler structures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dashboard.shell.widgets import plain, show_figure
from dashboard.views.results.controls import (
    caption,
    choose_group,
    choose_view,
    lead,
    named_for,
    opened,
    ready,
    rounded_table,
    toolbar,
)
from dashboard.views.results.labels import order
from swag.insight import captions, overview, scalars, tables
from swag.insight.pairs import kronecker_remainder, remainder_sentence
from swag.insight.patterns import pattern_sentence, pattern_table, patterns_explanation
from swag.insight.regime import regime
from swag.insight.structure import CAPTION, structure
from swag.plots.covariances import four_estimates, pattern_heatmaps, remainder_heatmap
from swag.plots.posteriors import posterior_figure
from swag.plots.structure import shrinkage_map, weights_figure
from swag.priors import SCALARS

if TYPE_CHECKING:
    from swag import Fit


def draw(fit: Fit) -> None:
    views = {"λ, ν, γ, ξ and the patterns": _parameters, "Shrinkage map": _structure}
    choose_view(overview.SHARED, views)(fit)


def _parameters(fit: Fit) -> None:
    if not ready(fit, scalars.meanings, pattern_table):
        return
    show_figure(posterior_figure(fit, across=4), "posteriors")
    for name, column in zip(SCALARS, st.columns(4, gap="medium"), strict=True):
        column.markdown(
            f"**{scalars.symbol(name)} = {plain(scalars.estimate(fit, name))}**  \n"
            f":small[{plain(scalars.meanings(fit)[name])}]"
        )
    if not (drawn := tables.factor_names(fit)):
        return
    st.subheader("Row and column patterns", anchor=False)
    lead(patterns_explanation(fit), captions.PATTERNS)
    for name in drawn:
        lead(pattern_sentence(fit, name))
        show_figure(pattern_heatmaps(fit, name, order(fit)), name)
    if (numbers := opened("The patterns as a table")).open:
        with numbers:
            rounded_table(pattern_table(fit), "patterns")


def _structure(fit: Fit) -> None:
    if not ready(fit, structure, regime):
        return
    points = structure(fit)
    if points.has_pooled or points.has_kronecker:
        words, picture = st.columns([2, 3], gap="large")
        with words:
            for sentence in regime(fit).sentences:
                lead(sentence)
            caption(CAPTION, f"The clouds are {len(points.cloud)} draws." if fit.summarised else "")
        with picture:
            show_figure(shrinkage_map(points), "shrinkage-map")
    _each_way(fit)
    st.subheader("How much is shrunk", anchor=False)
    lead(scalars.weights_sentence(fit))
    show_figure(weights_figure(scalars.weights(fit)), "weights")
    caption(captions.WEIGHTS)
    if (numbers := opened("The map and the weights as tables")).open:
        with numbers:
            rounded_table(points.table(), "shrinkage-map")
            rounded_table(scalars.weights(fit), "weights")


def _each_way(fit: Fit) -> None:
    with toolbar():
        st.subheader("The correlations, estimated in each way", anchor=False)
        group = choose_group(fit)
    show_figure(four_estimates(fit, group, order(fit)), "four-estimates")
    caption(captions.FOUR, tables.sample_note(fit), fit.basis if fit.summarised else "")
    if 1 in fit.data.shape or not ready(fit, kronecker_remainder, given=(group,)):
        return
    remainder = kronecker_remainder(fit, group)
    words, picture = st.columns(2, gap="large")
    with words:
        st.subheader("What the Kronecker part leaves", anchor=False)
        lead(remainder_sentence(remainder, group))
        caption(captions.REMAINDER, remainder.basis)
        if remainder.count:
            table = remainder.table(remainder.count)[["variable", "with", "difference", "5%", "95%"]]
            rounded_table(
                table,
                named_for(fit, "departures-from-kronecker", group),
                height=min(38 + 35 * len(table), 250),
            )
    with picture:
        show_figure(remainder_heatmap(fit, group, order(fit)), "kronecker-remainder")
