"""The result of a correction, stored so that looking at it costs as little as possible.

Every non-iterative RUV correction is ``Y − left · diag(weights) · mix · Y``, and only the weights
depend on k and ν. A ``Basis`` holds ``left`` and ``mix``, so a new k or ν needs no decomposition.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ruvcore.core import Floats, Ints, Matrix
from ruvcore.core.linalg import column_squares
from ruvcore.core.missing import solve_missing, with_constant

# A sum of squares that is found by subtraction has lost too many digits once it is this small a
# share of what it was subtracted from. It is then computed again from the corrected values.
_TOO_FEW_DIGITS = 1e-5


@dataclass(frozen=True, eq=False)
class Model:
    """The unwanted factors W (samples × factors) and their effects α (factors × genes)."""

    W: Floats
    alpha: Floats
    #: If W is the centred control genes times a matrix, that matrix (controls × factors).
    loadings: Floats | None = None


class Fit(ABC):
    """A corrected matrix. ``notes`` are warnings that it is not quite what was asked for."""

    #: Whether ``gram`` is derived cheaply from the Gram matrix of the uncorrected samples.
    shares_gram = False

    def __init__(self, matrix: Matrix, notes: tuple[str, ...] = ()) -> None:
        self.matrix = matrix
        self.notes = notes

    @property
    @abstractmethod
    def model(self) -> Model:
        """W and α."""

    @abstractmethod
    def columns(self, genes: Ints | slice = slice(None)) -> Floats:
        """Return some of the corrected genes, centred."""

    @property
    @abstractmethod
    def squares(self) -> Floats:
        """The sum of squares of each corrected, centred gene."""

    def gram(self) -> Floats:
        """Return the inner products of the corrected, centred samples.

        They are summed over blocks of genes. A subclass may know a quicker way.
        """
        gram = np.zeros((self.matrix.n_samples, self.matrix.n_samples))
        for block in map(self.columns, self.matrix.gene_slices()):
            gram += block @ block.T
        return gram

    def corrected(self) -> Floats:
        """Return Y − Wα as a new samples × genes array. The genes keep their means."""
        removed = self.model.W @ self.model.alpha
        return np.subtract(self.matrix.values, removed, out=removed)

    def observed(self, start: Floats | None = None) -> tuple[Floats, Model]:
        """Return the corrected values and the model, each gene being fitted on its observed values.

        Missing values are still imputed in the result. If an earlier step produced this fit's
        matrix, ``start`` is what ``observed`` returned for that step.
        """
        values = self.corrected()
        if start is not None:
            values += start - self.matrix.values
        return values, self.model

    def removed_norm(self) -> float:
        """Return ‖Wα‖, in the Frobenius norm."""
        W, alpha = self.model.W, self.model.alpha
        return float(np.sqrt(max(np.sum((W.T @ W) * (alpha @ alpha.T)), 0)))


class DenseFit(Fit):
    """A correction that is stored as its corrected values."""

    def __init__(
        self, matrix: Matrix, values: Floats, model: Model, notes: tuple[str, ...] = ()
    ) -> None:
        super().__init__(matrix, notes)
        self.shares_gram = values is matrix.values
        self.nbytes = values.nbytes + model.alpha.nbytes
        self._after = matrix if self.shares_gram else matrix.like(values)
        self._model = model

    @classmethod
    def unchanged(cls, matrix: Matrix) -> "DenseFit":
        """Return the fit that removes nothing."""
        nothing = Model(np.zeros((matrix.n_samples, 0)), np.zeros((0, matrix.n_genes)))
        return cls(matrix, matrix.values, nothing)

    @property
    def model(self) -> Model:
        return self._model

    def corrected(self) -> Floats:
        return self._after.values.copy()

    def columns(self, genes: Ints | slice = slice(None)) -> Floats:
        return self._after.columns(genes)

    @property
    def squares(self) -> Floats:
        return self._after.squares

    def gram(self) -> Floats:
        return self._after.gram


class Basis:
    """The rank-one terms ``left[:, i] · mix[i] · Y`` that a correction can subtract from Y.

    Without ``mix``, ``left`` must be orthonormal and ``mix`` is its transpose. The terms can then
    be given any weights. With ``mix``, a fit must take the first few terms, each with weight 1.

    A ``single_use`` basis has a ``mix`` that suits only one k and ν. Its sums are computed again
    whenever a slider moves, so they are computed in a faster and slightly less exact way.
    """

    def __init__(
        self, matrix: Matrix, left: Floats, mix: Floats | None = None, *, single_use: bool = False
    ) -> None:
        self.matrix = matrix
        self.left = left
        self.mix = left.T if mix is None else mix
        self._single_use = single_use
        self._orthonormal = mix is None
        self._reductions = np.zeros((0, matrix.n_genes))
        self._gram_rows = np.zeros((0, matrix.n_samples))

    @property
    def nbytes(self) -> int:
        return 2 * self.left.nbytes + self._reductions.nbytes + self._gram_rows.nbytes

    def reductions(self, rank: int) -> Floats:
        """Return how far each of the first terms lowers each gene's sum of squares."""
        # Another thread may replace the attribute, so it is read only once.
        reductions = self._reductions
        if len(reductions) < rank:
            left, mix = self._leading(rank)
            if not self._orthonormal:
                overlap = left.T @ left
                partner = 2 * left.T - (np.tril(overlap) + np.tril(overlap, -1)) @ mix
            if self._single_use:
                # Centring the products, and not the genes, halves the time and costs a few digits.
                both = np.vstack([mix, partner])
                both = both @ self.matrix.values - np.outer(both.sum(axis=1), self.matrix.mean)
                reductions = both[: len(mix)] * both[len(mix) :]
            else:
                reductions = np.empty((len(mix), self.matrix.n_genes))
                for genes, block in self.matrix.blocks():
                    right = mix @ block
                    reductions[:, genes] = right * (right if self._orthonormal else partner @ block)
            self._reductions = reductions
        return reductions[:rank]

    def gram_rows(self, rank: int) -> Floats:
        """Return ``mix @ gram`` for the first terms."""
        rows = self._gram_rows
        if len(rows) < rank:
            self._gram_rows = rows = self._leading(rank)[1] @ self.matrix.gram
        return rows[:rank]

    def _leading(self, rank: int) -> tuple[Floats, Floats]:
        """Return more terms than were asked for, so that the next k is ready too."""
        count = max(64, 2 * rank)
        return self.left[:, :count], self.mix[:count]


