"""Missing values: imputing them, and fitting a gene on its observed values alone."""

from typing import Any

import numpy as np

from ruvcore.core.linalg import leading_svd
from ruvcore.core.types import Floats

_MOST_COMPONENTS, _MOST_GENES, _ROUNDS, _BLOCK = 20, 2000, 3, 1024
# For an orthogonal projection, ``solve_missing`` solves its system exactly. For other corrections
# the system can be nearly singular by chance. Directions with a singular value below the floor
# then keep their imputed values.
_PROJECTION_FLOOR, _OBLIQUE_FLOOR = 1e-8, 0.1


def impute(values: Floats, missing: Any) -> None:
    """Replace each missing value, in place, with what the gene's other values predict.

    The prediction is by probabilistic PCA of the samples, with components from the most complete
    genes. A gene's median would be worse: it lacks the sample's batch effect, which a correction
    would subtract from it all the same.
    """
    counts = missing.sum(axis=0)
    for gene in np.flatnonzero(counts):
        rows = missing[:, gene]
        values[rows, gene] = 0 if rows.all() else values[~rows, gene].mean()
    usable = (counts > 0) & (counts < len(values))
    # Ties are broken at random, because tables are often sorted by expression level.
    shuffled = np.random.default_rng(0).permutation(len(counts))
    best = shuffled[np.argsort(counts[shuffled], kind="stable")[:_MOST_GENES]]
    for done in range(1, _ROUNDS + 1):
        centred = values[:, best] - values[:, best].mean(axis=0)
        rank = min(len(values) - 1, len(best))
        U, s = leading_svd(centred, min(_MOST_COMPONENTS, rank // 2))
        if not len(s):
            return
        noise = max((np.sum(centred**2) - s @ s) / (len(values) - 1 - len(s)), 1e-9 * s[0] ** 2)
        basis = np.column_stack([np.full(len(U), len(U) ** -0.5), U])
        ridge = np.diag([0, *(noise / np.maximum(s**2 - noise, 1e-9 * noise))])
        pairs = np.einsum("ij,ik->ijk", basis, basis).reshape(len(basis), -1)
        genes = np.flatnonzero(usable) if done == _ROUNDS else best[usable[best]]
        for start in range(0, len(genes), _BLOCK):
            block = genes[start : start + _BLOCK]
            seen, block_values = ~missing[:, block], values[:, block]
            inner = (seen.T @ pairs).reshape(len(block), *ridge.shape) + ridge
            weights = np.linalg.solve(inner, ((block_values * seen).T @ basis)[:, :, None])[:, :, 0]
            values[:, block] = np.where(seen, block_values, basis @ weights.T)


def solve_missing(values: Floats, missing: Any, left: Floats, mix: Floats, kept: Floats) -> None:
    """Replace each missing value, in place, with the prediction of a linear correction's own model.

    Regressing on all the rows then gives the same result as regressing on the observed rows, so
    the correction can be applied as usual.

    ``values`` is samples × genes, and the correction subtracts ``left @ mix @ values``. ``kept`` is
    an orthonormal basis of the rest of the model. It includes the constant if genes are centred.
    """
    # The residual is y − U Vᵀ y.
    U = np.hstack([kept, left - kept @ (kept.T @ left)])
    V = np.hstack([kept, mix.T])
    probe = np.random.default_rng(0).standard_normal(len(U))
    symmetric = np.allclose(U @ (V.T @ probe), V @ (U.T @ probe), rtol=0, atol=1e-9)
    floor = _PROJECTION_FLOOR if symmetric else _OBLIQUE_FLOOR
    coefficients = V.T @ values
    # Genes that are missing in the same samples share one system of equations.
    patterns: dict[bytes, list[int]] = {}
    for gene, pattern in enumerate(np.packbits(missing, axis=0).T):
        patterns.setdefault(pattern.tobytes(), []).append(gene)
    for genes in patterns.values():
        if not len(rows := np.flatnonzero(missing[:, genes[0]])):
            continue
        cells = np.ix_(rows, np.array(genes))
        step = U[rows] @ coefficients[:, genes] - values[cells]
        # The system is the identity outside the span of U and V, which is often far smaller.
        small = 2 * U.shape[1] < len(rows)
        Q = np.linalg.qr(np.hstack([U[rows], V[rows]]))[0] if small else np.eye(len(rows))
        a, s, b = np.linalg.svd(np.eye(Q.shape[1]) - (Q.T @ U[rows]) @ (V[rows].T @ Q))
        inside, stable = Q.T @ step, s > floor
        solved = b[stable].T @ (a[:, stable].T @ inside / s[stable, None])
        values[cells] += step + Q @ (solved - inside)


def with_constant(columns: Floats) -> Floats:
    """Return an orthonormal basis of some columns and the constant."""
    u, s, _ = np.linalg.svd(np.column_stack([np.ones(len(columns)), columns]), full_matrices=False)
    return np.asarray(u[:, s > 1e-9 * s[0]])
