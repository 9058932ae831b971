import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import swag
from swag.data import stack_columns
from tests import simulated

SETTINGS = {"sampler": "gibbs", "iterations": 500, "burn_in": 200}


@pytest.fixture(scope="module")
def fit():
    return swag.fit(simulated.data(), **SETTINGS)


@pytest.fixture(scope="module")
def whole_and_summarised():
    return [swag.fit(simulated.with_gaps(), memory_budget=budget, **SETTINGS) for budget in (2**29, 100_000)]


def test_the_estimates_follow_from_the_posterior(fit):
    for name, estimate in (("Sigma", fit.covariance), ("P1", fit.P1), ("P2", fit.P2)):
        np.testing.assert_allclose(
            estimate, np.linalg.inv(np.linalg.inv(fit.posterior[name]).mean(axis=(0, 1)))
        )
    np.testing.assert_allclose(fit.covariance_mean, fit.posterior.Sigma.mean(["chain", "draw"]))
    expected = fit.posterior.Sigma.quantile([0.1, 0.9], ["chain", "draw"])
    np.testing.assert_allclose(fit.interval("covariance", 0.8), expected)
    assert list(fit.covariance.measure.values[:4]) == [
        f"row {a} (column {k})" for a, k in ("11", "21", "31", "12")
    ]


def test_log_density_averages_over_the_draws_and_integrates_out_gaps(fit):
    new = simulated.arrays(seed=1)["g1"][:3]
    new[2, 1, 0] = np.nan
    mean, draws = stack_columns(fit.data.arrays["g1"]).mean(axis=0), fit.covariance_draws(10**6)[1][:, 1]
    for vector, result in zip(stack_columns(new), fit.log_density("g1", new), strict=True):
        seen = ~np.isnan(vector)
        terms = [
            stats.multivariate_normal.logpdf(vector[seen], mean[seen], s[seen][:, seen] * 10 / 9)
            for s in draws
        ]
        assert result == pytest.approx(logsumexp(terms) - np.log(len(terms)))


def test_classify_normalises_the_densities(fit):
    new = simulated.arrays(seed=1)["g0"]
    table = fit.classify(new)
    assert list(table.columns) == ["g0", "g1"]
    np.testing.assert_allclose(table.sum(axis=1), 1)
    np.testing.assert_allclose(
        np.log(table.g0 / table.g1), fit.log_density("g0", new) - fit.log_density("g1", new)
    )
    with pytest.raises(swag.InputError, match="subjects x 3 x 2"):
        fit.classify(np.zeros((4, 2, 3)))
    with pytest.raises(swag.InputError, match="no group other"):
        fit.log_density("other", new)


def test_the_completed_table_keeps_what_was_measured_and_respects_the_limits(whole_and_summarised):
    for fit in whole_and_summarised:
        table = fit.completed()
        given = np.concatenate([stack_columns(array).ravel() for array in fit.data.arrays.values()])
        np.testing.assert_array_equal(table.value.where(table.status == "measured"), given)
        below, gaps = table[table.status == "not detected"], table[table.status != "measured"]
        assert len(below) and (below.upper <= below.limit).all()
        assert ((gaps.lower < gaps.value) & (gaps.value <= gaps.upper)).all()


def test_a_summarised_fit_gives_the_same_estimates_and_says_what_they_rest_on(whole_and_summarised):
    whole, summarised = whole_and_summarised
    assert summarised.summarised and "Sigma" not in summarised.posterior
    assert "running means of 1,200 draws" in summarised.basis
    for name in ("covariance", "covariance_mean", "means", "P1", "diagnostics"):
        np.testing.assert_allclose(getattr(summarised, name), getattr(whole, name), rtol=1e-8)
    lower, upper = summarised.interval("covariance", stats.norm.cdf(1) - stats.norm.cdf(-1))
    np.testing.assert_allclose((upper - lower) / 2, whole.posterior.Sigma.std(["chain", "draw"]))
    indices, draws = summarised.covariance_draws(100)
    assert len(set(indices // 300)) > 1, "the few whole draws should come from several chains"
    np.testing.assert_array_equal(draws, whole.covariance_draws(10**6)[1][indices])


def test_the_summarised_predictive_is_exact_for_an_inverse_wishart_posterior():
    data, p, n = simulated.data((12,), (2, 1)), 2, 12
    fit = swag.fit(data, memory_budget=1, **SETTINGS)
    df, scale = 20.0, np.array([[2.0, 0.5], [0.5, 1.0]])
    upper = np.triu_indices(p)
    fit.draws["summed"][:] = 1
    fit.draws["sums"][:2, 0] = (df * np.linalg.inv(scale))[upper], (scale / (df - p - 1))[upper]
    new, mean = simulated.arrays(shape=(2, 1), seed=1)["g0"], data.arrays["g0"].mean(axis=0).ravel()
    expected = stats.multivariate_t(mean, scale * (1 + 1 / n) / (df - p + 1), df - p + 1).logpdf(new[:, :, 0])
    np.testing.assert_allclose(fit.log_density("g0", new), expected)
