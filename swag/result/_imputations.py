"""The data with their gaps filled by posterior draws."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.arrays import evenly
from swag._util.errors import InputError
from swag._util.words import counted
from swag.prepare import undo_transform
from swag.settings import whole_number

if TYPE_CHECKING:
    from swag.result import Fit


def gap_draws(fit: Fit, most: int) -> np.ndarray:
    """draws x gaps, transformed: those that go with `fit.covariance_draws(most)`."""
    if fit.summarised:
        return fit.draws["few_imputed"][evenly(len(fit.draws["few_imputed"]), most)]
    chains, length = fit.draws["scalars"].shape[:2]
    return fit.draws["imputed"][np.divmod(evenly(chains * length, most), length)]


def completions(fit: Fit, index: int, gaps: np.ndarray) -> np.ndarray:
    """A group's draws x n x p transformed values under draws of the gaps; 1 x n x p if it has none."""
    values, indices = fit.prepared.values[index], fit.prepared.gap_indices
    own = indices[:, 0] == index
    if not own.any():
        return values[np.newaxis]
    completed = np.repeat(values[np.newaxis], len(gaps), axis=0)
    completed[:, indices[own, 1], indices[own, 2]] = gaps[:, own]
    return completed


def imputations(fit: Fit, m: int) -> pd.DataFrame:
    m = whole_number("m", m, 1, 10_000)
    table = fit.completed().drop(columns=["lower", "upper"])
    values = np.tile(table["value"].to_numpy(), (m, 1))
    if len(indices := fit.prepared.gap_indices):
        gaps = gap_draws(fit, m)
        if len(gaps) < m:
            raise InputError(
                f"The fit kept {counted(len(gaps), 'draw')} of the gaps, too few for {m:,} imputations. "
                f"Ask for fewer, or {'raise `memory_budget`' if fit.summarised else 'run longer'}."
            )
        first_subjects = np.cumsum([0, *fit.prepared.data.sizes.values()])
        lines = (first_subjects[indices[:, 0]] + indices[:, 1]) * len(fit.data.variables) + indices[:, 2]
        # Rounding in the transform must not lift a non-detect above its limit.
        values[:, lines] = np.fmin(
            undo_transform(gaps, fit.settings.transform), table["limit"].to_numpy()[lines]
        )
    long = pd.concat([table] * m, ignore_index=True).assign(value=values.ravel())
    long.insert(0, "imputation", np.repeat(np.arange(1, m + 1), len(table)))
    return long
