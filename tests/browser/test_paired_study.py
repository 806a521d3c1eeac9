"""A paired study with a covariate, from upload to a saved and reopened report."""

import io
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import ruvcore
from ruvcore import cli

LIMMA = """
y <- as.matrix(read.csv("values.csv", row.names = 1))
s <- read.csv("samples.csv")
design <- model.matrix(~ relevel(factor(visit), "week4") + factor(patient) + run + RIN, s)
fit <- limma::eBayes(limma::lmFit(y, design))
write.csv(limma::topTable(fit, coef = 2, number = Inf))
"""


@pytest.fixture
def files(tmp_path):
    """Simulated log values. RIN falls with the visit, and moves every gene."""
    rng = np.random.default_rng(0)
    patient, visit = np.repeat(np.arange(8), 3), np.tile(np.arange(3), 8)
    run, rin = (patient + visit) % 2, np.round(9 - 0.6 * visit + rng.normal(0, 0.5, 24), 1)
    values = rng.normal(8, 1.5, (600, 1)) + rng.normal(0, 1, (600, 24)) * rng.gamma(
        4, 0.06, (600, 1)
    )
    values += rng.normal(0, 0.6, (600, 8))[:, patient] + np.outer(rng.normal(0, 0.5, 600), run)
    values += np.outer(rng.normal(0, 0.3, 600), rin - 8)
    values[:60] += np.outer(rng.choice([-1, 1], 60), visit)
    ids = [f"s{i:02}" for i in range(24)]
    genes = pd.Index([f"G{i}" for i in range(600)], name="gene")
    pd.DataFrame(values, genes, ids).to_csv(tmp_path / "values.csv")
    sheet = {"sample": ids, "visit": np.array(["baseline", "week4", "week8"])[visit]}
    sheet |= {"patient": patient + 1, "run": np.array(["r1", "r2"])[run], "RIN": rin}
    pd.DataFrame(sheet).to_csv(tmp_path / "samples.csv", index=False)
    return tmp_path


def download(visitor, button, path):
    with visitor.page.expect_download() as started:
        visitor.page.get_by_role("button", name=button).last.click()
    started.value.save_as(path)
    return path


def test_the_reopened_report_has_limmas_gene_table(visit, window, files):
    if shutil.which("Rscript") is None and not os.environ.get("CI"):
        pytest.skip("needs R with limma")
    visitor = visit("data")
    visitor.upload("Expression table", files / "values.csv")
    visitor.upload("Sample sheet", files / "samples.csv")
    for role, column in {
        "Label": "visit",
        "Batch": "run",
        "Covariates": "RIN",
        "Subject": "patient",
    }.items():
        box = visitor.widget(role)
        if f"{column} (" not in box.inner_text() + box.locator("input").input_value():
            visitor.select(role, column)
    visitor.page.get_by_text("Keep visit as biology").click()
    visitor.settle()
    visitor.click("Open in Explore")
    visitor.go("Genes")
    visitor.select("Reference group", "week4")
    visitor.go("Export")
    saved = download(visitor, "Whole study", files / "study.zip")

    visitor = visit("data")
    visitor.click("Saved work", "tab")
    visitor.widget("Saved study").locator("input[type=file]").set_input_files(saved)
    visitor.page.get_by_text("Restored").wait_for()
    visitor.settle()
    visitor.go("Export")
    matrix = download(visitor, "Download the matrix", files / "dashboard.csv")
    page = window.new_page()
    page.goto(download(visitor, "HTML report", files / "report.html").as_uri())
    shown = pd.read_csv(io.StringIO(page.locator("#genes").inner_text()), sep="\t", index_col=0)
    page.close()

    done = subprocess.run(["Rscript", "-e", LIMMA], cwd=files, capture_output=True, check=True)
    limma = pd.read_csv(io.BytesIO(done.stdout), index_col=0).head(100)
    assert list(shown.index) == list(limma.index)
    ours = shown[["log2 fold change", "t", "p-value", "adjusted p-value"]]
    # The report prints six significant digits.
    np.testing.assert_allclose(ours, limma[["logFC", "t", "P.Value", "adj.P.Val"]], rtol=1e-5)

    # The function, the command and the dashboard give the same numbers for the same files.
    roles = {"batch": "run", "keep": "visit", "covariates": "RIN", "subject": "patient"}
    result = ruvcore.correct(files / "values.csv", files / "samples.csv", **roles)
    options = ["--batch", "run", "--keep", "visit", "--covariate", "RIN", "--subject", "patient"]
    inputs = [str(files / "values.csv"), "--samples", str(files / "samples.csv")]
    assert cli.main(["run", *inputs, *options, "--out", str(files / "out")]) == 0
    for file in (matrix, files / "out" / "corrected.csv"):
        found = ruvcore.read_expression(file).data
        np.testing.assert_allclose(found, result.corrected, rtol=0, atol=1e-10)
    genes = result.test_genes("visit", "week4").table.head(100)
    np.testing.assert_allclose(genes["p"], limma["P.Value"], rtol=1e-8)
