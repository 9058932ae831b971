"""What a Gibbs chain remembers, and the scratch arrays of its moves."""

from typing import NamedTuple

import numpy as np

from swag.sampling.linalg import padded
from swag.sampling.problem import Problem, dimensions


class State(NamedTuple):
    scalars: np.ndarray  # logit(lambda), and log(df - p - 3/2) for nu, gamma and xi
    log_step: np.ndarray  # the size of each scalar's random walk
    precision: np.ndarray  # 2 x J x p x p: Psi_j^-1 and Lambda_j^-1
    log_precision: np.ndarray  # 2 x J: their log determinants
    shared_covariance: np.ndarray  # Psi0
    row_factor: np.ndarray  # J + 1 x p1 x p1: R_j, and last P1^-1
    column_factor: np.ndarray  # J + 1 x p2 x p2: C_j, and last P2^-1
    log_target: np.ndarray  # J + 2 log determinants: C_j x R_j, (P2 x P1)^-1 and Psi0
    values: np.ndarray  # the completed data, when there are gaps
    roots: np.ndarray  # the roots of their scatter


class Ledger(NamedTuple):
    """What the phases of one sweep hand on to each other."""

    proposal: np.ndarray  # the proposed scalars
    log_ratio: np.ndarray  # 3 x J: each group's part in the Metropolis ratios of lambda, nu and gamma
    scatter: np.ndarray  # 2 x J x p x p: U_j'U_j and E_j'E_j
    major: np.ndarray  # J: the branch with the larger generalised variance
    traces: np.ndarray  # J + 1 x 2, for the rescaling move
    log_scales: np.ndarray  # J + 1 x 2, likewise
    conditionals: np.ndarray  # 2 x gaps: running sums of each gap's natural parameters


class Workspace(NamedTuple):
    """Scratch arrays, which no call relies on finding as it left them. One for each thread."""

    square: np.ndarray  # 4 x p x p
    row_square: np.ndarray  # 2 x p1 x p1
    column_square: np.ndarray  # 2 x p2 x p2
    subjects: np.ndarray  # the largest group's n x p, when there are gaps
    coefficients: np.ndarray  # q x p
    reflector: np.ndarray  # n


def new_state(problem: Problem) -> State:
    groups, p1, p2 = dimensions(problem)
    p = p1 * p2
    incomplete = len(problem.values) > 0
    return State(
        scalars=np.zeros(4),
        log_step=np.full(4, np.log(min(0.5, 6 / p))),
        precision=padded(2, groups, p, p),
        log_precision=np.zeros((2, groups)),
        shared_covariance=padded(p, p),
        row_factor=padded(groups + 1, p1, p1),
        column_factor=padded(groups + 1, p2, p2),
        log_target=np.zeros(groups + 2),
        values=problem.values.copy(),
        roots=problem.roots.copy() if incomplete else problem.roots,
    )


def new_ledger(problem: Problem) -> Ledger:
    groups, p1, p2 = dimensions(problem)
    return Ledger(
        proposal=np.zeros(4),
        log_ratio=np.zeros((3, groups)),
        scatter=padded(2, groups, p1 * p2, p1 * p2),
        major=np.zeros(groups, dtype=np.int64),
        traces=np.zeros((groups + 1, 2)),
        log_scales=np.zeros((groups + 1, 2)),
        conditionals=np.zeros((2, len(problem.gaps.bound))),
    )


def new_workspace(problem: Problem) -> Workspace:
    _, p1, p2 = dimensions(problem)
    p = p1 * p2
    largest = int(np.diff(problem.gaps.first_subject).max()) if len(problem.values) else 0
    return Workspace(
        square=padded(4, p, p),
        row_square=padded(2, p1, p1),
        column_square=padded(2, p2, p2),
        subjects=padded(largest, p),
        coefficients=padded(problem.gaps.basis.shape[1], p),
        reflector=np.zeros(largest),
    )
