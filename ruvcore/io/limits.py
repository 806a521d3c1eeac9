"""How large a file may be, and how far it may grow as it is read.

The readers check these limits before they allocate memory. ``isolation`` stops what they miss.
"""

from ruvcore.errors import InputError

MOST_FILE_BYTES = 2_500_000_000
MOST_UNPACKED_BYTES = 3_000_000_000
MOST_CELLS = 150_000_000
#: Rows or columns of one table.
MOST_IDS = 2_000_000
#: Sample sheets and gene lists are held as text, which takes far more room than numbers.
MOST_TEXT_CELLS = 10_000_000
MOST_LINE_BYTES = 32_000_000
#: Any file may grow to this. Beyond it, the limit follows the file's own size.
FREE_BYTES = 100_000_000
#: gzip and zip can do no better than about this, even on a run of zeros.
MOST_PACKING = 1000
MOST_TEXT_GROWTH = 50


def check_bytes(size: int, most: int, what: str) -> None:
    """Refuse a size above ``most``. ``what`` starts the sentence: ``"The file"``."""
    if size > most:
        raise InputError(
            f"{what} is larger than the limit of {most / 1e6:,.0f} MB. Keep fewer genes or "
            "samples, or fewer decimals."
        )


def check_unpacked(size: int, file_size: int) -> None:
    """Refuse a file of ``file_size`` bytes that unpacks to ``size``, if that is too much."""
    check_bytes(size, MOST_UNPACKED_BYTES, "Unpacked, the file")
    _check_growth(size, max(FREE_BYTES, MOST_PACKING * file_size), "Unpacked, the file")


def most_text(file_size: int) -> int:
    """Return how much text a binary file's cells may hold, given that they can share one value."""
    return min(MOST_UNPACKED_BYTES, max(FREE_BYTES, MOST_TEXT_GROWTH * file_size))


def check_text(size: int, file_size: int) -> None:
    """Refuse a binary file of ``file_size`` bytes whose cells hold too much text."""
    _check_growth(size, most_text(file_size), "The text in its cells")


def check_shape(rows: int, columns: int, *, text: bool = False) -> None:
    """Refuse a table of too many cells, rows or columns."""
    most = MOST_TEXT_CELLS if text else MOST_CELLS
    if rows * columns > most or max(rows, columns) > MOST_IDS:
        raise InputError(
            f"A table of {rows:,} × {columns:,} cells is above the limit of {most:,} "
            f"{'cells of text' if text else 'cells'} and {MOST_IDS:,} rows or columns. Keep "
            "fewer genes or samples."
        )


def _check_growth(size: int, most: int, what: str) -> None:
    if size > most:
        raise InputError(
            f"{what} is larger than the limit of {most / 1e6:,.0f} MB for a file of this size. "
            "Save the table alone, as plain CSV."
        )
