"""Take out the lines around the data: units, detection limits, guideline values, totals and footnotes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, column_letter
from swag.tables._cells.units import looks_like_unit, measure
from swag.tables._cells.values import NUMBER
from swag.tables._layout.usage import limit_kind
from swag.tables.options import Options
from swag.tables.refusal import Refusal, quoted

_EDGE, _FEWEST_TO_COMPARE = 30, 8
_CONTROLS = ("control", "duplicate", "control_codes", "material")
_TOTALS = "totals or other summaries"
_KEYS = [*vocabulary.ROW, *vocabulary.COLUMN, "type"]


def trim_margins(
    columns: list[Column], lines: np.ndarray, options: Options, notes: list[str]
) -> tuple[list[Column], np.ndarray]:
    kept, keep_totals = np.ones(len(lines), dtype=bool), bool(options.keep_totals)
    numeric = [column for column in columns if column.numeric]
    reasons: dict[str, list[int]] = {}
    for top, indices in ((True, range(min(10, len(lines)))), (False, range(len(lines))[:-_EDGE:-1])):
        for index in indices:
            reason = kept[index] and numeric and _margin(columns, numeric, index, top, keep_totals)
            if not reason:
                break
            kept[index] = False
            reasons.setdefault(reason, []).append(index)
    if not keep_totals and (subtotals := [index for index in _subtotals(columns) if kept[index]]):
        kept[subtotals] = False
        reasons.setdefault(_TOTALS, []).extend(subtotals)
    if not keep_totals and numeric and kept.sum() >= _FEWEST_TO_COMPARE:
        for own in _round_lines(columns, numeric, np.flatnonzero(kept)):
            if not _lacks_label(columns, own[0]):
                raise _guideline_or_subject(columns[0], numeric, own, lines, options)
            kept[own] = False
            reasons.setdefault("guideline values", []).extend(own)
    if not kept.any():
        raise InputError("There is no data below the column names. Add a line for each sample.")
    for reason, found in reasons.items():
        numbers = [str(lines[index]) for index in sorted(found)]
        start = next(filter(None, (column.text(min(found)) for column in columns)), "")
        which = f"Lines {listing(numbers)}" if len(found) > 1 else f"Line {numbers[0]}"
        notes.append(
            f"{which} ({quoted(start)}) {'were' if found[1:] else 'was'} read as {reason}, not as data."
        )
    if found := reasons.get("units", []):
        columns = [replace(column, unit=column.text(found[0])) for column in columns]
        _check_later_units(columns, lines)
    if found := reasons.get("detection limits", []):
        named = {_first_word(columns, index): index for index in found[::-1]}
        columns = [
            replace(column, limits={name: column.cells[column.codes[at]] for name, at in named.items()})
            for column in columns
        ]
    return (columns if kept.all() else [column.take(kept) for column in columns]), lines[kept]


def _first_word(columns: list[Column], index: int) -> str:
    return next(column.text(index) for column in columns if column.parsed.is_text[column.codes[index]])


def _check_later_units(columns: list[Column], lines: np.ndarray) -> None:
    """Reports that were pasted below one another may each have their own line of units."""
    for column in columns:
        if not (column.numeric and looks_like_unit(column.unit)):
            continue
        for code in np.flatnonzero(column.parsed.is_text):
            if looks_like_unit(text := column.texts[code]) and measure(text) != measure(column.unit):
                cell = f"{column_letter(column.place)}{lines[np.argmax(column.codes == code)]}"
                raise Refusal(
                    f"Column {column.name} starts in {column.unit}, but cell {cell} gives the unit "
                    f"{quoted(text)}. Use one unit, or give each line's unit in a column."
                )


def _margin(
    columns: list[Column], numeric: list[Column], index: int, top: bool, keep_totals: bool
) -> str | None:
    """What the line is, if it is not data."""
    filled = [column for column in columns if column.filled[index]]
    words = [column for column in filled if column.parsed.is_text[column.codes[index]]]
    if words and not keep_totals and _is_guideline(columns, words[0], index):
        return "guideline values"
    # A label that other lines share, such as a group's, marks a line of data.
    first = words[0].text(index) if words else ""
    if any(column.counts[column.codes[index]] > 1 for column in words if not column.numeric):
        return _TOTALS if not (top or keep_totals) and _closes_table(words[0], index) else None
    if top and words and not words[0].numeric and vocabulary.is_word(first, vocabulary.DESCRIPTIONS):
        return "units" if vocabulary.is_word(first, vocabulary.UNIT) else "a description of the columns"
    labels = [column for column in columns if not column.numeric]
    if not any(column.parsed.is_value[column.codes[index]] for column in numeric):
        texts = [column.text(index) for column in words if column.numeric]
        if top and (
            any(map(looks_like_unit, texts)) or len(columns) > len(filled) >= len(texts) == len(numeric) > 1
        ):
            return "units"
        one_text = len({column.text(index) for column in filled}) == 1
        sentence = len(filled) < len(columns) / 2 and len(first) > 20
        return (
            "a remark"
            if not top and len(columns) > 2 and words[:1] == columns[:1] and (one_text or sentence)
            else None
        )
    initials = len(labels) < 2 and len(first) == 2  # DL could be someone's
    if len(words) == 1 and vocabulary.is_word(first, vocabulary.LIMIT) and not initials:
        return "detection limits"
    if top or keep_totals:
        return None
    if not words:
        return _TOTALS if _sums_the_rest(numeric, index) else None
    grouped = any(
        vocabulary.is_word(column.name, vocabulary.GROUP) for column in filled if column is not words[0]
    )
    if (grouped or len(words) > 1) and not vocabulary.is_word(
        first, [*vocabulary.TOTALS, *vocabulary.STATISTICS]
    ):
        return None  # a name that only holds such a word, on a line with its other labels
    apart = any(not column.filled[index] for column in labels) or _near_total(words[0], index)
    apart |= index > 0 and _is_statistic(words[0].text(index - 1))
    apart |= index + 1 < len(words[0].codes) and _is_statistic(words[0].text(index + 1))
    return _TOTALS if _is_total(first) or (apart and _is_statistic(first)) else None


def _is_guideline(columns: list[Column], label: Column, index: int) -> bool:
    """A few lines that are named after a standard, in the place of a subject's label."""
    text, alone = label.text(index).lower(), label.counts[label.codes[index]]
    # In a table that was turned round, the samples stand under the chemicals' heading.
    key = vocabulary.hints(label.name, _KEYS) and len(label.cells) < len(label.codes)
    if (
        alone > 4
        or alone > len(label.codes) / 3
        or key
        or vocabulary.is_word(text, vocabulary.LIMIT)
        or limit_kind(text)
    ):
        return False
    if vocabulary.sample_pattern("guideline").search(text):
        return True
    benchmark = vocabulary.sample_pattern("benchmark")
    if (
        not benchmark.search(text)
        or sum(bool(benchmark.search(one.lower())) for one in label.texts[:200]) > 4
    ):
        return False
    # EPA-12 could be a site, and Standard a group.
    return _lacks_label(columns, index) or not (
        re.search(r"[a-z][-_ ]?[0-9]{1,3}$", text)
        or vocabulary.hints(label.name, vocabulary.GROUP)
        or (label.text(index).istitle() and len(text) < 4)
    )


