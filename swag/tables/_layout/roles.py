"""Settle the layout and each column's role: what the user gave, and the best proposal for the rest."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from swag._util.errors import InputError
from swag._util.words import listing
from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.dates import guess_period, holds_dates
from swag.tables._cells.labels import find_label, match_labels
from swag.tables._edits.where import ANY
from swag.tables._layout import groups, measures
from swag.tables._layout.annotations import (
    Annotations,
    holds_codes,
    limit_rank,
    remarks_on_detection,
    tells_detection,
)
from swag.tables._layout.names import split_names
from swag.tables._layout.proposals import Proposal, Roles, close_rival, propose
from swag.tables._layout.survey import Survey
from swag.tables._layout.usage import divisors
from swag.tables._vocabulary import hints, is_word
from swag.tables.options import ROLES, Options
from swag.tables.refusal import Refusal, quoted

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
_PLACING = ("subject", "row_key", "column_key")


def guess_roles(table: Table, options: Options, notes: list[str]) -> tuple[Options, Refusal | None]:
    """The options with the layout, every role and the measures filled in; and a doubt about them, if any."""
    options = _with_table_names(table, options)
    roles: Roles = {role: getattr(options, role) for role in ROLES}
    annotations = Annotations.of(table)
    listed = options.measures or measures.listed_measures(table, options)
    filters = {table.column(name).name for name, kept in (options.where or {}).items() if ANY not in kept}
    survey = Survey(table, list(table.columns.values()), filters)
    survey.claim(*roles.values(), *(listed or ()), *(options.covariates or ()), *divisors(options).values())
    survey.claim(
        *(
            part
            for name in filter(None, roles.values())
            if table.columns[name].added
            for part in name.split("+")
        )
    )
    spare = {column.name for column in survey.free}
    survey.claim(*annotations.roles)

    layout = options.layout or _evident_layout(survey, roles, options, bool(listed))
    if layout == "long":
        _settle(survey, roles, value=measures.value_column(survey, roles, needed=True))
    _settle(
        survey, roles, **_line_annotations(annotations, spare, roles["value"] if layout == "long" else None)
    )
    _settle(survey, roles, group=groups.named_group(survey) if roles["group"] is None else None)
    proposals = propose(survey, roles, layout, options.date_bin not in (None, "none"))
    best, remarks = proposals[0], list[str]()
    _settle(survey, roles, **{role: getattr(best, role) for role in _PLACING})
    if options.group is None:
        remarks += _settle_group(survey, roles)
    if best.layout != "long":
        listed = listed or measures.guess_measures(survey, roles, best.layout, options, remarks)
    plan = _planned(table, options, roles, best.layout, listed)
    notes += [*_guess_notes(options, plan), *remarks]
    try:
        if rival := close_rival(survey, proposals):
            raise _two_readings(survey, best, rival)
        if plan.value and options.value is None:
            measures.ask_about_second_value(survey, roles)
        if plan.measures and not (options.measures or options.rows or options.shape):
            measures.ask_about_dropped(survey, plan)
    except Refusal as doubt:
        return plan, doubt
    return plan, None


def _with_table_names(table: Table, options: Options) -> Options:
    named: dict[str, Any] = {
        role: table.column(name).name for role in ROLES if (name := getattr(options, role))
    }
    taken = [name for role, name in named.items() if role != "group" or not options.group_breaks]
    for role in ("measures", "covariates"):
        if getattr(options, role) or (role == "measures" and options.measures is not None):
            named[role] = match_labels(getattr(options, role), list(table.columns), "table column")
            taken += named[role]
    if len(set(taken)) < len(taken):
        twice = [name for name in dict.fromkeys(taken) if taken.count(name) > 1]
        raise InputError(f"Column {listing(twice)} is given two roles. Give each column one role.")
    if options.group_breaks and not options.group:
        raise InputError("group_breaks needs the group: name the column whose numbers are to be cut.")
    # In a long table a divisor may be one of the rows instead.
    if by := {
        source: find_label(name, list(table.columns)) or name for source, name in divisors(options).items()
    }:
        named["divide_by"] = by.get(None, by)
    return replace(options, **named)


def _settle(survey: Survey, roles: Roles, **guesses: str | None) -> None:
    for role, name in guesses.items():
        if name and roles[role] is None:
            roles[role] = name
            survey.claim(name)


def _evident_layout(survey: Survey, roles: Roles, options: Options, listed: bool) -> str:
    """The layout that the arguments or the names imply; "" if only the lines can tell."""
    if roles["value"] or (roles["row_key"] and roles["column_key"]):
        return "long"
    keyed = roles["row_key"] or roles["column_key"] or options.date_bin not in (None, "none")
    if options.shape or (options.measures and not keyed and not survey.table.origin):
        return "wide"
    if not listed and measures.value_column(survey, roles, needed=False):
        return "long"
    if keyed:
        return "by_sample"
    numeric = survey.measures()
    # Names may form a grid by chance, beside a column that gives the source.
    sourced = survey.table.origin or any(
        is_word(column.name, vocabulary.COLUMN) for column in survey.labels()
    )
    grid = {} if listed or sourced else split_names(numeric)
    return "wide" if (grid and 2 * len(grid) >= len(numeric)) or roles["subject"] == "" else ""


def _line_annotations(annotations: Annotations, spare: set[str], value: str | None) -> Roles:
    """The flag, limit and unit that hold for a whole line. A long table's line has only the one value."""
    columns, found = annotations.columns, {}
    measured = {owner for owner in annotations.owners.values() if owner not in annotations.roles}
    for role in ("flag_key", "limit_key", "unit_key"):
        suited = annotations.about(None, role) + (annotations.about(value, role) if value else [])
        suited = [column for column in suited if column.name in spare]
        if role == "flag_key" and value and not any(map(tells_detection, suited)):
            suited += [
                columns[name]
                for name in columns
                if name in spare and name != value and remarks_on_detection(columns[name])
            ]
        if role == "flag_key" and value and not suited:
            suited = [column for name, column in columns.items() if name in spare and holds_codes(column)]
        if role == "unit_key":
            # Of several columns of units under other names, none is for the whole line.
            suited = [column for column in suited if len(suited) == 1 or hints(column.name, vocabulary.UNIT)]
        if suited and (value or not any(annotations.about(owner, role) for owner in measured)):
            found[role] = min(suited, key=_PREFERENCES[role]).name
    return dict(found)


