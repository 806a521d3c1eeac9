"""Estimate the hidden factors W for a gene test, and choose how many of them to use."""

import numpy as np
from scipy import special

from ruvcore.core import Floats, Ints, Matrix
from ruvcore.core.linalg import column_squares, fix_signs, top_eigen
from ruvcore.methods.factors import Factors, control_factors, lowered, varying_controls
from ruvcore.supervised.model import Model, span, without
from ruvcore.supervised.moderation import moderate

#: If fewer genes than this have no missing value, W is estimated from imputed values too.
_ENOUGH_COMPLETE = 20
#: RUV-4 finds this many directions at once, so that a larger k needs no new decomposition.
_DIRECTIONS_AT_ONCE = 64
#: k is chosen on about this many genes, spread evenly over the table.
_GENES_TO_CHOOSE_K = 2000
#: How many times the hidden factors may multiply the variance of β. Without a batch column the
#: limit is R² = 0.8 with the condition, because an unrecorded batch at 5:1 already reaches 0.44.
#: With one it is R² = 0.5, because a factor that follows the condition within the batches is more
#: likely the condition's own effect on the controls.
_MOST_INFLATION, _MOST_INFLATION_WITH_BATCH = 5, 2
#: Only this many leading factors are taken for a batch when they clearly follow the condition. A
#: weaker factor that follows it, with a p-value under the second number, is taken for biology.
_MOST_BATCH_FACTORS, _FOLLOWS_P = 2, 0.001


def complete_genes(matrix: Matrix, genes: Ints, rows: Ints) -> Ints:
    """Return those of the genes that have no missing value, or all if too few are complete."""
    if matrix.missing is None:
        return genes
    complete = genes[~matrix.missing[np.ix_(rows, genes)].any(axis=0)]
    return complete if len(complete) >= _ENOUGH_COMPLETE else genes


def ruv2_factors(matrix: Matrix, controls: Ints, model: Model) -> Factors:
    """Return the principal components of the controls.

    The batch means are removed first, so that no factor is spent on the batches.
    """
    rows = model.factor.rows
    if len(rows) == matrix.n_samples and not model.batches.size:
        return control_factors(matrix, controls)

    def make() -> Factors:
        block = _centred_controls(matrix, controls, rows)
        residuals = without(model.batches, block)
        if np.linalg.norm(residuals) < 1e-10 * np.linalg.norm(block):
            return Factors.of(matrix, np.zeros((len(rows), 0)))
        return control_factors(Matrix(residuals), np.arange(len(controls)))

    key = ("controls of", controls.tobytes(), rows.tobytes(), model.batches.tobytes())
    return matrix.memo.get(key, make)


