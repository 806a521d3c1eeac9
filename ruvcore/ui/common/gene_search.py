"""The box that finds genes. The search runs on the server, which keeps long lists off the page."""

from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.preprocessing.gene_ids import GeneIndex, display_names
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import say


def gene_search(key: str) -> "pd.Index[Any] | None":
    """Draw the box. Returns the ids of the genes that match, or None if nothing is typed."""
    hint = "Id, symbol or annotation"
    query = st.text_input("Find a gene", key=key, placeholder=hint, icon=":material/search:")
    if not query.strip():
        return None
    if not len(found := state.kept("gene index", _gene_index).find(query)):
        say(f"No gene matches {query.strip()!r}. It may have been filtered out on the Data page.")
    return found


def _gene_index() -> GeneIndex:
    study = state.study()
    searched = pd.concat([study.genes, display_names(study.genes)], axis=1)
    return GeneIndex(searched.loc[study.data.columns])
