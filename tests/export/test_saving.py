import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ruvcore
from ruvcore import InputError, Recipe, RuvWarning, load_recipe, load_study, save_recipe, save_study
from ruvcore.io import limits
from ruvcore.saving.recipe_file import cells_of, values_digest
from ruvcore.study import analysis_of

SAVED = Path(__file__).parents[1] / "saved" / "version-1"


def cells(table):
    return list(table.index), {name: cells_of(column) for name, column in table.items()}


def assert_same_work(found, wanted):
    pd.testing.assert_frame_equal(found.raw, wanted.raw, check_exact=True, check_names=False)
    assert cells(found.sheet) == cells(wanted.sheet)
    assert (found.setup, found.recipe, found.pins) == (wanted.setup, wanted.recipe, wanted.pins)
    assert found.sources == wanted.sources
    np.testing.assert_allclose(found.correct(), wanted.correct(), rtol=0, atol=1e-10)


def edited(change):
    recipe = json.loads((SAVED / "recipe.json").read_bytes())
    change(recipe)
    return json.dumps(recipe).encode()


def zip_of(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


@pytest.fixture
def members():
    with zipfile.ZipFile(SAVED / "study.zip") as archive:
        return {Path(name).name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    "load",
    [
        lambda: load_study(SAVED / "study.zip"),
        lambda: load_recipe(SAVED / "recipe.json", SAVED / "counts.csv"),
        lambda: load_recipe(SAVED / "recipe.json", [SAVED / "samples.csv", SAVED / "counts.csv"]),
        lambda: load_recipe(SAVED / "recipe.json", load_study(SAVED / "study.zip")),
    ],
)
def test_version_1_files_open_and_give_the_matrix_that_they_gave(load):
    study = load()
    wanted = pd.read_csv(SAVED / "corrected.csv", index_col=0)
    assert (list(study.data.index), list(study.data)) == (list(wanted.index), list(wanted))
    np.testing.assert_allclose(study.correct(), wanted, rtol=0, atol=1e-8)
    assert study.recipe == Recipe(method="replicate", k=2, center_by=("day",), n_genes=20, seed=7)
    assert (study.setup.label, study.setup.excluded) == ("class", ("sample_12",))
    assert list(study.sheet["day"][:2]) == ["Mon", "Tue"]
    assert not study.sources["expression"][0].genes_in_rows


@pytest.mark.parametrize(
    "load",
    [
        lambda folder: load_study(folder / "study.zip"),
        lambda folder: load_recipe(folder / "recipe.json", folder / "counts.csv"),
        lambda folder: load_recipe(
            folder / "recipe.json", [folder / "samples.csv", folder / "counts.csv"]
        ),
    ],
)
def test_version_2_files_open_and_give_the_matrices_that_they_gave(load):
    folder = SAVED.with_name("version-2")
    study = load(folder)
    assert (study.recipe.method, study.setup.keep) == ("pseudo_replicate", ("class",))
    for name, recipe in ("corrected", study.recipe), ("pinned", *study.pins):
        wanted = pd.read_csv(folder / f"{name}.csv", index_col=0)
        assert wanted.isna().to_numpy().sum() == 5
        assert (list(study.data.index), list(study.data)) == (list(wanted.index), list(wanted))
        np.testing.assert_allclose(study.correct(recipe), wanted, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    "files",
    [
        None,
        ["first.csv", "second.csv"],
        ["first.csv", "second.csv", "first-samples.csv", "second-samples.csv"],
    ],
)
def test_version_3_files_open_and_give_the_matrix_and_genes_that_they_gave(files):
    folder = SAVED.with_name("version-3")
    if files is None:
        study = load_study(folder / "study.zip")
    else:
        study = load_recipe(folder / "recipe.json", [folder / name for name in files])
    setup = study.setup
    assert (setup.covariates, setup.subject, setup.measurements) == (("RIN",), "patient", ("dose",))
    assert (setup.controls_from, setup.gene_test.fdr) == ("picked for the simulation", 0.1)
    wanted = pd.read_csv(folder / "corrected.csv", index_col=0)
    assert (list(study.data.index), list(study.data)) == (list(wanted.index), list(wanted))
    np.testing.assert_allclose(study.correct(), wanted, rtol=0, atol=1e-8)
    genes = pd.read_csv(folder / "genes.csv", index_col=0)
    found = ruvcore.Result(study).test_genes().table
    np.testing.assert_allclose(found.loc[genes.index, genes.columns], genes, rtol=1e-7)


def test_older_work_says_how_a_new_proposal_would_differ():
    notes = " ".join(load_study(SAVED / "study.zip").notes)
    assert "earlier release" in notes
    assert "TMM" in notes


def test_a_saved_study_comes_back_whole(study, tmp_path):
    save_study(study, tmp_path / "a.zip")
    found = load_study(tmp_path / "a.zip")
    assert_same_work(found, study)
    assert cells(found.genes) == cells(study.genes)
    for name in ("title", "description", "credit", "simulated", "notes"):
        assert getattr(found, name) == getattr(study, name)
    save_study(found, tmp_path / "b.zip")
    assert (tmp_path / "a.zip").read_bytes() == (tmp_path / "b.zip").read_bytes()


def test_a_saved_study_keeps_ids_that_a_reader_would_tidy(awkward, tmp_path):
    raw = awkward.rename(
        columns={"g2": "__no_feature", "g3": " padded ", "ACTB": ""}, index={"007": "gene_id"}
    )
    sheet = pd.DataFrame({"sample_id": raw.index, "empty": None}, raw.index)
    study = ruvcore.Study(raw.clip(-9, 9), sheet=sheet)
    save_study(study, tmp_path / "a.zip")
    assert_same_work(load_study(tmp_path / "a.zip"), study)


def test_the_notes_of_thousands_of_merged_files_are_saved(study, tmp_path):
    notes = tuple(f"sample_{i}.txt: The file is text, separated by tabs." for i in range(25_000))
    save_study(study.replace(notes=notes), tmp_path / "a.zip")
    assert load_study(tmp_path / "a.zip").notes == notes


def test_an_unpacked_study_can_be_edited(members, tmp_path):
    for name, content in members.items():
        (tmp_path / name).write_bytes(content)
    assert_same_work(load_study(tmp_path), load_study(SAVED / "study.zip"))
    (tmp_path / "samples.csv").write_bytes(members["samples.csv"].replace(b"Mon", b"Sun"))
    with pytest.warns(RuvWarning, match="'samples.csv' has changed"):
        assert load_study(tmp_path).sheet["day"].iloc[0] == "Sun"


def test_a_recipe_restores_the_work_on_the_bare_values(study, tmp_path):
    save_recipe(study, tmp_path / "r.json")
    assert_same_work(load_recipe(tmp_path / "r.json", ruvcore.Study(study.raw)), study)


def test_a_recipe_restores_cells_that_were_typed_over(study, tmp_path):
    typed = study.replace(sheet=study.sheet.assign(age="40"))
    save_recipe(typed, tmp_path / "r.json")
    assert_same_work(load_recipe(tmp_path / "r.json", study), typed)


def test_a_recipe_fixes_the_defaults_that_depend_on_the_data(study, tmp_path):
    save_recipe(study.replace(recipe=Recipe(method="naive")), tmp_path / "r.json")
    assert (
        load_recipe(tmp_path / "r.json", study).recipe.k
        == ruvcore.paper_rules(23, replicates=analysis_of(study).design.replicates).k
    )


def test_work_is_saved_even_if_its_method_cannot_run(study, tmp_path):
    for i, stuck in enumerate([study.replace(controls=()), study.replace(raw=study.raw * 0 + 1)]):
        save_study(stuck.replace(recipe=Recipe(method="naive")), tmp_path / f"{i}.zip")
        assert load_study(tmp_path / f"{i}.zip").recipe.method == "naive"


def test_merged_tables_are_read_again_in_their_order(study, tmp_path):
    paths = [tmp_path / "z.csv", tmp_path / "a.tsv"]
    for path, part in zip(paths, (study.raw[:12], study.raw[12:]), strict=True):
        ruvcore.write_expression(part, path)
    merged = ruvcore.merge_expression([ruvcore.read_expression(path) for path in paths])
    work = ruvcore.Study(merged.data, sheet=merged.samples, sources={"expression": merged.sources})
    save_recipe(work, tmp_path / "r.json")
    assert_same_work(load_recipe(tmp_path / "r.json", paths[::-1]), work)
    with pytest.raises(InputError, match=r"made for 'z\.csv', 'a\.tsv'"):
        load_recipe(tmp_path / "r.json", paths[0])


def test_changed_values_are_reported(tmp_path):
    lines = (SAVED / "counts.csv").read_bytes().splitlines()
    (tmp_path / "counts.csv").write_bytes(b"\n".join(lines[:-1]))
    with pytest.warns(RuvWarning) as caught:
        study = load_recipe(SAVED / "recipe.json", tmp_path / "counts.csv")
    assert "'counts.csv' has changed" in str(caught[0].message)
    assert "lacks 'sample_12'" in str(caught[1].message)
    assert study.setup.excluded == ()
    assert list(study.sheet["day"][:2]) == ["Mon", "Tue"]


def test_the_same_values_in_another_file_are_no_change(tmp_path):
    study = load_study(SAVED / "study.zip")
    ruvcore.write_expression(study.raw, tmp_path / "again.xlsx")
    found = load_recipe(SAVED / "recipe.json", tmp_path / "again.xlsx")
    np.testing.assert_allclose(found.correct(), study.correct())


def test_the_cells_of_a_changed_sheet_win(tmp_path):
    text = (SAVED / "samples.csv").read_text()
    (tmp_path / "samples.csv").write_text(text.replace("class 1", "ill"))
    with pytest.warns(RuvWarning) as caught:
        study = load_recipe(SAVED / "recipe.json", [SAVED / "counts.csv", tmp_path / "samples.csv"])
    assert "'samples.csv' has changed" in str(caught[0].message)
    assert "in 'class'" in str(caught[1].message)
    assert "ill" in set(study.label)
    assert "day" in study.sheet


def test_a_recipe_for_other_data_is_refused(awkward):
    with pytest.raises(InputError, match=r"made for 'counts\.csv', and does not fit"):
        load_recipe(SAVED / "recipe.json", ruvcore.Study(awkward))


def test_the_digest_sees_one_cell_and_no_difference_of_bits(awkward):
    assert values_digest(awkward) == values_digest(awkward.T.copy().T.replace(0.0, -0.0))
    changed = awkward.copy()
    changed.iloc[-1, -1] = np.nextafter(changed.iloc[-1, -1], 9)
    assert values_digest(changed) != values_digest(awkward)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (edited(lambda r: r.update(version=99, more=1)), "newer ruvcore.*Upgrade"),
        (edited(lambda r: r.update(version=True)), "no valid format version"),
        (edited(lambda r: r.update(extra=1)), "unknown key 'extra'"),
        (edited(lambda r: r.pop("setup")), "lacks the key 'setup'"),
        (edited(lambda r: r.update(title="\ud800")), "not valid UTF-8 JSON"),
        (edited(lambda r: r.update(data_sha256="abc")), "not a SHA-256"),
        (edited(lambda r: r["settings"].update(k=-1)), "k must be"),
        (edited(lambda r: r["settings"].update(nu=10**400)), "cannot be used"),
        (edited(lambda r: r["settings"].update(nu=float("nan"))), "not valid UTF-8 JSON"),
        (edited(lambda r: r["settings"].update(center_by=["gone"])), "column 'gone'"),
        (edited(lambda r: r["setup"].update(controls=[1])), "controls must be"),
        (edited(lambda r: r["setup"].update(pairs=[["x", "y"]])), "no sample 'x'"),
        (edited(lambda r: r["setup"]["preparation"].update(log=2)), "unknown key 'log'"),
        (edited(lambda r: r["sheet"]["columns"].update(day=["Mon"])), "column 'day'"),
        (edited(lambda r: r["inputs"].update(expression=["x"])), "An input must be"),
        (edited(lambda r: r["inputs"]["expression"][0]["options"].update(name="x")), "'name'"),
        (b'{"format": 1, "format": 2}', "occurs twice"),
        (b"[" * 100_000, "not valid UTF-8 JSON"),
        (b"", "not valid UTF-8 JSON"),
        (b"[]", "not a ruvcore recipe"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_recipe_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        load_recipe(content, SAVED / "counts.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recipe_survives_a_windows_editor(encoding):
    text = (SAVED / "recipe.json").read_text(encoding="utf-8").replace("\n", "\r\n")
    assert load_recipe(text.encode(encoding), SAVED / "counts.csv").recipe.k == 2


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"../outside.txt": b""}, "outside its folder"),
        ({"..\\outside.txt": b""}, "outside its folder"),
        ({"/outside.txt": b""}, "outside its folder"),
        ({"other/study.toml": b""}, "2 study.toml files"),
        ({str(i): b"" for i in range(1001)}, "at most 1,000"),
        ({"study.toml": b"version = 99\nmore = 1"}, "newer ruvcore"),
        ({"study.toml": b'expression = "../counts.csv"'}, "not in its folder"),
    ],
)
def test_a_bad_zip_is_refused(members, more, cause):
    with pytest.raises(InputError, match=cause):
        load_study(zip_of(members | more))


def test_unpacking_is_bounded(members, monkeypatch):
    with pytest.raises(InputError, match="unusual compression"):
        load_study(zip_of(members, zipfile.ZIP_BZIP2))
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB"):
        load_study(zip_of(members | {"zeros": bytes(10**6)}))


def test_a_damaged_zip_is_refused_or_gives_the_same_values():
    whole = (SAVED / "study.zip").read_bytes()
    wanted = values_digest(load_study(whole).raw)
    refused = 0
    for place in range(0, len(whole), len(whole) // 60):
        for damaged in (whole[:place], whole[:place] + b"\xff\x7f" + whole[place + 2 :]):
            try:
                assert values_digest(load_study(damaged).raw) == wanted
            except InputError:
                refused += 1
    assert refused > 100
