"""Reading a list of genes, from pasted text or from a file."""

import io
import re
from collections.abc import Collection

from ruvcore.errors import InputError
from ruvcore.io import limits
from ruvcore.io.files import Content, File, unpack
from ruvcore.io.formats import excel
from ruvcore.io.formats.text import records, whole_text
from ruvcore.io.guard import guarded
from ruvcore.io.reading import Options, Reading
from ruvcore.io.sheets import text_columns
from ruvcore.io.tables.cells import NUMBER, Rows, cell_kinds, padded
from ruvcore.io.tables.headings import is_counter, is_gene_heading, is_id_heading, normalized

_CONTROLS = re.compile(r"(is)?(neg(ative)?)?(controls?|ctl|ctrls?|housekeeping|hk)(genes?)?(ids?)?")
_YES, _NO = {"true", "t", "yes", "y", "1"}, {"false", "f", "no", "n", "0", ""}


@guarded
def read_gene_list(
    path_or_file: File, *, name: str | None = None, known: Collection[str] = ()
) -> list[str]:
    """Read gene ids that are one to a line, separated in any usual way, or a column of a table.

    Titles, headings and comments are left out. In a table, a column such as ``is_control`` that
    holds TRUE and FALSE picks the rows.

    Parameters
    ----------
    path_or_file, name
        The same as for ``read_expression``.
    known
        The gene ids of your data. They settle which column of a table is meant, and whether a
        space or a comma is part of an id.

    Returns
    -------
    list of str
        Each id once, in the order of the file.

    Examples
    --------
    >>> read_gene_list(b"gene\\nACTB\\nB2M\\nACTB\\n")
    ['ACTB', 'B2M']
    """
    content, reading = Content.of(path_or_file, name), Reading(Options())
    with reading.naming(content.name):
        kind, inner = unpack(content, reading)
        if kind == "text":
            genes = parse_gene_list(whole_text(inner, reading), known=known)
        elif kind == "excel":
            rows = excel.excel_rows(inner, reading, excel.LIST_SHEETS)
            limits.check_shape(
                rows.max_rows, len(rows.head[0].cells) if rows.head else 0, text=True
            )
            genes = _genes([row.cells for row in rows], set(known))
        elif kind == "h5ad":
            raise InputError("This is an AnnData file. Give the genes as text, one a line.")
        else:
            columns = text_columns(kind, inner, reading, genes=True)
            body = [list(row) for row in zip(*columns.values(), strict=True)]
            genes = _column(list(columns), body, set(known))
        if not genes:
            raise InputError("The file lists no genes. Give one id a line.")
    return genes


def parse_gene_list(text: str, *, known: Collection[str] = ()) -> list[str]:
    """Return the gene ids in pasted text, as ``read_gene_list`` does for a file."""
    ids = set(known)
    text = text.replace("\0", "").lstrip("\ufeff")
    if vector := re.fullmatch(r"(?s)\s*(?:\w+\s*(?:<-|=)\s*)?(?:c\((.*)\)|\[(.*)\])\s*", text):
        text = re.sub(r"'([^',]*)'", r"\1", vector[1] or vector[2] or "")  # R or Python code
    text = re.sub(r'(?m)^ *\[\d+\] +(?=")', "", text)  # as R prints a vector
    lines = [
        line
        for line in io.StringIO(text, newline="")
        if line.strip() in ids or not line.lstrip('" \t').startswith(("#", "sep=", "```"))
    ]
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip() not in ids]
    separator = max("\t;,|", key=lambda mark: sum(mark in line for line in bare))
    if not any(separator in line for line in bare) and re.search(r'" +"', text):
        separator = " "
    quoted = [
        '"' + line.strip().replace('"', '""') + '"' if line.strip() in ids else line
        for line in lines
    ]
    rows = Rows(lambda: records(quoted, separator), separator, len(lines))
    return _genes([row.cells for row in rows], ids)


