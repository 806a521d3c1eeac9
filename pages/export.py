"""Export: the corrected data, the report and figures, and the work saved for later."""

import streamlit as st

from ruvcore.ui.common import needs, pictures, shell, state, widgets
from ruvcore.ui.common.text import literal
from ruvcore.ui.export import panels
from ruvcore.ui.export.r_script import r_panel

shell.enter()
widgets.heading("Export")

result = None
with widgets.errors_shown():
    if needs.can_run(state.recipe()):
        result = panels.current_result()
if result is None:
    shell.link("explore", "Change the correction")
    panels.saving_panel()
    st.stop()

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(f"Correction: **{literal(result.recipe.describe())}**", width="content")
    shell.link("explore", "Change it")
for note in state.analysis().view(result.recipe).notes:
    widgets.say(note, "warning")

matrix, tables, report, saving = st.columns([1.1, 1.25, 0.85, 1.1], border=True)
with matrix:
    panels.matrix_panel(result)
with tables:
    panels.tables_panel(result)
with saving:
    panels.saving_panel()

figure, paragraph, script, r = st.tabs(
    ["Figure", "Methods paragraph", "Python script", "Test genes in R"]
)
with paragraph:
    panels.paragraph_panel(result)
with script:
    panels.snippet_panel(result)
with r:
    r_panel(result)
with figure:
    plot_options = pictures.display_choices()
with report:
    panels.report_panel(result, plot_options)
with figure:
    panels.figure_panel(result, plot_options)
