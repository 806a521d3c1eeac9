"""A view of a correction: its principal components, clusters and scores."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import scipy

from ruvcore.analysis.clusters import viewed_points
from ruvcore.analysis.recipe import Recipe
from ruvcore.clustering import metrics
from ruvcore.clustering.kmeans import Optima, kmeans
from ruvcore.clustering.points import MANY_SAMPLES, Points
from ruvcore.core import Design, Floats, Ints, Progress, one_hot
from ruvcore.errors import InputError
from ruvcore.methods.fit import Fit

if TYPE_CHECKING:
    from ruvcore.analysis.pipeline import Analysis


N_COMPONENTS = 6
#: A correction that multiplies the variance by more than this is unstable.
MOST_INFLATION = 1.25
INFLATED = "This correction raises the variance by over a quarter. It may be unstable."
# With many samples, k-means runs on this many components, from this many starts.
_LARGE_COMPONENTS, _LARGE_STARTS = 50, 20


@dataclass(frozen=True)
class ClusteringError:
    """How far the k-means clusters are from the label. 0 is perfect."""

    #: The error of the best clustering that k-means found.
    value: float
    #: The range of the errors of the clusterings that fit almost as well.
    low: float
    high: float
    #: The worst possible error.
    largest: float
    #: Whether each sample was clustered under a fit that did not see its label.
    held_out: bool = False


@dataclass(frozen=True, eq=False)
class View:
    """What the pages show of one recipe. No part of it depends on the label."""

    #: Samples × components, and each component's share of the variance of the genes in use.
    scores: Floats
    explained: Floats
    optima: Optima
    #: The sum of squares of the genes in use: the most variable, or all.
    total: float
    #: The share of all the genes' variance that is gone. It is negative if variance was added.
    removed: float
    batch_mixing: float | None
    replicate_agreement: float | None
    #: Where the fit is not quite what was asked for.
    notes: tuple[str, ...]
    #: What is approximate because of the study's size; empty if nothing is.
    approximation: str

    @property
    def clusters(self) -> Ints:
        return self.optima.best

    def error(self, label: Ints) -> ClusteringError:
        """Return the clustering error against a label's codes, in which −1 is unknown."""
        errors = [metrics.partition_error(label, clusters) for clusters in self.optima.labels]
        n_classes = np.count_nonzero(np.bincount(label[label >= 0]))
        largest = metrics.largest_error(int(n_classes), int(self.clusters.max()) + 1)
        return ClusteringError(errors[0], min(errors), max(errors), largest)


def variance_left(fit: Fit, points: Points, recipe: Recipe, total_before: float) -> float:
    """Return the variance of all the corrected genes, as a share of that before the correction.

    ``points`` are the corrected samples on the recipe's most variable genes.
    """
    filtered = recipe.n_genes is not None and recipe.n_genes < fit.matrix.n_genes
    remaining = float(fit.squares.sum()) if filtered else points.total
    if total_before == 0:
        raise InputError("Every gene is constant, so there is nothing to look at. Check the table.")
    if remaining <= 1e-22 * total_before:
        raise InputError("This correction removes all the variation. Lower k, or raise ν.")
    return remaining / total_before


def compute_view(fit: Fit, recipe: Recipe, design: Design, total_before: float) -> View:
    """Filter the corrected genes, then run the PCA and k-means."""
    points = viewed_points(fit, recipe.n_genes)
    total, left = points.total, variance_left(fit, points, recipe, total_before)
    n_init, approximation = recipe.n_init, ""
    if len(points) > MANY_SAMPLES:
        scores, squares = points.approximate_components(_LARGE_COMPONENTS)
        clustered, n_init = Points(scores, is_gram=False), min(n_init, _LARGE_STARTS)
        approximation = (
            f"With more than {MANY_SAMPLES:,} samples the PCA may be approximate, and k-means uses "
            f"its first {scores.shape[1]} components and {n_init} starts."
        )
    else:
        scores, squares = points.components(N_COMPONENTS)
        clustered = points
    optima = kmeans(clustered, recipe.n_clusters or 2, n_init=n_init, seed=recipe.seed)
    return View(
        scores=scores[:, :N_COMPONENTS].copy(),
        explained=squares[:N_COMPONENTS] / total,
        optima=Optima(optima.labels, optima.within + max(total - clustered.total, 0)),
        total=total,
        removed=1 - left,
        batch_mixing=metrics.batch_mixing(points, design.batch_levels[0]),
        replicate_agreement=metrics.replicate_agreement(points, design.replicates),
        notes=(*fit.notes, INFLATED) if left > MOST_INFLATION else fit.notes,
        approximation=approximation,
    )


def before_and_after(
    analysis: "Analysis", recipe: Recipe, progress: Progress | None = None
) -> tuple[View, View]:
    """Return the views before and after a correction, as every page and export shows them.

    The sign of a principal component and the numbers of the clusters are arbitrary. They are fixed
    here from the study and the recipe alone, so the same settings always give the same picture.
    Every axis points along one fixed direction of the study, which no slider changes, so an axis
    seldom flips between neighbouring settings. The corrected clusters take the numbers of the
    uncorrected clusters that they overlap most, for the same reason.
    """
    before, after = analysis.view(recipe.uncorrected()), analysis.view(recipe, progress)
    labels = np.vstack([renumbered(after.clusters, before.clusters), after.optima.labels[1:]])
    after = replace(after, optima=replace(after.optima, labels=labels))
    # The direction is the sum of the uncorrected components on all genes. A little fixed noise
    # decides for a component that has nothing in common with them, which rounding would otherwise.
    uncorrected = (analysis.view(Recipe()) if recipe.n_genes else before).scores
    noise = np.random.default_rng(0).normal(0, 0.1 * uncorrected[:, 0].std(), len(uncorrected))
    direction = uncorrected.sum(axis=1) + noise
    return (
        replace(before, scores=oriented(before.scores, direction[:, None])),
        replace(after, scores=oriented(after.scores, direction[:, None])),
    )


def oriented(scores: Floats, reference: Floats) -> Floats:
    """Flip each component that is negatively correlated with the same column of the reference."""
    return np.asarray(scores * np.where(np.sum(scores * reference, axis=0) < 0, -1, 1))


def renumbered(clusters: Ints, reference: Ints) -> Ints:
    """Number the clusters so that as many samples as possible have their reference's number."""
    count = int(clusters.max()) + 1
    shared = one_hot(clusters).T @ one_hot(reference, count)
    return np.asarray(scipy.optimize.linear_sum_assignment(shared, maximize=True)[1][clusters])
