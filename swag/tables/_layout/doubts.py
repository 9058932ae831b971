"""Judge how a reading turns out, before any number is read. Each doubt is a question, or an amendment."""

from __future__ import annotations

from typing import Any

import numpy as np

from swag._util.errors import InputError
from swag._util.words import counted, listing
from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.evidence import Evidence
from swag.tables._cells.labels import combine, count_distinct, fold
from swag.tables._cells.values import NONDETECT
from swag.tables._layout.annotations import censors
from swag.tables._layout.identifiers import find_source_inside, find_split
from swag.tables._layout.keys import Keys, spans_periods
from swag.tables._layout.proposals import names_sources
from swag.tables._layout.usage import uses
from swag.tables._layout.varieties import keeping
from swag.tables.options import Options
from swag.tables.refusal import Amendment, Refusal, Remedies, quoted

_FEWEST_SUBJECTS, _MOST_JUDGED = 6, 20_000
_HARDLY_ANY, _SPARSE = 0.1, 0.2


def refuse_summary(table: Table) -> None:
    """A square, symmetric table is a result, in which the subjects are gone."""
    numeric = [column for column in table.columns.values() if len(table) <= 500 and column.numeric]
    if not 3 <= len(table) == len(numeric):
        return
    square = np.array([np.fmin(one.parsed.with_point, one.parsed.with_comma)[one.codes] for one in numeric])
    names = [fold(column.name) for column in numeric]
    labelled = any(
        [fold(one.text(line)) for line in range(len(table))] == names for one in table.columns.values()
    )
    mirrored = np.isclose(square, square.T, rtol=1e-3)
    ones = np.allclose(np.diag(square), 1)
    if (labelled and (mirrored | np.isnan(square + square.T)).all()) or (mirrored.all() and ones):
        raise InputError(
            f"This is a {'correlation' if ones else 'covariance or distance'} matrix: its {len(table)} lines "
            f"mirror its columns, {listing([column.name for column in numeric], 3)}. SWAG needs the "
            "subjects' own values, with a line for each subject or sample."
        )


def ask_about_roles(table: Table, options: Options, plan: Options) -> None:
    told = options.layout or options.subject or options.transpose or options.measures
    if plan.layout == "wide" and not told and vocabulary.is_word(plan.subject or "", vocabulary.CHEMICAL):
        raise Refusal(
            f"Each line seems to hold one chemical (column {plan.subject}), with the samples across the top.",
            {"Turn the table round": {"transpose": True}, "Each line is a subject": {"layout": "wide"}},
        )
    flag = table.columns.get(plan.flag_key or "")
    if options.flag_key is None and flag and len(plan.measures or ()) > 1 and censors(flag):
        line = next(line for line in range(len(table)) if censors(flag.take(np.array([line]))))
        raise Refusal(
            f"The flag {quoted(flag.text(line))} in {table.place(line, flag)} marks a non-detect, but its "
            "line holds several measurements. If it belongs to one of them, name it after that one, as in "
            f"Cd_{flag.name}.",
            {"It holds for the whole line": {"flag_key": flag.name}, "Ignore that column": {"flag_key": ""}},
        )


def ask_about_hidden_flag(table: Table, keys: Keys, plan: Options) -> None:
    """Whatever its name, a column one of whose labels goes with a few low numbers marks non-detects."""
    value = keys.measures[0]
    if not plan.value or plan.flag_key is not None or (value.parsed.kind == NONDETECT).any():
        return
    numbers = np.fmin(value.parsed.with_point, value.parsed.with_comma)[value.codes]
    lines, used = np.flatnonzero(keys.wanted & ~np.isnan(numbers))[:_MOST_JUDGED], uses(table, plan)
    places = [codes[lines] for codes in keys.entries]
    evidence = Evidence(numbers[lines], np.full(len(lines), np.nan), combine(places, len(lines)), lines >= 0)
    for column in (
        one for name, one in table.columns.items() if name not in used and 1 < len(one.cells) <= 6
    ):
        # It must vary within subjects and within variables, unlike a fact about either.
        if not lines.size or any(
            count_distinct(*own, column.codes[lines]) == count_distinct(*own)
            for own in ([keys.subject.codes[lines]], places or [lines * 0])
        ):
            continue
        for code, text in enumerate(column.texts):
            marked, rest = (
                numbers[lines[which]] for which in (column.codes[lines] == code, column.codes[lines] != code)
            )
            few = (
                text
                and len(marked) >= 3
                and len(set(marked)) <= len(marked) / 2
                and len(set(rest)) > len(rest) / 2
            )
            if few and evidence.is_one_low_number(column.codes[lines] == code):
                line = int(lines[np.argmax(column.codes[lines] == code)])
                raise Refusal(
                    f"{quoted(text)} in {table.place(line, column)}, like {len(marked) - 1:,} more, stands "
                    f"beside one of a few low numbers, here {quoted(value.text(line))}, as the mark of a "
                    "non-detect does.",
                    {
                        "It marks a non-detect": {
                            "flag_key": column.name,
                            "codes": (plan.codes or {}) | {text: "nondetect"},
                        },
                        "It does not": {"flag_key": ""},
                    },
                )


