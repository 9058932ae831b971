"""Tables with the samples across the top."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from swag._util.words import counted, listing
from swag.tables import _vocabulary as vocabulary
from swag.tables._cells.cells import Column, Grid, Table, as_text
from swag.tables._cells.values import MISSING, TEXT, parse_cell
from swag.tables._formats.naming import spread_merged

_TOP = 40
_SAMPLE_LINES = [*vocabulary.GROUP, *vocabulary.SOURCE, "label"]


def lies_on_its_side(grid: Grid) -> bool:
    """Whether the first column reads like a header: "Sample" or nothing, and then each chemical once."""
    if not 3 <= len(grid.lines) <= 3000 or grid.codes.shape[1] < 4:
        return False
    full = np.flatnonzero(grid.filled.sum(axis=1) >= 0.6 * grid.filled.sum(axis=1).max())
    first = int(np.argmax(grid.filled[full].any(axis=0)))
    corner, *side = (as_text(grid.pool[code]) for code in grid.codes[full, first])
    top = grid.texts(full[0])[first + 1 :]
    if len(side) < 2 or len(set(side)) < len(side) or any(map(vocabulary.names_chemical, top)):
        return False
    if any(vocabulary.is_word(name, [*vocabulary.GROUP, *vocabulary.SOURCE]) for name in top):
        return False
    if vocabulary.holds(corner, vocabulary.ROW) or (
        corner and not vocabulary.hints(corner, vocabulary.SUBJECT)
    ):
        return False
    chemicals = [name for name in side if vocabulary.names_chemical(name)]
    several = len({re.split(r"[\W_]", name)[0] for name in chemicals}) > 1
    labels = [text for text in grid.texts(full[1])[first + 1 :] if text]
    described = (
        vocabulary.is_word(side[0], _SAMPLE_LINES)
        and len(set(labels)) <= len(labels) / 2
        and all(parse_cell(text)[0] == TEXT for text in labels)
    )
    return (several and 2 * len(chemicals) >= len(side)) or (described and bool(labels))


def unfold_crosstab(grid: Grid, notes: list[str]) -> Table | None:
    """A laboratory's report with Result, Q and the like for each sample, as one line for each result."""
    for index in range(1, min(_TOP, len(grid.lines) - 1)):
        names = grid.texts(index)
        results = Counter(name for name in names if vocabulary.holds(name, vocabulary.VALUE[:3]))
        if not results or results.most_common(1)[0][1] < 2:
            continue
        times = Counter(names)
        start = next(place for place, name in enumerate(names) if name and times[name] > 1)
        starts = [place for place, name in enumerate(names) if name == names[start]]
        below = [as_text(grid.pool[code]) for code in grid.codes[index + 1 :, :start].ravel()[:200]]
        named = any(vocabulary.holds(name, vocabulary.ROW) for name in names[:start])
        whose = any(vocabulary.is_word(name, vocabulary.SUBJECT) for name in names[:start])
        if len(starts) > 1 and not whose and (named or sum(map(vocabulary.names_chemical, set(below))) > 1):
            return _unfolded(grid, index, starts, notes)
    return None


def _unfolded(grid: Grid, header: int, starts: list[int], notes: list[str]) -> Table | None:
    names, ends = grid.texts(header), [*starts[1:], grid.codes.shape[1]]
    body = np.arange(header + 1, len(grid.lines))
    measured = np.array([parse_cell(cell)[0] not in (TEXT, MISSING) for cell in grid.pool])
    body = body[measured[grid.codes[body, starts[0] :]].any(axis=1)]  # not the headings between chemicals
    samples = np.repeat(np.arange(len(starts)), len(body))
    about: dict[str, list[str]] = {}
    for index in range(header):
        texts = grid.texts(index)
        cells = [next(filter(None, texts[start:end]), "") for start, end in zip(starts, ends, strict=True)]
        name = next(
            filter(None, texts[: starts[0]][::-1]), "sample" if not about else f"line {grid.lines[index]}"
        )
        if any(cells) and set(cells) != {name} and (sum(map(bool, cells)) > 1 or any(texts[: starts[0]])):
            about[name.rstrip(": ")] = (
                cells if vocabulary.holds(name, ["type", *vocabulary.REMARK]) else spread_merged(cells)
            )
    if not about or not body.size:
        return None
    columns = {name: Column.of(name, 0, samples, cells) for name, cells in about.items()}
    for place in np.flatnonzero(grid.filled[body, : starts[0]].any(axis=0)).tolist():
        name = names[place] or ("chemical" if "chemical" not in columns else f"column {place + 1}")
        columns[name] = Column.of(name, place, np.tile(grid.codes[body, place], len(starts)), grid.pool)
    for name in dict.fromkeys(filter(None, names[starts[0] :])):
        parts = [
            grid.codes[body, names.index(name, start)] if name in names[start:end] else np.full(len(body), -1)
            for start, end in zip(starts, ends, strict=True)
        ]
        columns[name] = Column.of(name, names.index(name), np.concatenate(parts), grid.pool)
    notes.append(
        f"The table has {counted(len(starts), 'sample')} across the top, described by "
        f"{listing(list(about))}. It was read as one line for each result."
    )
    origin = max(about, key=lambda name: len(set(about[name])))
    return Table(columns, np.tile(grid.lines[body], len(starts)), origin=origin)
