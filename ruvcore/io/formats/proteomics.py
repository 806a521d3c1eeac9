"""The tables of MaxQuant, Perseus and Olink."""

import dataclasses
import re
from collections import Counter
from itertools import takewhile

from ruvcore.errors import InputError, counted, listing
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables import measures
from ruvcore.io.tables.cells import Rows, padded
from ruvcore.io.tables.grid import Grid, grid_of_rows
from ruvcore.io.tables.header import annotation_rows, read_headings
from ruvcore.io.tables.headings import normalized
from ruvcore.io.tables.matrix import read_matrix

#: MaxQuant's measures, in order of preference.
_MEASURES = (
    "Reporter intensity corrected",
    "Reporter intensity",
    "Ratio H/L normalized",
    "LFQ intensity",
    "Intensity",
    "iBAQ",
    "Top3",
    "MS/MS count",
    "Razor + unique peptides",
    "Unique peptides",
    "Peptides",
)
#: The columns in which MaxQuant marks a row as not a true protein, and what such a row is.
_FLAGS = {
    "reverse": "decoy",
    "potentialcontaminant": "contaminant",
    "contaminant": "contaminant",
    "onlyidentifiedbysite": "site-only identification",
}


def read_maxquant(grid: Grid, reading: Reading) -> RawMatrix | None:
    """Read MaxQuant's proteinGroups.txt, or its table of peptides or of sites."""
    keys = [normalized(heading) for heading in grid.headings]
    typical = {"majorityproteinids", "peptidecountsall", "leadingrazorprotein", "leadingproteins"}
    flagged = "proteinids" in keys and not _FLAGS.keys().isdisjoint(keys)
    if (typical.isdisjoint(keys) and not flagged) or "rawfile" in keys:
        return None
    columns = _maxquant_columns(grid)
    offered = {label: columns[label] for label in _MEASURES if columns.get(label)}
    if not offered and "intensity" not in keys:
        return None
    reading.note("This is a MaxQuant table.")
    skipped = {position for own in columns.values() for position in own}
    skipped |= {
        i for i, key in enumerate(keys) if re.fullmatch(r"\w+(?<!protein)ids|bestmsms", key)
    }
    matrix = read_matrix(
        grid,
        reading,
        id_column=next(
            (keys.index(key) for key in ("proteinids", "sequence") if key in keys), None
        ),
        offered=offered or {"Intensity": {keys.index("intensity"): ""}},
        skipped=skipped,
    )
    if reading.options.value_columns is None or reading.options.measure is not None:
        _drop_flagged(matrix, reading)
    return matrix


def _maxquant_columns(grid: Grid) -> measures.Measures:
    """Group the columns that belong to single samples by their label, be it a measure or not."""
    others = [
        "Reporter intensity count",
        "Sequence coverage",
        "Identification type",
        "Ratio",
        "Experiment",
    ]
    # R turns the spaces in a heading into dots, and other programs turn them into underscores.
    patterns = {
        label: re.compile("(?i)" + re.sub(r"\W+", r"[\\W_]+", label) + r"[ ._](.+)")
        for label in sorted([*_MEASURES, *others], key=len, reverse=True)
    }
    found: measures.Measures = {}
    for position, heading in enumerate(grid.headings):
        for label, pattern in patterns.items():
            if normalized(heading) == normalized(label):
                break
            if match := pattern.fullmatch(heading):
                # These endings mark a sum over the samples, or a sample split up by its sites.
                if not re.fullmatch(r"peptides|[LMH]|.*___\d", match[1]):
                    found.setdefault(label, {})[position] = match[1]
                break
    for label, columns in found.items():
        # With several plexes, a channel's number alone is the heading of its sum over them.
        if label.startswith("Reporter") and not all(map(str.isdecimal, columns.values())):
            found[label] = {i: name for i, name in columns.items() if not name.isdecimal()}
    return found


