"""Call the tempered sampler's density from Python, for its tests and its benchmark."""

import numpy as np

from swag.sampling.jit import entry
from swag.sampling.simd import LANES, aligned_zeros, get, put
from swag.sampling.tempered.density import evaluate
from swag.sampling.tempered.space import new_space
from swag.sampling.tempered.triangles import triangles


@entry
def _evaluate(position, powers, hyper, residual_df, roots, space, gradient, values, repeats):
    for left in range(repeats - 1, -1, -1):
        pair = evaluate(position, get(powers, 0), hyper, residual_df, roots, space, gradient, left == 0)
        put(pair[0], values, 0)
        put(pair[1], values, 1)


def density_function(problem):
    """A function from D x LANES positions and the lanes' powers to (log prior, log likelihood, gradient)."""
    groups, p, _ = problem.roots.shape
    space, roots = new_space(problem), triangles(p, groups)
    roots[:, :p, :p] = problem.roots[:, :, :p, np.newaxis]

    def density(position, powers, repeats=1):
        gradient, values = aligned_zeros(*position.shape), aligned_zeros(2, LANES)
        given = np.ascontiguousarray(position), powers[np.newaxis], problem.hyper, problem.residual_df
        _evaluate(*given, roots, space, gradient, values, repeats)
        return values[0], values[1], gradient

    return density
