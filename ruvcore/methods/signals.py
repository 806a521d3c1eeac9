"""The models of the biology Xβ that the iterations can fit: sparse, PCA or k-means.

The sparse model is dictionary learning. It minimises ½‖R − Xβ‖² + λ‖β‖₁, where the columns of X
(the "atoms") have unit norm, by block coordinate descent. A row of β is updated for all the genes
at once. scikit-learn's ``dict_learning`` solves a lasso for each gene instead, and one of its
steps takes longer than 30 of these.
"""

import numpy as np
from numpy.typing import ArrayLike

from ruvcore.clustering.kmeans import kmeans
from ruvcore.clustering.points import Points
from ruvcore.core import Floats, Ints, one_hot
from ruvcore.core.linalg import column_squares, leading_svd, left_svd

SIGNALS = ("sparse", "pca", "kmeans")
# A warm start is already close, and the outer iterations go on refining it.
_COLD_STEPS, _WARM_STEPS = 40, 2
_TOLERANCE = 1e-4
_FEW_CELLS = 4_000_000


def fit_signal(
    signal: str, R: Floats, p: int, l1: float, start: tuple[Floats, Floats] | None, seed: int
) -> tuple[Floats, Floats]:
    """Fit X (samples × p) and β (p × genes) to R = Y − Wα, at least as well as ``start`` does."""
    if signal == "sparse":
        return learn_dictionary(R, p, l1, start)
    if signal == "pca":
        X = leading_svd(R, p)[0]
        return X, X.T @ R
    previous = None if start is None else start[0].argmax(axis=1)
    X = one_hot(kmeans(Points.of(R - R.mean(axis=0)), p, n_init=50, seed=seed, start=previous).best)
    return X, X.T @ R / X.sum(axis=0)[:, None]


def learn_dictionary(
    R: Floats, p: int, l1: float, start: tuple[Floats, Floats] | None = None
) -> tuple[Floats, Floats]:
    """Return X (samples × p) and β (p × genes). From ``start``, the objective never rises."""
    X = first_atoms(R, p, l1) if start is None else start[0].copy()
    beta = np.zeros((p, R.shape[1])) if start is None else start[1].copy()
    total, previous = float(np.vdot(R, R)) / 2, np.inf
    for _ in range(_COLD_STEPS if start is None else _WARM_STEPS):
        targets = X.T @ R
        # A gene whose β is 0 stays so unless it passes the penalty along some atom.
        genes = select_if_few((np.abs(targets) > l1).any(axis=0) | beta.any(axis=0))
        active = _update_beta(targets[:, genes], X, beta[:, genes], l1)
        if not isinstance(genes, slice):
            beta[:, genes] = active
        objective = total - _update_atoms(R[:, genes], X, active) + l1 * np.abs(active).sum()
        _replace_unused(R, X, beta, l1, np.flatnonzero(~active.any(axis=1)))
        if previous - objective <= _TOLERANCE * objective:
            break
        previous = objective
    return X, beta


def first_atoms(R: Floats, p: int, l1: float) -> Floats:
    """Return the principal directions of the genes that are strong enough to pass the penalty."""
    norms = np.sqrt(column_squares(R))
    strong = norms > l1
    weights = np.zeros(len(norms))
    weights[strong] = 1 - l1 / norms[strong]
    if min(len(R), strong.sum()) <= 20 * p or R.size <= _FEW_CELLS:
        u, _ = left_svd(R[:, strong] * weights[strong], 1e-2)
    else:
        # A rough start is enough. Subspace iteration from the strongest genes needs no copy of R.
        u = R[:, np.argsort(-norms)[: p + 10]]
        for _ in range(3):
            u = np.linalg.qr(R @ (weights[:, None] ** 2 * (R.T @ u)))[0]
        u = u @ left_svd(u.T @ R * weights, 1e-2)[0]
    # A constant atom fits nothing in centred data, and is replaced as soon as it can be of use.
    X = np.full((len(R), p), len(R) ** -0.5)
    X[:, : u.shape[1]] = u[:, :p]
    return X


def select_if_few(wanted: ArrayLike) -> Ints | slice:
    """Return the wanted genes' positions if copying them out saves time, and otherwise all."""
    return np.flatnonzero(wanted) if np.count_nonzero(wanted) < np.size(wanted) / 4 else slice(None)


def _update_beta(targets: Floats, X: Floats, beta: Floats, l1: float) -> Floats:
    """Minimise over each row of β in turn, in place, and return β. ``targets`` is XᵀR."""
    overlap = X.T @ X
    np.fill_diagonal(overlap, 0)
    for j, target in enumerate(targets):
        target -= overlap[j] @ beta
        np.subtract(target, target.clip(-l1, l1), out=beta[j])
    return beta


def _update_atoms(R: Floats, X: Floats, beta: Floats) -> float:
    """Minimise over each column of X in turn, in place. Return ½‖R‖² − ½‖R − Xβ‖²."""
    targets, overlap = beta @ R.T, beta @ beta.T
    for j, target in enumerate(targets):
        atom = target - X @ overlap[j] + X[:, j] * overlap[j, j]
        if (norm := np.linalg.norm(atom)) > 0:
            X[:, j] = atom / norm
    return float(np.sum(targets * X.T) - np.sum(overlap * (X.T @ X)) / 2)


def _replace_unused(R: Floats, X: Floats, beta: Floats, l1: float, unused: Ints) -> None:
    """Point the atoms that no gene uses at the genes that are fitted worst."""
    if len(unused):
        squares = column_squares(R) - np.sum((2 * (X.T @ R) - X.T @ X @ beta) * beta, axis=0)
        for atom, gene in zip(unused, np.argsort(-squares), strict=False):
            residual = R[:, gene] - X @ beta[:, gene]
            norm = np.linalg.norm(residual)
            if norm > l1 * (1 + 1e-6) + 1e-9 * np.abs(R[:, gene]).max():
                X[:, atom] = residual / norm
