import numpy as np
import pytest

import swag
from swag.prepare import prepare

ROWS = ["PCB 28", "PCB 52", "PCB 101", "Hg", "last"]


def concentrations(seed=0, spread=0.8, subjects=20, columns=2):
    return np.random.default_rng(seed).lognormal(1, spread, (subjects, len(ROWS), columns))


def warned(values, word):
    data = swag.Data.from_arrays({"all": values}, rows=ROWS)
    return [warning for warning in prepare(data, "none", "pooled", "model").warnings if word in warning]


@pytest.mark.parametrize(("parts", "named"), [(2, "PCB 28 and PCB 52,"), (4, "PCB 101 and Hg,")])
def test_a_rounded_total_is_named_with_its_parts(parts, named):
    values = concentrations()
    values[:, -1] = values[:, :parts].sum(axis=1)
    (warning,) = warned(values.round(2), "sum")
    assert warning.startswith("last is the sum of PCB 28") and named in warning and "that row" in warning


def test_a_total_over_the_columns_is_named_though_it_skips_gaps():
    values = concentrations(columns=3)
    values[::4, 0, 1] = np.nan
    values[..., 2] = np.nansum(values[..., :2], axis=2)
    (warning,) = warned(values, "sum")
    assert "that column" in warning


@pytest.mark.parametrize("spread", [0.005, 0.1, 1])
def test_a_variable_that_is_merely_about_as_large_as_the_others_together_is_no_total(spread):
    for seed in range(30):
        values = concentrations(seed, spread, subjects=12, columns=1)
        values[:, -1] *= 4
        assert not warned(values, "sum")


def test_an_identifier_is_named_but_rounded_or_whole_measurements_are_not():
    values = concentrations(columns=1)
    values[:, -1, 0] = np.random.default_rng(1).permutation(np.arange(240_000, 250_000))[:20]
    (warning,) = warned(values, "identifier")
    assert warning.startswith("last holds")
    assert not warned(values.round(), "identifier")
    values[:, -1] *= 10
    assert not warned(values, "identifier")
