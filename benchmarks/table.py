"""Time, memory, and the table that the benchmarks print."""

import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """The seconds that ``work`` took, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def median_time(work: Callable[[], object], repeats: int) -> float:
    return statistics.median(timed(work)[0] for _ in range(repeats))


def by_turns(*works: Callable[[], object], rounds: int, repeats: int = 1) -> list[float]:
    """The median seconds of each. They take turns, so a machine that drifts slows them alike."""
    times = [[median_time(work, repeats) for work in works] for _ in range(rounds)]
    return [statistics.median(side) for side in zip(*times, strict=True)]


def peak_megabytes(pid: int) -> float:
    """Linux only. ``ru_maxrss`` would not do, as a process inherits its parent's."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def header(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
