"""Files to take away. Each is built when its button is pressed."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from swag import export
from swag.export.text import csv_bytes, safe_file_name

if TYPE_CHECKING:
    from swag import Fit


def menu(fit: Fit) -> None:
    stem = str(fit.data.source.get("file") or "swag").rsplit(".", 1)[0]
    files: list[tuple[str, str, Callable[[], str | bytes], str]] = [
        (
            "Report",
            "-report.html",
            lambda: export.report_html(fit),
            "One page to hand on or print. It works offline.",
        ),
        (
            "Excel workbook",
            "-estimates.xlsx",
            lambda: export.workbook_bytes(fit),
            "The estimates and their intervals.",
        ),
        (
            "Covariances as CSV",
            "-covariance.csv",
            lambda: b"".join(export.covariance_csv(fit)),
            "Each group's matrix.",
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
            lambda: _saved(fit),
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
