"""The Gibbs sampler's compiled entry points."""

import numpy as np
from numpy.random import Generator

from swag.sampling.draws import Draws, record
from swag.sampling.gibbs.state import Ledger, State, Workspace
from swag.sampling.gibbs.sweep import PHASES, update_group, update_shared
from swag.sampling.jit import entry
from swag.sampling.problem import Problem

RECORD = len(PHASES)  # a last phase, taken only at kept iterations
ALL = -1


@entry
def run_sweeps(
    rng: Generator,
    problem: Problem,
    state: State,
    ledger: Ledger,
    work: Workspace,
    draws: Draws,
    gains: np.ndarray,
    slots: np.ndarray,
    only_phase: int,
    only_part: int,
) -> None:
    """One sweep for each adaptation gain, written to its slot of `draws` unless that is negative.

    To do a single piece of a sweep, name its phase and its part: a group, or J for the shared parameters.
    """
    groups = len(problem.residual_df)
    for iteration in range(len(gains)):
        for phase in range(RECORD + (slots[iteration] >= 0)):
            for part in range(groups + 1):
                if only_phase != ALL and (phase != only_phase or part != only_part):
                    continue
                if phase == RECORD:
                    record(part, slots[iteration], problem.gaps, state, work, draws)
                elif part < groups:
                    update_group(rng, phase, part, problem, state, ledger, work)
                else:
                    update_shared(rng, phase, gains[iteration], problem.hyper, state, ledger, work)
