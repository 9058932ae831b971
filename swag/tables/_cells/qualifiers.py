"""Columns that say something about a measurement: its unit, its detection limit, its detect flag."""

import re

import numpy as np

from swag._util.words import listing
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.labels import fold
from swag.tables._cells.units import is_concentration, looks_like_unit
from swag.tables._cells.values import NONDETECT, NONDETECT_WORD
from swag.tables._layout import vocabulary
from swag.tables.refusal import Refusal, quoted

_YES = {"1", "1.0", "y", "yes", "t", "true", "x", "*", "ja", "oui", "sim", "si", "sí", "wahr", "vrai"}
_NO = {"0", "0.0", "n", "no", "f", "false", "nein", "non", "não", "falsch", "faux"}
_DETECTED = {"d", "=", "detect", "detected"}
_FLAGS = [*vocabulary.NONDETECT_FLAG, *vocabulary.DETECT_FLAG, *vocabulary.QUALIFIER]
_LABELS = [*vocabulary.GROUP, *vocabulary.ROW, *vocabulary.COLUMN, *vocabulary.BACKGROUND]
_ENDINGS = {"flag_key": _FLAGS, "limit_key": vocabulary.LIMIT, "unit_key": vocabulary.UNIT}


def _is_yes_or_no(column: Column) -> bool:
    return {text.lower() for text in column.texts} - {"", "na", "n/a"} <= _YES | _NO


def role_of(column: Column) -> str | None:
    """unit_key, flag_key or limit_key, if the column's name and cells suit one of them."""
    words = vocabulary.words(re.sub(r"(?i)g[/_ ]dl", "g", column.name))  # a decilitre is no detection limit
    parts = {*words, "".join(words)}
    if parts & {*_FLAGS, *vocabulary.LIMIT} and len(column.cells) <= 40:
        below = any(NONDETECT_WORD.fullmatch(text.lower()) for text in column.texts)
        measured = np.isfinite(column.parsed.with_point).any() or np.isfinite(column.parsed.with_comma).any()
        asks = parts & set(_FLAGS) or column.name.startswith("<")
        if (_is_yes_or_no(column) and (asks or not measured)) or (below and not measured):
            return "flag_key"
        marks = parts & {"flag", "flags", "qualifier", "qualifiers"} or not column.filled.all()
        if parts & set(_FLAGS) and marks and not measured and not parts & set(vocabulary.LIMIT):
            return "flag_key"
    united = len(column.cells) <= 3 or (not column.numeric and any(map(looks_like_unit, column.texts[:50])))
    if parts & set(vocabulary.UNIT) and united and not column.numeric:
        return "unit_key"
    texts = list(filter(None, column.texts)) if len(column.cells) <= 40 else []
    if texts and not column.numeric and all(map(is_concentration, texts)):
        return "unit_key"
    if parts & set(vocabulary.LIMIT) and (column.numeric or not column.filled.any()):
        return "limit_key"
    return None


def companions(table: Table) -> dict[tuple[str, str], Column]:
    """(role, measure) to a column such as Cd_flag or LOD_Cd that belongs to that one measure."""
    owners = {fold(name): name for name, column in table.columns.items() if column.numeric}
    found: dict[tuple[str, str], Column] = {}
    for name, column in table.columns.items():
        ending = re.fullmatch(r"(.+[^\s_.(-])[\s_.(-]+([^\W_]+)\)?", name[:200])
        start = re.fullmatch(r"([^\W_]+)[\s_.-]+(.+)", name[:200])
        for owner, word in filter(None, [ending and ending.groups(), start and start.groups()[::-1]]):
            if fold(owner) in owners and (role := role_of(column)) and word.lower() in _ENDINGS[role]:
                key = role, owners[fold(owner)]
                found[key] = min(column, found.get(key, column), key=lambda one: limit_rank(one.name))
    return found


