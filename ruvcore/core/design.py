"""What is known of the samples and genes, checked against a matrix."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core.columns import as_columns, group_codes, joined
from ruvcore.core.matrix import Matrix
from ruvcore.core.model import (
    MOST_GROUP_CODES,
    Biology,
    Comparison,
    as_numbers,
    looks_like_measurement,
    model_terms,
)
from ruvcore.core.pseudo_replicates import PseudoReplicates
from ruvcore.core.replicates import Replicates
from ruvcore.core.types import Columns, Controls, Floats, Ints
from ruvcore.errors import InputError, counted, listing


@dataclass(frozen=True, eq=False)
class Design:
    """The roles of a matrix's samples, and the linear model that they make.

    Each role is a DataFrame with a row for each sample. It has no column if the role is not used.
    """

    replicates: Replicates
    batch: pd.DataFrame
    covariates: pd.DataFrame
    keep: pd.DataFrame = field(default_factory=pd.DataFrame)
    subject: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: The columns that the user has declared: True for a measurement, and False for groups.
    declared: Mapping[str, bool] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        matrix: Matrix,
        *,
        replicates: Columns = None,
        batch: Columns = None,
        covariates: Columns = None,
        keep: Columns = None,
        subject: Columns = None,
        declared: Mapping[str, bool] | None = None,
    ) -> "Design":
        return cls(
            Replicates.of(replicates, matrix.samples),
            as_columns(batch, matrix.samples, "batch"),
            as_columns(covariates, matrix.samples, "covariates"),
            as_columns(_codes_as_text(keep), matrix.samples, "keep"),
            as_columns(subject, matrix.samples, "subject"),
            declared or {},
        )

    def is_measurement(self, column: "pd.Series[Any]") -> bool:
        """Return whether a sample-sheet column enters a model as a slope, and not as groups.

        The column's role decides first, then what the user declared, and only then a guess.
        """
        # Unnamed arrays get the same default names in every role, so compare the values too.
        for role, measured in ((self.covariates, True), (self.batch, False), (self.subject, False)):
            if column.name in role and role[column.name].reindex(column.index).equals(column):
                return measured
        if column.name in self.declared:
            return self.declared[str(column.name)] and as_numbers(column) is not None
        return looks_like_measurement(column)

    def terms(self, columns: pd.DataFrame) -> Floats:
        """Return the model matrix of some sample-sheet columns; see ``model_terms``."""
        return model_terms(columns, self.is_measurement)

    @cached_property
    def unwanted_terms(self) -> Floats:
        """The model matrix of the batch columns and the covariates, whose effects add up."""
        return np.hstack([self.terms(self.batch), self.terms(self.covariates)])

    def separable_shares(self, columns: pd.DataFrame) -> Floats:
        """Return the share of each difference in ``columns`` that the unwanted terms leave."""
        return Comparison(self.terms(columns), self.unwanted_terms).separable_shares

    @cached_property
    def measured_batches(self) -> list[str]:
        """The batch columns that are measurements, in which each value would become a batch."""
        columns = {str(name): column for name, column in self.batch.items()}
        return [name for name in columns if self.declared.get(name, _is_no_batch(columns[name]))]

    def refuse_measured_batch(self) -> None:
        """Raise InputError if a batch column is a measurement."""
        if self.measured_batches:
            raise InputError(
                f"{listing(self.measured_batches)} is a measurement, so it cannot be a batch: "
                "each of its values would become a batch of its own. Make it a covariate "
                "(--covariate on the command line). If its numbers do name batches, declare it "
                "to be groups (--groups)."
            )

    def refuse_nested_keep(self) -> None:
        """Raise InputError if the groups of a kept column subdivide the batches."""
        for name, column in self.batch.items():
            for kept, values in self.keep.items():
                if not self.is_measurement(values) and _lies_within(values, column):
                    raise InputError(
                        f"The values of {str(kept)!r} are nested in {str(name)!r}: each occurs in "
                        f"only one batch. Keeping {str(kept)!r} would keep every difference "
                        "between the batches, and nothing can separate the two. If it names "
                        "patients or animals, make it the subject (--subject on the command "
                        "line) instead of keeping it."
                    )

    @cached_property
    def biology(self) -> Biology | None:
        """The biology to keep; None if there is none."""
        return Biology.of(self.keep, self.is_measurement) if self.keep.shape[1] else None

    def require_biology(self) -> Biology:
        if self.biology is None:
            raise InputError(
                "This method needs the biology to keep, such as the condition. Name its column (in "
                "Python, with keep=), or use a method that needs none."
            )
        return self.biology

    @cached_property
    def pseudo_replicates(self) -> PseudoReplicates:
        groups, batch = self.require_biology().groups, self.batch_levels[0]
        return PseudoReplicates.of(groups, batch, self.covariate_values(), self.replicates)

    def covariate_values(self) -> Floats:
        numbers = np.empty(self.covariates.shape)
        for i, (name, column) in enumerate(self.covariates.items()):
            numbers[:, i] = pd.to_numeric(column, errors="coerce")
            if len(bad := column.index[~np.isfinite(numbers[:, i])]):
                raise InputError(
                    f"Covariate {str(name)!r} is not a number for {listing(bad)}. Fill the values "
                    "in, or use the column as a batch."
                )
        return numbers

    def require_replicates(self) -> Replicates:
        if not self.replicates.groups:
            raise InputError(
                "This method needs replicates, and no two samples share a replicate group. Name "
                "the groups (in Python, with replicates=), or use a method that needs none."
            )
        return self.replicates

    def require_batch(self) -> pd.DataFrame:
        """Return the batch columns, or raise InputError if any sample lacks a batch."""
        if self.batch.shape[1] == 0:
            raise InputError(
                "This method needs the batch of each sample. Name a batch column (in Python, "
                "with batch=), or use a method that needs only controls."
            )
        for name, column in self.batch.items():
            if len(missing := column.index[column.isna()]):
                raise InputError(
                    f"Column {str(name)!r} has no value for {counted(len(missing), 'sample')}: "
                    f"{listing(missing)}. Fill the values in, or leave those samples out."
                )
        return self.batch

    @cached_property
    def batch_levels(self) -> tuple[Ints, Any]:
        """A number for each sample's batch (−1 if unknown), and the batches' sorted names.

        With several columns, a batch is a combination of their values.
        """
        if self.batch.shape[1] == 0:
            return np.full(len(self.batch), -1), np.array([], dtype=object)
        codes = group_codes(self.batch)
        numbers, first = np.unique(codes, return_index=True)
        names = joined(self.batch.iloc[first[numbers >= 0]]).to_numpy()
        order = np.argsort(names, kind="stable")
        return np.append(np.argsort(order), -1)[codes], names[order]


def _is_no_batch(column: "pd.Series[Any]") -> bool:
    """Return whether a column that was given as a batch can only be a measurement.

    Batches are often numbered or dated, so this asks for more than ``looks_like_measurement``.
    """
    numbers = as_numbers(column.dropna())
    if numbers is None or not looks_like_measurement(column):
        return False
    n_values, whole = column.nunique(), (numbers == numbers.round()).all()
    return bool(2 * n_values > len(numbers) or (not whole and n_values > MOST_GROUP_CODES))


def _lies_within(inner: "pd.Series[Any]", outer: "pd.Series[Any]") -> bool:
    """Return whether ``inner`` has more groups than ``outer``, each within one of ``outer``'s."""
    cells = pd.concat([inner, outer], axis=1).dropna().drop_duplicates()
    n_inner, n_outer = cells.iloc[:, 0].nunique(), cells.iloc[:, 1].nunique()
    return len(cells) == n_inner > n_outer > 1


