"""The exported R script is run, and compared with our own table."""

import functools
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from ruvcore import GeneTest, InputError, Preparation, Recipe, Setup, Study
from ruvcore.differential import fit_gene_test
from ruvcore.export.r_script import RScript, r_packages
from ruvcore.io.write.atomic import file_stem

ODD = '-a"); stop("\\ `é`\n基'


@functools.cache
def is_installed(package):
    check = ["Rscript", "-e", f'quit(status = system.file(package = "{package}") == "")']
    return bool(shutil.which("Rscript")) and subprocess.run(check).returncode == 0


@pytest.fixture(scope="module")
def counts(reference):
    setup = Setup(
        preparation=Preparation(transform="tmm", min_share=0.5),
        controls=reference.controls,
        label="label",
        batch=["batch"],
    )
    visits = {
        "visit": np.resize(["before", "treated"], 24),
        "lab": reference.sheet["batch"] == "b1",
    }
    sheet = reference.sheet.assign(**visits).astype(str)
    return Study(reference.counts.astype(float), sheet=sheet, setup=setup)


@pytest.fixture(scope="module")
def odd(counts):
    """Awkward names, a sample with no condition, replicates, and depth from the controls."""
    ids = ["007", "NA", "=x", "é", *counts.raw.index[4:]]
    condition = counts.sheet["label"].map({"A": "NA", "B": ODD}).mask(lambda s: s.index == "s09")
    return counts.replace(
        raw=counts.raw.set_axis(ids).rename(columns={"g100": "NA", "g101": "1.10", "g102": "1.1"}),
        sheet=counts.sheet.assign(**{ODD: condition}).set_axis(ids),
        label=ODD,
        title=ODD,
        pairs=[("007", "NA"), ("s23", "s24")],
        preparation=Preparation(transform="tmm", min_share=0.5, by_controls=True),
    )


def script_of(study, package="limma", **choices):
    test = GeneTest(**({"column": study.setup.label, "k": 2} | choices))
    return RScript(study, fit_gene_test(study, test, Recipe()), package)


def run(script, folder, result="result"):
    """Run a script in R. CI installs limma and edgeR, so there their absence is a failure."""
    package = "edgeR" if script.package == "limma-voom" else script.package
    if not is_installed(package) and (package == "DESeq2" or not os.environ.get("CI")):
        pytest.skip(f"needs R with {package} (on Debian, r-bioc-{package.lower()})")
    for ending, make in script.files().items():
        (folder / f"{file_stem(script.study.title)}-{ending}").write_bytes(make())
    (folder / "test.R").write_text(script.text() + f'write.csv({result}, "result.csv", na = "")')
    env = os.environ | {"LC_ALL": "C.UTF-8"}
    done = subprocess.run(
        ["Rscript", "test.R"], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(folder / "result.csv", index_col=0, keep_default_na=False, na_values="")
    return table.loc[script.study.data.columns]


def assert_limma_agrees(script, folder):
    found = run(script, folder)[["logFC", "t", "P.Value", "adj.P.Val"]]
    expected = script.fitted.fit.table[["beta", "t", "p", "p_adjusted"]]
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("roles", "choices"),
    [
        ({"batch": ["lab", "batch"], "covariates": "rin", "keep": ["label", "tissue"]}, {}),
        ({"replicates": "pair", "covariates": "rin"}, {"k": 1}),
        ({"subject": "pair", "covariates": "rin"}, {"column": "visit", "k": 0}),
        ({}, {"column": "tissue", "level": "t2", "reference": ("t1", "t3"), "method": "ruv4"}),
        ({"subject": "pair"}, {"column": "visit", "interaction": "label"}),
        ({}, {"column": "age", "interaction": "tissue"}),
    ],
)
def test_limma_gives_our_table(counts, roles, choices, tmp_path):
    assert_limma_agrees(script_of(counts.replace(**roles), **choices), tmp_path)


def test_limma_gives_our_table_with_awkward_names(odd, tmp_path):
    assert_limma_agrees(script_of(odd), tmp_path)


def test_limma_gives_our_table_with_missing_values(counts, reference, tmp_path):
    gappy = reference.gappy.iloc[:, :146]
    study = counts.replace(raw=gappy, preparation=Preparation(missing="keep"), replicates="pair")
    assert_limma_agrees(script_of(study), tmp_path)
    assert r_packages(study) == ["limma"]
    with pytest.raises(InputError, match="must be one of 'limma'"):
        script_of(study, "DESeq2")


def test_limma_gives_our_f_test(counts, tmp_path):
    script = script_of(counts, column="tissue", interaction="label")
    found = run(script, tmp_path, "overall")[["F", "P.Value"]]
    np.testing.assert_allclose(found, script.fitted.tables["F test"][["F", "p"]], rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("package", ["DESeq2", "edgeR", "limma-voom"])
@pytest.mark.parametrize("name", ["counts", "odd"])
def test_r_finds_the_same_effects_in_counts(request, name, package, tmp_path):
    script = script_of(request.getfixturevalue(name), package)
    effects = run(script, tmp_path).filter(regex="log2FoldChange|logFC").iloc[:, 0]
    # g198 has an outlier, which moves a fit of counts far more than one of logarithms.
    assert effects.drop("g198").corr(script.fitted.fit.table["beta"]) > 0.95


def test_the_script_says_which_choices_it_does_not_follow(counts):
    assert script_of(counts).notes == []
    for choices in ({"method": "gls"}, {"method": "ruv4_calibrated"}, {"moderated": False}):
        assert script_of(counts, **choices).notes[-1].startswith("The script")


def test_names_cannot_leave_their_quotes(odd):
    text = script_of(odd, "edgeR").text()
    assert text.isascii()
    assert r"""[["'-a\U{22}); stop(\U{22}\U{5c} `\U{e9}`\U{a}\U{57fa}"]]""" in text
