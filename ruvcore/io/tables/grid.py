"""A table whose headings are known, and whose columns can be read as text or as numbers."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import dropwhile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ruvcore.core import Floats, Ints
from ruvcore.errors import InputError, counted, listing
from ruvcore.io import limits
from ruvcore.io.reading import Reading
from ruvcore.io.tables.cells import (
    ESCAPED_SEPARATOR,
    NUMBER,
    WORD,
    NumberParser,
    Rows,
    cell_kinds,
    numeric_columns,
    padded,
)
from ruvcore.io.tables.headings import column_names

_BLOCK_CHARACTERS = 1 << 21


@dataclass
class Grid:
    """A table's headings and first rows, with a way to read the whole of any of its columns."""

    headings: list[str]
    #: The first rows below the headings, each with a cell for every heading.
    first: list[list[str]]
    #: An upper bound on the number of rows.
    max_rows: int
    #: Takes the positions of some text columns and some value columns, and reads both.
    read: Callable[[list[int], list[int]], tuple[list[list[str]], Floats]]
    #: The rows that describe the columns, by name, each with a cell for every heading.
    annotation: dict[str, list[str]] = field(default_factory=dict)
    #: For text, the file's rows and the number of the last row above the values.
    origin: tuple[Rows, int] | None = None

    @cached_property
    def names(self) -> list[str]:
        """A unique name for each column, by which an option can refer to it."""
        return column_names(self.headings)

    @cached_property
    def kinds(self) -> Ints:
        """The kind of each cell in the first rows."""
        return cell_kinds(self.first, len(self.headings))

    @cached_property
    def is_numeric(self) -> Any:
        """A mask of the columns of numbers."""
        return numeric_columns(self.kinds)

    @cached_property
    def is_text(self) -> Any:
        """A mask of the columns of words. A column with only missing values is in neither mask."""
        return (self.kinds == WORD).any(axis=0) & ~self.is_numeric

    def column(self, position: int) -> list[str]:
        """Return the first cells of a column."""
        return [row[position] for row in self.first]

    def positions(self, wanted: Sequence[str]) -> list[int]:
        """Return the positions of the columns that the user has named."""
        places = {name: position for position, name in enumerate(self.names)}
        if unknown := listing(name for name in wanted if name not in places):
            raise InputError(f"There is no column {unknown}. Use {listing(self.names, 10)}.")
        return [places[name] for name in wanted]

    def first_numbers(self, positions: list[int], reading: Reading) -> Floats:
        """Return the first rows of some columns, with NaN for whatever is not a number."""
        shape = len(self.first), len(positions)
        cells = [row[position] for row in self.first for position in positions]
        others = (self.kinds[:, positions] != NUMBER).ravel()
        parser = NumberParser(Reading(reading.options), reading.structure.separator or "")
        try:
            found = parser.parse(pa.array(cells, pa.string(), mask=others), str).reshape(shape)
        except InputError:
            # One column in another notation, such as charges written "2,3", must not hide the
            # rest. If it turns out to hold values, it is refused when it is read in full.
            if len(positions) > 1:
                return np.hstack([self.first_numbers([i], reading) for i in positions])
            return np.full(shape, np.nan)
        return np.where(np.isfinite(found), found, np.nan)


def grid_of_rows(rows: Rows, headings: list[str], after: int, reading: Reading) -> Grid:
    """Make a grid of the rows below row number ``after``."""
    below = [row for row in rows.head if row.number > after]
    if 2 * len(below) < len(rows.head):
        below = rows.after(after)
    first = [padded(row.cells, len(headings)) for row in below if not _is_remark(row.cells)]
    if not first:
        raise InputError("The table has no rows of values. Check the file, or its header row.")
    read = partial(_read_rows, rows, headings, after, reading)
    return Grid(headings, first, rows.max_rows, read, origin=(rows, after))


