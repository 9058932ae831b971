"""The data and the priors as the kernels see them: scaled, unlabelled and padded."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swag.sampling.linalg import pad, padded

# Indices in every array of the four scalars, held as logit(lambda) and log(df - p - 3/2).
LAMBDA, NU, GAMMA, XI = range(4)
# The two branches of Sigma_j: Psi_j, shrunk across groups, and Lambda_j, shrunk within its group.
ACROSS, WITHIN = range(2)


class Hyper(NamedTuple):
    """The priors. Of the J + 1 pairs of Kronecker factors, the first J are R_j and C_j and the last is
    P1^-1 and P2^-1. Each factor is Wishart with the given rate (inverse scale) and degrees of freedom."""

    a: float
    b: float
    r0: float
    p0: float
    row_rate: np.ndarray  # J + 1 x p1 x p1
    column_rate: np.ndarray  # J + 1 x p2 x p2
    factor_df: np.ndarray  # J + 1 x 2


class Gaps(NamedTuple):
    """The values that are sampled, in order of subject. Subjects are numbered through all groups."""

    subject: np.ndarray
    variable: np.ndarray
    bound: np.ndarray  # the detection limit, or infinity for a missing value
    first: np.ndarray  # J + 1 offsets into those three


class Problem(NamedTuple):
    hyper: Hyper
    gaps: Gaps
    holes: np.ndarray  # J x p: the variables that are integrated out of a group's likelihood
    heavy_tails: bool
    latent: np.ndarray  # J: whether a group has gaps, holes or weights, so that its scatter changes
    first_subject: np.ndarray  # J + 1 offsets into `basis` and `values`
    basis: np.ndarray  # N x q: an orthonormal basis of each group's design
    residual_df: np.ndarray  # m_j
    roots: np.ndarray  # J x p x p: lower-triangular Y_j' with Y_j'Y_j = S_j, of min(m_j, p) columns
    values: np.ndarray  # N x p, gaps filled with a first guess; empty when nothing is latent


def make_problem(
    values: Sequence[np.ndarray],
    bounds: Sequence[np.ndarray],
    bases: Sequence[np.ndarray],
    hyper: Hyper,
    holes: np.ndarray | None = None,
    heavy_tails: bool = False,
) -> Problem:
    """For each group: n x p values; n x p bounds, NaN where observed; an orthonormal n x rank design."""
    groups, p = len(values), values[0].shape[1]
    holes = np.zeros((groups, p), dtype=bool) if holes is None else np.ascontiguousarray(holes)
    first_subject = np.cumsum([0, *(len(group) for group in values)])
    basis = np.zeros((first_subject[-1], max(design.shape[1] for design in bases)))
    roots = padded(groups, p, p)
    for j, (group, design) in enumerate(zip(values, bases, strict=True)):
        rank = design.shape[1]
        basis[first_subject[j] : first_subject[j + 1], :rank] = design
        root = np.asarray(np.linalg.qr(np.hstack([design, group]), mode="r"))[rank:, rank:]
        roots[j, :, : len(root)] = root.T

    found = [np.nonzero(~np.isnan(bound) & ~hole) for bound, hole in zip(bounds, holes, strict=True)]
    gaps = Gaps(
        subject=np.concatenate([at[0] + first for at, first in zip(found, first_subject, strict=False)]),
        variable=np.concatenate([at[1] for at in found]),
        bound=np.concatenate([bound[at] for bound, at in zip(bounds, found, strict=True)]),
        first=np.cumsum([0, *(len(at[0]) for at in found)]),
    )
    latent = (np.diff(gaps.first) > 0) | holes.any(axis=1) | heavy_tails
    residual_df = np.array([design.shape[0] - design.shape[1] for design in bases])
    filled = pad(np.concatenate(values)) if latent.any() else padded(0, p)
    return Problem(hyper, gaps, holes, heavy_tails, latent, first_subject, basis, residual_df, roots, filled)


def dimensions(problem: Problem) -> tuple[int, int, int]:
    """(J, p1, p2)"""
    return len(problem.roots), problem.hyper.row_rate.shape[1], problem.hyper.column_rate.shape[1]
