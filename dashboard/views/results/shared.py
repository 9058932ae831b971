"""λ, ν, γ and ξ, their modes, and the shared patterns P1 and P2."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dashboard.shell.widgets import plain, show_figure
from dashboard.views.results.controls import caption, lead, opened, rounded_table
from swag.insight import captions, scalars, tables
from swag.insight.modes import modes
from swag.plots.covariances import factor_heatmap
from swag.plots.posteriors import joint_figure, posterior_figure
from swag.priors import SCALARS

if TYPE_CHECKING:
    from swag import Fit


def draw(fit: Fit) -> None:
    meanings = scalars.meanings(fit)
    for names in (SCALARS[:2], SCALARS[2:]):
        for name, column in zip(names, st.columns(2, border=True), strict=True):
            with column:
                st.markdown(
                    f"**{plain(scalars.title(name))}**  \n:gray[{plain(scalars.estimate(fit, name))}]"
                )
                lead(meanings[name])
                show_figure(posterior_figure(fit, [name]), f"posterior-{name}")

    found = modes(fit)
    words, picture = st.columns([2, 3], gap="large")
    with words:
        st.subheader("One explanation, or several?", anchor=False)
        for sentence in found.sentences:
            lead(sentence)
        caption(captions.JOINT)
    with picture:
        show_figure(joint_figure(fit, found), "nu-and-gamma")

    if not (drawn := tables.factor_names(fit)):
        return
    st.subheader("Shared patterns", anchor=False)
    lead(tables.factor_sentence(fit))
    for name, column in zip(drawn, st.columns(len(drawn)), strict=True):
        with column:
            show_figure(factor_heatmap(fit, name), name)
    caption(captions.FACTORS)
    if (numbers := opened("The numbers behind the patterns")).open:
        with numbers:
            rounded_table(tables.factor_table(fit), "shared-patterns")
