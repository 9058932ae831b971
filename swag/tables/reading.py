"""From an opened file to `Data`, keeping what was understood even when a later step fails."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.data import Data
from swag.tables._assemble.assemble import assemble
from swag.tables._cells.cells import Table
from swag.tables._cells.labels import find_label
from swag.tables._edits import edit
from swag.tables._edits.columns import fields_of
from swag.tables._edits.lookup import on_offer
from swag.tables._formats.arrays import arrays_to_data, choose_from
from swag.tables._formats.files import Opened, Sources, open_file
from swag.tables._layout import doubts
from swag.tables._layout.choice import choose
from swag.tables._layout.keys import find_keys
from swag.tables._layout.roles import guess_roles
from swag.tables._layout.usage import note_unused, uses
from swag.tables._layout.varieties import ask_about_varieties
from swag.tables.options import FILE_OPTIONS, Options
from swag.tables.refusal import Amendment

_USUAL = {"separator": ",", "header": [1]}
_OF_THE_STUDY = (
    *("rows", "columns", "min_subjects", "covariates", "categories", "duplicates"),
    *("zeros", "negatives", "codes", "missing", "limits", "rename", "divide_by"),
)


@dataclass
class Reading:
    """`plan` holds the arguments with every guess filled in; `labels` all groups, rows and columns.

    `table` has the columns that were split off or joined, and `kept` only its lines that are wanted.
    `on_offer` holds the columns, with their labels, that other sheets would supply if an argument named them.
    """

    plan: Options
    labels: dict[str, list[str]] = field(default_factory=dict)
    data: Data | None = None
    error: InputError | None = None
    table: Table | None = None
    kept: Table | None = None
    on_offer: dict[str, list[str]] = field(default_factory=dict)

    @cached_property
    def roles(self) -> dict[str, str]:
        """For each table column that is used, the argument that gives its role."""
        table = self.kept or self.table
        return uses(table, self.plan) if table else {}

    def result(self) -> Data:
        if self.data is None:
            raise self.error or AssertionError("a reading has data or an error")
        return self.data


def read_like(file: Sources, known: Data, **arguments: Any) -> Data:
    """Read new subjects, with the rows, columns and covariates of `known`.

    The table may lack the group column, and its groups may be of one subject.
    """
    given = Options.checked(arguments)
    opened = open_file(file, given)
    own = ("file", "groups", "decimal", *FILE_OPTIONS)
    same = {name: value for name, value in known.source.items() if name not in own}
    if opened.table is not None:
        names = [
            *opened.table.columns,
            *(name for other in opened.lookups.values() for name in other.columns),
        ]
        for argument in ("split", "where"):
            same[argument] = {
                name: one for name, one in same.get(argument, {}).items() if find_label(name, names)
            }
        names += [field for pattern in same["split"].values() for field in fields_of(pattern)]
        for role in ("subject", "group", "limit_key", "flag_key", "unit_key"):
            if same.get(role) and not all(
                find_label(part, names)
                for part in ([same[role]] if same[role] in names else same[role].split("+"))
            ):
                same[role] = "" if role == "group" else None
        same["group_breaks"] = same.get("group_breaks") if same.get("group") else None
    same |= {"rows": list(known.rows), "columns": list(known.columns), "min_subjects": 1}
    attempt = _interpret(opened, Options.checked(same | given.arguments()), doubting=False)
    if attempt.data is None and opened.table is not None:
        # The new table may be laid out in another way.
        kept = {name: same.get(name) for name in _OF_THE_STUDY}
        other = _interpret(opened, Options.checked(kept | given.arguments()), doubting=False)
        attempt = other if other.data is not None else attempt
    data = attempt.result()
    if data.covariate_names != known.covariate_names:
        raise InputError(
            f"The new table needs the covariates {listing(known.covariate_names)}. Add those columns."
        )
    return data


def interpret(opened: Opened, options: Options) -> Reading:
    """The second half of `read`. A failure is returned, with what was understood before it."""
    return _interpret(opened, options, doubting=True)


def _interpret(opened: Opened, options: Options, *, doubting: bool) -> Reading:
    amended: list[str] = []
    while True:
        reading = Reading(options, error=opened.error)
        try:
            if opened.arrays is not None:
                data = _read_arrays(opened.arrays, reading)
            elif opened.table is not None:
                data = _read_table(opened, reading, amended, doubting)
            else:
                return reading
        except Amendment as amendment:
            before, options = options, replace(options, **amendment.arguments)
            assert options != before
            amended.append(amendment.note)
        except InputError as error:
            reading.error = error
            return reading
        else:
            reading.data = replace(data, source=_source(opened, reading.plan))
            return reading


def _read_arrays(arrays: dict[str, np.ndarray], reading: Reading) -> Data:
    data = arrays_to_data(arrays, reading.plan)
    reading.labels = {"groups": list(data.groups), "rows": list(data.rows), "columns": list(data.columns)}
    return choose_from(data, reading.plan)


def _read_table(opened: Opened, reading: Reading, amended: list[str], doubting: bool) -> Data:
    """`reading` is brought up to date at each step."""
    assert opened.table is not None
    options, notes = reading.plan, [*opened.table.notes, *amended]
    reading.table = opened.table
    reading.table = edit.widened(opened.table, opened.lookups, opened.others, options, notes)
    offered = on_offer(reading.table, opened.others)
    reading.on_offer = {name: opened.others[sheet].columns[name].texts for name, sheet in offered.items()}
    table = reading.kept = edit.narrowed(reading.table, options, notes)
    doubts.refuse_summary(table)
    reading.plan, doubt = guess_roles(table, options, notes)
    keys, reading.plan = find_keys(table, reading.plan, notes)
    reading.labels = {"groups": keys.group.labels, "rows": keys.row.labels, "columns": keys.column.labels}
    if doubt:
        raise doubt
    doubts.ask_about_roles(table, options, reading.plan)
    keys, reading.plan = choose(table, keys, reading.plan, notes)
    if doubting:
        doubts.ask_about_lone_sources(table, keys, options, reading.plan, notes)
    ask_about_varieties(table, keys, reading.plan)
    if doubting:
        doubts.ask_about_emptiness(keys, options, reading.plan)
    doubts.ask_about_hidden_flag(table, keys, reading.plan)
    note_unused(table, reading.plan, notes)
    doubts.note_rejections(table, keys, reading.plan, notes)
    data, reading.plan = assemble(table, keys, reading.plan, notes)
    return replace(data, notes=tuple(notes))


def _source(opened: Opened, plan: Options) -> dict[str, Any]:
    """The file's name, or None if a script could not name every file, and the arguments."""
    if plan.layout == "by_sample" and plan.column_key and not plan.rename:
        plan = replace(plan, rows=plan.rows or plan.measures, measures=None)  # `rows` names the measures
    dialect = {
        name: value
        for name, value in opened.dialect.items()
        if name in FILE_OPTIONS and value != _USUAL.get(name)
    }
    names = opened.names.values() if isinstance(opened.names, dict) else opened.names or ()
    file = (opened.names or opened.name) if all(names) and opened.lookups_named else None
    return {"file": file} | replace(plan, lookup=None).arguments() | dialect
