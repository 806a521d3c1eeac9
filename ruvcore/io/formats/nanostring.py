"""NanoString's files: the RCC file of one lane, and the exports of nSolver."""

import dataclasses
import re
from itertools import chain

from ruvcore.errors import InputError, counted
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.cells import NUMBER, WORD, Row, Rows, cell_kinds, padded
from ruvcore.io.tables.grid import grid_of_rows
from ruvcore.io.tables.header import annotation_rows
from ruvcore.io.tables.headings import describing_genes, normalized
from ruvcore.io.tables.matrix import read_matrix, stack_samples

_TAG = re.compile(r"</?(\w+)>")
_CLASS = re.compile(r"(Endogenous|Housekeeping|Positive|Negative|SpikeIn|Ligation|Binding)\d*s?")
#: A probe's name and class are among this many first cells of its row.
_LEADING = 8


def read_rcc(rows: Rows, reading: Reading) -> RawMatrix | None:
    """Read an RCC file, which holds one sample or, for a PlexSet, eight."""
    starts = [row.cells[0] for row in rows.head]
    if "<Code_Summary>" not in starts[:-1] or not _TAG.fullmatch(starts[0]):
        return None
    reading.note("It is a NanoString RCC file.")
    place = starts.index("<Code_Summary>")
    header = rows.head[place + 1]
    headings = header.cells[: header.width]
    if not {"Name", "Count"} <= set(headings):
        raise InputError(
            f"Row {header.number} should have the headings Name and Count. Correct it."
        )
    reading.structure.header_row, reading.scale = header.number, "counts"
    lane = read_matrix(
        grid_of_rows(rows.until("</Code_Summary>"), headings, header.number, reading),
        reading,
        id_column=headings.index("Name"),
        values=[headings.index("Count")],
        genes_in_rows=True,
    )
    section = ""
    for row in rows.head[:place]:
        if tag := _TAG.fullmatch(row.cells[0]):
            section = tag[1].removesuffix("_Attributes")
        elif len(row.cells) > 1 and section != "Header":
            name = f"{section} ID" if row.cells[0] == "ID" else row.cells[0]
            lane.column_annotation[name] = [row.cells[1]] * len(lane.columns)
    return _split_plexset(lane, reading)


def _split_plexset(lane: RawMatrix, reading: Reading) -> RawMatrix:
    """Split a lane whose code classes end in a sample's number, as ``Endogenous3s`` does."""
    classes = lane.row_annotation.get("CodeClass", [])
    matches = [re.fullmatch(r"(\D+)([1-8])s", name) for name in classes]
    numbers = sorted({match[2] for match in matches if match})
    if not numbers or len(lane.columns) > 1 or not lane.genes_in_rows:
        return lane
    classes[:] = [match[1] if match else name for match, name in zip(matches, classes, strict=True)]
    parts = []
    for number in numbers:
        letter = "ABCDEFGH"[int(number) - 1]
        name, about = f"{lane.columns[0]}_{letter}", lane.column_annotation | {"PlexSet": [letter]}
        parts.append(dataclasses.replace(lane, columns=[name], column_annotation=about))
        parts[-1].keep_rows([row for row, m in enumerate(matches) if not m or m[2] == number])
    reading.note(
        f"It is a PlexSet: the lane holds {counted(len(numbers), 'sample')}, named from A on. Each "
        f"has the lane's {counted(matches.count(None), 'control probe')}.",
        revised=True,
    )
    return stack_samples(parts)


def read_nsolver(rows: Rows, reading: Reading) -> RawMatrix | None:
    """Read an nSolver export: rows that describe the lanes, and then probes with their class."""
    leading = [row.cells[:_LEADING] for row in rows.head]
    # Positive and Negative alone could be a column about the samples of any table.
    if reading.options.header_row is not None or not any(
        cell.startswith(("Endogenous", "Housekeeping")) for cell in chain(*leading)
    ):
        return None
    end = next((i for i, cells in enumerate(leading) if any(map(_CLASS.fullmatch, cells))), 0)
    # The first probes may be of a class that is not known here.
    while end and _has_counts(rows.head[end - 1]) and _name_column(leading[end - 1]) is None:
        end -= 1
    top = rows.head[:end]
    # The row of file names is preferred, because unlike the Sample ID they are sure to differ.
    headers = chain(
        (row for row in top if row.n_filled > 1 and "filename" in map(normalized, row.cells[:20])),
        (row for row in top if row.cells[row.width - 1].upper().endswith(".RCC")),
        (row for row in top[:1] if {"probename", "classname"} <= set(map(normalized, row.cells))),
    )
    if len(top) < 2 or (header := next(headers, None)) is None:
        return None
    headings = header.cells[: header.width]
    titles = next((row for row in reversed(top) if _name_column(row.cells) is not None), None)
    if titles is header:
        n_leading = 1 + max(describing_genes(headings[:20]) | {0})
    else:
        n_leading = next(
            (i for i, c in enumerate(headings) if c and normalized(c) != "filename"), 1
        )
        usual = ["Code Class", "Name", "Accession"]
        headings[:n_leading] = padded(titles.cells if titles else usual, n_leading)
    reading.structure.header_row = header.number
    reading.note(
        f"It is an nSolver export. The sample names are in row {header.number}, and the other "
        "rows above the probes are the sample sheet."
    )
    grid = grid_of_rows(rows, headings, top[-1].number, reading)
    describing = [row for row in top if row is not header and any(row.cells[n_leading:])]
    if titles in describing and _has_counts(titles):
        describing.remove(titles)
        said = f"Row {titles.number} has the probes' headings, so its numbers were not read."
        reading.note(said, revised=True)
    grid.annotation = annotation_rows(describing, len(headings), n_leading)
    matrix = read_matrix(grid, reading, id_column=_name_column(headings), genes_in_rows=True)
    if not (matrix.values % 1 > 0).any():  # normalised exports have the same layout
        reading.scale = "counts"
    return matrix


def _has_counts(row: Row) -> bool:
    """Return True if a row starts with two words and ends in a number, as a probe's does."""
    kinds = cell_kinds([[*row.cells[:2], row.cells[row.width - 1]]], 3)
    return bool((kinds == [WORD, WORD, NUMBER]).all())


def _name_column(cells: list[str]) -> int | None:
    """Return the position of the heading of the probes' names, if these cells have it."""
    keys = enumerate(map(normalized, cells[:_LEADING]))
    return next((i for i, key in keys if key in ("name", "probename", "genename")), None)
