"""Name genes by their symbols, and find them by id or annotation.

The symbols of Ensembl and Entrez ids come from HGNC's table of human genes (April 2018).
"""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core.paths import APP_ROOT

_ENSEMBL_GENE = re.compile(r"(ENSG\d{11})(?:\.\d+)?(?:_PAR_Y)?", re.IGNORECASE)
#: The headings of a column of gene symbols, in lower case and with only their letters.
_SYMBOL_HEADING = re.compile(r"(gene|hgnc|mgi)?symbols?|(external|pg)?genenames?|(ilmn|pg)?genes?")


def symbols_of(ids: Iterable[Any]) -> "pd.Series[Any]":
    """Return the human gene symbol of each id, indexed by the ids, and None where there is none.

    An id is an Ensembl gene id, with or without its version, or an Entrez id. Pass all of a table's
    ids and select afterwards, because only the whole list tells Entrez ids from row numbers.

    Examples
    --------
    >>> symbols_of(["ENSG00000141510.16", "2597", "probe_1"]).tolist()
    ['TP53', 'GAPDH', None]
    """
    index = ids if isinstance(ids, pd.Index) else pd.Index(list(ids))
    texts = [str(gene).strip().removesuffix(".0") for gene in index.tolist()]
    entrez = are_entrez_ids(texts)
    symbols: list[str | None] = []
    for text in texts:
        if match := _ENSEMBL_GENE.fullmatch(text):
            symbols.append(_symbols_by_id().get(match[1].upper()))
        else:
            symbols.append(_symbols_by_id().get(text) if entrez else None)
    return pd.Series(symbols, index=index, name="symbol", dtype=object)


def display_names(genes: pd.DataFrame) -> "pd.Series[Any]":
    """Return the symbol to show beside each id of a gene annotation, and None where there is none.

    The annotation's own column of symbols comes first, and ``symbols_of`` fills in the rest. A
    symbol that only repeats the id is left out.

    Examples
    --------
    >>> genes = pd.DataFrame({"Gene Symbol": ["p53", "---"]}, ["ENSG00000141510", "2597"])
    >>> display_names(genes).tolist()
    ['p53', 'GAPDH']
    """
    symbols = symbols_of(genes.index)
    for heading, column in genes.items():
        if _SYMBOL_HEADING.fullmatch("".join(filter(str.isalpha, str(heading).casefold()))):
            own = column.astype(str).str.strip()
            # Annotation files write "---" or "NA" for a probe that has no gene.
            usable = column.notna() & own.str.contains(r"[^\W\d]") & (own != "NA")
            symbols = symbols.mask(usable & (own != genes.index.map(str)), own)
    return symbols


def are_entrez_ids(ids: Iterable[Any]) -> bool:
    """Return True if the numbers among a table's ids are human Entrez ids, and not row numbers.

    Most small numbers are some gene's Entrez id. Row numbers leave few numbers unused, and stay
    small even after a filter. So a list of small numbers passes only if nearly all are known.
    """
    texts = [str(gene).strip().removesuffix(".0") for gene in ids]
    numbers = [text for text in texts if text.isdecimal() and len(text) < 12]
    largest = max(map(int, numbers), default=0)
    if largest <= 10 * len(numbers):
        return False
    known = sum(number in _symbols_by_id() for number in numbers) / len(numbers)
    return known >= (0.5 if largest > 100_000 else 0.9)


class GeneIndex:
    """Searches a table of annotation, indexed by gene id, without regard to case."""

    def __init__(self, genes: pd.DataFrame) -> None:
        self._ids = genes.index
        cells = genes.astype(object).where(genes.notna(), "").itertuples(name=None)
        self._text = pd.Series(["\n{}\n".format("\n".join(map(str, row))).lower() for row in cells])
        self.nbytes = int(self._text.memory_usage(deep=True))

    def find(self, query: str) -> "pd.Index[Any]":
        """Return the genes whose id or annotation contains the text, with exact matches first."""
        query = query.strip().lower()
        found = self._text[self._text.str.contains(query, regex=False)]
        exact = found.str.contains(f"\n{query}\n", regex=False).to_numpy(dtype=bool) & bool(query)
        return self._ids[found.index[np.argsort(~exact, kind="stable")]]


@cache
def _symbols_by_id() -> dict[str, str]:
    """Read the bundled table once, and only when some id needs it."""
    table = pd.read_csv(
        APP_ROOT / "demo_data/housekeeping/symbols.csv.gz", dtype=object, na_filter=False
    )
    symbols = dict(zip(table["ensembl_gene_id"], table["symbol"], strict=True))
    symbols.update(zip(table["entrez_id"], table["symbol"], strict=True))
    symbols.pop("", None)
    return symbols
