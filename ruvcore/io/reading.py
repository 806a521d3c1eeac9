"""The state that the steps of reading one file share: the user's options, and notes on guesses."""

import codecs
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ruvcore.core import Floats, names, one_of, whole
from ruvcore.core.validation import flag
from ruvcore.errors import InputError, listing
from ruvcore.io.parsed import FileStructure
from ruvcore.preprocessing.scale import SCALES

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
DECIMALS = {".": "Point (1.5)", ",": "Comma (1,5)"}
DUPLICATES = {
    "keep": "Keep each, numbered",
    "sum": "Add them up",
    "mean": "Take their mean",
    "highest": "Keep the highest on average",
    "first": "Keep the first",
}
ZEROS = {"missing": "Not measured", "keep": "True zeros"}
ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Western (Windows-1252)",
    "mac-roman": "Western (Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp949": "Korean",
}


class ReadError(InputError):
    """A file could not be read. ``structure`` holds what was found before that."""

    def __init__(self, message: str, structure: FileStructure | None = None) -> None:
        super().__init__(message)
        self.structure = structure or FileStructure()


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of ``read_expression``, validated. None leaves the choice to the reader."""

    genes_in_rows: bool | None = None
    header_row: int | None = None
    id_column: str | None = None
    value_columns: Sequence[str] | None = None
    sheet: str | None = None
    member: str | None = None
    duplicates: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    measure: str | None = None
    sample_column: str | None = None
    zeros: str | None = None
    scale: str | None = None

    def __post_init__(self) -> None:
        if self.genes_in_rows is not None:
            flag("genes_in_rows", self.genes_in_rows)
        for name in ("id_column", "sheet", "member", "encoding", "measure", "sample_column"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be a name, as text; got {getattr(self, name)!r}.")
        lists = {"duplicates": DUPLICATES, "separator": SEPARATORS, "decimal": DECIMALS}
        for name, choices in (lists | {"zeros": ZEROS, "scale": SCALES}).items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), choices)
        if self.header_row is not None:
            vars(self)["header_row"] = whole("header_row", self.header_row, 0)
        if (given := self.value_columns) is not None:
            listed = list(given) if pd.api.types.is_list_like(given) else given
            vars(self)["value_columns"] = list(names("value_columns", listed))
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError) as error:
                raise InputError(
                    f"{self.encoding!r} is no text encoding. Use one such as 'utf-8' or 'cp1250'."
                ) from error

    def given(self) -> dict[str, Any]:
        """Return the options that the user set."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass
class Reading:
    """One reading of one file. Each step takes its options from here, and reports here.

    There are four kinds of report. A *note* is only listed. An *announcement* is also shown beside
    the file's name. A *warning* asks the user to check something. A *question* is a warning that
    the Data page needs answered before it opens the study.

    A report with ``revised=True`` is about a step that ruvcore did not take when it saved work in
    format version 1. It explains to the owner of such work why the values have changed.
    """

    options: Options = field(default_factory=Options)
    #: The file's name without its endings, for a sample that has no name of its own.
    stem: str = "sample"
    #: True for one of a zip's many one-sample files, whose samples are named by the zip's reader.
    in_zip: bool = False
    structure: FileStructure = field(default_factory=FileStructure)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: The scale that the format declares. It is believed unless the values contradict it.
    scale: str | None = None
    #: Whether the format writes 0 for what it did not measure.
    zero_is_missing: bool = False

    def note(self, sentence: str, *, warn: bool = False, revised: bool = False) -> None:
        """Record a step or a guess, unless it has been recorded already."""
        if sentence in self.notes:
            return
        self.notes.append(sentence)
        if warn:
            self.warnings.append(sentence)
        if revised:
            self.structure.revisions.append(sentence)

    def announce(self, sentence: str, *, revised: bool = False) -> None:
        """Record a step that is not a guess, but makes the matrix look unlike the file."""
        self.note(sentence, revised=revised)
        self.structure.announcements.append(sentence)

    def warn(self, sentence: str, *, revised: bool = False) -> None:
        """Record something that the user should check."""
        self.note(sentence, warn=True, revised=revised)

    def ask(self, sentence: str, option: str, *, revised: bool = False) -> None:
        """Record a guess on thin evidence, which the user can settle by giving ``option``."""
        self.warn(sentence, revised=revised)
        self.structure.questions[sentence] = option

    def include(self, other: "Reading", prefix: str = "") -> None:
        """Add the notes and warnings of another reading."""
        for sentence in other.notes:
            self.note(prefix + sentence, warn=sentence in other.warnings)

    def choose_sheet(self, offered: Sequence[str], guess: str, noun: str) -> str:
        """Return which of a file's several tables to read: the user's choice, or the guess."""
        chosen = guess if self.options.sheet is None else self.options.sheet
        self.structure.sheets, self.structure.sheet = list(offered), chosen
        if chosen not in offered:
            raise InputError(f"There is no {noun} {chosen!r}. Choose among {listing(offered, 20)}.")
        if others := listing(name for name in offered if name != chosen):
            said = f"Read the {noun} {chosen!r}. The file also has {others}."
            self.note(said, warn=self.options.sheet is None)
        return chosen

    @contextmanager
    def naming(self, name: str) -> Iterator[None]:
        """Start each InputError in the block with the file's name, and attach the structure."""
        try:
            yield
        except InputError as error:
            raise ReadError(f"{name}: {error}", self.structure) from error.__cause__


@dataclass
class RawMatrix:
    """A matrix as it stands in its file: in the file's orientation, with its ids unchecked.

    Each annotation has one entry for each row or column, and blank text where that is missing.
    """

    values: Floats
    rows: list[str]
    columns: list[str]
    genes_in_rows: bool
    row_annotation: dict[str, list[str]] = field(default_factory=dict)
    column_annotation: dict[str, list[str]] = field(default_factory=dict)
    id_header: str = ""

    def keep_rows(self, kept: Sequence[int]) -> None:
        """Keep only these rows. If they are consecutive, the values are not copied."""
        run = len(kept) and list(kept) == list(range(kept[0], kept[-1] + 1))
        self.values = self.values[kept[0] : kept[-1] + 1] if run else self.values[list(kept)]
        self.rows = [self.rows[row] for row in kept]
        self.row_annotation = {n: [c[row] for row in kept] for n, c in self.row_annotation.items()}
