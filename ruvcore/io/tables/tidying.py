"""The last steps of reading a matrix, which are the same for every format.

Rows of totals are dropped, zeros may become missing values, every id is made unique, and the scale
of the values is settled.
"""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Floats
from ruvcore.errors import InputError, counted, listing
from ruvcore.io.reading import DUPLICATES, RawMatrix, Reading
from ruvcore.io.tables.grid import as_text
from ruvcore.io.tables.headings import describing_samples, make_unique, normalized
from ruvcore.io.tables.outliers import Oddness, find_outliers
from ruvcore.preprocessing.scale import (
    SCALE_WORDS,
    guess_scale,
    identify_scale,
    some_values,
    zeros_stand_apart,
)

#: The lines in which HTSeq and STAR count the reads that belong to no gene.
_UNASSIGNED = re.compile(
    r"(__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)|"
    r"N_(unmapped|multimapping|noFeature|ambiguous)"
)
_SUMMARY = re.compile(
    r"(?i)((grand|column)[ _.]?)?(totals?|sums?|mean|average|avg|median|lib(rary)?[ _.]?size|"
    r"sd|std|st(an)?d(ard)?[ _.]*dev(iation)?|min(imum)?|max(imum)?|%?cv%?)"
    r"([ _.](reads|counts?))?:?"
)
_LIMITS = re.compile(r"(max|plate|assay)?(lod|[lu]?loq)|limitof\w+|missing(data)?(freq\w*)?")
_MONTH = r"(jan|feb|m[aä]r|mrz|apr|may|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
#: What Excel makes of SEPT2 or MARCH1.
_DATE = re.compile(
    rf"(?i)\d{{1,2}}[-. ]+{_MONTH}t?\.?(-\d{{2,4}})?|{_MONTH}-\d\d|"
    r"\d{4}-\d\d-\d\d([ T]00:00:00)?|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?/\d\d?/\d\d"
)


def tidy(matrix: RawMatrix, reading: Reading) -> None:
    """Tidy a matrix in place. Afterwards its rows are genes, whatever ``genes_in_rows`` says."""
    _drop_stray_rows(matrix, reading)
    if not matrix.values.size:
        raise InputError("The table holds no values. Check the file, its header row and id column.")
    if not matrix.genes_in_rows:
        _warn_of_odd_samples(matrix, reading)
        matrix.values, matrix.rows, matrix.columns = matrix.values.T, matrix.columns, matrix.rows
        matrix.row_annotation, matrix.column_annotation = (
            matrix.column_annotation,
            matrix.row_annotation,
        )
    _settle_zeros(matrix.values, reading)
    _count_missing(matrix, reading)
    _warn_of_dates(matrix.rows, reading)
    samples = [name or f"sample {i}" for i, name in enumerate(matrix.columns, 1)]
    matrix.columns = make_unique(samples)
    if repeated := [name for name, count in Counter(samples).items() if count > 1]:
        reading.warn(
            f"Duplicate sample names: {listing(repeated)}. Each is kept, and the later ones are "
            f"numbered, as in {repeated[0] + ' (2)'!r}. Rename them to match a sample sheet."
        )
    matrix.rows = [name or f"gene {i}" for i, name in enumerate(matrix.rows, 1)]
    if repeated := [name for name, count in Counter(matrix.rows).items() if count > 1]:
        _settle_duplicates(matrix, repeated, reading)


# Rows that are neither genes nor samples


def _end_rows(matrix: RawMatrix) -> list[int]:
    """Return the first three and the last eight rows, which is where totals and limits stand."""
    return sorted({*range(len(matrix.rows))[:3], *range(len(matrix.rows))[-8:]})


def _drop_stray_rows(matrix: RawMatrix, reading: Reading) -> None:
    """Drop the rows of totals and those without an id. Rows such as LOD become annotation."""
    ids, describing = matrix.rows, _take_annotation_rows(matrix, reading)
    unassigned = [row for row, name in enumerate(ids) if _UNASSIGNED.fullmatch(name)]
    if [ids[row] for row in unassigned] == ["ambiguous"]:  # on its own, it is just an id
        unassigned = []
    totals, statistics = _find_summary_rows(matrix, describing, reading)
    if summaries := unassigned + totals + statistics:
        reading.note(
            f"Left out {counted(len(summaries), 'summary row')}: "
            f"{listing(ids[row] for row in summaries)}.",
            revised=bool(statistics),
        )
    if nameless := [
        row
        for row, name in enumerate(ids)
        if not name or (name == "-" and np.isnan(matrix.values[row]).all())
    ]:
        reading.warn(f"Left out {counted(len(nameless), 'row')} with no id.")
    if dropped := {*summaries, *nameless, *describing}:
        matrix.keep_rows([row for row in range(len(ids)) if row not in dropped])


