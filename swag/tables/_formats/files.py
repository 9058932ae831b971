"""Tell what kind of file it is from its bytes, and open it."""

from __future__ import annotations

import io
import os
import sys
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

import numpy as np

from swag._util.errors import InputError
from swag.tables import limits
from swag.tables._cells.cells import Grid, Table
from swag.tables._formats.arrays import load_arrays
from swag.tables._formats.frames import frame_columns, read_parquet
from swag.tables._formats.header import split_header
from swag.tables._formats.margins import trim_margins
from swag.tables._formats.text import read_text
from swag.tables._formats.workbook import read_workbook
from swag.tables.options import Options
from swag.tables.refusal import counted

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | BinaryIO | bytes | pd.DataFrame"

SUFFIXES = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods", "parquet", "npz", "npy")
_ZIP, _OLD_EXCEL, _PARQUET, _NPY = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x93NUMPY"


@dataclass
class Opened:
    """As much as could be opened. `dialect` holds the file's own settings, and its sheets if it has any."""

    name: str | None = None
    dialect: dict[str, Any] = field(default_factory=dict)
    grid: Grid | None = None
    table: Table | None = None
    arrays: dict[str, np.ndarray] | None = None
    error: InputError | None = None


def open_file(source: Source, options: Options) -> Opened:
    """A failure is returned, not raised, so that a page can still show the sheets and the first lines."""
    path = source if isinstance(source, str | os.PathLike) else None
    name = path or (None if _is_frame(source) else getattr(source, "name", None))
    opened = Opened(Path(name).name if isinstance(name, str | os.PathLike) else None)
    try:
        _open(source, options, opened)
    except InputError as error:
        opened.error = error
    return opened


def _is_frame(source: Any) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def _open(source: Any, options: Options, opened: Opened) -> None:
    notes: list[str] = []
    content = b"" if _is_frame(source) else _bytes_of(source)
    if content.startswith(_NPY) or (content.startswith(_ZIP) and _is_npz(content)):
        opened.arrays = load_arrays(content)
        return
    if _is_frame(source) or (content.startswith(_PARQUET) and b"\x15" in content[4:5] + content[-400:]):
        frame = source if _is_frame(source) else read_parquet(content)
        if options.transpose:
            raise InputError("Only a text file or a workbook can be transposed here. Give frame.T instead.")
        columns, lines = frame_columns(frame), np.arange(len(frame)) + 2
        kept = np.any([column.filled for column in columns], axis=0) & ~np.isin(
            lines, options.skip_lines or []
        )
        if not kept.any():
            raise InputError("The table is empty. Give one with a line for each sample.")
        if not kept.all():
            columns, lines = [column.take(kept) for column in columns], lines[kept]
    else:
        if len(content) > limits.TABLE_BYTES:
            raise _too_large(limits.TABLE_BYTES)
        if content.startswith((_ZIP, _OLD_EXCEL)):
            grid = read_workbook(content, options.sheet, opened.dialect, notes)
        else:
            grid = read_text(content, options, opened.dialect, notes)
        if options.transpose:
            limits.check_table(*grid.codes.T.shape)
            grid, opened.dialect["transpose"] = grid.transposed(), True
            notes.append("Lines and columns were swapped, so line 1 now means the file's column A.")
        opened.grid = grid = grid.take(
            grid.filled.any(axis=1) & ~np.isin(grid.lines, options.skip_lines or [])
        )
        if not grid.lines.size:
            raise InputError("The table is empty. Give one with column names and a line for each sample.")
        columns, lines, opened.dialect["header"] = split_header(grid, options.header, notes)
    if options.skip_lines:
        notes.append(f"Skipped {counted(len(options.skip_lines), 'line')}, as asked.")
    columns, lines = trim_margins(columns, lines, bool(options.keep_totals), notes)
    opened.table = Table({column.name: column for column in columns}, lines, opened.dialect, tuple(notes))


def _bytes_of(source: Any) -> bytes:
    if isinstance(source, bytes | bytearray):
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                return _bounded(file, os.fstat(file.fileno()).st_size)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            why = getattr(error, "strerror", None) or error
            raise InputError(
                f"Cannot open {str(source)[:300]}: {why}. Check the file's name and folder."
            ) from None
    if not hasattr(source, "read"):
        raise InputError(
            f"Cannot read a {type(source).__name__}. Give a path, an open binary file or a DataFrame."
        )
    if hasattr(source, "seekable") and source.seekable():
        source.seek(0)
    return _bounded(source, 0)


def _bounded(file: Any, size: int) -> bytes:
    start = file.read(8)
    if isinstance(start, str):
        return (start + file.read(limits.TABLE_BYTES)).encode(errors="replace")
    most = limits.ARRAY_BYTES if start.startswith((_ZIP, _PARQUET, _NPY)) else limits.TABLE_BYTES
    content = io.BytesIO()
    content.write(start)
    while max(size, content.tell()) <= most:
        if not content.write(file.read(2**22)):
            return content.getvalue()
    raise _too_large(most)


def _too_large(most: int) -> InputError:
    return InputError(
        f"The file is larger than the limit of {most // 2**20:,} MB. Remove what you do not need."
    )


def _is_npz(content: bytes) -> bool:
    """Any other archive is taken for a workbook, and is refused here if it unpacks to too much."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        raise InputError("The file is damaged or cut off. Save or download it again.") from None
    if members and all(member.filename.endswith(".npy") for member in members):
        return True
    if (size := sum(member.file_size for member in members)) > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(
            f"The workbook unpacks to {size // 2**20:,} MB, and the limit is "
            f"{limits.UNPACKED_WORKBOOK_BYTES // 2**20} MB. Save the sheet that you need as CSV."
        )
    return False
