"""Propose ways to read the lines as subjects and places in a matrix, and score each.

A score adds what the names suggest to how the reading would turn out: whether it gives each line a place of
its own, and how full it leaves the matrices.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from swag.tables import _vocabulary as vocabulary
from swag.tables import limits
from swag.tables._cells.cells import Column
from swag.tables._cells.dates import holds_dates
from swag.tables._layout.survey import Survey, by_hint, numbers_subjects
from swag.tables._vocabulary import hints, is_word

Roles = dict[str, str | None]

# What a column's name or labels are worth as evidence for a role.
_PERSON, _PLACE, _SPECIMEN = 8.0, 2.5, 2.0
_CHEMICAL, _OTHER_ROW = 3.0, 2.0
_SOURCE, _STACKED, _PERIOD, _DATE = 2.5, 2.0, 1.5, 1.0
# What the outcome is worth: every line in its own place, a second dimension, and matrices with no gaps.
_APART, _MATRIX, _FULL = 6.0, 1.0, 2.5
_MOSTLY = 0.8
_HARDLY_MORE = 1.05
_CLOSE = 0.3
_CAS = re.compile(r"[0-9]{2,7}-[0-9]{2}-[0-9]")


@dataclass(frozen=True)
class Proposal:
    """`apart` is the share of the lines that get a place of their own."""

    layout: str
    subject: str | None
    row_key: str | None
    column_key: str | None
    apart: float
    score: float


def subject_cue(name: str | None) -> float:
    if not name or hints(name, [*vocabulary.ROW, "type", "matrix"]):
        return 0.0
    if (rank := vocabulary.rank(name, vocabulary.SUBJECT)) is None:
        return 0.0
    worth = (
        _PERSON if hints(name, vocabulary.PERSON) else _PLACE if hints(name, vocabulary.PLACE) else _SPECIMEN
    )
    return worth - rank / 1000


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    labels = [text for text in column.texts[:50] if text]
    return 2 * sum(bool(test(label)) for label in labels) > len(labels)


def row_cue(column: Column) -> float:
    rank, coded = vocabulary.rank(column.name, vocabulary.ROW), _mostly(column, _CAS.fullmatch)
    named = rank is not None and not vocabulary.holds(column.name, [*vocabulary.GROUP, "type"])
    if rank is not None and named and rank <= len(vocabulary.CHEMICAL) and not coded:
        return _CHEMICAL - rank / 1000
    if _mostly(column, vocabulary.names_chemical) and len({label[:2] for label in column.texts[:50]}) > 1:
        return _CHEMICAL - 0.1
    return _OTHER_ROW - (rank or 0) / 1000 if named else _OTHER_ROW - 0.1 if coded else 0.0


def names_sources(column: Column) -> bool:
    few = len(column.cells) <= max(len(column.codes) / 2, 4)
    return few and _mostly(column, lambda label: vocabulary.holds(label, vocabulary.SOURCES))


def column_cue(survey: Survey, column: Column) -> float:
    if holds_dates(column):
        return _DATE - (0 if is_word(column.name, vocabulary.DATE) else 0.01)
    if (rank := vocabulary.rank(column.name, vocabulary.COLUMN)) is not None:
        return (_SOURCE if rank < len(vocabulary.SOURCE) else _PERIOD) - rank / 1000
    if column.name in (survey.table.origin, "block") and not hints(column.name, vocabulary.SUBJECT):
        return _STACKED
    return _STACKED if names_sources(column) else 0.0


def propose(survey: Survey, roles: Roles, layout: str, binned: bool) -> list[Proposal]:
    """The readings that suit `layout`, or any but the long one if that is "". The best comes first."""
    given = roles["subject"]
    subjects = subject_candidates(survey, layout == "long") if given is None else [given] * bool(given)
    found = [_wide(survey, subjects, roles)] if layout in ("wide", "") else []
    for subject in subjects if layout != "wide" else ():
        best = max((one.score for one in found), default=0)
        if subject_cue(subject) + _CHEMICAL + _SOURCE + _APART + _MATRIX + _FULL + _CLOSE < best:
            continue
        for keys in _keys(survey, subject, roles, layout == "long", binned):
            proposal = _scored(survey, layout or "by_sample", roles["group"], subject, *keys)
            repeats = survey.distinct(roles["group"], subject) <= _MOSTLY * len(survey.table)
            sure = given or hints(subject, vocabulary.PERSON)
            if layout or (any(keys) and repeats and (sure or proposal.apart >= _MOSTLY)):
                found.append(proposal)
    fallback = Proposal(layout, None, roles["row_key"], roles["column_key"], 0, 0)
    return sorted(found, key=lambda proposal: -proposal.score) or [fallback]


def close_rival(survey: Survey, proposals: list[Proposal]) -> Proposal | None:
    """A reading that is nearly as good as the best, and gives other matrices."""
    best = proposals[0]

    def differ(one: str | None, other: str | None) -> bool:
        dated = any(name and holds_dates(survey.table.columns[name]) for name in (one, other))
        return not dated and survey.distinct(one, other) > 1.2 * min(
            survey.distinct(one), survey.distinct(other)
        )

    for rival in proposals[1:]:
        pairs = [(getattr(best, role), getattr(rival, role)) for role in ("subject", "row_key", "column_key")]
        rearranged = {one for one, _ in pairs} == {other for _, other in pairs}
        sound = min(best.apart, rival.apart) >= _MOSTLY and best.layout == rival.layout
        sound = sound and survey.distinct(rival.subject) > max(3, survey.distinct(rival.column_key) / 3)
        if (
            best.score - rival.score < _CLOSE
            and sound
            and not rearranged
            and any(differ(*pair) for pair in pairs)
        ):
            return rival
    return None


def _scored(
    survey: Survey, layout: str, group: str | None, subject: str, row: str | None, column: str | None
) -> Proposal:
    table = survey.table
    subjects = survey.distinct(group, subject)
    apart = survey.distinct(group, subject, row, column) / len(table)
    # Where names say nothing, subjects outnumber rows, and rows columns.
    score = subject_cue(subject) + _APART * apart + 1e-4 * (1 - 1 / survey.distinct(subject))
    if subjects > _MOSTLY * len(table):
        score -= _APART / 2
    if row and layout == "long":
        score += row_cue(table.columns[row]) + 1e-6 * (1 - 1 / survey.distinct(row))
        if survey.distinct(row) > 1 and survey.distinct(group, subject, row) <= _HARDLY_MORE * subjects:
            score -= _MATRIX + _FULL  # a "subject" with one chemical is a fact about that chemical
    across = column if layout == "long" else column or row
    if across and survey.distinct(group, subject, across) <= _HARDLY_MORE * subjects:
        score += 0.01 if survey.distinct(across) == 1 else 0  # it only gives the one column its name
    elif across:
        cue = (
            column_cue(survey, table.columns[across])
            if column
            else min(row_cue(table.columns[across]), _DATE)
        )
        full = survey.distinct(group, subject, across) / (subjects * survey.distinct(across))
        score += cue + _FULL * full + (_MATRIX if cue or apart >= _MOSTLY else -_FULL * full / 2)
    return Proposal(layout, subject, row, column, apart, score)


def subject_candidates(survey: Survey, long: bool) -> list[str]:
    """By name first, then the columns with the most labels."""
    labels = [
        column
        for column in survey.labels(whole_numbers=long)
        if not holds_dates(column)
        if not is_word(column.name, [*vocabulary.ROW, *vocabulary.COLUMN])
        or survey.distinct(column.name) == len(survey.table)
    ]
    named = [column for column in by_hint(labels, vocabulary.SUBJECT) if subject_cue(column.name)]
    others = [
        column
        for column in labels
        if column not in named and not is_word(column.name, vocabulary.BACKGROUND)
        if long or not column.numeric or column.name.startswith("[") or numbers_subjects(column)
    ]
    others.sort(key=lambda column: -survey.distinct(column.name))
    return [column.name for column in (named + others)[:8]]


def _wide(survey: Survey, names: list[str], roles: Roles) -> Proposal:
    """A column that is named as the subject stays so when it repeats, so that the repeats are reported."""
    lines = len(survey.table)
    share = {name: survey.distinct(roles["group"], name) / lines for name in names}
    sure = [name for name in names if hints(name, vocabulary.PERSON) or roles["subject"]]
    unique = [name for name in names if share[name] >= 0.9 or survey.distinct(name) > 0.6 * lines]
    likely = [name for name in names if hints(name, vocabulary.SUBJECT) and share[name] >= 0.3]
    likely = [name for name in likely if survey.distinct(name) > 8 or is_word(name, ["id"])]
    subject = next(iter(sure + unique + likely), None)
    apart = share[subject] if subject else 1.0
    return Proposal(
        "wide",
        subject,
        None,
        None,
        apart,
        subject_cue(subject) + _APART * apart - (0 if subject else _MATRIX),
    )


def _keys(
    survey: Survey, subject: str, roles: Roles, long: bool, binned: bool
) -> Iterator[tuple[str | None, str | None]]:
    """Pairs of a row key and a column key that tell this subject's lines apart."""
    row, column = roles["row_key"], roles["column_key"]
    if not long and (row or column):
        yield row, column
        return
    free = [one for one in survey.labels(whole_numbers=long) if one.name != subject]
    owner = (roles["group"], subject)
    rows = [row] if row is not None else _row_keys(survey, free, owner, column, long)
    for key in rows if long else [None]:
        left = [one for one in free if one.name != key]
        columns = [column] if column is not None else _column_keys(survey, left, owner, key, long, binned)
        yield from ((key, one) for one in columns)
    if not long and not binned:
        yield from ((key, None) for key in rows if key and row_cue(survey.table.columns[key]))


