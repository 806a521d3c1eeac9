"""Tune: how the result changes with k, ν, the iterations and the number of genes."""

import streamlit as st

from ruvcore.methods.registry import METHODS
from ruvcore.selection.tuning import tunable
from ruvcore.ui.common import needs, settings, shell, state, suggesting, widgets
from ruvcore.ui.common.background import working
from ruvcore.ui.common.text import literal
from ruvcore.ui.tune.panels import is_on_sliders, panels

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
        if not is_on_sliders(recipe):
            st.markdown(
                f"There is nothing to tune in “{METHODS[chosen.method].title}” on this study. "
                f"Shown instead: **{literal(recipe.describe())}**."
            )

    draw = panels(recipe)
    name, tab = widgets.open_tab(list(draw), key="tune tab")
    with tab, working() as work:
        draw[name](work)
