"""Compare every method on one study, as the paper's tables do."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import pandas as pd

from ruvcore.analysis.ranges import first_p
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Progress, one_of, whole
from ruvcore.errors import InputError
from ruvcore.methods.registry import METHODS
from ruvcore.selection.evaluation import ERRORS, Depth, Evaluation, Evaluator, best, tabulate
from ruvcore.selection.tuning import combinations, explicit, path, starting_recipe
from ruvcore.study import Study, analysis_of

MEASURES = (
    *ERRORS,
    *("ari", "label_silhouette", "batch_silhouette", "replicate_agreement"),
    *("score", "removed_norm", "variance_removed"),
)
N_ITER = 30
# The names of the settings that ``Recipe.describe`` leaves out.
_NOT_DESCRIBED = {
    "contrasts": "replicate differences",
    "covariates": "covariates",
    "signal": "model of the biology",
    "p": "p",
    "l1": "λ",
    "update_every": "iterations between updates",
    "n_genes": "most variable genes",
    "n_clusters": "clusters",
    "n_init": "k-means starts",
    "seed": "seed",
}


def compare(
    study: Study,
    recipe: Recipe | None = None,
    *,
    choose_by: Literal["paper", "score", "error"] = "paper",
    n_iter: int = N_ITER,
    pinned: Sequence[Recipe] = (),
    progress: Progress | None = None,
    **grid: Any,
) -> pd.DataFrame:
    """Measure every method on a study, with and without iterations.

    If the study has biology to keep, the methods that use a recorded batch get a row with it too.

    Parameters
    ----------
    study
        The data, with their controls, replicates, batch and label.
    recipe
        What the methods share: the numbers of genes and clusters, any centring, and the settings
        of iterations. Its method, k, ν and ``n_iter`` are ignored. None is the study's own.
    choose_by
        How each method gets its k or ν: the ``"paper"``'s rules, or the best of a few values by
        the label-free ``"score"`` or by the ``"error"``. The last makes the errors optimistic.
    n_iter
        The iterations of the iterated rows, which can take seconds each; 0 leaves them out.
        Unless the recipe sets p, it is a quarter of the samples, and at most 20.
    pinned
        Further recipes, which are measured as they are.
    progress
        Called with the share done and a line of text.
    **grid
        Settings at which to repeat every row, as in ``sweep``: ``n_genes=[100, 1000]`` or
        ``all_controls=[False, True]``.

    Returns
    -------
    DataFrame
        A row for each correction. A measure is NaN if the study lacks what it needs.

        - ``description``, ``pinned``, ``method``, ``k``, ``nu``, ``n_iter`` and the grid's settings
        - ``error``, ``error_low``, ``error_high``, ``score`` and ``variance_removed``, as in
          ``sweep``
        - ``ari``, the adjusted Rand index of the clusters and the label
        - ``label_silhouette`` and ``batch_silhouette``, on the genes that are clustered. If a
          correction is told the label, it has no ``label_silhouette``, and its error and ``ari``
          are of samples whose label was hidden from it. Its ``ari`` is then NaN if the classes lie
          unevenly over the batches.
        - ``replicate_agreement``: 1 is identical replicates, and 0 is no closer than other samples
        - ``removed_norm``, which is ‖Wα‖ without any ``center_by`` step
        - ``note``, which holds any warning, or what a method needs in order to run
        - ``recipe``, which ``Study.correct`` takes

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> table = compare(Study.from_simulation(simulate()), n_iter=0)
    >>> table["method"].tolist()[:3]
    ['none', 'naive', 'random']
    """
    base = shared_settings(study, starting_recipe(study, recipe))
    if (
        one_of("choose_by", choose_by, ("paper", "score", "error")) == "error"
        and analysis_of(study).label_codes is None
    ):
        raise InputError(
            'choose_by="error" needs a label with two classes or more. Set one with '
            'study.replace(label=...), or use choose_by="score".'
        )
    if not isinstance(pinned, Sequence) or not all(isinstance(pin, Recipe) for pin in pinned):
        raise InputError(f"pinned must be a list of recipes; got {pinned!r:.80}.")
    if "method" in grid:
        raise InputError(
            "compare tries every method. To pick some, use sweep(study, method=[...])."
        )
    whole("n_iter", n_iter, 0)
    combinations(base, grid)  # a bad grid is refused before any work
    evaluator, start = Evaluator(study), 0.0 if choose_by == "paper" else 0.5

    def read(recipes: Sequence[Recipe], depth: Depth) -> list[Evaluation]:
        low, high = (start, 1.0) if depth == "table" else (0.0, start)
        scaled = progress and (lambda share, text: progress(low + share * (high - low), text))
        return evaluator.read_all(recipes, depth, scaled)

    methods = best_of_each_method(study, base, choose_by, n_iter, read)
    rows = {
        (is_pinned, evaluator.key(point, "table")): point
        for is_pinned, recipes in ((False, methods), (True, pinned))
        for row in recipes
        for point in (explicit(study, point) for point in combinations(row, grid))
    }
    recipes = list(rows.values())
    settings = dict.fromkeys(["method", "k", "nu", "n_iter", *grid])
    table = tabulate(recipes, read(recipes, "table"), settings, MEASURES)
    table.insert(0, "description", [row.describe() for row in recipes])
    table.insert(1, "pinned", [is_pinned for is_pinned, _ in rows])
    return table


def shared_settings(study: Study, recipe: Recipe) -> Recipe:
    """Return the part of a recipe that every method starts from."""
    p = recipe.p or first_p(len(study.samples))
    return recipe.replace(method="none", k=None, nu=None, n_iter=0, p=p)


def settings_to_share(study: Study, recipe: Recipe) -> Recipe:
    """Return the ``shared_settings`` for the Compare page, from the recipe on the sliders.

    Centring by the study's batch is dropped, because it is one of the methods and would leave the
    others nothing to do. All genes serve as controls only if the study has none.
    """
    center_by = () if set(recipe.center_by) == set(study.setup.batch) else recipe.center_by
    plain = recipe.replace(center_by=center_by, all_controls=not study.controls)
    return shared_settings(study, plain)


def best_of_each_method(
    study: Study,
    base: Recipe,
    choose_by: str,
    n_iter: int,
    read: Callable[[Sequence[Recipe], Depth], Sequence[Evaluation | None]],
) -> list[Recipe]:
    """Return each method at its chosen k or ν, followed by its iterated form if it has one.

    ``read`` may give None for a result that is not ready. That method is then left out.
    """
    options = [_strengths(study, recipe, choose_by) for recipe in _methods(study, base)]
    tried = [recipe for recipes in options if len(recipes) > 1 for recipe in recipes]
    results = dict(
        zip(tried, read(tried, "score" if choose_by == "score" else "view"), strict=True)
    )
    rows = []
    for recipes in options:
        found = [results.get(recipe, Evaluation()) for recipe in recipes]
        if None not in found:
            rows.append(chosen := recipes[best(found, choose_by) or 0])
            if n_iter and METHODS[chosen.method].iterable and not analysis_of(study).lacks(chosen):
                rows.append(chosen.replace(n_iter=n_iter))
    return rows


def settings_text(study: Study, recipe: Recipe, shared: Recipe) -> str:
    """Describe a recipe without its method's name, and add how else it differs from ``shared``."""
    analysis = analysis_of(study)
    common = vars(analysis.resolved(shared))
    parts = recipe.describe().split(", ")[1:]
    for name, value in analysis.resolved(recipe).used().items():
        if name in _NOT_DESCRIBED and value != common[name]:
            parts.append(f"{_NOT_DESCRIBED[name]}: {'all' if value is None else value}")
    return ", ".join(parts)


def _methods(study: Study, base: Recipe) -> list[Recipe]:
    """Return each method. With biology to keep, the batch methods come without it and with it."""
    found = []
    for name, method in METHODS.items():
        both = study.setup.keep and method.keeps and "controls" not in method.needs
        ways = (False, True) if both else (base.use_keep,)
        found += [base.replace(method=name, use_keep=use_keep) for use_keep in ways]
    return found


def _strengths(study: Study, recipe: Recipe, choose_by: str) -> list[Recipe]:
    """Return the recipe at each k or ν that there is to choose from."""
    recipe, knob = explicit(study, recipe), METHODS[recipe.method].knob
    if choose_by == "paper" or knob is None or getattr(recipe, knob) is None:
        return [recipe]
    return combinations(recipe, {knob: path(study, recipe, knob, few=True)})
