"""The weighed sampler against a known answer: a small posterior that Gibbs chains cover, cut in two."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import swag
from swag.sampling.problem import NU
from swag.sampling.sizes import MOST_DOUBT
from swag.sampling.weighed import annealing, exploring, warm_up, weights
from swag.sampling.weighed.annealing import Mass, bennett
from swag.sampling.weighed.modes import Mode, crossings, find_modes, inside, region
from tests import simulated

CUT = 3.3  # in log(nu - p - 3/2)
CASES = {
    "complete": (simulated.data(shape=(2, 2)), {}),
    "gaps and heavy tails": (simulated.with_gaps((10, 8), (2, 2)), {"tails": "heavy"}),
}


def two_halves(trace, modes=(), apart=None):
    order = np.argsort(trace[:, :, NU].mean(axis=0)).tolist()
    sides = [(order[:8], CUT - 1), (order[8:], CUT + 1)]
    return list(modes) or [Mode(tuple(lanes), np.array([0, at, 0, 0]), np.ones(4)) for lanes, at in sides]


def above_cut(fit):
    return fit.posterior.nu.values > len(fit.data.variables) + 1.5 + np.exp(CUT)


def error_in_sds(case, known, monkeypatch):
    """Of the upper half's share of the draws, given the errors that the two fits claim."""
    monkeypatch.setattr(exploring, "find_modes", two_halves)
    data, options = CASES[case]
    fit = swag.fit(data, iterations=700, **options)
    assert len(fit.health) == 2 and all(mode["doubt"] <= MOST_DOUBT for mode in fit.health)
    truth, truth_error = known[case]
    variance = truth * (1 - truth) * (fit.health[0]["doubt"] ** 2 + 1 / above_cut(fit).size)
    return abs(above_cut(fit).mean() - truth) / np.sqrt(variance + truth_error**2)


@pytest.fixture(scope="module")
def known():
    answers = {}
    for case, (data, options) in CASES.items():
        above = above_cut(swag.fit(data, sampler="gibbs", iterations=20_000, **options))
        batches = np.array([part.mean() for chain in above for part in np.array_split(chain, 5)])
        answers[case] = above.mean(), batches.std(ddof=1) / np.sqrt(len(batches))
    return answers


@pytest.mark.parametrize("case", CASES)
def test_the_halves_get_their_known_shares(case, known, monkeypatch):
    assert 0.1 < known[case][0] < 0.9
    assert error_in_sds(case, known, monkeypatch) < norm.isf(simulated.FALSE_ALARM / 2)


def test_a_weight_that_is_wrong_by_one_nat_is_caught(known, monkeypatch):
    def wrong(*arguments):
        first, second = yield from annealing.anneal(*arguments)
        return [replace(first, log=first.log + 1), second]

    monkeypatch.setattr(warm_up, "anneal", wrong)
    assert error_in_sds("complete", known, monkeypatch) > norm.isf(simulated.FALSE_ALARM / 2)


def test_weights_in_doubt_spoil_the_verdict_and_running_longer_weighs_again(monkeypatch):
    monkeypatch.setattr(exploring, "find_modes", two_halves)
    monkeypatch.setattr(exploring, "merge_crossed", lambda trace, modes, fewest: modes)  # as if none crossed
    fit = swag.fit(CASES["complete"][0], burn_in=50)
    assert not fit.converged and any("rival explanations" in detail for detail in fit.verdict.details)
    again = fit.run_longer()
    assert again.converged and again.burn_in > fit.burn_in
    assert "blends 2 explanations" in again.verdict.details[0]


def test_where_weighing_is_hopeless_lanes_that_cross_find_the_shares(known, monkeypatch):
    def hopeless(*arguments):
        first, second = yield from annealing.anneal(*arguments)
        return [Mass(first.log + 2, 50.0), second]

    monkeypatch.setattr(exploring, "find_modes", two_halves)
    monkeypatch.setattr(warm_up, "anneal", hopeless)
    fit = swag.fit(CASES["complete"][0])
    assert fit.converged and len(fit.health) == 1
    truth, truth_error = known["complete"]
    error = np.sqrt(truth * (1 - truth) / fit.summary().ess_bulk["nu"] + truth_error**2)
    assert abs(above_cut(fit).mean() - truth) < norm.isf(simulated.FALSE_ALARM / 2) * error


def test_only_whole_journeys_both_ways_count_as_crossings():
    low, high = (Mode((lane,), np.array([0, at, 0, 0]), np.ones(4)) for lane, at in enumerate((0.0, 4.0)))
    trace = np.zeros((6, 2, 4))
    trace[:, :, NU] = np.transpose([[-1, 3, 1, 3, 1, 5], [5, 5, 5, 5, 5, 5]])
    assert crossings(trace, low, high) == 0
    trace[:, 1, NU] = [5, -1, 2, 5, -1, 3]
    assert crossings(trace, low, high) == 2


@pytest.mark.parametrize("variance", [0.3, 4.0])
def test_bennetts_error_covers_the_truth(variance):
    rng = np.random.default_rng(0)
    noise = np.sqrt(variance) * rng.standard_normal((400, 2, 4))
    masses = [bennett(forward - variance / 2, reverse + variance / 2) for forward, reverse in noise]
    # A t with 6 degrees of freedom passes 2.5 in 4.7% of tries, and 400 tries add 3 x 1.1%.
    assert np.mean([abs(mass.log) > 2.5 * mass.error for mass in masses]) < 0.08


def test_doubt_is_about_the_answer_and_not_about_the_odds():
    assert weights.doubts([Mass(0, 1), Mass(-20, 1)]).max() < MOST_DOUBT
    assert weights.doubts([Mass(0, 1), Mass(0, 1)]).max() > MOST_DOUBT
    assert weights.doubts([Mass(0, 0.1), Mass(-50, np.inf)]).max() > MOST_DOUBT


def test_lanes_are_grouped_by_mode_and_the_regions_do_not_overlap():
    rng = np.random.default_rng(0)
    trace = rng.standard_normal((40, 16, 4))
    assert len(find_modes(trace)) == 1
    trace[:, 3, NU] += 6
    trace[20:, 5, NU] += 6 * (np.arange(20) > 10)[:]  # one lane crosses late
    modes = find_modes(trace)
    assert [len(mode.lanes) for mode in modes] == [15, 1]
    assert (sum(inside(region(modes, own), trace) for own in range(2)) == 1).all()
