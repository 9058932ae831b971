"""What all sessions of one server process share."""

import os
import threading
from functools import cache
from importlib import import_module

from streamlit import net_util, runtime

from dashboard.runs.memory import tune_allocator
from dashboard.runs.policy import Policy
from dashboard.runs.registry import Registry
from swag import compiler

# Only the launcher sets this, and only on loopback. Started in any other way, the server is shared.
personal = False

_NEEDED_SOON = (
    "swag.run",
    "swag.result",
    "swag.plots.chains",
    "dashboard.results_page.overview",
    "swag.storage",
)
_creation = threading.Lock()


@cache
def prepare() -> None:
    tune_allocator()
    # To judge a foreign Origin header, Streamlit would ask other hosts for this machine's addresses.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


@cache
def warm_up() -> None:
    """Load what the first fit and its results need, while the user reads the first page."""

    def load() -> None:
        for module in _NEEDED_SOON:
            import_module(module)

    compiler.start()
    threading.Thread(target=load, name="swag-imports", daemon=True).start()


def policy() -> Policy:
    return Policy.from_environment(os.environ, personal=personal)


def registry() -> Registry:
    with _creation:
        return _registry()


@cache
def _registry() -> Registry:
    created = Registry(policy(), is_connected=_is_connected)
    created.keep_tidy()
    return created


def _is_connected(session: str) -> bool:
    return runtime.exists() and runtime.get_instance().is_active_session(session)
