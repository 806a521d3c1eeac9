"""The methods paragraph. Each sentence says only what these settings did to these data."""

from collections.abc import Iterable

import numpy as np

from ruvcore._version import __version__
from ruvcore.errors import counted
from ruvcore.export.citations import HOUSEKEEPING, JACOB, JOHNSON, LIMMA, MOLANIA, PRPS
from ruvcore.export.paragraph_preparation import preparation_sentences
from ruvcore.export.results import Results
from ruvcore.methods.combat_fit import ComBatFit
from ruvcore.methods.iterative.trajectory import IteratedFit
from ruvcore.methods.registry import METHODS
from ruvcore.preprocessing.housekeeping import find_housekeeping
from ruvcore.study import Study, analysis_of

HOUSEKEEPING_CONTROLS = f"housekeeping genes ({HOUSEKEEPING})"
_RUV = "Unwanted variation was removed with "
_SUBTRACTED = "Their effects α were estimated for each gene by {regression}, and Wα was subtracted."
#: A method without an entry is described by its title and summary.
_SENTENCES = {
    "naive": f"{_RUV}naive RUV-2 ({JACOB}). The unwanted factors W were the first {{rank}} "
    f"of {{controls}}. {_SUBTRACTED}",
    "random": f"{_RUV}the random-α estimator ({JACOB}). The unwanted factors W were the first "
    f"{{rank}} of {{controls}}. {_SUBTRACTED}",
    "replicate": f"{_RUV}the replicate-based estimator ({JACOB}){{alias}}. The effects α of "
    "{factors} (k) were estimated from {differences}. The factors W were then estimated by "
    "regression on {controls}, and Wα was subtracted.",
    "pseudo_replicate": f"{_RUV}RUV-III-PRPS ({PRPS}). Pseudo-samples were averages of "
    "samples with the same {kept}: {cells}. The effects α of {factors} (k) were estimated from "
    "the differences between them{stacked}. The factors W were then estimated by regression on "
    "{controls}, and Wα was subtracted.",
    "random_replicate": f"{_RUV}the random-α estimator on replicates ({JACOB}). The unwanted "
    "factors W were the projection of {controls} on the directions spanned by {differences}. "
    f"{_SUBTRACTED}",
    "combined": f"{_RUV}the combined random-α estimator ({JACOB}). The unwanted factors W were "
    "the principal components of {controls}, together with the projection of those genes on the "
    f"directions spanned by {{differences}}. {_SUBTRACTED}",
    "batch": "Each gene was centred within each of {batches}, keeping its overall mean.",
    "ratio": "The ratio method was applied to {batches}: from each gene, its mean in the batch's "
    "reference samples (those with a replicate in another batch) was subtracted, and its overall "
    "mean was added.",
    "known": "The effects of {known} were estimated for each gene by {regression}, and subtracted.",
    "combat": f"Each gene's {{moments}} adjusted across {{batches}} with ComBat ({JOHNSON}), "
    "using parametric priors{combat}.",
}
_CONTRASTS = {
    "helmert": "orthonormal contrasts",
    "pairwise": "all pairwise differences",
    "mean": "the differences between each sample and the mean of the others",
}


def methods_paragraph(results: Results) -> str:
    study = results.study
    sentences = [*preparation_sentences(study), *_correction(results), *_looking(results)]
    return " ".join([*sentences, f"The analysis used ruvcore {__version__}."])


def _correction(results: Results) -> Iterable[str]:
    recipe, method = results.recipe, METHODS[results.recipe.method]
    if recipe.center_by:
        groups = f"the groups defined by {_named(recipe.center_by)}"
        yield f"Each gene was first centred within {groups}, keeping its overall mean."
        if recipe.use_keep and not (method.keeps and results.n_factors):
            yield _keeping(results, "That centring")
    if not results.n_factors:
        yield f"No {'further ' * bool(recipe.center_by)}correction was applied."
        return
    if recipe.method in _SENTENCES:
        yield _SENTENCES[recipe.method].format_map(_phrases(results))
    else:
        yield f"The data were corrected with this method: {recipe.describe()}. {method.summary}"
    if recipe.use_keep and method.keeps:
        yield _keeping(results, "Each of these fits" if recipe.center_by else "The fit")
    if isinstance(results.fit, ComBatFit) and (constant := results.fit.n_constant):
        done = "had only their means equalised" if recipe.shift_constant else "were left unadjusted"
        yield f"Genes that were constant within a batch ({constant:,}) {done}."
    if "controls" in method.needs and not recipe.all_controls:
        yield f"The control genes were {controls_origin(results.study)}."
    if isinstance(results.fit, IteratedFit):
        yield from _iteration(results, results.fit)
    if method.iterable or recipe.method == "known":
        yield "Genes were centred for the fit, and their means were restored afterwards."


def _keeping(results: Results, fit: str) -> str:
    like = f", as in limma's removeBatchEffect ({LIMMA})" * (results.recipe.method == "known")
    unknown = int(np.sum(~analysis_of(results.study).design.require_biology().known))
    rest = f" It was unknown for {counted(unknown, 'sample')}, which were corrected all the same."
    kept = _named(results.study.setup.keep)
    return f"{fit} had {kept} in its model, whose effects were kept{like}.{rest * bool(unknown)}"


def controls_origin(study: Study) -> str:
    """Return how the control genes were chosen, in words that follow "the control genes were"."""
    if study.setup.controls_from:
        return study.setup.controls_from
    if len(study.controls) == study.data.shape[1]:
        return "all the genes"
    if set(study.controls) <= set(find_housekeeping(study.genes).genes):
        return HOUSEKEEPING_CONTROLS
    if files := study.sources.get("controls"):
        return f"taken from the list in {_named(file.name for file in files)}"
    return "taken from a list that the analyst supplied"


