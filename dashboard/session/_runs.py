"""The run that a tab shows: starting, reopening and following it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from dashboard.server import internals
from dashboard.server.process import registry
from dashboard.server.record import Record
from dashboard.session._tab import attempt, tab
from swag._util.errors import InputError

if TYPE_CHECKING:
    from swag import Fit

URL_KEY = "run"


def follow_url(*, handed_out: bool) -> None:
    """Open the run that the URL names, and keep its key there from page to page.

    On a shared server, a page whose address is `handed_out` to others leaves the key out.
    """
    arriving, here, shared = "tab" not in st.session_state, tab(), registry().policy.shared
    asked = st.query_params.get(URL_KEY)
    if asked and (arriving or asked != st.session_state.get("key in url")) and asked != here.run_key:
        if record := registry().find(asked):
            reopen(record)
        else:
            here.complaints.append("The run in this link is not here: it was deleted, or it has expired.")
    elif arriving and shared and handed_out and (own := registry().runs_of(here.owner)):
        reopen(own[0])
    if here.run_key and not current_run():
        here.complaints.append("The run that was open here was deleted, or it has expired.")
        here.run_key = None
    wanted = None if shared and handed_out else here.run_key
    st.session_state["key in url"] = wanted
    if wanted and wanted != asked:
        st.query_params[URL_KEY] = wanted
    elif asked and not wanted:
        del st.query_params[URL_KEY]


def current_run() -> Record | None:
    return registry().find(tab().run_key, internals.session_id())


def owns(record: Record) -> bool:
    return record.info.owner == tab().owner


def reopen(record: Record) -> bool:
    """Show a run, and go back to the data and settings that made it."""

    def restore() -> None:
        here = tab()
        here.data, here.settings = record.inputs()
        here.data_name, here.run_key = record.info.data_name, record.key
        here.generation += 1

    return attempt(restore)


def start_fit() -> None:
    """Fit the current data with the current settings."""

    def start() -> None:
        here = tab()
        if here.data is None:
            raise InputError("There are no data to fit. Choose some on the Data page.")
        shown = current_run()
        if not (shown and shown.live and not changes(shown)):  # a double click starts one run
            here.run_key = registry().start(here.owner, here.data, here.settings, here.data_name).key
            current_run()

    attempt(start)


def run_longer(record: Record) -> None:
    def resume() -> None:
        tab().run_key = registry().run_longer(tab().owner, record).key

    attempt(resume)


def changes(record: Record) -> list[str]:
    """Which of "data" and "settings" differ from those that made the run."""
    here, (data, settings) = tab(), record.inputs()
    same_data = here.data is not None and here.data.fingerprint == data.fingerprint
    same = {
        "data": same_data and here.settings.transform == settings.transform,
        "settings": replace(here.settings, transform=settings.transform) == settings,
    }
    return [part for part, unchanged in same.items() if not unchanged]


def current_fit() -> Fit | None:
    """The open run's latest draws, with no notice. They may be provisional or out of date."""
    record = current_run()
    return record.fit() if record else None


def other_fits() -> dict[str, Callable[[], Fit]]:
    """This user's other finished runs, newest first. The names are plain text."""
    loaders: dict[str, Callable[[], Fit]] = {}
    for number, record in reversed(list(enumerate(reversed(registry().runs_of(tab().owner)), start=1))):
        if record.key != tab().run_key and record.has_draws and not record.live:
            loaders[f"{number}. {record.title}: {record.info.description}"] = partial(_load, record)
    return loaders


def _load(record: Record) -> Fit:
    if (fit := record.fit()) is None:
        raise InputError(f"The run {record.title} was deleted, or it has expired. Choose another.")
    return fit
