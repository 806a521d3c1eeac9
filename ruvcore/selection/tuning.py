"""Sweeps, which measure one correction over a range of its settings."""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.analysis.ranges import NU_VALUES, gene_counts
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Progress
from ruvcore.errors import InputError, listing
from ruvcore.methods.registry import METHODS
from ruvcore.selection.evaluation import ERRORS, Evaluator, tabulate
from ruvcore.selection.suggestion.score_parts import SCORE_PARTS
from ruvcore.study import Study, analysis_of

# Each setting's steps, from mild to strong: all of them, and a shorter list for a grid.
_STEPS: dict[str, tuple[Sequence[float], Sequence[float]]] = {
    "k": ((0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100), (1, 2, 3, 5, 10, 20, 30)),
    "nu": (
        (*(nu for nu in NU_VALUES[::-1] if 1e-3 <= nu <= 2), 1e-4, 1e-5),
        (1.0, 0.2, 0.1, 0.05, 0.01, 1e-3, 1e-4),
    ),
    "n_iter": ((0, 1, 2, 3, 5, 7, 10, 15, 20, 30), (0, 3, 10, 30)),
}
_GENE_STEPS, _FEW_GENE_STEPS = 7, 5


def sweep(
    study: Study, recipe: Recipe | None = None, *, progress: Progress | None = None, **grid: Any
) -> pd.DataFrame:
    """Measure a correction at every combination of some settings.

    The lowest error of a sweep is optimistic, because the label both picks and judges it. The
    score does not use the label.

    Parameters
    ----------
    study
        The data, with their controls, replicates, batch and label.
    recipe
        The settings that stay fixed; None is the study's own.
    progress
        Called with the share done and a line of text.
    **grid
        Values for any settings of ``Recipe``, such as ``k=range(6), n_genes=[100, None]``. With
        none, the method's k or ν runs from mild to strong.

    Returns
    -------
    DataFrame
        A row for each combination, with the last setting changing fastest. These columns follow
        the swept settings:

        - ``error``, the clustering error, or NaN without a label. ``error_low`` and ``error_high``
          give its range over the k-means solutions that fit nearly as well. If the correction is
          told the label, the error is of samples whose label was hidden from it.
        - ``score``, the label-free score of ``suggest`` (higher is better), and its parts.
        - ``variance_removed``, a share of all the genes' variance. It is negative if that grew.
        - ``note``, which holds any warning, or the reason that a row could not run.
        - ``recipe``, which ``Study.correct`` takes.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> study = Study.from_simulation(simulate())
    >>> sweep(study, Recipe(method="naive"), k=[0, 1, 2])["k"].tolist()
    [0, 1, 2]
    """
    recipe = starting_recipe(study, recipe)
    if not grid:
        method = METHODS[recipe.method]
        if method.knob is None:
            raise InputError(
                f"{method.title} has no k or ν to sweep. Pass a recipe with another method, such "
                'as Recipe(method="random"), or name the settings to sweep.'
            )
        grid = {method.knob: path(study, explicit(study, recipe), method.knob)}
    recipes = [explicit(study, point) for point in combinations(recipe, grid)]
    if idle := [name for name in grid if not any(_uses(point, name) for point in recipes)]:
        raise InputError(
            f"{listing(idle)} has no effect on {recipes[0].describe()}. Sweep another setting, or "
            "pass a recipe that uses it."
        )
    results = Evaluator(study).read_all(recipes, "score", progress)
    if not any(result.values for result in results):
        raise InputError(f"{recipes[0].describe()} cannot run on this study. {results[0].note}")
    return tabulate(recipes, results, grid, [*ERRORS, "score", *SCORE_PARTS, "variance_removed"])


def starting_recipe(study: Study, recipe: Recipe | None) -> Recipe:
    """Check the arguments, and return the recipe that was passed or else the study's own."""
    if not isinstance(study, Study):
        raise InputError(
            f"study must be a Study; got a {type(study).__name__}. Make one with load_study, or "
            "with Study(table, setup=Setup(controls=...))."
        )
    if not isinstance(recipe, Recipe | None):
        raise InputError(
            f'recipe must be a Recipe, such as Recipe(method="naive"); got {recipe!r:.80}.'
        )
    return recipe or study.recipe


def combinations(recipe: Recipe, grid: Mapping[str, Any]) -> list[Recipe]:
    """Return the recipe at every combination of a grid's values. One value counts as a list."""
    axes = [list(v) if pd.api.types.is_list_like(v) else [v] for v in grid.values()]
    if empty := [name for name, axis in zip(grid, axes, strict=True) if not axis]:
        raise InputError(f"{listing(empty)} has no values to try. Give at least one.")
    points = (dict(zip(grid, values, strict=True)) for values in itertools.product(*axes))
    return [recipe.replace(**point) for point in points]


def explicit(study: Study, recipe: Recipe) -> Recipe:
    """Return the recipe with numbers for its default k, ν and p, or unchanged if it cannot run."""
    analysis = analysis_of(study)
    with suppress(InputError):
        if not analysis.lacks(recipe):
            return analysis.explicit(recipe).replace(n_clusters=recipe.n_clusters)
    return recipe


def tunable(study: Study, recipe: Recipe) -> Recipe:
    """Return the recipe if it has a k or ν and can run, or else the first method that does."""
    others = [recipe.replace(method=name, k=None, nu=None) for name in METHODS]
    options = [recipe, *others, *(other.replace(all_controls=True) for other in others)]
    options += [option.replace(use_keep=False) for option in options]
    lacks = analysis_of(study).lacks
    return explicit(study, next(r for r in options if METHODS[r.method].knob and not lacks(r)))


def path(study: Study, recipe: Recipe, name: str, *, few: bool = False) -> list[Any]:
    """Return the values of a setting to sweep, including the recipe's own.

    k and ν run from mild to strong. None, which means all the factors or genes, comes last.
    """
    own = getattr(recipe, name)
    if name == "n_genes":
        total = study.data.shape[1]
        counts = [n for n in gene_counts(total)[:-1] if min(20, total // 8) <= n <= 0.6 * total]
        # Of two counts that are nearly the same, such as 1,000 and a tenth of 11,965, one will do.
        counts = [n for n, last in zip(counts, [0, *counts], strict=False) if n > 1.3 * last]
        wanted = min(len(counts), (_FEW_GENE_STEPS if few else _GENE_STEPS) - 1)
        picks = {counts[round(i)] for i in np.linspace(0, len(counts) - 1, wanted)}
        return [*sorted(picks | ({own} if own and own < total else set())), None]
    steps, last = set(_STEPS[name][few]), []
    if name == "k":
        analysis = analysis_of(study)
        largest = 0 if analysis.lacks(recipe) else analysis.largest_k(recipe)
        # When k is near the number of samples, so little is left that noise forms clear clusters.
        largest = min(largest, len(study.samples) // 2)
        steps = {k for k in steps if k <= largest}
        if METHODS[recipe.method].knob != "k":
            last = [None]
        elif largest < _STEPS[name][True][-1]:
            steps.add(largest)
    elif name == "nu":
        steps.add(METHODS[recipe.method].defaults["nu"])
    return [*sorted(steps | ({own} - {None}), reverse=name == "nu"), *last]


def _uses(recipe: Recipe, name: str) -> bool:
    return name in recipe.used() or (name == "n_iter" and METHODS[recipe.method].iterable)
