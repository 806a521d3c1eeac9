"""Estimates of W, and the (ridge) regression of Y on one."""

from dataclasses import dataclass, replace

import numpy as np

from ruvcore.core import Floats, Ints, Matrix, Replicates
from ruvcore.core.linalg import left_svd
from ruvcore.core.model import Biology
from ruvcore.core.pseudo_replicates import PseudoReplicates
from ruvcore.errors import InputError
from ruvcore.methods.fit import Basis, LinearFit, Model
from ruvcore.methods.keeping import keeping_solver

#: As in R, directions of the controls are dropped below 1e-6 of the largest squared singular value.
CONTROL_FLOOR = 1e-3


@dataclass(frozen=True, eq=False)
class Factors:
    """W, with its left singular vectors (in ``basis``) and squared singular values."""

    W: Floats
    basis: Basis
    eigenvalues: Floats
    loadings: Floats | None = None

    @classmethod
    def of(cls, matrix: Matrix, W: Floats, loadings: Floats | None = None) -> "Factors":
        u, s = left_svd(W)
        return cls(W, Basis(matrix, u), s**2, loadings)

    @property
    def rank(self) -> int:
        return len(self.eigenvalues)

    @property
    def U(self) -> Floats:
        return self.basis.left[:, : self.rank]

    @property
    def nbytes(self) -> int:
        return self.W.nbytes + self.basis.nbytes

    def first(self, k: int) -> "Factors":
        """The first k factors of a W whose columns are its singular directions."""
        loadings = None if self.loadings is None else self.loadings[:, :k]
        return replace(self, W=self.W[:, :k], eigenvalues=self.eigenvalues[:k], loadings=loadings)

    def ridge(self, nu: float) -> float:
        """The absolute ridge: ``nu`` × the largest eigenvalue of WᵀW."""
        return nu * float(self.eigenvalues.max(initial=0))

    def weights(self, nu: float) -> Floats:
        """The share of each singular direction that the regression removes."""
        return self.eigenvalues / (self.eigenvalues + self.ridge(nu))

    def solver(self, nu: float) -> Floats:
        """(WᵀW + ridge)⁻¹ Wᵀ, which turns Y into α."""
        return np.asarray((self.W.T @ self.U / (self.eigenvalues + self.ridge(nu))) @ self.U.T)

    def regress(
        self,
        nu: float,
        notes: tuple[str, ...] = (),
        biology: Biology | None = None,
        what: str = "the unwanted factors",
    ) -> LinearFit:
        """Remove W, with any known biology in the model. ``what`` names W in messages."""
        matrix = self.basis.matrix
        if biology is not None and self.rank:
            mix, more = keeping_solver(self.W, biology, self.ridge(nu), what)
            if matrix.center:  # indicators are not centred, and must not move the genes' means
                mix -= self.W.mean(axis=0) @ mix
            return LinearFit(
                Basis(matrix, self.W - matrix.center * self.W.mean(axis=0), mix, single_use=True),
                np.ones(len(mix)),
                lambda: Model(self.W, matrix.mixed(mix), self.loadings),
                notes + more,
                biology.basis,
            )
        if nu == 0 and self.rank >= matrix.n_samples - matrix.center:
            notes += (
                f"{self.rank} factors span all {matrix.n_samples} samples, so all the variation "
                "is removed. Use fewer factors, or a ridge.",
            )
        return LinearFit(
            self.basis,
            self.weights(nu),
            lambda: Model(self.W, matrix.mixed(self.solver(nu)), self.loadings),
            notes,
        )


def control_factors(matrix: Matrix, controls: Ints) -> Factors:
    """W₂ = UΛ, from the singular value decomposition of the control genes."""

    def make() -> Factors:
        block = varying_controls(matrix, controls)
        u, s = left_svd(block, CONTROL_FLOOR)
        return Factors(u * s, Basis(matrix, u), s**2, block.T @ u / s)

    return matrix.memo.get(("controls", controls.tobytes()), make)


def replicate_factors(
    matrix: Matrix, controls: Ints, replicates: Replicates, contrasts: str
) -> Factors:
    """W_r = Y_c (Y_cᵈ)ᵀ (Y_cᵈ Y_cᵈᵀ)^(−½), up to a rotation that no correction depends on."""

    def make() -> Factors:
        block = varying_controls(matrix, controls)
        loadings, _ = left_svd(control_differences(block, replicates, contrasts).T)
        return Factors.of(matrix, block @ loadings, loadings)

    return matrix.memo.get(("replicates", controls.tobytes(), replicates, contrasts), make)


def varying_controls(matrix: Matrix, controls: Ints) -> Floats:
    """The centred control genes, of which at least one varies."""
    block = matrix.columns(controls)
    if not block.any():
        raise InputError(
            "The control genes are constant, so they show no unwanted variation. Choose controls "
            "that are expressed and vary between samples."
        )
    return block


def control_differences(
    block: Floats, replicates: Replicates | PseudoReplicates, contrasts: str
) -> Floats:
    """The replicate differences of the control genes, of which at least one is not zero."""
    found = np.asarray(replicates.contrasts(contrasts) @ block)
    if np.linalg.norm(found) <= 1e-12 * np.linalg.norm(block):
        raise InputError(
            "The replicates are identical on the control genes, so they show no unwanted "
            "variation. Use replicates that were measured separately, and controls that vary."
        )
    return found


def lowered(k: int, rank: int, source: str) -> tuple[int, tuple[str, ...]]:
    """k, at most the rank, and the note that says so."""
    if k <= rank:
        return k, ()
    return rank, (f"k = {k} was lowered to {rank}, the rank of {source}.",)