def _phrases(results: Results) -> dict[str, str]:
    study, recipe = results.study, results.recipe
    groups, batch = analysis_of(study).design.replicates.groups, study.setup.batch
    n_batches = len(analysis_of(study).design.batch_levels[1])
    known = [f"{_named(batch)} (as indicators)"] * bool(batch)
    known += [f"{_named(recipe.covariates)} (scaled to unit variance)"] * bool(recipe.covariates)
    in_pairs = all(len(group) == 2 for group in groups)
    rank = counted(results.n_factors, "principal component")
    cells = [f"those in each batch of {_named(batch)}"] * bool(batch)
    cells += [f"the highest and the lowest in {_named(recipe.covariates)}"] * bool(
        recipe.covariates
    )
    towards = f", with ‘{recipe.reference}’ as the reference batch" * (recipe.reference is not None)
    return {
        "kept": _named(study.setup.keep),
        "cells": ", and ".join(cells),
        "stacked": f", and within {counted(len(groups), 'group')} of true replicates"
        * bool(groups),
        "moments": "mean was" if recipe.mean_only else "mean and variance were",
        "combat": " and no covariates" * (not recipe.use_keep) + towards,
        "rank": "principal component" if results.n_factors == 1 else rank,
        "factors": counted(results.n_factors, "unwanted factor"),
        "controls": "all the genes (taken as negative controls)"
        if recipe.all_controls
        else counted(len(study.controls), "negative control gene"),
        "regression": f"ridge regression (penalty ν = {recipe.nu:g} times the largest eigenvalue "
        "of WᵀW)"
        if recipe.nu and "nu" in recipe.used()
        else "least-squares regression",
        "differences": f"the differences within {counted(len(groups), 'pair')} of replicates"
        if in_pairs
        else f"{_CONTRASTS[recipe.contrasts]} within {counted(len(groups), 'group')} of replicates",
        "alias": f", also known as RUV-III ({MOLANIA})" if _is_ruv3(results) else "",
        "batches": f"the {counted(n_batches, 'batch', 'batches')} defined by {_named(batch)}",
        "known": " and of ".join(known),
    }


def _is_ruv3(results: Results) -> bool:
    """RUV-III has groups that do not overlap, and weighs every contrast in them alike."""
    replicates = analysis_of(results.study).design.replicates
    alike = results.recipe.contrasts == "helmert" or len(set(map(len, replicates.groups))) == 1
    members = [sample for group in replicates.groups for sample in group]
    return alike and len(members) == len(set(members))


def _iteration(results: Results, fit: IteratedFit) -> Iterable[str]:
    recipe, study = results.recipe, results.study
    rule = ", chosen to keep ‖Wα‖ near that of the first estimate" * (recipe.l1 == "auto")
    signal = {
        "sparse": f"sparse dictionary learning (rank p = {recipe.p}; λ = {fit.l1:.3g}{rule})",
        "pca": f"principal component analysis (rank p = {recipe.p})",
        "kmeans": f"k-means (p = {recipe.p} clusters)",
    }[recipe.signal]
    every_gene = recipe.all_controls or len(study.controls) == study.data.shape[1]
    yield (
        f"This estimate was refined in {counted(len(fit.history), 'iteration')}, which alternated "
        f"between fitting the signal of interest Xβ to Y − Wα by {signal}"
        f"{'' if every_gene else ', with β = 0 on the control genes,'} and estimating α from "
        "Y − Xβ."
    )
    if updates := int(fit.history["W_updated"].sum()):
        stacked = " and the replicate differences" * (recipe.method == "replicate")
        period = "iteration" if recipe.update_every == 1 else f"{recipe.update_every} iterations"
        yield (
            f"W was re-estimated from the singular value decomposition of Y − Xβ{stacked} after "
            f"every {period}, but not after the last ({counted(updates, 'update')} in all)."
        )
    else:
        yield "W was kept fixed."


def _looking(results: Results) -> Iterable[str]:
    study, recipe = results.study, results.recipe
    filtered = recipe.n_genes is not None and recipe.n_genes < study.data.shape[1]
    genes = f"the {counted(recipe.n_genes or 0, 'most variable gene')}" if filtered else "all genes"
    ranked = ", ranked after correction" if filtered and results.is_corrected else ""
    starts = "" if results.after.approximation else f"best of {counted(recipe.n_init, 'start')}, "
    yield (
        f"Principal components and k-means clusters ({counted(recipe.n_clusters or 2, 'cluster')}, "
        f"{starts}seed {recipe.seed}) were computed on {genes}{ranked}."
    )
    if results.after.approximation:
        yield results.after.approximation
    if analysis_of(study).label_codes is not None:
        label = str(study.setup.label)
        yield f"Clusters were compared with {_named([label])} by the clustering error ({JACOB})."
        if label in _columns_used(results):
            yield "That column was also given to the correction, so this is no independent check."
        elif analysis_of(study).sees_label(recipe):
            yield (
                "As the correction was given that biology, the error was cross-validated: each "
                "sample was clustered under a fit from which its own had been hidden."
            )


def _columns_used(results: Results) -> set[str]:
    setup, recipe = results.study.setup, results.recipe
    needs = METHODS[recipe.method].needs if results.n_factors else ()
    columns = {
        "replicates": [name for grouping in setup.replicates for name in grouping],
        "batch": setup.batch,
        "covariates": setup.batch + recipe.covariates,
    }
    return {*recipe.center_by, *(name for need in needs for name in columns.get(need, ()))}


def _named(columns: Iterable[str]) -> str:
    return " and ".join(f"‘{name}’" for name in columns)
