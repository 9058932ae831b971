"""Carry the coldest level between the non-centred coordinates and the Gibbs sampler's matrices."""

import math

import numpy as np

from swag.sampling.gibbs.state import State, Workspace
from swag.sampling.jit import kernel
from swag.sampling.linalg import cholesky, clear, gram, invert, invert_root, scale
from swag.sampling.problem import ACROSS, GAMMA, NU, XI
from swag.sampling.simd import lanes_of, put
from swag.sampling.tempered.bartlett import pack_first_lane
from swag.sampling.tempered.density import EXCESS, PSI0, build_part, set_scalars
from swag.sampling.tempered.space import FACTOR, OWN, SHARED, SLOPE, Space, part_starts
from swag.sampling.tempered.triangles import kronecker, solve


@kernel
def lane_matrix(
    factor: np.ndarray, lane: int, weight: float, inverse: bool, out: np.ndarray, scratch: np.ndarray
) -> float:
    """out = weight F F' in one lane, or its inverse. Return log|out|."""
    n, spread, log_determinant = len(out), math.sqrt(weight), 0.0
    clear(out)
    clear(scratch)
    for i in range(n):
        for j in range(i + 1):
            out[j, i] = scratch[i, j] = spread * factor[i, j, lane]
        log_determinant += 2.0 * math.log(out[i, i])
    if inverse:
        invert_root(out, scratch)
        return -log_determinant
    gram(scratch, n, out)
    return log_determinant


@kernel
def _factor_of(
    matrix: np.ndarray, weight: float, inverse: bool, factor: np.ndarray, square: np.ndarray
) -> None:
    """The inverse of `lane_matrix`, written to every lane."""
    root = square[0]
    if inverse:
        invert(matrix, root, square[1])
    else:
        scale(1.0, matrix, root)
    cholesky(root)
    shrink = 1.0 / math.sqrt(weight)
    for i in range(len(root)):
        for j in range(i + 1):
            put(lanes_of(shrink * root[j, i]), factor, i, j)


@kernel
def _branch_weight(branch: int, p: int, weights: np.ndarray) -> float:
    """What turns the first lane's F F' into Psi_j, Lambda_j or Psi0."""
    xi = weights[EXCESS + XI, 0] + p + 1.5
    if branch == PSI0:
        return 1.0 / xi
    return (weights[EXCESS + NU, 0] + 0.5) / xi if branch == ACROSS else weights[EXCESS + GAMMA, 0] + 0.5


@kernel
def to_centred(position: np.ndarray, space: Space, state: State, work: Workspace) -> None:
    groups, p1, p2 = space.groups, space.p1, space.p2
    set_scalars(position, p1 * p2, space.weights, space.table)
    for scalar in range(4):
        state.scalars[scalar] = position[scalar, 0]
    for part in range(groups, -1, -1):
        build_part(position, part, space)
        shared = part == groups
        kind = SHARED if shared else OWN
        row, column = state.row_factor[part], state.column_factor[part]
        log_row = lane_matrix(space.row[kind, FACTOR], 0, 1.0, shared, row, work.row_square[0])
        log_column = lane_matrix(space.column[kind, FACTOR], 0, 1.0, shared, column, work.column_square[0])
        state.log_target[part] = p2 * log_row + p1 * log_column
        for branch in range(PSI0, PSI0 + 1) if shared else range(0, PSI0):
            weight = _branch_weight(branch, p1 * p2, space.weights)
            out = state.shared_covariance if shared else state.precision[branch, part]
            log_determinant = lane_matrix(space.branch[branch], 0, weight, not shared, out, work.square[0])
            if shared:
                state.log_target[groups + 1] = log_determinant
            else:
                state.log_precision[branch, part] = log_determinant


@kernel
def _solve_for_bartlett(
    left: np.ndarray,
    factor: np.ndarray,
    inverse: bool,
    start: int,
    table: np.ndarray,
    scratch: np.ndarray,
    position: np.ndarray,
) -> None:
    """Find the B with factor = left B, or left B^-1, and write its coordinates."""
    n = len(table)
    divisor, dividend = (factor, left) if inverse else (left, factor)
    if n % 2:
        put(lanes_of(1.0), divisor, n, n)
    solve(divisor, dividend, scratch)
    if n % 2:
        put(lanes_of(0.0), divisor, n, n)
    pack_first_lane(scratch, start, n, table, position)


@kernel
def from_centred(state: State, space: Space, work: Workspace, position: np.ndarray) -> None:
    groups, p1, p2 = space.groups, space.p1, space.p2
    for scalar in range(4):
        position[scalar, 0] = state.scalars[scalar]
    set_scalars(position, p1 * p2, space.weights, space.table)
    for part in range(groups, -1, -1):
        shared = part == groups
        kind, starts = SHARED if shared else OWN, part_starts(part, p1, p2)
        for side in range(2):
            matrix = state.row_factor[part] if side == 0 else state.column_factor[part]
            matrices = space.row[kind] if side == 0 else space.column[kind]
            prior = space.row_prior[kind] if side == 0 else space.column_prior[kind]
            table = space.row_table[kind] if side == 0 else space.column_table[kind]
            _factor_of(
                matrix, 1.0, shared, matrices[FACTOR], work.row_square if side == 0 else work.column_square
            )
            _solve_for_bartlett(
                prior, matrices[FACTOR], shared, starts[side], table, matrices[SLOPE], position
            )
        kronecker(space.column[kind, FACTOR], space.row[kind, FACTOR], p1, p2, space.kronecker[kind])
        for branch in range(PSI0, PSI0 + 1) if shared else range(0, PSI0):
            matrix = state.shared_covariance if shared else state.precision[branch, part]
            factor, weight = space.branch[branch], _branch_weight(branch, p1 * p2, space.weights)
            _factor_of(matrix, weight, not shared, factor, work.square)
            left = space.branch[PSI0] if branch == ACROSS else space.kronecker[kind]
            start, table = starts[3 if branch == ACROSS else 2], space.table[NU + branch]
            _solve_for_bartlett(left, factor, not shared, start, table, space.scratch[1], position)