def grid_of_columns(
    headings: list[str], n_rows: int, column: Callable[[int], Any], reading: Reading
) -> Grid:
    """Make a grid of typed columns, as in Parquet and R. ``column`` gives one as a NumPy array."""
    limits.check_shape(n_rows, len(headings))
    if not n_rows or not headings:
        raise InputError("The table is empty. Check how it was saved.")
    n_first = max(5, 60_000 // len(headings))
    first = [as_text(column(position)[:n_first]) for position in range(len(headings))]

    def where(position: int, row: int) -> str:
        return f"row {row + 1:,}, column {headings[position]!r},"

    def read(texts: list[int], wanted: list[int]) -> tuple[list[list[str]], Floats]:
        limits.check_shape(n_rows, len(texts), text=True)
        values, parser = np.empty((n_rows, len(wanted)), order="F"), NumberParser(reading)
        for place, position in enumerate(wanted):
            if (cells := column(position)).dtype.kind not in "iuf":
                cells = parser.parse(
                    pa.array(as_text(cells), pa.string()), partial(where, position)
                )
            values[:, place] = cells
        return [as_text(column(position)) for position in texts], values

    return Grid(headings, [list(row) for row in zip(*first, strict=True)], n_rows, read)


def as_text(cells: Any) -> list[str]:
    """Write typed values as a person would type them, and missing values as blanks."""
    values = np.asarray(cells, dtype=object)
    return ["" if na else _text(cell) for cell, na in zip(values, pd.isna(values), strict=True)]


def _text(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return str(cell).removesuffix(".0") if isinstance(cell, float | np.floating) else str(cell)


def _is_remark(cells: list[str]) -> bool:
    """Return True for a comment or a footnote, and False for a gene whose values are missing."""
    start = cells[0].strip()
    if len(cells) == 1 or (start.startswith("# ") and not cells[-1].strip()[-1:].isdigit()):
        return True
    return (start.startswith("#") or start.count(" ") > 2) and not "".join(cells[1:]).strip()


def _blocks(rows: Rows, after: int, remarks: list[str]) -> Iterator[list[tuple[int, str]]]:
    """Yield the records below row ``after`` in blocks. Comments go into ``remarks`` instead."""
    block, size = [], 0
    for number, record in dropwhile(lambda record: record[0] <= after, rows.records()):
        start = record[: record.find(rows.separator)]
        doubtful = rows.separator not in record or " " in start or start.startswith("#")
        if doubtful and _is_remark(cells := record.split(rows.separator, 50)):
            remarks.append(rows.clean(cells)[0][:40])
            continue
        block.append((number, record))
        size += len(record)
        if size > _BLOCK_CHARACTERS:
            yield block
            block, size = [], 0
    if block:
        yield block


def _read_rows(
    rows: Rows,
    headings: list[str],
    after: int,
    reading: Reading,
    texts: list[int],
    wanted: list[int],
) -> tuple[list[list[str]], Floats]:
    """Read the columns ``texts`` as text, and the columns ``wanted`` as numbers."""
    limits.check_shape(rows.max_rows, len(wanted))
    limits.check_shape(rows.max_rows, len(texts), text=True)
    values, done = np.empty((rows.max_rows, len(wanted))), 0
    columns: list[list[str]] = [[] for _ in texts]
    remarks: list[str] = []
    parser, width = NumberParser(reading, rows.separator), len(headings)
    is_value = np.isin(np.arange(width), wanted)
    run = slice(wanted[0], wanted[-1] + 1)
    places: Any = run if is_value[run].all() else wanted  # a slice is quicker than a list

    def convert(block: list[tuple[int, str]], cells: Any, start: int) -> None:
        def where(cell: int) -> str:
            row, position = divmod(cell, width)
            name = f" ({columns[0][start + row][:40]!r})" if columns else ""
            return f"row {block[row][0]:,}{name}, column {column_names(headings)[position]!r},"

        # Marking the other cells as null is far quicker than picking the values out.
        valid = pa.py_buffer(np.packbits(np.tile(is_value, len(block)), bitorder="little"))
        cells = pa.Array.from_buffers(pa.string(), len(cells), [valid, *cells.buffers()[1:]])
        if rows.separator in ", " and any(ESCAPED_SEPARATOR in record for _, record in block):
            cells = pc.replace_substring(cells, ESCAPED_SEPARATOR, rows.separator)
        values[start : start + len(block)] = parser.parse(cells, where).reshape(-1, width)[
            :, places
        ]

    # One block becomes numbers on a second core while the next is split into cells.
    with ThreadPoolExecutor(1) as pool:
        converting: Future[None] = pool.submit(lambda: None)
        try:
            for block in _blocks(rows, after, remarks):
                cells = _cells(block, rows.separator, width, wanted[-1] + 1)
                for column, position in zip(columns, texts, strict=True):
                    column += rows.clean(
                        cells.take(np.arange(position, len(cells), width)).to_pylist()
                    )
                converting.result()
                converting = pool.submit(convert, block, cells, done)
                done += len(block)
        finally:
            converting.result()  # of two faults, the earlier in the file is reported
    if remarks:
        reading.warn(
            f"Skipped {counted(len(remarks), 'row')} with no values: {listing(remarks, 3)}."
        )
    return columns, values[:done]


def _cells(block: list[tuple[int, str]], separator: str, width: int, needed: int) -> Any:
    """Split records into one Arrow array, with ``width`` cells for each record."""
    records = [f"{record}{separator}".encode() for _, record in block]
    data = b"".join(records)
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord(separator))
    if not np.array_equal(ends[width - 1 :: width] + 1, np.cumsum(list(map(len, records)))):
        fitted = [(row[0], _fitted(*row, separator, width, needed)) for row in block]
        return _cells(fitted, separator, width, needed)
    offsets = np.zeros(len(ends) + 1, dtype=np.int32)
    offsets[1:] = ends - np.arange(len(ends))
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data.translate(None, separator.encode()))]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def _fitted(number: int, record: str, separator: str, width: int, needed: int) -> str:
    """Pad a record that only lacks annotation, and trim one that ends in blanks. Refuse others."""
    cells = record.split(separator)
    if len(cells) >= needed and not "".join(cells[width:]).strip():
        return separator.join(padded(cells, width))
    cause = (
        "Complete the row, or remove it. If it is the last, the file may be cut short"
        if len(cells) < needed
        else "A cell may hold the separator. Put that cell in quotes, or check the header row"
    )
    raise InputError(
        f"Row {number:,} ({cells[0][:40]!r}) has {counted(len(cells), 'cell')}, and the table has "
        f"{counted(width, 'column')}. {cause}."
    )
