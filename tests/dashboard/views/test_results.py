"""Every view of the Results page, without a browser."""

import re
import threading
from unittest.mock import Mock

import numpy as np
import pytest

from dashboard.views.results import controls
from swag.insight import overview
from tests.dashboard.views.test_pages import open_fit_page  # noqa: F401
from tests.insight.fits import AWKWARD, draw, quick_fit


@pytest.fixture
def open_results(open_fit_page, monkeypatch):  # noqa: F811
    monkeypatch.setattr(controls, "_PATIENCE", 120)

    def open_page(fit, question="Overview", view=None):
        app, registry = open_fit_page()
        app.query_params["run"] = registry.adopt(app.session_state["tab"].owner, fit, "table.csv").key
        return show(app.switch_page("views/results/results.py"), question, view), registry

    return open_page


def show(app, question, view=None):
    app.session_state[controls.TAB] = question
    if view:
        app.session_state[f"results view {question}"] = view
    assert not app.run().exception and not app.error
    return app


def words(app):
    return " ".join(part.value for part in [*app.markdown, *app.caption, *app.subheader]).replace("\\", "")


def every_view(app, fit):
    yield app
    for question in overview.questions(fit):
        yield show(app, question)
        for choice in [group for group in app.get("button_group") if group.key.startswith("results view")]:
            for view in choice.options[1:]:
                yield show(app, question, view)


@pytest.mark.parametrize("case", ["one group", "holes", "gaps and covariates", "heavy tails"])
def test_every_view_draws_and_has_no_empty_number(open_results, case):
    fit = AWKWARD[case]()
    text = " ".join(map(words, every_view(open_results(fit)[0], fit)))
    assert "table.csv" in text and not re.search(r"\b(nan|inf)\b", text)
    assert ("τ" in text, "borrowed" in text) == (case == "heavy tails", case == "holes")
    if case == "one group":
        assert re.findall(r".{0,40}(?<!one )\bgroups?\b.{0,20}", text) == []


def test_an_outlier_can_be_left_out_or_given_heavy_tails_in_one_click(open_results):
    arrays = draw("same, Kronecker", 2, (2, 2), 60)
    arrays[1][:4] = np.array([60, -25, 20, -20]).reshape(4, 1, 1) * np.sign(arrays[1][:4])
    fit = quick_fit(arrays, iterations=300)
    for label, sizes, tails in [
        ("Refit without", [60, 59], "normal"),
        ("Refit with heavy", [60, 60], "heavy"),
    ]:
        app, registry = open_results(fit, overview.TRUST, "Outliers and tails")
        next(button for button in app.button if button.label.startswith(label)).click().run()
        record = registry.find(app.session_state["tab"].run_key)
        assert record.job.wait(120) and "Out of date" not in " ".join(
            note.value for note in app.run().warning
        )
        assert (list(record.fit().data.sizes.values()), record.fit().settings.tails) == (sizes, tails)
        assert ("subject 1" in record.fit().data.subjects["B"]) == (tails == "heavy")


def test_a_live_run_keeps_its_snapshot_until_the_work_on_it_is_shown(monkeypatch):
    held, (first, second, third) = controls._Snapshot(), (Mock(provisional=True) for _ in range(3))
    monkeypatch.setattr(controls, "_snapshot", lambda: held)
    monkeypatch.setattr(controls.session, "tab", lambda: Mock(run_key="run"))
    assert controls.steady(first) is first
    held.awaited = True
    assert controls.steady(second) is first and controls.steady(third) is third
    held.awaited = True
    assert not controls.steady(Mock(provisional=False)).provisional and held.fit is None


def test_slow_work_leaves_the_page_drawn_and_fills_in_later(open_results, monkeypatch):
    from dashboard.views.results import overview as page

    release, regime, fit = threading.Event(), page.regime, AWKWARD["one row"]()
    monkeypatch.setattr(page, "regime", lambda fit: release.wait(120) and regime(fit))
    app, _ = open_results(fit, overview.LEVELS)
    controls._done(fit).add(((overview.key_findings,), ()))
    monkeypatch.setattr(controls, "_PATIENCE", 0)
    assert show(app, "Overview").get("progress") and app.get("plotly_chart") and not app.subheader
    release.set()
    monkeypatch.setattr(controls, "_PATIENCE", 120)
    assert not show(app, "Overview").get("progress") and regime(fit).headline in words(app)
