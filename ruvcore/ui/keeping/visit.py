"""How a visit starts and ends: on a link, on the work that a tab left, or with all forgotten.

Streamlit starts a new session at each reload. The session makes up a key and sends it to tab.js. If
the tab holds a key from an earlier session, it replies with that one, and the session takes up the
work that is stored under it. A first-time visitor does not wait for this exchange: the server waits
only if a cookie says that the browser may have work here.
"""

import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from ruvcore import _streamlit
from ruvcore.core import Memo
from ruvcore.datasets.demos import demos
from ruvcore.ui.common import links, state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action
from ruvcore.ui.keeping.dialogs import ask_to_forget, ask_to_replace
from ruvcore.ui.keeping.store import TabWork, WorkStore

#: The key of the invisible widget that runs tab.js.
TAB_WIDGET = "browser-tab"
_COOKIE = "ruvcore-has-work"
_SCRIPT = Path(__file__).with_name("tab.js").read_text(encoding="utf-8")
_WHY_GONE = (
    "The server keeps work only in its memory, and only for a limited time. It was restarted, the "
    "tab was closed for too long, or the work was forgotten from another tab. The files on your "
    "computer are not changed."
)
_made_once = Memo(entries=1)


@dataclass
class _Visit:
    """What a session knows about its tab."""

    #: What the address said when the visitor arrived.
    link: links.Link
    session: str = field(default_factory=lambda: _streamlit.session_id() or secrets.token_urlsafe())
    #: The secret under which the tab's work is stored.
    key: str = field(default_factory=secrets.token_urlsafe)
    #: The secret that all tabs of the browser share. tab.js replaces it if the browser has one.
    browser: str = field(default_factory=secrets.token_urlsafe)
    runs: int = 0
    tab_replied: bool = False
    #: True if the tab's earlier work is gone, until the visitor has been told.
    work_lost: bool = False
    resume_declined: bool = False


def begin(page: str, go: Callable[[str], None], *, wait: bool = False) -> bool:
    """Give the visitor a study, and store their work. Return True if the page can be drawn.

    ``go`` switches to another page. With ``wait``, nothing is drawn until the tab has replied.
    """
    visit: _Visit = st.session_state.setdefault("visit", _Visit(links.read_address()))
    visit.runs += 1
    from_tab = st.session_state.get(TAB_WIDGET) or {}
    visit.browser = str(from_tab.get("browser") or visit.browser)
    reply, link_conflicts = from_tab.get("reply"), False
    if not visit.tab_replied and isinstance(reply, dict) and reply.get("to") == visit.key:
        link_conflicts = _resume(
            visit, str(reply.get("key")), own=reply.get("own"), followed=reply.get("followed")
        )
    # Where the page or the address makes clear that a demo is open, a notice is enough.
    if visit.work_lost and (visit.link or page in ("data", "learn")):
        _continue_with_demo(visit)

    waiting = not (visit.tab_replied or state.started()) and (wait or _COOKIE in st.context.cookies)
    if not (waiting or visit.work_lost):
        if not state.started():
            links.open_link(visit.link)
        tab = TabWork(visit.session, visit.browser, state.work(), state.draft())
        while not _store().put(visit.key, tab):  # This tab is a duplicate, and needs its own key.
            visit.key, visit.tab_replied = secrets.token_urlsafe(), True
    _send_to_tab(visit, waiting=waiting)

    if waiting:
        st.skeleton(height=400)
    elif visit.work_lost:
        _show_work_lost(visit, go)
    elif link_conflicts:
        demo = demos().get(links.demo_name(visit.link))
        ask_to_replace(demo.title if demo else "A demo", partial(links.open_link, visit.link))
    return not (waiting or visit.work_lost or link_conflicts)


def is_first_run() -> bool:
    """Return True in a session's first run, when tab.js may not have started."""
    return bool(st.session_state["visit"].runs == 1)


