"""Label-free scores of a correction."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ruvcore.analysis.clusters import kept_points, most_variable
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.clustering.kmeans import kmeans
from ruvcore.clustering.points import Points
from ruvcore.core import Floats, Ints, Progress, group_codes
from ruvcore.core.linalg import column_squares
from ruvcore.diagnostics.findings import LARGE
from ruvcore.errors import InputError
from ruvcore.methods.fit import Fit
from ruvcore.methods.registry import METHODS
from ruvcore.methods.replicate import DifferenceCorrection
from ruvcore.selection.suggestion.held_out import HeldOut, agreement
from ruvcore.selection.suggestion.partition_scores import PartitionScores, contrasts
from ruvcore.selection.suggestion.score_parts import PARTS, handicap, overall
from ruvcore.selection.suggestion.subsample import bounded

# k-means gets a recipe's starts while starts × samples × clusters stays under this.
_MOST_WORK, _LEAST_STARTS, _ROUGH_STARTS = 40_000, 30, 12
_MOST_GENES = 3000
# A cluster of this many samples counts as half a cluster.
_STRAYS = 2
# A pattern in which replicates differ is seldom biology, so removing it counts for this little.
_VOUCHED = 0.1


@dataclass(frozen=True, eq=False)
class Scored:
    """The clusters that a correction leads to, and the parts of their score."""

    clusters: Ints
    parts: dict[str, float]
    #: Whether the correction raises the variance so much that it is unstable.
    inflated: bool = False

    @property
    def score(self) -> float:
        return overall(self.parts)


class Scorer:
    """Scores any recipe on one analysis, or on some of its samples if it has very many.

    Making one costs nothing, and threads may share it.
    """

    def __init__(self, analysis: Analysis) -> None:
        self.whole = analysis.without_label()

    @cached_property
    def analysis(self) -> Analysis:
        """The samples that are judged."""
        if not self.whole.matrix.squares.any():
            raise InputError(
                "Every gene is constant, so there is nothing to score. Check the table."
            )
        return bounded(self.whole)

    @cached_property
    def _partition_scores(self) -> PartitionScores:
        return PartitionScores(self.analysis)

    @cached_property
    def _held_out(self) -> HeldOut:
        return HeldOut(self.analysis)

    def score(self, recipe: Recipe, progress: Progress | None = None) -> dict[str, float]:
        """The overall "score", and each of ``SCORE_PARTS``. All lie from 0 to 1, or are NaN.

        Iterations sharpen whatever clusters they start from, so they carry the handicap.
        """
        (scored,) = self.at_counts(recipe, [recipe.n_clusters or 2], progress)
        share = handicap(self.analysis.matrix.n_samples) if "n_iter" in recipe.used() else 1
        return {"score": share * scored.score, **scored.parts}

    def at_counts(
        self, recipe: Recipe, counts: Sequence[int], progress: Progress | None = None
    ) -> list[Scored]:
        """A score for each number of clusters, from one fit. For several, k-means is rougher."""
        analysis, partition_scores = self.analysis, self._partition_scores
        fit = analysis.fit(recipe, progress)
        points = kept_points(fit, recipe.n_genes)
        if points.total <= 1e-22 * analysis.matrix.squares.sum():
            raise InputError("This correction removes all the variation. Lower k, or raise ν.")
        unseen = self._held_out.fitted(recipe, points)
        genes = _some_genes(fit, recipe.n_genes) / points.total**0.5
        restraint = (1 + self._patterns_removed(recipe)) ** -0.5
        remaining = points.total if recipe.n_genes is None else fit.squares().sum()
        inflated = bool(remaining > (1 + LARGE) * analysis.matrix.squares.sum())
        strongest = points.components(max(max(counts) - 1, 1))[1].cumsum()

        def scored(count: int) -> Scored:
            labels = clusters_of(points, recipe, count, rough=len(counts) > 1)
            if not labels.any():
                return Scored(labels, dict.fromkeys(PARTS, np.nan))
            clusters = contrasts(labels)
            parts = {
                "recognition": partition_scores.recognition(clusters),
                "separation": _between(points, clusters) / strongest[: clusters.shape[1]][-1],
                "balance": _balance(np.bincount(labels, minlength=count)),
                "specificity": _specificity(column_squares(clusters.T @ genes)),
                "beyond_batch": partition_scores.beyond_batch(clusters),
                "beyond_controls": partition_scores.beyond_controls(clusters),
                "held_out_replicates": agreement(unseen, clusters),
                "restraint": restraint,
            }
            clipped = {name: float(np.clip(value, 0, 1)) for name, value in parts.items()}
            return Scored(labels, clipped, inflated)

        return [scored(count) for count in counts]

    def _patterns_removed(self, recipe: Recipe) -> float:
        """The correction's degrees of freedom, before any iterations."""
        analysis = self.analysis
        method, solver = METHODS[recipe.method], analysis.solver(recipe.replace(n_iter=0))
        count: float = 0
        if isinstance(solver.estimator, DifferenceCorrection):
            count = _VOUCHED * solver.rank()
        elif method.iterable:
            count = solver.factors().weights(solver.nu()).sum()
        elif method.needs:
            count = (
                max(analysis.design.batch_levels[0].max(), 0) + solver.design.covariates.shape[1]
            )
        if recipe.center_by:
            count += group_codes(analysis.sheet_columns(recipe.center_by)).max()
        return float(count)


def clusters_of(points: Points, recipe: Recipe, count: int, *, rough: bool = False) -> Ints:
    """k-means from fewer starts than a view takes, as it runs for every candidate."""
    starts = _ROUGH_STARTS if rough else max(_LEAST_STARTS, _MOST_WORK // (count * len(points)))
    return kmeans(points, count, n_init=min(starts, recipe.n_init), seed=recipe.seed).best


def _some_genes(fit: Fit, n_genes: int | None) -> Floats:
    """The kept genes after correction; of very many, some from every level of variance."""
    genes: Ints = np.arange(fit.matrix.n_genes)
    if n_genes is not None and n_genes < len(genes):
        genes = most_variable(fit.squares(), n_genes)
    genes = genes[np.argsort(-fit.matrix.squares[genes], kind="stable")]
    return fit.columns(np.sort(genes[:: -(-len(genes) // _MOST_GENES)]))


def _between(points: Points, clusters: Floats) -> float:
    """The sum of squares between the clusters."""
    return float(np.sum(points.products(clusters.T) * clusters.T))


def _balance(sizes: Ints) -> float:
    """1 for equal sizes. It falls with clusters of a few samples, and hardly with unequal ones."""
    even = sizes.mean()
    return float(np.mean(sizes / (sizes + _STRAYS)) / (even / (even + _STRAYS)))


def _specificity(between: Floats) -> float:
    """0 if the clusters differ equally in every gene, as they do by depth or brightness.

    ``between`` is each gene's sum of squares between clusters. The square of the effective share
    of genes makes a split by one gene hardly better than a split by a fifth of them.
    """
    if not between.any():
        return 0.0
    return float(1 - (between.mean() ** 2 / np.mean(between**2)) ** 2)
