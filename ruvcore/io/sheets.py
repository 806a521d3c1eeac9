"""Reading a sample sheet, which is a table of text with one row for each sample."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise, takewhile

import pandas as pd

from ruvcore.errors import InputError, counted, listing
from ruvcore.io import limits
from ruvcore.io.expression import record_first_rows
from ruvcore.io.files import Content, File, unpack
from ruvcore.io.formats import excel, geo
from ruvcore.io.formats.parquet import parquet_grid
from ruvcore.io.formats.r import r_grid
from ruvcore.io.formats.text import text_rows
from ruvcore.io.guard import guarded
from ruvcore.io.matching import base_name, check_replacements
from ruvcore.io.parsed import SampleSheet
from ruvcore.io.reading import Options, Reading
from ruvcore.io.tables.cells import NUMBER, Row, Rows, cell_kinds, padded
from ruvcore.io.tables.header import note_skipped, read_headings, row_numbered, usual_width
from ruvcore.io.tables.headings import (
    column_names,
    describing_samples,
    is_counter,
    is_id_heading,
    is_row_number_heading,
    normalized,
)

#: The characters at which sample names can be split, the most usual first.
NAME_SEPARATORS = {"_": "Underscore", "-": "Hyphen", ".": "Full stop", " ": "Space"}


@guarded
def read_sample_sheet(
    path_or_file: File,
    *,
    name: str | None = None,
    header_row: int | None = None,
    id_column: str | None = None,
    sheet: str | None = None,
    member: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    replace: Mapping[str, Mapping[str, str]] | None = None,
) -> SampleSheet:
    """Read a sample sheet from delimited text, Excel, Parquet, an R file or a GEO file.

    Every cell stays text, as it was typed.

    Parameters
    ----------
    path_or_file, name, header_row, sheet, member, separator, encoding
        The same as for ``read_expression``.
    id_column, replace
        The same as for ``join_samples``. They are recorded with the sheet, and take effect when
        it is joined.
    decimal
        The decimal mark, ``"."`` or ``","``. It too takes effect when the sheet is joined.

    Returns
    -------
    SampleSheet
        Pass it to ``join_samples``, which finds the column of ids unless ``id_column`` is given.

    Raises
    ------
    InputError
        If the file is damaged, has no rows, or has rows with more cells than headings.

    Examples
    --------
    >>> read_sample_sheet(b"sample;tissue\\n007;liver\\n008;lung").table
      sample tissue
    0    007  liver
    1    008   lung
    """
    options = Options(
        header_row=header_row,
        id_column=id_column,
        sheet=sheet,
        member=member,
        separator=separator,
        encoding=encoding,
        decimal=decimal,
    )
    recorded = options.given() | ({"replace": check_replacements(replace)} if replace else {})
    content, reading = Content.of(path_or_file, name), Reading(options)
    with reading.naming(content.name):
        table = pd.DataFrame(_read_columns(content, reading), dtype=object)
        if table.empty:
            raise InputError("The sample sheet has no rows. Check the file, or its header row.")
    reading.structure.columns = list(table.columns)
    source = dataclasses.replace(content.source(), options=recorded)
    return SampleSheet(
        table.mask(table == ""), reading.notes, source, reading.warnings, reading.structure
    )


def split_sample_names(sample_ids: Iterable[str], *, marks: str | None = None) -> pd.DataFrame:
    """Make a sheet of sample names: ``01_a_M.CEL`` gives the columns ``part 1`` to ``part 3``.

    The names are split at any of ``marks``. Folders and file endings are dropped, and so are the
    parts that all names share.
    """
    index = pd.Index(list(sample_ids))
    marks = guess_name_separator(index) if marks is None else marks
    parts = [re.split(f"[{re.escape(marks)}]", base_name(name)) if marks else [] for name in index]
    table = pd.DataFrame(parts, index=index, dtype=object).rename(columns=lambda i: f"part {i + 1}")
    table = table.mask(table.isna() | (table == ""))
    return table.loc[:, table.nunique(dropna=False) > 1]


def guess_name_separator(sample_ids: Iterable[str]) -> str:
    """Return the first separator that most of the names have, or "" if there is none."""
    names = [base_name(name) for name in sample_ids]
    return next((s for s in NAME_SEPARATORS if 2 * sum(s in n for n in names) > len(names)), "")


def text_columns(
    kind: str, content: Content, reading: Reading, *, genes: bool = False
) -> dict[str, list[str]]:
    """Return the columns of a Parquet table or an R data frame, as text."""
    grid = (
        parquet_grid(content, reading)
        if kind == "parquet"
        else r_grid(content, reading, genes=genes)
    )
    return dict(zip(grid.names, grid.read(list(range(len(grid.names))), [])[0], strict=True))


def _read_columns(content: Content, reading: Reading) -> dict[str, list[str]]:
    kind, content = unpack(content, reading)
    if kind == "h5ad":
        raise InputError(
            "An AnnData file brings its own sample sheet. Give it as the expression table."
        )
    if kind in ("parquet", "r"):
        return text_columns(kind, content, reading)
    if kind == "excel":
        rows = excel.excel_rows(content, reading, excel.SAMPLE_SHEETS)
    else:
        rows = text_rows(content, reading, numbers=False)
    record_first_rows(rows, reading)
    from_geo = geo.read_sheet(rows, reading)
    return _read_table(rows, reading) if from_geo is None else from_geo


def _read_table(rows: Rows, reading: Reading) -> dict[str, list[str]]:
    """Return the columns below the header row of a text file or worksheet."""
    number = reading.options.header_row
    if number is None:
        header: Row | None = _guess_header(rows.head, reading.options.id_column)
    else:
        header = row_numbered(rows, number) if number else None
    start = reading.structure.header_row = header.number if header else 0
    if not (first := rows.after(start)):
        return {}
    note_skipped([row for row in rows.head if row.number < start], reading)
    commas = rows.is_text and rows.separator == "," and reading.options.decimal != "."
    split = header is not None and commas and _has_decimal_commas(header, first, reading)
    if header:
        headings = read_headings(header, header.width if split else usual_width(first), reading)
    else:
        headings = [""] * max(row.width for row in first)
    limits.check_shape(rows.max_rows, len(headings), text=True)
    pairs = (pair for row in first for pair in zip(headings, row.cells, strict=False))
    recurring = next((heading for heading, cell in pairs if cell and heading == cell), None)
    if recurring and number is None and not any(map(is_id_heading, headings)):
        reading.warn(
            f"The heading {recurring!r} also occurs in its column. If the sheet has no headings, "
            "add them or set the header row to 0, so that its first sample is not lost."
        )
    body, comments, mended = [], [], []
    for row in (row for row in rows if row.number > start):
        if row.cells[0].startswith("#") and row.n_filled == 1 < len(headings):
            comments.append(row.cells[0][:40])
        elif (len(row.cells) if split else row.width) > len(headings) and rows.is_text:
            body.append(_mend_long_row(row, len(headings), commas))
            mended.append(next(a for a, b in zip(body[-1], row.cells, strict=False) if a != b))
        else:
            body.append(row.cells)
    if mended:
        reading.warn(
            f"Found {counted(len(mended), 'row')} with too many cells, and read the extra commas "
            f"as decimal commas, as in {mended[0]!r}. Check those numbers."
        )
    if comments:
        reading.note(f"Skipped {counted(len(comments), 'comment')}: {listing(comments, 3)}.")
    if short := [cells[0] for cells in body if len(cells) < len(headings)]:
        reading.warn(f"The row of {listing(short)} has too few cells. The last were left blank.")
    headings = padded(headings, max([len(headings), *map(len, body)]))
    columns = zip(*(padded(cells, len(headings)) for cells in body), strict=True)
    named = zip(column_names(headings), headings, columns, strict=False)
    return {name: list(cells) for name, heading, cells in named if heading or any(cells)}


# Finding the header row


def _guess_header(head: list[Row], id_column: str | None) -> Row:
    """Return the first row that is about as full as the fullest, and is not a title or comment."""
    for row, below in pairwise(head):
        if row.cells[0] in ("[Data]", "[BCLConvert_Data]"):  # an Illumina sample sheet
            return below
    head = [row for row in head if not row.cells[0].startswith("sep=")] or head  # a hint to Excel
    most = max(row.n_filled for row in head)
    rows = [row for row in head if not (row.cells[0].startswith("#") and row.width < most)] or head
    full = [
        row
        for row in rows
        if 2 * row.n_filled > most or (row.n_filled == most - 1 and " " not in row.cells[0])
    ]
    if header := _header_below_descriptions(full):
        named = id_column in full[0].cells and id_column not in header.cells
        return full[0] if named else header
    untitled = (row for row, below in pairwise(full) if not _is_title(row, below))
    return next(untitled, full[-1] if full else rows[0])


def _header_below_descriptions(rows: list[Row]) -> Row | None:
    """Return the header that stands below rows which describe the columns, as in cBioPortal.

    Those rows start with #, or include a row of column types among the first six.
    """
    n_marked = len(list(takewhile(lambda row: row.cells[0].startswith("#"), rows)))
    places = [n_marked] if n_marked else []
    for place, row in enumerate(rows[:6]):
        if (
            2 * sum(c.lstrip("#") in ("STRING", "NUMBER", "BOOLEAN") for c in row.cells)
            > row.n_filled
        ):
            places = list(range(max(place + 1, n_marked), 7))
    found = (rows[i] for i in places if i < len(rows) and _holds_headings(rows[i], rows[i + 1 :]))
    return next(found, None)


def _holds_headings(row: Row, below: list[Row]) -> bool:
    """Return True if the first row without a # is the header, and False if it is a sample.

    Headings are not numbers, do not recur in their columns, and include a familiar one.
    """
    cells = [(i, cell) for i, cell in enumerate(row.cells) if cell]
    if (
        {cell for _, cell in cells} <= {"PATIENT", "SAMPLE"}  # whom each column describes
        or any(other.cells[i : i + 1] == [cell] for i, cell in cells for other in below)
        or (cell_kinds([row.cells], len(row.cells)) == NUMBER).any()
    ):
        return False
    words = [cell for _, cell in cells if not is_row_number_heading(cell)]  # a sample may be V1
    return not row.cells[0] or bool(describing_samples(words)) or any(map(is_id_heading, words))


def _is_title(row: Row, below: Row) -> bool:
    """Tell a title from a header that has no heading over the ids."""
    if not below.cells[0]:
        return row.width < below.width
    sentence = " " in row.cells[0] and (row.n_filled == 1 or bool(describing_samples(below.cells)))
    shorter = bool(row.cells[0]) and row.n_filled < below.n_filled
    return shorter and (sentence or is_id_heading(below.cells[0]))


# Decimal commas without quotes, in a file that is separated by commas


def _has_decimal_commas(header: Row, first: list[Row], reading: Reading) -> bool:
    """Return True if decimal commas make the rows longer than the header, and not R's row names.

    Row names make every row exactly one cell longer, and put the first heading over the second
    cells.
    """
    long = [row for row in first if row.width > header.width]
    if not (long and header.cells[0] and header.cells[-1] and all(map(_splits_a_number, long))):
        return False
    if reading.options.decimal or any(
        len(row.cells) == header.width or row.width > header.width + 1 for row in first
    ):
        return True
    names, second = ([row.cells[i] for row in long] for i in (0, 1))
    second_is_no_id = len(set(second)) < len(second) or all(map(str.isdigit, second))
    heading = normalized(header.cells[0]).removeprefix("sample")
    return second_is_no_id and not is_counter(names) and heading in ("", "id", "name")


def _runs_of_integers(row: Row) -> list[tuple[bool, list[str]]]:
    """Cut the cells after a row's id into runs, each marked True if it holds whole numbers."""
    runs = groupby(row.cells[1:], lambda cell: bool(re.fullmatch(r"[-+]?\d+", cell)))
    return [(whole, list(run)) for whole, run in runs]


def _splits_a_number(row: Row) -> bool:
    """Return True if two cells of a row could be the halves of a number such as ``7,1``."""
    return any(whole and len(run) > 1 for whole, run in _runs_of_integers(row))


def _mend_long_row(row: Row, width: int, commas: bool) -> list[str]:
    """Rejoin the numbers that decimal commas have split, if that can be done in only one way."""
    cause = "A cell may hold the separator. Put that cell in quotes"
    if commas and _splits_a_number(row):
        cells, clear = row.cells[:1], True
        for whole, run in _runs_of_integers(row):
            if whole and len(run) > 1:
                clear &= len(run) % 2 == 0 and all(map(str.isdigit, run[1::2]))
                cells += map(",".join, zip(run[::2], run[1::2], strict=False))
            else:
                cells += run
        if clear and len(cells) == width:
            return cells
        cause = "A number may have a decimal comma. Write it with a point or in quotes"
    raise InputError(
        f"Row {row.number:,} ({row.cells[0][:40]!r}) has {counted(len(row.cells), 'cell')}, and "
        f"the sheet has {counted(width, 'column')}. {cause}, or check the header row."
    )
