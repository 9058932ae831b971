"""Bytes of an xlsx, xls or ods workbook to cells."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.tables import limits
from swag.tables._cells.cells import Grid, clean
from swag.tables.refusal import Refusal, counted, quoted

_PROBLEMS = {
    "size": (
        f"The workbook is too large to open: the limit is {limits.WORKBOOK_CELLS:,} cells from A1 to a "
        "sheet's last cell. Delete stray cells far from the table, or save the sheet as CSV."
    ),
    "formats": (
        "The workbook has a cell format that shows a number with < or U, so non-detects would be read as "
        "detected. Such formats are read only in xlsx: save it as that, or as CSV."
    ),
    "password": "The workbook is protected by a password. Save a copy without one.",
    "damaged": "The file is damaged, or is not an xlsx, xls or ods workbook. Open it and save it again.",
}


def read_workbook(content: bytes, sheet: str | None, dialect: dict[str, object], notes: list[str]) -> Grid:
    answer = _ask_worker(content, sheet)
    dialect["sheets"] = sheets = answer.get("sheets", [])
    if answer.get("problem") == "sheet":
        raise Refusal(f"There is no sheet {quoted(sheet or '')}. Choose from {listing(sheets, 30)}.")
    if "problem" in answer:
        raise InputError(_PROBLEMS[answer["problem"]])
    dialect["sheet"] = answer["sheet"]
    if sheet is None and len(sheets) > 1:
        others = [name for name in sheets if name != answer["sheet"]]
        notes.append(f"The sheet {quoted(answer['sheet'])} was read, and not {listing(others)}.")
    if answer["formatted"]:
        numbers = counted(answer["formatted"], "number")
        notes.append(f"{numbers} that the cell's format shows with < or U: read as not detected.")
    codes = np.array(answer["codes"] or [[0]], dtype=np.int32)
    limits.check_table(*codes.shape)
    pool = [clean(cell) for cell in answer["pool"]]
    for (top, left), (bottom, right) in answer["merged"]:
        # A merged label stands for every cell that it covers. A merged measurement was made only once.
        if top < len(codes) and left < codes.shape[1] and _is_label(pool[codes[top, left]]):
            codes[top : bottom + 1, left : right + 1] = codes[top, left]
    return Grid(codes, pool, np.arange(1, len(codes) + 1))


def _is_label(cell: str | float) -> bool:
    return isinstance(cell, str) or cell.is_integer()


def _ask_worker(content: bytes, sheet: str | None) -> dict[str, Any]:
    script = Path(__file__).with_name("workbook_worker.py")
    request = json.dumps([sheet, limits.WORKBOOK_CELLS, limits.WORKBOOK_MEMORY])
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(script), request],
            input=content,
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return {"problem": "size"}
    if done.returncode:
        return {"problem": "size" if b"memory" in done.stderr.lower() else "damaged"}
    return json.loads(done.stdout)
