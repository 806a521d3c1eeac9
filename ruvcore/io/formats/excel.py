"""Excel workbooks. A worksheet becomes rows of text, and is then read like a text file."""

import re
from collections.abc import Callable
from functools import partial

from ruvcore.errors import InputError
from ruvcore.io import limits
from ruvcore.io.files import Content
from ruvcore.io.formats.workbook import ADVICE, worksheets_in
from ruvcore.io.isolation import Caps, NoChildError, isolated
from ruvcore.io.reading import Reading
from ruvcore.io.tables.cells import ESCAPED_SEPARATOR, Rows

#: The names of the worksheets that are likely to hold each kind of table.
MATRIX_SHEETS = r"count|expr|matrix|corrected"
SAMPLE_SHEETS = r"sample|meta|pheno|design|coldata|clinical"
LIST_SHEETS = r"control|housekeep"


def excel_rows(
    content: Content,
    reading: Reading,
    likely: str,
    choose: Callable[[dict[str, Rows]], str] | None = None,
) -> Rows:
    """Return the rows of the worksheet that the user named, or that ``choose`` picks.

    Otherwise take the largest whose name matches the pattern ``likely``, or the largest of all.
    """
    reading.structure.format = "excel"
    # calamine aborts when memory runs out, so it runs in a subprocess. It copies a shared string
    # into every cell that uses it, and fills the whole rectangle around a worksheet's cells.
    load = partial(worksheets_in, content.read(), reading.options.sheet, ESCAPED_SEPARATOR)
    try:
        sheets = isolated(Caps.of(content.file_size, growth=100), ADVICE, load)
    except NoChildError:
        sheets = load()
    if not sheets:
        raise InputError("The workbook has no worksheet. Give one that holds the table.")
    rows = {
        name: Rows(partial(iter, sheet.records), "\t", sheet.height, is_text=False)
        for name, sheet in sheets.items()
        if sheet.records
    }
    if choose and len(rows) > 1:
        guess = choose(rows)
    else:
        named = [name for name in rows if re.search(likely, name.lower())]
        guess = max(named or rows or sheets, key=lambda n: sheets[n].height * sheets[n].width)
    chosen = reading.choose_sheet(list(sheets), guess, "worksheet")
    if chosen not in rows:
        raise InputError(f"The worksheet {chosen!r} is empty. Choose another.")
    limits.check_shape(sheets[chosen].height, sheets[chosen].width)
    limits.check_text(sum(len(text) for _, text in sheets[chosen].records), content.file_size)
    return rows[chosen]
