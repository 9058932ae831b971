"""A kernel that compiles in a second, and uses each of our ways into Numba."""

import numpy as np

from swag.sampling import blas, simd
from swag.sampling.jit import entry, inlined, kernel


@inlined
def _sum_of_squares(values):
    lanes = simd.get(values, 0)
    return simd.total(simd.square_root(lanes * lanes) * lanes + simd.lanes_of(0.0))


@kernel
def _factorise(matrix):
    return blas.dpotrf(blas.LOWER, len(matrix), matrix, len(matrix))


def both(values, matrix, generator):
    _factorise(matrix)
    return _sum_of_squares(values) + matrix[0, 0] + generator.random()


def run():
    """As a new process would: whether the answer is right, and whether the code came from the disk."""
    compiled = entry(both)
    answer = compiled(np.full((1, simd.LANES), 2.0), 9 * np.eye(2), np.random.default_rng(0))
    expected = 4 * simd.LANES + 3 + np.random.default_rng(0).random()
    return answer == expected, bool(compiled.stats.cache_hits)
