"""One sweep of the Gibbs sampler, as phases.

In each phase the groups do their own work, independently, and then the shared parameters are updated.
`sweep` takes the groups in turn. A large problem calls the same two functions with groups on threads.
"""

import math

import numpy as np
from numpy.random import Generator

from swag.sampling.gibbs.degrees import degrees, log_evidence_ratio
from swag.sampling.gibbs.factors import draw_factors
from swag.sampling.gibbs.latent import draw_latent_scatter
from swag.sampling.gibbs.state import Ledger, State, Workspace
from swag.sampling.gibbs.weight import branch_weights, log_likelihood, major_branch, total_precision
from swag.sampling.impute import draw_gaps
from swag.sampling.jit import kernel
from swag.sampling.linalg import blend, clear, cross, inner, kronecker, scale
from swag.sampling.problem import ACROSS, GAMMA, LAMBDA, NU, WITHIN, XI, Hyper, Problem
from swag.sampling.rescale import draw_rescaling
from swag.sampling.special import log_prior_degrees, log_prior_weight
from swag.sampling.variates import acceptance, uniform, wishart
from swag.sampling.ziggurat import normal

PROPOSE, WEIGH, SPLIT, DRAW = PHASES = tuple(range(4))
HELD = -1.0  # in place of an adaptation gain: the scalars stay where they are
_TARGET_ACCEPTANCE = 0.42


@kernel
def update_group(
    rng: Generator, phase: int, j: int, problem: Problem, state: State, ledger: Ledger, work: Workspace
) -> None:
    if phase == PROPOSE:
        return
    p, residual_df = len(state.shared_covariance), problem.residual_df[j]
    logit, root, square = state.scalars[LAMBDA], state.roots[j], work.square
    if phase == WEIGH:
        log_precision = state.log_precision
        ledger.major[j] = major_branch(logit, log_precision[ACROSS, j], log_precision[WITHIN, j], p)
    branch = ledger.major[j]
    weights = branch_weights(logit, branch)
    major, minor = state.precision[branch, j], state.precision[1 - branch, j]
    major_scatter, minor_scatter = ledger.scatter[branch, j], ledger.scatter[1 - branch, j]

    if phase == WEIGH:
        gaps = problem.gaps
        if gaps.first_gap[j + 1] > gaps.first_gap[j]:
            total_precision(weights, major, minor, square[2], square)
            draw_gaps(
                rng, gaps, j, residual_df, square[2], 1.0, ledger.conditionals, state.values, root, work
            )
        cross(major, root, min(residual_df, p), major_scatter)
        proposed = branch_weights(ledger.proposal[LAMBDA], branch)
        before = log_likelihood(weights, major, minor, root, major_scatter, residual_df, square)
        after = log_likelihood(proposed, major, minor, root, major_scatter, residual_df, square)
        ledger.log_ratio[LAMBDA, j] = after - before
        return

    if phase == SPLIT:
        draw_latent_scatter(
            rng, weights, major, minor, root, residual_df, major_scatter, minor_scatter, square
        )
    row_factor, column_factor = state.row_factor[j], state.column_factor[j]
    kronecker(column_factor, row_factor, square[2])
    for branch in range(2):
        scalar = NU if branch == ACROSS else GAMMA
        target = state.shared_covariance if branch == ACROSS else square[2]
        df, scatter = degrees(state.scalars[scalar], p), ledger.scatter[branch, j]
        if phase == SPLIT:
            log_target = state.log_target[-1 if branch == ACROSS else j]
            proposed_df = degrees(ledger.proposal[scalar], p)
            ledger.log_ratio[scalar, j] = log_evidence_ratio(
                proposed_df, df, p + 1.0, target, log_target, scatter, float(residual_df), square[0]
            )
        else:
            blend(df - p - 1.0, target, 1.0, scatter, square[0])
            precision = state.precision[branch, j]
            state.log_precision[branch, j] = wishart(rng, square[0], df + residual_df, precision, square[1])
    if phase == DRAW:
        gamma = degrees(state.scalars[GAMMA], p)
        state.log_target[j] = draw_factors(
            rng, problem.hyper, j, state.precision[WITHIN, j], gamma - p - 1.0, gamma,
            row_factor, column_factor, work.row_square, work.column_square,
        )  # fmt: skip


