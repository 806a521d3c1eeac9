"""The steps before any correction."""

import dataclasses
from functools import partial
from typing import Any

import streamlit as st

from ruvcore.errors import InputError, counted
from ruvcore.io.parsed import known_scale
from ruvcore.preprocessing.preparation import MISSING, SIZE_FACTORS, TRANSFORMS
from ruvcore.preprocessing.scale import detect_scale, not_logarithms
from ruvcore.preprocessing.uploads import preparation_for_upload
from ruvcore.study import prepared_of
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import bound, say
from ruvcore.ui.data.parts import Editing

_LOOKS = {"counts": "counts", "intensities": "unlogged intensities", "log": "logarithms"}
_USUAL_SHARE = 0.25


def preparation_panel(editing: Editing) -> bool:
    """The settings, and the steps that they lead to. False if those cannot be taken."""
    study, settings = editing.study, editing.study.setup.preparation
    scale = known_scale(study.sources.get("expression", ())) or detect_scale(study.raw)
    proposed = preparation_for_upload(study.raw, scale=scale).transform

    def commit(name: str, value: Any) -> None:
        editing.change(preparation=dataclasses.replace(settings, **{name: value}))

    def setting(widget: Any, label: str, name: str, **options: Any) -> None:
        value = getattr(settings, name)
        bound(widget, label, value, partial(commit, name), key=f"{editing.key} {name}", **options)

    st.markdown(f"**Preparation** &nbsp; :gray[the values look like {_LOOKS[scale]}]")
    with st.container(horizontal=True):
        setting(
            st.selectbox,
            "Transform",
            "transform",
            options=list(TRANSFORMS),
            format_func=lambda name: TRANSFORMS[name] + " (proposed)" * (name == proposed),
            help="The methods assume values on a log scale.",
        )
        if settings.transform != "none":
            added = "Added before the logarithm, so that 0 has one."
            setting(
                st.number_input,
                "Offset",
                "offset",
                min_value=0.0,
                step=0.5,
                format="%g",
                width=110,
                help=added,
            )
    if settings.transform in SIZE_FACTORS and (study.setup.controls or settings.by_controls):
        setting(
            st.toggle,
            "Measure the depth on the control genes only",
            "by_controls",
            help="For a treatment that raises or lowers most genes. All genes would hide that.",
        )
    bound(
        st.toggle,
        "Filter out genes with low expression",
        settings.min_share > 0,
        lambda on: commit("min_share", _USUAL_SHARE * on),
        key=f"{editing.key} filter",
    )
    if settings.min_share > 0:
        with st.container(horizontal=True):
            setting(
                st.number_input,
                "Keep genes above",
                "min_level",
                min_value=0.0,
                step=1.0,
                format="%g",
            )
            bound(
                st.number_input,
                "in this % of samples",
                max(1, round(100 * settings.min_share)),
                lambda percent: commit("min_share", percent / 100),
                key=f"{editing.key} percent",
                min_value=1,
                max_value=100,
                step=5,
            )
    try:
        prepared, fault = prepared_of(study), ""
    except InputError as error:
        prepared, fault = None, str(error)
    if prepared is None or prepared.n_missing:
        count = "Missing values"
        if prepared is not None:
            count += f": {prepared.n_missing:,}, in {counted(prepared.n_missing_genes, 'gene')}"
        setting(
            st.radio,
            count,
            "missing",
            options=list(MISSING),
            format_func=MISSING.get,
            horizontal=True,
        )
        if settings.missing != "drop":
            bound(
                st.number_input,
                "Keep genes measured in this % of samples",
                round(100 * settings.min_observed),
                lambda percent: commit("min_observed", percent / 100),
                key=f"{editing.key} observed",
                min_value=0,
                max_value=100,
                step=10,
            )
    if prepared is None:
        say(fault, "error")
        return False
    samples, genes = study.data.shape
    complete = "" if prepared.n_missing else ", with no value missing"
    steps = [*study.steps, f"That gives {samples:,} samples × {genes:,} genes{complete}."]
    st.markdown("\n".join(f"1. {literal(step)}" for step in steps))
    if doubtful := not_logarithms(study.data):
        say(doubtful, "warning")
    return True
