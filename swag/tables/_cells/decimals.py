"""Settle the decimal mark from the whole table."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from swag.tables._cells.cells import Column, Table
from swag.tables.refusal import Refusal, quoted

MARKS = {"Decimal point": {"decimal": "."}, "Decimal comma": {"decimal": ","}}


def guess_mark(table: Table, columns: Sequence[Column], notes: list[str]) -> str | None:
    """None where both marks occur, and each cell can be read in only one way."""
    points = commas = 0
    doubts: dict[str, list[tuple[Column, int]]] = {".": [], ",": []}
    for column in columns:
        with_point, with_comma = column.parsed.with_point, column.parsed.with_comma
        points += int((np.isfinite(with_point) & np.isnan(with_comma)).sum())
        commas += int((np.isnan(with_point) & np.isfinite(with_comma)).sum())
        # 1.234 is larger when the comma is the decimal mark, and 1,234 when the point is.
        doubts["."] += [(column, int(code)) for code in np.flatnonzero(abs(with_point) < abs(with_comma))]
        doubts[","] += [(column, int(code)) for code in np.flatnonzero(abs(with_point) > abs(with_comma))]
    semicolons = table.dialect.get("separator") == ";"

    if points and commas:
        if doubts["."] or doubts[","]:
            raise _doubt(table, *(doubts[","] or doubts["."])[0], "the table uses both decimal marks")
        notes.append("Both decimal points and decimal commas occur, and both were read as decimal marks.")
        return None
    if points or commas:
        mark, other = (".", ",") if points else (",", ".")
        if len(doubts[other]) > 5 * (points + commas) and not _shows_thousands(columns):
            raise _doubt(table, *doubts[other][0], "too few other cells show the decimal mark")
    else:
        mark, other = (",", ".") if semicolons and doubts[","] else (".", ",")
        if doubts[other] or (semicolons and doubts[mark] and _has_hundreds(columns)):
            raise _doubt(table, *(doubts[other] or doubts[mark])[0], "no other cell shows the decimal mark")
        if semicolons and doubts["."]:
            notes.append("The point was read as the decimal mark.")
    if mark == ",":
        notes.append("The comma was read as the decimal mark.")
    if doubts[other]:
        column, code = doubts[other][0]
        notes.append(f'"{other}" was read as a thousands separator, as in {quoted(column.texts[code])}.')
    return mark


def _shows_thousands(columns: Sequence[Column]) -> bool:
    two_marks = re.compile(r"[.,][0-9]{3}[.,]")
    return any(two_marks.search(text) for column in columns for text in column.texts)


def _has_hundreds(columns: Sequence[Column]) -> bool:
    """Beside a plain 850, a cell such as 1.234 may well be in the thousands."""
    return any(len(text) == 3 and text.isdigit() for column in columns for text in column.texts)


def _doubt(table: Table, column: Column, code: int, why: str) -> Refusal:
    small, large = sorted([column.parsed.with_point[code], column.parsed.with_comma[code]], key=abs)
    place = table.place(int(np.argmax(column.codes == code)), column)
    return Refusal(
        f"{quoted(column.texts[code])} in {place} may mean {small:g} or {large:g}, and {why}. "
        "Say which decimal mark the file uses.",
        MARKS,
    )
