"""The diagnostics of a fit. Its scalars go to ArviZ, and its matrices' entries to `diagnose_entries`."""

from typing import Any

import numpy as np

from swag._util.mixing import COLUMNS, FEWEST_DRAWS, TAILS, diagnose_entries

__all__ = ["COLUMNS", "arviz_statistics", "diagnose_entries", "diagnose_scalars"]


def arviz_statistics() -> Any:
    """Imported on first use, because that takes seconds."""
    from arviz_stats.base import array_stats

    return array_stats


def diagnose_scalars(draws: np.ndarray) -> np.ndarray:
    """quantities x chains x draws to quantities x COLUMNS. A chain that never moved gets NaN."""
    table = np.full((len(draws), len(COLUMNS)), np.nan)
    if draws.shape[2] < FEWEST_DRAWS:
        return table
    statistics = arviz_statistics()
    for row, values in zip(table, draws, strict=True):
        if np.ptp(values, axis=1).all():
            with np.errstate(divide="ignore", invalid="ignore"):
                row[0] = statistics.rhat(values) if len(values) > 1 else np.nan
                row[1] = statistics.ess(values, method="bulk")
                row[2] = statistics.ess(values, method="tail", prob=TAILS)
                row[3] = statistics.mcse(values)
    return table
