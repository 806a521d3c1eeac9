"""Finding negative control genes: by their ids, by a pattern, or from the data."""

import fnmatch
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Columns, Design, Floats, Ints, Matrix, Table, one_hot, whole
from ruvcore.core.linalg import column_squares
from ruvcore.errors import InputError, counted, listing, warn_of

#: The ids of each family of spike-ins and control probes, in any letter case.
SPIKE_INS = {
    "Affymetrix controls (AFFX)": r"AFFX[-_.].+",
    "ERCC spike-ins": r"ERCC[-_.]?\d{5}(?:\D.*)?",
    "SIRV spike-ins": r"SIRV(?:ome)?[-_.]?\d+.*",
    "Agilent spike-ins (E1A)": r"(?:\(\+\))?E1A_r60_.+",
    "NanoString positive controls": r"POS_[A-F](?:\W.*)?",
    "NanoString negative controls": r"NEG_[A-H](?:\W.*)?",
}
#: What to know before taking a family for negative controls.
CAUTIONS = {
    "ERCC spike-ins": "Use them only if every sample got the same ERCC mix. Between Mix 1 and "
    "Mix 2 most of them differ on purpose, which makes them positive controls.",
}
_ENSEMBL = re.compile(r"(ens[a-z]*\d{11})\.\d+")


@dataclass(frozen=True)
class ControlMatch:
    """The result of ``match_controls``.

    Attributes
    ----------
    matched : list
        The genes, as the table spells them, in the order in which they were asked for.
    unmatched : list of str
        The ids that name no gene of the table.
    notes : list of str
        A sentence for each kind of inexact match that was accepted.

    Examples
    --------
    >>> match_controls(["ACTB", "B2M"], ["ACTB", "TP53"])
    ControlMatch(matched=['ACTB'], unmatched=['B2M'], notes=[])
    """

    matched: list[Any]
    unmatched: list[str]
    notes: list[str]


def match_controls(wanted: Iterable[object], genes: Iterable[Any]) -> ControlMatch:
    """Find a list of control genes among a table's genes.

    An exact match comes first. Failing that, letter case is ignored, and then Ensembl
    versions. An id that could be either of two genes, such as ``DL`` for ``Dl`` and ``dl``, is left
    unmatched.

    Parameters
    ----------
    wanted : iterable
        The ids of the control genes.
    genes : iterable
        The table's gene ids, such as ``Y.columns``.

    Returns
    -------
    ControlMatch
        The genes that were found, the ids that were not, and notes on inexact matches.

    Examples
    --------
    >>> found = match_controls(["actb", "ENSG00000111640", "B2M"], ["ACTB", "ENSG00000111640.15"])
    >>> found.matched, found.unmatched
    (['ACTB', 'ENSG00000111640.15'], ['B2M'])
    """
    left = list(dict.fromkeys(filter(None, (str(i).strip() for i in id_list("wanted", wanted)))))
    asked, table = left, [(str(gene).strip(), gene) for gene in id_list("genes", genes)]
    found: dict[str, list[Any]] = {}
    notes: list[str] = []
    doubtful: list[str] = []
    for allowance, key in _ALLOWANCES.items():
        if not left:
            break
        index: dict[str, list[Any]] = {key(name): [] for name in left}
        for text, gene in table:
            if (same := index.get(key(text))) is not None:
                same.append(gene)
        hits = {name: index[key(name)] for name in left if index[key(name)]}
        left = [name for name in left if name not in hits]
        if key is str.casefold:
            doubtful = [name for name, same in hits.items() if len(set(same)) > 1]
            hits = {name: same for name, same in hits.items() if len(set(same)) == 1}
        if hits and allowance:
            name, same = next(iter(hits.items()))
            notes.append(
                f"Matched {counted(len(hits), 'id')} apart from {allowance}, such as {name!r} to "
                f"{str(same[0])!r}."
            )
        found |= hits
    if doubtful:
        notes.append(
            f"Left out {listing(doubtful)}: several genes differ from it only in letter case. "
            "Spell it as the table does."
        )
    return ControlMatch(
        list(dict.fromkeys(gene for name in asked for gene in found.get(name, ()))),
        [name for name in asked if name not in found],
        notes,
    )


def spike_ins(genes: Iterable[str]) -> dict[str, list[str]]:
    """Return the genes that belong to each family of ``SPIKE_INS``, less the empty families."""
    either = re.compile("|".join(f"({pattern})" for pattern in SPIKE_INS.values()), re.IGNORECASE)
    families: list[list[str]] = [[] for _ in SPIKE_INS]
    for gene in genes:
        if (match := either.fullmatch(str(gene))) and match.lastindex:
            families[match.lastindex - 1].append(gene)
    return {name: members for name, members in zip(SPIKE_INS, families, strict=True) if members}


def match_annotation(wanted: Iterable[object], column: "pd.Series[Any]") -> ControlMatch:
    """Match controls against a column of the genes' annotation, such as the symbols of probes."""
    text = column.dropna().astype(str)
    found = match_controls(wanted, text.unique())
    return ControlMatch(text.index[text.isin(found.matched)].tolist(), found.unmatched, found.notes)