def _tells_apart(
    survey: Survey, column: Column, owner: tuple[str | None, str], other: str | None, cue: float
) -> bool:
    """Whether it parts a subject's lines, with labels that the subjects have in common."""
    if survey.distinct(*owner, other, column.name) == survey.distinct(*owner, other):
        return False
    subjects, levels = survey.distinct(*owner), survey.distinct(column.name)
    crossed = survey.distinct(*owner, column.name) >= max(
        1.2 * subjects, 1.5 * levels, 0.3 * subjects * levels
    )
    return holds_dates(column) or (levels <= limits.VARIABLES and (crossed or cue > 0))


def _row_keys(
    survey: Survey, free: list[Column], owner: tuple[str | None, str], column: str | None, long: bool
) -> list[str | None]:
    free = [one for one in free if not holds_dates(one)]
    named = [
        one
        for one in sorted(free, key=lambda one: -row_cue(one))
        if (cue := row_cue(one))
        if (long and is_word(one.name, ["row", *vocabulary.CHEMICAL]))
        or _tells_apart(survey, one, owner, column, cue)
    ]
    if named:
        return [one.name for one in named[:3]]
    others = [
        one for one in free if not column_cue(survey, one) and _tells_apart(survey, one, owner, column, 0)
    ]
    others.sort(key=lambda one: -survey.distinct(*owner, one.name))
    # Two columns such as tissue and season may be all that there is.
    spare = [one for one in free if column_cue(survey, one) and _tells_apart(survey, one, owner, column, 1)]
    return [*(one.name for one in (others or (spare if len(spare) > 1 or column else []))[:3]), None]


def _column_keys(
    survey: Survey,
    free: list[Column],
    owner: tuple[str | None, str],
    row: str | None,
    long: bool,
    binned: bool,
) -> list[str | None]:
    if binned and (dates := [one for one in free if holds_dates(one)]):
        return [max(dates, key=lambda one: column_cue(survey, one)).name]
    cues = {one: column_cue(survey, one) for one in free}
    named = [
        one
        for one in sorted(free, key=lambda one: -cues[one])
        if cues[one]
        if (long and is_word(one.name, vocabulary.SOURCE[:3]))
        or _tells_apart(survey, one, owner, row, cues[one])
    ]
    lines = len(survey.table)
    if any(survey.distinct(*owner, row, one.name) == lines for one in named):
        return [*(one.name for one in named[:6]), None]
    others = [one for one in free if not cues[one] and _tells_apart(survey, one, owner, row, 0)]
    others.sort(key=lambda one: -survey.distinct(*owner, row, one.name))
    return [*(one.name for one in named[:6] + others[:2]), None]
