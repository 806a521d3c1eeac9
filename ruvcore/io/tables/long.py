"""Pivoting a long table, which has one value in each row, beside its gene and its sample."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ruvcore.core import Floats, Ints
from ruvcore.errors import InputError, counted, listing
from ruvcore.io import limits
from ruvcore.io.reading import RawMatrix, Reading
from ruvcore.io.tables import measures
from ruvcore.io.tables.cells import NumberParser
from ruvcore.io.tables.grid import Grid
from ruvcore.io.tables.headings import (
    GENE_IDS,
    SAMPLE_IDS,
    describing_genes,
    is_gene_heading,
    is_sample_heading,
    normalized,
)
from ruvcore.io.tables.layout import holds_row_numbers

#: The headings of the columns that may be needed, beside its name, to identify a gene or a sample.
_ID_PARTS = {
    "gene": r"(precursor|product|fg|f)?charge|fragment(ion)?|ffrgion|isotopelabeltype",
    "sample": r"(r|bio)?replicate|rep|time(point)?|visit|day|week|dose",
}
#: How surely a column names genes or samples, from the surest to no evidence at all.
_USUAL_HEADING, _HEADING, _IDS, _LOOSE_HEADING, _NO_EVIDENCE = range(5)
_BLOCK_BYTES = 1 << 23


class _Candidates(NamedTuple):
    """The columns that could hold the genes, the samples and the values, the likeliest first."""

    genes: list[int]
    samples: list[int]
    values: list[int]
    #: Whether the headings alone say which are the genes and the samples.
    headed: bool


class _Ids(NamedTuple):
    """A column of text that repeats: its distinct ``names``, and each row's index into them."""

    codes: Ints
    names: list[str]

    @classmethod
    def of(cls, cells: list[str]) -> "_Ids":
        codes, names = pd.factorize(np.array(cells, dtype=object))
        return cls(codes, list(names))

    def is_blank(self) -> Any:
        return np.array([not name for name in self.names])[self.codes]

    def select(self, rows: Any) -> "_Ids":
        codes, kept = pd.factorize(self.codes[rows])
        return _Ids(codes, [self.names[code] for code in kept])

    def split_by(self, codes: Ints, endings: list[str]) -> "_Ids":
        """Split each name by another column's ``codes``, adding that column's ending to it."""
        new, pairs = pd.factorize(self.codes * len(endings) + codes)
        parts = zip(*np.divmod(pairs, len(endings)), strict=True)
        return _Ids(new, [self.names[own] + endings[other] for own, other in parts])

    def pairs_with(self, other: "_Ids") -> Ints:
        """Return a number for each row's pair of names."""
        return self.codes * len(other.names) + other.codes

    def n_pairs(self, other: "_Ids") -> int:
        """Return how many distinct pairs of names the rows have."""
        pairs, possible = self.pairs_with(other), len(self.names) * len(other.names)
        if possible > 20 * len(pairs):
            return len(pd.unique(pairs))
        seen = np.zeros(possible, dtype=bool)
        seen[pairs] = True
        return int(np.count_nonzero(seen))


def read_long(grid: Grid, reading: Reading) -> RawMatrix | None:
    """Pivot a long table. Return None if the table is not long."""
    if (candidates := _find_candidates(grid, reading)) is None:
        return None
    offered, given = [grid.names[i] for i in candidates.values], reading.options.measure
    value = candidates.values[offered.index(given) if given in offered else 0]
    n_notes, n_warnings = len(reading.notes), len(reading.warnings)
    columns, values = _read_columns(grid, _worth_reading(grid, candidates, value), value, reading)
    forced = reading.options.sample_column is not None
    pairs = [
        (gene, sample)
        for sample, gene in product(candidates.samples, candidates.genes)
        if gene != sample and (forced or _are_crossed(columns[gene], columns[sample], candidates))
    ]
    if not pairs:
        del reading.notes[n_notes:], reading.warnings[n_warnings:]
        return None
    if given is not None and given not in offered:
        raise InputError(f"There is no column of values {given!r}. Use {listing(offered, 20)}.")
    gene, sample = pairs[0]
    if (sample, gene) in pairs and len(columns[sample].names) > len(columns[gene].names):
        gene, sample = sample, gene  # nothing but their numbers tells them apart
    for_genes = [position for position, partner in pairs if partner == sample]
    gene = next(
        (i for i in for_genes if not _clashes(columns[i], columns[sample], values).any()), gene
    )
    if (nameless := columns[gene].is_blank() | columns[sample].is_blank()).any():
        if nameless.all():
            raise InputError("No row names both a gene and a sample. Choose other columns.")
        reading.warn(f"Left out {counted(int(nameless.sum()), 'row')} with no gene or no sample.")
        columns, values = {i: c.select(~nameless) for i, c in columns.items()}, values[~nameless]
    genes, samples = columns[gene], columns[sample]
    clashing = _clashes(genes, samples, values).any()
    if clashing and (completed := _complete_ids(grid, columns, for_genes, sample, values, reading)):
        (gene, genes, samples), clashing = completed, False
    _report(grid, gene, sample, value, candidates, reading)
    if clashing:
        genes, samples = _number_repeats(genes, samples, values)
    limits.check_shape(len(genes.names), len(samples.names))
    matrix, known = np.full((len(genes.names), len(samples.names)), np.nan), ~np.isnan(values)
    matrix[genes.codes[known], samples.codes[known]] = values[known]
    others = {grid.names[i]: column for i, column in columns.items() if i not in (gene, sample)}
    of_genes = _annotation(genes, others) if len(genes.names) > 1 else {}
    of_samples = _annotation(samples, {n: c for n, c in others.items() if n not in of_genes})
    return RawMatrix(matrix, genes.names, samples.names, True, of_genes, of_samples)


