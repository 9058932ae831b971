"""The form for the priors, with their picture."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.session import current_settings
from dashboard.shell.widgets import show_figure
from dashboard.views.fit.draft import Draft

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from swag import Data, Priors

PRESETS = {"default": "Recommended", "paper": "As in the paper"}
NUMBERS = {
    "a": (
        "a: weight to the shared part",
        "λ has a Beta(a, b) prior. A larger a favours what the groups share.",
    ),
    "b": ("b: weight to each group's own", "A larger b favours each group's own row-by-column pattern."),
    "r0": ("r0: size", "The size of a negative binomial. A larger one expects more shrinkage, more firmly."),
    "p0": (
        "p0: probability",
        "Its success probability, between 0 and 1. A smaller one allows more shrinkage.",
    ),
}
# matrix: (its degrees of freedom, what it describes, whether it runs over rows)
FACTORS = {
    "R0": ("eta1", "each group's row pattern", True),
    "C0": ("eta2", "each group's column pattern", False),
    "P01": ("eta3", "the shared row pattern", True),
    "P02": ("eta4", "the shared column pattern", False),
}


def draw(draft: Draft, data: Data) -> None:
    priors = current_settings().priors
    resolved = priors.resolve(data.shape)
    preset_key = draft.key("preset")
    st.segmented_control(
        "Preset",
        list(PRESETS),
        default=draft.value("priors").preset,
        required=True,
        format_func=PRESETS.__getitem__,
        key=preset_key,
        on_change=lambda: draft.choose_preset(st.session_state[preset_key]),
        help="The recommended priors are wider than the paper's, and let the data decide how much to shrink. "
        "Choosing a preset also sets its scaling, and undoes edits to the priors.",
    )
    parts = {
        "λ: the weight of what the groups share": ("a", "b"),
        "ν, γ and ξ: how strongly to shrink": ("r0", "p0"),
    }
    for side, (heading, names) in zip(st.columns(2, gap="large"), parts.items(), strict=True):
        side.markdown(f"**{heading}**")
        for column, name in zip(side.columns(2), names, strict=True):
            with column:
                _number(draft, name, resolved, *NUMBERS[name])
    show_figure(_figure(priors, data.shape), "priors")
    factors = st.expander("Priors of the row and column patterns", key="factor priors", on_change="rerun")
    if factors.open:
        with factors:
            _factors(draft, data, resolved)


@lru_cache(maxsize=16)
def _figure(priors: Priors, shape: tuple[int, int]) -> Figure:
    from swag.plots.posteriors import prior_figure

    return prior_figure(priors, shape)


def _number(draft: Draft, name: str, resolved: Priors, label: str, meaning: str) -> None:
    key = draft.key(name)
    st.number_input(
        label,
        value=float(draft.priors.get(name, getattr(resolved, name))),
        step={"p0": 0.005, "a": 0.5, "b": 0.5}.get(name, 1.0),
        format="%.4g",
        key=key,
        on_change=lambda: draft.edit_prior(name, st.session_state[key]),
        help=meaning,
    )


def _factors(draft: Draft, data: Data, resolved: Priors) -> None:
    st.caption(
        "Each pattern has a Wishart prior: a matrix that it is expected to be, in scaled units, "
        "and how firmly. Edit a cell, and its mirror image follows."
    )
    cells = [cell for _ in range(2) for cell in st.columns(2, gap="large")]
    for cell, (name, (degrees, subject, over_rows)) in zip(cells, FACTORS.items(), strict=True):
        with cell:
            st.markdown(f"**{name}: {subject}**")
            label = f"η{degrees[-1]}: how firmly it is expected"
            _number(
                draft, degrees, resolved, label, f"Degrees of freedom. More hold {subject} nearer {name}."
            )
            matrix = np.array(draft.priors.get(name, getattr(resolved, name)), dtype=float)
            _matrix(draft, name, matrix, data.rows if over_rows else data.columns)


def _matrix(draft: Draft, name: str, matrix: np.ndarray, labels: tuple[str, ...]) -> None:
    key = draft.key(f"{name}:{hash(matrix.tobytes())}")  # a new editor shows the mirrored cell

    def mirror() -> None:
        edited = matrix.copy()
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, value in cells.items():
                edited[int(row), int(column)] = edited[int(column), int(row)] = value or 0.0
        draft.edit_prior(name, edited)

    indices = [str(index) for index in range(len(labels))]
    columns: dict[str, Any] = {
        index: st.column_config.NumberColumn(label, required=True)
        for index, label in zip(indices, labels, strict=True)
    }
    frame = pd.DataFrame(matrix, index=list(labels), columns=indices)
    st.data_editor(frame, key=key, on_change=mirror, column_config=columns, disabled=["_index"])