def _genes(rows: list[list[str]], known: set[str]) -> list[str]:
    """Return one column if the rows are a table, and otherwise every cell."""
    if not (rows := _without_titles(rows, known)):
        return []
    width = max(map(len, rows))
    starts = [row[0] for row in rows[1:]]
    counted = is_counter(starts) or (
        _is_heading(rows[0][0], known) and all(map(str.isdecimal, starts))
    )
    if len(rows) > 1 and len(rows[0]) == width - 1 and counted:
        rows[0] = ["", *rows[0]]  # R leaves out the heading of its row numbers
    headed = any(_is_heading(cell, known) for cell in rows[0])
    limits.check_shape(len(rows), width, text=True)
    body = [padded(row, width) for row in rows[headed:]]
    if len(rows) > 1 and width > 1 and (headed or _is_table(body)):
        return _column(padded(rows[0] if headed else [], width), body, known)
    cells = [cell for row in rows for cell in row if cell]
    return _split(cells[1:] if _is_heading(cells[0], known) else cells, known)


def _without_titles(rows: list[list[str]], known: set[str]) -> list[list[str]]:
    """Drop what stands above a heading, or leading sentences above ids that are single words."""
    firsts = [next(filter(None, row)) for row in rows]
    wordy = [
        " " in cell and cell not in known and not _are_ids(cell.split(), known) for cell in firsts
    ]
    start = wordy.index(False) if False in wordy else 0
    if start + 1 < len(rows) and len(rows[start + 1]) > 1 and is_gene_heading(firsts[start + 1]):
        start += 1  # a second row of headings
    for place in range(min(start, len(rows) - 1), -1, -1):
        if any(_is_heading(cell, known) for cell in rows[place]):
            return rows[place:]
    return rows[start:] if 2 * sum(wordy[start:]) < len(wordy) - start else rows


def _is_heading(cell: str, known: set[str]) -> bool:
    # Symbols in capitals, such as ID or HK, may be genes.
    usual = is_id_heading(cell) or bool(_CONTROLS.fullmatch(normalized(cell)))
    return usual and cell not in known and (cell == "ID" or not cell.isupper() or len(cell) > 3)


def _are_ids(words: list[str], known: set[str]) -> bool:
    """Return True if the words of a cell look like gene ids, and not like a sentence."""
    return not known.isdisjoint(words) or all(re.search(r"\d|^[A-Z][^a-z]+$", w) for w in words)


def _is_table(body: list[list[str]]) -> bool:
    """Tell ids beside their annotation from a list that runs on over several lines."""
    shares = (cell_kinds(body, len(body[0])) == NUMBER).mean(axis=0)
    if shares.max() > 0.9 and shares.min() < 0.1:
        return True
    columns = [[cell for cell in column if cell] for column in zip(*body, strict=True)][1:]
    return any(
        2 * len(set(cells)) <= len(cells) or 2 * sum(" " in cell for cell in cells) > len(cells)
        for cells in columns
        if cells
    )


def _column(headings: list[str], body: list[list[str]], known: set[str]) -> list[str]:
    """Return the column of ids. If a column of yes and no marks controls, only those rows count."""
    if not (columns := [list(column) for column in zip(*body, strict=True)]):
        return []
    keep = [True] * len(body)
    for heading, cells in zip(headings, columns, strict=True):
        if _CONTROLS.fullmatch(normalized(heading)) and {c.lower() for c in cells} <= _YES | _NO:
            keep = [cell.lower() in _YES for cell in cells]

    def rank(place: int) -> tuple[int, ...]:
        cells = columns[place]
        listed = any(cells) and not is_counter(cells)
        return listed, len(known.intersection(cells)), is_gene_heading(headings[place])

    best = columns[max(range(len(columns)), key=rank)]
    keep[-1] &= best[-1] != "Total"
    return list(dict.fromkeys(cell for cell, kept in zip(best, keep, strict=True) if cell and kept))


def _split(cells: list[str], known: set[str]) -> list[str]:
    """Split the cells at any separators that are left, except inside a known id."""
    genes: list[str] = []
    for cell in cells:
        for part in [cell] if cell in known else re.split(r"\s*(?:[;,] |\t)\s*", cell):
            words = part.split()
            apart = part not in known and (len(cells) == 1 or _are_ids(words, known))
            genes += words if apart and len(words) > 1 else [part]
    return list(dict.fromkeys(filter(None, genes)))
