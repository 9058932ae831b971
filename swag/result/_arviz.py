"""A fit in ArviZ's form: `InferenceData` up to ArviZ 0.23, and a `DataTree` from 1.0."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import arviz
import numpy as np
import xarray as xr

from swag._util.errors import InputError
from swag._util.threads import single_threaded_blas
from swag.result._likelihood import draw_group, log_likelihoods

if TYPE_CHECKING:
    from swag.result import Fit


def to_arviz(fit: Fit, log_likelihood: bool) -> Any:
    if log_likelihood and fit.summarised:
        raise InputError(
            "The log likelihood needs the draws of Σ, which were too large to keep. "
            "Fit again with a larger `memory_budget`."
        )
    groups = {"posterior": fit.posterior, "observed_data": _observed(fit)}
    if not fit.summarised:
        with single_threaded_blas():
            groups |= _with_means(fit, log_likelihood)
    library = {"inference_library": "swag-covariance", "inference_library_version": fit.version}
    signed: dict[str, Any] = {name: group.assign_attrs(library) for name, group in groups.items()}
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**signed)
    return xr.DataTree.from_dict(signed)


def _subjects(fit: Fit) -> np.ndarray:
    """Two groups may use the same label, so each is named with its group."""
    return np.array(
        [f"{group}, {label}" for group, own in fit.prepared.data.subjects.items() for label in own]
    )


def _observed(fit: Fit) -> xr.Dataset:
    values, bounds = np.concatenate(fit.prepared.values), np.concatenate(fit.prepared.bounds)
    return xr.Dataset(
        {
            "y": (("subject", "measure"), np.where(np.isnan(bounds), values, np.nan)),
            "limit": (("subject", "measure"), np.where(np.isfinite(bounds), bounds, np.nan)),
        },
        coords={"subject": _subjects(fit), "measure": list(fit.data.variables)},
    )


def _with_means(fit: Fit, log_likelihood: bool) -> dict[str, xr.Dataset]:
    """Holes are left out of `mu` and not set to NaN, since one NaN in the posterior stops ArviZ's `loo`."""
    prepared, counts = fit.prepared, fit.draws["scalars"].shape[:2]
    for_means, for_integrals = np.random.default_rng(fit.settings.seed).spawn(2)
    levels, means, pointwise, informative = [], [], [], []
    for j, name in enumerate(fit.data.groups):
        group, present = draw_group(fit, j, for_means), ~prepared.holes[j]
        levels += [f"{name}, {variable}" for variable in np.array(fit.data.variables)[present]]
        means.append(group.basis.mean(axis=0) @ group.coefficients)
        if log_likelihood:
            values, bounds = prepared.values[j][:, present], prepared.bounds[j][:, present]
            pointwise.append(log_likelihoods(group, values, bounds, for_integrals))
            informative.append(~np.isinf(bounds).all(axis=1))

    def over(dimension: str, labels: Any, parts: list[np.ndarray]) -> xr.DataArray:
        coords = {"chain": fit.posterior["chain"], "draw": fit.posterior["draw"], dimension: labels}
        return xr.DataArray(np.concatenate(parts, axis=-1).reshape(*counts, -1), coords, tuple(coords))

    groups = {"posterior": fit.posterior.assign(mu=over("level", levels, means))}
    if "weights" in fit.draws:
        groups["posterior"]["weight"] = over("subject", _subjects(fit), [fit.draws["weights"]])
    if log_likelihood:
        every = over("subject", _subjects(fit), pointwise)
        groups["log_likelihood"] = xr.Dataset({"y": every[..., np.concatenate(informative)]})
    return groups
