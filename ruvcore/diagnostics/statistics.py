"""The statistics that the checks share.

``core.model.Comparison`` measures what some columns explain in single genes. ``Pooled`` does
the same for all the genes together, which has power where no single gene has.
"""

from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
from scipy import special

from ruvcore.clustering.points import Points, prefers_gram
from ruvcore.core import Floats, Ints, Matrix, Memo
from ruvcore.core.model import Comparison, share
from ruvcore.methods.fit import DenseFit, Fit

T = TypeVar("T")

#: A study with at most this many degrees of freedom is small. Its residuals say too little about
#: how the genes vary together for the usual approximation to hold.
SMALL_STUDY = 16
_GRAM_SAMPLES, _MOST_CELLS, _LEAST_GENES = 400, 400_000, 400
_ROTATIONS, _MOST_COMPONENTS = 4999, 10


def remembered(matrix: Matrix, key: Hashable, make: Callable[[], T]) -> T:
    """Compute a summary once for a matrix.

    The summaries share one place in the matrix's cache, so they push no decomposition out of it.
    """
    return matrix.memo.get("diagnostics", lambda: Memo(entries=48)).get(key, make)


def pillai_p(trace: Any, k: Any, df: int, n_free: int) -> Any:
    """Return the p-value of Pillai's trace between ``k`` factors and ``df`` model terms."""
    rank = np.minimum(k, df)
    return special.betainc(
        (rank * n_free - k * df) / 2, k * df / 2, np.clip(1 - trace / rank, 0, 1)
    )


def sample_spreads(comparison: Comparison, points: Points) -> Floats:
    """Return each sample's distance from its fitted mean, or 0 if the model fits it exactly.

    Fitting shrinks the residuals of a small group, and that is allowed for.
    """
    model = comparison.model
    products = points.products(model.T)
    squares = points.norms + np.sum(model * (model @ (products @ model) - 2 * products.T), 1)
    free = comparison.known - np.sum(model**2, axis=1)
    return np.sqrt(share(np.maximum(squares, 0), np.where(free > 1e-6, free, 0)))


def even_spread(matrix: Matrix, most_cells: int, least_genes: int) -> Ints:
    """Return the genes that vary, or an evenly spaced selection of them in a large study."""
    varying = np.flatnonzero(matrix.squares > 0)
    count = min(len(varying), max(least_genes, most_cells // matrix.n_samples))
    return np.asarray(varying[np.arange(count) * len(varying) // max(count, 1)])


def pooled_points(fit: Fit, uncorrected: Matrix) -> Points:
    """Return the corrected samples on all genes. Hundreds of samples need only some of them."""
    n_samples, n_genes = uncorrected.values.shape
    if n_samples <= _GRAM_SAMPLES and prefers_gram(n_samples, n_genes):
        return Points(fit.gram(), is_gram=True)
    return Points(fit.columns(even_spread(uncorrected, _MOST_CELLS, _LEAST_GENES)), is_gram=False)


def uncorrected_points(matrix: Matrix) -> Points:
    """Return ``pooled_points`` before any correction."""
    return remembered(matrix, "points", lambda: pooled_points(DenseFit.unchanged(matrix), matrix))


def squares_along(directions: Floats, points: Points) -> Floats:
    """Return the points' sum of squares along each column of ``directions``."""
    mixed = directions.T @ points.array
    return np.asarray(np.sum(mixed * (directions.T if points.is_gram else mixed), axis=1))


class Pooled:
    """The effect of a comparison's terms on all the genes together. It must be ``possible``."""

    def __init__(self, comparison: Comparison, points: Points) -> None:
        self.comparison, self._points = comparison, points
        self._total = float(points.norms[comparison.known].sum())
        along = squares_along(comparison.model, points)
        split = len(along) - comparison.df
        #: The sum of squares that ``given`` leaves, and the part of it along each direction.
        self._within, self._along = self._total - along[:split].sum(), along[split:]

    @cached_property
    def residuals(self) -> Points:
        """The samples, with the comparison's ``given`` regressed out."""
        residuals = self.comparison.residuals(self._points.array)
        if self._points.is_gram:
            residuals = self.comparison.residuals(residuals.T)
        return Points(residuals, self._points.is_gram)

    @property
    def squares(self) -> float:
        """The sum of squares of the fitted effect, less what noise alone would give."""
        noise = (self._within - self._along.sum()) / self.comparison.spare
        return float((self._along - noise) @ (1 / self.comparison.information))

    @property
    def share(self) -> float:
        """The same as a share of the variance."""
        return min(max(self.squares, 0) / self._total, 1) if self._total > 0 else 0.0

    def p(self) -> float:
        """Return how often directions drawn at random would explain as much as the terms do.

        This is a rotation test, which allows for genes that vary together.
        """
        n_free, df = self.comparison.n_free, self.comparison.df
        if self._within <= 1e-12 * self._total:
            return 1.0
        _, variances = self._components
        explained = max(self._along.sum() * (1 - 1e-9), 1e-12 * self._total)
        if n_free <= SMALL_STUDY:
            drawn = _rotations(n_free, df)[:, : len(variances)] @ variances
            return (np.count_nonzero(drawn >= explained) + 1) / (_ROTATIONS + 1)
        # With more samples, what a random direction explains is close to a weighted sum of χ²
        # variables. Pearson's approximation matches three of its moments.
        weights = np.pad(variances, (0, n_free - len(variances))) / explained - 1 / df
        first, second, third = (df * np.sum(weights**power) for power in (1, 2, 3))
        shape = second**3 / max(third**2, 1e-6 * second**3)
        return float(special.chdtrc(shape, max(shape - first * np.sqrt(shape / second), 0)))

    @cached_property
    def _components(self) -> tuple[Floats, Floats]:
        return self.residuals.components(self.comparison.n_free)

    def components_p(self) -> float:
        """Test whether the terms lie in the leading principal components."""
        comparison, (scores, squares) = self.comparison, self._components
        real = squares > 1e-12 * self._total
        real[min(comparison.spare // 3, _MOST_COMPONENTS) :] = False
        if not real.any():
            return 1.0
        trace = np.sum(comparison.coordinates(scores[:, real]) ** 2 / squares[real])
        return float(pillai_p(trace, real.sum(), comparison.df, comparison.n_free))


@lru_cache(maxsize=16)
def _rotations(n_free: int, df: int) -> Floats:
    """Return draws × axes: the share of each axis in a random space of ``df`` dimensions."""
    draws = np.random.default_rng(0).standard_normal((_ROTATIONS, n_free, df))
    return np.asarray(np.sum(np.linalg.qr(draws)[0] ** 2, axis=2))
