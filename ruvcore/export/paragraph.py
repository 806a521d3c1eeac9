"""The methods paragraph. Each sentence says only what these settings did to these data."""

from collections.abc import Iterable

import numpy as np

from ruvcore._version import __version__
from ruvcore.analysis.defaults import default_correction
from ruvcore.errors import counted
from ruvcore.export.citations import DESEQ, HOUSEKEEPING, JACOB, LIMMA, MOLANIA, TMM
from ruvcore.export.gene_table import GeneResults
from ruvcore.export.results import Result, is_corrected
from ruvcore.methods.combat_fit import ComBatFit
from ruvcore.methods.iterations import IteratedFit
from ruvcore.methods.registry import METHODS
from ruvcore.preprocessing.housekeeping import find_housekeeping
from ruvcore.preprocessing.preparation import LOGGED, reference_words
from ruvcore.selection.suggestion.choice import methods_sentence
from ruvcore.study import Study, analysis_of, prepared_of

HOUSEKEEPING_CONTROLS = f"housekeeping genes ({HOUSEKEEPING})"
_CONTRASTS = {
    "helmert": "orthonormal contrasts",
    "pairwise": "all pairwise differences",
    "mean": "the differences between each sample and the mean of the others",
}


def methods_paragraph(result: Result, genes: GeneResults | None = None) -> str:
    """Describe the data, their preparation, the correction, the plots and any gene test."""
    sentences = [
        *preparation_sentences(result.study),
        *_merge(result.study),
        *_first_step(result),
        *_correction(result),
        *result.notes,
        *_how_chosen(result),
        *_plots_and_scores(result),
    ]
    if genes is not None:
        sentences.append(genes.methods)
        if genes.k and not _uses_controls(result):
            sentences.append(f"The control genes were {controls_origin(result.study)}.")
    return " ".join([*sentences, f"The analysis used ruvcore {__version__}."])


def preparation_sentences(study: Study) -> Iterable[str]:
    """Describe the data and each step of their preparation, as a paper's methods would."""
    steps, prepared = study.setup.preparation, prepared_of(study)
    n_samples, n_genes = study.raw.shape
    kind = "simulated data" if study.simulated else "data"
    yield f"The {kind} comprised {n_samples:,} samples and {counted(n_genes, 'gene')}."
    if left_out := len(study.setup.excluded):
        yield f"{counted(left_out, 'sample was', 'samples were')} excluded."
    if steps.min_share:
        counts = "count" if steps.min_level == 1 else "counts"
        unit = f" {counts} per million" if steps.depth_from else ""
        yield (
            f"Genes were kept if they exceeded {steps.min_level:g}{unit} in at least "
            f"{100 * steps.min_share:g}% of the samples."
        )
    plus = f" + {steps.offset:g}" if steps.offset else ""
    on = reference_words(steps)
    depth = f"Counts were transformed to log2(counts per million{plus}), scaled on {on}"
    yield {
        "tmm": f"{depth} by the trimmed mean of M-values ({TMM}).",
        "median_of_ratios": f"{depth} by the median of ratios ({DESEQ}).",
        "none": "Values were taken to be on a log scale, and were not transformed.",
        "log2": f"Values were transformed to log2(value{plus}).",
        "log_cpm": f"Counts were transformed to log2(counts per million{plus}).",
        "upper_quartile": "Samples were scaled to a common upper quartile of their non-zero "
        f"counts, and transformed to log2(scaled count{plus}).",
        "logit": "Proportions were transformed to logits, log2(p / (1 − p)).",
    }[steps.transform]
    logged = int(study.data.index.isin(steps.already_logged).sum())
    if logged and steps.transform in LOGGED:
        some = counted(logged, "sample was", "samples were")
        yield f"{some} on a log2 scale already, and not logged again."
    if steps.normalize == "median":
        yield f"Samples were normalised to a common median over {on}."
    elif steps.normalize == "quantile":
        yield f"Samples were quantile normalised, by the method of limma ({LIMMA})."
    if prepared.n_missing and steps.missing == "drop":
        yield f"Genes with missing values ({prepared.n_missing_genes:,}) were dropped."
    elif prepared.n_missing:
        if steps.min_observed:
            yield f"Genes observed in under {100 * steps.min_observed:g}% of samples were dropped."
        yield (
            "Missing values were left missing, and each gene was corrected on its observed values. "
            "To estimate the unwanted factors, and for the PCA and clusters, they were filled by "
            "probabilistic PCA."
            if steps.missing == "keep"
            else "Missing values were replaced by the gene's median, where the gene had any values."
        )
    if study.data.shape != study.raw.shape:
        yield f"This left {len(study.data):,} samples and {counted(study.data.shape[1], 'gene')}."


