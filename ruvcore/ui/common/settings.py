"""The method picker and the sliders of a recipe."""

from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.core.replicates import CONTRASTS
from ruvcore.errors import InputError
from ruvcore.methods.registry import METHODS
from ruvcore.ui.common import state
from ruvcore.ui.common.keep_ticks import keep_ticks
from ruvcore.ui.common.sliders import SLIDING, Slider, strength_sliders, view_sliders
from ruvcore.ui.common.suggesting import suggest_button
from ruvcore.ui.common.widgets import bound, busy

_HELP = {
    "all_controls": "Treat every gene as a control, which suits biology that touches few genes.",
    "center_by": "Give these groups of samples the same mean before the method runs.",
    "covariates": "Numeric columns of unwanted variation, such as depth, to remove with the batch.",
    "reference": "A batch to leave as it is, and to bring the others to.",
    "mean_only": "Give the batches the same mean, and leave their spread as it is.",
    "shift_constant": "Equalise the means of genes that are constant in a batch, and so skipped.",
    "contrasts": "How differences are taken in replicate groups of three or more.",
    "signal": "The model of the biology that the iterations fit.",
    "update_every": "They are estimated again after so many iterations; 0 keeps them fixed.",
    "seed": "Another seed gives k-means other starts.",
}
_COMBAT = {"mean_only": "Adjust the means only", "shift_constant": "Shift constant genes"}
_SIGNALS = {"sparse": "Sparse patterns", "pca": "Principal components", "kmeans": "Clusters"}
_CONTRASTS = {"helmert": "Orthonormal", "pairwise": "All pairs", "mean": "Against the others"}


def panel() -> bool:
    """The column of settings. Returns whether Suggest was pressed."""
    pressed = method_choices()
    for slider in sliders():
        _slider(slider)
    return pressed


def method_choices() -> bool:
    """All of the column but its sliders. Returns whether Suggest was pressed."""
    _method_picker()
    keep_ticks()
    with st.container(horizontal=True):
        pressed = suggest_button()
        _more_settings()
    return pressed


def sliders() -> list[Slider]:
    """The sliders of the settings as they are. Where the method cannot run, the page says why."""
    analysis, recipe = state.analysis(), state.recipe()
    found: list[Slider] = []
    with suppress(InputError):
        if not analysis.lacks(recipe):
            with busy("Decomposing the study"):
                found = list(strength_sliders(analysis, recipe))
    return [*found, *view_sliders(analysis, recipe)]


def _method_picker() -> None:
    method = METHODS[state.recipe().method]
    bound(
        st.selectbox,
        "Method",
        method.name,
        state.switch_method,
        key="method",
        options=list(METHODS),
        format_func=lambda name: METHODS[name].title,
        help=method.summary,
    )


def _more_settings() -> None:
    """The settings that are seldom changed, drawn only while their panel is open."""
    popover = st.popover("More", key="more", on_change="rerun")
    if not popover.open:
        return
    recipe, sheet = state.recipe(), state.study().samples
    used = recipe.used()
    with popover:
        if "all_controls" in used:
            _setting(st.toggle, "all_controls", "All genes as controls", recipe.all_controls)
        columns = {"center_by": ("Centre first by", list(sheet))}
        if "covariates" in used:
            numeric = list(sheet.columns[sheet.apply(pd.to_numeric, errors="coerce").notna().all()])
            columns["covariates"] = ("Covariates", sorted({*numeric, *recipe.covariates}))
        for name, (label, options) in columns.items():
            _setting(st.multiselect, name, label, list(used[name]), options=options)
        if "reference" in used:
            batches = list(map(str, state.analysis().design.batch_levels[1]))
            chosen = {"options": batches, "index": None, "placeholder": "None: meet in the middle"}
            _setting(st.selectbox, "reference", "Reference batch", recipe.reference, **chosen)
        for name, label in _COMBAT.items():
            if name in used:
                _setting(st.toggle, name, label, used[name])
        if "contrasts" in used:
            named = {"options": list(CONTRASTS), "format_func": _CONTRASTS.get}
            _setting(st.selectbox, "contrasts", "Replicate differences", recipe.contrasts, **named)
        if "signal" in used:
            named = {"options": list(_SIGNALS), "format_func": _SIGNALS.get}
            _setting(st.selectbox, "signal", "Model of the biology", recipe.signal, **named)
            every, label = recipe.update_every, "Iterations between new unwanted factors (W)"
            _setting(st.slider, "update_every", label, every, min_value=0, max_value=max(30, every))
        _setting(st.number_input, "seed", "Seed", recipe.seed, min_value=0, step=1)


def _commit(name: str, value: Any) -> None:
    state.update_recipe(**{name: value})


def _setting(widget: Any, name: str, label: str, value: Any, **options: Any) -> None:
    bound(widget, label, value, partial(_commit, name), key=name, help=_HELP[name], **options)


def _slider(slider: Slider) -> None:
    name, steps, (label, explanation) = slider.name, slider.steps, SLIDING[slider.name]
    if slider.whole:
        ends = {"min_value": steps[0], "max_value": steps[-1], "help": explanation}
        bound(st.slider, label, slider.value, partial(_commit, name), key=name, **ends)
        return
    # Streamlit takes None for no value, so the steps are given as text.
    texts = {slider.text(step): step for step in steps}
    bound(
        st.select_slider,
        label,
        slider.text(slider.value),
        lambda text: _commit(name, texts[text]),
        key=f"{name} steps",
        options=list(texts),
        help=explanation,
    )
