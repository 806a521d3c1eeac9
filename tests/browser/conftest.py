"""Fixtures that serve the dashboard on loopback and visit it in Chromium."""

import os
from contextlib import suppress

import pytest
from playwright.sync_api import Error, sync_playwright

from benchmarks.driver import Visitor, chromium_path, launch, serve
from ruvcore.datasets.demos import DEFAULT_DEMO, FIRST_SETTING


@pytest.fixture(scope="session")
def chromium():
    if chromium_path() is None:
        if os.environ.get("CI"):
            pytest.fail("CI must have Chromium on its PATH")
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def server(chromium):
    with serve(env={FIRST_SETTING: DEFAULT_DEMO}) as running:
        yield running


@pytest.fixture(scope="session")
def window(chromium):
    """One window for all the tests, so that Streamlit's scripts are fetched and compiled once."""
    context = chromium.new_context()
    context.set_default_timeout(60_000)
    context.new_page()  # keeps the window open between tests
    return context


@pytest.fixture
def visit(window, server):
    """``visit("data")`` is a new visitor on that page, at 1366 × 768, once it is drawn."""
    visitors = []

    def open_page(address="", *, url=server.url, **options):
        visitors.append(Visitor(window, f"{url}/{address}", **options))
        return visitors[-1]

    yield open_page
    visitors = [visitor for visitor in visitors if not visitor.page.is_closed()]
    crashes = [visitor.page.get_by_test_id("stException").count() for visitor in visitors]
    for visitor in visitors:
        # Otherwise the next test would be offered the work that this one leaves behind.
        with suppress(Error):
            visitor.page.evaluate("localStorage.clear()")
        visitor.close()
    assert not any(crashes), f"a page raised an exception:\n{server.log()[-3000:]}"
