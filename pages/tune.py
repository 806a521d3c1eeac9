"""Tune: how the result changes with the strength, the iterations and the genes kept."""

import streamlit as st

from ruvcore.methods.registry import METHODS
from ruvcore.selection.tuning import tunable
from ruvcore.ui.common import needs, settings, shell, state, suggesting, widgets
from ruvcore.ui.common.background import working
from ruvcore.ui.tune.panels import panels

shell.enter()
study, chosen = state.study(), state.recipe()

side, main = st.columns([1, 3.8], gap="medium")
with side:
    st.title("Tune", anchor=False)
    wants_suggestion = settings.panel()

with main:
    widgets.heading()
    with st.container():
        if wants_suggestion:
            suggesting.apply_suggestion()
        needs.can_run(chosen)
        recipe = tunable(study, chosen)
        if (recipe.method, recipe.all_controls) != (chosen.method, chosen.all_controls):
            method, shown = METHODS[chosen.method], METHODS[recipe.method].title
            why = "" if method.knob else f"“{method.title}” has nothing to tune. "
            how = ", with all genes as controls" if recipe.all_controls else ""
            st.markdown(f"{why}Shown instead: **{shown}**{how}.")

    draw = panels(recipe)
    name, tab = widgets.open_tab(list(draw), key="tune tab")
    with tab, working() as work:
        draw[name](work)
