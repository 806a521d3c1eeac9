"""``ruvcore.correct``: from data and column names to a corrected study, in one call.

The command line and the exported Python script both go through this module.
"""

import dataclasses
import difflib
import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.analysis.defaults import default_correction
from ruvcore.analysis.recipe import VIEW_SETTINGS, Recipe
from ruvcore.core import Matrix, names, one_of
from ruvcore.core.matrix import is_anndata
from ruvcore.core.model import as_numbers
from ruvcore.errors import InputError, listing, warn_of
from ruvcore.export.results import Result
from ruvcore.io.expression import read_expression
from ruvcore.io.files import identify
from ruvcore.io.genelists import read_gene_list
from ruvcore.io.parsed import SampleSheet
from ruvcore.io.sheets import read_sample_sheet
from ruvcore.methods.registry import method_named
from ruvcore.preprocessing.housekeeping import find_housekeeping
from ruvcore.preprocessing.preparation import Preparation
from ruvcore.saving.assembly import find_controls, study_of_tables, with_sheets
from ruvcore.saving.folder import is_study, read_study
from ruvcore.selection.suggestion.choice import suggest_for_study
from ruvcore.study import Setup, Study, analysis_of
from ruvcore.study.preparing import proposed_preparation, warnings_on_preparation

Columns = str | Sequence[str] | None
Warn = Callable[[str], None]

#: The keywords of ``correct``, by what takes them.
KEYWORDS = {
    "setup": [name for name in Setup.__dataclass_fields__ if name != "controls"],
    "recipe": [
        name for name in Recipe.__dataclass_fields__ if name not in ("method", "covariates")
    ],
    "preparation": list(Preparation.__dataclass_fields__),
    "reader": [*inspect.signature(read_expression).parameters][2:],
    "other": ["controls", "method", "accept_sheet"],
}


def correct(
    data: Any,
    samples: Any = None,
    *,
    batch: Columns = None,
    keep: Columns = None,
    covariates: Columns = None,
    subject: str | None = None,
    replicates: Columns = None,
    label: str | None = None,
    controls: Any = None,
    method: str | None = None,
    **settings: Any,
) -> Result:
    """Remove unwanted variation from expression data.

    Describe the study by naming columns of its sample sheet. The values are then prepared, and the
    correction is chosen, just as the dashboard does it. Counts may be passed as they are.

    Parameters
    ----------
    data : DataFrame, AnnData, Study or path
        The samples × genes table. An AnnData's ``obs`` is its sample sheet. A path may name a table
        in any format that :func:`read_expression` reads, a study folder or a saved study. A list of
        paths is merged. A ``Study`` brings its own description, which the keywords override.
    samples : DataFrame, SampleSheet or path, optional
        The sample sheet, with the sample ids in its index or in a column. It may be a list of
        sheets, one for each table.
    batch : str or list of str, optional
        The columns of unwanted groups, such as the run or the lab.
    keep : str or list of str, optional
        The columns of biology to keep, such as the condition.
    covariates : str or list of str, optional
        The columns of unwanted measurements, such as RNA integrity.
    subject : str, optional
        The column that names the patient or animal that each sample came from.
    replicates : str or list of str, optional
        Samples that agree on all these columns are technical replicates.
    label : str, optional
        The column of known classes. It colours the plots and scores the result, and the correction
        does not see it unless it is also in ``keep``.
    controls : list of str, "housekeeping", "all" or path, optional
        The negative control genes, which the biology should not affect.
    method : str, optional
        A method of :class:`Recipe`; or ``"limma"``, ``"ruvg"``, ``"ruv3"`` or ``"prps"``; or
        ``"suggest"``, to let :func:`suggest` choose. By default it is the study's own correction
        if it has one, and otherwise the default for the design.
    **settings
        Any field of :class:`Recipe` (``k``, ``nu``, ``n_iter``, ``n_clusters``), of
        :class:`Preparation` (``transform``, ``normalize``) or of :class:`Setup` (``pairs``,
        ``excluded``, ``groups``, ``measurements``, ``gene_test``). ``scale`` says what the values
        are, and a table that is read from a file takes any option of :func:`read_expression`.
        ``accept_sheet=True`` confirms what :func:`propose_replacements` finds.

    Returns
    -------
    Result
        The corrected values, the verdict, the plots and the gene tests.

    Raises
    ------
    InputError
        If the input cannot be used, or the correction that it describes is impossible.

    Warns
    -----
    RuvWarning
        For each thing that deserves a look, such as a setting that the method does not use.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016), Biostatistics 17(1):16–28.

    Examples
    --------
    >>> import ruvcore
    >>> made = ruvcore.simulate(n_samples=24, n_genes=500, counts=True)
    >>> result = ruvcore.correct(made.data, made.samples, batch="batch", keep="class")
    >>> result.recipe.describe()
    'Remove batch (limma), keeping the biology'
    >>> result.test_genes("class").table.shape[0] == result.corrected.shape[1]
    True
    """
    named = {
        "batch": batch,
        "keep": keep,
        "covariates": covariates,
        "subject": subject,
        "replicates": replicates,
        "label": label,
        "controls": controls,
        "method": method,
    }
    keywords = {name: value for name, value in named.items() if value is not None} | settings
    known = [name for group in KEYWORDS.values() for name in group]
    if unknown := [name for name in keywords if name not in known]:
        similar = difflib.get_close_matches(unknown[0], known, n=1)
        fix = f"Did you mean {similar[0]!r}?" if similar else f"Use one of {listing(known, 80)}."
        raise InputError(f"There is no setting {unknown[0]!r}. {fix}")
    warnings: list[str] = []
    try:
        study = describe_study(data, samples, keywords, warnings.append)
        return correct_study(study, keywords, warnings.append)
    finally:  # a warning about the input often explains the error that follows it
        warn_of(warnings)


