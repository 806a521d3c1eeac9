"""scikit-learn's own checks of an estimator, and its output containers."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

import ruvcore

# Some tests give every estimator every keyword. test_warnings.py checks the warning for that.
pytestmark = pytest.mark.filterwarnings(r"ignore:\w+ does not use \w+=")

WORDING = "It is refused, but with our message, which speaks of samples and genes."
EXPECTED_FAILURES = {
    "check_n_features_in_after_fitting": WORDING,
    "check_estimators_empty_data_messages": WORDING,
    "check_fit2d_1sample": WORDING,
    "check_fit2d_predict1d": WORDING,
    "check_dtype_object": "A cell that is no number raises InputError, and not TypeError.",
}
NAIVE = ruvcore.NaiveRUV2("all", k=1)
UNAIDED = [NAIVE, ruvcore.RandomAlphaRUV("all"), ruvcore.IterativeRUV(NAIVE, p=1, n_iter=2)]
# The checks cannot pass batch= or replicates=, so for these only what needs no fit can hold.
AIDED = [
    ruvcore.ReplicateRUV("all", k=1),
    ruvcore.RandomAlphaReplicateRUV("all"),
    ruvcore.CombinedRUV("all"),
    ruvcore.PseudoReplicateRUV("all", k=1),
    ruvcore.BatchCentering(),
    ruvcore.RatioCorrection(),
    ruvcore.KnownW(),
    ruvcore.ComBat(),
]


def failures(model):
    results = check_estimator(model, on_fail=None, on_skip=None)
    return {one["check_name"]: one["exception"] for one in results if one["status"] == "failed"}


def causes(error):
    return "" if error is None else f"{error} {causes(error.__cause__ or error.__context__)}"


@pytest.mark.filterwarnings("ignore::ruvcore.errors.RuvWarning")
@pytest.mark.parametrize("model", UNAIDED, ids=repr)
def test_the_estimator_checks_pass_but_for_those_listed(model):
    assert set(failures(model)) == set(EXPECTED_FAILURES)


@pytest.mark.parametrize("model", AIDED, ids=repr)
def test_the_others_fail_only_for_want_of_a_batch_or_replicates(model):
    found = {name: causes(error) for name, error in failures(model).items()}
    others = {name for name, cause in found.items() if "This method needs" not in cause}
    assert others <= set(EXPECTED_FAILURES)


@pytest.mark.parametrize("model", UNAIDED + AIDED, ids=repr)
@pytest.mark.parametrize("way", ["set_output", "config"])
@pytest.mark.filterwarnings("ignore:Not every replicate group", "ignore:The kept biology shapes")
def test_reordered_genes_keep_their_names_in_pandas_output(reference, model, way):
    Y, sheet = reference.Y, reference.sheet
    model = clone(model).fit(Y, batch=sheet["batch"], replicates=sheet["pair"], keep=sheet["label"])
    expected = model.transform(Y, batch=sheet["batch"])
    shuffled = Y.iloc[:, np.random.default_rng(0).permutation(Y.shape[1])]
    assert model.transform(shuffled, batch=sheet["batch"]).columns.equals(shuffled.columns)
    with sklearn.config_context(transform_output="pandas" if way == "config" else "default"):
        model = model.set_output(transform="pandas") if way == "set_output" else model
        found = model.transform(shuffled, batch=sheet["batch"])
    pd.testing.assert_frame_equal(found, expected, check_names=False, check_column_type=False)
