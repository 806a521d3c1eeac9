"""The row of figures that says where the study stands."""

import streamlit as st

from ruvcore.core.confounding import CONFOUNDED, largest_k, linked_batches
from ruvcore.errors import counted
from ruvcore.ui.common import shell, state
from ruvcore.ui.controls.changes import undo_button


def status() -> None:
    study = state.study()
    replicates, n_controls = state.analysis().design.replicates, len(state.analysis().controls)
    codes, batches = state.analysis().design.batch_levels
    with st.container(horizontal=True, vertical_alignment="center"):
        st.metric(
            "Control genes",
            f"{n_controls:,}",
            help="Genes that the biology should not affect, so their variation is unwanted.",
        )
        st.metric(
            "Replicate pairs",
            f"{replicates.n_differences:,}",
            help=f"From {counted(len(replicates.groups), 'group')}. A group of three gives two.",
        )
        if replicates.groups:
            st.metric(
                "Largest k",
                f"{largest_k(replicates, n_controls):,}",
                help="The most factors that the replicate method can remove: no more than there "
                "are independent differences, or control genes.",
            )
        if len(batches) > 1 and replicates.groups:
            linked = len(linked_batches(replicates, codes)[0])
            st.metric(
                "Batches linked",
                f"{linked if linked > 1 else 0:,} of {len(batches):,}",
                help="The most batches that replicates connect, directly or through others.",
            )
        if (overlap := state.analysis().confounding()) is not None:
            st.metric(
                "Label and batch overlap (0 to 1)",
                f":orange[{overlap:.2f} high]" if overlap >= CONFOUNDED else f"{overlap:.2f}",
                help="It is 0 if each batch has the same mix of classes, and 1 if the batch tells "
                "you the class. It is Cramér's V, corrected for chance.",
            )
        st.metric("Samples left out", f"{len(study.setup.excluded):,}")
        undo_button()
        shell.link("explore", "See the correction")
