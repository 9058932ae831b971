"""Complete a group's data given Sigma_j, and make the root of their scatter."""

from numpy.random import Generator

from swag.sampling.gibbs.state import State, Sweep, Workspace
from swag.sampling.gibbs.weight import total_precision
from swag.sampling.jit import kernel
from swag.sampling.latent.gaps import draw_gaps
from swag.sampling.latent.holes import draw_holes, integrate_out
from swag.sampling.latent.regression import draw_residuals, rotate, scatter_root
from swag.sampling.latent.tails import draw_weights, measure_distances, tail_df
from swag.sampling.linalg import cholesky, scale
from swag.sampling.problem import Problem


@kernel
def impute(
    rng: Generator, j: int, power: float, problem: Problem, state: State, sweep: Sweep, work: Workspace
) -> None:
    """Draw the coefficients and then the gaps, and measure how far out each subject lies."""
    first, last = problem.first_subject[j], problem.first_subject[j + 1]
    rank, weights = last - first - problem.residual_df[j], state.weights[first:last]
    # Until the split, the arrays for the branches' scatter are free to hold these.
    precision, hole_conditionals = sweep.scatter[0, j], sweep.scatter[1, j]
    total_precision(j, state.scalars, state.precision, state.log_precision, precision, work.square)
    integrate_out(problem.holes[j], precision, hole_conditionals)

    precision_root, residuals = work.square[0], work.subjects
    scale(power, precision, precision_root)
    cholesky(precision_root)
    rotate(problem.basis[first:last], rank, state.values[first:last], weights, work.reflectors, residuals)
    draw_residuals(rng, precision_root, rank, last - first, work.reflectors, residuals)
    law = sweep.conditionals.gaps if power == 1.0 else sweep.reference.gaps
    draw_gaps(rng, problem.gaps, j, first, precision, power, law, state.weights, state.values, residuals)
    if problem.heavy_tails:
        measure_distances(precision, problem.holes[j], residuals, weights, sweep.distances[first:last])


@kernel
def renew_scatter(
    rng: Generator, j: int, power: float, problem: Problem, state: State, sweep: Sweep, work: Workspace
) -> None:
    """Draw the weights and the holes' residuals, and reduce the weighted residuals to their root."""
    first, last, holes = problem.first_subject[j], problem.first_subject[j + 1], problem.holes[j]
    if problem.heavy_tails:
        law = sweep.conditionals.weights if power == 1.0 else sweep.reference.weights
        draw_weights(
            rng, tail_df(state.tail[0]), power, first, last, holes, sweep.distances, law, state.weights
        )
    rank, values = last - first - problem.residual_df[j], state.values[first:last]
    rotate(problem.basis[first:last], rank, values, state.weights[first:last], work.reflectors, work.subjects)
    residuals = work.subjects[rank : last - first]
    draw_holes(rng, holes, sweep.scatter[1, j], residuals)
    scatter_root(residuals, work.reflectors[rank], state.roots[j])
