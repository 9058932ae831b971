"""Whether the chains converged, and on one explanation or several."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import streamlit as st

from dashboard.shell.widgets import plain, show_figure
from dashboard.views.results.controls import (
    caption,
    choose_group,
    lead,
    opened,
    ready,
    rounded_table,
    toolbar,
)
from swag.export.methods import methods_paragraph
from swag.insight import captions, scalars, tables
from swag.insight.modes import modes
from swag.plots.chains import chain_figure, scalar_traces
from swag.plots.posteriors import joint_figure
from swag.priors import SCALARS

if TYPE_CHECKING:
    from swag import Fit

_ENTRY = "Σ: an entry of the covariance"
_FORMATS = {"R-hat": "%.3f", "bulk ESS": "%.0f", "tail ESS": "%.0f", "MCSE": "%.2g"}


def draw(fit: Fit) -> None:
    if not ready(fit, tables.convergence_table, modes):
        return
    lead(tables.convergence_sentence(fit))
    show_figure(scalar_traces(fit), "traces")
    caption(captions.CHAINS)
    rounded_table(tables.convergence_table(fit), "convergence", _FORMATS)
    caption(captions.DIAGNOSTICS, fit.basis)

    words, picture = st.columns([2, 3], gap="large")
    with words:
        st.subheader("One explanation, or several?", anchor=False)
        for sentence in modes(fit).sentences:
            lead(sentence)
        caption(captions.JOINT)
    with picture:
        show_figure(joint_figure(fit, modes(fit)), "nu-and-gamma")

    if (closer := opened("A closer look at the chains")).open:
        with closer:
            _closer_look(fit)
    with st.expander("What was run, for a paper's methods"):
        lead(methods_paragraph(fit))
        for warning in fit.prepared.warnings:
            st.markdown(f"- {plain(warning)}")


def _closer_look(fit: Fit) -> None:
    with toolbar():
        titles = {scalars.title(name, len(fit.data.groups)): name for name in SCALARS}
        chosen = st.selectbox(
            "Follow the chains of", [*titles, _ENTRY], width=360, help="The quantity whose draws are plotted."
        )
        if chosen == _ENTRY:
            draws, label = _entry(fit), "Covariance"
        else:
            draws, label = fit.posterior[titles[chosen]].values, scalars.symbol(titles[chosen])
    show_figure(chain_figure(draws, label), "chains")
    rounded_table(fit.diagnostics, "diagnostics", {"r_hat": "%.3f", "mcse": "%.2g"})


def _entry(fit: Fit) -> np.ndarray:
    names = fit.data.variables
    if fit.summarised:
        groups = fit.data.groups
        j, i, k = st.selectbox(
            "Entry",
            [tuple(entry) for entry in fit.traced_entries.tolist()],
            format_func=lambda entry: (
                (f"{groups[entry[0]]}: " if len(groups) > 1 else "")
                + f"{names[entry[1]]} with {names[entry[2]]}"
            ),
            help="This fit is so large that only these entries kept every draw.",
        )
        return np.asarray(fit.entry_trace(groups[j], i, k))
    group = choose_group(fit)
    first = st.selectbox("Variable", names, width=220, help="The entry's row in the covariance matrix.")
    second = st.selectbox(
        "With",
        names,
        index=min(1, len(names) - 1),
        width=220,
        help="Its column. The same variable gives its variance.",
    )
    return np.asarray(fit.entry_trace(group, names.index(first), names.index(second)))
