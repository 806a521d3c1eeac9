"""The Compare page, on the leukaemia demo, which has controls but no replicates or batch."""

import pytest

from ruvcore import compare, load_demo

_ROW_HEIGHT, _HEADER_HEIGHT, _BUTTON_WIDTH = 26, 35, 64


def rows(visitor):
    """The table's cells after its buttons, from its copy for screen readers."""
    found = visitor.page.locator("[role=grid] tbody tr")
    found.first.wait_for(state="attached")
    return [row.locator("td").all_text_contents()[2:] for row in found.all()]


def press(visitor, row, column):
    """Click a button of the table, which is a canvas."""
    grid = visitor.page.get_by_test_id("stDataFrame").bounding_box()
    x = grid["x"] + _BUTTON_WIDTH * (column + 0.5)
    y = grid["y"] + _HEADER_HEIGHT + _ROW_HEIGHT * (row + 0.5)
    visitor.page.mouse.move(x, y, steps=2)
    visitor.page.mouse.click(x, y, delay=50)
    visitor.settle()


@pytest.fixture
def visitor(visit):
    # A small p and a fixed λ keep the iterated rows quick.
    return visit("compare?method=naive&k=1&p=2&l1=3")


def test_rows_go_to_the_sliders_and_pins_survive_other_pages(visitor):
    assert "Needs replicate samples" in visitor.text()
    assert "RUV-III" in visitor.text()
    best = compare(load_demo("all_leukaemia"), choose_by="score", n_iter=0).set_index("method")
    k, nu = f"k = {best['k']['naive']}", f"ν = {best['nu']['random']:.2g}"
    assert [row[:2] for row in rows(visitor)] == [
        ["Current: Naive RUV-2", "k = 1"],
        ["No correction", ""],
        ["Naive RUV-2", k],
        ["Naive RUV-2", f"{k}, 30 iterations"],
        ["Random α", nu],
        ["Random α", f"{nu}, 30 iterations"],
    ]
    assert len(rows(visitor)[0]) == 2 + 3
    visitor.click("Pin current settings")
    press(visitor, 5, column=0)
    assert "method=random" in visitor.page.url
    visitor.go("Explore")
    visitor.go("Compare")
    current, pinned = rows(visitor)[:2]
    assert (current[0], pinned[:2]) == ("Current: Random α", ["Pin 1: Naive RUV-2", "k = 1"])
    press(visitor, 1, column=1)
    assert rows(visitor)[1][0] == "No correction"


def test_the_figures_and_the_warning_about_the_label(visitor):
    visitor.click("None", "radio")
    visitor.click("Lowest error", "radio")
    assert "these errors are optimistic" in visitor.text()
    visitor.click("PCA plots", "tab")
    assert visitor.page.get_by_test_id("stPlotlyChart").count() == 4
    assert visitor.page.locator(".scatterlayer .point").count() == 4 * 128
    visitor.click("Most variable genes", "tab")
    assert visitor.page.locator(".legendtext").count() == 4
    visitor.click("Controls or all genes", "tab")
    visitor.page.locator(".scatterlayer .point").last.hover(force=True)
    visitor.page.locator(".hovertext").wait_for()
    visitor.page.locator(".scatterlayer .point").last.click(force=True)
    visitor.settle()
    assert "all_controls=true" in visitor.page.url


def test_long_work_waits_to_be_asked_for_and_can_be_stopped(visit):
    visitor = visit("compare?method=naive&k=2&p=2&l1=3&n_iter=1000")
    offer = visitor.page.get_by_role("button", name="Run the remaining")
    offer.click()
    visitor.page.get_by_text("of 1000").wait_for()
    visitor.click("Stop")
    assert offer.is_visible()
    offer.click()
    visitor.page.get_by_text("of 1000").wait_for()
    visitor.go("Learn")
    assert "of 1000" not in visitor.text()
