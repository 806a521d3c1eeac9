"""The genes that drive a principal component."""

import numpy as np
import pandas as pd

from ruvcore.analysis.clusters import most_variable
from ruvcore.core import Floats
from ruvcore.methods.fit import Fit


def loadings(fit: Fit, n_genes: int | None, scores: Floats) -> pd.DataFrame:
    """Return the loadings of the most variable genes on the components with these ``scores``.

    The table is genes × components, and each column has length 1. A gene with a positive loading
    is higher in the samples with a positive score.
    """
    matrix, kept = fit.matrix, most_variable(fit, n_genes)
    blocks = matrix.gene_slices(len(kept))
    products = np.vstack([fit.columns(kept[block]).T @ scores for block in blocks])
    lengths = np.linalg.norm(products, axis=0)
    return pd.DataFrame(products / np.where(lengths > 0, lengths, 1), matrix.genes[kept])
