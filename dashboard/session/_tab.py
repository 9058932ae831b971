"""One browser tab: who it belongs to, and its data and settings."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, TypeVar
from urllib.parse import quote

import streamlit as st

import swag
from dashboard.server.archive import KEY, LOGGED_IN, PERSONAL, new_key
from dashboard.server.process import registry
from swag._util.errors import InputError, explaining_memory

if TYPE_CHECKING:
    from swag import Data, Settings

COOKIE = "swag_visitor"

T = TypeVar("T")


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


def person() -> str | None:
    """The name of whoever is logged in, on a server that has a login."""
    if not (registry().policy.shared and st.user.get("is_logged_in")):
        return None
    return str(st.user.get("name") or st.user.get("email") or "a user")


def _owner() -> str:
    """The login, or else a cookie, says whose runs to list. So a link gives away one run and no more."""
    if not registry().policy.shared:
        return PERSONAL
    if person() and (subject := st.user.get("sub") or st.user.get("email")):
        identity = ascii((st.user.get("iss"), subject))
        return LOGGED_IN + hashlib.sha256(identity.encode()).hexdigest()[:32]
    given = st.context.cookies.get(COOKIE)
    return given if isinstance(given, str) and KEY.fullmatch(given) else new_key()


def cookie_script() -> str:
    """Kept to our own path, so that other programs behind the same proxy are not sent it."""
    path = quote(st.get_option("server.baseUrlPath").strip("/"))
    return (
        f"<script>document.cookie = '{COOKIE}={tab().owner}; path=/{path}; max-age=2592000; samesite=lax'"
        " + (location.protocol === 'https:' ? '; secure' : '')</script>"
    )


def attempt(action: Callable[[], object]) -> bool:
    """Do what a button asks. A refusal is shown at the top of the next page drawn."""
    try:
        with explaining_memory():
            action()
    except (InputError, OSError, MemoryError) as error:
        tab().complaints.append(getattr(error, "strerror", None) or str(error))
        return False
    return True


def current_data() -> Data | None:
    """The example at first. None while the user's file cannot be read."""
    return tab().data


def current_data_name() -> str:
    return tab().data_name


def current_transform() -> str:
    return tab().settings.transform


def current_settings() -> Settings:
    return tab().settings


def set_data(data: Data | None, name: str, transform: str) -> None:
    here = tab()
    if data is not None and (here.data is None or data.shape != here.data.shape):
        # Edited priors are tied to the size of the matrix.
        here.settings = replace(here.settings, priors=swag.Priors(preset=here.settings.priors.preset))
    here.data, here.data_name = data, name
    here.settings = replace(here.settings, transform=transform)


def generation() -> int:
    """Goes up when a run is reopened. A widget with it in its key starts afresh from the restored values."""
    return tab().generation


def remembered(name: str, make: Callable[[], T]) -> T:
    """A value of this tab's that survives page changes."""
    if f"remembered:{name}" not in st.session_state:
        remember(name, make())
    return st.session_state[f"remembered:{name}"]


def remember(name: str, value: object) -> None:
    st.session_state[f"remembered:{name}"] = value
