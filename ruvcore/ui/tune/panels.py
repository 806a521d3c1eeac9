"""The tabs of the Tune page."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import counted
from ruvcore.methods.registry import METHODS
from ruvcore.plots.tuning import (
    MEASURE_NAMES,
    curve_figure,
    heat_map_figure,
    measured_parts,
    parts_figure,
)
from ruvcore.selection.evaluation import HELD_OUT, Evaluation
from ruvcore.selection.suggestion.score_parts import SCORE_PARTS
from ruvcore.selection.tuning import combinations, path
from ruvcore.ui.common import state
from ruvcore.ui.common.background import EvaluationQueue
from ruvcore.ui.common.charts import clickable
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import chart, choice, say

_TABS = {"k": "Factors k", "nu": "Ridge ν", "n_iter": "Iterations"}


def panels(recipe: Recipe) -> dict[str, Callable[[EvaluationQueue], None]]:
    """Return the function that draws each tab, for a recipe that has a k or ν to tune."""
    method = METHODS[recipe.method]
    assert method.knob is not None
    swept = [method.knob, *(name for name in ("nu", "k") if name in method.defaults)]
    if method.iterable:
        swept.append("n_iter")
    return {
        **{_TABS[name]: partial(_curves, recipe, name) for name in swept},
        "Heat map": partial(_heat_maps, recipe, method.knob),
    }


def _curves(recipe: Recipe, setting: str, work: EvaluationQueue) -> None:
    steps = path(state.study(), recipe, setting)
    recipes = combinations(recipe, {setting: steps})
    before, *results = work.read([recipe.uncorrected(), *recipes], "score")
    current = recipes.index(recipe) if is_on_sliders(recipe) else None
    draw = partial(curve_figure, setting, steps, results, before=before, current=current)
    _draw_measures(draw, "score", recipes, results, key="tune curve")
    with (folded := st.expander("What the score is made of", key="tune parts", on_change="rerun")):
        if folded.open:
            chart(parts_figure(setting, steps, results), key="tune parts curves")
            st.markdown(
                "\n".join(
                    f"- **{MEASURE_NAMES[n]}**: {literal(text)}" for n, text in SCORE_PARTS.items()
                )
            )


def _heat_maps(recipe: Recipe, setting: str, work: EvaluationQueue) -> None:
    steps = path(state.study(), recipe, setting, few=True)
    genes = path(state.study(), recipe, "n_genes", few=True)
    recipes = combinations(recipe, {setting: steps, "n_genes": genes})
    results = work.read(recipes, "score")
    own = recipe.replace(n_genes=recipe.n_genes if recipe.n_genes in genes else None)
    current = recipes.index(own) if is_on_sliders(recipe) else None
    figures = st.container()
    st.caption(
        "Bluer is better, and the current settings are outlined. Compare scores only within a row, "
        "because the number of genes changes what the score means."
    )
    label_free = choice(
        st.selectbox,
        "Label-free measure",
        ["score", *measured_parts(results)],
        key="tune measure",
        format_func=MEASURE_NAMES.get,
        width=220,
    )
    draw = partial(heat_map_figure, setting, steps, genes, results, current=current)
    with figures:
        _draw_measures(draw, label_free, recipes, results, key="tune map")


def _draw_measures(
    draw: Callable[..., go.Figure],
    label_free: str,
    recipes: Sequence[Recipe],
    results: Sequence[Evaluation | None],
    *,
    key: str,
) -> None:
    """Draw the error, if there is a label, beside a label-free measure, with a caption."""
    analysis = state.analysis()
    measures = [label_free]
    advice = "Without a label there is no error. Prefer a plateau of the score to a lone peak."
    if analysis.label_codes is not None:
        measures.insert(0, "error")
        advice = (
            "Prefer the error to the score, but remember that the lowest of many is partly luck."
        )
    if analysis.sees_label(recipes[0]):
        advice += (
            f" {HELD_OUT} The score is not cross-validated, so it can favour keeping the label."
        )
    for place, measure in zip(st.columns(len(measures)), measures, strict=True):
        with place:
            clickable(draw(measure=measure), recipes, key=f"{key} {measure == 'error'}")
    st.caption(f"Click a setting to put it on the sliders. ★ marks the best. {advice}")
    for note, count in Counter(r.note for r in results if r and not r.values).items():
        say(f"{counted(count, 'setting')} could not run. {note}", "warning")


def is_on_sliders(recipe: Recipe) -> bool:
    """Return False if the page shows this recipe in place of one that has nothing to tune."""
    chosen = state.recipe()
    return (chosen.method, chosen.all_controls) == (recipe.method, recipe.all_controls)
