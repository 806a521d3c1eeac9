"""The result of correcting a study, as the library returns it and the exports read it."""

import dataclasses
import json
import os
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ruvcore._version import __version__
from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import before_and_after
from ruvcore.core import Floats, Memo, one_of
from ruvcore.core.model import as_numbers
from ruvcore.diagnostics.diagnosis import Diagnosis, diagnose
from ruvcore.diagnostics.verdict import Verdict, verdict_of
from ruvcore.differential import parse_contrast
from ruvcore.errors import InputError, warn_of
from ruvcore.export.gene_table import GeneResults, run_gene_test
from ruvcore.io.write.atomic import write_file
from ruvcore.io.write.expression import GENE_ID, SAMPLE_ID
from ruvcore.methods.fit import Model
from ruvcore.methods.registry import METHODS
from ruvcore.selection.suggestion.choice import Suggestion
from ruvcore.study import Study, analysis_of, prepared_of
from ruvcore.study.study import as_table
from ruvcore.supervised.settings import GeneTest

if TYPE_CHECKING:
    import anndata
    import plotly.graph_objects as go

_BORDER_COLOURS = {"success": "#009e73", "info": "#0072b2", "warning": "#e69f00"}


class Result:
    """A corrected study, with its verdict, plots, gene tests and exports.

    :func:`correct` returns one. Each part is computed when you first use it.

    Parameters
    ----------
    study : Study
        The data and their description.
    recipe : Recipe, optional
        The correction. By default it is the study's own.
    suggestion : Suggestion, optional
        The suggestion that the recipe came from.

    Attributes
    ----------
    study : Study
        The data and their description. Its ``recipe`` is this correction, so
        ``save_study(result.study, path)`` saves all the work.
    recipe : Recipe
        The settings, with a number for each one that was left to a default.
    suggestion : Suggestion or None
        The reason and the shortlist, if the method was ``"suggest"``.

    Examples
    --------
    >>> import ruvcore
    >>> result = ruvcore.correct(ruvcore.load_demo("bladder"), method="limma", keep="tissue")
    >>> result.corrected.shape
    (57, 22283)
    """

    def __init__(
        self, study: Study, recipe: Recipe | None = None, *, suggestion: Suggestion | None = None
    ) -> None:
        self.study = self._given_study = study
        self.recipe = analysis_of(study).explicit(recipe or study.recipe)
        self.suggestion = suggestion
        self._gene_results = Memo(entries=4)

    def __repr__(self) -> str:
        answers = [f"{answer.question} {answer.short}." for answer in self.verdict.all_answers]
        return "\n".join([f"<Result: {self._heading}>", *answers, *self.notes])

    def _repr_html_(self) -> str:
        """Show the verdict in a notebook."""
        rows = [
            f'<p style="border-left: 4px solid {_BORDER_COLOURS[answer.level]}; padding: 0 .6em">'
            f"<b>{escape(answer.question)}</b> {escape(answer.short)}. {escape(answer.text)}</p>"
            for answer in self.verdict.all_answers
        ]
        rows += [f"<p>{escape(note)}</p>" for note in self.notes]
        return f"<div><p><b>{escape(self._heading)}</b></p>{''.join(rows)}</div>"

    @cached_property
    def corrected(self) -> pd.DataFrame:
        """The corrected samples × genes table.

        It is on the log scale, except that proportions come back within 0 to 1. Use it for plots
        and clustering. To find differentially expressed genes, use :meth:`test_genes`.
        """
        return as_table(self.study, self._observed[0])

    @cached_property
    def W(self) -> pd.DataFrame:
        """The unwanted factors, samples × factors. For a batch method they mark the batches."""
        W = self._observed[1].W
        return pd.DataFrame(W, self._samples, self._factor_names(W.shape[1]))

    @cached_property
    def alpha(self) -> pd.DataFrame:
        """The effect of each unwanted factor on each gene, factors × genes."""
        return pd.DataFrame(self._observed[1].alpha, self.W.columns, self.study.data.columns)

    @cached_property
    def clusters(self) -> pd.DataFrame:
        """Each sample's k-means cluster and principal component scores, after and before."""
        before, after = before_and_after(analysis_of(self.study), self.recipe)
        columns: dict[str, Any] = {}
        for view, suffix in ((after, ""), (before, "_before")):
            columns[f"cluster{suffix}"] = view.clusters + 1
            columns |= {f"PC{i}{suffix}": scores for i, scores in enumerate(view.scores.T, 1)}
        return pd.DataFrame(columns, index=self._samples)

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the batch is gone, whether the biology is kept, and what stands out now."""
        return verdict_of(self.study, self.recipe)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """Every finding about the correction, with remedies and the tables behind them."""
        return diagnose(self.study, self.recipe)

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence for each part of the study's description that the method does not use."""
        return tuple(analysis_of(self.study).unused_roles(self.recipe).values())

    def on_input_scale(self) -> pd.DataFrame:
        """Return the corrected values on the scale that they came in, such as counts or TPM.

        Returns
        -------
        DataFrame
            Samples × genes. Values that were unlogged are never negative. Counts are at each
            sample's own depth, and are not rounded. Logarithms stay logarithms.

        Examples
        --------
        >>> import ruvcore
        >>> made = ruvcore.simulate(n_samples=12, n_genes=200, counts=True)
        >>> result = ruvcore.correct(made.data, made.samples, batch="batch")
        >>> bool((result.on_input_scale() >= 0).all(axis=None))
        True
        """
        values = prepared_of(self.study).on_input_scale(self._observed[0])
        return pd.DataFrame(values, self.study.data.index, self.study.data.columns)

    def test_genes(
        self, column: str | None = None, contrast: Any = None, k: int | None = None
    ) -> GeneResults:
        """Test each gene for differential expression, as limma does.

        The test runs on the uncorrected values. Its model holds the study's batches, covariates,
        subject and other kept columns, and ``k`` factors of the control genes. The latest test
        becomes part of ``study``, so the report shows it and ``save_study`` saves it.

        Parameters
        ----------
        column : str, optional
            The sample-sheet column to test. By default it is the test that the study has saved.
        contrast : tuple or str, optional
            A pair ``(level, reference)``, the name of the reference level alone, or
            ``"interaction:other"`` for the interaction with the column ``other``. By default every
            level is tested against the one that is named like a control, or else the first.
        k : int, optional
            The number of unwanted factors in the model. By default it is chosen from the data.

        Returns
        -------
        GeneResults
            With the ``table`` of genes and ``plot_volcano()``.

        Examples
        --------
        >>> import ruvcore
        >>> result = ruvcore.correct(ruvcore.load_demo("bladder"))
        >>> "p_adjusted" in result.test_genes("tissue", ("Cancer", "Normal"), k=0).table
        True
        """
        # An earlier call's contrast and k must not carry over to one that names its column.
        test = requested_test(self.study if column is None else self._given_study, column, contrast)
        genes = gene_results(self, test if k is None else dataclasses.replace(test, k=k))
        self.study = self.study.replace(gene_test=genes.test)
        warn_of(genes.warnings)
        return genes

    def plot_pca(self, color: str | None = None) -> "go.Figure":
        """Draw the samples on their first two principal components, before and after.

        Parameters
        ----------
        color : str, optional
            The sample-sheet column to colour by. By default it is the label or the kept biology,
            and the symbols show the batch.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> import ruvcore
        >>> figure = ruvcore.correct(ruvcore.load_demo("bladder")).plot_pca(color="batch")
        """
        from ruvcore.plots.pca import PlotOptions, pca_before_after

        options = PlotOptions.usual(self.study, self._column("color", color))
        return pca_before_after(self.study, self.recipe, options)

    def plot_heatmap(self, kind: str = "genes") -> "go.Figure":
        """Draw a clustered heat map, before and after.

        Parameters
        ----------
        kind : {"genes", "correlations"}
            The most variable genes in each sample, or the correlation of every two samples.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> import ruvcore
        >>> figure = ruvcore.correct(ruvcore.load_demo("bladder")).plot_heatmap("correlations")
        """
        from ruvcore.analysis.heat_maps import KINDS
        from ruvcore.plots.heat_maps import heat_maps_before_after

        return heat_maps_before_after(self.study, self.recipe, one_of("kind", kind, KINDS))

    def plot_rle(self, by: str | None = None) -> "go.Figure":
        """Draw each sample's relative log expression (RLE), before and after.

        Parameters
        ----------
        by : str, optional
            The sample-sheet column to order and colour by. By default it is the first batch column.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> import ruvcore
        >>> figure = ruvcore.correct(ruvcore.load_demo("bladder")).plot_rle()
        """
        from ruvcore.plots.diagnostics import rle_figure

        by = self._column("by", by) or next(iter(self.study.setup.batch), None)
        return rle_figure(self.diagnosis, by)

    def to_anndata(self) -> "anndata.AnnData":
        """Return the result as an AnnData object.

        Returns
        -------
        anndata.AnnData
            ``X`` and the layer ``"corrected"`` hold the corrected values, and the layer
            ``"uncorrected"`` the prepared ones. ``obs`` is the sample sheet with ``ruv_cluster``,
            and ``var`` the gene annotation with ``ruv_control``. It also has ``obsm["W"]``,
            ``obsm["X_pca"]``, ``varm["alpha"]``, and the settings as JSON in ``uns["ruvcore"]``.

        Examples
        --------
        >>> import ruvcore
        >>> ruvcore.correct(ruvcore.load_demo("bladder")).to_anndata().shape
        (57, 22283)
        """
        import anndata

        parts, values = anndata_parts(self), self.corrected.to_numpy(copy=True)
        parts["layers"]["corrected"] = values.copy()
        obs, var = parts.pop("samples").infer_objects(), parts.pop("genes").infer_objects()
        for name, column in self.study.samples.items():  # a sheet's cells are read as text
            if analysis_of(self.study).design.is_measurement(column):
                obs[name] = as_numbers(column)
        return anndata.AnnData(values, obs=obs, var=var, **parts)

    def write_report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the report, as one HTML file that opens offline. It has the latest gene test.

        Parameters
        ----------
        path : str or path
            The file to write.
        overwrite : bool
            Replace the file if it exists.

        Examples
        --------
        >>> import pathlib, tempfile, ruvcore
        >>> result = ruvcore.correct(ruvcore.load_demo("drugs"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result.write_report(pathlib.Path(folder, "report.html"))
        """
        from ruvcore.export.report import report_html

        write_file(path, report_html(self), overwrite=overwrite)

    @cached_property
    def _observed(self) -> tuple[Floats, Model]:
        return analysis_of(self.study).observed(self.recipe)

    @property
    def _heading(self) -> str:
        n_samples, n_genes = self.study.data.shape
        return f"{n_samples:,} samples × {n_genes:,} genes. {self.recipe.describe()}"

    @property
    def _samples(self) -> "pd.Index[Any]":
        return self.study.data.index.rename(SAMPLE_ID)

    def _column(self, parameter: str, name: str | None) -> str | None:
        return None if name is None else one_of(parameter, name, list(self.study.samples.columns))

    def _factor_names(self, count: int) -> list[str]:
        analysis, needs = analysis_of(self.study), METHODS[self.recipe.method].needs
        if "controls" in needs or not count:
            return [f"W{i + 1}" for i in range(count)]
        if "batch" in needs:
            return [f"batch {name}" for name in analysis.design.batch_levels[1]]
        indicators = [
            f"{name} {level}"
            for name, column in analysis.design.batch.items()
            for level in np.unique(column.astype(str))
        ]
        return [*indicators, *analysis.covariates_of(self.recipe)]


def requested_test(study: Study, column: str | None, contrast: Any) -> GeneTest:
    """Return the test that a column and a contrast ask for.

    Without a contrast, the study's saved test stands if it is of that column or none is named.
    """
    saved = study.setup.gene_test
    if saved is not None and contrast is None and column in (None, saved.column):
        return saved
    if column is None and saved is None:
        raise InputError("The study has no saved gene test. Name the column to test (--genes).")
    return parse_contrast(study, column or (saved.column if saved else ""), contrast)


def gene_results(result: Result, test: GeneTest) -> GeneResults:
    """Run a gene test on a result, or return it if it has been run already."""
    kept = result._gene_results  # noqa: SLF001 (private to this module)
    return kept.get(test, lambda: run_gene_test(result.study, test, result.recipe))


def is_corrected(result: Result) -> bool:
    """Return whether anything was removed from the data."""
    return result.W.shape[1] > 0 or bool(analysis_of(result.study).removed_first(result.recipe))


def input_layout(study: Study) -> tuple[bool, str]:
    """Return whether the study's file had genes in rows, and the heading for gene ids."""
    source = next(iter(study.sources.get("expression", ())), None)
    if source is None or not source.genes_in_rows:
        return source is None, GENE_ID
    return True, source.id_header or GENE_ID


def anndata_parts(result: Result, uncorrected: pd.DataFrame | None = None) -> dict[str, Any]:
    """Return all of a result's AnnData but its corrected values."""
    study, scores = result.study, result.clusters.filter(regex=r"^PC\d+$").to_numpy()
    is_control = study.data.columns.isin(study.controls)
    is_control |= result.recipe.used().get("all_controls", False)
    about = {"version": __version__, "settings": result.recipe.used(), "simulated": study.simulated}
    if uncorrected is None:
        uncorrected = study.correct(Recipe())
    parts: dict[str, Any] = {
        "samples": study.samples.assign(ruv_cluster=result.clusters["cluster"].astype(str)),
        "genes": study.genes.loc[study.data.columns].assign(ruv_control=is_control),
        "layers": {"uncorrected": uncorrected.to_numpy()},
        "obsm": {"X_pca": scores},
        "uns": {"ruvcore": json.dumps(about)},
    }
    if result.W.shape[1]:
        parts["obsm"]["W"] = result.W.to_numpy()
        parts["varm"] = {"alpha": result.alpha.to_numpy().T}
    return parts
