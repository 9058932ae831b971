"""Each group's design: an intercept and its covariates."""

import numpy as np

from swag._util.errors import InputError
from swag._util.words import group_name
from swag.data import Data

NEGLIGIBLE = 1e-10  # a spread below this share of a variable's size is rounding error


def design_matrix(covariates: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """An intercept and the covariates, standardised as a group's own (`reference`) would be."""
    varies = np.ptp(reference, axis=0) > 0
    standard = (covariates - reference.mean(axis=0))[:, varies] / reference.std(axis=0)[varies]
    return np.column_stack([np.ones(len(covariates)), standard])


def residuals_of(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return values - basis @ (basis.T @ values)


def design_basis(data: Data, group: str) -> np.ndarray:
    covariates = np.ascontiguousarray(data.covariates[group])
    if len(covariates) < 2:
        raise InputError(
            f"Group {group} has only one subject, and a covariance needs two. Leave the group out."
        )
    directions, lengths, _ = np.linalg.svd(design_matrix(covariates, covariates), full_matrices=False)
    basis = directions[:, lengths > NEGLIGIBLE * lengths[0]]
    if basis.shape[1] == len(basis):
        raise InputError(
            f"The covariates use up all {len(basis)} subjects of {group_name(group)}, and leave none for "
            "its covariance. Use fewer covariates, or leave the group out."
        )
    return basis
