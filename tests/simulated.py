"""Small simulated data sets, and comparisons whose tolerance is Monte Carlo error."""

import numpy as np
from scipy.stats import norm

import swag
from swag.data import unstack_columns
from swag.result.diagnostics import diagnose_entries

FALSE_ALARM = 1e-3
QUICK = {"sampler": "gibbs", "iterations": 300}


def covariance(p, rho=0.5):
    return rho ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))


def arrays(sizes=(12, 9), shape=(3, 2), seed=0):
    rng, p = np.random.default_rng(seed), shape[0] * shape[1]
    return {
        f"g{j}": unstack_columns(rng.multivariate_normal(np.full(p, 5.0 + j), covariance(p), n), shape)
        for j, n in enumerate(sizes)
    }


def data(sizes=(12, 9), shape=(3, 2), seed=0):
    return swag.Data.from_arrays(arrays(sizes, shape, seed))


def with_gaps(sizes=(20, 16), shape=(3, 2), seed=0):
    """About a quarter below a limit, and a tenth missing."""
    rng, values, limits = np.random.default_rng(seed), arrays(sizes, shape, seed), {}
    for j, (group, array) in enumerate(values.items()):
        missing = rng.random(array.shape) < 0.1
        limits[group] = np.where((array < 4.3 + j) & ~missing, 4.3 + j, np.nan)
        array[missing | np.isfinite(limits[group])] = np.nan
    return swag.Data.from_arrays(values, limits=limits)


def agree(first, second):
    """Whether two chains x draws x ... arrays have the same means, within their Monte Carlo errors."""
    means, errors = [], []
    for draws in (first, second):
        flat = np.moveaxis(draws.reshape(*draws.shape[:2], -1), 2, 0)
        means.append(flat.mean(axis=(1, 2)))
        errors.append(diagnose_entries(flat)[:, 3])
    z = (means[0] - means[1]) / np.hypot(*errors)
    return bool(np.all(np.abs(z) < norm.isf(FALSE_ALARM / 2 / z.size)))


def same_draws(first, second):
    return first.draws.keys() == second.draws.keys() and all(
        np.array_equal(first.draws[name], second.draws[name]) for name in first.draws
    )
