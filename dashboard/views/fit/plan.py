"""What will be fitted, what it will cost, and the button that starts it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dashboard import session
from dashboard.server.process import registry
from dashboard.server.record import Record
from dashboard.session import current_data_name, current_settings
from dashboard.shell.widgets import facts_line, plain
from dashboard.views.fit.proposal import current_proposal, offer
from swag._util.errors import InputError
from swag._util.quantities import cost_sentence
from swag.prepare import prepare

if TYPE_CHECKING:
    from swag import Data, Settings


def draw(data: Data, record: Record | None, problem: str | None) -> None:
    settings, estimate = current_settings(), ""
    try:
        _check_data(data, settings)
        cost = registry().estimate(data, settings)
        estimate = cost_sentence(cost, until_converged=settings.iterations is None)
        registry().check_caps(cost.seconds, cost.memory)
    except InputError as error:
        problem = problem or str(error)
    up_to_date = record is not None and not session.changes(record)
    running = up_to_date and record is not None and record.live
    fitted = up_to_date and record is not None and record.has_draws
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="large"):
        with st.container(gap=None):
            st.markdown(facts_line(current_data_name(), data, settings))
            st.markdown(f":gray[{estimate}]" if estimate else "")
        st.button(
            "Fit",
            key="fit",
            type="secondary" if fitted or running or current_proposal(data) else "primary",
            icon=":material/play_arrow:",
            width=160,
            disabled=bool(problem) or running,
            on_click=start,
            help="Start the fit. None of the settings below has to be changed.",
        )
    if not (fitted and record and record.state == "converged"):
        offer(data)
    if any(other.live and other is not record for other in registry().runs_of(session.tab().owner)):
        st.page_link(
            "views/runs/runs.py", label="Another of your runs is still going.", icon=":material/history:"
        )
    if problem:
        st.error(plain(problem), icon=":material/block:")


def _check_data(data: Data, settings: Settings) -> None:
    """Raise what the fit would raise. Large data are slow to prepare, so a pass is remembered."""
    inputs = data.fingerprint, settings.transform, settings.scale, settings.incomplete
    if st.session_state.get("prepared") != inputs:
        prepare(data, *inputs[1:])
        st.session_state["prepared"] = inputs


def start() -> None:
    # An edit and the click can arrive together, before the button could be disabled.
    if not st.session_state["draft"].problem:
        session.start_fit()
