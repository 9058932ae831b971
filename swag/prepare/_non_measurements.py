"""Rows and columns that look like measurements but are not: totals of others, and identifiers."""

import numpy as np

from swag._util.words import listing
from swag.data import Data

_MOST_PARTS, _MOST_SUBJECTS = 60, 500  # which keeps the search instant
_ROUNDING = 0.02  # of a total that was reported to two or three figures
_AGREEING = 0.9  # the share of the totals that must add up
_FEWEST_IDENTIFIERS, _FEWEST_DIGITS = 10, 5


def non_measurement_warnings(data: Data) -> list[str]:
    share = max(_MOST_SUBJECTS // len(data.groups), 2)
    values = np.concatenate([array[:: len(array) // share + 1] for array in data.arrays.values()])
    warnings = []
    for kind, labels, axis in (("row", data.rows, 1), ("column", data.columns, 2)):
        if len(labels) > _MOST_PARTS:
            continue
        lines = np.moveaxis(values, axis, -1).reshape(-1, len(labels))
        for index, label in enumerate(labels):
            if parts := _parts_of(lines, index):
                warnings.append(
                    f"{label} is the sum of {listing([labels[part] for part in parts], 4)}, so its "
                    f"correlations with them are arithmetic and distort the findings. Leave out that {kind}."
                )
            elif _identifies(lines, index):
                warnings.append(
                    f"{label} holds whole numbers of one length, each once, as an identifier does. "
                    f"If it is not a measurement, leave out that {kind}."
                )
    return warnings


def _parts_of(lines: np.ndarray, index: int) -> list[int]:
    """The two or more others that add up to this one, if any do. A total counts a gap as zero."""
    lines = np.nan_to_num(lines[lines[:, index] > 0])
    total = lines[:, index]
    smaller = np.flatnonzero(
        ((lines >= 0) & (lines <= total[:, np.newaxis])).sum(0) >= _AGREEING * len(lines)
    )
    smaller = smaller[smaller != index]
    if len(smaller) < 2 or len(lines) < len(smaller) + 5:
        return []
    with np.errstate(all="ignore"):
        shares = np.clip(lines[:, smaller] / total[:, np.newaxis], 0, 1)
        weights = np.linalg.lstsq(shares, np.ones(len(shares)), rcond=None)[0]
        # Rounding blurs the weights of small parts, so all of them together are tried first.
        for chosen in (np.ones(len(smaller), dtype=bool), weights > 0.5):
            miss = np.quantile(np.abs(shares[:, chosen].sum(axis=1) - 1), _AGREEING)
            # Values that hardly vary can add up by chance.
            if chosen.sum() >= 2 and miss < min(_ROUNDING, np.log(total).std() / 10):
                return [int(part) for part in smaller[chosen]]
    return []


def _identifies(lines: np.ndarray, index: int) -> bool:
    numbers = lines[:, index]
    return bool(
        len(np.unique(numbers)) == len(numbers) >= _FEWEST_IDENTIFIERS
        and (numbers % 1 == 0).all()
        and numbers.min() >= 10 ** (_FEWEST_DIGITS - 1)
        and np.ptp(np.floor(np.log10(numbers))) == 0
        and (numbers % 10).any()  # large measurements are usually rounded
        and (lines % 1 > 0).any(axis=0).sum() == lines.shape[1] - 1 > 0
    )
