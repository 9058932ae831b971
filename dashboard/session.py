"""One browser tab: who it belongs to, its data and settings, and the run that it shows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

import swag
from dashboard.process import registry
from dashboard.runs.record import Record
from dashboard.runs.store import KEY, new_key
from swag.errors import InputError

if TYPE_CHECKING:
    from swag import Data, Settings

COOKIE = "swag_visitor"
URL_KEY = "run"


@dataclass
class Tab:
    owner: str
    data: Data | None
    data_name: str
    settings: Settings
    run_key: str | None = None  # never the fit itself: the registry alone decides how long that lives
    generation: int = 0
    complaints: list[str] = field(default_factory=list)


def tab() -> Tab:
    if "tab" not in st.session_state:
        data, name, transform = example()
        st.session_state["tab"] = Tab(_owner(), data, name, swag.Settings(transform=transform))
    return st.session_state["tab"]


@cache
def example() -> tuple[Data, str, str]:
    from swag import examples

    first = examples.EXAMPLES[examples.DEFAULT]
    return examples.load(examples.DEFAULT), first.title, first.transform


def _owner() -> str:
    """A cookie, not the URL, says whose runs to list, so a link gives away one run and no more."""
    if not registry().policy.shared:
        return "personal"
    given = st.context.cookies.get(COOKIE)
    return given if isinstance(given, str) and KEY.fullmatch(given) else new_key()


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


def cookie_script() -> str:
    return (
        f"<script>document.cookie = '{COOKIE}={tab().owner}; path=/; max-age=2592000; samesite=lax'"
        " + (location.protocol === 'https:' ? '; secure' : '')</script>"
    )


def current_run() -> Record | None:
    context = get_script_run_ctx()
    return registry().find(tab().run_key, context.session_id if context else None)


def owns(record: Record) -> bool:
    return record.card.owner == tab().owner


def attempt(action: Callable[[], object]) -> bool:
    """Do what a button asks. A refusal is shown at the top of the next page drawn."""
    try:
        action()
    except (InputError, OSError) as error:
        tab().complaints.append(str(error))
        return False
    return True


def reopen(record: Record) -> bool:
    """Show a run, and go back to the data and settings that made it."""

    def restore() -> None:
        here = tab()
        here.data, here.settings = record.inputs()
        here.data_name, here.run_key = record.card.data_name, record.key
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
