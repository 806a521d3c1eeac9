"""The findings and tables that say how a correction went."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import before_and_after
from ruvcore.core import Ints, Progress, one_of
from ruvcore.core.linalg import column_squares
from ruvcore.core.model import Comparison
from ruvcore.diagnostics.assessment import other_findings
from ruvcore.diagnostics.controls import correlation_curves, difference_spectrum, other_spectrum
from ruvcore.diagnostics.drivers import component_drivers, variance_shares
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import LEVELS, Finding
from ruvcore.diagnostics.known import column_terms
from ruvcore.diagnostics.remedies import remedy_for
from ruvcore.diagnostics.statistics import even_spread, remembered, uncorrected_points
from ruvcore.diagnostics.verdict import Verdict
from ruvcore.errors import InputError
from ruvcore.methods.fit import DenseFit, Fit
from ruvcore.methods.iterations import IteratedFit
from ruvcore.methods.registry import METHODS
from ruvcore.study import Study, analysis_of

_MOST_FACTORS = 12
_RLE_QUANTILES = {"low": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "high": 0.95}
_RLE_MOST_CELLS, _RLE_LEAST_GENES = 10_000_000, 2000


def diagnose(
    study: Study, recipe: Recipe | None = None, *, progress: Progress | None = None
) -> "Diagnosis":
    """Check a correction: is the batch gone, is the biology kept, and what stands out now?

    Parameters
    ----------
    study : Study
        The study. The checks use whichever of a label, kept biology, batch columns, covariates, a
        subject, control genes and replicates it has, and every other column of its sample sheet.
    recipe : Recipe, optional
        The correction. By default it is the study's own.
    progress : callable, optional
        A function that is called with the share of the work that is done and a line of text.

    Returns
    -------
    Diagnosis
        The verdict, further findings with their remedies, and the tables behind the plots.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16–28.

    Examples
    --------
    >>> from ruvcore import load_demo
    >>> diagnosis = diagnose(load_demo("all_leukaemia"), Recipe(method="naive", k=10))
    >>> diagnosis.verdict.biology.state
    'no'
    >>> diagnosis.findings[0].remedy.text
    'Remove less, with k = 5'
    """
    if not isinstance(study, Study):
        raise InputError(
            f"diagnose takes a Study, not a {type(study).__name__}. Make one with "
            "Study(Y, sheet=..., setup=Setup(...)) or load_study."
        )
    if not isinstance(recipe, Recipe | None):
        raise InputError(
            f'diagnose takes a Recipe, such as Recipe(method="naive", k=2); got {recipe!r:.80}.'
        )
    evidence = Evidence(study, analysis_of(study).explicit(recipe or study.recipe), progress)
    if progress is not None:
        progress(0.5, "Checking the biology")
    verdict = Verdict.of(evidence)
    return Diagnosis(evidence, [verdict.biology, verdict.batch, verdict.remaining])


class Diagnosis:
    """The result of ``diagnose``. The findings and each table are computed on first use.

    A table is None where the study or the method lacks what it needs.

    Parameters
    ----------
    evidence, found
        The fitted correction and the verdict's answers. Call ``diagnose``, which supplies both.

    Attributes
    ----------
    verdict : Verdict
        The answers ``batch``, ``biology`` and ``remaining``. Its ``line`` gives all three in words.
    study : Study
        The study that was checked.
    recipe : Recipe
        The correction that was checked, with its defaults filled in.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = Study.from_simulation(simulate(n_hidden=0))
    >>> diagnosis = diagnose(study, Recipe(method="batch"))
    >>> diagnosis.verdict.remaining.kind
    'biology'
    >>> diagnosis.variance.idxmax()["before"]
    "the column 'batch'"
    """

    def __init__(self, evidence: Evidence, found: list[Finding]) -> None:
        assert evidence.study is not None
        # A diagnosis outlives the page that asked for it, and must not keep that page's bar.
        evidence.progress = None
        self._evidence, self._analysis, self._answers = evidence, evidence.analysis, found
        self.study, self.recipe = evidence.study, evidence.recipe
        self.verdict = Verdict(**{finding.topic: finding for finding in found})
        before, after = before_and_after(self._analysis, self.recipe)
        self._views = {"before": before, "after": after}

    def __repr__(self) -> str:
        lines = [f"{finding.level}: {finding.text}" for finding in self.findings]
        return "\n".join([f"Diagnosis of {self.recipe.describe()}", *lines])

    @cached_property
    def findings(self) -> list[Finding]:
        """All that was found, warnings first.

        Each finding has a ``level`` ("warning", "info" or "success"), a ``topic`` and plain
        ``text``. Some have a ``remedy``, with its ``text``, a ``recipe`` and changes to the
        study's ``setup``. Remedies are tried before they are offered, which takes a few more fits.
        """
        found = []
        for finding in [*self._answers, *other_findings(self._evidence, self.verdict)]:
            text = finding.text
            if remedy := remedy_for(finding, self._evidence, self.verdict):
                text += f" Try this: {remedy.text[0].lower()}{remedy.text[1:]}."
            if text:
                found.append(replace(finding, text=text, remedy=remedy))
        return sorted(found, key=lambda finding: LEVELS.index(finding.level))

    @property
    def nbytes(self) -> int:
        """The memory that the diagnosis holds, besides the study's."""
        return int(getattr(self._evidence.fit, "nbytes", 0)) + self._evidence.points.array.nbytes

    @cached_property
    def variance(self) -> pd.DataFrame:
        """How the variance divides, "before" and "after". Each column adds up to 1.

        The rows are the biology, each batch column and covariate, whatever else drives a leading
        component on either side, "unexplained factors" and "noise". ``attrs["left"]`` is the total
        variance after the correction, as a share of that before.
        """
        evidence, analysis = self._evidence, self._analysis
        drivers = evidence.drivers + component_drivers(analysis, self._views["before"])
        points = {"before": uncorrected_points(analysis.matrix), "after": evidence.points}
        table = pd.DataFrame(
            {side: variance_shares(analysis, own, drivers) for side, own in points.items()}
        )
        table.attrs["left"] = 1 - evidence.after.removed
        return table

    @cached_property
    def rle(self) -> pd.DataFrame:
        """Each sample's relative log expression, under "before" and "after".

        The columns ``low``, ``q1``, ``median``, ``q3`` and ``high`` are its 5, 25, 50, 75 and 95%
        quantiles. Constant genes are left out, and a large study uses an evenly spaced selection of
        its genes. ``attrs["n_genes"]`` says how many were used.
        """
        matrix = self._analysis.matrix
        genes = even_spread(matrix, _RLE_MOST_CELLS, _RLE_LEAST_GENES)
        before = remembered(matrix, "rle", lambda: _rle(DenseFit.unchanged(matrix), genes))
        table = pd.concat({"before": before, "after": _rle(self._evidence.fit, genes)}, axis=1)
        table.attrs["n_genes"] = len(genes)
        return table

    @cached_property
    def scree(self) -> pd.DataFrame | None:
        """The share of variance in each leading factor of the "controls" and the "replicates".

        The method that uses pseudo-replicates adds a column for them.
        """
        start, design = self._analysis.start(self.recipe), self._analysis.design_of(self.recipe)
        spectra = {"controls": self._evidence.control_spectrum}
        if design.replicates.groups:
            contrasts = self.recipe.used().get("contrasts", "helmert")
            spectra["replicates"] = difference_spectrum(start, design.replicates, contrasts)
        if self.recipe.method == "pseudo_replicate":
            spectra["pseudo-replicates"] = difference_spectrum(
                start, design.pseudo_replicates, "helmert"
            )
        shares = {name: pd.Series(found.shares) for name, found in spectra.items() if found}
        table = pd.DataFrame(shares).dropna(axis=1, how="all")
        return None if table.empty else table.set_axis(pd.RangeIndex(1, len(table) + 1, name="k"))

    @cached_property
    def associations(self) -> pd.DataFrame | None:
        """Sample-sheet columns × the components "before" and "after", and the first factors of "W".

        A value is the share of variance that the column explains beyond chance, from 0 to 1.
        """
        analysis = self._analysis
        parts = {side: view.scores[:, view.explained > 1e-12] for side, view in self._views.items()}
        if "n_iter" in self.recipe.used():
            parts["W"] = self._evidence.fit.model.W[:, :_MOST_FACTORS]
        elif METHODS[self.recipe.method].iterable:
            # The fit's own model would work out α too, which can be as large as the data.
            parts["W"] = analysis.solver(self.recipe).factors().W[:, :_MOST_FACTORS]
        names = [
            (part, f"{'W' if part == 'W' else 'PC'}{i + 1}")
            for part, values in parts.items()
            for i in range(values.shape[1])
        ]
        values = np.hstack(list(parts.values()))
        rows = {
            name: comparison.association(values)
            for name in analysis.sheet
            if (comparison := Comparison(column_terms(analysis, str(name)))).possible
        }
        return pd.DataFrame(rows, pd.MultiIndex.from_tuples(names)).T if rows else None

    @cached_property
    def gene_associations(self) -> pd.DataFrame | None:
        """Each varying gene's ``correlation`` with the label, and whether it is a ``control``.

        It is the canonical correlation, in the data that the method starts from.
        """
        evidence, matrix = self._evidence, self._analysis.start(self.recipe)
        if evidence.known is None or not len(evidence.controls):
            return None
        correlation = np.sqrt(evidence.known.overall.gene_effects(matrix).partial)
        control = np.isin(np.arange(matrix.n_genes), evidence.controls)
        table = pd.DataFrame({"correlation": correlation, "control": control}, matrix.genes)
        table.attrs["label"] = evidence.known.name
        return table[matrix.squares > 0]

    @cached_property
    def canonical_correlations(self) -> pd.DataFrame | None:
        """For each k, the first canonical correlation of the label with k leading factors.

        The factors are those of the "controls" and of the "others". Shuffled samples stay under
        "chance" 19 times in 20.
        """
        evidence, start = self._evidence, self._analysis.start(self.recipe)
        if evidence.known is None or evidence.control_spectrum is None:
            return None
        factors = {"controls": evidence.control_spectrum.factors}
        if np.delete(start.squares, evidence.controls).any():
            factors["others"] = other_spectrum(start, evidence.controls).factors
        return correlation_curves(evidence.known.overall, factors)

    @property
    def convergence(self) -> pd.DataFrame | None:
        """A row for each iteration, as in ``IterativeRUV.history_``."""
        fit = self._evidence.fit
        return fit.history if isinstance(fit, IteratedFit) else None

    def clusters(self, column: str) -> pd.DataFrame:
        """Count the samples of each group in each cluster, before and after the correction.

        Parameters
        ----------
        column : str
            A column of the sample sheet.

        Returns
        -------
        DataFrame
            A row for each of the column's values, and a column for each cluster under "before" and
            "after".

        Examples
        --------
        >>> from ruvcore import simulate
        >>> study = Study.from_simulation(simulate(n_hidden=0))
        >>> diagnose(study, Recipe(method="batch")).clusters("class")["after"].shape
        (2, 2)
        """
        sheet = self.study.samples
        values = sheet[one_of("column", column, sheet.columns)].dropna().astype(str)
        tables = {
            side: pd.crosstab(values, pd.Series(view.clusters + 1, sheet.index, name="cluster"))
            for side, view in self._views.items()
        }
        return pd.concat(tables, axis=1)

    @cached_property
    def changes(self) -> "pd.Series[float]":
        """How much variance each gene lost, the most changed first."""
        fit, matrix = self._evidence.fit, self._analysis.matrix
        # Work in blocks, because the fit's own squares can keep an array as large as the data.
        after = [column_squares(fit.columns(genes)) for genes, _ in matrix.blocks()]
        lost = (matrix.squares - np.concatenate(after)) / (matrix.n_samples - 1)
        return pd.Series(lost, matrix.genes).iloc[np.lexsort((-matrix.squares, -np.abs(lost)))]

    def gene(self, gene: str) -> pd.DataFrame:
        """Return one gene's value in each sample, before and after the correction.

        Parameters
        ----------
        gene : str
            An id from ``study.data.columns``.

        Returns
        -------
        DataFrame
            A row for each sample, with the columns "before" and "after". Both have the gene's
            uncorrected mean, and missing values stay missing.

        Examples
        --------
        >>> from ruvcore import simulate
        >>> study = Study.from_simulation(simulate())
        >>> diagnose(study).gene(study.data.columns[0]).shape
        (60, 2)
        """
        matrix = self._analysis.matrix
        if gene not in matrix.genes:
            raise InputError(
                f"The prepared data have no gene {gene!r:.80}. Use an id from study.data.columns."
            )
        position = matrix.genes.get_indexer(pd.Index([gene]))[0]
        before = matrix.values[:, position]
        if matrix.missing is not None and (missing := matrix.missing[:, position]).any():
            before = np.where(missing, np.nan, before)
            after = self._analysis.observed(self.recipe)[0][:, position]
        else:
            after = self._evidence.fit.columns(np.array([position]))[:, 0] + matrix.mean[position]
        return pd.DataFrame({"before": before, "after": after}, matrix.samples)


def _rle(fit: Fit, genes: Ints) -> pd.DataFrame:
    """Return the quantiles of each sample's departures from the genes' medians."""
    departures = np.empty((fit.matrix.n_samples, len(genes)), dtype=np.float32)
    for start in range(0, len(genes), 512):
        block = fit.columns(genes[start : start + 512])
        departures[:, start : start + 512] = block - np.median(block, axis=0)
    departures.sort(axis=1)  # several times faster than a selection for each quantile
    places = np.array(list(_RLE_QUANTILES.values())) * (len(genes) - 1)
    below, above = (departures[:, f(places).astype(int)] for f in (np.floor, np.ceil))
    return pd.DataFrame(
        below + (above - below) * (places % 1), fit.matrix.samples, list(_RLE_QUANTILES)
    )
