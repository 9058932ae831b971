"""`Data` as a long table, which the reader takes back unchanged."""

from collections.abc import Iterator

import numpy as np

from swag.data import Data, stack_columns

TIDY_HEADER = ("group", "subject", "row", "column", "value", "limit")

Line = tuple[str, str, str, str, float | None, float | None]


def tidy_lines(data: Data) -> Iterator[Line]:
    """A line for every entry of every matrix: a non-detect has only a limit, and a gap has neither."""
    entries = [(row, column) for column in data.columns for row in data.rows]
    for group, matrices in data.arrays.items():
        for place, subject in enumerate(data.subjects[group]):
            values, limits = (_numbers(part[place]) for part in (matrices, data.limits[group]))
            for (row, column), value, limit in zip(entries, values, limits, strict=True):
                yield group, subject, row, column, value, limit


def _numbers(matrix: np.ndarray) -> list[float | None]:
    return [None if number != number else number for number in stack_columns(matrix[np.newaxis])[0].tolist()]
