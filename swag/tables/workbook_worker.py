"""Run as a script: workbook bytes on standard input, one sheet's cells as JSON on standard output.

calamine lays out a sheet's whole bounding box and aborts the process when memory is refused. A tiny
or damaged file can cause that, so it works in a process of its own, with a cap on memory.
"""

import contextlib
import datetime
import io
import json
import sys
from itertools import islice
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


def _plain(cell: Any) -> str | float:
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, int | float):
        return float(cell)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)


def _numbers_in(sheet: CalamineSheet) -> int:
    if not sheet.height:
        return 0
    cells = (_plain(cell) for row in islice(sheet.iter_rows(), 500) for cell in row)
    return sum(isinstance(cell, float) or cell.lstrip("<-")[:1].isdigit() for cell in cells)


def _data_sheet(book: CalamineWorkbook, names: list[str]) -> str:
    """The first visible sheet that is about as rich in numbers as any."""
    shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    names = [name for name in names if name in shown] or names
    if len(names) == 1:
        return names[0]
    numbers = {name: _numbers_in(book.get_sheet_by_name(name)) for name in names}
    return next(name for name in names if numbers[name] >= max(numbers.values()) / 2)


def _read(content: bytes, wanted: str | None, most_cells: int) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    known = {str(place + 1): name for place, name in enumerate(names)}
    known |= {name.strip().casefold(): name for name in names}
    name = _data_sheet(book, names) if wanted is None else known.get(wanted.strip().casefold())
    if name is None:
        return {"problem": "sheet", "sheets": names}
    sheet = book.get_sheet_by_name(name)
    last_line, last_column = sheet.end or (0, 0)
    if (last_line + 1) * (last_column + 1) > most_cells:
        return {"problem": "size"}
    pool: dict[str | float, int] = {"": 0}
    rows = sheet.to_python(skip_empty_area=False)
    codes = [[pool.setdefault(_plain(cell), len(pool)) for cell in row] for row in rows]
    merged = sheet.merged_cell_ranges or []
    return {"sheets": names, "sheet": name, "pool": list(pool), "codes": codes, "merged": merged}


def main() -> None:
    wanted, most_cells, most_memory = json.loads(sys.argv[1])
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    try:
        answer = _read(sys.stdin.buffer.read(), wanted, most_cells)
    except PasswordError:
        answer = {"problem": "password"}
    except MemoryError:
        answer = {"problem": "size"}
    except Exception as error:
        answer = {"problem": "size" if "limit exceeded" in str(error) else "damaged"}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
