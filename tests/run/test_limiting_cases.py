import numpy as np
import pytest

import swag
from swag.data import stack_columns
from swag.insight.kronecker import stein_loss
from swag.sampling.sizes import BLAS_FROM
from tests import simulated
from tests.simulated import QUICK, agree

LONG = {"sampler": "tempered", "iterations": 1400}


@pytest.mark.parametrize("sampler", ["gibbs", "tempered"])
def test_many_subjects_give_the_sample_covariance(sampler):
    data, n, p = simulated.data((20_000, 20_000)), 20_000, 6
    fit = swag.fit(data, sampler=sampler, iterations=600)
    sample = [np.cov(stack_columns(array).T) for array in data.arrays.values()]
    # The sample covariance is itself p (p + 1) / 2n from the truth, and shrinkage must stay well inside that.
    assert stein_loss(sample, fit.covariance).max() < p * (p + 1) / (2 * n) / 4


def test_reordering_rows_columns_and_groups_carries_through():
    data = simulated.data()
    shuffled = data.select(groups=["g1", "g0"], rows=["row 3", "row 1", "row 2"], columns=data.columns[::-1])
    first, second = swag.fit(data, **LONG), swag.fit(shuffled, seed=1, **LONG)
    labels = {"group": list(data.groups), "measure": list(data.variables), "measure2": list(data.variables)}
    assert agree(first.posterior.Sigma.values, second.posterior.Sigma.sel(labels).values)
    assert agree(first.draws["scalars"], second.draws["scalars"])
    assert not agree(first.posterior.Sigma.values, second.posterior.Sigma.values)


@pytest.mark.parametrize("scale", ["pooled", "group"])
def test_changing_units_carries_through(scale):
    units = np.array([[1e-6, 3.0], [1e5, 0.2], [7.0, 1e3]])
    converted = swag.Data.from_arrays({g: (a + 100) * units for g, a in simulated.arrays().items()})
    first, second = (swag.fit(data, scale=scale, **QUICK) for data in (simulated.data(), converted))
    stacked = units.ravel(order="F")
    np.testing.assert_allclose(second.covariance / np.outer(stacked, stacked), first.covariance, atol=1e-7)
    np.testing.assert_allclose(second.posterior.nu, first.posterior.nu)


def test_the_log_transform_is_a_fit_of_the_logs():
    raw = swag.Data.from_arrays({group: np.exp(array) for group, array in simulated.arrays().items()})
    first, second = swag.fit(raw, transform="log", **QUICK), swag.fit(simulated.data(), **QUICK)
    np.testing.assert_allclose(first.covariance, second.covariance, atol=1e-7)
    new = simulated.arrays(seed=1)["g0"]
    np.testing.assert_allclose(first.log_density("g0", np.exp(new)), second.log_density("g0", new), rtol=1e-6)


def test_covariates_are_regressed_out_and_cost_their_degrees_of_freedom():
    rng, values = np.random.default_rng(0), simulated.arrays()
    # The second covariate is constant in the second group, where it costs nothing.
    ages = {"g0": rng.normal(size=(12, 2)), "g1": np.column_stack([rng.normal(size=9), np.ones(9)])}
    shifted = {g: a + (ages[g] @ [30.0, -4.0])[:, None, None] for g, a in values.items()}
    first, second = (swag.fit(swag.Data.from_arrays(a, covariates=ages), **QUICK) for a in (values, shifted))
    assert first.prepared.degrees.tolist() == [9, 7]
    np.testing.assert_allclose(first.covariance, second.covariance, atol=1e-7)
    np.testing.assert_allclose(
        first.log_density("g0", values["g0"], ages["g0"]), second.log_density("g0", shifted["g0"], ages["g0"])
    )
    with pytest.raises(swag.InputError, match="covariate 1 and covariate 2"):
        first.classify(values["g0"])


@pytest.mark.parametrize("make", [simulated.data, simulated.with_gaps])
def test_the_two_samplers_agree_where_both_mix(make):
    data, priors = make(shape=(2, 2)), swag.Priors.paper()
    gibbs = swag.fit(data, priors=priors, sampler="gibbs", iterations=30_000)
    tempered = swag.fit(data, priors=priors, **LONG)
    for name in ("scalars", "share", "Sigma", "P1"):
        assert agree(gibbs.draws[name], tempered.draws[name]), name
    assert not agree(gibbs.draws["scalars"], swag.fit(data, **LONG).draws["scalars"])


@pytest.mark.parametrize("sampler", ["gibbs", "tempered"])
@pytest.mark.parametrize(
    ("sizes", "shape"),
    [((2, 3), (4, 3)), ((10,), (3, 2)), ((8, 9), (1, 4)), ((8, 9), (5, 1)), ((8, 9), (1, 1))],
)
def test_small_and_thin_problems(sampler, sizes, shape):
    fit = swag.fit(simulated.data(sizes, shape), sampler=sampler, iterations=200)
    assert fit.covariance.shape == (len(sizes), *[shape[0] * shape[1]] * 2)
    assert np.linalg.eigvalsh(fit.covariance).min() > 0
    assert np.diag(fit.posterior.P1[0, 0]).mean() == pytest.approx(1)
    assert len(fit.diagnostics) == 4 + len(fit.traced_entries)


def test_a_large_problem_beats_its_sample_covariance_whatever_the_threads():
    shape = (BLAS_FROM // 8, 8)
    data, truth = simulated.data((200, 200), shape), simulated.covariance(BLAS_FROM)
    one, two = (swag.fit(data, chains=1, iterations=40, threads=threads) for threads in (1, 2))
    assert one.sampler == "gibbs"
    assert simulated.same_draws(one, two)
    assert stein_loss(truth, one.covariance).max() < stein_loss(truth, one.prepared.scatter / 199).min() / 2
