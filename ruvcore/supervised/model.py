"""The linear model of one gene: the factor of interest X, and the known nuisance terms Z.

``ruvcore.differential`` builds a model from a study's roles. The ``Supervised*`` estimators build
one from their arguments, with ``Model.of``.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ruvcore.core import Columns, Floats, Ints, as_columns, one_hot
from ruvcore.errors import InputError, counted, listing

MOST_LEVELS = 500
#: A unit vector with less than this left of it, after a projection, lay in the other's span.
COLLINEAR = 1e-6
_NUMBERS = ("integer", "floating", "mixed-integer-float")

#: The name of a sample-sheet column, and its regressors (samples × terms).
Term: TypeAlias = tuple[Any, Floats]


@dataclass(frozen=True, eq=False)
class Factor:
    """The factor of interest, and the one contrast of it that is estimated as β."""

    #: The positions of the samples that are in the model.
    rows: Ints
    #: Their centred regressors. β is ``contrast`` times the coefficients of these.
    X: Floats
    contrast: Floats
    #: What β is, in words.
    meaning: str

    @classmethod
    def of(cls, values: "pd.Series[Any]", rows: Ints, contrast: Any = None) -> "Factor":
        """Make the factor from the values of the samples at ``rows``.

        Numbers give a slope, unless a ``contrast`` of ``(level, reference)`` is given.
        """
        if values.nunique() < 2:
            raise InputError(
                f"{str(values.name)!r} has {counted(values.nunique(), 'distinct value')}, so there "
                "is nothing to compare. Choose a column that differs between samples."
            )
        categorical = isinstance(values.dtype, pd.CategoricalDtype)
        if contrast is None and not categorical and (numbers := _as_numbers(values)) is not None:
            X = (numbers - numbers.mean())[:, None]
            return cls(rows, X, np.ones(1), f"the change for each unit of {values.name}")

        order = values.cat.categories if categorical else sorted(values.unique(), key=str)
        present = pd.Index(values.astype(object))
        levels = pd.Index(order, dtype=object).intersection(present, sort=False)
        if len(levels) > min(MOST_LEVELS, len(rows) - 1):
            raise InputError(
                f"The factor has {len(levels):,} levels for {len(rows):,} samples, too many to "
                "compare. Choose one that groups the samples, or pass a measurement as numbers."
            )
        added, subtracted = _contrast_sides(contrast, levels)
        weights = levels.isin(added) / len(added) - levels.isin(subtracted) / len(subtracted)
        X = one_hot(levels.get_indexer(present))[:, 1:]
        meaning = " minus ".join(
            listing(side) if len(side) == 1 else f"the mean of {listing(side)}"
            for side in (added, subtracted)
        )
        return cls(rows, X - X.mean(axis=0), weights[1:], meaning)

    def times(self, other: "Factor") -> "Factor":
        """Return the interaction of two factors. The model must also hold each of them alone."""
        X = (self.X[:, :, None] * other.X[:, None, :]).reshape(len(self.rows), -1)
        meaning = f"the interaction of ({self.meaning}) with ({other.meaning})"
        return Factor(
            self.rows, X - X.mean(axis=0), np.kron(self.contrast, other.contrast), meaning
        )

    @cached_property
    def basis(self) -> Floats:
        """Orthonormal columns that span X."""
        return span(_unit_columns(self.X))

    @cached_property
    def basis_contrast(self) -> Floats:
        """The contrast, as weights for the coefficients of ``basis``."""
        return np.asarray(np.linalg.lstsq(self.X.T @ self.basis, self.contrast, rcond=None)[0])

    def estimator(self, residuals: Floats) -> tuple[Floats, Floats] | None:
        """Return orthonormal regressors and the weights of their coefficients that give β.

        ``residuals`` is what the rest of the model leaves of ``basis``. The result is None if β
        cannot be estimated from that. Levels that are not compared may be confounded without harm.
        """
        left, lengths, right = np.linalg.svd(residuals, full_matrices=False)
        kept, weights = lengths > COLLINEAR, right @ self.basis_contrast
        confounded = np.linalg.norm(weights[~kept]) > COLLINEAR * np.linalg.norm(weights)
        # An interaction loses columns of X when some combination of levels has no sample.
        if confounded or not np.allclose(
            self.X.T @ self.basis @ self.basis_contrast, self.contrast
        ):
            return None
        return left[:, kept], weights[kept] / lengths[kept]

    def is_estimable(self, terms: Sequence[Term]) -> bool:
        """Return whether β can be estimated with these other terms in the model."""
        return self.estimator(without(self.span_of(terms), self.basis)) is not None

    def span_of(self, terms: Sequence[Term]) -> Floats:
        """Return a centred, orthonormal basis of other terms for the same samples."""
        columns = np.hstack([np.empty((len(self.rows), 0)), *(part for _, part in terms)])
        return span(_unit_columns(columns))


@dataclass(frozen=True, eq=False)
class Model:
    """The factor of interest, with the batches and covariates that are fitted beside it."""

    factor: Factor
    #: A centred, orthonormal basis of the batches, for the factor's samples.
    batches: Floats
    #: The same, of the batches together with the covariates.
    Z: Floats
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        x: Columns,
        contrast: Any,
        samples: "pd.Index[Any]",
        *,
        batch: Columns = None,
        covariates: Columns = None,
    ) -> "Model":
        """Make the model from the arguments of an estimator's ``fit``."""
        tested = as_columns(x, samples, "the factor")
        if tested.shape[1] != 1:
            raise InputError(
                f"The factor of interest must be one column; got {tested.shape[1]}. Pass one value "
                "for each sample."
            )
        groups = as_columns(batch, samples, "batch")
        others = as_columns(covariates, samples, "covariates")
        rows, notes = complete_rows(tested.iloc[:, 0], pd.concat([groups, others], axis=1))
        values = tested.iloc[rows, 0]
        if isinstance(getattr(x, "dtype", None), pd.CategoricalDtype):
            values = values.astype(x.dtype)
        factor = Factor.of(values, rows, contrast)
        batch_terms = [(name, _indicators(column)) for name, column in groups.iloc[rows].items()]
        categorical, other_terms = np.flatnonzero(_are_categorical(covariates)), []
        for i, (name, column) in enumerate(others.iloc[rows].items()):
            numbers = None if i in categorical else _as_numbers(column)
            other_terms.append((name, _indicators(column) if numbers is None else numbers[:, None]))
        return cls.from_terms(factor, batch_terms, other_terms, notes)

    @classmethod
    def from_terms(
        cls,
        factor: Factor,
        batches: Sequence[Term],
        others: Sequence[Term],
        notes: Sequence[str] = (),
    ) -> "Model":
        """Make the model, or raise InputError if the terms are confounded with the contrast."""
        terms = [*batches, *others]
        if not factor.is_estimable(terms):
            alone = [term[0] for term in terms if not factor.is_estimable([term])]
            culprits = listing(alone or [name for name, _ in terms])
            raise InputError(
                f"The factor of interest coincides with {culprits}: what is compared never differs "
                "among samples that are alike in that. No method can tell the two effects apart. "
                f"Leave {culprits} out of the model to see them together, or measure both sides "
                "in one batch."
            )
        return cls(factor, factor.span_of(batches), factor.span_of(terms), tuple(notes))

    @cached_property
    def key(self) -> bytes:
        """A digest that is equal for models that give the same fit."""
        parts = (self.factor.rows, self.factor.X, self.factor.contrast, self.batches, self.Z)
        return b"".join(hashlib.sha256(part.tobytes()).digest() for part in parts)

    @cached_property
    def basis(self) -> Floats:
        """Orthonormal columns that span the factor and Z."""
        return span(np.hstack([self.Z, self.factor.basis]))

    @property
    def residual_df(self) -> int:
        """The degrees of freedom that are left for the hidden factors and the noise."""
        return int(len(self.factor.rows) - 1 - self.basis.shape[1])

    @property
    def advised_k(self) -> int:
        """The largest k that is advised for this sample size.

        Z and the hidden factors together then take a quarter of the degrees of freedom.
        """
        known = int(self.Z.shape[1])
        return max((self.residual_df + known) // 4 - known, 0)


def complete_rows(tested: "pd.Series[Any]", others: pd.DataFrame) -> tuple[Ints, list[str]]:
    """Return the positions of the samples that have every value, and a note on those left out.

    A sample with no value in the tested column is left out without a note, as that is the usual
    way to leave one out of a comparison.
    """
    blank = others.isna()[tested.notna().to_numpy()]
    rows = np.flatnonzero(tested.notna() & others.notna().all(axis=1))
    lacking, left_out = listing(blank.columns[blank.any()]), blank.index[blank.any(axis=1)]
    if tested.iloc[rows].nunique() < 2 <= tested.nunique():
        raise InputError(
            f"Too few samples have every value of {lacking} to compare any. Fill the values in, "
            "or leave that column out of the model."
        )
    note = f"Left out {counted(len(left_out), 'sample')} with no {lacking}: {listing(left_out)}."
    return rows, [note] if len(left_out) else []


def span(columns: Floats) -> Floats:
    """Return an orthonormal basis for columns whose norms are 1, or were before a projection."""
    u, s, _ = np.linalg.svd(columns, full_matrices=False)
    return u[:, s > COLLINEAR]


def without(basis: Floats, values: Floats) -> Floats:
    """Return the residuals of ``values`` on an orthonormal basis."""
    return np.asarray(values - basis @ (basis.T @ values)) if basis.size else values


def _unit_columns(columns: Floats) -> Floats:
    """Centre the columns and scale them to length 1. A constant column becomes 0."""
    centred = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    varies = lengths > 1e-13 * np.linalg.norm(columns, axis=0)
    return np.asarray(centred / np.where(varies, lengths, np.inf))


def _as_numbers(column: "pd.Series[Any]") -> Floats | None:
    """Return a column's values if their type is a number, and None for text or booleans."""
    if pd.api.types.infer_dtype(column) not in _NUMBERS:
        return None
    numbers = column.to_numpy(dtype=float)
    if len(bad := column.index[np.isinf(numbers)]):
        raise InputError(
            f"{str(column.name)!r} is infinite for {listing(bad)}. Correct the values."
        )
    return numbers


def _contrast_sides(contrast: Any, levels: "pd.Index[Any]") -> list[list[Any]]:
    """Return the levels that are added, and those that are subtracted."""
    if contrast is None and len(levels) == 2:
        return [[levels[1]], [levels[0]]]
    if not isinstance(contrast, list | tuple) or len(contrast) != 2:
        raise InputError(
            f"The factor has the levels {listing(levels)}. Say which to compare, as in "
            f"contrast=({levels[1]!r}, {levels[0]!r}), or pass a measurement as numbers."
        )
    sides = [list(dict.fromkeys(s)) if pd.api.types.is_list_like(s) else [s] for s in contrast]
    if unknown := [level for side in sides for level in side if level not in levels]:
        more = " and so on" if len(levels) > 10 else ""
        raise InputError(
            f"No sample has the level {', '.join(map(repr, unknown))}. Use "
            f"{', '.join(map(repr, levels[:10]))}{more}."
        )
    if not all(sides) or set(sides[0]) & set(sides[1]):
        raise InputError(
            "Each side of the contrast needs levels of its own. Choose different ones."
        )
    return sides


def _indicators(column: "pd.Series[Any]") -> Floats:
    codes, levels = pd.factorize(column)
    if len(levels) > min(MOST_LEVELS, len(column) - 1):
        raise InputError(
            f"{str(column.name)!r} has {len(levels):,} levels for {len(column):,} samples, too "
            "many to allow for. Leave it out, or pass a measurement as a covariate of numbers."
        )
    return one_hot(codes)


def _are_categorical(given: Columns) -> list[bool]:
    """Return whether each column is a pandas categorical, which ``as_columns`` forgets."""
    if isinstance(given, list | tuple):
        parts = filter(pd.api.types.is_list_like, given)
        return [flag for part in parts for flag in _are_categorical(part) or [False]]
    table = isinstance(given, pd.DataFrame | dict)
    kinds = list(pd.DataFrame(given).dtypes) if table else [getattr(given, "dtype", None)]
    return [isinstance(kind, pd.CategoricalDtype) for kind in kinds]
