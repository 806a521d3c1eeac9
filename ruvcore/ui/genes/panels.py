"""The results on the Genes page."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.differential import BATCH, FittedTest, fit_gene_test, is_significant
from ruvcore.export.gene_table import GeneResults, gene_labels, model_in_words
from ruvcore.io.write.text import table_csv
from ruvcore.plots.genes import (
    found_figure,
    histogram_figure,
    shortened,
    values_figure,
    volcano_figure,
)
from ruvcore.study.preparing import warnings_on_preparation
from ruvcore.supervised.settings import GeneTest
from ruvcore.ui.common import state
from ruvcore.ui.common.gene_search import gene_search
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import LARGE, callback, chart, progress_bar, remembered
from ruvcore.ui.controls.pointing import positions
from ruvcore.ui.genes.choices import save

_SHOWN = "gene shown"
_MOST_ROWS, _ID_WIDTH = 1000, 150
#: The values of k at which the genes found are counted.
_CURVE = (0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50)
#: The heading, format and tooltip of each numeric column of the table.
_COLUMNS = {
    "beta": ("log2 fold change", "%.3f", "For a measurement, this is the change for each unit."),
    "t": ("t", "%.2f", "The log2 fold change divided by its standard error."),
    "p": ("p-value", "%.2e", "The two-sided p-value."),
    "p_adjusted": ("Adjusted p", "%.2e", "Benjamini and Hochberg's false discovery rate."),
    "n_observed": ("Values", "%d", "The number of observed values that the gene is tested on."),
}


def run_test(test: GeneTest) -> FittedTest:
    """Run a test on the open study, or return the result that was kept from an earlier run."""
    study, recipe = state.study(), state.recipe()
    with progress_bar() as progress:
        run = partial(fit_gene_test, study, test, recipe, progress)
        return state.kept(("genes", test, recipe), run)


def warnings_on_values(test: GeneTest) -> list[str]:
    """Return the warnings on the preparation, such as a depth that follows the tested column."""
    check = partial(warnings_on_preparation, state.study().replace(gene_test=test))
    return state.kept(("preparation for", test.column), check)


def summary(fitted: FittedTest, results: GeneResults) -> None:
    """Draw the number of genes found, and say what was fitted."""
    test, n_used = fitted.test, len(fitted.design.units)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        for name, count in list(results.n_significant.items())[:1]:
            about = literal(f"{shortened(name, 40)}, adjusted p under {test.fdr:g}")
            if test.min_log2_fold_change:
                about += f", log2 fold change of ±{test.min_log2_fold_change:g} or more"
            st.metric("Genes found", f"{count:,}", delta_description=about, width="content")
        left_out = f"{len(state.study().samples) - n_used:,} left out"
        st.metric("Samples used", f"{n_used:,}", delta_description=left_out, width="content")
        st.markdown(
            literal(f"The effect is {results.contrast}, {model_in_words(fitted)}."),
            help="The test starts from the uncorrected data. Its model comes from the roles of "
            "the columns on the Data page.",
            width="stretch",
        )
    if len(fitted.tables) > 1:
        st.caption(
            "The plots show the first comparison. To see another, choose its group on the left. "
            "The F test asks whether a gene differs between any of the groups."
        )
        with st.container(horizontal=True):
            for name, (stem, table) in zip(fitted.tables, results.tables.items(), strict=True):
                found = results.n_significant.get(name)
                _download(
                    literal(name if found is None else f"{name}: {found:,} found"), table, stem
                )


def volcano_and_gene(fitted: FittedTest, table: pd.DataFrame) -> None:
    """Draw the volcano plot, and the gene that was last clicked: at first, the strongest."""
    design, genes = fitted.design, table.index
    labels = state.kept("gene labels", lambda: gene_labels(state.study().genes))
    gene: Any = state.choices().get(_SHOWN)
    gene = gene if gene in genes else genes[0]

    def clicked() -> None:
        for picked in positions(st.session_state["volcano"], len(genes))[:1]:
            state.choices()[_SHOWN] = genes[picked]

    left, right = st.columns(2, gap="medium")
    with left:
        drawn = volcano_figure(table, fitted, labels, genes.tolist().index(gene))
        chart(drawn, key="volcano", on_select=clicked, selection_mode="points")
        st.caption("Click a point, or tick a row of the table, to see that gene.")
    with right:
        position = design.problem.matrix.genes.tolist().index(gene)
        values = design.problem.gene(position, fitted.fit.W if "p" in table else None)
        # The points are coloured by the interaction's column, or else by the first batch column.
        colours = design.tested.iloc[:, 1:].select_dtypes(object)
        if not design.averaged:
            colours = colours.join(design.columns[BATCH])
        shade = colours.iloc[:, 0] if colours.shape[1] else None
        drawn = values_figure(values, labels[gene], design.tested.iloc[:, 0], shade)
        chart(drawn, key="gene values")
        st.caption(literal(_described(table.loc[gene], fitted.fit.table.columns)))


def gene_table(table: pd.DataFrame) -> None:
    """Draw the search box, the download button, and the strongest genes with their annotation."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = gene_search("genes search")
        _download("Download all genes", table, "genes")
    genes = table.index if found is None else found
    if not len(genes):
        return
    config: dict[str, Any] = {
        name: st.column_config.NumberColumn(label, format=form, help=explanation)
        for name, (label, form, explanation) in _COLUMNS.items()
    }
    listed = genes[:_MOST_ROWS]
    # A column that grew to fit long ids would push the p-values out of sight.
    width = _ID_WIDTH if any(shortened(gene) != gene for gene in listed) else None
    config["_index"] = st.column_config.TextColumn("Gene", width=width)
    config["control"] = "Control" if table["control"].any() else None
    # Streamlit remembers a tick by its row number, so other rows need a widget of their own.
    key = f"gene table {hash(tuple(listed))}"

    def ticked() -> None:
        for row in st.session_state[key]["selection"]["rows"]:
            state.choices()[_SHOWN] = listed[row]

    st.dataframe(
        table.loc[listed, sorted(table.columns, key=lambda name: name != "symbol")],
        column_config=config,
        placeholder="",
        height=500 if len(listed) > 14 else "auto",
        key=key,
        on_select=callback(ticked),
        selection_mode="single-row",
    )
    if len(genes) > _MOST_ROWS:
        which = "strongest" if found is None else "first"
        st.caption(
            f"The {which} {_MOST_ROWS:,} of {len(genes):,}. Search for others, or download all."
        )


