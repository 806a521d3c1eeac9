"""Parametric ComBat, from the equations of Johnson, Li and Rabinovic (2007)."""

from functools import cached_property
from typing import Any

import numpy as np

from ruvcore.core import Design, Floats, Ints, Matrix, one_hot
from ruvcore.core.linalg import column_squares
from ruvcore.core.missing import solve_missing, with_constant
from ruvcore.core.model import Biology
from ruvcore.errors import InputError, counted, listing
from ruvcore.methods.batches import require_batches
from ruvcore.methods.factors import keeping_solver
from ruvcore.methods.fit import Fit, Model

# Blocks of this many cells stay in the processor's cache through ComBat's several passes.
_BLOCK_CELLS = 2**17


def combat(
    matrix: Matrix,
    design: Design,
    *,
    reference: object = None,
    mean_only: bool = False,
    shift_constant: bool = False,
) -> Fit:
    """Fit ComBat to a matrix. The settings are those of the ``ComBat`` estimator."""
    codes, names = require_batches(design)
    if len(names) < 2:
        raise InputError("All the samples are in one batch. ComBat needs two or more.")
    if reference is not None and str(reference) not in names:
        raise InputError(
            f"There is no batch {str(reference)!r:.80} to be the reference. Use one of "
            f"{listing(names, 20)}."
        )
    lone = names[np.bincount(codes) == 1]
    if len(lone) == len(names) or (reference is not None and str(reference) in lone):
        raise InputError(
            f"ComBat needs two samples in a batch to estimate the variance, and batch "
            f"{listing(lone)} has one. Merge batches, or choose a larger reference batch."
        )
    position = None if reference is None else list(names).index(str(reference))
    settings = design.biology, position, bool(mean_only), bool(shift_constant)
    key = ("combat", codes.tobytes(), tuple(lone), *settings)
    return matrix.memo.get(key, lambda: ComBatFit(matrix, codes, names, *settings))


