import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    assert path, "CI must install Chromium"
    return path


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Open a file. The test fails if the page raises an error, or asks for anything else."""
    contexts, trouble = [], []

    def opened(path, width=1100, touch=False):
        size = {"width": width, "height": 700 if touch else 900}
        contexts.append(browser.new_context(offline=True, viewport=size, has_touch=touch, is_mobile=touch))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: trouble.append(error))
        page.on(
            "request", lambda r: r.url.startswith(("data:", "blob:", path.as_uri())) or trouble.append(r.url)
        )
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert trouble == []
