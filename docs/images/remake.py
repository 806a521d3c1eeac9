"""Remake the manual's pictures, by following the tutorials in Chromium.

    python -m docs.images.remake [SCENE ...]

Run it from the root of the repository, with the dev extras installed and Chromium on the PATH.
With no argument it runs every scene. It stops with an error if a button has been renamed, or if
the dashboard shows another number than the tutorial does.
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

import ruvcore
from benchmarks.driver import Visitor, launch, serve

IMAGES = Path(__file__).parent
DATA = IMAGES.parent / "tutorials" / "data"
WINDOW = (1280, 800)
#: The part of the window that the animation shows: the sliders, the plots and the verdict.
FILMED = (0, 100, 1280, 650)


def screenshot(visitor: Visitor) -> Image.Image:
    return Image.open(io.BytesIO(visitor.page.screenshot())).convert("RGB")


def with_palette(picture: Image.Image) -> Image.Image:
    """Reduce a picture to 256 colours, which makes its file about a third of the size."""
    return picture.quantize(method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def save_page(visitor: Visitor, name: str) -> None:
    """Save the window, with no tooltip or focus ring, once the points have stopped moving."""
    visitor.page.mouse.move(0, 0)
    visitor.page.evaluate("document.activeElement.blur()")
    visitor.settle()
    visitor.page.wait_for_timeout(1000)
    with_palette(screenshot(visitor)).save(IMAGES / f"{name}.png", optimize=True)


def expect_number(visitor: Visitor, label: str, expected: str) -> None:
    """Wait for the number that the tutorial gives, which a slow machine may still be computing."""
    for _ in range(60):
        if visitor.metric(label) == expected:
            return
        visitor.settle()
    sys.exit(f"{label} is {visitor.metric(label)}, but the tutorial says {expected}.")


def download(visitor: Visitor, button: str) -> None:
    with visitor.page.expect_download(timeout=120_000):
        visitor.click(button)


def counts(browser: Browser, url: str) -> None:
    """Follow "From counts to a report"."""
    visitor = Visitor(browser, url, size=WINDOW)
    visitor.click("Use your own data")
    visitor.upload("Expression table", DATA / "counts.csv")
    visitor.page.get_by_role("button", name="Open in Explore").wait_for()
    visitor.upload("Sample sheet", DATA / "samples.csv")
    visitor.page.get_by_text("Keep condition as biology").click()
    visitor.page.set_viewport_size({"width": WINDOW[0], "height": 1000})
    save_page(visitor, "upload")
    visitor.page.set_viewport_size({"width": WINDOW[0], "height": WINDOW[1]})
    visitor.click("Open in Explore")
    expect_number(visitor, "Clustering error after", "0.00")
    save_page(visitor, "corrected")
    visitor.go("Genes")
    expect_number(visitor, "Genes found", "305")
    save_page(visitor, "genes")
    download(visitor, "Download all genes")
    visitor.go("Export")
    save_page(visitor, "export")
    download(visitor, "HTML report")
    download(visitor, "Whole study")
    visitor.close()


def controls(browser: Browser, url: str) -> None:
    """Follow the first four steps of "When no batch was recorded"."""
    visitor = Visitor(browser, url, size=WINDOW)
    expect_number(visitor, "Clustering error before", "0.96")
    visitor.select("Method", "Naive RUV-2")
    slide(visitor, "Factors k", "1", error="0.00")
    save_page(visitor, "one-factor")
    slide(visitor, "Factors k", "10", error="0.66")
    visitor.select("Method", "Random α")
    slide(visitor, "Ridge ν", "0.1", error="0.00")
    slide(visitor, "Ridge ν", "0.01", error="0.72")
    save_page(visitor, "too-strong")
    slide(visitor, "Iterations", "10", error="0.00")
    save_page(visitor, "iterated")
    visitor.close()


def replicates(browser: Browser, url: str) -> None:
    """Follow the fifth step of "When no batch was recorded"."""
    visitor = Visitor(browser, f"{url}/?study=glioblastoma_confounded", size=WINDOW)
    visitor.select("Method", "Naive RUV-2")
    slide(visitor, "Factors k", "2", error="2.00")
    visitor.select("Method", "Replicate-based (RUV-III)")
    slide(visitor, "Factors k", "2", error="0.00")
    save_page(visitor, "replicates")
    visitor.close()


def slide(visitor: Visitor, label: str, to: str, *, error: str) -> None:
    visitor.slide(label, to)
    expect_number(visitor, "Clustering error after", error)


def notebook(browser: Browser, url: str) -> None:
    """Draw the figures of "From an AnnData to a gene table"."""
    result = ruvcore.correct(
        DATA / "counts.csv", DATA / "samples.csv", batch="run", keep="condition"
    )
    figures = {"pca": result.plot_pca(), "volcano": result.test_genes("condition").plot_volcano()}
    page = browser.new_page(viewport={"width": 960, "height": 480})
    for name, figure in figures.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "figure.html")
            figure.write_html(path)
            page.goto(path.as_uri())
            page.locator(".main-svg").first.wait_for()
            page.wait_for_timeout(1000)
            picture = Image.open(io.BytesIO(page.locator(".plotly-graph-div").screenshot()))
        with_palette(picture.convert("RGB")).save(IMAGES / f"notebook-{name}.png", optimize=True)
    page.close()


def drag(browser: Browser, url: str) -> None:
    """Film k being dragged on the leukaemia demo. Each frame is one position of the slider."""
    visitor = Visitor(browser, f"{url}/?study=all_leukaemia&method=naive&k=0", size=WINDOW)
    page, frames = visitor.page, []
    page.locator(".ruv-slider[data-filled] #ruv-k").wait_for(timeout=300_000)
    page.mouse.move(*visitor.place("Factors k", 0))
    page.mouse.down()
    for k in (0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20):
        page.mouse.move(*visitor.place("Factors k", k))
        page.locator(".gtitle", has_text=f"k = {k}").first.wait_for()
        page.wait_for_timeout(600)
        frame = screenshot(visitor).crop(FILMED)
        frame.thumbnail((1024, 1024), Image.Resampling.LANCZOS)
        frames.append(with_palette(frame))
    visitor.close()
    milliseconds = [1200, 1500, *[350] * (len(frames) - 3), 1500]
    frames[0].save(
        IMAGES / "drag.gif", save_all=True, append_images=frames[1:], duration=milliseconds, loop=0
    )


SCENES = {scene.__name__: scene for scene in (counts, controls, replicates, notebook, drag)}

if __name__ == "__main__":
    names = sys.argv[1:] or list(SCENES)
    if unknown := set(names) - set(SCENES):
        sys.exit(f"There is no scene {', '.join(unknown)}. Choose from {', '.join(SCENES)}.")
    with sync_playwright() as playwright, serve() as server:
        browser = launch(playwright)
        for name in names:
            print(f"Remaking: {name}", flush=True)
            SCENES[name](browser, server.url)
