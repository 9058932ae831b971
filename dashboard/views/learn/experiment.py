"""The simulated study: who came closest to the truth, and what each estimate looks like."""

from __future__ import annotations

import streamlit as st

from dashboard.shell import background
from dashboard.shell.widgets import show_figure
from swag.compare.lesson import GROUPS, Scenario, run_lesson
from swag.plots.compare import loss_figure
from swag.plots.learn import lesson_heatmaps, lesson_map

_JOB = "learn"


def show(scenario: Scenario) -> None:
    job, threads = background.find(_JOB), background.threads()
    fresh = job is not None and job.signature == scenario
    if not fresh and not background.start(
        _JOB, lambda job: run_lesson(scenario, threads), signature=scenario, quick=True
    ):
        return
    if (lesson := background.result(_JOB, wait=2)) is None:
        return
    st.markdown(f"**{lesson.headline}**")
    show_figure(lesson_heatmaps(lesson, [0]), "simulated-estimates")
    losses, positions = st.columns([2, 3], gap="large")
    with losses:
        st.subheader("Who came closest?", anchor=False)
        show_figure(loss_figure(lesson.losses), "simulated-losses")
        st.caption(
            f"The mean over the {len(GROUPS)} groups. Try both sliders at 0%, then each alone at "
            f"100%: pooling "
            "and the Kronecker product each do well only when their assumption holds. Then add subjects, and "
            "see the sample covariance catch up."
        )
    with positions:
        st.subheader("The shrinkage map", anchor=False)
        show_figure(lesson_map(lesson), "simulated-shrinkage-map")
        st.caption(
            "Noise makes a sample look far from both simple structures. The arrows show SWAG's correction."
        )
    others = st.expander("The other groups' estimates", key="learn_others", on_change="rerun")
    if others.open:
        with others:
            show_figure(lesson_heatmaps(lesson, range(1, len(GROUPS))), "simulated-estimates-of-other-groups")
