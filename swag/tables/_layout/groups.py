"""Guess which column holds the groups."""

from __future__ import annotations

from swag.tables import _vocabulary as vocabulary
from swag.tables import limits
from swag.tables._cells.dates import holds_dates
from swag.tables._layout.proposals import Roles
from swag.tables._layout.survey import Survey, by_hint
from swag.tables._vocabulary import hints, is_word


def named_group(survey: Survey) -> str | None:
    named = [column.name for column in by_hint(survey.labels(), vocabulary.GROUP)]
    most = min(limits.GROUPS, max(2, len(survey.table) // 2))
    plain = [name for name in named if is_word(name, ["group"])]
    others = [
        name for name in named if not hints(name, vocabulary.ROW) and 2 <= survey.distinct(name) <= most
    ]
    # One that most of the stacked files lack describes that file's samples.
    if survey.table.origin and possible_groups(survey, None):
        others = [name for name in others if survey.table.columns[name].filled.mean() > 0.5]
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

    def unlikely(name: str) -> bool:
        if survey.table.columns[name].counts.max() > 0.9 * len(survey.table):
            return True
        about_chemical = vocabulary.names_chemical(
            vocabulary.words(name)[0] if vocabulary.words(name) else ""
        )
        return (
            is_word(name, vocabulary.BACKGROUND)
            or vocabulary.holds(name, ["year"])
            or about_chemical
            or len(vocabulary.words(name)) > 3
        )

    return sorted(names, key=lambda name: (unlikely(name), survey.distinct(name), name))
