"""The choices and the figures of the Compare page."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import counted
from ruvcore.plots.comparison import (
    MOST_SHOWN,
    controls_figure,
    gene_counts_figure,
)
from ruvcore.plots.tuning import MEASURE_NAMES
from ruvcore.selection.comparison import N_ITER
from ruvcore.selection.evaluation import Evaluation
from ruvcore.selection.tuning import combinations, path
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.background import EvaluationQueue
from ruvcore.ui.common.charts import clickable
from ruvcore.ui.common.pictures import marking_choices
from ruvcore.ui.common.suggesting import small_pca
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import choice, say
from ruvcore.ui.compare.table import Row, main_measure

# Each way to choose a method's k or ν, with its label and its caption.
_CHOOSERS = {
    "score": (
        "Best score",
        "Each method has the k or ν whose clusters score best, judged without the label.",
    ),
    "paper": ("Published rules", "The rules of Jacob et al. for k and ν often remove too much."),
    "error": (
        "Lowest error",
        "**The label picked each method's k or ν, so these errors are optimistic.**",
    ),
}
_PLOTS_IN_ROW = 3


def choices() -> tuple[str, int]:
    """Draw the choices of how each method's k or ν is picked, and of the number of iterations."""
    choose_by = choice(
        st.segmented_control,
        "Choose k or ν by",
        [name for name in _CHOOSERS if name != "error" or main_measure() == "error"],
        key="compare chooser",
        format_func=lambda name: _CHOOSERS[name][0],
        required=True,
    )
    n_iter = choice(
        st.segmented_control,
        "Iterations",
        (0, 10, N_ITER, 100),
        key="compare iterations",
        default=N_ITER,
        format_func=lambda count: str(count or "None"),
        required=True,
        help="Methods that can be iterated get a second row, with this many iterations.",
    )
    return choose_by, n_iter


def explanation(shared: Recipe, choose_by: str) -> None:
    """Say which settings the rows have in common."""
    n_genes = state.study().data.shape[1]
    clusters = counted(state.analysis().resolved(shared).n_clusters or 2, "cluster")
    st.caption(
        f"{_CHOOSERS[choose_by][1]} Unless a row says otherwise, k-means finds {clusters} on "
        f"{counted(min(shared.n_genes or n_genes, n_genes), 'gene')}. Iterations set the "
        "biology aside before they correct again, "
        f"and assume that it has {counted(shared.p or 0, 'factor')}."
    )


def small_pcas(rows: Sequence[Row], work: EvaluationQueue) -> None:
    """Draw the PCA of each row that is ready."""
    measure = main_measure()
    results = work.read([row.recipe for row in rows], "view" if measure == "error" else "score")
    ready = [(row, r) for row, r in zip(rows, results, strict=True) if r and r.values]
    colours, symbols = marking_choices()
    st.caption(
        "PC1 is across and PC2 is up. Outlines are clusters. "
        f"Plots show up to {MOST_SHOWN:,} samples."
    )
    for number, (row, result) in enumerate(ready):
        if number % _PLOTS_IN_ROW == 0:
            places = st.columns(_PLOTS_IN_ROW)
        with places[number % _PLOTS_IN_ROW], st.container(gap="xsmall"):
            use = partial(state.set_recipe, row.recipe)
            small_pca(row.recipe, colours, symbols, use, key=f"compare pca {number}")
            value = f"{MEASURE_NAMES[measure]} {result[measure]:.2f}"
            st.markdown(f"**{literal(row.name)}**  \n{value}")


def gene_counts(rows: Sequence[Row], work: EvaluationQueue) -> None:
    """Draw each row against the number of most variable genes."""
    rows = [row for row in rows if not state.analysis().lacks(row.recipe)]
    steps = path(state.study(), state.recipe(), "n_genes")
    recipes = [point for row in rows for point in combinations(row.recipe, {"n_genes": steps})]
    measure, results = _measure(recipes, work)
    figure = gene_counts_figure(
        [row.name for row in rows],
        [row.recipe for row in rows],
        steps,
        results,
        measure=measure,
        own=sum(bool(row.tag) for row in rows),
    )
    clickable(figure, recipes, key="compare genes")
    st.caption(
        "Dotted lines are iterated. Click a point to put it on the sliders. Label-free scores can "
        "be compared only at the same number of genes."
    )


def controls(rows: Sequence[Row], work: EvaluationQueue) -> None:
    """Draw each method with the study's control genes, and with all genes as controls."""
    analysis = state.analysis()
    if not len(analysis.controls):
        say("This study has no control genes yet, so they cannot be compared with all genes.")
        shell.link("controls", "Pick control genes")
        return
    rows = [
        row
        for row in rows
        if "all_controls" in row.recipe.used()
        and not analysis.lacks(row.recipe)
        and (row.tag or not row.recipe.n_iter)
    ]
    recipes = [p for row in rows for p in combinations(row.recipe, {"all_controls": [False, True]})]
    measure, results = _measure(recipes, work)
    names = [row.name.replace(", all genes as controls", "") for row in rows]
    clickable(controls_figure(names, results, measure=measure), recipes, key="compare controls")
    st.caption(
        "If all genes do as well as the controls at the same k or ν, the controls add little. "
        "Click a dot to put it on the sliders."
    )


def _measure(
    recipes: Sequence[Recipe], work: EvaluationQueue
) -> tuple[str, list[Evaluation | None]]:
    """Draw the choice of measure if there is a label. Return the measure and the results."""
    measure = main_measure()
    if measure == "error":
        measure = choice(
            st.segmented_control,
            "Measure",
            ["error", "score"],
            key="compare measure",
            format_func=MEASURE_NAMES.get,
            required=True,
            label_visibility="collapsed",
        )
    return measure, work.read(recipes, "view" if measure == "error" else "score")
