"""Read study folders: a ``study.toml`` that names the files and gives the columns their roles."""

import dataclasses
import os
import re
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import names
from ruvcore.errors import InputError, counted, listing, warn_of
from ruvcore.io.files import Content, File, expanded, identify
from ruvcore.io.genelists import read_gene_list
from ruvcore.io.guard import always_guarded, trusted
from ruvcore.io.joining import join_samples
from ruvcore.io.parsed import known_scale
from ruvcore.io.sheets import read_sample_sheet
from ruvcore.preprocessing.control_genes import match_controls
from ruvcore.preprocessing.proposal import propose_preparation
from ruvcore.saving.archive import MANIFEST, StudyZip, holds_study
from ruvcore.saving.archive_tables import VERSION, exact_annotation, exact_matrix
from ruvcore.saving.former_readings import changes_to_folder
from ruvcore.saving.recipe_file import SavedRecipe, check_version, read_recipe
from ruvcore.saving.recipe_inputs import study_of, with_sheet
from ruvcore.saving.recipe_restore import restored
from ruvcore.study import Setup, Study
from ruvcore.study.setup import COLUMN_LISTS

MOST_BYTES = 4 * 2**20
#: The most dots and opening brackets. The parser's memory grows with the square of a key's parts.
MOST_NESTING = 100
_FILES = ("expression", "samples", "genes", "controls", "recipe")
#: The keys that are passed to ``Setup`` as they are.
ROLE_KEYS = ("label", "subject", "replicates", "controls_from", *COLUMN_LISTS)
#: A recipe file holds these choices, so a manifest that names one may not repeat them.
_CHOICES = ("controls", "scale", "start", *ROLE_KEYS)
_KINDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["title", "description", "credit", "scale", *_FILES], (str,)),
    **dict.fromkeys(["label", "subject", "controls_from"], (str,)),
    **dict.fromkeys(["replicates", *COLUMN_LISTS], (str, list)),
    **dict.fromkeys(["start", "saved"], (dict,)),
    "simulated": (bool,),
    "notes": (list,),
    "version": (int,),
}
#: TOML's four kinds of string, closed or not, and its comments.
_TEXT = re.compile(
    r'"{3}(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}|'
    r"'{3}(?:[^']++|'(?!''))*+'{0,5}|"
    r'"(?:[^"\\\n]++|\\.)*+"?|'
    r"'[^'\n]*+'?|#.*"
)


def parse_manifest(file: Content) -> dict[str, Any]:
    if file.size > MOST_BYTES:
        raise InputError(
            f"{MANIFEST} is over the limit of {MOST_BYTES >> 20} MB. It should only name the files."
        )
    content = file.read()
    # Windows PowerShell and Notepad can save text as UTF-16.
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        text = content.decode(encoding)
        nested = sum(map(_TEXT.sub("", text).count, ".[{")) > MOST_NESTING
        manifest = {} if nested else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{MANIFEST} is not valid UTF-8 TOML: {error}. Correct it.") from error
    if nested:
        raise InputError(
            f"{MANIFEST} has more than the limit of {MOST_NESTING} dots and brackets outside "
            "quotes. Put text in quotes, and nest no keys."
        )
    check_version(MANIFEST, manifest.get("version", 1), VERSION)
    for key, value in manifest.items():
        if key not in _KINDS:
            raise InputError(f"{MANIFEST} has the unknown key {key!r}. Use {listing(_KINDS, 30)}.")
        if not isinstance(value, _KINDS[key]):
            raise InputError(f"In {MANIFEST}, {key} cannot be {value!r:.60}. Correct it.")
    if "recipe" in manifest and (twice := [key for key in _CHOICES if key in manifest]):
        raise InputError(
            f"{MANIFEST} names a recipe, which already settles {listing(twice)}. Remove either."
        )
    return manifest


__all__ = ["MANIFEST", "is_study", "load_study", "read_manifest", "read_study"]


