"""The files of the Gene Expression Omnibus: series matrices, and SOFT files."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import dropwhile, takewhile
from typing import NamedTuple

from ruvcore.errors import InputError, counted
from ruvcore.io import limits
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.cells import Row, Rows, padded
from ruvcore.io.tables.grid import Grid, grid_of_rows
from ruvcore.io.tables.headings import make_unique
from ruvcore.io.tables.matrix import add_part, read_matrix, stack_samples
from ruvcore.io.tables.measures import by_preference

_ACCESSION = "geo_accession"
_ENTITY = re.compile(
    r"(?i)\^(database|dataset|subset|series|platform|sample|annotation)\b *=? *(.*)"
)


def read_sheet(rows: Rows, reading: Reading) -> dict[str, list[str]] | None:
    """Return the sample sheet of a GEO file, or None for any other file."""
    if _is_soft(rows):
        reading.note("It is a GEO SOFT file. Its samples or subsets are the sample sheet.")
        entities = [entity._replace(table=[]) for entity in _entities(rows)]
        if samples := [entity for entity in entities if entity.kind == "sample"]:
            return _describe_samples(samples)
        ids = list(dict.fromkeys(name for subset in entities for name in _subset_members(subset)))
        return {_ACCESSION: ids} | _describe_subsets(entities, ids)
    if not any(
        # SOFT's lines start in the same way, but have an equals sign in place of the separator.
        row.cells[0].startswith(("!Series_", "!Sample_", "!series_matrix"))
        and "=" not in row.cells[0]
        for row in rows.head[:20]
    ):
        return None
    reading.note("It is a GEO series matrix. Its !Sample lines are the sample sheet.")
    top = (row.cells[: row.width] for row in takewhile(_is_above_table, rows))
    return _sample_columns([cells for cells in top if cells[0].startswith("!Sample_")])


def read(rows: Rows, reading: Reading) -> RawMatrix | None:
    """Return the matrix of a GEO file, or None for any other file."""
    if _is_soft(rows):
        return _read_soft(rows, reading)
    if (sheet := read_sheet(rows, reading)) is None:
        return None
    table = (row for row in dropwhile(_is_above_table, rows) if not row.cells[0].startswith("!"))
    if (header := next(table, None)) is None or next(table, None) is None:
        raise InputError(
            "This GEO series matrix describes "
            f"{counted(len(sheet.get(_ACCESSION, [])), 'sample')}, but its table is empty, as is "
            "usual for RNA-seq. The counts are in the series' "
            "supplementary files: download those, and use this file as the sample sheet."
        )
    headings = header.cells[: header.width]
    grid = grid_of_rows(rows.until("!series_matrix_table_end"), headings, header.number, reading)
    places = {name: place for place, name in enumerate(sheet.pop(_ACCESSION, headings[1:]))}
    grid.annotation = {
        name: [cells[places[h]] if places.get(h, len(cells)) < len(cells) else "" for h in headings]
        for name, cells in sheet.items()
    }
    return read_matrix(
        grid, reading, id_column=0, values=range(1, len(headings)), genes_in_rows=True
    )


def _is_above_table(row: Row) -> bool:
    return row.cells[0] not in ("!series_matrix_table_begin", "ID_REF")


def _sample_columns(lines: list[list[str]]) -> dict[str, list[str]]:
    """Make a sheet from lines that each have a key, and then a cell for every sample.

    A characteristic written ``key: value`` goes into the column of its key, because samples need
    not list theirs in the same order.
    """
    n_samples = max(map(len, lines), default=1) - 1
    limits.check_shape(len(lines), n_samples, text=True)
    traits: dict[str, list[str]] = {}
    others: list[tuple[str, list[str]]] = []
    for key, *cells in lines:
        name, cells = key.removeprefix("!Sample_"), padded(cells, n_samples)
        for sample, cell in enumerate(cells):
            if name.startswith("characteristics") and ":" in cell:
                trait, value = map(str.strip, cell.split(":", 1))
                heading = f"{trait} (ch2)" if name.endswith("ch2") else trait
                column = traits.setdefault(heading, [""] * n_samples)
                column[sample], cells[sample] = "; ".join(filter(None, [column[sample], value])), ""
                limits.check_shape(len(traits), n_samples, text=True)
        if any(cells):
            others.append((name, cells))
    first = [column for column in others if column[0] in (_ACCESSION, "title")]
    columns = [*first, *traits.items(), *(column for column in others if column not in first)]
    return dict(zip(make_unique(name for name, _ in columns), (c for _, c in columns), strict=True))


# SOFT files, which hold a sample, a series with all its samples, or a DataSet with its subsets


class _Entity(NamedTuple):
    """One section of a SOFT file, which starts with a line such as ``^SAMPLE = GSM1``."""

    kind: str
    name: str
    #: Its ``!key = value`` lines, without the ``!`` and the kind that starts each key.
    lines: list[tuple[str, str]]
    #: The records of its table.
    table: list[tuple[int, str]]

    def get(self, key: str) -> str:
        return next((value for own, value in self.lines if own == key), "")


def _is_soft(rows: Rows) -> bool:
    return any(_ENTITY.match(row.cells[0]) for row in rows.head[:5])


def _entities(rows: Rows) -> Iterator[_Entity]:
    entity, in_table = _Entity("", "", [], []), False
    for number, record in rows.records():
        if record.startswith("!") and (mark := re.match(r"(?i)!(\w+)_table_(begin|end)", record)):
            in_table = mark[2].lower() == "begin"
            if in_table and mark[1].lower() != entity.kind:  # a DataSet's table follows its subsets
                yield entity
                entity = _Entity(mark[1].lower(), entity.name, [], [])
        elif in_table:
            if entity.kind in ("sample", "dataset"):
                entity.table.append((number, record))
        elif start := _ENTITY.match(record):
            yield entity
            entity = _Entity(start[1].lower(), start[2].strip(f" {rows.separator}"), [], [])
        elif record.startswith("!"):
            key, _, value = record.strip(rows.separator).partition("=")
            entity.lines.append((key.strip().partition("_")[2], value.strip()))
        elif (
            entity.kind == "sample"
            and record[0] != "#"
            and rows.separator in record.strip(rows.separator)
        ):
            entity.table.append((number, record))  # older files do not mark their tables
    if in_table:
        raise InputError(
            f"The table of {entity.name!r} has no line that ends it, so its last rows may be "
            "missing. Download the file again."
        )
    yield entity


def _read_soft(rows: Rows, reading: Reading) -> RawMatrix:
    reading.note("It is a GEO SOFT file.")
    platforms: dict[str, list[RawMatrix]] = {}
    seen: list[_Entity] = []
    for entity in _entities(rows):
        seen.append(entity._replace(table=[]))
        if len(entity.table) > (entity.kind == "sample"):  # a sample may have just a header
            table = Rows(
                partial(iter, entity.table), rows.separator, len(entity.table), rows.is_text
            )
            header = next(iter(table))
            grid = grid_of_rows(table, header.cells[: header.width], header.number, reading)
            if entity.kind == "dataset":
                return _read_dataset(grid, seen, reading)
            part = _read_sample(grid, entity.name, reading)
            add_part(platforms.setdefault(entity.get("platform_id"), []), part)
    samples = {entity.name: entity for entity in seen if entity.kind == "sample"}
    if not samples:
        raise InputError(
            "This GEO SOFT file describes a platform or a series, and holds no sample's values. "
            "Download the series matrix instead."
        )
    if not platforms:
        raise InputError(
            f"This GEO SOFT file describes {counted(len(samples), 'sample')}, but holds no table "
            "of values, as is usual for RNA-seq. Download the counts from the series' "
            "supplementary files."
        )
    largest = max(platforms, key=lambda platform: len(platforms[platform]))
    matrix = stack_samples(platforms[reading.choose_sheet(list(platforms), largest, "platform")])
    matrix.column_annotation = _describe_samples([samples[name] for name in matrix.columns])
    matrix.column_annotation.pop(_ACCESSION, None)
    return matrix


def _read_sample(grid: Grid, name: str, reading: Reading) -> RawMatrix:
    offered = sorted(by_preference(grid.names[1:]), key=lambda label: label != "VALUE")
    measure = reading.options.measure or reading.structure.measure or [*offered, "VALUE"][0]
    reading.structure.measures, reading.structure.measure = offered, measure
    (ids,), values = grid.read([0], grid.positions([measure]))
    return RawMatrix(values, ids, [name], genes_in_rows=True, id_header="ID_REF")


def _read_dataset(grid: Grid, entities: list[_Entity], reading: Reading) -> RawMatrix:
    grid.annotation = _describe_subsets(entities, grid.headings)
    kinds = (entity.get("value_type") for entity in entities if entity.kind == "dataset")
    if kind := next(filter(None, kinds), ""):  # GEO's "count" is an array's signal
        reading.scale = "intensities" if kind == "count" else "log"
    values = [i for i, heading in enumerate(grid.headings) if re.fullmatch(r"GSM\d+", heading)]
    return read_matrix(grid, reading, id_column=0, values=values or None, genes_in_rows=True)


def _subset_members(entity: _Entity) -> list[str]:
    return re.findall(r"[^,\s]+", entity.get("sample_id")) if entity.kind == "subset" else []


def _describe_subsets(entities: list[_Entity], ids: list[str]) -> dict[str, list[str]]:
    """Return a column for each type of subset in a DataSet, with a cell for each of ``ids``."""
    places = {name: place for place, name in enumerate(ids)}
    columns: dict[str, list[str]] = {}
    for subset in (entity for entity in entities if entity.kind == "subset"):
        cells = columns.setdefault(subset.get("type"), [""] * len(ids))
        limits.check_shape(len(columns), len(ids), text=True)
        for place in {places[name] for name in _subset_members(subset) if name in places}:
            cells[place] = "; ".join(filter(None, [cells[place], subset.get("description")]))
    return columns


def _describe_samples(samples: list[_Entity]) -> dict[str, list[str]]:
    """Make a sheet of the samples' lines, by putting them side by side as a series matrix does."""
    lines = {(_ACCESSION, 1): [sample.name for sample in samples]}
    for place, sample in enumerate(samples):
        seen: Counter[str] = Counter()
        for key, value in sample.lines:
            seen[key] += 1
            lines.setdefault((key, seen[key]), [""] * len(samples))[place] = value
            limits.check_shape(len(lines), len(samples), text=True)
    return _sample_columns([[key, *cells] for (key, _), cells in lines.items()])
