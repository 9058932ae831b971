"""Download and upload of saved fits."""

import io
from pathlib import PurePath

import streamlit as st

import swag
from dashboard import session
from dashboard.server import internals
from dashboard.server.process import registry
from dashboard.server.record import Record
from swag.export.text import safe_file_name


def download_button(record: Record, label: str) -> None:
    key = record.key

    def contents() -> bytes:
        buffer, found = io.BytesIO(), registry().find(key)
        if found is None or (fit := found.fit()) is None:
            raise FileNotFoundError("The run was deleted, or it has expired.")
        fit.save(buffer)
        return buffer.getvalue()

    st.download_button(
        label,
        contents,
        file_name=safe_file_name(record.info.name or record.info.data_name.rsplit(".", 1)[0], ".nc"),
        mime="application/x-netcdf",
        key=f"download:{key}",
        icon=":material/download:",
        on_click="ignore",
        disabled=not record.has_draws,
        help="One file with the draws, data and settings. It reopens here, in Python and in ArviZ.",
    )


def uploader() -> None:
    here, largest = session.tab(), registry().policy.upload_megabytes
    internals.allow_uploads(largest)
    file = st.file_uploader(
        "Open a saved fit",
        key=f"saved fit:{here.generation}",
        help="A .nc file downloaded from this dashboard, or written by `swag fit` or `fit.save`.",
        max_upload_size=largest,
    )
    if file is None:
        return

    def adopt() -> None:
        fit = swag.load(file)
        name = PurePath(fit.data.file_name or file.name).name
        session.reopen(registry().adopt(here.owner, fit, name))

    opened = session.attempt(adopt)
    internals.forget_upload(file.file_id)  # Streamlit would hold the bytes for as long as the tab is open
    if opened:
        st.switch_page("views/results/results.py")
    here.generation += 1  # empties the uploader, so that the complaint is made once
    st.rerun()
