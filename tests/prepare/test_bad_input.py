import numpy as np
import pytest
from scipy import integrate, stats

import swag
from swag.prepare import prepare
from swag.prepare.gaps import detection_rates, leave_out_sparse, sparse_variables
from tests import simulated
from tests.simulated import QUICK


def edited(index, value, groups=("g0",), **options):
    values = simulated.arrays()
    for group in groups:
        values[group][index] = value
    return swag.Data.from_arrays(values, rows=["Cd", "Cu", "Pb"], columns=["hair", "blood"], **options)


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        (simulated.data((5, 1)), {}, "Group g1 has only one subject"),
        (edited(np.s_[:, 1, 0], 0.1, ("g0", "g1")), {}, r"Cu \(hair\) is constant"),
        (edited(np.s_[:, 1, 0], 0.1), {"scale": "group"}, r"Cu \(hair\) in group g0 is constant"),
        (
            edited(np.s_[3, 2, 1], 0),
            {"transform": "log"},
            r"Pb \(blood\) has the value 0 for subject 4 in group g0",
        ),
        (edited(np.s_[1:, 0, 1], np.nan), {"incomplete": "drop"}, "subjects of group g0 are complete"),
        (
            edited(np.s_[:6, 0, 0], np.nan, covariates={"g0": np.arange(12) < 6, "g1": np.arange(9)}),
            {},
            "category",
        ),
        (edited(np.s_[0, 0, 0], 1e200), {}, "too large"),
        (simulated.arrays(), {}, "swag.read"),
        (simulated.data(), {"transform": "sqrt"}, "'none', 'log'"),
        (simulated.data(), {"chains": 0}, "chains is 0"),
        (simulated.data(), {"seed": -1}, "seed is -1"),
        (simulated.data(), {"iterations": 100, "burn_in": 100}, "No draw would be kept"),
        (simulated.data(), {"priors": swag.Priors(eta3=4)}, "eta3 is 4. With 3 rows it must be above 4"),
        (simulated.data(), {"priors": swag.Priors(C0=np.eye(3))}, "must be 2 x 2"),
        (simulated.data(shape=(20, 10)), {"sampler": "tempered"}, "too many for the tempered"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name_before_the_run_starts(data, settings, words):
    with pytest.raises(swag.InputError, match=words):
        swag.start(data, **settings)


@pytest.mark.parametrize(
    ("arrays", "options", "words"),
    [
        ({}, {}, "no groups"),
        ({"a": np.zeros((3, 2, 2)), "b": np.zeros((3, 2, 3))}, {}, "Group b has 2 x 3"),
        ({"a": [["x"]]}, {}, "real numbers"),
        ({"a": [[1.0, np.inf]]}, {}, "infinite"),
        ({"a": np.zeros((3, 2, 2))}, {"rows": ["x", "x"]}, "x is used twice"),
        ({"a": np.zeros((3, 2, 2))}, {"limits": {"a": np.zeros((2, 2, 2))}}, "limits of group a"),
    ],
)
def test_bad_arrays(arrays, options, words):
    with pytest.raises(swag.InputError, match=words):
        swag.Data.from_arrays(arrays, **options)


@pytest.mark.parametrize(
    "options", [{"a": 0}, {"p0": 1}, {"r0": np.nan}, {"R0": [[1, 2], [2, 1]]}, {"preset": "x"}]
)
def test_bad_priors(options):
    with pytest.raises(swag.InputError, match=next(iter(options))):
        swag.Priors(**options)


def test_the_presets_and_their_densities():
    default, paper = swag.Priors().resolve((5, 3)), swag.Priors.paper().resolve((13, 3))
    assert (default.r0, default.p0, default.eta1, default.eta4) == (1, 1 / 76, 7, 5)
    assert (paper.r0, paper.p0) == (2.25, 0.2)
    assert swag.Settings(priors=paper).scale == "group"
    counts = np.arange(30)
    ratio = paper.density("nu", counts + 41, (13, 3)) / stats.nbinom.pmf(counts, 2.25, 0.2)
    np.testing.assert_allclose(ratio, ratio[0])
    median = paper.quantile("xi", 0.5, (13, 3))
    assert integrate.quad(lambda d: paper.density("xi", d, (13, 3)), 40.5, median)[0] == pytest.approx(
        0.5, abs=1e-4
    )


def test_doubtful_data_are_flagged_by_name():
    assert "Cu (hair) in group g0" in swag.fit(edited(np.s_[:, 1, 0], 0.1), **QUICK).warnings[-1]
    assert "Cd (blood) in group g0" in swag.fit(edited(np.s_[2:, 0, 1], np.nan), **QUICK).warnings[-1]
    dropped = swag.fit(edited(np.s_[4, 0, 1], np.nan), incomplete="drop", **QUICK)
    assert "subject 5 (g0)" in dropped.warnings[-1]
    assert dropped.prepared.degrees.tolist() == [10, 8]


def test_a_variable_that_others_determine_is_flagged():
    values = simulated.arrays((60, 60))
    for array in values.values():
        array[:, 2, 1] = array[:, 0, 1] + array[:, 1, 1]
    with pytest.raises(swag.InputError, match=r"row 3 \(column 2\) is an exact combination"):
        swag.start(swag.Data.from_arrays(values))


def test_sparse_variables_are_named_and_left_out_with_the_least_loss():
    data = edited(np.s_[2:, 0, 1], np.nan)
    assert sparse_variables(data).to_numpy().tolist() == [["g0", "Cd", "blood", 2, 12]]
    assert detection_rates(data).missing.sum() == 10
    smaller = leave_out_sparse(data)
    assert (smaller.groups, smaller.rows, smaller.columns) == (data.groups, ("Cu", "Pb"), data.columns)
    assert "Cd" in smaller.notes[-1]


def test_half_the_limit_substitutes_only_the_non_detects():
    data = simulated.with_gaps()
    prepared, limits = prepare(data, incomplete="half_limit"), data.limits["g0"]
    np.testing.assert_array_equal(
        prepared.data.arrays["g0"][np.isfinite(limits)], limits[np.isfinite(limits)] / 2
    )
    assert len(prepared.gap_indices) == detection_rates(data).missing.sum()


def test_scaling_stays_sensible_under_heavy_censoring():
    values = np.random.default_rng(0).normal(10, 2, size=(4000, 4, 1))
    limit = stats.norm.ppf(0.8, 10, 2)
    data = swag.Data.from_arrays(
        {"a": np.where(values < limit, np.nan, values)}, limits={"a": 0 * values + limit}
    )
    # With 80% censored, the Fisher information gives the estimated SD a variance of 3.54 sigma^2 / n.
    np.testing.assert_allclose(prepare(data).scales, 2, atol=4 * 2 * np.sqrt(3.54 / 4000))
