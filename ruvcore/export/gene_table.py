"""A study's table of genes, by the model that the Genes page starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Progress, one_of
from ruvcore.core.model import looks_like_measurement
from ruvcore.errors import counted, listing
from ruvcore.export.citations import LIMMA
from ruvcore.study import Setup, Study, analysis_of
from ruvcore.supervised.factor import usual_contrast
from ruvcore.supervised.model import Model
from ruvcore.supervised.table import FDR, GeneProblem, Settings


@dataclass(frozen=True, eq=False)
class GeneTable:
    #: Strongest first, with the genes' annotation.
    table: pd.DataFrame
    notes: tuple[str, ...]
    #: For the methods paragraph.
    sentence: str


def gene_table(
    study: Study,
    column: str,
    contrast: Any = None,
    *,
    recipe: Recipe | None = None,
    progress: Progress | None = None,
) -> GeneTable:
    """Test a sheet column, with the study's batches in the model."""
    x = study.samples[one_of("The column to test", column, list(study.samples.columns))]
    if contrast is None and is_measured(x):
        x = pd.to_numeric(x).astype(float)
    elif contrast is None and x.nunique() > 1:
        contrast = usual_contrast(x)
    batch = [n for n in study.setup.batch if n != column and study.samples[n].nunique() > 1]
    model = Model.of(x, contrast, x.index, batch=study.samples[batch])
    problem = problem_of(study, model)
    settings = first_settings(study, problem, recipe or study.recipe)
    fit = problem.fit(settings, progress)
    terms = [listing(batch)] * bool(batch)
    if k := fit.W.shape[1]:
        terms.append(f"{counted(k, 'factor')} of the control genes (RUV-2)")
    sentence = (
        f"Genes were tested for {column!r} ({model.factor.meaning}) on the uncorrected values by "
        f"a moderated t, as in limma ({LIMMA}){', with a mean–variance trend' * settings.trend}"
        + (f", allowing for {' and '.join(terms)}" if terms else "")
        + f"; {fit.n_found:,} had a Benjamini–Hochberg adjusted p under {FDR}."
    )
    table = annotated(study, fit.table, ranked(fit.table))
    return GeneTable(table, (*model.notes, *fit.notes), sentence)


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
    keys = pd.DataFrame({"p": table.get("p", 0), "t": -table["t"].abs()})
    return keys.sort_values(["p", "t"], kind="stable").index


def annotated(study: Study, table: pd.DataFrame, genes: "pd.Index[Any]") -> pd.DataFrame:
    about = study.genes.rename(columns={name: f"{name} (annotation)" for name in table.columns})
    return table.loc[genes].join(about).rename_axis("gene")
