"""Widgets and messages that the pages share.

Streamlit keeps every function that a widget was given for as long as the session lasts, even after
the widget has gone. A function that refers to a study would keep that study in memory after the
visitor had replaced or forgotten it. So widgets are given functions only through ``callback``. The
helpers in this module do that themselves.
"""

import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any, TypeVar, cast

import plotly.graph_objects as go
import streamlit as st

from ruvcore.core import Progress
from ruvcore.errors import InputError
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal

T = TypeVar("T")

#: With more cells than this, one decomposition or view can take seconds.
LARGE = 5e6
_ICONS = {"success": "check_circle", "info": "info", "warning": "warning", "error": "error"}
#: Work that ends within this many seconds shows no progress bar.
_PROGRESS_DELAY = 0.3
_PLOTLY_CONFIG = {"displaylogo": False, "toImageButtonOptions": {"scale": 3}}


def say(text: str, level: state.Level = "info") -> None:
    """Show an alert. The text is not read as Markdown, so it may contain the user's names."""
    getattr(st, level)(literal(text), icon=f":material/{_ICONS[level]}:")


@contextmanager
def errors_shown() -> Iterator[None]:
    """Show bad input as an alert, and go on after the block."""
    try:
        yield
    except InputError as error:
        say(str(error), "error")
    except MemoryError:
        say("The computer ran out of memory. Filter out more genes on the Data page.", "error")


def busy(text: str) -> AbstractContextManager[object]:
    """Show a spinner during a step that cannot report progress, if the study is large."""
    return st.spinner(text, show_time=True) if state.study().data.size > LARGE else nullcontext()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a progress callback. Its bar appears only if the work takes long enough to notice.

    Each call of it also lets Streamlit stop the work when the visitor has moved on.
    """
    slot, due = st.empty(), time.monotonic() + _PROGRESS_DELAY
    shown = False

    def report(share: float, text: str) -> None:
        nonlocal due, shown
        if time.monotonic() > due:
            slot.progress(min(max(share, 0.0), 1.0), literal(text))
            due, shown = time.monotonic() + 0.1, True

    try:
        yield report
    finally:
        if shown:
            slot.empty()


def callback(function: Callable[..., Any], *args: Any) -> Callable[..., Any]:
    """Wrap a function for a widget's ``on_click``, ``on_change``, ``on_select`` or ``format_func``.

    Streamlit gets only a weak reference to the function. The session holds the function itself,
    until the page has been drawn again or the study has gone. Pass its arguments here, and not in
    the widget's ``args``. If the function raises InputError, the message is shown on the page.
    """
    held = partial(function, *args)
    state.callbacks().append(held)
    reference = weakref.ref(held)

    def call(*values: Any) -> Any:
        alive = reference()
        try:
            return alive(*values) if alive else None
        except InputError as error:
            state.notify(str(error), "error")

    return call


def _wrap_functions(options: dict[str, Any]) -> dict[str, Any]:
    """Return a widget's keyword arguments, with each function passed through ``callback``."""
    return {name: callback(value) if callable(value) else value for name, value in options.items()}


def bound(
    widget: Callable[..., Any],
    label: str,
    value: T,
    commit: Callable[[T], object],
    *,
    key: str,
    **options: Any,
) -> T:
    """Draw a widget that shows ``value``, which is stored elsewhere. ``commit`` gets each change.

    If ``commit`` raises InputError, the message is shown and the widget returns to ``value``.
    """
    # Streamlit resets a widget whose range or page changes. Otherwise the value is set only if it
    # differs, as setting it would pull a slider from under the pointer.
    scope = [options.get(name) for name in ("options", "min_value", "max_value")]
    page, scopes = st.session_state.get("widget scopes", ("", {}))
    if page != st.context.url:
        st.session_state["widget scopes"] = st.context.url, (scopes := {})
    if key not in st.session_state or st.session_state[key] != value or scopes.get(key) != scope:
        st.session_state[key], scopes[key] = value, scope
    changed = callback(lambda: commit(st.session_state[key]))
    widget(label, key=key, on_change=changed, **_wrap_functions(options))
    return value


def choice(
    widget: Callable[..., Any],
    label: str,
    options: Sequence[T],
    *,
    key: str,
    default: T | None = None,
    **more: Any,
) -> T:
    """Draw a choice of one of ``options``. It is remembered for as long as the study is open."""
    value: Any = state.choices().get(key, default)
    if value not in options:
        value = default if default in options else options[0]
    commit = partial(state.choices().__setitem__, key)
    return cast(T, bound(widget, label, value, commit, key=key, options=list(options), **more))


def remembered(widget: Callable[..., Any], label: str, default: T, *, key: str, **more: Any) -> T:
    """Draw a widget whose value is remembered for as long as the study is open."""
    value: T = state.choices().get(key, default)
    return bound(widget, label, value, partial(state.choices().__setitem__, key), key=key, **more)


def action(label: str, act: Callable[[], object], **options: Any) -> None:
    """Draw a button that calls ``act`` before the page is drawn again. An InputError is shown."""
    st.button(label, on_click=callback(act), **options)


def open_tab(names: Sequence[str], *, key: str) -> tuple[str, AbstractContextManager[object]]:
    """Draw tabs, and return the open one. It is remembered across pages."""
    tabs: list[AbstractContextManager[object]] = []

    def draw(_label: str, options: list[str], **more: Any) -> None:
        tabs.extend(st.tabs(options, **more))

    name = choice(draw, "", names, key=key)
    return name, tabs[names.index(name)]


def chart(figure: go.Figure, *, key: str, **options: Any) -> Any:
    """Draw a figure from ``ruvcore.plots``."""
    return st.plotly_chart(figure, key=key, config=_PLOTLY_CONFIG, **_wrap_functions(options))


def heading(page: str | None = None) -> None:
    """Draw the page's name, if one is given, and the study's title and size."""
    study = state.study()
    samples, genes = study.data.shape
    badge = " :orange-badge[Simulated data]" if study.simulated else ""
    about = f"**{literal(study.title)}**{badge} &nbsp; :gray[{samples:,} samples × {genes:,} genes]"
    notes = "\n\n".join(literal(text) for text in (study.description, study.credit) if text)
    if page is None:
        st.markdown(about, help=notes or None)
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title(page, anchor=False, width="content")
        st.markdown(about, help=notes or None, width="content")
