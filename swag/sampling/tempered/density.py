"""The tempered log posterior and its gradient, by a hand-written reverse pass through triangular factors.

With B for each Bartlett factor and S for a fixed factor from the priors, the forward pass is

    P1: S B^-1     R_j: S B      xi Psi0: F0 = (P2 x P1) B
    Psi_j: F = F0 B^-1           Lambda_j: G = (C_j x R_j) B^-1
    Sigma_j = (lambda k_nu / xi) F F' + (1 - lambda) k_gamma G G'

For X = A B the slopes pass back as dA = dX B' and dB = A' dX; for X = A B^-1, as dA = dX B^-T and
dB = -X' dA. Only lower triangles are ever needed.
"""

import math

import numpy as np

from swag.sampling.jit import kernel
from swag.sampling.problem import ACROSS, GAMMA, LAMBDA, NU, WITHIN, XI, Hyper
from swag.sampling.simd import LANES, Lanes, get, lanes_of, put
from swag.sampling.special import log_prior_degrees, log_prior_degrees_slope, log_prior_weight, sigmoid
from swag.sampling.tempered.bartlett import fill_table, pack_slope, stirling_terms, unpack
from swag.sampling.tempered.space import (
    BARTLETT,
    BARTLETT_SLOPE,
    FACTOR,
    OWN,
    SHARED,
    SLOPE,
    Space,
    part_starts,
)
from swag.sampling.tempered.triangles import (
    divide,
    divide_transposed,
    inner,
    kronecker,
    kronecker_slopes,
    product,
    product_transposed,
    sandwich,
    solve,
    transposed_product,
)

PSI0 = 2  # its place after the two branches
# Places in `Space.weights`, after the two branches'. The excess of scalar s is at EXCESS + s.
WEIGHT = EXCESS = 2


@kernel
def set_scalars(position: np.ndarray, p: int, weights: np.ndarray, table: np.ndarray) -> None:
    for lane in range(LANES):
        for scalar in range(NU, XI + 1):
            weights[EXCESS + scalar, lane] = math.exp(position[scalar, lane])
        weights[WEIGHT, lane] = sigmoid(position[LAMBDA, lane])
        weights[WITHIN, lane] = sigmoid(-position[LAMBDA, lane])
    for scalar in range(NU, XI + 1):
        fill_table(get(weights, EXCESS + scalar) + (p + 1.5), p, scalar != XI, table[scalar])
    xi = get(weights, EXCESS + XI) + (p + 1.5)
    put(get(weights, WEIGHT) * (get(weights, EXCESS + NU) + 0.5) / xi, weights, ACROSS)
    put(get(weights, WITHIN) * (get(weights, EXCESS + GAMMA) + 0.5), weights, WITHIN)


@kernel
def build_part(position: np.ndarray, part: int, space: Space) -> None:
    """The forward pass for the shared part, which comes first, or for a group.

    For a group it leaves the Cholesky factor of Sigma_j in the first scratch matrix.
    """
    p1, p2 = space.p1, space.p2
    p = p1 * p2
    kind = SHARED if part == space.groups else OWN
    starts = part_starts(part, p1, p2)
    for side in range(2):
        n, matrices = (p1, space.row[kind]) if side == 0 else (p2, space.column[kind])
        prior = space.row_prior[kind] if side == 0 else space.column_prior[kind]
        table = space.row_table[kind] if side == 0 else space.column_table[kind]
        unpack(position, starts[side], n, table, matrices[BARTLETT])
        if kind == SHARED:
            divide(prior, matrices[BARTLETT], matrices[FACTOR])
        else:
            product(prior, matrices[BARTLETT], False, matrices[FACTOR])
    kronecker(space.column[kind, FACTOR], space.row[kind, FACTOR], p1, p2, space.kronecker[kind])
    if kind == SHARED:
        unpack(position, starts[2], p, space.table[XI], space.bartlett[PSI0])
        product(space.kronecker[SHARED], space.bartlett[PSI0], False, space.branch[PSI0])
        return
    covariance = space.scratch[0]
    for branch in range(2):
        bartlett, factor = space.bartlett[branch], space.branch[branch]
        unpack(position, starts[3 - branch], p, space.table[NU + branch], bartlett)
        divide(space.branch[PSI0] if branch == ACROSS else space.kronecker[OWN], bartlett, factor)
        product_transposed(get(space.weights, branch), factor, factor, branch == WITHIN, covariance)
    if p % 2:
        put(lanes_of(1.0), covariance, p, p)
    divide_transposed(covariance, covariance, True)


@kernel
def _factor_slopes(
    position: np.ndarray, part: int, weight: Lanes, slope: np.ndarray, space: Space, gradient: np.ndarray
) -> Lanes:
    """From weight * slope for a part's Kronecker factor back to its coordinates. Return their log prior."""
    p1, p2 = space.p1, space.p2
    kind = SHARED if part == space.groups else OWN
    starts = part_starts(part, p1, p2)
    row, column = space.row[kind], space.column[kind]
    kronecker_slopes(slope, column[FACTOR], row[FACTOR], p1, p2, column[SLOPE], row[SLOPE])
    log_prior = lanes_of(0.0)
    for side in range(2):
        n, matrices = (p1, row) if side == 0 else (p2, column)
        left = space.row_prior[kind] if side == 0 else space.column_prior[kind]
        table = space.row_table[kind] if side == 0 else space.column_table[kind]
        if kind == SHARED:
            divide_transposed(matrices[SLOPE], matrices[BARTLETT], False)
            left = matrices[FACTOR]
        transposed_product(left, matrices[SLOPE], matrices[BARTLETT_SLOPE])
        signed = 0.0 - weight if kind == SHARED else weight
        log_prior += pack_slope(
            position, starts[side], n, table, matrices[BARTLETT], signed, matrices[BARTLETT_SLOPE], gradient
        )[0]
    return log_prior


