"""Charts that do more than show: those that take a click, and those that can be saved."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from plotly.io import to_json
from plotly.offline import get_plotlyjs

from ruvcore.analysis.recipe import Recipe
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import chart

_image_buttons = st.components.v2.component(
    "ruvcore_image_buttons",
    js=Path(__file__).with_name("image_buttons.js").read_text(encoding="utf-8"),
)


def clickable(figure: go.Figure, recipes: Sequence[Recipe], *, key: str) -> None:
    """Draw a chart on which a click chooses the recipe that the point's ``customdata`` numbers."""

    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            if "customdata" in point:
                state.set_recipe(recipes[point["customdata"]])

    chart(figure, key=key, on_select=clicked, selection_mode="points")


def downloadable(figure: go.Figure, file_stem: str) -> None:
    """Draw a figure, with buttons that save it as SVG or PNG. A page can have one.

    The browser makes the files, because Plotly needs a browser to draw an image.
    """
    data = {"figure": to_json(figure, validate=False), "filename": file_stem}
    if _image_buttons(key="image buttons", data=data, on_missing_change=lambda: None).missing:
        send_plotly()
    st.plotly_chart(figure, key="downloadable", config={"displayModeBar": False})


def send_plotly() -> None:
    """Send plotly.py's own copy of Plotly, to a browser in which Streamlit's cannot be reached."""
    _plotly_component()(key="plotly")


@cache
def _plotly_component() -> Any:
    script = f"{get_plotlyjs()}\nexport default () => {{}};"
    return st.components.v2.component("ruvcore_plotly", js=script)
