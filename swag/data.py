"""Labelled groups of matrices: what the reader produces and the model consumes."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swag._util.errors import InputError
from swag._util.words import listing


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """Groups of subjects who each give a p1 x p2 matrix. Build it with `swag.read` or `from_arrays`.

    Attributes
    ----------
    groups, rows, columns : tuple of str
    arrays : dict
        For each group n x p1 x p2 values, NaN where missing or not detected.
    limits : dict
        The same shapes: the detection limit of a non-detect, else NaN.
    subjects : dict
        For each group n labels.
    covariates : dict
        For each group n x q numbers, with categories as indicators and no intercept.
    notes : tuple of str
        Everything that the reader guessed, merged, converted or left out.
    source : dict
        The file's name, or the files', under "file", and the `swag.read` arguments that repeat the reading.

    Examples
    --------
    >>> data = swag.examples.load("tesie")
    >>> data.shape, data.arrays[data.groups[0]].shape
    ((5, 3), (30, 5, 3))
    """

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    arrays: dict[str, np.ndarray]
    limits: dict[str, np.ndarray]
    subjects: dict[str, tuple[str, ...]]
    covariates: dict[str, np.ndarray]
    covariate_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    source: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_arrays(
        cls,
        arrays: Mapping[Any, ArrayLike],
        rows: Sequence[Any] | None = None,
        columns: Sequence[Any] | None = None,
        limits: Mapping[Any, ArrayLike] | None = None,
        *,
        subjects: Mapping[Any, Sequence[Any]] | None = None,
        covariates: Mapping[Any, ArrayLike] | None = None,
        covariate_names: Sequence[str] | None = None,
        notes: Sequence[str] = (),
        source: Mapping[str, Any] | None = None,
    ) -> Data:
        """Check and label one n x p1 x p2 array for each group. An n x p array has one column.

        Parameters
        ----------
        arrays : mapping
            For each group n x p1 x p2 values, with NaN in the gaps.
        rows, columns : sequence, optional
            p1 and p2 labels.
        limits : mapping, optional
            The same shapes as `arrays`: the detection limit of each non-detect, else NaN.
        subjects, covariates : mapping, optional
            For each group n labels, and n x q numbers.
        covariate_names, notes, source : optional
            As the attributes of those names.

        Returns
        -------
        Data

        Examples
        --------
        >>> swag.Data.from_arrays({"A": np.ones((8, 3, 2)), "B": np.ones((5, 3, 2))})
        <Data: 3 x 2 matrices in A (8) and B (5)>
        """
        if not isinstance(arrays, Mapping) or not arrays:
            raise InputError('There are no groups. Give a mapping such as {"A": array, "B": array}.')
        groups = _labels(arrays, len(arrays), "group")
        values = {
            group: _matrices(array, f"the values of group {group}")
            for group, array in zip(groups, arrays.values(), strict=True)
        }
        p1, p2 = values[groups[0]].shape[1:]
        for group, array in values.items():
            if array.shape[1:] != (p1, p2):
                raise InputError(
                    f"Group {group} has {array.shape[1]} x {array.shape[2]} matrices but group {groups[0]} "
                    f"has {p1} x {p2}. Give every group the same rows and columns, with NaN for gaps."
                )
        given_limits = _by_group(limits, groups, "limits")
        given_subjects = _by_group(subjects, groups, "subjects")
        designs = _covariates(_by_group(covariates, groups, "covariates"), values)
        return cls(
            rows=_labels(rows, p1, "row"),
            columns=_labels(columns, p2, "column"),
            arrays=values,
            limits={group: _limits(given_limits.get(group), values[group], group) for group in groups},
            subjects={
                group: _labels(given_subjects.get(group), len(values[group]), "subject") for group in groups
            },
            covariates=designs,
            covariate_names=_labels(covariate_names, designs[groups[0]].shape[1], "covariate"),
            notes=tuple(notes),
            source=dict(source or {}),
        )

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.arrays)

    @property
    def shape(self) -> tuple[int, int]:
        """(p1, p2)"""
        return len(self.rows), len(self.columns)

    @property
    def sizes(self) -> dict[str, int]:
        """The number of subjects in each group."""
        return {group: len(array) for group, array in self.arrays.items()}

    @property
    def file_name(self) -> str:
        """The name of the file that was read, or of the first of several. Empty if it is not known."""
        file = self.source.get("file") or ""
        return str(
            file if isinstance(file, str) else next(iter(file.values() if isinstance(file, dict) else file))
        )

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """A distinct name for each matrix entry, columns stacked: entry (a, k) is at k p1 + a."""
        if len(self.columns) == 1:
            return self.rows
        if len(self.rows) == 1:
            return self.columns
        names = [f"{row} ({column})" for column in self.columns for row in self.rows]
        if len(set(names)) < len(names):
            names = [f"{name} [{index + 1}]" for index, name in enumerate(names)]
        return tuple(names)

    @cached_property
    def complete(self) -> bool:
        """Whether every value was measured and detected."""
        return not any(np.isnan(array).any() for array in self.arrays.values())

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal labels and numbers, whatever file they came from."""
        labels = (self.groups, self.rows, self.columns, self.subjects, self.covariate_names)
        digest = hashlib.sha256(repr(labels).encode())
        for part in (self.arrays, self.limits, self.covariates):
            for array in part.values():
                digest.update(np.where(np.isnan(array), np.inf, array).tobytes())
        return digest.hexdigest()

    def select(
        self,
        *,
        groups: Sequence[str] | None = None,
        rows: Sequence[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> Data:
        """Choose and order groups, rows and columns by label."""
        kept = [self.groups[index] for index in _indices(groups, self.groups, "group")]
        across, down = _indices(columns, self.columns, "column"), _indices(rows, self.rows, "row")
        chosen = {"groups": groups, "rows": rows, "columns": columns}
        changed = {name: list(labels) for name, labels in chosen.items() if labels is not None}
        return replace(
            self,
            rows=tuple(self.rows[index] for index in down),
            columns=tuple(self.columns[index] for index in across),
            arrays={group: self.arrays[group][:, down][:, :, across] for group in kept},
            limits={group: self.limits[group][:, down][:, :, across] for group in kept},
            subjects={group: self.subjects[group] for group in kept},
            covariates={group: self.covariates[group] for group in kept},
            source=self.source | changed if self.source else {},
        )

    def take(self, subjects: Mapping[str, ArrayLike]) -> Data:
        """Keep, of each named group, the subjects at the given positions or under the given mask."""
        indices = {
            group: np.arange(len(self.arrays[group]))[np.asarray(chosen)] if np.size(chosen) else np.arange(0)
            for group, chosen in subjects.items()
        }
        return replace(
            self,
            arrays={group: self.arrays[group][at] for group, at in indices.items()},
            limits={group: self.limits[group][at] for group, at in indices.items()},
            subjects={group: tuple(self.subjects[group][i] for i in at) for group, at in indices.items()},
            covariates={group: self.covariates[group][at] for group, at in indices.items()},
            source={},
        )

    def __repr__(self) -> str:
        sizes = listing([f"{group} ({size})" for group, size in self.sizes.items()])
        return f"<Data: {len(self.rows)} x {len(self.columns)} matrices in {sizes}>"


def stack_columns(matrices: np.ndarray) -> np.ndarray:
    """n x p1 x p2 to n x p, in the order of `Data.variables`."""
    count, p1, p2 = matrices.shape
    # Contiguous, because sums round differently in another layout, and a seed must give one result.
    return np.ascontiguousarray(matrices.transpose(0, 2, 1).reshape(count, p1 * p2))


def unstack_columns(vectors: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """n x p to n x p1 x p2."""
    return vectors.reshape(len(vectors), shape[1], shape[0]).transpose(0, 2, 1)


def as_numbers(given: ArrayLike, what: str) -> np.ndarray:
    """A float copy that holds only finite numbers and NaN."""
    try:
        if np.iscomplexobj(given):
            raise TypeError("they are complex")
        array: np.ndarray = np.array(np.ma.filled(np.ma.asarray(given, dtype=float), np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot read {what} as an array of real numbers: {error}.") from None
    if np.isinf(array).any():
        index = tuple(int(i) for i in np.argwhere(np.isinf(array))[0])
        raise InputError(f"There is an infinite number in {what}, at index {index}. Use NaN for a gap.")
    return array


def _matrices(given: ArrayLike, what: str) -> np.ndarray:
    array = as_numbers(given, what)
    if array.ndim == 2:
        array = array[:, :, np.newaxis]
    if array.ndim != 3 or 0 in array.shape:
        raise InputError(
            f"The shape of {what} is {array.shape}. Give subjects x rows x columns, at least one of each."
        )
    return array


def _limits(given: ArrayLike | None, values: np.ndarray, group: str) -> np.ndarray:
    if given is None:
        return np.broadcast_to(np.nan, values.shape)  # takes no memory
    limits = _matrices(given, f"the limits of group {group}")
    if limits.shape != values.shape:
        raise InputError(
            f"The limits of group {group} have shape {limits.shape} but its values have {values.shape}. "
            "Give a limit for each non-detect and NaN elsewhere."
        )
    return np.where(np.isnan(values), limits, np.nan)


def _covariates(given: dict[str, ArrayLike], values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    designs = {}
    for group, array in values.items():
        design = as_numbers(given.get(group, np.empty((len(array), 0))), f"the covariates of group {group}")
        design = design[:, np.newaxis] if design.ndim == 1 else design
        if design.ndim != 2 or len(design) != len(array) or np.isnan(design).any():
            raise InputError(
                f"The covariates of group {group} must have one full line for each of its {len(array)} "
                "subjects. Fill the gaps, or leave those subjects out."
            )
        designs[group] = design
    if len({design.shape[1] for design in designs.values()}) > 1:
        raise InputError("The groups have different numbers of covariates. Give each the same ones.")
    return designs


def _by_group(given: Mapping[Any, Any] | None, groups: tuple[str, ...], what: str) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"Give the {what} as a mapping from each group's name, like the values.")
    named = {str(group): value for group, value in (given or {}).items()}
    if unknown := [group for group in named if group not in groups]:
        raise InputError(f"There are {what} for {listing(unknown)}, but the groups are {listing(groups)}.")
    return named


def _labels(given: Iterable[Any] | None, count: int, kind: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{kind} {index + 1}" for index in range(count))
    labels = (given,) if isinstance(given, str) else tuple(str(label) for label in given)
    if len(labels) != count:
        raise InputError(f"There are {len(labels)} {kind} labels for {count} {kind}s. Give one for each.")
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise InputError(f"The {kind} label {listing(repeated)} is used twice. Give each {kind} its own.")
    return labels


def _indices(chosen: Sequence[str] | None, labels: tuple[str, ...], kind: str) -> list[int]:
    if chosen is None:
        return list(range(len(labels)))
    if unknown := [label for label in chosen if label not in labels]:
        raise InputError(f"There is no {kind} {listing(unknown)}. Choose from {listing(labels, 20)}.")
    if not len(chosen):
        raise InputError(f"No {kind} is chosen. Choose at least one of {listing(labels, 20)}.")
    return [labels.index(label) for label in _labels(chosen, len(chosen), kind)]
