from functools import cache

import numpy as np
import pytest
from scipy import stats

import swag
from swag.data import stack_columns
from swag.insight import levels as module
from swag.insight.levels import descriptives, effects, levels, ratios, spreads
from tests.insight.fits import censor, draw, holes, quick_fit

ENDS = ["estimate", "lower", "upper"]


@cache
def censored(memory_budget=2**29):
    """Logs that are standard normal, but for variable 0 of B, which is 3 times as high and twice as wide."""
    logs = draw("same, Kronecker", 2, (2, 2), 150)
    logs[1][:, 0, 0] = np.log(3) + 2 * logs[1][:, 0, 0]
    values, limits = censor(np.exp(logs), 0.8)
    return np.array(logs), quick_fit(values, limits=limits, transform="log", memory_budget=memory_budget)


def test_one_variable_has_students_interval():
    values = np.random.default_rng(0).normal(size=(60, 1))
    found = levels(quick_fit([values], iterations=4000)).loc[0, ENDS].to_numpy(float)
    error = stats.sem(values[:, 0])
    assert found[0] == pytest.approx(values.mean(), abs=1e-5)
    assert found[1:] == pytest.approx(stats.t.interval(0.9, 59, values.mean(), error), abs=0.1 * error)


@pytest.mark.parametrize("memory_budget", [2**29, 60_000])
def test_levels_ratios_and_spreads_see_through_non_detects(memory_budget):
    logs, fit = censored(memory_budget)
    assert fit.summarised == (memory_budget == 60_000)
    uncensored = np.concatenate([stack_columns(group).mean(axis=0) for group in logs])
    table = levels(fit)
    assert (np.log(table["lower"]) < uncensored).all() and (uncensored < np.log(table["upper"])).all()
    for compare, truth in [(ratios, 3), (spreads, 2)]:
        found = compare(fit, "B", "A")
        assert found["stands out"][0]
        assert abs(np.log(found["estimate"][0] / truth)) < np.log(found["upper"][0] / found["lower"][0])
        assert compare(fit, "A", "B")["upper"].to_numpy() == pytest.approx(1 / found["lower"], rel=1e-3)
    for sentence in (module.levels_sentence(fit), module.ratios_sentence(fit, "A", "B")):
        assert "row 1 (column 1) is" in sentence and "times as high in group B as in group A" in sentence
    assert "as large in group B" in module.spreads_sentence(fit, "A", "B")


def test_table_one_counts_detections_and_describes_the_subjects():
    logs, fit = censored()
    table, own = descriptives(fit).query("group == 'A'"), stack_columns(logs[0])
    assert (table["n"] == 150).all()
    assert table["% detected"].to_numpy() == pytest.approx(100 * (own >= np.log(0.8)).mean(axis=0))
    assert np.log(table["geometric SD"]).to_numpy() == pytest.approx(own.std(axis=0), abs=3 / np.sqrt(300))


def test_levels_are_compared_at_the_same_covariates_and_slopes_are_least_squares():
    rng = np.random.default_rng(0)
    ages = {"A": rng.normal(40, 10, 80), "B": rng.normal(50, 10, 80)}
    arrays = {group: 0.2 * age[:, None] + rng.normal(size=(80, 2)) for group, age in ages.items()}
    covariates = {group: np.column_stack([age, np.ones(80)]) for group, age in ages.items()}
    fit = quick_fit(arrays, covariates=covariates)
    assert np.abs(ratios(fit, "A", "B")["estimate"]).max() < 0.6  # unadjusted, they are 2 apart
    table, line = effects(fit), stats.linregress(ages["A"], arrays["A"][:, 0])
    assert table["estimate"][0] == pytest.approx(line.slope, rel=1e-4)
    assert table["upper"][0] - line.slope == pytest.approx(1.66 * line.stderr, rel=0.15)
    assert table["stands out"].tolist() == [True] * 4 + [False] * 4 and table["estimate"][4:].isna().all()
    assert module.effects_sentence(fit).startswith("4 of 4 slopes stand out")
    assert "adjusted for covariate 1" in module.levels_sentence(fit)


def test_imputations_keep_what_was_measured_and_draw_the_rest_below_its_limit():
    fit = censored()[1]
    long, completed = fit.imputations(40), fit.completed()
    values, measured = long["value"].to_numpy().reshape(40, -1), completed["status"] == "measured"
    assert long["imputation"].unique().tolist() == list(range(1, 41))
    assert (values[:, measured] == completed["value"][measured].to_numpy()).all()
    gaps, ends = values[:, ~measured], completed[~measured]
    assert (gaps > 0).all() and (gaps <= 0.8).all()
    inside = (gaps > ends["lower"].to_numpy()) & (gaps < ends["upper"].to_numpy())
    assert inside.mean() == pytest.approx(0.9, abs=4 * np.sqrt(0.09 / inside.size))
    for m in (0, 2.5, 5000):
        with pytest.raises(swag.InputError):
            fit.imputations(m)


def test_a_hole_has_a_status_and_never_a_number():
    fit = holes()
    table = levels(fit)
    unknown = table[table["estimate"].isna()][["group", "row", "column", "status"]].to_numpy().tolist()
    assert unknown == [["A", "a", "x", "below the limit"], *([g, "c", "y", "not measured"] for g in "AB")]
    assert (descriptives(fit)["geometric mean"].isna() == table["estimate"].isna()).all()
    for compare in (ratios, spreads):
        assert compare(fit, "B", "A")["estimate"].isna().tolist() == [True, *[False] * 4, True]
    long = fit.imputations(2).query("group == 'A'")
    assert (long["value"].isna() == (long["row"] + long["column"]).isin(["ax", "cy"])).all()