def _drop_flagged(matrix: RawMatrix, reading: Reading) -> None:
    flagged = {
        row: _FLAGS[normalized(heading)]
        for heading, cells in matrix.row_annotation.items()
        if normalized(heading) in _FLAGS
        for row, cell in enumerate(cells)
        if cell == "+"
    }
    for prefix, kind in (("REV__", "decoy"), ("CON__", "contaminant")):
        flagged |= {row: kind for row, name in enumerate(matrix.rows) if name.startswith(prefix)}
    if flagged and len(flagged) == len(matrix.rows):
        raise InputError("Every row is a decoy or a contaminant. Check MaxQuant's search.")
    if flagged:
        matrix.keep_rows([row for row in range(len(matrix.rows)) if row not in flagged])
        kinds = ", ".join(counted(n, kind) for kind, n in Counter(flagged.values()).items())
        reading.announce(f"Left out the rows that MaxQuant flags: {kinds}.", revised=True)


def read_perseus(rows: Rows, reading: Reading) -> RawMatrix | None:
    """Read a Perseus matrix, whose ``#!{…}`` rows give each column's type and groups."""
    (header, *below), mark = rows.head, re.compile(r"#!\{(?:[CN]:)?([^}]*)\}(.*)")
    marked = list(takewhile(lambda row: mark.match(row.cells[0]), below))
    if not marked or reading.options.header_row not in (None, header.number):
        return None
    reading.note("This is a Perseus matrix.", revised=True)
    headings = read_headings(header, header.width, reading)
    grid = grid_of_rows(rows, headings, marked[-1].number, reading)
    for row in marked:
        name, first = mark.findall(row.cells[0])[0]
        grid.annotation[name] = padded([first, *row.cells[1:]], len(headings))
    types = grid.annotation.pop("Type", [])  # E is a main column, and T is text
    main = {position: headings[position] for position, kind in enumerate(types) if kind == "E"}
    found = measures.labelled_measures(main)
    offered = {
        k: found[k] for k in measures.by_preference(list(filter(measures.is_quantity, found)))
    }
    return read_matrix(
        grid,
        reading,
        id_column=types.index("T") if "T" in types else None,
        values=list(main) or None,
        offered=offered if sum(map(len, offered.values())) == len(main) else None,
        genes_in_rows=True,
    )


def read_olink(rows: Rows, reading: Reading) -> RawMatrix | None:
    """Read Olink's wide export: rows about the assays, then the samples, then rows such as LOD."""
    above = ("panel", "assay", "uniprotid", "olinkid", "unit")
    top = {key: row for row in rows.head[:10] if (key := normalized(row.cells[0])) in above}
    if reading.options.header_row is not None or not {"assay", "olinkid"} <= set(top):
        return None
    last, header = max(row.number for row in top.values()), top.pop("assay")
    headings = ["sample", *header.cells[1 : header.width]]
    titles = (row.cells[0].lower() for row in rows.head if row.number < header.number)
    if any("npx" in title for title in titles) and "unit" not in top:
        reading.scale = "log"
    below = {"lod", "maxlod", "platelod", "missingdatafreq", "normalization", "assaywarning"}
    below |= {"lloq", "uloq", "lowestquantifiablelevel", "platelql"}
    footer = {r.number: r for r in rows if r.number > last and normalized(r.cells[0]) in below}
    body = dataclasses.replace(
        rows, records=lambda: (r for r in rows.records() if r[0] not in footer)
    )
    reading.structure.header_row = header.number
    grid = grid_of_rows(body, headings, last, reading)
    grid.annotation = annotation_rows([*top.values(), *footer.values()], len(headings), 1)
    reading.note(
        f"It is Olink's wide export. The row {listing(grid.annotation, 12)} describes the assays.",
        revised=True,
    )
    ids = padded(top["olinkid"].cells, len(headings))
    assays = [position for position, name in enumerate(ids) if name.startswith("OID")]
    return read_matrix(grid, reading, id_column=0, values=assays or None, genes_in_rows=False)
