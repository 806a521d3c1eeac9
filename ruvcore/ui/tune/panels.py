"""The tabs of the Tune page."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import counted
from ruvcore.methods.registry import METHODS
from ruvcore.plots.tuning import curves_figure, heat_map_figure, part_title, values_of
from ruvcore.selection.evaluation import HELD_OUT, Evaluation
from ruvcore.selection.suggestion.score_parts import SCORE_PARTS
from ruvcore.selection.tuning import crossed, path
from ruvcore.ui.common import state
from ruvcore.ui.common.background import Work
from ruvcore.ui.common.charts import clickable
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import chart, choice, say

_TABS = {"k": "Patterns removed (factors k)", "nu": "Strength (ridge ν)", "n_iter": "Iterations"}
_OPTIMISTIC = (
    "A setting picked by the label gives an optimistic error; the score never sees the label."
)
_NO_LABEL = "There is no label to score against. Prefer a plateau of the score to a lone peak."


def panels(recipe: Recipe) -> dict[str, Callable[[Work], None]]:
    """What each tab draws for a recipe that has a strength to tune."""
    method = METHODS[recipe.method]
    assert method.knob is not None
    swept = [method.knob, *(name for name in ("nu", "k") if name in method.defaults)]
    swept += ["n_iter"] * method.iterable
    return {
        **{_TABS[name]: partial(_curves, recipe, name) for name in swept},
        "Heat map": partial(_heat_maps, recipe, method.knob),
    }


def _curves(recipe: Recipe, setting: str, work: Work) -> None:
    steps = path(state.study(), recipe, setting)
    recipes = crossed(recipe, {setting: steps})
    before, *readings = work.read([recipe.uncorrected(), *recipes], "score")
    curves = partial(curves_figure, setting, steps, readings, current=_current(recipe, recipes))
    measures = ["error", "score"] if _labelled() else ["score"]
    clickable(curves(measures=measures, before=before), recipes, key="tune curves")
    _advice(recipe, "Click a point to set the sliders. ★ is the best.")
    with (folded := st.expander("What the score is made of", key="tune parts", on_change="rerun")):
        if folded.open:
            chart(curves(measures=["parts"]), key="tune parts curves")
            lines = (f"- **{part_title(n)}**: {literal(text)}" for n, text in SCORE_PARTS.items())
            st.markdown("\n".join(lines))
    _failures(readings)


def _heat_maps(recipe: Recipe, setting: str, work: Work) -> None:
    steps = path(state.study(), recipe, setting, few=True)
    genes = path(state.study(), recipe, "n_genes", few=True)
    recipes = crossed(recipe, {setting: steps, "n_genes": genes})
    readings = work.read(recipes, "score")
    own = recipe.replace(n_genes=recipe.n_genes if recipe.n_genes in genes else None)
    current = None if _current(recipe, [recipe]) is None else recipes.index(own)
    places = st.columns(2 if _labelled() else 1)
    parts = [p for p in SCORE_PARTS if any(v is not None for v in values_of(readings, p))]
    _advice(
        recipe,
        "Click a cell to set the sliders; theirs is outlined. Bluer is better, and ★ is the best. "
        "Compare scores along a row only, as keeping fewer genes changes them.",
    )
    free = choice(
        st.selectbox,
        "Label-free measure",
        ["score", *parts],
        key="tune measure",
        format_func=part_title,
        width=220,
    )
    for place, measure in zip(places, ["error", free][-len(places) :], strict=True):
        figure = heat_map_figure(setting, steps, genes, readings, measure=measure, current=current)
        with place:
            clickable(figure, recipes, key=f"tune map {measure == 'error'}")
    _failures(readings)


def _labelled() -> bool:
    return state.analysis().label_codes is not None


def _current(recipe: Recipe, recipes: Sequence[Recipe]) -> int | None:
    """Where the sliders are; nowhere if ``recipe`` stands in for a method that has no strength."""
    chosen = state.recipe()
    on_sliders = (chosen.method, chosen.all_controls) == (recipe.method, recipe.all_controls)
    return recipes.index(recipe) if on_sliders else None


def _advice(recipe: Recipe, text: str) -> None:
    if state.analysis().sees_label(recipe):
        st.caption(f"{text} {HELD_OUT} The score is not, so the kept label can flatter it.")
    else:
        st.caption(f"{text} {_OPTIMISTIC if _labelled() else _NO_LABEL}")


def _failures(readings: Sequence[Evaluation | None]) -> None:
    """Say, once for each cause, why points are missing."""
    for note, count in Counter(r.note for r in readings if r and not r.values).items():
        say(f"{counted(count, 'setting')} could not run. {note}", "warning")
