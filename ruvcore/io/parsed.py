"""What the readers return."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Source:
    """Which file was read, and how: enough to repeat the read and to notice a changed file.

    Attributes
    ----------
    name
        The file's base name.
    sha256
        Digest of the file's bytes as given, before any unpacking.
    options
        The overrides that were given, as JSON values. ``read_expression(file, **source.options)``
        repeats the read.
    genes_in_rows
        The orientation of a matrix in its file.
    id_header
        The heading of the file's id column.
    scale
        What the file is known to hold; see :class:`ExpressionFile`.
    n_genes
        How many genes an expression table had before any merge; 0 if that was not recorded.
    """

    name: str
    sha256: str
    options: dict[str, Any] = field(default_factory=dict)
    genes_in_rows: bool = True
    id_header: str = "gene_id"
    scale: str | None = field(default=None, compare=False)
    #: As in ``FileStructure``, for the saved work that is put on a study made from this file.
    revisions: tuple[str, ...] = field(default=(), compare=False, repr=False)
    n_genes: int = field(default=0, compare=False)


def known_scale(sources: Iterable[Source]) -> str | None:
    """What these files are all known to hold, if they agree."""
    scales = {source.scale for source in sources}
    return scales.pop() if len(scales) == 1 else None


@dataclass(frozen=True)
class Question:
    """A guess on thin evidence. Giving ``option`` answers it; ``text`` is among the warnings."""

    text: str
    option: str


@dataclass
class FileStructure:
    """What a reader made of a file, and what else there was to choose. It serves the Data page."""

    #: "text", "excel", "parquet", "h5ad" or "r"; blank if the reading failed before that.
    format: str = ""
    members: list[str] = field(default_factory=list)
    member: str | None = None
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    separator: str | None = None
    #: The top left corner of a text file or worksheet, by row number.
    first_rows: dict[int, list[str]] = field(default_factory=dict)
    header_row: int | None = None
    columns: list[str] = field(default_factory=list)
    id_column: str | None = None
    value_columns: list[str] = field(default_factory=list)
    genes_in_rows: bool | None = None
    #: How many gene ids occur more than once.
    n_duplicates: int = 0
    #: What the file holds for each sample, and which was read. In a long table, its columns.
    measures: list[str] = field(default_factory=list)
    measure: str | None = None
    #: The column that names the samples, if the table is long. ``id_column`` names the genes.
    sample_column: str | None = None
    #: "missing" or "keep", where zeros could stand for values that were not measured.
    zeros: str | None = None
    #: What the values were taken for, be it known or guessed.
    scale: str | None = None
    questions: list[Question] = field(default_factory=list)
    #: The heading of each sample whose name was cut out of it.
    headings: dict[str, str] = field(default_factory=dict)
    #: The notes on steps that the reader of version 1 recipes and folders did not take.
    revisions: list[str] = field(default_factory=list)
    #: The notes to show unasked, such as of a pivot or the choice of a measure.
    announcements: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class ExpressionFile:
    """An expression matrix with the annotation that its file held.

    Attributes
    ----------
    data
        Samples × genes, float64, with text ids and NaN for missing values.
    samples, genes
        Annotation, one row a sample or gene in the order of ``data``. Cells are text or missing.
    notes
        Every guess that was made, in plain sentences.
    source
        The file and the overrides.
    warnings
        Those of the notes that deserve a second look.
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

        Pass it on: ``propose_preparation(file.data, scale=file.scale)``.
        """
        return self.source.scale


@dataclass(frozen=True, eq=False)
class SampleSheet:
    """A sample sheet as read: ``table`` has one row a sample, and text or missing cells."""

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
    only_in_matrix, only_in_sheet
        Ids that found no partner. The first have missing cells in ``samples``.
    notes
        How the ids were matched, in plain sentences.
    warnings
        Those of the notes that deserve a second look.
    """

    samples: pd.DataFrame
    id_column: str
    only_in_matrix: list[str]
    only_in_sheet: list[str]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class MergedExpression:
    """Several matrices on their common genes. The fields are those of :class:`ExpressionFile`.

    ``samples[batch_column]`` names the file that each sample came from. Where files share
    sample ids, ``samples[sample_column]`` holds the ids as they were.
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
        """What the files are all known to hold, or None."""
        return known_scale(self.sources)
