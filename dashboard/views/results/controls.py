"""Controls that several tabs share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st

from dashboard.shell.widgets import plain, show_table
from swag.plots.covariances import Only
from swag.plots.heatmaps import most_variables

if TYPE_CHECKING:
    from swag import Fit

_CROWDED = 45  # variables; beyond this, labels no longer fit beside a heatmap


def choose_group(
    fit: Fit, label: str = "Group", *, key: str = "results group", without: str | None = None
) -> str:
    groups = [group for group in fit.data.groups if group != without]
    if len(fit.data.groups) == 1:
        return groups[0]
    width = min(max(90 + 8 * max(map(len, groups)), 240), 460)
    return st.selectbox(
        label, groups, key=key, persist_state="session", width=width, help="The group to look at."
    )


def choose_part(fit: Fit) -> Only:
    """Rows and columns to draw, for a matrix too large to label."""
    rows, columns = fit.data.rows, fit.data.columns
    if len(rows) * len(columns) <= _CROWDED:
        return None
    indices = []
    with st.popover(
        "Rows and columns", icon=":material/zoom_in:", help="Look closely at part of the matrix."
    ):
        for name, labels in [("Rows", rows), ("Columns", columns)]:
            chosen = st.multiselect(
                name,
                labels,
                key=f"results {name}",
                persist_state="session",
                placeholder="All",
                width=320,
                help=f"The {name.lower()} that the heatmaps draw. The estimates do not change.",
            )
            indices.append([index for index, label in enumerate(labels) if label in chosen or not chosen])
        if len(rows) * len(columns) > most_variables(4):
            st.caption(
                "To stay quick, a heatmap of more than a few hundred variables draws evenly spaced ones."
            )
    return indices[0], indices[1]


def toolbar() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def lead(*sentences: str) -> None:
    """The computed sentences that open a view."""
    st.markdown(plain(" ".join(sentences)))


def caption(*sentences: str) -> None:
    st.caption(plain(" ".join(sentences)))


def rounded_table(
    frame: pd.DataFrame, name: str, formats: dict[str, str] | None = None, **options: Any
) -> None:
    """Numbers show two decimals, unless `formats` says otherwise. The download keeps every digit."""
    numbers = dict.fromkeys(frame.select_dtypes("float"), "%.2f") | (formats or {})
    config = {column: st.column_config.NumberColumn(format=form) for column, form in numbers.items()}
    # An empty check box would look like something to tick.
    frame = frame.assign(
        **{flag: frame[flag].map({True: "yes", False: "no"}) for flag in frame.select_dtypes(bool)}
    )
    show_table(frame, name, column_config=config, **options)


def opened(label: str) -> Any:
    """An expander whose `.open` says whether its content is worth working out."""
    return st.expander(label, key=f"results {label}", on_change="rerun")
