"""An expression matrix in each of the formats that can be written."""

import io
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from ruvcore.errors import InputError, listing
from ruvcore.io.write.atomic import write_file
from ruvcore.io.write.excel import workbook
from ruvcore.io.write.h5ad import h5ad
from ruvcore.io.write.text import bare_line, line, number_rows

#: Each format's file extension, and its name.
FORMATS = {
    "csv": "CSV",
    "tsv": "TSV",
    "xlsx": "Excel",
    "parquet": "Parquet",
    "gct": "GCT",
    "h5ad": "h5ad",
}
#: Whether genes are in rows, for the formats that leave no choice.
FIXED_ORIENTATION = {"gct": True, "h5ad": False}
SAMPLE_ID, GENE_ID = "sample_id", "gene_id"


def write_expression(
    Y: pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    genes_in_rows: bool = True,
    overwrite: bool = False,
) -> None:
    """Write a matrix so that ``read_expression`` gives back the same ids and values.

    Parameters
    ----------
    Y
        Samples × genes.
    path
        Its extension chooses the format: .csv, .tsv, .xlsx, .parquet, .gct or .h5ad.
    genes_in_rows
        The orientation in the file. GCT always has genes in rows, and h5ad samples.
    overwrite
        Replace the file if there is one.

    Raises
    ------
    InputError
        If the file exists and ``overwrite`` is false, or the matrix does not fit the format.

    Examples
    --------
    >>> import tempfile
    >>> Y = pd.DataFrame({"ACTB": [1.5, 2.0]}, index=["a", "b"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_expression(Y, Path(folder, "corrected.csv"))
    ...     print(Path(folder, "corrected.csv").read_text(), end="")
    gene_id,a,b
    ACTB,1.5,2
    """
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise InputError(
            f"{Path(path).name!r} names no format that can be written. End it in one of "
            f"{listing((f'.{name}' for name in FORMATS), 10)}."
        )
    if not isinstance(Y, pd.DataFrame) or Y.empty:
        raise InputError("Y must be a DataFrame of samples × genes, with at least one of each.")
    write_file(path, matrix_bytes(Y, extension, genes_in_rows=genes_in_rows), overwrite=overwrite)


def matrix_bytes(
    data: pd.DataFrame, extension: str, *, genes_in_rows: bool = True, gene_header: str = GENE_ID
) -> bytes:
    """Return the file of a samples × genes matrix. ``gene_header`` is the gene ids' heading."""
    try:
        values = data.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The matrix must hold only numbers ({error}). Drop the rest.") from error
    table = pd.DataFrame(values, data.index.map(str), data.columns.map(str), copy=False)
    if np.isinf(values).any():
        raise InputError("The matrix holds infinite values. Correct them, or make them NaN.")
    for ids in (table.index, table.columns):
        if not ids.is_unique:
            repeated = listing(ids[ids.duplicated()].unique())
            raise InputError(f"The id {repeated} occurs more than once. Give each its own.")
    if extension == "h5ad":
        return h5ad(table)
    genes_in_rows = FIXED_ORIENTATION.get(extension, genes_in_rows)
    table, header = (table.T, gene_header) if genes_in_rows else (table, SAMPLE_ID)
    if extension == "xlsx":
        return workbook(table, header)
    if extension == "parquet":
        return _parquet(table, header)
    if extension == "gct":
        top = b"#1.2\n" + line(table.shape, "\t")
        top += bare_line(["Name", "Description", *table])
        return _text(top, (bare_line([gene, "na"]) for gene in table.index), table, "\t")
    separator = "," if extension == "csv" else "\t"
    top = line([header, *table], separator)
    return _text(top, (line([name]) for name in table.index), table, separator)


def _text(top: bytes, starts: Iterable[bytes], table: pd.DataFrame, separator: str) -> bytes:
    out = io.BytesIO()
    out.write(top)
    for start, row in zip(starts, number_rows(table.to_numpy(), separator), strict=True):
        out.write(start[:-1] + f"{separator}{row}\n".encode())
    return out.getvalue()


def _parquet(table: pd.DataFrame, header: str) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    while header in table.columns:
        header += "_"
    columns = [pa.array(list(table.index), pa.string()), *map(pa.array, table.to_numpy().T)]
    out = io.BytesIO()
    arrow = pa.Table.from_arrays(columns, [header, *table])
    pq.write_table(arrow, out, use_dictionary=False, write_statistics=False, compression="zstd")
    return out.getvalue()
