"""Columns that say something about a measurement: its flags, limits, unit or uncertainty."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.evidence import Evidence
from swag.tables._cells.marks import GAP_WORD, NO, YES, meaning
from swag.tables._cells.units import is_concentration, looks_like_unit, split_unit
from swag.tables._cells.values import NONDETECT

_MOST_MARKS = 200
_LABELS = [*vocabulary.GROUP, *vocabulary.ROW, *vocabulary.COLUMN, *vocabulary.BACKGROUND]
_ANNOTATING = {*vocabulary.FLAG, *vocabulary.LIMIT, *vocabulary.UNIT, *vocabulary.SPREADS}
_ANNOTATING |= {"lab", "reporting", "method", "quantification", "quantitation", "σ", "2σ", "1σ", "u"}
_ROLES: WeakKeyDictionary[Column, str | None] = WeakKeyDictionary()
_ANNOTATIONS: WeakKeyDictionary[Table, Annotations] = WeakKeyDictionary()


def is_yes_or_no(column: Column) -> bool:
    answers = {text.lower() for text in column.texts} if len(column.cells) <= 12 else {"many"}
    return all(answer in YES | NO or GAP_WORD.fullmatch(answer) for answer in answers)


def _has_numbers(column: Column) -> bool:
    return bool(np.isfinite(np.fmax(column.parsed.with_point, column.parsed.with_comma)).any())


def censors(column: Column) -> bool:
    """Whether some mark in it says that a value lies below or above a limit."""
    if len(column.cells) > _MOST_MARKS or _has_numbers(column):
        return False
    return any(meaning(text, column=column.name) in ("nondetect", "above") for text in column.texts)


def role_of(column: Column) -> str | None:
    """unit_key, flag_key or limit_key, if the column's name and cells suit one of them."""
    if column not in _ROLES:
        _ROLES[column] = _role_of(column)
    return _ROLES[column]


def _role_of(column: Column) -> str | None:
    name = split_unit(column.name)[0]
    if vocabulary.is_compound_name(name):
        return None
    words = vocabulary.words(re.sub(r"(?i)g[/_ ]dl", "g", name))  # a decilitre is no detection limit
    parts = {*words, "".join(words)}
    if _is_flag(column, parts):
        return "flag_key"
    few = len(column.cells) <= 3
    if (
        parts & set(vocabulary.UNIT)
        and not column.numeric
        and (few or any(map(looks_like_unit, column.texts[:200])))
    ):
        return "unit_key"
    texts = list(filter(None, column.texts)) if len(column.cells) <= 40 else []
    if texts and not column.numeric and all(map(is_concentration, texts)):
        return "unit_key"
    if parts & set(vocabulary.LIMIT) and (column.numeric or not column.parsed.is_text.any()):
        # DL-alanine and MDA vary from line to line, as limits seldom do.
        doubtful = (
            parts & set(vocabulary.LIMIT) <= {"dl", "mda"}
            and words[0] in ("dl", "mda")
            and name not in ("DL", "dl")
        )
        return (
            None
            if doubtful and len(column.cells) > 0.8 * len(column.codes) and name != "MDA"
            else "limit_key"
        )
    return None


def _is_flag(column: Column, parts: set[str]) -> bool:
    flag, limit = parts & set(vocabulary.FLAG), parts & set(vocabulary.LIMIT)
    if not (flag or limit) or len(column.cells) > _MOST_MARKS:
        return False
    asks = bool(flag - {"detection"} if limit else flag) or column.name.startswith("<")
    if limit and not asks:
        return (
            not _has_numbers(column)
            and bool(column.parsed.is_text.any() or censors(column))
            and (is_yes_or_no(column) or censors(column))
        )
    if (
        is_yes_or_no(column)
        or censors(column)
        or (parts & {"flag", "qualifier"} and set(column.texts) <= {"", *"0123"})
    ):
        return True
    plainly = (
        parts & {"flag", "flags", "qualifier", "qualifiers", "qual", "censoring"} or not column.filled.all()
    )
    return bool(plainly) and not limit and not column.numeric and not _has_numbers(column)


def remarks_on_detection(column: Column) -> bool:
    """Whether it says "not detected" or "<LOD". Among other labels, U or ND may mean unknown or a state."""
    if len(column.cells) > 40 or _has_numbers(column) or vocabulary.is_word(column.name, _LABELS):
        return False
    marked = column.parsed.kind == NONDETECT
    plain = any(not re.fullmatch(r"(?i)u|n\W*d\.?", text) for text in np.array(column.texts)[marked])
    others = column.filled & ~marked[column.codes]
    return bool(plain or (marked.any() and (~column.filled).sum() > 2 * others.sum()))


