"""Studies that are merged from several tables: their gene ids, their sheets and their recipes."""

import json

import numpy as np
import pandas as pd
import pytest

from ruvcore import (
    InputError,
    load_recipe,
    merge_expression,
    read_expression,
    read_sample_sheet,
    save_recipe,
)
from ruvcore.saving.assembly import study_of_tables, with_sheets
from ruvcore.ui.data.draft import Draft

GENES = {
    "ENSG00000141510": "TP53",
    "ENSG00000111640": "GAPDH",
    "ENSG00000075624": "ACTB",
    "ENSG00000166710": "B2M",
}
OLD, NEW = [f"{gene}.1" for gene in GENES], [f"{g}.{v}" for g, v in zip(GENES, "1223", strict=True)]


def csv(genes, samples, **annotation):
    """Each value names its gene: the first gene's are 1.5, the second's 2.5, and so on."""
    values = np.arange(1.5, len(genes) + 1)[:, None] * np.ones(len(samples))
    table = pd.DataFrame(values, genes, list(samples)).assign(**annotation)
    return table.iloc[::-1].to_csv(index_label="gene").encode()


def table(name, genes=OLD, samples="abc", **annotation):
    return read_expression(csv(genes, samples, **annotation), name=name)


def sheet(name, text):
    return read_sample_sheet(text.encode(), name=name)


def two_tables(second="def"):
    return study_of_tables([table("liver.csv"), table("lung.csv", samples=second)])[0]


@pytest.mark.parametrize("ids", [NEW, list(GENES), list(GENES.values())])
@pytest.mark.parametrize("order", [1, -1])
def test_genes_match_across_versions_and_symbols(ids, order):
    files = [table("x"), table("y", ids, "def")][::order]
    merged = merge_expression(files)
    assert list(merged.data.columns) == list(files[0].data.columns)
    assert merged.data.to_numpy().tolist() == [[4.5, 3.5, 2.5, 1.5]] * 6
    assert merged.warnings == []


def test_a_tables_own_symbols_serve_for_any_species_but_not_where_they_repeat():
    mouse = [f"ENSMUSG0000000000{i}" for i in range(4)]
    first = table("x", mouse, gene_name=["Actb", "Gapdh", "Y_RNA", "Y_RNA"])
    merged = merge_expression([first, table("y", ["Actb", "Gapdh", "Y_RNA"], "def")])
    assert merged.data.loc["d"].to_dict() == {mouse[0]: 1.5, mouse[1]: 2.5}
    assert "2 of the 4 genes of 'x'" in merged.warnings[0]


def test_only_a_large_loss_of_genes_is_a_warning():
    genes = [f"G{i}" for i in range(20)]
    assert study_of_tables([table("x", genes), table("y", genes[:19], "def")])[1] == []
    study, (warning,) = study_of_tables([table("x", genes), table("y", genes[:15], "def")])
    assert "5 of the 20 genes of 'x' (25%)" in warning
    assert [source.n_genes for source in study.sources["expression"]] == [20, 15]


@pytest.mark.parametrize(("version", "exact"), [(1, True), (2, True), (3, True), (3, False)])
def test_a_recipe_gives_the_genes_that_it_was_saved_with(tmp_path, version, exact):
    files = {tmp_path / "x": csv(OLD, "abc"), tmp_path / "y": csv(NEW, "def")}
    for path, data in files.items():
        path.write_bytes(data)
    study = study_of_tables([read_expression(path) for path in files], exact_ids=exact)[0]
    save_recipe(study, recipe := tmp_path / "recipe.json")
    recipe.write_text(json.dumps(json.loads(recipe.read_text()) | {"version": version}))
    again = load_recipe(recipe, list(files))
    assert again.raw.shape == (6, 1 if exact else 4)
    assert again.raw.equals(study.raw)


FIRST, SECOND = "id,group\na,p\nb,p\nc,q\n", "id,group\nf,s\ne,r\nd,r\n"


def test_each_table_can_have_its_own_sheet():
    study, joined = with_sheets(two_tables(), [sheet("2", SECOND), sheet("1", FIRST)])
    assert "".join(study.sheet["group"]) == "ppqrrs"
    assert joined.warnings == []


def test_a_later_sheet_adds_to_the_first():
    study = with_sheets(two_tables(), [sheet("1", FIRST)])[0]
    study = with_sheets(study, [sheet("2", SECOND)])[0]
    assert "".join(study.sheet["group"]) == "ppqrrs"
    assert [source.name for source in study.sources["samples"]] == ["1", "2"]


@pytest.mark.parametrize(
    ("names", "groups"), [(("one", "two"), "ppqrrs"), (("lung_meta", "liver_meta"), "rrsppq")]
)
def test_an_id_in_both_tables_takes_the_row_of_its_own_tables_sheet(names, groups):
    sheets = [sheet(names[0], FIRST), sheet(names[1], "id,group\na,r\nb,r\nc,s\n")]
    study, joined = with_sheets(two_tables("abc"), sheets)
    assert "".join(study.sheet["group"]) == groups
    assert ["'liver'" in warning for warning in joined.warnings].count(True) == 1


def test_sheets_that_disagree_or_use_other_headings_draw_a_warning():
    other = sheet("2", "id,group,run\nc,x,1\nd,r,1\ne,r,2\nf,s,2\n")
    disagree, uneven = with_sheets(two_tables(), [sheet("1", FIRST), other])[1].warnings
    assert "disagree" in disagree
    assert "'group'" in disagree
    assert "'run'" in uneven


def test_a_sheet_that_fits_no_table_is_refused_by_name():
    with pytest.raises(InputError, match=r"other\.csv: No id"):
        with_sheets(two_tables(), [sheet("1", FIRST), sheet("other.csv", "id,group\nx,1\ny,2\n")])


def test_accepting_matches_ids_and_merges_spellings_across_sheets():
    second = pd.DataFrame({"id": ["d_S1", "e_S2", "f_S3"], "group": ["P", "q", "q"]})
    study, joined = with_sheets(two_tables(), [sheet("1", FIRST), second], accept=True)
    assert ("".join(study.sheet["group"]), joined.warnings) == ("ppqpqq", [])


def test_sheets_from_the_data_page_are_saved_and_read_again(tmp_path):
    files = {
        "expression": {"x": csv(OLD, "abc"), "y": csv(NEW, "def")},
        "samples": {"1": FIRST.encode(), "2": b"id,group\nd_S1,r\ne_S2,r\nf_S3,s\n"},
    }
    draft = Draft()
    for role, own in files.items():
        for name, data in own.items():
            draft.add(role, [(name, data)])
            (tmp_path / name).write_bytes(data)
    draft.build()
    assert not draft.ready
    draft.accept(draft.match)
    draft.build()
    assert draft.ready
    save_recipe(draft.study, tmp_path / "recipe.json")
    again = load_recipe(tmp_path / "recipe.json", [tmp_path / name for name in "21yx"])
    assert "".join(again.sheet["group"]) == "ppqrrs"
    assert again.sources == draft.study.sources
