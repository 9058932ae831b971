"""The findings that matter most, and every group's correlations."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dashboard.shell import pacing
from dashboard.shell.widgets import plain, show_figure
from dashboard.views.results import trust
from dashboard.views.results.controls import caption, link, ready
from dashboard.views.results.labels import order
from swag.insight import captions, overview, tables
from swag.insight.modes import modes
from swag.insight.normality import normality
from swag.insight.regime import regime
from swag.insight.subjects import tails_sentence
from swag.plots.covariances import group_heatmaps

if TYPE_CHECKING:
    from swag import Fit

_LINKS = {
    overview.LEVELS: "See the levels",
    overview.TIES: "See the pairs",
    overview.AGREEMENT: "See the agreement",
}


def draw(fit: Fit) -> None:
    headline = st.container()
    with st.container():
        if not ready(fit, overview.key_findings):
            return
    findings = overview.key_findings(fit)
    for column, (question, answer) in zip(
        st.columns(len(findings), border=True), findings.items(), strict=True
    ):
        with column, st.container(height="stretch", gap=None):
            st.markdown(f"**{question}**  \n{plain(answer)}")
            st.space("stretch")
            link(_LINKS[question], question)
    shared, doubts = st.container(), st.container()
    pacing.before_lower_figures()
    show_figure(group_heatmaps(fit, "correlation", order(fit)), "correlations")
    caption(
        captions.HEATMAPS, captions.LEANING if len(fit.data.groups) > 1 else "", tables.borrowed_sentence(fit)
    )
    with headline:  # the slowest part, so the last to be asked for
        if not ready(fit, regime, normality, modes):
            return
        st.subheader(plain(regime(fit).headline), anchor=False)
    with shared:
        _structure(fit)
    with doubts:
        _doubts(fit)


def _structure(fit: Fit) -> None:
    """The evidence for the headline: a sentence for each question that it answers, and then the caveats."""
    found = regime(fit)
    if not (count := sum(part is not None for part in (found.pooled, found.kronecker))):
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{overview.SHARED}**  \n{plain(' '.join(found.sentences[:count]))}")
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            link("See the patterns", overview.SHARED)
            caption(*found.sentences[count:])


def _doubts(fit: Fit) -> None:
    if (found := modes(fit)).count > 1:
        st.info(
            f"{plain(found.sentences[0])} {plain(found.sentences[-1])} See **{overview.TRUST}**",
            icon=":material/call_split:",
        )
    if (check := normality(fit)).suggests_heavy_tails:
        trust.offer_heavy_tails(fit, check.caution)
    elif fit.settings.tails == "heavy":
        st.info(f"{plain(tails_sentence(fit))} See **{overview.TRUST}**", icon=":material/info:")
