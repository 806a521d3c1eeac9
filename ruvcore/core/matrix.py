"""A checked expression matrix, with the summaries of it that corrections share."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core.cache import Memo
from ruvcore.core.linalg import column_squares
from ruvcore.core.missing import impute
from ruvcore.core.types import Floats, Ints, Table
from ruvcore.errors import InputError, counted, listing

_LEAST_CACHE_BYTES = 384 * 2**20
_LARGEST_VALUE = 1e100
_BLOCK_CELLS = 2**22


class Matrix:
    """A samples × genes array of finite values, which is never written to.

    The centred matrix is made a block of genes at a time, so that it is never held as a copy.
    Decompositions of the matrix are cached in ``memo``, and are freed along with the matrix.
    """

    def __init__(
        self,
        values: Floats,
        samples: "pd.Index[Any] | None" = None,
        genes: "pd.Index[Any] | None" = None,
        *,
        center: bool = True,
        missing: Any = None,
    ) -> None:
        self.values = values
        #: True where a value was missing and has been imputed. None if no value was missing.
        self.missing = missing
        self.n_samples, self.n_genes = values.shape
        self.samples = pd.RangeIndex(self.n_samples) if samples is None else samples
        self.genes = pd.RangeIndex(self.n_genes) if genes is None else genes
        self.named = genes is not None
        self.center = center
        self.block_width = int(np.clip(_BLOCK_CELLS // max(self.n_samples, 1), 64, 2048))
        self.memo = Memo(entries=24, nbytes=max(_LEAST_CACHE_BYTES, values.nbytes))

    @classmethod
    def of(
        cls,
        table: Table,
        *,
        center: bool = True,
        least_samples: int = 2,
        allow_missing: bool = False,
    ) -> "Matrix":
        """Check a table and wrap it, without a copy where it is complete and float64.

        The table may be a DataFrame, an array, a SciPy sparse array or an AnnData. An AnnData is
        read as the DataFrame of its ``X``, ``obs_names`` and ``var_names``.
        """
        if is_anndata(table):
            table = _anndata_frame(table)
        values = _as_floats(table)
        if values.ndim != 2 or values.shape[0] < least_samples or values.shape[1] < 1:
            raise InputError(
                f"The expression table must be samples × genes, with at least "
                f"{counted(least_samples, 'sample')} and 1 gene; its shape is {values.shape}."
            )
        labels = (table.index, table.columns) if isinstance(table, pd.DataFrame) else (None, None)
        missing = np.isnan(values) if allow_missing and np.isnan(values.min()) else None
        if missing is not None:
            values = np.where(missing, 0, values)
        matrix = cls(values, *labels, center=center, missing=missing)
        matrix._require_finite()
        if missing is not None:
            impute(values, missing)
        return matrix

    @property
    def nbytes(self) -> int:
        return self.values.nbytes

    @cached_property
    def mean(self) -> Floats:
        """What centring subtracts from each gene. A constant gene becomes exactly zero."""
        if not self.center:
            return np.zeros(self.n_genes)
        mean = np.asarray(self.values.mean(axis=0))
        first = self.values[0]
        close = np.flatnonzero(np.abs(mean - first) <= 1e-9 * np.abs(first))
        constant = close[(self.values[:, close] == first[close]).all(axis=0)]
        mean[constant] = first[constant]
        return mean

    def columns(self, genes: Ints | slice = slice(None)) -> Floats:
        """Return a centred copy of some genes."""
        if isinstance(genes, slice):
            return self.values[:, genes] - self.mean[genes]
        block = self.values[:, genes]
        block -= self.mean[genes]
        return block

    def gene_slices(self, n_genes: int | None = None) -> list[slice]:
        """Split all the genes, or a list of ``n_genes``, into blocks of a modest size."""
        starts = range(0, self.n_genes if n_genes is None else n_genes, self.block_width)
        return [slice(start, start + self.block_width) for start in starts]

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        """Yield each block of genes with its centred values."""
        return ((genes, self.columns(genes)) for genes in self.gene_slices())

    def mixed(self, mix: Any) -> Floats:
        """Return ``mix @ centred``, for a dense or sparse ``mix`` with a column for each sample."""
        out = np.empty((mix.shape[0], self.n_genes))
        for genes, block in self.blocks():
            out[:, genes] = mix @ block
        return out

    @cached_property
    def squares(self) -> Floats:
        """The sum of squares of each centred gene."""
        return np.concatenate([column_squares(block) for _, block in self.blocks()])

    @cached_property
    def gram(self) -> Floats:
        """The inner products of the centred samples."""
        gram = np.zeros((self.n_samples, self.n_samples))
        for _, block in self.blocks():
            gram += block @ block.T
        return gram

    def like(self, values: Floats) -> "Matrix":
        """Return a matrix of other values for the same samples and genes."""
        genes = self.genes if self.named else None
        return Matrix(values, self.samples, genes, center=self.center, missing=self.missing)

    def masked(self, values: Floats) -> Floats:
        """Set ``values`` to NaN, in place, wherever this matrix has a missing value."""
        if self.missing is not None:
            values[self.missing] = np.nan
        return values

    def labelled(self, values: Floats) -> Any:
        """Return ``values`` as a DataFrame if this matrix came from one."""
        if not self.named:
            return values
        return pd.DataFrame(values, index=self.samples, columns=self.genes, copy=False)

    def _require_finite(self) -> None:
        if self.values.min() > -_LARGEST_VALUE and self.values.max() < _LARGEST_VALUE:
            return
        bad = ~(np.abs(self.values) < _LARGEST_VALUE)
        row, column = np.unravel_index(np.argmax(bad), bad.shape)
        fix = (
            "Drop those genes or impute the missing values (NaN) first, or correct a Study with "
            'Preparation(missing="keep").'
            if np.isnan(self.values[row, column])
            else "Infinity often comes from the log of zero: use log2(x + 1)."
        )
        raise InputError(
            f"The expression table has {counted(int(bad.sum()), 'missing or infinite value')}, the "
            f"first ({self.values[row, column]}) at sample {str(self.samples[int(row)])!r}, gene "
            f"{str(self.genes[int(column)])!r}. {fix}"
        )


def is_anndata(table: object) -> bool:
    """Return whether ``table`` is an AnnData, without importing that optional package."""
    return not isinstance(table, pd.DataFrame) and hasattr(table, "obs_names")


def _anndata_frame(adata: Any) -> pd.DataFrame:
    """Return the ``X`` of an AnnData as a dense DataFrame, even if it is sparse or on disk."""
    if adata.X is None:
        raise InputError(
            "The AnnData has no X. Pass the layer that holds the expression values, as "
            'adata.to_df(layer="name").'
        )
    values = adata.X[:] if adata.isbacked else adata.X
    return pd.DataFrame(_as_floats(values), adata.obs_names, adata.var_names, copy=False)


def _as_floats(table: Any) -> Floats:
    if hasattr(table, "toarray"):  # SciPy's sparse arrays
        table = table.toarray()
    try:
        if isinstance(table, pd.DataFrame) and set(table.dtypes.tolist()) != {np.dtype(float)}:
            return table.to_numpy(dtype=np.float64, na_value=np.nan)
        if np.iscomplexobj(values := np.asarray(table)):
            raise TypeError("Complex data not supported")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        where = ""
        if isinstance(table, pd.DataFrame):
            where = f" in {listing(table.select_dtypes(exclude='number').columns)}"
        raise InputError(
            f"The expression table holds something other than numbers{where} ({error}). "
            "Move ids to the index and annotation to a sample sheet."
        ) from error
