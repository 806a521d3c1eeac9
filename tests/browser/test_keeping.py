"""Work that outlasts a reload, the news when it does not, and the Back button."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.driver import Visitor
from ruvcore import Recipe, Setup, Study, save_study

TITLE, DEMO = "Private livers", "Acute lymphoblastic leukaemia"
HELD = "JSON.parse(sessionStorage.getItem('ruvcore tab'))"


@pytest.fixture
def values():
    table = np.random.default_rng(0).normal(np.linspace(4, 12, 40), 1, (8, 40))
    return pd.DataFrame(table).add_prefix("g").add_prefix("s", axis="index")


@pytest.fixture
def owner(visit, values, tmp_path):
    """A visitor on the Data page who has opened a saved study."""
    study = Study(values, setup=Setup(controls=list(values)[:8]), title=TITLE)
    save_study(study.replace(recipe=Recipe(method="naive", k=2)), tmp_path / "mine.zip")
    visitor = visit("data")
    visitor.click("Saved work", "tab")
    visitor.page.locator("input[type=file]").set_input_files(tmp_path / "mine.zip")
    shown(visitor, "Restored")
    return visitor


def shown(visitor, text):
    visitor.page.get_by_text(text).first.wait_for()
    visitor.settle()


def test_an_upload_survives_a_reload_and_a_second_visitor_sees_none_of_it(
    visit, chromium, values, tmp_path
):
    values.T.to_csv(tmp_path / "livers.csv")
    visitor = visit("data")
    visitor.upload("Expression table", tmp_path / "livers.csv")
    visitor.click("Open in Explore")
    visitor.slide("Most variable genes", "20")
    visitor.go("Compare")
    visitor.click("Pin current settings")
    key = visitor.page.evaluate(HELD)["key"]
    visitor.page.reload()
    shown(visitor, "8 samples × 40 genes")
    assert visitor.page.get_by_role("button", name="Pin current settings").is_disabled()
    assert len(key) >= 43
    assert key not in visitor.page.url + visitor.page.evaluate("document.cookie")

    visitor.go("Explore")
    assert "livers" in visitor.text()
    assert visitor.widget("Most variable genes").locator(".ruv-value").inner_text() == "20"
    stranger = Visitor(chromium, visitor.page.url)
    assert DEMO in stranger.text()
    assert "livers" not in stranger.page.content()
    stranger.close()


def test_a_link_asks_before_it_replaces_and_forgotten_data_stay_gone(owner, visit, server):
    assert TITLE not in visit("data").text()  # another tab of the same browser
    owner.page.goto(f"{server.url}/data?study=all_leukaemia&k=3")
    shown(owner, "Replace your study?")
    owner.click("Keep my study")
    assert TITLE in owner.text()
    assert "study=" not in owner.page.url

    owner.click("Forget my data")
    owner.click("Forget it")
    assert "Your data are forgotten" in owner.text()
    owner.page.reload()
    shown(owner, DEMO)
    assert TITLE not in owner.text()


def test_a_closed_tabs_work_is_offered_to_its_own_browser_only(owner, visit, chromium, server):
    owner.close()
    stranger = Visitor(chromium, server.url)
    assert TITLE not in stranger.page.content()
    stranger.close()

    visitor = visit()
    shown(visitor, "from a tab that you closed")
    visitor.click("Resume it")
    assert "8 samples × 40 genes" in visitor.text()
    assert "Resume it" not in visitor.text()
    visitor.page.reload()
    shown(visitor, "8 samples × 40 genes")


def test_forgetting_takes_the_work_of_the_browsers_closed_tabs_too(owner, visit, values, tmp_path):
    owner.close()
    visitor = visit("data")
    shown(visitor, "from a tab that you closed")
    visitor.click("Not now")
    assert TITLE not in visitor.text()
    values.T.to_csv(tmp_path / "livers.csv")
    visitor.upload("Expression table", tmp_path / "livers.csv")
    visitor.click("Forget my data")
    visitor.click("Forget it")
    assert TITLE not in visitor.text()
    assert TITLE not in visit("data").text()


def test_explore_says_when_uploaded_files_were_never_opened(visit, values, tmp_path):
    values.T.to_csv(tmp_path / "livers.csv")
    visitor = visit("data")
    visitor.upload("Expression table", tmp_path / "livers.csv")
    visitor.go("Explore")
    assert "This is a demo. You uploaded 'livers.csv'" in visitor.text()
    visitor.click("Open your data", "link")
    visitor.click("Open in Explore")
    assert "This is a demo" not in visitor.text()


def test_work_that_is_gone_is_not_replaced_by_the_demo_in_silence(visit):
    visitor = visit("learn")
    # What a tab holds after the server has been restarted.
    visitor.page.evaluate(
        """sessionStorage.setItem('ruvcore tab', '{"key": "old", "own": true}')"""
    )
    visitor.page.goto(visitor.page.url.replace("learn", "export"))
    shown(visitor, "Your study is no longer here")
    assert "Download the matrix" not in visitor.text()
    visitor.click("Open my data again")
    assert "Your earlier work is gone" in visitor.text()


def test_back_leaves_the_page_or_lesson_and_keeps_the_settings(visit):
    visitor = visit("learn?lesson=3&lesson.k=10")
    entries = visitor.page.evaluate("history.length")
    assert (
        visitor.widget("Factors removed").get_by_test_id("stSliderThumbValue").inner_text() == "10"
    )
    visitor.slide("Factors removed", "4")
    assert visitor.page.url.endswith("learn?lesson=3&lesson.k=4")
    visitor.click("Next")
    visitor.go("Explore")
    visitor.select("Components", "PC1 and PC3")
    assert "components=1-3" in visitor.page.url
    assert visitor.page.evaluate("history.length") == entries + 2
    visitor.page.go_back()
    shown(visitor, "When class and batch coincide")
    visitor.page.go_back()
    shown(visitor, "Too little, and too much")
    assert visitor.page.url.endswith("learn?lesson=3&lesson.k=4")
