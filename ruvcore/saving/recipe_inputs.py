"""Reading a study's files, with the options that a recipe recorded for them."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ruvcore.errors import InputError, listing
from ruvcore.io.expression import read_expression
from ruvcore.io.files import Content
from ruvcore.io.parsed import SampleSheet, Source
from ruvcore.io.sheets import read_sample_sheet
from ruvcore.saving.assembly import study_of_tables, with_sheets
from ruvcore.saving.former_readings import keep_saved_headings, keep_saved_samples
from ruvcore.saving.recipe_file import SavedRecipe, values_digest
from ruvcore.saving.recipe_restore import origin
from ruvcore.study import Study


def study_of(
    files: Sequence[Content], recipe: SavedRecipe | None, sheet: Content | None = None
) -> Study:
    """Read expression tables as a study, merging them if there are several.

    ``sheet`` is not joined. It is only consulted for the names that saved work gives the samples.
    """
    samples = partial(_read, read_sample_sheet, "samples", sheet, recipe) if sheet else None
    readers = [partial(_read, read_expression, "expression", file, recipe) for file in files]
    tables = [keep_saved_samples(read, recipe, samples) for read in readers]
    if recipe and len(tables) > 1:
        # Format versions 1 and 2 merged on exact ids, and so does such work when it is saved again.
        with suppress(InputError):  # no id is in every table
            study = study_of_tables(tables, exact_ids=True)[0]
            if values_digest(study.raw) == recipe.data_sha256:
                return study
    return study_of_tables(tables)[0]


def with_sheet(
    study: Study, file: Content, recipe: SavedRecipe | None, manifest: dict[str, Any] | None = None
) -> Study:
    """Read one sample sheet with its recorded options, and join it to the study."""
    return with_sheets(study, [_read_sheet(file, recipe, manifest or {})])[0]


def read_again(recipe: SavedRecipe, files: Sequence[Content]) -> Study:
    """Read a recipe's study from loose files, which are recognised by digest or else by name.

    If one table is lacking and one file is unknown, that file is taken for the table. The sample
    sheets and the control list are optional, because the recipe holds their contents.
    """
    left = {file: file.source() for file in files}
    found = {role: [_take(s, left) for s in sources] for role, sources in recipe.sources.items()}
    tables = found.get("expression") or [None]
    if another := len(left) == tables.count(None) == 1:
        tables[tables.index(None)] = left.popitem()[0]
    if None in tables:
        raise InputError(f"The recipe was made for {origin(recipe)}. Give it those data.")
    if left:
        raise InputError(
            f"The recipe has no use for {listing(file.name for file in left)}. Leave it out."
        )
    study = study_of(list(filter(None, tables)), recipe)
    if sheets := [_read_sheet(file, recipe, {}) for file in found.get("samples", ()) if file]:
        study = with_sheets(study, sheets)[0]
    if controls := tuple(file.source() for file in found.get("controls", ()) if file):
        study = study.replace(sources=study.sources | {"controls": controls})
    return study if another else study.replace(title=recipe.title)


def recorded(recipe: SavedRecipe, role: str, file: Content) -> Source | None:
    """Return the recipe's record of a file, found by its digest or, if it has changed, its name."""
    sources, digest = recipe.sources.get(role, ()), file.source().sha256
    same = [source for source in sources if source.sha256 == digest]
    return next(iter(same + [source for source in sources if source.name == file.name]), None)


def _take(wanted: Source, left: dict[Content, Source]) -> Content | None:
    """Remove the wanted file from ``left``, and return it."""
    for key in ("sha256", "name"):
        for file, source in left.items():
            if getattr(source, key) == getattr(wanted, key):
                del left[file]
                return file
    return None


def _read_sheet(file: Content, recipe: SavedRecipe | None, manifest: dict[str, Any]) -> SampleSheet:
    sheet = _read(read_sample_sheet, "samples", file, recipe)
    return keep_saved_headings(sheet, file.read(), recipe, manifest)


def _read(
    reader: Callable[..., Any], role: str, file: Content, recipe: SavedRecipe | None, **more: Any
) -> Any:
    """Read a file with the options that the recipe recorded for that file, and any ``more``."""
    source = recipe and recorded(recipe, role, file)
    options = source.options if source else {}
    allowed = set(inspect.signature(reader).parameters) - {"path_or_file", "name"}
    if unknown := sorted(set(options) - allowed):
        raise InputError(
            f"The recipe reads {file.name!r} with the unknown option {listing(unknown)}. Remove it."
        )
    return reader(file.read(), name=file.name, **(options | more))
