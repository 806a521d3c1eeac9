"""What stands above and below Explore's plots."""

from functools import partial

import pandas as pd
import streamlit as st

from ruvcore.analysis.defaults import default_correction
from ruvcore.analysis.heat_maps import KINDS, caption
from ruvcore.analysis.loadings import loadings
from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import before_and_after
from ruvcore.datasets.demos import DEFAULT_DEMO, FIRST_RECIPE, load_demo
from ruvcore.diagnostics.verdict import Verdict
from ruvcore.methods.combat_fit import ComBatFit
from ruvcore.plots.heat_maps import heat_maps_before_after
from ruvcore.preprocessing.gene_ids import display_names
from ruvcore.ui.common import shell, state, widgets
from ruvcore.ui.common.switching import open_study
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.verdict import action_buttons

_GENES_AT_EACH_END = 10
_AXIS_ENDS = (("left", "right"), ("bottom", "top"))
_LOADING = st.column_config.NumberColumn(format="%+.3f", help="The gene's weight in the component.")


def welcome() -> None:
    """Say what ruvcore is for, and offer the other real example and the way to one's own data."""
    st.markdown(
        "**ruvcore** removes batch effects and other unwanted variation from gene expression data."
    )
    if state.demo() != "bladder":
        if st.button("Example with batches", help="Bladder cancer arrays, run in five batches."):
            open_study(load_demo("bladder"), demo="bladder", page=None)
    elif st.button("Example without batches", help="Leukaemia arrays, with control genes."):
        start = partial(state.set_recipe, FIRST_RECIPE)
        open_study(load_demo(), demo=DEFAULT_DEMO, page=None, then=start)
    if st.button("Use your own data", icon=":material/upload_file:"):
        shell.go("data")


def remarks(recipe: Recipe, verdict: Verdict) -> None:
    """Offer the verdict's actions, and say where the correction departs from what the user said."""
    analysis = state.analysis()
    if verdict.level == "warning" or any(answer.action for answer in verdict.all_answers):
        with st.container(horizontal=True, vertical_alignment="center"):
            action_buttons(verdict)
            shell.link("diagnose", "See the evidence")
    view = analysis.view(recipe)
    for note in view.notes:
        widgets.say(note, "warning")
    if recipe.method == "combat" and not recipe.shift_constant:
        fit = analysis.fit(recipe)
        if isinstance(fit, ComBatFit) and fit.n_constant:
            shift = partial(state.update_recipe, shift_constant=True)
            widgets.action("Shift the constant genes", shift)
    default = state.kept("default correction", partial(default_correction, analysis))
    # The obstacle explains the default, so it is beside the point once another method is chosen.
    obstacle = default.obstacle if recipe.method in ("none", default.recipe.method) else ""
    sentences = [obstacle, *analysis.unused_roles(recipe).values(), view.approximation]
    if any(sentences):
        st.caption(literal(" ".join(filter(None, sentences))))


def details(recipe: Recipe, axes: tuple[int, int]) -> None:
    """Draw the folded panels. Each is computed only while it is open."""
    panel = st.expander("Genes that drive each component", key="drivers", on_change="rerun")
    if panel.open:
        with panel, widgets.busy("Computing the loadings"):
            _driving_genes(recipe, axes)
    panel = st.expander("Heat maps", key="heat maps", on_change="rerun")
    if panel.open:
        with panel, widgets.errors_shown(), widgets.busy("Clustering"):
            _heat_maps(recipe)


def _driving_genes(recipe: Recipe, axes: tuple[int, int]) -> None:
    st.caption(
        "These genes have the largest loadings at each end of an axis. If they are housekeeping or "
        "control genes before the correction, that axis is likely to be technical."
    )
    analysis = state.analysis()
    sides = {"Before": recipe.uncorrected(), "After": recipe}
    views = before_and_after(analysis, recipe)
    for (side, fitted), view, column in zip(sides.items(), views, st.columns(2), strict=True):
        weights = loadings(analysis.fit(fitted), recipe.n_genes, view.scores)
        for axis, ends in zip(axes, _AXIS_ENDS, strict=True):
            if axis in weights:
                column.markdown(f"**{side}: PC{axis + 1}**")
                table = _gene_table(weights[axis], ends)
                column.dataframe(table, height=250, column_config={"Loading": _LOADING})


def _gene_table(weights: "pd.Series[float]", ends: tuple[str, str]) -> pd.DataFrame:
    """Return the genes with the largest loadings of each sign, and what is known of them."""
    study = state.study()
    low = weights[weights < 0].nsmallest(_GENES_AT_EACH_END)
    high = weights[weights > 0].nlargest(_GENES_AT_EACH_END)
    found = pd.concat([low, high]).sort_values(key=abs, ascending=False)
    symbols = display_names(study.genes)[found.index]
    columns = {
        "Symbol": symbols,
        "Higher towards": [ends[weight > 0] for weight in found],
        "Loading": found,
    }
    if (controls := found.index.isin(study.setup.controls)).any():
        columns["Control"] = controls
    if study.genes.shape[1] and not (first := study.genes.loc[found.index].iloc[:, 0]).astype(
        object
    ).equals(symbols):
        columns["Annotation"] = first
    return pd.DataFrame(columns, found.index).dropna(axis=1, how="all").rename_axis("Gene")


def _heat_maps(recipe: Recipe) -> None:
    study = state.study()
    kind = widgets.choice(
        st.segmented_control,
        "Heat map",
        list(KINDS),
        key="heat map",
        format_func=KINDS.get,
        required=True,
        label_visibility="collapsed",
    )
    draw = partial(heat_maps_before_after, study, recipe, kind)
    widgets.chart(state.kept(("heat maps", kind, recipe), draw), key="heat map figure")
    if study.setup.batch:
        st.caption("A good correction groups the samples by biology and mixes the batches.")
    st.caption(caption(kind, *study.data.shape))
