"""The tables of a result as files, and what to know before using them."""

import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.errors import listing
from ruvcore.export.results import Result, anndata_parts, input_layout
from ruvcore.io.write.expression import matrix_bytes
from ruvcore.io.write.h5ad import h5ad
from ruvcore.io.write.text import table_csv
from ruvcore.study import Study, analysis_of, prepared_of


def matrix_file(
    result: Result, extension: str, genes_in_rows: bool | None = None, *, unlogged: bool = False
) -> bytes:
    """Return the file of the corrected matrix, by default in the orientation that came in.

    ``unlogged`` puts it on the input's own scale. Only true counts are then rounded.
    """
    table = _unlogged(result) if unlogged else result.corrected
    if extension == "h5ad":
        uncorrected = _unlogged(Result(result.study, Recipe())) if unlogged else None
        return h5ad(table, also_as="corrected", **anndata_parts(result, uncorrected))
    own_rows, header = input_layout(result.study)
    rows = own_rows if genes_in_rows is None else genes_in_rows
    return matrix_bytes(table, extension, genes_in_rows=rows, gene_header=header)


def factors_file(result: Result) -> bytes:
    return table_csv(result.W)


def effects_file(result: Result) -> bytes:
    header = input_layout(result.study)[1]
    if result.alpha.empty:  # there is no factor, so the file only lists the genes
        return table_csv(result.alpha.T.rename_axis(header))
    return matrix_bytes(result.alpha, "csv", gene_header=header)


def clusters_file(result: Result) -> bytes:
    return table_csv(result.clusters)


def unlogged_suffix(study: Study) -> str:
    """Return what ends the name of a matrix file that is on the input's own scale."""
    return "-counts" if prepared_of(study).is_counts else "-input-scale"


def scale_advice(study: Study, *, unlogged: bool = False) -> str:
    """Say what scale the corrected values are on."""
    prepared = prepared_of(study)
    if study.setup.preparation.transform == "logit":
        return "The values were corrected on the logit scale, and are given back within 0 to 1."
    if not unlogged or prepared.scaling is None:
        return "The values are on the log scale and may be negative. They are not counts."
    if not prepared.is_counts:
        return (
            f"The corrected values are given back as {prepared.scale_words}. They are not counts."
        )
    return (
        "These are corrected values, put back on the count scale and rounded, as RUVg does. They "
        "are for plots and for tools that insist on counts. To test genes, use the raw counts."
    )


def testing_advice(result: Result) -> list[str]:
    """Say how to test for differential expression after this correction."""
    recipe, (n_samples, n_factors) = result.recipe, result.W.shape
    sentences = [
        "For differential expression, test the uncorrected data with W in the model as "
        "covariates. Tests on corrected values overstate the evidence."
    ]
    if first := analysis_of(result.study).removed_first(recipe):
        sentences.append(f"Put {listing(first)} in the model too, because W leaves it out.")
    if n_factors > n_samples / 2:
        sentences.append(
            f"This W has {n_factors:,} columns for {n_samples:,} samples, which leaves a test "
            "few degrees of freedom. Export a W with fewer factors for that."
        )
    if recipe.sees_keep:
        sentences.append(
            f"The correction was told {listing(result.study.setup.keep)}, so a test of it on the "
            "corrected values is all the more misleading."
        )
    if recipe.method == "combat" and not recipe.mean_only:
        sentences.append("ComBat also rescales each batch, which W and α do not show.")
    return sentences


def _unlogged(result: Result) -> pd.DataFrame:
    table = result.on_input_scale()
    return table.round() if prepared_of(result.study).is_counts else table
