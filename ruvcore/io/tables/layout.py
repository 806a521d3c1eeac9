"""Finding which column of a table holds the ids, and whether its genes are in rows or columns."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ruvcore.io.reading import Reading
from ruvcore.io.tables import measures
from ruvcore.io.tables.cells import BLANK, NUMBER
from ruvcore.io.tables.grid import Grid
from ruvcore.io.tables.headings import (
    COMMON_GENES,
    GENE_IDS,
    SAMPLE_IDS,
    describing_genes,
    describing_samples,
    is_counter,
    is_gene_heading,
    is_id_heading,
    is_row_number_heading,
    is_sample_heading,
    normalized,
)
from ruvcore.io.write.expression import GENE_ID, SAMPLE_ID

# The column of ids


def find_id_column(grid: Grid, reading: Reading) -> int | None:
    """Return the first column that tells the rows apart, unless it only numbers them."""
    filled = [int(position) for position in np.flatnonzero((grid.kinds != BLANK).any(axis=0))]
    candidates = [position for position in filled if _could_hold_ids(grid, position, filled)]
    n_distinct = {position: len(set(grid.column(position))) for position in candidates}
    varied = [position for position in candidates if 2 * n_distinct[position] > len(grid.first)]
    while len(varied) > 1 and _only_numbers_rows(grid, varied[0], varied[1:]):
        candidates.remove(varied.pop(0))
    if not candidates:
        return None
    headed = [i for i in candidates if not grid.headings[i] or is_id_heading(grid.headings[i])]
    chosen = varied[0] if varied and candidates[0] not in headed else candidates[0]
    unique = [i for i in varied if n_distinct[i] == len(grid.first) and i != chosen]
    of_samples = [i for i in (chosen, *unique) if is_sample_heading(grid.headings[i])]
    if len(of_samples) > 1 and of_samples[0] == chosen and n_distinct[chosen] < len(grid.first):
        return of_samples[1]  # the first names patients, some of whom have several samples
    said = f"The numbers in {grid.names[chosen]!r} were taken for the ids."
    if holds_row_numbers(grid, chosen) and unique:
        advice = f"If they only number the rows, choose {grid.names[unique[0]]!r} as the id column."
        reading.ask(f"{said} {advice}", "id_column")
    elif grid.is_numeric[chosen] and chosen not in headed:
        reading.ask(f"{said} Check this.", "id_column")
    return chosen


def holds_row_numbers(grid: Grid, position: int) -> bool:
    """Return True if a column might be the row numbers that R or pandas wrote."""
    heading, cells = grid.headings[position], grid.column(position)
    if is_gene_heading(heading) or is_sample_heading(heading):
        return False
    return is_counter(cells) or (
        is_row_number_heading(heading) and all(re.fullmatch(r"0|[1-9]\d*", c) for c in cells)
    )


def _only_numbers_rows(grid: Grid, position: int, later: list[int]) -> bool:
    """Return True if a column numbers the rows or groups of them, so a later one has the ids.

    Once rows have been sorted or filtered, their numbers look like Entrez ids. But Entrez ids are
    larger, and they often stand beside symbols and rarely beside other ids.
    """
    cells = grid.column(position)
    numbers = [float(cell) for cell in cells if cell.isdecimal()]
    if len(numbers) < 0.9 * len(cells):  # a few may be blank, or belong to a row of units
        return False
    largest = max(numbers)
    after = next((grid.headings[i] for i in later if not holds_row_numbers(grid, i)), "")
    beside_ids = is_sample_heading(after) or (
        is_id_heading(after) and not re.search("symbol|name", after.lower())
    )
    if holds_row_numbers(grid, position):
        return is_counter(cells) or largest <= grid.max_rows or beside_ids
    return (
        beside_ids and largest <= 2 * grid.max_rows and not is_id_heading(grid.headings[position])
    )


def _could_hold_ids(grid: Grid, position: int, filled: list[int]) -> bool:
    """Return True for a column of words, or of numbers that could be ids, as Entrez ids are."""
    heading, *following = grid.headings[position : position + 2]
    if not grid.is_numeric[position] or (position < 20 and is_id_heading(heading)):
        return bool((grid.kinds[:, position] >= NUMBER).any())
    # Numbers under an unknown heading must come first, or directly after the row numbers.
    after_row_numbers = filled[1:2] == [position] and holds_row_numbers(grid, filled[0])
    if position != filled[0] and not after_row_numbers:
        return False
    cells = grid.column(position)
    pair = pd.DataFrame([row[position : position + 2] for row in grid.first])
    pair = pair.apply(pd.to_numeric, errors="coerce").reindex(columns=[0, 1]).dropna()
    if after_row_numbers:  # here they must also be unique, and dwarf the next column
        own, next_one = pair.median()
        if not own > 10 * max(next_one, 1) or len(set(cells)) < len(cells):
            return False
    if not heading and any(following):
        return True
    if (
        0 in describing_genes([heading, *following])
        or (heading and [re.sub(r"\d", "", h) for h in following] == [re.sub(r"\d", "", heading)])
        or any(re.fullmatch(r"[-+]?\d*[.,]\d+(?i:e.*)?", cell) for cell in cells)
    ):
        return False
    # A sample's values rise and fall with those of the next sample, and ids do not.
    correlated = len(pair) >= 20 and pair.corr("spearman").to_numpy()[0, -1] > 0.6
    return is_counter(cells) or (not correlated and len(set(cells)) > 0.9 * len(cells))


# The orientation. Each sign is a reason with a weight, which is positive for genes in rows.


def orientation_of_grid(grid: Grid, ids: int | None, wanted: list[int], reading: Reading) -> bool:
    """Return True if genes are in rows, in a table whose values are in the ``wanted`` columns."""
    headings = [grid.headings[position] for position in wanted]
    described = {name: [cells[i] for i in wanted] for name, cells in grid.annotation.items()}
    return guess_orientation(
        reading,
        heading="" if ids is None else grid.headings[ids],
        rows=[] if ids is None else grid.column(ids),
        columns=headings,
        n_rows=grid.max_rows,
        corner=[[row[position] for position in wanted[:100]] for row in grid.first[:100]],
        text_headings=[
            grid.headings[i] for i in sorted({*range(len(grid.names))} - {ids, *wanted})
        ],
        header_signs=_signs_of_annotation(described) | _signs_of_measures(headings),
    )


def guess_orientation(
    reading: Reading,
    *,
    rows: Sequence[str],
    columns: Sequence[str],
    n_rows: int,
    corner: Sequence[Sequence[object]],
    heading: str = "",
    text_headings: Sequence[str] = (),
    header_signs: Mapping[str, float] | None = None,
) -> bool:
    """Return True if genes are in rows: as the user said, or by the sum of the signs' weights.

    ``rows`` and ``columns`` are ids, ``corner`` is some of the values, and ``heading`` stands over
    the ids of the rows. If the signs are weak or contradict each other, the user is asked.
    """
    if reading.options.genes_in_rows is not None:
        return reading.options.genes_in_rows
    levels, spread = "their levels differ far more than the samples' do", _compare_spread(corner)

    def decide(signs: dict[str, float]) -> tuple[bool, str]:
        """Return the orientation and its main reason, which is blank if only the shape tells."""
        if weight := sum(signs.values()):
            return weight > 0, max(signs, key=lambda sign: signs[sign] * weight)
        return (spread > 0, levels) if spread else (len(columns) < max(n_rows, 200), "")

    signs = _signs_of_ids(heading, rows, columns, n_rows)
    # Genes have a class or a status as often as samples do.
    labels = [text_headings[i] for i in sorted(describing_samples(text_headings))]
    either = re.compile(r"class|cluster|label|status|site|.*(id|name)")
    if label := next((label for label in labels if not either.fullmatch(normalized(label))), ""):
        signs[f"the column {label!r} describes samples"] = -0.9
    in_version_1, tall = decide(signs)[0], n_rows > 3 * len(columns)
    signs |= header_signs or {}
    if -1 <= sum(signs.values()) < 0 and tall and n_rows > 50 and spread > 0:
        signs[levels] = 1.25
    (in_rows, reason), weight = decide(signs), sum(signs.values())
    said = (
        f"Genes were taken to be in {'rows' if in_rows else 'columns'}, as "
        f"{reason or 'that is usual for a table of this shape'}."
    )
    doubtful = (
        abs(weight) < 1
        or min(signs.values()) * max(signs.values()) < 0
        or (-1 <= weight < 0 and n_rows > max(50, 10 * len(columns)))
    )
    # A tall table with genes in rows is so usual that it needs no question.
    if doubtful and not (in_rows and in_version_1 and tall and (reason or n_rows > 1000)):
        reading.ask(f"{said} Check this.", "genes_in_rows", revised=in_rows != in_version_1)
    else:
        reading.note(said, revised=in_rows != in_version_1)
    return in_rows


def _signs_of_ids(
    heading: str, rows: Sequence[str], columns: Sequence[str], n_rows: int
) -> dict[str, float]:
    by_heading = 1.75 * is_gene_heading(heading) - is_sample_heading(heading)
    if heading in (GENE_ID, SAMPLE_ID):  # ruvcore's own exports have these headings
        by_heading *= 3
    lopsided = max(n_rows, len(columns)) > max(2000, 3 * min(n_rows, len(columns)))
    symbols = _are_symbols(rows, columns) - _are_symbols(columns, rows)
    return {
        f"the ids are headed {heading!r}": by_heading,
        "the ids of the rows suggest": 2 * _look_like_genes(rows),
        "the headings of the columns suggest": -2 * _look_like_genes(columns),
        "there are far more of them": 1.5 * lopsided * (1 if n_rows > len(columns) else -1),
        "their ids look like symbols": 0.5 * symbols,
    }


def _signs_of_annotation(described: dict[str, list[str]]) -> dict[str, float]:
    """A row that sorts the columns into a few classes usually means that they are samples."""
    names = list(described)
    of_genes = describing_genes(names) | {
        position
        for position, name in enumerate(names)
        if re.search(
            "uniprot|olink|pathway|panel|unit|kegg|hmdb|formula|super|sub|chem|lod", name.lower()
        )
    }
    if of_genes and not describing_samples(names):
        name = names[min(of_genes)]
        # "Gene" can also start a second header row, above the genes' own ids.
        return {} if is_gene_heading(name) else {f"the row {name!r} describes genes": -1.25}
    for position, (name, cells) in enumerate(described.items()):
        few = 1 < len(set(cells)) <= len(cells) / 2
        if position not in of_genes and (few or describing_samples([name], rows=True)):
            return {f"the row {name!r} labels the samples": 1.25}
    return {}


def _signs_of_measures(headings: list[str]) -> dict[str, float]:
    """Tests are run on genes, and several measures are given for each sample."""
    if tests := [name for name in [*headings[:20], *headings[-20:]] if measures.is_test(name)]:
        return {f"each row has a {tests[0]!r}": 1.25}
    found = measures.labelled_measures(dict(enumerate(headings))) if len(headings) < 2000 else {}
    for label in filter(measures.is_quantity, found):
        n_measures = sum(measures.same_samples(found[label], other) for other in found.values())
        if n_measures > 1 and not measures.is_vague(label):
            return {f"the headings give {label!r} and more for each sample": 1.25}
    return {}


def _are_symbols(ids: Sequence[str], others: Sequence[str]) -> bool:
    """Return True if the ids are varied gene symbols, and the others are like P1, P2, P3."""
    ids, symbol = ids[:300], re.compile(r"[A-Z][A-Z\d-]{2,9}|[A-Z][a-z]{1,5}\d[a-z\d]{0,3}")
    stems, other_stems = (
        {re.sub(r"\d+", "", name) for name in side} for side in (ids, others[:300])
    )
    return (
        len(stems) >= max(5, len(ids) / 4)
        and len(other_stems) == 1
        and 3 * sum(bool(symbol.fullmatch(name)) for name in ids) > 2 * len(ids)
    )


def _look_like_genes(ids: Sequence[str]) -> int:
    """Return 1 for ids that look like genes, −1 for samples, and 0 for neither."""
    some = ids[:: 1 + len(ids) // 300]
    genes, samples = (
        2 * sum(bool(pattern.match(name)) for name in some) > len(some)
        for pattern in (GENE_IDS, SAMPLE_IDS)
    )
    return (genes or len(COMMON_GENES.intersection(map(str.upper, ids))) > 1) - samples


def _compare_spread(corner: Sequence[Sequence[object]]) -> int:
    """Return 1 if the rows' levels differ far more than the columns', −1 if the reverse, or 0."""
    try:
        values = np.array([[str(cell).replace(",", ".") for cell in row] for row in corner], float)
    except ValueError:
        return 0
    if values.ndim != 2 or min(values.shape) < 8 or not (np.isfinite(values) & (values >= 0)).all():
        return 0
    by_row, by_column = (np.log1p(values).mean(axis=axis).var() for axis in (1, 0))
    return int(by_row > 10 * by_column) - int(by_column > 10 * by_row)
