"""Two groups side by side: their levels, spreads and correlations."""

from __future__ import annotations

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
from swag.insight import captions, levels, overview
from swag.insight.pairs import difference_sentence, group_difference
from swag.insight.regime import regime
from swag.plots.covariances import difference_heatmap
from swag.plots.forests import ratios_figure, spreads_figure

if TYPE_CHECKING:
    from swag import Fit


def draw(fit: Fit) -> None:
    views = {"In level": _levels, "In spread": _spreads, "In correlation": _correlations}
    with toolbar():
        view = choose_view(overview.DIFFERENCES, views)
        st.space("stretch")
        first = choose_group(fit)
        second = choose_group(fit, "Compared with", key="results other group", without=first)
    view(fit, first, second)


def _levels(fit: Fit, first: str, second: str) -> None:
    if not ready(fit, levels.ratios, given=(first, second)):
        return
    lead(levels.ratios_sentence(fit, first, second))
    show_figure(ratios_figure(fit, first, second, order(fit)), "level-comparison")
    cautioned(fit, captions.STANDS_OUT)
    if (numbers := opened("The comparison of levels as a table")).open:
        with numbers:
            measured_table(
                levels.ratios(fit, first, second), named_for(fit, "level-comparison", first, second)
            )


def _spreads(fit: Fit, first: str, second: str) -> None:
    if not ready(fit, levels.spreads, given=(first, second)):
        return
    lead(levels.spreads_sentence(fit, first, second))
    show_figure(spreads_figure(fit, first, second, order(fit)), "spread-ratios")
    caption(captions.STANDS_OUT)
    if (numbers := opened("The ratios of spreads as a table")).open:
        with numbers:
            rounded_table(levels.spreads(fit, first, second), named_for(fit, "spread-ratios", first, second))


def _correlations(fit: Fit, first: str, second: str) -> None:
    if not ready(fit, group_difference, given=(first, second)):
        return
    contrast = group_difference(fit, first, second)
    lead(difference_sentence(contrast, first, second))
    picture, ranking = st.columns(2, gap="medium")
    with picture:
        show_figure(difference_heatmap(fit, first, second, order(fit)), "group-difference")
    with ranking:
        rounded_table(
            contrast.table(MOST_LINES),
            named_for(fit, "group-differences", first, second),
            {"probability of this sign": "%.3f"},
        )
    caption(captions.DIFFERENCES, contrast.basis)
    if ready(fit, regime):
        st.subheader("Spreads and correlations as a whole", anchor=False)
        lead(regime(fit).sentences[0])
