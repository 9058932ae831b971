"""The user's own names for groups, rows and columns, and the order in which figures draw them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import streamlit as st

from dashboard import session
from dashboard.shell.widgets import plain
from swag._util.errors import InputError
from swag.insight.cache import per_fit
from swag.insight.labels import renamed

if TYPE_CHECKING:
    from swag import Fit
    from swag.plots.covariances import Only

_KINDS = ("rows", "columns", "groups")


@dataclass(frozen=True)
class _Choice:
    labels: tuple[tuple[str, ...], ...] = ()  # those of the data that it was made for, by kind
    names: tuple[tuple[str, ...], ...] = ()
    places: dict[str, list[int]] = field(default_factory=dict)  # of the rows and columns to draw


def as_shown(fit: Fit) -> Fit:
    """The fit under the user's names. They last through refits, and end with data that has other labels."""
    choice = _choice()
    if choice.labels != (labels := _labels(fit)):
        session.remember("labels", choice := _Choice(labels, labels))
    return fit if choice.names == labels else _renamed(fit, choice.names)


def order(fit: Fit) -> Only:
    """The places of the rows and of the columns that figures draw."""
    places = _choice().places
    if not any(places.values()):
        return None
    return places["rows"] or range(len(fit.data.rows)), places["columns"] or range(len(fit.data.columns))


def button(fit: Fit) -> None:
    purpose = "Rename, reorder or choose what the figures show. The estimates do not change."
    if st.button("Labels", icon=":material/edit:", help=purpose):
        _dialog(fit)


@st.dialog("Labels and order", width="large")
def _dialog(fit: Fit) -> None:
    choice, names, places = _choice(), [], {}
    with st.form("labels", border=False):
        for column, kind, labels, now in zip(st.columns(3), _KINDS, choice.labels, choice.names, strict=True):
            if kind == "groups" and len(labels) == 1:
                names.append(now)
                continue
            with column:
                st.markdown(f"**{kind.capitalize()}**")
                names.append(_names(kind, labels, now))
                if kind != "groups":
                    places[kind] = _places(kind, labels, choice.places.get(kind, []))
        with st.container(horizontal=True):
            applied = st.form_submit_button("Apply", type="primary")
            if st.form_submit_button("Back to the data's own"):
                session.remember("labels", _Choice())
                st.rerun()
    if applied:
        try:
            _renamed(fit, tuple(names))
        except InputError as error:
            st.error(plain(error))
            return
        session.remember("labels", _Choice(choice.labels, tuple(names), places))
        st.rerun()


def _names(kind: str, labels: tuple[str, ...], now: tuple[str, ...]) -> tuple[str, ...]:
    with st.container(height=330 if len(labels) > 7 else "content", border=False, gap="xsmall"):
        return tuple(
            st.text_input(
                f"Name for {plain(label)}",
                name,
                key=f"name of {kind} {label} {name}",
                placeholder=label,
                label_visibility="collapsed",
            ).strip()
            or label
            for label, name in zip(labels, now, strict=True)
        )


def _places(kind: str, labels: tuple[str, ...], now: list[int]) -> list[int]:
    if len(labels) == 1:
        return []
    return st.multiselect(
        f"{kind.capitalize()} to draw, in this order",
        range(len(labels)),
        default=now,
        format_func=labels.__getitem__,
        placeholder="All, as in the data",
        help="Pick them in the order that you want. Sentences and tables still cover them all.",
    )


def _choice() -> _Choice:
    return session.remembered("labels", _Choice)


def _labels(fit: Fit) -> tuple[tuple[str, ...], ...]:
    return tuple(getattr(fit.data, kind) for kind in _KINDS)


@per_fit
def _renamed(fit: Fit, names: tuple[tuple[str, ...], ...]) -> Fit:
    changes = (dict(zip(old, new, strict=True)) for old, new in zip(_labels(fit), names, strict=True))
    return renamed(fit, **dict(zip(_KINDS, changes, strict=True)))
