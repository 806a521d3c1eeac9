"""The server's memory while one tab opens and forgets twenty studies."""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.driver import Visitor, serve
from benchmarks.stopwatch import chromium
from benchmarks.studies import write_study
from benchmarks.table import header, row


def main(n_studies: int = 20, n_samples: int = 150, n_genes: int = 20_000) -> None:
    """Each round uploads the same simulated table and sheet, opens Explore, and forgets them."""
    opened, forgotten = [], []
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser, serve() as server:
        folder, process = Path(scratch, "study"), psutil.Process(server.pid)
        write_study(folder, n_samples, n_genes)
        visitor = Visitor(browser, f"{server.url}/data")
        for _ in range(n_studies):
            visitor.click("Your files", "tab")
            visitor.upload("Expression table", folder / "expression.csv")
            visitor.page.get_by_role("button", name="Open in Explore").wait_for(timeout=180_000)
            visitor.upload("Sample sheet", folder / "samples.csv")
            visitor.page.get_by_text("samples matched").wait_for(timeout=180_000)
            visitor.settle()
            visitor.click("Open in Explore")
            visitor.page.locator(".ruv-figure").first.wait_for(timeout=180_000)
            opened.append(process.memory_info().rss / 1e6)
            visitor.go("Data")
            visitor.click("Forget my data")
            visitor.click("Forget it")
            time.sleep(3)  # The server collects its garbage two seconds after Forget.
            forgotten.append(process.memory_info().rss / 1e6)
    shown = sorted({1, 2, *range(5, n_studies, 5), n_studies})
    title = f"Memory over {n_studies} studies of {n_samples} × {n_genes:,}, opened and forgotten"
    header(title, "Resident MB at study", *map(str, shown))
    row("Open in Explore", *(f"{opened[number - 1]:.0f}" for number in shown))
    row("After Forget", *(f"{forgotten[number - 1]:.0f}" for number in shown))
    growth = np.polyfit(range(n_studies), forgotten, 1)[0]
    print(f"\nAfter Forget, memory grows by {growth:.1f} MB a study (least squares).")
