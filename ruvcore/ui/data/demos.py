"""The tab of demo studies."""

import streamlit as st

from ruvcore.datasets.demos import demos, load_demo
from ruvcore.errors import counted
from ruvcore.ui.common import state
from ruvcore.ui.common.switching import open_study
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import choice, errors_shown


def demos_tab() -> None:
    offered = demos()
    left, right = st.columns([1.2, 2], gap="large")
    with left:
        name = choice(
            st.radio,
            "Study",
            list(offered),
            key="demo",
            default=state.demo(),
            format_func=lambda name: literal(offered[name].title),
            label_visibility="collapsed",
        )
    with right, st.container(border=True), errors_shown():
        with st.spinner("Loading…"):
            study = load_demo(name)
        st.subheader(literal(study.title), anchor=False)
        facts = [
            "{:,} samples × {:,} genes".format(*study.data.shape),
            counted(len(study.controls), "control gene"),
            counted(len(study.replicates), "replicate group")
            if study.replicates
            else "no replicates",
        ]
        badge = ":orange-badge[Simulated data] &nbsp; " if study.simulated else ""
        st.markdown(f"{badge}:gray[{' · '.join(facts)}]")
        if study.description:
            st.markdown(literal(study.description))
        if study.credit:
            st.caption(literal(study.credit))
        if st.button("Open in Explore", type="primary"):
            open_study(study, demo=name)
