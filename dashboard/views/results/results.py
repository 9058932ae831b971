"""The Results page: the verdict, then one tab for each question. Only the open tab is worked out."""

from __future__ import annotations

import streamlit as st

from dashboard import session
from dashboard.shell import guards
from dashboard.shell.widgets import plain


def draw() -> None:
    heading, corner = st.columns([3, 1], vertical_alignment="center")
    heading.title("Results", anchor=False)
    with st.container():  # one place for any number of notices, so that the tabs below stay put
        original = guards.require_fit()
        if original.converged:
            st.markdown(f":green[:material/check_circle:] {plain(original.verdict.headline)}")
            if original.verdict.details:
                st.caption(plain(" ".join(original.verdict.details)))

    # Imported once there is a fit: they need the slow scientific libraries.
    from dashboard.views.results import (
        controls,
        differences,
        downloads,
        labels,
        levels,
        overview,
        shared,
        ties,
        trust,
    )
    from swag.export.methods import data_facts
    from swag.insight import overview as asked

    original = controls.steady(original)
    fit, record = labels.as_shown(original), session.current_run()
    name = record.info.data_name if record else ""
    heading.caption(" · ".join([f"**{plain(name or 'Data')}**", *map(plain, data_facts(fit))]))
    with corner, st.container(horizontal=True, horizontal_alignment="right"):
        labels.button(original)
        downloads.menu(fit, original, name)
    views = {
        "Overview": overview.draw,
        asked.LEVELS: levels.draw,
        asked.TIES: ties.draw,
        asked.AGREEMENT: ties.agreement,
        asked.DIFFERENCES: differences.draw,
        asked.SHARED: shared.draw,
        asked.TRUST: lambda shown: trust.draw(shown, original),
    }
    titles = ["Overview", *asked.questions(fit)]
    for tab, title in zip(st.tabs(titles, key=controls.TAB, on_change="rerun"), titles, strict=True):
        if tab.open:
            with tab:
                views[title](fit)


draw()