@kernel
def _accumulate(weight: Lanes, a: np.ndarray, add: bool, out: np.ndarray) -> None:
    for i in range(len(a)):
        for j in range(i + 1):
            put(weight * get(a, i, j) + (get(out, i, j) if add else lanes_of(0.0)), out, i, j)


@kernel
def evaluate(
    position: np.ndarray,
    power: Lanes,
    hyper: Hyper,
    residual_df: np.ndarray,
    roots: np.ndarray,
    space: Space,
    gradient: np.ndarray,
    with_value: bool,
) -> tuple[Lanes, Lanes]:
    """Write the gradient of log prior + power * log likelihood, and return those two if `with_value`."""
    groups, p = space.groups, space.p1 * space.p2
    weights, logs = space.weights, space.logs
    set_scalars(position, p, weights, space.table)
    build_part(position, groups, space)
    log_prior = log_likelihood = across_slope = within_slope = lanes_of(0.0)
    for scalar in range(4):
        put(lanes_of(0.0), gradient, scalar)
    root, slope, symmetric = space.scratch[0], space.scratch[1], space.scratch[2]

    for j in range(groups):
        build_part(position, j, space)
        whitened = slope
        solve(root, roots[j], whitened)
        # Twice the slope for Sigma is Sigma^-1 S Sigma^-1 - m Sigma^-1.
        product_transposed(lanes_of(1.0), whitened, whitened, False, symmetric)
        for i in range(p):
            log_likelihood -= 0.5 * get(symmetric, i, i)
            put(get(symmetric, i, i) - residual_df[j], symmetric, i, i)
        if with_value:
            for lane in range(LANES):
                logs[0, lane] = 0.0
                for i in range(p):
                    logs[0, lane] += math.log(root[i, i, lane])
            log_likelihood -= residual_df[j] * get(logs, 0)
        sandwich(root, symmetric)

        starts = part_starts(j, space.p1, space.p2)
        for branch in range(2):
            bartlett, factor, weight = (
                space.bartlett[branch],
                space.branch[branch],
                power * get(weights, branch),
            )
            product(symmetric, factor, True, slope)
            divide_transposed(slope, bartlett, False)
            bartlett_slope = root  # which is no longer needed
            transposed_product(factor, slope, bartlett_slope)
            # Scaling a branch is scaling B the other way, so this gives the slope for the log of its weight.
            log_weight_slope = 0.5 * weight * inner(bartlett_slope, bartlett)
            prior, df_slope = pack_slope(
                position, starts[3 - branch], p, space.table[NU + branch],
                bartlett, 0.0 - weight, bartlett_slope, gradient,
            )  # fmt: skip
            log_prior += prior
            put(get(gradient, NU + branch) + df_slope, gradient, NU + branch)
            if branch == ACROSS:
                across_slope += log_weight_slope
                _accumulate(weight, slope, j > 0, space.shared_slope)
            else:
                within_slope += log_weight_slope
                log_prior += _factor_slopes(position, j, weight, slope, space, gradient)

    one, bartlett = lanes_of(1.0), space.bartlett[PSI0]
    transposed_product(space.kronecker[SHARED], space.shared_slope, slope)
    start = part_starts(groups, space.p1, space.p2)[2]
    prior, xi_slope = pack_slope(position, start, p, space.table[XI], bartlett, one, slope, gradient)
    product_transposed(one, space.shared_slope, bartlett, False, slope)
    log_prior += prior + _factor_slopes(position, groups, one, slope, space, gradient)

    share = get(weights, WEIGHT)
    put((across_slope + hyper.a) * (1.0 - share) - (within_slope + hyper.b) * share, gradient, LAMBDA)
    put(get(gradient, NU) + across_slope / (get(weights, EXCESS + NU) + 0.5), gradient, NU)
    put(get(gradient, GAMMA) + within_slope / (get(weights, EXCESS + GAMMA) + 0.5), gradient, GAMMA)
    put(xi_slope - across_slope / (get(weights, EXCESS + XI) + (p + 1.5)), gradient, XI)
    for lane in range(LANES):
        logs[0, lane] = log_prior_weight(position[LAMBDA, lane], hyper.a, hyper.b) if with_value else 0.0
        for scalar in range(NU, XI + 1):
            u, copies, table = position[scalar, lane], 1 if scalar == XI else groups, space.table[scalar]
            gradient[scalar, lane] += copies * stirling_terms(table, p, lane, True)
            gradient[scalar, lane] *= weights[EXCESS + scalar, lane]
            gradient[scalar, lane] += log_prior_degrees_slope(u, hyper.r0, hyper.p0)
            if with_value:
                logs[0, lane] += copies * stirling_terms(table, p, lane, False)
                logs[0, lane] += log_prior_degrees(u, hyper.r0, hyper.p0)
    return log_prior + get(logs, 0), log_likelihood
