"""Divide a source's values and limits by each subject's creatinine, lipids or the like."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from swag._util.errors import InputError
from swag._util.words import counted, listing
from swag.tables._assemble.measurements import Measurements
from swag.tables._cells.labels import find_label, match_label
from swag.tables._cells.numbers import NumberReader
from swag.tables._cells.values import NONDETECT
from swag.tables._layout.keys import Keys
from swag.tables._layout.usage import divisors


def divided(
    found: Measurements, keys: Keys, owners: np.ndarray, reader: NumberReader, notes: list[str]
) -> Measurements:
    """`owners` is the place of each line's subject. A value without a positive divisor becomes missing."""
    number = found.number.copy()
    for source, name in divisors(reader.plan).items():
        label, chosen = _chosen(found, keys, source, reader.plan.rename or {})
        lines, subjects = found.line[chosen], owners[found.line[chosen]]
        divisor = _divisors(name, lines, found.column[chosen], keys, owners, reader)
        number[chosen] /= np.where(divisor > 0, divisor, np.nan)
        notes.append(f"The values and limits{f' of {label}' if label else ''} were divided by {name}.")
        if (lacking := ~(divisor > 0)).any():
            first = lines[lacking][np.unique(subjects[lacking], return_index=True)[1]]
            notes.append(
                f"For want of a positive {name}, {counted(lacking.sum(), 'value')} became missing, of "
                f"{listing([keys.subject.labels[code] for code in keys.subject.codes[first]])}."
            )
    if np.isnan(number).all():
        raise InputError(
            "No value has a positive number to be divided by. Choose another column for divide_by."
        )
    return replace(found, number=number).take(~np.isnan(number))


def _chosen(
    found: Measurements, keys: Keys, source: str | None, rename: dict[str, str]
) -> tuple[str, np.ndarray]:
    if source is None:
        return "", np.ones(len(found.line), dtype=bool)
    source = source if find_label(source, keys.column.labels) else rename.get(source, source)
    if not find_label(source, keys.column.labels) and (row := find_label(source, keys.row.labels)):
        return row, found.row == keys.row.labels.index(row)
    column = match_label(source, keys.column.labels, "source to divide, named")
    return column, found.column == keys.column.labels.index(column)


def _divisors(
    name: str, lines: np.ndarray, columns: np.ndarray, keys: Keys, owners: np.ndarray, reader: NumberReader
) -> np.ndarray:
    """The number on the value's own line, or else the only one that its sample, or its subject, has."""
    numbers = _numbers(name, lines, reader)
    found, width = numbers[lines], len(keys.column.labels)
    scopes = [(owners, owners[lines])]
    if keys.column.codes.shape == (len(owners), 1):
        samples = np.where(keys.column.codes[:, 0] < 0, -1, owners * width + keys.column.codes[:, 0])
        # Where each source has its own, as for lipids, one source's is not lent to another.
        own = len(np.unique(keys.column.codes[~np.isnan(numbers), 0])) > 1
        scopes = [(samples, owners[lines] * width + columns), *([] if own else scopes)]
    for scope, wanted in scopes:
        lowest, highest = np.full((2, max(scope.max(), wanted.max(initial=0)) + 1), np.nan)
        np.fmin.at(lowest, scope[scope >= 0], numbers[scope >= 0])
        np.fmax.at(highest, scope[scope >= 0], numbers[scope >= 0])
        found = np.where(np.isnan(found) & (lowest == highest)[wanted], lowest[wanted], found)
    return found


def _numbers(name: str, lines: np.ndarray, reader: NumberReader) -> np.ndarray:
    """A divisor for each line that has one: from a column, or from a long table's lines of that name."""
    table, plan = reader.table, reader.plan
    needed, own = np.isin(np.arange(len(table)), lines), np.ones(len(table), dtype=bool)
    if name not in table.columns and plan.value and plan.row_key:
        rows = table.columns[plan.row_key].key
        row = match_label(name, [*rows.labels, *table.columns], "column or row to divide by, named")
        name, needed = plan.value, (own := rows.codes == rows.labels.index(row))
    kind, numbers = reader.plain.read(table.column(name), needed)
    return np.where(own, np.where(kind == NONDETECT, -1.0, numbers), np.nan)
