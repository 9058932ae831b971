"""Guess the layout and each column's role, from the names and from how the lines repeat."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.tables._cells import qualifiers
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.dates import guess_period, holds_dates
from swag.tables._cells.labels import find_label, match_labels
from swag.tables._cells.thresholds import Thresholds
from swag.tables._cells.values import NONDETECT
from swag.tables._layout import identity, vocabulary
from swag.tables._layout.names import split_names
from swag.tables._layout.survey import Survey, by_hint
from swag.tables._layout.vocabulary import hints, is_word
from swag.tables.options import ROLES, Options
from swag.tables.refusal import Refusal

LAYOUTS = {"long": "one measurement", "by_sample": "one subject in one source", "wide": "one subject"}
_ROLE_WORDS = {
    "subject": "the subject",
    "group": "the group",
    "row_key": "the matrix's rows",
    "column_key": "the matrix's columns",
    "value": "the value",
    "unit_key": "the unit",
    "limit_key": "the detection limit",
    "flag_key": "the detect flag",
}


def guess_roles(table: Table, options: Options, notes: list[str]) -> Options:
    """The options with the layout, every role and the measures filled in."""
    options = _with_table_names(table, options)
    roles: identity.Roles = {role: getattr(options, role) for role in ROLES}
    companions = qualifiers.companions(table)
    listed = options.measures or _measures_among_labels(table, options)
    taken = {*roles.values(), *(listed or ()), *(options.covariates or ())}
    taken |= {column.name for column in companions.values()}
    survey = Survey(table, [column for name, column in table.columns.items() if name not in taken])
    remarks: list[str] = []

    limits = {name for name, column in table.columns.items() if qualifiers.role_of(column) == "limit_key"}
    per_measure = {role for role, owner in companions if owner not in limits}
    _guess_annotations(survey, roles, per_measure)
    layout = options.layout or _evident_layout(survey, roles, options, bool(listed))
    if layout == "long":
        _settle(survey, roles, {"value": _value_column(survey, roles, needed=True)})
        flag = table.columns.get(roles["flag_key"] or "") or companions.get(
            ("flag_key", roles["value"] or "")
        )
        if options.flag_key is None and not (flag and qualifiers.tells_detection(flag)):
            _prefer_remarks(survey, roles, taken)
    layout = _guess_identity(survey, roles, layout, options, remarks)
    found: dict[str, Any] = dict(roles, layout=layout, measures=None)
    if layout != "long":
        found |= {
            "value": None,
            "measures": listed or _guess_measures(survey, roles, layout, options, remarks),
        }
    if layout == "wide":
        found |= {"row_key": None, "column_key": None}
    for role in ("subject", "group", *(("row_key", "column_key") if layout == "long" else ())):
        found[role] = found[role] or ""
    key, subject = table.columns.get(found["column_key"]), table.columns.get(found["subject"])
    if key and subject and options.date_bin is None and holds_dates(key):
        found["date_bin"] = guess_period(key, subject.codes)
    plan = replace(options, **found)
    if layout == "wide" and not (options.layout or options.subject or options.transpose or options.measures):
        _refuse_chemicals_as_subjects(plan.subject or "")
    if options.flag_key is None and plan.flag_key and len(plan.measures or ()) > 1:
        _refuse_shared_flag(table, table.columns[plan.flag_key])

    notes += [*_guess_notes(options, plan), *remarks]
    used = {*(getattr(plan, role) for role in ROLES), *(plan.measures or ()), *(plan.covariates or ())}
    used |= {column.name for (_, owner), column in companions.items() if owner in used}
    thresholds = Thresholds(table)
    for name in limits & used:
        used |= {column.name for column in thresholds.alternatives(table.columns[name])}
    if unused := [name for name in table.columns if name not in used]:
        notes.append(f"Table columns that were not used: {listing(unused, 12)}.")
    chemicals = {column.name for column in survey.measures()}
    marking = [name for name in unused if qualifiers.remarks_on_detection(table.columns[name])]
    if marking := [name for name in marking if name not in chemicals]:
        notes.append(
            f"Column {listing(marking)} seems to mark non-detects, but was not used as a detect flag."
        )
    return plan


def _prefer_remarks(survey: Survey, roles: identity.Roles, taken: set[str | None]) -> None:
    """In a long table, any column that says "not detected" can only speak of the line's one value."""
    for name, column in survey.table.columns.items():
        if name not in taken and name != roles["value"] and qualifiers.remarks_on_detection(column):
            roles["flag_key"] = None
            _settle(survey, roles, {"flag_key": name})
            return


