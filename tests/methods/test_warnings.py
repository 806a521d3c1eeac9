"""The estimators say when they ignore a keyword, and when the values cannot be logarithms."""

import numpy as np
import pytest

import ruvcore
from ruvcore import RuvWarning

NAIVE = ruvcore.NaiveRUV2("all", k=2)
ESTIMATORS = [
    NAIVE,
    ruvcore.NaiveRUV2("all"),
    ruvcore.RandomAlphaRUV("all"),
    ruvcore.ReplicateRUV("all", k=2),
    ruvcore.PseudoReplicateRUV("all", k=2),
    ruvcore.RandomAlphaReplicateRUV("all"),
    ruvcore.CombinedRUV("all"),
    ruvcore.IterativeRUV(NAIVE, "pca", p=1, n_iter=2),
    ruvcore.IterativeRUV(NAIVE, "pca", n_iter=2),
    ruvcore.IterativeRUV(ruvcore.ReplicateRUV("all", k=2), "pca", p=1, n_iter=2),
    ruvcore.BatchCentering(),
    ruvcore.RatioCorrection(),
    ruvcore.KnownW(),
    ruvcore.ComBat(),
]
STUDY = ruvcore.simulate(n_samples=40, n_genes=120, confounding=0.3)


@pytest.mark.parametrize("model", ESTIMATORS, ids=repr)
def test_a_keyword_is_warned_of_exactly_when_it_changes_nothing(model, recwarn):
    sheet = STUDY.samples
    given = {"batch": sheet["batch"], "keep": sheet["class"], "replicates": sheet["replicate"]}
    given["covariates"] = np.random.default_rng(0).normal(size=len(sheet))
    with_all = model.fit_transform(STUDY.data, **given)
    messages = [str(one.message) for one in recwarn if one.category is RuvWarning]
    for keyword in given:
        try:
            without = model.fit_transform(STUDY.data, **(given | {keyword: None}))
        except ruvcore.InputError:
            without = None
        warned = any(f"{type(model).__name__} does not use {keyword}=" in m for m in messages)
        assert warned == with_all.equals(without), keyword


def test_transform_warns_of_a_batch_that_it_ignores_and_points_at_the_caller():
    model = NAIVE.fit(STUDY.data)
    with pytest.warns(RuvWarning, match="does not use batch=") as caught:
        model.transform(STUDY.data, batch=STUDY.samples["batch"])
    assert caught[0].filename == __file__


@pytest.mark.parametrize("model", [ruvcore.ComBat(), ruvcore.KnownW()], ids=repr)
@pytest.mark.parametrize("kind", ["counts", "shallow counts", "intensities", "missing counts"])
@pytest.mark.filterwarnings("ignore:ComBat left")
def test_values_that_are_not_logarithms_are_warned_of(model, kind):
    rng = np.random.default_rng(0)
    shallow = rng.poisson(2, (40, 3000))
    values = {
        "counts": rng.poisson(np.exp2(STUDY.data)),
        "shallow counts": shallow,
        "intensities": np.exp2(STUDY.data),
        "missing counts": np.where(rng.random((40, 100)) < 0.02, np.nan, shallow[:, :100]),
    }[kind]
    with pytest.warns(RuvWarning, match="cannot be logarithms"):
        model.fit(values, batch=STUDY.samples["batch"])
    # Any other RuvWarning fails a test, so this shows that logarithms pass in silence.
    model.fit(np.log2(values + 1), batch=STUDY.samples["batch"])
    with pytest.warns(RuvWarning, match="cannot be logarithms"):
        model.transform(values, batch=STUDY.samples["batch"])
