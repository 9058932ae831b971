"""Take out the lines that check the laboratory or state a guideline, and measure no subject."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from swag._util.words import counted, listing
from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, Table
from swag.tables._cells.labels import find_label
from swag.tables._cells.marks import NO, YES
from swag.tables._layout.annotations import role_of
from swag.tables._vocabulary import sample_pattern
from swag.tables.options import Options
from swag.tables.refusal import quoted

_TYPES = ["type", "kind", "purpose", "qc", "qa", "qaqc", "typ"]
_MANY_LABELS, _ONE_DIGIT = 1000, str.maketrans("123456789", "0" * 9)
_MOST = 0.75  # of the lines; beyond it the controls are what the table is about


def without_controls(table: Table, options: Options, notes: list[str]) -> Table:
    decided = {find_label(name, list(table.columns)) for name in options.where or ()}
    chosen = {*(options.groups or ()), *(options.columns or ())}
    controls = np.zeros(len(table), dtype=bool)
    found: dict[str, list[str]] = {}
    for name, column in table.columns.items():
        codes = (
            []
            if name in decided
            else [code for code in _control_codes(column) if column.texts[code] not in chosen]
        )
        # A duplicate under its subject's own name is what the mean is meant for.
        if options.duplicates == "mean" and not _names_samples(column):
            codes = [code for code in codes if not _is_duplicate(column.texts[code].lower())]
        marked = np.isin(column.codes, codes)
        if codes and marked.mean() <= _MOST:
            controls |= marked
            found[name] = [quoted(column.texts[code]) for code in codes]
    if not found or controls.all():
        return table
    named = "; ".join(f"{name} is {listing(labels, 5)}" for name, labels in found.items())
    notes.append(
        f"Left out {counted(controls.sum(), 'line')} of blanks, spikes, duplicates, recoveries or guideline "
        f"values, where {named}."
    )
    return table.take(~controls)


def marks_controls(column: Column) -> bool:
    """Whether it answers a question such as is_blank."""
    name = " ".join(vocabulary.words(column.name)).removeprefix("is ")
    named = len(column.cells) <= 3 and _is_phrase(name, "control", "duplicate") and name not in _TYPES
    return named and {text.lower() for text in column.texts} <= YES | NO | {""}


def _names_samples(column: Column) -> bool:
    return vocabulary.hints(column.name, vocabulary.SUBJECT) and not vocabulary.holds(column.name, _TYPES)


def _is_duplicate(text: str) -> bool:
    repeated = sample_pattern("duplicate", "replicate", "duplicate_codes").search(text)
    return bool(repeated) and not re.search("blank|spike", text)


def _control_codes(column: Column) -> list[int]:
    """Which of the column's cells mark a control."""
    name = " ".join(vocabulary.words(column.name))
    if standard := vocabulary.load("samples")["standard"].get(column.name.lower()):
        return [code for code, text in enumerate(column.texts) if text in standard]
    if marks_controls(column):
        return [code for code, text in enumerate(column.texts) if text.lower() in YES]
    if isinstance(column.cells, np.ndarray):
        return []
    role = role_of(column)
    if role in ("flag_key", "limit_key") and not vocabulary.holds(column.name, _TYPES):
        return []
    if (column.numeric and not _names_samples(column)) or vocabulary.holds(
        column.name, vocabulary.REPLICATE[:2]
    ):
        return []
    if len(column.cells) > _MANY_LABELS and not _may_name_controls(column):
        return []
    texts = {int(code): column.texts[code].lower() for code in np.flatnonzero(column.parsed.is_text)}
    if role == "unit_key" or vocabulary.hints(column.name, vocabulary.ROW):
        return [code for code, text in texts.items() if sample_pattern("recovery").search(text)]
    if vocabulary.holds(column.name, _TYPES) and len(texts) <= 100:
        return _by_type(texts, name)
    if _names_samples(column) or column.place == 0:
        return _by_name(texts)
    if not sample_pattern("control").search("\n".join(texts.values())):
        return []
    # Elsewhere, a spike may be part of a plant, and a remark may only speak of a blank.
    return [
        code
        for code, text in texts.items()
        if _is_phrase(re.split(r"[,;(]| - ", text)[0], "control") and not text.startswith("spike")
    ]


