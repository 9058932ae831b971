"""Whether the answer can be trusted: the chains, the subjects that stand out, and the prior."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from dashboard import session
from dashboard.server.process import registry
from dashboard.shell.widgets import plain, show_figure
from dashboard.views.results import chains, sensitivity
from dashboard.views.results.controls import caption, choose_view, lead, opened, ready, rounded_table, toolbar
from swag._util.words import listing, subject_name
from swag.insight import captions, overview
from swag.insight.normality import normality
from swag.insight.subjects import subject_table, tails_sentence, without_subjects
from swag.plots.normality import normality_figure
from swag.plots.tails import tails_figure

if TYPE_CHECKING:
    from swag import Fit

_MOST_OFFERED = 200  # subjects


def draw(fit: Fit, original: Fit) -> None:
    views: dict[str, Callable[[Fit], None]] = {
        "Convergence": chains.draw,
        "Outliers and tails": _outliers,
        "Another prior": partial(sensitivity.draw, fit=original),
    }
    choose_view(overview.TRUST, views)(fit)


def offer_heavy_tails(fit: Fit, reason: str) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.info(plain(reason), icon=":material/info:")
        st.button(
            "Refit with heavy tails",
            on_click=_refit,
            kwargs={"tails": "heavy"},
            disabled=fit.provisional,
            help="The same fit, in which unusual subjects count for less. This one stays on the Runs page.",
        )


def _outliers(fit: Fit) -> None:
    if fit.settings.tails == "heavy":
        lead(tails_sentence(fit))
        show_figure(tails_figure(fit), "subject-weights")
        caption(captions.TAILS)
        if (numbers := opened("The weights as a table")).open:
            with numbers:
                rounded_table(fit.subject_weights().sort_values("weight"), "subject-weights")
    if not ready(fit, normality):
        return
    check = normality(fit)
    if check.suggests_heavy_tails:
        offer_heavy_tails(fit, " ".join(check.sentences))
    else:
        lead(*check.sentences)
    picture, ranking = st.columns([2, 3], gap="medium")
    with picture:
        show_figure(normality_figure(check, fit.data.groups), "normality")
        caption(captions.NORMALITY)
    with ranking:
        table = subject_table(fit)
        rounded_table(table, "subjects", {"tail probability": "%.2g", "off by (SD)": "%+.1f"}, height=318)
        _offer_to_leave_out(fit)


def _offer_to_leave_out(fit: Fit) -> None:
    listed, groups = normality(fit).report().head(_MOST_OFFERED), fit.data.groups
    subjects = [(groups.index(group), name) for group, name in listed[["group", "subject"]].to_numpy()]
    with toolbar():
        chosen = st.multiselect(
            "Subjects to leave out",
            subjects,
            default=subjects[:1] if listed["outlying"].iloc[0] else [],
            format_func=lambda one: (
                subject_name(one[1]) + (f" of {groups[one[0]]}" if len(groups) > 1 else "")
            ),
            placeholder="Most unusual first",
            help="To see whether a finding rests on them. Being unusual is no reason to drop one for good.",
        )
        st.button(
            "Refit without these subjects" if len(chosen) > 1 else "Refit without this subject",
            disabled=not chosen or fit.provisional,
            on_click=_refit,
            args=(chosen,),
            help="A new run with the same settings. This one stays on the Runs page.",
        )


def _refit(left_out: list[tuple[int, str]] | None = None, **settings: Any) -> None:
    """Start and show a run like the open one, less some subjects, each given as (group's place, label)."""

    def start() -> None:
        if (record := session.current_run()) is None:
            return
        (data, before), name = record.inputs(), record.info.data_name
        if left_out:
            data = without_subjects(data, [(data.groups[index], label) for index, label in left_out])
            name = f"{name} without {listing([subject_name(label) for _, label in left_out], 3)}"
        session.reopen(registry().start(session.tab().owner, data, replace(before, **settings), name))

    session.attempt(start)
