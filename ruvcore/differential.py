"""Turn a study's roles and a ``GeneTest`` into a model, and test the genes with it.

The Genes page, the gene tables, the report and the R script all get their model from
``gene_design``, so they cannot disagree about it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype

from ruvcore.analysis.defaults import default_correction
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Design, Ints, Matrix, Progress, group_codes, one_hot, one_of
from ruvcore.core.missing import impute
from ruvcore.core.model import as_numbers, model_terms
from ruvcore.errors import InputError, counted, listing
from ruvcore.study import Study, analysis_of
from ruvcore.supervised.model import Factor, Model, Term, complete_rows
from ruvcore.supervised.settings import GeneTest
from ruvcore.supervised.table import GeneFit, GeneProblem

CONTRAST_HELP = (
    "what to compare in the --genes column: 'treated-control' (or 'treated vs control') for one "
    "contrast, 'control' to compare every other group with that reference, 'treated vs rest', or "
    "'interaction:sex' to test whether the effect differs with another column"
)
#: The names of groups that others are usually compared with.
_BASELINES = {"control", "ctrl", "ctl", "normal", "healthy", "untreated", "vehicle", "mock", "wt"}
#: The roles that a column can have in the model, as keys of ``GeneDesign.columns``.
BATCH, COVARIATE, KEPT, BLOCK = "batch", "covariate", "kept", "block"
F_TEST = "F test"
#: A column with more groups than this gets tables for its largest ones only.
_MOST_CONTRASTS = 30
_MOST_DEFAULT_K = 10
#: In a small study, the number of genes found can move by this many through chance alone.
_FEW_GENES = 50

#: A group, and the groups that it is compared with. It is None for the slope of a measurement.
Comparison: TypeAlias = tuple[str, tuple[str, ...]] | None


@dataclass(frozen=True, eq=False)
class GeneDesign:
    """The model of a study's gene test.

    A *unit* is what the test counts as one independent observation: a sample, or the average of
    several samples that are technical replicates or come from one subject.
    """

    #: The tested column and any interaction column, for each sample that is used. Here and in
    #: ``columns``, a measurement holds floats and groups hold text.
    tested: pd.DataFrame
    #: The other columns in the model, for the same samples, by role.
    columns: dict[str, pd.DataFrame]
    #: The number of each of those samples' unit. A unit is named after its first sample.
    units: Ints
    #: The units' values, with the model of the main contrast.
    problem: GeneProblem
    #: The main comparison of each tested column.
    main: list[Comparison]
    #: Every contrast that is asked for, under a name such as "treated vs control". The first is
    #: the main one.
    contrasts: dict[str, Factor]
    #: What was averaged, in words that follow "after averaging". It is empty if nothing was.
    averaged: str
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class FittedTest:
    """A gene test that has been run."""

    test: GeneTest
    design: GeneDesign
    #: The same test, with the k and the trend that were used.
    settings: GeneTest
    #: The fit of the main contrast.
    fit: GeneFit
    #: The table of each contrast and of the F test, by name, with the genes in the data's order.
    tables: dict[str, pd.DataFrame]
    warnings: tuple[str, ...]

    @property
    def nbytes(self) -> int:
        """The size of the tables, which bounds how many tests a cache keeps."""
        return sum(8 * table.size for table in self.tables.values())


def fit_gene_test(
    study: Study, test: GeneTest, recipe: Recipe, progress: Progress | None = None
) -> FittedTest:
    """Test the uncorrected genes for every contrast that ``test`` asks for."""
    design = gene_design(study, test, recipe)
    problem, k, k_warnings = design.problem, test.k, list[str]()
    if (k or test.method != "ruv2") and not len(problem.controls):
        raise InputError(
            "Hidden factors are estimated from control genes, and this study has none. Choose "
            "control genes, or test with RUV-2 and k = 0."
        )
    if k is None and test.method != "gls":
        k, k_warnings = problem.default_k(test, _most_default_k(study, recipe))
    is_counts = study.setup.preparation.depth_from is not None
    trend = test.moderated and (is_counts if test.trend is None else test.trend)
    settings = replace(test, k=k, trend=trend)
    fits = {
        name: replace(problem, model=replace(problem.model, factor=factor)).fit(settings, progress)
        for name, factor in design.contrasts.items()
    }
    main = next(iter(fits.values()))
    tables = {name: fit.table for name, fit in fits.items()}
    if len(tables) > 1 and test.method != "gls":
        tables[F_TEST] = problem.f_test(settings)
    if test.k is None and k:
        # The data cannot tell an unrecorded batch from biology that moves the controls too.
        n_with = is_significant(main.table, test).sum()
        n_without = is_significant(problem.fit(replace(settings, k=0)).table, test).sum()
        if n_without > 2 * n_with + _FEW_GENES:
            k_warnings.append(
                f"The hidden factors take away most of the genes: {n_without:,} are found with "
                f"k = 0, and {n_with:,} with k = {k}. The data cannot say which is right. Keep k "
                f"if the groups of {test.column!r} may have been processed apart. Set it to 0 if "
                f"they were not, as {test.column!r} may then affect the control genes themselves."
            )
    notes = dict.fromkeys(note for fit in fits.values() for note in fit.notes)
    warnings = (*design.warnings, *k_warnings, *notes)
    return FittedTest(test, design, settings, main, tables, warnings)


def is_significant(table: pd.DataFrame, test: GeneTest) -> "pd.Series[bool]":
    """Return which genes pass the test's cut-offs. An F test has no fold change to pass."""
    large = table["beta"].abs() >= test.min_log2_fold_change if "beta" in table else True
    return (table["p_adjusted"] < test.fdr) & large


