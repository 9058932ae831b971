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
def in_region(region: np.ndarray, landmarks: np.ndarray) -> bool:
    """Whether they lie inside every fence, which is an offset and a slope for each. Zeros allow everything.

    A sweep knows only the first four, so it can heed only fences on the scalars.
    """
    for fence in range(len(region)):
        height = region[fence, 0]
        for i in range(len(landmarks)):
            height += region[fence, 1 + i] * landmarks[i]
        if height < 0.0:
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
