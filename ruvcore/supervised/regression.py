"""Regress every gene on X and Z, with the directions of W removed or down-weighted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ruvcore.core import Floats, Matrix, Progress
from ruvcore.core.linalg import column_squares
from ruvcore.errors import InputError
from ruvcore.supervised.model import COLLINEAR, Model, span, without

#: Residuals whose squares are this small a share of the gene's are rounding error.
_EXACT = 1e-20
_BATCH_CELLS = 2**22


class Estimates(NamedTuple):
    """One value for each gene. The variance of β is ``variance * multiplier``."""

    beta: Floats
    #: NaN where β cannot be estimated, or the gene is constant.
    multiplier: Floats
    #: The residual variance. It is 0 for an exact fit.
    variance: Floats
    df: Floats
    mean: Floats


class Regression:
    """Least squares in the metric I − U diag(weights) Uᵀ.

    With weights of 1 that is the regression on X, Z and W together. With a ridge's weights the
    metric is a multiple of (WWᵀ + νI)⁻¹, which makes it generalised least squares. With ``null``
    X is left out, which gives the model that an F test compares with.
    """

    def __init__(self, model: Model, U: Floats, weights: Floats, *, null: bool = False) -> None:
        factor = model.factor
        self._rows, self._U = factor.rows, U
        self._taken = U * (1 - np.sqrt(1 - weights))
        self._Z = span(self._whitened(model.Z))
        if (found := factor.estimator(without(self._Z, self._whitened(factor.basis)))) is None:
            raise InputError(
                "The factor of interest and the unwanted factors W are collinear, so their effects "
                "cannot be told apart. Remove fewer factors, or choose controls that the factor "
                "does not affect."
            )
        self._X, self._contrast = (found[0][:, :0], found[1][:0]) if null else found
        self.df = len(U) - 1 - self._X.shape[1] - self._Z.shape[1] - int(np.sum(weights == 1))
        #: How many times the variance of β is what it would be, with the same noise, on X alone.
        self.inflation = float(
            self._contrast @ self._contrast / (factor.basis_contrast @ factor.basis_contrast)
        )

    def _whitened(self, values: Floats) -> Floats:
        return np.asarray(values - self._taken @ (self._U.T @ values))

    def solve(self, matrix: Matrix, progress: Progress | None = None) -> Estimates:
        """Fit every gene on its observed values. Missing values need weights of 1."""
        out = np.empty((len(Estimates._fields), matrix.n_genes))
        for genes, block in matrix.blocks():
            if progress is not None:
                progress(genes.start / matrix.n_genes, "Fitting the genes")
            values, part = block[self._rows], out[:, genes]
            part[:] = self._complete(values)
            if matrix.missing is not None:
                seen = ~matrix.missing[self._rows, genes]
                incomplete = np.flatnonzero(~seen.all(axis=0))
                step = max(_BATCH_CELLS // (len(values) * (len(values) - self.df)), 1)
                for some in np.split(incomplete, range(step, len(incomplete), step)):
                    part[:, some] = self._observed(values[:, some].T, seen[:, some].T)
        out[-1] += matrix.mean
        return Estimates(*out)

    def _complete(self, values: Floats) -> Estimates:
        """Fit genes that have no missing value. ``values`` is samples × genes."""
        centred = values - values[0]  # so that a constant gene is exactly 0
        centred -= (shift := centred.mean(axis=0))
        left = without(self._Z, self._whitened(centred))
        along = self._X.T @ left
        left -= self._X @ along
        return _estimates(
            self._contrast @ along,
            np.full(len(shift), self._contrast @ self._contrast),
            column_squares(left),
            column_squares(centred),
            np.full(len(shift), float(self.df)),
            values[0] + shift,
        )

    def _observed(self, values: Floats, seen: NDArray[np.bool_]) -> Estimates:
        """Fit each gene on its observed values. Both arguments are genes × samples."""
        n, count = seen.shape[1], seen.sum(axis=1)
        basis = np.hstack([np.full((n, 1), n**-0.5), self._U, self._Z, self._X])
        contrast = np.pad(self._contrast, (basis.shape[1] - len(self._contrast), 0))
        first = values[np.arange(len(seen)), seen.argmax(axis=1)]
        centred = (values - first[:, None]) * seen
        shift = centred.sum(axis=1) / np.maximum(count, 1)
        centred -= shift[:, None] * seen

        sizes, vectors = np.linalg.eigh((basis.T * seen[:, None, :]) @ basis)
        kept = sizes > COLLINEAR**2
        inverse = np.divide(1, sizes, out=np.zeros_like(sizes), where=kept)
        asked = contrast @ vectors
        along = np.einsum("gi,gij->gj", centred @ basis, vectors) * inverse
        left = (centred - np.einsum("gij,gj->gi", vectors, along) @ basis.T) * seen
        lost = np.linalg.norm(asked * ~kept, axis=1) > COLLINEAR * np.linalg.norm(contrast)
        return _estimates(
            np.where(lost, np.nan, np.sum(asked * along, axis=1)),
            np.where(lost, np.nan, np.sum(asked**2 * inverse, axis=1)),
            column_squares(left.T),
            column_squares(centred.T),
            (count - kept.sum(axis=1)).astype(float),
            first + shift,
        )


def _estimates(
    beta: Floats, multiplier: Floats, noise: Floats, total: Floats, df: Floats, mean: Floats
) -> Estimates:
    variance = np.where((noise > _EXACT * total) & (df > 0), noise / np.maximum(df, 1), 0)
    return Estimates(beta, np.where(total > 0, multiplier, np.nan), variance, df, mean)