def _lacks_label(columns: list[Column], index: int) -> bool:
    return any(
        not column.filled[index] and column.filled.mean() > 0.7 for column in columns if not column.numeric
    )


def _round_lines(columns: list[Column], numeric: list[Column], kept: np.ndarray) -> Iterator[list[int]]:
    """A guideline that no list of ours names still shows: an odd label at an edge, and only round numbers."""
    label = columns[0]
    if label.numeric or vocabulary.hints(label.name, [*_KEYS, *vocabulary.GROUP]):
        return
    for index in (int(kept[0]), int(kept[-1])):
        same = label.codes[kept] == label.codes[index]
        own, others = kept[same].tolist(), kept[~same][:200].tolist()
        control = vocabulary.sample_pattern(*_CONTROLS).search(label.text(index).lower())
        if any(one.filled[index] and vocabulary.is_word(one.name, vocabulary.GROUP) for one in columns):
            continue  # a guideline belongs to no group
        if control or not label.filled[index] or len(own) > min(_EDGE, len(kept) / 6):
            continue
        cells = [
            (column, at) for column in numeric[:40] for at in own if column.parsed.is_value[column.codes[at]]
        ]
        if len(cells) < 2 or not all(_is_round(*cell) for cell in cells):
            continue
        # A small measurement has few digits too, but as many decimals as the rest of its column.
        if any(0 < _decimals(column, others[0]) <= _decimals(column, at) for column, at in cells):
            continue
        shares = {
            (column.name, column.text(at)): (sum(_is_round(column, other) for other in others) + 1)
            / (len(others) + 1)
            for column, at in cells
        }
        odd, *shapes = (re.sub(r"[0-9]+", "0", label.text(line)) for line in (index, *others))
        uniform = shapes.count(shapes[0]) > 0.7 * len(shapes)
        if odd not in shapes and np.prod(list(shares.values())) < (0.02 if uniform else 1e-4):
            yield own


