"""The transform of the values, and the treatments of gaps that come before it."""

from dataclasses import replace

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.data import Data, stack_columns
from swag.settings import TRANSFORMS, check_choice


def apply_transform(array: np.ndarray, transform: str) -> np.ndarray:
    check_choice("transform", transform, TRANSFORMS)
    if transform == "none":
        return array
    if (array <= 0).any():
        raise InputError(
            f"The log cannot be taken of {array[array <= 0][0]:g}. Give positive values, or NaN."
        )
    return np.log(array)


def undo_transform(array: np.ndarray, transform: str) -> np.ndarray:
    return np.exp(array) if transform == "log" else array


def treat_gaps(data: Data, incomplete: str) -> tuple[Data, list[str]]:
    if data.complete or incomplete == "model":
        return data, []
    if incomplete == "half_limit":
        halves = {group: np.where(np.isnan(a), data.limits[group] / 2, a) for group, a in data.arrays.items()}
        no_limits = {group: np.broadcast_to(np.nan, array.shape) for group, array in halves.items()}
        count = sum(int(np.isfinite(limits).sum()) for limits in data.limits.values())
        warning = f"{count:,} non-detects were replaced by half their limit, so the intervals are too narrow."
        return replace(data, arrays=halves, limits=no_limits), [warning] if count else []
    whole = {group: ~np.isnan(array).any(axis=(1, 2)) for group, array in data.arrays.items()}
    if short := [group for group, mask in whole.items() if mask.sum() < 2]:
        raise InputError(
            f"Fewer than two subjects of group {listing(short)} are complete. Model the gaps instead of "
            "dropping subjects, or leave the group out."
        )
    dropped = [
        f"{data.subjects[group][i]} ({group})" for group, mask in whole.items() for i in np.flatnonzero(~mask)
    ]
    return data.take(whole), [f"Incomplete subjects were left out: {listing(dropped, 20)}."]


def transformed(data: Data, transform: str, holes: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Each group's n x p values and bounds. A bound is NaN where observed, and infinite where missing.

    A hole counts as missing, with the value 0.
    """
    values = [apply_transform(stack_columns(array), transform) for array in data.arrays.values()]
    if data.complete:
        return values, [np.broadcast_to(np.nan, group.shape) for group in values]
    bounds = []
    for group, limits, hole in zip(values, data.limits.values(), holes, strict=True):
        limit = apply_transform(stack_columns(limits), transform)
        bound = np.where(np.isnan(group), np.where(np.isnan(limit), np.inf, limit), np.nan)
        bounds.append(np.where(hole, np.inf, bound))
    return [np.where(hole, 0.0, group) for group, hole in zip(values, holes, strict=True)], bounds
