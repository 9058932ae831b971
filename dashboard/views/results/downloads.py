"""Files to take away. Each is built when its button is pressed."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from dashboard.views.results import labels
from swag import export
from swag.export.text import csv_bytes, safe_file_name

if TYPE_CHECKING:
    from swag import Fit


def menu(fit: Fit, original: Fit, data_name: str) -> None:
    """The saved fit keeps the labels of the `original`; the other files have those that are shown."""
    stem, only = re.sub(r"\.\w{1,8}$", "", data_name), labels.order(fit)
    files: list[tuple[str, str, Callable[[], str | bytes], str]] = [
        (
            "Report",
            "-report.html",
            lambda: export.report_html(fit, only, name=data_name),
            "One page to hand on or print. It works offline.",
        ),
        (
            "Excel workbook",
            "-estimates.xlsx",
            lambda: export.workbook_bytes(fit),
            "Every table of these results, with intervals.",
        ),
        (
            "Covariances as CSV",
            "-covariance.csv",
            lambda: b"".join(export.covariance_csv(fit)),
            "The estimated covariances, laid out as in a matrix.",
        ),
        (
            "Summary as CSV",
            "-summary.csv",
            lambda: csv_bytes(fit.summary()),
            "Posterior summaries and diagnostics.",
        ),
        (
            "Saved fit",
            "-fit.nc",
            lambda: _saved(original),
            "The data, settings and draws. Reopen it on the Runs page.",
        ),
    ]
    with st.popover(
        "Download", icon=":material/download:", help="The report, the workbook and the saved fit."
    ):
        for label, suffix, make, explanation in files:
            name = safe_file_name(stem, suffix)
            if suffix.endswith(".nc") and not fit.resumable:
                st.caption("A fit this large downloads once it has ended or been stopped.")
                continue
            st.download_button(label, make, name, help=explanation, on_click="ignore", width="stretch")


def _saved(fit: Fit) -> bytes:
    file = io.BytesIO()
    fit.save(file)
    return file.getvalue()
