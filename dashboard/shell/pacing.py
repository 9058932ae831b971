"""Short pauses that let the browser paint the top of a page. Given all at once, it paints only at the end."""

import time
from functools import cache

import streamlit as st


def enter(page: str) -> None:
    st.session_state["arriving"] = st.session_state.get("last page") != page
    st.session_state["last page"] = page


@cache
def before_first_figure() -> None:
    """Once after launch: the scripts for figures and tables take the browser seconds to load."""
    time.sleep(0.8)


def before_lower_figures() -> None:
    """Only on arriving at a page, so that its controls answer at once."""
    if st.session_state.pop("arriving", False):
        time.sleep(0.35)
