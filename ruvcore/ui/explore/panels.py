"""What stands above and below the plots."""

from functools import partial

import streamlit as st

from ruvcore.analysis.defaults import why_uncorrected
from ruvcore.plots.options import PlotOptions
from ruvcore.ui.common import shell, state, widgets
from ruvcore.ui.common.text import literal
from ruvcore.ui.explore.drivers import drivers
from ruvcore.ui.explore.frames import Side
from ruvcore.ui.explore.heat_maps import heat_maps


def welcome() -> None:
    """What ruvcore is for, and the way in, for as long as a demo is open."""
    if state.demo() is None:
        return
    st.markdown(
        "**ruvcore** removes batch effects from gene expression data, and shows whether the "
        "biology is kept."
    )
    if st.button("Use your own data", icon=":material/upload_file:"):
        shell.go("data")


def remarks(after: Side) -> None:
    """Where the correction is not quite what was asked for, or draws a warning."""
    if after.recipe.method == "none" and (reason := why_uncorrected(state.analysis())):
        st.caption(literal(reason))
    for note in after.view.notes:
        widgets.say(note, "warning")
        if "shift_constant" in note and not after.recipe.shift_constant:
            shift = partial(state.update_recipe, shift_constant=True)
            widgets.action("Shift the constant genes", shift)
    if after.view.approximation:
        st.caption(after.view.approximation)
    if after.verdict and after.verdict.level == "warning":
        shell.link("diagnose", "See why, and what to try")


def closer_looks(before: Side, after: Side, display: PlotOptions) -> None:
    """Panels that are worked out only while they are open."""
    panel = st.expander("Genes that drive each component", key="drivers", on_change="rerun")
    if panel.open:
        with panel, widgets.busy("Weighing the genes"):
            drivers({"before": before.recipe, "after": after.recipe}, display.axes)
    panel = st.expander("Heat maps", key="heat maps", on_change="rerun")
    if panel.open:
        with panel, widgets.errors_shown():
            heat_maps(after.recipe)
