"""The tabs of replicates and of pseudo-replicates."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Design
from ruvcore.core.columns import joined
from ruvcore.core.confounding import distinct_pairs, linked_batches, with_group
from ruvcore.errors import InputError, counted, listing
from ruvcore.methods.replicates import pseudo_replicate_warnings, require_pseudo_replicates
from ruvcore.preprocessing.depth import log_totals
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.widgets import action, bound, choice, errors_shown, say
from ruvcore.ui.controls.changes import change
from ruvcore.ui.controls.design_notes import of_replicates
from ruvcore.ui.controls.pointing import Picker
from ruvcore.ui.data.columns import roles_button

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
        of_replicates()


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


_DEPTH = "log2 depth"


def pseudo_replicates_tab() -> None:
    study, analysis = state.study(), state.analysis()
    recipe = Recipe(
        method="pseudo_replicate", all_controls=True, covariates=state.recipe().covariates
    )
    left, right = st.columns([2.6, 1], gap="large")
    with left:
        st.caption(
            "A study without replicates can make its own. Within each batch, the samples that "
            "share the kept biology are averaged, and the averages from different batches act as "
            "replicates. To use them, choose the method Pseudo-replicates on Explore."
        )
    with right, errors_shown():
        if analysis.lacks(recipe):
            say("Pseudo-replicates need the biology to keep, and a batch column or a covariate.")
            roles_button("Choose those columns")
        else:
            design = analysis.design_of(recipe)
            _pseudo_links(design)
            with left:
                _pseudo_table(design)
    if study.setup.keep and study.setup.preparation.depth_from and _DEPTH not in study.sheet:
        with left:
            action(
                "Add sequencing depth as a covariate",
                _add_depth,
                help=f"Adds the column “{_DEPTH}” to the sample sheet, and uses it as a covariate.",
            )


def _pseudo_links(design: Design) -> None:
    found, (codes, names) = require_pseudo_replicates(design), design.batch_levels
    if len(names) > 1 and len(linked_batches(found.links, codes)) == 1:
        say(f"The sets link every batch: {listing(names)}.", "success")
    if found.along_covariates:
        sets = counted(len(found.along_covariates), "set")
        say(f"High against low {listing(design.covariates)} gives {sets}.")
    for note in pseudo_replicate_warnings(design):
        say(note, "warning")


def _pseudo_table(design: Design) -> None:
    found, (codes, names) = design.pseudo_replicates, design.batch_levels
    if not found.across_batches:
        return
    kinds = joined(design.keep).iloc[[cells[0][0] for cells in found.across_batches]]
    measured = design.require_biology().measured
    titles = [f"like {sample}" for sample in kinds.index] if measured else kinds
    rows = pd.DataFrame(found.table(codes).T, names, list(titles))
    st.caption("How many samples are averaged, in each batch (rows) of each set (columns).")
    st.dataframe(rows.astype(str).replace("0", "–"), height=283 if len(rows) > 7 else "auto")


def _add_depth() -> None:
    study = state.study()
    sheet = study.sheet.assign(**{_DEPTH: log_totals(study.raw)})
    change(sheet=sheet, covariates=[*study.setup.covariates, _DEPTH])
