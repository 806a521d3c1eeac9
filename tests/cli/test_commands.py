import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ruvcore
from ruvcore import cli

SAVED = Path(__file__).parents[1] / "saved" / "version-1"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs ``ruvcore ...`` in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = cli.main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "arguments",
    [
        [SAVED / "study.zip"],
        [SAVED / "study.zip", "--recipe", SAVED / "recipe.json"],
        [SAVED / "counts.csv", "--recipe", SAVED / "recipe.json"],
    ],
)
def test_run_writes_the_matrix_and_the_report(command, arguments):
    status, _, errors = command("run", *arguments, "--out", "new/results")
    assert (status, errors) == (0, "")
    out = Path("new/results")
    assert {path.name for path in out.iterdir()} == {
        *("corrected.csv", "W.csv", "alpha.csv", "clusters.csv", "report.html", "recipe.json")
    }
    found, wanted = (ruvcore.read_expression(f / "corrected.csv") for f in (out, SAVED))
    assert not found.source.genes_in_rows
    np.testing.assert_allclose(found.data, wanted.data, atol=1e-8)
    assert "Methods paragraph" in (out / "report.html").read_text(encoding="utf-8")


def test_a_folder_is_read_with_the_options_of_the_recipe(command):
    recipe = json.loads((SAVED / "recipe.json").read_bytes())
    Path("study").mkdir()
    Path("study/study.toml").write_text('expression = "counts.csv"')
    header, *rows = (SAVED / "counts.csv").read_text().splitlines()
    Path("study/counts.csv").write_text("\n".join([header.replace("depth", "extra"), *rows]))
    arguments = ["--recipe", SAVED / "recipe.json", "--out", "out", "--format", "parquet"]
    assert command("run", "study", *arguments)[::2] == (0, "")
    again = json.loads(Path("out/recipe.json").read_bytes())
    assert again["data_sha256"] == recipe["data_sha256"]


def test_a_changed_input_is_a_warning(command):
    Path("counts.csv").write_text((SAVED / "counts.csv").read_text().rstrip() + "0\n")
    status, _, errors = command(
        "run", "counts.csv", "--recipe", SAVED / "recipe.json", "--out", "o"
    )
    assert status == 0
    assert errors.startswith("ruvcore: warning: The expression table 'counts.csv' has changed")
    assert "has changed" in Path("o/report.html").read_text(encoding="utf-8")


def test_the_label_does_not_steer_the_suggestion(command):
    simulated = ruvcore.simulate(n_samples=24, n_genes=200, n_controls=40)
    study = ruvcore.Study.from_simulation(simulated).replace(recipe=ruvcore.Recipe())
    other = study.replace(sheet=study.sheet.assign(six=list("abcdef") * 4), label="six")
    chosen = []
    for name, each in {"a": study, "b": other, "c": study.replace(label=None)}.items():
        ruvcore.save_study(each, f"{name}.zip")
        assert command("run", f"{name}.zip", "--suggest", "--out", name)[0] == 0
        chosen.append(json.loads(Path(name, "recipe.json").read_bytes())["settings"])
    assert chosen[0] == chosen[1] == chosen[2]
    assert chosen[0]["method"] != "none"
    assert command("run", "a.zip", "--out", "d")[0] == 0
    default = json.loads(Path("d", "recipe.json").read_bytes())["settings"]
    assert default == ruvcore.correct(study).recipe.replace(n_clusters=None).to_dict()


def test_earlier_results_are_replaced_only_when_asked(command):
    Path("out").mkdir()
    for name in ("report.html", "notes.txt"):
        Path("out", name).write_text("mine")
    status, _, errors = command("run", SAVED / "study.zip", "--out", "out")
    assert status == 1
    assert "already holds 'report.html'" in errors
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine", "mine"]
    assert command("run", SAVED / "study.zip", "--out", "out", "--overwrite")[0] == 0
    assert Path("out/notes.txt").read_text() == "mine"
    assert Path("out/report.html").stat().st_size > 10**6


def test_a_late_failure_writes_nothing(command, monkeypatch):
    def exhausted(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr(cli.run, "report_html", exhausted)
    assert command("run", SAVED / "study.zip", "--out", "out")[0] == 1
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ([], 2, "COMMAND"),
        (["run", "gender"], 2, "--out"),
        (["run", "gender", "--suggest", "--recipe", "r", "--out", "o"], 2, "not allowed"),
        (["run", "no\nsuch", "--out", "o"], 1, "'all_leukaemia'"),
        (["run", "x" * 5000, "--out", "o"], 1, "no folder, file or demo"),
        (["run", SAVED / "study.zip", "--out", "x" * 5000], 1, "Nothing can be written"),
        (["run", ".", "--out", "o"], 1, "has no study.toml"),
        (["run", SAVED / "counts.csv", "--out", "o"], 1, "Nothing says what is unwanted"),
        (["run", "gender", "--recipe", "gone.json", "--out", "o"], 1, "'gone.json'"),
        (["run", "gender", "--recipe", "", "--out", "o"], 1, "no file"),
        (["run", "gender", "--recipe", SAVED / "counts.csv", "--out", "o"], 1, "JSON"),
        (["run", "gender", "--out", SAVED / "counts.csv"], 1, "is a file, not a folder"),
        (["inspect", "gone.csv"], 1, "'gone.csv'"),
        (["inspect", SAVED / "recipe.json"], 1, "recipe.json"),
        (["app", "--server.port", "8600", "gone"], 1, "demo 'gone'"),
        (["app", "--server.port", "many"], 1, "'many'"),
        (["app", SAVED / "counts.csv"], 1, "Data page"),
    ],
)
def test_bad_input_gives_one_line_and_no_output(command, arguments, status, cause):
    found, printed, errors = command(*arguments)
    assert (found, printed) == (status, "")
    assert errors.startswith("ruvcore: error: ")
    assert errors.count("\n") == 1
    assert cause in errors
    assert not list(Path().iterdir())


