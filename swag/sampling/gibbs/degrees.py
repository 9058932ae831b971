"""The degrees of freedom nu, gamma and xi, each with the Wishart below it integrated out."""

import math

import numpy as np

from swag.sampling.jit import kernel
from swag.sampling.linalg import blend, cholesky
from swag.sampling.special import log_multigamma


@kernel
def degrees(u: float, p: int) -> float:
    return p + 1.5 + math.exp(u)


@kernel
def log_evidence_ratio(
    proposed: float,
    current: float,
    offset: float,
    target: np.ndarray,
    log_target: float,
    scatter: np.ndarray,
    count: float,
    scratch: np.ndarray,
) -> float:
    """Compare two degrees of freedom d for X ~ W(((d - offset) target)^-1, d), given `count` normal rows
    with precision X and the given scatter."""
    p = len(target)
    ratio, df, sign = 0.0, proposed, 1.0
    for _ in range(2):
        blend(df - offset, target, 1.0, scatter, scratch)
        prior = 0.5 * df * (p * math.log(df - offset) + log_target) - log_multigamma(df, p)
        posterior = 0.5 * (df + count) * cholesky(scratch) - log_multigamma(df + count, p)
        ratio += sign * (prior - posterior)
        df, sign = current, -1.0
    return ratio
