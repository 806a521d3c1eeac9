"""Eisenberg and Levanon's housekeeping genes: controls for a study that has none of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from ruvcore.core.paths import APP_ROOT
from ruvcore.preprocessing.control_genes import id_list, unversioned
from ruvcore.preprocessing.gene_ids import are_entrez_ids

#: The pages do not offer fewer matches than this, because ids of another kind can match by chance.
ENOUGH = 10
_PANEL_CLASS = r"house[ _-]?keep(ing|er)([ _]?genes?)?|(reference|endogenous)[ _](gene|control)"
ABOUT = (
    "They are expressed evenly across human tissues (Eisenberg and Levanon 2013), but your "
    "condition may still affect some. Mouse genes are matched by symbol or Ensembl id, and those "
    "of other species by symbol only."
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
    """Find the housekeeping genes among some gene ids, to use as negative controls.

    They are the 3,620 genes that Eisenberg and Levanon found to be expressed evenly across human
    tissues. Your condition may still affect some of them.

    Parameters
    ----------
    ids : iterable
        Gene symbols in any letter case, human or mouse Ensembl ids with or without their version,
        or human Entrez ids. An id of several parts, such as ``"VCP|7415"``, is matched by its
        symbol or Ensembl id. Genes of other species are matched by symbol only.

    Returns
    -------
    list
        The ids that are housekeeping genes, as they were given and in their order.

    References
    ----------
    Eisenberg E, Levanon EY (2013). Human housekeeping genes, revisited. Trends in Genetics
    29:569–574.

    Examples
    --------
    >>> housekeeping_genes(["Vcp", "ALB", "ENSG00000126067.12", 7905])
    ['Vcp', 'ENSG00000126067.12', 7905]
    """
    return [gene for gene in id_list("ids", ids) if _listed(gene, numbers=True)]


def find_housekeeping(annotation: pd.DataFrame) -> Housekeeping:
    """Find the housekeeping genes among the rows of ``Study.genes``.

    The ids and each column are searched, and whichever has the most is used. Numbers in a column
    are taken for Entrez ids only if the column's name says so.
    """
    ids = annotation.index
    entrez = are_entrez_ids(ids)
    found = [Housekeeping(tuple(gene for gene in ids.tolist() if _listed(gene, numbers=entrez)))]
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
    """Return True if an id is a housekeeping gene's. ``numbers`` allows Entrez ids."""
    names, entrez = _known()
    text = str(gene).strip()
    if numbers and text.removesuffix(".0") in entrez:
        return True
    return any(unversioned(part) in names for part in text.split("|"))


@cache
def _known() -> tuple[frozenset[str], frozenset[str]]:
    """Return the symbols and Ensembl ids in lower case, and the Entrez ids."""
    table = pd.read_csv(APP_ROOT / "demo_data/housekeeping/genes.csv", dtype=str, na_filter=False)
    entrez = table.pop("entrez_id")
    return frozenset(" ".join(table.to_numpy().ravel()).casefold().split()), frozenset(entrez)