def load_study(folder: File) -> Study:
    """Read a study folder, or a zip of one such as ``save_study`` writes.

    Parameters
    ----------
    folder : path or file
        A folder that holds a ``study.toml``, or a zip of one.

    Returns
    -------
    Study
        Its ``notes`` say what was guessed in reading it.

    Warns
    -----
    RuvWarning
        If the study has a recipe file, and its tables have changed since that was saved.

    Examples
    --------
    >>> import tempfile, ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate(n_samples=12, n_genes=200))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ruvcore.save_study(study, path := Path(folder, "study.zip"))
    ...     ruvcore.load_study(path).data.shape
    (12, 200)
    """
    study, changes = read_study(folder)
    warn_of(changes)
    return study


def read_study(
    path_or_file: File, *, name: str | None = None, recipe: SavedRecipe | None = None
) -> tuple[Study, list[str]]:
    """Return the study, and how it differs from its recipe. ``recipe`` replaces its own."""
    if isinstance(path_or_file, str | os.PathLike):
        with trusted():  # no visitor of a server can give a path
            return _read(_Folder.of(path_or_file, name), recipe)
    fields, changes = _zipped(path_or_file, name=name, recipe=recipe)
    return Study(**fields), changes


@always_guarded
def _zipped(
    path_or_file: File, *, name: str | None, recipe: SavedRecipe | None
) -> tuple[dict[str, Any], list[str]]:
    """Read an uploaded zip in a subprocess. Return the study's fields, as caches cannot be sent."""
    study, changes = _read(_Folder.of(path_or_file, name), recipe)
    return {field.name: getattr(study, field.name) for field in dataclasses.fields(study)}, changes


def _read(folder: "_Folder", recipe: SavedRecipe | None) -> tuple[Study, list[str]]:
    manifest = folder.manifest
    if "expression" not in manifest:
        raise InputError(f'{MANIFEST} names no expression table. Add expression = "FILE".')
    own = read_recipe(folder.file("recipe"), manifest["recipe"]) if "recipe" in manifest else None
    recipe = recipe or own
    study = _tables(folder, own, recipe)
    if recipe:
        return restored(recipe, study)
    study = _set_up(study, folder)
    changes = changes_to_folder(study, manifest)
    return study.replace(notes=(*study.notes, *changes)) if changes else study, changes


def is_study(given: str | os.PathLike[str]) -> bool:
    """Return whether a path names a study folder, its manifest or a zip of one, and not a table."""
    path = expanded(given)
    return os.path.isdir(path) or path.name == MANIFEST or holds_study(path)  # noqa: PTH112 (never raises)


def read_manifest(root: Path) -> dict[str, Any]:
    """Return the checked contents of a folder's ``study.toml``."""
    return _Folder.of(root, None).manifest


class _Folder:
    """A study's files, on disk or in a zip."""

    def __init__(self, name: str, find: Callable[[str], Path | bytes | None]) -> None:
        self.name, self._find = name, find
        if (manifest := find(MANIFEST)) is None:
            raise InputError(f"{name!r} has no {MANIFEST}. Give the folder that holds one.")
        self.manifest = parse_manifest(Content.of(manifest, MANIFEST))

    @classmethod
    def of(cls, given: File, name: str | None) -> "_Folder":
        if isinstance(given, str | os.PathLike):
            path = expanded(given)
            root = path.parent if path.name == MANIFEST else path
            if os.path.isdir(root):  # noqa: PTH112 (never raises)
                return cls(root.resolve().name, partial(_inside, root))
            if not os.path.lexists(root):
                raise InputError(f"There is no folder or file {str(root)!r:.200}. Check the path.")
        archive = StudyZip(Content.of(given, name))
        return cls(archive.folder_name, archive.read)

    def file(self, key: str) -> Path | bytes:
        name = self.manifest[key]
        if (found := self._find(name)) is None:
            raise InputError(f"{MANIFEST} names {name!r}, which is not in its folder. Add it.")
        return found

    def table(self, key: str) -> tuple[Content, bool]:
        """Return a file, and whether it is unchanged since ruvcore saved it."""
        content = Content.of(self.file(key), self.manifest[key])
        digest = self.manifest.get("saved", {}).get(self.manifest[key])
        return content, digest is not None and digest == content.source().sha256


