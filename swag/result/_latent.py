"""What a fit says of the gaps in its data, and of its subjects' weights."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.errors import InputError
from swag.data import stack_columns
from swag.prepare import undo_transform
from swag.result.summaries import normal_interval, tail_probabilities

if TYPE_CHECKING:
    from swag.result import Fit


def _posterior_mean(fit: Fit, name: str) -> np.ndarray:
    return (
        fit.draws[f"{name}_sums"][0] / fit.draws["summed"] if fit.summarised else fit.draws[name].mean((0, 1))
    )


def _quantiles(fit: Fit, name: str, level: float) -> np.ndarray:
    """The median, and the ends of the central interval."""
    if fit.summarised:
        lower, upper = normal_interval(fit.draws[f"{name}_sums"], fit.draws["summed"], level)
        return np.array([(lower + upper) / 2, lower, upper])
    probabilities, draws = [0.5, *tail_probabilities(level)], fit.draws[name]
    return np.quantile(draws, probabilities, axis=(0, 1)) if draws.size else np.empty((3, 0))


def subject_range(fit: Fit, j: int) -> slice:
    """Where a group's subjects lie among all."""
    ends = np.cumsum([0, *fit.prepared.data.sizes.values()])
    return slice(ends[j], ends[j + 1])


def mean_weights(fit: Fit, j: int) -> np.ndarray:
    if fit.settings.tails == "normal":
        return np.ones(len(fit.prepared.values[j]))
    return _posterior_mean(fit, "weights")[subject_range(fit, j)]


def group_means(fit: Fit) -> np.ndarray:
    means = []
    for j, (values, basis) in enumerate(zip(completed_values(fit), fit.prepared.bases, strict=True)):
        weighted = basis.T * mean_weights(fit, j)
        means.append(basis.mean(axis=0) @ np.linalg.solve(weighted @ basis, weighted @ values))
    return np.where(fit.prepared.holes, np.nan, means)


def weight_table(fit: Fit, level: float) -> pd.DataFrame:
    if fit.settings.tails != "heavy":
        raise InputError(
            'With normal tails every subject counts the same. Fit with tails="heavy" for weights.'
        )
    subjects, (_, lower, upper) = fit.prepared.data.subjects, _quantiles(fit, "weights", level)
    pairs = [(group, subject) for group, labels in subjects.items() for subject in labels]
    table = pd.DataFrame(pairs, columns=["group", "subject"])
    return table.assign(weight=_posterior_mean(fit, "weights"), lower=np.maximum(lower, 0), upper=upper)


def completed_values(fit: Fit) -> list[np.ndarray]:
    """Each group's n x p transformed values, with the gaps at their posterior means."""
    indices = fit.prepared.gap_indices
    if not len(indices):
        return fit.prepared.values
    means = _posterior_mean(fit, "imputed")
    completed = [values.copy() for values in fit.prepared.values]
    for j, values in enumerate(completed):
        own = indices[:, 0] == j
        values[indices[own, 1], indices[own, 2]] = means[own]
    return completed


def completed_table(fit: Fit, level: float) -> pd.DataFrame:
    data, transform = fit.prepared.data, fit.settings.transform
    values, limits = (
        np.concatenate([stack_columns(array).ravel() for array in part.values()])
        for part in (data.arrays, data.limits)
    )
    gaps = np.isnan(values)
    drawn = gaps & ~np.repeat(fit.prepared.holes, list(data.sizes.values()), axis=0).ravel()
    filled = np.tile(values, (3, 1))
    filled[:, drawn] = np.fmin(undo_transform(_quantiles(fit, "imputed", level), transform), limits[drawn])
    (p1, p2), subjects = data.shape, [label for labels in data.subjects.values() for label in labels]
    return pd.DataFrame(
        {
            "group": np.repeat(data.groups, [size * p1 * p2 for size in data.sizes.values()]),
            "subject": np.repeat(subjects, p1 * p2),
            "row": np.tile(data.rows, len(subjects) * p2),
            "column": np.tile(np.repeat(data.columns, p1), len(subjects)),
            "status": np.select([~gaps, np.isnan(limits)], ["measured", "missing"], "not detected"),
            "value": filled[0],
            "lower": np.where(gaps, filled[1], np.nan),
            "upper": np.where(gaps, filled[2], np.nan),
            "limit": limits,
        }
    )
