"""The tab of pseudo-replicates: which averages are made, and which batches they link."""

import pandas as pd
import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Design
from ruvcore.core.columns import joined
from ruvcore.core.confounding import linked_batches
from ruvcore.errors import counted, listing
from ruvcore.methods.pseudo_replicate import costs, require_sets
from ruvcore.preprocessing.depth import log_totals
from ruvcore.ui.common import state
from ruvcore.ui.common.needs import link_fixes
from ruvcore.ui.common.widgets import action, errors_shown, say
from ruvcore.ui.controls.changes import change, columns_picker

_DEPTH = "log2 depth"


def pseudo_replicates_tab() -> None:
    study, analysis = state.study(), state.analysis()
    recipe = Recipe(
        method="pseudo_replicate", all_controls=True, covariates=state.recipe().covariates
    )
    left, right = st.columns([2.6, 1], gap="large")
    with left:
        st.caption(
            "No replicates? The samples of one kind in one batch are averaged, and the averages of "
            "one kind stand in for replicates. The method is Pseudo-replicates, on Explore."
        )
        if study.samples.shape[1]:
            columns_picker(
                "keep",
                "Samples of one kind have the same",
                key="pseudo keep",
                placeholder="Choose the biology to keep, such as the condition",
            )
    with right, errors_shown():
        if lacking := analysis.lacks(recipe):
            say("Pseudo-replicates need the biology to keep, and a batch column or a covariate.")
            link_fixes([need for need in lacking if need != "keep" or not study.samples.shape[1]])
        else:
            design = analysis.design_of(recipe)
            _links(design)
            with left:
                _table(design)
    if study.setup.keep and study.setup.preparation.depth_from and _DEPTH not in study.sheet:
        with left:
            action(
                "Also set deep samples against shallow ones",
                _add_depth,
                help=f"Adds the column “{_DEPTH}” to the sample sheet, and uses it as a covariate.",
            )


def _links(design: Design) -> None:
    found, (codes, names) = require_sets(design), design.batch_levels
    if len(names) > 1 and len(linked_batches(found.links, codes)) == 1:
        say(f"The sets link every batch: {listing(names)}.", "success")
    if found.along_covariates:
        sets = counted(len(found.along_covariates), "set")
        say(f"High against low {listing(design.covariates)} gives {sets}.")
    for note in costs(design):
        say(note, "warning")


def _table(design: Design) -> None:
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
    change(sheet=study.sheet.assign(**{_DEPTH: log_totals(study.raw)}))
    state.update_recipe(covariates=(*state.recipe().covariates, _DEPTH))
