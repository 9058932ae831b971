"""An estimate of a mode's mass, in logs, with its standard error."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

_BIAS_PER_GAP = 0.25  # the two directions' means bracket the truth, and so must a few errors


@dataclass(frozen=True)
class Mass:
    log: float
    error: float
    work: float = 1.0  # the gradients that were spent on it

    def pooled(self, other: "Mass") -> "Mass":
        """With another estimate. Each counts by its work, since an error can be small by chance."""
        work = self.work + other.work
        if not np.isfinite([self.error, other.error]).all():
            return min(other, self, key=lambda mass: mass.error)
        error = float(np.hypot(self.work * self.error, other.work * other.error))
        return Mass((self.work * self.log + other.work * other.log) / work, error / work, work)

    def plus(self, other: "Mass") -> "Mass":
        """The mass of two modes together."""
        low, log, high = (
            float(np.logaddexp(self.log + side * self.error, other.log + side * other.error))
            for side in (-1, 0, 1)
        )
        return Mass(log, (high - low) / 2, self.work) if np.isfinite(high) else self


def bennett(forward: np.ndarray, reverse: np.ndarray) -> Mass:
    """Join equally many log weights of each direction by Bennett's acceptance ratio."""
    both = np.concatenate([forward, reverse])
    if not np.isfinite(both).all():
        return Mass(-np.finfo(float).max, np.inf)
    log = brentq(
        lambda at: expit(forward - at).sum() - expit(at - reverse).sum(), both.min() - 1, both.max() + 1
    )
    variance = 0.5 * (forward.var(ddof=1) + reverse.var(ddof=1)) / len(both)
    return Mass(log, float(np.sqrt(variance + (_BIAS_PER_GAP * (reverse.mean() - forward.mean())) ** 2)))
