"""Compare: every method on this study, beside the visitor's own settings."""

import streamlit as st

from ruvcore.selection.comparison import best_of_each_method, settings_to_share
from ruvcore.ui.common import shell, state, widgets
from ruvcore.ui.common.background import working
from ruvcore.ui.compare import panels
from ruvcore.ui.compare import table as compare_table

PANELS = {
    "Table": compare_table.table,
    "PCA plots": panels.small_pcas,
    "Most variable genes": panels.gene_counts,
    "Controls or all genes": panels.controls,
}

shell.enter()
study = state.study()
shared = settings_to_share(study, state.recipe())

# In a narrow window the choices move below the heading, all together.
with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="bottom"):
    with st.container(width="content"):
        widgets.heading("Compare")
    with st.container(horizontal=True, vertical_alignment="bottom", width="content"):
        choose_by, n_iter = panels.choices()
        compare_table.pin_button()
panels.explanation(shared, choose_by)

name, tab = widgets.open_tab(list(PANELS), key="compare tab")
with tab, working() as work:
    methods = best_of_each_method(study, shared, choose_by, n_iter, work.read)
    PANELS[name](compare_table.rows_of(methods, shared), work)
