"""Put the measurements into one matrix for each subject."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from swag._util.errors import InputError
from swag._util.words import counted, listing
from swag.data import Data
from swag.tables import limits
from swag.tables._assemble.covariates import read_covariates
from swag.tables._assemble.division import divided
from swag.tables._assemble.duplicates import one_each
from swag.tables._assemble.measurements import Measurements, collect
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.numbers import note_codes, number_reader
from swag.tables._layout.keys import Keys
from swag.tables._layout.usage import annotating, divisors
from swag.tables.options import Options
from swag.tables.refusal import Refusal

_MOSTLY = 0.75


def assemble(table: Table, keys: Keys, plan: Options, notes: list[str]) -> tuple[Data, Options]:
    """The data, and the plan with what was settled on the way."""
    owners, subjects, memberships = _subjects(keys)
    shape = (len(subjects), len(keys.row.labels), len(keys.column.labels))
    _check_size(table, keys, shape, plan)
    reader = number_reader(table, _number_columns(table, keys, plan), plan, notes)
    flags = {one for measure in keys.measures for one in annotating(table, plan, measure.name, "flag_key")}
    reader = replace(reader, flags=frozenset(text for column in flags for text in column.texts))
    note_codes(plan, notes)
    found, plan = collect(keys, reader, notes)
    found = divided(found, keys, owners, reader, notes) if plan.divide_by else found
    places = (owners[found.line] * shape[1] + found.row) * shape[2] + found.column
    found, places = one_each(table, keys, found, places, plan, notes)
    values = _spread(found, places, ~found.below, shape)
    bounds = _spread(found, places, found.below, shape) if found.below.any() else None
    design, covariate_names, categories = read_covariates(table, plan, reader.plain, owners, subjects, notes)

    kept = np.bincount(owners[found.line], minlength=len(subjects)) > 0
    where = "in the chosen rows and columns" if plan.rows or plan.columns else "at all"
    _note_left_out(~kept, subjects, f"with no value {where}", notes)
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


def _check_size(table: Table, keys: Keys, shape: tuple[int, int, int], plan: Options) -> None:
    parts = ((plan.group, "groups"), (plan.row_key, "rows"), (plan.column_key, "columns"))
    roles = listing([f"{name} ({what})" for name, what in parts if name])
    remedy = f"Check the choice of {roles}, or choose fewer labels." if roles else "Choose fewer measures."
    limits.check_matrices(len(keys.group.labels), *shape, remedy)
    if np.prod(shape) > max(10**6, 50 * len(table) * len(keys.measures)):
        raise InputError(
            f"{shape[0]:,} matrices of {shape[1]:,} x {shape[2]:,} would be over 98% empty. {remedy}"
        )
    if not shape[0]:
        raise Refusal(
            f"The group column {plan.group} is empty. Fill it in, or choose another.",
            {"Use no groups": {"group": ""}},
        )


def _number_columns(table: Table, keys: Keys, plan: Options) -> list[Column]:
    """Those that share the decimal mark."""
    bounds = [
        one for measure in keys.measures for one in annotating(table, plan, measure.name, "limit_key")[:1]
    ]
    others = [
        table.columns[name]
        for name in (*(plan.covariates or ()), *divisors(plan).values())
        if name in table.columns
    ]
    return [*keys.measures, *dict.fromkeys(bounds), *(column for column in others if column.numeric)]


def _spread(found: Measurements, places: np.ndarray, which: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    matrices = np.full(shape, np.nan)
    matrices.reshape(-1)[places[which]] = found.number[which]
    return matrices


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
        if missing > _MOSTLY * total:
            notes.append(f"The matrices are {missing / total:.0%} empty. Consider fewer rows or columns.")
