import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import multigammaln
from scipy.stats import invwishart
from sklearn.covariance import OAS, LedoitWolf

from swag.compare.estimators import prior_strength
from swag.compare.rivals import RIVALS, Residuals, estimate
from swag.compare.truths import REGIMES, exchangeable, simulate, true_covariances
from swag.data import stack_columns
from swag.insight.kronecker import (
    NoEstimate,
    kronecker_factors,
    kronecker_is_determined,
    nearest_kronecker,
    stein_loss,
)

SHAPE = (3, 2)


def residuals(regime=REGIMES[3], subjects=12, groups=3, shape=SHAPE):
    truth = true_covariances(regime, groups, shape)
    return Residuals.centred(simulate(truth, subjects, shape, np.random.default_rng(0)))


def test_stein_loss_has_its_known_values_and_ignores_units():
    truth, other = exchangeable(4, 0.3), exchangeable(4, 0.8)
    assert stein_loss(truth, truth) == pytest.approx(0, abs=1e-12)
    assert stein_loss(truth, [2 * truth, truth / 2]) == pytest.approx([4 - 4 * np.log(2), 4 * np.log(2) - 2])
    units = np.outer([1e-4, 1, 30, 1e5], [1e-4, 1, 30, 1e5])
    assert stein_loss(truth * units, other * units) == pytest.approx(stein_loss(truth, other))
    assert stein_loss(np.eye(2), np.ones((2, 2))) == np.inf


def test_a_kronecker_product_gives_back_its_factors():
    row, column = 5 * exchangeable(3, 0.6), exchangeable(2, -0.4)
    found = kronecker_factors(np.kron(column, row), SHAPE)
    np.testing.assert_allclose(found[0], row)
    np.testing.assert_allclose(found[1], column)


def test_the_nearest_kronecker_product_beats_every_neighbour():
    covariance, rng = residuals().scatter[0], np.random.default_rng(1)
    row, column = kronecker_factors(covariance, SHAPE)
    best = stein_loss(nearest_kronecker(covariance, SHAPE), covariance)
    for _ in range(100):
        down, across = (np.eye(size) + 1e-3 * rng.standard_normal((size, size)) for size in SHAPE)
        assert stein_loss(np.kron(across @ column @ across.T, down @ row @ down.T), covariance) > best


def test_the_nearest_kronecker_product_is_batched_and_follows_units():
    scatter = residuals(groups=4).scatter
    each = np.array([nearest_kronecker(one, SHAPE) for one in scatter])
    np.testing.assert_allclose(nearest_kronecker(scatter.reshape(2, 2, 6, 6), SHAPE)[1], each[2:], rtol=1e-5)
    units = np.kron([1, 1e4], [1e-3, 1, 50])
    units = np.outer(units, units)
    np.testing.assert_allclose(nearest_kronecker(scatter * units, SHAPE), each * units, rtol=1e-5)


@pytest.mark.parametrize(
    ("degrees", "shape", "expected"),
    [(5, (5, 1), True), (4, (5, 1), False), (2, (3, 3), False), (3, (3, 3), True), (2, (5, 3), False)],
)
def test_the_kronecker_threshold(degrees, shape, expected):
    assert kronecker_is_determined(degrees, shape) is expected


def test_prior_strength_maximises_the_marginal_likelihood_as_written():
    given, target = residuals(), exchangeable(6, 0.5)

    def surprise(k):
        d = k + 7
        return -sum(
            multigammaln((d + m) / 2, 6)
            - multigammaln(d / 2, 6)
            + d / 2 * np.linalg.slogdet(k * target)[1]
            - (d + m) / 2 * np.linalg.slogdet(k * target + scatter)[1]
            for scatter, m in zip(given.scatter, given.degrees, strict=True)
        )

    expected = minimize_scalar(surprise, bounds=(0.01, 500), method="bounded").x
    assert prior_strength(given.scatter, given.degrees, target) == pytest.approx(expected, rel=1e-3)


