"""Controls that several tabs share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd
import streamlit as st

from dashboard import session
from dashboard.shell import background
from dashboard.shell.widgets import plain, show_table
from swag.export.text import idle_columns
from swag.insight.cache import per_fit
from swag.insight.normality import normality

if TYPE_CHECKING:
    from swag import Fit

View = TypeVar("View")

TAB = "results tab"
MOST_LINES = 30_000  # every pair of 225 variables
_PATIENCE = 0.8  # seconds for which a click waits for its answer


def ready(fit: Fit, *works: Callable[..., object], given: tuple[str, ...] = ()) -> bool:
    """Whether each `work(fit, *given)`, which remembers its result, is done.

    What takes long goes on in the background under a progress bar, and the page is drawn again when it ends.
    """
    done, wanted = _done(fit), (works, given)
    if wanted in done:
        return True

    def work(job: Any) -> None:
        job.report(0.3, "Working this out.")
        for each in works:
            each(fit, *given)
        done.add(wanted)

    name, signature = f"results: {[each.__name__ for each in works]}", (id(done), given)
    job = background.find(name)
    fresh = job is not None and job.signature == signature and not (job.done and not job.error)
    if fresh or background.start(name, work, signature=signature, quick=True):
        background.result(name, wait=_PATIENCE)
    if wanted not in done:
        _snapshot().awaited = True
    return wanted in done


@dataclass
class _Snapshot:
    """The provisional fit that is on the page, and whether work on it has yet to be shown."""

    fit: Fit | None = None
    run: str | None = None
    awaited: bool = False


def steady(latest: Fit) -> Fit:
    """The fit to show. While a run goes on, its newer snapshots wait until the last one's view is whole."""
    shown, run = _snapshot(), session.tab().run_key
    fit = shown.fit if shown.fit and shown.awaited and shown.run == run and latest.provisional else latest
    shown.fit, shown.run, shown.awaited = fit if fit.provisional else None, run, False
    return fit


def _snapshot() -> _Snapshot:
    return session.remembered("results snapshot", _Snapshot)


@per_fit
def _done(fit: Fit) -> set[object]:
    return set()


def choose_view(question: str, views: Mapping[str, View]) -> View:
    """One of a question's views, from a row of buttons."""
    names = list(views)
    chosen = st.segmented_control(
        "View",
        names,
        default=names[0],
        required=True,
        key=f"results view {question}",
        persist_state="session",
        label_visibility="collapsed",
    )
    return views[chosen]


def link(label: str, question: str) -> None:
    """A button that opens a question's tab."""

    def go() -> None:
        st.session_state[TAB] = question

    st.button(label, on_click=go, type="tertiary", icon=":material/arrow_forward:", icon_position="right")


def choose_group(
    fit: Fit, label: str = "Group", *, key: str = "results group", without: str | None = None
) -> str:
    groups = [group for group in fit.data.groups if group != without]
    if len(fit.data.groups) == 1:
        return groups[0]
    width = min(max(90 + 8 * max(map(len, groups)), 180), 400)
    return st.selectbox(
        label, groups, key=key, persist_state="session", width=width, help="The group to look at."
    )


def named_for(fit: Fit, name: str, *groups: str) -> str:
    """A download's name, which says whose table it is if there is a choice."""
    return "-".join([name, *groups]) if len(fit.data.groups) > 1 else name


def toolbar() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def lead(*sentences: str) -> None:
    """The computed sentences that open a view."""
    st.markdown(plain(" ".join(sentences)))


def caption(*sentences: str) -> None:
    if text := plain(" ".join(sentences)):
        st.caption(text)


def cautioned(fit: Fit, *sentences: str) -> None:
    """The caption of a view with intervals. It ends with any reason for which they may be too narrow."""
    caption(*sentences, normality(fit).caution if ready(fit, normality) else "")


def rounded_table(
    frame: pd.DataFrame, name: str, formats: dict[str, str] | None = None, **options: Any
) -> None:
    """Numbers show two decimals, unless `formats` says otherwise. The download keeps every digit."""
    numbers = dict.fromkeys(frame.select_dtypes("float"), "%.2f") | (formats or {})
    config = {column: st.column_config.NumberColumn(format=form) for column, form in numbers.items()}
    hidden = dict.fromkeys(idle_columns(frame))
    # An empty check box would look like something to tick.
    frame = frame.assign(
        **{flag: frame[flag].map({True: "yes", False: "no"}) for flag in frame.select_dtypes(bool)}
    )
    show_table(frame, name, column_config=config | hidden, placeholder="", **options)


def measured_table(frame: pd.DataFrame, name: str) -> None:
    """For numbers in the data's own units, which may be of any size."""
    rounded_table(frame, name, dict.fromkeys(frame.select_dtypes("float"), "%.4g"))


def opened(label: str) -> Any:
    """An expander whose `.open` says whether its content is worth working out."""
    return st.expander(label, key=f"results {label}", on_change="rerun")