def _take_annotation_rows(matrix: RawMatrix, reading: Reading) -> list[int]:
    """Make annotation of rows such as LOD, and of rows such as age if samples are in columns."""
    ids = matrix.rows
    could_be_gene = re.compile(r"(?!RIN$|BMI$|PMI$)[^a-z]+").fullmatch
    rows = [
        row
        for row in _end_rows(matrix)
        if _LIMITS.fullmatch(normalized(ids[row]))
        or (
            matrix.genes_in_rows
            and describing_samples([ids[row]])
            and not (could_be_gene(ids[row]) or _SUMMARY.fullmatch(ids[row]))
        )
    ]
    if not rows or 2 * len(rows) > len(ids):
        return []
    names = make_unique([*matrix.column_annotation, *(ids[row] for row in rows)])[-len(rows) :]
    matrix.column_annotation |= dict(zip(names, map(as_text, matrix.values[rows]), strict=True))
    reading.warn(
        f"Read the row {listing(names)} as describing the columns, not as values.", revised=True
    )
    return rows


def _find_summary_rows(
    matrix: RawMatrix, describing: list[int], reading: Reading
) -> tuple[list[int], list[int]]:
    """Return the rows that are the totals of the others, and those that are their mean or such.

    A row counts only if both its name and its values say so.
    """
    ids = matrix.rows
    named = [r for r in _end_rows(matrix) if r not in describing and _SUMMARY.fullmatch(ids[r])]
    if not named:
        return [], []
    some = matrix.values[:, :: 1 + matrix.values.shape[1] // 200]
    rest = np.ma.masked_invalid(np.delete(some, named + describing, axis=0))

    def equal_to(statistic: Callable[..., Any], tolerance: float) -> set[int]:
        if len(rest) < 2:
            return set()
        expected = statistic(rest, axis=0).filled(0)
        return {row for row in named if np.allclose(expected, some[row], 1e-3, tolerance)}

    totals = equal_to(np.ma.sum, 1e-8)
    functions: list[Any] = [
        np.ma.mean,
        np.ma.median,
        np.ma.min,
        np.ma.max,
        partial(np.ma.std, ddof=1),
    ]
    statistics = set().union(*(equal_to(function, 0.006) for function in functions)) - totals
    # MAX and SD are also names of genes and samples, so on their own they draw no warning.
    if others := listing(
        ids[row]
        for row in named
        if row not in totals | statistics
        if statistics or ids[row].lower() not in ("sd", "std", "min", "max", "cv")
    ):
        reading.warn(f"The row {others} was read as data. Remove it if it is not.")
    return sorted(totals), sorted(statistics)


def _warn_of_odd_samples(matrix: RawMatrix, reading: Reading) -> None:
    """Warn of a row at either end that is unlike a sample. It is kept all the same."""
    ends, n_rows = _end_rows(matrix), len(matrix.rows)
    rows = sorted({*ends, *range(0, n_rows, 1 + n_rows // 20)})
    some = matrix.values[rows, :: 1 + matrix.values.shape[1] // 200].T
    for row, outlier in zip(rows, find_outliers(some, np.ones(len(rows), bool)), strict=True):
        if n_rows >= 3 and row in ends and outlier.oddness >= Oddness.UNRELATED:
            reading.warn(
                f"The row {matrix.rows[row]!r} {outlier.words} the other samples. Remove it if it "
                "is not a sample."
            )


# Ids


def _warn_of_dates(genes: list[str], reading: Reading) -> None:
    dates = [gene for gene in genes if _DATE.fullmatch(gene)]
    # Excel keeps the dates of 2000 to 2036 as these numbers of days.
    numbers = [gene for gene in genes if gene.isdecimal()]
    if len(numbers) < len(genes) / 2 and all(
        len(n) == 5 and 36_526 <= int(n) < 50_000 for n in numbers
    ):
        dates += numbers
    if dates:
        reading.warn(
            f"{counted(len(dates), 'gene id is a date', 'gene ids are dates')}, as Excel makes "
            f"of SEPT2 or MARCH1: {listing(dates)}. Restore them if you need those genes by name."
        )


def _settle_duplicates(matrix: RawMatrix, repeated: list[str], reading: Reading) -> None:
    """Number or merge the genes that share an id, as the option ``duplicates`` says."""
    how, reading.structure.n_duplicates = reading.options.duplicates, len(repeated)
    said = f"Duplicate ids for {counted(len(repeated), 'gene')}: {listing(repeated)}."
    if how is None or how == "keep":
        matrix.rows = make_unique(matrix.rows)
        reading.note(
            f"{said} Each is kept, and the later ones are numbered, as in "
            f"{repeated[0] + ' (2)'!r}. You can choose to merge them.",
            warn=how is None,
        )
        return
    groups: dict[str, list[int]] = {}
    for row, name in enumerate(matrix.rows):
        groups.setdefault(name, []).append(row)
    for rows in (groups[name] for name in repeated):
        block = np.ma.masked_invalid(matrix.values[rows])
        if how == "highest":
            rows[0] = rows[block.mean(axis=1).argmax()]
        elif how == "sum":  # a sum that lacks a part is missing
            matrix.values[rows[0]] = block.data.sum(axis=0)
        elif how == "mean":  # a mean is taken over the parts that are there
            matrix.values[rows[0]] = block.mean(axis=0).filled(np.nan)
    matrix.keep_rows([rows[0] for rows in groups.values()])
    reading.note(f"{said} You chose to {DUPLICATES[how].lower()}.")


# Values


def _count_missing(matrix: RawMatrix, reading: Reading) -> None:
    """Note the missing values, after making infinite values missing too."""
    missing, n_infinite = np.zeros(len(matrix.columns), dtype=int), 0
    for block in np.array_split(matrix.values, 1 + len(matrix.values) // 512):  # to save memory
        if (absent := ~np.isfinite(block)).any():
            n_infinite += int(np.isinf(block).sum())
            missing += absent.sum(axis=0)
            block[absent] = np.nan  # R's NA is a NaN too, but one that makes arithmetic warn
    if n_infinite:
        reading.warn(f"Took {counted(n_infinite, 'infinite value')} to be missing.")
    if missing.any():
        reading.note(f"{counted(int(missing.sum()), 'value is', 'values are')} missing.")
    if empty := listing(matrix.columns[i] for i in np.flatnonzero(missing == len(matrix.values))):
        reading.warn(f"No values at all for the sample {empty}. Leave it out.")


def _settle_zeros(values: Floats, reading: Reading) -> None:
    """Make missing values of the zeros that stand for "not measured"."""
    given = reading.options.zeros
    some = values[:: 1 + values.size // 100_000]
    some = some[np.isfinite(some)]
    # A heading can mislead: ratios go below zero, and counts come down to 1.
    known = reading.zero_is_missing and not (
        (some < 0).any() or 200 * np.sum(some == 1) > len(some)
    )
    are_counts = (reading.options.scale or reading.scale) == "counts"
    suspected = given or known or (not are_counts and zeros_stand_apart(some))
    if not suspected or not (zeros := values == 0).any():
        return
    reading.structure.zeros = given or "missing"
    if given == "keep":
        return
    values[zeros] = np.nan
    said = f"Took {counted(int(zeros.sum()), 'zero')} to mean that nothing was measured"
    if given:
        reading.note(f"{said}.")
    elif known:
        reading.warn(f"{said}, as they do in mass spectrometry.", revised=True)
    else:
        reason = "as all the other values are far above zero"
        reading.ask(f"{said}, {reason}. Check this.", "zeros", revised=True)


def settle_scale(data: pd.DataFrame, names: list[str], reading: Reading) -> str | None:
    """Return the scale that the user gave, or the format's if the values agree with it, or None.

    ``names``, of the file and the measure, only help to describe a scale that is guessed.
    """
    known = reading.options.scale
    if known is None:
        guess = guess_scale(data)
        known = None if _contradicts(guess.scale, reading.scale, data) else reading.scale
    shown = reading.structure.scale = identify_scale(data, known, names)
    if known is not None:
        reading.note(f"The values are {SCALE_WORDS[known]}.")
    elif guess.doubt and shown != "proportions":
        said = f"The values were taken for {SCALE_WORDS[shown]}, but {guess.doubt}. Check this."
        reading.ask(said, "scale")
    return known


def _contradicts(guessed: str, declared: str | None, data: pd.DataFrame) -> bool:
    """People take logarithms or correct the values, and leave the headings as they were."""
    if declared == "counts":
        return guessed == "log" or bool((some_values(data) < 0).any())
    if declared == "intensities" and guessed == "counts":
        values = some_values(data)
        return bool(np.mean(values == 0) > 0.05 and np.mean(values == 1) > 0.005)
    return (declared == "log") != (guessed == "log")
