"""What the table's columns look like, and how their labels repeat: the evidence for guessing roles."""

from __future__ import annotations

import re

import numpy as np

from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.dates import holds_dates
from swag.tables._cells.labels import count_distinct
from swag.tables._cells.values import NUMBER
from swag.tables._edits.controls import marks_controls
from swag.tables._vocabulary import hints, is_word

_LABEL_WORDS = [*vocabulary.SUBJECT, *vocabulary.GROUP, *vocabulary.ROW, *vocabulary.COLUMN]
_FEWEST_SERIAL = 12


class Survey:
    """`free` holds the columns that have no role yet. Those in `filters` measure nothing."""

    def __init__(self, table: Table, free: list[Column], filters: set[str]) -> None:
        self.table, self.free, self._filters = table, free, filters
        self._coordinates = {"x", "y"} <= {name.lower() for name in table.columns}
        self._codes: dict[str, np.ndarray] = {}
        self._counts: dict[frozenset[str], int] = {}
        self._background: dict[str, bool] = {}

    def distinct(self, *names: str | None) -> int:
        """How many combinations of these columns' labels occur. None and "" are skipped."""
        key = frozenset(filter(None, names))
        if key not in self._counts:
            self._counts[key] = count_distinct(*map(self._codes_of, key)) if key else 1
        return self._counts[key]

    def _codes_of(self, name: str) -> np.ndarray:
        if name not in self._codes:
            column = self.table.columns[name]
            plain = len(column.cells) > 5000
            self._codes[name] = column.codes if plain else column.key.folded().codes
        return self._codes[name]

    def claim(self, *names: str | None) -> None:
        """These columns now have a role."""
        self.free = [column for column in self.free if column.name not in names]

    def measures(self) -> list[Column]:
        """The free columns that could be measurements. Some may be empty."""
        numbers = [column for column in self.free if column.numeric or not column.parsed.is_text.any()]
        return [column for column in numbers if not self._is_background(column)]

    def labels(self, *, whole_numbers: bool = False) -> list[Column]:
        """The free columns that could hold labels. Unless told, numbers do so only under a telling name."""
        measures = set(self.measures())

        def suits(column: Column) -> bool:
            if is_word(column.name, _LABEL_WORDS) and column not in measures:
                return bool(column.filled.any())
            if column.filled.mean() <= 0.5 or (
                hints(column.name, vocabulary.REMARK) and not hints(column.name, _LABEL_WORDS)
            ):
                return False
            return column not in measures or (whole_numbers and is_whole(column))

        return list(filter(suits, self.free))

    def _is_background(self, column: Column) -> bool:
        if column.name not in self._background:
            name, parts = column.name, vocabulary.words(column.name)
            unnamed = re.fullmatch(r"\[[A-Z]+\]", name) and self.table.dialect.get("header") != [0]
            counts = parts[-1:] in (("id",), ("code",), ("no",)) or is_word(
                name, [*_LABEL_WORDS, *vocabulary.COUNTERS]
            )
            levels = is_word(name, vocabulary.COLUMN) and len(column.cells) <= len(self.table) / 4
            self._background[name] = bool(
                unnamed
                or (column.added and not vocabulary.names_chemical(name))
                or name == self.table.origin
                or levels
                or name in self._filters
                or marks_controls(column)
                or (is_word(name, vocabulary.REMARK) and not (column.parsed.kind == NUMBER).any())
                or is_word(name, [*vocabulary.SUBJECT, *vocabulary.GROUP])
                or (counts and is_whole(column))
                or _is_serial(column)
                or numbers_subjects(column)
                or is_word(name, [*vocabulary.BACKGROUND, "date"])
                or (self._coordinates and name.lower() in ("x", "y"))
                or holds_dates(column)
            )
        return self._background[column.name]


def is_whole(column: Column) -> bool:
    numbers = column.parsed.with_point[column.parsed.kind == NUMBER]
    return bool((numbers == np.round(numbers)).all())


def _is_serial(column: Column) -> bool:
    """Numbers that rise from line to line, mostly by one step, count the lines and measure nothing."""
    if not len(column.codes) == len(column.cells) >= _FEWEST_SERIAL or not is_whole(column):
        return False
    steps = np.diff(column.parsed.with_point[column.codes])
    return bool((steps > 0).all() and (steps == steps.min()).mean() >= 0.8)


def numbers_subjects(column: Column) -> bool:
    """Whether it comes first and runs through 1, 2, 3 and on, giving each number about as many lines."""
    if (
        column.place
        or not 6 <= len(column.cells) <= len(column.codes) / 1.5
        or vocabulary.names_chemical(column.name)
    ):
        return False
    if (column.parsed.kind != NUMBER).any() or not is_whole(column):
        return False
    dense = np.ptp(column.parsed.with_point) < 1.2 * len(column.cells)
    return bool(dense and (column.counts == column.counts.max()).mean() >= 0.5)


def by_hint(columns: list[Column], words: list[str]) -> list[Column]:
    """Those whose names hold one of the words, the strongest hint first."""
    named = [column for column in columns if hints(column.name, words)]
    return sorted(
        named, key=lambda column: (vocabulary.rank(column.name, words), len(column.name), column.name)
    )
