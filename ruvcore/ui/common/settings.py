"""The column of settings: the method, the biology to keep, the rarer options and the sliders."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import InputError
from ruvcore.methods.registry import METHODS, NEEDS
from ruvcore.ui.common import state
from ruvcore.ui.common.sliders import SLIDER_LABELS, Slider, strength_sliders, view_sliders
from ruvcore.ui.common.suggesting import suggest_button
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import bound, busy

_MORE_METHODS = "More methods…"
_KEEP_HELP = "Tell the correction of this biology, so that it is not removed along with the batch."
_ALWAYS_KEPT_HELP = "This method always needs the biology to keep."
_KEEP_LABEL_HELP = (
    f"{_KEEP_HELP} Keeping the label can make its classes look apart when they are not, so the "
    "clustering error then comes from samples whose label the correction did not see."
)
#: The label and the tooltip of each setting under "More".
_RARE_SETTINGS = {
    "all_controls": (
        "All genes as controls",
        "Treat every gene as a control. This suits biology that affects few genes.",
    ),
    "center_by": (
        "Centre first by",
        "Give these groups of samples the same mean before the method runs.",
    ),
    "covariates": (
        "Covariates of these settings",
        "These settings remove these numeric columns. Add covariates on the Data page.",
    ),
    "reference": ("Reference batch", "This batch is left as it is, and the others move to it."),
    "mean_only": (
        "Adjust the means only",
        "Give the batches the same mean, and leave their variances as they are.",
    ),
    "shift_constant": (
        "Shift constant genes",
        "ComBat skips a gene that is constant within a batch. This equalises its means anyway.",
    ),
    "contrasts": (
        "Replicate differences",
        "How differences are taken within groups of three or more replicates.",
    ),
    "signal": ("Model of the biology", "The model that the iterations fit to the biology."),
    "update_every": (
        "Iterations between updates of W",
        "How often the unwanted factors (W) are estimated again. 0 keeps them fixed.",
    ),
    "seed": ("Seed", "Another seed gives k-means other starting points."),
}
_SIGNALS = {"sparse": "Sparse factors", "pca": "Principal components", "kmeans": "Clusters"}
_CONTRASTS = {"helmert": "Orthonormal", "pairwise": "All pairs", "mean": "Against the others"}


def panel() -> bool:
    """Draw the column with Streamlit's own sliders, and return whether Suggest was pressed."""
    pressed = method_choices()
    for slider in sliders():
        _draw_slider(slider)
    return pressed


def method_choices() -> bool:
    """Draw all of the column but its sliders, and return whether Suggest was pressed."""
    _method_picker()
    _keep_checkboxes()
    with st.container(horizontal=True):
        pressed = suggest_button()
        popover = st.popover("More", key="more", on_change="rerun")
    if popover.open:
        with popover:
            _rare_settings()
    return pressed


def sliders() -> list[Slider]:
    """Return the sliders of the current settings. If the method cannot run, the page says why."""
    analysis, recipe = state.analysis(), state.recipe()
    found: list[Slider] = []
    if not analysis.lacks(recipe):
        with suppress(InputError), busy("Decomposing the study"):
            found = list(strength_sliders(analysis, recipe))
    return [*found, *view_sliders(analysis, recipe)]


def _method_picker() -> None:
    """List the methods that the study can use, and the rest once "More methods…" is chosen."""
    current = state.recipe().method
    # Control genes do not count as lacking, because the page offers some with one click.
    lacking = {
        name: state.analysis().lacks(Recipe(method=name, all_controls=True)) for name in METHODS
    }
    titles = {name: METHODS[name].title for name in METHODS if name == current or not lacking[name]}
    folded = [name for name in METHODS if name not in titles]
    if state.choices().get("all methods"):
        titles |= {n: f"{METHODS[n].title} (needs {NEEDS[lacking[n][0]]})" for n in folded}
    elif folded:
        titles[_MORE_METHODS] = _MORE_METHODS

    def choose(name: str) -> None:
        if name == _MORE_METHODS:
            state.choices()["all methods"] = True
            state.notify("The Method list now includes those that need more than this study has.")
        else:
            state.switch_method(name)

    bound(
        st.selectbox,
        "Method",
        current,
        choose,
        key="method",
        options=list(titles),
        format_func=titles.get,
    )
    st.caption(METHODS[current].summary)


def _keep_checkboxes() -> None:
    """Draw one box for the study's columns to keep, and one that makes the label such a column."""
    recipe, setup = state.recipe(), state.study().setup
    method, label = METHODS[recipe.method], setup.label
    always = "keep" in method.needs
    if not (always or method.keeps or recipe.center_by):
        return
    others = [column for column in setup.keep if column != label]

    def keep_label(wanted: bool) -> None:
        if wanted or others or always:
            state.update_study(keep=[*others, label] if wanted else others)
        state.update_recipe(use_keep=wanted or (bool(others) and recipe.use_keep))

    with st.container(gap=None):
        if others:
            bound(
                st.checkbox,
                f"Keep {literal(', '.join(others))}",
                recipe.sees_keep,
                partial(_commit, "use_keep"),
                key="use_keep",
                disabled=always,
                help=_ALWAYS_KEPT_HELP if always else _KEEP_HELP,
            )
        if label is not None:
            bound(
                st.checkbox,
                f"Keep {literal(label)} by telling the method",
                recipe.sees_keep and label in setup.keep,
                keep_label,
                key="keep label",
                help=_KEEP_LABEL_HELP,
            )


def _rare_settings() -> None:
    """Draw a widget for each rare setting that the method uses and the study gives a choice of."""
    recipe = state.recipe()
    widgets: dict[str, tuple[Any, dict[str, Any]]] = {
        "center_by": (st.multiselect, {"options": list(state.study().samples)}),
        # Covariates are a role of the study. Those of an older recipe can only be removed.
        "covariates": (st.multiselect, {"options": list(recipe.covariates)}),
        "reference": (
            st.selectbox,
            {"options": state.batches(), "index": None, "placeholder": "None: use their average"},
        ),
        "contrasts": (st.selectbox, {"options": list(_CONTRASTS), "format_func": _CONTRASTS.get}),
        "signal": (st.selectbox, {"options": list(_SIGNALS), "format_func": _SIGNALS.get}),
        "update_every": (st.slider, {"min_value": 0, "max_value": max(30, recipe.update_every)}),
        "seed": (st.number_input, {"min_value": 0, "step": 1}),
    }
    values = recipe.to_dict()
    for name, (label, tooltip) in _RARE_SETTINGS.items():
        widget, options = widgets.get(name, (st.toggle, {}))
        if name in recipe.used() and options.get("options") != []:
            commit = partial(_commit, name)
            bound(widget, label, values[name], commit, key=name, help=tooltip, **options)


def _commit(name: str, value: Any) -> None:
    state.update_recipe(**{name: value})


def _draw_slider(slider: Slider) -> None:
    name, steps, (label, tooltip) = slider.name, slider.steps, SLIDER_LABELS[slider.name]
    if slider.is_range:
        ends = {"min_value": steps[0], "max_value": steps[-1]}
        bound(
            st.slider, label, slider.value, partial(_commit, name), key=name, help=tooltip, **ends
        )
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
        help=tooltip,
    )
