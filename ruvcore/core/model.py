"""Turn sample-sheet columns into the terms of a linear model.

The correction, the verdict, the gene test and the R script all get their terms from here, so they
agree on whether a column of numbers is a set of groups or a measurement.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core.columns import group_codes, one_hot
from ruvcore.core.linalg import left_svd
from ruvcore.core.types import Floats, Ints
from ruvcore.errors import InputError, listing

#: Whole numbers are taken for the codes of groups if they have at most this many values, with two
#: samples a value on average. A model with groups can fit all that a slope can, so this is safe.
MOST_GROUP_CODES = 10
#: A direction with less than this share of its length left, after a projection, is collinear.
COLLINEAR = 1e-7


def as_numbers(column: "pd.Series[Any]") -> Floats | None:
    """Return a column as numbers, with NaN where it is blank, or None if it holds any text."""
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return numbers if np.isfinite(numbers).sum() == column.count() else None


def looks_like_measurement(column: "pd.Series[Any]") -> bool:
    """Guess whether a column measures the samples, as age does, instead of grouping them.

    Call ``Design.is_measurement`` where there is a design, because the user may have said which.
    """
    numbers = as_numbers(column.dropna())
    if numbers is None or (n_values := len(np.unique(numbers))) <= 2:
        return False
    few_values = n_values <= min(MOST_GROUP_CODES, len(numbers) / 2)
    return not (few_values and (numbers == numbers.round()).all())


def model_terms(
    columns: pd.DataFrame, is_measurement: Callable[["pd.Series[Any]"], bool]
) -> Floats:
    """Return the samples × terms model matrix of some columns, without an intercept.

    A measurement gives one standardised term. A column of groups gives an indicator for each
    group, so the matrix need not have full rank. The effects of different columns add up. A sample
    that lacks a column's value has NaN in that column's terms.
    """
    terms: list[Floats] = [np.zeros((len(columns), 0))]
    for _, column in columns.items():
        numbers = as_numbers(column) if column.count() and is_measurement(column) else None
        if numbers is None:
            term = one_hot(pd.factorize(column)[0], column.nunique())
        else:
            term = ((numbers - np.nanmean(numbers)) / (np.nanstd(numbers) or 1))[:, None]
        term[column.isna().to_numpy()] = np.nan
        terms.append(term)
    return np.hstack(terms)


def centred_basis(terms: Floats) -> Floats:
    """Return orthonormal columns that span the centred terms."""
    if not terms.size:
        return np.zeros((len(terms), 0))
    return left_svd(terms - terms.mean(axis=0), 1e-9)[0]


def separable_shares(wanted: Floats, others: Floats) -> Floats:
    """Return how much of each difference in ``wanted`` is left once ``others`` are in the model.

    Both are samples × terms, and samples with a NaN in either are left out. There is one share of
    variance for each degree of freedom of ``wanted``, the largest first. It is 1 in a balanced
    design, and 0 for a difference that cannot be told from the other terms.
    """
    complete = ~np.isnan(np.hstack([wanted, others])).any(axis=1)
    own, other = centred_basis(wanted[complete]), centred_basis(others[complete])
    lengths = np.linalg.svd(own - other @ (other.T @ own), compute_uv=False)
    return np.where(lengths > COLLINEAR, lengths**2, 0.0)


@dataclass(frozen=True, eq=False)
class Biology:
    """The columns that a correction is to keep, as a model matrix and as groups of like samples."""

    #: The columns' names, quoted for a message.
    name: str
    #: A mask of the samples that have a value in every column.
    known: Any
    #: Samples × terms. It is orthonormal, centred over the known samples, and 0 in the others.
    basis: Floats
    #: A code for each combination of the columns' values, or −1 for a sample that is not known.
    #: A measurement is split into low and high values.
    groups: Ints
    #: Whether any column is a measurement.
    measured: bool

    @classmethod
    def of(
        cls, columns: pd.DataFrame, is_measurement: Callable[["pd.Series[Any]"], bool]
    ) -> "Biology":
        name, known = listing(columns), columns.notna().all(axis=1).to_numpy()
        levels, measured = [], False
        for title, column in columns[known].items():
            if is_measurement(column) and (numbers := as_numbers(column)) is not None:
                levels.append(_is_high(numbers))
                measured = True
                continue
            levels.append(pd.factorize(column)[0])
            if known.all() and len(column) > 2 and column.is_unique:
                raise InputError(
                    f"Every sample has its own value of {str(title)!r}, so keeping it would keep "
                    "everything. Keep a column that groups or measures the samples."
                )
        spanned = centred_basis(model_terms(columns[known], is_measurement))
        if not spanned.shape[1]:
            raise InputError(
                f"The biology to keep, {name}, does not differ between the samples that have it. "
                "Fill it in for more samples, or keep another column."
            )
        basis, groups = np.zeros((len(known), spanned.shape[1])), np.full(len(known), -1)
        basis[known], groups[known] = spanned, group_codes(pd.DataFrame(np.transpose(levels)))
        return cls(name, known, basis, groups, measured)

    def residuals(self, columns: Floats) -> Floats:
        """Regress the biology and a constant out of some columns. Unknown samples get 0."""
        centred = (columns - columns[self.known].mean(axis=0)) * self.known[:, None]
        return np.asarray(centred - self.basis @ (self.basis.T @ centred))


def _is_high(numbers: Floats) -> Ints:
    """Split numbers in two as k-means would. In one dimension the best split is found exactly."""
    if len(numbers) < 2:
        return np.zeros(len(numbers), dtype=int)
    ordered = np.sort(numbers - numbers.mean())
    below = np.arange(1, len(ordered))
    between = ordered.cumsum()[:-1] ** 2 / (below * below[::-1])
    return np.asarray(numbers - numbers.mean() > ordered[between.argmax()], dtype=int)
