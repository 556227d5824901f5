"""Fixtures that open a report in headless Chromium. tests/conftest.py gives them to every test."""

import os
import shutil

import pytest

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    # Playwright runs an event loop in this thread, which Dask would trip over: stop it with the module.
    with sync_playwright() as playwright:
        instance = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        yield instance
        instance.close()


@pytest.fixture
def open_page(browser):
    """open_page(path) gives the Playwright page once its plots are drawn.

    The test fails if the page raises an error, opens a dialog or asks for anything but itself.
    """
    context = browser.new_context(offline=True, viewport={"width": 1200, "height": 900})
    faults = []

    def open_(path):
        page, address = context.new_page(), path.resolve().as_uri()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != address and faults.append(request.url))
        page.goto(address)
        page.wait_for_function("!document.querySelector('.plot:not(.drawn)')")
        return page

    yield open_
    context.close()
    assert not faults
