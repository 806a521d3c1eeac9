"""Two header rows, one of samples and one of measures, as Firehose and MAGE-TAB write them."""

import re
from itertools import takewhile

from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.cells import NUMBER, Row, Rows, cell_kinds, padded
from ruvcore.io.tables.grid import grid_of_rows
from ruvcore.io.tables.matrix import read_matrix
from ruvcore.io.tables.measures import Measures, by_preference, is_quantity, is_vague


def read(rows: Rows, reading: Reading) -> RawMatrix | None:
    """Read a table that has the two header rows, in either order, among its first ten rows."""
    options = reading.options
    if options.header_row is not None or (
        options.value_columns is not None and not options.measure
    ):
        return None
    above = list(takewhile(_is_above_values, rows.head[:-1][:10]))
    pairs = ((row, _measures(row, above[-1])) for row in reversed(above[:-1]))
    top, offered = next((pair for pair in pairs if pair[1]), (None, {}))
    if top is None:
        return None
    below = above[-1]
    if others := [str(row.number) for row in above[:-1] if row is not top]:
        reading.note(f"Skipped row {', '.join(others)} above the table.")
    reading.structure.header_row = below.number
    reading.note(
        "The table has two header rows: one of samples, and one of measures.", revised=True
    )
    headings = below.cells[: below.width]
    for label, columns in offered.items():
        for position, sample in columns.items():
            headings[position] = f"{sample} {label}"
    grid = grid_of_rows(rows, headings, below.number, reading)
    return read_matrix(grid, reading, offered=offered, genes_in_rows=True)


def _is_above_values(row: Row) -> bool:
    """Return True for a title or a header. The last cells decide, as the first describe a gene."""
    cells = [cell for cell in row.cells if cell][-60:]
    return len(cells) < 4 or 4 * (cell_kinds([cells], len(cells)) == NUMBER).sum() < len(cells)


def _measures(top: Row, below: Row) -> Measures:
    """Return the measures that two rows give. Either of them may hold the samples."""
    lower = below.cells[: below.width]
    if len(lower) < 5 or top.n_filled < 2:
        return {}
    # A cell that was merged over several columns is saved in the first of them. The others are
    # blank, or have the names that R and pandas give to blank headings.
    upper = [""]
    for cell in padded(top.cells, len(lower))[1:]:
        upper.append(
            upper[-1] if re.fullmatch(r"|X(\.\d+)?|\.\.\.\d+|Unnamed: \d+", cell) else cell
        )
    return _crossed(upper, lower) or _crossed(lower, upper)


def _crossed(samples: list[str], labels: list[str]) -> Measures:
    """Return the measures that every sample has, if there are several and one is a quantity."""
    found: Measures = {}
    for position, (sample, label) in enumerate(zip(samples, labels, strict=True)):
        if position and sample and label:
            found.setdefault(label, {})[position] = sample
    usual = by_preference([label for label in found if len(found[label]) > 1])
    if len(usual) < 2 or not is_quantity(usual[0]) or is_vague(usual[0]):
        return {}
    names = list(found[usual[0]].values())
    offered = {label: found[label] for label in usual if list(found[label].values()) == names}
    return offered if len(offered) > 1 and len(set(names)) > len(names) / 2 else {}
