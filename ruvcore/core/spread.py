"""Test whether batches differ in spread, which removing their means does not change.

The default correction and the verdict share this one test.
"""

import numpy as np
from scipy import special

from ruvcore.core.columns import one_hot
from ruvcore.core.linalg import left_svd
from ruvcore.core.matrix import Matrix
from ruvcore.core.model import Biology
from ruvcore.core.types import Floats, Ints

#: One batch must be this many times as spread out as another, at this level of significance.
_MATERIAL_RATIO, _SIGNIFICANCE = 1.25, 0.005
#: The two samples of a batch are always equally far from their mean, so it takes three.
_SMALLEST_BATCH = 3
_MOST_GENES = 2000


def batches_differ_in_spread(matrix: Matrix, batch: Ints, biology: Biology | None = None) -> bool:
    """Return True if the samples of some batch lie clearly further from their mean than others do.

    ``batch`` numbers each sample's batch, with −1 where it is unknown. No label is used, but any
    kept ``biology`` is regressed out. A sample's spread is its mean absolute residual, with every
    gene on the same scale, so biology that affects few genes adds little to it.
    """

    def test() -> bool:
        model = one_hot(batch) if biology is None else np.hstack([one_hot(batch), biology.basis])
        basis = left_svd(model)[0]
        genes = matrix.columns(slice(None, None, 1 + matrix.n_genes // _MOST_GENES))
        residuals = np.abs(genes - basis @ (basis.T @ genes))
        # Fitting the model shrinks a sample's residuals, the more so the smaller its batch is.
        shrinkage = np.sqrt(np.maximum(1 - np.sum(basis**2, axis=1), 1e-12))
        spreads = residuals @ (1 / np.maximum(residuals.mean(axis=0), 1e-6)) / shrinkage
        return spread_ratio(spreads, np.where(shrinkage > 1e-3, batch, -1)) is not None

    return matrix.memo.get(("spread", batch.tobytes(), biology), test)


def spread_ratio(spreads: Floats, batch: Ints) -> float | None:
    """Return the widest batch's spread over the narrowest's, or None if they do not clearly differ.

    ``spreads`` holds each sample's distance from its fitted mean. The test is Levene's, on the
    logarithms of those distances. The samples, and not the genes, are its independent units.
    """
    usable = (batch >= 0) & (spreads > 0)
    usable[usable] = np.bincount(batch[usable])[batch[usable]] >= _SMALLEST_BATCH
    _, codes, sizes = np.unique(batch[usable], return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        return None
    logs = np.log(spreads[usable])
    means = np.bincount(codes, logs) / sizes
    if (ratio := float(np.exp(np.ptp(means)))) < _MATERIAL_RATIO:
        return None
    # The residuals of a batch share its mean, which costs each batch one more degree of freedom.
    within = np.sum((logs - means[codes]) ** 2) / np.sum((logs - logs.mean()) ** 2)
    p = special.betainc((len(logs) - 2 * len(sizes)) / 2, (len(sizes) - 1) / 2, within)
    return ratio if p < _SIGNIFICANCE else None
