"""The tab of control genes: the ways to pick some, what they match, and the list in use."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.analysis.ranges import gene_counts, including
from ruvcore.core.confounding import CONFOUNDED, confounding, replicates_are_label
from ruvcore.errors import InputError, counted, listing
from ruvcore.io.genelists import parse_gene_list, read_gene_list
from ruvcore.plots.picking import mean_variance_figure
from ruvcore.preprocessing.control_genes import (
    ControlMatch,
    match_annotation,
    match_controls,
    match_pattern,
    ranked_genes,
    usual_count,
)
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, chart, choice, errors_shown, remembered, say
from ruvcore.ui.controls.changes import change, use_controls
from ruvcore.ui.controls.offers import offer_housekeeping, offer_spike_ins
from ruvcore.ui.controls.pointing import positions

_IDS = "(gene ids)"
_MOST_VALUES = 500
#: For each kind of empirical control: what ranks the genes, a caption, and words for the report.
_EMPIRICAL = {
    "Explained by replicates": (
        ("replicates",),
        "They differ between replicates most.",
        "that differ most between replicates",
    ),
    "Explained by batches": (
        ("batch",),
        "Most of their variance lies between the batches.",
        "whose variance lies most between the batches",
    ),
    "Stable genes": (
        (),
        "Well expressed, and the least variable. They can miss a strong batch.",
        "that are well expressed and vary least",
    ),
}


def from_list() -> ControlMatch | None:
    left, right = st.columns(2)
    with left:
        text = remembered(
            st.text_area,
            "Paste gene ids",
            "",
            key="pasted controls",
            height=110,
            placeholder="One a line, or with commas between",
        )
    file = right.file_uploader("Or upload a list", key="controls file", max_upload_size=50)
    column = _look_in()
    if not text.strip() and file is None:
        return None
    ids = state.study().raw.columns
    known = (ids if column is None else column.dropna().astype(str)).tolist()
    wanted = parse_gene_list(text, known=known)
    if file is not None:
        wanted = [*wanted, *read_gene_list(file.getvalue(), name=file.name, known=known)]
    return match_controls(wanted, ids) if column is None else match_annotation(wanted, column)


def from_pattern() -> ControlMatch | None:
    with st.container(horizontal=True):
        pattern = remembered(
            st.text_input,
            "Text to look for",
            "",
            key="control pattern",
            placeholder="AFFX",
            max_chars=100,
            live=True,
        )
        column = _look_in()
    st.caption(
        r"Plain text is found anywhere in a name. `*` stands for any text and `?` for one "
        r"character: `RPL*` is every name that starts with RPL. Letter case does not matter."
    )
    if not pattern.strip():
        return None
    ids = state.study().raw.columns
    return _found(match_pattern(pattern, ids.to_series() if column is None else column))


def from_annotation() -> ControlMatch | None:
    genes = state.study().genes
    columns = [name for name in genes if 0 < genes[name].nunique() <= _MOST_VALUES]
    if not columns:
        say(
            "The expression file has no column that sorts the genes into kinds, such as an "
            "nSolver export's code class. Use a list or a pattern instead."
        )
        return None
    with st.container(horizontal=True):
        name = choice(st.selectbox, "Gene annotation", columns, key="control column")
        text = genes[name].dropna().astype(str)
        sizes = text.value_counts().to_dict()
        values = st.multiselect(
            "Values that mark a control",
            sorted(sizes, key=str),
            format_func=lambda value: f"{value} ({sizes[value]:,})",
            key=f"control values {name}",
        )
    return _found(text.index[text.isin(values)].tolist()) if values else None


def from_plot() -> ControlMatch | None:
    st.caption("Draw a loop round some genes. Good controls are well expressed and vary little.")
    drawn = state.kept(
        "mean and variance",
        lambda: mean_variance_figure(state.analysis().matrix, state.analysis().controls),
    )
    event = chart(drawn, key="gene lasso", on_select="rerun", selection_mode=("lasso", "box"))
    picked = positions(event, state.analysis().matrix.n_genes)
    return _found(state.analysis().matrix.genes[picked].tolist()) if picked else None


def from_data() -> ControlMatch | None:
    study = state.study()
    matrix, design = state.analysis().matrix, state.analysis().design
    has = {"replicates": bool(design.replicates.groups), "batch": bool(study.setup.batch)}
    kinds = {name: kind for name, kind in _EMPIRICAL.items() if all(has[by] for by in kind[0])}
    captions = [meaning for _, meaning, _ in kinds.values()]
    left, right = st.columns(2)
    with left:
        kind = choice(st.radio, "Which genes", list(kinds), key="empirical", captions=captions)
    by, usual = _EMPIRICAL[kind][0], usual_count(matrix.n_genes)
    with right:
        counts = [int(count) for count in including([1, 2, *gene_counts(matrix.n_genes)], usual)]
        count = choice(st.select_slider, "How many", counts, key="empirical count", default=usual)
        more = "" if all(has.values()) else " Replicates and batches each add a way to choose."
        st.caption(f"These are chosen without the label.{more}")
    if (label := state.analysis().label_codes) is not None:
        if "batch" in by and (confounding(label, design.batch_levels[0]) or 0) >= CONFOUNDED:
            say("Label and batch are confounded, so these genes hold biology too.", "warning")
        if "replicates" in by and replicates_are_label(design.replicates, label):
            say("The replicate groups are the label, so this choice does see it.", "warning")
    return _found(matrix.genes[ranked_genes(matrix, design, by)[:count]].tolist())


def all_genes() -> ControlMatch | None:
    st.caption(
        "This suits biology that touches few genes, or unwanted variation that is much stronger "
        "than it. The replicate method tolerates it best."
    )
    return _found(state.study().raw.columns.tolist())


WAYS: dict[str, Callable[[], ControlMatch | None]] = {
    "List": from_list,
    "Pattern": from_pattern,
    "Annotation": from_annotation,
    "Plot": from_plot,
    "From the data": from_data,
    "All genes": all_genes,
}


def chosen_as(way: str) -> str:
    """Return how the genes that one of ``WAYS`` now matches were chosen, for a methods section."""
    choices = state.choices()
    if way == "Pattern":
        return f"the genes whose names match ‘{choices['control pattern'].strip()}’"
    if way == "From the data":
        ranked_by = _EMPIRICAL[st.session_state["empirical"]][2]
        return f"chosen from these data, without the labels, as the genes {ranked_by}"
    return {
        "List": "taken from a list that the analyst supplied",
        "Annotation": "chosen by the gene annotation in the expression file",
        "Plot": "picked by hand on a plot of each gene's mean and variance",
        "All genes": "all the genes",
    }[way]


def _look_in() -> "pd.Series[Any] | None":
    """The annotation column that is searched in place of the ids, if the user picks one."""
    genes = state.study().genes
    if not genes.shape[1]:
        return None
    name = choice(st.selectbox, "Look in", [_IDS, *genes], key="look in", width=260)
    return None if name == _IDS else genes[name]


def _found(genes: list[str]) -> ControlMatch:
    return ControlMatch(genes, [], [])


_NAMED = 8


def genes_tab() -> None:
    left, right = st.columns([2.6, 1], gap="large")
    with right:
        _in_use()
    with left, errors_shown():
        st.caption(
            "Control genes are genes that the biology should not affect, such as housekeeping "
            "genes or spike-ins. Whatever varies among them is taken to be unwanted."
        )
        way = choice(
            st.segmented_control,
            "Pick control genes by",
            list(WAYS),
            key="control way",
            required=True,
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
