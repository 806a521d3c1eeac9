"""Reading an expression matrix, whatever its format."""

import dataclasses
from collections.abc import Sequence
from functools import partial

import pandas as pd

from ruvcore.errors import InputError, counted
from ruvcore.io.files import Content, File, unpack, zip_members
from ruvcore.io.formats import excel
from ruvcore.io.formats.h5ad import read_h5ad
from ruvcore.io.formats.parquet import parquet_grid
from ruvcore.io.formats.r import read_r
from ruvcore.io.formats.registry import guess_worksheet, read_grid, read_rows
from ruvcore.io.formats.text import text_rows
from ruvcore.io.guard import guarded
from ruvcore.io.parsed import ExpressionFile
from ruvcore.io.reading import Options, RawMatrix, Reading
from ruvcore.io.sample_files import read_sample_files
from ruvcore.io.tables.cells import Rows
from ruvcore.io.tables.headings import is_gene_heading, is_sample_heading
from ruvcore.io.tables.tidying import settle_scale, tidy
from ruvcore.io.write.expression import GENE_ID, SAMPLE_ID


@guarded
def read_expression(
    path_or_file: File,
    *,
    name: str | None = None,
    genes_in_rows: bool | None = None,
    header_row: int | None = None,
    id_column: str | None = None,
    value_columns: Sequence[str] | None = None,
    sheet: str | None = None,
    member: str | None = None,
    duplicates: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    measure: str | None = None,
    sample_column: str | None = None,
    zeros: str | None = None,
    scale: str | None = None,
) -> ExpressionFile:
    """Read an expression matrix from delimited text, Excel, Parquet, AnnData or an R file.

    The format is recognised from the file's content, and the file may be compressed or in a zip.
    Whatever is not given as an option is guessed, and the result's ``notes`` state every guess.

    Parameters
    ----------
    path_or_file
        A path, the file's bytes, or an open file, which is read from its start.
    name
        The file's name, where it has none of its own.
    genes_in_rows
        True if each row of the file is a gene, and False if each row is a sample.
    header_row
        The row of the headings, counted from 1; 0 if there is none.
    id_column
        The heading of the ids. A column with no heading is ``"column 1"``, ``"column 2"``, ….
    value_columns
        The headings of the columns of values: the samples, if genes are in rows. The other
        columns become annotation.
    sheet
        The worksheet, the R object, or AnnData's ``"X"``, ``"raw"`` or ``"layers/NAME"``.
    member
        The file to read from a zip.
    duplicates
        What becomes of genes that share an id: ``"keep"`` each under a numbered id (the
        default), their ``"sum"`` or ``"mean"``, the one ``"highest"`` on average, or the
        ``"first"``.
    separator, decimal, encoding
        The dialect of a text file, such as ``";"``, ``","`` and ``"cp1250"``.
    measure
        Which values to read if each sample has several, such as ``"iBAQ"`` or ``"TPM"``. In a
        long table, this is the heading of the values.
    sample_column
        The heading of the samples in a long table, whose genes are in ``id_column``.
    zeros
        Whether a zero is ``"missing"``, as in mass spectrometry, or a value to ``"keep"``.
    scale
        What the values are: ``"counts"``, ``"intensities"``, ``"log"``, ``"tpm"``, ``"fpkm"``,
        ``"normalized"`` or ``"proportions"``.

    Returns
    -------
    ExpressionFile
        Its ``data`` is samples × genes, whatever the file's orientation. Check its ``warnings``.

    Raises
    ------
    InputError
        If the file is ambiguous, damaged or above the limits.

    Examples
    --------
    >>> read_expression(b"gene;a;b\\nACTB;1,5;2\\nB2M;3;4").data
       ACTB  B2M
    a   1.5  3.0
    b   2.0  4.0
    """
    options = Options(
        genes_in_rows=genes_in_rows,
        header_row=header_row,
        id_column=id_column,
        value_columns=value_columns,
        sheet=sheet,
        member=member,
        duplicates=duplicates,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        measure=measure,
        sample_column=sample_column,
        zeros=zeros,
        scale=scale,
    )
    content, reading = Content.of(path_or_file, name), Reading(options)
    with reading.naming(content.name):
        members = zip_members(content) if member is None else None
        stacked = read_sample_files(members, reading, _read_file) if members else None
        matrix = stacked or _read_file(content, reading)
        reading.structure.genes_in_rows = matrix.genes_in_rows
        tidy(matrix, reading)
    samples, genes = pd.Index(matrix.columns), pd.Index(matrix.rows)
    data = pd.DataFrame(matrix.values.T, samples, genes, copy=False)
    label = reading.structure.measure or reading.structure.sheet or ""
    scale = settle_scale(data, [content.name, label], reading)
    reading.note(f"Read {counted(len(samples), 'sample')} and {counted(len(genes), 'gene')}.")
    source = dataclasses.replace(
        content.source(),
        options=options.given(),
        genes_in_rows=matrix.genes_in_rows,
        id_header=_heading_for_export(matrix),
        scale=scale,
        revisions=tuple(reading.structure.revisions),
        n_genes=len(genes),
        measure=label,
    )
    return ExpressionFile(
        data,
        _annotation_frame(matrix.column_annotation, samples),
        _annotation_frame(matrix.row_annotation, genes),
        reading.notes,
        source,
        reading.warnings,
        reading.structure,
    )


def record_first_rows(rows: Rows, reading: Reading) -> None:
    """Keep the file's top left corner for the Data page to show, and refuse an empty file."""
    if not rows.head:
        raise InputError("The file holds no table. Check that it was saved in full.")
    reading.structure.first_rows = {row.number: row.cells[:12] for row in rows.head[:24]}


def _read_file(content: Content, reading: Reading) -> RawMatrix:
    kind, content = unpack(content, reading)
    if kind == "h5ad":
        return read_h5ad(content, reading)
    if kind == "r":
        return read_r(content, reading)
    if kind == "parquet":
        return read_grid(parquet_grid(content, reading), reading)
    if kind == "excel":
        choose = partial(guess_worksheet, reading=reading)
        rows = excel.excel_rows(content, reading, excel.MATRIX_SHEETS, choose)
    else:
        rows = text_rows(content, reading, numbers=True)
    record_first_rows(rows, reading)
    return read_rows(rows, reading)


def _annotation_frame(columns: dict[str, list[str]], ids: "pd.Index[str]") -> pd.DataFrame:
    """Make a frame in which blank cells are missing, without the columns that are all blank."""
    frame = pd.DataFrame({n: c for n, c in columns.items() if any(c)}, index=ids, dtype=object)
    return frame.mask(frame.isin(["", "NA"]))


def _heading_for_export(matrix: RawMatrix) -> str:
    """Return the file's own heading of the ids, unless an export with it could be misread."""
    own = matrix.id_header
    if not matrix.genes_in_rows:
        return own if is_sample_heading(own) else SAMPLE_ID
    misleading = len(matrix.columns) >= len(matrix.rows) or is_sample_heading(own)
    return own if is_gene_heading(own) or (own and not misleading) else GENE_ID
