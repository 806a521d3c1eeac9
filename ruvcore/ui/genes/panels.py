"""The results on the Genes page."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from ruvcore.errors import listing
from ruvcore.export.gene_table import annotated, ranked
from ruvcore.io.write.text import table_csv
from ruvcore.plots.genes import (
    found_figure,
    histogram_figure,
    shortened,
    values_figure,
    volcano_figure,
)
from ruvcore.supervised.model import Model
from ruvcore.supervised.table import FDR, GeneFit, GeneProblem, Settings
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.gene_search import gene_search
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import LARGE, chart, progress_bar, remembered, say
from ruvcore.ui.controls.offers import offer_housekeeping
from ruvcore.ui.controls.pointing import positions
from ruvcore.ui.genes.choices import K_KEY

_SHOWN = "gene shown"
_MOST_ROWS, _ID_WIDTH = 1000, 150
_CURVE = (0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50)
_COLUMNS = {
    "beta": (
        "Effect",
        "%.3f",
        "β, on the scale of the prepared data: for log2, a log2 fold change.",
    ),
    "t": ("t", "%.2f", "The effect over its standard error."),
    "p": ("p", "%.2e", "The two-sided p-value."),
    "p_adjusted": ("Adjusted p", "%.2e", "Benjamini and Hochberg's false discovery rate."),
    "n_observed": (
        "Values",
        "%d",
        "The samples in which the gene was observed. It is tested on those.",
    ),
}


def fitted(problem: GeneProblem, settings: Settings) -> GeneFit:
    with progress_bar() as progress:
        key = ("genes", problem.model.key, settings)
        fit = state.kept(key, partial(problem.fit, settings, progress))
    for note in (*problem.model.notes, *fit.notes):
        say(note, "warning")
    return fit


def summary(model: Model, fit: GeneFit, groups: list[str], numbers: list[str]) -> None:
    """What was found, and in plain words what was fitted."""
    terms = [listing([name]) for name in groups]
    terms += [f"{listing([name])} as a number" for name in numbers]
    if k := fit.W.shape[1]:
        terms.append(f"{k} hidden factor{'s' * (k > 1)}" if "p" in fit.table else "hidden factors")
    allowing = f"allowing for {' and '.join(terms)}" if terms else "with nothing allowed for"
    n, unused = len(model.factor.rows), len(state.study().samples) - len(model.factor.rows)
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        if "p" in fit.table:
            about = f"adjusted p under {FDR}"
            st.metric("Genes found", f"{fit.n_found:,}", delta_description=about, width="content")
        left_out = f"{unused:,} left out" if unused else "none left out"
        st.metric("Samples used", f"{n:,}", delta_description=left_out, width="content")
        st.markdown(
            literal(f"The effect is {model.factor.meaning}, {allowing}."),
            help="The fit starts from the uncorrected data, whatever is set on the Explore page.",
            width="stretch",
        )


def volcano_and_gene(
    problem: GeneProblem, fit: GeneFit, x: "pd.Series[Any]", groups: pd.DataFrame
) -> None:
    """The volcano plot, and the gene that was last pointed at: at first, the strongest."""
    table, genes = fit.table, fit.table.index
    shown = state.choices().get(_SHOWN)
    position = int(np.argmax(genes == (shown if shown in genes else ranked(table)[0])))

    def clicked() -> None:
        for picked in positions(st.session_state["volcano"], len(genes))[:1]:
            state.choices()[_SHOWN] = genes[picked]

    left, right = st.columns(2, gap="medium")
    with left:
        drawn = volcano_figure(table, position)
        chart(drawn, key="volcano", on_select=clicked, selection_mode="points")
        st.caption("Click a point, or tick a row of the table, to see that gene.")
    with right:
        values = problem.gene(position, fit.W if "p" in table else None)
        shade = groups.iloc[:, 0] if groups.shape[1] else None
        chart(values_figure(values, genes[position], x, shade), key="gene values")
        st.caption(literal(_described(table.iloc[position])))


def gene_table(table: pd.DataFrame) -> None:
    """The search box, the download, and the strongest genes with their annotation."""
    study, order = state.study(), ranked(table)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = gene_search("genes search")
        st.download_button(
            "Download all genes",
            lambda: table_csv(annotated(study, table, order)),
            "genes.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
    genes = order if found is None else found
    if not len(genes):
        return
    config: dict[str, Any] = {
        name: st.column_config.NumberColumn(label, format=form, help=explanation)
        for name, (label, form, explanation) in _COLUMNS.items()
    }
    listed = genes[:_MOST_ROWS]
    # Left to fit long ids, their column would push the p-values out of sight.
    width = _ID_WIDTH if any(shortened(gene) != gene for gene in listed) else None
    config["_index"] = st.column_config.TextColumn("Gene", width=width)
    config["control"] = "Control" if table["control"].any() else None
    # A tick marks a row's number, so other rows need another widget.
    key = f"gene table {hash(tuple(listed))}"

    def ticked() -> None:
        for row in st.session_state[key]["selection"]["rows"]:
            state.choices()[_SHOWN] = listed[row]

    st.dataframe(
        annotated(study, table, listed),
        column_config=config,
        placeholder="",
        height=500 if len(listed) > 14 else "auto",
        key=key,
        on_select=ticked,
        selection_mode="single-row",
    )
    if len(genes) > _MOST_ROWS:
        which = "strongest" if found is None else "first"
        st.caption(
            f"The {which} {_MOST_ROWS:,} of {len(genes):,}. Search for others, or download all."
        )


def histogram(problem: GeneProblem, table: pd.DataFrame) -> None:
    advice = "allow for any other column that may matter, or " + (
        "try a larger k" if len(problem.controls) else "pick control genes"
    )
    chart(histogram_figure(table), key="histogram")
    st.caption(
        "Expect a peak at 0 over a flat floor. A slope or a hump in the floor means that "
        f"unwanted variation is left: {advice}."
        if "p" in table
        else "This fit ranks genes but has no p-values, as they would be right only for a ν "
        "that happens to suit the data. Use RUV-2 for tests."
    )


def without_controls() -> None:
    st.caption("With control genes, hidden unwanted variation can be allowed for too.")
    offer_housekeeping()
    shell.link("controls", "Pick control genes")


def found_by_k(problem: GeneProblem, settings: Settings, fit: GeneFit) -> None:
    """How the number of genes found changes with k."""
    if settings.nu or not (most := problem.largest_k):
        return
    if problem.matrix.values.size > LARGE and not remembered(
        st.toggle, "Count the genes found at each k", False, key="genes curve"
    ):
        return
    ks = [k for k in _CURVE if k <= min(most, max(2 * problem.model.advised_k, 5))]
    with progress_bar() as progress:
        key = ("genes by k", problem.model.key, replace(settings, k=None))
        counts = state.kept(key, partial(problem.found_by_k, settings, ks, progress))

    def clicked() -> None:
        for k in positions(st.session_state["found by k"], most + 1)[:1]:
            state.choices()[K_KEY] = k

    k = fit.W.shape[1]
    drawn = found_figure(counts | {k: fit.n_found}, k, problem.model.advised_k)
    chart(drawn, key="found by k", on_select=clicked, selection_mode="points")
    st.caption(
        "Look for a level stretch before the shading, not for the most genes. A sudden fall means "
        "that the controls follow the factor: it affects them (try RUV-4), or an unrecorded batch "
        "goes with it."
    )


def _described(row: "pd.Series[Any]") -> str:
    annotation = state.study().genes.loc[[row.name]].iloc[0].dropna()
    known = "".join(f" · {value!s:.40}" for value in annotation.iloc[:2])
    name = shortened(row.name)
    if pd.isna(row["t"]):
        return f"{name}{known}: it cannot be tested, as it is constant or has too few values."
    test = f"adjusted p {row['p_adjusted']:.2g}" if "p" in row else f"t {row['t']:.2f}"
    return f"{name}{known}: effect {row['beta']:.2f}, {test}."
