import re

import numpy as np
import pytest

import ruvcore
from ruvcore import Recipe
from ruvcore.export.results import Result
from ruvcore.export.snippet import snippet
from ruvcore.methods.registry import METHODS

ITERATED = {"n_iter": 3, "p": 2, "update_every": 2}
RECIPES = [
    *(Recipe(method=name) for name in METHODS),
    *(Recipe(method=name, **ITERATED) for name, method in METHODS.items() if method.iterable),
    Recipe(method="naive", k=0),
    Recipe(method="naive", k=2, all_controls=True, n_genes=30, n_clusters=4, n_init=3, seed=9),
    Recipe(method="random", nu=0.037, k=4, center_by=("batch",)),
    Recipe(method="none", center_by=("batch",)),
    Recipe(method="replicate", k=2, contrasts="mean"),
    Recipe(method="known", nu=0.1, covariates=("age",)),
    Recipe(method="naive", k=2, n_iter=2, l1=0.7, update_every=0),
    Recipe(method="naive", k=2, n_iter=2, signal="pca"),
    Recipe(method="random", n_iter=2, signal="kmeans", p=5, seed=3),
    *(Recipe(method=name, use_keep=True) for name, method in METHODS.items() if method.keeps),
    Recipe(method="replicate", k=2, center_by=("batch",), use_keep=True),
    Recipe(method="pseudo_replicate", k=3, covariates=("age",)),
    Recipe(method="combat", mean_only=True, shift_constant=True),
]


def run(study, recipe, folder):
    path = folder / 'it\'s a "study".zip'
    ruvcore.save_study(study, path)
    result = Result(study, recipe)
    code = snippet(result, "load_study", str(path))
    names = {}
    exec(code, names)
    return result, code, names


@pytest.mark.filterwarnings("ignore:The kept biology is protected only")
@pytest.mark.parametrize("recipe", RECIPES, ids=Recipe.describe)
def test_the_script_gives_the_apps_matrix_and_clusters(study, recipe, tmp_path):
    plain = study.replace(pairs=(), excluded=()) if recipe.method == "ratio" else study
    result, code, names = run(plain, recipe, tmp_path)
    assert names["corrected"].index.equals(plain.data.index)
    np.testing.assert_allclose(names["corrected"], result.corrected, rtol=0, atol=1e-9)
    assert ruvcore.clustering_error(names["clusters"], result.clusters["cluster"]) == pytest.approx(
        0
    )
    assert set(re.findall(r"ruvcore\.(\w+)", code)) <= set(ruvcore.__all__)
    assert "._" not in code
    assert len(code.splitlines()) <= 18


def test_the_script_keeps_the_gaps(study, tmp_path):
    gappy = study.replace(preparation=ruvcore.Preparation(transform="tmm", missing="keep"))
    result, _, names = run(gappy, Recipe(method="known", use_keep=True), tmp_path)
    assert names["corrected"].isna().sum().sum() == 1
    np.testing.assert_allclose(names["corrected"], result.corrected, rtol=0, atol=1e-9)


def test_a_column_name_cannot_become_code(study, tmp_path):
    name = "x\"]]); raise SystemExit #'\\\n"
    renamed = study.replace(sheet=study.sheet.assign(**{name: study.sheet["batch"]}))
    result, _, names = run(renamed, Recipe(center_by=(name,)), tmp_path)
    np.testing.assert_allclose(names["corrected"], result.corrected)


def test_one_replicate_group_of_all_the_samples(study, tmp_path):
    alike = study.replace(sheet=study.sheet.assign(rna="same"), replicates=("rna",), pairs=())
    result, _, names = run(alike, Recipe(method="replicate", k=2), tmp_path)
    np.testing.assert_allclose(names["corrected"], result.corrected)
