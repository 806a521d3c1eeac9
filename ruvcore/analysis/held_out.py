"""Score a correction that is told the label, on samples whose label it did not see."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy

from ruvcore.analysis.view import ClusteringError
from ruvcore.core import Floats, Ints, one_hot
from ruvcore.core.model import Comparison
from ruvcore.errors import InputError

if TYPE_CHECKING:
    from ruvcore.analysis.pipeline import Analysis

#: A design is balanced if the batches leave this share of every difference between the classes.
#: Below it, centring takes over a tenth of the difference, and keeping it magnifies its noise.
BALANCED = 0.9
#: A weighted error is withheld if its weights amount to fewer equally weighted samples than this.
_LEAST_EFFECTIVE_SAMPLES = 10
_FOLDS = 3
# With no more known samples than this, hiding a third would empty whole cells, so one is hidden.
_FEW = 12


def folds(analysis: "Analysis") -> Ints:
    """Deal the samples of each group and batch evenly into folds. Unknown biology gets −1."""
    groups, batch = analysis.design.require_biology().groups, analysis.design.batch_levels[0]
    # Sort by the values too, so that the order of the samples does not matter.
    order = np.lexsort((analysis.matrix.values[:, 0], batch, groups))
    known = order[groups[order] >= 0]
    out = np.full(len(groups), -1)
    out[known] = np.arange(len(known)) % (_FOLDS if len(known) > _FEW else len(known))
    return out


def held_out_clusters(
    analysis: "Analysis", shown: Ints, cluster: Callable[["Analysis"], Ints]
) -> Ints:
    """Return each sample's cluster under a fit from which its kept columns were hidden.

    ``cluster`` fits and clusters an analysis. The folds' clusters are numbered as those ``shown``,
    going by the samples that are not hidden. A sample whose fold cannot be fitted has −1.
    """
    fold = folds(analysis)
    out = np.where(fold < 0, shown, -1)
    for i in range(int(fold.max()) + 1):
        hidden = fold == i
        try:
            found = cluster(analysis.hiding(hidden))
        except InputError:
            continue
        count = int(max(found.max(), shown.max())) + 1
        shared = one_hot(found[~hidden], count).T @ one_hot(shown[~hidden], count)
        out[hidden] = scipy.optimize.linear_sum_assignment(shared, maximize=True)[1][found[hidden]]
    return out


def held_out_error(analysis: "Analysis", clusters: Ints, largest: float) -> ClusteringError | None:
    """Return the clustering error of held-out clusters, or None if it would mean nothing.

    Hiding a sample's label does not hide its batch. If the classes lie unevenly over the batches,
    keeping them shifts each batch by noise, hidden samples included. The clusters then follow the
    batches, and so seem to follow the label. The samples are therefore weighted so that the classes
    are even within each batch, and clusters that follow only the batches get the worst score.
    ``largest`` is the top of the error's scale.
    """
    assert analysis.label_codes is not None
    scored = (clusters >= 0) & (analysis.label_codes >= 0)
    label = np.unique(analysis.label_codes[scored], return_inverse=True)[1]
    if not label.any():
        return None
    classes, weights, worst = one_hot(label), np.ones(len(label)), largest
    if (batches := _most_confounded(analysis, scored, classes)) is not None:
        counts = classes.T @ batches
        # A batch of a single class says nothing about how the classes differ.
        even = np.outer(counts.sum(axis=1), counts.sum(axis=0) * (np.count_nonzero(counts, 0) > 1))
        weights = np.sum(classes @ (even / np.maximum(counts, 1)) * batches, axis=1)
        enough = weights.sum() ** 2 >= _LEAST_EFFECTIVE_SAMPLES * np.sum(weights**2)
        if not (enough and (weights @ classes).all()):
            return None
        # Where a batch lacks a class, no weights make the two unrelated. The scale allows for that.
        worst -= _overlap(classes, batches, weights) - 1
    members = one_hot(np.unique(clusters[scored], return_inverse=True)[1])
    value = max((classes.shape[1] + members.shape[1]) / 2 - _overlap(classes, members, weights), 0)
    value = largest * value / worst if value < worst else largest
    return ClusteringError(value, value, value, largest, held_out=True)


def _most_confounded(analysis: "Analysis", scored: Any, classes: Floats) -> Floats | None:
    """Return the indicators of the batch column that the classes follow most, unless none does.

    A covariate counts as two batches, its lower and its upper half.
    """
    design = analysis.design
    covariates = design.covariate_values()
    columns = [*design.batch.to_numpy().T, *(covariates > np.median(covariates, axis=0)).T]
    options = [one_hot(pd.factorize(column[scored])[0]) for column in columns]
    shares = [Comparison(classes, batches).separable_shares.min() for batches in options]
    return options[int(np.argmin(shares))] if min(shares, default=1) < BALANCED else None


def _overlap(first: Floats, second: Floats, weights: Floats) -> float:
    """Return Σ |cᵢ ∩ c′ⱼ|² / (|cᵢ| |c′ⱼ|) for two partitions of weighted samples."""
    table = (first.T * weights) @ second
    sizes = np.outer(table.sum(axis=1), table.sum(axis=0))
    return float(np.sum(table[sizes > 0] ** 2 / sizes[sizes > 0]))
