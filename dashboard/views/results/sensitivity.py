"""This fit beside one with another prior."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

import swag
from dashboard import session
from dashboard.server.jobs import Job
from dashboard.shell import background
from dashboard.shell.widgets import plain, show_figure, show_table
from dashboard.views.results.controls import choose_group, toolbar
from dashboard.views.results.labels import order
from swag.insight.sensitivity import Sensitivity, sensitivity
from swag.plots.covariances import sensitivity_heatmaps
from swag.plots.posteriors import posterior_figure

if TYPE_CHECKING:
    from swag import Fit, Settings

_JOB = "prior sensitivity"


def draw(shown: Fit, fit: Fit) -> None:
    """Other runs are matched with `fit` by its own labels, and drawn with those of `shown`."""
    runs = session.other_fits()
    wide = fit.settings.priors.preset == "default"
    new = f"A new fit with the {'paper’s narrower' if wide else 'default, wider'} prior"
    with toolbar():
        chosen = st.selectbox(
            "Set this fit beside",
            [new, *runs],
            width=460,
            help="For a prior of your own, fit again with it on the Fit page. This run is then listed here.",
        )
        pressed = chosen == new and st.button(
            "Fit and compare",
            type="primary",
            disabled=fit.provisional,
            help="Fit the same data again, changing only the prior.",
        )
    try:
        found = (
            _refit(fit, "paper" if wide else "default", pressed)
            if chosen == new
            else sensitivity(fit, runs[chosen]())
        )
    except (swag.InputError, OSError) as error:
        st.info(plain(error))
        return
    if found is None:
        st.caption(
            "With few subjects the prior has a say. A finding that holds under two priors is safer to report."
        )
        return
    st.markdown("\n".join(f"- {plain(sentence)}" for sentence in found.sentences))
    show_figure(posterior_figure(fit, other=found), "posteriors-of-two-fits")
    group = choose_group(shown)
    show_figure(sensitivity_heatmaps(shown, found, group, order(shown)), "correlations-of-two-fits")
    show_table(found.table, "prior-sensitivity")


def _refit(fit: Fit, preset: str, pressed: bool) -> Sensitivity | None:
    signature = (fit.data.fingerprint, fit.settings, fit.iterations)
    if pressed:
        settings = replace(fit.settings, priors=swag.Priors(preset=preset))
        cost = swag.estimate_cost(fit.data, threads=background.threads(), **settings.arguments())
        work = partial(_compare, fit, settings, background.threads())
        background.start(_JOB, work, signature=signature, seconds=cost.seconds, memory=cost.memory)
    job = background.find(_JOB)
    return background.result(_JOB) if job and job.signature == signature else None


def _compare(fit: Fit, settings: Settings, threads: int | None, job: Job) -> Sensitivity:
    run = swag.start(fit.data, threads=threads, **settings.arguments())
    while not run.wait(0.2):
        job.report(run.progress, "Fitting with the other prior.")
        if job.stop.is_set():
            run.stop()
    return sensitivity(fit, run.result())