def gene_design(study: Study, test: GeneTest, recipe: Recipe) -> GeneDesign:
    """Return the model for a test. The recipe adds its covariates and ``center_by`` columns."""
    analysis = analysis_of(study)
    names = [name for name in (test.column, test.interaction) if name is not None]
    for name in names:
        one_of("The column to test", name, list(study.samples.columns))
    design = replace(
        analysis.design,
        batch=analysis.sheet_columns(tuple(dict.fromkeys([*study.setup.batch, *recipe.center_by]))),
        covariates=analysis.sheet_columns(analysis.covariates_of(recipe)),
    )
    design.refuse_measured_batch()
    tested = _typed(design, study.samples[names])
    columns = _columns_by_role(design, study.samples, tested)
    others = pd.concat([tested.iloc[:, 1:], *columns.values()], axis=1)
    rows, warnings = complete_rows(tested[test.column], others)
    tested = tested.iloc[rows]
    columns = {role: frame.iloc[rows] for role, frame in columns.items()}

    units, columns[BLOCK], averaged = _units_and_blocks(design, tested, rows, warnings)
    by_unit = tested.iloc[np.unique(units, return_index=True)[1]]
    matrix, positions = analysis.matrix, rows
    if averaged:
        matrix, positions = _averaged(matrix, rows, units), np.arange(len(by_unit))
        if by_unit[test.column].is_unique and not is_float_dtype(by_unit[test.column]):
            raise InputError(
                f"After averaging {averaged}, each group of {test.column!r} has only one "
                "independent sample, so nothing can be tested. Declare as replicates only "
                "repeated measurements of the same material, or add samples."
            )
    comparisons = [_comparisons(tested[test.column], test.level, test.reference, warnings)]
    contrasts = _factors(by_unit[test.column], positions, comparisons[0])
    main_effects = []
    if test.interaction is not None:
        comparisons.append(_comparisons(tested[test.interaction], None, None, warnings))
        second = _factors(by_unit[test.interaction], positions, comparisons[1])
        contrasts = {
            f"interaction of {name} with {other_name}": factor.times(other)
            for name, factor in contrasts.items()
            for other_name, other in second.items()
        }
        main_effects = _terms(tested, units)
    factor = next(iter(contrasts.values()))
    if not factor.is_estimable(main_effects):
        raise InputError(
            f"The samples cannot show {factor.meaning}. An interaction needs samples with every "
            f"combination of the compared values of {listing(names)}. Test one column alone."
        )

    batches = _terms(columns[BATCH], units) + _terms(columns[BLOCK], units)
    rest = _terms(columns[COVARIATE], units) + main_effects
    for term in _terms(columns[KEPT], units):
        if factor.is_estimable([*batches, *rest, term]):
            rest.append(term)
        else:
            columns[KEPT] = columns[KEPT].drop(columns=term[0])
    model = Model.from_terms(factor, batches, rest)
    modelled = {*names, *design.subject, *(name for frame in columns.values() for name in frame)}
    if unused := [n for n in design.keep if n not in modelled and design.keep[n].nunique() > 1]:
        warnings.append(
            f"The kept column {listing(unused)} is not in the model, because it cannot be told "
            f"apart from {test.column!r}. The genes found may follow either. If it names patients "
            "or animals, make it the subject."
        )
    if lost := [n for n, other in contrasts.items() if not other.is_estimable([("Z", model.Z)])]:
        warnings.append(f"{listing(lost)} coincides with the rest of the model, and is not tested.")
    return GeneDesign(
        tested,
        columns,
        units,
        GeneProblem(matrix, analysis.controls, model),
        [some[0] for some in comparisons],
        {name: other for name, other in contrasts.items() if name not in lost},
        averaged,
        warnings,
    )


