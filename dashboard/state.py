"""What a page may ask for: the current data, settings and fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import streamlit as st

import swag
from dashboard import notices, session
from dashboard.process import registry
from dashboard.runs.record import Record
from dashboard.session import tab
from swag.errors import InputError

if TYPE_CHECKING:
    from swag import Data, Fit, Settings

T = TypeVar("T")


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


def fit_button(label: str = "Fit", *, key: str = "fit") -> None:
    """Starts a fit with the current data and settings, and goes to the Fit page."""
    pressed = st.button(
        label,
        key=key,
        type="primary",
        icon=":material/play_arrow:",
        help="Estimate each group's covariance. The settings are on the Fit page; none has to be changed.",
    )
    if pressed:
        session.start_fit()
        st.switch_page("views/fit.py")


def require_data() -> Data:
    if (data := current_data()) is None:
        st.info("This step needs data. Choose an example or upload a table first.", icon=":material/table:")
        st.page_link("views/data.py", label="Go to Data", icon=":material/arrow_back:")
        st.stop()
    return data


def current_fit() -> Fit | None:
    """The open run's latest draws, with no notice. They may be provisional or out of date."""
    record = session.current_run()
    return record.fit() if record else None


def require_fit() -> Fit:
    """The open run's fit, below whatever must be said about it. Without one, say why and end the page."""
    record = session.current_run()
    was_live = record is not None and record.live
    fit = record.fit() if record else None
    if record and was_live:
        notices.provisional(record, has_picture=fit is not None)
    elif record:
        notices.trouble(record)
    if record is None or fit is None:
        if not was_live:
            require_data()
            st.info("This step needs a fit, and there is none yet.", icon=":material/play_circle:")
            fit_button("Fit now", key="fit now")
        st.stop()
    notices.out_of_date(record)
    if not was_live and not fit.converged:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            notices.not_converged(record, fit)
            notices.run_longer_button(record, wanted=True)
    return fit


def other_fits() -> dict[str, Callable[[], Fit]]:
    """This user's other finished runs, newest first. The names are plain text."""
    loaders: dict[str, Callable[[], Fit]] = {}
    for number, record in reversed(list(enumerate(reversed(registry().runs_of(tab().owner)), start=1))):
        if record.key != tab().run_key and record.has_draws and not record.live:
            loaders[f"{number}. {record.title}: {record.card.description}"] = partial(_load, record)
    return loaders


def _load(record: Record) -> Fit:
    if (fit := record.fit()) is None:
        raise InputError(f"The run {record.title} was deleted, or it has expired. Choose another.")
    return fit
