"""Decompositions that work on the smaller side of a matrix."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from ruvcore.core.threads import scipy_on_one_thread
from ruvcore.core.types import Floats

#: Singular values below this share of the largest are rounding error.
NUMERICAL_RANK = 1e-11
# A Gram matrix squares the condition number. Its eigenvectors are trusted down to this share of
# the largest eigenvalue, where their error is still about 1e-11.
_GRAM_TRUSTED = 1e-5


def left_svd(a: Floats, floor: float = NUMERICAL_RANK) -> tuple[Floats, Floats]:
    """Return the left singular vectors and the singular values above ``floor`` × the largest.

    Signs are fixed by the values alone, so the order of rows and columns does not matter.
    """
    if not a.any():
        return np.zeros((len(a), 0)), np.zeros(0)
    u, s = _through_gram(a, floor) or _through_qr(a)
    keep = s > floor * s[0]
    return fix_signs(u[:, keep]), s[keep]


def leading_svd(a: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the first ``count`` of ``left_svd``, without computing the rest if they are many."""
    if 0 < 8 * count <= min(a.shape) and a.any():
        wide = a.shape[0] <= a.shape[1]
        values, vectors = top_eigen(a @ a.T if wide else a.T @ a, count)
        if values[-1] > _GRAM_TRUSTED * values[0]:
            s = np.sqrt(values)
            return fix_signs(vectors if wide else a @ (vectors / s)), s
    u, s = left_svd(a)
    return u[:, :count], s[:count]


def top_eigen(symmetric: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the ``count`` largest eigenvalues, in decreasing order, and their vectors."""
    size = len(symmetric)
    if size < max(160, 8 * count):
        values, vectors = np.linalg.eigh(symmetric)
    else:
        # Lanczos is as accurate here as finding every eigenvector, and several times faster.
        operator = LinearOperator(symmetric.shape, matvec=symmetric.dot, dtype=np.float64)
        start = np.random.default_rng(0).standard_normal(size)
        with scipy_on_one_thread():
            values, vectors = eigsh(operator, k=count, which="LA", v0=start, tol=1e-12)
    return values[::-1][:count], vectors[:, ::-1][:, :count]


def fix_signs(vectors: Floats) -> Floats:
    """Flip the sign of each column if need be, so that its third moment is positive."""
    skew = np.einsum("ij,ij,ij->j", vectors, vectors, vectors)
    return np.asarray(vectors * np.where(skew < 0, -1.0, 1.0))


def column_squares(a: Floats) -> Floats:
    """Return the sum of squares of each column."""
    return np.asarray(np.einsum("ij,ij->j", a, a))


def _through_gram(a: Floats, floor: float) -> tuple[Floats, Floats] | None:
    """Decompose the Gram matrix, which is fast. Return None if that would be inaccurate."""
    wide = a.shape[0] <= a.shape[1]
    short = a if wide else a.T
    values, vectors = np.linalg.eigh(short @ short.T)
    values, vectors = values[::-1], vectors[:, ::-1]
    trusted = int(np.sum(values > _GRAM_TRUSTED * values[0]))
    if trusted < len(values):
        bound = floor**2 * values[0]
        if values[trusted] > max(bound, 1e-13 * values[0]):
            return None
        if bound < 1e-13 * values[0] and np.sum((vectors[:, trusted:].T @ short) ** 2) > bound:
            return None
    s = np.sqrt(values[:trusted])
    return (vectors[:, :trusted] if wide else a @ (vectors[:, :trusted] / s)), s


def _through_qr(a: Floats) -> tuple[Floats, Floats]:
    """Decompose the matrix itself, which is slower and always accurate."""
    if a.shape[0] < a.shape[1]:
        a = np.asarray(np.linalg.qr(a.T, mode="r")).T
    u, s, _ = np.linalg.svd(a, full_matrices=False)
    return u, s
