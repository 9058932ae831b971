"""Bytes of an R, SAS transport or Stata file to DataFrames. They are only parsed: nothing in them is run."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from swag._util.errors import InputError
from swag.tables import limits
from swag.tables._cells.labels import find_label
from swag.tables._formats.book import Book, no_such_sheet
from swag.tables._formats.content import ZIP

if TYPE_CHECKING:
    import pandas as pd

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_R = re.compile(rb"(RD[AX][23]\r?\n)|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n[0-9]{6}\r?\n")
# A data frame's automatic row names are two integers: NA, and plus or minus the number of lines.
_R_LINES = re.compile(
    rb"\0\0\0\x0d\0\0\0\x02\x80\0\0\0([\0-\x7f\x81-\xff]...)\0\0(?:\0\xfe|\x04\x02)", re.DOTALL
)
_SAS = b"HEADER RECORD*******LIB"
_STATA = re.compile(rb"<stata_dta>|[\x69\x6c\x6e-\x73][\x01\x02]\x01\x00")
_SAS_ZERO = 1e-78  # pandas reads the format's zero as 16**-65


def unpacked(content: bytes) -> bytes:
    """R compresses what it saves, and people compress large tables."""
    for start, opener in _COMPRESSED.items() if not _is_zipped_table(content) else [(ZIP, _only_member)]:
        if content.startswith(start) and not content[:10].isalnum():
            try:
                with opener(io.BytesIO(content)) as stream:
                    content = stream.read(limits.TABLE_BYTES + 1)
            except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile):
                raise InputError("The file is damaged or cut off. Save or download it again.") from None
            if len(content) > limits.TABLE_BYTES:
                raise InputError(
                    f"The file unpacks to more than the limit of {limits.TABLE_BYTES // 2**20} MB. Remove "
                    "what you do not need."
                )
    return content


def _members(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]


def _is_zipped_table(content: bytes) -> bool:
    """Portals send their results so. A workbook has many members, and NumPy's end in .npy."""
    with suppress(zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        names = _members(zipfile.ZipFile(io.BytesIO(content))) if content.startswith(ZIP) else []
        return len(names) == 1 and not names[0].endswith(".npy")
    return False


def _only_member(file: io.BytesIO) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    return archive.open(_members(archive)[0])


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    """These parsers raise whatever the damage happens to cause."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:
        raise InputError(
            f"The {kind} file is damaged, or holds something that cannot be read. Export the table as CSV."
        ) from None


def read_package(content: bytes) -> pd.DataFrame | None:
    """The table in a SAS transport or Stata file. None for any other file."""
    if not (content.startswith(_SAS) or _STATA.match(content)):
        return None
    import pandas as pd

    if content.startswith(_SAS):
        with (
            _parsing("SAS transport"),
            pd.read_sas(io.BytesIO(content), format="xport", iterator=True) as file,
        ):
            limits.check_table(file.nobs, len(file.columns))
            frame = file.read()
        numbers = frame.select_dtypes("number")
        frame[numbers.columns] = numbers.mask(numbers.abs() < _SAS_ZERO, 0.0)
        return frame
    with _parsing("Stata"), pd.read_stata(io.BytesIO(content), iterator=True) as file:
        columns = len(file.variable_labels())
        limits.check_table(getattr(file, "_nobs", 0), columns)
        frame = file.read()
    for name in frame.select_dtypes("float32"):  # so that 3.12 does not become 3.119999886
        frame[name] = frame[name].to_numpy().astype(str).astype(float)
    return frame


def read_r(content: bytes, wanted: list[str] | None, dialect: dict[str, object]) -> Book[pd.DataFrame] | None:
    """The data frames and matrices in an .rda, .RData or .rds file. None for any other file."""
    if not (start := _R.match(content)):
        return None
    for lines in _R_LINES.findall(content):
        limits.check_table(abs(int.from_bytes(lines, signed=True)), 1)
    with _parsing("R"):
        stored = _r_objects(content, named=bool(start[1]))
        frames = dict(_r_frames(stored, "data"))
    if not frames:
        raise InputError("The R file holds no data frame or matrix. Save one, or export the table as CSV.")
    dialect["sheets"] = names = list(frames)
    numbers = {str(place + 1): name for place, name in enumerate(names)}
    chosen = []
    for name in wanted or [max(names, key=lambda name: frames[name].select_dtypes("number").size)]:
        if not (found := find_label(name, names) or numbers.get(name)):
            raise no_such_sheet(name, names)
        chosen.append(found)
    return Book(names, chosen, names, lambda name, _: frames[name])


def _r_objects(content: bytes, *, named: bool) -> Any:
    import pandas as pd
    from rdata import conversion, parser

    def bounded(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """R stores 1:n as three numbers, so a tiny file can ask for any amount of memory."""

        def checked(state: Any) -> Any:
            room[0] -= int(state.value[0])
            limits.check_table(int(state.value[0]), 1 if room[0] >= 0 else limits.TABLE_COLUMNS + 1)
            return expand(state)

        return checked

    def times(unit: str) -> Callable[[Any, Any], Any]:
        return lambda values, _: pd.to_datetime(np.ma.filled(np.ma.asarray(values, float), np.nan), unit=unit)

    room = [limits.TABLE_CELLS]
    compact = {
        name: bounded(expand) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    parsed = parser.parse_data(
        content, altrep_constructor_dict=compact, extension=".rda" if named else ".rds"
    )
    classes = {**conversion.DEFAULT_CLASS_MAP, "Date": times("D"), "POSIXct": times("s")}
    # Files from before R 3.5 do not say how their text is encoded.
    legacy = "utf-8" if re.search(rb"[a-z][\xc3-\xc5][\x80-\xbf][a-z]", content) else "latin-1"
    return conversion.convert(parsed, classes, default_encoding=legacy)


def _r_frames(stored: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    import pandas as pd

    if isinstance(stored, pd.DataFrame):
        # Row names that only count the lines say nothing.
        counting = all(str(label).isdigit() for label in stored.index[:1000])
        yield name, stored.reset_index(drop=True) if counting else stored
    elif isinstance(stored, Mapping):
        for inner, item in stored.items():
            yield from _r_frames(item, str(inner))
    elif getattr(stored, "ndim", 0) == 2:
        frame = stored.to_pandas() if hasattr(stored, "to_pandas") else pd.DataFrame(stored).add_prefix("V")
        yield name, frame.rename_axis(index=None, columns=None)
