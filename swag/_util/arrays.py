"""Small operations on arrays and matrices."""

import numpy as np


def evenly(count: int, most: int) -> np.ndarray:
    """At most so many evenly spaced indices among `count`."""
    chosen = min(count, most)
    return np.arange(chosen) * count // max(chosen, 1)


def invert(matrix: np.ndarray) -> np.ndarray:
    """The exactly symmetric inverse of a covariance or a precision, whatever the variables' units."""
    units = np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    inverse = np.linalg.inv(matrix / units)
    return (inverse + inverse.T) / (2 * units)


def unpack_triangle(packed: np.ndarray, p: int) -> np.ndarray:
    full = np.empty((*packed.shape[:-1], p, p))
    upper = np.triu(np.ones((p, p), dtype=bool))
    for index in np.ndindex(packed.shape[:-1]):
        full[index][upper] = full[index].T[upper] = packed[index]
    return full


def to_correlation(covariance: np.ndarray) -> np.ndarray:
    spread = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    return covariance / spread[..., :, np.newaxis] / spread[..., np.newaxis, :]