def test_inspect_prints_what_was_understood(command):
    Path("t.csv").write_text("gene;a;b;c\nACTB;1,5;2;\nB2M;3;4;-1\n")
    status, printed, _ = command("inspect", "t.csv")
    assert status == 0
    for part in ("genes in rows", "3: 'a', 'b', 'c'", "-1 to 4", "1 value", "semicolons"):
        assert part in printed


def test_the_module_runs_in_a_terminal_without_greek(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    (tmp_path / "t.csv").write_text("gene,α,b\nACTB,1,2\nB2M,3,4\n", encoding="utf-8")
    arguments = [sys.executable, "-m", "ruvcore", "inspect", tmp_path / "t.csv"]
    done = subprocess.run(arguments, capture_output=True, check=True, cwd=SAVED.parents[2])
    assert b"'\\u03b1', 'b'" in done.stdout


def test_app_keeps_its_settings_in_a_folder_that_has_others(tmp_path, monkeypatch):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(
        '[server]\naddress = "127.0.0.2"\nshowEmailPrompt = true\nheadless = false\n'
        "[browser]\ngatherUsageStats = true\n"
    )
    with zipfile.ZipFile(SAVED / "study.zip") as archive:
        archive.extractall(tmp_path)
    (tmp_path / "simulated-counts").rename(tmp_path / "gender")
    script = """
from streamlit import config
from streamlit.web import bootstrap
from ruvcore import cli
from ruvcore.datasets import demos

names = "server.address server.port server.showEmailPrompt browser.gatherUsageStats".split()
bootstrap.run = lambda *_: print(
    *map(config.get_option, names), demos.load_demo(demos.first_demo()).title
)
cli.main(["app", "--server.port", "8600", "gender"])
"""
    monkeypatch.setenv("PYTHONPATH", str(SAVED.parents[2]))
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, input="", capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("localhost 8600 False False Simulated counts\n", "")


@pytest.fixture
def table(command, reference):
    """The arguments for a count table and its sheet, with no folder and no recipe."""
    ruvcore.write_expression(reference.counts, "counts.csv")
    reference.sheet.to_csv("samples.csv")
    Path("controls.txt").write_text("\n".join(reference.controls))
    return ["run", "counts.csv", "--samples", "samples.csv", "--batch", "batch", "--out", "o"]


@pytest.mark.parametrize(
    ("more", "settings"),
    [
        ([], {"use_keep": True}),
        (["--method", "combat", "--set", "reference=b2"], {"reference": "b2", "use_keep": True}),
        (["--method", "known", "--set", "use_keep=false"], {"use_keep": False}),
        (["--method", "pseudo_replicate", "--controls", "controls.txt", "--set", "k=2"], {"k": 2}),
    ],
)
@pytest.mark.filterwarnings("ignore:ComBat left", "ignore:The correction was not told to keep")
def test_a_bare_table_is_corrected_and_its_recipe_repeats_that(command, table, more, settings):
    status, out, _ = command(*table, "--keep", "label", "--label", "label", "--counts", *more)
    assert status == 0
    assert "Is the batch gone?" in out
    study = ruvcore.load_recipe("o/recipe.json", "counts.csv")
    assert (study.setup.keep, study.setup.preparation.transform) == (("label",), "tmm")
    assert {name: getattr(study.recipe, name) for name in settings} == settings
    for name, as_counts in ("corrected", False), ("corrected-counts", True):
        written = ruvcore.read_expression(f"o/{name}.csv").data
        np.testing.assert_allclose(written, study.correct(as_counts=as_counts), atol=1e-10)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--keep", "condition"], "no column 'condition'. Use one of 'label'"),
        (["--keep", "batch", "--method", "known"], "nothing can separate them"),
        (["--method", "pseudo_replicate", "--controls", "all"], "needs the biology to keep"),
        (["--controls", "housekeeping"], "No housekeeping gene"),
        (["--set", "kk=2"], "--set takes NAME=VALUE"),
        (["--set", "k=two"], "k must be a whole number"),
        (["--suggest", "--set", "k=2"], "Suggest chooses k itself"),
    ],
)
def test_a_bare_tables_faults_are_named(command, table, more, message):
    status, _, errors = command(*table, *more)
    assert status == 1
    assert message in errors
    assert not Path("o").exists()


def test_the_gene_table_allows_for_the_batch(command, table, reference):
    status, out, _ = command(*table, "--genes", "label")
    assert status == 0
    assert "allowing for 'batch'" in out
    Y = ruvcore.load_recipe("o/recipe.json", "counts.csv").data
    A = pd.get_dummies(reference.sheet[["label", "batch"]]).drop(columns="label_A").astype(float)
    found = pd.read_csv("o/genes.csv", index_col=0)["beta"]
    np.testing.assert_allclose(found[Y.columns], np.linalg.lstsq(A, Y)[0][0], atol=1e-8)
