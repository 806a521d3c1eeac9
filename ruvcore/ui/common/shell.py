"""What surrounds every page: navigation, the visit's start, notices and errors."""

from contextvars import ContextVar

import streamlit as st

from ruvcore import _streamlit
from ruvcore.core.paths import APP_ROOT
from ruvcore.core.threads import BlasLimiter
from ruvcore.errors import listing
from ruvcore.io import guard
from ruvcore.ui.common import links, state
from ruvcore.ui.common.widgets import errors_shown, say
from ruvcore.ui.keeping import visit

#: Each page's icon, in the order of the work. The key is its file, its address and its title.
PAGES = {
    "data": "upload_file",
    "controls": "checklist",
    "explore": "scatter_plot",
    "compare": "leaderboard",
    "tune": "tune",
    "diagnose": "stethoscope",
    "genes": "genetics",
    "export": "download",
    "learn": "school",
}
_STYLE = f"""<style>
.stMainBlockContainer {{padding-inline: 2rem}}
.stMain .stHeading h1 {{padding: 0.3rem 0 0.7rem}}
.st-key-{visit.TAB_WIDGET} {{display: none}}
</style>"""

_inside = ContextVar("inside the shell", default=False)
#: Every run enters this, so that visitors share the cores. So does a fragment that computes.
blas_limiter = BlasLimiter()

guard.apply_when(_streamlit.is_serving)
_streamlit.explain_refusals()


def run() -> None:
    """Draw the page that the address names. Explore is the home page."""
    # Set first, or the browser fetches the page's icon from Google. An emoji is drawn in place.
    st.set_page_config(page_icon="🧬")
    pages = [
        st.Page(
            path(name),
            title=name.title(),
            icon=f":material/{icon}:",
            url_path="home" if name == "explore" else name,
            default=name == "explore",
        )
        for name, icon in PAGES.items()
    ]
    # Streamlit serves the home page only at /, so a hidden page redirects /explore there.
    alias = st.Page(lambda: go("explore"), title="Explore", url_path="explore", visibility="hidden")
    page = st.navigation([*pages, alias], position="top")
    name = page.url_path or "explore"
    st.set_page_config(f"{page.title} · ruvcore", layout="wide")
    st.html(_STYLE)
    notices = st.container()
    token = _inside.set(True)
    try:
        with blas_limiter, errors_shown():
            # The redirection waits for tab.js, which keeps it out of the browser's history.
            if not visit.begin(name, go, wait=page is alias):
                return
            outdated = len(state.callbacks())
            if page is not alias:
                with notices:
                    _show_notices(name)
            _update_address(name)
            page.run()
            # An interrupted run does not get here, so the widgets still on screen keep working.
            del state.callbacks()[:outdated]
            _update_address(name)
    finally:
        _inside.reset(token)


def enter() -> None:
    """Draw the shell around a page if it is not there yet. Every page calls this first.

    When a server's first visit is to a file in pages/, Streamlit runs that file without app.py.
    """
    if not _inside.get():
        run()
        st.stop()


def path(page: str) -> str:
    """Return the path of a page's file."""
    return str(APP_ROOT / "pages" / f"{page}.py")


def go(page: str) -> None:
    """Switch to another page."""
    st.switch_page(path(page))


def link(page: str, label: str) -> None:
    """Draw a link to another page."""
    st.page_link(path(page), label=label, icon=f":material/{PAGES[page]}:")


def _show_notices(page: str) -> None:
    """Draw the pending notices, and say so if a demo is shown in place of the visitor's data."""
    for text, level in state.take_notices():
        say(text, level)
    visit.offer_to_resume()
    unopened = [upload.name for upload in state.draft().uploads if not upload.opened]
    if unopened and state.demo() is not None and page not in ("data", "learn"):
        say(f"This is a demo. You uploaded {listing(unopened)}, but have not opened your data.")
        link("data", "Open your data on the Data page")


def _update_address(page: str) -> None:
    """Write the study and settings to the address. On the Learn page it names only the lesson."""
    # Until tab.js has started, a change of address would add an entry to the browser's history.
    if not visit.is_first_run():
        links.write_address({} if page == "learn" else links.current())
