"""Data: open a study from files, a demo or saved work, and say what its columns are."""

import streamlit as st

from ruvcore.ui.common import shell, state, widgets
from ruvcore.ui.common.restore import open_saved
from ruvcore.ui.data.columns import CURRENT_TAB, TAB_KEY
from ruvcore.ui.data.current import current_tab
from ruvcore.ui.data.demos import demos_tab
from ruvcore.ui.data.upload import upload_tab
from ruvcore.ui.keeping.visit import forget_button

shell.enter()
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Data", anchor=False, width="stretch")
    st.markdown(":gray[Open now:]", width="content")
    with st.container(width="content"):
        widgets.heading()
    forget_button()

TABS = {
    "Your files": upload_tab,
    "Demos": demos_tab,
    "Saved work": open_saved,
    CURRENT_TAB: current_tab,
}
# Someone who has opened their own data comes back here to adjust it.
first = "Your files" if state.demo() else CURRENT_TAB
tabs = st.tabs(list(TABS), default=first, key=TAB_KEY, on_change="rerun")
for tab, draw in zip(tabs, TABS.values(), strict=True):
    if tab.open:
        with tab, widgets.errors_shown():
            draw()
