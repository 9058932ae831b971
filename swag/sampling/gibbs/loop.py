"""The Gibbs sampler's compiled entry point."""

import numpy as np
from numpy.random import Generator

from swag.sampling.draws import Draws, record_scalars
from swag.sampling.gibbs.state import State, Sweep, Workspace
from swag.sampling.gibbs.sweep import STEPS, take_step
from swag.sampling.gibbs.weight import branch_weights
from swag.sampling.jit import entry, kernel
from swag.sampling.linalg import blend, invert, trace
from swag.sampling.problem import ACROSS, LAMBDA, WITHIN, Gaps, Problem

RECORD = len(STEPS)  # a last step, taken only at kept iterations


@kernel
def _record(j: int, slot: int, gaps: Gaps, state: State, work: Workspace, draws: Draws) -> None:
    """Write down group j, or for j = J the shared parameters."""
    if j == draws.share.shape[1]:
        record_scalars(slot, gaps, state.scalars, state.tail[0], state.values, state.weights, draws)
        invert(state.row_factor[j], draws.row_factor[slot], work.row_square[0])
        invert(state.column_factor[j], draws.column_factor[slot], work.column_square[0])
        return
    across, covariance, scratch = work.square[0], draws.covariance[slot, j], work.square[1]
    weight, other = branch_weights(state.scalars[LAMBDA], ACROSS)
    invert(state.precision[ACROSS, j], across, scratch)
    invert(state.precision[WITHIN, j], covariance, scratch)
    blend(weight, across, other, covariance, covariance)
    draws.share[slot, j] = weight * trace(across) / trace(covariance)
    if len(draws.precision):
        invert(covariance, draws.precision[slot, j], scratch)


@entry
def run_sweeps(
    rng: Generator,
    problem: Problem,
    state: State,
    sweep: Sweep,
    work: Workspace,
    draws: Draws,
    gains: np.ndarray,
    slots: np.ndarray,
    steps: tuple[int, int],
    parts: tuple[int, int],
) -> None:
    """One sweep for each adaptation gain, written to its slot of `draws` unless that is negative.

    Narrower ranges of steps and of parts do a single piece of a sweep.
    """
    for iteration in range(len(gains)):
        for step in range(steps[0], steps[1]):
            if step != RECORD:
                take_step(rng, step, parts, 1.0, gains[iteration], problem, state, sweep, work)
            elif slots[iteration] >= 0:
                for part in range(parts[0], parts[1]):
                    _record(part, slots[iteration], problem.gaps, state, work, draws)
