"""A real Chromium on the page."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.service import PATIENCE

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser(program):
    path = program("chromium", "chromium-browser", "google-chrome")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=QUIET) as started,
    ):
        yield started


@contextmanager
def opened(browser, service, path="/", width=1440, height=900, may_be_refused=False):
    """Yield a page, on which nothing may log an error, open a dialog or call another host."""
    troubles = []
    with browser.new_context(viewport={"width": width, "height": height}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        page = context.new_page()
        page.on(
            "console", lambda message: message.type == "error" and troubles.append(message.text)
        )
        page.on("pageerror", lambda error: troubles.append(error.message))
        page.on("dialog", lambda dialog: troubles.append(dialog.message))
        local = (service.url, "blob:", "data:")
        page.on(
            "request", lambda request: request.url.startswith(local) or troubles.append(request.url)
        )
        page.goto(service.url + path)
        yield page
    assert [each for each in troubles if not (may_be_refused and "status of 4" in each)] == []


def give(page, label, name, text):
    page.get_by_label(label).set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    )