def _refuse_shared_flag(table: Table, flag: Column) -> None:
    marks = np.flatnonzero((flag.parsed.kind == NONDETECT)[flag.codes])
    if marks.size:
        raise Refusal(
            f"The flag in {table.place(marks[0], flag)} marks a non-detect, but its line holds several "
            f"measurements. If it belongs to one of them, name it after that one, as in Cd_{flag.name}.",
            {"It holds for the whole line": {"flag_key": flag.name}, "Ignore that column": {"flag_key": ""}},
        )


def _refuse_chemicals_as_subjects(name: str) -> None:
    if is_word(name, vocabulary.CHEMICAL):
        raise Refusal(
            f"Each line seems to hold one chemical (column {name}), with the samples across the top.",
            {"Turn the table round": {"transpose": True}, "Each line is a subject": {"layout": "wide"}},
        )


def _guess_notes(options: Options, plan: Options) -> list[str]:
    notes = []
    if options.layout is None and (layout := plan.layout):
        notes.append(
            f"The layout was taken to be {layout.replace('_', ' ')}: each line holds {LAYOUTS[layout]}."
        )
    guessed = [role for role in _ROLE_WORDS if getattr(plan, role) and getattr(options, role) is None]
    if guessed:
        guesses = "; ".join(f"{getattr(plan, role)} as {_ROLE_WORDS[role]}" for role in guessed)
        notes.append(f"Columns were taken as follows: {guesses}.")
    if options.subject is None and not plan.subject and plan.layout == "wide":
        notes.append("No column names the subjects, so they were numbered in the order of the lines.")
    return notes


def _with_table_names(table: Table, options: Options) -> Options:
    named: dict[str, Any] = {
        role: table.column(name).name for role in ROLES if (name := getattr(options, role))
    }
    taken = list(named.values())
    for role in ("measures", "covariates"):
        if getattr(options, role) or (role == "measures" and options.measures is not None):
            named[role] = match_labels(getattr(options, role), list(table.columns), "table column")
            taken += named[role]
    if len(set(taken)) < len(taken):
        twice = [name for name in dict.fromkeys(taken) if taken.count(name) > 1]
        raise InputError(f"Column {listing(twice)} is given two roles. Give each column one role.")
    return replace(options, **named)


def _measures_among_labels(table: Table, options: Options) -> list[str] | None:
    """By sample, `rows` names table columns."""
    listed, names = options.columns if options.row_key else options.rows, list(table.columns)
    long = options.value or options.layout == "long" or (options.row_key and options.column_key)
    if not listed or long or options.shape:
        return None
    has_values = any(hints(name, vocabulary.VALUE) for name in names)
    if any(find_label(label, names) for label in listed) or (options.column_key and not has_values):
        return match_labels(listed, names, "table column")
    return None


def _settle(survey: Survey, roles: identity.Roles, guesses: identity.Roles) -> None:
    for role, name in guesses.items():
        if name and roles[role] is None:
            roles[role] = name
            survey.free = [column for column in survey.free if column.name != name]


def _guess_annotations(survey: Survey, roles: identity.Roles, per_measure: set[str]) -> None:
    kinds = {column: qualifiers.role_of(column) for column in survey.free}
    survey.free = [column for column in survey.free if kinds[column] is None]
    for role in ("flag_key", "limit_key", "unit_key"):
        suited = [column for column, kind in kinds.items() if kind == role]
        if role == "flag_key":
            suited.sort(key=lambda column: (not qualifiers.tells_detection(column), column.name))
        elif role == "limit_key":
            suited = by_hint(suited, vocabulary.LIMIT)
        else:
            # Of several columns of units under other names, none is for the whole line.
            suited = [column for column in suited if len(suited) == 1 or hints(column.name, vocabulary.UNIT)]
            suited.sort(key=lambda column: (hints(column.name, vocabulary.LIMIT), len(column.name)))
        if suited and role not in per_measure:
            _settle(survey, roles, {role: suited[0].name})


def _evident_layout(survey: Survey, roles: identity.Roles, options: Options, listed: bool) -> str:
    """The layout that the arguments or the names imply; "" if only the lines can tell."""
    if roles["value"] or (roles["row_key"] and roles["column_key"]):
        return "long"
    keyed = roles["row_key"] or roles["column_key"] or options.date_bin not in (None, "none")
    if options.shape or (options.measures and not keyed):
        return "wide"
    if not listed and _value_column(survey, roles, needed=False):
        return "long"
    if keyed:
        return "by_sample"
    measures = survey.measures()
    # PCB 28, PCB 47, BDE 28 and BDE 47 form a grid too, but may have a source column beside them.
    sourced = any(is_word(column.name, vocabulary.COLUMN) for column in survey.labels())
    grid = {} if listed or sourced else split_names(measures)
    return "wide" if (grid and 2 * len(grid) >= len(measures)) or roles["subject"] == "" else ""


