"""Turn a study's roles and a ``GeneTest`` into the model that its genes are tested with.

The Genes page, the gene tables, the report and the R script all get their model from
``gene_design``, so they cannot disagree about it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Design, Ints, Matrix, Replicates, group_codes, one_hot, one_of
from ruvcore.core.gaps import fill_gaps
from ruvcore.core.model import as_numbers, model_terms
from ruvcore.errors import InputError, counted, listing
from ruvcore.study import Study, analysis_of
from ruvcore.supervised.model import Factor, Model, Term, complete_rows
from ruvcore.supervised.settings import GeneTest
from ruvcore.supervised.table import GeneProblem, Settings

CONTRAST_HELP = (
    "what to compare in the --genes column: 'treated-control' (or 'treated vs control') for one "
    "contrast, 'control' to compare every other group with that reference, 'treated vs rest', or "
    "'interaction:sex' to test whether the effect differs with another column"
)
#: The names of groups that others are usually compared with.
_BASELINES = {"control", "ctrl", "ctl", "normal", "healthy", "untreated", "vehicle", "mock", "wt"}
#: The names that ``GeneDesign.columns`` gives to each role.
BATCH, COVARIATE, KEPT, BLOCK = "batch", "covariate", "kept column", "block"
REPLICATE_GROUP = "replicate group"


@dataclass(frozen=True, eq=False)
class GeneDesign:
    """The model of a study's gene test.

    A *unit* is what the test counts as one independent observation: a sample, or the average of
    several samples that are technical replicates or come from one subject.
    """

    #: The tested column and any interaction column, for each sample that is used.
    tested: pd.DataFrame
    #: The other columns in the model, for the same samples, by role. A measurement holds floats.
    columns: dict[str, pd.DataFrame]
    #: The number of each of those samples' unit.
    units: Ints
    #: The units' values, with the model of the main contrast.
    problem: GeneProblem
    #: The level and the reference of the main contrast of each tested column; None for a slope.
    main: list[tuple[str, tuple[str, ...]] | None]
    #: Every comparison that is asked for, by name. The first is the main one.
    contrasts: dict[str, Factor]
    #: What was averaged, in words that follow "after averaging"; empty if nothing was.
    averaged: str
    warnings: list[str]

    def by_unit(self, column: "pd.Series[Any]") -> "pd.Series[Any]":
        """Return the first sample's value for each unit."""
        return column.iloc[np.unique(self.units, return_index=True)[1]]


def gene_design(study: Study, test: GeneTest, recipe: Recipe) -> GeneDesign:
    """Return the model for a test. The recipe adds its covariates and ``center_by`` columns."""
    analysis, sheet = analysis_of(study), study.samples
    names = [test.column] if test.interaction is None else [test.column, test.interaction]
    for name in names:
        one_of("The column to test", name, list(sheet.columns))
    design = replace(
        analysis.design,
        batch=analysis.sheet_columns(tuple(dict.fromkeys([*study.setup.batch, *recipe.center_by]))),
        covariates=analysis.sheet_columns(analysis.covariates_of(recipe)),
    )
    design.refuse_measured_batch()

    # A column enters the model once, in the first of its roles.
    taken, columns = {*names, *design.subject}, {}
    for role, frame in {
        BATCH: design.batch,
        COVARIATE: design.covariates,
        KEPT: design.keep,
    }.items():
        columns[role] = _typed(design, sheet[[name for name in frame if name not in taken]])
        taken.update(frame)
    tested = _typed(design, sheet[names])
    others = pd.concat([tested.iloc[:, 1:], *columns.values()], axis=1)
    rows, warnings = complete_rows(tested[test.column], others)
    tested = tested.iloc[rows]
    columns = {role: frame.iloc[rows] for role, frame in columns.items()}
    units, columns[BLOCK], averaged = _units_and_blocks(design, tested, rows, warnings)

    first_samples = np.unique(units, return_index=True)[1]
    matrix, positions = analysis.matrix, rows
    if averaged:
        matrix, positions = _averaged(matrix, rows, units), np.arange(len(first_samples))
    values = [column.iloc[first_samples] for _, column in tested.items()]
    if averaged and values[0].is_unique and not is_float_dtype(values[0]):
        raise InputError(
            f"After averaging {averaged}, each group of {test.column!r} has only one independent "
            "sample, so nothing can be tested. Declare as replicates only repeated measurements "
            "of the same material, or add samples."
        )
    pairs = [_level_pairs(tested[test.column], test.level, test.reference)]
    contrasts = _factors(values[0], positions, pairs[0])
    terms = {role: _terms(frame, units) for role, frame in columns.items()}
    main_effects = []
    if test.interaction is not None:
        pairs.append(_level_pairs(tested[test.interaction], None, None))
        main_effects = _terms(tested, units)
        contrasts = {
            f"{name} by {other_name}": factor.times(other)
            for name, factor in contrasts.items()
            for other_name, other in _factors(values[1], positions, pairs[1]).items()
        }
    factor = next(iter(contrasts.values()))
    if not factor.is_estimable(main_effects):
        raise InputError(
            f"The samples cannot show {factor.meaning}. An interaction needs samples with every "
            f"combination of the compared values of {listing(names)}. Test one column alone."
        )

    batches, rest = terms[BATCH] + terms[BLOCK], terms[COVARIATE] + main_effects
    for name, regressors in terms[KEPT]:
        if factor.is_estimable([*batches, *rest, (name, regressors)]):
            rest.append((name, regressors))
        else:
            columns[KEPT] = columns[KEPT].drop(columns=name)
            warnings.append(
                f"The kept column {name!r} is not in the model, because it cannot be told apart "
                f"from {test.column!r}. The genes found may follow either. If it names patients or "
                "animals, make it the subject."
            )
    model = Model.from_terms(factor, batches, rest)
    if lost := [n for n, other in contrasts.items() if not other.is_estimable([("Z", model.Z)])]:
        warnings.append(
            f"{listing(lost)} cannot be tested: it coincides with the rest of the model."
        )
    return GeneDesign(
        tested,
        columns,
        units,
        GeneProblem(matrix, analysis.controls, model, Replicates(matrix.n_samples, ())),
        [some[0] for some in pairs],
        {name: other for name, other in contrasts.items() if name not in lost},
        averaged,
        warnings,
    )


