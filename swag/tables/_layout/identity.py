"""Guess which columns say whose a line is, and which tell a subject's lines apart."""

from __future__ import annotations

from swag.tables import limits
from swag.tables._cells.cells import Column
from swag.tables._cells.dates import holds_dates
from swag.tables._layout import vocabulary
from swag.tables._layout.survey import Survey, by_hint
from swag.tables._layout.vocabulary import hints, is_word

Roles = dict[str, str | None]

_KEY_WORDS = {"row_key": vocabulary.ROW, "column_key": vocabulary.COLUMN}


def subject_candidates(survey: Survey, long: bool) -> list[str]:
    """By name first, then the columns with the most labels."""
    labels = [
        column
        for column in survey.labels(whole_numbers=long)
        if not holds_dates(column)
        if not is_word(column.name, [*vocabulary.ROW, *vocabulary.COLUMN])
        or survey.distinct(column.name) == len(survey.table)
    ]
    named = by_hint(labels, vocabulary.SUBJECT)
    named = [column for column in named if not hints(column.name, [*vocabulary.ROW, "type", "matrix"])]
    others = [
        column
        for column in labels
        if column not in named and not is_word(column.name, vocabulary.BACKGROUND)
        if long or not column.numeric or column.name.startswith("[")
    ]
    others.sort(key=lambda column: -survey.distinct(column.name))
    return [column.name for column in (named + others)[:8]]


def wide_subject(survey: Survey, names: list[str], group: str | None) -> str | None:
    """A column that is named as the subject stays so when it repeats, so that the repeats are reported."""
    share = {name: survey.distinct(group, name) / len(survey.table) for name in names}
    sure = [name for name in names if hints(name, vocabulary.PERSON)]
    unique = [name for name in names if share[name] >= 0.9 or survey.distinct(name) > 0.6 * len(survey.table)]
    likely = [name for name in names if hints(name, vocabulary.SUBJECT) and share[name] >= 0.3]
    likely = [name for name in likely if survey.distinct(name) > 8 or is_word(name, ["id"])]
    return next(iter(sure + unique + likely), None)


def subject_and_keys(survey: Survey, names: list[str], roles: Roles, layout: str, binned: bool) -> Roles:
    """For a table with several lines a subject. Empty if `layout` is unknown and the lines do not repeat."""
    group, lines = roles["group"], len(survey.table)
    given = [roles["row_key"], roles["column_key"]]
    trials = [{"subject": name} | _keys(survey, name, roles, layout == "long", binned) for name in names]
    keyed = [trial for trial in trials if len(trial) > 1 or any(given)]
    repeating = [trial for trial in keyed if survey.distinct(group, trial["subject"]) <= 0.8 * lines]
    whole = [trial for trial in repeating if survey.distinct(group, *given, *trial.values()) >= 0.8 * lines]
    # A sample's own number tells the lines apart too, but leaves no key for the matrix's columns.
    whole.sort(key=lambda trial: (not hints(trial["subject"], vocabulary.SUBJECT), -len(trial)))
    sure = [trial for trial in repeating if hints(trial["subject"], vocabulary.PERSON) or roles["subject"]]
    rest = repeating + keyed + trials if layout else []
    return dict(next(iter(sure + whole + rest), {}))


def _keys(survey: Survey, subject: str, roles: Roles, long: bool, binned: bool) -> dict[str, str]:
    """The columns that tell this subject's lines apart and that the subjects have in common."""
    wanted = [role for role in _KEY_WORDS if roles[role] is None]
    if not long and (roles["row_key"] or roles["column_key"]):
        return {}
    candidates = [column for column in survey.labels(whole_numbers=long) if column.name != subject]
    dates = [column for column in candidates if holds_dates(column)]
    keys = {"column_key": dates[0].name} if binned and dates and "column_key" in wanted else {}
    owner = (roles["group"], subject)

    def told_apart(*more: str) -> int:
        return survey.distinct(*owner, roles["row_key"], roles["column_key"], *keys.values(), *more)

    def useful(column: Column) -> bool:
        if long and is_word(column.name, [*vocabulary.ROW[:3], *vocabulary.COLUMN[:3]]):
            return True
        if (
            keys
            and long
            and "row_key" in wanted
            and "row_key" not in keys
            and is_word(column.name, vocabulary.CHEMICAL)
        ):
            return True  # dates that are yet to be gathered may already tell every line apart
        subjects, levels = survey.distinct(*owner), survey.distinct(column.name)
        crossed = survey.distinct(*owner, column.name) >= max(
            1.2 * subjects, 1.5 * levels, 0.3 * subjects * levels
        )
        shared = levels <= limits.VARIABLES and (
            crossed or hints(column.name, [*vocabulary.ROW, *vocabulary.COLUMN])
        )
        return told_apart(column.name) > told_apart() and (shared or column in dates)

    for by_name in (True, False):
        for role in wanted if long else wanted[::-1]:
            if role in keys or (keys and not long):
                continue
            left = [
                column for column in candidates if column.name not in keys.values() and column not in dates
            ]
            if by_name:
                left = by_hint(left, _KEY_WORDS[role])
            else:
                left.sort(key=lambda column: (-told_apart(column.name), -survey.distinct(column.name)))
                left += dates if role == "column_key" else []
            if chosen := next(filter(useful, left), None):
                keys[role] = chosen.name
    return keys


def named_group(survey: Survey) -> str | None:
    named = [column.name for column in by_hint(survey.labels(), vocabulary.GROUP)]
    most = min(limits.GROUPS, max(2, len(survey.table) // 2))
    plain = [name for name in named if is_word(name, ["group"])]
    others = [
        name for name in named if not hints(name, vocabulary.ROW) and 2 <= survey.distinct(name) <= most
    ]
    return next(iter(plain + others), None)


def describes_measurements(survey: Survey, roles: Roles) -> bool:
    """Whether the "group" sorts the chemicals or sources, as a column Category does, and not the subjects."""
    group, subject, keys = roles["group"], roles["subject"], (roles["row_key"], roles["column_key"])
    follows_keys = any(keys) and survey.distinct(group, *keys) == survey.distinct(*keys)
    return follows_keys and survey.distinct(group, subject) > 1.5 * survey.distinct(subject)


def possible_groups(survey: Survey, subject: str | None) -> list[str]:
    """Text columns with a few levels, each of several subjects, that do not change within a subject."""
    subjects = survey.distinct(subject) if subject else len(survey.table)
    names = [
        column.name
        for column in survey.labels()
        if not column.numeric and not holds_dates(column)
        if 2 <= survey.distinct(column.name) <= min(30, subjects / 2)
        if not subject or survey.distinct(subject, column.name) <= 1.05 * subjects
    ]
    return sorted(names, key=lambda name: (is_word(name, vocabulary.BACKGROUND), survey.distinct(name), name))
