"""The public ways to save the work and its report, and to take the work up again."""

import os

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import InputError, warn_of
from ruvcore.export.results import Result
from ruvcore.io.files import Content, File
from ruvcore.io.write.atomic import file_stem, write_file
from ruvcore.saving.archive import zipped
from ruvcore.saving.archive_tables import study_files
from ruvcore.saving.recipe_file import read_recipe, recipe_bytes
from ruvcore.saving.recipe_inputs import read_again
from ruvcore.saving.recipe_restore import restored
from ruvcore.study import Study


def save_study(study: Study, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Save the whole study as one zip, which ``load_study`` and the Data page open.

    Parameters
    ----------
    study : Study
        The study, with the correction as its ``recipe``. A result's is ``result.study``.
    path : str or path
        The file to write.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> import pathlib, tempfile, ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate(n_samples=12, n_genes=200))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ruvcore.save_study(study, pathlib.Path(folder, "study.zip"))
    """
    write_file(path, study_zip(_checked(study), study.recipe), overwrite=overwrite)


def save_recipe(study: Study, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Save the work on a study, without its expression values, as a small JSON file.

    It holds the reading options, digests of the inputs, the sample sheet, ``study.setup`` and
    ``study.recipe``.

    Parameters
    ----------
    study : Study
        The study, with the correction as its ``recipe``. A result's is ``result.study``.
    path : str or path
        The file to write.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> import pathlib, tempfile, ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate(n_samples=12, n_genes=200))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ruvcore.save_recipe(study, pathlib.Path(folder, "recipe.json"))
    """
    write_file(path, recipe_bytes(_checked(study), study.recipe), overwrite=overwrite)


def load_recipe(path_or_file: File, data: Study | File | list[File]) -> Study:
    """Restore the work that ``save_recipe`` saved.

    Parameters
    ----------
    path_or_file : path or file
        The recipe file.
    data : Study, path or list of paths
        A study, or the expression file (or a list of the files) to read with the recipe's options.

    Returns
    -------
    Study
        With the recipe's sample sheet, setup and settings. A ``RuvWarning`` tells of each input
        that has changed.

    Examples
    --------
    >>> import pathlib, tempfile, ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate(n_samples=12, n_genes=200))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ruvcore.save_recipe(study, path := pathlib.Path(folder, "recipe.json"))
    ...     ruvcore.load_recipe(path, ruvcore.Study(study.raw)).setup == study.setup
    True
    """
    saved = read_recipe(path_or_file)
    if not isinstance(data, Study):
        files = data if isinstance(data, list | tuple) else [data]
        data = read_again(saved, [Content.of(file, None) for file in files])
    study, changes = restored(saved, data)
    warn_of(changes)
    return study


def write_report(study: Study, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write the report of a study's correction, as one HTML file that opens offline.

    It has the data, preparation, settings, the samples before and after, the diagnostics, and a
    methods paragraph. It has a gene test too, if the study has saved one.

    Parameters
    ----------
    study : Study
        The study, with the correction as its ``recipe``. A result's is ``result.study``.
    path : str or path
        The file to write.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> import pathlib, tempfile, ruvcore
    >>> study = ruvcore.Study.from_simulation(ruvcore.simulate(n_samples=12, n_genes=200))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ruvcore.write_report(study, pathlib.Path(folder, "report.html"))
    """
    Result(_checked(study)).write_report(path, overwrite=overwrite)


def study_zip(study: Study, recipe: Recipe) -> bytes:
    return zipped(file_stem(study.title), study_files(study, recipe))


def _checked(study: object) -> Study:
    if not isinstance(study, Study):
        raise InputError(
            f"The first argument must be a Study, not a {type(study).__name__}. Make one with "
            "Study(Y, sheet=..., setup=Setup(...)) or load_study."
        )
    return study
