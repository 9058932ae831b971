"""Join a table of facts, such as groups or chemicals' names, on the column that it shares with the data."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

import numpy as np

from swag._util.errors import InputError
from swag._util.words import counted, listing
from swag.tables import _vocabulary as vocabulary
from swag.tables import limits
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.labels import combine, count_distinct, find_label
from swag.tables._edits.where import comparable
from swag.tables.options import ROLES, Options
from swag.tables.refusal import quoted

Shared = list[tuple[Column, Column]]


def joined(table: Table, other: Table, name: str, notes: list[str], only: Collection[str] = ()) -> Table:
    """`only` names the columns to bring, if not all."""
    shared = _key(table, other, by_labels=True)
    if not shared:
        raise InputError(
            f"{name} shares no column with the table: it has {listing(list(other.columns), 12)}. Give the "
            "column that they have in common the same name in both."
        )
    own, theirs = _codes(shared)
    keys = listing([column.name for column, _ in shared])
    new = [other.columns[one] for one in only] if only else new_columns(table, other, shared)
    limits.check_table(len(table), len(table.columns) + len(new))
    at = np.full(max(own.max(), theirs.max()) + 2, -1)
    at[theirs[::-1]] = np.arange(len(other))[::-1]
    at[-1] = -1
    for column in new:
        if (
            differing := np.flatnonzero(
                (column.codes != column.codes[at[theirs]]) & np.isin(theirs, own[own >= 0])
            )
        ).size:
            line = differing[0]
            raise InputError(
                f"In {name}, {quoted(shared[0][1].text(line))} has one {column.name} on line "
                f"{other.lines[at[theirs[line]]]} and another on line {other.lines[line]}. A lookup needs "
                f"one line for each {keys}: remove the others."
            )
    found = at[own]
    if (found < 0).all():
        raise InputError(
            f"No {keys} in {name} matches the table: it has {quoted(shared[0][1].text(0))}, and the table "
            f"{quoted(shared[0][0].text(0))}. Write them alike, or split the table's column first."
        )
    notes.append(
        f"{listing([column.name for column in new]) or 'Nothing'} came from {name}, joined on {keys}."
    )
    for column, lacking, words in (
        (shared[0][0], (found < 0) & (own >= 0), f"Not found in {name}"),
        (shared[0][1], ~np.isin(theirs, own) & (theirs >= 0), f"Only in {name}"),
    ):
        if labels := [column.texts[code] for code in np.unique(column.codes[lacking])]:
            notes.append(f"{words}: {counted(len(labels), 'label')} of {column.name}, {listing(labels)}.")
    return table.adding(
        [
            Column.of(
                column.name,
                column.place,
                np.where(found < 0, -1, column.codes[found]),
                column.listed,
                added=True,
            )
            for column in new
        ]
    )


def names_for_columns(table: Table, other: Table) -> dict[str, str]:
    """New names, if the other table explains codes that are this one's column names, or their first parts."""
    texts = [column for column in other.columns.values() if not column.numeric]
    known = {*table.columns, *(re.split(r"[_ ]", name)[0] for name in table.columns)}
    codes = next((column for column in other.columns.values() if len(known & set(column.texts)) > 1), None)
    names = sorted(
        (column for column in texts if column is not codes),
        key=lambda column: not vocabulary.hints(column.name, [*vocabulary.CHEMICAL, "name", "label"]),
    )
    if not (codes and names) or _key(table, other, by_labels=True):
        return {}
    pairs = ((codes.text(line), names[0].text(line)) for line in range(len(other)))
    return {code: name for code, name in pairs if code in known and name and name != code}


def new_columns(table: Table, other: Table, shared: Shared) -> list[Column]:
    keys, known = [theirs for _, theirs in shared], list(table.columns)
    return [
        column for name, column in other.columns.items() if column not in keys and not find_label(name, known)
    ]


