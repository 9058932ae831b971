"""The engine's compiled entry point. An iteration is Gibbs moves, a trajectory, and any swaps."""

import numpy as np
from numpy.random import Generator

from swag.sampling.draws import Draws
from swag.sampling.gibbs.state import State, Sweep, Workspace
from swag.sampling.gibbs.sweep import RESCALE, SCATTER, take_step
from swag.sampling.hamiltonian.centred import from_centred, to_centred
from swag.sampling.hamiltonian.lanes import LOG_RATIO, Blocks, Integrator, Schedule
from swag.sampling.hamiltonian.record import record_block
from swag.sampling.hamiltonian.space import Space
from swag.sampling.hamiltonian.swap import swap_levels
from swag.sampling.hamiltonian.trajectory import (
    accept_trajectory,
    follow_trajectory,
    log_landmarks,
    step_signal,
)
from swag.sampling.jit import entry, inlined, kernel
from swag.sampling.latent.gaps import log_gap_reference
from swag.sampling.latent.tails import log_weight_ratio, tail_df
from swag.sampling.problem import Problem
from swag.sampling.simd import LANES, get


@inlined
def _state_of(states: State, level: int) -> State:
    """Only for kernels: an entry point would release these views, which were never counted."""
    return State(
        states.scalars[level],
        states.log_step[level],
        states.precision[level],
        states.log_precision[level],
        states.shared_covariance[level],
        states.row_factor[level],
        states.column_factor[level],
        states.log_target[level],
        states.values[level],
        states.roots[level],
        states.weights[level],
        states.tail[level],
        states.region[level],
    )


@kernel
def _load_roots(roots: np.ndarray, holes: np.ndarray, lane: int, out: np.ndarray) -> None:
    for j in range(len(roots)):
        for i in range(roots.shape[1]):
            for k in range(i + 1):
                out[j, i, k, lane] = 0.0 if holes[j, i] else roots[j, i, k]


@kernel
def _gibbs_moves(
    rng: Generator,
    level: int,
    power: float,
    gain: float,
    sweeps: int,
    problem: Problem,
    states: State,
    roots: np.ndarray,
    sweep: Sweep,
    work: Workspace,
) -> float:
    """Whole sweeps at power 1, and below it the moves that stay valid. Return the latent part of
    log(posterior / reference)."""
    state = _state_of(states, level)
    parts, whole = (0, len(problem.residual_df) + 1), power == 1.0 and sweeps > 0
    for _ in range(sweeps if whole else 1):
        for step in range(RESCALE + 1):
            if whole or step <= SCATTER or (step == RESCALE and sweeps > 0):
                take_step(rng, step, parts, power, gain, problem, state, sweep, work)
    if len(problem.values):
        _load_roots(state.roots, problem.holes, level % LANES, roots)
    log_ratio = -log_gap_reference(problem.gaps, sweep.reference.gaps, state.values)
    if problem.heavy_tails:
        tau, reference = tail_df(state.tail[0]), sweep.reference.weights
        log_ratio += log_weight_ratio(tau, problem.first_subject, problem.holes, reference, state.weights)
    return log_ratio


@kernel
def _any_slot(slots: np.ndarray, first: int) -> bool:
    highest = -1
    for lane in range(LANES):
        highest = max(highest, slots[first + lane])
    return highest >= 0


@entry
def run_lanes(
    rng: Generator,
    problem: Problem,
    schedule: Schedule,
    blocks: Blocks,
    states: State,
    sweep: Sweep,
    work: Workspace,
    space: Space,
    integrator: Integrator,
    draws: Draws,
    log: np.ndarray,
) -> None:
    """Between iterations the positions are the truth, and the states' matrices only scratch."""
    latent = len(problem.values) > 0
    for iteration in range(len(schedule.slots)):
        for block in range(len(blocks.position)):
            position, first, slots = blocks.position[block], block * LANES, schedule.slots[iteration]
            if iteration == 0 and schedule.from_states:
                from_centred(states, first, space, position)
            if _any_slot(slots, first):
                record_block(position, first, slots, problem.gaps, states, space, work.square[0], draws)
            if iteration == len(log):
                continue
            powers, gain, lines = schedule.powers[iteration], schedule.gains[iteration], log[iteration]

            if latent or schedule.sweeps:
                to_centred(position, first, space, states)
                for level in range(first, first + LANES):
                    lines[level, LOG_RATIO] = _gibbs_moves(
                        rng, level, powers[level], gain, schedule.sweeps,
                        problem, states, blocks.roots[block], sweep, work,
                    )  # fmt: skip
                if schedule.sweeps:
                    from_centred(states, first, space, position)

            power = get(schedule.powers, iteration, first)
            follow_trajectory(rng, problem, block, power, schedule, gain > 0.0, blocks, space, integrator)
            for lane in range(LANES):
                line = lines[first + lane]
                if schedule.leapfrog_steps:
                    accept_trajectory(
                        rng, lane, states.region[first + lane], space.landmarks, integrator, position, line
                    )
                    blocks.log_step[block, lane] += max(gain, 0.0) * step_signal(line)
                log_landmarks(position, lane, space.landmarks, line)
        if schedule.first_swap >= 0 and iteration < len(log):
            parity = schedule.first_swap + iteration
            swap_levels(rng, parity, schedule.powers[iteration], blocks.position, states, log[iteration])
