"""The parts of the label-free score: what each measures, and how they are combined.

A partition of the samples is passed around as its ``contrasts``. Every measure lies from 0 to 1,
where higher is better, and is NaN if the study has no evidence of that kind.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ruvcore.analysis.defaults import crossing_leaves_lone_samples
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.clustering.points import Points
from ruvcore.core import Floats, Ints, Matrix, Replicates, one_hot
from ruvcore.core.linalg import column_squares, left_svd
from ruvcore.errors import InputError
from ruvcore.methods.registry import METHODS

# This is added to each measure of the clusters, so that one at 0 does not hide the others.
_FLOOR = 0.02
# The exponent of restraint. It only settles near ties: removing ten factors costs 6% of the score.
_TIE_BREAK = 0.05
# Shares of variance count on a logarithmic scale, down to about this one.
_SMALL_SHARE = 0.01
# A cluster of this many samples counts as half a cluster.
_TINY_CLUSTER = 2
_REPLICATE_FOLDS = 4
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Part:
    """The words for one part of the score."""

    title: str
    summary: str
    #: Words that can follow "because", where this part favours one correction over another.
    advantage: str


PARTS = {
    "recognition": Part(
        "Recognisable clusters",
        "How well a left-out sample's cluster can be told from its uncorrected expression, "
        "beyond what its batch tells.",
        "its clusters are easier to recognise",
    ),
    "separation": Part(
        "Distinct clusters",
        "How much of the corrected data's strongest variation lies between the clusters.",
        "its clusters stand further apart",
    ),
    "balance": Part(
        "No tiny clusters",
        "How free the clustering is of clusters of only a few samples.",
        "fewer of its clusters are only a few samples",
    ),
    "specificity": Part(
        "Particular genes",
        "How far the clusters differ in particular genes, rather than in all genes alike.",
        "its clusters rest more on particular genes",
    ),
    "beyond_batch": Part(
        "Unlike the batches",
        "How little the clusters follow the batches.",
        "its clusters owe less to the batches",
    ),
    "beyond_controls": Part(
        "Absent from controls",
        "How little the clusters show in the control genes, and how much more in the others. It "
        "counts only where no batch is recorded.",
        "its clusters show less in the controls than in other genes",
    ),
    "held_out_replicates": Part(
        "Replicates agree",
        "How well replicates agree on their cluster when the correction has not seen them.",
        "held-out replicates agree better",
    ),
    "restraint": Part(
        "Removes little",
        "How few factors the correction removes. Those in which replicates differ count less. It "
        "settles near ties.",
        "it removes less",
    ),
}

#: What each part of the score measures. Higher is better; NaN means no such evidence.
SCORE_PARTS = {name: part.summary for name, part in PARTS.items()}


def multipliers(parts: Mapping[str, float]) -> dict[str, float]:
    """Return what each part multiplies the score by.

    Clusters must pass all four of their own tests. Evidence from the design can be wrong, because
    batches may hold different biology, so each kind of it can at most halve the score.
    """
    own = ("recognition", "separation", "balance", "specificity")
    unwanted = "beyond_controls" if math.isnan(parts["beyond_batch"]) else "beyond_batch"
    design = [name for name in (unwanted, "held_out_replicates") if not math.isnan(parts[name])]
    return {
        **{name: (parts[name] + _FLOOR) / (1 + _FLOOR) for name in own},
        **{name: (1 + parts[name]) / 2 for name in design},
        "restraint": parts["restraint"] ** _TIE_BREAK,
    }


def overall(parts: Mapping[str, float]) -> float:
    """Return the label-free score, from 0 to 1."""
    return math.prod(multipliers(parts).values())


def contrasts(codes: Ints) -> Floats:
    """Return an orthonormal basis, samples × (groups − 1), of the differences between groups."""
    members = one_hot(np.unique(codes, return_inverse=True)[1])
    return left_svd(members - members.mean(axis=0), 1e-4)[0]


def explained_squares(guess: Floats, target: Floats) -> float:
    """Return the sum of squares of ``target`` that a positive multiple of ``guess`` explains."""
    inner = float(np.sum(guess * target))
    return inner**2 / float(np.sum(guess**2)) if inner > _ROUNDING else 0.0


def random_ranks(matrix: Matrix) -> Ints:
    """Return a random rank for each sample, which does not depend on the order of the samples."""
    lengths = sum(np.einsum("ij,ij->i", block, block) for _, block in matrix.blocks())
    ranks = np.empty(matrix.n_samples, dtype=np.intp)
    ranks[np.argsort(lengths, kind="stable")] = np.random.default_rng(0).permutation(len(ranks))
    return ranks


def balance(sizes: Ints) -> float:
    """Return 1 for clusters of equal size. Tiny clusters lower it, and unequal ones hardly do."""
    even = sizes.mean()
    return float(np.mean(sizes / (sizes + _TINY_CLUSTER)) / (even / (even + _TINY_CLUSTER)))


def specificity(between: Floats) -> float:
    """Return 0 if the clusters differ equally in every gene, as they do by depth or brightness.

    ``between`` is each gene's sum of squares between clusters. The effective share of genes is
    squared, so that a split by one gene is hardly better than a split by a fifth of them.
    """
    if not between.any():
        return 0.0
    return float(1 - (between.mean() ** 2 / np.mean(between**2)) ** 2)


class PartitionScores:
    """Measure a partition on the uncorrected data, whichever correction found it.

    Corrected data favour their own clusters, and each correction does so to a different degree.
    The uncorrected data are the same for every candidate, so these measures can be compared.
    """

    def __init__(self, analysis: Analysis) -> None:
        matrix, design = analysis.matrix, analysis.design
        batch = contrasts(design.batch_levels[0])
        if crossing_leaves_lone_samples(design):
            columns = [contrasts(column.factorize()[0]) for _, column in design.batch.items()]
            batch = left_svd(np.hstack(columns), 1e-4)[0]
        if 1 - _share(batch, matrix.gram) < _ROUNDING:
            batch = batch[:, :0]  # nothing varies within batches, so they cannot be allowed for
        self._batch, self._all = batch, matrix.gram
        self._controls = _gram(matrix.columns(analysis.controls))

        means = batch @ batch.T + 1 / matrix.n_samples
        within = np.eye(matrix.n_samples) - means
        squares = matrix.squares - column_squares(matrix.mixed(batch.T))
        by_variance = np.argsort(-squares, kind="stable")
        halves = [within @ _gram(matrix.columns(by_variance[i::2])) @ within for i in (0, 1)]
        halves = [half for half in halves if np.trace(half) > _ROUNDING * np.trace(self._all)]
        # These two matrices turn a partition into leave-one-out values: what the batch alone fails
        # to predict, and what the genes add to the batch's prediction.
        self._missed = _left_out(means)
        with_genes = [_left_out(means + _ridge_hat(half)) for half in halves] or [self._missed]
        self._predicted = self._missed - np.mean(with_genes, axis=0)

    def recognition(self, clusters: Floats) -> float:
        """Return the R² with which a left-out sample's cluster is predicted from its expression.

        Only what the sample's batch does not predict counts. So clusters that are the batches get
        0, and confounded classes are judged where they share a batch. Real groups come near 1. A
        cut through a normal gradient stays under 2/π, and outliers and noise are lower still. Each
        half of the genes predicts separately, which lowers the result for a split on one gene.
        """
        target = self._missed @ clusters
        total = float(np.sum(target**2))
        if total <= _ROUNDING:
            return 0.0
        return explained_squares(self._predicted @ clusters, target) / total

    def beyond_batch(self, clusters: Floats) -> float:
        """Return 1 − the R² of the clusters on the batches, beyond what chance gives."""
        n_samples, n_terms = self._batch.shape
        if not n_terms:
            return np.nan
        explained = float(np.sum((self._batch.T @ clusters) ** 2) / clusters.shape[1])
        return min((1 - explained) / (1 - n_terms / (n_samples - 1)), 1.0)

    def beyond_controls(self, clusters: Floats) -> float:
        """Return how little the clusters explain of the controls, and how much more of the rest.

        Either measure alone misleads. Clusters of noise explain little of the controls, and a
        strong batch can explain a little more of the other genes by chance. This is their
        geometric mean.
        """
        others = self._all - self._controls
        if min(np.trace(self._controls), np.trace(others)) <= _ROUNDING * np.trace(self._all):
            return np.nan
        in_controls = min(_share(clusters, self._controls), 1)
        excess = np.clip(_share(clusters, others) - in_controls, 0, 1)
        on_log_scale = np.log1p(excess / _SMALL_SHARE) / np.log1p(1 / _SMALL_SHARE)
        return math.sqrt((1 - in_controls) * on_log_scale)


class HeldOutReplicates:
    """Split the replicates into folds, to see whether they agree under a fit that lacked them."""

    def __init__(self, analysis: Analysis) -> None:
        replicates, ranks = analysis.design.replicates, random_ranks(analysis.matrix)
        groups = [sorted(group, key=ranks.__getitem__) for group in replicates.groups]
        # Each replicate is paired with the next of its group.
        pairs = [pair for g in groups for pair in zip(g, g[1:] + g[:1], strict=True)]
        self._pairs = np.array(pairs, dtype=np.intp).reshape(-1, 2)
        # Linked samples are held out together, or the fit could see a pair through a third sample.
        # Where all are linked, as with one reference in every batch, they are held out singly.
        members, units = np.unique(self._pairs), replicates.components
        if len(np.unique(units[members])) == 1:
            units = np.arange(len(ranks))
        shuffled = list(dict.fromkeys(units[members[np.argsort(ranks[members])]].tolist()))
        #: For each fold, an analysis that lacks some replicates, and the pairs that it lacks.
        self._folds: list[tuple[Analysis, Ints]] = []
        for first in range(min(_REPLICATE_FOLDS, len(shuffled))):
            held = np.isin(units, shuffled[first::_REPLICATE_FOLDS])
            left = (tuple(s for s in group if not held[s]) for group in replicates.groups)
            seen = Replicates(len(held), tuple(group for group in left if len(group) > 1))
            if seen.groups:
                design = dataclasses.replace(analysis.design, replicates=seen)
                fold = Analysis(analysis.matrix, analysis.controls, design, analysis.sheet)
                self._folds.append((fold, self._pairs[held[self._pairs[:, 0]]]))

    def fitted(self, recipe: Recipe, points: Points) -> list[tuple[Points, Ints]]:
        """Return corrected samples, each time with pairs of replicates that the fit did not use.

        The list is empty if no replicate can be spared. Refits omit the slow iterations.
        """
        if "replicates" not in METHODS[recipe.method].needs:
            return [(points, self._pairs)] if self._folds else []
        return [(_refitted(fold, recipe), pairs) for fold, pairs in self._folds]


def replicate_agreement(fitted: list[tuple[Points, Ints]], clusters: Floats) -> float:
    """Return 1 − the variance within pairs over that of all samples, along the clusters' axes.

    A sample is left out of its own cluster's centre. Otherwise any two samples that a fit had
    forced into one cluster would seem to agree. The clusters are still those of the full fit,
    which favours clusters of mere noise, but ``recognition`` is low for those.
    """
    if not fitted:
        return np.nan
    ratios = []
    for points, pairs in fitted:
        inner = points.products(clusters.T).T - points.norms[:, None] * clusters
        axes = left_svd((inner - inner.mean(axis=0)) / (points.total or 1), 1e-6)[0]
        if not axes.size:
            return 0.0
        within = np.mean((axes[pairs[:, 0]] - axes[pairs[:, 1]]) ** 2, axis=1) / 2
        ratios.append(within * (len(axes) - 1))
    return max(1 - float(np.concatenate(ratios).mean()), 0.0)


def _refitted(fold: Analysis, recipe: Recipe) -> Points:
    """Return the corrected samples, or the uncorrected if the fold has too few replicates."""
    try:
        return fold.points(recipe.replace(n_iter=0))
    except InputError:
        return fold.points(recipe.replace(method="none"))


def _gram(centred: Floats) -> Floats:
    return centred @ centred.T


def _share(directions: Floats, gram: Floats) -> float:
    """Return the share of the variance that lies along some orthonormal directions."""
    return float(np.sum(directions * (gram @ directions)) / np.trace(gram))


def _ridge_hat(gram: Floats) -> Floats:
    """Return the hat matrix of a ridge at the median eigenvalue, which is about the noise level."""
    values, vectors = np.linalg.eigh(gram)
    real = values > _ROUNDING * values[-1]
    values, vectors = values[real], vectors[:, real]
    return np.asarray((vectors * (values / (values + np.median(values)))) @ vectors.T)


def _left_out(hat: Floats) -> Floats:
    """Return the matrix that gives leave-one-out residuals. A sample alone in its batch gets 0."""
    spare = 1 - np.diag(hat)
    return np.asarray((np.eye(len(hat)) - hat) / np.where(spare > 1e-9, spare, np.inf)[:, None])
