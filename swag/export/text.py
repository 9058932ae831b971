"""Users' text in files and file names, where it must stay text."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?|[+-]")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Numbers stay as they are."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def flat_table(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as leading columns, unless the index only numbers the lines."""
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([": ".join(names) for names in frame.columns], axis="columns")
    numbering = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    if numbering:
        return frame.reset_index(drop=True)
    names = ["" if name is None else name for name in frame.index.names]
    return frame.rename_axis(names).reset_index(allow_duplicates=True)


def idle_columns(frame: pd.DataFrame) -> list[str]:
    """Those that need not be shown: `borrowed` if nothing is, and `group` if there is only one."""
    idle = {
        "borrowed": "borrowed" in frame.select_dtypes(bool) and not frame["borrowed"].any(),
        "group": "group" in frame.select_dtypes(exclude="number") and frame["group"].nunique() == 1,
    }
    return [name for name, unneeded in idle.items() if unneeded]


def csv_bytes(frame: pd.DataFrame, *, header: bool = True, mark: bool | None = None) -> bytes:
    """UTF-8 CSV that no spreadsheet runs. Text beyond ASCII gets the byte-order `mark` that Excel needs."""
    table = flat_table(frame)
    for index, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            column = table.iloc[:, index].astype(object)
            changed = {cell: inert(cell) for cell in column.unique() if inert(cell) is not cell}
            table.isetitem(index, column.replace(changed) if changed else column)
    table.columns = [inert(name) for name in table.columns]
    # Lines end in CR LF, so that a label holding either is quoted.
    text = table.to_csv(index=False, header=header, lineterminator="\r\n")
    marked = not text.isascii() if mark is None else mark
    return text.encode("utf-8-sig" if marked else "utf-8", errors="replace")


def safe_file_name(name: str, suffix: str = "") -> str:
    """A name without folders or characters that any system refuses. `suffix` includes its dot."""
    stem = re.sub(r"[^\w.]+|\.{2,}", "-", name).strip("-._")[:60].rstrip("-.") or "swag"
    return f"{'_' if _DEVICE.match(stem) else ''}{stem}{suffix}"
