"""The samples on their most variable genes: their k-means clusters and their first components."""

import numpy as np

from ruvcore.clustering.kmeans import kmeans
from ruvcore.clustering.points import MANY_SAMPLES, Points, prefers_gram
from ruvcore.core import Floats, Ints, Matrix, Table, whole
from ruvcore.errors import InputError
from ruvcore.methods.fit import DenseFit, Fit

# A block of this many genes stays in the processor's cache, even with thousands of samples.
_NARROW = 32
# Past this many multiplications for the samples' inner products, the map uses fewer genes.
_QUICK_MAP, _MAP_GENES = 2e10, 2000


def cluster(
    Y: Table,
    n_clusters: int,
    *,
    n_genes: int | None = None,
    n_init: int = 200,
    random_state: int | None = 0,
) -> Ints:
    """Cluster the samples by k-means with Hartigan's transfers, as R's ``kmeans`` does.

    Parameters
    ----------
    Y
        The expression values, samples × genes, as an array or a DataFrame.
    n_clusters
        The number of clusters.
    n_genes
        Use only this many of the most variable genes; None uses all.
    n_init
        The number of starts, of which the best is kept.
    random_state
        The seed; None draws one. The order of the samples does not change the partition.

    Returns
    -------
    numpy.ndarray
        Each sample's cluster. Clusters are numbered from 0, the largest first.

    References
    ----------
    Hartigan and Wong (1979). Algorithm AS 136: a k-means clustering algorithm. Journal of the
    Royal Statistical Society, Series C 28(1), 100–108.

    Examples
    --------
    >>> cluster([[0, 0], [0, 1], [0, 2], [9, 9], [9, 8]], n_clusters=2)
    array([0, 0, 0, 1, 1])
    """
    points = kept_points(DenseFit.unchanged(Matrix.of(Y)), n_genes)
    labels = kmeans(points, n_clusters, n_init=n_init, seed=random_state).best
    if labels.max() + 1 < n_clusters:
        raise InputError(
            f"{n_clusters} clusters were asked of only {labels.max() + 1} distinct samples. Ask "
            "for fewer clusters, or keep more genes."
        )
    return labels


def most_variable(fit: Fit, n_genes: int | None) -> Ints:
    """Return the sorted positions of the genes that vary most after a correction, or of all."""
    if n_genes is None or n_genes >= fit.matrix.n_genes:
        return np.arange(fit.matrix.n_genes)
    return np.sort(np.argpartition(fit.squares, -n_genes)[-n_genes:])


def kept_points(fit: Fit, n_genes: int | None) -> Points:
    """Return the corrected samples on the genes that vary most after the correction."""
    matrix = fit.matrix
    if n_genes is not None and whole("n_genes", n_genes, 1) < matrix.n_genes:
        return Points.of(fit.columns(most_variable(fit, n_genes)))
    if prefers_gram(matrix.n_samples, matrix.n_genes):
        return Points(fit.gram(), is_gram=True)
    return Points(fit.columns(), is_gram=False)


def viewed_points(fit: Fit, n_genes: int | None) -> Points:
    """Return ``kept_points``, or coordinates in single precision where the view is approximate.

    With thousands of samples, a new Gram matrix costs several times the rest of a view.
    """
    matrix = fit.matrix
    filtered = n_genes is not None and n_genes < matrix.n_genes
    if fit.shares_gram or filtered or not MANY_SAMPLES < matrix.n_samples <= matrix.n_genes:
        return kept_points(fit, n_genes)
    coordinates = np.empty((matrix.n_samples, matrix.n_genes), dtype=np.float32)
    for first in range(0, matrix.n_genes, _NARROW):
        coordinates[:, first : first + _NARROW] = fit.columns(slice(first, first + _NARROW))
    return Points(coordinates, is_gram=False)


def sample_map(matrix: Matrix) -> tuple[Floats, Floats, int]:
    """Return the first two principal components, their shares of variance, and the genes used.

    A large study is drawn from its most variable genes, so that pointing at samples stays quick.
    """
    work = matrix.values.size * min(matrix.values.shape)
    n_genes = matrix.n_genes if work <= _QUICK_MAP else min(_MAP_GENES, matrix.n_genes)

    def make() -> tuple[Floats, Floats, int]:
        points = kept_points(DenseFit.unchanged(matrix), n_genes)
        if points.total == 0:
            raise InputError("Every gene is constant, so there is no PCA. Check the table.")
        scores, squares = points.components(2)
        return scores, squares / points.total, n_genes

    return matrix.memo.get("sample map", make)
