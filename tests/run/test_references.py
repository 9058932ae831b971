"""Real tables against posteriors from two independent samplers. Skipped without the public tables."""

import pytest

from benchmarks.cases import errors_in_tolerances, fit_case


@pytest.mark.parametrize(
    "case", ["forest_paper", "iris_default", "oslo_default", "oslo_paper", "soil_default", "speed_paper"]
)
def test_the_default_fit_converges_to_the_reference(shared, case):
    fit = fit_case(shared, case)
    assert fit.converged
    assert max(errors_in_tolerances(fit, shared, case).values()) <= 1


@pytest.mark.parametrize("case", ["iris_default"])
def test_a_long_gibbs_run_matches_where_it_mixes(shared, case):
    fit = fit_case(shared, case, sampler="gibbs", iterations=150_000)
    assert max(errors_in_tolerances(fit, shared, case).values()) <= 1


def test_gibbs_chains_on_oslo_are_said_to_disagree(shared):
    """A chain from the far corner finds the minor mode about half of the time, so several seeds are tried."""
    split = 0
    for seed in range(4):
        fit = fit_case(shared, "oslo_default", sampler="gibbs", iterations=8000, seed=seed)
        assert not fit.converged
        if ((fit.posterior.nu > fit.posterior.gamma).mean("draw") > 0.5).any():
            split += 1
            assert all(words in fit.verdict.details[0] for words in ("disagree", "ν", "γ"))
    assert split
