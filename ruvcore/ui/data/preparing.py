"""The Data page's panel for the steps before any correction."""

import dataclasses
from functools import partial
from typing import Any

import streamlit as st

from ruvcore.errors import InputError, counted
from ruvcore.io.parsed import known_scale
from ruvcore.plots.distributions import distributions_figure
from ruvcore.preprocessing.housekeeping import panel_housekeeping
from ruvcore.preprocessing.preparation import (
    LOGGED,
    MISSING,
    NORMALIZATIONS,
    SIZE_FACTORS,
    TRANSFORMS,
    Preparation,
    Prepared,
)
from ruvcore.preprocessing.proposal import USUAL_SHARE, proposal_difference
from ruvcore.preprocessing.scale import SCALE_WORDS, identify_scale
from ruvcore.study import prepared_of
from ruvcore.study.preparing import proposed_preparation, warnings_on_preparation
from ruvcore.study.study import file_names
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, bound, chart, say
from ruvcore.ui.data.parts import Editing


def preparation_panel(editing: Editing) -> bool:
    """Draw the settings, and the steps that they lead to. Return False if those cannot be taken."""
    study, setup = editing.study, editing.study.setup
    sources = study.sources.get("expression", ())
    scale, proposal = state.kept(
        ("proposed preparation", editing.key, repr(sources), setup.controls),
        lambda: (
            identify_scale(study.raw, known_scale(sources), file_names(study)),
            proposed_preparation(study),
        ),
    )
    looks = (
        "a mix of logged and unlogged samples" if proposal.already_logged else SCALE_WORDS[scale]
    )
    st.markdown(f"**Preparation** &nbsp; :gray[the values look like {looks}]")
    _transform_settings(editing, proposal)
    _filter_settings(editing)
    try:
        prepared, warnings = prepared_of(study), warnings_on_preparation(study)
    except InputError as error:
        _missing_settings(editing, None)
        say(str(error), "error")
        return False
    if prepared.n_missing:
        _missing_settings(editing, prepared)

    samples, genes = study.data.shape
    complete = "" if prepared.n_missing else ", with no value missing"
    steps = [*study.steps, f"That gives {samples:,} samples × {genes:,} genes{complete}."]
    st.markdown("\n".join(f"1. {literal(step)}" for step in steps))
    for warning in warnings:
        say(warning, "warning")
    if difference := proposal_difference(setup.preparation, proposal):
        st.caption(literal(difference))
        adopt = partial(editing.change, preparation=proposal)
        action("Use the proposed preparation", adopt, key=f"{editing.key} proposal")
    st.markdown(
        "**Each sample's distribution** &nbsp; :gray[on the log scale]",
        help="It marks each sample's median, quartiles, and 5th and 95th percentiles. Samples "
        "that sit higher or spread wider than the others may need normalising.",
    )
    chart(distributions_figure(prepared), key=f"{editing.key} distributions")
    return True


def _change(editing: Editing, **fields: Any) -> None:
    editing.change(preparation=dataclasses.replace(editing.study.setup.preparation, **fields))


def _setting(editing: Editing, widget: Any, label: str, name: str, **options: Any) -> None:
    """Draw a widget for one field of the preparation."""
    value = getattr(editing.study.setup.preparation, name)
    bound(
        widget,
        label,
        list(value) if isinstance(value, tuple) else value,
        lambda new: _change(editing, **{name: new}),
        **{"key": f"{editing.key} {name}"} | options,
    )


def _percent_setting(editing: Editing, label: str, name: str, least: int) -> None:
    """Draw a share of the samples as a percentage."""
    bound(
        st.number_input,
        label,
        max(least, round(100 * getattr(editing.study.setup.preparation, name))),
        lambda percent: _change(editing, **{name: percent / 100}),
        key=f"{editing.key} {name}",
        min_value=least,
        max_value=100,
        step=5,
    )


