"""How time and memory grow with the size of a study, measured on a real server."""

import tempfile
from functools import partial
from pathlib import Path

import psutil

from benchmarks.driver import Visitor, serve
from benchmarks.stopwatch import chromium, click_delay, delay, method_delay, time_next
from benchmarks.studies import write_study
from benchmarks.table import duration, header, peak_megabytes, row, timed
from ruvcore.methods.registry import METHODS

_SIZES = [(84, 12_600), (840, 12_600), (5000, 20_000), (20_000, 500)]


def scale() -> None:
    """Open a CSV study, move k, then visit every method. The peak is the whole server's."""
    columns = (
        "Size",
        "Matrix",
        "Open",
        "Move of k",
        "Slowest change of method",
        "Peak",
        "Peak ÷ matrix",
    )
    header("Growth", *columns)
    for shape in _SIZES:
        with tempfile.TemporaryDirectory() as folder, chromium() as browser:
            write_study(Path(folder) / "sized", *shape)
            with serve(env={"RUVCORE_STUDIES": folder}) as server:
                Visitor(browser, f"{server.url}/?study=drugs").close()
                address = f"{server.url}/?study=sized&method=naive&k=1"
                opening, visitor = timed(partial(Visitor, browser, address))
                move = click_delay(visitor, 6)
                titles = [method.title for method in METHODS.values()]
                slowest = max((timed(partial(visitor.select, "Method", t))[0], t) for t in titles)
                peak, matrix = peak_megabytes(server.pid), shape[0] * shape[1] * 8 / 2**20
        times = duration(opening), duration(move), f"{duration(slowest[0])}, {slowest[1]}"
        memory = f"{peak:,.0f} MB", f"{peak / matrix:.1f}"
        row("{:,} × {:,}".format(*shape), f"{matrix:,.0f} MB", *times, *memory)


def large(shape: tuple[int, int] = (5000, 20_000)) -> None:
    """Time what ``scale`` leaves out, on a study that is too large to compute ahead for."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        write_study(Path(folder) / "sized", *shape)
        with serve(env={"RUVCORE_STUDIES": folder}) as server:
            address = f"{server.url}/?study=sized&method=naive&k=1"
            visitor, process = Visitor(browser, address), psutil.Process(server.pid)
            header("Explore at {:,} × {:,}".format(*shape), "Step", "Cost")
            began = sum(process.cpu_times()[:2])
            visitor.page.wait_for_timeout(4000)
            row("Server CPU in 4 s at rest", duration(sum(process.cpu_times()[:2]) - began))
            row("Change to ComBat", duration(method_delay(visitor, "ComBat", "ComBat")))
            visitor.select("Method", "Naive RUV-2")
            row("0 → 2 iterations", duration(_iterated(visitor, 2)))
            row("2 → 8 iterations", duration(_iterated(visitor, 8)))
            row("Peak memory, with the iterations", f"{peak_megabytes(server.pid):,.0f} MB")


def _iterated(visitor: Visitor, count: int) -> float:
    visitor.drag("Iterations", str(count))
    time_next(visitor, "pointerup", f"{count} iterations")
    visitor.page.mouse.up()
    seconds = delay(visitor)
    visitor.settle()
    return seconds