def limit_rank(name: str) -> int:
    """The limit of detection comes before that of quantification."""
    return vocabulary.rank(name, vocabulary.LIMIT) or 0


def remarks_on_detection(column: Column) -> bool:
    """Whether it says "not detected" or "<LOD". Among other labels, U or ND may mean unknown or a state."""
    if (
        len(column.cells) > 40
        or np.isfinite(np.fmax(column.parsed.with_point, column.parsed.with_comma)).any()
    ):
        return False
    if vocabulary.is_word(column.name, _LABELS):
        return False
    marked = column.parsed.kind == NONDETECT
    plain = any(not re.fullmatch(r"(?i)u|n\W*d\.?", text) for text in np.array(column.texts)[marked])
    others = column.filled & ~marked[column.codes]
    return bool(plain or (marked.any() and (~column.filled).sum() > 2 * others.sum()))


def flagged(
    table: Table, column: Column, numbers: np.ndarray, means: str | None
) -> tuple[np.ndarray, str, str]:
    """The lines that a flag column calls non-detects, the sense used, and that sense in words."""
    texts = [text.lower() for text in column.texts]
    yes = np.array([text in _YES for text in texts])
    no = np.array([text in _NO for text in texts])
    below = np.array(
        [
            bool(NONDETECT_WORD.fullmatch(text) or re.fullmatch(r"[bdhjm]?u[bdhj*]?|u[ ,].*", text))
            for text in texts
        ]
    )
    seen = np.array([text in _DETECTED for text in texts])
    blank = np.array([not text for text in texts])
    if below.any() or not (yes | no | seen).any():
        means = means or "nondetect"
        hidden = below if means == "nondetect" else ~below & below.any()
    else:
        yes |= seen
        means = means or (
            "detected" if seen.any() else _guess_sense(table, column, yes[column.codes], numbers)
        )
        hidden = yes if means == "nondetect" else no if no.any() else blank
    marks = [quoted(text) if text else "a blank" for text in np.array(column.texts)[hidden].tolist()]
    others = [quoted(text) for text in np.array(column.texts)[~hidden & ~blank].tolist()]
    sense = (
        f"{listing(marks)} {'mark' if marks[1:] else 'marks'} a non-detect"
        if marks
        else "nothing marks a non-detect"
    )
    if others:
        sense += f"; values with {listing(others)} were taken as they stand"
    return hidden[column.codes], means, sense


def _guess_sense(table: Table, column: Column, yes: np.ndarray, numbers: np.ndarray) -> str:
    parts = vocabulary.words(column.name)
    if {*parts, "".join(parts)} & {*vocabulary.NONDETECT_FLAG, "non", "not"} or "<" in column.name:
        return "nondetect"
    if set(parts) & set(vocabulary.DETECT_FLAG):
        return "detected"
    # Under a bare name such as "flag", non-detects show as the lower side, at a few limits or blank.
    marked, unmarked = np.nan_to_num(numbers[yes]), np.nan_to_num(numbers[~yes])
    if not marked.size:
        return "nondetect"
    for sense, lower, upper in (("nondetect", marked, unmarked), ("detected", unmarked, marked)):
        at_limits = len(set(lower)) <= len(lower) / 2 and len(set(upper)) > len(upper) / 2
        if at_limits and lower.size and np.median(lower) < np.median(upper):
            return sense
    raise Refusal(
        f"The flag in {table.place(int(np.argmax(yes)), column)} may mean detected or not detected. Say "
        "which.",
        {
            "It means detected": {"flag_means": "detected"},
            "It means not detected": {"flag_means": "nondetect"},
            "Ignore that column": {"flag_key": ""},
        },
    )


def tells_detection(column: Column) -> bool:
    """Of several flag columns, whether this is one that speaks of detection."""
    named = vocabulary.hints(column.name, [*vocabulary.DETECT_FLAG, *vocabulary.NONDETECT_FLAG])
    return named or any(NONDETECT_WORD.fullmatch(text.lower()) for text in column.texts)