def _is_empty(column: Column) -> bool:
    return not (column.parsed.is_text.any() or column.parsed.is_value.any())


_PREFERENCES = {
    "flag_key": lambda column: (
        not tells_detection(column),
        _is_empty(column),
        not hints(column.name, vocabulary.DETECT_FLAG),
        column.name,
    ),
    "limit_key": lambda column: (
        _is_empty(column),
        limit_rank(column.name),
        len(vocabulary.words(column.name)),
        column.name,
    ),
    "unit_key": lambda column: (
        hints(column.name, vocabulary.LIMIT),
        _is_empty(column),
        len(vocabulary.words(column.name)),
        column.name,
    ),
}


def _settle_group(survey: Survey, roles: Roles) -> list[str]:
    if roles["group"] and groups.describes_measurements(survey, roles):
        roles["group"] = None
    others = groups.possible_groups(survey, roles["subject"])
    if others and not roles["group"]:
        _settle(survey, roles, group=others.pop(0))
    remarks = [f"Other columns that could be the group: {listing(others)}."] if others else []
    return remarks if roles["group"] else ["No column looks like a group, so all subjects form one group."]


def _planned(table: Table, options: Options, roles: Roles, layout: str, listed: list[str] | None) -> Options:
    found: dict[str, Any] = dict(roles, layout=layout, measures=None)
    if layout != "long":
        found |= {"value": None, "measures": listed}
    if layout == "wide":
        found |= {"row_key": None, "column_key": None}
    for role in ("subject", "group", *(("row_key", "column_key") if layout == "long" else ())):
        found[role] = found[role] or ""
    key, subject = table.columns.get(found["column_key"]), table.columns.get(found["subject"])
    if key and subject and options.date_bin is None and holds_dates(key):
        found["date_bin"] = guess_period(key, subject.codes)
    return replace(options, **found)


def _two_readings(survey: Survey, *proposals: Proposal) -> Refusal:
    remedies = {}
    for proposal in proposals:
        keys = " × ".join(filter(None, (proposal.row_key, proposal.column_key)))
        label = f"Each {proposal.subject or 'line'} is a subject{f', with {keys}' if keys else ''}"
        remedies[label] = {role: name for role in _PLACING if (name := getattr(proposal, role))}
    names = [{getattr(proposal, role) for role in _PLACING} for proposal in proposals]
    evidence = [
        f"{name} has {survey.distinct(name):,} labels, such as {quoted(column.key.labels[0])}"
        for name, column in survey.table.columns.items()
        if name in names[0] ^ names[1]
    ]
    return Refusal(
        f"The table can be read in two ways, and neither is clearly better: {'; '.join(evidence)}.", remedies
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
