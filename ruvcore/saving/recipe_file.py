"""The recipe file: JSON that records the work on a study, but not its expression values.

Every later release must read what this one writes. A change that an older release would refuse
or misread raises ``VERSION``, and the reading of the older versions stays; tests/saved has a file
of each.
"""

import contextlib
import dataclasses
import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ruvcore._version import __version__
from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import InputError, listing
from ruvcore.io import limits
from ruvcore.io.files import Content, File
from ruvcore.io.parsed import Source
from ruvcore.preprocessing.preparation import Preparation
from ruvcore.study import Setup, Study, analysis_of
from ruvcore.study.setup import COLUMN_LISTS
from ruvcore.supervised.settings import GeneTest

FORMAT, VERSION = "ruvcore recipe", 3
MOST_BYTES = 64 * 2**20
_MOST_PINS = 1000
#: What a study's files can be for, and what to call each.
ROLES = {"expression": "expression table", "samples": "sample sheet", "controls": "control list"}

_PARTS = {
    **dict.fromkeys(["format", "written_by", "title", "data_sha256"], str),
    **dict.fromkeys(["inputs", "setup", "settings", "sheet"], dict),
    "version": int,
    "pins": list,
}
_SOURCE = {
    **dict.fromkeys(["name", "sha256"], str),
    "options": dict,
    "genes_in_rows": bool,
    "id_header": str,
    "n_genes": int,
}
_SETUP = {
    "preparation": dict,
    "controls_from": str,
    **dict.fromkeys(["label", "subject", "gene_test"], object),
    **dict.fromkeys(["controls", "replicates", "pairs", "excluded", *COLUMN_LISTS], list),
}
#: The keys of the setup that version 1 had. The others came later, and so may be absent.
_FIRST_SETUP = {"preparation", "controls", "label", "batch", "replicates", "pairs", "excluded"}
_KIND_NAMES = {
    str: "text",
    dict: "a table of keys",
    list: "a list",
    bool: "true or false",
    int: "a whole number",
}


@dataclass(frozen=True, eq=False)
class SavedRecipe:
    """What a recipe file holds."""

    title: str
    sources: dict[str, tuple[Source, ...]]
    #: The ``values_digest`` of the table as it was read.
    data_sha256: str
    setup: Setup
    recipe: Recipe
    #: None in a saved study, where the sheet is a file of its own.
    sheet: pd.DataFrame | None
    pins: tuple[Recipe, ...]
    version: int


def recipe_bytes(study: Study, recipe: Recipe, *, with_sheet: bool = True) -> bytes:
    """Return the recipe file. Defaults that depend on the data are written out as numbers."""
    with contextlib.suppress(InputError):  # work that cannot run yet is saved as it stands
        recipe = analysis_of(study).explicit(recipe).replace(n_clusters=recipe.n_clusters)
    content: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"ruvcore {__version__}",
        "title": study.title,
        "settings": recipe.to_dict(),
        "inputs": {
            role: [{key: getattr(source, key) for key in _SOURCE} for source in study.sources[role]]
            for role in ROLES
            if study.sources.get(role)
        },
        "data_sha256": values_digest(study.raw),
        "setup": dataclasses.asdict(study.setup),
    }
    if study.pins:
        content["pins"] = [pin.to_dict() for pin in study.pins]
    if with_sheet:
        columns = {str(name): cells_of(column) for name, column in study.sheet.items()}
        content["sheet"] = {
            "samples": list(map(str, study.sheet.index)),
            "columns": {name: _shortened(cells) for name, cells in columns.items()},
        }
    written = (_laid_out(content) + "\n").encode()
    if len(written) > MOST_BYTES:
        raise InputError("The sample sheet is too large for a recipe file. Save the whole study.")
    return written


def read_recipe(path_or_file: File, name: str | None = None) -> SavedRecipe:
    """Read a recipe file, and check it from end to end."""
    content = Content.of(path_or_file, name)
    name, again = content.name, "Use a recipe that ruvcore saved."
    if content.size > MOST_BYTES:
        raise InputError(f"{name!r} is over {MOST_BYTES >> 20} MB, too large a recipe. {again}")
    try:
        found = json.loads(content.read(), object_pairs_hook=_without_repeats)
        json.dumps(found, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name!r} is not valid UTF-8 JSON: {error}. {again}") from error
    if not isinstance(found, dict) or found.get("format") != FORMAT:
        raise InputError(f"{name!r} is not a ruvcore recipe. {again}")
    check_version(name, found.get("version"), VERSION)
    try:
        return _parsed(found)
    except (InputError, OverflowError) as error:
        raise InputError(f"The recipe {name!r} cannot be used. {error}") from error


