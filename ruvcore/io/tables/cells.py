"""The rows and cells of a text file or worksheet, and reading cells as numbers."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ruvcore.core import Floats, Ints
from ruvcore.errors import InputError
from ruvcore.io import limits
from ruvcore.io.reading import Reading
from ruvcore.io.write.text import unguarded

#: The kinds of cell.

BLANK, MISSING, NUMBER, WORD = range(4)
#: What stands for a missing value, in lower case.
MISSING_WORDS = ("na", "n/a", "n.a.", "nan", "null", "#n/a", "<na>")
_NO_NUMBER = pa.array(["", *MISSING_WORDS, "none", "filtered", "-nan", "-", "–", "—", ".", "?"])
#: What can stand between the thousands of a number, apart from a point or a comma.
THOUSANDS_GAPS = " '’\u00a0\u202f\u2009"
_ANY_NUMBER = (
    rf"^[-+−]?((\d+|\d{{1,3}}([.,{THOUSANDS_GAPS}]\d{{3}})+)([.,]\d*)?|[.,]\d+|(?i:inf(inity)?))"
    r"([eE][-+−]?\d+)?$"
)
_PLAIN_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+|(?i:inf(inity)?))([eE][-+]?\d+)?$"
#: This stands for a separator inside a cell, so that a plain split finds the cells of any record.
ESCAPED_SEPARATOR = "\0"


class Row(NamedTuple):
    """One row. Its ``number`` counts from 1, as in a spreadsheet or an editor."""

    number: int
    cells: list[str]

    @property
    def n_filled(self) -> int:
        """The number of cells that are not blank."""
        return len(self.cells) - self.cells.count("")

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is not blank."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)


@dataclass(eq=False)
class Rows:
    """The rows of a text file or worksheet. They can be iterated over more than once."""

    #: Yields each row that is not blank as a record: its number, and its cells joined up.
    records: Callable[[], Iterator[tuple[int, str]]]
    separator: str
    #: An upper bound on the number of rows.
    max_rows: int
    #: False for a worksheet.
    is_text: bool = True
    #: Opens the file, if it is UTF-8 text.
    open_utf8: Callable[[], IO[bytes]] | None = None
    reading: Reading = field(default_factory=Reading)

    def __iter__(self) -> Iterator[Row]:
        for number, record in self.records():
            limits.check_shape(1, record.count(self.separator) + 1)
            if any(cells := self.clean(record.split(self.separator))):
                yield Row(number, cells)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, on which the guesses are based."""
        return self.after(0)

    def after(self, number: int) -> list[Row]:
        """Return up to 1,000 rows below a row, or as few as 25 if the table is very wide."""
        rows, n_cells = [], 0
        for row in (row for row in self if row.number > number):
            rows.append(row)
            n_cells += len(row.cells)
            if len(rows) >= (25 if n_cells > 60_000 else 1000) or n_cells > limits.MOST_IDS:
                break
        return rows

    def until(self, end_mark: str) -> "Rows":
        """Return the rows above the line that ends a table. A file without it is refused."""

        def records() -> Iterator[tuple[int, str]]:
            for number, record in self.records():
                if record.lstrip().startswith(end_mark):
                    return
                yield number, record
            raise InputError(
                f"The line {end_mark} is missing, so the table may be cut short. Download or copy "
                "the file again."
            )

        return replace(self, records=records)

    def clean(self, cells: list[str]) -> list[str]:
        """Strip cells of spaces, and of the apostrophe that exports put before a formula sign."""
        together = "".join(cells)
        if ESCAPED_SEPARATOR in together:
            cells = [cell.replace(ESCAPED_SEPARATOR, self.separator) for cell in cells]
        if not self.is_text or "'" not in together:
            return list(map(str.strip, cells))
        typed = [cell.strip(" ") for cell in cells]
        if (meant := list(map(unguarded, typed))) != typed:
            self.reading.note(
                "Dropped the apostrophe that keeps spreadsheets from taking some ids for formulas."
            )
        return [new if new != old else old.strip() for new, old in zip(meant, typed, strict=True)]


def padded(cells: Sequence[str], width: int) -> list[str]:
    """Return exactly ``width`` cells, by dropping the last ones or adding blanks."""
    return [*cells[:width], *[""] * (width - len(cells))]


def cell_kinds(rows: Sequence[Sequence[str]], width: int) -> Ints:
    """Return, for each cell, BLANK, MISSING, NUMBER (in any notation) or WORD."""
    cells = pa.array([cell for row in rows for cell in padded(row, width)], pa.string())
    kinds = np.full(len(cells), WORD, dtype=np.int8)
    kinds[_mask(pc.match_substring_regex(cells, _ANY_NUMBER))] = NUMBER
    kinds[_mask(pc.is_in(pc.ascii_lower(cells), _NO_NUMBER))] = MISSING
    kinds[_mask(pc.equal(cells, ""))] = BLANK
    return kinds.reshape(len(rows), width)


