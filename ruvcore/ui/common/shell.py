"""What surrounds every page: navigation, the visit's start, notices and errors."""

import gc
from contextvars import ContextVar
from typing import Any

import streamlit as st
from streamlit import runtime

from ruvcore.core.hosts import explain_refusals
from ruvcore.core.paths import APP_ROOT
from ruvcore.core.threads import Crowd
from ruvcore.io import guard
from ruvcore.ui.common import links, state
from ruvcore.ui.common.widgets import errors_shown, say
from ruvcore.ui.keeping import tab, visit

#: Each page's file and address, with its title and icon. The first is the home page.
PAGES = {
    "explore": ("Explore", "scatter_plot"),
    "data": ("Data", "upload_file"),
    "controls": ("Controls", "checklist"),
    "tune": ("Tune", "tune"),
    "compare": ("Compare", "leaderboard"),
    "diagnose": ("Diagnose", "stethoscope"),
    "genes": ("Genes", "genetics"),
    "export": ("Export", "download"),
    "learn": ("Learn", "school"),
}
_STYLE = f"""<style>
.stMainBlockContainer {{padding-inline: 2rem}}
.stMain .stHeading h1 {{padding: 0.3rem 0 0.7rem}}
{tab.STYLE}
</style>"""

_inside = ContextVar("inside the shell", default=False)
#: The runs that are under way. A fragment that computes joins it too.
crowd = Crowd()

# Streamlit collects garbage after every run. Sparing it the imported modules, which are never
# garbage, takes most of that pause out of each move of a slider.
gc.freeze()
guard.apply_when(runtime.exists)
explain_refusals()


def run() -> None:
    """Draw the page that the address names."""
    # Set first, or the browser fetches the page's icon from Google. An emoji is drawn in place.
    st.set_page_config(page_icon="🧬")
    home: dict[str, Any] = {"default": True, "url_path": "home"}
    pages = [
        st.Page(path(name), title=title, icon=f":material/{icon}:", **({} if i else home))
        for i, (name, (title, icon)) in enumerate(PAGES.items())
    ]
    # Streamlit gives the home page no address of its own.
    alias = st.Page(lambda: go("explore"), title="Explore", url_path="explore", visibility="hidden")
    page = st.navigation([*pages, alias], position="top")
    st.set_page_config(f"{page.title} · ruvcore", layout="wide")
    st.html(_STYLE)
    notices = st.container()
    token = _inside.set(True)
    try:
        with crowd, errors_shown():
            name = page.url_path or "explore"
            # The alias waits for tab.js, which keeps its redirection out of the history.
            if not visit.begin(name, go, wait=page is alias):
                return
            if page is not alias:
                with notices:
                    for text, level in state.take_notices():
                        say(text, level)
            _publish(name)
            outdated = len(state.callbacks())
            page.run()
            # An interrupted run does not get here, so the widgets still on screen keep working.
            del state.callbacks()[:outdated]
            _publish(name)
    finally:
        _inside.reset(token)


def enter() -> None:
    """Every page calls this first.

    When a server's first visit is to a file in pages/, Streamlit runs that file without app.py.
    """
    if not _inside.get():
        run()
        st.stop()


def path(page: str) -> str:
    return str(APP_ROOT / "pages" / f"{page}.py")


def go(page: str) -> None:
    """Switch to another page."""
    st.switch_page(path(page))


def link(page: str, label: str) -> None:
    """Draw a link to another page."""
    st.page_link(path(page), label=label, icon=f":material/{PAGES[page][1]}:")


def _publish(page: str) -> None:
    """Keep the address up to date. A lesson's is about the lesson alone."""
    if not visit.arriving():
        links.publish({} if page == "learn" else None)
