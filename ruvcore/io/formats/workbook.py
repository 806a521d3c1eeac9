"""The cells of a workbook, as text. This runs in a subprocess, so it imports little."""

import datetime
import io
import re
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ruvcore.errors import InputError
from ruvcore.io.failures import damaged

ADVICE = "Delete any stray cells far from the table, or save the worksheet as CSV."


class Worksheet(NamedTuple):
    """The size and the cells of one worksheet."""

    height: int
    width: int
    #: Each row that is not blank: its number, and its cells with tabs between them.
    records: list[tuple[int, str]]


def worksheets_in(data: bytes, wanted: str | None, shield: str) -> dict[str, Worksheet]:
    """Read every worksheet, or only the ``wanted`` one. ``shield`` replaces a tab inside a cell."""
    with damaged("Excel workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [meta.name for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
        return {
            name: _cells(book, name, shield) if wanted in (None, name) else Worksheet(0, 0, [])
            for name in names
        }


def _cells(book: CalamineWorkbook, name: str, shield: str) -> Worksheet:
    try:
        sheet = book.get_sheet_by_name(name)
    except CalamineError as error:
        if not (sizes := re.search(r"(\d+) cells requested, max (\d+)", str(error))):
            raise
        raise InputError(
            f"The worksheet {name!r} spans {int(sizes[1]):,} cells, above the limit of "
            f"{int(sizes[2]):,}. {ADVICE}"
        ) from error
    records = []
    for number, row in enumerate(sheet.iter_rows() if sheet.height else (), 1):
        record = "\t".join([_text(cell).replace("\t", shield) for cell in row])
        if record.strip():
            records.append((number, record))
    return Worksheet(sheet.height, sheet.width, records)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell)