def _report(
    grid: Grid, gene: int, sample: int, value: int, candidates: _Candidates, reading: Reading
) -> None:
    """Record the three columns, and announce them or ask about them."""
    structure, measure, n_others = reading.structure, grid.names[value], len(candidates.values) - 1
    structure.id_column, structure.sample_column = grid.names[gene], grid.names[sample]
    structure.measures, structure.measure = [grid.names[i] for i in candidates.values], measure
    structure.value_columns, structure.genes_in_rows = [measure], True
    measures.declare_scale(measure, reading)
    said = (
        f"This is a long table, with the genes in {grid.names[gene]!r}, the samples in "
        f"{grid.names[sample]!r} and the values in {measure!r}."
    )
    if not candidates.headed:
        reading.ask(f"{said} Check this.", "sample_column", revised=True)
    elif n_others and not (reading.options.measure or measures.is_quantity(measure)):
        others = counted(n_others, "other column")
        reading.ask(f"{said} It has {others} of numbers. Check this.", "measure", revised=True)
    else:
        reading.announce(said, revised=True)


def _annotation(ids: _Ids, columns: dict[str, _Ids]) -> dict[str, list[str]]:
    """Return the columns that have just one value for each of these genes or samples."""
    some_row = np.zeros(len(ids.names), dtype=np.int64)
    some_row[ids.codes] = np.arange(len(ids.codes))
    return {
        name: [column.names[code] for code in column.codes[some_row]]
        for name, column in columns.items()
        if np.array_equal(column.codes[some_row][ids.codes], column.codes)
    }


# Which columns hold the genes, the samples and the values


def _find_candidates(grid: Grid, reading: Reading) -> _Candidates | None:
    """Return None if the first rows rule a long table out. Only all the rows can confirm one."""
    options, forced = reading.options, reading.options.sample_column is not None
    if not forced and (options.value_columns is not None or grid.is_numeric.sum() > 100):
        return None
    columns = [int(position) for position in np.flatnonzero(grid.is_text | grid.is_numeric)]
    as_gene, as_sample = ({i: _evidence(grid, i)[side] for i in columns} for side in (0, 1))
    ids = [i for i in columns if grid.is_text[i] or min(as_gene[i], as_sample[i]) <= _HEADING]
    of_genes = describing_genes(grid.headings)
    samples = [i for i in ids if as_sample[i] <= as_gene[i] and i not in of_genes]
    samples.sort(key=as_sample.__getitem__)
    genes = [i for i in ids if as_gene[i] <= as_sample[i]] or [
        i for i in ids if i not in samples[:1]
    ]
    genes.sort(key=as_gene.__getitem__)
    if options.sample_column is not None:
        samples = grid.positions([options.sample_column])
        genes = [position for position in genes if position not in samples]
    if options.id_column is not None:
        genes = grid.positions([options.id_column])
    numbers = sorted(set(columns) - {*ids, *genes, *samples})
    if forced and not (genes and numbers and genes != samples):
        raise InputError(
            "A long table needs a column of genes and one of values, beside that of the samples. "
            "Choose them, or do not name a sample column."
        )
    if not (genes and samples and numbers):
        return None
    labels = [
        name
        for name in measures.by_preference([grid.names[i] for i in numbers])
        if measures.is_label(name) and measures.is_quantity(name)
        if len(numbers) < 6 or not measures.is_vague(name)
    ]
    unnumbered = [i for i in numbers if i > 0 or not holds_row_numbers(grid, i)]
    values = list(dict.fromkeys([*grid.positions(labels), *unnumbered, *numbers]))
    headed = forced or (as_gene.get(genes[0]) != _NO_EVIDENCE and as_sample[samples[0]] <= _HEADING)
    repeating = [len(set(grid.column(i))) < len(grid.first) for i in (genes[0], *samples[:3])]
    one_value = any(repeating) and (bool(labels) or len(unnumbered) == 1)
    if forced or one_value or (headed and all(repeating[:2]) and len(numbers) < 4):
        return _Candidates(genes[:3], samples[:3], values, headed)
    return None


