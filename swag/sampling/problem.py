"""The data and the priors as the kernels see them: scaled, unlabelled and padded."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from swag.sampling.linalg import pad, padded

# Places in every array of the four scalars, held as logit(lambda) and log(df - p - 3/2).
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
    first_gap: np.ndarray  # J + 1 offsets into the three above
    first_subject: np.ndarray  # J + 1 offsets into the two below
    basis: np.ndarray  # N x q: an orthonormal basis of each group's design
    reflectors: np.ndarray  # N x q: the Householder vectors that rotate the design away


class Problem(NamedTuple):
    hyper: Hyper
    gaps: Gaps
    residual_df: np.ndarray  # m_j
    roots: np.ndarray  # J x p x p: lower-triangular Y_j' with Y_j'Y_j = S_j, of min(m_j, p) columns
    values: np.ndarray  # N x p, gaps filled with a first guess; empty when there are none


def make_problem(
    values: Sequence[np.ndarray], bounds: Sequence[np.ndarray], bases: Sequence[np.ndarray], hyper: Hyper
) -> Problem:
    """For each group: n x p values; n x p bounds, NaN where observed; an orthonormal n x rank design."""
    p = values[0].shape[1]
    first_subject = np.cumsum([0, *(len(group) for group in values)])
    basis = np.zeros((first_subject[-1], max(design.shape[1] for design in bases)))
    reflectors = np.zeros_like(basis)
    roots = padded(len(values), p, p)
    for j, (group, design) in enumerate(zip(values, bases, strict=True)):
        own, rank = slice(first_subject[j], first_subject[j + 1]), design.shape[1]
        basis[own, :rank] = design
        packed, factors, _, _ = lapack.dgeqrf(design)
        reflectors[own, :rank] = (np.tril(packed, -1) + np.eye(*design.shape)) * np.sqrt(factors)
        for reflector in reflectors[own, :rank].T:
            group = group - np.outer(reflector, reflector @ group)
        root = np.asarray(np.linalg.qr(group[rank:], mode="r"))
        roots[j, :, : len(root)] = root.T

    places = [np.nonzero(~np.isnan(bound)) for bound in bounds]
    gaps = Gaps(
        subject=np.concatenate([at[0] + first for at, first in zip(places, first_subject, strict=False)]),
        variable=np.concatenate([at[1] for at in places]),
        bound=np.concatenate([bound[at] for bound, at in zip(bounds, places, strict=True)]),
        first_gap=np.cumsum([0, *(len(at[0]) for at in places)]),
        first_subject=first_subject,
        basis=basis,
        reflectors=reflectors,
    )
    residual_df = np.array([design.shape[0] - design.shape[1] for design in bases])
    filled = pad(np.concatenate(values)) if len(gaps.bound) else padded(0, p)
    return Problem(hyper, gaps, residual_df, roots, filled)


def dimensions(problem: Problem) -> tuple[int, int, int]:
    """(J, p1, p2)"""
    return len(problem.roots), problem.hyper.row_rate.shape[1], problem.hyper.column_rate.shape[1]
