"""The upload of new subjects, and the display of any classification."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

import streamlit as st

from dashboard import session
from dashboard.shell import background, guards
from dashboard.shell.widgets import facts_line, plain, show_figure, show_table
from dashboard.views.compare.folds import show_notes, show_small_print
from swag.compare.classification import Classification, classify, rule_name
from swag.compare.rivals import SWAG, distinct_rivals
from swag.plots.compare import accuracy_figure, confusion_figure
from swag.tables import SUFFIXES, read_like

if TYPE_CHECKING:
    from dashboard.server.jobs import Job

_JOB = "new subjects"


def of_new_subjects() -> Classification | None:
    fit = guards.require_fit()
    if record := session.current_run():
        st.caption(f"Learnt from {facts_line(record.info.data_name, fit.data, fit.settings)}")
    upload = st.file_uploader(
        "New subjects, laid out like the table that was fitted",
        type=SUFFIXES,
        max_upload_size=200,
        help="With a group column it serves as a test table. Without one you get each subject's "
        "probabilities.",
    )
    # A live run has new draws at every look, so it is classified once now and once when it ends.
    fitted = fit.data.fingerprint, fit.settings, None if fit.provisional else fit.iterations
    job = background.find(_JOB)
    if upload is not None and (job is None or job.signature != (upload.file_id, upload.name, fitted)):
        file = io.BytesIO(upload.getvalue())
        file.name = upload.name

        def work(job: Job) -> Classification:
            test = read_like(file, fit.data)
            return classify(
                fit,
                test,
                rivals=distinct_rivals(fit.data),
                progress=lambda share: job.report(share, "Classifying."),
                stop=job.stop,
            )

        if not (job := background.start(_JOB, work, signature=(upload.file_id, upload.name, fitted))):
            return None
    if job is None:
        return None
    if upload is None:  # the browser forgets an upload when the page is left
        if job.signature[2] != fitted:
            return None
        st.caption(f"From your earlier upload, {plain(job.signature[1])}.")
    return background.result(_JOB, wait=0.3)


def show(result: Classification) -> None:
    st.info(f"**{plain(result.headline)}**", icon=":material/category:")
    show_notes(result)
    names = list(result.probabilities)
    if result.labelled:
        _show_rates(result, names)
    st.subheader("Each subject's probabilities", anchor=False)
    estimator = st.selectbox(
        "According to", names, format_func=rule_name, width=280, help="The estimator behind the table below."
    )
    bar = st.column_config.ProgressColumn(format="%.2f", min_value=0, max_value=1)
    table = result.table(estimator)
    show_table(table, "probabilities", column_config=dict.fromkeys(table.columns[-len(result.groups) :], bar))
    show_small_print(result)


def _show_rates(result: Classification, names: list[str]) -> None:
    show_figure(accuracy_figure(result), "classification-accuracy")
    st.caption(
        "Bars reach two standard errors either side. "
        f"Always naming the commonest group would get {result.baseline:.0%}."
    )

    st.subheader("Which groups are mistaken for which?", anchor=False)
    usual = [name for name in (SWAG, "Sample", "Pooled", *result.accuracy.index) if name in names]
    chosen = st.multiselect(
        "Estimators",
        names,
        list(dict.fromkeys(usual))[: 4 if len(result.groups) <= 6 else 3],
        format_func=rule_name,
        help="Each gets a confusion matrix. Right answers lie on its diagonal.",
    )
    if chosen:
        show_figure(confusion_figure(result, chosen), "confusion-matrices")

    st.subheader("How often each group is recognised", anchor=False)
    rates = result.rates.rename(index=rule_name)
    share = st.column_config.ProgressColumn(format="percent", min_value=0, max_value=1, step=0.01)
    show_table(rates, "rates-by-group", height="content", column_config=dict.fromkeys(rates.columns, share))
