"""The tab of replicates: from columns, as pairs, or by pointing."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ruvcore.core.confounding import distinct_pairs, with_group
from ruvcore.errors import InputError, counted
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.widgets import action, bound, choice, errors_shown, say
from ruvcore.ui.controls import design_notes
from ruvcore.ui.controls.changes import change
from ruvcore.ui.controls.pointing import Picker

_FIRST, _SECOND = "Sample", "Its replicate"
# An option, because a select box that may be empty loses its value to the Escape key.
_UNCHOSEN = "(choose a sample)"


def replicates_tab() -> None:
    left, right = st.columns([2.6, 1], gap="large")
    ways: dict[str, Callable[[], None]] = {
        "From columns": _columns,
        "Pairs": _pairs,
        "On the PCA": partial(_pointing, right),
    }
    with left, errors_shown():
        way = choice(
            st.segmented_control,
            "Pick replicates",
            list(ways),
            key="replicate way",
            default="From columns" if state.study().samples.shape[1] else "Pairs",
            required=True,
            label_visibility="collapsed",
        )
        ways[way]()
    with right:
        design_notes.of_replicates()


def _columns() -> None:
    study = state.study()
    if not study.samples.shape[1]:
        say("This study has no sample sheet. Add one, or name the replicates as pairs.")
        shell.link("data", "Add a sample sheet")
        return
    st.caption(
        "Replicates are the same material, measured twice or more. Choose the columns that they "
        "share, such as subject and region. A blank cell means no replicate."
    )
    groupings = study.setup.replicates
    for i, columns in enumerate([*groupings, ()]):
        bound(
            st.multiselect,
            "Or the same" if i else "Replicates have the same",
            list(columns),
            partial(_regroup, i),
            key=f"grouping {i}",
            options=list(study.samples),
            placeholder="Add another grouping" if i else "Choose columns",
            select_all=False,
        )
    if groups := state.analysis().design.replicates.groups:
        ids = study.samples.index.to_numpy()
        members = [", ".join(map(str, ids[list(group)])) for group in groups]
        st.caption(f"{counted(len(groups), 'group')} of replicates in all.")
        table = pd.DataFrame({"Samples in each group": members})
        st.dataframe(table, hide_index=True, height=180 if len(groups) > 4 else "auto")
    elif groupings:
        say("No two samples agree on all of these columns. Take a column out.", "warning")


def _regroup(position: int, columns: list[str]) -> None:
    groupings = list(state.study().setup.replicates)
    groupings[position : position + 1] = [tuple(columns)]
    change(replicates=groupings)


def _pairs() -> None:
    study = state.study()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for label in (_FIRST, _SECOND):
            st.selectbox(label, [_UNCHOSEN, *study.samples.index], key=label)
        action("Add the pair", _add_pair, type="primary")
    st.caption("Edit or paste pairs in the table. To delete a row, tick it and press Delete.")
    pairs = list(study.setup.pairs)
    table = pd.DataFrame(pairs, columns=[_FIRST, _SECOND], dtype=object)
    column = st.column_config.SelectboxColumn(options=study.raw.index.tolist())
    edited = st.data_editor(
        table,
        key=f"pairs {state.analysis().token}",
        num_rows="dynamic",
        hide_index=True,
        height=250 if len(pairs) > 5 else "auto",
        column_config={_FIRST: column, _SECOND: column},
    ).dropna(how="all")
    if edited.isna().any(axis=None):
        say("The table is saved as soon as every row names both of its samples.")
    elif (rows := list(edited.itertuples(index=False, name=None))) != pairs:
        change(pairs=distinct_pairs(rows))
        st.rerun()


def _add_pair() -> None:
    pair = [st.session_state[label] for label in (_FIRST, _SECOND)]
    if _UNCHOSEN in pair or pair[0] == pair[1]:
        raise InputError("A pair is two different samples. Choose one in each box.")
    change(pairs=with_group(state.study().setup.pairs, pair))
    st.session_state.update({_FIRST: _UNCHOSEN, _SECOND: _UNCHOSEN})


def _pointing(side: st.delta_generator.DeltaGenerator) -> None:
    picker = Picker("replicates")

    def join() -> None:
        change(pairs=with_group(state.study().setup.pairs, picker.picked))
        picker.keep([])

    with side:
        picker.names()
        action("Make them replicates", join, type="primary", disabled=len(picker.picked) < 2)
    picker.plot()
