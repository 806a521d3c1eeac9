"""The choices and the figures of the Compare page."""

from collections.abc import Sequence

import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import counted
from ruvcore.plots.comparison import (
    MOST_SHOWN,
    controls_figure,
    genes_kept_figure,
    small_pcas_figure,
)
from ruvcore.selection.comparison import N_ITER
from ruvcore.selection.evaluation import Depth
from ruvcore.selection.tuning import crossed, path
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.background import Work
from ruvcore.ui.common.charts import clickable, marking_choices
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import choice, say
from ruvcore.ui.compare.table import Row

_CHOOSERS = {
    "score": (
        "Best score",
        "Each method is shown at its best strength by the label-free score.",
    ),
    "paper": (
        "The paper's rules",
        "The paper's rules for the strength often remove too much.",
    ),
    "error": (
        "Lowest error",
        "**A setting picked by the label gives an optimistic error**, and these were.",
    ),
}
_MEASURES = {"error": "Clustering error", "score": "Label-free score"}
_ITERATIONS = (0, 10, N_ITER, 100)


def choices() -> tuple[str, int]:
    """Draw the choices of how each method's k or ν is picked, and of the number of iterations."""
    choose_by = choice(
        st.segmented_control,
        "Each method's strength",
        [name for name in _CHOOSERS if name != "error" or _labelled()],
        key="compare chooser",
        format_func=lambda name: _CHOOSERS[name][0],
        required=True,
    )
    n_iter = choice(
        st.segmented_control,
        "Iterations",
        _ITERATIONS,
        key="compare iterations",
        default=N_ITER,
        format_func=lambda count: str(count or "None"),
        required=True,
        help="How many iterations the iterated rows have.",
    )
    return choose_by, n_iter


def explanation(shared: Recipe, choose_by: str, n_iter: int) -> None:
    """Say which settings the rows have in common."""
    kept = counted(min(shared.n_genes or 10**9, state.study().data.shape[1]), "gene")
    parts = [counted(state.analysis().resolved(shared).n_clusters or 2, "cluster") + f" on {kept}"]
    if shared.center_by:
        parts.append(f"centring by {literal(' and '.join(shared.center_by))} first")
    if shared.all_controls:
        parts.append("**all genes as controls**, as the study has none")
    if n_iter:
        parts.append(f"{counted(shared.p or 0, 'pattern')} of biology when iterating")
    st.caption(
        f"{_CHOOSERS[choose_by][1]} Unless they say otherwise, rows use {'; '.join(parts)}. "
        "The replicate-based method is RUV-III."
    )


def small_pcas(rows: Sequence[Row], work: Work) -> None:
    samples = state.study().samples.index
    readings = work.read([row.recipe for row in rows], _depth("error" if _labelled() else "score"))
    ready = [(row, r) for row, r in zip(rows, readings, strict=True) if r and r.picture]
    place = st.container()
    colours, symbols = marking_choices()
    if not ready:
        return
    figure = small_pcas_figure(
        [(row.title, row.settings) for row, _ in ready],
        [reading for _, reading in ready],
        samples,
        colours=colours,
        symbols=symbols,
    )
    some = f" A random {MOST_SHOWN:,} samples are drawn." * (len(samples) > MOST_SHOWN)
    with place:
        clickable(figure, [row.recipe for row, _ in ready], key="compare pcas")
        st.caption(f"PC1 across and PC2 up. Click a plot to put its settings on the sliders.{some}")


def genes_kept(rows: Sequence[Row], work: Work) -> None:
    study = state.study()
    rows = [row for row in rows if not state.analysis().lacks(row.recipe)]
    steps = path(study, state.recipe(), "n_genes")
    recipes = [point for row in rows for point in crossed(row.recipe, {"n_genes": steps})]
    place = st.container()
    measure = _measure("Dotted lines are iterated. Click a point to put it on the sliders.")
    if measure == "score":
        st.caption("Compare scores at one number of genes only, as keeping fewer changes them.")
    figure = genes_kept_figure(
        [row.name for row in rows],
        [row.recipe for row in rows],
        steps,
        work.read(recipes, _depth(measure)),
        measure=measure,
        own=sum(bool(row.tag) for row in rows),
    )
    with place:
        clickable(figure, recipes, key="compare genes")


def controls(rows: Sequence[Row], work: Work) -> None:
    analysis = state.analysis()
    if not len(analysis.controls):
        say("This study has no control genes yet, so there are none to set against all the genes.")
        shell.link("controls", "Pick control genes")
        return
    rows = [
        row
        for row in rows
        if "all_controls" in row.recipe.used()
        and not analysis.lacks(row.recipe)
        and (row.tag or not row.recipe.n_iter)
    ]
    recipes = [p for row in rows for p in crossed(row.recipe, {"all_controls": [False, True]})]
    place = st.container()
    measure = _measure(
        "If all genes do as well as the controls at the same strength, the controls add little. "
        "Click a dot to put it on the sliders."
    )
    readings = work.read(recipes, _depth(measure))
    names = [row.name.replace(", all genes as controls", "") for row in rows]
    with place:
        clickable(
            controls_figure(names, readings, measure=measure), recipes, key="compare controls"
        )


def _labelled() -> bool:
    return state.analysis().label_codes is not None


def _depth(measure: str) -> Depth:
    return "view" if measure == "error" else "score"


def _measure(caption: str) -> str:
    """Draw a figure's caption, with the choice of what it measures if there is one."""
    with st.container(horizontal=True, vertical_alignment="center"):
        measure = "score"
        if _labelled():
            measure = choice(
                st.segmented_control,
                "Measure",
                list(_MEASURES),
                key="compare measure",
                format_func=_MEASURES.get,
                required=True,
                label_visibility="collapsed",
            )
        st.caption(caption)
    return measure
