"""The model and its Gibbs sampler in plain NumPy: the readable statement of what the kernels do.

It is also the baseline of the speed benchmarks. `slip` brings in one deliberate mistake, for tests to catch.
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import cholesky, inv, slogdet
from scipy.special import expit, gammaln, logit, multigammaln


@dataclass
class Parameters:
    weight: float  # lambda
    nu: float
    gamma: float
    xi: float
    across: list  # Psi_j
    within: list  # Lambda_j
    shared: np.ndarray  # Psi0
    rows: list  # R_j
    columns: list  # C_j
    shared_row: np.ndarray  # P1
    shared_column: np.ndarray  # P2

    def covariances(self, weight=None):
        weight = self.weight if weight is None else weight
        return [weight * a + (1 - weight) * w for a, w in zip(self.across, self.within, strict=True)]


def wishart(rng, rate, df):
    """W(rate^-1, df)"""
    n = len(rate)
    bartlett = np.tril(rng.standard_normal((n, n)), -1) + np.diag(np.sqrt(rng.chisquare(df - np.arange(n))))
    factor = cholesky(inv(rate)) @ bartlett
    return factor @ factor.T


def factor_priors(priors, shape):
    """The (rate, df) of R_j, C_j, P1^-1 and P2^-1."""
    return (
        (priors.eta1 * inv(priors.R0), priors.eta1),
        (priors.eta2 * inv(priors.C0), priors.eta2),
        ((priors.eta3 - shape[0] - 1) * np.array(priors.P01), priors.eta3),
        ((priors.eta4 - shape[1] - 1) * np.array(priors.P02), priors.eta4),
    )


def draw_prior(rng, priors, shape, groups, degrees):
    """Everything from its prior, given nu, gamma and xi."""
    (nu, gamma, xi), p = degrees, shape[0] * shape[1]
    row, column, shared_row, shared_column = factor_priors(priors, shape)
    p1, p2 = inv(wishart(rng, *shared_row)), inv(wishart(rng, *shared_column))
    shared = wishart(rng, xi * inv(np.kron(p2, p1)), xi)
    rows, columns = ([wishart(rng, *prior) for _ in range(groups)] for prior in (row, column))
    across = [inv(wishart(rng, (nu - p - 1) * shared, nu)) for _ in range(groups)]
    within = [
        inv(wishart(rng, (gamma - p - 1) * np.kron(c, r), gamma)) for r, c in zip(rows, columns, strict=True)
    ]
    return Parameters(
        rng.beta(priors.a, priors.b), nu, gamma, xi, across, within, shared, rows, columns, p1, p2
    )


def log_likelihood(covariances, data):
    return -0.5 * sum(
        len(y) * slogdet(s)[1] + np.trace(inv(s) @ y.T @ y) for s, y in zip(covariances, data, strict=True)
    )


def log_evidence(df, rate, scatter, count):
    """Of `count` normal rows with the given scatter, when their precision is W(rate^-1, df)."""
    gammas = multigammaln((df + count) / 2, len(rate)) - multigammaln(df / 2, len(rate))
    return gammas + df / 2 * slogdet(rate)[1] - (df + count) / 2 * slogdet(rate + scatter)[1]


def metropolis(rng, value, log_density, step):
    proposal = value + step * rng.standard_normal()
    return proposal if np.log(rng.random()) < log_density(proposal) - log_density(value) else value


def draw_weight(rng, now, data, priors, slip=None):
    """A walk on logit(lambda), with the latent rows integrated out."""
    power = 2 if slip == "the likelihood lacks its half" else 1

    def log_density(x):
        log_prior = priors.a * np.log(expit(x)) + priors.b * np.log(expit(-x))
        return log_prior + power * log_likelihood(now.covariances(expit(x)), data)

    return expit(metropolis(rng, logit(now.weight), log_density, 0.5))


def draw_degrees(rng, df, log_evidence_of, p, priors, prior_copies):
    """A walk on u = log(df - p - 3/2), with its Jacobian."""

    def log_density(u):
        count = np.exp(u) - 0.5
        log_prior = gammaln(count + priors.r0) - gammaln(count + 1) + count * np.log1p(-priors.p0)
        return log_evidence_of(count + p + 2) + prior_copies * log_prior + u

    return p + 1.5 + np.exp(metropolis(rng, np.log(df - p - 1.5), log_density, min(1.0, 5 / p)))


def draw_factors(rng, matrix, weight, df, column, row_prior, column_prior):
    """The two factors, given that matrix ~ W((weight column x row)^-1, df)."""
    p1, p2 = len(row_prior[0]), len(column)
    blocks = matrix.reshape(p2, p1, p2, p1)
    row = wishart(
        rng, weight * np.einsum("km,kamb->ab", column, blocks) + row_prior[0], row_prior[1] + df * p2
    )
    rate = weight * np.einsum("ab,kamb->km", row, blocks) + column_prior[0]
    return row, wishart(rng, rate, column_prior[1] + df * p1)


def sweep(rng, now, data, priors, shape, slip=None):
    """Update `now` in place. `data` holds, for each group, m_j x p rows whose scatter is S_j."""
    p, groups = shape[0] * shape[1], range(len(data))
    row_prior, column_prior, *shared_priors = factor_priors(priors, shape)
    copies = len(data) if slip == "the prior counts once for each group" else 1
    weight = now.weight = draw_weight(rng, now, data, priors)

    across_scatter, within_scatter = [], []
    for y, across, within in zip(data, now.across, now.within, strict=True):
        variance = inv(inv(across) + weight / (1 - weight) * inv(within))
        u = np.sqrt(weight) / (1 - weight) * y @ inv(within) @ variance
        u += rng.standard_normal(y.shape) @ cholesky(variance).T
        e = (y - np.sqrt(weight) * u) / np.sqrt(1 - weight)
        across_scatter.append(u.T @ u)
        within_scatter.append(e.T @ e)

    def draw_branch(df, targets, scatters):
        def evidence(d):
            return sum(log_evidence(d, (d - p - 1) * targets[j], scatters[j], len(data[j])) for j in groups)

        df = draw_degrees(rng, df, evidence, p, priors, copies)
        return df, [
            inv(wishart(rng, (df - p - 1) * targets[j] + scatters[j], df + len(data[j]))) for j in groups
        ]

    now.nu, now.across = draw_branch(now.nu, [now.shared] * len(data), across_scatter)
    products = [np.kron(now.columns[j], now.rows[j]) for j in groups]
    now.gamma, now.within = draw_branch(now.gamma, products, within_scatter)
    for j in groups:
        now.rows[j], now.columns[j] = draw_factors(
            rng, inv(now.within[j]), now.gamma - p - 1, now.gamma, now.columns[j], row_prior, column_prior
        )

    target = inv(np.kron(now.shared_column, now.shared_row))
    pooled, count = (now.nu - p - 1) * sum(inv(across) for across in now.across), len(data) * now.nu
    now.xi = draw_degrees(rng, now.xi, lambda d: log_evidence(d, d * target, pooled, count), p, priors, 1)
    now.shared = wishart(rng, now.xi * target + pooled, now.xi + count)
    matrix = inv(now.shared) if slip == "the factors see the inverse of Psi0" else now.shared
    inverses = draw_factors(rng, matrix, now.xi, now.xi, inv(now.shared_column), *shared_priors)
    now.shared_row, now.shared_column = map(inv, inverses)