def correct_study(study: Study, keywords: dict[str, Any], warn: Warn) -> Result:
    """Do the second half of ``correct``: choose the correction, fit it and check it."""
    _warn_all(warn, warnings_on_preparation(study))
    result = _choose(study, keywords, warn)
    analysis, recipe = analysis_of(result.study), result.recipe
    _warn_all(warn, analysis.view(recipe).notes)
    # Whoever sets use_keep=False has asked for the kept columns to go unused.
    if keywords.get("use_keep", True) and (unkept := analysis.unused_roles(recipe).get("keep")):
        warn(unkept)
    unused = [
        name
        for name, value in _part(keywords, "recipe").items()
        if name not in (*recipe.used(), "use_keep") and value != getattr(Recipe(), name)
    ]
    if unused:
        warn(
            f"{listing(unused)} has no effect on this correction ({recipe.describe()}). Name a "
            "method that uses it, or leave it out."
        )
    return result


def describe_study(data: Any, samples: Any, keywords: dict[str, Any], warn: Warn) -> Study:
    """Do the first half of ``correct``: make a study of the data, the sheets and the roles."""
    reader = _part(keywords, "reader")
    if _is_path(data) and is_study(data):
        data, changes = read_study(data)
        _warn_all(warn, changes)
    is_new = not isinstance(data, Study)
    paths = data if isinstance(data, list | tuple) else [data]
    if paths and all(map(_is_path, paths)):
        tables = [read_expression(path, **reader) for path in paths]
        study, merging = study_of_tables(tables)
        _warn_all(warn, [*(text for table in tables for text in table.warnings), *merging])
    elif any(isinstance(table, pd.DataFrame) for table in paths) and paths is data:
        raise InputError(
            "Only files can be merged here. Give the tables' paths, or join the DataFrames on "
            'their shared genes with pandas.concat(tables, join="inner").'
        )
    elif stray := [name for name in reader if name != "scale" or not is_new]:
        raise InputError(f"{listing(stray)} applies only to a new table file. Leave it out.")
    else:
        study = _study_in_memory(data) if is_new else data
    if samples is not None:
        study = _with_samples(study, samples, keywords.get("accept_sheet", False), warn)
    if "controls" in keywords:
        study = _with_controls(study, keywords["controls"], warn)

    setup = _part(keywords, "setup")
    if "replicates" in setup:
        setup["replicates"] = [names("replicates", setup["replicates"])]
    # A pandas categorical is a set of groups, even if its values are numbers.
    sheet = getattr(data, "obs", None) if samples is None else samples
    if isinstance(sheet, pd.DataFrame):
        taken = names("measurements", setup.get("measurements", ()))
        categorical = [str(name) for name in sheet.select_dtypes("category") if name not in taken]
        setup["groups"] = [*names("groups", setup.get("groups", study.setup.groups)), *categorical]
    start = study.setup.preparation
    if is_new and (study.setup.controls or not study.sources.get("expression")):
        start = proposed_preparation(study, reader.get("scale"))
    steps = _part(keywords, "preparation")
    setup["preparation"] = dataclasses.replace(setup.get("preparation", start), **steps)
    if any(getattr(study.setup, name) != value for name, value in setup.items()):
        study = study.replace(**setup)
    _check_kinds(
        study, names("groups", keywords.get("groups", ())), keywords.get("measurements", ())
    )
    return study


def _check_kinds(study: Study, groups: tuple[str, ...], measurements: Columns) -> None:
    """Refuse a column that is declared to be groups or a measurement, and cannot be."""
    measured = names("measurements", measurements)
    for name in (*groups, *measured):
        one_of("A column of groups or measurements", name, list(study.sheet.columns))
    if text := [name for name in measured if as_numbers(study.samples[name]) is None]:
        raise InputError(f"{listing(text)} holds text, so it cannot be a measurement.")
    if both := [name for name in groups if name in study.setup.covariates]:
        raise InputError(
            f"{listing(both)} is declared to be groups, but a covariate is a measurement. Make "
            "it a batch instead."
        )


