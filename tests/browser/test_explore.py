"""The first page, the shell around every page, and links."""

from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from benchmarks.driver import serve
from ruvcore import load_demo
from ruvcore.selection.suggestion.choice import suggest_for
from ruvcore.study import analysis_of
from ruvcore.ui.common.shell import PAGES, path


def errors(visitor):
    return visitor.metric("Clustering error before"), visitor.metric("Clustering error after")


def sliders(visitor):
    return [
        slider.get_attribute("aria-label") for slider in visitor.page.get_by_role("slider").all()
    ]


def test_it_opens_on_a_real_study_and_follows_the_slider(visit):
    visitor, other = visit(), visit()
    assert errors(visitor) == ("0.96", "0.00")
    assert sliders(visitor) == ["Factors k", "Iterations", "Genes kept", "Clusters"]
    visitor.slide("Factors k", "10")
    assert errors(visitor) == ("0.96", "0.66")

    visitor.go("Data")
    visitor.go("Explore")
    assert errors(visitor) == ("0.96", "0.66")
    other.slide("Clusters", "2")
    assert errors(other) == ("0.96", "0.00")

    visitor.select("Method", "Replicate-based")
    assert "needs replicate samples" in visitor.text()
    visitor.select("Method", "Naive RUV-2")
    assert errors(visitor) == ("0.96", "0.66")


def test_the_address_carries_the_settings(visit):
    teacher = visit()
    teacher.select("Known label", "sex")
    teacher.select("Method", "Random α")
    teacher.slide("Ridge ν", "0.01")
    teacher.slide("Genes kept", "10")
    assert errors(teacher) == ("0.99", "0.20")
    query = urlsplit(teacher.page.url).query
    assert parse_qs(query)["nu"] == ["0.01"]
    assert errors(visit(f"explore?{query}")) == ("0.99", "0.20")


def test_bad_values_in_a_link_fall_back_with_a_notice(visit):
    markup = "![x](http://localhost/x.png) <b>b</b> :smile: www.example.org"
    visitor = visit(f"?study={markup}&k=-3&n_iter=99999999&nu=NaN&label=none&seed=[1]&colour=x")
    assert errors(visitor) == ("0.96", "0.00")
    assert markup in visitor.text()
    assert visitor.text().count("was passed over") == 5
    assert not visitor.page.get_by_test_id("stAlert").locator("img, a, b").count()


def test_every_slider_and_both_plots_fit_a_laptop(visit):
    visitor = visit("?study=drugs&method=random&n_iter=2")
    assert len(sliders(visitor)) == 7
    assert "Simulated data" in visitor.text()
    for kind in (".ruv-slider", ".ruv-plot", ".ruv-figure", ".ruv-verdict", ".stButton"):
        assert visitor.page.locator(kind).count()
        for element in visitor.page.locator(kind).all():
            box = element.bounding_box()
            assert box["y"] + box["height"] <= 768
            assert box["x"] + box["width"] <= 1366


def test_without_a_label_there_are_still_scores_and_a_suggestion(visit):
    visitor = visit("?study=drugs&label=&method=none&n_clusters=3")
    assert "Clustering error" not in visitor.text()
    assert visitor.metric("Variance removed") == "0.0%"
    assert 0 <= float(visitor.metric("Batch mixing")) <= 1
    visitor.page.get_by_text("Join replicates").click()
    visitor.settle()
    assert visitor.page.locator(".js-plotly-plot .js-line").count() > 0
    visitor.click("Suggest")
    found = suggest_for(analysis_of(load_demo("drugs")), n_clusters=3)
    assert f"After: {found.recipe.describe()}" in visitor.text()
    assert found.reason in visitor.text()


@pytest.mark.parametrize("name", PAGES)
def test_every_page_calls_on_the_shell_first(name):
    body = [line for line in Path(path(name)).read_text().splitlines() if line.startswith("shell.")]
    assert body[0] == "shell.enter()"


def test_a_server_whose_first_visit_is_to_a_subpage(visit):
    with serve() as server:
        visitor = visit("diagnose?method=naive&k=10", url=server.url)
        assert "Acute lymphoblastic leukaemia" in visitor.text()
        visitor.go("Explore")
        assert errors(visitor) == ("0.96", "0.66")
        assert "Network URL" not in server.log()
        assert "Traceback" not in server.log()


def test_a_phone_shows_the_plots_before_the_settings(visit):
    visitor = visit("?study=bladder&method=known", size=(390, 844))
    order = (".ruv-plot", ".ruv-verdict", ".ruv-slider", ".st-key-display", ".st-key-details")
    boxes = [visitor.page.locator(kind).first.bounding_box() for kind in order]
    assert [box["y"] for box in boxes] == sorted(box["y"] for box in boxes)
    assert boxes[0]["y"] + boxes[0]["height"] <= 844
    assert all(box["width"] > 300 and box["x"] + box["width"] <= 390 for box in boxes)

    slider, page = visitor.widget("Ridge ν"), visitor.page
    height = "main => main.scrollHeight"
    at_rest = page.get_by_test_id("stMain").evaluate(height)
    visitor.drag("Ridge ν", "0.00001")
    page.locator(".ruv-stage[data-thumb]").wait_for()
    assert page.get_by_test_id("stMain").evaluate(height) == at_rest
    plot, held = page.locator(".ruv-plot").last.bounding_box(), slider.bounding_box()
    assert 0 <= plot["y"] <= 844 - plot["height"]
    assert plot["y"] + plot["height"] <= held["y"] or held["y"] + held["height"] <= plot["y"]
