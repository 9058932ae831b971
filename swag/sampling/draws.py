"""What a chain hands back from a stretch of iterations."""

from typing import NamedTuple

import numpy as np

from swag.sampling.gibbs.degrees import degrees
from swag.sampling.gibbs.state import State, Workspace
from swag.sampling.gibbs.weight import branch_weights
from swag.sampling.jit import kernel
from swag.sampling.linalg import blend, invert, padded, trace
from swag.sampling.problem import ACROSS, LAMBDA, WITHIN, Gaps, Problem, dimensions
from swag.sampling.special import sigmoid


class Draws(NamedTuple):
    """The first axis counts the kept draws. Matrices are padded."""

    scalars: np.ndarray  # lambda, nu, gamma, xi
    share: np.ndarray  # J: tr(lambda Psi_j) / tr(Sigma_j)
    covariance: np.ndarray  # J x p x p: Sigma_j
    precision: np.ndarray  # its inverse, or empty if not asked for
    row_factor: np.ndarray  # P1
    column_factor: np.ndarray  # P2
    imputed: np.ndarray  # the value of each gap


def new_draws(problem: Problem, count: int, with_precision: bool) -> Draws:
    groups, p1, p2 = dimensions(problem)
    p = p1 * p2
    return Draws(
        scalars=np.zeros((count, 4)),
        share=np.zeros((count, groups)),
        covariance=padded(count, groups, p, p),
        precision=padded(count if with_precision else 0, groups, p, p),
        row_factor=padded(count, p1, p1),
        column_factor=padded(count, p2, p2),
        imputed=np.zeros((count, len(problem.gaps.bound))),
    )


@kernel
def record(j: int, slot: int, gaps: Gaps, state: State, work: Workspace, draws: Draws) -> None:
    """Write down group j, or for j = J the shared parameters."""
    if j == draws.share.shape[1]:
        for scalar in range(4):
            value = state.scalars[scalar]
            p = len(state.shared_covariance)
            draws.scalars[slot, scalar] = sigmoid(value) if scalar == LAMBDA else degrees(value, p)
        invert(state.row_factor[j], draws.row_factor[slot], work.row_square[0])
        invert(state.column_factor[j], draws.column_factor[slot], work.column_square[0])
        for gap in range(len(gaps.bound)):
            draws.imputed[slot, gap] = state.values[gaps.subject[gap], gaps.variable[gap]]
        return
    across, covariance, scratch = work.square[0], draws.covariance[slot, j], work.square[1]
    weight, other = branch_weights(state.scalars[LAMBDA], ACROSS)
    invert(state.precision[ACROSS, j], across, scratch)
    invert(state.precision[WITHIN, j], covariance, scratch)
    blend(weight, across, other, covariance, covariance)
    draws.share[slot, j] = weight * trace(across) / trace(covariance)
    if len(draws.precision):
        invert(covariance, draws.precision[slot, j], scratch)