def settings_for(study: Study, test: GeneTest, recipe: Recipe, problem: GeneProblem) -> Settings:
    """Return the estimator's settings, with a value for each one that the test leaves open."""
    if (test.k or test.method != "ruv2") and not len(problem.controls):
        raise InputError(
            "Hidden factors are estimated from control genes, and this study has none. Choose "
            "control genes, or test with RUV-2 and k = 0."
        )
    if test.method == "gls":
        return Settings(nu=test.nu)
    k = test.k
    if k is None:
        k = problem.first_k()
        if recipe.method == "naive" and recipe.k:
            k = min(k, recipe.k)
    is_counts = study.setup.preparation.depth_from is not None
    trend = test.moderated and (is_counts if test.trend is None else test.trend)
    return Settings("ruv2" if test.method == "ruv2" else "ruv4", k, 0.0, test.moderated, trend)


def testable_columns(study: Study) -> list[str]:
    """Return the columns that group or measure the samples, with the likeliest condition first."""
    setup, design = study.setup, analysis_of(study).design
    columns = [
        str(name)
        for name, column in study.samples.items()
        if column.nunique() > 1 and (column.nunique() < column.count() or is_slope(design, column))
    ]
    unwanted = (*setup.batch, *setup.covariates, setup.subject)
    likely = (setup.label, *setup.keep, *(name for name in columns if name not in unwanted))
    return list(dict.fromkeys(name for name in (*likely, *columns) if name in columns))


def parse_contrast(study: Study, column: str, contrast: Any = None) -> GeneTest:
    """Return the test of ``column`` that a contrast asks for.

    ``contrast`` is None, a pair ``(level, reference)``, or text as ``CONTRAST_HELP`` describes it.
    Text is matched against the column's own groups, so their names may hold any character.
    """
    one_of("The column to test", column, list(study.samples.columns))
    if contrast is None:
        return GeneTest(column=column)
    if isinstance(contrast, tuple | list) and len(contrast) == 2:
        level, reference = contrast
        several = isinstance(reference, tuple | list)
        reference = tuple(map(str, reference)) if several else str(reference)
        return GeneTest(column=column, level=str(level), reference=reference)
    text, levels = str(contrast), levels_of(study.samples[column])
    readings = [GeneTest(column=column, reference=text)] if text in levels else []
    for separator in re.finditer(r"[-,:*]|\s(vs\.?|versus)\s", text):
        left, right = text[: separator.start()].strip(), text[separator.end() :].strip()
        if left in levels and (right in levels or right == "rest"):
            reference = right if right in levels else tuple(x for x in levels if x != left)
            readings.append(GeneTest(column=column, level=left, reference=reference))
        elif left in (column, "interaction") and right in study.samples:
            readings.append(GeneTest(column=column, interaction=right))
    if len(readings) > 1 and text not in levels:
        raise InputError(f"The contrast {text!r} can be read in two ways. Write it as 'A vs B'.")
    if not readings:
        raise InputError(
            f"The contrast {text!r:.80} names no groups of {column!r}, which are "
            f"{listing(levels, 10)}. Write 'A vs B', a reference group alone, or "
            "'interaction:' and the name of another column."
        )
    return readings[0]


def levels_of(column: "pd.Series[Any]") -> list[str]:
    """Return a column's groups as text, with the usual reference first."""
    levels = sorted(column.dropna().astype(str).unique())
    baseline = [level for level in levels if level.casefold() in _BASELINES][:1]
    return list(dict.fromkeys([*baseline, *levels]))


def is_slope(design: Design, column: "pd.Series[Any]") -> bool:
    """Return whether a column enters the model as a slope. Text is groups in any role."""
    return design.is_measurement(column) and as_numbers(column) is not None


