"""Finding genes by their ids or their annotation."""

from typing import Any

import numpy as np
import pandas as pd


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