def _evidence(grid: Grid, position: int) -> list[int]:
    """Return how surely a column names genes, and how surely samples. Lower is surer."""
    key, cell = normalized(grid.headings[position]), grid.first[0][position]
    for_genes = (
        re.fullmatch(r"(pg)?proteingroups?|assay", key),
        is_gene_heading(key) or key in ("olinkid", "analyte", "pgproteinaccessions"),
        GENE_IDS.match(cell),
        re.fullmatch(r"ens(embl|g)?|peptide|molecule|lipid|marker|cytokine|otu|taxon", key),
    )
    for_samples = (
        re.fullmatch(r"sample(id|name)?s?|run", key),
        is_sample_heading(key) or key in ("rfilename", "rawfile", "replicatename"),
        SAMPLE_IDS.match(cell),
        re.fullmatch(r"r?(label|condition)|variable|key|name", key),
    )
    return [
        next((level for level, sign in enumerate(signs) if sign), _NO_EVIDENCE)
        for signs in (for_genes, for_samples)
    ]


def _are_crossed(genes: _Ids, samples: _Ids, candidates: _Candidates) -> bool:
    """Return True if most genes occur with several samples, as they do not with chromosomes."""
    n_genes, n_samples, n_pairs = len(genes.names), len(samples.names), genes.n_pairs(samples)
    if n_genes == 1:
        return candidates.headed and n_samples > 1 and len(candidates.values) < 4
    if candidates.headed:
        return n_samples > 1 and n_pairs >= 1.5 * n_samples
    return 2 * n_pairs > n_genes * n_samples and n_pairs >= 1.5 * max(n_genes, n_samples)