def _guideline_or_subject(
    label: Column, numeric: list[Column], own: list[int], lines: np.ndarray, options: Options
) -> Refusal:
    numbers = listing([column.text(at) for at in own for column in numeric if column.filled[at]], 4)
    skipped = [*(options.skip_lines or ()), *lines[own].tolist()]
    return Refusal(
        f"{quoted(label.text(own[0]))}, on line {lines[own[0]]}, has only round numbers, {numbers}, unlike "
        "the others. It may give guideline values, and be no subject.",
        {"Leave it out": {"skip_lines": skipped}, "It is a subject": {"keep_totals": True}},
    )


def _decimals(column: Column, index: int) -> int:
    return len(found[1]) if (found := re.search(r"[.,]([0-9]+)$", column.text(index))) else 0


def _is_round(column: Column, index: int) -> bool:
    code = column.codes[index]
    number = np.fmin(column.parsed.with_point[code], column.parsed.with_comma[code])
    return bool(column.parsed.kind[code] == NUMBER and number > 0 and float(f"{number:.1e}") == number)


def _is_statistic(text: str) -> bool:
    return vocabulary.is_word(text, vocabulary.STATISTICS) or "percentile" in vocabulary.words(text)


def _closes_table(column: Column, index: int) -> bool:
    """Whether the line is among summaries, one for each source, that stand in the subjects' place."""
    summaries = [*vocabulary.TOTALS, *vocabulary.STATISTICS]
    if not vocabulary.hints(column.name, vocabulary.SUBJECT) or vocabulary.hints(column.name, _KEYS):
        return False
    first = int(np.argmax(column.codes == column.codes[index]))
    if not 0 < first > len(column.codes) - _EDGE:
        return False
    last = [column.text(other) for other in range(first, len(column.codes))]
    return all(vocabulary.is_word(text, summaries) for text in filter(None, last)) and (
        any(map(_is_total, last)) or _near_total(column, first)
    )


def _is_total(text: str) -> bool:
    return any(word in vocabulary.TOTALS for word in vocabulary.words(text))


def _near_total(column: Column, index: int) -> bool:
    return any(_is_total(column.text(other)) for other in range(max(index - 6, 0), index))


def _sums_the_rest(numeric: list[Column], index: int) -> bool:
    agreeing = []
    for column in numeric:
        parsed = column.parsed
        numbers = np.where(parsed.kind == NUMBER, np.fmin(parsed.with_point, parsed.with_comma), 0)[
            column.codes
        ]
        if column.filled[index]:
            with np.errstate(all="ignore"):
                agreeing.append(
                    numbers[index] != 0 and np.isclose(numbers[:index].sum(), numbers[index], 1e-4, 0)
                )
    return index > 3 and sum(agreeing) >= 2 and np.mean(agreeing) > 0.6


def _subtotals(columns: list[Column]) -> list[int]:
    """Lines named Total that lack a label which the data has. A chemical named Total lacks none."""
    labels = [column for column in columns if not column.numeric or column is columns[0]]
    found: set[int] = set()
    for column in labels[:3]:
        codes = [
            code
            for code, text in enumerate(column.texts)
            if len(text) < 13 and not text[-1:].isdigit() and text.lower().rstrip(":") in vocabulary.TOTALS
        ]
        if not codes:
            continue
        named = np.isin(column.codes, codes)
        needed = [
            other
            for other in labels
            if other is not column and other.filled[~named].sum() > 0.9 * (~named).sum()
        ]
        lacking = np.any([~other.filled for other in needed], axis=0) if needed else False
        one_each = column.counts[column.codes[~named]].max(initial=0) == 1
        found.update(np.flatnonzero(named & (lacking | one_each)).tolist())
    return sorted(found)
