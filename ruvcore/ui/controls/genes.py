"""The tab of control genes: pick some, see what matched, and use them."""

from functools import partial

import pandas as pd
import streamlit as st

from ruvcore.errors import InputError, counted, listing
from ruvcore.preprocessing.control_genes import ControlMatch
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, choice, errors_shown, say
from ruvcore.ui.controls.changes import change, use_controls
from ruvcore.ui.controls.offers import offer_housekeeping, offer_spike_ins
from ruvcore.ui.controls.ways import WAYS, chosen_as

_NAMED = 8


def genes_tab() -> None:
    left, right = st.columns([2.6, 1], gap="large")
    with right:
        _in_use()
    with left, errors_shown():
        way = choice(
            st.segmented_control,
            "Pick controls by",
            list(WAYS),
            key="control way",
            required=True,
            label_visibility="collapsed",
        )
        with st.container():
            found = WAYS[way]()
        usable = [] if found is None else _kept(found.matched)
        # A text box sends its text only when it is left, which a click on a button does. So the
        # buttons are never disabled, stay above the preview, and act on this run's match.
        with st.container(horizontal=True, vertical_alignment="center"):
            replace = st.button("Use as controls", type="primary")
            add = st.button("Add to the controls")
            if usable:
                st.markdown(f":green[**{counted(len(usable), 'gene')} matched**]")
        if found is not None:
            _preview(found, usable)
        if not (replace or add):
            return
        if found is None or not usable:
            raise InputError("No gene is picked yet, so the controls are as they were.")
        use_controls(found.matched, chosen_as(way), add=add)
        st.rerun()


def _kept(genes: list[str]) -> list[str]:
    """Those of the genes that the preparation keeps."""
    ids = pd.Index(genes, dtype=object)
    return list(ids[ids.isin(state.study().data.columns)])


def _preview(found: ControlMatch, usable: list[str]) -> None:
    if usable:
        st.caption(literal(f"Matched {listing(usable, _NAMED)}."))
    elif not found.matched:
        study = state.study()
        other = ", or look in another column" if study.genes.shape[1] else ""
        like = listing(study.raw.columns[:3])
        say(f"No gene matched. Use ids like this study's ({like}){other}.", "warning")
    if found.unmatched:
        missing = found.unmatched
        say(f"{counted(len(missing), 'id')} did not match: {listing(missing, _NAMED)}.", "warning")
        if len(missing) > _NAMED:
            with st.expander("Every id that did not match"):
                st.dataframe(pd.DataFrame({"Id": missing}), hide_index=True, height=220)
    if dropped := len(found.matched) - len(usable):
        say(f"{_dropped(dropped)} Loosen the filter there to use them.")
    for note in found.notes:
        st.caption(literal(note))


def _in_use() -> None:
    study = state.study()
    controls, chosen = study.controls, study.setup.controls
    offer_spike_ins()
    offer_housekeeping()
    if state.recipe().all_controls:
        say("The settings on Explore use all genes as controls, in place of this list.")
    if controls:
        table = pd.DataFrame({f"{counted(len(controls), 'control')} in use": controls})
        st.dataframe(table, hide_index=True, height=318 if len(controls) > 8 else "auto")
    else:
        say("No control genes yet. Pick genes that the biology should not affect.")
    present = int(study.raw.columns.isin(chosen).sum())
    if present > len(controls):
        st.caption(_dropped(present - len(controls)))
    if len(chosen) > present:
        st.caption(f"The table lacks {counted(len(chosen) - present, 'other listed gene')}.")
    if chosen:
        action("Clear the controls", partial(change, controls=()), icon=":material/delete:")


def _dropped(count: int) -> str:
    return f"The preparation on the Data page leaves out {counted(count, 'matching gene')}."
