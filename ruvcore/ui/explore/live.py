"""The sliders and the plots that follow them."""

import dataclasses
import threading
import time
import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np
import streamlit as st

from ruvcore.analysis.cost import filling
from ruvcore.analysis.held_out import folds
from ruvcore.analysis.view import N_COMPONENTS, following
from ruvcore.errors import InputError
from ruvcore.plots.options import PlotOptions
from ruvcore.ui.common import links, settings, state
from ruvcore.ui.common.sliders import SLIDING, Slider
from ruvcore.ui.explore import component, frames
from ruvcore.ui.explore.frames import Json, Side

# A server is crowded when more visitors than this have drawn Explore in so many seconds.
_FEW, _LATELY = 3, 60
_CURVES = {
    True: {"caption": "Curves: the clustering error. Lower is better.", "best": "low"},
    False: {"caption": "Curves: the label-free score. Higher is better.", "best": "high"},
}

_last_seen: dict[str, float] = {}
_counting = threading.Lock()


class Live:
    """One drawing of the page."""

    def __init__(self, display: PlotOptions) -> None:
        self.display = display
        self.run = uuid.uuid4().hex
        self._sliders = settings.sliders()
        recipe = vars(state.recipe())
        #: The value of every setting that can have a slider.
        self.position = {name: recipe[name] for name in SLIDING}
        self.position |= {slider.name: slider.value for slider in self._sliders}
        rest = [value for name, value in recipe.items() if name not in SLIDING]
        #: Frames with the same base differ by their position alone.
        self.base = repr((state.analysis().token, display.axes, rest))
        self._page = {"run": self.run, "base": self.base, "position": self.position}

    def sliders(self) -> None:
        crowded = _crowded()
        data = {
            "page": self._page,
            "sliders": [self._described(slider, crowded) for slider in self._sliders],
            "curves": _CURVES[state.analysis().label_codes is not None],
            "heard": st.session_state.get("release heard"),
        }
        component.mount("sliders", data, on_release_change=self._released)

    def stage(self, before: Side, after: Side | None) -> None:
        """The figures and plots. Their axes and cluster colours follow on from the last drawn."""
        before, after = _followed(before, "before"), after and _followed(after, "after")
        frame = frames.frame(self.position, before, after, self.display.axes)
        data = {"page": self._page, "look": frames.look(self.display), "frame": frame}
        component.mount("stage", data)

    def _described(self, slider: Slider, crowded: bool) -> Json:
        label, explanation = SLIDING[slider.name]
        return {
            "name": slider.name,
            "label": label,
            "help": explanation,
            "steps": list(slider.steps),
            "texts": list(map(slider.text, slider.steps)),
            "whole": slider.whole,
            "fill": self._fill(slider, crowded),
        }

    def _fill(self, slider: Slider, crowded: bool) -> str:
        """How freely the browser may ask for this slider's positions."""
        recipe = state.recipe().replace(**self.position)
        if slider.name == "n_clusters":
            recipe = recipe.replace(n_clusters=slider.steps[-1])
        analysis = state.analysis()
        fits = int(folds(analysis).max()) + 2 if analysis.sees_label(recipe) else 1
        return filling(
            analysis.matrix.values.shape, recipe, slider.name, fits=fits, crowded=crowded
        )

    def _released(self) -> None:
        if not (release := st.session_state.get("sliders", {}).get("release")):
            return
        st.session_state["release heard"] = release["id"]
        try:
            state.update_recipe(**checked(release["changes"]))
        except InputError as error:
            state.notify(str(error), "error")
        for side, picture in release["shown"].items():
            if picture and side in ("before", "after"):
                _note_shown(side, picture, self.display.axes)


def checked(position: Mapping[str, Any]) -> Json:
    """The settings that a browser sent, if they are those of sliders and within bounds."""
    links.check_bounds(position)
    return {name: value for name, value in position.items() if name in SLIDING}


def _followed(side: Side, name: str) -> Side:
    drawn = state.choices().setdefault("drawn", {})
    view = following(side.view, drawn.get(name) or drawn.get("before"))
    drawn[name] = view.scores, view.clusters
    return dataclasses.replace(side, view=view)


def _note_shown(side: str, picture: Json, axes: tuple[int, int]) -> None:
    """Take the picture that a drag ended on as the last drawn, so that the next is turned alike."""
    drawn, count = state.choices().setdefault("drawn", {}), len(state.analysis().sheet)
    if len(picture["x"]) != count:
        return
    scores = np.zeros((count, N_COMPONENTS))
    if side in drawn and len(old := drawn[side][0]) == count:
        scores[:, : old.shape[1]] = old
    scores[:, axes] = np.column_stack([picture["x"], picture["y"]])
    drawn[side] = scores, np.clip(picture["clusters"], 0, count - 1)


def _crowded() -> bool:
    """Count this visitor in, and say whether the server is too busy to work ahead for them."""
    visitor, now = st.session_state.setdefault("visitor", uuid.uuid4().hex), time.monotonic()
    with _counting:
        _last_seen[visitor] = now
        for gone in [other for other, seen in _last_seen.items() if seen < now - _LATELY]:
            del _last_seen[gone]
        return len(_last_seen) > _FEW
