"""The table's measurements as one flat list: detected values, and non-detects with their limits."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, fields, replace

import numpy as np

from swag._util.errors import InputError
from swag._util.words import counted, listing
from swag.tables._assemble import conversion
from swag.tables._assemble.placeholders import Gaps, judge_gaps, judge_negatives
from swag.tables._assemble.qualifiers import read_flags
from swag.tables._assemble.thresholds import stated_limits, supplied_limits
from swag.tables._cells.cells import Column
from swag.tables._cells.evidence import Evidence
from swag.tables._cells.labels import Key
from swag.tables._cells.numbers import NumberReader
from swag.tables._cells.values import MARKED, MISSING, NONDETECT
from swag.tables._layout.keys import Keys, spans_periods
from swag.tables._layout.usage import annotating
from swag.tables.options import Options

_READ_AS = {"nondetect": "not detected", "missing": "missing"}


@dataclass(frozen=True)
class Measurements:
    """Parallel arrays. Where `below` is set, `number` is the detection limit, or NaN while it is unknown."""

    line: np.ndarray
    row: np.ndarray
    column: np.ndarray
    number: np.ndarray
    below: np.ndarray

    def take(self, kept: np.ndarray) -> Measurements:
        if kept.all():
            return self
        return Measurements(*(getattr(self, part.name)[kept] for part in fields(self)))


@dataclass
class _Findings:
    """What is gathered from all the measures, for the notes and the doubts."""

    tally: Counter[str] = field(default_factory=Counter)
    sentences: dict[str, str] = field(default_factory=dict)
    conversions: list[str] = field(default_factory=list)
    gaps: list[Gaps] = field(default_factory=list)
    sense: str | None = None


def collect(keys: Keys, reader: NumberReader, notes: list[str]) -> tuple[Measurements, Options]:
    """Groups that were not chosen are collected too, so that units and limits do not depend on the choice."""
    plan, findings, wanted = reader.plan, _Findings(), keys.wanted
    parts = [part for place in range(len(keys.measures)) if (part := _measure(keys, place, reader, findings))]
    if not any(wanted[part.line].any() for part in parts):
        raise InputError(
            "The chosen rows and columns hold no measurement. Choose others, or check the roles."
        )
    found = Measurements(
        *(np.concatenate([getattr(part, one.name) for part in parts]) for one in fields(Measurements))
    )
    chosen = wanted[found.line]
    judge_negatives(found.number[chosen & ~found.below], plan, notes)
    if findings.gaps and not found.below[chosen].any():
        detected = found.take(chosen)
        judge_gaps(findings.gaps, keys, detected.line, detected.row, detected.column, detected.number, reader)
    _note(findings, notes)
    number = supplied_limits(found.number, found.below, (found.row, found.column), chosen, keys, plan, notes)
    if plan.flag_key and len(keys.measures) == 1:
        plan = replace(plan, flag_means=findings.sense)
    if not (chosen := chosen & ~np.isnan(number)).any():
        raise InputError("Nothing was detected, and no detection limit is known. Give the limits.")
    return replace(found, number=number).take(chosen), plan


def _measure(keys: Keys, place: int, reader: NumberReader, findings: _Findings) -> Measurements | None:
    table, plan, measure = reader.table, reader.plan, keys.measures[place]
    row, column = (
        np.broadcast_to(key.codes, (len(table), len(keys.measures)))[:, place]
        for key in (keys.row, keys.column)
    )
    placed = (row >= 0) & (column >= 0) & (keys.subject.codes >= 0)
    needed = placed & (keys.group.codes >= 0)
    if not placed.any():
        return None

    def count(what: str, lines: np.ndarray) -> None:
        findings.tally[what] += int((lines & needed).sum())

    flag_columns = annotating(table, plan, measure.name, "flag_key")
    unit = next(iter(annotating(table, plan, measure.name, "unit_key")), None)
    unit = None if plan.unit_key == "" else conversion.value_units(measure, unit)
    kind, number = reader.read(measure, needed)
    absent = reader.declares_absent(measure)
    variable = np.where(placed, column * len(keys.row.labels) + row, -1)
    flagged = rejected = np.zeros(len(table), dtype=bool)
    if flag_columns:
        limit = stated_limits(measure, flag_columns, unit, reader, rejected).limit
        evidence = Evidence(number, limit, variable, needed & ~absent & (kind != NONDETECT))
        flags = read_flags(flag_columns, evidence, reader)
        flagged, rejected = flags.below & (kind != NONDETECT) & ~absent, flags.rejected
        findings.sentences |= flags.sentences
        findings.sense = flags.sense
    count("with a qualifier, an uncertainty or a unit beside it: read as the number alone", kind == MARKED)
    below = (kind == NONDETECT) | flagged
    for name, meant, lines in (
        ("of zero", plan.zeros, number == 0),
        ("below zero", plan.negatives, number < 0),
    ):
        if meant in _READ_AS:
            count(f"{name}: read as {_READ_AS[meant]}", lines & ~below)
            below |= lines & (meant == "nondetect")
            number = np.where(lines, np.where(below & (number < 0), -number, np.nan), number)
    number = np.where(flagged & (number <= 0), np.nan, number)

    lacking = needed & ~rejected & (flagged | (below & np.isnan(number)))
    stated = stated_limits(measure, flag_columns, unit, reader, lacking)
    limit = np.where((stated.limit == 0) & (plan.zeros in _READ_AS), np.nan, stated.limit)
    count(
        "marked as below one of two limits, such as <LOQ: given the limit that is named",
        stated.named & lacking,
    )
    count(
        "with a limit in another unit: the limit was converted to the value's unit",
        stated.converted & lacking,
    )
    detected, gap = ~np.isnan(number) & ~below, (kind == MISSING) & ~below & ~absent & ~rejected
    count(
        "below the stated limit but not marked as a non-detect: taken as detected",
        detected & (number < limit),
    )
    if np.isnan(limit[detected]).all() and not flag_columns and not measure.limits:
        # A limit that is given only where the value is not, as `swag check --tidy` writes.
        count("left blank beside a detection limit: read as not detected", gap & ~np.isnan(limit))
        below |= gap & ~np.isnan(limit)
    if (gap := gap & needed & ~below).any() and not flag_columns:
        findings.gaps.append(Gaps(measure, np.flatnonzero(gap), row[gap], column[gap], limit))
    # Among lines that state their limits, one with NA for both value and limit holds no result.
    bare = flagged & (kind == MISSING) & measure.filled & np.isnan(limit)
    if plan.limits is None and (flagged & ~np.isnan(limit)).any():
        count(
            "flagged as not detected, but with neither a number nor a limit: read as missing unless you give "
            "limits",
            bare,
        )
        rejected = rejected | bare
    # A flagged number may be the limit or a stand-in for it, such as half of it.
    number = np.where(flagged, np.fmax(number, limit), np.where(below & np.isnan(number), limit, number))

    lines = np.flatnonzero(placed & (below | detected) & ~rejected).astype(np.int32)
    part = Measurements(lines, row[lines], column[lines], number[lines], below[lines])
    if unit:
        # A non-detect's line often gives only the limit's unit.
        part = _in_one_unit(part, conversion.filled_from(unit, stated.unit, below), keys, reader, findings)
    return part


def _in_one_unit(
    part: Measurements, unit: Column, keys: Keys, reader: NumberReader, findings: _Findings
) -> Measurements:
    if not (numbered := ~np.isnan(part.number)).any():
        return part
    # A chemical keeps one unit through time, but may have another in each source.
    if spans_periods(reader.plan):
        variables = Key(part.row[numbered], keys.row.labels)
    else:
        variables = Key((part.column * len(keys.row.labels) + part.row)[numbered], keys.variables)
    number, lines = part.number.copy(), part.line[numbered]
    converter = conversion.Converter(reader.table, reader.plan, findings.conversions)
    number[numbered] = converter.in_usual_unit(
        number[numbered], lines, unit, variables, keys.group.codes[lines] >= 0
    )
    return replace(part, number=number)


def _note(findings: _Findings, notes: list[str]) -> None:
    conversion.note_changes(findings.conversions, notes)
    for sentence in dict.fromkeys(findings.sentences.values()):
        names = [name for name, own in findings.sentences.items() if own == sentence]
        notes.append(f"In column {listing(names, 4)}, {sentence}.")
    notes += [f"{counted(count, 'value')} {what}." for what, count in findings.tally.items() if count]
