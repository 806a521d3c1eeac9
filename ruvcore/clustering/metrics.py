"""The clustering error, and scores of how well batches mix and replicates agree."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.clustering.points import Points
from ruvcore.core import Columns, Ints, Replicates, as_columns, group_codes
from ruvcore.errors import InputError

_NEIGHBOURS = 10
_MOST_ANCHORS = 300


def clustering_error(a: Columns, b: Columns) -> float:
    """Measure how far two partitions of the same samples are from each other.

    For partitions into K and K′ groups, the error is
    ``(K + K′)/2 − Σ |cᵢ ∩ c′ⱼ|² / (|cᵢ| |c′ⱼ|)``.
    In R this is RUVnormalize's ``clScore``.

    Parameters
    ----------
    a, b : array-like of shape (n_samples,)
        Each sample's group, such as its known class and its cluster. The groups' names do not
        matter. Samples with a missing group are left out. Two Series are matched by their index.

    Returns
    -------
    float
        0 when the partitions agree, and K − 1 when two partitions into K groups are unrelated.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> clustering_error(["a", "a", "b", "b"], [1, 1, 0, 0])
    0.0
    >>> clustering_error(["a", "a", "b", "b"], [0, 1, 0, 1])
    1.0
    """
    samples: pd.Index[Any] = a.index if isinstance(a, pd.Series) else pd.RangeIndex(len(a))
    if not len(samples):
        raise InputError("The partitions are empty. Give one label a sample.")
    first = group_codes(as_columns(a, samples, "The first partition"))
    return partition_error(first, group_codes(as_columns(b, samples, "The second partition")))


def partition_error(a: Ints, b: Ints) -> float:
    """Return the ``clustering_error`` of two arrays of codes, in which −1 is missing."""
    known = (a >= 0) & (b >= 0)
    if not known.any():
        raise InputError("No sample has a label in both partitions. Label some samples.")
    a, b = a[known].astype(np.intp), b[known].astype(np.intp)
    sizes_a, sizes_b = np.bincount(a), np.bincount(b)
    cells, counts = np.unique(a * len(sizes_b) + b, return_counts=True)
    overlap = np.sum(counts**2 / (sizes_a[cells // len(sizes_b)] * sizes_b[cells % len(sizes_b)]))
    return max(float((np.count_nonzero(sizes_a) + np.count_nonzero(sizes_b)) / 2 - overlap), 0.0)


def largest_error(n_classes: int, n_clusters: int) -> float:
    """Return the top of the error's scale, which is K − 1 when both numbers are K."""
    return (n_classes + n_clusters) / 2 - 1


def batch_mixing(points: Points, batch: Ints) -> float | None:
    """Return the share of nearest neighbours that are from other batches, relative to chance.

    0 is separate batches and 1 is fully mixed. It is None without two batches. In a large study it
    is the mean over a few hundred evenly spread samples.
    """
    known = np.flatnonzero(batch >= 0)
    sizes = np.bincount(batch[known])
    if np.count_nonzero(sizes) < 2:
        return None
    by_norm = known[np.argsort(points.norms[known], kind="stable")]
    anchors = by_norm[:: math.ceil(len(known) / _MOST_ANCHORS)]
    distances = points.distances(anchors)
    distances[:, batch < 0] = np.inf
    distances[np.arange(len(anchors)), anchors] = np.inf
    count = int(np.clip(np.median(sizes[sizes > 0]) // 2, 1, _NEIGHBOURS))
    neighbours = np.argpartition(distances, count - 1, axis=1)[:, :count]
    observed = np.mean(batch[neighbours] != batch[anchors, None])
    expected = np.mean((len(known) - sizes[batch[anchors]]) / (len(known) - 1))
    return min(float(observed / expected), 1.0)


def replicate_agreement(points: Points, replicates: Replicates) -> float | None:
    """Return 1 − the variance within replicate groups over the variance of all the samples.

    1 means identical replicates, and 0 or less means that they are no closer than any two samples.
    It is None without replicates. It is too high for a method that was fitted on these replicates.
    """
    if not replicates.groups or points.total <= 0:
        return None
    contrasts = replicates.contrasts()
    mixed = contrasts.astype(points.array.dtype, copy=False) @ points.array
    squares = contrasts.multiply(mixed).sum() if points.is_gram else np.sum(mixed**2, dtype=float)
    within = float(squares) / (2 * contrasts.shape[0])
    return 1 - within / (points.total / (len(points) - 1))
