"""From an opened file to `Data`, keeping what was understood even when a later step fails."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from swag._util.errors import InputError
from swag._util.words import listing
from swag.data import Data
from swag.tables._assemble.assemble import assemble
from swag.tables._cells.labels import find_label
from swag.tables._formats.arrays import arrays_to_data, choose_from
from swag.tables._formats.files import Opened, Source, open_file
from swag.tables._layout.keys import filled_down, find_keys
from swag.tables._layout.roles import guess_roles
from swag.tables.options import FILE_OPTIONS, Options

_USUAL = {"separator": ",", "header": [1]}


@dataclass
class Reading:
    """`plan` holds the arguments with every guess filled in; `labels` all groups, rows and columns."""

    plan: Options
    labels: dict[str, list[str]] = field(default_factory=dict)
    data: Data | None = None
    error: InputError | None = None

    def result(self) -> Data:
        if self.data is None:
            raise self.error or AssertionError("a reading has data or an error")
        return self.data


def read_like(file: Source, known: Data, **arguments: Any) -> Data:
    """Read new subjects, with the rows, columns and covariates of `known`.

    The table may lack the group column, and its groups may be of one subject.
    """
    given = Options.checked(arguments)
    opened = open_file(file, given)
    own = ("file", "groups", "decimal", *FILE_OPTIONS)
    same = {name: value for name, value in known.source.items() if name not in own}
    if opened.table is not None:
        for role in ("subject", "group", "limit_key", "flag_key", "unit_key"):
            if same.get(role) and not find_label(same[role], list(opened.table.columns)):
                same[role] = "" if role == "group" else None
    same |= {"rows": list(known.rows), "columns": list(known.columns), "min_subjects": 1}
    attempt = interpret(opened, Options.checked(same | given.arguments()))
    if attempt.data is None and opened.table is not None:
        # The new table may be laid out in another way.
        kept = (
            "rows",
            "columns",
            "min_subjects",
            "covariates",
            "categories",
            "duplicates",
            "zeros",
            "limits",
        )
        other = interpret(
            opened, Options.checked({name: same.get(name) for name in kept} | given.arguments())
        )
        attempt = other if other.data is not None else attempt
    data = attempt.result()
    if data.covariate_names != known.covariate_names:
        raise InputError(
            f"The new table needs the covariates {listing(known.covariate_names)}. Add those columns."
        )
    return data


def interpret(opened: Opened, options: Options) -> Reading:
    reading = Reading(options, error=opened.error)
    try:
        if opened.arrays is not None:
            data = arrays_to_data(opened.arrays, options)
            reading.labels = {
                "groups": list(data.groups),
                "rows": list(data.rows),
                "columns": list(data.columns),
            }
            data = choose_from(data, options)
        elif (table := opened.table) is not None:
            notes = list(table.notes)
            table = filled_down(table, options, notes) if options.fill_down else table
            reading.plan = guess_roles(table, options, notes)
            keys, reading.plan = find_keys(table, reading.plan, notes)
            reading.labels = {
                "groups": keys.group.labels,
                "rows": keys.row.labels,
                "columns": keys.column.labels,
            }
            data, reading.plan = assemble(table, keys, reading.plan, notes)
            data = replace(data, notes=tuple(notes))
        else:
            return reading
    except InputError as error:
        reading.error = error
        return reading
    dialect = {
        name: value
        for name, value in opened.dialect.items()
        if name in FILE_OPTIONS and value != _USUAL.get(name)
    }
    source = {"file": opened.name} | _shortest(reading.plan).arguments() | dialect
    reading.data = replace(data, source=source)
    return reading


def _shortest(plan: Options) -> Options:
    """By sample, `rows` already names the measures."""
    if plan.layout == "by_sample" and plan.column_key:
        return replace(plan, rows=plan.rows or plan.measures, measures=None)
    return plan