def holds_codes(column: Column) -> bool:
    """Whether it is mostly blank, and otherwise has a few short codes, as a column of qualifiers does."""
    if not 1 < len(column.cells) <= 8 or column.filled.mean() > 0.6 or _has_numbers(column):
        return False
    short = all(re.fullmatch(r"[A-Za-z<=>*]{0,4}", text) for text in column.texts)
    named = vocabulary.hints(column.name, [*_LABELS, *vocabulary.SUBJECT, "type", "qc", "status"])
    return short and not named and not is_yes_or_no(column)


def tells_detection(column: Column) -> bool:
    """Of several flag columns, whether this is one that speaks of detection."""
    named = vocabulary.hints(column.name, [*vocabulary.DETECT_FLAG, *vocabulary.NONDETECT_FLAG])
    return (named and bool(column.parsed.is_text.any() or column.parsed.is_value.any())) or censors(column)


def limit_rank(name: str) -> int:
    """The limit of detection comes before that of quantification."""
    return vocabulary.rank(name, vocabulary.LIMIT) or 0


@dataclass(frozen=True)
class Annotations:
    """`roles` holds each annotating column's role or "spread"; `owners` the one column that it is about."""

    columns: dict[str, Column]
    roles: dict[str, str]
    owners: dict[str, str]

    @classmethod
    def of(cls, table: Table) -> Annotations:
        if table not in _ANNOTATIONS:
            _ANNOTATIONS[table] = cls._found(table)
        return _ANNOTATIONS[table]

    @classmethod
    def _found(cls, table: Table) -> Annotations:
        roles = {name: role for name, column in table.columns.items() if (role := role_of(column))}
        measures = [
            name for name, column in table.columns.items() if column.numeric and roles.get(name) != "flag_key"
        ]
        by_words: dict[tuple[str, ...], list[str]] = {}
        for name in measures:
            for spelling in dict.fromkeys((name, split_unit(name)[0])):
                by_words.setdefault(vocabulary.words(spelling), []).append(name)
        by_stem = _stems([name for name in measures if name not in roles]) | by_words
        owners = _standard_pairs(table, measures)
        roles |= dict.fromkeys(owners, "flag_key")
        for name, (role, owner) in _run_together(table, measures).items():
            roles[name], owners[name] = role, owner
        for name, column in table.columns.items():
            if name not in owners and (
                found := _owner(column, roles.get(name), by_stem if name in roles else by_words)
            ):
                roles[name], owners[name] = found
            elif name not in owners and (flagged := _flagged_by_name(column, table, by_words)):
                roles[name], owners[name] = "flag_key", flagged
            elif name not in roles and _is_lone_spread(column):
                roles[name] = "spread"
        # A column of flags that happens to be empty is named like the others.
        endings = {
            name.removeprefix(owner): roles[name] for name, owner in owners.items() if name.startswith(owner)
        }
        for ending, role in list(endings.items())[:10]:
            for owner in measures:
                like = table.columns.get(owner + ending)
                if like and like.name not in roles and not like.parsed.has_numbers:
                    roles[like.name], owners[like.name] = role, owner
        if not any(vocabulary.hints(name, vocabulary.VALUE) for name in table.columns):
            # Beside no result, MDA is malondialdehyde and not the minimum detectable activity.
            chemicals = [
                name for name in roles if name not in owners and vocabulary.holds(name, ["mda", "mdc"])
            ]
            roles = {name: role for name, role in roles.items() if name not in chemicals}
        return cls(table.columns, roles, owners)

    def about(self, measure: str | None, role: str) -> list[Column]:
        """The columns with this role that belong to this measure, or with None to the whole line."""
        return self._by_owner.get((measure, role), [])[:]

    @cached_property
    def _by_owner(self) -> dict[tuple[str | None, str], list[Column]]:
        found: dict[tuple[str | None, str], list[Column]] = {}
        for name, role in self.roles.items():
            found.setdefault((self.owners.get(name), role), []).append(self.columns[name])
        return found


def _stems(measures: list[str]) -> dict[tuple[str, ...], list[str]]:
    """Cd_flag belongs to "Cd Result" or Cd_ugL, if no other measure starts so."""
    stems: dict[tuple[str, ...], list[str]] = {}
    for name in measures:
        words = vocabulary.words(name)
        cuts = [words[:end] for end in range(1, len(words))]
        plain = tuple(word for word in words if word not in vocabulary.VALUE)
        for stem in {*cuts, plain} if _ANNOTATING.isdisjoint(words[1:]) else ():
            stems.setdefault(stem, []).append(name)
    general = {*vocabulary.VALUE, *_LABELS}
    return {stem: names for stem, names in stems.items() if len(names) == 1 and not set(stem) <= general}


