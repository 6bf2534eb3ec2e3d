"""Make the README's pictures: the dashboard and the report, as the demo gives them.

Needs the dev extra, and chromium on the PATH. It starts a Neo4j of its own in a temporary home.
"""

import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

import otss_graphdb as otss

IMAGES = Path(__file__).parents[1] / "docs" / "images"
PATIENCE = 120_000  # milliseconds


def photograph_the_dashboard(chromium: Browser) -> None:
    page = chromium.new_page(viewport={"width": 1360, "height": 880})
    page.set_default_timeout(PATIENCE)
    page.goto(otss.browser("demo", open=False).url)
    page.get_by_test_id("username").fill("neo4j")
    page.get_by_test_id("password").fill(otss.db.password())
    page.get_by_test_id("connect").click()
    page.locator("[data-otss-note]").wait_for()
    page.mouse.move(0, 0)
    page.wait_for_timeout(6000)  # for the layout to settle
    page.screenshot(path=IMAGES / "browser.png")


def photograph_the_report(chromium: Browser, folder: Path) -> None:
    """From its top to the end of the network's pictures."""
    page = chromium.new_page(viewport={"width": 1100, "height": 2000})
    page.goto(otss.report("demo", folder / "report.html").as_uri())
    last = page.locator("#after").bounding_box()
    top = {"x": 0, "y": 0, "width": 1100, "height": last["y"] + last["height"] + 4}
    page.screenshot(path=IMAGES / "report.png", clip=top)


def main() -> None:
    for variable in "NEO4J_URI", "OTSS_CREDENTIALS":
        os.environ.pop(variable, None)
    with tempfile.TemporaryDirectory() as home:
        os.environ["OTSS_HOME"] = home
        try:
            otss.demo()
            with sync_playwright() as playwright:
                chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                photograph_the_dashboard(chromium)
                photograph_the_report(chromium, Path(home))
        finally:
            otss.db.stop()


if __name__ == "__main__":
    main()
