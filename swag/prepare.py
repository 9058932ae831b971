"""From `Data` to the arrays that the model sees: transformed, with a design and a scale for each group."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from swag.censored import expected_values
from swag.data import Data, stack_columns
from swag.errors import InputError, group_name, listing
from swag.gaps import constant_mask, sparse_mask, tied_mask
from swag.lookalikes import lookalike_warnings
from swag.settings import SCALES, TRANSFORMS, TREATMENTS, check_choice
from swag.strays import Extremes, extremes, strays

_NEGLIGIBLE = 1e-10  # a spread below this share of a variable's size is rounding error
_MOST_CHECKED_FOR_RANK = 500  # variables; past it the check would hold up the caller
_LEAVE_OUT = (
    "Leave out its row or column, or have that chosen for you: on the Data page, with --leave-out-sparse, "
    "or by swag.gaps.leave_out_sparse(data)."
)


@dataclass(frozen=True, eq=False)
class Prepared:
    """Lists run over the groups. Values are n x p, columns stacked, transformed but not scaled.

    data      the subjects that take part
    values    with each gap at a rough expectation, which the sampler only starts from
    bounds    NaN where observed, the limit of a non-detect, infinity where missing
    bases     n x rank: orthonormal bases of the designs, which are an intercept and the covariates
    scales    J x p divisors
    extremes  each subject's value that lies farthest from the other subjects'
    strays    those of them that normal data would hardly give, in words
    """

    data: Data
    values: list[np.ndarray]
    bounds: list[np.ndarray]
    bases: list[np.ndarray]
    scales: np.ndarray
    extremes: list[Extremes]
    strays: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def degrees(self) -> np.ndarray:
        """m_j: the subjects less the rank of the design."""
        return np.array([basis.shape[0] - basis.shape[1] for basis in self.bases])

    @cached_property
    def centres(self) -> np.ndarray:
        """J x p rough means."""
        return np.array([values.mean(axis=0) for values in self.values])

    @property
    def residuals(self) -> list[np.ndarray]:
        return [_residuals(*pair) for pair in zip(self.values, self.bases, strict=True)]

    @cached_property
    def scatter(self) -> np.ndarray:
        """J x p x p: S_j"""
        residuals = (_residuals(*pair) for pair in zip(self.values, self.bases, strict=True))
        return np.array([group.T @ group for group in residuals])

    @cached_property
    def gap_places(self) -> np.ndarray:
        """(group, subject, variable) of each gap, in the order in which the sampler holds them."""
        places = [np.argwhere(~np.isnan(bound)) for bound in self.bounds]
        return np.concatenate([np.insert(at, 0, j, axis=1) for j, at in enumerate(places)])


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


def prepare(
    data: Data, transform: str = "none", scale: str = "pooled", incomplete: str = "model"
) -> Prepared:
    """Check that the model can be fitted to the data, and lay them out for it."""
    if not isinstance(data, Data):
        raise InputError(
            f"The data are a {type(data).__name__}. Make them with swag.read or Data.from_arrays."
        )
    check_choice("scale", scale, SCALES)
    check_choice("incomplete", incomplete, TREATMENTS)
    data, warnings = _treat_gaps(data, incomplete)
    if transform == "log":
        _refuse_non_positive(data)
    bases = [_design_basis(data, group) for group in data.groups]
    values = [apply_transform(stack_columns(array), transform) for array in data.arrays.values()]
    bounds = [np.broadcast_to(np.nan, group.shape) for group in values]
    unseen = np.zeros((len(values), len(data.variables)))
    if not data.complete:
        warnings += _check_detections(data, bases)
        for j, limits in enumerate(data.limits.values()):
            limit = apply_transform(stack_columns(limits), transform)
            bounds[j] = np.where(np.isnan(values[j]), np.where(np.isnan(limit), np.inf, limit), np.nan)
        values, unseen = expected_values(values, bounds)

    with np.errstate(over="ignore"):
        squares = np.array([(_residuals(*pair) ** 2).sum(axis=0) for pair in zip(values, bases, strict=True)])
    if not np.isfinite(squares).all():
        raise InputError("The values are too large to square. Change their units, or take the log.")
    sizes = np.array([np.abs(group).max(axis=0) for group in values])
    constant = stack_columns(constant_mask(data)) | (np.sqrt(squares) <= _NEGLIGIBLE * sizes)
    warnings += _check_variation(data, constant, scale)
    if data.complete and len(data.variables) <= _MOST_CHECKED_FOR_RANK:
        _refuse_combinations(data, values, bases)
    if (tied := stack_columns(tied_mask(data)) & ~constant).any():
        warnings.append(
            f"Most values of {_named(data, tied)} are one and the same number, which a normal model does not "
            "describe. If it is a detection limit, mark them as non-detects; otherwise leave it out."
        )
    warnings += lookalike_warnings(data)
    measured = [
        (~np.isinf(bound)).sum(axis=0) - basis.shape[1] for bound, basis in zip(bounds, bases, strict=True)
    ]
    degrees, squares = np.maximum(measured, 0), squares + unseen
    pooled = np.sqrt(squares.sum(axis=0) / np.maximum(degrees.sum(axis=0), 1))
    if scale == "group":
        scales = np.sqrt(squares / np.maximum(degrees, 1))
    else:
        scales = np.tile(pooled if scale == "pooled" else np.ones_like(pooled), (len(values), 1))
    if scale == "none" and not 0.03 < np.median(pooled) < 30:
        warnings.append(
            f"The data are not scaled and a typical standard deviation is {np.median(pooled):.3g}, but the "
            "default priors expect about 1. Use pooled scaling unless the priors were set for these units."
        )
    elsewhere = (squares.sum(axis=0) - squares) / np.maximum(degrees.sum(axis=0) - degrees, 1)
    judged = (np.isnan(bound) & ~skipped for bound, skipped in zip(bounds, constant | tied, strict=True))
    farthest = list(map(extremes, map(_residuals, values, bases), bases, judged, squares, elsewhere))
    if named := _named_strays(data, farthest):
        warnings.append(
            f"Far from the rest of {'its' if len(named) == 1 else 'their'} group: {listing(named, 3)}. One "
            "slip in units or typing can change the findings, so check against the source."
        )
    return Prepared(data, values, bounds, bases, scales, farthest, named, tuple(warnings))


def design_matrix(covariates: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """An intercept and the covariates, standardised as a group's own (`reference`) would be."""
    varies = np.ptp(reference, axis=0) > 0
    standard = (covariates - reference.mean(axis=0))[:, varies] / reference.std(axis=0)[varies]
    return np.column_stack([np.ones(len(covariates)), standard])


