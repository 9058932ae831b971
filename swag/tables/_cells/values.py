"""What one cell says: a number, a non-detect, a gap, or other text."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

MISSING, NUMBER, ESTIMATE, NONDETECT, TEXT = range(5)

_GAPS = re.compile(
    r"|-+|\.|\?|n\.?/?a\.?|<na>|nan|nat|null|none|missing|n\.?[smrt]\.?|no (data|sample|result)"
    r"|not (available|applicable|measured|sampled|analy[sz]ed|tested|reported)"
    r"|#(n/a|n/d|nv|[\w/¡¿]+[!?]|getting_data)|err:\d+"
)
_LIMIT_WORD = r"(?:l\.?o\.?[dqr]\.?|lloq|[mir]?dl|m?rl|p?ql|l[dqc]|bg|ng|nwg|(?:detection|reporting) limit)"
_BELOW = (
    rf"(?:n\.?\s?d\.?|n/d|n\.n\.|b[dqr]l|blo?[dq]|bmdl|uj?|non[- ]?detect(?:ed)?|not detected|undetected"
    rf"|(?:<=?|≤|below|less than)\s*{_LIMIT_WORD}|<)"
)
_DIGITS = r"([-+]?[.,]?[0-9][0-9.,' ]*?(?:e[-+]?[0-9]+)?)"
NONDETECT_WORD = re.compile(_BELOW)
_NONDETECT = re.compile(
    rf"(?:{_BELOW}\s*)?[(\[]?(?:<=?|≤|less than)\s*{_DIGITS}[)\]]?(?:\s*(?:{_BELOW}|j))?"
    rf"|{_BELOW}\s*[(\[]{_DIGITS}[)\]]|{_DIGITS}\s*\(?(?:uj?|nd)\)?"
)
_ESTIMATE = re.compile(rf"{_DIGITS} \(?j[-+]?\)?")
_PLAIN = re.compile(r"[-+]?(?:([1-9][0-9]{0,2}\.[0-9]{3})|([0-9]+)|[0-9]*\.[0-9]+)")
_DASHES = str.maketrans("−–—‐‑’", "-----'")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}([{thousands} '])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:e[-+]?[0-9]+)?")


_WITH_POINT, _WITH_COMMA = _number_pattern(".", ","), _number_pattern(",", ".")
_FROM_POINT, _FROM_COMMA = str.maketrans("", "", ", '"), str.maketrans(",", ".", ". '")


@dataclass(frozen=True)
class Parsed:
    """For each cell its kind, and its number under either decimal mark, NaN where that mark cannot be."""

    kind: np.ndarray
    with_point: np.ndarray
    with_comma: np.ndarray

    @property
    def is_value(self) -> np.ndarray:
        return (self.kind != MISSING) & (self.kind != TEXT)

    @property
    def is_text(self) -> np.ndarray:
        return self.kind == TEXT


def parse_cells(cells: Sequence[str | float] | np.ndarray) -> Parsed:
    if isinstance(cells, np.ndarray):
        kind, with_point, with_comma = np.where(np.isnan(cells), MISSING, NUMBER), cells, cells
    else:
        table = np.fromiter(map(parse_cell, cells), dtype=np.dtype((float, 3)), count=len(cells))
        kind, with_point, with_comma = table.T
    infinite = np.isinf(with_point) | np.isinf(with_comma)
    return Parsed(np.where(infinite, TEXT, kind).astype(np.int8), with_point, with_comma)


def parse_cell(cell: str | float) -> tuple[int, float, float]:
    """The kind, the number if the decimal mark is a point, and the number if it is a comma."""
    if not isinstance(cell, str):
        return NUMBER, cell, cell
    if plain := _PLAIN.fullmatch(cell):
        number = float(cell)
        if plain.lastindex == 1:
            return NUMBER, number, float(cell.replace(".", ""))
        return NUMBER, number, number if plain.lastindex else math.nan
    # NFKC would turn 10³ into 103.
    if len(cell) > 60 or (not cell.isascii() and any(unicodedata.category(sign) == "No" for sign in cell)):
        return TEXT, math.nan, math.nan
    text = unicodedata.normalize("NFKC", cell).translate(_DASHES).lower()
    if _GAPS.fullmatch(text):
        return MISSING, math.nan, math.nan
    if NONDETECT_WORD.fullmatch(text):
        return NONDETECT, math.nan, math.nan
    kind = NUMBER
    if marked := _NONDETECT.fullmatch(text):
        kind, text = NONDETECT, next(filter(None, marked.groups())).strip()
    elif marked := _ESTIMATE.fullmatch(text):
        kind, text = ESTIMATE, marked[1]
    with_point = float(text.translate(_FROM_POINT)) if _WITH_POINT.fullmatch(text) else math.nan
    with_comma = float(text.translate(_FROM_COMMA)) if _WITH_COMMA.fullmatch(text) else math.nan
    return (TEXT if math.isnan(with_point) and math.isnan(with_comma) else kind), with_point, with_comma
