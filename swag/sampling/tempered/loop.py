"""The tempered sampler's compiled entry point: one iteration is every kind of move, once."""

import numpy as np
from numpy.random import Generator

from swag.sampling.draws import Draws
from swag.sampling.gibbs.loop import ALL, run_sweeps
from swag.sampling.gibbs.state import Ledger, State, Workspace
from swag.sampling.impute import draw_gaps
from swag.sampling.jit import entry, kernel
from swag.sampling.linalg import scale
from swag.sampling.problem import LAMBDA, Hyper, Problem
from swag.sampling.rescale import draw_rescaling
from swag.sampling.simd import LANES
from swag.sampling.tempered.bartlett import rescale, squared_norm
from swag.sampling.tempered.centred import from_centred, lane_matrix, to_centred
from swag.sampling.tempered.density import build_part, set_scalars
from swag.sampling.tempered.hamiltonian import fly
from swag.sampling.tempered.ladder import Flight, Ladder
from swag.sampling.tempered.space import OWN, SHARED, Space, part_starts
from swag.sampling.tempered.swap import swap_levels


@kernel
def _rescale_lanes(rng: Generator, hyper: Hyper, position: np.ndarray, space: Space, ledger: Ledger) -> None:
    for lane in range(LANES):
        for applying in range(2):
            for part in range(space.groups + 1):
                kind, starts = SHARED if part == space.groups else OWN, part_starts(part, space.p1, space.p2)
                for side in range(2):
                    table = space.row_table[kind] if side == 0 else space.column_table[kind]
                    if applying:
                        rescale(
                            position, starts[side], len(table), table, lane, ledger.log_scales[part, side]
                        )
                    else:
                        ledger.traces[part, side] = squared_norm(
                            position, starts[side], len(table), table, lane
                        )
            if not applying:
                logit = position[LAMBDA, lane]
                position[LAMBDA, lane] = draw_rescaling(rng, hyper, logit, ledger.traces, ledger.log_scales)


@kernel
def _put_root(root: np.ndarray, lane: int, out: np.ndarray) -> None:
    for i in range(len(root)):
        for k in range(i + 1):
            out[i, k, lane] = root[i, k]


@kernel
def _impute_hot_levels(
    rng: Generator, problem: Problem, block: int, ladder: Ladder, space: Space, work: Workspace
) -> None:
    position, precision, root = ladder.position[block], work.square[2], work.square[3]
    set_scalars(position, space.p1 * space.p2, space.weights, space.table)
    build_part(position, space.groups, space)
    for j in range(space.groups):
        if problem.gaps.first_gap[j + 1] == problem.gaps.first_gap[j]:
            continue
        build_part(position, j, space)
        for lane in range(1 if block == 0 else 0, LANES):
            lane_matrix(space.scratch[0], lane, 1.0, True, precision, root)
            power, values = ladder.power[block, lane], ladder.values[block * LANES + lane]
            residual_df = problem.residual_df[j]
            draw_gaps(rng, problem.gaps, j, residual_df, precision, power, ladder.anchor, values, root, work)
            _put_root(root, lane, ladder.roots[block, j])


@entry
def run_ladder(
    rng: Generator,
    problem: Problem,
    state: State,
    ledger: Ledger,
    work: Workspace,
    draws: Draws,
    gains: np.ndarray,
    slots: np.ndarray,
    ladder: Ladder,
    space: Space,
    flight: Flight,
    steps: int,
) -> None:
    """`gains` and `slots` hold, for each iteration, those of its Gibbs sweeps at the coldest level.

    On entry and on exit `state` is that level; the position's first lane is a copy of it.
    """
    incomplete, coldest = len(state.values) > 0, ladder.position[0]
    for iteration in range(len(gains) + 1):
        from_centred(state, space, work, coldest)
        if incomplete:
            scale(1.0, state.values, ladder.values[0])
            for j in range(space.groups):
                _put_root(state.roots[j], 0, ladder.roots[0, j])
        if iteration == len(gains):
            break
        for block in range(len(ladder.power)):
            fly(
                rng,
                problem.hyper,
                problem.residual_df,
                block,
                steps,
                gains[iteration, 0],
                ladder,
                space,
                flight,
            )
        swap_levels(rng, problem.gaps, ladder, flight.log_likelihood)
        for block in range(len(ladder.power)):
            _rescale_lanes(rng, problem.hyper, ladder.position[block], space, ledger)
            if incomplete:
                _impute_hot_levels(rng, problem, block, ladder, space, work)
        to_centred(coldest, space, state, work)
        scale(1.0, ladder.values[0], state.values)
        run_sweeps(rng, problem, state, ledger, work, draws, gains[iteration], slots[iteration], ALL, ALL)
