"""What a plan uses each of the table's columns for."""

from __future__ import annotations

import re

from swag._util.words import listing
from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, Table
from swag.tables._layout.annotations import Annotations, limit_rank, remarks_on_detection
from swag.tables.options import KEYS, ROLES, Options

_LIMIT_KINDS = {
    "quantification": re.compile(r"b?(l?lo?q|[pe]?ql|m?rl|c?rdl|lor)|reporting|quanti\w+|q"),
    "detection": re.compile(r"b?(lo?d|[mi]?dl)|detection"),
}


def limit_kind(text: str) -> str | None:
    """Which of the two limits a column's name, or a cell such as <LOQ, speaks of."""
    words = vocabulary.words(text.replace(".", "")) + vocabulary.words(text)
    return next((kind for kind, pattern in _LIMIT_KINDS.items() if any(map(pattern.fullmatch, words))), None)


def _topic(name: str) -> tuple[str, ...]:
    """What a limit is for: Cd_LOD and "Cd LOQ (ug/L)" both give ("cd",)."""
    words = vocabulary.words(re.sub(r"[(\[][^()\[\]]*/.*", "", name))
    return tuple(word for word in words if not limit_kind(word) and word not in ("limit", "method"))


def divisors(plan: Options) -> dict[str | None, str]:
    """Each source's divisor. The key None stands for every source."""
    if isinstance(plan.divide_by, dict):
        return dict(plan.divide_by.items())
    return {None: plan.divide_by} if plan.divide_by else {}


def annotating(table: Table, plan: Options, measure: str, role: str) -> list[Column]:
    """The columns that hold a measure's flags, limits or units, the chief one first."""
    if (given := getattr(plan, role)) is not None and given not in table.columns:
        return []
    annotations = Annotations.of(table)
    own = sorted(annotations.about(measure, role), key=lambda column: limit_rank(column.name))
    if not given:
        return own
    others: list[Column] = []
    if role == "flag_key":
        others = own + (annotations.about(None, role) if plan.layout == "long" else [])
    elif role == "limit_key" and limit_kind(given):
        limits = (table.columns[name] for name, found in annotations.roles.items() if found == role)
        others = [one for one in limits if limit_kind(one.name) and _topic(one.name) == _topic(given)]
    taken = {given, *(getattr(plan, key) for key in KEYS), *(plan.covariates or ())}
    return [table.columns[given], *(column for column in others if column.name not in taken)]


def limit_unit(table: Table, limit: Column) -> Column | None:
    """A column such as "LOD unit" or detection_limit_unit."""
    units = {
        tuple(word for word in vocabulary.words(name) if word not in vocabulary.UNIT): table.columns[name]
        for name, role in Annotations.of(table).roles.items()
        if role == "unit_key"
    }
    shared = (column for rest, column in units.items() if "limit" in rest)
    return units.get(vocabulary.words(limit.name)) or next(shared, None)


def uses(table: Table, plan: Options) -> dict[str, str]:
    """For each column that is used, the argument that gives its role."""
    found = dict.fromkeys(plan.split or (), "split") | dict.fromkeys(plan.where or (), "where")
    for measure in [plan.value] if plan.value else plan.measures or ():
        for role in ("unit_key", "limit_key", "flag_key"):
            for column in annotating(table, plan, measure, role):
                found[column.name] = role
                if role == "limit_key" and (unit := limit_unit(table, column)):
                    found[unit.name] = "unit_key"
    found |= dict.fromkeys(divisors(plan).values(), "divide_by")
    found |= dict.fromkeys(plan.covariates or (), "covariates") | dict.fromkeys(
        plan.measures or (), "measures"
    )
    for role in ROLES:
        if (name := getattr(plan, role)) in table.columns:
            parts = [part for part in name.split("+") if part in table.columns and table.columns[name].added]
            found |= dict.fromkeys([name, *parts], role)
    return {name: role for name, role in found.items() if name in table.columns}


def note_unused(table: Table, plan: Options, notes: list[str]) -> None:
    used = uses(table, plan)
    unused = [column for name, column in table.columns.items() if name not in used and not column.added]
    if unused:
        notes.append(f"Table columns that were not used: {listing([column.name for column in unused], 12)}.")
    owned = Annotations.of(table).owners
    if marking := [
        column.name
        for column in unused
        if column.name not in owned and not vocabulary.names_chemical(column.name)
        if remarks_on_detection(column)
    ]:
        notes.append(
            f"Column {listing(marking)} seems to mark non-detects, but was not used as a detect flag."
        )
