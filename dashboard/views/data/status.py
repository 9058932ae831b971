"""What the data are, what stands in the way of a fit, and the click that removes it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from dashboard import session
from dashboard.shell import guards
from dashboard.shell.widgets import plain
from dashboard.views.data.sources import DataSource
from swag import gaps
from swag._util.errors import InputError
from swag._util.words import counted, listing
from swag.data import Data, stack_columns
from swag.prepare import prepare
from swag.tables import Refusal, advice
from swag.tables._layout.names import ONE_COLUMN

_TRANSFORMS = {"none": "As measured", "log": "Log"}


@dataclass(frozen=True)
class Findings:
    zeros: int
    negatives: int
    suggests_log: bool
    sparse: list[str]
    constant: list[str]
    tied: list[str]
    leaving: str
    obstacle: str
    warnings: tuple[str, ...]


def refusal(source: DataSource, error: InputError) -> None:
    with st.container(border=True, key="data-status"):
        reason, remedies = (error.reason, error.remedies) if isinstance(error, Refusal) else (str(error), {})
        lead = "This file needs a decision." if remedies else "This file cannot be read as it stands."
        st.warning(f"**{lead}** {plain(reason)}", icon=":material/rule:")
        if remedies:
            with st.container(horizontal=True):
                for index, (label, arguments) in enumerate(remedies.items()):
                    _remedy(plain(label), source, arguments, key=f"remedy-{index}", primary=index == 0)


def _remedy(label: str, source: DataSource, arguments: dict[str, Any], *, key: str, primary: bool) -> None:
    st.button(
        label,
        key=key,
        type="primary" if primary else "secondary",
        on_click=source.choose,
        kwargs=arguments,
        help="Read the file again with this choice. It can be changed below.",
    )


def summary(source: DataSource, data: Data) -> None:
    settings = session.current_settings()
    key = (data.fingerprint, source.transform, settings.scale, settings.incomplete)
    found = source.cached("findings", key, lambda: _findings(data, *key[1:]))
    with st.container(border=True, key="data-status"):
        words, values, button = st.columns([7, 2.6, 1], vertical_alignment="center")
        words.markdown(_sentence(data))
        with values:
            _transform(source)
        with button, st.container(horizontal_alignment="right"):
            if found.obstacle:
                st.button(
                    "Fit", icon=":material/play_arrow:", disabled=True, help="First settle the point below."
                )
            else:
                guards.fit_button()
        if source.transform == "none" and found.suggests_log:
            _suggest_log(source)
        if source.transform == "log" and (found.zeros or found.negatives):
            _settle_zeros(source, found)
        elif found.sparse or found.constant or found.tied:
            _offer_to_leave_out(source, data, found)
        elif found.obstacle:
            st.error(plain(found.obstacle), icon=":material/error:")
        else:
            for warning in found.warnings:
                st.caption(f":material/info: {plain(warning)}")


def _sentence(data: Data) -> str:
    subjects = counted(sum(data.sizes.values()), "subject")
    groups = "one group" if len(data.groups) == 1 else f"{len(data.groups)} groups"
    rows, columns = data.shape
    size = f"{rows} × {columns} matrices" if columns > 1 else counted(rows, "variable")
    where = "" if data.columns == (ONE_COLUMN,) else f", by {listing(data.columns, 6)}"
    where += f"; adjusted for {listing(data.covariate_names, 4)}" if data.covariate_names else ""
    return f"**{subjects} in {groups}, with {size}**  \n{plain(listing(data.rows, 6) + where)}"


def _transform(source: DataSource) -> None:
    st.session_state["transform"] = source.transform
    st.radio(
        "Values",
        list(_TRANSFORMS),
        format_func=_TRANSFORMS.__getitem__,
        horizontal=True,
        key="transform",
        on_change=lambda: setattr(source, "transform", st.session_state["transform"]),
        help="The model assumes normal values. Concentrations are usually nearer to that after the log.",
        width="content",
    )


def _findings(data: Data, transform: str, scale: str | None, incomplete: str) -> Findings:
    sparse = stack_columns(gaps.sparse_mask(data))
    constant = stack_columns(gaps.constant_mask(data)).all(axis=0)
    tied = stack_columns(gaps.tied_mask(data)) & ~constant
    where = [f" in {group}" if len(data.groups) > 1 else "" for group in data.groups]
    obstacle = leaving = ""
    warnings: tuple[str, ...] = ()
    try:
        warnings = prepare(data, transform, scale or "pooled", incomplete).warnings
    except InputError as error:
        obstacle = str(error)
    if sparse.any() or constant.any() or tied.any():
        try:
            smaller = gaps.leave_out_sparse(data)
            before, after = ((*one.groups, *one.rows, *one.columns) for one in (data, smaller))
            leaving = listing([label for label in before if label not in after], 12)
            leaving = (
                f"A matrix has no holes, so this means leaving out {leaving}. "
                f"That keeps {smaller.shape[0]} × {smaller.shape[1]} matrices."
            )
        except InputError as error:
            obstacle = str(error)
    return Findings(
        *advice.count_values(data),
        advice.suggests_log(data),
        [data.variables[variable] + where[group] for group, variable in np.argwhere(sparse)],
        [data.variables[variable] for variable in np.flatnonzero(constant)],
        [data.variables[variable] + where[group] for group, variable in np.argwhere(tied)],
        leaving,
        obstacle,
        warnings,
    )


def _suggest_log(source: DataSource) -> None:
    words, button = st.columns([5, 1], vertical_alignment="center")
    words.info(
        "The log is suggested: the values have a long upper tail, which it shortens.",
        icon=":material/lightbulb:",
    )
    button.button(
        "Use the log",
        on_click=setattr,
        args=(source, "transform", "log"),
        help="Fit the natural logarithms.",
        width="stretch",
    )


def _settle_zeros(source: DataSource, found: Findings) -> None:
    first = found.obstacle.partition(". In all")[0]
    kinds = [
        counted(count, kind)
        for count, kind in ((found.zeros, "zero"), (found.negatives, "negative value"))
        if count
    ]
    st.warning(f"{plain(first)}. In all, the data have {listing(kinds)}.", icon=":material/rule:")
    with st.container(horizontal=True):
        if not found.negatives and source.content is not None:
            _remedy("Zeros are non-detects", source, {"zeros": "nondetect"}, key="zeros-below", primary=True)
            _remedy("Zeros are missing", source, {"zeros": "missing"}, key="zeros-missing", primary=False)
        st.button(
            "Do not take the log",
            on_click=setattr,
            args=(source, "transform", "none"),
            help="Fit the values as measured.",
        )


def _offer_to_leave_out(source: DataSource, data: Data, found: Findings) -> None:
    kinds = {
        "Too few detected values": found.sparse,
        "Constant": found.constant,
        "Nearly always the same number, which can break the fit": found.tied,
    }
    parts = [f"**{kind}:** {plain(listing(names, 3))}." for kind, names in kinds.items() if names]
    words, button = st.columns([5, 1], vertical_alignment="center")
    words.warning("  \n".join([*parts, plain(found.leaving or found.obstacle)]), icon=":material/rule:")
    button.button(
        "Leave them out",
        type="primary" if found.obstacle or found.tied else "secondary",
        disabled=not found.leaving,
        on_click=source.leave_out,
        args=(data,),
        help="To choose for yourself instead, open “Rows, columns and groups” below.",
        width="stretch",
    )
