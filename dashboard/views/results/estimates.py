"""The covariances, the differences between groups, and the completed table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dashboard.shell.widgets import show_figure
from dashboard.views.results.controls import (
    caption,
    choose_group,
    choose_part,
    lead,
    opened,
    rounded_table,
    toolbar,
)
from swag.insight import captions, tables
from swag.insight.pairs import difference_sentence, group_difference
from swag.plots.covariances import beside_sample, difference_heatmap, group_heatmaps

if TYPE_CHECKING:
    from swag import Fit

_MOST_LINES = 30_000  # every pair of 225 variables


def covariances(fit: Fit) -> None:
    with toolbar():
        group = choose_group(fit)
        kind = st.segmented_control(
            "Show",
            ["correlation", "covariance"],
            default="correlation",
            required=True,
            format_func=str.capitalize,
            key="results kind",
            persist_state="session",
            help="Correlations run from -1 to 1. Covariances are in the units of the transformed data.",
        )
        only = choose_part(fit)
    lead(tables.group_sentence(fit, group))
    show_figure(beside_sample(fit, group, kind, only), "estimate-beside-sample")
    caption(captions.HEATMAPS, captions.HOVER, fit.basis, tables.sample_note(fit))
    if len(fit.data.groups) > 1:
        st.subheader("All groups on one scale", anchor=False)
        show_figure(group_heatmaps(fit, kind, only), "all-groups")
    if (numbers := opened("This group's estimates and 90% intervals")).open:
        with numbers:
            table = tables.pair_table(fit, [group], _MOST_LINES)
            rounded_table(table, "estimates", {name: "%.4g" for name in table if "covariance" in name})
            if len(table) == _MOST_LINES:
                caption(f"These are the {_MOST_LINES:,} strongest pairs.")


def differences(fit: Fit) -> None:
    with toolbar():
        first = choose_group(fit)
        second = choose_group(fit, "Compared with", key="results other group", without=first)
        only = choose_part(fit)
    contrast = group_difference(fit, first, second)
    lead(difference_sentence(contrast, first, second))
    picture, ranking = st.columns([2, 3], gap="medium")
    with picture:
        show_figure(difference_heatmap(fit, first, second, only), "group-difference")
    with ranking:
        rounded_table(contrast.table(_MOST_LINES), "group-differences", {"probability of this sign": "%.3f"})
    caption(captions.DIFFERENCES, contrast.basis)


def completed(fit: Fit) -> None:
    table = fit.completed()
    lead(tables.completed_sentence(table))
    if st.toggle("Only the gaps", help="Leave the measured values out of the table and its download."):
        table = table[table["status"] != "measured"]
    rounded_table(table, "completed", dict.fromkeys(table.select_dtypes("float"), "%.4g"), placeholder="")
    caption(
        "Values are in the original units. Filled values are estimates, and must not be reported as measured."
    )
