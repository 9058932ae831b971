"""The table's measurements as one flat list: detected values, and non-detects with their limits."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.tables._cells import qualifiers, units
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.decimals import NumberReader
from swag.tables._cells.labels import Key, match_label
from swag.tables._cells.thresholds import Thresholds, naming
from swag.tables._cells.values import ESTIMATE, MISSING, NONDETECT
from swag.tables._layout.keys import Keys
from swag.tables._layout.names import ONE_COLUMN
from swag.tables.options import Options
from swag.tables.refusal import counted

_GAP_CODES = (-99, -999, -9999, -99999)


@dataclass(frozen=True)
class Measurements:
    """Parallel arrays. Where `below` is set, `number` is the detection limit, or NaN while it is unknown."""

    line: np.ndarray
    row: np.ndarray
    column: np.ndarray
    number: np.ndarray
    below: np.ndarray

    def take(self, kept: np.ndarray) -> Measurements:
        return Measurements(*(getattr(self, part.name)[kept] for part in fields(self)))


def annotating(table: Table, plan: Options, measures: list[Column], role: str) -> list[Column | None]:
    """For each measure, the column that holds its flags, limits or units."""
    if (name := getattr(plan, role)) is not None:
        return [table.columns.get(name)] * len(measures)
    companions = qualifiers.companions(table)
    return [companions.get((role, measure.name)) for measure in measures]


def variable_names(keys: Keys) -> list[str]:
    if keys.column.labels == [ONE_COLUMN]:
        return keys.row.labels
    if keys.row.labels == [ONE_COLUMN]:
        return keys.column.labels
    return [f"{row} ({column})" for column in keys.column.labels for row in keys.row.labels]


def collect(
    table: Table, keys: Keys, plan: Options, reader: NumberReader, notes: list[str]
) -> tuple[Measurements, Options]:
    """Groups that were not chosen are collected too, so that units and limits do not depend on the choice."""
    shape = (len(table), len(keys.measures))
    rows, columns = np.broadcast_to(keys.row.codes, shape), np.broadcast_to(keys.column.codes, shape)
    flags, bounds, unit_columns = (
        annotating(table, plan, keys.measures, role) for role in ("flag_key", "limit_key", "unit_key")
    )
    parts, senses = [], {}
    tally = dict.fromkeys(("estimates", "zeros", "under", "blank", "named", "converted"), 0)
    thresholds = Thresholds(table)
    for place, measure in enumerate(keys.measures):
        placed = (rows[:, place] >= 0) & (columns[:, place] >= 0) & (keys.subject.codes >= 0)
        needed = placed & (keys.group.codes >= 0)
        if not placed.any():
            continue
        kind, number = reader.read(measure, needed)
        below, flagged = kind == NONDETECT, np.zeros(len(table), dtype=bool)
        if flag := flags[place]:
            flagged, means, senses[flag.name] = qualifiers.flagged(table, flag, number, plan.flag_means)
            flagged &= ~below & ((kind != MISSING) | ~measure.filled)
            plan = replace(plan, flag_means=means) if plan.flag_key and len(keys.measures) == 1 else plan
        zero = (number == 0) & ~below & ~flagged
        if plan.zeros in ("nondetect", "missing"):
            tally["zeros"] += int((zero & needed).sum())
            number = np.where(zero, np.nan, number)
            below |= zero & (plan.zeros == "nondetect")
        number = np.where(flagged & (number == 0), np.nan, number)
        lacking = needed & (flagged | (below & np.isnan(number)))
        unit = unit_columns[place]
        limit = np.full(len(table), np.nan)
        for rank, source in enumerate(thresholds.sources(measure, bounds[place])):
            given = reader.read(source, needed & (bool(bounds[place]) and not rank))[1]
            serves = ~np.isnan(given) & (naming(source, [measure, flag]) if rank else True)
            if plan.unit_key != "":
                powers, unit = thresholds.to_value_unit(source, measure, unit, serves & lacking)
                given = units.shifted(given, powers)
                tally["converted"] += int((serves & lacking & (powers != 0)).sum())
            limit = np.where(serves, given, limit)
            tally["named"] += int((serves & lacking).sum()) if rank else 0
        detected = ~np.isnan(number) & ~below & ~flagged
        blank = (kind == MISSING) & ~flagged & ~np.isnan(limit)
        if bounds[place] and np.isnan(limit[detected]).all() and not flag:
            below |= blank  # a limit that is given only where the value is not, as `swag check --tidy` writes
            tally["blank"] += int((blank & needed).sum())
        # A flagged number may be the limit or a stand-in for it, such as half of it.
        number = np.where(flagged, np.fmax(number, limit), np.where(below & np.isnan(number), limit, number))
        below |= flagged
        tally["under"] += int((detected & needed & (number < limit)).sum())
        tally["estimates"] += int(((kind == ESTIMATE) & needed).sum())
        lines = np.flatnonzero(placed & (below | detected)).astype(np.int32)
        part = Measurements(lines, rows[lines, place], columns[lines, place], number[lines], below[lines])
        parts.append(_in_one_unit(table, part, unit, keys, plan, notes))
    if not parts or not any(part.line.size for part in parts):
        raise InputError(
            "The chosen rows and columns hold no measurement. Choose others, or check the roles."
        )
    found = Measurements(
        *(np.concatenate([getattr(part, one.name) for part in parts]) for one in fields(Measurements))
    )
    _note_findings(found, senses, tally, plan, notes)
    return _with_limits(found, keys, plan, notes), plan


def _in_one_unit(
    table: Table, part: Measurements, column: Column | None, keys: Keys, plan: Options, notes: list[str]
) -> Measurements:
    if column is None or not (numbered := ~np.isnan(part.number)).any():
        return part
    # A chemical keeps one unit through time, but may have another in each source.
    if plan.date_bin:
        variables = Key(part.row[numbered], keys.row.labels)
    else:
        variables = Key((part.column * len(keys.row.labels) + part.row)[numbered], variable_names(keys))
    number = part.number.copy()
    number[numbered] = units.shifted(
        number[numbered], units.conversion_powers(table, column, part.line[numbered], variables, notes)
    )
    return replace(part, number=number)


def _note_findings(
    found: Measurements, senses: dict[str, str], tally: dict[str, int], plan: Options, notes: list[str]
) -> None:
    for sense in dict.fromkeys(senses.values()):
        notes.append(f"In column {listing([name for name in senses if senses[name] == sense], 4)}, {sense}.")
    sentences = {
        "estimates": "marked J (estimated): taken as detected",
        "zeros": f"of zero: read as {'not detected' if plan.zeros == 'nondetect' else 'missing'}",
        "under": "below the stated limit but not marked as a non-detect: taken as detected",
        "blank": "left blank beside a detection limit: read as not detected",
        "named": "marked as below one of two limits, such as <LOQ: given the limit that is named",
        "converted": "with a limit in another unit: the limit was converted to the value's unit",
    }
    notes += [f"{counted(count, 'value')} {sentences[name]}." for name, count in tally.items() if count]
    suspects = np.isin(found.number, _GAP_CODES)
    if suspects.any() and (found.number[~suspects] < 0).sum() <= 0.01 * len(suspects):
        notes.append(
            f"The number {found.number[suspects][0]:g} was taken as a measurement. If it is a code for a "
            "gap, "
            "declare it as a missing value."
        )
    negative = found.number[(found.number < 0) & ~suspects]
    if 3 * len(np.unique(negative)) <= len(negative) > 0 and len(np.unique(found.number)) > len(suspects) / 4:
        notes.append(
            f"A few negative numbers recur, such as {negative[0]:g}, and were taken as measurements. If they "
            f"stand for non-detects, write them as <{-negative[0]:g}."
        )


def _with_limits(found: Measurements, keys: Keys, plan: Options, notes: list[str]) -> Measurements:
    """Give a limit to each non-detect that has none: the user's, else the smallest detected value."""
    shape = (len(keys.row.labels), len(keys.column.labels))
    typed = _typed_limits(plan, keys)
    unknown = found.below & np.isnan(found.number)
    if not unknown.any():
        return found
    number = found.number.copy()
    number[unknown] = typed[found.row[unknown], found.column[unknown]]
    if given := int((unknown & ~np.isnan(number)).sum()):
        notes.append(f"The detection limits that you gave were used for {counted(given, 'non-detect')}.")
    unknown &= np.isnan(number)
    smallest = np.full(shape, np.nan)
    detected = ~found.below & (found.number > 0)
    np.fmin.at(smallest, (found.row[detected], found.column[detected]), found.number[detected])
    if plan.date_bin:  # other sources may be in other units, but other periods are not
        smallest = np.where(np.isnan(smallest), np.fmin.reduce(smallest, axis=1, keepdims=True), smallest)
    number[unknown] = smallest[found.row[unknown], found.column[unknown]]
    lost = np.isnan(number)

    def named(which: np.ndarray) -> str:
        return listing([keys.row.labels[code] for code in np.unique(found.row[which])], 12)

    if (guessed := unknown & ~lost).any():
        notes.append(
            f"No detection limit is given for {counted(guessed.sum(), 'non-detect')} of {named(guessed)}. "
            "The variable's smallest detected value was used; give the true limits if you know them."
        )
    if lost.any():
        notes.append(
            f"{counted(lost.sum(), 'non-detect')} of {named(lost)} had no detection limit and no detected "
            "value to take one from, and so count as missing. Give the limits to keep them."
        )
    return replace(found, number=number).take(~lost)


def _typed_limits(plan: Options, keys: Keys) -> np.ndarray:
    """Rows x columns. A limit for one variable, such as "Cd (liver)", outranks that of its row."""
    rows, variables = keys.row.labels, variable_names(keys)
    typed = np.full((len(rows), len(keys.column.labels)), np.nan)
    if not isinstance(plan.limits, dict):
        return typed if plan.limits is None else np.full_like(typed, plan.limits)
    known = list(dict.fromkeys([*rows, *variables]))
    limits = {
        match_label(label, known, "row to give a limit for, named"): limit
        for label, limit in plan.limits.items()
    }
    for place, row in enumerate(rows):
        for across in range(typed.shape[1]):
            typed[place, across] = limits.get(variables[across * len(rows) + place], limits.get(row, np.nan))
    return typed
