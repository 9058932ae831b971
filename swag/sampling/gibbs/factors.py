"""The Kronecker factors: R_j and C_j given Lambda_j^-1, or P1^-1 and P2^-1 given Psi0."""

import numpy as np
from numpy.random import Generator

from swag.sampling.jit import kernel
from swag.sampling.linalg import blend, column_trace, row_trace
from swag.sampling.problem import Hyper
from swag.sampling.variates import wishart


@kernel
def draw_factors(
    rng: Generator,
    hyper: Hyper,
    pair: int,
    matrix: np.ndarray,
    weight: float,
    df: float,
    row_factor: np.ndarray,
    column_factor: np.ndarray,
    row_square: np.ndarray,
    column_square: np.ndarray,
) -> float:
    """Draw one pair, given matrix ~ W((weight column_factor x row_factor)^-1, df).

    Return the log determinant of their Kronecker product.
    """
    p1, p2 = len(row_factor), len(column_factor)
    rate = row_square[0]
    row_trace(matrix, column_factor, rate)
    blend(weight, rate, 1.0, hyper.row_rate[pair], rate)
    log_row = wishart(rng, rate, hyper.factor_df[pair, 0] + df * p2, row_factor, row_square[1])

    rate = column_square[0]
    column_trace(matrix, row_factor, rate)
    blend(weight, rate, 1.0, hyper.column_rate[pair], rate)
    log_column = wishart(rng, rate, hyper.factor_df[pair, 1] + df * p1, column_factor, column_square[1])
    return p2 * log_row + p1 * log_column
