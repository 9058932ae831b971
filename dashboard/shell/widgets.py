"""Small pieces that every page uses."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import streamlit as st

from swag.export import pictures
from swag.export.text import csv_bytes, safe_file_name
from swag.prepare.description import describe

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

    from swag import Data, Settings

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds addresses, icons, emoji and arrows after escapes are undone. A word joiner hides them.
_FOUND_LATER = re.compile(r":(?=[^\s\d])|:(?=\d+:)|@|(?<=www)(?=\.)|[<>](?=[-=])|-(?=[->])|~(?==)", re.I)


def plain(text: object) -> str:
    """Make text show as typed wherever Streamlit renders Markdown: labels, headings, captions, alerts."""
    joined = _FOUND_LATER.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", joined)


def show_figure(
    figure: Figure, name: str, *, key: str | None = None, downloads: bool = True, **options: Any
) -> None:
    """Draw a figure with buttons that save NAME.svg and NAME.png. Names are unique on a page, or keys are."""
    from swag.plots.style import CONFIG

    options = {"theme": None, "alt": re.sub("[-_]", " ", name), **options}
    with st.container(gap=None):
        st.plotly_chart(figure, config=CONFIG, key=key or f"figure:{name}", **options)
        if downloads:
            st.html(pictures.buttons(name) + pictures.machinery(), unsafe_allow_javascript=True)


def show_table(frame: pd.DataFrame, name: str, *, key: str | None = None, **options: Any) -> None:
    """Show a table with a button that downloads NAME.csv. An index that only counts lines is left out."""
    labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    st.dataframe(frame, **{"hide_index": not labelled, **options})
    st.download_button(
        "Download CSV",
        lambda: csv_bytes(frame),
        file_name=safe_file_name(name, ".csv"),
        mime="text/csv",
        key=key or f"table:{name}",
        help="Save this table, at full precision, for a spreadsheet.",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def facts_line(name: str, data: Data, settings: Settings) -> str:
    """Markdown that names the data and the scale of whatever stands below it."""
    return " · ".join([f"**{plain(name)}**", *map(plain, describe(data, settings))])


def page_header(title: str, purpose: str) -> None:
    st.title(title, anchor=False)
    st.caption(purpose)