def _key(table: Table, other: Table, *, by_labels: bool = False) -> Shared:
    """The shared column that tells the other's lines apart, or else all shared labels together."""
    known = list(table.columns)
    shared = [
        (table.columns[found], column)
        for name, column in other.columns.items()
        if (found := find_label(name, known))
    ]
    if not shared and by_labels:
        unique = [column for column in other.columns.values() if len(column.cells) == len(other)][:5]
        shared = [(own, one) for one in unique for own in table.columns.values() if own.names_the_same(one)][
            :1
        ]
    single = [pair for pair in shared if len(pair[1].key.labels) == pair[1].filled.sum() > 0]
    if single:
        return [
            max(
                single,
                key=lambda pair: (_matched([pair]), vocabulary.hints(pair[1].name, vocabulary.SUBJECT)),
            )
        ]
    labels = [
        pair
        for pair in shared
        if not pair[1].numeric
        or len(pair[1].cells) < len(other) / 2
        or vocabulary.hints(pair[1].name, vocabulary.SUBJECT)
    ]
    finest = sorted(labels, key=lambda pair: -len(pair[1].cells))[:1]
    enough = labels and count_distinct(*(pair[1].codes for pair in labels)) == len(finest[0][1].cells)
    return finest if enough else labels


def _codes(shared: Shared) -> tuple[np.ndarray, np.ndarray]:
    """Equal codes for equal keys, in the table and in the other. A blank is -1."""
    parts = []
    for pair in shared:
        places = {"": -1}
        texts = [list(map(comparable, column.texts)) for column in pair]
        bare = [[text.lstrip("0") or text if text.isdigit() else text for text in side] for side in texts]
        # A spreadsheet drops the zeros of 007 in one file and not in the other.
        if all(len(set(short)) == len(set(full)) for short, full in zip(bare, texts, strict=True)):
            texts = bare
        coded = [np.array([places.setdefault(text, len(places) - 1) for text in side]) for side in texts]
        parts.append(np.concatenate([side[column.codes] for side, column in zip(coded, pair, strict=True)]))
    codes = np.where(np.min(parts, axis=0) < 0, -1, combine(parts, len(parts[0])))
    return codes[: len(shared[0][0].codes)], codes[len(shared[0][0].codes) :]


def _matched(shared: Shared) -> float:
    """The share of the table's lines that find a match."""
    own, theirs = _codes(shared)
    return float(np.isin(own, theirs[theirs >= 0]).mean())


def on_offer(table: Table, others: Mapping[str, Table]) -> dict[str, str]:
    """The columns that other sheets could supply, each with its sheet."""
    offered: dict[str, str] = {}
    for name, other in others.items():
        shared = _key(table, other)
        unique = shared and count_distinct(*(theirs.codes for _, theirs in shared)) >= 0.9 * len(other)
        if unique and _matched(shared) >= 0.5:
            offered = {column.name: name for column in new_columns(table, other, shared)} | offered
    return offered


def with_wanted(table: Table, others: Mapping[str, Table], options: Options, notes: list[str]) -> Table:
    """Fetch from other sheets the columns that arguments name, and the names of chemicals given by code."""
    if not (offered := on_offer(table, others)):
        return table
    divisors = options.divide_by.values() if isinstance(options.divide_by, dict) else [options.divide_by]
    named = [part for role in ROLES for part in (getattr(options, role) or "").split("+")]
    named += [
        *(options.covariates or ()),
        *(options.where or ()),
        *(options.measures or ()),
        *filter(None, divisors),
    ]
    wanted = [found for name in named if name and (found := find_label(name, list(offered)))]
    coded = [
        column for name, column in table.columns.items() if vocabulary.holds(name, ["cas", "casrn", "casno"])
    ]
    unnamed = coded and not any(vocabulary.hints(name, vocabulary.CHEMICAL) for name in table.columns)
    if unnamed and options.row_key is None and not set(options.rows or ()) & set(coded[0].texts):
        wanted += [
            name
            for name in offered
            if vocabulary.holds(name, vocabulary.CHEMICAL) and not vocabulary.holds(name, vocabulary.GROUP)
        ][:1]
    for sheet in dict.fromkeys(offered[name] for name in wanted):
        columns = [name for name in dict.fromkeys(wanted) if offered[name] == sheet]
        table = joined(table, others[sheet], f"sheet {sheet}", notes, columns)
    groups = [name for name in offered if vocabulary.hints(name, vocabulary.GROUP) and name not in wanted]
    if groups and options.group is None:
        places = [f"{name} (sheet {offered[name]})" for name in groups]
        notes.append(f"Columns on other sheets that could be the group: {listing(places)}.")
    return table
