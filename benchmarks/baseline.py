"""What a Python user would write: NumPy's SVD, a variance filter, scikit-learn, and SPAMS."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA

from ruvcore import Recipe, Study
from ruvcore.core.types import Floats
from ruvcore.study import analysis_of


class Baseline:
    """The plain formulas on one study. It keeps no decomposition between calls."""

    def __init__(self, study: Study) -> None:
        self.values = study.data.to_numpy()
        self.controls = analysis_of(study).controls
        self.contrasts = analysis_of(study).design.replicates.contrasts().toarray()
        self.batch = pd.get_dummies(analysis_of(study).design.batch).to_numpy(dtype=float)
        self.keep = study.keep
        self.pseudo = analysis_of(study).design.pseudo_replicates.contrasts().toarray()

    def correct(self, recipe: Recipe) -> Floats:
        """The centred, corrected matrix."""
        Y = self.values - self.values.mean(axis=0)
        Yc = Y[:, self.controls]
        if recipe.method in ("replicate", "pseudo_replicate"):
            differences = (self.contrasts if recipe.method == "replicate" else self.pseudo) @ Y
            alpha = np.linalg.svd(differences, full_matrices=False)[2][: recipe.k]
            on_controls = alpha[:, self.controls]
            solved = np.linalg.solve(on_controls @ on_controls.T, alpha)
            return np.asarray(Y - Yc @ on_controls.T @ solved)
        parts = []
        if recipe.method in ("naive", "random", "combined"):
            parts.append(control_factors(Yc)[:, : recipe.k])
        if recipe.method in ("random_replicate", "combined"):
            _, s, vt = np.linalg.svd(self.contrasts @ Yc, full_matrices=False)
            parts.append(Yc @ vt[s > 1e-11 * s[0]].T)
        W = np.hstack(parts) if parts else self.batch - self.batch.mean(axis=0)
        if not recipe.use_keep:
            return np.asarray(Y - W @ ridge(W, Y, recipe.nu or 0)[0])
        assert self.keep is not None
        X = pd.get_dummies(self.keep).to_numpy(dtype=float)
        free = W - X @ np.linalg.lstsq(X, W)[0]
        penalty = (recipe.nu or 0) * np.linalg.norm(W, 2) ** 2 * np.eye(W.shape[1])
        return np.asarray(Y - W @ (np.linalg.solve(free.T @ free + penalty, free.T) @ Y))


def control_factors(Yc: Floats) -> Floats:
    u, s, _ = np.linalg.svd(Yc, full_matrices=False)
    return np.asarray((u * s)[:, s > 1e-3 * s[0]])


def ridge(W: Floats, Y: Floats, nu: float) -> tuple[Floats, float]:
    """α, and the absolute ridge."""
    inner = W.T @ W
    penalty = nu * float(np.linalg.eigvalsh(inner)[-1])
    return np.linalg.solve(inner + penalty * np.eye(len(inner)), W.T) @ Y, penalty


def kept(corrected: Floats, n_genes: int | None) -> Floats:
    return corrected[:, np.argsort(-corrected.var(axis=0))[:n_genes]]


def kmeans(Y: Floats, n_clusters: int) -> Any:
    return KMeans(n_clusters, n_init=200, random_state=0).fit(Y)


def components(Y: Floats) -> Any:
    return PCA(2, random_state=0).fit_transform(Y)


def spams_iterations(study: Study, nu: float, p: int, l1: float, n_iter: int) -> float:
    """The iterations on random α with W fixed, each warm-started. Returns the objective.

    An iteration is one pass of SPAMS' dictionary learner over all the genes, then its lasso.
    """
    import spams

    Y = study.data.to_numpy() - study.data.to_numpy().mean(axis=0)
    controls = analysis_of(study).controls
    free = np.setdiff1d(np.arange(Y.shape[1]), controls)
    W = control_factors(Y[:, controls])
    alpha, penalty = ridge(W, Y, nu)
    start: dict[str, Any] = {}
    for _ in range(n_iter):
        R = np.asfortranarray((Y - W @ alpha)[:, free])
        passes = {"iter": -(-len(free) // 512), "batchsize": 512}
        X = spams.trainDL(R, K=p, lambda1=l1, mode=2, verbose=False, **passes, **start)
        beta = spams.lasso(R, D=X, lambda1=l1, mode=2).toarray()
        start, residual = {"D": X}, Y.copy()
        residual[:, free] -= X @ beta
        alpha, _ = ridge(W, residual, nu)
    fit = np.sum((residual - W @ alpha) ** 2) + penalty * np.sum(alpha**2)
    return float(fit / 2 + l1 * np.abs(beta).sum())
