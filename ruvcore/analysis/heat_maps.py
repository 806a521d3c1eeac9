"""Clustered heat maps of a fit: the samples' correlations, and the most variable genes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from ruvcore.core import Floats, Ints, one_of
from ruvcore.methods.fit import Fit

KINDS = {"correlations": "Sample correlations", "genes": "Most variable genes"}
#: A heat map shows at most this many, because a screen has no room for more.
MOST_SAMPLES, MOST_GENES = 200, 40


@dataclass(frozen=True, eq=False)
class Tree:
    """A dendrogram, whose leaves stand at 0, 1, …"""

    #: The position of each leaf among the matrix's samples or genes.
    leaves: Ints
    #: Joins × 4 corners: each corner's place along the leaves, and its height from 0 to 1.
    places: Floats
    heights: Floats


@dataclass(frozen=True, eq=False)
class HeatMap:
    kind: str
    #: Rows × samples, in the trees' order: correlations, or z-scores with NaN for missing values.
    values: Floats
    rows: Tree
    samples: Tree

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of the colour scale. A sample's correlation with itself would dwarf the rest."""
        if self.kind == "genes":
            return -2.5, 2.5
        low, high = np.quantile(
            scipy.spatial.distance.squareform(self.values, checks=False), [0.01, 1]
        )
        return float(min(low, high - 1e-6)), float(high)


def heat_map(fit: Fit, kind: str) -> HeatMap:
    """Compute one of ``KINDS``. In a large study, every fit shows the same random samples."""
    one_of("The heat map", kind, KINDS)
    matrix = fit.matrix
    samples = np.sort(np.random.default_rng(0).permutation(matrix.n_samples)[:MOST_SAMPLES])
    if kind == "correlations":
        r = _correlations(fit, samples)
        order, tree = _clustered(
            scipy.spatial.distance.squareform(1 - r, checks=False), "average", samples
        )
        return HeatMap(kind, r[np.ix_(order, order)], tree, tree)
    genes = np.argsort(-fit.squares, kind="stable")[:MOST_GENES]
    values = fit.columns(genes).T
    spread = values.std(axis=1, ddof=1, keepdims=True)
    z = np.divide(values, spread, out=np.zeros_like(values), where=spread > 1e-9 * spread.max())
    z = z[:, samples]
    across, sample_tree = _clustered(scipy.spatial.distance.pdist(z.T), "ward", samples)
    down, gene_tree = _clustered(scipy.spatial.distance.pdist(z), "ward", genes)
    if matrix.missing is not None:
        z[matrix.missing[np.ix_(samples, genes)].T] = np.nan
    return HeatMap(kind, z[np.ix_(down, across)], gene_tree, sample_tree)


def caption(kind: str, n_samples: int, n_genes: int) -> str:
    """Return how a heat map was made, for a study of this size."""
    made = {
        "correlations": f"Each cell is the Pearson correlation of two samples over all {n_genes:,} "
        "genes, and each map has its own colour scale. The tree joins similar samples (average "
        "linkage on 1 − r).",
        "genes": f"Each map has its own {min(MOST_GENES, n_genes)} most variable genes, in "
        "standard deviations from the gene's mean. The trees join similar samples and genes "
        "(Ward's linkage).",
    }[kind]
    if n_samples > MOST_SAMPLES:
        made += f" Both show the same random {MOST_SAMPLES} of the {n_samples:,} samples."
    return made


def _correlations(fit: Fit, samples: Ints) -> Floats:
    """Correlate the samples block by block, so that the corrected matrix is never formed."""
    matrix = fit.matrix
    levels = matrix.mean - matrix.mean.mean()
    products, sums = np.zeros((len(samples), len(samples))), np.zeros(len(samples))
    for genes in matrix.gene_slices():
        block = fit.columns(genes)[samples] + levels[genes]
        products += block @ block.T
        sums += block.sum(axis=1)
    products -= np.outer(sums, sums / matrix.n_genes)
    norms = np.sqrt(np.maximum(np.diag(products), 0))
    scale = np.outer(norms, norms)
    r = np.divide(products, scale, out=np.zeros_like(products), where=scale > 0)
    np.fill_diagonal(r, 1)
    return np.asarray(r.clip(-1, 1))


def _clustered(
    distances: Floats, linkage: Literal["average", "ward"], positions: Ints
) -> tuple[Ints, Tree]:
    """Cluster hierarchically, and return the order of the leaves with their tree."""
    if len(positions) < 2:
        return np.arange(1), Tree(positions, np.empty((0, 4)), np.empty((0, 4)))
    joins = scipy.cluster.hierarchy.linkage(distances, linkage, optimal_ordering=True)
    drawn = scipy.cluster.hierarchy.dendrogram(joins, no_plot=True)
    order, heights = np.array(drawn["leaves"]), np.array(drawn["dcoord"])
    # SciPy puts the leaves at 5, 15, …
    places = (np.array(drawn["icoord"]) - 5) / 10
    return order, Tree(positions[order], places, heights / (heights.max() or 1))