def _merge(study: Study) -> Iterable[str]:
    """Say how many genes were lost when several tables were merged."""
    sizes = [source.n_genes for source in study.sources.get("expression", ())]
    if len(sizes) > 1:
        shared = study.raw.shape[1]
        yield f"The data were merged from {len(sizes):,} tables, on their {shared:,} shared genes."
        if all(sizes) and max(sizes) > shared:
            least, most = min(sizes) - shared, max(sizes) - shared
            lost = f"{most:,}" if least == most else f"between {max(least, 0):,} and {most:,}"
            yield f"The merge dropped {lost} genes from each table."


def _first_step(result: Result) -> Iterable[str]:
    recipe = result.recipe
    first = analysis_of(result.study).removed_first(recipe)
    if recipe.center_by:
        groups = f"the groups defined by {_named(recipe.center_by)}"
        yield f"Each gene was first centred within {groups}, keeping its overall mean."
    if covariates := first[len(recipe.center_by) :]:
        yield f"The linear effect of {_named(covariates)} on each gene was first subtracted."
    if first and recipe.use_keep and recipe.sees_keep:
        yield _keeping(result, "That first step")


def _correction(result: Result) -> Iterable[str]:
    recipe, method = result.recipe, METHODS[result.recipe.method]
    if not result.W.shape[1]:
        yield f"No {'further ' if is_corrected(result) else ''}correction was applied."
        return
    yield method.sentence.format_map(_phrases(result))
    if recipe.use_keep and method.keeps:
        yield _keeping(result, "The fit")
    fit = analysis_of(result.study).fit(recipe)
    if isinstance(fit, ComBatFit) and (constant := fit.n_constant):
        done = "had only their means equalised" if recipe.shift_constant else "were left unadjusted"
        yield f"Genes that were constant within a batch ({constant:,}) {done}."
    if _uses_controls(result):
        yield f"The control genes were {controls_origin(result.study)}."
    if isinstance(fit, IteratedFit):
        yield from _iteration(result, fit)
    if method.knob is not None:
        yield "Genes were centred for the fit, and their means were restored afterwards."


def _uses_controls(result: Result) -> bool:
    needed = "controls" in METHODS[result.recipe.method].needs
    return needed and not result.recipe.all_controls and result.W.shape[1] > 0


def _how_chosen(result: Result) -> Iterable[str]:
    """Say how the settings were chosen, and whether the labels could have helped."""
    analysis, recipe = analysis_of(result.study), result.recipe
    if result.suggestion and (sentence := methods_sentence(result.suggestion, recipe)):
        yield sentence
    elif not is_corrected(result):
        return
    elif recipe.describe() == default_correction(analysis).recipe.describe():
        yield "The settings are ruvcore's default for this design, and were not tuned to a label."
    elif analysis.label is not None:
        yield (
            f"The analyst chose the settings, and could see {_named([analysis.label])} while "
            "doing so. The clusters' agreement with it may therefore be optimistic."
        )
    else:
        yield "The analyst chose the settings. No label was given to ruvcore to score them by."


def _keeping(result: Result, fit: str) -> str:
    kept = f"{fit} had {_named(result.study.setup.keep)} in its model, whose effects were kept"
    if result.recipe.method == "known":
        kept += f", as in limma's removeBatchEffect ({LIMMA})"
    if unknown := int(np.sum(~analysis_of(result.study).design.require_biology().known)):
        kept += f". It was unknown for {counted(unknown, 'sample')}, which were corrected too"
    return f"{kept}."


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


