"""Bring each variable to one unit."""

import re
import unicodedata
from collections import Counter

import numpy as np

from swag._util.words import listing
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.labels import Key
from swag.tables.refusal import Refusal, counted, quoted

_POWERS = {"k": 3, "": 0, "d": -1, "c": -2, "m": -3, "u": -6, "mc": -6, "n": -9, "p": -12, "f": -15}
_PREFIX = "(mc|[kdcmunpf]?)"
_AMOUNT = re.compile(rf"{_PREFIX}(g|mol)(?:/(?:(100)?{_PREFIX}(g|l)|(m3)))?(.*)")
_FRACTIONS = {"%": -2, "ppm": -6, "ppb": -9, "ppt": -12}
_UNIT = re.compile(
    r"([kcmunp]?(g|mol|eq|l|m|s|bq)|mcg|iu|cfu|counts?|cmolc?|mmolc)(\W.*)?[/·].+|[kmunp]g|[kcmu]?m[23]?|ml|%.*"
    r"|pp[mbt].*|°.|units?|years?|yrs?|days?|met(re|er)s?|ntu|[mun]g [km]?[gl].*1"
)


def _spelling(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u").strip("()[] ")


def looks_like_unit(text: str) -> bool:
    """Mg is magnesium and Pm promethium, so a bare unit must be in lower case."""
    bare = text.isalpha() and len(text) <= 2 and not text.islower()
    return not bare and bool(_UNIT.fullmatch(_spelling(text)))


def measure(unit: str) -> tuple[str, int]:
    """What a unit measures, and its power of ten: units convert when the first agrees."""
    text = "".join(_spelling(unit).replace(" per ", "/").split()).replace("^", "").replace("−", "-")
    text = re.sub(r"(?<=g)[.·*]?(k?g|m?l)-1", r"/\1", text)
    if text in _FRACTIONS:
        return "g/g", _FRACTIONS[text]
    if not (parts := _AMOUNT.fullmatch(text)):
        return text, 0
    prefix, amount, hundred, under, basis, cubic_metre, rest = parts.groups()
    power = _POWERS[prefix] - (3 if cubic_metre else _POWERS[under or ""] + 2 * bool(hundred))
    return f"{amount}/{'l' if cubic_metre else basis or ''}{rest}", power


def is_concentration(text: str) -> bool:
    return looks_like_unit(text) and bool(re.match(r"(g|mol)/[gl]", measure(text)[0]))


def stated(column: Column) -> Column | None:
    """The unit that a line of units or a name such as "LOD (ug/L)" gives for the whole column."""
    bracket = re.search(r"[(\[]([^()\[\]]+)[)\]]$", column.name)
    unit = column.unit or (bracket[1] if bracket else "")
    return column.constant(unit, column.name) if looks_like_unit(unit) else None


def limit_powers(table: Table, own: Column, target: Column, needed: np.ndarray) -> np.ndarray:
    """For each line, the power of ten that brings a limit from its own unit to that of the value."""
    pairs, where = np.unique(
        own.codes.astype(np.int64) * len(target.cells) + target.codes, return_inverse=True
    )
    powers, wrong = np.zeros(len(pairs), dtype=int), np.zeros(len(pairs), dtype=bool)
    for place, (one, other) in enumerate(zip(*np.divmod(pairs, len(target.cells)), strict=True)):
        if own.texts[one] and target.texts[other]:
            (kind, power), (wanted, usual) = measure(own.texts[one]), measure(target.texts[other])
            # Often only one of the two says "dry weight".
            wrong[place] = not (kind.startswith(wanted) or wanted.startswith(kind))
            powers[place] = 0 if wrong[place] else power - usual
    if (lines := np.flatnonzero(wrong[where] & needed)).size:
        raise Refusal(
            f"The limit's unit {quoted(own.text(lines[0]))} in {table.place(lines[0], own)} cannot be "
            f"converted to the value's {quoted(target.text(lines[0]))}. Correct the units.",
            {"Ignore the units": {"unit_key": ""}},
        )
    return powers[where]


def conversion_powers(
    table: Table, column: Column, lines: np.ndarray, variables: Key, notes: list[str]
) -> np.ndarray:
    """For values on these lines, the power of ten that brings each to its variable's usual unit."""
    units = column.codes[lines]
    pairs, first, where, counts = np.unique(
        variables.codes.astype(np.int64) * len(column.cells) + units,
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    measures = [measure(text) if text else None for text in column.texts]
    powers, changes = np.zeros(len(pairs), dtype=int), []
    owners, codes = np.divmod(pairs, len(column.cells))
    for places in np.split(np.arange(len(pairs)), np.flatnonzero(np.diff(owners)) + 1):
        places = places[np.argsort(first[places])]
        tally: Counter[tuple[str, int]] = Counter()
        for place in places:
            if found := measures[codes[place]]:
                tally[found] += counts[place]
        if len(tally) < 2:
            continue
        usual = tally.most_common(1)[0][0]
        target = next(column.texts[codes[place]] for place in places if measures[codes[place]] == usual)
        name = variables.labels[owners[places[0]]]
        for place in places:
            found, text = measures[codes[place]], column.texts[codes[place]]
            if found is None or found[0] != usual[0]:
                raise Refusal(
                    f"{name} is mostly in {target}, but {table.place(lines[first[place]], column)} gives "
                    f"{'the unit ' + quoted(text) if text else 'no unit'}, which cannot be converted to it. "
                    "Correct the units, or leave that row out.",
                    {"Ignore the units": {"unit_key": ""}},
                )
            powers[place] = found[1] - usual[1]
            if powers[place]:
                changes.append(f"{counted(counts[place], 'value')} of {name} from {text} to {target}")
    if changes:
        notes.append(f"Units were converted: {listing(changes, 10)}.")
    return powers[where]


def shifted(numbers: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Dividing by 1000 rounds correctly, where multiplying by 0.001 does not."""
    with np.errstate(over="ignore"):
        return numbers * 10.0 ** np.maximum(powers, 0) / 10.0 ** np.maximum(-powers, 0)