def _study_in_memory(data: Any) -> Study:
    """Make a study, with text ids, of a DataFrame, an AnnData or an array."""
    matrix = Matrix.of(data, allow_missing=True)
    samples, genes = (
        pd.Index(ids.map(str), dtype=object) for ids in (matrix.samples, matrix.genes)
    )
    # It is copied, because the result is computed later and the caller's table may change.
    raw = pd.DataFrame(matrix.masked(np.array(matrix.values)), samples, genes, copy=False)
    if not is_anndata(data):
        return Study(raw)
    obs, var = data.obs.set_axis(samples), data.var.set_axis(genes)
    return Study(raw, sheet=obs.rename(columns=str), genes=var.rename(columns=str).astype(object))


def _with_samples(study: Study, samples: Any, accept: bool, warn: Warn) -> Study:
    sheets: list[Any] = []
    for given in samples if isinstance(samples, list | tuple) else [samples]:
        if _is_path(given) or isinstance(given, SampleSheet):
            sheets.append(read_sample_sheet(given) if _is_path(given) else given)
            _warn_all(warn, sheets[-1].warnings)
        elif isinstance(given, pd.DataFrame):
            _refuse_transposed(study, given)
            # With text ids, the row numbers of an unnamed table match those of its sheet.
            unnamed = given.index.map(str).equals(study.raw.index)
            sheets.append(given.rename(index=str if unnamed else None, columns=str))
        else:
            raise InputError(
                "samples must be the sample sheet, as a DataFrame or a file's path; got a "
                f"{type(given).__name__}."
            )
    study, joined = with_sheets(study, sheets, accept=accept)
    _warn_all(warn, joined.warnings)
    return study


def _refuse_transposed(study: Study, sheet: pd.DataFrame) -> None:
    """Raise InputError if the sheet's ids name the table's columns and not its rows."""
    candidates = [sheet.index.map(str), *(column.map(str) for _, column in sheet.items())]
    in_rows, in_columns = (
        max(ids.isin(candidate).mean() for candidate in candidates) for ids in study.raw.axes
    )
    if in_columns > 0.5 > in_rows:
        raise InputError(
            "The sample sheet's ids are the table's columns, so the table is genes × samples. It "
            "must be samples × genes: pass data.T."
        )


def _with_controls(study: Study, given: Any, warn: Warn) -> Study:
    """Set the control genes. A file comes before the word of the same name."""
    if isinstance(given, str) and given in ("all", "housekeeping") and not Path(given).exists():
        genes = study.raw.columns if given == "all" else find_housekeeping(study.genes).genes
        if not len(genes):
            raise InputError(
                "No housekeeping gene is among the ids, which are like "
                f"{listing(study.raw.columns[:3])}. Give a list of control genes, or 'all'."
            )
        return study.replace(controls=tuple(genes))
    if _is_path(given):
        wanted = read_gene_list(given, known=set(study.raw.columns))
        study = study.replace(sources=study.sources | {"controls": (identify(given),)})
    elif np.asarray(given).dtype == bool and len(given) == study.raw.shape[1]:
        wanted = list(study.raw.columns[np.asarray(given)])
    else:
        wanted = [str(gene) for gene in given]
    if not wanted:
        return study.replace(controls=())
    found = find_controls(study, wanted)
    if found.unmatched:
        warn(f"The table lacks the control genes {listing(found.unmatched)}.")
    return study.replace(controls=tuple(found.matched))


def _choose(study: Study, keywords: dict[str, Any], warn: Warn) -> Result:
    """Choose the recipe: a named method, the study's own correction, or the design's default."""
    analysis, recipe = analysis_of(study), study.recipe
    method, settings = keywords.get("method"), _part(keywords, "recipe")
    if "batch" in keywords:
        analysis.design.refuse_measured_batch()
    suggestion = None
    if method == "suggest":
        if fixed := [name for name in settings if name not in VIEW_SETTINGS]:
            raise InputError(f"Suggest chooses {fixed[0]} itself. Leave out one or the other.")
        suggestion = suggest_for_study(study, recipe.uncorrected().replace(**settings))
        recipe = suggestion.recipe
        _warn_all(warn, filter(None, [suggestion.caution]))
    elif method is not None:
        method = method_named(method).name
        recipe = recipe.uncorrected().replace(method=method, use_keep=bool(study.setup.keep))
    elif recipe.method == "none" and not recipe.center_by:
        default = default_correction(analysis)
        setup = study.setup
        declared = setup.batch or setup.covariates or study.controls or study.replicates
        if default.recipe.method == "none" and declared:
            raise InputError(default.obstacle)
        if default.obstacle:
            instead = f"Another correction was used instead: {default.recipe.describe()}."
            warn(f"{default.obstacle} {instead if declared else 'The data are left uncorrected.'}")
        recipe = default.recipe.replace(**{name: getattr(recipe, name) for name in VIEW_SETTINGS})
    elif "keep" in keywords:
        recipe = recipe.replace(use_keep=bool(study.setup.keep))
    recipe = recipe.replace(**settings)
    return Result(study.replace(recipe=recipe), suggestion=suggestion)


def _part(keywords: dict[str, Any], group: str) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name in KEYWORDS[group]}


def _is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def _warn_all(warn: Warn, texts: Iterable[str]) -> None:
    for text in texts:
        warn(text)