class LinearFit(Fit):
    """A correction that is stored as weights on the first terms of a basis.

    Parameters
    ----------
    make_model
        Computes W and α. It is called only when they are asked for, as α is as large as the data.
    biology
        Samples × terms: the biology that the method knows samples to share. It is used to predict
        missing values.
    factors
        The ``Factors`` that Y was regressed on, if it was.
    contrasts
        The sparse differences × samples matrix D, if α was learnt from the differences DY.
    """

    shares_gram = True

    def __init__(
        self,
        basis: Basis,
        weights: Floats,
        make_model: Callable[[], Model],
        notes: tuple[str, ...] = (),
        biology: Floats | None = None,
        *,
        factors: Any = None,
        contrasts: Any = None,
    ) -> None:
        super().__init__(basis.matrix, notes)
        self.weights = weights
        self.factors = factors
        self.contrasts = contrasts
        self._biology = np.zeros((basis.matrix.n_samples, 0)) if biology is None else biology
        self._basis = basis
        self._make_model = make_model
        self._left = basis.left[:, : len(weights)] * weights
        self._mix = basis.mix[: len(weights)]

    @cached_property
    def model(self) -> Model:
        return self._make_model()

    def observed(self, start: Floats | None = None) -> tuple[Floats, Model]:
        values, model = super().observed(start)
        missing, center = self.matrix.missing, self.matrix.center
        if missing is None or not len(self._mix):
            return values, model
        genes = np.flatnonzero(missing.any(axis=0) & ~missing.all(axis=0))
        before = (self.matrix.values if start is None else start)[:, genes]
        seen = ~missing[:, genes]
        left, mix = self._left, self._mix
        if center:
            left, mix = left - left.mean(axis=0), mix - mix.mean(axis=1, keepdims=True)
        kept = with_constant(self._biology) if center or self._biology.size else self._biology
        solve_missing(before, ~seen, left, mix, kept)
        removed = left @ (mix @ before)
        if center:
            removed -= np.sum(removed * seen, axis=0) / seen.sum(axis=0)
        change = removed - self._left @ (self._mix @ self.matrix.columns(genes))
        alpha = model.alpha.copy()
        alpha[:, genes] += np.linalg.pinv(model.W) @ change
        values[:, genes] = before - removed
        return values, replace(model, alpha=alpha)

    def columns(self, genes: Ints | slice = slice(None)) -> Floats:
        block = self.matrix.columns(genes)
        # The transposes give the product the same layout in memory as the block.
        block -= ((block.T @ self._mix.T) @ self._left.T).T
        return block

    @cached_property
    def squares(self) -> Floats:
        weights, before = self.weights, self.matrix.squares
        after = before - (weights * (2 - weights)) @ self._basis.reductions(len(weights))
        inexact = np.flatnonzero(after < _TOO_FEW_DIGITS * before)
        for part in self.matrix.gene_slices(len(inexact)):
            after[inexact[part]] = column_squares(self.columns(inexact[part]))
        return np.asarray(after)

    def gram(self) -> Floats:
        before = self.matrix.gram
        rows = self._basis.gram_rows(len(self.weights))
        half = self._left @ (rows - (rows @ self._mix.T / 2) @ self._left.T)
        after = before - half
        after -= half.T
        if np.trace(after) < _TOO_FEW_DIGITS * np.trace(before):
            return super().gram()
        return np.asarray(after)
