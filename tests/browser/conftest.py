import os
import shutil

import pytest

from tests.browser.driver import Server, watched_page


def pytest_collection_modifyitems(items):
    for item in items:
        if "chromium" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)


def _missing(reason):
    if os.environ.get("SWAG_REQUIRE_BROWSER") == "1":
        pytest.fail(f"SWAG_REQUIRE_BROWSER is set, but {reason}")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        _missing("there is no Chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _missing("Playwright is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    """One personal server for all tests, with a data folder of its own."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def page(chromium, server):
    """A new browser profile, not yet at any page. A request to another host fails the test."""
    with watched_page(chromium, server.url) as opened:
        yield opened
    assert opened.foreign_requests == []
