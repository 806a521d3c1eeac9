"""Every method on one study: the paper's table for the user's own data."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import pandas as pd

from ruvcore.analysis.ranges import first_p
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Progress, one_of, whole
from ruvcore.errors import InputError, counted
from ruvcore.methods.registry import METHODS
from ruvcore.selection.evaluation import ERRORS, Depth, Evaluation, Evaluator, tabulated
from ruvcore.selection.tuning import best, crossed, explicit, path, starting_recipe
from ruvcore.study import Study, analysis_of

#: The ways to choose each method's k or ν.
CHOOSERS = ("paper", "score", "error")
MEASURES = (
    *ERRORS,
    *("ari", "label_silhouette", "batch_silhouette", "replicate_agreement"),
    *("score", "removed_norm", "variance_removed"),
)
N_ITER = 30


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
        What the methods share: the genes kept, the clusters, any centring, and how iterations go.
        Its method, k, ν and ``n_iter`` are ignored. None is the study's own.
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
    A row for each correction. A measure that the study gives no evidence for is NaN.

    - ``description``, ``pinned``, ``method``, ``k``, ``nu``, ``n_iter`` and the grid's settings
    - ``error``, ``error_low``, ``error_high`` and ``score``, as in ``sweep``
    - ``ari``, the adjusted Rand index of the clusters and the label
    - ``label_silhouette`` and ``batch_silhouette``, on the kept genes. A correction that is told
      the label has no ``label_silhouette``, and its error and ``ari`` are of held-out samples
    - ``replicate_agreement``: 1 is identical replicates, 0 is no closer than any two samples
    - ``removed_norm``, ‖Wα‖ without any ``center_by`` step, and ``variance_removed``
    - ``note``: what was not quite as asked, or what a method needs in order to run
    - ``recipe``, which ``Study.correct`` takes

    Examples
    --------
    >>> from ruvcore import simulate
    >>> table = compare(Study.from_simulation(simulate()), n_iter=0)
    >>> table["method"].tolist()[:3]
    ['none', 'naive', 'random']
    """
    base = shared_settings(study, starting_recipe(study, recipe))
    if (
        one_of("choose_by", choose_by, CHOOSERS) == "error"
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
    crossed(base, grid)  # a bad grid is refused before any work
    evaluator, start = Evaluator(study), 0.0 if choose_by == "paper" else 0.5

    def read(recipes: Sequence[Recipe], depth: Depth) -> list[Evaluation]:
        low, high = (start, 1.0) if depth == "table" else (0.0, start)
        if progress is None:
            return evaluator.read_all(recipes, depth)
        return evaluator.read_all(
            recipes, depth, lambda s, text: progress(low + s * (high - low), text)
        )

    methods = with_iterations(study, contenders(study, base, choose_by, read), n_iter)
    rows = {
        (is_pinned, evaluator.key(point, "table")): point
        for is_pinned, recipes in ((False, methods), (True, pinned))
        for row in recipes
        for point in (explicit(study, point) for point in crossed(row, grid))
    }
    recipes = list(rows.values())
    settings = dict.fromkeys(["method", "k", "nu", "n_iter", *grid])
    table = tabulated(recipes, read(recipes, "table"), settings, MEASURES)
    table.insert(0, "description", [row.describe() for row in recipes])
    table.insert(1, "pinned", [is_pinned for is_pinned, _ in rows])
    return table


def shared_settings(study: Study, recipe: Recipe) -> Recipe:
    """The part of a recipe that every method starts from."""
    p = recipe.p or first_p(len(study.samples))
    return recipe.replace(method="none", k=None, nu=None, n_iter=0, p=p)


def settings_to_share(study: Study, recipe: Recipe) -> Recipe:
    """``shared_settings`` of the sliders' recipe, such that every method has its chance.

    Centring by the study's batch is one of the methods, and would leave the others nothing to do.
    """
    center_by = () if set(recipe.center_by) == set(study.setup.batch) else recipe.center_by
    plain = recipe.replace(center_by=center_by, all_controls=not study.controls)
    return shared_settings(study, plain)


def contenders(
    study: Study,
    base: Recipe,
    choose_by: str,
    read: Callable[[Sequence[Recipe], Depth], Sequence[Evaluation | None]],
) -> list[Recipe]:
    """Each method, not iterated, at its chosen k or ν.

    ``read`` may answer None for a reading that is not ready. Its method is then left out.
    """
    options = [_options(study, recipe, choose_by) for recipe in _methods(study, base)]
    tried = [recipe for recipes in options if len(recipes) > 1 for recipe in recipes]
    readings = dict(
        zip(tried, read(tried, "score" if choose_by == "score" else "view"), strict=True)
    )
    chosen = []
    for recipes in options:
        found = [readings.get(recipe, Evaluation()) for recipe in recipes]
        if None not in found:
            chosen.append(recipes[best(found, choose_by) or 0])
    return chosen


def with_iterations(study: Study, recipes: Sequence[Recipe], n_iter: int) -> list[Recipe]:
    """The recipes, each followed by its iterated form if it has one that can run."""
    rows = []
    lacks = analysis_of(study).lacks
    for recipe in recipes:
        rows.append(recipe)
        if n_iter and METHODS[recipe.method].iterable and not lacks(recipe):
            rows.append(recipe.replace(n_iter=n_iter))
    return rows


def settings_text(study: Study, recipe: Recipe, shared: Recipe) -> str:
    """The recipe's settings in words, less those that are as in ``shared``."""
    used, common = (
        analysis_of(study).resolved(recipe).used(),
        vars(analysis_of(study).resolved(shared)),
    )
    parts = [f"ν = {used['nu']:.2g}"] if used.get("nu") is not None else []
    if used.get("k") is not None:
        parts.append(f"k = {recipe.k}")
    if "n_iter" in used:
        parts.append(counted(recipe.n_iter, "iteration"))
    if "keep" in METHODS[recipe.method].needs and "use_keep" not in used:
        parts.append("keeping the biology")
    if recipe.method == "none":
        common = common | {"center_by": ()}  # or the row would pass for the data as they are
    common = common | {"use_keep": False}  # what a row is told of the biology is always said
    words = {
        "all_controls": "all genes as controls" if recipe.all_controls else "the study's controls",
        "center_by": f"centred by {' and '.join(recipe.center_by) or 'nothing'}",
        "covariates": f"covariates: {', '.join(recipe.covariates) or 'none'}",
        "n_genes": counted(recipe.n_genes, "gene") if recipe.n_genes else "all genes kept",
        "n_clusters": counted(used["n_clusters"], "cluster"),
        "use_keep": "keeping the biology",
        "reference": f"towards batch {recipe.reference}" if recipe.reference else "no reference",
        "mean_only": "means only" if recipe.mean_only else "means and variances",
        "shift_constant": f"constant genes {'shifted' if recipe.shift_constant else 'left'}",
        "l1": f"λ = {recipe.l1}",
    }
    for name, value in used.items():
        if name not in ("method", "k", "nu", "n_iter") and value != common[name]:
            parts.append(words.get(name, f"{name.replace('_', ' ')} = {value}"))
    return ", ".join(parts)


def _methods(study: Study, base: Recipe) -> list[Recipe]:
    """Each method. With biology to keep, those by a recorded batch come without it and with it."""
    found = []
    for name, method in METHODS.items():
        both = study.setup.keep and method.keeps and "controls" not in method.needs
        ways = (False, True) if both else (base.use_keep,)
        found += [base.replace(method=name, use_keep=use_keep) for use_keep in ways]
    return found


def _options(study: Study, recipe: Recipe, choose_by: str) -> list[Recipe]:
    recipe, knob = explicit(study, recipe), METHODS[recipe.method].knob
    if choose_by == "paper" or knob is None or getattr(recipe, knob) is None:
        return [recipe]
    return crossed(recipe, {knob: path(study, recipe, knob, few=True)})
