"""The Kronecker product nearest to a covariance, and the loss that says how near."""

from math import gcd

import numpy as np
from numpy.typing import ArrayLike

from swag._util.errors import InputError

# A variable is taken to depend on the others when they leave less than this share of its variance.
_SINGULAR = 1e-11
TOLERANCE = 1e-8
_KRONECKER_ROUNDS = 5000


class NoEstimate(InputError):
    """The estimator does not exist for these data. The message says why."""


def stein_loss(truth: ArrayLike, estimate: ArrayLike) -> np.ndarray:
    """tr(T^-1 E) - log|T^-1 E| - p over any leading axes: zero when equal, and free of units.

    It is infinite for an estimate that is singular.
    """
    truth, estimate = np.asarray(truth, dtype=float), np.asarray(estimate, dtype=float)
    ratio = np.linalg.solve(truth, estimate)
    sign, log_determinant = np.linalg.slogdet(ratio)
    loss = np.trace(ratio, axis1=-2, axis2=-1) - log_determinant - truth.shape[-1]
    return np.where(sign > 0, np.maximum(loss, 0.0), np.inf)[()]


def is_singular(covariance: np.ndarray) -> bool:
    """Whether any matrix of a stack has a variable that the others determine, whatever the units."""
    try:
        roots = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        return True
    return not np.all(_diagonal(roots) ** 2 > _SINGULAR * _diagonal(covariance))


def kronecker_is_determined(degrees: int, shape: tuple[int, int]) -> bool:
    """Whether so many independent matrices in general position have just one Kronecker estimate.

    This is the threshold of Derksen and Makam for the matrix normal model.
    """
    p1, p2 = shape
    excess = p1**2 + p2**2 - degrees * p1 * p2
    return excess < 0 or (excess <= 1 and gcd(p1, p2) == 1)


def kronecker_factors(
    covariance: ArrayLike, shape: tuple[int, int], tolerance: float = TOLERANCE
) -> tuple[np.ndarray, np.ndarray]:
    """The maximum-likelihood row and column factors (R, C) of ... x p x p covariances.

    C is given a mean diagonal of 1. Raises `NoEstimate` when the likelihood has no maximum.
    """
    p1, p2 = shape
    covariance = np.asarray(covariance, dtype=float)
    batch = covariance.shape[:-2]
    # With each p1 x p1 block as one line, either factor's update is a matrix-vector product.
    blocks = covariance.reshape(-1, p2, p1, p2, p1).swapaxes(2, 3).reshape(-1, p2 * p2, p1 * p1)
    column = blocks[:, :, :: p1 + 1].mean(axis=2).reshape(-1, p2, p2)
    for _ in range(_KRONECKER_ROUNDS):
        if is_singular(column):
            break
        precision = np.linalg.inv(column)
        row = (precision.reshape(-1, 1, p2 * p2) @ blocks).reshape(-1, p1, p1) / p2
        if is_singular(row):
            break
        column = (blocks @ np.linalg.inv(row).reshape(-1, p1 * p1, 1)).reshape(-1, p2, p2) / p1
        step = precision @ column - np.eye(p2)
        # tr(step^2) is the squared distance moved, in a measure that ignores units.
        if np.all(np.einsum("nik,nki->n", step, step) < tolerance**2 * p2):
            size = _diagonal(column).mean(axis=1)[:, None, None]
            row, column = _symmetric(row * size), _symmetric(column / size)
            return row.reshape(*batch, p1, p1), column.reshape(*batch, p2, p2)
    raise NoEstimate(
        "The Kronecker likelihood has no maximum: there are too few subjects, or some rows or columns are "
        "constant or exact combinations of others."
    )


def nearest_kronecker(
    covariance: ArrayLike, shape: tuple[int, int], tolerance: float = TOLERANCE
) -> np.ndarray:
    """The product C x R that minimises `stein_loss(C x R, covariance)`, over any leading axes."""
    row, column = kronecker_factors(covariance, shape, tolerance)
    product = column[..., :, None, :, None] * row[..., None, :, None, :]
    return product.reshape(np.shape(covariance))


def _diagonal(matrices: np.ndarray) -> np.ndarray:
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def _symmetric(matrices: np.ndarray) -> np.ndarray:
    return (matrices + matrices.swapaxes(-1, -2)) / 2
