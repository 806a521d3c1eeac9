"""Tell from a table's values what they are: counts, intensities, logarithms and so on.

``guess_scale`` tells the three broad kinds apart. ``identify_scale`` then tells TPM and FPKM from
counts, and proportions from logarithms.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ruvcore.core import Floats, one_of

#: What a table's values can be, in words that can follow "the values are".
SCALE_WORDS = {
    "counts": "counts",
    "intensities": "intensities",
    "log": "logarithms",
    "tpm": "TPM or other values per million",
    "fpkm": "FPKM or RPKM",
    "normalized": "normalised values, such as TPM or FPKM",
    "proportions": "proportions",
}
#: The same, as the options of a menu.
SCALES = {name: words[0].upper() + words[1:] for name, words in SCALE_WORDS.items()}
#: A table with fewer genes than this is taken for a targeted panel.
PANEL_GENES = 2000
#: No logarithm of a measurement is larger: 2⁴⁰ is a million million.
_MOST_LOG = 40
#: Fewer values than this do not show the shape of a distribution.
_ENOUGH = 100
_LOOKED_AT = 200_000
_PROBES = re.compile(r".*_(at|st)$|ILMN_\d|A_\d+_P\d")
#: The words in a file's name that give its unit. "TPM1" is a gene.
_UNITS = {"tpm": r"(?<![a-z])[tc]pms?(?![a-z\d])", "fpkm": "[fr]pkm"}


class Guess(NamedTuple):
    """The broad kind of a table's values: "counts", "intensities" or "log"."""

    scale: str
    #: What speaks against it, where the evidence is thin.
    doubt: str | None = None


