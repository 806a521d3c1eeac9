"""The choices of how the PCA plots are drawn."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ruvcore.analysis.view import N_COMPONENTS
from ruvcore.plots.options import PlotOptions, biology_column
from ruvcore.plots.pca import CLUSTER, NOTHING, Marking
from ruvcore.plots.style import MANY_POINTS
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import bound, choice, remembered

_PLANES = [(x, y) for y in range(N_COMPONENTS) for x in range(y)]


def display_choices() -> PlotOptions:
    """Draw the row of choices, with that of the label."""
    study = state.study()
    usual, columns = PlotOptions.usual(study), list(study.samples.columns)
    options = [CLUSTER, *columns, NOTHING]
    select = partial(choice, st.selectbox)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        colour = select("Colour", options, key="colour", default=usual.colour)
        symbol = select("Symbol", options, key="symbol", default=usual.symbol)
        axes = select("Components", _PLANES, key="axes", format_func=_plane_name)
        if columns:
            label_picker(state.update_study)
        named = joined = False
        can_name, can_join = (
            len(study.samples) < MANY_POINTS,
            state.analysis().design.replicates.groups,
        )
        with st.container(width="content", gap=None):
            if can_name:
                named = remembered(st.toggle, "Sample names", False, key="named")
            if can_join:
                joined = remembered(st.toggle, "Join replicates", False, key="joined")
    return PlotOptions(colour, symbol, axes, joined, named)


def colour_switch() -> None:
    """One click colours by the biology or by the batch, and gives the other to the symbols."""
    study = state.study()
    usual = PlotOptions.usual(study)
    roles = {"Biology": biology_column(study), "Batch": next(iter(study.setup.batch), None)}
    columns = {role: column for role, column in roles.items() if column} | {"Clusters": CLUSTER}
    if len(columns) < 2:
        return
    colour = state.choices().get("colour", usual.colour)

    def switch(role: str | None) -> None:
        if role is not None:
            others = (column for column in columns.values() if column != columns[role])
            state.choices().update(colour=columns[role], symbol=next(others, NOTHING))

    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        st.markdown("Colour by", width="content")
        bound(
            st.segmented_control,
            "Colour by",
            next((role for role, column in columns.items() if column == colour), None),
            switch,
            key="colour by",
            options=list(columns),
            label_visibility="collapsed",
        )


def label_picker(change: Callable[..., object]) -> None:
    """The choice of the known label. ``change`` is called with ``label=``."""
    study = state.study()
    bound(
        st.selectbox,
        "Known label",
        study.setup.label or NOTHING,
        lambda name: change(label=None if name == NOTHING else name),
        key="known label",
        options=[*study.samples, NOTHING],
        help="The classes that the clusters are scored against. "
        "A correction sees them only if you keep them.",
    )


def marking(column: str) -> Marking | None:
    """A column of the sample sheet as colours or symbols; None for anything else."""
    sheet = state.study().samples
    if column not in sheet:
        return None
    return state.kept(("marking", column), lambda: Marking.of(sheet[column]))


def _plane_name(axes: tuple[int, int]) -> str:
    return f"PC{axes[0] + 1} and PC{axes[1] + 1}"
