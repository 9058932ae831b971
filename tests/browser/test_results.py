"""From an uploaded file to every kind of plot, and the report in a browser with no network."""

import pytest

import swag
from swag import examples, export
from tests.browser.driver import PATIENCE, button, fit_and_wait, go_to, set_length, settle
from tests.insight.fits import COLUMNS, GROUPS, ROWS, hostile

expect = pytest.importorskip("playwright.sync_api").expect

POINTS, LINES, CELLS, BARS = ".scatterlayer .point", ".scatterlayer .js-line", ".hm image", ".barlayer .point"
PLOTS = {
    "Shrinkage map": {
        "shrinkage-map": POINTS,
        "four-estimates": CELLS,
        "kronecker-remainder": CELLS,
        "weights": POINTS,
    },
    "Covariances": {"estimate-beside-sample": CELLS, "all-groups": CELLS},
    "Group differences": {"group-difference": CELLS},
    "What is shared": {f"posterior-{name}": LINES for name in ("lambda", "nu", "gamma", "xi")}
    | {"nu-and-gamma": POINTS, "P1": CELLS, "P2": CELLS},
    "Outliers": {"normality": POINTS},
    "Convergence": {"chains": BARS},
}


def open_tab(page, title):
    page.get_by_role("tab", name=title).click()
    settle(page)


def expect_plot(page, name, mark):
    expect(page.locator(f".st-key-figure-{name} {mark}").first).to_be_attached()


def test_an_uploaded_file_is_fitted_and_every_kind_of_plot_is_seen(page):
    page.goto("/")
    page.locator("input[type=file]").set_input_files(examples.EXAMPLES["laboratory"].path)
    expect(page.locator(".st-key-data-status")).to_contain_text("60 subjects")
    go_to(page, "Fit")
    set_length(page, 600)
    fit_and_wait(page)
    go_to(page, "Results")
    expect(page.get_by_text("Not converged: 600 iterations")).to_be_visible()
    for title, plots in PLOTS.items():
        open_tab(page, title)
        for name, mark in plots.items():
            expect_plot(page, name, mark)

    page.get_by_role("combobox", name="Follow the chains of").click()
    page.get_by_role("option", name="an entry").click()
    expect_plot(page, "chains", ".ytitle:has-text('Covariance')")
    open_tab(page, "Completed table")
    expect(page.get_by_text("were estimated within the model")).to_be_visible()
    open_tab(page, "Prior sensitivity")
    button(page, "Fit and compare").click()
    expect_plot(page, "posteriors-of-two-fits", LINES)
    expect_plot(page, "correlations-of-two-fits", CELLS)
    settle(page)

    page.get_by_test_id("stPopoverButton").filter(has_text="Download", visible=True).click()
    files = {}
    for name in ("Report", "Excel workbook", "Saved fit"):
        with page.expect_download() as download:
            button(page, name).click()
        files[name] = download.value.path()
    assert "Lake A" in files["Report"].read_text("utf-8")
    assert files["Excel workbook"].read_bytes().startswith(b"PK")
    assert swag.load(files["Saved fit"]).iterations == 600


def test_the_report_draws_offline_and_shows_labels_as_typed(chromium, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(export.report_html(hostile()), "utf-8")
    with chromium.new_context(offline=True) as context:
        context.set_default_timeout(PATIENCE)
        page, requests, complaints = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.goto(path.as_uri())
        expect(page.locator(".js-plotly-plot")).to_have_count(page.locator(".figure").count())

        heatmap = page.locator(".figure:has(.hm)").first
        assert set(ROWS[:3]) <= set(heatmap.locator(".ytick").all_text_contents())
        cells = heatmap.locator(".hm image").first
        cells.scroll_into_view_if_needed()
        box = cells.bounding_box()
        page.mouse.move(box["x"] + box["width"] * 5.5 / 8, box["y"] + box["height"] * 2.5 / 8)
        hover = heatmap.locator(".hovertext")
        expect(hover).to_contain_text(f"{ROWS[2]} ({COLUMNS[0]}) with {ROWS[1]} ({COLUMNS[1]})")
        lower, upper = (float(end[0, 2, 5]) for end in hostile().interval())
        expect(hover).to_contain_text(f"90% interval: {lower:.2f} to {upper:.2f}")
        expect(page.get_by_role("heading", name=GROUPS[0])).to_be_visible()
        assert page.locator("img").count() == 0
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [path.as_uri()]
    assert complaints == []
