from dataclasses import replace

import numpy as np
import pytest

import swag
from swag.run.proposal import MOST_VARIABLES, propose


@pytest.fixture(scope="module")
def wide():
    """Rows 1 to 10 are often missing. Rows 11 to 13 and column 1 often hold a limit as a number."""
    rng = np.random.default_rng(0)
    arrays = {name: 9 + rng.normal(size=(n, 30, 8)) for name, n in {"tiny": 4, "A": 20, "B": 15}.items()}
    for array in arrays.values():
        array[3::2, :10] = np.nan
        array[3:9, 10:13] = array[3:9, :, 0] = 0.5
    return swag.Data.from_arrays(arrays)


def test_the_best_detected_part_is_proposed_and_needs_no_proposal_itself(wide):
    proposal = propose(wide)
    part = proposal.data
    assert MOST_VARIABLES // 2 <= len(part.variables) <= MOST_VARIABLES and min(part.shape) >= 3
    assert not set(part.rows) & set(wide.rows[:13]) and wide.columns[0] not in part.columns
    assert {"A", "B"} <= set(part.groups)
    assert wide.select(**proposal.choice).fingerprint == part.fingerprint
    assert proposal.cost == swag.estimate_cost(part) and propose(part) is None
    assert "240 variables in 3 groups" in proposal.advice and part.rows[-1] in proposal.advice


def test_the_choice_is_the_same_on_any_machine_and_with_edited_priors(wide):
    slow, fast = propose(wide, threads=1), propose(wide, swag.Settings(priors=swag.Priors(R0=np.eye(30))), 4)
    assert slow.choice == fast.choice and slow.cost.seconds > fast.cost.seconds


def test_with_very_many_groups_the_smallest_go():
    rng = np.random.default_rng(0)
    data = swag.Data.from_arrays({size: rng.normal(size=(size, 4, 4)) for size in range(6, 506)})
    proposal = propose(data)
    assert proposal.data.shape == (4, 4) and proposal.groups_left_out + proposal.data.groups == data.groups


def test_nothing_is_proposed_to_someone_who_set_the_run_or_if_no_part_can_be_fitted(wide):
    for settings in ({"iterations": 100}, {"max_iterations": 100}, {"sampler": "gibbs"}):
        assert propose(wide, swag.Settings(**settings)) is None
    negative = replace(wide, arrays={group: -array for group, array in wide.arrays.items()})
    assert propose(negative, swag.Settings(transform="log")) is None
