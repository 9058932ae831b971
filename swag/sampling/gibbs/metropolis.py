"""Random walks on the four scalars."""

import math

import numpy as np
from numpy.random import Generator

from swag.sampling.jit import kernel
from swag.sampling.problem import LAMBDA, Hyper
from swag.sampling.special import log_prior_degrees, log_prior_weight
from swag.sampling.variates import acceptance, uniform
from swag.sampling.ziggurat import normal

HELD = -1.0  # in place of an adaptation gain: the scalars stay where they are
_TARGET_ACCEPTANCE = 0.42


@kernel
def in_region(region: np.ndarray, scalars: np.ndarray) -> bool:
    """Whether the scalars lie nearest to the first mode of a region. All zeros allow everything.

    Each mode has a centre and inverse SDs. Unused ones repeat the first.
    """
    own = 0.0
    for mode in range(len(region)):
        distance = 0.0
        for scalar in range(4):
            deviation = (scalars[scalar] - region[mode, 0, scalar]) * region[mode, 1, scalar]
            distance += deviation * deviation
        if mode == 0:
            own = distance
        elif distance < own:
            return False
    return True


@kernel
def propose(rng: Generator, scalars: np.ndarray, log_step: np.ndarray, proposal: np.ndarray) -> None:
    for scalar in range(4):
        proposal[scalar] = scalars[scalar] + math.exp(log_step[scalar]) * normal(rng)


@kernel
def accept_or_reject(
    rng: Generator,
    hyper: Hyper,
    scalar: int,
    log_ratios: np.ndarray,
    gain: float,
    proposal: np.ndarray,
    region: np.ndarray,
    scalars: np.ndarray,
    log_step: np.ndarray,
) -> None:
    """Decide on one scalar's proposal, given the terms of its log likelihood ratio, and tune its step."""
    if gain == HELD:
        return
    before, after = scalars[scalar], proposal[scalar]
    if scalar == LAMBDA:
        log_ratio = log_prior_weight(after, hyper.a, hyper.b) - log_prior_weight(before, hyper.a, hyper.b)
    else:
        log_ratio = log_prior_degrees(after, hyper.r0, hyper.p0) - log_prior_degrees(
            before, hyper.r0, hyper.p0
        )
    for term in log_ratios:
        log_ratio += term
    scalars[scalar] = after
    probability = acceptance(log_ratio) if in_region(region, scalars) else 0.0
    if not uniform(rng) < probability:
        scalars[scalar] = before
    log_step[scalar] += gain * (probability - _TARGET_ACCEPTANCE)
