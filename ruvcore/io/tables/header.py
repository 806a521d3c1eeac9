"""Finding the row of headings in a table of numbers."""

import re
from collections import Counter
from itertools import pairwise, takewhile

import numpy as np

from ruvcore.core import Ints
from ruvcore.errors import InputError, counted, listing
from ruvcore.io.reading import Reading
from ruvcore.io.tables.cells import (
    BLANK,
    NUMBER,
    WORD,
    Row,
    Rows,
    cell_kinds,
    numeric_columns,
    padded,
)
from ruvcore.io.tables.grid import Grid, grid_of_rows
from ruvcore.io.tables.headings import (
    GENE_IDS,
    describing_genes,
    describing_samples,
    is_id_heading,
    make_unique,
)

#: Only so many columns are looked at. The headings of a wider table are no harder to find.
_COLUMNS = 400


def grid_below_header(rows: Rows, reading: Reading) -> Grid:
    """Return the table of numbers, below any titles and any rows that describe its columns."""
    number = reading.options.header_row
    head = rows.head if not number else [row_numbered(rows, number), *rows.after(number)]
    if len(head) < 2:
        raise InputError("The table has no rows of values. Check the file, or its header row.")
    width = usual_width(head[1:])
    # The lower half of the first rows shows which columns, after the first, hold numbers.
    body = [row.cells for row in head[len(head) // 2 :] if row.n_filled > 1] or [head[-1].cells]
    columns = 1 + np.flatnonzero(numeric_columns(cell_kinds(body, min(width, _COLUMNS)))[1:])
    if not len(columns):
        raise InputError(
            "No column holds numbers, so this is no expression table. It may be a sample sheet "
            "or a gene list. Otherwise, check the separator."
        )
    top, first = _split_at_numbers(head, columns, width, number)
    if number is not None:
        header = head[0] if number else None
    elif _could_be_header(first, top) and _numbers_are_headings(first, head, columns, width):
        header = first
    else:
        header = max(top, key=lambda row: _header_score(row, columns, width), default=None)
    if header is None:
        reading.structure.header_row = 0
        if number is None and not reading.in_zip:
            reading.warn("The table has no header row, so its columns are named after the file.")
        start = (top or [first])[0]
        note_skipped([row for row in head if row.number < start.number], reading)
        return grid_of_rows(rows, [""] * width, start.number - 1, reading)

    headings = read_headings(header, width, reading)
    describing = [row for row in top if row != header and len(row.cells) >= width]
    if len(columns) == 1:  # a word in the only column of numbers may well be a stray
        describing = [row for row in describing if row.number < header.number]
    # A row such as "batch" holds numbers that are not values. In capitals it could be a gene.
    describing += takewhile(
        lambda row: not row.cells[0].isupper() and describing_samples(row.cells[:1], rows=True),
        (row for row in head if row.number >= first.number and row != header),
    )
    note_skipped(
        [r for r in rows.head if r.number < header.number and r not in describing], reading
    )
    grid = grid_of_rows(rows, headings, max(row.number for row in [header, *describing]), reading)
    grid.annotation = annotation_rows(describing, len(headings), int(columns[0]))
    if describing:
        reading.note(
            f"Read the row {listing(grid.annotation)} as describing the columns, not as values.",
            warn=describing[-1].number > header.number,
        )
    return grid


def row_numbered(rows: Rows, number: int) -> Row:
    """Return the row that the user named as the header."""
    row = next((row for row in rows if row.number >= number), None)
    if row is None or row.number != number:
        raise InputError(f"Row {number:,} is blank, or past the end. Choose another header row.")
    return row


def usual_width(rows: list[Row]) -> int:
    """Return the commonest number of cells, without the blanks that trailing separators make."""
    lengths = Counter(len(row.cells) for row in rows if len(row.cells) > 1) or Counter([1])
    usual = max(lengths, key=lambda length: (lengths[length], length))
    return min(usual, max(1, *(row.width for row in rows)))


def read_headings(header: Row, width: int, reading: Reading) -> list[str]:
    """Return a heading for each column, and note which row they came from."""
    reading.structure.header_row = header.number
    reading.note(f"The headings are in row {header.number:,}.")
    if _is_one_short(header, width):
        reading.note(
            "The header is one cell short, as R writes it, so the first column has no heading.",
            warn=is_id_heading(header.cells[0]),
        )
    return _aligned(header, max(width, header.width))


def annotation_rows(rows: list[Row], width: int, n_leading: int) -> dict[str, list[str]]:
    """Name each row that describes the columns by the first text in its leading cells."""
    names = make_unique(next(filter(None, r.cells[:n_leading]), f"row {r.number}") for r in rows)
    return {name: padded(row.cells, width) for name, row in zip(names, rows, strict=True)}


def note_skipped(rows: list[Row], reading: Reading) -> None:
    """Note the rows above the table that were not used."""
    if rows:
        start = next(filter(None, rows[0].cells))[:40]
        reading.note(f"Skipped {counted(len(rows), 'row')} above the table, starting {start!r}.")


def _is_one_short(header: Row, width: int) -> bool:
    """Return True if a header has no cell over the row names, which is how R writes it."""
    # If it starts with "gene" and has a blank cell at its end, then the last column lacks a name.
    ends_blank = len(header.cells) >= width and is_id_heading(header.cells[0])
    return header.width == width - 1 and bool(header.cells[0]) and not ends_blank


def _aligned(header: Row, width: int) -> list[str]:
    return padded(["", *header.cells] if _is_one_short(header, width) else header.cells, width)


def _split_at_numbers(
    head: list[Row], columns: Ints, width: int, number: int | None
) -> tuple[list[Row], Row]:
    """Return the rows of words that could be the header, and the first row of numbers."""
    rows = [
        row
        for row in head[:200]
        if row.number == number or not row.cells[0].startswith("#") or row.width == width
    ]
    cells = [_aligned(row, width) for row in rows]
    kinds = cell_kinds([[row[i] for i in columns] for row in cells], len(columns))
    filled = (kinds != BLANK).sum(axis=1)
    full = 2 * filled > len(columns)
    censored = np.array([row[columns[0]].startswith(("<", ">")) for row in cells], dtype=bool)
    wordy = full & ~censored & (2 * (kinds == WORD).sum(axis=1) > filled)
    # Numbers above a row that is obviously the header, such as a date, are not data.
    headed = (i for i, row in enumerate(rows) if is_id_heading(row.cells[0]) or not row.cells[0])
    obvious = 0 if number is not None else next((i for i in headed if wordy[i] or i > 5), 0)
    # A few words above a full row of words name groups of its columns.
    over_groups = ~full & ~(kinds == NUMBER).any(axis=1) & (kinds == WORD).any(axis=1)
    over_groups &= np.append(wordy[1:], False)
    top: list[Row] = []
    for place, row in enumerate(rows):
        if row.number == number or wordy[place]:
            top.append(row)
        elif over_groups[place] or (place < obvious and wordy[obvious] and not top):
            continue
        elif full[place] or (top and (row.n_filled > 1 or len(row.cells) == width)):
            return top, row
    return top, head[-1]


def _could_be_header(row: Row, top: list[Row]) -> bool:
    """Return True if a row of numbers has no words above it, or alone has a heading for the ids."""
    return not top or (
        is_id_heading(row.cells[0])
        and len(row.cells[0]) > 1
        and not any(
            is_id_heading(above.cells[0]) or not above.cells[0] or len(above.cells) < len(row.cells)
            for above in top
        )
    )


def _header_score(row: Row, columns: Ints, width: int) -> tuple[float, ...]:
    """Rank a row of words. The header tells the columns apart, and has a heading for the ids."""
    cells, short = _aligned(row, width), _is_one_short(row, width)
    distinct = len({cells[i] for i in columns} - {""}) / len(columns)
    is_title = short and " " in row.cells[0]
    return not is_title, distinct > 0.5, is_id_heading(cells[0]), not short, distinct


def _numbers_are_headings(row: Row, head: list[Row], columns: Ints, width: int) -> bool:
    """Tell samples called 1, 2, 3 from the first values of a table that has no header."""
    below = [padded(other.cells, width) for other in head if other.number > row.number][:50]
    corner, cells = row.cells[0], [padded(row.cells, width)[i] for i in columns]
    kinds = cell_kinds([row.cells, *below], min(width, _COLUMNS))
    if (
        not corner
        or is_id_heading(corner)
        or len(row.cells) == width - 1
        or (describing_genes([corner]) and not corner.isupper())
        or ((kinds[0] == WORD) & numeric_columns(kinds[1:])).any()
    ):
        return True
    if not all(cell.isdecimal() for cell in cells) or len(set(cells)) < len(cells):
        return False
    is_word = len(cells) > 1 and re.fullmatch(r"[^\d_]+", corner)
    if is_word and len(below) > 4 and all(GENE_IDS.match(other[0]) for other in below):
        return True
    rising = len(cells) > 3 and all(int(b) - int(a) == 1 for a, b in pairwise(cells))
    leading_zeros = any(len(cell) > 1 and cell.startswith("0") for cell in cells)
    decimals = [bool(re.search("[.,]", other[i])) for other in below for i in columns]
    over_fractions = len(cells) > 2 and bool(decimals) and np.mean(decimals) > 0.9
    return bool(rising or leading_zeros or over_fractions) and bool((kinds[0] == NUMBER).any())
