"""Telling from its values that a column of numbers is not a sample, or not a gene."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ruvcore.core import Floats

#: Fewer than FEW values say nothing of their kind, and fewer than ENOUGH nothing of a correlation.
FEW, ENOUGH = 5, 20


class Oddness(IntEnum):
    """How far a column's values stand out from those of its peers."""

    NONE = 0
    #: As far as an outlying sample or a blank may.
    SLIGHT = 1
    #: It does not rise and fall with the genes, although its peers do.
    UNRELATED = 2
    #: No faulty sample gives such numbers: fractions among counts, or p-values among intensities.
    OTHER_KIND = 3


class Outlier(NamedTuple):
    """What is odd about one column."""

    oddness: Oddness = Oddness.NONE
    #: The middle of a sentence: "'X' … the other samples".
    words: str = ""
    #: True if the user should be asked about the column, whatever its heading.
    always_ask: bool = False


class ColumnSummary:
    """Statistics of each column of some values, which leave out zeros and missing values."""

    def __init__(self, values: Floats) -> None:
        present = np.isfinite(values) & (values != 0)
        known = np.where(present, values, 0.0)
        self.n = present.sum(axis=0)
        #: The shares of the values that are fractional, and negative.
        self.fractional = (known != np.round(known)).sum(axis=0) / np.maximum(self.n, 1)
        self.negative = (known < 0).sum(axis=0) / np.maximum(self.n, 1)
        self.largest = np.abs(known).max(axis=0, initial=0)
        ordered = np.sort(np.where(present, np.abs(known), np.inf), axis=0)
        middle = ordered[np.minimum(self.n // 2, len(values) - 1), np.arange(values.shape[1])]
        #: The median absolute value.
        self.level = np.where(self.n > 0, middle, 0.0)


def find_outliers(values: Floats, peers: Any) -> list[Outlier]:
    """Compare each column with the columns that the mask ``peers`` marks."""
    own = ColumnSummary(values)
    peers = peers & (own.n > 0)
    if not peers.any():
        return [Outlier()] * len(peers)

    def usual(flags: Any) -> Any:
        """Mark each column of which three quarters of the other peers have the flag."""
        others = peers.sum() - peers
        return (others > peers) & ((flags & peers).sum() - (flags & peers) >= 0.75 * others)

    whole = (own.fractional == 0) & (own.level < 1e12)  # larger numbers have no digits to spare
    low, lower, middle, upper, high = np.quantile(own.level[peers], [0.1, 0.25, 0.5, 0.75, 0.9])
    steady = upper < 1e4 * lower  # otherwise a column's level says nothing
    ratio = own.level / middle if steady else np.ones(len(peers))
    among_peers, with_peers = _correlations(values, peers)
    # A blank, or a library that failed, has few and small values that follow nothing.
    faint = (ratio < 1 / 3) & (own.n < 0.9 * np.median(own.n[peers]))
    # Each finding has a mask of its columns. Of several findings for a column, the last counts.
    findings = {
        Outlier(Oddness.SLIGHT, "holds smaller numbers than"): (ratio < 1 / 3) & (own.level < low),
        Outlier(Oddness.SLIGHT, "holds larger numbers than"): (ratio > 3) & (own.level > high),
        Outlier(Oddness.SLIGHT, "hardly correlates with"): (
            (among_peers > 0.6) & (with_peers < among_peers - 0.3)
        ),
        Outlier(Oddness.SLIGHT, "holds far larger numbers than", always_ask=True): (
            (ratio > 100) & (own.level > high)
        ),
        Outlier(Oddness.UNRELATED, "does not correlate with"): (
            (among_peers > 0.6) & (with_peers < 0.35) & ~faint
        ),
        Outlier(Oddness.UNRELATED, "starts with no numbers, unlike"): np.isnan(values).all(axis=0),
        Outlier(Oddness.OTHER_KIND, "holds whole numbers, unlike"): (
            (own.n >= ENOUGH) & whole & ~faint & usual(own.fractional > 0.8)
        ),
        Outlier(Oddness.OTHER_KIND, "holds fractions, unlike"): (
            (own.n >= FEW) & (own.fractional > 0.2) & usual(whole)
        ),
        Outlier(Oddness.OTHER_KIND, "holds nothing above 1, unlike"): (
            (own.n >= FEW) & ~whole & (own.largest <= 1) & usual(own.level > 2) & steady
        ),
        Outlier(Oddness.OTHER_KIND, "holds negative numbers, unlike"): (
            (own.n >= FEW) & (own.negative > 0.1) & usual(own.negative == 0)
        ),
    }
    found = {int(i): finding for finding, mask in findings.items() for i in np.flatnonzero(mask)}
    return [found.get(column, Outlier()) for column in range(len(peers))]


def _correlations(values: Floats, peers: Any) -> tuple[float, Floats]:
    """Return the typical rank correlation among some 15 peers, and each column's with them."""
    some = np.flatnonzero(peers)[:: 1 + peers.sum() // 15]
    rows = values[np.nan_to_num(values[:, some]).any(axis=1)]
    if len(rows) < ENOUGH or len(some) < 2:
        return 0.0, np.zeros(len(peers))
    ranks = pd.DataFrame(rows).rank(na_option="top").to_numpy() - (len(rows) + 1) / 2
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)
    correlations = ranks.T @ ranks[:, some]
    correlations[some, np.arange(len(some))] = np.nan
    own = np.asarray(np.nanmedian(correlations, axis=1))
    # One stray among three columns spoils two of the medians, but not the best pair.
    return float(np.median(np.nanmax(correlations[some], axis=1) + own[some]) / 2), own


def find_means_and_sums(values: Floats) -> list[tuple[int, int]]:
    """Return each column that is the mean or the sum of a run of others, with that run's start."""
    rows = np.nan_to_num(values[(np.nan_to_num(values) != 0).mean(axis=1) > 0.7][:ENOUGH])
    if len(rows) < FEW or values.shape[1] > 100:
        return []

    def near(some: Floats, others: Floats) -> Any:
        """Mark what is equal apart from rounding."""
        size = np.abs(others)
        return np.abs(some - others) <= 1e-4 * size + np.minimum(0.01, 0.01 * size)

    totals = np.cumsum(np.pad(rows, ((0, 0), (1, 0))), axis=1)
    starts, stops = np.triu_indices(totals.shape[1], 2)
    sums = totals[:, stops] - totals[:, starts]
    return [
        (int(column), int(starts[run]))
        for expected in (sums / (stops - starts), sums)
        for run, column in np.argwhere(near(expected[0][:, None], rows[0]))
        if not starts[run] <= column < stops[run] and near(expected[:, run], rows[:, column]).all()
        # A copy of one column of the run is a duplicate sample, not a summary.
        if not near(rows[:, starts[run] : stops[run]].T, rows[:, column]).all(axis=1).any()
    ]


def has_log_ratio(values: Floats, pair: Floats) -> bool:
    """Return True if a column of ``values`` is the log2 ratio of the two columns of ``pair``."""
    rows = (pair > 0).all(axis=1) & (pair[:, 0] != pair[:, 1])
    expected = np.abs(np.log2(pair[rows, :1] / pair[rows, 1:]))
    matches = np.isclose(np.abs(values[rows]), expected, rtol=1e-3, atol=1e-3)
    return bool(rows.sum() >= FEW and (matches.mean(axis=0) > 0.9).any())


def has_adjusted_pvalues(values: Floats) -> bool:
    """Return True if two adjacent columns look like raw and adjusted p-values."""
    for pair in (values[:, i : i + 2] for i in range(min(values.shape[1] - 1, 100))):
        raw, adjusted = np.unique(pair[((pair > 0) & (pair <= 1)).all(axis=1)], axis=0).T
        if (
            len(raw) >= 2 * FEW
            and not (np.abs(pair - 0.5) > 0.5).any()
            and (adjusted >= raw).all()
            and adjusted[0] > 2 * raw[0]
            and (np.diff(adjusted) >= 0).all()
        ):
            return True
    return False
