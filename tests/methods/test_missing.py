"""Genes with missing values are corrected on their observed values, and the gaps stay."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import Preparation, Recipe, Setup, Study
from ruvcore.methods.registry import METHODS
from ruvcore.preprocessing.proposal import preparation_for_upload
from ruvcore.study import analysis_of

# The study names biology to keep for the methods that need it. The others say that they ignore it.
pytestmark = pytest.mark.filterwarnings(
    "ignore:The correction was not told to keep", "ignore:Not every replicate group"
)


def study_of(reference, Y, **preparation):
    setup = Setup(
        preparation=Preparation(missing="keep", **preparation),
        controls=reference.controls,
        batch="batch",
        replicates="pair",
        keep="label",
    )
    return Study(Y, sheet=reference.sheet, setup=setup)


def test_the_replicate_method_comes_close_to_its_result_on_complete_data(reference):
    found = study_of(reference, reference.gappy.iloc[:, :146]).correct(
        Recipe(method="replicate", k=3)
    )
    difference = found - reference.expected("replicate_pair_k3").T.iloc[:, :146]
    distance = np.sqrt(np.nanmean((difference - difference.mean()) ** 2))
    assert distance < 0.09


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("more", [{}, {"center_by": "batch", "use_keep": True}, {"n_iter": 2}])
@pytest.mark.filterwarnings("ignore:The kept biology is protected")
def test_missing_values_stay_missing_and_the_view_is_complete(reference, method, more):
    study, recipe = study_of(reference, reference.gappy), Recipe(method=method, k=2, **more)
    found = study.correct(recipe)
    assert found.isna().equals(reference.gappy.drop(columns="g150").isna())
    assert np.nanmax(np.abs(found - study.data)) < 10
    assert np.isfinite(analysis_of(study).view(recipe).scores).all()


@pytest.mark.parametrize(
    "recipe", [Recipe(method="naive", k=3), Recipe(method="random", nu=0.1), Recipe(method="batch")]
)
def test_each_gene_is_regressed_on_its_observed_rows(reference, recipe):
    study = study_of(reference, reference.gappy.iloc[:, :147])
    values, model = analysis_of(study).observed(recipe)
    ridge = np.sqrt(recipe.nu or 0) * np.linalg.norm(model.W, 2) * np.eye(model.W.shape[1])
    for gene, y in enumerate(study.raw.to_numpy().T):
        seen = ~np.isnan(y)
        W = model.W[seen] - model.W[seen].mean(axis=0)
        target = np.r_[y[seen] - y[seen].mean(), np.zeros(len(ridge))]
        alpha = np.linalg.lstsq(np.vstack([W, ridge]), target, rcond=1e-10)[0]
        np.testing.assert_allclose(values[seen, gene], y[seen] - W @ alpha, atol=1e-8)
        np.testing.assert_allclose(W @ model.alpha[:, gene], W @ alpha, atol=1e-8)


def test_the_filter_counts_observed_values(reference):
    Y = reference.Y.copy()
    Y.iloc[:12, 50] = Y.iloc[:13, 51] = np.nan
    study = study_of(reference, Y, min_observed=0.5)
    assert set(study.raw) - set(study.data) == {"g052"}
    assert "Dropped 1 gene with values in under 50% of samples. Kept 12" in study.steps[-1]


@pytest.mark.parametrize(("n_gappy", "proposed"), [(10, ("drop", 0)), (11, ("keep", 0.5))])
def test_keeping_is_proposed_where_over_a_tenth_would_go(n_gappy, proposed):
    table = pd.DataFrame(np.random.default_rng(0).normal(8, size=(6, 100)))
    table.iloc[0, :n_gappy] = np.nan
    found = preparation_for_upload(table)
    assert (found.missing, found.min_observed) == proposed
