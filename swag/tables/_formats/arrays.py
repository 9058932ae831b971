"""NumPy's .npy and .npz files to `Data`. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any

import numpy as np

from swag._util.errors import InputError
from swag._util.words import listing
from swag.data import Data, unstack_columns
from swag.tables import limits
from swag.tables._cells.cells import as_text
from swag.tables._cells.labels import match_labels, natural_order
from swag.tables.options import Options

ONE_GROUP = "all"
_FOR_TABLES = ("lookup", "split", "where", "codes", "divide_by", "group_breaks")
_LIMITS = "limits_"
_DAMAGE = (ValueError, OSError, EOFError, RuntimeError, SyntaxError, TypeError, OverflowError)


def load_arrays(content: bytes) -> dict[str, np.ndarray]:
    with _reading():
        if not content.startswith(b"PK"):
            return {ONE_GROUP: _load(io.BytesIO(content), limits.VALUES)}
        arrays, room = {}, 2 * limits.VALUES  # values and their limits
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = array = _load(member, min(room, limits.VALUES))
                room -= max(array.size, array.nbytes // 8)
        return arrays


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, tokenize.TokenError):
        raise InputError("The array file is damaged or cut off. Save it again with numpy.savez.") from None


def _load(stream: IO[bytes], room: int) -> np.ndarray:
    old = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError(
            "The file holds pickled Python objects, which could run code and are never opened. "
            "Save plain arrays of numbers, and labels as arrays of text."
        )
    if math.prod(shape) * max(dtype.itemsize, 8) > 8 * room:
        raise InputError(
            f"An array of shape {shape} passes the limit of {limits.VALUES:,} values. Give fewer."
        )
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def arrays_to_data(stored: dict[str, np.ndarray], options: Options) -> Data:
    """Every group, row and column that the arrays hold."""
    arrays, notes = dict(stored), []
    rows, columns = (_labels(arrays.pop(name)) if name in arrays else None for name in ("rows", "columns"))
    found = {name: arrays.pop(name) for name in list(arrays) if name.startswith(_LIMITS)}
    bounds = {name.removeprefix(_LIMITS): array for name, array in found.items()}
    vectors = [name for name, array in arrays.items() if array.ndim == 1]
    if len(arrays) == 2 and len(vectors) == 1:
        labels = np.array(_labels(arrays.pop(vectors[0])))
        ((name, values),) = arrays.items()
        if values.shape[:1] != labels.shape:
            raise InputError(f"The array {vectors[0]} needs one group label for each subject in {name}.")
        groups = sorted(set(labels.tolist()), key=natural_order)
        limits.check_matrices(len(groups), 1, 1, 1, f"Check that {vectors[0]} holds the groups.")
        arrays = {group: values[labels == group] for group in groups}
        if name in bounds and bounds[name].shape == values.shape:
            bounds = {group: bounds[name][labels == group] for group in groups}
        notes.append(f"The array {vectors[0]} was taken as the group of each subject in {name}.")
    elif len(arrays) == 1 and (values := next(iter(arrays.values()))).ndim == 4:
        limits.check_matrices(len(values), 1, 1, 1, "The axes must be groups, subjects, rows, columns.")
        arrays = {f"group {place + 1}": array for place, array in enumerate(values)}
        notes.append("The four axes were taken as groups, subjects, rows and columns.")
    else:
        notes.append("Each array was taken as a group of its own, with a subject along its first axis.")
    if wrong := [name for name, array in arrays.items() if array.dtype.kind not in "fiub" or array.ndim < 2]:
        raise InputError(f"The array {listing(wrong)} must hold numbers, as subjects x rows x columns.")
    arrays = {name: _shaped(array, options.shape, name) for name, array in arrays.items()}
    bounds = {name: _shaped(array, options.shape, name) for name, array in bounds.items()}
    for array in arrays.values():
        subjects = sum(map(len, arrays.values()))
        limits.check_matrices(len(arrays), subjects, array.shape[1], array.shape[2], "Give smaller arrays.")
    return Data.from_arrays(
        arrays, options.row_names or rows, options.column_names or columns, bounds or None, notes=notes
    )


def choose_from(data: Data, options: Options) -> Data:
    if given := [name for name in _FOR_TABLES if getattr(options, name)]:
        raise InputError(
            f"Arrays have no table columns or texts for {listing(given)} to work on. Leave that out."
        )
    data = _with_gaps(_with_gaps(data, "zeros", options), "negatives", options)
    notes = list(data.notes)
    if names := options.rename:
        data = _renamed(data, names)
        chosen: dict[str, Any] = {part: getattr(options, part) for part in ("groups", "rows", "columns")}
        chosen = {part: old and [names.get(one, one) for one in old] for part, old in chosen.items()}
        options = replace(options, **chosen)
        notes.append(f"Renamed {listing([f'{old} to {new}' for old, new in names.items()], 12)}.")
    groups = options.groups and match_labels(options.groups, data.groups, "group")
    small = [group for group, size in data.sizes.items() if size < (options.min_subjects or 2)]
    if not groups and 0 < len(small) < len(data.groups):
        groups = [group for group in data.groups if group not in small]
        notes.append(f"Groups with too few subjects were left out: {listing(small)}.")
    data = replace(data, notes=tuple(notes))
    rows = options.rows and match_labels(options.rows, data.rows, "row")
    columns = options.columns and match_labels(options.columns, data.columns, "column")
    return data.select(groups=groups, rows=rows, columns=columns) if groups or rows or columns else data


def _with_gaps(data: Data, kind: str, options: Options) -> Data:
    """The data with its zeros, or its negatives, as non-detects or missing, if that was asked for."""
    if (meant := getattr(options, kind)) not in ("nondetect", "missing"):
        return data
    smallest = np.fmin.reduce(
        [np.fmin.reduce(np.where(one > 0, one, np.nan)) for one in data.arrays.values()]
    )
    limit = options.limits if isinstance(options.limits, float) else smallest
    arrays, bounds = {}, {}
    for group, values in data.arrays.items():
        marked, unbounded = (one == 0 if kind == "zeros" else one < 0 for one in (values, data.limits[group]))
        hidden = np.where(values < 0, -values, limit) if meant == "nondetect" else np.nan
        arrays[group] = np.where(marked, np.nan, values)
        bounds[group] = np.where(marked, hidden, np.where(unbounded, limit, data.limits[group]))
    note = f"{kind.capitalize()} were read as {'non-detects' if meant == 'nondetect' else 'missing'}."
    return replace(data, arrays=arrays, limits=bounds, notes=(*data.notes, note))


def _renamed(data: Data, names: dict[str, str]) -> Data:
    match_labels(list(names), list({*data.groups, *data.rows, *data.columns}), "row, column or group")
    rows, columns = ([names.get(label, label) for label in labels] for labels in (data.rows, data.columns))
    arrays, bounds = (
        {names.get(group, group): part[group] for group in part} for part in (data.arrays, data.limits)
    )
    if len(arrays) < len(data.groups):
        raise InputError("Two groups of arrays would have one name. Give each its own.")
    return Data.from_arrays(arrays, rows, columns, bounds)


def _labels(array: np.ndarray) -> list[str]:
    if array.ndim != 1 or array.dtype.kind not in "USfiub":
        raise InputError("Labels must be one-dimensional arrays of text or numbers. Save the file again.")
    texts = (item.decode(errors="replace") if isinstance(item, bytes) else item for item in array.tolist())
    return [as_text(item) if isinstance(item, float) else str(item) for item in texts]


def _shaped(array: np.ndarray, shape: list[int] | None, name: str) -> np.ndarray:
    if array.ndim != 2:
        return array
    rows, columns = shape or (array.shape[1], 1)
    if rows * columns != array.shape[1]:
        raise InputError(
            f"The array {name} has {array.shape[1]} columns. Give a shape with that many entries."
        )
    return unstack_columns(array, (rows, columns))
