"""Reading a grid as a matrix: one column of ids, columns of values, and the rest as annotation."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Ints
from ruvcore.errors import InputError, listing
from ruvcore.io import limits
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables import layout, measures, value_columns
from ruvcore.io.tables.cells import NUMBER
from ruvcore.io.tables.grid import Grid
from ruvcore.io.tables.headings import (
    describing_genes,
    describing_samples,
    make_unique,
    normalized,
)
from ruvcore.io.tables.measures import Measures, ValueColumns


def read_matrix(
    grid: Grid,
    reading: Reading,
    *,
    id_column: int | None = None,
    values: Sequence[int] | None = None,
    offered: Measures | None = None,
    skipped: Iterable[int] = (),
    genes_in_rows: bool | None = None,
) -> RawMatrix:
    """Read a grid. The user's options come first, then these keywords, and then guesses.

    The keywords are what a format fixes. ``offered`` are its measures, with the usual one first.
    ``skipped`` are the columns that are not worth keeping as annotation.
    """
    options, structure = reading.options, reading.structure
    structure.columns = grid.names
    if options.id_column is not None:
        id_column = grid.positions([options.id_column])[0]
    elif id_column is None:
        id_column = layout.find_id_column(grid, reading)
    if id_column is not None:
        structure.id_column = name = grid.names[id_column]
        where = f"the column {name!r}" if grid.headings[id_column] else name
        reading.note(f"The ids are in {where}.")

    if options.value_columns is not None:
        values = sorted(set(grid.positions(options.value_columns)))
    elif offered:
        genes_in_rows = True
    wanted = [i for i in (_number_columns(grid) if values is None else values) if i != id_column]
    if genes_in_rows is None or options.genes_in_rows is not None:
        genes_in_rows = layout.orientation_of_grid(grid, id_column, wanted, reading)
    structure.genes_in_rows = genes_in_rows
    if offered and options.value_columns is None:
        chosen = measures.choose_measure(offered, reading)
    elif values is None:
        chosen = _guess_value_columns(grid, wanted, id_column, genes_in_rows, reading)
    else:
        chosen = _name_given_columns(grid, wanted, offered, reading)
    wanted = sorted(chosen.names)
    structure.value_columns = [grid.names[i] for i in wanted]
    if not wanted:
        raise InputError("No column holds expression values. Check the header row and id column.")

    # In a file of one sample, the other measures are few enough to keep as annotation.
    unread = {id_column, *wanted, *skipped, *(chosen.other_measures if len(wanted) > 1 else ())}
    others = [position for position in range(len(grid.headings)) if position not in unread]
    texts, numbers = grid.read(others if id_column is None else [id_column, *others], wanted)
    if id_column is None:
        reading.ask(
            "No column seems to hold ids, so the rows are numbered. Check this.", "id_column"
        )
    ids = [str(i + 1) for i in range(len(numbers))] if id_column is None else texts.pop(0)
    annotation = {
        grid.names[i]: cells for i, cells in zip(others, texts, strict=True) if any(cells)
    }
    if annotation:
        kind, other = ("genes", "samples") if genes_in_rows else ("samples", "genes")
        reading.note(f"Read as describing the {kind}, not as {other}: {listing(annotation, 12)}.")
    return RawMatrix(
        numbers,
        rows=ids,
        columns=_column_ids(grid, {i: chosen.names[i] for i in wanted}, reading),
        genes_in_rows=genes_in_rows,
        row_annotation=annotation,
        column_annotation={n: [cells[i] for i in wanted] for n, cells in grid.annotation.items()},
        id_header="" if id_column is None else grid.headings[id_column],
    )


def _number_columns(grid: Grid) -> list[int]:
    """Return the columns that could hold values, judging by the kinds of their first cells."""
    is_number, positions = grid.is_numeric, np.arange(len(grid.headings))
    # A column that has a heading and no value so far counts, unless it is among the leading text.
    first_number = np.argmax(is_number & (positions > 0))
    last_leading = np.flatnonzero(grid.is_text[:first_number]).max(initial=0)
    empty = np.array(list(map(bool, grid.headings))) & ~grid.is_text & (positions > last_leading)
    # Numbers and words between two columns of numbers are a sample with typos, to be refused.
    between = np.zeros(len(positions), dtype=bool)
    between[1:-1] = is_number[:-2] & is_number[2:] & (grid.kinds == NUMBER).any(axis=0)[1:-1]
    return [int(position) for position in np.flatnonzero(is_number | empty | between)]


def _guess_value_columns(
    grid: Grid, numeric: list[int], id_column: int | None, genes_in_rows: bool, reading: Reading
) -> ValueColumns:
    """Pick the samples or the genes among the ``numeric`` columns, and warn about the others."""
    known = (describing_genes if genes_in_rows else describing_samples)(grid.headings)
    known.update(i for i in range(id_column or 0) if layout.holds_row_numbers(grid, i))
    if genes_in_rows and numeric:
        chosen = value_columns.find_samples(grid, numeric, known, reading)
    elif reading.options.measure is not None:
        raise InputError(f"The table has no measure {reading.options.measure!r}. It has only one.")
    else:
        genes = value_columns.find_genes(grid, numeric, known, id_column, reading)
        chosen = ValueColumns({position: grid.headings[position] for position in genes})
    taken = {id_column, *chosen.names, *chosen.other_measures}
    others = [
        i
        for i, name in enumerate(grid.names)
        if (reading.structure.measure or "") in name and i not in taken
        if i in known or not grid.is_numeric[i]
    ]
    value_columns.warn_of_annotation(grid, others, min(chosen.names, default=0), reading)
    return chosen


def _name_given_columns(
    grid: Grid, wanted: list[int], offered: Measures | None, reading: Reading
) -> ValueColumns:
    """Name the listed columns by their full headings, unless the user has named a measure too."""
    label, cut = reading.options.measure, ValueColumns({})
    if label is not None:
        headings = dict(enumerate(grid.names))
        offered = offered or measures.labelled_measures(headings)
        if label in grid.names:  # a file of one sample
            offered = {label: {grid.names.index(label): ""}} | offered
        if label not in offered:
            numbers = dict(enumerate(grid.first_numbers(list(headings), reading).T))
            offered = measures.unknown_measures(headings, numbers)[0] or offered
        cut = measures.choose_measure(offered, reading)
    return cut._replace(names={i: cut.names.get(i, grid.headings[i]) for i in wanted})


def _column_ids(grid: Grid, chosen: dict[int, str], reading: Reading) -> list[str]:
    """Return the ids of the value columns. Columns that have none are named after the file."""
    no_name = {
        "",
        "count",
        "counts",
        "reads",
        "numreads",
        "estcounts",
        "expectedcount",
        "unstranded",
    }
    if len(chosen) == 1 and normalized(*chosen.values()) in no_name:
        if not reading.in_zip:
            reading.note(f"The sample is named after the file: {reading.stem!r}.")
            if reading.stem in (
                "quant",
                "quant.genes",
                "abundance",
                "ReadsPerGene.out.tab",
                "t_data.ctab",
            ):
                reading.warn(
                    "Every sample's file has this name. Rename each after its sample, or give one "
                    "zip of all their folders."
                )
        return [reading.stem]
    if not any(grid.headings):
        return [f"{reading.stem}_{i + 1}" for i in range(len(chosen))]
    if blank := listing(grid.names[position] for position, name in chosen.items() if not name):
        reading.ask(
            f"{blank} has values but no heading. Name it, or leave it out.", "value_columns"
        )
    if cut := {name: grid.headings[i] for i, name in chosen.items() if name != grid.headings[i]}:
        reading.structure.headings = cut
        name, heading = next(iter(cut.items()))
        reading.note(f"The measure was cut from the samples' names: {heading!r} is {name!r}.")
    return [name or grid.names[position] for position, name in chosen.items()]


# Putting the matrices of single samples side by side


def add_part(parts: list[RawMatrix], part: RawMatrix) -> None:
    """Add a matrix to a list for ``stack_samples``. To save memory, equal ids are shared."""
    if parts and part.rows == parts[0].rows:
        part.rows, part.row_annotation = parts[0].rows, parts[0].row_annotation
    parts.append(part)
    limits.check_shape(len(part.rows), len(parts) * len(part.columns))


def stack_samples(parts: list[RawMatrix]) -> RawMatrix:
    """Put matrices with genes in rows side by side. A gene that one lacks is missing there."""
    first, samples = parts[0], [sample for part in parts for sample in part.columns]
    stacked = RawMatrix(first.values, [], samples, True, id_header=first.id_header)
    known: pd.Index[Any] = pd.Index([], dtype=object)
    places: list[Ints] = []
    for part in parts:
        if places and part.rows == first.rows:
            places.append(places[0])
            continue
        ids = pd.Index(make_unique(part.rows), dtype=object)
        new = np.flatnonzero(~ids.isin(known))
        known = known.append(ids[new])
        limits.check_shape(len(known), len(samples))
        places.append(known.get_indexer(ids))
        stacked.rows += [part.rows[row] for row in new]
        for name in first.row_annotation:
            own = part.row_annotation.get(name)
            stacked.row_annotation.setdefault(name, []).extend(own[i] if own else "" for i in new)
    stacked.values, start = np.full((len(known), len(samples)), np.nan), 0
    for part, rows in zip(parts, places, strict=True):
        columns, start = slice(start, start + len(part.columns)), start + len(part.columns)
        stacked.values[rows, columns] = part.values
        for name, cells in part.column_annotation.items():
            stacked.column_annotation.setdefault(name, [""] * len(samples))[columns] = cells
            limits.check_shape(len(stacked.column_annotation), len(samples), text=True)
    return stacked
