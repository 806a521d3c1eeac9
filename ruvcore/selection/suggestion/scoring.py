"""The label-free score of a correction, which Suggest, Explore, Tune and Compare all use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ruvcore.analysis.clusters import kept_points, most_variable
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import MOST_INFLATION, variance_left
from ruvcore.clustering.kmeans import kmeans
from ruvcore.clustering.points import Points
from ruvcore.core import Design, Floats, Ints, Matrix, Progress, Replicates, group_codes
from ruvcore.core.linalg import column_squares
from ruvcore.errors import InputError
from ruvcore.methods.fit import Fit
from ruvcore.methods.registry import METHODS
from ruvcore.selection.suggestion.score_parts import (
    PARTS,
    HeldOutReplicates,
    PartitionScores,
    balance,
    contrasts,
    overall,
    random_ranks,
    replicate_agreement,
    specificity,
)

#: The most samples that a score is computed on, which bounds its time and memory.
MOST_SAMPLES = 400
_MOST_REPLICATES_IN_GROUP, _MOST_GENES = 20, 3000
# k-means gets a recipe's starts while starts × samples × clusters stays under the first of these.
_MOST_WORK, _LEAST_STARTS, _ROUGH_STARTS = 40_000, 30, 12
# A factor in which replicates differ is seldom biology, so removing it counts for only this much.
_REPLICATE_FACTOR = 0.1
# The logarithm of the ratio of two R² near one half has a standard error of 2/√samples. A clear
# gain is two standard errors.
_MARGIN = 4.0


@dataclass(frozen=True, eq=False)
class Scored:
    """The clusters that a correction leads to, and the parts of their score."""

    clusters: Ints
    parts: dict[str, float]
    #: Whether the correction raises the variance so much that it is unstable.
    inflated: bool = False


class Scorer:
    """Score any recipe on one analysis, or on a sample of it if it is large.

    A scorer computes nothing until it is used, and threads may share it.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._full_analysis = analysis.without_label()

    @cached_property
    def analysis(self) -> Analysis:
        """The analysis of the samples that are scored. It has no label."""
        if not self._full_analysis.matrix.squares.any():
            raise InputError(
                "Every gene is constant, so there is nothing to score. Check the table."
            )
        return subsample(self._full_analysis)

    @property
    def penalty(self) -> float:
        """The factor by which a score can be lower than another through chance alone."""
        return math.exp(-_MARGIN / math.sqrt(self.analysis.matrix.n_samples))

    @cached_property
    def _measures(self) -> tuple[PartitionScores, HeldOutReplicates]:
        return PartitionScores(self.analysis), HeldOutReplicates(self.analysis)

    def score(self, recipe: Recipe, progress: Progress | None = None) -> dict[str, float]:
        """Return the overall "score" and each of ``SCORE_PARTS``. All lie from 0 to 1, or are NaN.

        Iterations sharpen whatever clusters they start from, so their score is multiplied by
        ``penalty``.
        """
        (scored,) = self.at_counts(recipe, [recipe.n_clusters or 2], progress)
        factor = self.penalty if "n_iter" in recipe.used() else 1
        return {"score": factor * overall(scored.parts), **scored.parts}

    def at_counts(
        self, recipe: Recipe, counts: Sequence[int], progress: Progress | None = None
    ) -> list[Scored]:
        """Score one fit at each number of clusters. With several, k-means gets fewer starts."""
        analysis, (partition_scores, held_out) = self.analysis, self._measures
        fit = analysis.fit(recipe, progress)
        points = kept_points(fit, recipe.n_genes)
        left = variance_left(fit, points, recipe, float(analysis.matrix.squares.sum()))
        unseen = held_out.fitted(recipe, points)
        genes = _some_genes(fit, recipe.n_genes) / points.total**0.5
        restraint = (1 + self._factors_removed(recipe)) ** -0.5
        strongest = points.components(max(max(counts) - 1, 1))[1].cumsum()

        def scored(count: int) -> Scored:
            labels = clusters_of(points, recipe, count, rough=len(counts) > 1)
            if not labels.any():
                return Scored(labels, dict.fromkeys(PARTS, np.nan))
            clusters = contrasts(labels)
            between_clusters = np.sum(points.products(clusters.T) * clusters.T)
            parts = {
                "recognition": partition_scores.recognition(clusters),
                "separation": between_clusters / strongest[: clusters.shape[1]][-1],
                "balance": balance(np.bincount(labels, minlength=count)),
                "specificity": specificity(column_squares(clusters.T @ genes)),
                "beyond_batch": partition_scores.beyond_batch(clusters),
                "beyond_controls": partition_scores.beyond_controls(clusters),
                "held_out_replicates": replicate_agreement(unseen, clusters),
                "restraint": restraint,
            }
            clipped = {name: float(np.clip(value, 0, 1)) for name, value in parts.items()}
            return Scored(labels, clipped, inflated=left > MOST_INFLATION)

        return [scored(count) for count in counts]

    def _factors_removed(self, recipe: Recipe) -> float:
        """Return the correction's degrees of freedom, before any iterations."""
        analysis = self.analysis
        method, solver = METHODS[recipe.method], analysis.solver(recipe.replace(n_iter=0))
        count: float = 0
        if method.iterable:
            fit = solver.plain_fit()
            count = fit.weights.sum() * (1 if fit.contrasts is None else _REPLICATE_FACTOR)
        elif method.needs:
            count = (
                max(analysis.design.batch_levels[0].max(), 0) + solver.design.covariates.shape[1]
            )
        if recipe.center_by:
            count += group_codes(analysis.sheet_columns(recipe.center_by)).max()
        return float(count)


