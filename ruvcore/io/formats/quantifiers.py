"""The tables of the programs that count reads, which also hold lengths and abundances."""

from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables.grid import Grid
from ruvcore.io.tables.matrix import read_matrix
from ruvcore.io.tables.measures import Measures

#: The measures in each program's file of one sample. The first two identify the program.
_ONE_SAMPLE = {
    "Salmon": ("NumReads", "TPM"),
    "kallisto": ("est_counts", "tpm"),
    "RSEM": ("expected_count", "TPM", "FPKM"),
    "the GDC": (
        *("unstranded", "tpm_unstranded", "stranded_first", "stranded_second"),
        *("fpkm_unstranded", "fpkm_uq_unstranded"),
    ),
}


def read(grid: Grid, reading: Reading) -> RawMatrix | None:
    """Read a table of featureCounts, STAR, tximport, or one of the programs in ``_ONE_SAMPLE``."""
    if grid.headings[:6] == ["Geneid", "Chr", "Start", "End", "Strand", "Length"]:
        reading.scale = "counts"
        return read_matrix(grid, reading)
    program, offered = _find_program(grid)
    if not offered:
        return None
    reading.note(f"This table comes from {program}.")
    return read_matrix(grid, reading, offered=offered)


def _find_program(grid: Grid) -> tuple[str, Measures]:
    """Return the program that wrote a table, and its measures, which are empty if none did."""
    places = {heading: position for position, heading in enumerate(grid.headings)}
    # Such files one below the other, with a column of samples, make a long table.
    is_long = any(heading.lower().startswith("sample") for heading in places)
    for program, labels in _ONE_SAMPLE.items():
        if set(labels[:2]) <= set(places) and not is_long:
            return program, {label: {places[label]: ""} for label in labels if label in places}
    if grid.headings == [""] * 4 and "N_noFeature" in grid.column(0):
        return "STAR", {
            "unstranded": {1: ""},
            "stranded_first": {2: ""},
            "stranded_second": {3: ""},
        }
    samples = [h[7:] for h in places if h.startswith("counts.") and f"abundance.{h[7:]}" in places]
    return "tximport", {
        label: {places[key]: s for s in samples if (key := f"{label}.{s}") in places}
        for label in ("counts", "abundance", "length")
        if samples
    }
