"""The dashboard in Chromium: a drag, start-up, the first picture and a change of method."""

import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

from benchmarks import stopwatch
from benchmarks.driver import ROOT, STREAMLIT, Visitor, serve
from benchmarks.stopwatch import DRAWN, checkouts, chromium, served
from benchmarks.studies import write_study
from benchmarks.table import duration, header, row

SHARED = ROOT.parent / "shared" / "studies"
_BARE = (*STREAMLIT, str(ROOT / "benchmarks" / "bare_page.py"))
_ALL = "/?study=all_leukaemia&method=naive&k=1"
_MOVES = 12


def sliders() -> None:
    columns = "Study", "All k computed", "Pointer to picture", "Bare page", "Ratio"
    header("A drag, beside the bare page's release to paint", *columns)
    cases = [("all_leukaemia", 128), ("nanostring_ibd", 959), ("840 × 20,000", 840)]
    with tempfile.TemporaryDirectory() as folder, chromium() as browser, serve(_BARE) as bare:
        write_study(Path(folder) / cases[2][0], 840, 20_000)
        with serve(env={"RUVCORE_STUDIES": f"{folder}:{SHARED}"}) as ours:
            for name, points in cases:
                if name == "nanostring_ibd" and not SHARED.is_dir():
                    row(name, "needs ../shared/studies", "", "", "")
                    continue
                visitor = Visitor(browser, f"{bare.url}/?points={points}")
                theirs = stopwatch.click_delay(visitor, _MOVES)
                visitor.close()
                filling, drag = _drag(browser, f"{ours.url}/?study={name}&method=naive&k=1")
                row(name, *map(duration, (filling, drag, theirs)), f"{drag / theirs:.2f}×")


def _drag(browser: Browser, address: str) -> tuple[float, float]:
    """The seconds that k's positions take to come, and then the median delay of a drag's step."""
    visitor = Visitor(browser, address)
    page, began = visitor.page, time.perf_counter()
    page.locator(".ruv-slider[data-filled] #ruv-k").wait_for(timeout=300_000)
    filling, delays = time.perf_counter() - began, []
    last = int(page.locator("#ruv-k").get_attribute("max") or 0)
    places = [visitor.place("Factors k", k) for k in range(min(last, 3 * _MOVES) + 1)]
    page.mouse.move(*places[1])
    page.mouse.down()
    for k, place in enumerate(places[2:], 2):
        stopwatch.time_next(visitor, "pointermove", f"k = {k}")
        page.mouse.move(*place)
        delays.append(stopwatch.delay(visitor))
    visitor.close()
    return filling, statistics.median(delays)


def _first_plot(browser: Browser, address: str) -> float:
    """In a window with nothing cached."""
    page, began = browser.new_page(), time.perf_counter()
    page.goto(address, wait_until="commit")
    page.wait_for_function(DRAWN, arg="", polling=20, timeout=120_000)
    seconds = time.perf_counter() - began
    page.close()
    return seconds


def start() -> None:
    header("From the command to the first plot", "ruvcore", "Bare page", "Ratio")

    def first_plot(browser: Browser, command: tuple[str, ...]) -> float:
        began = time.perf_counter()
        with serve(command) as server:
            return time.perf_counter() - began + _first_plot(browser, server.url)

    with chromium() as browser:
        times = [
            [first_plot(browser, c) for c in ((*STREAMLIT, "app.py"), _BARE)] for _ in range(5)
        ]
    a, b = np.median(times, axis=0)
    row(duration(a), duration(b), f"{a / b:.2f}×")


def opening(rounds: int = 5) -> None:
    """On running servers, which take turns. Each change of method is to a result not yet seen."""
    names = checkouts()
    steps = "First picture, first screen", "First picture, all_leukaemia", "Change of method"
    times = np.zeros((len(steps), len(names), rounds))
    with chromium() as browser, ExitStack() as stack:
        urls = [stack.enter_context(served(checkout)).url for checkout in names.values()]
        for url in urls:
            for address in (url, url + _ALL):
                _first_plot(browser, address)
        for turn, side in np.ndindex(rounds, len(urls)):
            url = urls[side]
            first = _first_plot(browser, url), _first_plot(browser, url + _ALL)
            visitor = Visitor(browser, f"{url}{_ALL}&seed={turn + 1}")
            changes = (
                stopwatch.method_delay(visitor, "Random α", "ν = 0.001"),
                stopwatch.method_delay(visitor, "No correction", "No correction"),
            )
            times[:, side, turn] = *first, statistics.mean(changes)
            visitor.close()
    header(
        "Opening Explore on a running server",
        "Step",
        *names,
        *["Ratio" for _ in range(len(names) - 1)],
    )
    for step, (now, *earlier) in zip(steps, np.median(times, axis=2), strict=True):
        row(step, *map(duration, (now, *earlier)), *(f"{now / other:.2f}×" for other in earlier))
