"""Whose each line is, and where in the matrix its measurements go."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.dates import period_labels
from swag.tables._cells.labels import (
    Key,
    combine,
    find_label,
    merge_spellings,
    natural_order,
    note_lookalikes,
)
from swag.tables._cells.qualifiers import role_of
from swag.tables._formats.arrays import ONE_GROUP
from swag.tables._layout.names import ONE_COLUMN, place_measures
from swag.tables._layout.vocabulary import DATE, GROUP, SUBJECT, hints
from swag.tables.options import Options
from swag.tables.refusal import Refusal, counted, quoted


@dataclass(frozen=True)
class Keys:
    """`subject` and `group` have a code for each line; `row` and `column` broadcast to lines x measures."""

    measures: list[Column]
    subject: Key
    group: Key
    row: Key
    column: Key


def filled_down(table: Table, options: Options, notes: list[str]) -> Table:
    """The table with each blank label replaced by the one above. A blank flag or value stays blank."""
    named = {getattr(options, role) for role in ("subject", "group", "row_key", "column_key")}
    columns, changed = dict(table.columns), []
    for name, column in table.columns.items():
        label = not column.numeric or name in named or hints(name, [*SUBJECT, *GROUP, *DATE])
        if label and column.filled[0] and not column.filled.all() and role_of(column) != "flag_key":
            columns[name] = column.take(np.maximum.accumulate(np.arange(len(table)) * column.filled))
            changed.append(name)
    if changed:
        notes.append(f"Blank cells in column {listing(changed)} were given the label above them.")
    return replace(table, columns=columns)


def find_keys(table: Table, plan: Options, notes: list[str]) -> tuple[Keys, Options]:
    measures = _measures(table, plan)
    names = [name for name in (plan.subject, plan.group, plan.row_key, plan.column_key) if name]
    keys = {name: Key.of(table.columns[name].codes, table.columns[name].texts) for name in names}
    measured = np.any([column.parsed.is_value[column.codes] for column in measures], axis=0)
    for name in names:
        if name != plan.group and (blank := np.flatnonzero((keys[name].codes < 0) & measured)).size:
            raise _unlabelled(table, table.columns[name], blank, plan)
    if not plan.subject:
        keys[""] = Key.numbered(len(table))
    if not plan.exact_labels:
        keys = merge_spellings(keys, notes)
    subject = keys[plan.subject or ""]
    group = keys[plan.group] if plan.group else Key(np.zeros(len(table), dtype=np.int32), [ONE_GROUP])
    group = _complete_groups(subject, group).choose(sorted(group.labels, key=natural_order))

    if plan.column_key and plan.date_bin not in (None, "none"):
        dates = table.columns[plan.column_key]
        key = Key.of(dates.codes, period_labels(table, dates, plan.date_bin or "", plan.date_order, notes))
        keys[plan.column_key] = key.choose(sorted(key.labels))
    if plan.layout == "wide":
        pairs, order = place_measures(measures, plan, notes)
        row, column = (_across([pair[side] for pair in pairs]) for side in (0, 1))
        row, column, plan = _named(row, column, replace(plan, name_order=order))
    else:
        across = _across(
            [measure.name for measure in measures] if plan.layout == "by_sample" else [ONE_COLUMN]
        )
        row, column = (_down(keys[name]) if name else across for name in (plan.row_key, plan.column_key))
    for key, kind in ((group, "group"), (row, "row"), (column, "column"), (subject, "subject")):
        note_lookalikes(key.labels, kind, notes)
    found = Keys(measures, subject, group, row, column)
    _check_shared_subjects(table, found, plan, notes)
    return found, plan


def _unlabelled(table: Table, column: Column, blank: np.ndarray, plan: Options) -> Refusal:
    remedies: dict[str, dict[str, object]] = {}
    if blank[0] and not plan.fill_down:
        remedies["Repeat the label from above"] = {"fill_down": True}
    if blank.size <= 50:
        remedies["Leave such lines out"] = {
            "skip_lines": [*(plan.skip_lines or ()), *table.lines[blank].tolist()]
        }
    more = f", and likewise on {counted(blank.size - 1, 'more line')}" if blank.size > 1 else ""
    return Refusal(
        f"There is a measurement but no label in {table.place(blank[0], column)}{more}. Fill it in.", remedies
    )


def _measures(table: Table, plan: Options) -> list[Column]:
    names = list(filter(None, [plan.value])) if plan.layout == "long" else plan.measures or []
    if not names:
        raise InputError(
            f"No column of measurements was found among {listing(list(table.columns), 12)}. Say which "
            "columns "
            "hold the numbers, or check the header line and the separator."
        )
    if plan.layout != "wide" and not plan.subject:
        raise InputError("No column says whose each line is. Choose the subject column, or the wide layout.")
    if plan.layout == "by_sample" and bool(plan.row_key) == bool(plan.column_key):
        raise InputError(
            "A table by sample needs one column that names the source. Choose it as the matrix's columns "
            "(column_key), or choose another layout."
        )
    measures = [table.columns[name] for name in names]
    if len(repeated := [column.name for column in measures if column.repeated]) > len(
        {name.rpartition(" ")[0] for name in repeated}
    ):
        raise InputError(
            f"The table columns {listing(repeated)} have the same name. Rename them, or choose one."
        )
    return measures


def _across(labels: list[str]) -> Key:
    key = Key.of(np.arange(len(labels)), labels)
    return Key(key.codes[np.newaxis, :], key.labels)


def _down(key: Key) -> Key:
    """Numbers and ISO dates are put in order; other labels keep the order of the file."""
    if all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?|[0-9]{4}-[0-9]{2}-[0-9]{2}", label) for label in key.labels):
        key = key.choose(sorted(key.labels, key=natural_order))
    return Key(key.codes[:, np.newaxis], key.labels)


def _named(row: Key, column: Key, plan: Options) -> tuple[Key, Key, Options]:
    """With a shape, a full list of labels that the table does not have gives the names."""

    def names(key: Key, given: list[str] | None, chosen: list[str] | None, kind: str) -> list[str] | None:
        unknown = chosen and not any(find_label(label, key.labels) for label in chosen)
        if given is None and plan.shape and unknown and len(chosen or ()) == len(key.labels):
            given = chosen
        if given is not None and (
            len(set(given)) != len(key.labels) or len(given) != len(key.labels) or not all(given)
        ):
            raise InputError(
                f"The matrix has {counted(len(key.labels), kind)}. Give that many different {kind} names."
            )
        return given

    rows = names(row, plan.row_names, plan.rows, "row")
    columns = names(column, plan.column_names, plan.columns, "column")
    plan = replace(plan, row_names=rows, column_names=columns)
    return Key(row.codes, rows or row.labels), Key(column.codes, columns or column.labels), plan


def _complete_groups(subject: Key, group: Key) -> Key:
    """A group that is written on only some of a subject's lines holds for all of them."""
    known = group.codes >= 0
    if known.all():
        return group
    lowest = np.full(len(subject.labels) + 1, len(group.labels), dtype=np.int32)
    highest = np.full(len(subject.labels) + 1, -1, dtype=np.int32)
    np.minimum.at(lowest, subject.codes[known], group.codes[known])
    np.maximum.at(highest, subject.codes[known], group.codes[known])
    only = np.where(lowest == highest, highest, -1)
    return Key(np.where(known, group.codes, only[subject.codes]), group.labels)


