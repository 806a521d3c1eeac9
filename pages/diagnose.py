"""Diagnose: whether the correction went too far or not far enough, in words and in plots."""

import streamlit as st

from ruvcore.ui.common import needs, settings, shell, state, suggesting, widgets
from ruvcore.ui.diagnose import panels

shell.enter()
study, recipe = state.study(), state.recipe()

side, main = st.columns([1, 3.8], gap="medium")
with side:
    st.title("Diagnose", anchor=False)
    wants_suggestion = settings.panel()

with main, widgets.errors_shown():
    widgets.heading()
    with st.container():
        if wants_suggestion:
            suggesting.apply_suggestion()

        diagnosis = None
        with widgets.errors_shown():
            if needs.can_run(recipe):
                diagnosis = panels.diagnosis_of(state.full_recipe())
        if diagnosis is None:
            st.caption("Meanwhile, this page shows the data with no correction.")
            diagnosis = panels.diagnosis_of(recipe.uncorrected())
        elif recipe.method == "none" and not recipe.center_by:
            st.caption("No correction is chosen, so before and after are the same.")
        panels.findings(diagnosis)
    panels.tabs(diagnosis)
