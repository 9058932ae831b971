"""Labels that look like markup stay text on every page."""

import itertools

import numpy as np
import pandas as pd
import pytest

from tests.browser.driver import button, fit_and_wait, go_to, set_length, settle

expect = pytest.importorskip("playwright.sync_api").expect


def test_labels_stay_text_and_nothing_is_fetched(page, server):
    groups = ["![x](/leak.png)", '<img src="/leak.png">']
    rows = ["=1+1", "../$x$ :red[b] :smile:"]
    columns = ['<a href="/leak">a</a>', f"{server.url}/leak"]
    table = pd.DataFrame(
        itertools.product(groups, [f"[s{number}](/leak)" for number in range(10)], rows, columns),
        columns=["group", "subject", "chemical", "source"],
    )
    table["subject"] += table["group"]
    table["value"] = np.random.default_rng(0).normal(size=len(table))
    requests = []
    page.on("request", lambda request: requests.append(request.url))

    def check():
        settle(page)
        assert page.locator("img[src*=leak], a[*|href*=leak], .katex").count() == 0
        assert [url for url in requests if "leak" in url] == []

    def check_every_tab():
        check()
        for title in page.get_by_role("tab").all_inner_texts()[1:]:
            page.get_by_role("tab", name=title, exact=True).first.click()
            check()

    page.goto("/")
    upload = {
        "name": "![x](leak) <b>.csv",
        "mimeType": "text/csv",
        "buffer": table.to_csv(index=False).encode(),
    }
    page.locator("input[type=file]").set_input_files(upload)
    expect(page.locator(".st-key-data-status")).to_contain_text("20 subjects")
    check_every_tab()
    go_to(page, "Fit")
    expect(page.get_by_text(upload["name"])).to_be_visible()
    set_length(page, 600)
    fit_and_wait(page)
    expect(page.locator(".js-plotly-plot").first).to_contain_text(groups[1])
    check_every_tab()
    go_to(page, "Results")
    check_every_tab()
    for title in ("Compare", "Classify"):
        go_to(page, title)
        page.get_by_test_id("stBaseButton-primary").filter(visible=True).first.click()
        expect(page.get_by_test_id("stDataFrame").first).to_be_attached()
        check()

    go_to(page, "Runs")
    name = f"{groups[0]} {rows[1]} :material/home: -> a@b.cd"
    button(page, "Name").click()
    page.get_by_role("textbox", name="Name of this run").fill(name)
    page.keyboard.press("Enter")
    title = page.locator("[class*=st-key-run-] strong").first
    expect(title).to_contain_text(groups[0])
    assert title.inner_text().replace("\u2060", "") == name and title.locator("*").count() == 0
    check()
    with page.expect_download() as download:
        button(page, "Download").click()
    assert not set(download.value.suggested_filename) & set("/\\<>:")