def _typed(design: Design, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the columns with measurements as floats and groups as text."""
    typed = {
        name: as_numbers(column)
        if is_slope(design, column)
        else column.map(str, "ignore").astype(object)
        for name, column in frame.items()
    }
    return pd.DataFrame(typed, frame.index)


def _units_and_blocks(
    design: Design, tested: pd.DataFrame, rows: Ints, warnings: list[str]
) -> tuple[Ints, pd.DataFrame, str]:
    """Decide which samples are averaged and which form blocks, and add to ``warnings``.

    Returns each sample's unit, the columns of blocks, and what was averaged in words.
    """
    condition = pd.Series(group_codes(tested), tested.index)
    blocks, averaged = pd.DataFrame(index=tested.index), []
    material = design.replicates.components[rows]
    if (split := condition.groupby(material).transform("nunique") > 1).any():
        blocks[REPLICATE_GROUP] = np.where(split, material + 1, 0).astype(str)
        warnings.append(
            f"The technical replicates {listing(tested.index[split])} differ in "
            f"{listing(tested)}. They are compared within their replicate group, like paired "
            "samples. If they come from one patient or animal, make that column the subject."
        )
    units = group_codes(pd.DataFrame({"material": material, "condition": condition}))
    if len(np.unique(units)) < len(units):
        averaged.append("technical replicates")

    for name, column in design.subject.iloc[rows].items():
        # A sample with no subject takes that of its replicates, or else is a subject of its own.
        subject = column.map(str, "ignore").groupby(material).transform("first")
        subject = subject.astype(object).fillna(
            pd.Series(material, tested.index).map("no subject {}".format)
        )
        n_conditions = condition.groupby(subject).nunique()
        if name in tested:
            continue
        if (n_conditions > 1).any():
            blocks[name] = subject
            if len(unpaired := n_conditions.index[n_conditions == 1]):
                warnings.append(
                    f"{listing(tested)} is compared within each {name!r}, so the "
                    f"{counted(len(unpaired), 'subject')} with only one value of it cannot add to "
                    f"the comparison: {listing(unpaired)}."
                )
        elif subject.nunique() < len(np.unique(units)):
            units = pd.factorize(subject)[0]
            averaged.append(f"the samples of each {name!r}")
    return pd.factorize(units)[0], blocks, " and ".join(averaged)


def _averaged(matrix: Matrix, rows: Ints, units: Ints) -> Matrix:
    """Average each unit's observed values, as limma's ``avearrays`` does."""

    def make() -> Matrix:
        members = np.zeros((units.max() + 1, matrix.n_samples))
        members[units, rows] = 1
        names = matrix.samples[members.argmax(axis=1)]
        if matrix.gaps is None:
            return Matrix(
                members @ matrix.values / members.sum(axis=1)[:, None], names, matrix.genes
            )
        n_observed = members @ ~matrix.gaps
        means = members @ np.where(matrix.gaps, 0, matrix.values) / np.maximum(n_observed, 1)
        fill_gaps(means, n_observed == 0)
        return Matrix(means, names, matrix.genes, gaps=n_observed == 0)

    return matrix.memo.get(("averaged", rows.tobytes(), units.tobytes()), make)


def _terms(frame: pd.DataFrame, units: Ints) -> list[Term]:
    """Return each column's regressors, averaged as the samples are.

    A unit with one sample in each of two batches thus has half of each batch's effect.
    """
    members = one_hot(units).T
    return [
        (name, members @ model_terms(frame[[name]], is_float_dtype) / members.sum(axis=1)[:, None])
        for name in frame
    ]


def _level_pairs(
    column: "pd.Series[Any]", level: str | None, reference: str | Sequence[str] | None
) -> list[Any]:
    """Return the (level, references) pairs to compare, the main one first; [None] for a slope."""
    if is_float_dtype(column) and (level, reference) != (None, None):
        raise InputError(
            f"{str(column.name)!r} is a measurement, so it has no groups to compare. Leave the "
            "contrast out to test its slope, or declare the column to be groups (--groups)."
        )
    if is_float_dtype(column) or len(levels := levels_of(column)) < 2:
        return [None]
    if reference is None:
        reference = next(other for other in levels if other != level)
    references = (reference,) if isinstance(reference, str) else tuple(reference)
    sizes = column.value_counts()
    largest_first = sorted(sorted(set(levels) - set(references)), key=lambda other: -sizes[other])
    chosen = largest_first if level is None else [level]
    return [(other, references) for other in chosen or levels[:1]]


def _factors(values: "pd.Series[Any]", positions: Ints, pairs: list[Any]) -> dict[str, Factor]:
    """Return the factor of each pair, under a name such as "treated vs control"."""
    return {
        str(values.name) if pair is None else f"{pair[0]} vs {' + '.join(pair[1])}": Factor.of(
            values, positions, pair
        )
        for pair in pairs
    }
