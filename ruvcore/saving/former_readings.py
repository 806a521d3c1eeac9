"""Opening saved work whose files were read differently in format version 1.

The work keeps its samples, their names and the names of its sheet's columns. A table that version 1
misread is read correctly, and a warning says what has changed.
"""

import dataclasses
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import InputError, listing
from ruvcore.io.parsed import ExpressionFile, SampleSheet
from ruvcore.io.sheets import read_sample_sheet
from ruvcore.preprocessing.preparation import TRANSFORMS
from ruvcore.preprocessing.proposal import propose_preparation
from ruvcore.preprocessing.scale import some_values
from ruvcore.saving.recipe_file import SavedRecipe
from ruvcore.study import Setup, Study
from ruvcore.study.roles import ROLES


def keep_saved_samples(
    read: Callable[..., ExpressionFile],
    recipe: SavedRecipe | None,
    sheet: Callable[[], SampleSheet] | None,
) -> ExpressionFile:
    """Read a table so that it has the samples that saved work refers to.

    ``read`` reads the file, with any further options. A column that the sample sheet describes
    stays a sample, whatever it looks like. Samples that the work names by their full headings, such
    as ``S1.AVG_Signal``, keep those names.
    """
    table = read()
    structure = table._structure  # noqa: SLF001 (private to the package)
    if not (structure.revisions or structure.headings):
        return table
    taken = {*table.data.index, *structure.headings.values()}
    named = described = set[str]()
    if sheet is not None:
        known, columns = {*taken, *structure.columns}, sheet().table.items()
        named = described = max((known.intersection(cells) for _, cells in columns), key=len)
    elif recipe is not None and recipe.sheet is not None:
        named, described = set(recipe.sheet.index), set(recipe.sheet.dropna(how="all").index)
    wide = structure.genes_in_rows and structure.sample_column is None
    lost = described.intersection(structure.columns) - taken - {structure.id_column}
    if wide and lost and taken & described:
        wanted = {*structure.value_columns, *lost}
        return read(value_columns=[name for name in structure.columns if name in wanted])
    headings = structure.headings
    if len({*headings.values()} & named) <= len({*headings} & named):
        return table
    return dataclasses.replace(
        table,
        data=table.data.rename(index=headings),
        samples=table.samples.rename(index=headings),
        notes=[*table.notes, "The samples keep their whole headings, as the saved work has them."],
    )


def keep_saved_headings(
    sheet: SampleSheet, file: bytes, saved: SavedRecipe | None, manifest: Mapping[str, Any]
) -> SampleSheet:
    """Read a sheet again with its first # row as the header, if saved work uses those headings.

    Version 1 took that row for the header, as in the clinical files of cBioPortal.
    """
    structure, source = sheet._structure, sheet.source  # noqa: SLF001
    above = [
        number
        for number, cells in structure.first_rows.items()
        if number < (structure.header_row or 0) and cells[0].startswith("#") and any(cells[1:])
    ]
    if not above or "header_row" in source.options:
        return sheet
    if saved is None:
        setup = Setup(**{role: manifest[role] for role in ROLES if role in manifest})
        recipe = Recipe.from_dict(manifest.get("start", {}))
    else:
        setup, recipe = saved.setup, saved.recipe
    used = [
        setup.label,
        *chain(setup.batch, *setup.replicates, recipe.center_by, recipe.covariates),
    ]
    if saved is not None and saved.sheet is not None:
        used = list(saved.sheet.columns)
    with suppress(InputError):
        other = read_sample_sheet(file, name=source.name, header_row=above[0], **source.options)
        if other.table.columns.isin(used).sum() > sheet.table.columns.isin(used).sum():
            return other
    return sheet


def what_changed(saved: SavedRecipe, study: Study) -> list[str]:
    """Return sentences that explain why a recipe's own file gives other values than it did."""
    if saved.version > 1:
        return []
    then = [] if saved.sheet is None else list(saved.sheet.index)
    gone = [name for name in then if name not in study.raw.index]
    return _revisions(study) + ([f"It no longer has the sample {listing(gone)}."] if gone else [])


def changes_to_folder(study: Study, manifest: dict[str, Any]) -> list[str]:
    """Return a warning if a folder that has no recipe gives another matrix than in version 1."""
    if manifest.get("version", 1) > 1:
        return []
    changes = _revisions(study)
    if "scale" not in manifest:
        then = propose_preparation(study.raw, scale=(scale := _former_scale(study.raw)))
        if then.transform != (now := study.setup.preparation.transform):
            changes.append(
                f"Its transform is now {TRANSFORMS[now]!r}, and was {TRANSFORMS[then.transform]!r}"
                f', which scale = "{scale}" brings back.'
            )
    if not changes:
        return []
    return [
        f"{manifest['expression']!r} is not read as it was in version 1. {' '.join(changes)} "
        "Add version = 2 to study.toml to accept this."
    ]


def _revisions(study: Study) -> list[str]:
    sources = study.sources.get("expression", ())
    return list(dict.fromkeys(note for source in sources for note in source.revisions))


def _former_scale(raw: pd.DataFrame) -> str:
    """Guess the scale by version 1's rule."""
    values = some_values(raw)
    if not len(values):
        return "log"
    whole = np.mean(values == np.round(values)) > 0.99
    large = np.quantile(values, 0.999) > 40 or values.max() > 1000
    if values.min() < 0 or not (whole or large):
        return "log"
    return "counts" if whole or np.mean(values == 0) > 0.05 else "intensities"
