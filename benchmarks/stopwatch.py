"""Timing Explore from inside the browser, in this checkout and in an earlier one."""

import os
import statistics
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.driver import ROOT, Server, Visitor, launch, serve

#: Names the folder of another checkout, such as the last release, to measure beside this one.
OWN = "ruvcore"
EARLIER_SETTING = "RUVCORE_EARLIER"

DRAWN = """(title) => {
    const plots = [...document.querySelectorAll('.js-plotly-plot:not(.st-key-backstage *)')];
    return plots.length == 2 && plots.every(plot => plot.querySelector('.point, canvas'))
        && plots[1].querySelector('.gtitle')?.textContent.trimEnd().endsWith(title);
}"""
# From an event to the end of the painting of the frame in which both plots are drawn. An observer
# of sizes is called in each frame after all that draws, and before the paint.
_STOPWATCH = f"""([type, title]) => {{ window.delay = new Promise(resolve =>
    addEventListener(type, event => {{
        const stop = () => resolve((performance.now() - event.timeStamp) / 1000);
        const frame = new ResizeObserver(() => {{
            frame.disconnect();
            if (({DRAWN})(title)) setTimeout(stop);
            else requestAnimationFrame(() => frame.observe(document.documentElement));
        }});
        frame.observe(document.documentElement);
    }}, {{once: true, capture: true}})
); }}"""


def checkouts() -> dict[str, Path]:
    """The code to measure, by the name that the tables give it."""
    earlier = os.environ.get(EARLIER_SETTING)
    if earlier and not Path(earlier, "app.py").is_file():
        raise SystemExit(
            f"{EARLIER_SETTING} must be a checkout of ruvcore; {earlier} has no app.py."
        )
    return {OWN: ROOT} | ({"Other checkout": Path(earlier).resolve()} if earlier else {})


def served(checkout: Path, env: Mapping[str, str] | None = None) -> AbstractContextManager[Server]:
    return serve(cwd=checkout, env={"PYTHONPATH": str(checkout), **(env or {})})


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield launch(playwright)


def time_next(visitor: Visitor, event: str, title: str) -> None:
    """Time from the next such event until the second plot's title ends with ``title``."""
    visitor.page.evaluate(_STOPWATCH, [event, title])


def delay(visitor: Visitor) -> float:
    return float(visitor.page.evaluate("window.delay"))


def click_at(visitor: Visitor, value: int, label: str = "Factors k", title: str = "") -> None:
    """Start the stopwatch and click a slider's track, without waiting for the page.

    Streamlit's sliders are timed from the release. Explore's act on the press, so from that.
    """
    follows = visitor.page.locator(".ruv-slider").count()
    time_next(visitor, "pointerdown" if follows else "pointerup", title or f"k = {value}")
    visitor.point_at(label, value)


def click_delay(visitor: Visitor, moves: int) -> float:
    """The median delay of a click on the k slider. No position is visited twice."""
    delays = []
    for move in range(moves):
        # Far and near by turns, so that the pointer never lands on the slider's thumb.
        click_at(visitor, 2 + move // 2 + 20 * (move % 2 == 0))
        delays.append(delay(visitor))
        visitor.settle()
    return statistics.median(delays)


def method_delay(visitor: Visitor, method: str, title: str) -> float:
    """From the click on a method in the list to its picture, whose title ends with ``title``."""
    box = visitor.widget("Method").get_by_role("combobox")
    box.click()
    box.fill(method)
    option = visitor.page.get_by_role("option").filter(has_text=method).first
    option.hover()
    time_next(visitor, "pointerup", title)
    option.click()
    seconds = delay(visitor)
    visitor.settle()
    return seconds