def clusters_of(points: Points, recipe: Recipe, count: int, *, rough: bool = False) -> Ints:
    """Run k-means from fewer starts than a view takes, because it runs for every candidate."""
    starts = _ROUGH_STARTS if rough else max(_LEAST_STARTS, _MOST_WORK // (count * len(points)))
    return kmeans(points, count, n_init=min(starts, recipe.n_init), seed=recipe.seed).best


def subsample(analysis: Analysis) -> Analysis:
    """Return the analysis, or one of ``MOST_SAMPLES`` random samples if it has more.

    Up to half of them are replicates, and up to a quarter are drawn for their known biology.
    """
    matrix, groups = analysis.matrix, analysis.design.replicates.groups
    if matrix.n_samples <= MOST_SAMPLES:
        return analysis
    ranks = random_ranks(matrix)
    shuffled = [sorted(g, key=ranks.__getitem__)[:_MOST_REPLICATES_IN_GROUP] for g in groups]
    shuffled.sort(key=lambda group: [ranks[sample] for sample in group])
    replicates = [sample for group in shuffled for sample in group][: MOST_SAMPLES // 2]
    known = np.flatnonzero(analysis.design.keep.notna().any(axis=1))
    ranks[known[np.argsort(ranks[known])[: MOST_SAMPLES // 4]]] = -1
    ranks[replicates] = -1
    kept = np.sort(np.argsort(ranks, kind="stable")[:MOST_SAMPLES])

    position = dict(zip(kept.tolist(), range(len(kept)), strict=True))
    left = (tuple(position[sample] for sample in group if sample in position) for group in groups)
    design = Design(
        Replicates(len(kept), tuple(group for group in left if len(group) > 1)),
        analysis.design.batch.iloc[kept],
        analysis.design.covariates.iloc[kept],
        analysis.design.keep.iloc[kept],
        declared=analysis.design.declared,
    )
    fewer = Matrix(matrix.values[kept], matrix.samples[kept], matrix.genes)
    return Analysis(
        fewer,
        analysis.controls,
        design,
        analysis.sheet.iloc[kept],
        genes=analysis.genes,
        depth=None if analysis.depth is None else analysis.depth[kept],
    )


def _some_genes(fit: Fit, n_genes: int | None) -> Floats:
    """Return the corrected genes that are clustered. Of very many, take some of each variance."""
    genes = most_variable(fit, n_genes)
    genes = genes[np.argsort(-fit.matrix.squares[genes], kind="stable")]
    return fit.columns(np.sort(genes[:: math.ceil(len(genes) / _MOST_GENES)]))
