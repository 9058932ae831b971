"""Draw a group's mean and then its missing values and non-detects, given Sigma_j.

At a tempering power t below 1 the target is likelihood^t anchor^(1 - t), where the anchor is a fixed
normal for each gap. Without it the gaps would have unbounded room, and the hot levels no proper density.
"""

import math

import numpy as np
from numpy.random import Generator

from swag.sampling.gibbs.state import Workspace
from swag.sampling.jit import kernel
from swag.sampling.linalg import cholesky, clear, scale, solve, transpose
from swag.sampling.problem import Gaps
from swag.sampling.simd import STRIP, load_strip, store_strip, strip_of, total
from swag.sampling.variates import normal_below
from swag.sampling.ziggurat import normal


@kernel
def _reflect(reflector: np.ndarray, first: int, last: int, column: int, rows: np.ndarray) -> None:
    """Apply I - v v' to rows[first:last], from the strip that holds the given column on."""
    for start in range(column - column % STRIP, rows.shape[1], STRIP):
        projection = strip_of(0.0)
        for i in range(first, last):
            projection += reflector[np.uintp(i)] * load_strip(rows, i, start)
        for i in range(first, last):
            store_strip(load_strip(rows, i, start) - reflector[np.uintp(i)] * projection, rows, i, start)


@kernel
def _scatter_root(
    gaps: Gaps, first: int, n: int, rank: int, rows: np.ndarray, reflector: np.ndarray, root: np.ndarray
) -> None:
    """Reduce the residuals to a triangle by Householder reflections, which works at any rank."""
    for column in range(rank):
        for i in range(n):
            reflector[i] = gaps.reflectors[first + i, column]
        _reflect(reflector, 0, n, 0, rows)
    columns = min(n - rank, len(root))
    for column in range(columns):
        top, squares = rank + column, 0.0
        for i in range(top, n):
            entry = rows[np.uintp(i), column]
            reflector[np.uintp(i)] = entry
            squares += entry * entry
        if squares > 0.0:
            length = math.copysign(math.sqrt(squares), reflector[top])
            reflector[top] += length
            unit = 1.0 / math.sqrt(length * reflector[top])
            for i in range(top, n):
                reflector[np.uintp(i)] *= unit
            _reflect(reflector, top, n, column, rows)
    clear(root)
    for i in range(len(root)):
        for column in range(min(i + 1, columns)):
            root[i, column] = rows[rank + column, i]


@kernel
def _draw_residuals(
    rng: Generator,
    basis: np.ndarray,
    rank: int,
    values: np.ndarray,
    precision: np.ndarray,
    power: float,
    work: Workspace,
) -> None:
    """Draw the regression coefficients, and leave each subject's residual in `work.subjects`."""
    p, width = precision.shape
    precision_root, noise = work.square[0], work.square[1]
    scale(power, precision, precision_root)
    cholesky(precision_root)
    for done in range(0, rank, p):
        count = min(p, rank - done)
        clear(noise)
        for i in range(p):
            for column in range(count):
                noise[i, column] = normal(rng)
        solve(precision_root, noise, count)
        transpose(noise, p, work.coefficients[done : done + count])
    for start in range(0, width, STRIP):
        for i in range(len(values)):
            store_strip(load_strip(values, i, start), work.subjects, i, start)
        for column in range(rank):
            coefficient = load_strip(work.coefficients, column, start)
            for i in range(len(values)):
                coefficient += basis[i, column] * load_strip(values, i, start)
            for i in range(len(values)):
                residual = load_strip(work.subjects, i, start) - basis[i, column] * coefficient
                store_strip(residual, work.subjects, i, start)


@kernel
def draw_gaps(
    rng: Generator,
    gaps: Gaps,
    j: int,
    residual_df: int,
    precision: np.ndarray,
    power: float,
    anchor: np.ndarray,
    values: np.ndarray,
    root: np.ndarray,
    work: Workspace,
) -> None:
    """Update group j's gaps in `values`, one after another, and the root of its scatter.

    `anchor` holds each gap's precision, and precision times mean. At power 1 it is not used but fed:
    the gaps' conditional distributions are added to it, and their average makes a good anchor.
    """
    first, last = gaps.first_subject[j], gaps.first_subject[j + 1]
    rank = last - first - residual_df
    _draw_residuals(rng, gaps.basis[first:last], rank, values[first:last], precision, power, work)
    residuals = work.subjects
    for gap in range(gaps.first_gap[j], gaps.first_gap[j + 1]):
        subject, variable = gaps.subject[gap], gaps.variable[gap]
        pull = strip_of(0.0)
        for start in range(0, precision.shape[1], STRIP):
            pull += load_strip(precision, variable, start) * load_strip(residuals, subject - first, start)
        current, sharpness = values[subject, variable], precision[variable, variable]
        location = sharpness * current - total(pull)
        if power == 1.0:
            anchor[0, gap] += sharpness
            anchor[1, gap] += location
        else:
            sharpness = power * sharpness + (1.0 - power) * anchor[0, gap]
            location = power * location + (1.0 - power) * anchor[1, gap]
        mean, spread = location / sharpness, 1.0 / math.sqrt(sharpness)
        values[subject, variable] = mean + spread * normal_below(rng, (gaps.bound[gap] - mean) / spread)
        residuals[subject - first, variable] += values[subject, variable] - current
    _scatter_root(gaps, first, last - first, rank, residuals, work.reflector, root)


@kernel
def log_anchor(gaps: Gaps, anchor: np.ndarray, values: np.ndarray) -> float:
    """The anchors' log density at the gaps' values, less a constant."""
    result = 0.0
    for gap in range(len(gaps.bound)):
        value = values[gaps.subject[gap], gaps.variable[gap]]
        result += value * (anchor[1, gap] - 0.5 * anchor[0, gap] * value)
    return result
