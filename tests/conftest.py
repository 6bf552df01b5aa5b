import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from ecgnb.datasets.physionet import PhysioNet

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def physionet():
    return PhysioNet()


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"]))
    path = next(found, None)
    if path is None:
        required = os.environ.get("ECGNB_REQUIRE_DATA") == "1"
        (pytest.fail if required else pytest.skip)("no Chromium or Chrome on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def open_offline(browser):
    """Opens a file with no network, and returns the page and a list of what went wrong on it."""
    contexts = []

    def open_page(path, width=1280, **options):
        viewport = {"width": width, "height": 900}
        contexts.append(browser.new_context(offline=True, viewport=viewport, **options))
        page, problems = contexts[-1].new_page(), []
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.goto(path.as_uri())
        return page, problems

    yield open_page
    for context in contexts:
        context.close()
