"""The tables in R's .rds and .rda files: matrices, data frames and Bioconductor's containers."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ruvcore.errors import InputError, listing
from ruvcore.io import limits
from ruvcore.io.failures import damaged
from ruvcore.io.files import Content
from ruvcore.io.formats.h5ad import dense_matrix, scale_of_assay
from ruvcore.io.formats.r_parser import NULL, RValue, parse
from ruvcore.io.formats.registry import read_grid
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.grid import Grid, as_text, grid_of_columns
from ruvcore.io.tables.headings import column_names, is_gene_heading, make_unique
from ruvcore.io.tables.layout import guess_orientation

#: The containers that are lists: the names of their matrix and their sample sheet, and the scale.
_LISTS = {
    "DGEList": ("counts", "samples", "counts"),
    "EList": ("E", "targets", "log"),
    "EListRaw": ("E", "targets", "intensities"),
}
#: The assays in which DESeq2 keeps its fit. They are not expression.
_DESEQ_FIT = ("mu", "H", "cooks", "replaceCooks", "avgTxLength", "normalizationFactors", "weights")


class _Table(NamedTuple):
    """A matrix or a data frame, with what its container says about it."""

    name: str
    value: RValue
    #: The data frames that describe its columns and its rows.
    samples: RValue = NULL
    genes: RValue = NULL
    #: The names of the rows and of the columns, if the container keeps them itself.
    ids: tuple[RValue, RValue] = (NULL, NULL)
    scale: str | None = None
    #: Whether it is a DataFrame or is in a SummarizedExperiment. Format version 1 read neither.
    is_s4: bool = False


def read_r(content: Content, reading: Reading) -> RawMatrix:
    """Read the expression matrix of an R file."""
    with damaged("R file"):
        table = _choose_table(parse(content), reading, as_sheet=False)
        if table.samples or not _is_frame(table.value):
            return _read_matrix(table, reading, content.file_size)
        grid = _frame_grid(table.value, reading, content.file_size, as_sheet=False)
    return read_grid(grid, reading)


def r_grid(content: Content, reading: Reading, *, genes: bool = False) -> Grid:
    """Read a data frame as a sample sheet. For a list of ``genes``, a vector will do too."""
    with damaged("R file"):
        root = parse(content)
        if genes and len(held := _objects(root)) == 1 and not _is_matrix(held[0]):
            ids = held[0].text()
            if held[0].type == "LGL":  # the genes are the names of the elements that are TRUE
                flags = zip(held[0].slot("names").text(), ids, strict=False)
                ids = [name for name, flag in flags if flag == "TRUE"]
            limits.check_text(sum(map(len, ids)), content.file_size)
            if ids:
                return grid_of_columns(["gene"], len(ids), lambda _: np.array(ids, object), reading)
        frame = _choose_table(root, reading, as_sheet=True).value
        return _frame_grid(frame, reading, content.file_size, as_sheet=True)


# Finding the tables


def _objects(root: RValue) -> list[RValue]:
    """Return the objects of a workspace, or the one object of an .rds file."""
    return [value for _, value in root.members()] if root.type == "LIST" else [root]


def _is_frame(value: RValue) -> bool:
    """Return True for R's data frame, and for Bioconductor's DataFrame."""
    return "data.frame" in value.classes or {"listData", "nrows"} <= value.attributes.keys()


def _is_matrix(value: RValue) -> bool:
    plain = value.type in ("REAL", "INT") and len(value.slot("dim")) == 2
    return plain or bool({"dgCMatrix", "dgeMatrix"} & set(value.classes))


def _columns(frame: RValue) -> list[tuple[str, RValue]]:
    return (frame.slot("listData") or frame).members()


def _shape(value: RValue) -> tuple[int, ...]:
    if _is_frame(value):
        return max((len(column) for _, column in _columns(value)), default=0), len(_columns(value))
    return tuple(map(int, (value.slot("dim") or value.slot("Dim")).array()))


def _row_names(frame: RValue) -> list[str]:
    """Return a data frame's row names, if it has any of its own."""
    rows = (frame.slot("row.names") or frame.slot("rownames")).text()
    return [] if len(rows) == 2 and not rows[0] else rows  # R abbreviates 1:n as c(NA, -n)


def _assays(experiment: RValue) -> list[tuple[str, RValue]]:
    """Return a SummarizedExperiment's assays. Older objects keep them in an environment."""
    fields = dict(experiment.slot("assays", ".xData").members())
    held = experiment.slot("assays", "data") or fields.get(".->data") or fields.get("data", NULL)
    return held.slot("listData").members()