@kernel
def _metropolis(
    rng: Generator,
    hyper: Hyper,
    scalar: int,
    log_ratio: float,
    gain: float,
    state: State,
    proposal: np.ndarray,
) -> None:
    """Accept or reject a scalar's proposal, given the likelihood ratio, and tune its step by `gain`."""
    if gain == HELD:
        return
    before, after = state.scalars[scalar], proposal[scalar]
    if scalar == LAMBDA:
        log_ratio += log_prior_weight(after, hyper.a, hyper.b) - log_prior_weight(before, hyper.a, hyper.b)
    else:
        log_ratio += log_prior_degrees(after, hyper.r0, hyper.p0) - log_prior_degrees(
            before, hyper.r0, hyper.p0
        )
    probability = acceptance(log_ratio)
    if uniform(rng) < probability:
        state.scalars[scalar] = after
    state.log_step[scalar] += gain * (probability - _TARGET_ACCEPTANCE)


@kernel
def _rescale(rng: Generator, hyper: Hyper, state: State, ledger: Ledger) -> None:
    shared, p = len(state.row_factor) - 1, len(state.shared_covariance)
    for pair in range(shared + 1):
        ledger.traces[pair, 0] = inner(hyper.row_rate[pair], state.row_factor[pair])
        ledger.traces[pair, 1] = inner(hyper.column_rate[pair], state.column_factor[pair])
    log_scales = ledger.log_scales
    state.scalars[LAMBDA] = draw_rescaling(rng, hyper, state.scalars[LAMBDA], ledger.traces, log_scales)
    for pair in range(shared + 1):
        scale(math.exp(log_scales[pair, 0]), state.row_factor[pair], state.row_factor[pair])
        scale(math.exp(log_scales[pair, 1]), state.column_factor[pair], state.column_factor[pair])
        state.log_target[pair] += p * (log_scales[pair, 0] + log_scales[pair, 1])
    across = log_scales[shared, 0] + log_scales[shared, 1]
    scale(math.exp(-across), state.shared_covariance, state.shared_covariance)
    state.log_target[-1] -= p * across
    for branch in range(2):
        shift = across if branch == ACROSS else -log_scales[0, 0] - log_scales[0, 1]
        for j in range(shared):
            scale(math.exp(shift), state.precision[branch, j], state.precision[branch, j])
            state.log_precision[branch, j] += p * shift


@kernel
def update_shared(
    rng: Generator, phase: int, gain: float, hyper: Hyper, state: State, ledger: Ledger, work: Workspace
) -> None:
    groups, p = ledger.log_ratio.shape[1], len(state.shared_covariance)
    if phase == PROPOSE:
        for scalar in range(4):
            ledger.proposal[scalar] = state.scalars[scalar] + math.exp(state.log_step[scalar]) * normal(rng)
        return
    if phase != DRAW:
        for scalar in range(LAMBDA, NU) if phase == WEIGH else range(NU, XI):
            log_ratio = 0.0
            for j in range(groups):
                log_ratio += ledger.log_ratio[scalar, j]
            _metropolis(rng, hyper, scalar, log_ratio, gain, state, ledger.proposal)
        return

    rate, scratch, target, pooled = work.square[0], work.square[1], work.square[2], work.square[3]
    row_factor, column_factor = state.row_factor[groups], state.column_factor[groups]
    nu = degrees(state.scalars[NU], p)
    clear(pooled)
    for j in range(groups):
        blend(1.0, pooled, nu - p - 1.0, state.precision[ACROSS, j], pooled)
    kronecker(column_factor, row_factor, target)
    proposed, xi = degrees(ledger.proposal[XI], p), degrees(state.scalars[XI], p)
    log_ratio = log_evidence_ratio(
        proposed, xi, 0.0, target, state.log_target[groups], pooled, groups * nu, rate
    )
    _metropolis(rng, hyper, XI, log_ratio, gain, state, ledger.proposal)

    xi = degrees(state.scalars[XI], p)
    blend(xi, target, 1.0, pooled, rate)
    state.log_target[-1] = wishart(rng, rate, xi + groups * nu, state.shared_covariance, scratch)
    state.log_target[groups] = draw_factors(
        rng, hyper, groups, state.shared_covariance, xi, xi,
        row_factor, column_factor, work.row_square, work.column_square,
    )  # fmt: skip
    if gain != HELD:
        _rescale(rng, hyper, state, ledger)
