"""RUV-2's and RUV-4's estimates of W, for the samples of a model."""

import numpy as np

from ruvcore.core import Floats, Ints, Matrix
from ruvcore.core.linalg import fix_signs, top_eigen
from ruvcore.methods.factors import Factors, control_factors, lowered, varying_controls
from ruvcore.supervised.model import Model, without

#: With fewer genes than this that have no gap, W is estimated from the filled values of all.
_ENOUGH_COMPLETE = 20
#: RUV-4 finds this many directions at once, so that the next k is ready.
_AHEAD = 64


def complete(matrix: Matrix, genes: Ints, rows: Ints) -> Ints:
    """Those of the genes that W is estimated from."""
    if matrix.gaps is None:
        return genes
    whole = genes[~matrix.gaps[np.ix_(rows, genes)].any(axis=0)]
    return whole if len(whole) >= _ENOUGH_COMPLETE else genes


def ruv2_factors(matrix: Matrix, controls: Ints, model: Model) -> Factors:
    """W₂, from the controls less their batch means, so that no factor is spent on the batches."""
    rows = model.factor.rows
    if len(rows) == matrix.n_samples and not model.batches.size:
        return control_factors(matrix, controls)

    def make() -> Factors:
        block = _controls(matrix, controls, rows)
        left = without(model.batches, block)
        if np.linalg.norm(left) < 1e-10 * np.linalg.norm(block):
            return Factors.of(matrix, np.zeros((len(rows), 0)))
        return control_factors(Matrix(left), np.arange(len(controls)))

    key = ("controls of", controls.tobytes(), rows.tobytes(), model.batches.tobytes())
    return matrix.memo.get(key, make)


def ruv4_factors(
    matrix: Matrix, controls: Ints, genes: Ints, model: Model, k: int
) -> tuple[Factors, tuple[str, ...]]:
    """W = W₀ + XB. W₀ leads the residuals of ``genes``, and the controls give its part along X."""
    count = max(min(max(k, _AHEAD), model.residual_df), 1)
    key = ("residuals of", genes.tobytes(), model.key, count)
    directions = matrix.memo.get(key, lambda: _leading_residuals(matrix, genes, model, count))
    block = without(model.Z, _controls(matrix, controls, model.factor.rows))
    rank = min(directions.shape[1], len(controls))
    k, notes = lowered(k, rank, "the control genes" if rank == len(controls) else "the residuals")
    W0 = directions[:, :k]
    # What X explains of the controls can only be unwanted variation: X b_c = XB α_c.
    explained = model.basis @ (model.basis.T @ block)
    XB = np.linalg.lstsq(block.T @ W0, explained.T, rcond=1e-10)[0].T
    return Factors.of(matrix, W0 + XB), notes


def _controls(matrix: Matrix, controls: Ints, rows: Ints) -> Floats:
    some = Matrix(matrix.values[np.ix_(rows, controls)])
    return varying_controls(some, np.arange(len(controls)))


def _leading_residuals(matrix: Matrix, genes: Ints, model: Model, count: int) -> Floats:
    rows = model.factor.rows
    if len(genes) == matrix.n_genes:
        gram = matrix.gram[np.ix_(rows, rows)]
    else:
        gram = Matrix(matrix.values[np.ix_(rows, genes)]).gram
    basis = np.hstack([np.full((len(rows), 1), len(rows) ** -0.5), model.basis])
    sizes, vectors = top_eigen(without(basis, without(basis, gram).T), count)
    return fix_signs(vectors[:, sizes > 1e-12 * np.trace(gram)])
