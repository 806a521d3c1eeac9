"""The objects that the readers return."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Source:
    """Which file was read, and how. It is enough to repeat the read and to notice a changed file.

    Attributes
    ----------
    name
        The file's name, without its folders.
    sha256
        The digest of the file's bytes as given, before any unpacking.
    options
        The options that were given, as JSON values. ``read_expression(file, **source.options)``
        repeats the read.
    genes_in_rows
        The orientation of a matrix in its file.
    id_header
        The heading of the file's id column.
    scale
        What the file is known to hold; see :class:`ExpressionFile`.
    revisions
        The same as in :class:`FileStructure`.
    n_genes
        How many genes an expression table had before any merge; 0 if that was not recorded.
    measure
        The name of the measure, worksheet or layer that was read, which may say "TPM".
    """

    name: str
    sha256: str
    options: dict[str, Any] = field(default_factory=dict)
    genes_in_rows: bool = True
    id_header: str = "gene_id"
    scale: str | None = field(default=None, compare=False)
    revisions: tuple[str, ...] = field(default=(), compare=False, repr=False)
    n_genes: int = field(default=0, compare=False)
    measure: str = field(default="", compare=False, repr=False)


def known_scale(sources: Iterable[Source]) -> str | None:
    """Return the scale that all these files are known to have, or None if they do not agree."""
    scales = {source.scale for source in sources}
    return scales.pop() if len(scales) == 1 else None


@dataclass
class FileStructure:
    """What a reader made of a file, and what else it could have chosen.

    The Data page builds its controls from this. A field that has the name of an option of
    ``read_expression`` holds the value that was used, whether it was given or guessed.
    """

    #: "text", "excel", "parquet", "h5ad" or "r". It is blank if the file could not be unpacked.
    format: str = ""
    #: The files of a zip.
    members: list[str] = field(default_factory=list)
    member: str | None = None
    #: The worksheets, R objects, AnnData layers or GEO platforms.
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    separator: str | None = None
    #: For text that is not UTF-8, how some of its words read in each encoding.
    decoded: dict[str, str] = field(default_factory=dict)
    #: The top left corner of a text file or worksheet, by row number.
    first_rows: dict[int, list[str]] = field(default_factory=dict)
    header_row: int | None = None
    columns: list[str] = field(default_factory=list)
    id_column: str | None = None
    value_columns: list[str] = field(default_factory=list)
    genes_in_rows: bool | None = None
    #: How many gene ids occur more than once.
    n_duplicates: int = 0
    #: The values that the file has for each sample, such as counts and TPM.
    measures: list[str] = field(default_factory=list)
    measure: str | None = None
    #: The column of sample names, if the table is long. ``id_column`` then names the genes.
    sample_column: str | None = None
    #: "missing" or "keep", where zeros could stand for values that were not measured.
    zeros: str | None = None
    scale: str | None = None
    #: The warnings about guesses on thin evidence, each with the option that would settle it.
    questions: dict[str, str] = field(default_factory=dict)
    #: The full heading of each sample whose name was cut out of a longer heading.
    headings: dict[str, str] = field(default_factory=dict)
    #: The notes on steps that ruvcore did not take when it saved work in format version 1.
    revisions: list[str] = field(default_factory=list)
    #: The notes to show beside the file's name, such as that a long table was pivoted.
    announcements: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class ExpressionFile:
    """An expression matrix, with the annotation that its file held.

    Attributes
    ----------
    data
        Samples × genes, as float64, with text ids and NaN for missing values.
    samples, genes
        The annotation, with one row for each sample or gene in the order of ``data``. Cells are
        text or missing.
    notes
        Every guess that was made, in plain sentences.
    source
        The file's name and digest, and the options that it was read with.
    warnings
        The notes that you should check.

    Examples
    --------
    >>> from ruvcore import read_expression
    >>> table = read_expression(b"gene,symbol,a,b\\ng1,ACTB,5,7\\ng2,B2M,9,8")
    >>> table.data.shape, table.genes["symbol"].tolist()
    ((2, 2), ['ACTB', 'B2M'])
    """

    data: pd.DataFrame
    samples: pd.DataFrame
    genes: pd.DataFrame
    notes: list[str]
    source: Source
    warnings: list[str] = field(default_factory=list)
    _structure: FileStructure = field(default_factory=FileStructure, repr=False)

    @property
    def scale(self) -> str | None:
        """``"counts"``, ``"intensities"`` or ``"log"`` if the file says so, and otherwise None.

        Pass it on, as in ``propose_preparation(file.data, scale=file.scale)``.
        """
        return self.source.scale


@dataclass(frozen=True, eq=False)
class SampleSheet:
    """A sample sheet as it was read, before it is joined to a matrix.

    Attributes
    ----------
    table
        The rows of the file. The ids are one of its columns, and cells are text or missing.
    notes, source, warnings
        The same as in :class:`ExpressionFile`.

    Examples
    --------
    >>> from ruvcore import read_sample_sheet
    >>> read_sample_sheet(b"sample,dose\\n007,10").table.to_dict("records")
    [{'sample': '007', 'dose': '10'}]
    """

    table: pd.DataFrame
    notes: list[str]
    source: Source
    warnings: list[str] = field(default_factory=list)
    _structure: FileStructure = field(default_factory=FileStructure, repr=False)


@dataclass(frozen=True, eq=False)
class JoinedSamples:
    """A sample sheet put in the order of a matrix.

    Attributes
    ----------
    samples
        The sheet's other columns, indexed by the matrix's sample ids.
    id_column
        The sheet's column that held the ids.
    only_in_matrix
        The samples that have no row in the sheet. Their cells in ``samples`` are missing.
    only_in_sheet
        The sheet's ids that match no sample.
    notes
        How the ids were matched, in plain sentences.
    warnings
        The notes that you should check.

    Examples
    --------
    >>> from ruvcore import join_samples
    >>> joined = join_samples(["a", "b"], pd.DataFrame({"id": ["a", "c"], "run": ["x", "y"]}))
    >>> joined.only_in_matrix, joined.only_in_sheet
    (['b'], ['c'])
    """

    samples: pd.DataFrame
    id_column: str
    only_in_matrix: list[str]
    only_in_sheet: list[str]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class MergedExpression:
    """Several expression tables, merged on their common genes.

    Attributes
    ----------
    data, samples, genes, notes, warnings
        The same as in :class:`ExpressionFile`.
    sources
        The file of each table.
    batch_column
        The column of ``samples`` that names the table that each sample came from.
    sample_column
        If the tables share sample ids, the column of ``samples`` that holds the original ids.

    Examples
    --------
    >>> from ruvcore import merge_expression, read_expression
    >>> first = read_expression(b"gene,a\\nACTB,5\\nB2M,7", name="lab1.csv")
    >>> second = read_expression(b"gene,b\\nB2M,8\\nACTB,6", name="lab2.csv")
    >>> merged = merge_expression([first, second])
    >>> merged.samples[merged.batch_column].to_dict()
    {'a': 'lab1', 'b': 'lab2'}
    """

    data: pd.DataFrame
    samples: pd.DataFrame
    genes: pd.DataFrame
    notes: list[str]
    sources: tuple[Source, ...]
    batch_column: str
    warnings: list[str] = field(default_factory=list)
    sample_column: str | None = None

    @property
    def scale(self) -> str | None:
        """The scale that all the files are known to have, or None."""
        return known_scale(self.sources)
