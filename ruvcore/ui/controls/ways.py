"""The ways of picking control genes. Each draws its widgets and returns what they match."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.analysis.ranges import gene_counts, including
from ruvcore.core.confounding import CONFOUNDED, confounding, replicates_are_label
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
from ruvcore.ui.common.widgets import chart, choice, remembered, say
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
