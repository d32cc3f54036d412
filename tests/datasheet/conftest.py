"""Chromium, for the tests of the pages."""

import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
        launched = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """Any script error or network request fails the test."""
    faults = []

    def show(path, **options):
        page = browser.new_page(viewport={"width": 1240, "height": 900}, **options)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.endswith(".html") or faults.append(request.url))
        page.goto(path.absolute().as_uri())
        return page

    yield show
    for context in browser.contexts:
        context.close()
    assert not faults
