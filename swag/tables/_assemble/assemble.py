"""Put the measurements into one matrix for each subject."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.data import Data
from swag.tables import limits
from swag.tables._assemble.covariates import read_covariates
from swag.tables._assemble.measurements import Measurements, annotating, collect, variable_names
from swag.tables._cells.cells import Table
from swag.tables._cells.decimals import number_reader
from swag.tables._cells.labels import Key, match_labels
from swag.tables._layout.keys import Keys
from swag.tables.options import Options
from swag.tables.refusal import Refusal, counted, quoted


def assemble(table: Table, keys: Keys, plan: Options, notes: list[str]) -> tuple[Data, Options]:
    """The data, and the plan with what was settled on the way."""
    ungrouped = np.unique(keys.subject.codes[(keys.group.codes < 0) & (keys.subject.codes >= 0)])
    keys, plan = _choose(keys, plan)
    owners, subjects, memberships = _subjects(keys)
    shape = (len(subjects), len(keys.row.labels), len(keys.column.labels))
    roles = [
        f"{name} ({what})"
        for name, what in ((plan.group, "groups"), (plan.row_key, "rows"), (plan.column_key, "columns"))
        if name
    ]
    remedy = (
        f"Check the choice of {listing(roles)}, or choose fewer labels."
        if roles
        else "Choose fewer measures."
    )
    limits.check_matrices(len(keys.group.labels), *shape, remedy)
    if np.prod(shape) > max(10**6, 50 * len(table) * len(keys.measures)):
        raise InputError(
            f"{shape[0]:,} matrices of {shape[1]:,} x {shape[2]:,} would be over 98% empty. {remedy}"
        )
    if not subjects:
        raise Refusal(
            f"The group column {plan.group} is empty. Fill it in, or choose another.",
            {"Use no groups": {"group": ""}},
        )
    if ungrouped.size:
        names = [keys.subject.labels[code] for code in ungrouped]
        notes.append(
            f"Lines with no group were left out, of {counted(len(names), 'subject')}: {listing(names)}."
        )

    numeric = [*keys.measures, *filter(None, set(annotating(table, plan, keys.measures, "limit_key")))]
    numeric += [column for name in plan.covariates or () if (column := table.columns[name]).numeric]
    reader = number_reader(table, numeric, plan, notes)
    found, plan = collect(table, keys, plan, reader, notes)
    found = found.take(owners[found.line] >= 0) if (owners < 0).any() else found
    values, bounds = _fill(table, keys, found, owners, subjects, plan, notes)
    design, covariate_names, categories = read_covariates(table, plan, reader, owners, subjects, notes)

    kept = np.bincount(owners[found.line], minlength=len(subjects)) > 0
    _note_left_out(~kept, subjects, "with no value at all", notes)
    _note_left_out(kept & np.isnan(design).any(axis=1), subjects, "with a covariate missing", notes)
    kept &= ~np.isnan(design).any(axis=1)
    members = {
        group: np.flatnonzero(kept & (memberships == code)) for code, group in enumerate(keys.group.labels)
    }
    members = _large_enough(members, plan, notes)
    data = Data.from_arrays(
        {group: values[at] for group, at in members.items()},
        keys.row.labels,
        keys.column.labels,
        None if bounds is None else {group: bounds[at] for group, at in members.items()},
        subjects={group: [subjects[place] for place in at] for group, at in members.items()},
        covariates={group: design[at] for group, at in members.items()},
        covariate_names=covariate_names,
    )
    _note_gaps(data, notes)
    decimal = reader.decimal if reader.decimal == "," else plan.decimal
    return data, replace(plan, decimal=decimal, categories=categories or None)


def _choose(keys: Keys, plan: Options) -> tuple[Keys, Options]:
    def chosen(key: Key, wanted: list[str] | None, kind: str) -> tuple[Key, list[str] | None]:
        labels = None if wanted is None else match_labels(wanted, key.labels, kind)
        return (key if labels is None else key.choose(labels)), labels

    group, groups = chosen(keys.group, plan.groups, "group")
    row, rows = chosen(keys.row, plan.rows, "row")
    column, columns = chosen(keys.column, plan.columns, "column")
    return replace(keys, group=group, row=row, column=column), replace(
        plan, groups=groups, rows=rows, columns=columns
    )


def _subjects(keys: Keys) -> tuple[np.ndarray, list[str], np.ndarray]:
    """Each line's subject (-1 for none), and each subject's label and group, in order of appearance."""
    lines = np.flatnonzero((keys.subject.codes >= 0) & (keys.group.codes >= 0))
    pairs = keys.group.codes[lines].astype(np.int64) * len(keys.subject.labels) + keys.subject.codes[lines]
    _, first, where = np.unique(pairs, return_index=True, return_inverse=True)
    owners = np.full(len(keys.subject.codes), -1, dtype=np.int64)
    owners[lines] = np.argsort(np.argsort(first))[where]
    starts = lines[np.sort(first)]
    return (
        owners,
        [keys.subject.labels[code] for code in keys.subject.codes[starts]],
        keys.group.codes[starts],
    )


def _fill(
    table: Table,
    keys: Keys,
    found: Measurements,
    owners: np.ndarray,
    subjects: list[str],
    plan: Options,
    notes: list[str],
) -> tuple[np.ndarray, np.ndarray | None]:
    shape = (len(subjects), len(keys.row.labels), len(keys.column.labels))
    cells = (owners[found.line] * shape[1] + found.row) * shape[2] + found.column
    number, below = found.number, found.below
    taken = np.zeros(np.prod(shape), dtype=bool)
    taken[cells] = True
    if taken.sum() < len(cells):
        distinct, first, where, counts = np.unique(
            cells, return_index=True, return_inverse=True, return_counts=True
        )
        repeated = f"{counted((counts > 1).sum(), 'place')} in the matrices"
        if plan.duplicates == "first":
            number, below = number[first], below[first]
            notes.append(f"Several values fell in {repeated}; the first in the file was kept.")
        elif plan.duplicates == "mean":
            hidden = np.bincount(where, below)
            mixed = (hidden > 0) & (hidden < counts)
            number = np.bincount(where, np.where(below & mixed[where], number / 2, number) / counts[where])
            below = hidden == counts
            notes.append(f"Several values fell in {repeated}; their mean was taken.")
            if mixed.any():
                notes.append(
                    f"In {mixed.sum():,} of those means, non-detects beside detected values counted as "
                    "half their limit."
                )
        else:
            one, other = np.flatnonzero(where == where[np.argmax(counts[where] > 1)])[:2]
            variable = variable_names(keys)[found.column[one] * shape[1] + found.row[one]]
            raise Refusal(
                f"Subject {quoted(subjects[owners[found.line[one]]])} has more than one value for "
                f"{variable}, "
                f"on lines {table.lines[found.line[one]]} and {table.lines[found.line[other]]}. There are "
                "such "
                f"duplicates or repeat visits in {repeated}. Choose how to combine them, or check the "
                "columns' roles.",
                {"Take the mean": {"duplicates": "mean"}, "Keep the first": {"duplicates": "first"}},
            )
        cells = distinct

    def spread(which: np.ndarray) -> np.ndarray:
        matrices = np.full(shape, np.nan)
        matrices.reshape(-1)[cells[which]] = number[which]
        return matrices

    return spread(~below), spread(below) if below.any() else None


def _note_left_out(which: np.ndarray, subjects: list[str], why: str, notes: list[str]) -> None:
    if names := [subjects[place] for place in np.flatnonzero(which)]:
        notes.append(f"Left out {counted(len(names), 'subject')} {why}: {listing(names, 12)}.")


def _large_enough(members: dict[str, np.ndarray], plan: Options, notes: list[str]) -> dict[str, np.ndarray]:
    empty = [group for group, at in members.items() if not at.size]
    if len(empty) == len(members) or (empty and plan.groups):
        raise InputError(
            f"No subject is left in group {listing(empty)}: none has a value in the chosen rows and columns"
            f"{', and every covariate' if plan.covariates else ''}. Choose other groups, rows or columns."
        )
    least = 1 if plan.groups else plan.min_subjects or 2
    if all(at.size < least for at in members.values()):
        least = 1
    if small := [
        f"{group} ({counted(at.size, 'subject')})" for group, at in members.items() if at.size < least
    ]:
        notes.append(
            f"Groups with fewer than {counted(least, 'subject')} were left out: {listing(small, 12)}."
        )
    return {group: at for group, at in members.items() if at.size >= least}


def _note_gaps(data: Data, notes: list[str]) -> None:
    hidden = sum(int(np.isfinite(array).sum()) for array in data.limits.values())
    missing = sum(int(np.isnan(array).sum()) for array in data.arrays.values()) - hidden
    if hidden or missing:
        total = sum(array.size for array in data.arrays.values())
        notes.append(f"Among {total:,} values: {counted(hidden, 'non-detect')} and {missing:,} missing.")
