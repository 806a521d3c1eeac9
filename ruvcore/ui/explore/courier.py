"""Answering the browser's requests for frames, without drawing the page again."""

import math
import time
import uuid
from collections.abc import Iterator
from typing import Any

import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import InputError
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.ui.common import shell, state
from ruvcore.ui.explore import component, frames
from ruvcore.ui.explore.frames import Json, Side
from ruvcore.ui.explore.live import Live, checked

# An answer ends after this many seconds, as the next request waits for it. In a hurry, the frame
# under the thumb is among those that are missing.
_BATCH, _HURRIED = 0.3, 0.04


def courier(live: Live) -> None:
    st.session_state.pop("request", None)
    _answer(live)


@st.fragment
def _answer(live: Live) -> None:
    request = st.session_state.pop("request", {})
    made: list[Json] = []
    if request.get("base") == live.base:
        with shell.crowd:
            made = list(_frames(live, request))
    data: Json = {"id": uuid.uuid4().hex, "run": live.run, "base": live.base, "frames": made}
    data["refused"] = "base" in request and not made
    component.mount("courier", data, on_request_change=_asked)
    if request.get("plotly"):
        component.send_plotly()


def _asked() -> None:
    st.session_state["request"] = st.session_state.get("courier", {}).get("request") or {}


def _frames(live: Live, request: Json) -> Iterator[Json]:
    """The first of the frames that were asked for. A "before" that repeats is sent once."""
    deadline = time.monotonic() + (_HURRIED if request["hurry"] else _BATCH)
    last = None
    for value in request["values"]:
        position = request["from"] | {request["name"]: value}
        try:
            made = _frame(live, position)
        except InputError:
            return
        repeated, last = made["before"] == last, made["before"]
        yield made | {"before": None} if repeated else made
        if time.monotonic() > deadline:
            return


def _frame(live: Live, position: Json) -> Json:
    analysis, recipe = state.analysis(), state.recipe().replace(**checked(position))
    before, axes = Side.before(recipe), live.display.axes
    if analysis.lacks(recipe):
        return frames.frame(position, before, None, axes)
    try:
        after = Side.after(recipe, _give_way)
        made = frames.frame(position, before, after, axes)
        return made if "height" in made else made | {"height": _score(after.recipe)}
    except InputError as error:
        return frames.frame(position, before, None, axes) | {"problem": str(error)}


def _score(recipe: Recipe) -> float | None:
    scorer = state.kept("scorer", lambda: Scorer(state.analysis()))
    try:
        score = scorer.score(recipe, _give_way)["score"]
    except InputError:
        return None
    return score if math.isfinite(score) else None


def _give_way(*_: Any) -> None:
    """Streamlit stops a run that nobody waits for when it next reads the session's state."""
    state.started()