def _run_together(table: Table, measures: list[str]) -> dict[str, tuple[str, str]]:
    """Names without a joint, as SAS and Stata users write them: cdflag, cdlod."""
    known, found = {name.lower(): name for name in measures}, {}
    for name, column in table.columns.items():
        for ending in (
            ("flag", "flg", "cens", "cen", "qual", "nd", "lod", "loq", "mdl") if name.isalnum() else ()
        ):
            if name.lower().endswith(ending) and (owner := known.get(name.lower().removesuffix(ending))):
                if ending in vocabulary.LIMIT and not is_yes_or_no(column):
                    found[name] = "limit_key", owner
                elif is_yes_or_no(column) or censors(column):
                    found[name] = "flag_key", owner
    return found


def _owner(
    column: Column, role: str | None, by_words: dict[tuple[str, ...], list[str]]
) -> tuple[str, str] | None:
    """The role and the measure of a column such as Cd_flag, LOD Cd or "Cd ±"."""
    words = vocabulary.words(re.sub(r"\(?\bk ?= ?[123]\)?", "", split_unit(column.name)[0]))
    core = tuple(word for word in words if word not in _ANNOTATING)
    cuts = [(words[:-1], words[-1:]), (words[1:], words[:1]), (core, tuple(set(words) - set(core)))]
    for rest, extra in cuts:
        names = [name for name in by_words.get(rest, ()) if name != column.name]
        if not names:
            continue
        # Co and CO have the same words.
        owner = next((name for name in names if split_unit(name)[0] in column.name), names[0])
        spread = set(extra) & set(vocabulary.SPREADS) and not column.name.endswith("Se")
        if role and set(extra) <= _ANNOTATING:
            return role, owner
        if spread or (vocabulary.is_spread_sign(column.name) and not vocabulary.is_spread_sign(owner)):
            return "spread", owner
        answers = is_yes_or_no(column) and column.parsed.has_numbers and len(column.cells) > 1
        answers |= bool(set(extra) & {*vocabulary.QUALIFIER, "status", "code"}) and set(column.texts) <= {
            "",
            *"0123",
        }
        if extra and (
            role == "flag_key"
            or (censors(column) and column.parsed.is_text.any() | (~column.filled).any())
            or (answers and len(column.codes) > 8)
        ):
            return "flag_key", owner
    return None


def _flagged_by_name(column: Column, table: Table, by_words: dict[tuple[str, ...], list[str]]) -> str | None:
    """The measure whose name starts this one's, if a mark here goes with its non-detects."""
    if not 1 < len(column.cells) <= 12 or _has_numbers(column):
        return None
    words = vocabulary.words(column.name)
    owners = (name for end in range(len(words) - 1, 0, -1) for name in by_words.get(words[:end], ()))
    if (owner := next(owners, None)) is None:
        return None
    parsed, lines = table.columns[owner].parsed, len(table)
    numbers = np.fmin(parsed.with_point, parsed.with_comma)[table.columns[owner].codes]
    evidence = Evidence(
        numbers, np.full(lines, np.nan), np.zeros(lines, dtype=int), np.ones(lines, dtype=bool)
    )
    marked = ((column.codes == code) & ~np.isnan(numbers) for code in range(len(column.cells)))
    return owner if censors(column) or any(map(evidence.is_one_low_number, marked)) else None


def _is_lone_spread(column: Column) -> bool:
    words = vocabulary.words(re.sub(r" \[[A-Z]+\]$", "", split_unit(column.name)[0]))
    named = len(words) <= 3 and any(word in vocabulary.SPREADS and len(word) > 2 for word in words)
    signed = (
        vocabulary.is_spread_sign(column.name)
        and column.parsed.has_numbers
        and not vocabulary.names_chemical(column.name.strip("σ"))
    )
    return column.numeric and (named or signed)


def _standard_pairs(table: Table, measures: list[str]) -> dict[str, str]:
    """NHANES's URDUCDLC belongs to URXUCD. Any other 0 or 1 whose name ends so, to the column before it."""
    owners: dict[str, str] = {}
    names = list(table.columns)
    for pair in vocabulary.load("columns")["pairs"]:
        flags = {
            name: found[1] for name in names if (found := re.fullmatch(pair["flag"], name, re.IGNORECASE))
        }
        stems = {
            found[1]: name
            for name in measures
            if name not in flags and (found := re.fullmatch(pair["measure"], name, re.IGNORECASE))
        }
        owners |= {
            name: stems[stem]
            for name, stem in flags.items()
            if stem in stems and len(table.columns[name].cells) <= 12
        }
    for before, name in pairwise(names):
        if (
            name.upper().endswith("LC")
            and name not in owners
            and before in measures
            and is_yes_or_no(table.columns[name])
        ):
            owners[name] = before
    return owners


def follows_nhanes(flag: Column) -> bool:
    pair = next(pair for pair in vocabulary.load("columns")["pairs"] if pair["standard"] == "NHANES")
    return bool(re.fullmatch(pair["flag"], flag.name, re.IGNORECASE))
