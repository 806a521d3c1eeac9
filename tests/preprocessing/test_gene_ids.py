import numpy as np
import pandas as pd
import pytest

from ruvcore.preprocessing.gene_ids import display_names, symbols_of


def test_ensembl_and_entrez_ids_get_their_symbols():
    ids = ["ENSG00000141510", "ensg00000111640.15", 60, "672.0", "ENSMUSG00000059552", "TP53", ""]
    found = symbols_of(ids)
    assert found.index.tolist() == ids
    assert found.fillna("").tolist() == ["TP53", "GAPDH", "ACTB", "BRCA1", "", "", ""]
    assert symbols_of([]).empty


@pytest.mark.parametrize(
    "rows",
    [
        range(1, 6),
        range(20_000),
        range(1, 20_000, 40),
        range(1, 5_000, 25),
        range(100_001, 130_000),
    ],
)
def test_row_numbers_are_not_entrez_ids_even_after_a_filter(rows):
    assert symbols_of(rows).isna().all()
    assert symbols_of(map(str, rows)).isna().all()


def test_the_tables_own_symbols_come_first():
    genes = pd.DataFrame(
        {"description": "text", "gene_name": ["p53", np.nan, "ENSG00000075624", "Trp53", "---"]},
        ["ENSG00000141510", "ENSG00000111640", "ENSG00000075624", "ENSMUSG00000059552", "1_at"],
    )
    assert display_names(genes).fillna("").tolist() == ["p53", "GAPDH", "ACTB", "Trp53", ""]
    assert display_names(genes[[]]).fillna("").tolist() == ["TP53", "GAPDH", "ACTB", "", ""]
    assert display_names(pd.DataFrame({"symbol": ["TP53"]}, ["TP53"])).isna().all()
    assert display_names(pd.DataFrame({"symbol": [np.nan]}, [0])).isna().all()