def check_version(name: str, version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{name!r} has no valid format version; got {version!r:.40}. Correct it.")
    if version > newest:
        raise InputError(
            f"{name!r} was saved by a newer ruvcore: its format version is {version}, and ruvcore "
            f"{__version__} reads up to {newest}. Upgrade ruvcore to open it."
        )


def values_digest(raw: pd.DataFrame) -> str:
    """Return the SHA-256 of a table's ids and values, whatever file they came from.

    Saved recipes hold this digest, so the way that it is computed must never change.
    """
    ids = [list(map(str, raw.index)), list(map(str, raw.columns))]
    digest = hashlib.sha256(json.dumps(ids).encode())
    values = raw.to_numpy(dtype=np.float64)
    for top in range(0, len(values), 64):
        # Adding 0 turns −0 into 0, and all NaNs are given the same bits.
        block = values[top : top + 64] + 0.0
        block[np.isnan(block)] = np.nan
        digest.update(np.ascontiguousarray(block, dtype="<f8").data)
    return digest.hexdigest()


def cells_of(column: "pd.Series[Any]") -> list[str | None]:
    """Return a sheet's column as it is saved: text, with None for a missing value."""
    return [None if blank else str(cell) for cell, blank in zip(column, column.isna(), strict=True)]


def _shortened(cells: list[str | None]) -> Any:
    """Write a constant column as one value, because GEO repeats whole protocols for each sample."""
    return cells[0] if len(set(cells)) == 1 else cells


def _laid_out(value: Any, indent: str = "") -> str:
    """Return JSON that has a line for each key, with each list on a single line."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    lines = [f"{inner}{_laid_out(key)}: {_laid_out(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r:.60} occurs twice")
        found[key] = value
    return found


def _parsed(found: dict[str, Any]) -> SavedRecipe:
    _check(found, "The file", _PARTS, optional={"sheet", "pins"})
    inputs = _check(found["inputs"], "inputs", dict.fromkeys(ROLES, list), optional=set(ROLES))
    setup = _check(found["setup"], "setup", _SETUP, optional=set(_SETUP) - _FIRST_SETUP)
    steps, settings = (dict.fromkeys(vars(kind()), object) for kind in (Preparation, Recipe))
    _check(setup["preparation"], "preparation", steps, optional=set(steps) - {"transform"})
    if len(pins := found.get("pins", [])) > _MOST_PINS:
        raise InputError(f"It has {len(pins):,} pins, and the limit is {_MOST_PINS}. Remove some.")
    recipe, *pinned = (
        Recipe.from_dict(_check(one, "settings", settings, optional=set(settings) - {"method"}))
        for one in [found["settings"], *pins]
    )
    choices: dict[str, Any] = setup | {"preparation": Preparation(**setup["preparation"])}
    if (test := setup.get("gene_test")) is not None:
        keys = dict.fromkeys(GeneTest.__dataclass_fields__, object)
        choices["gene_test"] = GeneTest(**_check(test, "gene_test", keys, set(keys) - {"column"}))
    return SavedRecipe(
        found["title"],
        {role: tuple(map(_source, files)) for role, files in inputs.items()},
        _digest(found["data_sha256"]),
        Setup(**choices),
        recipe,
        _sheet(found["sheet"]) if "sheet" in found else None,
        tuple(pinned),
        found["version"],
    )


def _check(
    found: Any, what: str, kinds: Mapping[str, type], optional: set[str] | None = None
) -> dict[str, Any]:
    if not isinstance(found, dict):
        raise InputError(f"{what} must be {_KIND_NAMES[dict]}; got {found!r:.60}.")
    if unknown := [key for key in found if key not in kinds]:
        raise InputError(f"{what} has the unknown key {listing(unknown)}. Correct or remove it.")
    if lacking := [key for key in kinds if key not in {*found, *(optional or ())}]:
        raise InputError(f"{what} lacks the key {listing(lacking)}. Put it back.")
    for key, value in found.items():
        if not isinstance(value, kinds[key]):
            raise InputError(f"{key} must be {_KIND_NAMES[kinds[key]]}; got {value!r:.60}.")
    return found


def _source(found: Any) -> Source:
    _digest(_check(found, "An input", _SOURCE, optional={"n_genes"})["sha256"])
    return Source(**found)


def _digest(text: str) -> str:
    if not re.fullmatch("[0-9a-f]{64}", text):
        raise InputError(f"{text!r:.80} is not a SHA-256 digest. Put the saved one back.")
    return text


def _sheet(found: dict[str, Any]) -> pd.DataFrame:
    ids = _check(found, "sheet", {"samples": list, "columns": dict})["samples"]
    if not all(isinstance(name, str) for name in ids) or len(set(ids)) < len(ids):
        raise InputError("The sheet's samples must be different ids, each as text.")
    limits.check_shape(len(ids), len(found["columns"]), text=True)
    columns = {}
    for name, given in found["columns"].items():
        cells = given if isinstance(given, list) else [given] * len(ids)
        if len(cells) != len(ids) or not all(isinstance(cell, str | None) for cell in cells):
            raise InputError(f"The sheet's column {name!r:.60} must hold text or null per sample.")
        columns[name] = cells
    return pd.DataFrame(columns, index=pd.Index(ids, dtype=object), dtype=object)