def _residuals(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return values - basis @ (basis.T @ values)


def _design_basis(data: Data, group: str) -> np.ndarray:
    covariates = np.ascontiguousarray(data.covariates[group])
    if len(covariates) < 2:
        raise InputError(
            f"Group {group} has only one subject, and a covariance needs two. Leave the group out."
        )
    directions, lengths, _ = np.linalg.svd(design_matrix(covariates, covariates), full_matrices=False)
    basis = directions[:, lengths > _NEGLIGIBLE * lengths[0]]
    if basis.shape[1] == len(basis):
        raise InputError(
            f"The covariates use up all {len(basis)} subjects of {group_name(group)}, and leave none for "
            "its covariance. Use fewer covariates, or leave the group out."
        )
    return basis


def _treat_gaps(data: Data, incomplete: str) -> tuple[Data, list[str]]:
    if data.complete or incomplete == "model":
        return data, []
    if incomplete == "half_limit":
        halves = {group: np.where(np.isnan(a), data.limits[group] / 2, a) for group, a in data.arrays.items()}
        no_limits = {group: np.broadcast_to(np.nan, array.shape) for group, array in halves.items()}
        count = sum(int(np.isfinite(limits).sum()) for limits in data.limits.values())
        warning = f"{count:,} non-detects were replaced by half their limit, so the intervals are too narrow."
        return replace(data, arrays=halves, limits=no_limits), [warning] * (count > 0)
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


def _refuse_non_positive(data: Data) -> None:
    for kind, arrays in (("value", data.arrays), ("detection limit", data.limits)):
        for group, array in arrays.items():
            for subject, row, column in np.argwhere(array <= 0)[:1]:
                variable = data.variables[column * len(data.rows) + row]
                raise InputError(
                    f"The log cannot be taken: {variable} has the {kind} "
                    f"{array[subject, row, column]:g} for {data.subjects[group][subject]} in "
                    f"{group_name(group)}. "
                    "Declare zeros to be non-detects, leave the variable out, or use no transform."
                )


def _named(data: Data, mask: np.ndarray) -> str:
    """The variables under a J x p mask."""
    return listing(
        [f"{data.variables[variable]} in {group_name(data.groups[j])}" for j, variable in np.argwhere(mask)]
    )


def _named_strays(data: Data, farthest: list[Extremes]) -> tuple[str, ...]:
    names = []
    for j, subject in strays(farthest, sum(data.sizes.values()) * len(data.variables)):
        group, variable = data.groups[j], farthest[j].variable[subject]
        value = data.arrays[group][subject].ravel(order="F")[variable]
        where = f" in {group}" * (len(data.groups) > 1)
        names.append(f"{data.variables[variable]} of {data.subjects[group][subject]}{where} ({value:g})")
    return tuple(names)


def _check_detections(data: Data, bases: list[np.ndarray]) -> list[str]:
    detected = [~np.isnan(stack_columns(array)) for array in data.arrays.values()]
    if (never := np.array([~mask.any(axis=0) for mask in detected])).any():
        raise InputError(f"There is no detected value of {_named(data, never)}. {_LEAVE_OUT}")
    if data.covariate_names:
        # Under a flat prior, a coefficient that no detected value speaks of drifts without end.
        loose = [
            [np.linalg.matrix_rank(basis[seen], tol=1e-8) < basis.shape[1] for seen in mask.T]
            for basis, mask in zip(bases, detected, strict=True)
        ]
        if np.any(loose):
            raise InputError(
                f"The detected values of {_named(data, np.array(loose))} do not cover all the covariates, as "
                "when a category has only non-detects. Use fewer covariates, or leave the variable out."
            )
    if (sparse := stack_columns(sparse_mask(data))).any():
        return [
            f"There are too few detected values of {_named(data, sparse)}. Those estimates rest on the other "
            "groups and the priors; consider leaving them out."
        ]
    return []


def _refuse_combinations(data: Data, values: list[np.ndarray], bases: list[np.ndarray]) -> None:
    """A direction with no variance in any group leaves the posterior improper."""
    residuals = np.concatenate([_residuals(*pair) for pair in zip(values, bases, strict=True)])
    if len(residuals) - sum(basis.shape[1] for basis in bases) < 1.5 * residuals.shape[1] + 2:
        return  # with so few subjects, ties alone can do it
    unexplained = np.abs(np.diag(np.linalg.qr(residuals / np.linalg.norm(residuals, axis=0), mode="r")))
    for place in np.flatnonzero(unexplained < 1e-7)[:1]:
        raise InputError(
            f"{data.variables[place]} is an exact combination of the variables before it, as a total or a "
            "copy is, so the covariance is singular. Leave out its row or column."
        )


def _check_variation(data: Data, constant: np.ndarray, scale: str) -> list[str]:
    if (everywhere := constant.all(axis=0)).any():
        names = listing([data.variables[place] for place in np.flatnonzero(everywhere)])
        raise InputError(f"{names} is constant within every group, so it has no covariance. {_LEAVE_OUT}")
    if not constant.any():
        return []
    if scale == "group":
        raise InputError(
            f"{_named(data, constant)} is constant, so it cannot be scaled by group. Use pooled scaling, or "
            "leave it out."
        )
    return [f"Constant, so that its variance there rests on the other groups: {_named(data, constant)}."]
