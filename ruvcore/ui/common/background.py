"""Evaluating many recipes without holding up a page.

A page is first drawn with the evaluations that are quick to get. The others are computed at the end
of the same run, and the page is drawn again every few seconds until all are done. No thread is
involved. Work that would take long starts only when the visitor asks for it.
"""

import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import counted
from ruvcore.selection.evaluation import Depth, Evaluation, Evaluator, step_of
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import LARGE, action

# The seconds of work before the page is first drawn, between redraws, and before asking to go on.
_FIRST_DRAW_SECONDS, _REDRAW_SECONDS, _UNASKED_SECONDS = 1.5, 4.0, 20.0
# An iterated fit costs about cells × (iterations + 20), as setting it up is worth 20 iterations.
# A fit that costs more than the limit, which is about ten seconds, waits to be asked for.
_SETUP_ITERATIONS, _MAX_UNASKED_COST = 20, 1.6e8

_Task: TypeAlias = tuple[Recipe, Depth]


@dataclass
class _History:
    """What has been evaluated, stopped and asked for on this study. It lasts from run to run."""

    evaluator: Evaluator
    #: True for the tasks that the visitor asked for, and False for those that were stopped.
    allowed: dict[Hashable, bool] = field(default_factory=dict)
    #: The largest number of iterations that each correction has been fitted with.
    iterations_done: dict[Hashable, int] = field(default_factory=dict)
    #: The seconds that each evaluation took, since the visitor last did something.
    durations: list[float] = field(default_factory=list)
    #: True if the next run is a redraw to show new results, and not one that the visitor caused.
    is_redraw: bool = False


class EvaluationQueue:
    """The evaluations that one run of a page needs."""

    def __init__(self) -> None:
        history = state.kept("evaluations", lambda: _History(Evaluator(state.study())))
        self._history, self._evaluator = history, history.evaluator
        self._status = st.container()
        self._missing: dict[Hashable, _Task] = {}
        draw_at_once = history.is_redraw or state.study().data.size > LARGE
        self._deadline = time.monotonic() + (0 if draw_at_once else _FIRST_DRAW_SECONDS)
        if not history.is_redraw:
            history.durations.clear()
        history.is_redraw = False

    def read(self, recipes: Sequence[Recipe], depth: Depth) -> list[Evaluation | None]:
        """Return each recipe's evaluation, or None for those that are queued until ``finish``."""
        evaluations = []
        for task in [(recipe, depth) for recipe in recipes]:
            evaluation = self._evaluator.known(*task)
            if evaluation is None:
                quick = not self._must_iterate(task) and self._may_start(task)
                if quick and time.monotonic() < self._deadline:
                    evaluation = self._evaluator.read(*task)
                else:
                    self._missing[self._evaluator.key(*task)] = task
            evaluations.append(evaluation)
        return evaluations

    def finish(self) -> None:
        """Compute the queued evaluations that may start, or offer to compute the others."""
        missing = list(self._missing.values())
        if due := sorted(filter(self._may_start, missing), key=self._must_iterate):
            self._compute(due)
        elif missing:
            with self._status.container(horizontal=True, vertical_alignment="center"):
                label = f"Run the remaining {counted(len(missing), 'setting')}"
                action(label, partial(self._allow, missing, True), icon=":material/play_arrow:")
                st.caption(
                    "This may take minutes. If you stop or leave, finished results are kept."
                )

    def _compute(self, due: Sequence[_Task]) -> None:
        """Work through the tasks until it is time to show the results, and then redraw the page."""
        history, durations = self._history, self._history.durations
        total, redraw_at = len(durations) + len(due), time.monotonic() + _REDRAW_SECONDS
        with self._status.container(horizontal=True, vertical_alignment="center"):
            action("Stop", partial(self._allow, due, False), icon=":material/stop:")
            bar = st.progress(len(durations) / total)

        def progress(share: float, text: str) -> None:
            """Each call also lets Streamlit stop the work when the visitor has moved on."""
            bar.progress(min(share, 1.0), literal(text))

        for i, task in enumerate(due):
            recipe, began = task[0], time.monotonic()
            # Finished results are shown before an iterated fit starts.
            if i > 0 and (began > redraw_at or self._must_iterate(task)):
                break
            self._evaluator.read(*task, step_of(progress, len(durations), total, recipe))
            fit = self._fit_key(task)
            history.iterations_done[fit] = max(history.iterations_done.get(fit, 0), recipe.n_iter)
            durations.append(time.monotonic() - began)
        if sum(durations) > _UNASKED_SECONDS:
            self._allow([t for t in due if not history.allowed.get(self._permission_key(t))], False)
        history.is_redraw = True
        st.rerun()

    def _allow(self, tasks: Sequence[_Task], allowed: bool) -> None:
        for task in tasks:
            self._history.allowed[self._permission_key(task)] = allowed
            self._history.allowed[self._evaluator.key(*task)] = allowed

    def _permission_key(self, task: _Task) -> Hashable:
        """Return what a Run or Stop applies to. For iterations it is the fit, which tabs share."""
        if self._must_iterate(task):
            return self._fit_key(task), task[0].n_iter
        return self._evaluator.key(*task)

    def _may_start(self, task: _Task) -> bool:
        cost = self._evaluator.study.data.size * (task[0].n_iter + _SETUP_ITERATIONS)
        is_cheap = cost <= _MAX_UNASKED_COST or not self._must_iterate(task)
        return self._history.allowed.get(self._permission_key(task), is_cheap)

    def _must_iterate(self, task: _Task) -> bool:
        iterations: int = task[0].used().get("n_iter", 0)
        done = self._history.iterations_done
        return iterations > 0 and iterations > done.get(self._fit_key(task), 0)

    def _fit_key(self, task: _Task) -> Hashable:
        """Return a key for the task's correction, whatever its iterations, genes and clusters."""
        fit = task[0].replace(n_iter=min(task[0].n_iter, 1), n_genes=None, n_clusters=None)
        return self._evaluator.key(fit, "view")


@contextmanager
def working() -> Iterator[EvaluationQueue]:
    """Draw a page's results inside this block. A progress bar, if needed, appears above them."""
    queue = EvaluationQueue()
    yield queue
    queue.finish()
