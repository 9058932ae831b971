"""Keep a tab's files and choices over a reload: in the server's memory, under a key in the address."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass, replace

import streamlit as st

from dashboard import session
from dashboard.server.archive import new_key
from dashboard.server.process import registry
from dashboard.views.data.sources import RUN, DataSources
from swag import examples
from swag.tables import limits

URL_KEY = "data"
_MOST_TABS, _MOST_BYTES = 500, 2 * limits.TABLE_BYTES


@dataclass(frozen=True)
class _Kept:
    """`in_use` is False if the tab had gone on to the data of a run."""

    owner: str
    sources: DataSources
    in_use: bool
    seen: float


_KEPT: dict[str, _Kept] = {}
_LOCK = threading.Lock()


def follow_url(*, handed_out: bool) -> None:
    """On arriving, take up what the address names, if it is this user's. Then keep it from page to page."""
    if "data key" not in st.session_state:
        st.session_state["data key"] = new_key()
        if asked := st.query_params.get(URL_KEY):
            _restore(asked)
    keep(in_url=not (handed_out and registry().policy.shared))


def _restore(key: str) -> None:
    with _LOCK:
        kept = _KEPT.get(key)
    if kept is None or kept.owner != session.tab().owner:
        if not session.tab().run_key:
            session.tab().complaints.append(
                "The files that were open here are no longer kept. Upload them again."
            )
        return
    sources = _copy(kept.sources)
    session.remember("data sources", sources)
    if kept.in_use or not session.tab().run_key:
        sources.generation = session.generation()
        session.set_data(sources.source.reading().data, sources.source.name, sources.source.transform)


def _copy(sources: DataSources) -> DataSources:
    """Without what was worked out from the files, and without a run's data, which the run keeps."""
    known = {name: replace(source) for name, source in sources.known.items() if name != RUN}
    return DataSources(examples.DEFAULT if sources.chosen == RUN else sources.chosen, known)


def keep(*, in_url: bool = True) -> None:
    sources, key = session.remembered("data sources", DataSources), st.session_state["data key"]
    first = sources.known.get(examples.DEFAULT)
    as_opened = first is None or not (
        first.history or first.transform != examples.EXAMPLES[examples.DEFAULT].transform
    )
    touched = bool(sources.known.keys() - {examples.DEFAULT, RUN}) or not as_opened
    if touched:
        shown, used = sources.source.reading().data, session.current_data()
        in_use = sources.chosen != RUN and (shown and shown.fingerprint) == (used and used.fingerprint)
        _store(key, _Kept(session.tab().owner, _copy(sources), in_use, time.monotonic()))
    if touched and in_url and st.query_params.get(URL_KEY) != key:
        st.query_params[URL_KEY] = key
    elif not (touched and in_url) and URL_KEY in st.query_params:
        del st.query_params[URL_KEY]


def _store(key: str, kept: _Kept) -> None:
    """The tab that was seen longest ago makes way."""
    expired = kept.seen - registry().policy.expiry_seconds
    with _LOCK:
        _KEPT.pop(key, None)
        _KEPT[key] = kept
        while len(_KEPT) > 1 and (
            len(_KEPT) > _MOST_TABS or next(iter(_KEPT.values())).seen < expired or _size() > _MOST_BYTES
        ):
            del _KEPT[next(iter(_KEPT))]


def _size() -> int:
    sources = (source for kept in _KEPT.values() for source in kept.sources.known.values())
    return sum(
        {id(content): len(content) for source in sources for content in source.files.values()}.values()
    )
