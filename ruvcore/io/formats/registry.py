"""The formats that come as rows of cells, in text or in a worksheet.

Each format is a function that returns the matrix, or None if the file is not of its kind. The first
that recognises a file reads it. Any other table is read by ``tables.matrix``.
"""

import re
from functools import partial
from itertools import islice

from ruvcore.errors import InputError
from ruvcore.io.formats import firehose, gct, geo, nanostring, proteomics, quantifiers
from ruvcore.io.formats.excel import MATRIX_SHEETS
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.cells import Rows
from ruvcore.io.tables.grid import Grid
from ruvcore.io.tables.header import grid_below_header
from ruvcore.io.tables.long import read_long
from ruvcore.io.tables.matrix import read_matrix

#: The formats that have rows of their own above, below or between the values.
_LAYOUTS = (
    gct.read,
    geo.read,
    nanostring.read_rcc,
    nanostring.read_nsolver,
    proteomics.read_olink,
    proteomics.read_perseus,
    firehose.read,
)
#: The plain tables that are recognised by their headings, and so can also come as Parquet or R.
_TABLES = (proteomics.read_maxquant, quantifiers.read)


def read_rows(rows: Rows, reading: Reading) -> RawMatrix:
    """Read the matrix of a text file or a worksheet."""
    for read in _LAYOUTS:
        if matrix := read(rows, reading):
            return matrix
    return read_grid(grid_below_header(rows, reading), reading)


def read_grid(grid: Grid, reading: Reading) -> RawMatrix:
    """Read the matrix of a table whose headings are known."""
    reading.structure.columns = grid.names
    for read in _TABLES:
        if reading.options.sample_column is None and (matrix := read(grid, reading)):
            return matrix
    return read_long(grid, reading) or read_matrix(grid, reading)


def guess_worksheet(sheets: dict[str, Rows], reading: Reading) -> str:
    """Return the worksheet that most likely holds the matrix.

    That is the largest, and those with a name such as "counts" come first. If it holds no matrix,
    or has means or tests beside its samples, one with just as many samples is taken instead.
    """

    def rank(name: str) -> tuple[bool, int]:
        width = max((len(row.cells) for row in sheets[name].head[:1]), default=0)
        return bool(re.search(MATRIX_SHEETS, name.lower())), sheets[name].max_rows * width

    first, *others = sorted(sheets, key=rank, reverse=True)
    n_columns, is_plain = _try_worksheet(sheets[first])
    for name in others[:12]:
        if not is_plain and 2 * sheets[name].max_rows > sheets[first].max_rows:
            n_other, other_is_plain = _try_worksheet(sheets[name])
            if n_other >= max(n_columns, 2) and (other_is_plain or not n_columns):
                said = f"Skipped the worksheet {first!r}, which has"
                if n_columns:
                    reading.note(f"{said} other columns beside its samples.", revised=True)
                else:
                    reading.ask(f"{said} no matrix to read. Check this.", "sheet", revised=True)
                return name
    return first


def _try_worksheet(rows: Rows) -> tuple[int, bool]:
    """Read 300 rows. Return the number of value columns, and whether they were all there was."""
    start, trial = list(islice(rows.records(), 300)), Reading()
    try:
        matrix = read_rows(Rows(partial(iter, start), rows.separator, len(start), False), trial)
    except InputError:
        # GCT and GEO files say where they end, so their first rows alone are refused.
        return 0, any(row.cells[0].startswith(("!", "#1.", "^")) for row in rows.head[:10])
    # Leaving out statistics, other measures or summary rows is always recorded as a revision.
    return len(matrix.columns), not trial.structure.revisions
