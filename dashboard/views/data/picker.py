"""Choose an example or upload a file."""

from collections.abc import Callable

import streamlit as st

from dashboard import session
from dashboard.views.data.sources import RUN, UPLOAD, DataSources
from swag import examples
from swag.tables import SUFFIXES, limits
from swag.tables._layout.roles import LAYOUTS

MOST_MEGABYTES = limits.TABLE_BYTES // 2**20


def draw(sources: DataSources) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        _chooser(sources)
    with right:
        # A fresh uploader after each file: the tab keeps the file, which the widget would lose.
        key = f"upload-{sources.uploads}"
        st.file_uploader(
            "Or upload your own, as the laboratory sent them: one file, or several at once",
            type=[*SUFFIXES, "json"],
            accept_multiple_files=True,
            max_upload_size=MOST_MEGABYTES,
            key=key,
            on_change=hand_over,
            args=(key, sources.upload),
            help="Tables, workbooks, or R, SAS, Stata or NumPy data, with a recipe if you have one. Several "
            "files are stacked or joined. They go only to the machine that runs this dashboard.",
        )
        _templates()


def hand_over(key: str, take: Callable[[dict[str, bytes]], None]) -> None:
    """Pass on what an uploader holds. Files from different folders may have one name."""
    files: dict[str, bytes] = {}
    for place, file in enumerate(st.session_state.get(key) or ()):
        files[f"{place + 1} {file.name}" if file.name in files else file.name] = file.getvalue()
    if files:
        session.attempt(lambda: take(files))


def _chooser(sources: DataSources) -> None:
    own = {UPLOAD: "Yours", RUN: "From the open run"}
    titles = {
        name: f"{words}: {sources.known[name].name}" for name, words in own.items() if name in sources.known
    }
    titles |= {name: example.title for name, example in examples.EXAMPLES.items()}
    key = f"source-{sources.uploads}-{sources.generation}"
    st.session_state[key] = sources.chosen
    st.selectbox(
        "Data set",
        list(titles),
        format_func=titles.__getitem__,
        key=key,
        on_change=lambda: setattr(sources, "chosen", st.session_state[key]),
        help="The examples are simulated. Your own file stays in this list, with the choices you made.",
    )
    if sources.chosen in examples.EXAMPLES:
        st.caption(examples.EXAMPLES[sources.chosen].about)
    elif sources.chosen == RUN:
        st.caption("These data came with a run. To read them in another way, upload the file again.")


def _templates() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.caption("Templates:", width="content")
        for layout, file in examples.TEMPLATES.items():
            st.download_button(
                layout.replace("_", " "),
                examples.sample_path(file).read_bytes,
                file_name=f"template_{layout}.csv",
                mime="text/csv",
                help=f"A small simulated table to copy, in which each line holds {LAYOUTS[layout]}.",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )
