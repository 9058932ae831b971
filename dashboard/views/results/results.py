"""The Results page: the verdict, then one tab for each question. Only the open tab is worked out."""

from __future__ import annotations

import streamlit as st

from dashboard.shell import guards
from dashboard.shell.widgets import page_header, plain


def draw() -> None:
    heading, corner = st.columns([4, 1], vertical_alignment="center")
    with heading:
        page_header(
            "Results", "How the measurements vary together, what the groups share, and how sure that is."
        )
    with st.container():  # one place for any number of notices, so that the tabs below stay put
        fit = guards.require_fit()
        if fit.converged:
            st.markdown(f":green[:material/check_circle:] {plain(fit.verdict.headline)}")

    # Imported once there is a fit: they need the slow scientific libraries.
    from dashboard.views.results import checks, downloads, estimates, overview, sensitivity, shared

    with corner, st.container(horizontal_alignment="right"):
        downloads.menu(fit)
    views = {
        "Shrinkage map": overview.draw,
        "Covariances": estimates.covariances,
        "Group differences": estimates.differences,
        "What is shared": shared.draw,
        "Outliers": checks.outliers,
        "Completed table": estimates.completed,
        "Prior sensitivity": sensitivity.draw,
        "Convergence": checks.convergence,
    }
    if len(fit.data.groups) == 1:
        del views["Group differences"]
    if fit.prepared.data.complete:
        del views["Completed table"]
    for tab, view in zip(
        st.tabs(list(views), key="results tab", on_change="rerun"), views.values(), strict=True
    ):
        if tab.open:
            with tab:
                view(fit)


draw()
