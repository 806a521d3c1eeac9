"""The study that a command names: a demo, a folder, a zip or a table."""

import os
from collections.abc import Sequence
from pathlib import Path

from ruvcore.cli.terminal import tell
from ruvcore.datasets.demos import demos, load_demo
from ruvcore.errors import InputError, listing
from ruvcore.io.files import Content
from ruvcore.saving.archive import MANIFEST
from ruvcore.saving.folder import is_study, read_study
from ruvcore.saving.recipe_file import SavedRecipe
from ruvcore.saving.recipe_inputs import read_again
from ruvcore.saving.recipe_restore import restored
from ruvcore.study import Study


def open_study(given: str, recipe: SavedRecipe | None, more_tables: Sequence[str] = ()) -> Study:
    """Open a demo, a study folder or a saved study, or the tables that a recipe was made for."""
    if more_tables and not is_table(given):
        raise InputError(f"{given!r} is a whole study, so no table can be merged with it.")
    if is_demo(given):
        study, changes = restored(recipe, load_demo(given)) if recipe else (load_demo(given), [])
    elif not is_table(given):
        study, changes = read_study(given, recipe=recipe)
    elif recipe:
        files = [Content.of(file, None) for file in (given, *more_tables)]
        study, changes = restored(recipe, read_again(recipe, files))
    else:
        raise InputError(
            f"{given!r} is not a study folder or a saved study. Open a table on the Data page of "
            "'ruvcore app', or give it to 'ruvcore run' with --samples or --recipe."
        )
    for change in changes:
        tell(f"warning: {change}")
    return study


def is_table(given: str) -> bool:
    return not (is_demo(given) or is_study(given))


def is_demo(given: str) -> bool:
    """Return whether a name is a demo's. A file or study folder of that name comes first."""
    if os.path.isfile(given) or os.path.isfile(Path(given, MANIFEST)):  # noqa: PTH113 (no raise)
        return False
    if given not in (offered := demos()) and not os.path.lexists(given):
        raise InputError(
            f"There is no folder, file or demo {given!r:.200}. Demos: {listing(offered, 20)}."
        )
    return given in offered