def _find_tables(value: RValue, name: str = "", depth: int = 0) -> Iterator[_Table]:
    """Yield the tables in an object, each named by its path, as in ``txi$counts``."""

    def path(member: object) -> str:
        return f"{name}${str(member)[:200]}".lstrip("$")

    if _is_frame(value) or _is_matrix(value):
        yield _Table(name, value, is_s4=value.type == "S4" and _is_frame(value))
    elif value.slot("assayData"):  # an ExpressionSet
        about = value.slot("phenoData", "data"), value.slot("featureData", "data")
        assays = value.slot("assayData").members()
        yield from (_Table(path(a), matrix, *about) for a, matrix in assays if _is_matrix(matrix))
    elif samples := value.slot("colData"):  # a SummarizedExperiment, or any class built on it
        ranges = value.slot("rowRanges")
        genes = (ranges or value).slot("elementMetadata")
        names = ranges.slot("ranges", "NAMES") or ranges.slot("partitioning", "NAMES")
        ids = names or value.slot("NAMES"), samples.slot("rownames")
        is_deseq, logged = "DESeqDataSet" in value.classes, "DESeqTransform" in value.classes
        for place, (assay, matrix) in enumerate(_assays(value), 1):
            scale = "counts" if is_deseq and assay == "counts" else "log" if logged else None
            if (_is_matrix(matrix) or _is_frame(matrix)) and not (is_deseq and assay in _DESEQ_FIT):
                yield _Table(
                    path(assay or f"assay {place}"), matrix, samples, genes, ids, scale, True
                )
    elif known := next((_LISTS[kind] for kind in value.classes if kind in _LISTS), None):
        (assay, sheet, scale), parts = known, dict(value.members())
        about = parts.get(sheet, NULL), parts.get("genes", NULL)
        if assay in parts:
            yield _Table(path(assay), parts[assay], *about, scale=scale)
    elif value.type in ("LIST", "VEC") and depth < 3:
        for place, (member, inner) in enumerate(value.members(), 1):
            yield from _find_tables(inner, path(member or place), depth + 1)


def _choose_table(root: RValue, reading: Reading, *, as_sheet: bool) -> _Table:
    """Return the table that the user named, or else the one with the most numbers.

    A sample sheet is a container's own if there is one, or else the frame with the fewest numbers.
    """
    reading.structure.format = "r"
    tables = list(_find_tables(root))
    if as_sheet:
        tables = _sheets([table for table in tables if not table.is_s4]) or _sheets(tables)
    if not tables:
        raise InputError(_why_no_table(root, "data frame" if as_sheet else "table of numbers"))
    named = dict(zip(make_unique(table.name or "table" for table in tables), tables, strict=True))

    def rank(name: str) -> tuple[int, ...]:
        table = named[name]
        n_rows, n_columns = _shape(table.value)
        if _is_frame(table.value):
            n_columns = sum(column.holds_numbers for _, column in _columns(table.value))
        usual = table.name.rpartition("$")[2] in ("exprs", "counts", "E")
        return n_rows * n_columns, not table.is_s4, usual

    guess = (min if as_sheet else max)(named, key=rank)
    chosen = named[reading.choose_sheet(list(named), guess, "object")]
    if chosen.is_s4 and not all(table.is_s4 for table in tables):  # version 1 chose another
        reading.structure.revisions.append(reading.notes[-1])
    return chosen


def _sheets(tables: list[_Table]) -> list[_Table]:
    own = [_Table(table.name, table.samples) for table in tables if table.samples]
    return own or [table for table in tables if _is_frame(table.value)]


def _why_no_table(root: RValue, wanted: str) -> str:
    held = _objects(root)
    if unreadable := [
        v for value in held for v in (value, *value.elements()) if v.type == "UNREADABLE"
    ]:
        return str(unreadable[0].value)
    if kinds := {kind for value in held for _, assay in _assays(value) for kind in assay.classes}:
        return (
            f"The assays of this R object are of the class {listing(kinds)}, whose values may be "
            "in another file. In R, save them with saveRDS(as.matrix(assay(x)), file)."
        )
    classes = [name for value in held for name in value.classes[:1]]
    return (
        f"This R file holds no {wanted}, ExpressionSet or SummarizedExperiment"
        f"{', only ' + listing(classes) if classes else ''}. In R, save the table itself, with "
        "saveRDS."
    )


# Reading one


