"""Run as a script: workbook bytes on standard input, its sheets' cells as JSON on standard output.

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

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_SPARE_CELLS = 500_000  # of other sheets, which are sent along to save opening the workbook again
_TELLING_FORMAT = re.compile(r'[<>≤≥%U]|"[^"]*\w[^"]*"|\\[A-Za-z]')
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}
_XLS_FORMAT = re.compile(rb"\x1e\x04(.)\0..(.)\0([\0\1])", re.S)  # a record's size, length and encoding
_ODS_MARKED = re.compile(r'value-type="float"[^<>]*><text:p>(?:ND|BDL|&lt;|≤|&gt;|≥|[0-9.,]+ ?UJ?<)'.encode())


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
    """The first that is about as rich in numbers as any."""
    if len(names) == 1:
        return names[0]
    numbers = {name: _numbers_in(book.get_sheet_by_name(name)) for name in names}
    return next(name for name in names if numbers[name] >= max(numbers.values()) / 2)


def _xls_formats(content: bytes) -> Iterator[str]:
    """Which cells have them is only worked out for xlsx."""
    for record in () if content.startswith(b"PK") else _XLS_FORMAT.finditer(content):
        size, length, wide = record[1][0], record[2][0], record[3][0]
        code = content[record.end() : record.end() + (length << wide)]
        if size == 5 + len(code):
            yield code.decode("utf-16-le" if wide else "latin-1", "replace")


def _position(reference: str) -> int:
    letters = reference.rstrip("0123456789")[::-1]
    return sum((ord(sign) - 64) * 26**k for k, sign in enumerate(letters)) - 1


def _runs(text: ElementTree.Element) -> list[str] | None:
    """A rich text's plain part and its raised part, if it has one."""
    parts = ["", ""]
    for run in text.findall("{*}r"):
        parts[run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None] += run.findtext("{*}t", "")
    return parts if parts[1] else None


