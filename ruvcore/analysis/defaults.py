"""The default correction for a design.

The dashboard opens a study on it, the library and the command use it when no method is named, and
Suggest and the verdict's remedies start from it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.core.confounding import linked_batches
from ruvcore.errors import InputError, listing

#: A gentle correction by control genes. The paper's rules for k and ν tend to remove too much.
WITH_CONTROLS = Recipe(method="naive", k=1)
_LEAST_REPLICATE_K = 3


@dataclass(frozen=True)
class Default:
    """The default correction, and why it is the default."""

    #: Its method is "none" if no correction is possible.
    recipe: Recipe
    #: Words that can follow "because".
    reason: str
    #: Why a correction that the design calls for cannot run, with the fix. It is empty if nothing
    #: stood in the way. It is never empty when no correction is possible.
    obstacle: str = ""


def default_correction(analysis: Analysis) -> Default:
    """Return the first of the corrections that suit the design which the study can run."""
    keeps, obstacle = analysis.design.keep.shape[1] > 0, ""
    for recipe, reason in _suited_to(analysis):
        try:
            if fitted := runnable(analysis, recipe.replace(use_keep=keeps)):
                return Default(fitted, reason, obstacle)
        except InputError as error:
            obstacle = obstacle or str(error)
    nothing_declared = (
        "Nothing says what is unwanted. A correction needs a batch column, a covariate, control "
        "genes or replicates."
    )
    return Default(
        Recipe(use_keep=keeps), "no correction is possible", obstacle or nothing_declared
    )


def why_uncorrected(analysis: Analysis) -> str | None:
    """Return why no correction is possible and what would allow one, or None if one is."""
    default = default_correction(analysis)
    return default.obstacle if default.recipe.method == "none" else None


def runnable(analysis: Analysis, recipe: Recipe) -> Recipe | None:
    """Return the recipe with k lowered to what the study allows, after a trial fit.

    Return None if the study lacks something that the method needs. Raise InputError if it has
    all that, and the fit still fails.
    """
    if analysis.lacks(recipe):
        return None
    if recipe.method in ("batch", "known"):
        analysis.design.refuse_measured_batch()
    largest = analysis.largest_k(recipe)
    if recipe.k is not None and not largest:
        return None
    fitted = recipe.replace(k=recipe.k and min(recipe.k, largest))
    try:
        analysis.fit(fitted.replace(n_iter=0))
    except InputError:
        if fitted.sees_keep:  # this cause is more precise than the method's own
            analysis.design.refuse_nested_keep()
        raise
    return fitted


def after_roles_changed(recipe: Recipe, before: Analysis, after: Analysis) -> Recipe:
    """Return the recipe to go on with once a study's roles or controls have changed.

    A recipe that was still the default becomes the new default. Any recipe keeps biology that has
    been newly declared.
    """
    if recipe.describe() == default_correction(before).recipe.describe():
        new = default_correction(after).recipe
        recipe = recipe.replace(method=new.method, k=new.k, all_controls=new.all_controls)
    if list(after.design.keep) != list(before.design.keep):
        recipe = recipe.replace(use_keep=after.design.keep.shape[1] > 0)
    return recipe


def _suited_to(analysis: Analysis) -> Iterator[tuple[Recipe, str]]:
    """Yield corrections with their reasons, those that use most of the description first."""
    design = analysis.design
    codes, batches = design.batch_levels
    recorded = listing([*design.batch, *design.covariates])
    by_replicates = Recipe(method="replicate", k=max(_LEAST_REPLICATE_K, len(batches) - 1))
    replicates_reason = "it removes only what replicates of the same material differ in"

    if design.keep.shape[1]:
        yield Recipe(method="known"), f"it removes {recorded} and keeps {listing(design.keep)}"
    # Replicates cannot show a difference between batches that they do not span.
    if len(batches) < 2 or len(linked_batches(design.replicates, codes)) == 1:
        yield by_replicates, replicates_reason
    # For a single batch column the two methods give the same numbers.
    one_column = design.batch.shape[1] == 1 and design.covariates.shape[1] == 0
    yield Recipe(method="batch" if one_column else "known"), f"it removes {recorded}"
    yield WITH_CONTROLS, "it removes the strongest factor of the control genes"
    yield by_replicates.replace(all_controls=True), replicates_reason
