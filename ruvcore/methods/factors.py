"""The unwanted factors W, and the regression of Y on them, with or without biology to keep."""

from dataclasses import dataclass, replace

import numpy as np

from ruvcore.core import Floats, Ints, Matrix, whole
from ruvcore.core.linalg import left_svd
from ruvcore.core.model import Biology
from ruvcore.errors import InputError
from ruvcore.methods.fit import Basis, LinearFit, Model

#: As in R, directions of the controls are dropped below 1e-6 of the largest squared singular value.
CONTROL_FLOOR = 1e-3
# A direction of W with less than this share of its length outside the biology coincides with it.
_COINCIDES = 1e-7


@dataclass(frozen=True, eq=False)
class Factors:
    """W, with its left singular vectors (in ``basis``) and its squared singular values."""

    W: Floats
    basis: Basis
    eigenvalues: Floats
    #: As in ``Model``. With them, W can be found for new samples.
    loadings: Floats | None = None

    @classmethod
    def of(cls, matrix: Matrix, W: Floats, loadings: Floats | None = None) -> "Factors":
        """Decompose a samples × factors W. Its columns must be centred, if the matrix's are."""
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
        """Return the first k factors. The columns of W must be its singular directions."""
        loadings = None if self.loadings is None else self.loadings[:, :k]
        return replace(self, W=self.W[:, :k], eigenvalues=self.eigenvalues[:k], loadings=loadings)

    def ridge(self, nu: float) -> float:
        """Return the absolute ridge penalty: ``nu`` × the largest eigenvalue of WᵀW."""
        return nu * float(self.eigenvalues.max(initial=0))

    def weights(self, nu: float) -> Floats:
        """Return the share of each singular direction that the regression removes."""
        return self.eigenvalues / (self.eigenvalues + self.ridge(nu))

    def solver(self, nu: float) -> Floats:
        """Return (WᵀW + ridge)⁻¹ Wᵀ, the matrix that turns Y into α."""
        return np.asarray((self.W.T @ self.U / (self.eigenvalues + self.ridge(nu))) @ self.U.T)

    def regress(
        self,
        nu: float,
        notes: tuple[str, ...] = (),
        biology: Biology | None = None,
        what: str = "the unwanted factors",
    ) -> LinearFit:
        """Regress each gene on W and on any biology to keep, and subtract W's part.

        ``notes`` are passed on to the fit, and ``what`` names W in messages.
        """
        matrix, W = self.basis.matrix, self.W
        if biology is not None and self.rank:
            mix, more_notes = keeping_solver(W, biology, self.ridge(nu), what)
            if matrix.center:  # indicators are not centred, and must not move the genes' means
                mix -= W.mean(axis=0) @ mix
            return LinearFit(
                Basis(matrix, W - W.mean(axis=0) if matrix.center else W, mix, single_use=True),
                np.ones(len(mix)),
                lambda: Model(W, matrix.mixed(mix), self.loadings),
                notes + more_notes,
                biology.basis,
                factors=self,
            )
        if nu == 0 and self.rank >= matrix.n_samples - int(matrix.center):
            notes += (
                f"{self.rank} factors span all {matrix.n_samples} samples, so all the variation "
                "is removed. Use fewer factors, or a ridge.",
            )
        return LinearFit(
            self.basis,
            self.weights(nu),
            lambda: Model(W, matrix.mixed(self.solver(nu)), self.loadings),
            notes,
            factors=self,
        )


def factors_of(fit: LinearFit) -> Factors:
    """Return the factors of a fit, even if it did not find α by regressing on them."""
    return fit.factors or Factors.of(fit.matrix, fit.model.W, fit.model.loadings)


def control_factors(matrix: Matrix, controls: Ints) -> Factors:
    """Return the paper's W₂ = UΛ, from the singular value decomposition of the control genes."""

    def make() -> Factors:
        block = varying_controls(matrix, controls)
        u, s = left_svd(block, CONTROL_FLOOR)
        return Factors(u * s, Basis(matrix, u), s**2, block.T @ u / s)

    return matrix.memo.get(("controls", controls.tobytes()), make)


def varying_controls(matrix: Matrix, controls: Ints) -> Floats:
    """Return the centred control genes. Raise InputError if all of them are constant."""
    block = matrix.columns(controls)
    if not block.any():
        raise InputError(
            "The control genes are constant, so they show no unwanted variation. Choose controls "
            "that are expressed and vary between samples."
        )
    return block


def lowered(k: int, rank: int, source: str) -> tuple[int, tuple[str, ...]]:
    """Check k, and lower it to the rank of ``source`` if need be. Return it and any warning."""
    if whole("k", k, 0) <= rank:
        return int(k), ()
    return rank, (f"k = {k} was lowered to {rank}, the rank of {source}.",)


def keeping_solver(
    W: Floats, biology: Biology, ridge: float, what: str
) -> tuple[Floats, tuple[str, ...]]:
    """Return the matrix that turns Y into α when the biology is in the model, and any warnings.

    α is estimated from the samples whose biology is known. Some directions of W may not vary among
    those, such as a batch that has none of them. Their α comes from a plain regression over all
    the samples. ``what`` names W in messages.
    """
    centred = W - W.mean(axis=0)
    _, lengths, directions = np.linalg.svd(centred, full_matrices=False)
    if not lengths.any():
        return np.zeros(W.T.shape), ()

    # Split the directions of W into those that vary among the known samples, and the rest.
    nonzero = lengths > 1e-9 * lengths[0]
    whitening = directions[nonzero].T / lengths[nonzero]
    among_known = (W - W[biology.known].mean(axis=0))[biology.known] @ whitening
    squares, rotation = np.linalg.eigh(among_known.T @ among_known)
    varies = squares > 1e-12
    seen = whitening @ rotation[:, varies] / np.sqrt(squares[varies])
    unseen = whitening @ rotation[:, ~varies]

    # Of the first kind, find those that can be told from the biology.
    residuals = biology.residuals(W)
    _, shares, rotation = np.linalg.svd(residuals @ seen, full_matrices=False)
    separable = shares > _COINCIDES
    notes: tuple[str, ...] = ()
    if len(shares) and not separable.any() and not ridge:
        raise InputError(inseparable(what, biology))
    if not separable.all() and not ridge:
        notes = (
            f"Part of {what} coincides with {biology.name}: some of its groups were never measured "
            "alongside the others. The differences between them could be biological or technical, "
            "so they are left in the data.",
        )
    mix = _ridge_within(residuals, seen if ridge else seen @ rotation[separable].T, ridge)
    rest = _ridge_within(centred, unseen, ridge)
    return mix + rest - (rest @ centred) @ mix, notes


def inseparable(what: str, biology: Biology) -> str:
    """Return the message for biology that is completely confounded with ``what``."""
    return (
        f"The biology to keep, {biology.name}, coincides with {what}. Each difference between "
        "samples could come from either, so nothing can separate them: removing one removes the "
        "other. Only new measurements can, with one kind of sample in more than one batch."
    )


def _ridge_within(W: Floats, space: Floats, ridge: float) -> Floats:
    """Return the ridge solver for W, with the coefficients restricted to the span of ``space``."""
    Z = W @ space
    return np.asarray(space @ np.linalg.solve(Z.T @ Z + ridge * space.T @ space, Z.T))
