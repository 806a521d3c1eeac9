"""From uploads to a study, and what survives a second reading."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import Preparation, load_recipe, load_study, save_recipe, save_study
from ruvcore.io.matching import spelling_offers
from ruvcore.ui.data.draft import Draft

SHEET = b"id,tissue,subject\nb,lung,p\na,liver,p\nc,lung,\nd,liver,\n"


def table(seed=0, samples="abcd"):
    values = np.random.default_rng(seed).normal(8, 1, (6, len(samples)))
    frame = pd.DataFrame(values, [f"G{i}" for i in range(6)], list(samples))
    return frame.assign(symbol=list("UVWXYZ")).to_csv(index_label="gene").encode()


def add(draft, role, **files):
    draft.add(role, list(files.items()))
    draft.build()
    return draft.study


@pytest.fixture
def draft():
    draft = Draft()
    add(draft, "samples", sheet=SHEET)
    add(draft, "controls", controls=b"g0\nG1\nabsent\n")
    add(draft, "expression", x=table())
    return draft


def test_files_make_a_study_in_any_order_with_the_roles_proposed(draft):
    study = draft.study
    assert study.sheet["tissue"].tolist() == ["liver", "lung", "lung", "liver"]
    assert (study.controls, draft.found.unmatched) == (["G0", "G1"], ["absent"])
    assert (study.setup.label, study.setup.batch, study.setup.replicates) == ("tissue", (), ())
    names = {role: [source.name for source in files] for role, files in study.sources.items()}
    assert names == {"expression": ["x"], "samples": ["sheet"], "controls": ["controls"]}


def test_controls_are_looked_for_in_the_annotation(draft):
    assert add(draft, "controls", symbols=b"Y\nZ\n").controls == ["G4", "G5"]


def test_an_edited_table_keeps_the_work_done_on_any_page(draft):
    draft.opened_as(draft.study)
    preparation = Preparation(transform="log2")
    worked = draft.study.replace(
        sheet=draft.study.sheet.assign(typed="t"),
        label="typed",
        controls=["G5"],
        pairs=[("a", "b"), ("c", "d")],
        preparation=preparation,
    )
    draft.follow(worked)
    study = add(draft, "expression", x=table(1, "abce"))
    assert study.raw.iat[0, 0] != worked.raw.iat[0, 0]
    assert (study.setup.label, study.controls) == ("typed", ["G5"])
    assert (study.setup.pairs, study.setup.preparation) == ((("a", "b"),), preparation)


def test_edited_cells_and_the_name_last_until_another_sheet_is_given(draft):
    draft.change(sheet=draft.study.sheet.assign(tissue=["gut", None, "lung", "liver"]), title="Gut")
    add(draft, "controls", controls=b"G2\n")
    study = add(draft, "expression", x=table(1, "dcba"))
    assert study.title == "Gut"
    assert study.sheet["tissue"].fillna("").tolist() == ["liver", "lung", "", "gut"]
    study = add(draft, "samples", sheet=SHEET.replace(b"lung", b"skin"))
    assert study.sheet["tissue"].tolist() == ["liver", "skin", "skin", "liver"]


def test_a_failed_table_loses_no_choice(draft):
    draft.change(label="tissue")
    add(draft, "expression", x=b"gene,a\nG,oops\nH,1\nI,2\n")
    assert not draft.ready
    assert add(draft, "expression", x=table()).setup.label == "tissue"
    assert draft.ready


def test_a_sheet_that_does_not_fit_holds_the_study_back(draft):
    add(draft, "samples", other=b"id,tissue\nx,1\ny,2\n")
    assert not draft.ready
    assert "No id" in draft.of("samples")[0].error


def test_a_second_table_is_a_batch_until_the_study_has_been_opened(draft):
    assert add(draft, "expression", y=table(1, "efg")).batch["file"].tolist() == [*"xxxxyyy"]
    draft.opened_as(draft.study)
    study = add(draft, "expression", z=table(2))
    assert (study.title, study.controls, list(study.sheet)) == ("z", [], [])


def test_a_proposal_gives_way_to_a_better_one_and_a_choice_does_not(draft):
    sheet = b"id,tissue,condition,run\na,x,p,1\nb,x,q,2\nc,y,p,2\nd,y,q,1\n"
    setup = add(draft, "samples", sheet=sheet).setup
    assert (setup.label, setup.batch) == ("condition", ("run",))
    draft.change(label="tissue", batch=(), keep=["tissue", "condition"])
    setup = add(draft, "expression", x=table(1)).setup
    assert (setup.label, setup.batch, setup.keep) == ("tissue", (), ("tissue", "condition"))
    assert add(draft, "samples", sheet=SHEET).setup.keep == ("tissue",)


def test_a_kept_label_is_not_swapped_for_a_new_proposal(draft):
    draft.change(keep=["tissue"])
    sheet = b"id,tissue,condition\na,x,p\nb,x,q\nc,y,p\nd,y,q\n"
    assert add(draft, "samples", sheet=sheet).setup.label == "tissue"


UNTIDY = b"file,tissue\nafb,liver\nbfb,lung\ncfb,lung\ndfb,Liver\n"
CONFIRMED = {"file": {f"{name}fb": name for name in "abcd"}, "tissue": {"Liver": "liver"}}


def test_saved_work_records_a_confirmed_match_and_merge(draft, tmp_path):
    add(draft, "samples", sheet=UNTIDY)
    assert not draft.ready
    draft.accept(draft.match)
    draft.build()
    draft.change(sheet=draft.study.sheet.assign(tissue=["liver", "lung", "gut", "Liver"]))
    draft.accept(*spelling_offers(draft.study.sheet))
    draft.build()
    assert (draft.ready, draft.joined.warnings) == (True, [])
    (tmp_path / "x").write_bytes(table())
    (tmp_path / "sheet").write_bytes(UNTIDY)
    save_recipe(draft.study, tmp_path / "recipe.json")
    save_study(draft.study, tmp_path / "study.zip")
    for study in (
        load_recipe(tmp_path / "recipe.json", [tmp_path / "x", tmp_path / "sheet"]),
        load_study(tmp_path / "study.zip"),
    ):
        assert study.sheet["tissue"].tolist() == ["liver", "lung", "gut", "liver"]
        assert study.sources["samples"][0].options == {"replace": CONFIRMED}


def test_what_a_file_is_known_to_hold_settles_its_preparation(draft):
    add(draft, "expression", y=table(1, "efg"))
    assert draft.study.setup.preparation.transform == "none"
    for upload in draft.of("expression"):
        draft.set_options(upload, {"scale": "intensities"})
    draft.build()
    assert draft.study.setup.preparation.transform == "log2"


def test_a_choice_of_columns_lasts_until_the_file_has_other_columns(draft):
    draft.set_options(draft.of("expression")[0], {"value_columns": list("abc")})
    assert list(add(draft, "expression", x=table(1)).raw.index) == list("abc")
    assert list(add(draft, "expression", x=table(1, "abcde")).raw.index) == list("abcde")
