"""Widgets that show what the reader did and write the user's correction back to the data source."""

from __future__ import annotations

import csv
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from dashboard.views.data.sources import DataSource
from swag.tables.options import SPECIFICATIONS

_NONE = "(none)"


def _bound(source: DataSource, name: str, shown: Any, convert: Callable[[Any], Any]) -> dict[str, Any]:
    key = f"read-{name}"
    st.session_state[key] = shown
    return {
        "key": key,
        "help": SPECIFICATIONS[name]["help"],
        "on_change": lambda: source.choose(**{name: convert(st.session_state[key])}),
    }


def choice(source: DataSource, name: str, label: str, titles: Mapping[Any, str], shown: Any) -> None:
    """`titles` maps each argument value to its words, which must all differ."""
    values = {title: value for value, title in titles.items()}
    title = titles.get(shown, next(iter(values)))
    st.selectbox(label, list(values), **_bound(source, name, title, values.__getitem__))


def column(source: DataSource, name: str, label: str, names: Sequence[str], shown: str | None) -> None:
    choice(source, name, label, {"": _NONE} | {name: name for name in names}, shown or "")


def several(
    source: DataSource,
    name: str,
    label: str,
    labels: Sequence[str],
    shown: Sequence[str] | None,
    *,
    empty: str,
) -> None:
    """An emptied list hands the choice back to the reader, but stays empty, so that a few can be picked."""
    emptied = f"emptied-{name}"

    def chosen(items: list[str]) -> list[str] | None:
        st.session_state[emptied] = None if items else source
        return items or None

    known = set() if st.session_state.get(emptied) is source and name not in source.arguments else set(labels)
    kept = [item for item in shown or () if item in known]
    st.multiselect(label, list(labels), placeholder=empty, **_bound(source, name, kept, chosen))


def typed_list(source: DataSource, name: str, label: str, shown: Sequence[Any] | None, example: str) -> None:
    def items(text: str) -> list[Any] | None:
        found = [item.strip() for item in next(csv.reader([text]), []) if item.strip()]
        numbered = SPECIFICATIONS[name]["kind"] == "lines" and all(map(str.isdecimal, found))
        return ([int(item) for item in found] if numbered else found) or None

    text = ",".join(f'"{item}"' if "," in str(item) else str(item) for item in shown or ())
    st.text_input(label, placeholder=example, **_bound(source, name, text, items))


def switch(source: DataSource, name: str, label: str) -> None:
    st.checkbox(label, **_bound(source, name, bool(source.arguments.get(name)), lambda on: on or None))
