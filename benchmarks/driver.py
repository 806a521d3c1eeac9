"""Serve the dashboard on loopback and use it in Chromium, for benchmarks and browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, BrowserContext, Locator, Playwright

ROOT = Path(__file__).resolve().parents[1]
STREAMLIT = (sys.executable, "-m", "streamlit", "run")
# What changes while Explore fetches ahead of the thumb, which nobody need wait for.
_BACKGROUND = ".stApp, .st-key-backstage *, .stAppHeader *, .ruv-caption, :has(> .stEmpty)"
# Notes when the page last changed.
_WATCH = f"""
window.quietSince = performance.now();
new MutationObserver(changes => {{
    const fetches = document.querySelector(".ruv-stage");
    if (changes.every(({{target}}) => fetches && target.matches?.("{_BACKGROUND}"))) return;
    window.quietSince = performance.now();
}}).observe(document, {{
    subtree: true, childList: true, attributeFilter: ["data-test-script-state", "data-stale"],
}});
"""
_SETTLED = f"""(since) =>
    document.querySelector(
        '[data-test-script-state="notRunning"] [data-testid=stElementContainer], [data-fetching]')
    && !document.querySelector('[data-testid=stSkeleton], [data-stale=true]:not({_BACKGROUND})')
    && !document.querySelector(':is(.ruv-stage, .ruv-sliders > div)[aria-busy=true]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart]')]
        .every(chart => !chart.checkVisibility() || chart.querySelector('.main-svg'))
    && performance.now() - Math.max(window.quietSince, since) > 400
"""
_STEPS = """widget => {
    const input = widget.querySelector("input[type=range]");
    const {min, max, value} = input, step = input.step || 1;
    const length = Math.round((max - min) / step) + 1;
    return [+value, Array.from({length}, (_, i) => +min + i * step)];
}"""
_TRACK = """(widget, value) => {
    const input = widget.querySelector("input[type=range]");
    const share = (value - input.min) / (input.max - input.min);
    if (widget.matches(".ruv-slider")) {
        const box = input.getBoundingClientRect(), thumb = 14;
        return [box.x + thumb / 2 + share * (box.width - thumb), box.bottom - thumb];
    }
    const thumb = input.closest("[style*=absolute][style*=left]");
    const box = thumb.parentElement.getBoundingClientRect();
    return [box.x + share * box.width, box.y + box.height / 2];
}"""
_PAINTED_TEXT = "node => new Promise(done => requestAnimationFrame(() => done(node.innerText)))"


def chromium_path() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright: Playwright) -> Browser:
    """The system's Chromium, which can resolve no name but localhost."""
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"
    options = [rules, "--enable-unsafe-swiftshader", "--disable-gpu-compositing"]
    return playwright.chromium.launch(executable_path=chromium_path(), args=options)


@dataclass(frozen=True)
class Server:
    url: str
    pid: int
    log_file: Path

    def log(self) -> str:
        return self.log_file.read_text(errors="replace")


@contextmanager
def serve(
    command: Sequence[str] = (*STREAMLIT, "app.py"),
    *,
    env: Mapping[str, str] | None = None,
    cwd: Path = ROOT,
) -> Iterator[Server]:
    """Run a command that starts Streamlit, on a free port, until the block ends."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    # Importing ruvcore set this here. A server must set it for itself, and the bare page does not.
    env = {n: v for n, v in os.environ.items() if n != "OPENBLAS_THREAD_TIMEOUT"} | dict(env or {})
    flags = ["--server.port", str(port), "--server.headless", "true"]
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as log:
        process = subprocess.Popen([*command, *flags], cwd=cwd, env=env, stdout=log, stderr=log)
        server = Server(f"http://localhost:{port}", process.pid, Path(log.name))
        try:
            deadline = time.monotonic() + 120
            while not _listening(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{server.log()}")
                time.sleep(0.02)
            yield server
        finally:
            process.kill()
            process.wait()


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Visitor:
    """One person on the page. Each action returns once the page has settled.

    Visitors in one ``BrowserContext`` have sessions of their own, but share its cache of scripts.
    """

    def __init__(
        self,
        browser: Browser | BrowserContext,
        url: str,
        *,
        dark: bool = False,
        size: tuple[int, int] = (1366, 768),
    ) -> None:
        self.page = browser.new_page()
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.emulate_media(color_scheme="dark" if dark else "light")
        self.page.add_init_script(_WATCH)
        self.page.goto(url, timeout=180_000)
        self.settle()

    def close(self) -> None:
        self.page.close()

    def settle(self) -> None:
        """Wait until the script has ended and its charts are drawn."""
        self.page.bring_to_front()  # a tab behind another is hardly ever painted
        now = self.page.evaluate("performance.now()")
        self.page.wait_for_function(_SETTLED, arg=now, polling=50, timeout=180_000)

    def go(self, title: str) -> None:
        """Open a page from the navigation bar."""
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).last.click()
        self.settle()

    def click(self, name: str, role: str = "button") -> None:
        self.page.get_by_role(role, name=name).last.click()  # type: ignore[arg-type]
        self.settle()

    def select(self, label: str, option: str) -> None:
        """Choose from a select box, or add to a multiselect."""
        box = self.widget(label).get_by_role("combobox")
        box.click()
        if label == "Method":
            box.fill("More methods")
            if (folded := self.page.get_by_role("option", name="More methods")).count():
                folded.click()
                self.settle()
                box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()
        self.page.keyboard.press("Escape")
        self.settle()

    def slide(self, label: str, to: str) -> None:
        """Drag a slider until it shows ``to``, and let go."""
        self.drag(label, to)
        self.page.mouse.up()
        self.settle()

    def drag(self, label: str, to: str) -> None:
        """Drag a slider until it shows ``to``, and keep the button down."""
        widget, mouse = self.widget(label), self.page.mouse
        self.page.bring_to_front()
        widget.scroll_into_view_if_needed()
        shown = widget.locator("[data-testid=stSliderThumbValue], .ruv-value")
        now, steps = widget.evaluate(_STEPS)
        mouse.move(*widget.evaluate(_TRACK, now))
        mouse.down()
        for step in steps:
            mouse.move(*widget.evaluate(_TRACK, step))
            if shown.evaluate(_PAINTED_TEXT).strip() == to:
                return
        raise LookupError(f"The slider {label!r} never shows {to!r}.")

    def point_at(self, label: str, value: int) -> None:
        """Click a slider's track at a value, without waiting for the page."""
        self.page.mouse.click(*self.place(label, value))

    def place(self, label: str, value: int) -> tuple[float, float]:
        """Where on the screen a slider has a value."""
        x, y = self.widget(label).evaluate(_TRACK, value)
        return x, y

    def upload(self, label: str, *files: Path) -> None:
        self.widget(label).locator("input[type=file]").set_input_files(files)
        self.page.get_by_text(files[-1].suffix).first.wait_for()
        self.settle()

    def widget(self, label: str) -> Locator:
        """The widget whose label starts with ``label``."""
        labels = self.page.locator("[data-testid=stWidgetLabel], .ruv-slider > div")
        labels = labels.filter(visible=True)
        return labels.locator(f"xpath=self::*[starts-with(normalize-space(), {label!r})]/..").first

    def metric(self, label: str) -> str:
        metrics = self.page.locator("[data-testid=stMetric], .ruv-figure")
        metric = metrics.filter(has=self.page.get_by_text(label).filter(visible=True)).first
        return metric.locator("[data-testid=stMetricValue], .ruv-number").inner_text().strip()

    def text(self) -> str:
        """What the page says, less the invisible guards around users' text."""
        return self.page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