def match_pattern(pattern: str, column: "pd.Series[Any]") -> list[Any]:
    """Return the genes whose entry in ``column`` holds some text, in any letter case.

    With a wildcard, ``*`` for any text or ``?`` for one character, the whole entry must fit.
    """
    if not (pattern := pattern.strip()):
        return []
    if "*" in pattern or "?" in pattern:
        fits = re.compile(fnmatch.translate(pattern.replace("[", "[[]")), re.IGNORECASE).match
    else:
        fits = re.compile(re.escape(pattern), re.IGNORECASE).search
    text = column.dropna().astype(str)
    return [gene for gene, entry in zip(text.index, text, strict=True) if fits(entry)]


def empirical_controls(
    Y: Table, *, n_controls: int | None = None, replicates: Columns = None, batch: Columns = None
) -> list[Any]:
    """Choose control genes from the data, without any label.

    With neither ``replicates`` nor ``batch`` they are the stable genes: the least variable of the
    better-expressed half. They can miss a strong batch effect, as it makes a gene vary, so give
    replicates or batches where there are any. Constant genes are never chosen.

    Parameters
    ----------
    Y : DataFrame or array
        Samples × genes, on a log scale.
    n_controls : int, optional
        How many to choose. The default is a tenth of the genes, at least 10 and at most 1,000.
    replicates : column or columns, optional
        Choose the genes that vary as much between replicates as between any samples.
    batch : column or columns, optional
        Choose the genes whose variance the batches explain best. Where biology is confounded with
        the batch, these include genes that it affects. Given both, the two ranks are averaged.

    Returns
    -------
    list
        The genes' names, or their positions if ``Y`` is an array. The best control comes first.

    References
    ----------
    Gagnon-Bartsch JA, Speed TP (2012). Using control genes to correct for unwanted variation in
    microarray data. Biostatistics 13:539–552.

    Examples
    --------
    >>> Y = pd.DataFrame({"a": [1, 1, 5, 5], "b": [1, 5, 1, 5], "c": [3, 3, 3, 3]})
    >>> empirical_controls(Y, n_controls=1, batch=["x", "y", "x", "y"])
    ['b']
    """
    matrix = Matrix.of(Y)
    count = usual_count(matrix.n_genes) if n_controls is None else n_controls
    count = whole("n_controls", count, 1)
    design = Design.of(matrix, replicates=replicates, batch=batch)
    given = {"replicates": replicates, "batch": batch}
    order = ranked_genes(matrix, design, [name for name in given if given[name] is not None])
    if n_controls is not None and count > len(order):
        warn_of([f"n_controls = {count} was lowered to {len(order)}, the number that vary."])
    return list(matrix.genes[order[:count]].tolist())


def usual_count(n_genes: int) -> int:
    """Return how many empirical controls are chosen by default."""
    return min(max(n_genes // 10, 10), 1000, n_genes)


def ranked_genes(matrix: Matrix, design: Design, by: Sequence[str]) -> Ints:
    """Return the positions of the genes that vary, with the best control first.

    ``by`` holds "replicates", "batch" or both. If it is empty, the stable genes come first.
    """
    varying = np.flatnonzero(matrix.squares > 0)
    if not len(varying):
        raise InputError("Every gene is constant, so none can be a control. Check the table.")
    squares = matrix.squares[varying]
    if not by:
        means = matrix.mean[varying]
        return varying[np.lexsort((squares, means < np.median(means)))]
    shares = [_SQUARES[name](matrix, design)[varying] / squares for name in by]
    ranks = pd.DataFrame(np.column_stack(shares)).rank(ascending=False).sum(axis=1)
    return varying[np.argsort(ranks.to_numpy(), kind="stable")]


def _within_replicates(matrix: Matrix, design: Design) -> Floats:
    """Return each gene's sum of squares within the groups of replicates."""
    if not design.replicates.groups:
        raise InputError("No two samples are replicates. Name some, or choose stable genes.")
    key = ("squares within", design.replicates)
    return matrix.memo.get(key, lambda: _squares_along(matrix, design.replicates.contrasts()))


def _between_batches(matrix: Matrix, design: Design) -> Floats:
    """Return each gene's sum of squares between the batches."""
    design.require_batch()
    codes = design.batch_levels[0]
    sizes = np.bincount(codes)
    if not 1 < len(sizes) < len(codes):
        raise InputError(
            f"The {len(codes):,} samples are in {counted(len(sizes), 'batch', 'batches')}, so "
            "the batches cannot rank the genes. Choose other batch columns, or choose stable genes."
        )
    key = ("squares between", codes.tobytes())
    return matrix.memo.get(key, lambda: _squares_along(matrix, (one_hot(codes) / sizes**0.5).T))


def _squares_along(matrix: Matrix, mix: Any) -> Floats:
    """Return each gene's sum of squares over some contrasts, which are the rows of ``mix``."""
    return np.concatenate([column_squares(mix @ block) for _, block in matrix.blocks()])


def id_list(name: str, given: Any) -> list[Any]:
    """Return one gene id, or several, as a list. ``name`` is the argument's, for the error."""
    if isinstance(given, str):
        return [given]
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of gene ids; got {given!r:.80}.")
    return list(given.tolist() if hasattr(given, "tolist") else given)


def unversioned(gene: str) -> str:
    """Return the id in lower case, and without the version if it is Ensembl's."""
    folded = gene.casefold()
    return match[1] if (match := _ENSEMBL.fullmatch(folded)) else folded


_ALLOWANCES: dict[str, Callable[[str], str]] = {
    "": str,
    "letter case": str.casefold,
    "the Ensembl version": unversioned,
}
_SQUARES = {"replicates": _within_replicates, "batch": _between_batches}