class ComBatFit(Fit):
    """The corrected matrix is (Y − level − Xβ − offset) / scale + level + Xβ.

    It is computed for a block of genes at a time, to save memory. Xβ is the kept biology.
    ``level`` has a value for each gene, and ``offset`` and ``scale`` for each batch and gene.
    """

    def __init__(
        self,
        matrix: Matrix,
        codes: Ints,
        names: Any,
        biology: Biology | None,
        reference: int | None,
        mean_only: bool,
        shift_constant: bool,
    ) -> None:
        super().__init__(matrix)
        self._codes, self._W = codes, one_hot(codes)
        width = max(16, _BLOCK_CELLS // matrix.n_samples)
        self._blocks = [slice(first, first + width) for first in range(0, matrix.n_genes, width)]
        # Where a sample's biology is unknown, its effect would be taken for noise. So only samples
        # with known biology count, and a batch with too few of them is shifted but not rescaled.
        known = np.ones(len(codes), dtype=bool) if biology is None else biology.known
        too_few = known @ self._W < np.minimum(2, self._W.sum(axis=0))
        shifts, drift, squares, sizes, constant = self._regress(biology, known | too_few[codes])
        if reference is not None:
            self.level += shifts[reference]
            shifts -= shifts[reference].copy()
        basis = np.flatnonzero(~too_few | too_few.all()) if reference is None else [reference]
        # With any value missing, sva divides every gene's squares by one fewer.
        count = sizes[basis].sum(axis=0) - (matrix.missing is not None)
        pooled = (squares + sizes * drift**2)[basis].sum(axis=0) / np.maximum(count, 1)
        # A mean needs one value in the batch, and a variance needs two.
        rescaled = (np.bincount(codes) > 1) & (not mean_only)
        sparse = (sizes < np.where(rescaled, 2, 1)[:, None]).any(axis=0)
        usable = ~constant & ~sparse & (pooled > 1e-20 * matrix.squares)
        if usable.sum() < 2:
            raise InputError(
                "ComBat needs at least two genes that vary within every batch, to estimate its "
                "priors. Use batch centring."
            )
        self.offset = shifts * (shift_constant | ~constant)
        self.scale = np.ones_like(shifts)
        sigma = np.sqrt(pooled[usable])
        for batch in set(np.flatnonzero(~too_few)) - {reference}:
            means, size = (shifts + drift)[batch, usable] / sigma, sizes[batch, usable]
            if rescaled[batch]:
                variances = squares[batch, usable] / (size - 1) / sigma**2
                gamma, delta2 = _posterior(means, variances, size)
                self.scale[batch, usable] = np.sqrt(delta2)
            else:
                tau2 = means.var(ddof=1)
                gamma = (tau2 * means + means.mean()) / (tau2 + 1)
            self.offset[batch, usable] = gamma * sigma
        if not mean_only and not rescaled.all():
            self.notes += (
                f"Only one sample is in batch {listing(names[~rescaled])}, so ComBat adjusts its "
                "mean and not its variance. That also removes much of the sample's own biology.",
            )
        #: How many genes vary, but not within some batch.
        self.n_constant = left = int(np.sum(constant & (matrix.squares > 0)))
        if left and not shift_constant:
            self.notes += (
                f"ComBat left {counted(left, 'gene')} of {matrix.n_genes:,} unadjusted, because "
                "they are constant within a batch. Their batch effect stays. Shift the means of "
                "those genes to remove it (in Python, shift_constant=True).",
            )

    def _regress(
        self, biology: Biology | None, used: Any
    ) -> tuple[Floats, Floats, Floats, Floats, Any]:
        """Fit the level, β and the batches by least squares, and summarise each batch.

        Returns, by batch and gene, the shift from the level, the residuals' mean and their squares
        about it, and the number of values; and which genes are constant within some batch.
        """
        matrix, codes, W = self.matrix, self._codes, self._W
        self._X: Floats = np.zeros((len(W), 0))
        mix = W.T / W.sum(axis=0)[:, None]
        if biology is not None:
            mix, self.notes = keeping_solver(W, biology, 0, "the batch")
            self._X = biology.basis
        members = W.T * used
        mix = mix - members.sum(axis=1) @ mix / used.sum()
        shifts, drift, squares, sizes = np.empty((4, W.shape[1], matrix.n_genes))
        self.level = np.empty(matrix.n_genes)
        self._beta = np.empty((self._X.shape[1], matrix.n_genes))
        constant = np.empty(matrix.n_genes, dtype=bool)
        firsts, kept = W.argmax(axis=0), with_constant(self._X)
        for genes in self._blocks:
            block, seen = matrix.columns(genes), None
            sizes[:, genes] = members.sum(axis=1, keepdims=True)
            if matrix.missing is None or not matrix.missing[:, genes].any():
                varies = W.T @ (block != _by_sample(block[firsts], codes, block)) > 0
                constant[genes] = (~varies[W.sum(axis=0) > 1]).any(axis=0)
            else:
                seen = ~matrix.missing[:, genes]
                sizes[:, genes] = members @ seen
                constant[genes] = _constant_where_seen(block, seen, codes)
                solve_missing(block, ~seen, W, mix, kept)
            shifts[:, genes] = mix @ block
            block -= _by_sample(shifts[:, genes], codes, block)
            self.level[genes], self._beta[:, genes] = used @ block / used.sum(), self._X.T @ block
            block -= self._biology(genes)
            if seen is not None:
                block *= seen
            drift[:, genes] = members @ block / np.maximum(sizes[:, genes], 1)
            block *= block
            squares[:, genes] = members @ block - sizes[:, genes] * drift[:, genes] ** 2
        return shifts, drift, np.maximum(squares, 0), sizes, constant

    def _biology(self, genes: Ints | slice) -> Floats:
        """Return the level plus Xβ for some genes."""
        level = self.level[genes]
        return level + (self._beta[:, genes].T @ self._X.T).T if self._X.shape[1] else level

    def _adjusted(self, genes: Ints | slice) -> Floats:
        """Return some corrected genes, minus their means before the correction."""
        block, biology = self.matrix.columns(genes), self._biology(genes)
        block -= biology
        block -= _by_sample(self.offset[:, genes], self._codes, block)
        block /= _by_sample(self.scale[:, genes], self._codes, block)
        block += biology
        return block

    @property
    def nbytes(self) -> int:
        gram = self._gram.nbytes if "_gram" in vars(self) else 0
        return 2 * self.scale.nbytes + self._beta.nbytes + gram

    @cached_property
    def model(self) -> Model:
        return Model(self._W, self.offset)

    def corrected(self) -> Floats:
        out = np.empty_like(self.matrix.values)
        for genes in self._blocks:
            out[:, genes] = self._adjusted(genes) + self.matrix.mean[genes]
        return out

    def columns(self, genes: Ints | slice = slice(None)) -> Floats:
        block = self._adjusted(genes)
        block -= block.mean(axis=0)
        return block

    @cached_property
    def squares(self) -> Floats:
        return np.concatenate([column_squares(self.columns(genes)) for genes in self._blocks])

    def gram(self) -> Floats:
        return self._gram

    @cached_property
    def _gram(self) -> Floats:
        return super().gram()

    def removed_norm(self) -> float:
        moved = (self.matrix.columns(genes) - self._adjusted(genes) for genes in self._blocks)
        return float(np.sqrt(sum(np.sum(block**2) for block in moved)))


def _by_sample(rows: Floats, codes: Ints, like: Floats) -> Floats:
    """Return ``rows[codes]``, laid out in memory as ``like`` is."""
    return np.take(rows.T, codes, axis=1).T if like.flags.f_contiguous else rows[codes]


def _constant_where_seen(block: Floats, seen: Floats, codes: Ints) -> Floats:
    """Return a mask of the genes whose observed values are all equal within some batch."""
    constant = np.zeros(block.shape[1], dtype=bool)
    for batch in range(int(codes.max()) + 1):
        values, there = block[codes == batch], seen[codes == batch]
        low, high = np.where(there, values, np.inf), np.where(there, values, -np.inf)
        constant |= (low.min(axis=0) == high.max(axis=0)) & (there.sum(axis=0) > 1)
    return constant


def _posterior(means: Floats, variances: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Return the posterior means of one batch's γ (normal prior) and δ² (inverse gamma prior).

    The priors are fitted across genes by their moments. Each estimate depends on the other, so
    they are iterated to their fixed point.
    """
    centre, tau2 = means.mean(), means.var(ddof=1)
    typical, spread = variances.mean(), max(variances.var(ddof=1), 1e-30)
    if typical < 1e-20:  # the kept biology fits this batch exactly, so its spread is unknown
        return means, np.ones(len(means))
    shape = typical**2 / spread + 2
    rate = typical * (shape - 1)
    gamma, delta2 = means, np.maximum(variances, 1e-30)
    for _ in range(1000):
        gamma = (size * tau2 * means + delta2 * centre) / (size * tau2 + delta2)
        squares = (size - 1) * variances + size * (means - gamma) ** 2
        previous, delta2 = delta2, (rate + squares / 2) / (size / 2 + shape - 1)
        if np.abs(delta2 / previous - 1).max() < 1e-10:
            break
    return gamma, delta2
