"""Normalise samples on the log scale: give them one median, or one whole distribution."""

from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Floats
from ruvcore.errors import InputError, listing

#: The percentiles that summarise a sample's distribution: the whiskers, box and median of a plot.
PERCENTILES = (5, 25, 50, 75, 95)


def sample_percentiles(values: Floats) -> pd.DataFrame:
    """Return each sample's ``PERCENTILES``, as samples × percentiles. It skips missing values."""
    rows = [row[~np.isnan(row)] for row in values[:, :: 1 + values.shape[1] // 5000]]
    found = [np.percentile(row if len(row) else np.nan, PERCENTILES) for row in rows]
    return pd.DataFrame(found, columns=PERCENTILES)


def normalize_medians(values: Floats, reference: Any, samples: "pd.Index[Any]") -> None:
    """Shift each sample, in place, so that all have the same median over the reference genes.

    ``reference`` is a mask of the genes. The common median is the mean of the samples' medians.
    """
    if len(empty := samples[[np.isnan(row[reference]).all() for row in values]]):
        raise InputError(
            f"Sample {listing(empty)} has no value in the genes that its median is taken over. "
            "Leave it out, or take the median over other genes."
        )
    medians = np.array([np.nanmedian(row[reference]) for row in values])
    values -= (medians - medians.mean())[:, None]


def normalize_quantiles(values: Floats) -> None:
    """Give every sample the samples' mean distribution, in place (Bolstad et al. 2003).

    The result equals that of limma's ``normalizeQuantiles``. Tied values get the quantile at their
    mean rank. A sample with missing values is taken to be a smaller draw from the same
    distribution, and its missing values stay missing.
    """
    grid = np.linspace(0, 1, values.shape[1])
    rows = [row for row in values if not np.isnan(row).all()]
    target = np.zeros(len(grid))
    for row in rows:
        ordered = np.sort(row[~np.isnan(row)])
        target += np.interp(grid, np.linspace(0, 1, len(ordered)), ordered) / len(rows)
    for row in rows:
        observed = ~np.isnan(row)
        ranks = mean_ranks(row[observed])
        row[observed] = np.interp((ranks - 1) / max(len(ranks) - 1, 1), grid, target)


def mean_ranks(values: Floats) -> Floats:
    """Rank values from 1 upwards. Tied values share the mean of their ranks."""
    _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((ties.cumsum() - (ties - 1) / 2)[which])
