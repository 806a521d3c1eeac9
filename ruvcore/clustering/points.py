"""Centred samples as points, stored as their inner products or their coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ruvcore.core import Floats, Ints
from ruvcore.core.linalg import fix_signs, top_eigen

#: Beyond this many samples, a samples × samples matrix is made only if it is the smaller side.
MANY_SAMPLES = 2000


def prefers_gram(n_samples: int, n_genes: int) -> bool:
    """Return whether inner products are a cheaper form of the samples than coordinates."""
    return n_samples <= n_genes or n_samples <= min(2 * n_genes, MANY_SAMPLES)


@dataclass(frozen=True, eq=False)
class Points:
    """``array`` is samples × samples inner products if ``is_gram``, else samples × features."""

    array: Floats
    is_gram: bool

    @classmethod
    def of(cls, centred: Floats) -> "Points":
        if prefers_gram(*centred.shape):
            return cls(centred @ centred.T, is_gram=True)
        return cls(centred, is_gram=False)

    def __len__(self) -> int:
        return len(self.array)

    @cached_property
    def norms(self) -> Floats:
        """Each point's squared length."""
        if self.is_gram:
            return np.diag(self.array).copy()
        return np.asarray(np.einsum("ij,ij->i", self.array, self.array, dtype=np.float64))

    @property
    def total(self) -> float:
        """The total sum of squares."""
        return float(self.norms.sum())

    def products(self, weights: Floats) -> Floats:
        """Return the inner product of each weighted sum of points (a row) with every point."""
        mixed = weights.astype(self.array.dtype, copy=False) @ self.array
        return np.asarray(mixed if self.is_gram else mixed @ self.array.T, dtype=np.float64)

    def distances(self, rows: Ints) -> Floats:
        """Return the squared distances from some points to every point."""
        inner = self.array[rows] if self.is_gram else self.array[rows] @ self.array.T
        inner *= -2
        inner += self.norms
        inner += self.norms[rows, None]
        return np.maximum(inner, 0, out=inner)

    def components(self, count: int) -> tuple[Floats, Floats]:
        """Return the principal component scores (samples × count) and their sums of squares."""
        inner = self.array if self.is_gram else self.array.T @ self.array
        values, vectors = top_eigen(inner, min(count, len(inner)))
        values = np.maximum(values, 0)
        scores = vectors * np.sqrt(values) if self.is_gram else self.array @ vectors
        return fix_signs(scores), values

    def approximate_components(self, count: int) -> tuple[Floats, Floats]:
        """Approximate ``components`` by subspace iteration, for thousands of samples."""
        if min(self.array.shape) <= 10 * count:
            return self.components(count)
        basis = np.random.default_rng(0).standard_normal((len(self), count + 10))
        for _ in range(4):
            basis = np.linalg.qr(self.products(basis.T).T)[0]
        values, vectors = top_eigen(self.products(basis.T) @ basis, count)
        values = np.maximum(values, 0)
        return fix_signs(basis @ vectors * np.sqrt(values)), values
