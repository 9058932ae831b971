"""How long a user waits: for the first page, the provisional picture, Results and a Learn slider.

    python -m benchmarks.response --launches 5

Each launch starts the real server on loopback, and Chromium with an empty cache. The user reads each page for
a few seconds before acting. A time ends when the awaited picture is in the page.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from swag import compiler
from tests.browser.driver import Server, go_to, settle, watched_page

READING_MILLISECONDS = 4000
AIMS = {
    "launch to first page": 3,
    "Fit to provisional picture": 2,
    "Fit to verdict": 5,
    "click on Results": 0.5,
    "move of a Learn slider": 2,
}
HEADLINE = "document.querySelector('[role=tabpanel] strong')?.textContent"


def one_launch(browser: Browser, folder: Path, port: int | None) -> list[float]:
    server, times = Server(folder, port=port), []
    with watched_page(browser, server.url) as page:

        def timed(action: Callable[[], object], *conditions: str) -> None:
            page.wait_for_timeout(READING_MILLISECONDS)
            begun = time.perf_counter()
            action()
            for condition in conditions:
                page.wait_for_function(f"() => Boolean({condition})", polling=20)
                times.append(time.perf_counter() - begun)

        launched = time.perf_counter()
        with server:
            page.goto("/", wait_until="commit")
            page.wait_for_function("() => Boolean(document.querySelector('.st-key-fit button'))", polling=20)
            times.append(time.perf_counter() - launched)
            settle(page)
            timed(
                page.locator(".st-key-fit button:visible").click,
                _figure("correlations"),
                "document.querySelector('.st-key-finished')",
            )
            results = page.get_by_test_id("stTopNavLink").filter(has_text="Results").first
            timed(results.click, _figure("shrinkage-map"))
            go_to(page, "Learn")
            page.wait_for_function(f"() => Boolean({_figure('simulated-losses')})")
            page.evaluate(f"window.before = {HEADLINE}")
            slider = page.get_by_role("slider").last
            timed(lambda: slider.press("PageUp"), f"({HEADLINE} ?? before) !== before")
    return times


def _figure(name: str) -> str:
    return f"document.querySelector('.st-key-figure-{name} .main-svg')"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--launches", type=int, default=5)
    parser.add_argument("--port", type=int, help="default: a free one")
    args = parser.parse_args()
    compiler.load_all()
    launches = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(args.launches):
            with tempfile.TemporaryDirectory() as folder:
                launches.append(one_launch(browser, Path(folder), args.port))
    print(f"{'seconds':<28}{'median':>8}{'most':>8}{'aim':>8}")
    for (action, aim), times in zip(AIMS.items(), zip(*launches, strict=True), strict=True):
        print(f"{action:<28}{statistics.median(times):8.2f}{max(times):8.2f}{aim:8}")


if __name__ == "__main__":
    main()
