"""The list of methods, and the manual's guide to adding one."""

import dataclasses
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ruvcore
from ruvcore.methods.registry import METHODS, Method, method_named

DOCS = Path(__file__).parents[2] / "docs"


def test_the_guides_method_works_everywhere_once_it_is_listed(monkeypatch, tmp_path):
    guide = (DOCS / "how-to/add-a-method.md").read_text()
    function, entry, trial, _ = re.findall(r"```py\n(.*?)```", guide, re.DOTALL)
    names = {"Method": Method}
    exec(function, names)
    monkeypatch.setitem(METHODS, "median", eval(entry, names))
    exec(trial, names)

    result = names["result"]
    assert method_named("Median_Centring").name == result.recipe.method == "median"
    result.write_report(tmp_path / "report.html")
    assert "the same median in each of the 2 batches" in (tmp_path / "report.html").read_text()
    ruvcore.save_recipe(result.study, tmp_path / "recipe.json")
    assert '"median"' in (tmp_path / "recipe.json").read_text()


@pytest.mark.parametrize("keep", [None, "label"])
def test_the_guides_method_with_controls_is_a_regression(monkeypatch, reference, keep):
    names = {}
    exec(
        re.findall(r"```py\n(.*?)```", (DOCS / "how-to/add-a-method.md").read_text(), re.DOTALL)[
            -1
        ],
        names,
    )
    entry = dataclasses.replace(
        METHODS["naive"], name="means", function=names["control_means"], aliases=()
    )
    monkeypatch.setitem(METHODS, "means", entry)
    Y, sheet = reference.Y, reference.sheet
    settings = {"controls": reference.controls, "keep": keep, "normalize": "none"}
    found = ruvcore.correct(Y, sheet, method="means", k=2, **settings).corrected
    centred = (Y - Y.mean()).to_numpy()
    W = centred[:, :40].reshape(24, 2, 20).mean(axis=2)
    X = pd.get_dummies(sheet["label"]).to_numpy(float) if keep else np.ones((24, 1))
    alpha = np.linalg.lstsq(np.hstack([W, X]), centred)[0][:2]
    np.testing.assert_allclose(found, Y - W @ alpha, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("alias", "name"),
    [("limma", "known"), ("RUVg", "naive"), ("ruv3", "replicate"), ("PRPS", "pseudo_replicate")],
)
def test_a_method_is_found_by_the_name_that_people_know(alias, name):
    assert method_named(alias) is method_named(name) is METHODS[name]


def test_an_unknown_method_is_answered_with_the_names():
    with pytest.raises(ruvcore.InputError, match=r"'limma'.*got 'sva'"):
        method_named("sva")


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_each_entry_is_complete(method):
    cited = set(re.findall(r"\w+ et al\., \d{4}", method.sentence))
    assert cited <= {paper.cited_as for paper in method.papers}
    assert set(method.defaults) <= set(ruvcore.Recipe().to_dict())
    if method.name != "none":
        row = f'| {method.title} | `"{method.name}"`'
        assert row in (DOCS / "explanation/methods.md").read_text()


def test_a_correction_and_its_verdict_import_no_scikit_learn():
    script = """
import sys, ruvcore, ruvcore.cli.run
made = ruvcore.simulate(n_samples=24, n_genes=300)
ruvcore.correct(made.data, made.samples, batch="batch", keep="class").verdict
print([name for name in ("sklearn", "scipy.stats") if name in sys.modules])
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"