def _read_matrix(table: _Table, reading: Reading, file_size: int) -> RawMatrix:
    """Read a matrix, or a container's assay, with the annotation of its rows and columns."""
    shape, matrix = _shape(table.value), table.value
    limits.check_shape(*shape)
    dimnames = (matrix.slot("dimnames") or matrix.slot("Dimnames")).elements() or [NULL, NULL]
    names = [side.text() for side in dimnames]
    if _is_frame(matrix):  # nf-core's assays are data frames
        names = [_row_names(matrix), [name for name, _ in _columns(matrix)]]
        values = np.column_stack([column.array().astype(float) for _, column in _columns(matrix)])
    elif matrix.slot("p"):
        parts = [matrix.slot("x").array(), *(matrix.slot(n).array().astype(np.int64) for n in "ip")]
        values = dense_matrix(parts, shape, by_row=False)
    else:
        values = np.asarray((matrix.slot("x") or matrix).array(), float).reshape(shape, order="F")
    (rows, of_rows), (columns, of_columns) = (
        _describe_side(side, n, outer.text() or inner, frame, reading, file_size)
        for side, n, outer, inner, frame in zip(
            ("rows", "columns"), shape, table.ids, names, (table.genes, table.samples), strict=True
        )
    )
    if in_rows := bool(table.samples) and reading.options.genes_in_rows is None:
        reading.note("The R object has genes in rows, and its own sample sheet.")
    else:
        corner = values[:100, :100].tolist()
        in_rows = guess_orientation(
            reading, rows=rows, columns=columns, n_rows=shape[0], corner=corner
        )
    reading.scale = table.scale or scale_of_assay(table.name.rpartition("$")[2], values)
    return RawMatrix(values, rows, columns, in_rows, of_rows, of_columns)


def _describe_side(
    side: str, n: int, ids: list[str], frame: RValue, reading: Reading, file_size: int
) -> tuple[list[str], dict[str, list[str]]]:
    """Return the ids of a matrix's rows or columns, and their annotation from ``frame``."""
    frame = frame if _is_frame(frame) else RValue("VEC", [])
    columns, own = _read_columns(frame, reading, file_size, only_text=True), _row_names(frame)
    annotation = {
        name: as_text(cells)
        for name, (_, cells) in zip(column_names(name for name, _ in columns), columns, strict=True)
        if len(cells) == n
    }
    # limma often keeps the ids in a column of ``genes``, whose row names are then only numbers.
    id_column = next(filter(is_gene_heading, annotation), None)
    if not ids and id_column and all(map(str.isdecimal, own)):
        reading.note(f"The matrix has no names for its {side}, so {id_column!r} gives the ids.")
        ids, own = annotation.pop(id_column), []
    if not (ids := ids or own):
        reading.warn(f"The matrix has no names for its {side}, so they are numbered.")
    limits.check_text(sum(map(len, ids)), file_size)
    if own != ids and set(own) == set(ids):
        places = {name: place for place, name in enumerate(own)}
        annotation = {name: [cells[places[i]] for i in ids] for name, cells in annotation.items()}
    return ids or [str(i + 1) for i in range(n)], annotation


def _read_columns(
    frame: RValue, reading: Reading, file_size: int, *, only_text: bool
) -> list[tuple[str, Any]]:
    """Return a data frame's columns as arrays, without those that are not plain vectors.

    A column of numbers that cannot be read could be a sample. So it is refused, unless the frame is
    a sheet or annotation, of which ``only_text`` is wanted.
    """
    if _is_frame(frame):
        limits.check_shape(*_shape(frame), text=only_text)
    columns: list[tuple[str, Any]] = []
    n_texts = n_characters = 0
    for name, value in _columns(frame):
        wide = _is_matrix(value) and _shape(value)[1] != 1  # scale() gives a matrix of one column
        if wide and not only_text:
            raise InputError(f"The column {name!r} is itself a matrix. In R, save that alone.")
        if wide or (only_text and value.has_unknown_class) or not len(cells := value.array()):
            kind = listing(value.classes[:1] or ["matrix" if wide else "list"])
            said = f"Left out the column {name!r}, because its R class {kind} cannot be read."
            # Gene annotation often has columns of lists, which nobody would miss.
            reading.note(
                said, warn=not (value.type == "S4" or (value.type == "VEC" and not value.classes))
            )
            continue
        columns.append((name, cells))
        if not value.holds_numbers:  # a factor's cells share their text, so the size is counted
            limits.check_shape(len(cells), n_texts := n_texts + 1, text=True)
            n_characters += sum(len(cell) for cell in cells if isinstance(cell, str))
            limits.check_text(n_characters, file_size)
    return columns


def _frame_grid(frame: RValue, reading: Reading, file_size: int, *, as_sheet: bool) -> Grid:
    columns = _read_columns(frame, reading, file_size, only_text=as_sheet)
    if rows := _row_names(frame):
        columns.insert(0, ("", np.array(rows, dtype=object)))
    n_rows = len(columns[0][1]) if columns else 0
    if any(len(cells) != n_rows for _, cells in columns):
        raise InputError("The data frame's columns differ in length. Save it again.")
    return grid_of_columns([name for name, _ in columns], n_rows, lambda i: columns[i][1], reading)
