"""The sliders, and the plots that follow them during a drag.

The page sends the frame of the current settings. The browser then asks for the frames of other
positions, and a fragment answers without running the page again. Releasing a slider runs the page.
"""

import math
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from ruvcore.analysis.cost import when_to_compute
from ruvcore.analysis.held_out import folds
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Progress
from ruvcore.diagnostics.verdict import Verdict, verdict_of
from ruvcore.errors import InputError
from ruvcore.plots.pca import PlotOptions
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.ui.common import links, settings, shell, state
from ruvcore.ui.common.charts import send_plotly
from ruvcore.ui.common.sliders import SLIDER_LABELS, Slider
from ruvcore.ui.common.widgets import callback
from ruvcore.ui.explore import component, frames
from ruvcore.ui.explore.frames import Json

# A server is busy when more visitors than this have drawn Explore in so many seconds.
_FEW_VISITORS, _RECENT_SECONDS = 3, 60
# An answer ends after this many seconds, because the next request has to wait for it. A request
# is urgent if the frame under the thumb is among those that are missing.
_ANSWER_SECONDS, _URGENT_ANSWER_SECONDS = 0.3, 0.04
_ERROR_CURVES = {"caption": "Curves: the clustering error. Lower is better.", "best": "low"}
_SCORE_CURVES = {"caption": "Curves: the label-free score. Higher is better.", "best": "high"}

_last_seen: dict[str, float] = {}
_last_seen_lock = threading.Lock()


class LivePlots:
    """The sliders and plots of one run of the page."""

    def __init__(self, options: PlotOptions) -> None:
        self._options, self._sliders = options, settings.sliders()
        recipe = vars(state.recipe())
        self._position = {name: recipe[name] for name in SLIDER_LABELS}
        self._position |= {slider.name: slider.value for slider in self._sliders}
        other_settings = [value for name, value in recipe.items() if name not in SLIDER_LABELS]
        coordinates = repr((state.analysis().token, options.axes, other_settings))
        self._page = {
            "run": uuid.uuid4().hex,
            # The browser keeps the zoom while this is the same.
            "coordinates": coordinates,
            # Frames with the same context differ by their position alone.
            "context": f"{coordinates} {options}",
            "position": self._position,
        }

    def draw_sliders(self) -> None:
        busy = _server_is_busy()
        data = {
            "page": self._page,
            "sliders": [self._describe(slider, busy) for slider in self._sliders],
            "curves": _SCORE_CURVES if state.analysis().label_codes is None else _ERROR_CURVES,
            "acknowledged": st.session_state.get("last release"),
        }
        component.mount("sliders", data, on_release_change=callback(_apply_release))

    def draw_results(self, verdict: Verdict | None, progress: Progress) -> None:
        """Draw the scores, plots and verdict. With no verdict, only the uncorrected plot shows."""
        frame = frames.frame(self._position, state.recipe(), verdict, self._options, progress)
        data = {"page": self._page, "appearance": frames.appearance(), "frame": frame}
        component.mount("results", data)

    def serve_frames(self) -> None:
        """Answer the browser's requests for frames, until the page runs again."""
        st.session_state.pop("request", None)
        st.fragment(self._answer_request)()

    def _describe(self, slider: Slider, busy: bool) -> Json:
        analysis, recipe = state.analysis(), state.recipe().replace(**self._position)
        if slider.name == "n_clusters":  # its slowest position
            recipe = recipe.replace(n_clusters=slider.steps[-1])
        # A correction that is told the label is fitted again for each held-out fold.
        fits = int(folds(analysis).max()) + 2 if analysis.sees_label(recipe) else 1
        label, tooltip = SLIDER_LABELS[slider.name]
        return {
            "name": slider.name,
            "label": label,
            "help": tooltip,
            "steps": list(slider.steps),
            "texts": list(map(slider.text, slider.steps)),
            "isRange": slider.is_range,
            "compute": when_to_compute(
                analysis.matrix.values.shape, recipe, slider.name, fits=fits, busy=busy
            ),
        }

    def _answer_request(self) -> None:
        request = st.session_state.pop("request", {})
        made: list[Json] = []
        if request.get("context") == self._page["context"]:
            with shell.blas_limiter, suppress(InputError):
                made.extend(self._requested_frames(request))
        # The id makes every answer differ, so that the browser hears of each.
        data: Json = {"id": uuid.uuid4().hex, "page": self._page, "frames": made}
        data["refused"] = "context" in request and not made
        component.mount("fetcher", data, on_request_change=_note_request)
        if request.get("plotly"):
            send_plotly()

    def _requested_frames(self, request: Json) -> Iterator[Json]:
        """Yield frames until the time is up. A "before" plot that repeats is sent only once."""
        seconds = _URGENT_ANSWER_SECONDS if request["urgent"] else _ANSWER_SECONDS
        deadline, last_before = time.monotonic() + seconds, None
        for value in request["values"]:
            made = self._frame_at(request["from"] | {request["name"]: value})
            yield made | {"before": None} if made["before"] == last_before else made
            last_before = made["before"]
            if time.monotonic() > deadline:
                return

    def _frame_at(self, position: Json) -> Json:
        recipe, problem = state.recipe().replace(**_slider_settings(position)), ""
        try:
            if not state.analysis().lacks(recipe):
                verdict = verdict_of(state.study(), state.analysis().explicit(recipe), _allow_stop)
                made = frames.frame(position, recipe, verdict, self._options, _allow_stop)
                return made if "curve" in made else made | {"curve": _label_free_score(recipe)}
        except InputError as error:
            problem = str(error)
        uncorrected = frames.frame(position, recipe, None, self._options)
        return uncorrected | {"problem": problem, "curve": None}


def _apply_release() -> None:
    if release := st.session_state.get("explore-sliders", {}).get("release"):
        st.session_state["last release"] = release["id"]
        state.update_recipe(**_slider_settings(release["changes"]))


def _note_request() -> None:
    st.session_state["request"] = st.session_state.get("explore-fetcher", {}).get("request") or {}


def _slider_settings(position: Mapping[str, Any]) -> Json:
    """Return the settings that a browser sent, if they are those of sliders and within bounds."""
    links.check_bounds(position)
    return {name: value for name, value in position.items() if name in SLIDER_LABELS}


def _label_free_score(recipe: Recipe) -> float | None:
    scorer, score = state.kept("scorer", lambda: Scorer(state.analysis())), math.nan
    with suppress(InputError):
        score = scorer.score(state.analysis().explicit(recipe), _allow_stop)["score"]
    return score if math.isfinite(score) else None


def _allow_stop(*_: Any) -> None:
    """Read the session's state, which is where Streamlit stops a run that nobody waits for."""
    state.started()


def _server_is_busy() -> bool:
    """Count this visitor in, and return whether there are too many to compute ahead for them."""
    visitor, now = st.session_state.setdefault("visitor", uuid.uuid4().hex), time.monotonic()
    with _last_seen_lock:
        _last_seen[visitor] = now
        for gone in [other for other, seen in _last_seen.items() if seen < now - _RECENT_SECONDS]:
            del _last_seen[gone]
        return len(_last_seen) > _FEW_VISITORS