def _menu(editing: Editing, labels: dict[str, str], proposed: str) -> dict[str, Any]:
    """Return the options of a select box, with the proposed one marked."""
    marked = labels | {proposed: f"{labels[proposed]} (proposed)"}
    # A select box goes on showing its option's old label unless its key changes.
    key = f"{editing.key} {'/'.join(labels)} {proposed}"
    return {"options": list(marked), "format_func": marked.get, "key": key}


def _transform_settings(editing: Editing, proposal: Preparation) -> None:
    study, now = editing.study, editing.study.setup.preparation
    with st.container(horizontal=True):
        _setting(
            editing,
            st.selectbox,
            "Transform",
            "transform",
            help="Every method assumes values on a log scale.",
            **_menu(editing, TRANSFORMS, proposal.transform),
        )
        if now.transform in LOGGED:
            _setting(
                editing,
                st.number_input,
                "Offset",
                "offset",
                min_value=0.0,
                step=0.5,
                format="%g",
                width=110,
                help="This is added before the logarithm, because 0 has no logarithm.",
            )
    if now.transform in LOGGED and (now.already_logged or proposal.already_logged):
        _setting(
            editing,
            st.multiselect,
            "Samples that are already log2",
            "already_logged",
            options=list(dict.fromkeys([*study.raw.index, *now.already_logged])),
        )
    _setting(
        editing,
        st.selectbox,
        "Normalise the samples further" if now.depth_from else "Normalise the samples",
        "normalize",
        help="Median shifts the samples to the same median. Quantile gives them the same "
        "distribution. Both assume that most genes do not change between the samples.",
        **_menu(editing, NORMALIZATIONS, proposal.normalize),
    )
    if now.transform in SIZE_FACTORS or now.normalize == "median" or now.by_controls:
        _reference_setting(editing)


def _reference_setting(editing: Editing) -> None:
    """Offer the genes that depth and medians can be measured on, if there is a choice."""
    study, now = editing.study, editing.study.setup.preparation
    choices = {"All genes": {"by_controls": False, "housekeeping": ()}}
    if own := now.housekeeping or tuple(panel_housekeeping(study.genes)):
        choices["The panel's housekeeping genes"] = {"by_controls": False, "housekeeping": own}
    if study.setup.controls or now.by_controls:
        choices["The control genes"] = {"by_controls": True, "housekeeping": ()}
    if len(choices) > 1:
        unless_controls = "The panel's housekeeping genes" if now.housekeeping else "All genes"
        bound(
            st.selectbox,
            "Scale the samples on",
            "The control genes" if now.by_controls else unless_controls,
            lambda chosen: _change(editing, **choices[chosen]),
            key=f"{editing.key} reference genes",
            options=list(choices),
            help="If a treatment raises or lowers most genes, scaling on all genes hides that.",
        )


def _filter_settings(editing: Editing) -> None:
    if bound(
        st.toggle,
        "Filter out genes with low expression",
        editing.study.setup.preparation.min_share > 0,
        lambda on: _change(editing, min_share=USUAL_SHARE if on else 0),
        key=f"{editing.key} filter",
    ):
        with st.container(horizontal=True):
            _setting(
                editing,
                st.number_input,
                "Keep genes above",
                "min_level",
                min_value=0.0,
                step=1.0,
                format="%g",
            )
            _percent_setting(editing, "in this % of samples", "min_share", 1)


def _missing_settings(editing: Editing, prepared: Prepared | None) -> None:
    label = "Missing values"
    if prepared is not None:
        label += f": {prepared.n_missing:,}, in {counted(prepared.n_missing_genes, 'gene')}"
    _setting(
        editing,
        st.radio,
        label,
        "missing",
        options=list(MISSING),
        format_func=MISSING.get,
        horizontal=True,
    )
    if editing.study.setup.preparation.missing != "drop":
        _percent_setting(editing, "Keep genes measured in this % of samples", "min_observed", 0)