def chosen_test(study: Study) -> GeneTest | None:
    """Return the study's saved test, or else a test of its likeliest condition, if it has one."""
    usual = (GeneTest(column=name) for name in testable_columns(study))
    return study.setup.gene_test or next(usual, None)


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
    levels = levels_of(study.samples[column])
    if isinstance(contrast, tuple | list) and len(contrast) == 2:
        level, reference = contrast
        if isinstance(reference, tuple | list):
            reference = tuple(_level_named(one, levels) for one in reference)
        else:
            reference = _level_named(reference, levels)
        return GeneTest(column=column, level=_level_named(level, levels), reference=reference)
    text = _level_named(contrast, levels)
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


def _level_named(given: object, levels: list[str]) -> str:
    """Return a level as text. A number finds the level of the same value, so 1.0 finds "1"."""
    if isinstance(given, Real):
        same = pd.to_numeric(pd.Series(levels), errors="coerce") == given
        return levels[int(same.argmax())] if same.any() else str(given)
    return str(given)


def levels_of(column: "pd.Series[Any]") -> list[str]:
    """Return a column's groups as text, with the usual reference first."""
    levels = sorted(column.dropna().astype(str).unique())
    baseline = [level for level in levels if level.casefold() in _BASELINES][:1]
    return list(dict.fromkeys([*baseline, *levels]))


def is_slope(design: Design, column: "pd.Series[Any]") -> bool:
    """Return whether a column enters the model as a slope. Text is groups in any role."""
    return design.is_measurement(column) and as_numbers(column) is not None


def _most_default_k(study: Study, recipe: Recipe) -> int:
    """Return the k of a naive RUV-2 that the user has set, which bounds the test's default k."""
    if recipe.method != "naive" or recipe.k is None:
        return _MOST_DEFAULT_K
    default = default_correction(analysis_of(study)).recipe
    is_default = (default.method, default.k) == (recipe.method, recipe.k)
    return _MOST_DEFAULT_K if is_default else min(recipe.k, _MOST_DEFAULT_K)


def _columns_by_role(
    design: Design, sheet: pd.DataFrame, tested: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Return the batches, covariates and kept columns. Each is listed in its first role only."""
    condition = tested.iloc[:, 0]
    # A kept column that is blank for a whole group, as a tumour's stage is for the controls, would
    # take that group out of the test.
    kept = [
        str(name)
        for name, column in design.keep.items()
        if is_float_dtype(condition) or condition[column.notna()].nunique() == condition.nunique()
    ]
    taken, columns = {*tested, *design.subject}, {}
    for role, names in (
        (BATCH, list(design.batch)),
        (COVARIATE, list(design.covariates)),
        (KEPT, kept),
    ):
        varying = [name for name in names if name not in taken and sheet[name].nunique() > 1]
        columns[role] = _typed(design, sheet[varying])
        taken.update(varying)
    return columns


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
        blocks["replicate group"] = np.where(split, material + 1, 0).astype(str)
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
            warnings.append(
                f"{name!r} is both tested and the subject. Its samples count as independent, so "
                "the test shows only that these particular subjects differ."
            )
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
        if matrix.missing is None:
            return Matrix(
                members @ matrix.values / members.sum(axis=1)[:, None], names, matrix.genes
            )
        n_observed = members @ ~matrix.missing
        means = members @ np.where(matrix.missing, 0, matrix.values) / np.maximum(n_observed, 1)
        impute(means, n_observed == 0)
        return Matrix(means, names, matrix.genes, missing=n_observed == 0)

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


def _comparisons(
    column: "pd.Series[Any]",
    level: str | None,
    reference: str | Sequence[str] | None,
    warnings: list[str],
) -> list[Comparison]:
    """Return the comparisons to make in a column, the main one first, and add to ``warnings``."""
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
    others = sorted(set(levels) - set(references), key=lambda other: (-sizes[other], other))
    if level is not None or not others:
        return [(level or levels[0], references)]
    if len(others) > _MOST_CONTRASTS:
        warnings.append(
            f"Only the {_MOST_CONTRASTS} largest groups of {str(column.name)!r} have a table of "
            "their own. The F test covers them all, and any one can be chosen as the contrast."
        )
    return [(other, references) for other in others[:_MOST_CONTRASTS]]


def _factors(
    values: "pd.Series[Any]", positions: Ints, comparisons: list[Comparison]
) -> dict[str, Factor]:
    """Return the factor of each comparison, under a name such as "treated vs control"."""
    factors = {}
    for pair in comparisons:
        name = str(values.name) if pair is None else f"{pair[0]} vs {' + '.join(pair[1])}"
        factors[name] = Factor.of(values, positions, pair)
    return factors
