"""Size factors: each sample's effective sequencing depth."""

from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Controls, Floats, Matrix, Table, one_of
from ruvcore.core.design import control_positions
from ruvcore.errors import InputError, listing
from ruvcore.preprocessing.normalization import mean_ranks

_TRIM_RATIOS, _TRIM_LEVELS = 0.3, 0.05


def size_factors(counts: Table, method: str = "tmm", controls: Controls = None) -> Any:
    """Estimate each sample's effective sequencing depth. Divide its counts by that number.

    Parameters
    ----------
    counts : DataFrame or array
        Samples × genes, not logged. Genes with missing values are passed over.
    method : str
        ``"tmm"``, the trimmed mean of M-values: edgeR's ``lib.size * norm.factors``, scaled to a
        geometric mean of 1. Or ``"median_of_ratios"``: DESeq2's size factors.
    controls : list or mask, optional
        Measure the depth on these genes alone. Both methods assume that most genes do not change;
        where most do, only controls such as spike-ins show the depth.

    Returns
    -------
    Series or array
        One size factor for each sample. It is a Series if ``counts`` is a DataFrame.

    References
    ----------
    Robinson MD, Oshlack A (2010). A scaling normalization method for differential expression
    analysis of RNA-seq data. Genome Biology 11:R25.

    Anders S, Huber W (2010). Differential expression analysis for sequence count data. Genome
    Biology 11:R106.

    Examples
    --------
    >>> size_factors([[10, 20, 30], [40, 80, 120]])
    array([0.5, 2. ])
    """
    estimate = _METHODS[one_of("method", method, _METHODS)]
    matrix = Matrix.of(counts, allow_missing=True)
    wanted = np.ones(matrix.n_genes, dtype=bool)
    if controls is not None:
        wanted = np.isin(np.arange(matrix.n_genes), control_positions(controls, matrix))
    if matrix.missing is not None:
        wanted &= ~matrix.missing.any(axis=0)
    if (matrix.values.min(axis=0)[wanted] < 0).any():
        raise InputError("Size factors need counts, and some values are negative. Pass the counts.")
    values = matrix.values[:, wanted & matrix.values.any(axis=0)]
    if len(empty := np.flatnonzero(~values.any(axis=1))):
        which = "complete genes" if controls is None else "control genes"
        raise InputError(
            f"Sample {listing(matrix.samples[empty])} has no counts in the {which}, so its depth "
            "is unknown. Leave it out, or choose another transform."
        )
    found = estimate(values)
    return pd.Series(found, matrix.samples, name="size_factor") if matrix.named else found


def log_totals(counts: pd.DataFrame) -> "pd.Series[str]":
    """Return log2 of each sample's total count, as the cells of a sample sheet."""
    return counts.sum(axis=1).clip(lower=1).map(lambda total: f"{np.log2(total):.4f}")


def _tmm(counts: Floats) -> Floats:
    """Compare each sample with a typical one by the trimmed mean of M-values."""
    totals = counts.sum(axis=1)
    quartiles = np.array([np.quantile(row, 0.75) for row in counts]) / totals
    if np.median(quartiles) > 0:
        reference = np.abs(quartiles - quartiles.mean()).argmin()
    else:
        reference = np.argmax([np.sqrt(row).sum() for row in counts])
    logs = np.log2(totals) + [_trimmed_mean(row, counts[reference]) for row in counts]
    return np.asarray(2 ** (logs - logs.mean()))


def _trimmed_mean(own: Floats, reference: Floats) -> float:
    """Return the precision-weighted mean of two samples' log ratios, less the extreme genes."""
    both = (own > 0) & (reference > 0)
    p, q = own[both] / own.sum(), reference[both] / reference.sum()
    ratios = np.log2(p / q)
    variances = (1 - p) / own[both] + (1 - q) / reference[both]
    levels = (np.log2(p) + np.log2(q)) / 2
    kept = _middle(ratios, _TRIM_RATIOS) & _middle(levels, _TRIM_LEVELS) & (variances > 0)
    if not kept.any() or np.abs(ratios).max() < 1e-6:
        return 0.0
    return float(np.average(ratios[kept], weights=1 / variances[kept]))


def _middle(values: Floats, trim: float) -> Any:
    """Return a mask of the values that are left when a share is trimmed from each end."""
    ranks, cut = mean_ranks(values), int(trim * len(values))
    return (ranks >= cut + 1) & (ranks <= len(values) - cut)


def _median_of_ratios(counts: Floats) -> Floats:
    """Return each sample's median ratio to the genes' geometric means."""
    if not (everywhere := counts.all(axis=0)).any():
        raise InputError(
            "The median of ratios needs genes with a count in every sample, and there are none. "
            "Use TMM."
        )
    logs = np.log(counts[:, everywhere])
    logs -= logs.mean(axis=0)
    return np.asarray(np.exp(np.median(logs, axis=1)))


_METHODS = {"tmm": _tmm, "median_of_ratios": _median_of_ratios}
