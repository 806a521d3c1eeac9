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
from ruvcore.io.formats.registry import read_grid, read_rows
from ruvcore.io.formats.text import text_rows
from ruvcore.io.guard import guarded
from ruvcore.io.parsed import ExpressionFile
from ruvcore.io.reading import Found, Options, Reading
from ruvcore.io.sample_files import read_sample_files
from ruvcore.io.tables.names import heads_genes, heads_samples
from ruvcore.io.tables.orientation import GENE_HEADER, SAMPLE_HEADER
from ruvcore.io.tables.rows import GUARD_NOTE, Rows
from ruvcore.io.tables.tidying import annotation_frame, tidy
from ruvcore.io.tables.values import settle_scale
from ruvcore.io.worksheets import matrix_sheet

_SHOWN = 12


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

    The format is told from the content, packed or not. Each option overrides one guess.

    Parameters
    ----------
    path_or_file
        A path, the file's bytes, or an open file, which is read from its start.
    name
        The file's name, where it has none of its own.
    genes_in_rows
        The orientation of the table in the file.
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
        Which of several values a sample to read, such as ``"iBAQ"`` or ``"TPM"``. In a long
        table, the heading of the values.
    sample_column
        The heading of the samples in a long table, whose genes are in ``id_column``.
    zeros
        Whether a zero is ``"missing"``, as in mass spectrometry, or a value to ``"keep"``.
    scale
        What the values are: ``"counts"``, ``"intensities"`` or ``"log"``.

    Returns
    -------
    ExpressionFile
        ``data`` is samples × genes, and ``notes`` states every guess.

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
        found = _find(content, reading)
        reading.structure.genes_in_rows = found.genes_in_rows
        tidy(found, reading)
    samples, genes = pd.Index(found.columns), pd.Index(found.rows)
    data = pd.DataFrame(found.values.T, samples, genes, copy=False)
    scale = settle_scale(data, reading)
    reading.note(f"Read {counted(len(samples), 'sample')} and {counted(len(genes), 'gene')}.")
    source = dataclasses.replace(
        content.source(),
        options=options.given(),
        genes_in_rows=found.genes_in_rows,
        id_header=_id_header(found),
        scale=scale,
        revisions=tuple(reading.structure.revisions),
        n_genes=len(genes),
    )
    return ExpressionFile(
        data,
        annotation_frame(found.column_annotation, samples),
        annotation_frame(found.row_annotation, genes),
        reading.notes,
        source,
        reading.warnings,
        reading.structure,
    )


def show_first_rows(rows: Rows, reading: Reading) -> None:
    """Keep the file's corner as it stands, to choose overrides by. Refuse an empty file."""
    if not rows.head:
        raise InputError("The file holds no table. Check that it was saved in full.")
    reading.structure.first_rows = {
        row.number: row.cells[:_SHOWN] for row in rows.head[: 2 * _SHOWN]
    }


def _find(content: Content, reading: Reading) -> Found:
    members = zip_members(content) if reading.options.member is None else None
    if members and len(members) > 1 and (found := read_sample_files(members, reading, _in_file)):
        reading.structure.members = list(members)
        return found
    return _in_file(content, reading)


def _in_file(content: Content, reading: Reading) -> Found:
    kind, content = unpack(content, reading)
    if kind == "h5ad":
        return read_h5ad(content, reading)
    if kind == "r":
        return read_r(content, reading)
    if kind == "parquet":
        return read_grid(parquet_grid(content, reading), reading)
    if kind == "excel":
        choose = partial(matrix_sheet, reading=reading)
        rows = excel.excel_rows(content, reading, excel.MATRIX_SHEETS, choose)
    else:
        rows = text_rows(content, reading, numbers=True)
    show_first_rows(rows, reading)
    found = read_rows(rows, reading)
    if rows.unguarded:
        reading.note(GUARD_NOTE)
    return found


def _id_header(found: Found) -> str:
    """The heading for an export: the file's own, unless that would mislead the next reading."""
    if not found.genes_in_rows:
        return found.id_header if heads_samples(found.id_header) else SAMPLE_HEADER
    wide = len(found.columns) >= len(found.rows)
    if heads_genes(found.id_header) or not (wide or heads_samples(found.id_header)):
        return found.id_header or GENE_HEADER
    return GENE_HEADER
