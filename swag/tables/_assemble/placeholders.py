"""Dashes, dots, blanks and negative numbers, which some laboratories write for a non-detect or a gap."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from swag._util.words import counted, listing
from swag.tables._cells.cells import Column
from swag.tables._cells.marks import GAP_NUMBERS
from swag.tables._cells.numbers import NumberReader, code_remedies
from swag.tables._layout.keys import Keys
from swag.tables.options import Options
from swag.tables.refusal import Amendment, Refusal, quoted

_FEWEST = 3
_DASH = re.compile(r"[-–—.]+")
_PLAIN_GAPS = ("", "na", "nan")


@dataclass(frozen=True)
class Gaps:
    """One measure's cells without a number: their lines and places. `limit` is for every line."""

    measure: Column
    line: np.ndarray
    row: np.ndarray
    column: np.ndarray
    limit: np.ndarray


def judge_negatives(numbers: np.ndarray, plan: Options, notes: list[str]) -> None:
    if plan.negatives is not None:
        return
    coded = np.isin(numbers, GAP_NUMBERS)
    negative = numbers[(numbers < 0) & ~coded]
    if coded.any() and negative.min(initial=0) > numbers[coded].max() / 10:
        codes = [f"{number:g}" for number in np.unique(numbers[coded])]
        raise Amendment(
            f"{listing(codes)} was taken as a code for a gap, in {counted(coded.sum(), 'place')}.",
            missing=[*(plan.missing or ()), *codes],
        )
    if 3 * len(np.unique(negative)) <= len(negative) > 0 and len(np.unique(numbers)) > len(numbers) / 4:
        notes.append(
            f"A few negative numbers recur, such as {negative[0]:g}, and were taken as measurements. If they "
            f'stand for non-detects such as <{-negative[0]:g}, say so: negatives="nondetect".'
        )


def judge_gaps(
    gaps: list[Gaps],
    keys: Keys,
    line: np.ndarray,
    row: np.ndarray,
    column: np.ndarray,
    number: np.ndarray,
    reader: NumberReader,
) -> None:
    """In a table with no other non-detect, gaps in samples that were analysed may be non-detects."""
    if (number <= 0).any():
        return
    shape = (len(keys.row.labels), len(keys.column.labels))
    counts, smallest = np.zeros(shape), np.full(shape, np.inf)
    np.add.at(counts, (row, column), 1)
    np.minimum.at(smallest, (row, column), number)
    analysed = np.zeros((len(keys.subject.labels), shape[1]), dtype=bool)
    analysed[keys.subject.codes[line], column] = True
    for one in gaps:
        inside = analysed[keys.subject.codes[one.line], one.column] | (shape[0] == 1)
        for code in np.unique(one.measure.codes[one.line[inside]]):
            at = inside & (one.measure.codes[one.line] == code)
            if at.sum() >= _FEWEST:
                entry = one.row[at], one.column[at]
                share = np.zeros(shape)
                np.add.at(share, entry, 1)
                _judge(one, one.line[at], smallest[entry], share / np.maximum(share + counts, 1), reader)


def _judge(
    gaps: Gaps, lines: np.ndarray, smallest: np.ndarray, share: np.ndarray, reader: NumberReader
) -> None:
    text, limits = gaps.measure.text(lines[0]), gaps.limit[lines]
    dash, beside = bool(_DASH.fullmatch(text)), np.isfinite(limits).mean() > 0.9
    where = f"{quoted(text) if text else 'A blank'} in {reader.table.place(lines[0], gaps.measure)}"
    # A limit may have been copied down the sheet. One for each sample shows that the sample was analysed.
    if dash and beside and len(np.unique(limits)) > max(len(limits) / 3, 4):
        raise Amendment(
            f"{where}, and every other like it, was read as a non-detect: it stands beside the sample's own "
            "limit, and nothing else marks a non-detect.",
            codes=(reader.plan.codes or {}) | {text: "nondetect"},
        )
    if beside and (dash or (text.lower() in _PLAIN_GAPS and np.median(smallest / limits) < 1.5)):
        why = f"stands beside the limit {limits[np.isfinite(limits)][0]:g}"
    elif dash and text != "-" and share.max() >= 0.3 and np.median(share) < share.max() / 3:
        why = f"fills {share.max():.0%} of one variable, in samples that have other results"
    else:
        return
    raise Refusal(
        f"{where}, like {len(lines) - 1:,} more, {why}, and nothing else marks a non-detect. Say what it "
        "means.",
        code_remedies(reader.plan, [text], ["nondetect", "missing"]),
    )
