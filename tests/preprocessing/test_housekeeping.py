import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError
from ruvcore.preprocessing.housekeeping import find_housekeeping, housekeeping_genes


@pytest.mark.parametrize(
    "name",
    [
        "VCP",
        "Vcp",
        " vcp",
        "ENSG00000165280",
        "ENSG00000165280.18",
        "7415",
        7415,
        7415.0,
        "VCP|7415",
    ],
)
def test_each_kind_of_id_is_returned_as_it_was_given(name):
    assert housekeeping_genes(["ALB", name, "ENSG00000163631", 213, None, np.nan, ""]) == [name]


def test_a_former_symbol_matches_and_a_length_in_a_long_name_does_not():
    assert housekeeping_genes(pd.Index(["C5orf18", "ALB|7415|"])) == ["C5orf18"]


def test_mouse_genes_match_by_symbol_or_ensembl_id():
    psmb2, albumin = ["Psmb2", "ENSMUSG00000028837.8"], ["Alb", "ENSMUSG00000029368"]
    assert housekeeping_genes([*psmb2, *albumin]) == psmb2


def test_ids_must_be_a_list():
    with pytest.raises(InputError, match="ids must be a list"):
        housekeeping_genes(7415)


def test_a_study_is_searched_where_most_are_found():
    probes = pd.DataFrame(
        {"Length": [7415, 5690, 7905, 7415], "symbol": ["VCP", "ALB", None, "VCP"]},
        ["1_at", "2_at", "3_at", "PSMB2"],
    )
    found = find_housekeeping(probes)
    assert (found.genes, found.column, found.enough) == (("1_at", "PSMB2"), "symbol", False)
    assert find_housekeeping(probes[["Length"]]).genes == ("PSMB2",)
    assert len(find_housekeeping(probes.rename(columns={"Length": "Entrez_Gene"})).genes) == 4


def test_row_numbers_are_not_taken_for_entrez_ids():
    assert find_housekeeping(pd.DataFrame(index=map(str, range(1, 9000, 2)))).genes == ()
    assert find_housekeeping(pd.DataFrame(index=["7415", "213"])).genes == ("7415",)
