"""k-means by Hartigan's transfers, run from many random starts at once.

With far more genes than samples, Lloyd's steps (scikit-learn's ``KMeans``) stall: a sample is
always nearest to the centre that it helped to make. Hartigan's rule allows for that, as R's
``kmeans`` does, and it needs only the samples' inner products.
"""

from dataclasses import dataclass

import numpy as np

from ruvcore.clustering.points import Points
from ruvcore.core import Floats, Ints, whole
from ruvcore.errors import InputError

#: An optimum is near-tied if it explains at least this share of what the best one explains.
NEAR_TIE = 0.98
_MOST_TIES = 12
_MOST_CELLS = 4_000_000
# A transfer is made only if it gains this share of the largest gain in its start. The index is the
# number of rounds in which that start has failed to improve.
_CAUTION = np.array([0.0, 0.3, 0.6, 1.0])


@dataclass(frozen=True, eq=False)
class Optima:
    """The best partition found and its near ties, best first."""

    #: Partitions × samples. Clusters are numbered from 0 by falling size.
    labels: Ints
    #: Their within-cluster sums of squares.
    within: Floats

    @property
    def best(self) -> Ints:
        return np.asarray(self.labels[0])


def kmeans(
    points: Points,
    n_clusters: int,
    *,
    n_init: int = 200,
    seed: int | None = 0,
    start: Ints | None = None,
) -> Optima:
    """Partition the points. The result is no worse than ``start``, if one is given."""
    k, m = whole("n_clusters", n_clusters, 1), len(points)
    n_init = whole("n_init", n_init, 1)
    rng = np.random.default_rng(None if seed is None else whole("random_state", seed, 0))
    if k > m:
        raise InputError(f"{k} clusters were asked of {m} samples. Ask for at most {m}.")
    if k == 1 or points.total <= 0:
        return Optima(np.zeros((1, m), dtype=np.intp), np.array([points.total]))

    # The points are sorted by length, so that the order of the samples cannot change the starts.
    order = np.argsort(points.norms, kind="stable")
    # Single precision finds the optima twice as fast; the best are then refined in double. It is
    # too coarse only for clusters that are tiny beside the distances between them.
    for precision in (np.float32, np.float64):
        search = _standardised(points, order, precision)
        at_once = max(1, _MOST_CELLS // (k * m))
        found = [
            _descend(search, _random_starts(search, k, min(at_once, n_init - done), rng), k)
            for done in range(0, n_init, at_once)
        ]
        labels, between = (np.concatenate(part) for part in zip(*found, strict=True))
        if between.max() < 0.999 * m:
            break
    labels = _distinct(labels[_near_ties(between)])[:_MOST_TIES][:, np.argsort(order)]
    labels, between = _descend(points, labels, k)
    if start is not None:
        labels = np.vstack([labels, start])
        between = np.append(between, _cluster_sums(points, start[None], k)[3])
    labels = _distinct(labels[_near_ties(between)][:, order])[:, np.argsort(order)]
    return Optima(labels, np.maximum(points.total - _cluster_sums(points, labels, k)[3], 0))


def _standardised(points: Points, order: Ints, precision: type[np.floating]) -> Points:
    """Return the points reordered, and scaled to a mean squared length of 1."""
    scale = len(points) / points.total
    array = np.empty(points.array.shape, dtype=precision)
    np.multiply(points.array, scale if points.is_gram else scale**0.5, out=array)
    array = array.take(order, axis=0)
    return Points(array.take(order, axis=1) if points.is_gram else array, points.is_gram)


def _random_starts(points: Points, k: int, n_starts: int, rng: np.random.Generator) -> Ints:
    """Return starts × samples labels by k-means++, with the better of two draws for each centre."""
    m = len(points)
    labels = np.zeros((n_starts, m), dtype=np.intp)
    nearest = points.distances(rng.permutation(np.arange(max(m, n_starts)) % m)[:n_starts])
    for cluster in range(1, k):
        cumulative = np.cumsum(nearest, axis=1)
        draws = rng.random((2, n_starts, 1), dtype=np.float32) * cumulative[:, -1:]
        first, second = (
            np.minimum(points.distances((cumulative >= draw).argmax(axis=1)), nearest)
            for draw in draws
        )
        better = second.sum(axis=1) < first.sum(axis=1)
        first[better] = second[better]
        np.maximum(labels, (first < nearest) * cluster, out=labels)
        nearest = first
    return labels


def _cluster_sums(points: Points, labels: Ints, k: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Summarise the clusters of each start.

    Returns the inner products of each cluster's sum with the points (k × starts × samples), the
    clusters' sizes and the squared lengths of their sums (both k × starts), and each start's
    between-cluster sum of squares.
    """
    n_starts, m = labels.shape
    members = np.empty((k, n_starts, m), dtype=points.array.dtype)
    np.equal(labels, np.arange(k, dtype=labels.dtype)[:, None, None], out=members, casting="unsafe")
    inner = np.empty_like(members)
    inner[1:] = points.products(members[1:].reshape(-1, m)).reshape(-1, n_starts, m)
    # The points are centred, so the sums of all the clusters add up to zero.
    np.negative(inner[1:].sum(axis=0), out=inner[0])
    sizes = members @ np.ones(m, dtype=members.dtype)
    squares = np.vecdot(inner, members)
    return inner, sizes, squares, np.sum(squares / np.maximum(sizes, 1), axis=0, dtype=np.float64)


def _descend(points: Points, labels: Ints, k: int) -> tuple[Ints, Floats]:
    """Transfer samples until no transfer helps. Return the optima and their between-cluster SS.

    All the helpful transfers are made together, which takes few rounds but can overshoot. A start
    that fails to improve gets more cautious, down to one transfer a round, which always improves.
    """
    m = len(points)
    labels = labels.astype(np.int16 if k < 2**15 else np.intp)
    least_gain = 100 * np.finfo(points.array.dtype).eps * points.total / m
    best_so_far = np.full(len(labels), -np.inf)
    caution = np.zeros(len(labels), dtype=np.intp)
    optima, values = [], []
    for rounds_left in range(100 + 10 * m, -1, -1):
        cost, sizes, squares, between = _cluster_sums(points, labels, k)
        caution = np.minimum(caution + (between <= best_so_far), len(_CAUTION) - 1)
        best_so_far = np.maximum(best_so_far, between)

        # Joining a cluster of n costs n/(n+1) × the squared distance to its centre, and leaving
        # it saves n/(n−1) × that.
        n = np.maximum(sizes, 1)
        cost *= (-2 / n)[:, :, None]
        cost += (squares / n**2)[:, :, None]
        cost += points.norms
        cost *= (sizes / (sizes + 1))[:, :, None]
        starts = np.arange(len(labels))
        own = labels * np.intp(len(labels)) + starts[:, None]
        gain = np.where(sizes > 1, (sizes + 1) / np.maximum(sizes - 1, 1), 0).take(own)
        own *= m
        own += np.arange(m)
        gain *= cost.take(own)
        cost.ravel()[own] = np.inf
        gain -= cost.min(axis=0)

        best = gain.argmax(axis=1)
        top = gain[starts, best]
        active = (top > least_gain) & (rounds_left > 0)
        optima.append(labels[~active])
        values.append(between[~active])
        # Of the starts that have reached the same partition, only one goes on.
        active &= np.isin(starts, np.unique(between + caution, return_index=True)[1], kind="table")
        if not active.any():
            break
        one_at_a_time = (caution == len(_CAUTION) - 1) | (sizes == 0).any(axis=0)
        needed = np.where(
            active & ~one_at_a_time, np.maximum(_CAUTION[caution] * top, least_gain), np.inf
        )
        moves = gain > needed.astype(gain.dtype)[:, None]
        moves[starts, best] = active
        movers = np.flatnonzero(moves)
        labels.ravel()[movers] = cost.reshape(k, -1)[:, movers].argmin(axis=0)
        labels, best_so_far, caution = labels[active], best_so_far[active], caution[active]
    return np.concatenate(optima), np.concatenate(values)


def _near_ties(between: Floats) -> Ints:
    """Return the positions of the near-tied optima, best first, one for each value."""
    values, first = np.unique(between, return_index=True)
    tied = first[values >= values[-1] - (1 - NEAR_TIE) * abs(values[-1])]
    return np.asarray(tied[::-1][: 2 * _MOST_TIES])


def _distinct(partitions: Ints) -> Ints:
    """Drop repeated partitions. Number the clusters by size, and then by first member."""
    kept: dict[bytes, Ints] = {}
    for labels in partitions:
        clusters, first, sizes = np.unique(labels, return_index=True, return_counts=True)
        numbers = np.zeros(clusters[-1] + 1, dtype=np.intp)
        numbers[clusters[np.lexsort((first, -sizes))]] = np.arange(len(clusters))
        kept.setdefault(numbers[labels].tobytes(), numbers[labels])
    return np.array(list(kept.values()))
