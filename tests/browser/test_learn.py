from itertools import pairwise

from ruvcore.lessons.experiments import invented
from ruvcore.ui.learn.course import LESSONS, SIMULATOR

_BOTTOM = """() => Math.max(...Array.from(
    document.querySelectorAll('[data-testid=stMain] [data-testid=stElementContainer]'),
    element => element.getBoundingClientRect().bottom,
))"""


def test_every_lesson_has_an_address_and_fits_a_projector(visit):
    visitor = visit("learn?lesson=99")
    assert "The link names no lesson" in visitor.text()
    assert LESSONS[0].title in visitor.text()
    for number, lesson in zip((2, 3, 4, 5, 6, 7, 9), LESSONS[1:], strict=True):
        visitor.click("Next")
        if number > SIMULATOR:
            visitor.click("Next")
        assert f"lesson={number}" in visitor.page.url
        assert lesson.title in visitor.text()
        assert ("Simulated data" in visitor.text()) == lesson.simulated
        assert visitor.page.evaluate(_BOTTOM) <= 768
    visitor.slide("Larger class", "17")
    kept = invented(majority=17).outcomes[1]
    assert "clustering error 0.00" in visitor.text()
    assert f"with labels hidden {kept.held_out:.2f}" in visitor.text()


def test_a_phone_shows_each_heading_whole(visit):
    visitor = visit("learn?lesson=4", size=(390, 844))
    boxes = [text.bounding_box() for text in visitor.page.locator(".annotation-text").all()]
    assert len(boxes) == 3
    assert all(0 <= box["x"] <= 390 - box["width"] for box in boxes)
    assert all(a["y"] + a["height"] < b["y"] for a, b in pairwise(boxes))


def test_the_simulator_sends_its_data_to_explore(visit):
    visitor = visit("learn?lesson=8")
    assert visitor.page.evaluate(_BOTTOM) <= 768
    visitor.slide("Samples in a replicate pair", "0%")
    assert "This design cannot run: Replicate-based" in visitor.text()
    visitor.click("Open in Explore")
    assert "Your own design (simulated)" in visitor.text()
    assert "Replicate agreement" not in visitor.text()
    assert "lesson" not in visitor.page.url
