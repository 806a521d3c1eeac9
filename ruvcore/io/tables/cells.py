"""Cells of text as numbers, a block at a time."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ruvcore.core import Floats, Ints
from ruvcore.errors import InputError
from ruvcore.io.reading import Reading

BLANK, MISSING, NUMBER, WORD = range(4)
#: What stands for a missing value, in lower case.
MISSING_WORDS = ("na", "n/a", "n.a.", "nan", "null", "#n/a", "<na>")
_NO_NUMBER = pa.array(["", *MISSING_WORDS, "none", "filtered", "-nan", "-", "–", "—", ".", "?"])
_GAP = " '’\u00a0\u202f\u2009"
THOUSANDS_GAPS = _GAP
_ANY_NUMBER = (
    rf"^[-+−]?((\d+|\d{{1,3}}([.,{_GAP}]\d{{3}})+)([.,]\d*)?|[.,]\d+|(?i:inf(inity)?))"
    r"([eE][-+−]?\d+)?$"
)
_PLAIN_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+|(?i:inf(inity)?))([eE][-+]?\d+)?$"
_WITNESSES = 2000


def kinds_of(rows: Sequence[Sequence[str]], width: int) -> Ints:
    """For each cell, BLANK, MISSING, NUMBER (in any notation) or WORD."""
    padding = [""] * width
    cells = pa.array([cell for row in rows for cell in [*row, *padding][:width]], pa.string())
    kinds = np.full(len(cells), WORD, dtype=np.int8)
    kinds[_mask(pc.match_substring_regex(cells, _ANY_NUMBER))] = NUMBER
    kinds[_mask(pc.is_in(pc.ascii_lower(cells), _NO_NUMBER))] = MISSING
    kinds[_mask(pc.equal(cells, ""))] = BLANK
    return kinds.reshape(len(rows), width)


def numeric(kinds: Ints, axis: int = 0) -> Any:
    """Which columns (or rows) hold numbers, a few stray words or not."""
    numbers = (kinds == NUMBER).sum(axis=axis)
    return (numbers > 0) & (2 * numbers >= (kinds == WORD).sum(axis=axis))


class Numbers:
    """Reads the blocks of one table. The first that has a point or a comma fixes its meaning."""

    def __init__(self, reading: Reading, separator: str = "") -> None:
        self._reading = reading
        self._separator = separator
        self._decimal = reading.options.decimal
        #: Whether the other mark separates thousands; None until that is known.
        self._grouped = True if self._decimal else None
        self._clean = True

    def read(self, cells: Any, where: Callable[[int], str]) -> Floats:
        """``where`` names the place of a cell in the file, for a refusal."""
        if self._decimal is None and self._separator == ";":
            self._settle(cells, where)
        if self._clean and self._decimal != ",":
            try:
                return self._cast(cells)
            except pa.ArrowInvalid:
                self._clean = False
        typed = cells = pc.utf8_trim_whitespace(cells)
        cells = pc.if_else(pc.is_in(pc.ascii_lower(cells), _NO_NUMBER), None, cells)
        if self._decimal is None:
            self._settle(cells, where)
        if self._decimal == ",":  # swapped, so that a stray point is still refused
            cells = _swapped(cells)
        try:
            return self._cast(cells)
        except pa.ArrowInvalid:
            cells = self._ungrouped(pc.replace_substring(cells, "−", "-"))
        strays = np.flatnonzero(~_mask(pc.match_substring_regex(cells, _PLAIN_NUMBER), True))
        if len(strays):
            raise InputError(_stray(typed[strays[0]].as_py(), where(int(strays[0]))))
        return self._cast(pc.utf8_ltrim(cells, "+"))

    def _cast(self, cells: Any) -> Floats:
        values = np.asarray(pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False))
        if self._decimal is None and (np.floor(values) < values).any():
            self._decimal = "."
        return values

    def _ungrouped(self, cells: Any) -> Any:
        if self._grouped is None and pc.any(pc.match_substring(cells, ",")).as_py():
            sure = pc.match_substring_regex(cells, r"\d,\d{3}[.,]\d")
            self._grouped = bool(pc.any(sure).as_py())
        marks = f"[{_GAP}{',' if self._grouped else ''}]"
        grouped = pc.match_substring_regex(
            cells, rf"^[-+]?[1-9]\d{{0,2}}({marks}\d{{3}})+(\.\d*)?$"
        )
        if not pc.any(grouped).as_py():
            return cells
        if (note := "Numbers have separators between the thousands.") not in self._reading.notes:
            self._reading.note(note)
        return pc.if_else(grouped, pc.replace_substring_regex(cells, marks, ""), cells)

    def _settle(self, cells: Any, where: Callable[[int], str]) -> None:
        """Decide between 1.5 and 1,5, or refuse where 1,234 could be either."""
        marked = np.flatnonzero(_mask(pc.match_substring_regex(cells, r"\d[.,]\d")))
        if not len(marked):
            return
        seen = cells.take(marked[:: 1 + len(marked) // _WITNESSES]).to_pylist()
        votes = [_decimal_of(text.strip()) for text in seen]
        if "." in votes or "," in votes:
            self._decimal = max(".,", key=votes.count)
        else:
            mark = "," if any("," in text for text in seen) else "."
            whole = pc.any(pc.match_substring_regex(cells, r"^\s*-?\d+\s*$")).as_py()
            usual = (self._separator == ";") == (mark == ",")
            if (whole and (mark == "," or not usual)) or not (
                usual or mark == "." or len(seen) > 50
            ):
                raise InputError(
                    f"{seen[0].strip()!r} in {where(int(marked[0]))} could have three decimals, "
                    "or a separator between the thousands. Say which sign is the decimal mark."
                )
            self._decimal = mark
        if self._decimal == ",":
            self._reading.note("Numbers have decimal commas.")


def _decimal_of(text: str) -> str | None:
    """The decimal mark that a number proves, if any."""
    marks = re.findall("[.,]", text)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return None if re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", text) else str(marks[-1])


def _swapped(cells: Any) -> Any:
    valid, offsets, data = cells.buffers()
    swapped = pa.py_buffer(data.to_pybytes().translate(bytes.maketrans(b".,", b",.")))
    return pa.Array.from_buffers(
        cells.type, len(cells), [valid, offsets, swapped], offset=cells.offset
    )


def _stray(text: str, place: str) -> str:
    if re.match(_ANY_NUMBER, text):
        return (
            f"{text!r} in {place} is not written like the other numbers. Correct it, or say "
            "which sign is the decimal mark."
        )
    return (
        f"{text[:40]!r} in {place} is not a number. Correct it, blank it if the value is "
        "missing, or leave that column out."
    )


def _mask(flags: Any, null: bool = False) -> Any:
    return flags.fill_null(null).to_numpy(zero_copy_only=False)
