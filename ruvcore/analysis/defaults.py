"""The default correction for a design.

The dashboard opens a study on it, the library and the command use it when no method is named, and
Suggest and the verdict's remedies start from it. It never depends on the study's label.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Design
from ruvcore.core.confounding import linked_batches
from ruvcore.core.spread import batches_differ_in_spread
from ruvcore.errors import InputError, listing
from ruvcore.methods.combat_fit import ComBatFit

#: The methods that remove the means of the batches, and nothing that is estimated from the genes.
BY_BATCH = ("batch", "known", "combat")

#: A gentle correction by control genes. The paper's rules for k and ν tend to remove too much.
WITH_CONTROLS = Recipe(method="naive", k=1)
# Replicates do not differ in biology, so RUV-III loses little by removing too many of their
# factors, whereas too few leave unwanted variation in.
_REPLICATE_K = 10
# RUV-III regresses each sample's control genes on k factors. As for any regression, that needs
# ten to twenty observations for each coefficient. With fewer controls, all genes are used.
_CONTROLS_PER_FACTOR = 20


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
                return _allow_for_spread(analysis, Default(fitted, reason, obstacle))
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
    design = analysis.design
    if analysis.lacks(recipe):
        return None
    if recipe.method in BY_BATCH:
        design.refuse_measured_batch()
        if not design.batch_levels[0].any() and not analysis.covariates_of(recipe):
            raise InputError(
                f"Every sample has the same value of {listing(design.batch)}. Removing a batch "
                "effect needs a column with two or more batches."
            )
    largest = analysis.largest_k(recipe)
    if recipe.k is not None and not largest:
        return None
    fitted = recipe.replace(k=recipe.k and min(recipe.k, largest))
    try:
        analysis.fit(fitted.replace(n_iter=0))
    except InputError:
        if fitted.sees_keep:  # this cause is more precise than the method's own
            design.refuse_nested_keep()
        raise
    return fitted


def after_roles_changed(recipe: Recipe, before: Analysis, after: Analysis) -> Recipe:
    """Return the recipe to go on with once a study's roles or controls have changed.

    A recipe that was still the default becomes the new default. Any recipe keeps biology that has
    been newly declared.
    """
    if recipe.describe() == default_correction(before).recipe.describe():
        new = default_correction(after).recipe
        chosen = ("method", "k", "all_controls", "shift_constant")
        recipe = recipe.replace(**{name: getattr(new, name) for name in chosen})
    if list(after.design.keep) != list(before.design.keep):
        recipe = recipe.replace(use_keep=after.design.keep.shape[1] > 0)
    return recipe


def has_batches(design: Design) -> bool:
    """Return whether every sample is in one of two or more batches, which are no measurement."""
    codes = design.batch_levels[0]
    return not design.measured_batches and bool(codes.min() >= 0 and codes.max() > 0)


def crossing_leaves_lone_samples(design: Design) -> bool:
    """Return whether several batch columns, once crossed, leave a sample alone in its batch."""
    several = design.batch.shape[1] > 1 and has_batches(design)
    return several and bool(np.bincount(design.batch_levels[0]).min() == 1)


def _suited_to(analysis: Analysis) -> Iterator[tuple[Recipe, str]]:
    """Yield corrections with their reasons, those that use most of the description first."""
    design = analysis.design
    codes, batches = design.batch_levels
    recorded = listing([*design.batch, *design.covariates])
    if design.keep.shape[1]:
        yield Recipe(method="known"), f"it removes {recorded} and keeps {listing(design.keep)}"
    # Replicates cannot show a difference between batches that they do not span.
    if len(batches) < 2 or len(linked_batches(design.replicates, codes)) == 1:
        yield _by_replicates(analysis)
    # For a single batch column the two methods give the same numbers.
    one_column = design.batch.shape[1] == 1 and design.covariates.shape[1] == 0
    yield Recipe(method="batch" if one_column else "known"), f"it removes {recorded}"
    yield WITH_CONTROLS, "it removes the strongest factor of the control genes"
    yield _by_replicates(analysis)


def _by_replicates(analysis: Analysis) -> tuple[Recipe, str]:
    """Return RUV-III with enough factors for the batches, and the reason for it."""
    design, n_controls = analysis.design, len(analysis.controls)
    wanted = max(_REPLICATE_K, len(design.batch_levels[1]) - 1)
    k = min(wanted, design.replicates.rank, analysis.matrix.n_samples // 2)
    too_few = n_controls < _CONTROLS_PER_FACTOR * k
    reason = "it removes only what replicates of the same material differ in"
    if n_controls and too_few:
        reason += f" (with all genes as controls, as {n_controls} are too few for k = {k})"
    return Recipe(method="replicate", k=k, all_controls=too_few), reason


def _allow_for_spread(analysis: Analysis, default: Default) -> Default:
    """Return ComBat in place of a default that only shifts batches which differ in spread too."""
    design = analysis.design
    # ComBat crosses the batch columns, and would remove most of a sample that is then alone.
    if (
        default.recipe.method in ("batch", "known")
        and has_batches(design)
        and not crossing_leaves_lone_samples(design)
        and batches_differ_in_spread(analysis.matrix, design.batch_levels[0], design.biology)
    ):
        with suppress(InputError):
            recipe = default.recipe.replace(method="combat")
            fit = analysis.fit(recipe)
            assert isinstance(fit, ComBatFit)
            # ComBat would leave the whole batch effect in genes that are constant within a batch.
            recipe = recipe.replace(shift_constant=fit.n_constant > 0)
            reason = f"the batches differ in spread as well as in mean, and {default.reason}"
            return Default(recipe, reason, default.obstacle)
    return default
