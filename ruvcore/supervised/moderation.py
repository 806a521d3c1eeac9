"""Moderate the genes' variances as limma does, and adjust p-values for multiple testing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ruvcore.core import Floats

#: As in limma, no variance counts for the prior as less than this share of the median.
_FLOOR = 1e-5
#: The trend has one more coefficient from each of these numbers of genes on.
_GENES_FOR_TREND = (3, 6, 30)


@dataclass(frozen=True, eq=False)
class Moderated:
    """Each gene's posterior variance, and the degrees of freedom of its moderated t."""

    variance: Floats
    df: Floats
    df_prior: float


def moderate(variance: Floats, df: Floats | float, level: Floats | None = None) -> Moderated:
    """Shrink residual variances on ``df`` degrees of freedom, as limma's ``eBayes`` does.

    With each gene's mean ``level``, the prior follows a trend in it. A variance that is 0 or NaN
    says nothing of the noise, and has no part in the prior.
    """
    d = np.broadcast_to(np.asarray(df, dtype=float), variance.shape)
    known = (variance > 0) & (d > 0)
    if known.sum() < 2:
        return Moderated(variance, d, 0.0)
    floored = np.maximum(variance[known], _FLOOR * np.median(variance[known]))
    half = d[known] / 2
    logs = np.log(floored) - special.digamma(half) + np.log(half)
    basis = np.ones((len(d), 1)) if level is None else _spline_basis(level, known)
    centre = basis @ np.linalg.lstsq(basis[known], logs, rcond=None)[0]
    spread = np.sum((logs - centre[known]) ** 2) / (len(logs) - basis.shape[1])
    halves, counts = np.unique(half, return_counts=True)
    excess = float(spread - np.average(special.polygamma(1, halves), weights=counts))
    pooled = d[known].sum()
    if excess <= 1e-12:  # the variances differ no more than they would by chance
        prior = np.full(len(d), floored.mean()) if level is None else np.exp(centre)
        return Moderated(prior, np.full(len(d), pooled), np.inf)
    d0 = 2 * _inverse_trigamma(excess)
    prior = np.exp(centre + special.digamma(d0 / 2) - np.log(d0 / 2))
    posterior = (d0 * prior + d * np.nan_to_num(variance)) / (d0 + d)
    return Moderated(posterior, np.minimum(d + d0, pooled), d0)


def benjamini_hochberg(p: Floats) -> Floats:
    """Return adjusted p-values. NaN stays NaN, and does not count as a test."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(len(p), np.nan)
    scaled = p[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted


def _spline_basis(level: Floats, known: NDArray[np.bool_]) -> Floats:
    """Return natural cubic splines, with knots at even quantiles of the known genes' levels."""
    size = 1 + sum(known.sum() >= least for least in _GENES_FOR_TREND)
    size = min(size, len(np.unique(level[known])))
    knots = np.unique(np.quantile(level[known], np.linspace(0, 1, size)))
    if len(knots) < 2:
        return np.ones((len(level), 1))
    x = np.clip(level, knots[0], knots[-1])[:, None] - knots[0]
    cubics = np.maximum(x - (knots[:-1] - knots[0]), 0) ** 3 / (knots[-1] - knots[:-1])
    return np.hstack([np.ones_like(x), x, cubics[:, :-1] - cubics[:, -1:]])


def _inverse_trigamma(value: float) -> float:
    """Solve trigamma(y) = value, by Newton's method on 1 / trigamma, which is nearly linear."""
    y = 0.5 + 1 / value
    for _ in range(12):
        trigamma = special.polygamma(1, y)
        y += trigamma * (1 - trigamma / value) / special.polygamma(2, y)
    return float(y)
