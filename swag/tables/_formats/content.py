"""A file's bytes, within the limits, and what its first bytes say that it is."""

import io
import os
import zipfile
from pathlib import Path
from typing import Any

from swag._util.errors import InputError
from swag.tables import limits

ZIP, OLD_EXCEL, PARQUET, NPY = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x93NUMPY"


def bytes_of(source: Any) -> bytes:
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
    most = limits.ARRAY_BYTES if start.startswith((ZIP, PARQUET, NPY)) else limits.TABLE_BYTES
    content = io.BytesIO()
    content.write(start)
    while max(size, content.tell()) <= most:
        if not content.write(file.read(2**22)):
            return content.getvalue()
    raise too_large(most)


def too_large(most: int) -> InputError:
    return InputError(
        f"The file is larger than the limit of {most // 2**20:,} MB. Remove what you do not need."
    )


def is_npz(content: bytes) -> bool:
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
