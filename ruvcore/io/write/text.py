"""Tables as delimited text that a spreadsheet cannot mistake for formulas."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Floats

# The readers drop the apostrophe that goes before such text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# Any of the usual delimiters, so that a program which guesses cannot split an id.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[\s#!]|\s$')
# What could not be read back from between two tabs.
_BREAKS_TABS = re.compile(r'[\t\r\n]|^ *"')
_BLOCK_CELLS = 1_000_000


def table_csv(frame: pd.DataFrame) -> bytes:
    """Return a table as UTF-8 CSV, with every digit of its numbers and blanks for missing values.

    The index is the first column, under its name or "id". An unnamed integer index is left out.
    """
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(names=frame.index.name or "id", allow_duplicates=True)
    rows: list[Iterable[Any]] = [
        frame.columns,
        *frame.astype(object).itertuples(index=False, name=None),
    ]
    return b"".join(map(line, rows))


def line(cells: Iterable[Any], separator: str = ",") -> bytes:
    """Return one row of text, numbers or missing values."""
    return (separator.join(map(_cell, cells)) + "\n").encode()


def bare_line(cells: Iterable[Any]) -> bytes:
    """Return a row for programs that split on tabs and ignore quotes, as GCT's readers do."""
    return ("\t".join(_cell(cell, _BREAKS_TABS) for cell in cells) + "\n").encode()


def number_rows(values: Floats, separator: str) -> Iterator[str]:
    """Yield each row of a matrix, in the fewest digits that read back exactly. NaN is blank."""
    import pyarrow as pa
    import pyarrow.compute as pc

    width = values.shape[1]
    step = max(1, _BLOCK_CELLS // max(1, width))
    for top in range(0, len(values), step):
        block = values[top : top + step]
        cells = pa.array(np.ravel(block), from_pandas=True).cast(pa.string()).fill_null("")
        rows = pa.ListArray.from_arrays(width * np.arange(len(block) + 1, dtype=np.int32), cells)
        yield from pc.binary_join(rows, separator).to_pylist()


def unguarded(text: str) -> str:
    """Remove the apostrophe that ``line`` puts before text that looks like a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(value: Any, needs_quotes: re.Pattern[str] = _NEEDS_QUOTES) -> str:
    if isinstance(value, int | float | np.number):
        return "" if np.isnan(float(value)) else str(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    text = str(value)
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if needs_quotes.search(text) else text
