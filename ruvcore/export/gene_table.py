"""Hand out a gene test's tables, its volcano plot and its sentences for the methods paragraph."""

import re
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandas.api.types import is_float_dtype

from ruvcore.analysis.recipe import Recipe
from ruvcore.differential import BLOCK, FittedTest, fit_gene_test, is_significant
from ruvcore.errors import counted, listing
from ruvcore.export.citations import LIMMA
from ruvcore.preprocessing.gene_ids import display_names
from ruvcore.study import Study
from ruvcore.supervised.settings import TEST_METHODS, GeneTest

if TYPE_CHECKING:
    import plotly.graph_objects as go


class GeneResults:
    """The genes of a study, tested for one of its columns.

    The test starts from the uncorrected values. Its model holds the study's batches, covariates,
    other kept columns and subject, and hidden factors from the control genes. Technical replicates
    are averaged first.

    Attributes
    ----------
    table : DataFrame
        The main contrast, with a row for each gene and the strongest first. ``beta`` is the log2
        fold change, or the slope for a measurement. It is followed by ``t``, the two-sided ``p``,
        the Benjamini–Hochberg ``p_adjusted``, whether the gene is a ``control``, and the gene's
        symbol and annotation where there are any.
    tables : dict of str to DataFrame
        Where there are several contrasts, the table of each and that of the F test over all of
        them. The keys can be used as file names. It is empty where there is one contrast.
    n_significant : dict of str to int
        The number of genes that pass the test's cut-offs, for each contrast and the F test.
    contrast : str
        What ``beta`` is in ``table``, in words.
    k : int
        The number of hidden factors in the model.
    test : GeneTest
        The test that was asked for.
    warnings : tuple of str
        What was left out of the model, and what weakens the result.
    methods : str
        Sentences for a methods section, with the whole model.

    References
    ----------
    Ritchie ME, Phipson B, Wu D, et al. (2015). limma powers differential expression analyses for
    RNA-sequencing and microarray studies. Nucleic Acids Research 43(7):e47.

    Examples
    --------
    >>> import ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate())
    >>> list(ruvcore.correct(study).test_genes("class").table)
    ['beta', 't', 'p', 'p_adjusted', 'control']
    """

    def __init__(self, study: Study, fitted: FittedTest) -> None:
        self._genes, self._fitted = study.genes, fitted
        self._n_samples = len(study.samples)
        self.test, self.warnings = fitted.test, fitted.warnings
        self.k = int(fitted.fit.W.shape[1])
        self.contrast = fitted.design.problem.model.factor.meaning
        self.n_significant = {
            name: int(is_significant(table, fitted.test).sum())
            for name, table in fitted.tables.items()
            if "p" in table
        }

    def __repr__(self) -> str:
        counts = [f"{name}: {counted(n, 'gene')}" for name, n in self.n_significant.items()]
        return f"<GeneResults for {self.test.column!r}. {'; '.join(counts) or self.contrast}>"

    @cached_property
    def table(self) -> pd.DataFrame:
        """The table of the main contrast."""
        return self._annotated(self._fitted.fit.table)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The table of each contrast and of the F test, where there are several."""
        tables: dict[str, pd.DataFrame] = {}
        if len(self._fitted.tables) > 1:
            for number, (name, table) in enumerate(self._fitted.tables.items(), 1):
                stem = "_".join(["genes", *re.findall(r"[^\W_]+", name)])[:60]
                # "CD4+" and "CD4-" give the same name, and some disks ignore case.
                while stem.casefold() in map(str.casefold, tables):
                    stem += f"_{number}"
                tables[stem] = self._annotated(table)
        return tables

    @property
    def methods(self) -> str:
        """Sentences for a methods section: the contrast, the model, the test and the counts."""
        test, settings = self.test, self._fitted.settings
        columns = " and ".join(map(repr, self._fitted.design.tested))
        start = f"for {columns} ({self.contrast}) on the uncorrected values"
        if not self.n_significant:
            return (
                f"Genes were ranked {start} by generalised least squares with ν = {test.nu:g}, "
                f"{model_in_words(self._fitted)}."
            )
        statistic = f"a moderated t, as in limma ({LIMMA})" if test.moderated else "an ordinary t"
        if settings.trend:
            statistic += ", with a mean–variance trend"
        cut_offs = f"a Benjamini–Hochberg adjusted p under {test.fdr:g}"
        if test.min_log2_fold_change:
            cut_offs += (
                f" and an absolute log2 fold change of {test.min_log2_fold_change:g} or more"
            )
        (_, n_main), *others = self.n_significant.items()
        text = (
            f"Genes were tested {start} by {statistic}, {model_in_words(self._fitted)}; "
            f"{n_main:,} had {cut_offs}."
        )
        if left_out := self._n_samples - len(self._fitted.design.tested):
            text += f" The test left out {counted(left_out, 'sample')} with a blank in the sheet."
        if others:
            counts = "; ".join(f"{name}, {counted(n, 'gene')}" for name, n in others)
            text += f" The further tests of the same model found: {counts}."
        return text

    def plot_volcano(self) -> "go.Figure":
        """Draw each gene's effect in the main contrast against its p-value.

        Returns
        -------
        plotly.graph_objects.Figure
            The genes that pass the test's cut-offs are coloured, and the strongest is ringed.

        Examples
        --------
        >>> import ruvcore
        >>> study = ruvcore.Study.from_simulation(ruvcore.simulate())
        >>> figure = ruvcore.correct(study).test_genes("class").plot_volcano()
        """
        from ruvcore.plots.genes import volcano_figure

        return volcano_figure(self.table, self._fitted, gene_labels(self._genes), 0)

    def _annotated(self, table: pd.DataFrame) -> pd.DataFrame:
        """Sort a table with the strongest gene first, and add the symbols and the annotation."""
        # With missing values, genes with the same statistic can have different p-values.
        size = table["t" if "t" in table else "F"].abs()
        keys = pd.DataFrame({"p": table.get("p", 0), "size": -size})
        about, symbols = self._genes, display_names(self._genes)
        # The annotation's own column of symbols is not repeated.
        known = symbols.dropna()
        if len(known) and not about.loc[known.index].eq(known, axis=0).all().any():
            about = about.rename(columns={"symbol": "symbol (annotation)"})
            about.insert(0, "symbol", symbols)
        about = about.rename(columns={name: f"{name} (annotation)" for name in table.columns})
        order = keys.sort_values(["p", "size"], kind="stable").index
        return table.loc[order].join(about).rename_axis("gene")


def run_gene_test(study: Study, test: GeneTest, recipe: Recipe | None = None) -> GeneResults:
    """Test a study's genes. The recipe, by default the study's own, can add to the model."""
    return GeneResults(study, fit_gene_test(study, test, recipe or study.recipe))


def gene_labels(genes: pd.DataFrame) -> "pd.Series[Any]":
    """Return each gene's symbol, or its id where it has none."""
    return display_names(genes).fillna(genes.index.to_series().astype(object))


def model_in_words(fitted: FittedTest) -> str:
    """Describe all that the model holds beside the contrast: "allowing for 'run' and …"."""
    design, k, terms = fitted.design, fitted.fit.W.shape[1], []
    for role, frame in design.columns.items():
        for name, column in frame.items():
            kind = " as a slope" if is_float_dtype(column) else ""
            terms.append(listing([name]) + (" as a block" if role == BLOCK else kind))
    if k:
        method = TEST_METHODS[fitted.test.method]
        terms.append(f"{counted(k, 'hidden factor')} from the control genes ({method})")
    words = f"allowing for {' and '.join(terms)}" if terms else "with no other term in the model"
    if design.averaged:
        words += (
            f", after averaging {design.averaged} ({len(design.units):,} samples gave "
            f"{design.units.max() + 1:,} independent ones)"
        )
    return words