def _tables(folder: _Folder, own: SavedRecipe | None, recipe: SavedRecipe | None) -> Study:
    """Read the tables, without a setup. An unchanged table keeps the sources that it had."""
    manifest, sources = folder.manifest, dict(own.sources if own else {})
    content, intact = folder.table("expression")
    if intact:
        study = Study(exact_matrix(content.read(), content.name), sources=sources)
    else:
        sheet_file = folder.table("samples")[0] if "samples" in manifest else None
        study = study_of([content], recipe, sheet_file)
        study = study.replace(sources=sources | study.sources)
    if "samples" in manifest:
        content, as_saved = folder.table("samples")
        if as_saved:
            sheet = exact_annotation(content.read(), content.name)
            study = study.replace(sheet=sheet.reindex(study.raw.index))
        else:
            study = with_sheet(study, content, recipe, manifest)
    if "genes" in manifest:
        study = study.replace(genes=_genes(study, *folder.table("genes")))
    if "controls" in manifest:
        source = identify(folder.file("controls"), name=manifest["controls"])
        study = study.replace(sources=study.sources | {"controls": (source,)})
    return study.replace(
        title=manifest.get("title") or folder.name,
        description=manifest.get("description", ""),
        credit=manifest.get("credit", ""),
        simulated=manifest.get("simulated", False),
        notes=(*names("notes", manifest.get("notes", ())), *study.notes),
    )


def _genes(study: Study, content: Content, intact: bool) -> pd.DataFrame:
    """Read the gene annotation, whose ids are in its first column."""
    if intact:
        genes = exact_annotation(content.read(), content.name)
    else:
        table = read_sample_sheet(content.read(), name=content.name).table
        if not table.iloc[:, 0].isin(study.raw.columns).any():
            raise InputError(f"The first column of {content.name!r} must hold the gene ids.")
        genes = join_samples(study.raw.columns, table, id_column=table.columns[0]).samples
    own = study.genes.drop(columns=genes.columns, errors="ignore")
    return pd.concat([genes.reindex(study.raw.columns), own], axis=1)


def _set_up(study: Study, folder: _Folder) -> Study:
    """Apply the roles, controls and settings that the manifest itself states."""
    manifest, notes = folder.manifest, list(study.notes)
    known = known_scale(study.sources.get("expression", ()))
    setup = Setup(
        preparation=propose_preparation(study.raw, scale=manifest.get("scale", known)),
        **{key: manifest[key] for key in ROLE_KEYS if key in manifest},
    )
    if "controls" in manifest:
        name, genes = manifest["controls"], study.raw.columns
        found = match_controls(
            read_gene_list(folder.file("controls"), name=name, known=set(genes)), genes
        )
        notes += found.notes
        if found.unmatched:
            notes.append(
                f"The table lacks {counted(len(found.unmatched), 'control gene')} of {name!r}: "
                f"{listing(found.unmatched)}."
            )
        setup = dataclasses.replace(setup, controls=tuple(found.matched))
    recipe = Recipe.from_dict(manifest.get("start", {}))
    return study.replace(setup=setup, recipe=recipe, notes=tuple(notes))


def _inside(root: Path, name: str) -> Path | None:
    """Find a file of the folder. Neither ``..`` nor a link can lead out of it."""
    path = Path(os.path.realpath(root / name.replace("\0", "")))
    if not path.is_relative_to(root.resolve()):
        raise InputError(f"{name!r} is outside the study's folder. Move the file into it.")
    return path if os.path.isfile(path) else None  # noqa: PTH113 (never raises)