def _may_name_controls(column: Column) -> bool:
    """Without their digits, a million labels are usually a few."""
    shapes = "\n".join(set("\n".join(column.texts).lower().translate(_ONE_DIGIT).split("\n")))
    kinds = (
        "control",
        "duplicate",
        "guideline",
        "recovery",
        "control_codes",
        "duplicate_codes",
        "material",
        "benchmark",
    )
    return bool(sample_pattern(*kinds).search(shapes))


def _by_name(texts: dict[int, str]) -> list[int]:
    words = sample_pattern("control", "duplicate", "guideline")
    codes = sample_pattern("control_codes", "duplicate_codes", "material", "benchmark")
    if not any(pattern.search("\n".join(texts.values())) for pattern in (words, codes)):
        return []
    labels, starts = set(texts.values()), Counter(text[:2] for text in texts.values())
    stems = Counter(re.sub(r"[^a-z].*", "", text) for text in labels)
    uniform = stems.most_common(1)[0][1] > 0.6 * len(labels)

    def is_code(text: str) -> bool:
        """As S02-FB is beside S02. Alone, FB may be initials, unless the other labels are all alike."""
        if sample_pattern("benchmark").search(text):
            return (
                uniform and len(labels) > 5 and not sample_pattern("benchmark").sub("", text).strip(" -_()*")
            )
        rest = codes.sub("", text, count=1).strip(" -_()")
        alone = (
            bool(re.fullmatch(r"([0-9]+[a-z]?)?", rest))
            and stems[re.sub(r"[^a-z].*", "", text)] <= len(labels) / 4
        )
        whole = sample_pattern("material").match(text) or (uniform and text[:2] in ("fb", "tb", "eb", "mb"))
        return rest in labels or (alone and bool(whole))

    named = [
        code for code, text in texts.items() if words.search(text) and _is_control_name(text, labels, starts)
    ]
    coded = [code for code, text in texts.items() if codes.search(text) and is_code(text)]
    return sorted({*named, *(coded if len(coded) <= len(labels) / 3 else ())})


def _by_type(texts: dict[int, str], name: str) -> list[int]:
    of_samples = bool({"sample", "qc", "qa", "qaqc", "result"} & set(name.split()))
    routine = any(sample_pattern("routine_codes").fullmatch(text) for text in texts.values())
    short = sample_pattern("control_codes", "duplicate_codes")
    coded = of_samples and (routine or "q" in name)
    words = sample_pattern("control", "duplicate", "replicate", "guideline")
    return [
        code
        for code, text in texts.items()
        if (words.search(text) and not re.match(r"replicate ?[0-9a-z]$|no[nt]? ?-?q", text))
        or (coded and short.fullmatch(text))
    ]


def _is_phrase(text: str, *kinds: str) -> bool:
    """Whether it names a control and nothing else, as "Field blank 2" does."""
    pattern = sample_pattern(*kinds)
    return bool(pattern.search(text)) and not re.search(
        "[a-z]", sample_pattern("adjectives").sub("", pattern.sub("", text))
    )


def _is_control_name(text: str, labels: set[str], starts: Counter[str]) -> bool:
    """As "S03-DUP" and "Mill Creek field blank" are, but not "Blank Creek" or "QC-04" for Quebec."""
    rest = (
        sample_pattern("adjectives")
        .sub("", sample_pattern("control", "duplicate").sub("", text))
        .strip(" -_()")
    )
    if rest in labels or sample_pattern("guideline").search(text):
        return True
    if re.search(r"(?<![a-z])(qc|blk)(?![a-z])", text) and starts[text[:2]] > 6:
        return False
    return not re.search("[a-z]{4}", rest) or bool(re.search(r"(field|trip|lab|method) blank", text))
