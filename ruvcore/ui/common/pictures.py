"""The widgets that choose how the PCA plots are drawn. Every page remembers the same choices."""

import streamlit as st

from ruvcore.analysis.view import N_COMPONENTS
from ruvcore.plots.pca import CLUSTER, NOTHING, Marking, PlotOptions, column_marking
from ruvcore.plots.style import MANY_POINTS
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import choice, remembered

_PLANES = [(x, y) for y in range(N_COMPONENTS) for x in range(y)]
_OUTLINES_HELP = "Draw a line round each k-means cluster. Each plot is clustered by itself."


def colour_choice(*, compact: bool = False) -> str:
    """Draw the choice of colour, and return it. If ``compact``, its label stands inside the box."""
    study, prefix = state.study(), "Colour by: " if compact else ""
    return choice(
        st.selectbox,
        "Colour by",
        [*study.samples, CLUSTER, NOTHING],
        key="colour",
        default=PlotOptions.usual(study).colour,
        format_func=lambda option: prefix + option,
        label_visibility="collapsed" if compact else "visible",
        width=220,
    )


def display_choices(colour: str | None = None) -> PlotOptions:
    """Draw the row of choices. Pass ``colour`` if the page has drawn that choice elsewhere."""
    named = joined = False
    with st.container(horizontal=True, vertical_alignment="bottom"):
        colour = colour or colour_choice()
        symbol = _symbol_choice(colour)
        axes = choice(
            st.selectbox,
            "Components",
            _PLANES,
            key="axes",
            format_func=lambda axes: f"PC{axes[0] + 1} and PC{axes[1] + 1}",
            width=170,
        )
        outlined = remembered(st.toggle, "Outlines", True, key="outlined", help=_OUTLINES_HELP)
        if len(state.study().samples) < MANY_POINTS:
            named = remembered(st.toggle, "Sample names", False, key="named")
        if state.analysis().design.replicates.groups:
            joined = remembered(st.toggle, "Join replicates", False, key="joined")
    return PlotOptions(colour, symbol, axes, joined, named, outlined)


def marking_choices() -> tuple[Marking | None, Marking | None]:
    """Draw only the choices of colour and symbol. A choice that is not a column gives None."""
    with st.container(horizontal=True):
        colour = colour_choice()
        return marking(colour), marking(_symbol_choice(colour))


def marking(column: str) -> Marking | None:
    """Return a column of the open study as colours or symbols, or None if it has no such column."""
    return state.kept(("marking", column), lambda: column_marking(state.study(), column))


def _symbol_choice(colour: str) -> str:
    study = state.study()
    options, default = [*study.samples, CLUSTER, NOTHING], PlotOptions.usual(study, colour).symbol
    return choice(st.selectbox, "Symbol", options, key="symbol", default=default, width=220)
