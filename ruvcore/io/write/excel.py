"""A matrix as an Excel workbook of one sheet, with its ids as text.

XlsxWriter rounds to 16 digits, where a float can need 17, and is several times slower.
"""

import html
import io
import re
import zipfile

import pandas as pd

from ruvcore.errors import InputError
from ruvcore.io.write.text import number_rows

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
# The sheet's XML stays under the 2 GB of an ordinary zip entry.
MOST_CELLS = 35_000_000

_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    '<Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="xml" ContentType="application/xml"/>'
    f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
    f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_TYPE}.worksheet+xml"/>'
    f'<Override PartName="/xl/styles.xml" ContentType="{_TYPE}.styles+xml"/></Types>',
    "_rels/.rels": f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_LINKS}/officeDocument" Target="xl/workbook.xml"/>'
    "</Relationships>",
    "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>'
    '<sheet name="expression" sheetId="1" r:id="rId1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_LINKS}/worksheet" Target="worksheets/sheet1.xml"/>'
    f'<Relationship Id="rId2" Type="{_LINKS}/styles" Target="styles.xml"/></Relationships>',
    # Style 1 is the built-in Text format, under which even an edited id is not turned into a date.
    "xl/styles.xml": f"<styleSheet {_MAIN}>"
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="2"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'
    '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/>'
    "</cellStyles></styleSheet>",
}
# What XML cannot hold is written as _xHHHH_, and so is an underscore that begins such a code.
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def check_fits(n_rows: int, n_columns: int) -> None:
    """Refuse a matrix that one sheet cannot hold along with its ids."""
    if n_rows * n_columns > MOST_CELLS:
        raise InputError(
            f"The table has {n_rows * n_columns:,} values, and an Excel export holds at most "
            f"{MOST_CELLS:,}. Use Parquet or CSV."
        )
    if n_rows >= MOST_ROWS or n_columns >= MOST_COLUMNS:
        turned = n_columns < MOST_ROWS and n_rows < MOST_COLUMNS
        raise InputError(
            f"An Excel sheet holds at most {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns, and "
            f"this table needs {n_rows + 1:,} and {n_columns + 1:,}. "
            + ("Swap the rows and columns, or use CSV." if turned else "Use Parquet or CSV.")
        )


def workbook(table: pd.DataFrame, id_header: str) -> bytes:
    """Return the .xlsx file of a table, whose index is the first column."""
    check_fits(*table.shape)
    letters = [_letters(column + 1) for column in range(table.shape[1] + 1)]
    headings = map(_text, (f"{letter}1" for letter in letters), [id_header, *table])
    # A cell's address is optional in the standard, but Gnumeric needs it.
    blank_row = "".join(f'<c r="{letter}#"><v>%s</v></c>' for letter in letters[1:])
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        for name, xml in _PARTS.items():
            package.writestr(name, _HEAD + xml)
        with package.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(
                f'{_HEAD}<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{len(table) + 1}"/>'
                '<sheetViews><sheetView workbookViewId="0"><pane xSplit="1" ySplit="1" '
                'topLeftCell="B2" activePane="bottomRight" state="frozen"/></sheetView>'
                '</sheetViews><cols><col min="1" max="1" width="20" customWidth="1"/></cols>'
                f'<sheetData><row r="1">{"".join(headings)}</row>'.encode()
            )
            rows = zip(table.index, number_rows(table.to_numpy(), ","), strict=True)
            for number, (name, row) in enumerate(rows, 2):
                cells = blank_row.replace("#", str(number)) % tuple(row.split(","))
                cells = _text(f"A{number}", name) + cells.replace("<v></v>", "")
                sheet.write(f'<row r="{number}">{cells}</row>'.encode())
            sheet.write(b"</sheetData></worksheet>")
    return out.getvalue()


def _text(address: str, text: str) -> str:
    safe = html.escape(_CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text), quote=False)
    return f'<c r="{address}" s="1" t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'


def _letters(column: int) -> str:
    """Return a column's letters: 1 is A, and 27 is AA."""
    rest, last = divmod(column - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("A") + last)
