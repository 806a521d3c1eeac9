"""Eisenberg and Levanon's housekeeping genes: controls for a study that has none of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from ruvcore.core.paths import APP_ROOT
from ruvcore.preprocessing.control_genes import id_list, unversioned

#: Fewer matches are not offered unasked: they may be chance, among ids of another kind.
ENOUGH = 10
_PANEL_CLASS = r"house[ _-]?keep(ing|er)([ _]?genes?)?|(reference|endogenous)[ _](gene|control)"
ABOUT = (
    "They are expressed evenly across human tissues (Eisenberg and Levanon 2013), but your "
    "condition may still affect some. Genes of other species are matched by symbol only."
)


@dataclass(frozen=True)
class Housekeeping:
    """The housekeeping genes of a study."""

    genes: tuple[str, ...]
    #: The column of the gene annotation in which they were found; None for the ids themselves.
    column: str | None = None

    @property
    def enough(self) -> bool:
        return len(self.genes) >= ENOUGH


def housekeeping_genes(ids: Iterable[Any]) -> list[Any]:
    """Those of ``ids`` that are human housekeeping genes (Eisenberg and Levanon 2013), in order.

    An id is a symbol in any letter case, an Ensembl gene id with or without its version, or an
    Entrez id. One of several parts, such as ``"VCP|7415"``, goes by its symbol or Ensembl id. Genes
    of other species are matched by symbol only.

    Examples
    --------
    >>> housekeeping_genes(["Vcp", "ALB", "ENSG00000126067.12", 7905])
    ['Vcp', 'ENSG00000126067.12', 7905]
    """
    return [gene for gene in id_list("ids", ids) if _listed(gene, numbers=True)]


def find_housekeeping(annotation: pd.DataFrame) -> Housekeeping:
    """The housekeeping genes among the rows of ``Study.genes``.

    They are sought in the ids and in each column, and whichever has the most is used. Numbers are
    taken for Entrez ids unless they merely count the rows, and in a column if its name says so.
    """
    ids = annotation.index
    numbers = pd.to_numeric(ids.to_series(), errors="coerce").dropna()
    sparse = bool(len(numbers)) and numbers.max() > 10 * len(numbers)
    found = [Housekeeping(tuple(gene for gene in ids.tolist() if _listed(gene, numbers=sparse)))]
    for name, column in annotation.items():
        letters = "".join(filter(str.isalpha, str(name).casefold()))
        entrez = any(word in letters for word in ("entrez", "ncbi", "geneid"))
        listed = [value for value in column.dropna().unique() if _listed(value, numbers=entrez)]
        found.append(Housekeeping(tuple(ids[column.isin(listed)].tolist()), str(name)))
    return max(found, key=lambda some: len(some.genes))


def panel_housekeeping(annotation: pd.DataFrame | None) -> list[str]:
    """Return the genes that a panel's annotation calls housekeeping, as NanoString's class does."""
    for _, column in () if annotation is None else annotation.items():
        marked = column.astype(str).str.fullmatch(_PANEL_CLASS, case=False)
        if marked.any():
            return [str(gene) for gene in column.index[marked]]
    return []


def _listed(gene: object, *, numbers: bool) -> bool:
    names, entrez = _known()
    text = str(gene).strip()
    if numbers and text.removesuffix(".0") in entrez:
        return True
    return any(unversioned(part) in names for part in text.split("|"))


@cache
def _known() -> tuple[frozenset[str], frozenset[str]]:
    """The symbols and Ensembl ids in lower case, and the Entrez ids."""
    table = pd.read_csv(APP_ROOT / "demo_data/housekeeping/genes.csv", dtype=str, na_filter=False)
    entrez = table.pop("entrez_id")
    return frozenset(" ".join(table.to_numpy().ravel()).casefold().split()), frozenset(entrez)
