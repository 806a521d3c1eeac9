"""Merging several expression tables into one, on the genes that they have in common."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ruvcore.errors import InputError, counted, listing
from ruvcore.io import limits
from ruvcore.io.files import stem_of
from ruvcore.io.matching import match_unique
from ruvcore.io.parsed import ExpressionFile, MergedExpression, Source
from ruvcore.io.reading import Reading
from ruvcore.io.tables.headings import make_unique
from ruvcore.preprocessing.gene_ids import display_names
from ruvcore.preprocessing.scale import detect_scale

#: An Ensembl id of any species, and its version if it has one.
_ENSEMBL = re.compile(r"^(ENS[A-Z]*[GTP]\d{11})(\.\d+)?")
#: A merge that drops a larger share of any table's genes draws a warning.
_LARGE_LOSS = 0.1


def merge_expression(
    files: Sequence[ExpressionFile], *, names: Sequence[str] | None = None, exact_ids: bool = False
) -> MergedExpression:
    """Stack the samples of several tables, on their common genes. Each table is a batch.

    Genes are matched by id, and Ensembl ids also match across versions. If one table has Ensembl
    ids and another has symbols, the ids are translated by the table's own column of symbols, or
    else by HGNC's table of human genes. A match that is not one to one is not made. The merged
    table has the ids of the first table.

    A sample id that occurs in several tables gets its table's name added. The column ``"sample"``
    then keeps the id as it was, and can serve as the replicate column.

    Parameters
    ----------
    files
        The result of ``read_expression`` for each table.
    names
        A name for each batch. By default, the files' names.
    exact_ids
        Match only the genes whose ids are exactly the same.

    Returns
    -------
    MergedExpression
        Its ``warnings`` say if any table lost more than a tenth of its genes.

    Examples
    --------
    >>> from ruvcore import read_expression
    >>> first = read_expression(b"gene,a\\nENSG00000141510.16,5\\nENSG00000111640.14,7", name="x")
    >>> second = read_expression(b"gene,b\\nGAPDH,8\\nTP53,6", name="y")
    >>> merge_expression([first, second]).data
       ENSG00000141510.16  ENSG00000111640.14
    a                 5.0                 7.0
    b                 6.0                 8.0
    """
    if (
        not isinstance(files, list | tuple)
        or not files
        or not all(isinstance(file, ExpressionFile) for file in files)
    ):
        raise InputError("files must be a list with the result of read_expression for each file.")
    batches = table_names(file.source for file in files) if names is None else list(names)
    if len(set(batches)) != len(files) or len(batches) != len(files):
        raise InputError(f"Give {counted(len(files), 'name')} that differ; got {listing(batches)}.")
    tables, reading = dict(zip(batches, files, strict=True)), Reading()
    own_ids = _common_genes(tables, exact_ids, reading)
    genes = own_ids.index
    ids = [(sample, batch) for batch, file in tables.items() for sample in file.data.index]
    limits.check_shape(len(ids), len(genes))
    _report(tables, len(genes), reading)
    values, start = np.empty((len(ids), len(genes))), 0
    for batch, file in tables.items():
        values[start : start + len(file.data)] = file.data[own_ids[batch]].to_numpy()
        start += len(file.data)

    counts = Counter(sample for sample, _ in ids)
    index = pd.Index(make_unique(s if counts[s] == 1 else f"{s} ({batch})" for s, batch in ids))
    samples = pd.concat([file.samples for file in files]).set_axis(index)
    batch_column, sample_column = make_unique([*samples.columns, "file", "sample"])[-2:]
    samples.insert(0, batch_column, pd.Series([batch for _, batch in ids], index, dtype=object))
    if shared := [sample for sample, count in counts.items() if count > 1]:
        samples.insert(1, sample_column, pd.Series([s for s, _ in ids], index, dtype=object))
        reading.note(
            f"Several tables have {listing(shared)}, so the table's name was added to those ids. "
            f"If they are the same samples, the column {sample_column!r} marks the replicates."
        )
    annotation = pd.concat(
        [file.genes.reindex(own_ids[batch]).set_axis(genes) for batch, file in tables.items()],
        axis=1,
    )
    return MergedExpression(
        pd.DataFrame(values, index, genes, copy=False),
        samples,
        annotation.loc[:, ~annotation.columns.duplicated()],
        reading.notes,
        tuple(file.source for file in files),
        batch_column,
        reading.warnings,
        sample_column if shared else None,
    )


def table_names(sources: Iterable[Source]) -> list[str]:
    """Return the name by which each merged table is known as a batch."""
    return make_unique(stem_of(source.name) for source in sources)


def _common_genes(
    tables: dict[str, ExpressionFile], exact_ids: bool, reading: Reading
) -> pd.DataFrame:
    """Return each table's own id for the genes that all have, indexed by the first table's ids."""
    first = next(iter(tables.values()))
    genes, matches = first.data.columns, {}
    for batch, file in tables.items():
        pairs = {gene: gene for gene in file.data.columns.intersection(first.data.columns)}
        if not exact_ids and len(pairs) < min(first.data.shape[1], file.data.shape[1]):
            pairs |= _match_other_ids(first, file, set(pairs), batch, reading)
        matches[batch], common = pairs, genes[genes.isin(pairs)]
        if common.empty:
            raise InputError(
                f"{batch!r} has no gene in common with the tables before it: its ids are "
                f"{listing(file.data.columns, 3)}, and theirs are {listing(genes, 3)}. Use the "
                "same kind of id in each, and check that samples and genes are not swapped."
            )
        genes = common
    return pd.DataFrame({batch: genes.map(pairs) for batch, pairs in matches.items()}, index=genes)


def _match_other_ids(
    first: ExpressionFile, other: ExpressionFile, matched: set[str], batch: str, reading: Reading
) -> dict[str, str]:
    """Match the genes that two tables name differently. Return the other's id for the first's."""
    has_ensembl = [
        2 * f.genes.index.str.match(_ENSEMBL).sum() > len(f.genes) for f in (first, other)
    ]
    by_symbol, sides = has_ensembl[0] != has_ensembl[1], []
    for file, is_ensembl in zip((first, other), has_ensembl, strict=True):
        ids = file.genes.index
        if by_symbol and is_ensembl:
            keys = list(display_names(file.genes).fillna(""))
        else:
            keys = list(ids.str.replace(_ENSEMBL, r"\1", regex=True))
        sides.append([pair for pair in zip(keys, ids, strict=True) if pair[1] not in matched])
    if pairs := match_unique(*sides):
        gene, how = next(iter(pairs)), "by symbol" if by_symbol else "across Ensembl versions"
        reading.note(
            f"Matched {counted(len(pairs), 'gene')} of {batch!r} {how}, such as {pairs[gene]!r} "
            f"and {gene!r}."
        )
    return pairs


def _report(tables: dict[str, ExpressionFile], n_common: int, reading: Reading) -> None:
    """Say how many genes each table loses, and warn if the tables are on different scales."""
    reading.note(
        f"Merged {counted(len(tables), 'table')} on their {counted(n_common, 'common gene')}."
    )
    for batch, file in tables.items():
        total = file.data.shape[1]
        if lost := total - n_common:
            reading.note(
                f"Merging left out {lost:,} of the {total:,} genes of {batch!r} "
                f"({lost / total:.0%}), because another table lacks them. If you expected fewer, "
                "check that the tables use the same kind of gene id.",
                warn=lost > _LARGE_LOSS * total,
            )
    logged = [name for name, f in tables.items() if (f.scale or detect_scale(f.data)) == "log"]
    if 0 < len(logged) < len(tables):
        reading.warn(
            f"{listing(logged)} seems to be on a log scale, and the other tables do not. Check "
            "that the preparation takes the logarithm of the other tables only."
        )