def _phrases(result: Result) -> dict[str, str]:
    """Return the words for each field that a method's sentence may have."""
    study, recipe, n_factors = result.study, result.recipe, result.W.shape[1]
    analysis, batch = analysis_of(study), _named(study.setup.batch)
    groups, n_batches = analysis.design.replicates.groups, len(analysis.design.batch_levels[1])
    known, cells = [], []
    if batch:
        known.append(f"{batch} (as indicators)")
        cells.append(f"those in each batch of {batch}")
    if covariates := _named(analysis.covariates_of(recipe)):
        known.append(f"{covariates} (scaled to unit variance)")
        cells.append(f"the highest and the lowest in {covariates}")
    combat = "" if recipe.use_keep else " and no covariates"
    if recipe.reference is not None:
        combat += f", with ‘{recipe.reference}’ as the reference batch"
    controls = counted(len(study.controls), "negative control gene")
    if recipe.all_controls:
        controls = "all the genes (taken as negative controls)"
    regression = "least-squares regression"
    if recipe.nu and "nu" in recipe.used():
        penalty = f"ν = {recipe.nu:g} times the largest eigenvalue of WᵀW"
        regression = f"ridge regression (penalty {penalty})"
    within = f"within {counted(len(groups), 'group')} of"
    differences = f"{_CONTRASTS[recipe.contrasts]} {within} replicates"
    if all(len(group) == 2 for group in groups):
        differences = f"the differences within {counted(len(groups), 'pair')} of replicates"
    return {
        "kept": _named(study.setup.keep),
        "cells": ", and ".join(cells),
        "stacked": f", and {within} true replicates" if groups else "",
        "moments": "mean was" if recipe.mean_only else "mean and variance were",
        "combat": combat,
        "rank": "principal component" if n_factors == 1 else f"{n_factors:,} principal components",
        "factors": counted(n_factors, "unwanted factor"),
        "controls": controls,
        "regression": regression,
        "differences": differences,
        "alias": f", also known as RUV-III ({MOLANIA})" if _is_ruv3(result) else "",
        "batches": f"the {counted(n_batches, 'batch', 'batches')} defined by {batch}",
        "known": " and of ".join(known),
    }


def _is_ruv3(result: Result) -> bool:
    """RUV-III has groups that do not overlap, and weighs every contrast in them alike."""
    replicates = analysis_of(result.study).design.replicates
    alike = result.recipe.contrasts == "helmert" or len(set(map(len, replicates.groups))) == 1
    members = [sample for group in replicates.groups for sample in group]
    return alike and len(members) == len(set(members))


def _iteration(result: Result, fit: IteratedFit) -> Iterable[str]:
    recipe, study = result.recipe, result.study
    rule = ", chosen to keep ‖Wα‖ near that of the first estimate" if recipe.l1 == "auto" else ""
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
        stacked = " and the replicate differences" if recipe.method == "replicate" else ""
        period = "iteration" if recipe.update_every == 1 else f"{recipe.update_every} iterations"
        yield (
            f"W was re-estimated from the singular value decomposition of Y − Xβ{stacked} after "
            f"every {period}, but not after the last ({counted(updates, 'update')} in all)."
        )
    else:
        yield "W was kept fixed."


def _plots_and_scores(result: Result) -> Iterable[str]:
    study, recipe = result.study, result.recipe
    filtered = recipe.n_genes is not None and recipe.n_genes < study.data.shape[1]
    genes = f"the {counted(recipe.n_genes or 0, 'most variable gene')}" if filtered else "all genes"
    ranked = ", ranked after correction" if filtered and is_corrected(result) else ""
    approximation = analysis_of(study).view(recipe).approximation
    starts = "" if approximation else f"best of {counted(recipe.n_init, 'start')}, "
    yield (
        f"Principal components and k-means clusters ({counted(recipe.n_clusters or 2, 'cluster')}, "
        f"{starts}seed {recipe.seed}) were computed on {genes}{ranked}."
    )
    if approximation:
        yield approximation
    if analysis_of(study).label_codes is not None:
        label = str(study.setup.label)
        yield f"Clusters were compared with {_named([label])} by the clustering error ({JACOB})."
        if label in _columns_used(result):
            yield "That column was also given to the correction, so this is no independent check."
        elif analysis_of(study).sees_label(recipe):
            yield (
                "As the correction was given that biology, the error was cross-validated: each "
                "sample was clustered under a fit from which its own had been hidden."
            )


def _columns_used(result: Result) -> set[str]:
    setup, recipe = result.study.setup, result.recipe
    needs = METHODS[recipe.method].needs if result.W.shape[1] else ()
    columns = {
        "replicates": [name for grouping in setup.replicates for name in grouping],
        "batch": setup.batch,
        "covariates": setup.batch + analysis_of(result.study).covariates_of(recipe),
    }
    return {*recipe.center_by, *(name for need in needs for name in columns.get(need, ()))}


def _named(columns: Iterable[str]) -> str:
    return " and ".join(f"‘{name}’" for name in columns)
