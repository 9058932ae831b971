"""Each line's detection limit: from the column or line that its cell names, and in its value's unit."""

import re
from dataclasses import replace

import numpy as np

from swag.tables._cells import qualifiers, units
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.values import NONDETECT
from swag.tables._layout import vocabulary

_KINDS = {
    "quantification": re.compile(r"b?(l?lo?q|p?ql|m?rl|lor)|reporting"),
    "detection": re.compile(r"b?(lo?d|[mi]?dl)|detection"),
}


def _kind(text: str) -> str | None:
    words = vocabulary.words(text.replace(".", "")) + vocabulary.words(text)
    return next((kind for kind, pattern in _KINDS.items() if any(map(pattern.fullmatch, words))), None)


def _topic(name: str) -> tuple[str, ...]:
    """What a limit is for: Cd_LOD and "Cd LOQ (ug/L)" both give ("cd",)."""
    words = vocabulary.words(re.sub(r"[(\[][^()\[\]]*/.*", "", name))
    return tuple(word for word in words if not _kind(word) and word not in ("limit", "method"))


def naming(limit: Column, columns: list[Column | None]) -> np.ndarray:
    """The lines on which a value or a flag, such as <LOQ, names this kind of limit."""
    lines, kind = np.zeros(len(limit.codes), dtype=bool), _kind(limit.name)
    for column in filter(None, columns):
        codes = np.flatnonzero(column.parsed.kind == NONDETECT)
        lines |= np.isin(column.codes, [code for code in codes if _kind(column.texts[code]) == kind])
    return lines & (kind is not None)


class Thresholds:
    """The table's limit columns and unit columns, by what their names say they are for."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._limits: dict[tuple[str, ...], list[Column]] = {}
        self._units: dict[tuple[str, ...], Column] = {}
        for name, column in table.columns.items():
            role = qualifiers.role_of(column)
            if role == "limit_key" and _kind(name):
                self._limits.setdefault(_topic(name), []).append(column)
            elif role == "unit_key":
                rest = tuple(word for word in vocabulary.words(name) if word not in vocabulary.UNIT)
                self._units[rest] = column

    def alternatives(self, limit: Column) -> list[Column]:
        """Limit columns of the other kind for the same values: LOQ beside LOD, Cd_LOQ beside Cd_LOD."""
        return [
            other
            for other in self._limits.get(_topic(limit.name), [])
            if _kind(other.name) != _kind(limit.name)
        ]

    def sources(self, measure: Column, column: Column | None) -> list[Column]:
        """A measure's limits, from columns or else lines. The first serves unless a cell names another."""
        if column is not None:
            return [column, *self.alternatives(column)]
        names = sorted(measure.limits, key=qualifiers.limit_rank)
        return [measure.constant(measure.limits[name], name) for name in names if measure.limits[name] != ""]

    def to_value_unit(
        self, limit: Column, measure: Column, unit: Column | None, used: np.ndarray
    ) -> tuple[np.ndarray, Column | None]:
        """The power of ten that brings each limit to its value's unit, and the values' unit column."""
        target, own = unit or units.stated(measure), self._unit_of(limit)
        if target is None or own is None:
            return np.zeros(len(self._table), dtype=int), unit
        powers = units.limit_powers(self._table, own, target, used)
        if unit:  # a non-detect's line often gives only the limit's unit
            codes = np.where(used & ~unit.filled, own.codes + len(unit.cells), unit.codes)
            unit = replace(unit, codes=codes, cells=[*unit.cells, *own.cells])
        return powers, unit

    def _unit_of(self, limit: Column) -> Column | None:
        """A column such as "LOD unit" or detection_limit_unit, or else the unit that the header states."""
        shared = (column for rest, column in self._units.items() if "limit" in rest)
        return self._units.get(vocabulary.words(limit.name)) or units.stated(limit) or next(shared, None)
