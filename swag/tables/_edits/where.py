"""Keep the lines on which columns have given values."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.labels import fold
from swag.tables.refusal import quoted

ANY = "*"


def comparable(text: str) -> str:
    """The same for 1 and 1.0, and for labels that differ only in case or spaces."""
    return fold(re.sub(r"^(-?[0-9]+)\.0*$", r"\1", text))


def kept_where(table: Table, conditions: Mapping[str, list[str]], notes: list[str]) -> Table:
    kept = np.ones(len(table), dtype=bool)
    described = []
    for name, values in conditions.items():
        column = table.column(name)
        kept &= _holds(column, values, notes)
        described.append(
            f"{column.name} is "
            f"{' or '.join('filled in' if one == ANY else quoted(one) for one in values[:12])}"
        )
    if not kept.any():
        raise InputError(f"There is no line on which {listing(described)}. Keep more values.")
    if conditions:
        notes.append(f"Kept {kept.sum():,} of {len(table):,} lines: those on which {listing(described)}.")
    return table if kept.all() else table.take(kept)


def _holds(column: Column, values: list[str], notes: list[str]) -> np.ndarray:
    texts = list(map(comparable, column.texts))
    wanted, known = set(map(comparable, values)), set(texts)
    absent = [quoted(value) for value in values if value != ANY and comparable(value) not in known]
    if len(absent) == len(values):
        raise InputError(
            f"Column {column.name} never holds {listing(absent) or 'a chosen value'}. Choose from "
            f"{listing(column.key.labels, 40) or 'another column'}."
        )
    if absent:
        notes.append(f"Column {column.name} never holds {listing(absent)}.")
    return np.array([text in wanted or (ANY in wanted and text != "") for text in texts])[column.codes]