def most_precise_k(matrix: Matrix, model: Model, U: Floats) -> tuple[int, list[str]]:
    """Return the number of RUV-2's factors ``U`` that estimates β best, and any warning.

    Most genes have no true effect, so the median size of the estimated effects measures their
    error. That includes the bias from a batch that is left in the data, and the bias from controls
    that respond to the condition. Where the standard error is larger, it is used instead. The
    error is multiplied by a quantile of t, which is the price of each degree of freedom.
    """
    Y = _residuals_on_z(matrix, model, step=max(matrix.n_genes // _GENES_TO_CHOOSE_K, 1))
    X = span(without(model.Z, model.factor.basis))
    noise = moderate(column_squares(without(X, Y)) / model.residual_df, model.residual_df)
    if not (varies := Y.any(axis=0) & (noise.variance > 0)).any():
        return 0, []
    Y = Y[:, varies] / np.sqrt(noise.variance[varies])
    limit = _MOST_INFLATION_WITH_BATCH if model.batches.size else _MOST_INFLATION

    margins, warnings, previous = [], [], 1.0
    for k in range(U.shape[1] + 1):
        W = span(without(model.Z, U[:, :k]))
        left, lengths, _ = np.linalg.svd(without(W, X), full_matrices=False)
        inflation = np.mean(np.maximum(lengths, 1e-9) ** -2)
        if inflation > _MOST_INFLATION:
            warnings.append(
                "A hidden factor of the control genes nearly coincides with the tested column, so "
                "it is not in the model. Either some controls respond to that column, or an "
                "unrecorded batch goes with it. In the second case the genes found may be false."
            )
        df = model.residual_df - k
        p = special.fdtrc(X.shape[1], df, max(inflation / previous - 1, 0) * df)
        if inflation > limit or (k > _MOST_BATCH_FACTORS and p < _FOLLOWS_P):
            break
        previous = inflation
        effects = column_squares(left.T @ Y / lengths[:, None]) / special.chdtri(X.shape[1], 0.5)
        variances = moderate(column_squares(without(np.hstack([W, left]), Y)) / df, df).variance
        error = max(np.median(effects), inflation * np.median(variances))
        margins.append(error * special.stdtrit(df + min(noise.df_prior, 50), 0.999) ** 2)
    return int(np.argmin(margins)), warnings


def ruv4_factors(
    matrix: Matrix, controls: Ints, model: Model, k: int
) -> tuple[Factors, tuple[str, ...]]:
    """Return W = W₀ + XB, with a note if k had to be lowered.

    W₀ is the principal components of all genes' residuals, and B is estimated from the controls.
    """
    count = max(min(max(k, _DIRECTIONS_AT_ONCE), model.residual_df), 1)
    key = ("residuals of", model.key, count)
    directions = matrix.memo.get(key, lambda: _residual_components(matrix, model, count)[1])
    block = without(model.Z, _centred_controls(matrix, controls, model.factor.rows))
    rank = min(directions.shape[1], len(controls))
    k, notes = lowered(k, rank, "the control genes" if rank == len(controls) else "the residuals")
    W0 = directions[:, :k]
    # What X explains of the controls can only be unwanted variation: X b_c = XB α_c.
    explained = model.basis @ (model.basis.T @ block)
    XB = np.linalg.lstsq(block.T @ W0, explained.T, rcond=1e-10)[0].T
    return Factors.of(matrix, W0 + XB), notes


def weighted(matrix: Matrix, model: Model) -> Matrix:
    """Divide each gene by its moderated standard deviation, so that noisy genes do not lead W."""

    def make() -> Matrix:
        df = max(model.residual_df, 1)
        residuals = without(model.basis, _residuals_on_z(matrix, model))
        variance = moderate(column_squares(residuals) / df, df).variance
        return matrix.like(matrix.values / np.sqrt(np.where(variance > 0, variance, np.inf)))

    return matrix.memo.get(("weighted", model.key), make)


def count_factors(matrix: Matrix, model: Model) -> int:
    """Count the eigenvalues of the weighted residuals that are above the Marchenko–Pastur edge.

    Independent noise would give no eigenvalue above that edge.
    """
    sizes = _residual_components(weighted(matrix, model), model, model.residual_df)[0]
    edge = sizes.mean() * (1 + np.sqrt(model.residual_df / matrix.n_genes)) ** 2
    return int(np.sum(sizes > edge))


def _centred_controls(matrix: Matrix, controls: Ints, rows: Ints) -> Floats:
    some = Matrix(matrix.values[np.ix_(rows, controls)])
    return varying_controls(some, np.arange(len(controls)))


def _residuals_on_z(matrix: Matrix, model: Model, step: int = 1) -> Floats:
    """Return every ``step``-th gene, centred and with Z regressed out."""
    return without(model.Z, Matrix(matrix.values[model.factor.rows, ::step]).columns())


def _residual_components(matrix: Matrix, model: Model, count: int) -> tuple[Floats, Floats]:
    """Return the leading eigenvalues and principal components of the genes' residuals."""
    rows = model.factor.rows
    genes = complete_genes(matrix, np.arange(matrix.n_genes), rows)
    if len(genes) == matrix.n_genes:
        gram = matrix.gram[np.ix_(rows, rows)]
    else:
        gram = Matrix(matrix.values[np.ix_(rows, genes)]).gram
    basis = np.hstack([np.full((len(rows), 1), len(rows) ** -0.5), model.basis])
    sizes, vectors = top_eigen(without(basis, without(basis, gram).T), count)
    return sizes, fix_signs(vectors[:, sizes > 1e-12 * np.trace(gram)])
