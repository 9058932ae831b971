"""How high each variable is, what the covariates do, and what the gaps were likely to be."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dashboard.shell.widgets import show_figure, show_table
from dashboard.views.results.controls import (
    caption,
    cautioned,
    choose_view,
    lead,
    measured_table,
    opened,
    ready,
    toolbar,
)
from dashboard.views.results.labels import order
from swag.export.tables import imputation_count
from swag.export.text import csv_bytes
from swag.insight import captions, levels, overview, tables
from swag.plots.forests import effects_figure, levels_figure
from swag.plots.gaps import gaps_figure

if TYPE_CHECKING:
    from swag import Fit


def draw(fit: Fit) -> None:
    views = {"Means": _levels, "Table 1": _table_one}
    if fit.data.covariate_names:
        views["Covariates"] = _effects
    if not fit.prepared.data.complete:
        views["Gaps filled in"] = _completed
    choose_view(overview.LEVELS, views)(fit)


def _levels(fit: Fit) -> None:
    if not ready(fit, levels.levels_sentence, levels.levels):
        return
    lead(levels.levels_sentence(fit))
    show_figure(levels_figure(fit, order(fit)), "levels")
    cautioned(fit)
    if (numbers := opened("The levels as a table")).open:
        with numbers:
            measured_table(levels.levels(fit), "levels")


def _table_one(fit: Fit) -> None:
    if not ready(fit, overview.table_one):
        return
    table, explanation = overview.table_one(fit)
    lead(explanation)
    show_table(table, "table-1", height=min(38 + 35 * (len(table) + table.columns.nlevels - 1), 920))
    if (numbers := opened("The same at full precision, a line for each mean")).open:
        with numbers:
            measured_table(levels.descriptives(fit), "descriptives")


def _effects(fit: Fit) -> None:
    if not ready(fit, levels.effects):
        return
    lead(levels.effects_sentence(fit))
    covariate = st.selectbox("Covariate", fit.data.covariate_names, width=280, help="The one to draw.")
    show_figure(effects_figure(fit, covariate, order(fit)), "covariate-effects")
    cautioned(fit, captions.STANDS_OUT)
    if (numbers := opened("Every covariate's effects as a table")).open:
        with numbers:
            measured_table(levels.effects(fit), "covariate-effects")


def _completed(fit: Fit) -> None:
    if not ready(fit, tables.completed_table):
        return
    table = tables.completed_table(fit)
    lead(tables.completed_sentence(table))
    if len(fit.prepared.gap_indices):
        show_figure(gaps_figure(fit, table), "gaps")
    with toolbar():
        whole = st.toggle("Measured values too", help="Show and download the whole completed table.")
        if (count := imputation_count(fit)) > 1:
            st.space("stretch")
            st.download_button(
                f"{count} imputations as CSV",
                lambda: csv_bytes(fit.imputations(count)),
                "imputations.csv",
                icon=":material/download:",
                on_click="ignore",
                help="Completed tables drawn from the posterior, for multiple imputation in another program.",
            )
    measured_table(table if whole else table[table["status"] != "measured"], "completed")
    caption(captions.GAPS)
