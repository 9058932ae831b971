"""Each non-detect's limit: from the column or line that its cell names, the user's, or the smallest value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swag._util.words import counted, listing
from swag.tables._assemble.conversion import in_value_unit, stated
from swag.tables._cells.cells import Column
from swag.tables._cells.labels import match_label
from swag.tables._cells.marks import meaning
from swag.tables._cells.numbers import NumberReader
from swag.tables._cells.units import split_unit
from swag.tables._cells.values import NONDETECT
from swag.tables._layout.annotations import limit_rank
from swag.tables._layout.keys import Keys, spans_periods
from swag.tables._layout.usage import annotating, limit_kind, limit_unit
from swag.tables.options import Options


@dataclass(frozen=True)
class Stated:
    """For each line its limit, and whether a cell named it or it was converted. `unit` is the limits' own."""

    limit: np.ndarray
    named: np.ndarray
    converted: np.ndarray
    unit: Column | None


def stated_limits(
    measure: Column, flags: Sequence[Column], unit: Column | None, reader: NumberReader, used: np.ndarray
) -> Stated:
    """The first source serves, unless a cell names another or it is blank. Only `used` lines can fail."""
    table, plan = reader.table, reader.plan
    sources = annotating(table, plan, measure.name, "limit_key") or [
        measure.constant(measure.limits[name], name) for name in sorted(measure.limits, key=limit_rank)
    ]
    limit, (named, converted) = np.full(len(table), np.nan), np.zeros((2, len(table)), dtype=bool)
    first_unit = None
    for rank, source in enumerate(sources):
        given = reader.plain.read(source, used & (not rank) & (source.name in table.columns))[1]
        naming = (
            _naming(source, measure, flags)
            if rank and limit_kind(source.name) != limit_kind(sources[0].name)
            else False
        )
        serves = (given >= 0) & (~(limit > 0) | naming)
        own = stated(source) or limit_unit(table, source)
        if own and unit and plan.unit_key != "":
            before, given = given, in_value_unit(table, given, own, unit, serves & used)
            converted |= serves & (given != before)
        limit, first_unit = np.where(serves, given, limit), first_unit or own
        named |= serves & naming
    return Stated(limit, named, converted, first_unit)


def _naming(limit: Column, measure: Column, flags: Sequence[Column]) -> np.ndarray:
    """The lines on which a value or a flag, such as <LOQ, names this kind of limit."""
    lines, kind = np.zeros(len(limit.codes), dtype=bool), limit_kind(limit.name)
    for column in (measure, *flags):
        if column is measure:
            codes = np.flatnonzero(
                (column.parsed.kind == NONDETECT) & np.isnan(column.parsed.with_point)
            ).tolist()
        else:
            codes = [
                code
                for code, text in enumerate(column.texts)
                if meaning(text, column=column.name) == "nondetect"
            ]
        lines |= np.isin(
            column.codes, [code for code in codes if limit_kind(str(column.cells[code])) == kind]
        )
    return lines & (kind is not None)


def supplied_limits(
    number: np.ndarray,
    below: np.ndarray,
    entry: tuple[np.ndarray, np.ndarray],
    wanted: np.ndarray,
    keys: Keys,
    plan: Options,
    notes: list[str],
) -> np.ndarray:
    """The numbers, with a limit for each non-detect that has none: the user's, else the smallest value."""
    typed, unknown = _typed_limits(plan, keys), below & np.isnan(number)
    if not unknown.any():
        return number
    number = np.where(unknown, typed[entry], number)
    if given := int((unknown & wanted & ~np.isnan(number)).sum()):
        notes.append(f"The detection limits that you gave were used for {counted(given, 'non-detect')}.")
    unknown &= np.isnan(number)
    smallest, detected = np.full(typed.shape, np.nan), ~below & (number > 0)
    np.fmin.at(smallest, (entry[0][detected], entry[1][detected]), number[detected])
    if spans_periods(plan):  # other sources may be in other units, but other periods are not
        smallest = np.where(np.isnan(smallest), np.fmin.reduce(smallest, axis=1, keepdims=True), smallest)
    number = np.where(unknown, smallest[entry], number)

    def named(which: np.ndarray) -> str:
        rows = listing([keys.row.labels[code] for code in np.unique(entry[0][which])], 12)
        return f"{counted(which.sum(), 'non-detect')} of {rows}"

    if (guessed := unknown & wanted & ~np.isnan(number)).any():
        notes.append(
            f"No detection limit is given for {named(guessed)}. The variable's smallest detected value was "
            "used; give the true limits if you know them."
        )
    if (lost := wanted & np.isnan(number)).any():
        notes.append(
            f"{named(lost)} had no detection limit and no detected value to take one from, and so count as "
            "missing. Give the limits to keep them."
        )
    return number


def _typed_limits(plan: Options, keys: Keys) -> np.ndarray:
    """Rows x columns. A limit for one variable, such as "Cd (liver)", outranks that of its row."""
    rows, variables = keys.row.labels, keys.variables
    typed = np.full((len(rows), len(keys.column.labels)), np.nan)
    if not isinstance(plan.limits, dict):
        return typed if plan.limits is None else np.full_like(typed, plan.limits)
    known = list(dict.fromkeys([*rows, *variables]))
    others = {split_unit(row)[0]: row for row in rows} | (plan.rename or {})
    limits = {
        match_label(
            label if label in known else others.get(label, label), known, "row to give a limit for, named"
        ): limit
        for label, limit in plan.limits.items()
    }
    for place, row in enumerate(rows):
        for across in range(typed.shape[1]):
            typed[place, across] = limits.get(variables[across * len(rows) + place], limits.get(row, np.nan))
    return typed
