from threading import Event

import numpy as np
import pytest

import swag
from swag.compare.lesson import SHAPE, Scalars, Scenario, run_lesson, settle_scalars, true_covariances
from swag.insight.kronecker import nearest_kronecker, stein_loss
from swag.plots.compare import loss_figure
from swag.plots.learn import kronecker_figure, lesson_heatmaps, lesson_map, lesson_scalars


@pytest.mark.parametrize("other", [0, 0.5, 1])
def test_each_slider_brings_the_truth_steadily_to_its_structure(other):
    shares = np.linspace(0, 1, 6)
    truths = [true_covariances(share, other) for share in shares]
    from_pooled = [stein_loss(truth.mean(axis=0), truth).mean() for truth in truths]
    truths = [true_covariances(other, share) for share in shares]
    from_kronecker = [stein_loss(nearest_kronecker(truth, SHAPE), truth).mean() for truth in truths]
    for losses in (from_pooled, from_kronecker):
        assert losses == sorted(losses, reverse=True)
        assert losses[-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("alike", "kronecker", "right", "wrong"),
    [(100, 0, "Pooled", "Kronecker"), (0, 100, "Kronecker", "Pooled")],
)
def test_swag_and_the_right_structure_beat_the_wrong_one(alike, kronecker, right, wrong):
    lesson = run_lesson(Scenario(alike, kronecker, subjects=25))
    losses = lesson.losses
    assert max(losses[right], losses["SWAG"]) < min(losses[wrong], losses["Sample"])
    assert (lesson.structure.centre.argmin(axis=1) == lesson.true_distances.argmin(axis=1)).all()
    assert (np.median(lesson.scalars.draws["lambda"]) > 0.5) == (right == "Pooled")


def test_chains_that_disagree_give_no_number_and_can_be_run_until_they_agree():
    rng = np.random.default_rng(0)
    data = swag.Data.from_arrays({group: rng.normal(size=(12, *SHAPE)) for group in "ABC"})
    rough = Scalars.of(swag.fit(data, sampler="gibbs", iterations=12, burn_in=0))
    assert not rough.agreed and "≈" not in lesson_scalars(rough).layout.annotations[0].text

    settled = settle_scalars(Scenario(100, 100), None, lambda share: None, Event())
    figure = lesson_scalars(settled, before=rough)
    assert settled.agreed and [note.text.count("≈") for note in figure.layout.annotations] == [1] * 4


def test_a_singular_sample_is_drawn_with_an_infinite_loss():
    lesson = run_lesson(Scenario(subjects=5))
    assert [name for name, loss in lesson.losses.items() if np.isinf(loss)] == ["Sample"]
    assert "cannot even be inverted" in lesson.headline
    assert loss_figure(lesson.losses).data[0].text[0] == "infinite"
    assert sum(trace.type == "heatmap" for trace in lesson_heatmaps(lesson, [0, 2]).data) == 10
    assert lesson_map(lesson).data[-1].name == "Truth"


@pytest.mark.parametrize("text", ["101", "-1", "", "1e1", "nan", "½", "٣", "![](x)", "9" * 5000])
def test_a_bad_value_in_a_link_falls_back_and_is_not_echoed(text):
    scenario, notes = Scenario.from_link({"alike": text, "subjects": "30", "other": "x"})
    assert scenario == Scenario(subjects=30)
    assert notes == ["In the link, “alike” must be a whole number from 0 to 100, so 70 is used."]


def test_a_scenario_out_of_range_is_refused():
    with pytest.raises(swag.InputError, match="subjects is 2"):
        Scenario(subjects=2)


def test_the_kronecker_picture_shows_the_product():
    row, column = np.array([[1, 0.5], [0.5, 1]]), np.array([[1, -0.2], [-0.2, 1]])
    pictures = [
        trace.z for trace in kronecker_figure(row, column, "ab", "xy").data if trace.type == "heatmap"
    ]
    np.testing.assert_allclose(pictures[2][:2, 2:], -0.2 * row)
