"""The findings and tables that say how a correction went."""

from functools import cached_property

import numpy as np
import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import Drawn, followed
from ruvcore.core import Progress, one_of
from ruvcore.core.linalg import column_squares
from ruvcore.diagnostics.assessment import findings
from ruvcore.diagnostics.association import explained_beyond_chance
from ruvcore.diagnostics.control_quality import correlation_curves, gene_effects
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import Finding
from ruvcore.diagnostics.rle import rle, rle_genes
from ruvcore.diagnostics.spectra import difference_spectrum
from ruvcore.errors import InputError
from ruvcore.methods.iterative.trajectory import IteratedFit
from ruvcore.study import Study, analysis_of

_MOST_FACTORS = 12


def diagnose(
    study: Study, recipe: Recipe | None = None, *, progress: Progress | None = None
) -> "Diagnosis":
    """Check a correction of a study.

    Parameters
    ----------
    study
        Its label, batch columns, controls and replicates are used as far as it has them.
    recipe
        The correction; by default the study's own.
    progress
        Called with the share done and a line of text.

    Examples
    --------
    >>> from ruvcore import load_demo
    >>> diagnose(load_demo(), Recipe(method="naive", k=10)).findings[0].topic
    'biology'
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
    evidence = Evidence(study, recipe or study.recipe, progress)
    return Diagnosis(evidence, findings(evidence, progress))


class Diagnosis:
    """What ``diagnose`` returns. Each table is computed when it is first asked for.

    A table is None where the study or the method lacks what it needs.

    Attributes
    ----------
    findings
        What was found, warnings first. Each has a ``level`` ("warning", "info" or "success"), a
        ``topic`` and plain ``text``, and some have a ``remedy``: its ``text``, a ``recipe``
        and changes to the study's ``setup``.
    verdict
        Whether the batch is gone and the biology kept. Its ``line`` says both in plain words.
    study, recipe
        What was checked. The recipe has its defaults filled in.
    """

    def __init__(self, evidence: Evidence, found: list[Finding]) -> None:
        self._evidence = evidence
        self.findings = found
        self.verdict = evidence.verdict
        self.study = evidence.study
        self.recipe = evidence.recipe

    def _follow(self, drawn: Drawn) -> None:
        """Number the clusters as they were drawn elsewhere. Call it before asking for a table."""
        evidence = self._evidence
        evidence.before, evidence.after = followed(evidence.before, evidence.after, drawn)

    def __repr__(self) -> str:
        lines = [f"{finding.level}: {finding.text}" for finding in self.findings]
        return "\n".join([f"Diagnosis of {self.recipe.describe()}", *lines])

    @property
    def nbytes(self) -> int:
        """The memory that it holds besides the study's."""
        return int(getattr(self._evidence.fit, "nbytes", 0))

    @cached_property
    def rle(self) -> pd.DataFrame:
        """Each sample's relative log expression, under "before" and "after".

        The columns ``low``, ``q1``, ``median``, ``q3`` and ``high`` are its 5, 25, 50, 75 and 95%
        quantiles. Constant genes are left out, and a large study uses an even spread of its genes;
        ``attrs["n_genes"]`` says how many.
        """
        unchanged, matrix = self._evidence.unchanged, self._evidence.unchanged.matrix
        genes = rle_genes(matrix)
        before = matrix.memo.get("rle", lambda: rle(unchanged, genes))
        table = pd.concat({"before": before, "after": rle(self._evidence.fit, genes)}, axis=1)
        table.attrs["n_genes"] = len(genes)
        return table

    @cached_property
    def scree(self) -> pd.DataFrame | None:
        """The share of variance in each leading pattern of the "controls" and the "replicates".

        The method that uses them adds the "pseudo-replicates".
        """
        evidence, shares = self._evidence, {}
        if evidence.control_spectrum is not None:
            shares["controls"] = pd.Series(evidence.control_spectrum.shares)
        if (replicates := analysis_of(self.study).design.replicates).groups:
            contrasts = self.recipe.used().get("contrasts", "helmert")
            found = difference_spectrum(evidence.start, replicates, contrasts)
            shares["replicates"] = pd.Series(found.shares)
        if self.recipe.method == "pseudo_replicate":
            sets = evidence.case.analysis.design_of(self.recipe).pseudo_replicates
            found = difference_spectrum(evidence.start, sets, "helmert")
            shares["pseudo-replicates"] = pd.Series(found.shares)
        table = pd.DataFrame(shares).dropna(axis=1, how="all")
        return None if table.empty else table.set_axis(pd.RangeIndex(1, len(table) + 1, name="k"))

    @cached_property
    def associations(self) -> pd.DataFrame | None:
        """Sample-sheet columns × the components "before" and "after", and the first of "W".

        A value is the share of variance that the column explains beyond chance, from 0 to 1.
        """
        evidence, setup = self._evidence, self.study.setup
        parts = {
            "before": evidence.before.scores[:, evidence.before.explained > 1e-12],
            "after": evidence.after.scores[:, evidence.after.explained > 1e-12],
            "W": evidence.W[:, :_MOST_FACTORS],
        }
        names = [
            (part, f"{'W' if part == 'W' else 'PC'}{i + 1}")
            for part, values in parts.items()
            for i in range(values.shape[1])
        ]
        values = np.hstack(list(parts.values()))
        groupings = {setup.label, *setup.batch, *(c for group in setup.replicates for c in group)}
        rows = [
            explained_beyond_chance(column, values, groups=name in groupings)
            for name, column in self.study.samples.items()
        ]
        table = pd.DataFrame(rows, self.study.samples.columns, pd.MultiIndex.from_tuples(names))
        return None if (table := table.dropna(how="all")).empty else table

    @cached_property
    def gene_associations(self) -> pd.DataFrame | None:
        """Each varying gene's ``correlation`` with the label, and whether it is a ``control``.

        It is the canonical correlation, in the data that the method starts from.
        """
        evidence, matrix = self._evidence, self._evidence.start
        if evidence.known is None or not len(evidence.controls):
            return None
        correlation = np.sqrt(gene_effects(matrix, evidence.known.overall).partial)
        control = np.isin(np.arange(matrix.n_genes), evidence.controls)
        table = pd.DataFrame({"correlation": correlation, "control": control}, matrix.genes)
        table.attrs["label"] = evidence.known.name
        return table[matrix.squares > 0]

    @cached_property
    def canonical_correlations(self) -> pd.DataFrame | None:
        """For each k, the first canonical correlation of the label with k leading patterns.

        They are those of the "controls" and of the "others". Shuffled samples stay under "chance"
        19 times in 20.
        """
        evidence = self._evidence
        if evidence.known is None or evidence.control_spectrum is None:
            return None
        spectra = {"controls": evidence.control_spectrum, "others": evidence.other_spectrum}
        patterns = {name: found.patterns for name, found in spectra.items() if found is not None}
        return correlation_curves(evidence.known.codes, patterns)

    @property
    def convergence(self) -> pd.DataFrame | None:
        """A row for each iteration, as ``IterativeRUV.history_``."""
        fit = self._evidence.fit
        return fit.history if isinstance(fit, IteratedFit) else None

    def clusters(self, column: str) -> pd.DataFrame:
        """Counts of samples: a sheet column's values × the clusters "before" and "after"."""
        sheet, evidence = self.study.samples, self._evidence
        values = sheet[one_of("column", column, sheet.columns)].dropna().astype(str)
        tables = {
            side: pd.crosstab(values, pd.Series(view.clusters + 1, sheet.index, name="cluster"))
            for side, view in (("before", evidence.before), ("after", evidence.after))
        }
        return pd.concat(tables, axis=1)

    @cached_property
    def changes(self) -> "pd.Series[float]":
        """How much variance each gene lost, the most changed first."""
        evidence, matrix = self._evidence, self._evidence.unchanged.matrix
        # In blocks, as the fit's own squares can keep an array as large as the data.
        after = [column_squares(evidence.fit.columns(genes)) for genes, _ in matrix.blocks()]
        lost = (matrix.squares - np.concatenate(after)) / (matrix.n_samples - 1)
        return pd.Series(lost, matrix.genes).iloc[np.lexsort((-matrix.squares, -np.abs(lost)))]

    def gene(self, gene: str) -> pd.DataFrame:
        """One gene in each sample, "before" and "after", about its uncorrected mean.

        Gaps stay missing.
        """
        evidence, matrix = self._evidence, self._evidence.unchanged.matrix
        position = evidence.gene_position(gene)
        before = matrix.values[:, position]
        if matrix.gaps is not None and (gaps := matrix.gaps[:, position]).any():
            before = np.where(gaps, np.nan, before)
            after = evidence.case.analysis.observed(self.recipe)[0][:, position]
        else:
            after = evidence.fit.columns(np.array([position]))[:, 0] + matrix.mean[position]
        return pd.DataFrame({"before": before, "after": after}, matrix.samples)
