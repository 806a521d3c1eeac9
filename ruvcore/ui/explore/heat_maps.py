"""The clustered heat maps, before and after. Draw them only where they are being looked at."""

from functools import partial

import streamlit as st

from ruvcore.analysis.heat_maps import KINDS, HeatMap, caption, heat_map
from ruvcore.analysis.recipe import Recipe
from ruvcore.plots.heat_maps import heat_map_figure
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import busy, chart, choice


def heat_maps(recipe: Recipe) -> None:
    """The recipe must be able to run."""
    study, recipe = state.study(), state.analysis().explicit(recipe)
    kind = choice(
        st.segmented_control,
        "Heat map",
        list(KINDS),
        key="heat map",
        format_func=KINDS.get,
        required=True,
        label_visibility="collapsed",
    )
    sides = {"Before": recipe.uncorrected(), f"After: {recipe.describe()}": recipe}
    for i, (column, (title, side)) in enumerate(zip(st.columns(2), sides.items(), strict=True)):
        with column:
            with busy("Clustering"):
                heat = state.kept(("heat map", kind, side), partial(_made, side, kind))
            chart(heat_map_figure(study, heat, title), key=f"heat map {i}")
    look = "A good correction gathers the biology in the bars and mixes the batches. "
    st.caption(look * bool(study.setup.batch) + caption(kind, *study.data.shape))


def _made(recipe: Recipe, kind: str) -> HeatMap:
    return heat_map(state.analysis().fit(recipe), kind)