def _worth_reading(grid: Grid, candidates: _Candidates, value: int) -> list[int]:
    """Return the id columns, and those that follow the gene or the sample in the first rows."""
    ids = list(dict.fromkeys([*candidates.genes, *candidates.samples]))
    parts, annotation = [], []
    for position, heading in enumerate(grid.headings):
        if position not in (*ids, value) and not measures.is_quantity(heading):
            pairs = ({(row[key], row[position]) for row in grid.first} for key in ids)
            if re.fullmatch("|".join(_ID_PARTS.values()), normalized(heading)):
                parts.append(position)
            elif any(len(dict(seen)) == len(seen) for seen in pairs):
                annotation.append(position)
    # Annotation is repeated many times over, so at most 3 million cells of it are read.
    return ids + sorted((parts + annotation)[: max(1, 3_000_000 // grid.max_rows)])


# Several values for one gene in one sample


def _clashes(genes: _Ids, samples: _Ids, values: Floats) -> Any:
    """Mark the rows that give a gene in a sample another value than an earlier row did."""
    if genes.n_pairs(samples) == len(values):
        return np.zeros(len(values), dtype=bool)
    rows = pd.DataFrame({"pair": genes.pairs_with(samples), "value": values})
    repeats = rows.dropna().drop_duplicates().duplicated("pair")
    return repeats.reindex(rows.index, fill_value=False).to_numpy()


def _complete_ids(
    grid: Grid,
    columns: dict[int, _Ids],
    for_genes: list[int],
    sample: int,
    values: Floats,
    reading: Reading,
) -> tuple[int, _Ids, _Ids] | None:
    """Add columns such as charge or replicate to the ids, if that leaves one value in each cell.

    Return the genes' column, the genes and the samples.
    """
    for gene, (side, pattern) in product(for_genes, _ID_PARTS.items()):
        parts = [
            i
            for i, column in columns.items()
            if i not in (gene, sample) and len(column.names) > 1
            if re.fullmatch(pattern, normalized(grid.headings[i]))
        ]
        for added in dict.fromkeys([*((part,) for part in parts), tuple(parts)]):
            ids = {"gene": columns[gene], "sample": columns[sample]}
            for part in (columns[i] for i in added):
                ids[side] = ids[side].split_by(part.codes, [f"_{name}" for name in part.names])
            if added and not _clashes(ids["gene"], ids["sample"], values).any():
                reading.note(
                    f"Added {listing(grid.names[i] for i in added)} to each {side}'s name."
                )
                return gene, ids["gene"], ids["sample"]
    return None


def _number_repeats(genes: _Ids, samples: _Ids, values: Floats) -> tuple[_Ids, _Ids]:
    """Keep each run of a control that is on every plate under one name. Refuse wider clashes."""
    clashes = _clashes(genes, samples, values)
    of_genes, of_samples = (
        len(set(ids.codes[clashes])) / len(ids.names) for ids in (genes, samples)
    )
    if min(of_genes, of_samples) > 0.25:
        row = int(np.argmax(clashes))
        raise InputError(
            "This is a long table, with one value in each row, but it has several values for "
            f"{genes.names[genes.codes[row]]!r} in {samples.names[samples.codes[row]]!r}. Choose "
            "the columns that tell the genes and the samples apart, or pivot the table yourself."
        )
    ids, pairs = samples if of_samples <= of_genes else genes, pd.Series(genes.pairs_with(samples))
    # Every row of such a control counts as a run, even if its value is the same as the last.
    run = np.where(np.isin(ids.codes, ids.codes[clashes]), pairs.groupby(pairs).cumcount(), 0)
    split = ids.split_by(run, [""] * (run.max() + 1))
    return (genes, split) if ids is samples else (split, samples)


# Reading millions of rows quickly


def _read_columns(
    grid: Grid, texts: list[int], value: int, reading: Reading
) -> tuple[dict[int, _Ids], Floats]:
    """Read some columns as ids, and one as numbers."""
    # If the quick way fails, the slow way skips the faulty row or says where it is.
    with suppress(pa.ArrowInvalid, InputError):
        if found := _in_bulk(grid, texts, value, reading):
            return found
    cells, values = grid.read(texts, [value])
    return dict(zip(texts, map(_Ids.of, cells), strict=True)), values[:, 0]


def _in_bulk(
    grid: Grid, texts: list[int], value: int, reading: Reading
) -> tuple[dict[int, _Ids], Floats] | None:
    """Read with Arrow, which makes no Python object for a row. Return None unless all are plain."""
    from pyarrow import csv

    rows, after = grid.origin or (None, 0)
    if rows is None or rows.open_utf8 is None or rows.separator == " ":
        return None
    limits.check_shape(rows.max_rows, len(texts), text=True)
    coded = pa.dictionary(pa.int32(), pa.string())
    types = {str(i): coded if i in texts else pa.string() for i in (0, value, *texts)}
    options = (
        csv.ReadOptions(column_names=list(map(str, range(len(grid.names)))), use_threads=False),
        csv.ParseOptions(delimiter=rows.separator),
        csv.ConvertOptions(column_types=types, include_columns=list(types), check_utf8=False),
    )
    with rows.open_utf8() as stream:
        parts = [csv.read_csv(block, *options) for block in _blocks(stream, after)]
    if not parts or not 0 <= rows.max_rows - after - sum(map(len, parts)) <= 1:
        return None
    table = pa.concat_tables(parts).unify_dictionaries()
    columns = {int(name): table[name].combine_chunks() for name in types}
    distinct = {i: column.dictionary if i in texts else column for i, column in columns.items()}
    quotes = (pc.match_substring_regex(distinct[i], '["\r\n]') for i in texts)
    if any(pc.any(flags).as_py() for flags in (pc.starts_with(distinct[0], "#"), *quotes)):
        return None
    cleaned = {i: _Ids.of(rows.clean(distinct[i].to_pylist())) for i in texts}
    ids = {i: _Ids(c.codes[columns[i].indices.to_numpy()], c.names) for i, c in cleaned.items()}
    if np.any(sum(c.is_blank() for c in ids.values() if "" in c.names) >= max(1, len(ids) - 1)):
        return None  # a footnote, or a row of separators
    return ids, np.array(NumberParser(reading, rows.separator).parse(columns[value], str))


def _blocks(stream: IO[bytes], skipped: int) -> Iterator[Any]:
    """Yield whole lines in Arrow's own memory, because its threads must not hold Python's."""
    for _ in range(skipped):
        stream.readline(limits.MOST_LINE_BYTES)
    while block := stream.read(_BLOCK_BYTES):
        copy = pa.BufferOutputStream()
        copy.write(block)
        copy.write(stream.readline(limits.MOST_LINE_BYTES))
        yield pa.BufferReader(copy.getvalue())
