"""The two questions that are asked before a visitor's work is thrown away."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ruvcore.errors import counted
from ruvcore.export.saved_work import study_zip
from ruvcore.io.write.atomic import file_stem
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import errors_shown


@st.dialog("Replace your study?", on_dismiss="rerun")
def ask_to_replace(title: str, replace: Callable[[], object]) -> None:
    """Call ``replace`` if the visitor agrees. ``title`` names the study that it would open."""
    mine, pins = state.study().title, len(state.pins())
    lost = f"settings and {counted(pins, 'pin')}" if pins else "replicates and settings"
    other = "The study that you are opening" if title == mine else f"**{literal(title)}**"
    st.markdown(
        f"{other} will replace **{literal(mine)}**, including its controls, {lost}. "
        "The files on your computer are not changed."
    )
    _buttons("Keep my study", "Replace it", replace)


@st.dialog("Forget your data?", on_dismiss="rerun")
def ask_to_forget(forget: Callable[[], object]) -> None:
    """Call ``forget`` if the visitor agrees."""
    st.markdown(
        "The server will drop the study, uploads, settings and pins of this tab, and of any tabs "
        "that you have closed in this browser. You cannot undo this. Other open tabs keep their "
        "work, and the files on your computer are not changed."
    )
    _buttons("Keep my data", "Forget it", forget)


def _buttons(keep_label: str, agree_label: str, act: Callable[[], object]) -> None:
    """Draw a dialog's three buttons: keep the study, save it, or agree and call ``act``."""
    row = st.container(horizontal=True)
    if row.button(keep_label, type="primary"):
        st.rerun()
    row.download_button(
        "Save it first",
        partial(study_zip, state.study_to_save(), state.recipe()),
        f"{file_stem(state.study().title)}-study.zip",
        on_click="ignore",
        icon=":material/download:",
    )
    if row.button(agree_label):
        with errors_shown():
            act()
            st.rerun()
