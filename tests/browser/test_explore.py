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
        slider.get_attribute("aria-label").split(" (")[0]
        for slider in visitor.page.get_by_role("slider").all()
    ]


def test_it_opens_on_a_real_study_and_follows_the_slider(visit):
    visitor, other = visit(), visit()
    assert errors(visitor) == ("0.96", "0.00")
    assert sliders(visitor) == ["Factors k", "Iterations", "Most variable genes", "Clusters"]
    visitor.slide("Factors k", "10")
    assert errors(visitor) == ("0.96", "0.66")

    visitor.go("Data")
    visitor.go("Explore")
    assert errors(visitor) == ("0.96", "0.66")
    other.slide("Clusters", "2")
    assert errors(other) == ("0.96", "0.00")

    visitor.widget("Method").get_by_role("combobox").click()
    listed = visitor.page.get_by_role("option").all_inner_texts()
    assert listed == ["No correction", "Naive RUV-2", "Random α", "More methods…"]
    visitor.page.keyboard.press("Escape")
    visitor.select("Method", "Replicate-based")
    assert "needs replicate samples" in visitor.text()
    visitor.select("Method", "Naive RUV-2")
    assert errors(visitor) == ("0.96", "0.66")


def test_the_address_carries_the_settings(visit):
    teacher = visit("?label=sex")
    teacher.select("Method", "Random α")
    teacher.slide("Ridge ν", "0.01")
    teacher.slide("Most variable genes", "10")
    assert errors(teacher) == ("0.99", "0.20")
    query = urlsplit(teacher.page.url).query
    assert parse_qs(query)["nu"] == ["0.01"]
    assert errors(visit(f"explore?{query}")) == ("0.99", "0.20")


def test_bad_values_in_a_link_fall_back_with_a_notice(visit):
    markup = "![x](http://localhost/x.png) <b>b</b> :smile: www.example.org"
    visitor = visit(f"?study={markup}&k=-3&n_iter=99999999&nu=NaN&label=none&seed=[1]&colour=x")
    assert errors(visitor) == ("0.96", "0.00")
    assert markup in visitor.text()
    assert visitor.text().count("was ignored") == 5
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
    assert visitor.page.locator(".ruv-plot").last.evaluate("p => p.data.map(t => t.uid)") == [
        "outlines",
        "links",
        "samples",
    ]
    before, after = (
        set(plot.evaluate("plot => plot.data.at(-1).marker.color"))
        for plot in visitor.page.locator(".ruv-plot").all()
    )
    assert len(before) == len(after) == 3
    assert not before & after
    visitor.click("Suggest")
    found = suggest_for(analysis_of(load_demo("drugs")), n_clusters=3)
    assert f"After: {found.recipe.describe()}" in visitor.text()
    assert visitor.page.locator(".st-key-messages").bounding_box()["y"] < 200


@pytest.mark.parametrize("name", PAGES)
def test_every_page_calls_on_the_shell_first(name):
    body = [line for line in Path(path(name)).read_text().splitlines() if line.startswith("shell.")]
    assert body[0] == "shell.enter()"


def test_a_first_visit_to_a_subpage_and_then_the_first_screen(visit):
    with serve() as server:
        visitor = visit("diagnose?method=naive&k=10", url=server.url)
        assert "Acute lymphoblastic leukaemia" in visitor.text()
        visitor.go("Explore")
        assert errors(visitor) == ("0.96", "0.66")
        first = visit(url=server.url)
        assert "After: Random α, ν = 0.3" in first.text()
        assert errors(first) == ("0.96", "0.00")
        assert sliders(first)[:3] == ["Ridge ν", "Factors k", "Iterations"]
        for part in first.page.locator(".ruv-slider, .ruv-verdict").all():
            assert part.bounding_box()["y"] + part.bounding_box()["height"] <= 768
        assert first.page.locator(".ruv-plot .js-fill").count() == 2
        first.click("Example with batches")
        assert "Bladder cancer" in first.text()
        old_link = visit("?study=all_leukaemia", url=server.url)
        assert "After: Naive RUV-2, k = 1" in old_link.text()
        assert "Network URL" not in server.log()
        assert "Traceback" not in server.log()


def test_a_phone_shows_the_corrected_plot_with_its_sliders(visit):
    visitor = visit("?study=bladder&method=random", size=(390, 844))
    before, after = (plot.bounding_box() for plot in visitor.page.locator(".ruv-plot").all())
    slider = visitor.widget("Ridge ν").bounding_box()
    assert 0 <= after["y"] < after["y"] + after["height"] <= slider["y"] <= 844 - slider["height"]
    verdict = visitor.page.locator(".ruv-verdict").bounding_box()
    assert slider["y"] < verdict["y"] < before["y"]
    for box in (before, after, slider, verdict):
        assert box["width"] > 300
        assert box["x"] + box["width"] <= 390
    visitor.drag("Ridge ν", "0.00001")
    assert visitor.widget("Ridge ν").bounding_box() == slider
