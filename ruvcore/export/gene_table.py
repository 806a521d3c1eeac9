"""Run a study's gene test, and hand out its tables, its volcano plot and its methods text."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Progress
from ruvcore.core.model import looks_like_measurement
from ruvcore.differential import gene_design, settings_for
from ruvcore.errors import counted, listing
from ruvcore.export.citations import LIMMA
from ruvcore.study import Setup, Study, analysis_of
from ruvcore.supervised.model import Model
from ruvcore.supervised.settings import GeneTest
from ruvcore.supervised.table import GeneProblem, Settings

if TYPE_CHECKING:
    import plotly.graph_objects as go

F_TEST = "F test"


class GeneResults:
    """The result of a gene test."""

    def __init__(
        self, study: Study, test: GeneTest, recipe: Recipe, progress: Progress | None = None
    ) -> None:
        self.test, self._study = test, study
        self._design = design = gene_design(study, test, recipe)
        problem = design.problem
        self._settings = settings_for(study, test, recipe, problem)
        self._fit = problem.fit(self._settings, progress)
        self.k = self._fit.W.shape[1]
        self.contrast = problem.model.factor.meaning
        self.warnings = (*design.warnings, *self._fit.notes)
        self._tables = {
            name: replace(problem, model=replace(problem.model, factor=factor))
            .fit(self._settings)
            .table
            for name, factor in design.contrasts.items()
        }
        if len(self._tables) > 1 and test.method != "gls":
            self._tables[F_TEST] = problem.f_test(self._settings)

    def __repr__(self) -> str:
        return f"<GeneResults for {self.test.column!r}: {self.contrast}>"

    @cached_property
    def table(self) -> pd.DataFrame:
        return annotated(self._study, self._fit.table, ranked(self._fit.table))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {}
        for name, table in self._tables.items() if len(self._tables) > 1 else ():
            stem = "genes_" + re.sub(r"[\W_]+", "_", name)[:60]
            tables[stem] = annotated(self._study, table, ranked(table))
        return tables

    @property
    def n_significant(self) -> dict[str, int]:
        return {
            n: int((t["p_adjusted"] < self.test.fdr).sum())
            for n, t in self._tables.items()
            if "p" in t
        }

    @property
    def methods(self) -> str:
        terms = [listing(frame) for frame in self._design.columns.values() if frame.shape[1]]
        if self.k:
            terms.append(f"{counted(self.k, 'factor')} of the control genes")
        return (
            f"Genes were tested for {self.test.column!r} ({self.contrast}) by "
            f"a moderated t, as in limma ({LIMMA})"
            + (f", allowing for {' and '.join(terms)}" if terms else "")
            + f"; {self._fit.n_found:,} had a Benjamini–Hochberg adjusted p under {self.test.fdr}."
        )

    def plot_volcano(self) -> "go.Figure":
        from ruvcore.plots.genes import volcano_figure

        return volcano_figure(self.table, 0)

    notes = property(lambda self: self.warnings)
    sentence = methods


def run_gene_test(
    study: Study, test: GeneTest, recipe: Recipe | None = None, progress: Progress | None = None
) -> GeneResults:
    """Test the study's genes."""
    return GeneResults(study, test, recipe or study.recipe, progress)


def gene_table(study: Study, column: str, *, recipe: Recipe | None = None) -> GeneResults:
    return run_gene_test(study, GeneTest(column=column), recipe)


def usual_condition(setup: Setup, columns: Sequence[str]) -> str | None:
    """The one of ``columns`` that a study is most likely about."""
    others = [name for name in columns if name not in setup.batch]
    return next((name for name in (setup.label, *setup.keep, *others) if name in columns), None)


def is_measured(column: "pd.Series[Any]") -> bool:
    """Whether a column holds measurements, as opposed to names or a few numbered groups."""
    return looks_like_measurement(column)


def problem_of(study: Study, model: Model) -> GeneProblem:
    analysis = analysis_of(study)
    return GeneProblem(analysis.matrix, analysis.controls, model, analysis.design.replicates)


def first_settings(study: Study, problem: GeneProblem, recipe: Recipe) -> Settings:
    """Moderated RUV-2, with the trend for counts, and no more factors than a naive recipe's."""
    k = problem.first_k()
    if recipe.method == "naive" and recipe.k:
        k = min(k, recipe.k)
    return Settings(k=k, moderated=True, trend=study.setup.preparation.depth_from is not None)


def ranked(table: pd.DataFrame) -> "pd.Index[Any]":
    """Strongest first. With gaps, genes with the same t can have different p-values."""
    size = table["t"].abs() if "t" in table else table["F"]
    keys = pd.DataFrame({"p": table.get("p", 0), "size": -size})
    return keys.sort_values(["p", "size"], kind="stable").index


def annotated(study: Study, table: pd.DataFrame, genes: "pd.Index[Any]") -> pd.DataFrame:
    about = study.genes.rename(columns={name: f"{name} (annotation)" for name in table.columns})
    return table.loc[genes].join(about).rename_axis("gene")