def histogram(table: pd.DataFrame) -> None:
    """Draw the histogram of the p-values, and say how to read it."""
    chart(histogram_figure(table), key="histogram")
    st.caption(
        "Expect a peak at 0, and level bars elsewhere. A slope or a hump means that unwanted "
        "variation is left. Give a role to any other column that may matter, or add "
        "control genes and hidden factors."
        if "p" in table
        else "This fit ranks genes but has no p-values, as they would be right only for a ν "
        "that happens to suit the data. Use RUV-2 for tests."
    )


def found_by_k(fitted: FittedTest, results: GeneResults) -> None:
    """Draw how the number of genes found changes with k. A click on a point chooses that k."""
    test, problem = fitted.test, fitted.design.problem
    if test.method == "gls" or not (most := problem.largest_k):
        return
    if problem.matrix.values.size > LARGE and not remembered(
        st.toggle, "Count the genes found at each k", False, key="genes curve"
    ):
        return
    advised = problem.model.advised_k
    ks = [k for k in _CURVE if k <= min(most, max(2 * advised, 5))]

    def count(tables: dict[int, pd.DataFrame]) -> dict[int, int]:
        return {k: int(is_significant(table, test).sum()) for k, table in tables.items()}

    with progress_bar() as progress:
        key = ("genes by k", problem.model.key, replace(fitted.settings, k=None))
        counts = state.kept(key, lambda: count(problem.tables_by_k(fitted.settings, ks, progress)))

    def clicked() -> None:
        for k in positions(st.session_state["found by k"], most + 1)[:1]:
            save(test, k=k)

    drawn = found_figure(counts | count({results.k: results.table}), results.k, advised)
    chart(drawn, key="found by k", on_select=clicked, selection_mode="points")
    st.caption(
        "Do not pick the k with the most genes. A steep fall means that the control genes follow "
        "the tested column. Either they respond to it (try calibrated RUV-4), or an unrecorded "
        "batch goes with it."
    )


def _download(label: str, table: pd.DataFrame, stem: str) -> None:
    make, icon = partial(table_csv, table), ":material/download:"
    st.download_button(label, make, f"{stem}.csv", "text/csv", on_click="ignore", icon=icon)


def _described(row: Any, statistics: "pd.Index[Any]") -> str:
    """Describe one gene's row of the table: its id, its first annotations and its test."""
    annotation = [f"{value!s:.40}" for value in row.drop(statistics).dropna().iloc[:2]]
    name = " · ".join([shortened(row.name), *annotation])
    if pd.isna(row["t"]):
        return f"{name}: it cannot be tested, as it is constant or has too few values."
    test = f"adjusted p {row['p_adjusted']:.2g}" if "p" in statistics else f"t {row['t']:.2f}"
    return f"{name}: log2 fold change {row['beta']:.2f}, {test}."