def test_prior_strength_recovers_the_strength_that_made_the_groups():
    rng, target, strength = np.random.default_rng(0), exchangeable(6, 0.5), 10
    found = []
    for _ in range(10):
        truths = invwishart(strength + 7, strength * target).rvs(100, random_state=rng)
        given = Residuals.centred(simulate(truths, 30, SHAPE, rng))
        found.append(prior_strength(given.scatter, given.degrees, target))
    assert abs(np.mean(found) - strength) < 4 * np.std(found, ddof=1) / np.sqrt(len(found))


def test_sample_and_pooled_are_numpys():
    rng = np.random.default_rng(0)
    arrays = [5 + rng.standard_normal((count, *SHAPE)) for count in (8, 20)]
    first, second = (np.cov(stack_columns(array).T) for array in arrays)
    np.testing.assert_allclose(estimate("Sample", Residuals.centred(arrays)), [first, second])
    np.testing.assert_allclose(
        estimate("Pooled", Residuals.centred(arrays)), [(7 * first + 19 * second) / 26] * 2
    )


@pytest.mark.parametrize(("name", "model"), [("Ledoit-Wolf", LedoitWolf), ("OAS", OAS)])
def test_scikit_learns_estimators_differ_only_in_the_divisor(name, model):
    given = residuals()
    np.testing.assert_allclose(estimate(name, given)[1], model().fit(given.values[1]).covariance_ * 12 / 11)
    pooled = model().fit(np.concatenate(given.values)).covariance_ * 36 / 33
    np.testing.assert_allclose(estimate(f"Pooled {name}", given)[2], pooled)


@pytest.mark.parametrize(("name", "target"), [("Greene-Rayens", "Pooled"), ("Core shrinkage", "Kronecker")])
def test_shrinkage_lies_between_the_sample_and_its_target(name, target):
    given = residuals(subjects=40)
    sample, goal, shrunk = (estimate(one, given)[0] for one in ("Sample", target, name))
    weights = (shrunk - sample) / (goal - sample)
    assert 0 < weights[0, 0] < 1
    np.testing.assert_allclose(weights, weights[0, 0])


@pytest.mark.parametrize("name", RIVALS)
def test_with_many_subjects_each_finds_a_truth_that_suits_all(name):
    # The sample covariance's loss is about chi-square(21) / n.
    found = estimate(name, residuals(REGIMES[0], subjects=5000))
    assert stein_loss(true_covariances(REGIMES[0], 3, SHAPE), found).max() < 60 / 5000


@pytest.mark.parametrize(
    ("name", "subjects", "reason"),
    [
        ("Sample", 5, "Group 1 would need 2 more subjects for its 6 variables"),
        ("Pooled", 2, "The pooled table would need 3 more subjects"),
        ("Kronecker", 2, "Group 1 would need 1 more subject to fix a 3 x 2 Kronecker"),
        ("Greene-Rayens", 2, "toward the pooled covariance, which does not exist"),
        ("Core shrinkage", 2, "toward the Kronecker estimate, which does not exist"),
        ("Ledoit-Wolf", 2, "Group 1 varies too little"),
    ],
)
def test_too_few_subjects_give_a_reason(name, subjects, reason):
    with pytest.raises(NoEstimate, match=reason):
        estimate(name, residuals(subjects=subjects))


@pytest.mark.parametrize("name", ["Sample", "Pooled", "Kronecker", "Pooled Kronecker"])
def test_a_row_that_is_the_sum_of_two_others_gives_a_reason(name):
    array = np.random.default_rng(0).standard_normal((50, *SHAPE))
    array[:, 2] = array[:, 0] + array[:, 1]
    with pytest.raises(NoEstimate, match="exact combination"):
        estimate(name, Residuals.centred([array]))


def test_the_regimes_are_what_their_names_say():
    for regime in REGIMES:
        truth = true_covariances(regime, 4, (4, 3))
        assert np.allclose(truth, truth[0]) == regime.startswith("same")
        assert np.allclose(truth, nearest_kronecker(truth, (4, 3))) == ("not" not in regime)
