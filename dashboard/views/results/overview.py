"""The shrinkage map, and everything beside it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dashboard.shell import pacing
from dashboard.shell.widgets import plain, show_figure
from dashboard.views.results.controls import (
    caption,
    choose_group,
    choose_part,
    lead,
    opened,
    rounded_table,
    toolbar,
)
from swag.insight import captions
from swag.insight.modes import modes
from swag.insight.pairs import kronecker_remainder, remainder_sentence
from swag.insight.regime import regime
from swag.insight.scalars import weights, weights_sentence
from swag.insight.structure import structure
from swag.insight.tables import sample_note
from swag.plots.covariances import four_estimates, remainder_heatmap
from swag.plots.structure import shrinkage_map, weights_figure

if TYPE_CHECKING:
    from swag import Fit


def draw(fit: Fit) -> None:
    _map(fit)
    pacing.before_lower_figures()
    st.divider()
    _one_group(fit)
    st.divider()
    st.subheader("How much each group is shrunk", anchor=False)
    lead(weights_sentence(fit))
    show_figure(weights_figure(weights(fit)), "weights")
    caption(captions.WEIGHTS)
    if (numbers := opened("The numbers behind the map and the weights")).open:
        with numbers:
            rounded_table(structure(fit).table(), "shrinkage-map")
            rounded_table(weights(fit), "weights")


def _map(fit: Fit) -> None:
    points, finding = structure(fit), regime(fit)
    words, picture = st.columns([2, 3], gap="large")
    with words:
        st.subheader(plain(finding.headline), anchor=False)
        for sentence in finding.sentences:
            lead(sentence)
        if (found := modes(fit)).count > 1:
            st.info(
                f"{plain(found.sentences[0])} {plain(found.sentences[-1])} See **What is shared**.",
                icon=":material/call_split:",
            )
    if points.has_pooled or points.has_kronecker:
        with picture:
            show_figure(shrinkage_map(points), "shrinkage-map")
        with words:
            caption(captions.MAP, f"The clouds are {len(points.cloud)} draws." if fit.summarised else "")


def _one_group(fit: Fit) -> None:
    with toolbar():
        st.subheader("One group, estimated in each way", anchor=False)
        only = choose_part(fit)
        group = choose_group(fit)
    show_figure(four_estimates(fit, group, only), "four-estimates")
    caption(captions.FOUR, sample_note(fit), fit.basis * fit.summarised)
    if 1 in fit.data.shape:
        return
    remainder = kronecker_remainder(fit, group)
    words, picture = st.columns([2, 3], gap="large")
    with words:
        st.subheader("What the Kronecker part leaves", anchor=False)
        lead(remainder_sentence(remainder, group))
        caption(captions.REMAINDER, remainder.basis)
        if remainder.count:
            table = remainder.table(remainder.count)[["variable", "with", "difference", "5%", "95%"]]
            rounded_table(table, "departures-from-kronecker", height=min(38 + 35 * len(table), 250))
    with picture:
        show_figure(remainder_heatmap(fit, group, only), "kronecker-remainder")
