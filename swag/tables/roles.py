"""Guess the layout and each column's role, from the names and from how the lines repeat."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from swag.errors import InputError, listing
from swag.tables import annotations, limits, vocabulary
from swag.tables.cells import Column, Table
from swag.tables.dates import guess_period, holds_dates
from swag.tables.labels import Key, combine, find_label, match_labels
from swag.tables.names import split_names
from swag.tables.options import ROLES, Options
from swag.tables.vocabulary import hints, is_word, rank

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
    guesser = _Guesser(table, options)
    found = guesser.guess()
    plan = replace(options, **found)
    if options.layout is None:
        notes.append(
            f"The layout was taken to be {guesser.layout.replace('_', ' ')}: each line holds {LAYOUTS[guesser.layout]}."
        )
    guesses = [
        f"{found[role]} as {words}"
        for role, words in _ROLE_WORDS.items()
        if found.get(role) and getattr(options, role) is None
    ]
    if guesses:
        notes.append(f"Columns were taken as follows: {'; '.join(guesses)}.")
    notes += guesser.notes
    used = {*(getattr(plan, role) for role in ROLES), *(plan.measures or ()), *(plan.covariates or ())}
    used |= {column.name for (_, owner), column in guesser.companions.items() if owner in used}
    if unused := [name for name in table.columns if name not in used]:
        notes.append(f"These columns were not used: {listing(unused, 12)}.")
    return plan


def _with_table_names(table: Table, options: Options) -> Options:
    names = list(table.columns)
    named: dict[str, Any] = {
        role: table.column(name).name for role in ROLES if (name := getattr(options, role))
    }
    taken = list(named.values())
    for role in ("measures", "covariates"):
        if getattr(options, role) or (role == "measures" and options.measures is not None):
            named[role] = match_labels(getattr(options, role), names, "table column")
            taken += named[role]
    if twice := [name for name in dict.fromkeys(taken) if taken.count(name) > 1]:
        raise InputError(f"Column {listing(twice)} is given two roles. Give each column one role.")
    return replace(options, **named)


class _Guesser:
    """Roles are settled one after another, and each takes its column out of `free`."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.roles: dict[str, str | None] = {role: getattr(options, role) for role in ROLES}
        self.companions = annotations.companions(table)
        self.notes: list[str] = []
        self.layout = ""
        self.listed = options.measures or self._listed_measures()
        taken = {*self.roles.values(), *(self.listed or ()), *(options.covariates or ())}
        taken |= {column.name for column in self.companions.values()}
        self.free = [column for name, column in table.columns.items() if name not in taken]
        self.codes = cache(self._codes)
        self.distinct = cache(self._distinct)

    def guess(self) -> dict[str, Any]:
        self._guess_annotations()
        self.free = [column for column in self.free if column.filled.any() or _splits_with(column, self.free)]
        self.layout = self.options.layout or self._declared_layout()
        if self.layout == "long":
            self._settle("value", self._value_column(True))
        self._settle("group", self._named_group())
        self._guess_subject_and_keys()
        self._settle("group", self._structural_group())
        if self.layout != "long":
            self.roles["value"] = None
        if self.layout == "wide":
            self.roles["row_key"] = self.roles["column_key"] = None
        found: dict[str, Any] = {"layout": self.layout, **self.roles}
        found["subject"], found["group"] = found["subject"] or "", found["group"] or ""
        found["measures"] = None if self.layout == "long" else self.listed or self._guess_measures()
        if self.layout == "long":
            found["row_key"], found["column_key"] = found["row_key"] or "", found["column_key"] or ""
        key = self.roles["column_key"]
        if (
            key
            and found["subject"]
            and self.options.date_bin is None
            and holds_dates(self.table.columns[key])
        ):
            found["date_bin"] = guess_period(self.table.columns[key], self.codes(found["subject"]))
        return found

    def _listed_measures(self) -> list[str] | None:
        """By sample, `rows` names table columns."""
        options, names = self.options, list(self.table.columns)
        listed = options.columns if options.row_key else options.rows
        if (
            not listed
            or options.value
            or options.shape
            or options.layout == "long"
            or (options.row_key and options.column_key)
        ):
            return None
        found = [name for label in listed if (name := find_label(label, names))]
        long = any(hints(name, vocabulary.VALUE) for name in names)
        if found or (options.column_key and not long):
            return match_labels(listed, names, "table column")
        return None

    def _settle(self, role: str, column: Column | None) -> None:
        if column is not None and self.roles[role] is None:
            self.roles[role] = column.name
            self.free.remove(column)

    def _codes(self, name: str) -> np.ndarray:
        column = self.table.columns[name]
        key = Key.of(column.codes, column.texts)
        return key.folded().codes if len(key.labels) < 5000 else key.codes

    def _distinct(self, *names: str | None) -> int:
        """How many combinations of these columns' labels occur."""
        return int(combine([self.codes(name) for name in names if name], len(self.table)).max()) + 1

    def _best(self, columns: list[Column], words: list[str]) -> list[Column]:
        """Those whose names hold one of the words, the strongest hint first."""
        named = [column for column in columns if hints(column.name, words)]
        return sorted(named, key=lambda column: (rank(column.name, words), len(column.name)))

    def _guess_annotations(self) -> None:
        for role in ("flag_key", "limit_key", "unit_key"):
            suited = [column for column in self.free if annotations.role_of(column) == role]
            if role == "flag_key":
                suited.sort(key=lambda column: (not annotations.tells_detection(column), column.name))
            elif role == "limit_key":
                suited = self._best(suited, vocabulary.LIMIT) or suited
            self.free = [column for column in self.free if column not in suited]
            if suited and self.roles[role] is None and not any(kind == role for kind, _ in self.companions):
                self.roles[role] = suited[0].name

    def _declared_layout(self) -> str:
        """The layout that the arguments or the names imply; "" if only the lines can tell."""
        roles = self.roles
        if roles["value"] or (roles["row_key"] and roles["column_key"]):
            return "long"
        keyed = roles["row_key"] or roles["column_key"] or self.options.date_bin not in (None, "none")
        if self.options.shape or (self.options.measures and not keyed):
            return "wide"
        if not self.listed and self._value_column(False):
            return "long"
        if keyed:
            return "by_sample"
        grid = not self.listed and split_names(self._numeric())
        return "wide" if (grid and 2 * len(grid) >= len(self._numeric())) or roles["subject"] == "" else ""

    def _numeric(self) -> list[Column]:
        """The free columns that could be measurements."""

        def background(column: Column) -> bool:
            parts = vocabulary.words(column.name)
            whole = not np.any(column.parsed.with_point % 1 > 0)
            unnamed = re.fullmatch(r"\[[A-Z]+\]", column.name) and self.table.dialect.get("header") != [0]
            label = whole and (
                parts[-1:] == ("id",)
                or is_word(
                    column.name, [*vocabulary.SUBJECT, *vocabulary.GROUP, *vocabulary.ROW, *vocabulary.COLUMN]
                )
            )
            return bool(
                unnamed or label or is_word(column.name, vocabulary.BACKGROUND) or holds_dates(column)
            )

        with np.errstate(invalid="ignore"):
            return [
                column
                for column in self.free
                if (column.numeric or not column.parsed.is_text.any()) and not background(column)
            ]

    def _value_column(self, needed: bool) -> Column | None:
        numeric = [column for column in self._numeric() if column.numeric]
        named = self._best(numeric, vocabulary.VALUE)
        labels = [column for column in self.free if column not in numeric]
        has_rows = self.roles["row_key"] or self._best(labels, vocabulary.ROW)
        if needed:
            return next(iter(named or numeric[::-1]), None)
        if (
            named
            and (has_rows or (len(named) == 1 and is_word(named[0].name, vocabulary.VALUE)))
            and not split_names(numeric)
        ):
            return named[0]
        given = sum(bool(self.roles[role]) for role in ("subject", "row_key", "column_key"))
        return numeric[0] if len(numeric) == 1 and len(labels) + given >= 2 else None

    def _labels(self) -> list[Column]:
        """The free columns that could hold labels: text, dates or whole numbers."""
        measures = self._numeric()
        named = [*vocabulary.SUBJECT, *vocabulary.GROUP, *vocabulary.COLUMN]
        return [
            column
            for column in self.free
            if column.filled.mean() > 0.5 or (column.filled.any() and is_word(column.name, named))
            if not hints(column.name, vocabulary.REMARK) or hints(column.name, named)
            if column not in measures
            or (
                column.numeric
                and (self.layout == "long" or hints(column.name, named))
                and np.all(np.nan_to_num(column.parsed.with_point, posinf=0.5, neginf=0.5) % 1 == 0)
            )
        ]

    def _named_group(self) -> Column | None:
        named = self._best(self._labels(), vocabulary.GROUP)
        named = [column for column in named if not hints(column.name, vocabulary.ROW)]
        plain = [column for column in named if is_word(column.name, ["group"])]
        few = min(limits.GROUPS, max(2, len(self.table) // 2))
        return next(iter(plain or [column for column in named if self.distinct(column.name) <= few]), None)

    def _guess_subject_and_keys(self) -> None:
        labels = [column for column in self._labels() if not holds_dates(column)]
        labels = [
            column for column in labels if not is_word(column.name, [*vocabulary.ROW, *vocabulary.COLUMN])
        ]
        named = [
            column
            for column in self._best(labels, vocabulary.SUBJECT)
            if not hints(column.name, [*vocabulary.ROW, "type"])
        ]
        others = sorted(
            (
                column
                for column in labels
                if column not in named
                and (not column.numeric or self.layout == "long" or column.name.startswith("["))
            ),
            key=lambda column: -self.distinct(column.name),
        )
        given, group, lines = self.roles["subject"], self.roles["group"], len(self.table)
        names = [given] if given is not None else [column.name for column in (named + others)[:8]]
        keys: dict[str, str] = {}
        subject = None
        if self.layout != "wide":
            trials = [(name, self._keys_for(name)) for name in names if name]
            trials = [
                (name, found)
                for name, found in trials
                if found or self.roles["row_key"] or self.roles["column_key"]
            ]
            fixed = (group, self.roles["row_key"], self.roles["column_key"])
            repeating = [trial for trial in trials if self.distinct(group, trial[0]) < lines]
            whole = [
                trial
                for trial in repeating
                if self.distinct(*fixed, trial[0], *trial[1].values()) >= 0.8 * lines
            ]
            # A sample's own number tells the lines apart too, but leaves no key for the matrix's columns.
            whole.sort(key=lambda trial: (not hints(trial[0], vocabulary.SUBJECT), -len(trial[1])))
            fallback = (
                (repeating or trials)
                if self.layout
                else [trial for trial in repeating if hints(trial[0], vocabulary.SUBJECT[:10]) or given]
            )
            subject, keys = next(iter(whole or fallback), (None, {}))
            self.layout = self.layout or ("by_sample" if subject else "wide")
        if self.layout == "wide":
            unique = [name for name in names if name and self.distinct(group, name) >= 0.9 * lines]
            strong = [name for name in names if name and hints(name, vocabulary.SUBJECT[:10])]
            mostly = [
                name
                for name in names
                if name and hints(name, vocabulary.SUBJECT) and self.distinct(group, name) > lines / 2
            ]
            subject = next(iter(strong + unique + mostly), None)
        for role, name in {
            "subject": subject or (names[0] if names and self.layout != "wide" else None),
            **keys,
        }.items():
            if name and self.roles[role] is None:
                self._settle(role, self.table.columns[name])

    def _keys_for(self, subject: str) -> dict[str, str]:
        """The columns that tell this subject's lines apart and that the subjects have in common."""
        known = [self.roles["group"], subject, self.roles["row_key"], self.roles["column_key"]]
        subjects = self.distinct(*known[:2])
        wanted = [role for role in ("row_key", "column_key") if self.roles[role] is None]
        if self.layout != "long" and (self.roles["row_key"] or self.roles["column_key"]):
            return {}
        candidates = [column for column in self._labels() if column.name != subject]
        dates = [column for column in candidates if holds_dates(column)]

        def useful(column: Column) -> bool:
            levels = self.distinct(column.name)
            shared = self.distinct(*known[:2], column.name) >= 0.3 * subjects * levels
            named = hints(column.name, [*vocabulary.ROW, *vocabulary.COLUMN])
            adds = self.distinct(*known, column.name) > self.distinct(*known)
            exact = self.layout == "long" and is_word(
                column.name, [*vocabulary.ROW[:3], *vocabulary.COLUMN[:3]]
            )
            return exact or (adds and (column in dates or ((shared or named) and levels <= limits.VARIABLES)))

        keys: dict[str, str] = {}
        if self.options.date_bin not in (None, "none") and dates and "column_key" in wanted:
            keys["column_key"] = dates[0].name
        vocabularies = {"column_key": vocabulary.COLUMN, "row_key": vocabulary.ROW}
        for by_name in (True, False):
            for role in wanted if self.layout == "long" else wanted[::-1]:
                if role in keys or (keys and self.layout != "long"):
                    continue
                left = [column for column in candidates if column.name not in keys.values()]
                if by_name:
                    left = self._best([column for column in left if column not in dates], vocabularies[role])
                else:
                    left = [column for column in left if role == "column_key" or column not in dates]
                    left.sort(
                        key=lambda column: (
                            column in dates,
                            -self.distinct(*known, column.name),
                            -self.distinct(column.name),
                        )
                    )
                    left.sort(key=lambda column: column not in dates and not useful(column))
                if chosen := next(filter(useful, left), None):
                    keys[role] = chosen.name
                    known.append(chosen.name)
        return keys

    def _structural_group(self) -> Column | None:
        """A text column with a few levels, each of several subjects, that never changes within one."""
        subject = self.roles["subject"]
        subjects = self.distinct(subject) if subject else len(self.table)
        suited = [
            column
            for column in self._labels()
            if not column.numeric and not holds_dates(column)
            if 2 <= self.distinct(column.name) <= min(30, subjects / 2)
            if not subject or self.distinct(subject, column.name) <= 1.05 * subjects
        ]
        suited.sort(
            key=lambda column: (
                is_word(column.name, vocabulary.BACKGROUND),
                self.distinct(column.name),
                column.name,
            )
        )
        if self.options.group is None:
            others = suited if self.roles["group"] else suited[1:]
            if others:
                self.notes.append(
                    f"Other columns that could be the group: {listing([column.name for column in others])}."
                )
            if not suited and not self.roles["group"]:
                self.notes.append("No column looks like a group, so all subjects form one group.")
        return next(iter(suited), None)

    def _guess_measures(self) -> list[str]:
        columns, subject = self._numeric(), self.roles["subject"]
        if self.layout == "by_sample" and subject:
            subjects = self.distinct(self.roles["group"], subject)
            owner = combine(
                [self.codes(name) for name in (self.roles["group"], subject) if name], len(self.table)
            )
            varying = [
                column
                for column in columns
                if len(column.cells) == 1
                or not column.parsed.kind.max() == 1
                or combine([owner, column.codes], len(owner)).max() >= subjects
            ]
            columns = varying or columns
        shape = self.options.shape
        if self.layout == "wide" and not (shape and len(columns) == shape[0] * shape[1]):
            columns = _main_block(columns)
        if self.layout == "by_sample" or not split_names(columns):
            columns = [column for column in columns if column.numeric]
        if columns:
            self.notes.append(
                f"The measurements were taken from {listing([column.name for column in columns], 12)}."
            )
        return [column.name for column in columns]


def _splits_with(column: Column, columns: list[Column]) -> bool:
    """An empty column stays a measure if it fills a place in the grid of names."""
    return len(columns) < 500 and column.name in split_names(columns)


def _main_block(columns: list[Column]) -> list[Column]:
    """The grid of names, unless it is derived from plain columns, as Cd_sd and Cd_se are from Cd."""
    grid = split_names(columns)
    plain = [column for column in columns if column.name not in grid]
    for side in (0, 1):
        parts = {pair[side] for pair in grid.values()}
        if parts and parts <= {column.name for column in plain}:
            return [column for column in plain if column.name in parts]
    return [column for column in columns if column.name in grid] if 3 * len(grid) >= len(columns) else columns