def _value_column(survey: Survey, roles: identity.Roles, *, needed: bool) -> str | None:
    numeric = [column for column in survey.measures() if column.numeric]
    named = by_hint(numeric, vocabulary.VALUE)
    if needed:
        return next((column.name for column in named or numeric[::-1]), None)
    labels = survey.labels()
    has_rows = roles["row_key"] or by_hint(labels, vocabulary.ROW)
    plainly = len(named) == 1 and is_word(named[0].name, vocabulary.VALUE[:4])
    if named and (has_rows or plainly) and not split_names(numeric):
        return named[0].name
    given = sum(bool(roles[role]) for role in ("subject", "row_key", "column_key"))
    if len(numeric) != 1 or len(labels) + given < 2:
        return None
    return numeric[0].name if has_rows or len(labels) + given > 3 else None


def _guess_identity(
    survey: Survey, roles: identity.Roles, layout: str, options: Options, remarks: list[str]
) -> str:
    """Settle the group, the subject and the keys. Returns the layout, which they decide if it was open."""
    if roles["group"] is None:
        _settle(survey, roles, {"group": identity.named_group(survey)})
    given = roles["subject"]
    names = identity.subject_candidates(survey, layout == "long") if given is None else [given] * bool(given)
    binned = options.date_bin not in (None, "none")
    found = {} if layout == "wide" else identity.subject_and_keys(survey, names, roles, layout, binned)
    layout = layout or ("by_sample" if found else "wide")
    if layout == "wide":
        found = {"subject": identity.wide_subject(survey, names, roles["group"])}
    _settle(survey, roles, found)
    if options.group is None:
        if roles["group"] and identity.describes_measurements(survey, roles):
            roles["group"] = None
        others = identity.possible_groups(survey, roles["subject"])
        if others and not roles["group"]:
            _settle(survey, roles, {"group": others.pop(0)})
        if others:
            remarks.append(f"Other columns that could be the group: {listing(others)}.")
        if not roles["group"]:
            remarks.append("No column looks like a group, so all subjects form one group.")
    return layout


def _guess_measures(
    survey: Survey, roles: identity.Roles, layout: str, options: Options, remarks: list[str]
) -> list[str]:
    columns = _without_spreads(survey.measures())
    if layout == "by_sample" and roles["subject"]:
        columns = [column for column in columns if not _describes_subjects(survey, roles, column)] or columns
    if layout == "wide" and len(columns) != np.prod(options.shape or 0):
        columns = _main_block(columns)
    if layout == "by_sample" or not split_names(columns):
        columns = [column for column in columns if column.numeric]
    names = [column.name for column in columns]
    if names:
        remarks.append(f"The measurements were taken from {listing(names, 6)}.")
    return names


def _without_spreads(columns: list[Column]) -> list[Column]:
    """Beside Cd, a column "Cd SD" is its uncertainty and not another chemical."""
    names = {vocabulary.words(column.name) for column in columns}

    def is_spread(name: str) -> bool:
        parts, selenium = vocabulary.words(name), name.endswith("Se")
        return len(parts) > 1 and parts[-1] in vocabulary.SPREADS and parts[:-1] in names and not selenium

    return [column for column in columns if not is_spread(column.name)]


def _describes_subjects(survey: Survey, roles: identity.Roles, column: Column) -> bool:
    """Such as an altitude: one number for each subject, whatever the source."""
    owner = (roles["group"], roles["subject"])
    if len(column.cells) == 1 or (column.parsed.kind == NONDETECT).any():
        return False
    return survey.distinct(*owner, column.name) == survey.distinct(*owner)


def _main_block(columns: list[Column]) -> list[Column]:
    """The grid of names, unless it is derived from plain columns, as Cd_sd and Cd_se are from Cd."""
    grid = split_names(columns)
    plain = [column for column in columns if column.name not in grid]
    for side in (0, 1):
        parts = {pair[side] for pair in grid.values()}
        if parts and parts <= {column.name for column in plain}:
            return [column for column in plain if column.name in parts]
    return [column for column in columns if column.name in grid] if 3 * len(grid) >= len(columns) else columns
