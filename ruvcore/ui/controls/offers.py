"""Control genes that the study holds and does not use yet, offered unasked."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from ruvcore.export.paragraph import HOUSEKEEPING_CONTROLS
from ruvcore.preprocessing.control_genes import CAUTIONS, spike_ins
from ruvcore.preprocessing.housekeeping import ABOUT, find_housekeeping
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action
from ruvcore.ui.controls.changes import use_controls


def offer_spike_ins() -> None:
    genes = state.study().data.columns
    for family, members in state.kept("spike-ins", lambda: spike_ins(genes.tolist())).items():
        _offer(
            f"**{literal(family)}**: {len(members):,} found",
            members,
            f"the {family}",
            CAUTIONS.get(family, ""),
        )


def offer_housekeeping() -> None:
    study = state.study()
    found = state.kept("housekeeping genes", lambda: find_housekeeping(study.genes))
    if found.enough and (count := int(study.data.columns.isin(found.genes).sum())):
        where = "" if found.column is None else f", by its column {literal(found.column)}"
        _offer(
            f"**{count:,} housekeeping genes**{where}", found.genes, HOUSEKEEPING_CONTROLS, ABOUT
        )


def _offer(what: str, genes: Sequence[str], chosen_as: str, caution: str) -> None:
    """Offer some genes, unless they are controls already. ``what`` is Markdown."""
    if set(genes) <= set(state.study().setup.controls):
        return
    with st.container(border=True):
        st.markdown(f"This study has {what}.")
        if caution:
            st.caption(caution)
        add = partial(use_controls, genes, chosen_as, add=True)
        action("Add these", add, key=f"add {what}", icon=":material/add:")