class _Package:
    """What an xlsx file says about its cells, besides the values that calamine gives."""

    def __init__(self, content: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        self.members = set(self.archive.namelist()) if self.archive else set()
        links = {one.get("Id"): one.get("Target", "") for one in self._all("_rels/workbook.xml.rels", "*")}
        self.paths = {}
        for sheet in self._all("workbook.xml", "{*}sheets/{*}sheet"):
            target = links.get(next((value for key, value in sheet.items() if key.endswith("}id")), ""), "")
            self.paths[sheet.get("name")] = target[1:] if target.startswith("/") else f"xl/{target}"
        custom = self._all("styles.xml", "{*}numFmts/{*}numFmt")
        codes = _PERCENT_FORMATS | {one.get("numFmtId", ""): one.get("formatCode", "") for one in custom}
        styles = (
            codes.get(one.get("numFmtId", ""), "") for one in self._all("styles.xml", "{*}cellXfs/{*}xf")
        )
        self.formats = {str(place): code for place, code in enumerate(styles) if _TELLING_FORMAT.search(code)}
        self.conditional = [
            one.get("formatCode", "") for one in self._all("styles.xml", "{*}dxfs/{*}dxf/{*}numFmt")
        ]
        rich = b"superscript" in self.read("xl/sharedStrings.xml")
        strings = map(_runs, self._all("sharedStrings.xml", "{*}si") if rich else ())
        self.raised = {str(place): parts for place, parts in enumerate(strings) if parts}
        self.stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', self.read("xl/workbook.xml")))

    def read(self, member: str) -> bytes:
        return self.archive.read(member) if self.archive and member in self.members else b""

    def _all(self, part: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(self.read(f"xl/{part}") or b"<none/>").findall(path)

    def is_too_large(self, name: str, most_cells: int) -> bool:
        """Judged from the bytes, which takes a tenth of the time that laying out the sheet does."""
        path = self.paths.get(name, "")
        if not self.archive or path not in self.members or self.archive.getinfo(path).file_size < most_cells:
            return False
        width = lines = filled = 0
        with self.archive.open(path) as sheet:
            while (chunk := sheet.read(2**22)) and max(width * lines, filled) <= most_cells:
                filled += chunk.count(b"</v>") + chunk.count(b"</is>")
                ends = re.findall(
                    rb'<c r="([A-Z]+)([0-9]+)"[^>/]*><(?:v>[^<]|is>)', chunk[:50_000] + chunk[-50_000:]
                )
                width = max([width, *(_position(letters.decode()) + 1 for letters, _ in ends)])
                lines = max([lines, *(int(line) for _, line in ends)])
        return max(width * lines, filled) > most_cells

    def details(self, name: str) -> dict[str, list[Any]]:
        found: dict[str, list[Any]] = {
            kind: [] for kind in ("formats", "raised", "formulas", "hidden_lines", "hidden_columns")
        }
        xml = self.read(self.paths.get(name, ""))
        if not xml or not (
            self.formats or self.raised or re.search(rb'[<:]f[ >]|hidden="[1t]|superscript', xml)
        ):
            return found
        line, zeros, calculated = 0, [], False
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            hidden = element.get("hidden") in ("1", "true")
            if element.tag.endswith("}col") and hidden:
                found["hidden_columns"].append([int(element.get(end, 0)) for end in ("min", "max")])
            if not element.tag.endswith("}row"):
                continue
            line, place = int(element.get("r", line + 1)), -1
            found["hidden_lines"] += [line] if hidden else []
            for cell in element:
                place = _position(cell.attrib["r"]) if "r" in cell.attrib else place + 1
                stored, at = cell.findtext("{*}v"), [line - 1, place]
                if stored and cell.get("s") in self.formats:
                    found["formats"].append([*at, self.formats[cell.attrib["s"]]])
                inline = cell.find("{*}is")
                shared = self.raised.get(stored or "") if cell.get("t") == "s" else None
                if parts := shared if inline is None else _runs(inline):
                    found["raised"].append([*at, *parts])
                if (formula := cell.findtext("{*}f")) is not None:
                    calculated |= stored not in (None, "", "0") and cell.get("t") != "e"
                    if not stored and cell.get("t") != "str":
                        found["formulas"].append([*at, formula])
                    elif stored == "0":
                        zeros.append([*at, formula])
            element.clear()
        # Programs that write formulas without calculating them store 0, and ask to have it done on opening.
        found["formulas"] += zeros if self.stale and not calculated else []
        return found


def _repacked(content: bytes) -> bytes:
    """calamine refuses an archive whose two records of a member's time differ. Spreadsheets do not."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(packed, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            target.writestr(name, source.read(name), zipfile.ZIP_DEFLATED, 1)
    return packed.getvalue()


def _cells(sheet: CalamineSheet) -> dict[str, Any]:
    pool: dict[str | float, int] = {"": 0}
    rows = sheet.to_python(skip_empty_area=False)
    codes = [[pool.setdefault(_plain(cell), len(pool)) for cell in row] for row in rows]
    return {"pool": list(pool), "codes": codes, "merged": sheet.merged_cell_ranges or []}


def _read(content: bytes, wanted: list[str] | None, most_cells: int) -> dict[str, Any]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:
        if not content.startswith(b"PK"):
            raise
        book = CalamineWorkbook.from_filelike(io.BytesIO(_repacked(content)))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    known = {str(place + 1): name for place, name in enumerate(names)}
    known |= {name.strip().casefold(): name for name in names}
    if wanted and ",".join(wanted).casefold() in known:
        wanted = [",".join(wanted)]
    if unknown := [name for name in wanted or () if name.strip().casefold() not in known]:
        return {"problem": "sheet", "sheets": names, "unknown": unknown[0]}
    chosen = [known[name.strip().casefold()] for name in wanted or ()]
    package = _Package(content)
    if any(package.is_too_large(name, most_cells) for name in chosen or shown):
        return {"problem": "size", "sheets": names}
    chosen = chosen or [_data_sheet(book, shown)]
    if _ODS_MARKED.search(package.read("content.xml")):
        return {"problem": "formats"}
    grids, room = {}, _SPARE_CELLS
    for name in dict.fromkeys(chosen + shown):
        if name not in chosen and package.is_too_large(name, room):
            continue
        sheet = book.get_sheet_by_name(name)
        last_line, last_column = sheet.end or (0, 0)
        if (size := (last_line + 1) * (last_column + 1)) > most_cells and name in chosen:
            return {"problem": "size", "sheets": names}
        if name in chosen or size <= room:
            grids[name] = _cells(sheet) | package.details(name)
            room -= 0 if name in chosen else size
    ruled = package.conditional and any(
        b"conditionalFormatting" in package.read(package.paths.get(name, "")) for name in chosen
    )
    formats = {"formats": list(_xls_formats(content)), "rules": package.conditional if ruled else []}
    return {"sheets": names, "shown": shown, "chosen": chosen, "grids": grids} | formats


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