def numeric_columns(kinds: Ints) -> Any:
    """Return a mask of the columns that hold numbers, even if they have some stray words."""
    numbers = (kinds == NUMBER).sum(axis=0)
    return (numbers > 0) & (2 * numbers >= (kinds == WORD).sum(axis=0))


class NumberParser:
    """Parses the cells of one table, a block at a time.

    The first block that has a point or a comma decides which of them is the decimal mark.
    """

    def __init__(self, reading: Reading, separator: str = "") -> None:
        self._reading, self._separator, self._decimal = reading, separator, reading.options.decimal
        #: Whether the other mark separates thousands. It is None until that is known.
        self._grouped = True if self._decimal else None
        #: Whether every block so far could be parsed as it stood, which is the quick way.
        self._clean = True

    def parse(self, cells: Any, where: Callable[[int], str]) -> Floats:
        """Parse an Arrow array of text. ``where`` describes a cell's place, for error messages."""
        if self._decimal is None and self._separator == ";":
            self._find_decimal_mark(cells, where)
        if self._clean and self._decimal != ",":
            try:
                return self._cast(cells)
            except pa.ArrowInvalid:
                self._clean = False
        typed = pc.utf8_trim_whitespace(cells)
        cells = pc.if_else(pc.is_in(pc.ascii_lower(typed), _NO_NUMBER), None, typed)
        if self._decimal is None:
            self._find_decimal_mark(cells, where)
        if self._decimal == ",":  # the two marks are swapped, so that a stray point is refused
            valid, offsets, data = cells.buffers()
            swapped = pa.py_buffer(data.to_pybytes().translate(bytes.maketrans(b".,", b",.")))
            cells = pa.Array.from_buffers(
                cells.type, len(cells), [valid, offsets, swapped], offset=cells.offset
            )
        try:
            return self._cast(cells)
        except pa.ArrowInvalid:
            cells = self._drop_thousands_marks(pc.replace_substring(cells, "−", "-"))
        strays = np.flatnonzero(~_mask(pc.match_substring_regex(cells, _PLAIN_NUMBER), null=True))
        if not len(strays):
            return self._cast(pc.utf8_ltrim(cells, "+"))
        text, place = typed[strays[0]].as_py(), where(int(strays[0]))
        if re.match(_ANY_NUMBER, text):
            raise InputError(
                f"{text!r} in {place} is not written like the other numbers. Correct it, or say "
                "which sign is the decimal mark."
            )
        raise InputError(
            f"{text[:40]!r} in {place} is not a number. Correct it, blank it if the value is "
            "missing, or leave that column out."
        )

    def _cast(self, cells: Any) -> Floats:
        values = np.asarray(pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False))
        if self._decimal is None and (np.floor(values) < values).any():
            self._decimal = "."
        return values

    def _drop_thousands_marks(self, cells: Any) -> Any:
        if self._grouped is None and pc.any(pc.match_substring(cells, ",")).as_py():
            self._grouped = bool(pc.any(pc.match_substring_regex(cells, r"\d,\d{3}[.,]\d")).as_py())
        marks = f"[{THOUSANDS_GAPS}{',' if self._grouped else ''}]"
        grouped = pc.match_substring_regex(
            cells, rf"^[-+]?[1-9]\d{{0,2}}({marks}\d{{3}})+(\.\d*)?$"
        )
        if not pc.any(grouped).as_py():
            return cells
        self._reading.note("Numbers have separators between the thousands.")
        return pc.if_else(grouped, pc.replace_substring_regex(cells, marks, ""), cells)

    def _find_decimal_mark(self, cells: Any, where: Callable[[int], str]) -> None:
        """Decide between 1.5 and 1,5 from some 2,000 cells, or refuse if 1,234 could be either."""
        marked = np.flatnonzero(_mask(pc.match_substring_regex(cells, r"\d[.,]\d")))
        if not len(marked):
            return
        seen = cells.take(marked[:: 1 + len(marked) // 2000]).to_pylist()
        if votes := [mark for text in seen if (mark := _proven_decimal_mark(text.strip()))]:
            self._decimal = max(".,", key=votes.count)
        else:
            self._decimal = mark = "," if any("," in text for text in seen) else "."
            has_integers = pc.any(pc.match_substring_regex(cells, r"^\s*-?\d+\s*$")).as_py()
            usual = (self._separator == ";") == (mark == ",")
            if (has_integers and (mark == "," or not usual)) or not (
                usual or mark == "." or len(seen) > 50
            ):
                raise InputError(
                    f"{seen[0].strip()!r} in {where(int(marked[0]))} could have three decimals, "
                    "or a separator between the thousands. Say which sign is the decimal mark."
                )
        if self._decimal == ",":
            self._reading.note("Numbers have decimal commas.")


def _proven_decimal_mark(text: str) -> str | None:
    """Return the decimal mark that a number proves, or None for a number such as 1,234."""
    marks = re.findall("[.,]", text)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return None if re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", text) else str(marks[-1])


def _mask(flags: Any, *, null: bool = False) -> Any:
    """Turn Arrow's booleans into NumPy's."""
    return flags.fill_null(null).to_numpy(zero_copy_only=False)
