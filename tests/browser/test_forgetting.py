"""After Forget, a replacement or expiry, the server's memory has no study and no upload left.

These run on a real server, because AppTest does not keep what Streamlit keeps. If one fails after a
page has changed, look for a function that was given to a widget without ``widgets.callback``.
"""

import re
import sys
import time
from multiprocessing.connection import Client
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.driver import ROOT, Visitor, serve
from ruvcore.ui.common.shell import PAGES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def watched():
    """A server of its own, so that the first test is its first visitor."""
    command = [sys.executable, str(Path(__file__).with_name("watched_server.py"))]
    with serve(command, env={"PYTHONPATH": str(ROOT)}) as server:
        yield server
        log = server.log()
    assert "Streamlit has changed" not in log, log
    assert "Traceback" not in log, log[-3000:]


@pytest.fixture
def owner(chromium, watched, tmp_path):
    """A visitor who has uploaded a table, a sheet and control genes, and has opened them."""
    values = np.random.default_rng(0).normal(np.linspace(4, 12, 60), 1, (12, 60))
    table = pd.DataFrame(values).add_prefix("g").add_prefix("patient", axis="index")
    sheet = pd.DataFrame({"condition": ["a", "b"] * 6, "batch": ["x"] * 6 + ["y"] * 6}, table.index)
    table.T.to_csv(tmp_path / "table.csv")
    sheet.to_csv(tmp_path / "sheet.tsv", sep="\t", index_label="sample")
    (tmp_path / "controls.txt").write_text("\n".join(table.columns[:20]))
    visitor = Visitor(chromium, f"{watched.url}/data")
    visitor.upload("Expression table", tmp_path / "table.csv")
    visitor.upload("Sample sheet", tmp_path / "sheet.tsv")
    visitor.upload("Control genes", tmp_path / "controls.txt")
    unfold_everything(visitor)
    visitor.click("Open in Explore")
    assert_comes_to_hold(watched, {"Study", "Upload", "bytes"})
    yield visitor
    visitor.close()


def ask(server, request):
    port = int(re.search(r"side door (\d+)", server.log())[1])
    with Client(("localhost", port), authkey=b"test") as door:
        door.send(request)
        return door.recv()


def assert_comes_to_hold(server, expected, *, after_seconds=None):
    """Wait for the weak references to die, and then search the memory for a table's bytes too.

    With ``after_seconds``, that time passes and the clean-up runs, at each look.
    """
    for _ in range(10):
        if ask(server, after_seconds) == expected - {"bytes"}:
            break
        time.sleep(2)
    routes = ask(server, "routes")
    assert set(routes) == expected, "\n".join(routes.values())


def unfold_everything(visitor):
    folded = visitor.page.locator(".stMain details:not([open]) > summary").filter(visible=True)
    for _ in range(folded.count()):
        if folded.count():
            folded.first.click()
            visitor.settle()


def visit_every_page(visitor):
    """Draw every page with each of its tabs and panels, so that every widget has been seen."""
    for page in PAGES:
        visitor.go(page.title())
        tabs = visitor.page.get_by_role("tab")
        unfold_everything(visitor)
        for name in tabs.all_inner_texts():
            tab = visitor.page.get_by_role("tab", name=name, exact=True).first
            if tab.is_visible() and tab.get_attribute("aria-selected") != "true":
                tab.click()
                visitor.settle()
                unfold_everything(visitor)


def forget(visitor):
    visitor.go("Data")
    visitor.click("Forget my data")
    visitor.click("Forget it")
    assert "Your data are forgotten" in visitor.text()


def test_the_first_visitors_closed_tab_loses_its_uploads_and_later_its_study(owner, watched):
    owner.go("Export")
    owner.close()
    assert_comes_to_hold(watched, {"Study"}, after_seconds=130)
    assert_comes_to_hold(watched, set(), after_seconds=12 * 3600)


def test_a_study_that_is_replaced_is_released(owner, watched):
    """Forget also wipes Streamlit's records of widgets, so this is the stricter test of a page."""
    visit_every_page(owner)
    owner.go("Data")
    owner.click("Demos", "tab")
    owner.click("Open in Explore")
    owner.click("Replace it")
    assert_comes_to_hold(watched, set())


def test_forget_leaves_nothing_even_of_the_session_before_a_reload(owner, watched):
    owner.page.reload()
    owner.page.get_by_text("12 samples × 60 genes").first.wait_for()
    visit_every_page(owner)
    owner.go("Export")
    with owner.page.expect_download():
        owner.click("Download the matrix")
    forget(owner)
    assert_comes_to_hold(watched, set())
