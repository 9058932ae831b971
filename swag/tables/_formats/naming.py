"""Give each column one name, from one or two header lines and from its neighbours."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import accumulate

import numpy as np

from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, column_letter
from swag.tables._cells.marks import meaning
from swag.tables._cells.units import is_concentration, split_unit
from swag.tables._vocabulary import is_spread_sign

_ANNOTATIONS = [*vocabulary.FLAG, *vocabulary.LIMIT, *vocabulary.UNIT, *vocabulary.SPREADS, "remark"]
_FILLERS = ("lab", "data", "result", "code", "reporting", "method", "validation")
_NOT_MEASURES = [*vocabulary.SUBJECT, *vocabulary.GROUP, *vocabulary.COLUMN, *vocabulary.BACKGROUND]
_SIGNS = {"", "<", "<=", "=", ">"}


def spread_merged(row: list[str]) -> list[str]:
    """A merged cell leaves blanks to its right."""
    spread = accumulate(row, lambda before, text: text or before, initial="")
    return list(spread)[1:]


def name_columns(columns: list[Column], header: list[list[str]]) -> list[Column]:
    names = list(header[-1])
    pairs: list[tuple[str, str] | None] = [None] * len(names)
    if len(header) == 2:
        times = Counter(names)
        spans = spread_merged(header[0])
        sources = {upper for lower, upper in zip(names, spans, strict=True) if lower and times[lower] > 1}
        for place, (lower, upper) in enumerate(zip(header[1], spans, strict=True)):
            if not lower or (lower == upper and times[lower] == 1):
                names[place] = header[0][place]
            elif upper in sources and vocabulary.is_word(lower, vocabulary.VALUE):
                names[place] = upper
            elif upper and upper in sources and not _annotates(lower):
                names[place], pairs[place] = f"{lower}_{upper}", (lower, upper)
    names = _with_owners(columns, names)
    times, named = Counter(names), []
    for column, name, pair in zip(columns, names, pairs, strict=True):
        repeated = bool(name) and times[name] > 1
        if repeated or not name:
            name = f"{name} [{column_letter(column.place)}]".strip()
        named.append(replace(column, name=name, pair=pair, repeated=repeated))
    return named


def _with_owners(columns: list[Column], names: list[str]) -> list[str]:
    """Cd, Flag, Pb, Flag becomes Cd, Cd_Flag, Pb, Pb_Flag. Flags may also stand first, or have no name."""
    # pandas and R number a repeated name: Q, Q.1, Q.2.
    stems = [re.sub(r"(?:\.+|[_ ])?[0-9]{1,3}$", "", name) for name in names]
    times = Counter(stems)
    numbered = {stem for stem, name in zip(stems, names, strict=True) if stem != name}
    kinds = {
        place: stems[place] or ("unit" if _holds_units(columns[place]) else "flag")
        for place, name in enumerate(names)
        if (
            times[stems[place]] > 1
            and _annotates(stems[place])
            and (stems[place] not in numbered or _is_sparse(columns[place]))
        )
        or (name in ("", "<") and _holds_marks(columns[place]))
        or (not name and _holds_units(columns[place]))
    }
    others = [place for place, name in enumerate(names) if name and place not in kinds]
    if not kinds or not others:
        return names
    measures = {
        place
        for place in others
        if columns[place].numeric and not vocabulary.is_word(names[place], _NOT_MEASURES)
        if not set(vocabulary.words(names[place])[1:]) & set(_ANNOTATIONS)
    }
    named = list(names)
    for kind in dict.fromkeys(kinds.values()):
        places = [place for place in kinds if kinds[place] == kind]
        at = np.searchsorted(others, places)
        before, after = ([others[i] if 0 <= i < len(others) else -1 for i in side] for side in (at - 1, at))
        fits = [sum(owner in measures for owner in side) for side in (before, after)]
        leading = fits[1] > fits[0]
        if fits[0] == fits[1] and (
            marks := [k for k, place in enumerate(places) if _holds_marks(columns[place])]
        ):
            ranks = [
                sum(_marked_rank(columns[places[k]], columns[side[k]]) for k in marks)
                for side in (before, after)
            ]
            leading = ranks[1] < ranks[0]
        for place, owner in zip(places, after if leading else before, strict=True):
            if owner in measures or (owner >= 0 and names[place]):
                named[place] = f"{names[owner]}_{'flag' if kind == '<' else kind}"
    return named


def _annotates(name: str) -> bool:
    """Whether a column so named says something about the one beside it, as "Lab Qual" or ± does."""
    rest = [
        word for word in vocabulary.words(split_unit(name)[0]) if word not in _FILLERS and not word.isdigit()
    ]
    return (
        (bool(rest) or is_spread_sign(name))
        and all(word in _ANNOTATIONS or word == "σ" for word in rest)
        and name.lower() != "se"
    )


def _is_sparse(column: Column) -> bool:
    """Q1, Q2 and Q3 may as well be quarters, which hold many different numbers."""
    return not column.numeric or len(column.cells) <= len(column.codes) / 2 or not column.parsed.has_numbers


def _holds_units(column: Column) -> bool:
    return len(column.cells) <= 12 and any(map(is_concentration, column.texts)) and not column.numeric


def _holds_marks(column: Column) -> bool:
    """Qualifiers such as < and U, which leave plain values blank, unlike a column of elements."""
    if len(column.cells) > 12 or np.isfinite(column.parsed.with_point).any():
        return False
    marked = any(meaning(text) in ("nondetect", "above") for text in column.texts)
    return marked and (not column.filled.all() or set(column.texts) <= _SIGNS)


def _marked_rank(flag: Column, column: Column) -> float:
    """From 0 to 1, how high the marked lines rank in a column. They are lowest in the flag's own."""
    marked = np.array([meaning(text) in ("nondetect", "above") for text in flag.texts])[flag.codes]
    numbers = np.nan_to_num(np.fmin(column.parsed.with_point, column.parsed.with_comma))[column.codes]
    return float(np.searchsorted(np.sort(numbers), numbers[marked]).mean() / len(numbers))
