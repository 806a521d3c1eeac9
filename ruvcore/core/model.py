"""Turn sample-sheet columns into the terms of a linear model, and measure what they explain.

The correction, the verdict, the gene test and the R script all get their terms from here, so they
agree on whether a column of numbers is a set of groups or a measurement.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from ruvcore.core.columns import group_codes, one_hot
from ruvcore.core.linalg import column_squares, left_svd
from ruvcore.core.matrix import Matrix
from ruvcore.core.types import Floats, Ints
from ruvcore.errors import InputError, listing

#: Whole numbers are taken for the codes of groups if they have at most this many values, with two
#: samples a value on average. A model with groups can fit all that a slope can, so this is safe.
MOST_GROUP_CODES = 10
#: A direction with less than this share of its length left, after a projection, is collinear.
COLLINEAR = 1e-7
#: An unrelated column stays under the level that is called chance this often.
CHANCE = 0.95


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


def centred_basis(terms: Floats, known: NDArray[np.bool_]) -> Floats:
    """Return orthonormal columns that span the centred terms of the ``known`` samples.

    ``terms`` has a row for each known sample. The result has one for every sample, with zeros for
    those that are not known.
    """
    spanned = left_svd(terms - terms.mean(axis=0), 1e-9)[0] if terms.size else terms[:, :0]
    basis = np.zeros((len(known), spanned.shape[1]))
    basis[known] = spanned
    return basis


def share(part: Floats, whole: Floats) -> Floats:
    """Return ``part / whole``, or 0 where the whole is 0."""
    return np.asarray(np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole > 0))


@dataclass(frozen=True)
class Effect:
    """What the terms of a ``Comparison`` do to each column of some values."""

    #: The sum of squares of the fitted effect, less what noise alone would give.
    squares: Floats
    #: The sum of squares that the other terms leave.
    within: Floats
    #: The share of that which these terms explain (the partial R²), and its F test.
    partial: Floats
    p: Floats


class Comparison:
    """The effect of some model terms once others are allowed for, such as classes within batches.

    ``terms`` and ``given`` are model matrices from ``Design.terms``. A sample with a NaN in either
    is left out: it has zeros in every basis here.
    """

    def __init__(self, terms: Floats, given: Floats | None = None) -> None:
        self.terms = terms
        given = terms[:, :0] if given is None else given
        self.known = np.asarray(~np.isnan(np.hstack([terms, given])).any(axis=1))
        self.n_known = int(self.known.sum())
        constant = self.known / np.sqrt(max(self.n_known, 1))
        self._given = np.column_stack([constant, centred_basis(given[self.known], self.known)])
        own = centred_basis(terms[self.known], self.known)
        left, lengths, right = np.linalg.svd(self.residuals(own), full_matrices=False)
        estimable = lengths > COLLINEAR
        #: Samples × ``df``: an orthonormal basis of what the terms add to the model.
        self.directions = left[:, estimable]
        #: The share of each difference that ``given`` leaves, the largest first. It is 1 in a
        #: balanced design, and 0 for a difference that cannot be told from ``given``.
        self.separable_shares = np.where(estimable, lengths**2, 0.0)
        #: The same, for the differences that can be estimated.
        self.information = self.separable_shares[estimable]
        self._effects = own @ right[estimable].T / lengths[estimable]
        #: An orthonormal basis of the whole model: a constant, ``given``, and then ``directions``.
        self.model = np.hstack([self._given, self.directions])
        self.df = int(estimable.sum())
        #: The degrees of freedom that ``given`` leaves, and those that are then left for noise.
        self.n_free = self.n_known - self._given.shape[1]
        self.spare = self.n_free - self.df
        #: Whether there is something to compare, with samples to spare for the noise.
        self.possible = 0 < self.df < self.n_free

    def residuals(self, values: Floats) -> Floats:
        """Regress ``given`` and a constant out of each column of ``values``."""
        return np.asarray(values * self.known[:, None] - self._given @ (self._given.T @ values))

    def coordinates(self, values: Floats) -> Floats:
        """Return ``df`` × columns: the part of the values that lies along ``directions``."""
        return np.asarray(self.directions.T @ values)

    def fitted(self, values: Floats) -> Floats:
        """Return the fitted effect of the terms on each sample, up to a constant."""
        return np.asarray(self._effects @ self.coordinates(values))

    def effect(self, values: Floats) -> Effect:
        """Run the F test on each column of ``values``."""
        along, within = self.coordinates(values), column_squares(self.residuals(values))
        partial = np.minimum(share(column_squares(along), within), 1)
        partial[within <= 1e-20 * column_squares(values)] = 0
        noise = within * (1 - partial) / self.spare
        squares = (1 / self.information) @ (along**2 - noise)
        p = special.betainc(self.spare / 2, self.df / 2, 1 - partial)
        return Effect(squares, within, partial, p)

    def gene_effects(self, matrix: Matrix) -> Effect:
        """Run the F test on every gene, a block of genes at a time."""
        parts = [vars(self.effect(block)).values() for _, block in matrix.blocks()]
        return Effect(*map(np.concatenate, zip(*parts, strict=True)))

    def beyond_chance(self, r_squared: Any) -> Floats:
        """Return (R² − c) / (1 − c), where c is the R² that unrelated terms stay under.

        The usual adjusted R² subtracts only the mean of chance, so a column with nearly as many
        groups as samples would often score high by luck.
        """
        return np.asarray(np.maximum(r_squared - self._chance, 0) / (1 - self._chance))

    @cached_property
    def _chance(self) -> float:
        return float(min(special.betaincinv(self.df / 2, self.spare / 2, CHANCE), 1 - 1e-9))

    def squares_beyond_chance(self, values: Floats) -> Floats:
        """Return the sum of squares of each column that the terms explain beyond chance."""
        within = column_squares(self.residuals(values))
        return within * self.beyond_chance(share(column_squares(self.coordinates(values)), within))

    def association(self, values: Floats) -> Floats:
        """Return the same as a share of each column's variance."""
        return self.beyond_chance(self.effect(values).partial)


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
        basis = centred_basis(model_terms(columns[known], is_measurement), known)
        if not basis.shape[1]:
            raise InputError(
                f"The biology to keep, {name}, does not differ between the samples that have it. "
                "Fill it in for more samples, or keep another column."
            )
        groups = np.full(len(known), -1)
        groups[known] = group_codes(pd.DataFrame(np.transpose(levels)))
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