def identify_scale(
    raw: pd.DataFrame, known: str | None = None, file_names: Iterable[str] = ()
) -> str:
    """Return the key of ``SCALES`` that a samples × genes table is on.

    ``known`` is what the user or the file's format has said, and it settles the matter. Otherwise
    the values decide. A file's name is believed only if they are not logarithms.
    """
    if known is not None:
        return one_of("scale", known, SCALES)
    values, broad = some_values(raw), detect_scale(raw)
    values = values[:: 1 + len(values) // _LOOKED_AT]
    if broad == "log":
        cells = raw.to_numpy(dtype=np.float64)
        within = len(values) >= _ENOUGH // 5 and not ((cells < 0).any() or (cells > 1).any())
        return "proportions" if within else "log"
    names = " ".join(re.sub("(?<=[a-z])(?=[A-Z]{3})", " ", name) for name in file_names).lower()
    counted = _whole_share(values) > 0.99 or _are_estimated_counts(values[values > 0])
    for unit, pattern in _UNITS.items():
        if re.search(pattern, names) and not (counted and "count" in names):
            return unit
    # A filter takes a little off each sample's million.
    totals = _totals(raw)
    if np.all((totals > (0.99e6 if counted else 0.9e6)) & (totals < 1.001e6)):
        return "tpm"
    # Fractions that are not a quantifier's estimates have been scaled, and so are no longer counts.
    # Totals that still differ widely show that they have not.
    if broad == "counts" and not counted and _depth_ratio(raw) < 2:
        return "normalized"
    return broad


def detect_scale(raw: pd.DataFrame) -> str:
    """Return whether the values look like ``"counts"``, ``"intensities"`` or ``"log"`` values."""
    return guess_scale(raw).scale


def guess_scale(raw: pd.DataFrame) -> Guess:
    """Guess the broad kind of a samples × genes table from the distribution of its values."""
    values = some_values(raw)
    if not len(values):
        return Guess("log")
    least, most = values.min(), values.max()
    values = values[:: 1 + len(values) // _LOOKED_AT]
    low, high = np.quantile(values, [0.001, 0.999])
    positive = values[values > 0]
    whole = _whole_share(values) > 0.99
    if least < 0:
        # Subtracting a background leaves small negative values beside large positive ones.
        unlogged = high > max(_MOST_LOG, -3 * low) and _skew(positive) > 2
        return Guess("intensities" if unlogged else "log")
    if not whole and high <= _MOST_LOG:
        skewed = len(positive) >= _ENOUGH and _skew(positive) > 30
        if most <= 1000 or _skew(positive) < 4:
            return Guess("log", "a few dwarf the rest, as in proportions" if skewed else None)
    if _are_probes(raw) or _has_no_small_values(positive):
        return Guess("intensities")
    if whole:
        return _guess_for_whole_numbers(raw, values)
    if np.mean(values == 0) > 0.05 or _are_estimated_counts(positive):
        return Guess("counts")
    if raw.shape[1] >= PANEL_GENES and _depth_ratio(raw) > 3 and not logged_samples(raw):
        return Guess("intensities", "the samples' totals differ widely, as those of counts do")
    return Guess("intensities")


def logged_samples(raw: pd.DataFrame) -> list[str]:
    """Return the samples that are logarithms, if other samples of the same table are not.

    A failed sample has small values too. But its counts are whole numbers, and its distribution has
    the skewed shape of the other samples, and not the shape of their logarithms.
    """
    values = raw.to_numpy(dtype=np.float64)[:, :: 1 + raw.shape[1] // 1000]
    rows = {sample: row[np.isfinite(row)] for sample, row in zip(raw.index, values, strict=True)}
    # The highest percentile is left out, so that one wild value decides nothing.
    shapes = {
        sample: np.sort(row)[np.linspace(0, 0.99 * (len(row) - 1), 50).astype(int)]
        for sample, row in rows.items()
        if len(row) >= _ENOUGH // 5
    }
    unlogged = [shape for shape in shapes.values() if shape[-1] > 2.5 * _MOST_LOG]
    if not unlogged or not np.ptp(typical := np.maximum(np.median(unlogged, axis=0), 0)):
        return []
    return [
        sample
        for sample, shape in shapes.items()
        if shape[0] < shape[-1] <= _MOST_LOG
        and _whole_share(rows[sample]) < 0.99
        and np.corrcoef(shape, np.log2(typical + 1))[0, 1] > np.corrcoef(shape, typical)[0, 1]
    ]


def not_logarithms(prepared: pd.DataFrame | Floats) -> str | None:
    """Return a warning if a samples × genes table has values too large to be logarithms."""
    sizes = np.abs(some_values(prepared))
    largest = sizes.max(initial=0)
    if largest <= _MOST_LOG or (largest <= 1000 and np.quantile(sizes, 0.999) <= _MOST_LOG):
        return None
    return (
        f"The values to be corrected reach {largest:,.0f}, so they cannot be logarithms, which "
        "every method assumes. Choose a transform, such as log2."
    )


def zeros_stand_apart(values: Floats) -> bool:
    """Return True if the zeros lie far below all other values, and so mean "not measured".

    Counts come down to 1. An instrument's intensities stop far above it, and so do their logs.
    """
    positive = values[values > 0]
    if len(positive) < _ENOUGH or values.min() != 0:
        return False
    logged = positive.max() <= _MOST_LOG and _whole_share(positive) < 0.5
    return bool(np.quantile(positive, 0.001) > 8) if logged else _has_no_small_values(positive)


def some_values(raw: pd.DataFrame | Floats) -> Floats:
    """Return the finite values of at most two million cells, evenly spread over the genes."""
    values = np.asarray(raw, dtype=np.float64)[:, :: max(1, raw.size // 1_000_000)]
    return np.asarray(values[np.isfinite(values)])


def _guess_for_whole_numbers(raw: pd.DataFrame, values: Floats) -> Guess:
    """Whole numbers are counts, unless they pile up at a floor, as rounded intensities do."""
    least = values.min()
    if least < 10 or len(values) < _ENOUGH:
        return Guess("counts")
    at_floor = np.sum(values == least)
    if at_floor > max(0.005 * len(values), 4 * np.sum(values == least + 1), 10):
        return Guess("intensities")
    if raw.shape[1] >= PANEL_GENES and _depth_ratio(raw) < 1.25:
        return Guess("counts", "none is small and the totals are alike, as on arrays")
    return Guess("counts")


def _are_estimated_counts(positive: Floats) -> bool:
    """Salmon and RSEM give a whole number wherever no read is shared, and fractions elsewhere.

    Rounding also gives whole numbers. But rounding to one decimal leaves as many halves as whole
    numbers, and rounding to a few digits leaves no fractions among the largest values.
    """
    above = np.sort(positive[positive > positive.min(initial=np.inf)])
    if len(above) < _ENOUGH:
        return False
    lowest, highest = above[: len(above) // 4], above[-len(above) // 10 :]
    common = _whole_share(lowest) > max(0.2, 3 * np.mean(lowest % 1 == 0.5))
    return bool(common and _whole_share(highest) < 0.95)


def _has_no_small_values(positive: Floats) -> bool:
    """Any sequenced library has some genes with low counts, even after a filter."""
    return len(positive) >= _ENOUGH // 4 and bool(np.quantile(positive, 0.02) > 2000)


def _are_probes(raw: pd.DataFrame) -> bool:
    """Return True if most ids are those of Affymetrix, Illumina or Agilent probes."""
    ids = raw.columns[:: 1 + raw.shape[1] // 200]
    return 2 * sum(bool(_PROBES.match(str(name))) for name in ids) > len(ids)


def _whole_share(values: Floats) -> float:
    """Return the share of the values that are whole numbers."""
    return float(np.mean(values == np.round(values)))


def _skew(positive: Floats) -> float:
    """Return the ratio of the 99th percentile to the median."""
    middle, top = np.quantile(positive, [0.5, 0.99])
    return float(top / middle)


def _totals(raw: pd.DataFrame) -> Floats:
    """Return the totals of up to a hundred samples."""
    values = raw.to_numpy(dtype=np.float64)[:: 1 + len(raw) // 100]
    return np.asarray(np.sum(values, axis=1, where=np.isfinite(values)))


def _depth_ratio(raw: pd.DataFrame) -> float:
    """Return the total of a deep sample divided by that of a shallow one."""
    shallow, deep = np.quantile(_totals(raw), [0.1, 0.9])
    return float(deep / shallow) if shallow > 0 else np.inf
