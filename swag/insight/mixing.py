"""How a chain moves."""

from __future__ import annotations

import numpy as np


def autocorrelation(draws: np.ndarray) -> np.ndarray:
    """At every lag along the last axis. A chain that never moves has 1 throughout."""
    count = draws.shape[-1]
    spectrum = np.fft.rfft(draws - draws.mean(axis=-1, keepdims=True), 2 * count)
    products = np.fft.irfft(np.abs(spectrum) ** 2)[..., :count]
    moves = np.ptp(draws, axis=-1, keepdims=True) > 0
    return np.divide(products, products[..., :1], out=np.ones(products.shape), where=moves)


def effective_draws(chain: np.ndarray) -> float:
    """Of one chain by itself, summing its autocorrelations until the first negative one."""
    correlations = autocorrelation(chain)
    return len(chain) / (2 * correlations[np.cumprod(correlations > 0) > 0].sum() - 1)


def rank_shares(draws: np.ndarray, bins: int) -> np.ndarray:
    """chains x bins: how each chain fills the ranks of all the draws, where 1 is its even share."""
    # Ties, which come from refused moves, are broken at random so that they favour no chain.
    order = np.lexsort((np.random.default_rng(0).random(draws.size), draws.ravel()))
    indices = (np.argsort(order) * bins // draws.size).reshape(draws.shape)
    return np.array([np.bincount(chain, minlength=bins) for chain in indices]) * bins / draws.shape[1]
