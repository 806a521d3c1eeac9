"""Twenty visitors of one server, who all move a slider at once."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

from benchmarks.driver import Visitor
from benchmarks.stopwatch import OWN, checkouts, chromium, click_at, delay, served
from benchmarks.table import duration, header, row
from ruvcore import Recipe, load_demo
from ruvcore.study import analysis_of

# The figures, once the server has put k in the address and Explore's thumbs are its own again.
_FIGURES = """k => new URLSearchParams(location.search).get('k') == k
    && !document.querySelector('[aria-busy=true], [data-testid=stMetric]:is([data-stale=true] *)')
    && [...document.querySelectorAll('[data-testid=stMetricValue], .ruv-number')]
        .map(figure => figure.innerText.trim())"""


@dataclass
class _Lesson:
    delays: list[float] = field(default_factory=list)
    #: The server's megabytes after each round.
    memory: list[float] = field(default_factory=list)
    wrong: int = 0
    errors: int = 0
    cpu: float = 0.0


def classroom(n_visitors: int = 20, rounds: int = 25) -> None:
    """Another checkout gets fewer rounds, as only its median is wanted."""
    lessons = {
        name: _lesson(checkout, n_visitors, rounds if name == OWN else rounds // 3)
        for name, checkout in checkouts().items()
    }
    columns = "Moves", "Wrong", "Errors", "Median", "95th percentile", "Server CPU a move"
    header(f"{n_visitors} visitors", "Code", *columns)
    for name, lesson in lessons.items():
        times = *np.percentile(lesson.delays, [50, 95]), lesson.cpu / len(lesson.delays)
        row(name, len(lesson.delays), lesson.wrong, lesson.errors, *map(duration, times))
    turns = range(rounds // 5, rounds + 1, rounds // 5)
    header("The server's memory", "After moves", *(str(turn * n_visitors) for turn in turns))
    row("MB", *(f"{lessons[OWN].memory[turn - 1]:.0f}" for turn in turns))


def _lesson(checkout: Path, n_visitors: int, rounds: int) -> _Lesson:
    """Each visitor keeps other genes, so that no result is shared. Nobody waits for a filling."""
    analysis, rng, lesson = analysis_of(load_demo()), np.random.default_rng(0), _Lesson()
    with chromium() as browser, served(checkout) as server:
        kept = [1000 + 50 * i for i in range(n_visitors)]
        visitors = [Visitor(browser, f"{server.url}/?method=naive&k=1&n_genes={n}") for n in kept]
        # Far and near by turns, so that the pointer never lands on the slider's thumb.
        paths = [rng.permutation(np.arange(2, 28)) for _ in visitors]
        process = psutil.Process(server.pid)
        began = sum(process.cpu_times()[:2])
        for turn in range(rounds):
            ks = [int(path[turn]) + 32 * (turn % 2 == 0) for path in paths]
            for visitor, k in zip(visitors, ks, strict=True):
                click_at(visitor, k)
            lesson.delays += [delay(visitor) for visitor in visitors]
            for visitor, k, n_genes in zip(visitors, ks, kept, strict=True):
                shown = visitor.page.wait_for_function(_FIGURES, arg=k, polling=50, timeout=120_000)
                view = analysis.view(Recipe(method="naive", k=k, n_genes=n_genes))
                error = view.error(np.asarray(analysis.label_codes)).value
                lesson.wrong += shown.json_value()[1:] != [f"{error:.2f}", f"{view.removed:z.1%}"]
            lesson.memory.append(process.memory_info().rss / 2**20)
        lesson.errors = server.log().count("Traceback")
        lesson.cpu = sum(process.cpu_times()[:2]) - began
    return lesson
