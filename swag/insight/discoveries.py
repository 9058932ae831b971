"""What every comparison of many variables or pairs shares."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing

if TYPE_CHECKING:
    from swag.result import Fit

FALSE_DISCOVERIES = 0.05


def discoveries(p_values: np.ndarray, rate: float = FALSE_DISCOVERIES) -> np.ndarray:
    """Benjamini and Hochberg's choice among p-values, at this false discovery rate. NaN is no test."""
    ordered = np.sort(p_values[~np.isnan(p_values)])
    passing = ordered[ordered <= rate * np.arange(1, len(ordered) + 1) / max(len(ordered), 1)]
    return p_values <= passing.max(initial=-1.0)


def two_groups(fit: Fit, first: str, second: str) -> tuple[int, int]:
    """The indices of two different groups."""
    groups, first, second = fit.data.groups, str(first), str(second)
    if first == second or not {first, second} <= set(groups):
        raise InputError(f"Cannot compare {first} with {second}. Choose two of {listing(groups, 20)}.")
    return groups.index(first), groups.index(second)