def ask_about_lone_sources(
    table: Table, keys: Keys, options: Options, plan: Options, notes: list[str]
) -> None:
    """Where hardly any subject has two sources, the subjects' labels are probably those of the samples."""
    lines = np.flatnonzero(keys.wanted)
    if (source := _source(table, plan)) is None and not (
        (plan.row_key and plan.layout == "by_sample") or plan.name_order or plan.shape
    ):
        _ask_about_source_inside(table, options, plan)
    if not lines.size or source is None:
        return
    placed = source.name == plan.column_key
    codes = keys.column.codes[:, 0] if placed else source.codes
    subject = keys.group.codes[lines], keys.subject.codes[lines]
    subjects = count_distinct(*subject)
    if subjects < _FEWEST_SUBJECTS or count_distinct(codes[lines]) < 2:
        return
    if count_distinct(*subject, codes[lines]) > (1 + _HARDLY_ANY) * subjects:
        return
    who = "Hardly any" if count_distinct(*subject, codes[lines]) > subjects else "No"
    reason = f"{who} subject has more than one {source.name}"
    remedies: Remedies = {}
    grouping = source.name == plan.group
    groups = np.zeros_like(codes) if grouping else keys.group.codes
    names = table.columns.get(plan.subject or "")
    if names and not options.split and (split := find_split(table, names, codes, groups, lines)):
        arguments: dict[str, Any] = split.arguments(names, plan.split) | {"column_key": source.name}
        arguments |= {"layout": "long" if plan.layout == "long" else "by_sample"}
        example = f"{quoted(split.example[1])} in {quoted(split.example[0])}"
        if (
            split.sure
            and options.subject is None
            and options.layout != "wide"
            and options.group != source.name
        ):
            raise Amendment(
                f"No {names.name} has more than one {source.name}, so its first part was taken as the "
                f"subject, as {example}.",
                **arguments,
            )
        remedies[f"The subject is a part of {names.name}, as {example}: {split.subjects:,} subjects"] = (
            arguments
        )
    if placed and options.column_key and options.subject and not remedies:
        notes.append(f"{reason}, so the data say little of how the matrix's columns go together.")
    elif placed:
        single = _one_column(plan)
        if not spans_periods(plan):
            remedies[f"Compare them: make {source.name} the group"] = single | {"group": source.name}
        remedies[f"Ignore {source.name}: the matrix has one column"] = (
            single | keeping(source, ["*"], plan) | {"subject": plan.subject}
        )
        raise Refusal(
            f"{reason}, so {counted(len(keys.column.labels), 'column')} would be mostly empty.", remedies
        )
    elif remedies and not grouping and source.name not in (plan.where or ()):
        remedies[f"Ignore {source.name}"] = keeping(source, ["*"], plan)
        raise Refusal(f"{reason}, so the sources would be mixed in one variable.", remedies)


def _ask_about_source_inside(table: Table, options: Options, plan: Options) -> None:
    names = table.columns.get(plan.subject or "")
    if (
        names
        and options.column_key is None
        and not options.split
        and (found := find_source_inside(table, names))
    ):
        pattern, subject, sources = found
        layout = "long" if plan.layout == "long" else "by_sample"
        raise Refusal(
            f"Names in column {names.name}, such as {quoted(names.text(0))}, seem to hold both a subject and "
            f"a source: {listing(sources)}.",
            {
                "Split them": {
                    "split": {names.name: pattern},
                    "subject": subject,
                    "column_key": "source",
                    "layout": layout,
                },
                "Each name is a subject": {"column_key": ""},
            },
        )


def ask_about_emptiness(keys: Keys, options: Options, plan: Options) -> None:
    """Columns that were guessed, and of which a subject has very few, may be no part of the design."""
    lines, labels = np.flatnonzero(keys.wanted), keys.column.labels
    if not plan.column_key or options.column_key or options.columns or options.duplicates or options.date_bin:
        return
    subject, column = (keys.group.codes[lines], keys.subject.codes[lines]), keys.column.codes[lines, 0]
    if (
        not lines.size
        or (full := count_distinct(*subject, column) / count_distinct(*subject) / len(labels)) > _SPARSE
    ):
        return
    counts = np.bincount(column, minlength=len(labels))
    fullest = [labels[code] for code in sorted(np.argsort(-counts, kind="stable")[:3])]
    same = {"subject": plan.subject, "column_key": plan.column_key}
    raise Refusal(
        f"With {plan.column_key} as the matrix's columns, a subject has {full * len(labels):.1f} of the "
        f"{len(labels):,} on average, so the matrices would be at least {1 - full:.0%} empty.",
        {
            f"Keep the fullest: {listing(fullest)}": same | {"columns": fullest},
            f"Ignore {plan.column_key}: one column": same | _one_column(plan),
            "Keep them all": same,
        },
    )


def _one_column(plan: Options) -> dict[str, Any]:
    return {"column_key": "", "layout": "long" if plan.layout == "long" else "wide"}


def _source(table: Table, plan: Options) -> Column | None:
    """The column that gives the matrix's columns, or that would if a subject had several."""
    if plan.column_key:
        return table.columns[plan.column_key]
    if plan.layout == "by_sample" or plan.name_order or plan.shape or plan.column_key == "" == plan.subject:
        return None
    used = uses(table, plan)
    for name, column in table.columns.items():
        free = (
            used.get(name, "where") in ("group", "where")
            and 1 < len(column.cells) <= 30
            and not column.numeric
        )
        if free and (
            vocabulary.is_word(name, vocabulary.SOURCE) or name == table.origin or names_sources(column)
        ):
            return column
    return None


def note_rejections(table: Table, keys: Keys, plan: Options, notes: list[str]) -> None:
    used = uses(table, plan)
    for name, column in table.columns.items():
        if (
            name not in used
            and vocabulary.holds(name, ["status", "validation", "validity"])
            and len(column.cells) < 20
        ):
            for code, text in enumerate(column.texts):
                count = (
                    ((column.codes == code) & keys.wanted).sum()
                    if vocabulary.sample_pattern("rejected").search(text.lower())
                    else 0
                )
                if count:
                    notes.append(
                        f"Column {name} says {quoted(text)} on {counted(count, 'line')}, read like the rest. "
                        "To leave such lines out, keep only its other values."
                    )
