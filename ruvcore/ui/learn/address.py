"""The Learn page's address, which carries the lesson and its sliders: ``?lesson=3&lesson.k=10``."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from ruvcore.errors import listing
from ruvcore.ui.common.widgets import say

_PREFIX = "lesson."


def linked_values(
    lesson: str, steps: Mapping[str, Sequence[Any]], defaults: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the values of a lesson's widgets. They last for the visit, and go in the address.

    Call it once a run, with the ``steps`` of all the lesson's widgets, and let their callbacks
    change the result in place. The visit's first lesson takes its values from the address.
    """
    first = "lesson values" not in st.session_state
    lessons = st.session_state.setdefault("lesson values", {})
    values: dict[str, Any] = lessons.setdefault(lesson, {name: defaults[name] for name in steps})
    shown = {key: st.query_params[key] for key in st.query_params if key.startswith(_PREFIX)}
    with st.container():
        for key, text in shown.items() if first else ():
            name = key.removeprefix(_PREFIX)
            if name not in steps:
                say(f"This lesson has no {name!r:.40}. It has {listing(steps, 20)}.", "warning")
            elif found := _matching(text, steps[name]):
                values[name] = found[0]
            else:
                offered = ", ".join(map(json.dumps, steps[name]))
                say(f"The link's {name} was ignored. It can be {offered}.", "warning")
    wanted = {_PREFIX + n: json.dumps(value) for n, value in values.items() if value != defaults[n]}
    if wanted != shown:
        others = {key: st.query_params.get_all(key) for key in st.query_params if key not in shown}
        st.query_params.from_dict(others | wanted)
    return values


def _matching(text: str, steps: Sequence[Any]) -> list[Any]:
    with suppress(ValueError):
        value = {"true": 1.0, "false": 0.0}[text] if text in ("true", "false") else float(text)
        return [step for step in steps if step == value]
    return []
