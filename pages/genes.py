"""Genes: which genes differ with a known column, with the unwanted variation allowed for."""

from functools import partial

import streamlit as st

from ruvcore.differential import chosen_test
from ruvcore.errors import InputError
from ruvcore.export.gene_table import GeneResults
from ruvcore.ui.common import shell, state, widgets
from ruvcore.ui.controls.offers import offer_housekeeping
from ruvcore.ui.data.columns import roles_button
from ruvcore.ui.genes import choices, panels

shell.enter()

side, main = st.columns([1, 3.8], gap="medium")
side.title("Genes", anchor=False)
with main, widgets.errors_shown():
    widgets.heading()
    if (test := chosen_test(state.study())) is None:
        widgets.say("This page needs a sample-sheet column that groups or measures the samples.")
        shell.link("data", "Add a sample sheet")
        st.stop()
    with side:
        with st.container():
            choices.comparison_choices(test)
        hidden_factors = st.container()
        choices.cut_off_choices(test)
        roles_button("Choose batches and covariates")
        with st.expander("Method"):
            choices.method_choices(test)

    with st.container():
        try:
            fitted = panels.run_test(test)
        except InputError as error:
            widgets.say(str(error), "error")
            if state.study().setup.gene_test is not None:
                widgets.action("Start again", lambda: state.update_study(gene_test=None))
            st.stop()
        for warning in (*panels.warnings_on_values(test), *fitted.warnings):
            widgets.say(warning, "warning")
    results = GeneResults(state.study(), fitted)
    with hidden_factors:
        if len(state.analysis().controls):
            choices.k_choice(test, results.k, fitted.design.problem.largest_k)
    with side:
        if not len(state.analysis().controls):
            st.caption("With control genes, the test can also allow for unrecorded batches.")
            offer_housekeeping()
            shell.link("controls", "Pick control genes")
        # Looking at a demo must not count as a change to it, which a link could not carry.
        if state.study().setup.gene_test is None and state.work().linkable:
            widgets.action("Add this test to the report", partial(choices.save, test))
        elif state.study().setup.gene_test is None:
            choices.save(test)

    panels.summary(fitted, results)
    panels.volcano_and_gene(fitted, results.table)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        panels.gene_table(results.table)
    with right:
        by_k = st.container()
        panels.histogram(results.table)
        with by_k:  # It is drawn last, because it needs a fit for each k.
            panels.found_by_k(fitted, results)