def offer_to_resume() -> None:
    """Offer the latest work of this browser's closed tabs, unless this tab has work of its own."""
    visit: _Visit = st.session_state["visit"]
    closed = _store().closed_tabs(visit.browser)
    keys = [key for key, tab in closed.items() if tab.work.has_own_work]
    if not keys or visit.resume_declined or _has_data():
        return
    key = max(reversed(keys), key=lambda key: closed[key].closed_at)
    title = literal(closed[key].work.study.title)
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(f"The server still has your work on **{title}**, from a tab that you closed.")
        action("Resume it", partial(_resume, visit, key, own=True), type="primary")
        action("Not now", partial(setattr, visit, "resume_declined", True))


def forget_button() -> None:
    """Draw "Forget my data", if this tab has work or files of the visitor's own."""
    if _has_data() and st.button("Forget my data", icon=":material/delete:"):
        ask_to_forget(_forget)


def _forget() -> None:
    """Drop all that the server holds for this tab and for the browser's closed tabs."""
    visit: _Visit = st.session_state["visit"]
    for key in [visit.key, *_store().closed_tabs(visit.browser)]:
        _store().drop(key)
    st.session_state.clear()
    _streamlit.drop_widget_records()
    _streamlit.drop_uploads()
    st.session_state["visit"] = _Visit({}, browser=visit.browser, runs=visit.runs, tab_replied=True)
    state.notify("Your data are forgotten. A demo is open instead.", "success")


def _has_data() -> bool:
    return state.work().has_own_work or bool(state.draft().uploads)


def _resume(visit: _Visit, key: str, *, own: object, followed: object = False) -> bool:
    """Take up the work under a key. Return True if the address asks for another study instead.

    ``own`` says that the work was more than a link can restore. ``followed`` says that the address
    was typed or clicked, as opposed to reloaded or reached with Back.
    """
    visit.tab_replied = True
    tab = _store().claim(key, visit.session)
    if key != visit.key:
        _store().drop(visit.key)
    if tab is None:
        visit.work_lost = bool(own)
        return False
    visit.key, st.session_state["draft"] = key, tab.draft
    # An address that was followed simply takes the place of a visit to a demo.
    if followed and not tab.work.has_own_work and (visit.link or tab.work.linkable):
        return False
    state.set_work(tab.work)
    return bool(followed) and visit.link not in ({}, links.current())


def _send_to_tab(visit: _Visit, *, waiting: bool) -> None:
    """Run tab.js, which describes these fields."""
    own = visit.work_lost or (state.started() and (_has_data() or not state.linkable()))
    data = {
        "key": visit.key,
        "browser": visit.browser,
        "own": own,
        "asking": not visit.tab_replied,
        "waiting": waiting,
        "cookie": _COOKIE,
    }
    # Streamlit accepts a value from a component only if there is a callback for it.
    callbacks: dict[str, Any] = {
        f"on_{name}_change": lambda: None for name in ("reply", "browser", "connected")
    }
    st.components.v2.component("ruvcore_tab", js=_SCRIPT)(key=TAB_WIDGET, data=data, **callbacks)


def _show_work_lost(visit: _Visit, go: Callable[[str], None]) -> None:
    st.title("Your study is no longer here", anchor=False)
    st.markdown(_WHY_GONE)
    st.markdown("If you saved the study, open its zip under **Saved work** on the Data page.")
    row = st.container(horizontal=True)
    if row.button("Open my data again", type="primary"):
        go("data")
    row.button("Look at a demo", on_click=_continue_with_demo, args=(visit,))


def _continue_with_demo(visit: _Visit) -> None:
    visit.work_lost = False
    state.notify(f"Your earlier work is gone, and a demo is open instead. {_WHY_GONE}", "warning")


def _store() -> WorkStore:
    """Return the server's one store, which the first visit creates."""
    return _made_once.get("store", _start_store)


def _start_store() -> WorkStore:
    store = WorkStore()
    threading.Thread(target=store.clean_up_for_ever, name="ruvcore clean-up", daemon=True).start()
    return store
