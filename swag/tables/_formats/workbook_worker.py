"""Run as a script: workbook bytes on standard input, one sheet's cells as JSON on standard output.

calamine lays out a sheet's whole bounding box and aborts the process when memory is refused. A tiny
or damaged file can cause that, so it works in a process of its own, with a cap on memory.
"""

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_BELOW = re.compile(r"(ND)?[<≤][0-9#?.,E+General]+|[0-9#?.,General]+UJ?")
_XLS_FORMAT = re.compile(rb"\x1e\x04(.)\0..(.)\0([\0\1])", re.S)  # a record's size, length and encoding
_ODS_BELOW = re.compile(r'value-type="float"[^<>]*><text:p>(?:(?:ND ?)?(?:&lt;|≤)|[0-9.,]+ ?UJ?<)'.encode())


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


def _shows_below(code: str) -> bool:
    return bool(_BELOW.fullmatch(re.sub(r'["\\ ]|_.|\[[a-zA-Z]+\]', "", code).split(";")[0]))


def _hides_marks(content: bytes) -> bool:
    """Whether an xls or ods file has such a format. Which cells have it is only worked out for xlsx."""
    if not content.startswith(b"PK"):
        for record in _XLS_FORMAT.finditer(content):
            size, length, wide = record[1][0], record[2][0], record[3][0]
            code = content[record.end() : record.end() + (length << wide)]
            text = code.decode("utf-16-le" if wide else "latin-1", "replace")
            if size == 5 + len(code) and _shows_below(text):
                return True
        return False
    archive = zipfile.ZipFile(io.BytesIO(content))
    return "content.xml" in archive.namelist() and bool(_ODS_BELOW.search(archive.read("content.xml")))


def _shown_as_below(content: bytes, name: str) -> Iterator[tuple[int, int]]:
    """The xlsx cells whose number format shows 0.5 as <0.5 or 0.5 U. calamine gives only the number."""
    if not content.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    if not {"xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return

    def elements(part: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(archive.read(f"xl/{part}")).findall(path)

    formats = {
        entry.get("numFmtId")
        for entry in elements("styles.xml", "{*}numFmts/{*}numFmt")
        if _shows_below(entry.get("formatCode", ""))
    }
    if not formats:
        return
    used = elements("styles.xml", "{*}cellXfs/{*}xf")
    styles = {str(place) for place, style in enumerate(used) if style.get("numFmtId") in formats}
    sheet = next(one for one in elements("workbook.xml", "{*}sheets/{*}sheet") if one.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(one for one in elements("_rels/workbook.xml.rels", "*") if one.get("Id") == link).attrib[
        "Target"
    ]
    line, place = 0, -1
    for _, element in ElementTree.iterparse(archive.open(target[1:] if target[0] == "/" else f"xl/{target}")):
        if element.tag.endswith("}row"):
            line, place = int(element.get("r", line + 1)), -1
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")[::-1]
                place = (
                    sum((ord(sign) - 64) * 26**k for k, sign in enumerate(letters)) - 1
                    if letters
                    else place + 1
                )
                if cell.get("s") in styles:
                    yield line - 1, place
            element.clear()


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
    if _hides_marks(content):
        return {"problem": "formats"}
    pool: dict[str | float, int] = {"": 0}
    rows = sheet.to_python(skip_empty_area=False)
    formatted = 0
    for line, place in _shown_as_below(content, name):
        if line < len(rows) and place < len(rows[line]) and type(number := rows[line][place]) in (int, float):
            # With an exponent, 1.234 cannot be taken for a number in the thousands.
            rows[line][place] = f"<{number:.14e}"
            formatted += 1
    codes = [[pool.setdefault(_plain(cell), len(pool)) for cell in row] for row in rows]
    merged = sheet.merged_cell_ranges or []
    return {
        "sheets": names,
        "sheet": name,
        "pool": list(pool),
        "codes": codes,
        "merged": merged,
        "formatted": formatted,
    }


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
