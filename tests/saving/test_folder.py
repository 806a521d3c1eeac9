import shutil

import pytest

from ruvcore import InputError, Recipe, RuvWarning, load_study, save_recipe

MANIFEST = """
title = "Müller's mice"
expression = "counts.csv"
samples = "samples.csv"
controls = "controls.txt"
scale = "counts"
label = "class"
batch = "day"
replicates = [["class", "day"]]

[start]
method = "naive"
k = 1
"""


@pytest.fixture
def folder(tmp_path):
    files = {
        "study.toml": MANIFEST,
        "counts.csv": "gene,a,b,c,d\nACTB,5,9,2,7\nENSG00000111640.15,8,1,6,3\nXIST,1,4,9,9\n",
        "samples.csv": "id,class,day\nd,y,2\na,x,1\nb,x,1\nc,y,1\n",
        "controls.txt": "actb\nENSG00000111640\nB2M\n",
    }
    (root := tmp_path / "mice").mkdir()
    for name, text in files.items():
        (root / name).write_text(text, encoding="utf-8")
    return root


def test_a_plain_folder_loads(folder):
    study = load_study(folder)
    assert (study.title, study.recipe) == ("Müller's mice", Recipe(method="naive", k=1))
    assert list(study.label) == ["x", "x", "y", "y"]
    assert study.replicates == [("a", "b")]
    assert study.setup.preparation.transform != "none"
    assert [files[0].name for files in study.sources.values()] == [
        "counts.csv",
        "samples.csv",
        "controls.txt",
    ]


def test_controls_match_apart_from_case_and_version(folder):
    study = load_study(folder)
    assert study.controls == ["ACTB", "ENSG00000111640.15"]
    assert "The table lacks 1 control gene of 'controls.txt': 'B2M'." in study.notes


def test_the_manifest_and_a_zip_stand_for_the_folder(folder, tmp_path):
    wanted = load_study(folder).correct()
    nested = shutil.make_archive(tmp_path / "nested", "zip", tmp_path, folder.name)
    flat = shutil.make_archive(tmp_path / "flat", "zip", folder)
    for given in (folder / "study.toml", nested, flat):
        assert load_study(given).correct().equals(wanted)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_manifest_from_a_windows_editor_loads(folder, encoding):
    (folder / "study.toml").write_text(MANIFEST, encoding=encoding, newline="\r\n")
    assert load_study(folder).title == "Müller's mice"


def test_a_folder_can_name_a_recipe_and_gene_annotation(folder):
    work = load_study(folder).replace(excluded=("d",), recipe=Recipe(method="random", nu=0.5))
    save_recipe(work, folder / "work.json")
    (folder / "genes.csv").write_text("id,chromosome\nXIST,X\nACTB,7\n")
    (folder / "study.toml").write_text(
        'expression = "counts.csv"\ngenes = "genes.csv"\nrecipe = "work.json"'
    )
    study = load_study(folder)
    assert study.correct().equals(work.correct())
    assert study.genes["chromosome"].dropna().to_dict() == {"ACTB": "7", "XIST": "X"}
    with (folder / "counts.csv").open("a") as table:
        table.write("B2M,4,4,5,6\n")
    with pytest.warns(RuvWarning, match="'counts.csv' has changed"):
        load_study(folder)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("title", "version = 99\nlater = 1\ntitle", "newer ruvcore"),
        ("title", "titel", "unknown key 'titel'"),
        ("title", "notes = [1]\ntitle", "notes must be"),
        ("title", 'recipe = "r.json"\ntitle', "already settles 'controls'"),
        ('"class"\n', "3\n", "label cannot be 3"),
        ('"class"\n', '"kind"\n', "no column 'kind'"),
        ('"counts"', '"raw"', "scale must be one of"),
        ('"counts.csv"', '"gone.csv"', "not in its folder"),
        ('"counts.csv"', '"../counts.csv"', "outside the study's folder"),
        ('expression = "counts.csv"', "", "names no expression table"),
        ("k = 1", "k = ", "not valid UTF-8 TOML"),
        ("k = 1", "rank = 1", "'rank' is not a setting"),
        pytest.param("k = 1", "k." * 40_000 + "k = 1", "limit of 100 dots", id="long key"),
        pytest.param("k = 1", '"k" . ' * 2000 + "k = 1", "limit of 100 dots", id="quoted key"),
        pytest.param("[start]", "[" + "k." * 2000 + "k]", "limit of 100 dots", id="long table"),
        pytest.param("= 1", "= " + "[" * 2000 + "]" * 2000, "limit of 100 dots", id="lists"),
        pytest.param("k = 1", "#" * 2**22, "limit of 4 MB", id="large"),
    ],
)
def test_a_bad_manifest_is_refused(folder, old, new, cause):
    (folder / "study.toml").write_text(MANIFEST.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load_study(folder)


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_dots_in_text_are_no_nesting(folder, quote):
    text = "Liver [#1]. " * 200
    manifest = f"description = {quote}{text}{quote} # {text}\n{MANIFEST}"
    (folder / "study.toml").write_text(manifest, encoding="utf-8")
    assert load_study(folder).description == text


def test_a_folder_names_the_biology_to_keep(folder):
    (folder / "study.toml").write_text(f'keep = "class"\n{MANIFEST}', encoding="utf-8")
    assert load_study(folder).setup.keep == ("class",)


def test_a_link_cannot_lead_out_of_the_folder(folder, tmp_path):
    (folder / "counts.csv").rename(tmp_path / "elsewhere.csv")
    (folder / "counts.csv").symlink_to(tmp_path / "elsewhere.csv")
    with pytest.raises(InputError, match="outside the study's folder"):
        load_study(folder)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("gone", "no folder or file"), ("..", r"has no study\.toml"), ("counts.csv", "not a study")],
)
def test_what_is_no_study_is_refused(folder, name, cause):
    with pytest.raises(InputError, match=cause):
        load_study(folder / name)
