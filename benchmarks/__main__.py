"""``python -m benchmarks [NAME ...]`` prints the tables of docs/reference/timings.md."""

import sys
from collections.abc import Callable

from benchmarks import classroom, compute, dashboard, memory, one_call, reading, scale

BENCHMARKS: dict[str, Callable[[], None]] = {
    "moves": compute.moves,
    "cold": compute.cold,
    "iterations": compute.iterations,
    "call": one_call.one_call,
    "sliders": dashboard.sliders,
    "reading": reading.main,
    "start": dashboard.start,
    "opening": dashboard.opening,
    "scale": scale.scale,
    "large": scale.large,
    "classroom": classroom.classroom,
    "memory": memory.main,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
