import numpy as np
import pytest
from scipy.stats import nbinom

import swag

SHAPE = 5, 3


def test_only_untouched_priors_bear_a_presets_name():
    assert (swag.Priors().name, swag.Priors.paper().name) == ("default", "paper")
    for edited in (swag.Priors(a=2), swag.Priors.paper(p0=0.01), swag.Priors(R0=2 * np.eye(5))):
        assert edited.name == "edited"


@pytest.mark.parametrize(("typical", "spread"), [(18, 1.5), (37, 10), (92, 100), (5000, 80)])
def test_a_typical_value_and_a_spread_are_the_mean_and_sd_of_the_prior(typical, spread):
    priors = swag.Priors.paper(a=2).with_shrinkage(SHAPE, typical, spread)
    counts = nbinom(priors.r0, priors.p0, loc=17)
    assert (counts.mean(), counts.std()) == pytest.approx((typical, spread))
    assert priors.shrinkage(SHAPE) == pytest.approx((typical, spread)) and priors.a == 2


@pytest.mark.parametrize(
    ("typical", "spread", "advice"),
    [(17, None, "above 17"), (np.nan, 5, "above 17"), (37, 4, "above 4.5 and below 28.6"), (37, 29, "28.6")],
)
def test_an_impossible_pair_is_refused_with_the_range(typical, spread, advice):
    with pytest.raises(swag.InputError, match=advice):
        swag.Priors().with_shrinkage(SHAPE, typical, spread)