def _check_shared_subjects(table: Table, keys: Keys, plan: Options, notes: list[str]) -> None:
    """A label in two groups is two subjects if numbering restarts, and a slip if one matrix is torn."""
    lines = np.flatnonzero((keys.subject.codes >= 0) & (keys.group.codes >= 0))
    if not plan.group or not lines.size:
        return
    subjects, groups = keys.subject.codes[lines], keys.group.codes[lines]

    def per_subject(*codes: np.ndarray) -> np.ndarray:
        _, first = np.unique(combine([subjects, *codes], len(lines)), return_index=True)
        return np.bincount(subjects[first], minlength=len(keys.subject.labels))

    if not (shared := per_subject(groups) > 1).any():
        return
    entry = [key.codes[lines, 0] for key in (keys.row, keys.column) if len(key.codes) == len(table)]
    torn = shared & (per_subject(*entry, groups) == per_subject(*entry))
    if 2 * torn.sum() > shared.sum():
        own = lines[subjects == np.argmax(torn)]
        other = own[np.argmax(keys.group.codes[own] != keys.group.codes[own[0]])]
        column = table.columns[plan.group]
        raise Refusal(
            f"Subject {quoted(keys.subject.labels[np.argmax(torn)])} is in group "
            f"{quoted(column.text(own[0]))} "
            f"on line {table.lines[own[0]]} but in {quoted(column.text(other))} in "
            f"{table.place(other, column)}. "
            "Give each subject one group, or choose another group column.",
            {"Use no groups": {"group": ""}},
        )
    labels = [keys.subject.labels[code] for code in np.flatnonzero(shared)]
    notes.append(
        f"The subject labels {listing(labels)} occur in several groups, and were taken as different subjects."
    )
