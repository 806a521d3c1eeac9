"""Drawing one lesson, and moving between them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from ruvcore.plots.lessons import PanelRow
from ruvcore.ui.common.widgets import action, bound, chart, say
from ruvcore.ui.learn.address import linked_values
from ruvcore.ui.learn.course import Lesson, Slider

_PARAMETER, _LAST = "lesson", "last lesson"
SIMULATED = ":orange-badge[Simulated data]"


def navigation(names: Sequence[str]) -> int:
    """Draw the row of lessons, and return the number of the one that the address names."""
    numbers = range(1, len(names) + 1)
    number: int = st.session_state.get(_LAST, 1)
    given = st.query_params.get(_PARAMETER, str(number))
    if known := given in map(str, numbers):
        number = int(given)
    # The address is left alone on arrival, because rewriting it would add a step to the history.
    if given != str(number) or (_LAST in st.session_state and _PARAMETER not in st.query_params):
        _open(number)
    st.session_state[_LAST] = number

    with st.container(horizontal=True, horizontal_alignment="distribute", gap="xsmall"):
        bound(
            st.segmented_control,
            "Lesson",
            number,
            _open,
            key="lesson number",
            options=list(numbers),
            format_func=lambda i: f"{i} · {names[i - 1]}",
            required=True,
            label_visibility="collapsed",
        )
        with st.container(horizontal=True, width="content", gap="xsmall"):
            for label, other in (("Back", number - 1), ("Next", number + 1)):
                action(label, partial(_open, other), disabled=other not in numbers)
    if not known:
        say(f"The link names no lesson from 1 to {len(names)}, so {number} is shown.", "warning")
    return number


def show(lesson: Lesson) -> None:
    """Draw a lesson: its words and sliders on the left, and its figures on the right."""
    values = arguments(lesson.compute, {one.name: one.steps for one in lesson.sliders})
    left, right = st.columns([1, 2.3], gap="large")
    with left:
        st.title(lesson.title, anchor=False)
        st.markdown(lesson.explanation)
        draw_sliders(lesson.sliders, values)
        st.info(f"**Try this.** {lesson.exercise}")
    with right:
        _draw(lesson.draw(lesson.compute(**values)))
        badge = SIMULATED if lesson.simulated else ":green-badge[Real data]"
        st.markdown(f"{badge} :gray[{lesson.caption}]")


def _draw(row: PanelRow) -> None:
    """Draw the panels in columns, which a narrow screen stacks, and their key below."""
    columns = st.columns(row.widths or len(row.panels), gap="xsmall")
    for i, (column, panel) in enumerate(zip(columns, row.panels, strict=True)):
        with column:
            chart(panel, key=f"lesson figure {i}")
    entries = [
        f'<span><span style="color: {shade}">{mark}</span> {escape(name)}</span>'
        for mark, shade, name in row.key
    ]
    if row.note:
        entries.insert(0, f"<b>{escape(row.note)}</b>")
    st.html(f'<div style="display: flex; flex-wrap: wrap; gap: 0 1.5em">{"".join(entries)}</div>')


def arguments(compute: Callable[..., Any], steps: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """Return the arguments of ``compute`` that have widgets, as the visitor or a link set them."""
    defaults = {name: p.default for name, p in inspect.signature(compute).parameters.items()}
    return linked_values(compute.__name__, steps, defaults)


def draw_sliders(sliders: Sequence[Slider], values: dict[str, Any]) -> None:
    """Draw the sliders, which change ``values``."""
    for slider in sliders:
        bound(
            st.select_slider,
            slider.label,
            values[slider.name],
            partial(values.__setitem__, slider.name),
            key=f"lesson {slider.name} {slider.label}",
            options=list(slider.steps),
            format_func=slider.format.format,
        )


def _open(number: int) -> None:
    st.query_params[_PARAMETER] = str(number)
