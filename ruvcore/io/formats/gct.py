"""GCT 1.2 and 1.3, which declare their shape in the second line."""

from itertools import islice

from ruvcore.errors import InputError
from ruvcore.io import limits
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.cells import Rows
from ruvcore.io.tables.grid import grid_of_rows
from ruvcore.io.tables.header import annotation_rows
from ruvcore.io.tables.matrix import read_matrix


def read(rows: Rows, reading: Reading) -> RawMatrix | None:
    """Read a GCT file, with the annotation of its rows and columns."""
    first = enumerate(rows.head[:10])
    start = next((i for i, r in first if r.cells[0] in ("#1.2", "#1.3") and r.n_filled == 1), None)
    if start is None or reading.options.header_row is not None:
        return None
    head = rows.head[start:]
    version = head[0].cells[0][1:]
    sizes = " ".join(head[1].cells).split() if len(head) > 2 else []
    if len(sizes) not in (2, 4) or not all(size.isdecimal() and len(size) < 12 for size in sizes):
        raise InputError(
            "A GCT file gives its size in line 2 and its headings in line 3. Add them."
        )
    usual = [1, 0] if version == "1.2" else [0, 0]
    n_genes, n_samples, n_about_genes, n_about_samples = [*map(int, sizes), *usual][:4]
    limits.check_shape(n_genes, n_samples)
    limits.check_shape(n_about_samples, n_samples, text=True)
    reading.note(f"It is a GCT {version} file.")
    header, *describing = islice(rows, start + 2, start + 3 + n_about_samples)
    headings = header.cells[: header.width]
    grid = grid_of_rows(rows, headings, [header, *describing][-1].number, reading)
    grid.annotation = annotation_rows(describing, len(headings), 1)
    _check_count(n_samples, len(headings) - 1 - n_about_genes, "samples")
    samples = range(1 + n_about_genes, len(headings))
    matrix = read_matrix(grid, reading, id_column=0, values=samples, genes_in_rows=True)
    _check_count(n_genes, len(matrix.rows), "genes")
    # The Connectivity Map writes -666 for missing annotation.
    for cells in [*matrix.row_annotation.values(), *matrix.column_annotation.values()]:
        cells[:] = ["" if cell == "-666" else cell for cell in cells]
    return matrix


def _check_count(declared: int, present: int, noun: str) -> None:
    if declared != present:
        raise InputError(
            f"Line 2 of this GCT file declares {declared:,} {noun}, and the table has {present:,}. "
            "The file may be cut short. If you edited it, correct line 2."
        )
