"""The Streamlit component that draws Explore. Its JavaScript and CSS are in browser/."""

import re
from pathlib import Path
from typing import Any

import streamlit as st

from ruvcore.plots.style import figure

_FOLDER = Path(__file__).with_name("browser")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./\w+\.js";$', re.MULTILINE)


def _joined(pattern: str) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in sorted(_FOLDER.glob(pattern)))


# Streamlit takes a component's script as one text. The modules' top-level names are all distinct,
# so they are joined as they are, without their imports of each other.
_SCRIPT, _STYLE = _IMPORT.sub("", _joined("*.js")), _joined("*.css")
_explore = st.components.v2.component("ruvcore_explore", js=_SCRIPT, isolate_styles=False)


def mount(part: str, data: dict[str, Any], **callbacks: Any) -> None:
    """Draw the part "sliders", "results" or "fetcher". Its key is "explore-" and that name."""
    _explore(key=f"explore-{part}", data={"part": part, **data}, **callbacks)


def load_assets() -> None:
    """Send the styles, and a hidden chart, which makes the browser load Streamlit's Plotly.

    That copy is cached by the browser and shared with the other pages.
    """
    st.html(f"<style>{_STYLE}</style>")
    with st.container(key="plotly-loader"):
        st.plotly_chart(figure([]), theme=None)