def _codes_as_text(given: Columns) -> Columns:
    """Turn a pandas categorical into text, so that it is groups even if it holds numbers."""
    if isinstance(given, pd.DataFrame):
        return given.apply(_codes_as_text)
    categorical = isinstance(getattr(given, "dtype", None), pd.CategoricalDtype)
    return given.map("group {}".format, na_action="ignore") if categorical else given


def control_positions(controls: Controls, matrix: Matrix) -> Ints:
    """Return the sorted positions of controls given as names, positions, a mask or ``"all"``."""
    if isinstance(controls, str):
        if controls == "all":
            return np.arange(matrix.n_genes)
        controls = [controls]
    if isinstance(controls, set | frozenset):
        controls = list(controls)
    given = np.asarray([] if controls is None else controls)
    if given.dtype == object:
        given = np.asarray(given.tolist())
    if given.ndim != 1:
        raise InputError(
            f"controls must be a list of gene names, positions or booleans; got {controls!r:.80}."
        )
    if given.dtype == bool:
        positions = _from_mask(controls, given, matrix)
    elif given.dtype.kind in "iu":
        positions = _from_numbers(given, matrix)
    else:
        positions = _from_names(given, matrix)
    if not len(positions):
        raise InputError(
            "This method needs negative control genes, and no controls were given. Name genes "
            'that the biology does not affect, or use all genes (in Python, controls="all").'
        )
    return positions


def _from_mask(controls: Any, mask: Any, matrix: Matrix) -> Ints:
    if len(mask) != matrix.n_genes:
        raise InputError(
            f"The mask of controls has {len(mask):,} entries for {counted(matrix.n_genes, 'gene')}."
            " Give one entry a gene, and check that the table is samples × genes."
        )
    by_name = isinstance(controls, pd.Series) and not isinstance(controls.index, pd.RangeIndex)
    if by_name and matrix.named and not controls.index.equals(matrix.genes):
        return _from_names(controls.index[mask], matrix)
    return np.flatnonzero(mask)


def _from_numbers(numbers: Ints, matrix: Matrix) -> Ints:
    """Take numbers for positions, unless the genes are themselves named by numbers."""
    genes = matrix.genes
    in_range = (numbers >= 0) & (numbers < matrix.n_genes)
    if matrix.named and genes.dtype.kind in "iu" and np.isin(numbers, genes).all():
        named = _from_names(numbers, matrix)
        if in_range.all() and not np.array_equal(named, np.unique(numbers)):
            raise InputError(
                "The controls could be positions or gene names, as the genes are named by "
                "numbers. Give a boolean mask instead."
            )
        return named
    if not in_range.all():
        raise InputError(
            f"Positions of controls must lie between 0 and {matrix.n_genes - 1}; got "
            f"{listing(numbers[~in_range])}. Give numeric gene ids as text."
        )
    return np.unique(numbers).astype(np.intp)


def _from_names(names: Any, matrix: Matrix) -> Ints:
    if len(names) and not matrix.named:
        raise InputError(
            "The controls are names, but the table has no gene names. Pass a DataFrame with genes "
            "as columns, or give the controls as whole-number positions or a boolean mask."
        )
    wanted = pd.Index(names)
    positions = matrix.genes.get_indexer_for(wanted)
    if (positions < 0).any():
        unknown = wanted[~wanted.isin(matrix.genes)]
        fix = (
            "They are among its rows: transpose the table to samples × genes."
            if unknown.isin(matrix.samples).all()
            else "Remove them from the controls, or check that both use the same kind of id."
        )
        raise InputError(
            f"{len(unknown):,} of the {counted(len(wanted), 'control')} cannot be found among the "
            f"table's genes: {listing(unknown)}. {fix}"
        )
    return np.unique(positions)
