"""The same fit under other names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from swag._util.errors import InputError
from swag._util.words import listing
from swag.prepare.outliers import named_outliers

if TYPE_CHECKING:
    from swag.data import Data
    from swag.result import Fit

Names = Mapping[str, str] | None
# What a fit remembers that is slow to work out and names nothing.
_UNLABELLED = (
    "stein_estimate",
    "_scalar_statistics",
    "_entry_statistics",
    "problems",
    "verdict",
    "_intervals",
)


def renamed(fit: Fit, *, groups: Names = None, rows: Names = None, columns: Names = None) -> Fit:
    """A fit that shares the draws, and whose sentences, figures and files use new labels.

    Parameters
    ----------
    fit : Fit
    groups, rows, columns : mapping, optional
        From old labels to new ones. Labels that are not named stay.

    Returns
    -------
    Fit

    Examples
    --------
    >>> renamed(fit, groups={"A": "Upstream"}).data.groups
    ('Upstream', 'B')
    """
    given = {"groups": groups, "rows": rows, "columns": columns}
    labels = {kind: _new_labels(getattr(fit.data, kind), names or {}) for kind, names in given.items()}

    def relabel(data: Data) -> Data:
        by_group = {
            part: dict(zip(labels["groups"], getattr(data, part).values(), strict=True))
            for part in ("arrays", "limits", "subjects", "covariates")
        }
        return replace(data, rows=labels["rows"], columns=labels["columns"], **by_group)  # type: ignore[arg-type]

    fitted = relabel(fit.prepared.data)
    prepared = replace(fit.prepared, data=fitted, outliers=named_outliers(fitted, fit.prepared.extremes))
    new = replace(fit, data=relabel(fit.data), prepared=prepared)
    vars(new).update({name: vars(fit)[name] for name in _UNLABELLED if name in vars(fit)})
    return new


def _new_labels(old: tuple[str, ...], names: Mapping[str, str]) -> tuple[str, ...]:
    if unknown := [str(label) for label in names if label not in old]:
        raise InputError(f"There is no label {listing(unknown)} to rename. Choose from {listing(old, 20)}.")
    new = tuple(str(names.get(label, label)) for label in old)
    if repeated := sorted({label for label in new if new.count(label) > 1}):
        raise InputError(f"The label {listing(repeated)} would be used twice. Give each its own.")
    return new
