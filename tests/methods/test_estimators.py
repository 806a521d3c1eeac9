"""The estimators' interface: scikit-learn's conventions, labels, and new samples."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from ruvcore import (
    BatchCentering,
    ComBat,
    CombinedRUV,
    InputError,
    IterativeRUV,
    KnownW,
    NaiveRUV2,
    RandomAlphaReplicateRUV,
    RandomAlphaRUV,
    RatioCorrection,
    ReplicateRUV,
    cluster,
    paper_rules,
)

# Some tests give every estimator every keyword. test_warnings.py checks the warning for that.
pytestmark = pytest.mark.filterwarnings(r"ignore:\w+ does not use \w+=")

RNG = np.random.default_rng(0)
Y = pd.DataFrame(
    RNG.normal(8, 1, size=(12, 40)) + RNG.normal(size=(12, 2)) @ RNG.normal(size=(2, 40)),
    index=[f"s{i}" for i in range(12)],
    columns=[f"g{i}" for i in range(40)],
)
CONTROLS = list(Y.columns[:15])
BATCH = pd.Series([*"ab"] * 6, index=Y.index)
GROUPS = [*"xxyyzz", None, None, np.nan, "", "alone", "single"]
ESTIMATORS = [
    NaiveRUV2(CONTROLS, k=2),
    RandomAlphaRUV(CONTROLS),
    ReplicateRUV(CONTROLS, k=2),
    RandomAlphaReplicateRUV(CONTROLS),
    CombinedRUV(CONTROLS),
    IterativeRUV(RandomAlphaRUV(CONTROLS), p=2, n_iter=3),
    BatchCentering(),
    RatioCorrection(),
    KnownW(),
    ComBat(),
]
each = pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda e: type(e).__name__)


def corrected(estimator, table=Y):
    return estimator.fit_transform(table, replicates=GROUPS, batch=BATCH.to_numpy())


@each
def test_labels_are_kept_and_the_input_is_untouched(estimator):
    values = Y.to_numpy().copy()
    values.flags.writeable = False
    out = corrected(clone(estimator), pd.DataFrame(values, Y.index, Y.columns, copy=False))
    assert out.index.equals(Y.index)
    assert out.columns.equals(Y.columns)
    assert not np.shares_memory(out, values)
    assert np.abs(out - Y).max(axis=None) > 0.01


@each
def test_w_times_alpha_is_what_was_removed(estimator):
    estimator = clone(estimator)
    out = corrected(estimator)
    assert estimator.W_.shape[0] == 12
    assert estimator.alpha_.shape == (estimator.W_.shape[1], 40)
    if not isinstance(estimator, ComBat):  # which also rescales
        np.testing.assert_allclose(Y - out, estimator.W_ @ estimator.alpha_, atol=1e-10)


@each
def test_a_pickled_model_corrects_each_sample_alone_as_it_did_in_the_fit(estimator):
    estimator = clone(estimator)
    out = corrected(estimator)
    one = pickle.loads(pickle.dumps(estimator)).transform(Y.iloc[[3], ::-1], batch=BATCH)
    pd.testing.assert_frame_equal(one, out.iloc[[3], ::-1], atol=1e-9)


@each
def test_transform_needs_a_fit(estimator):
    with pytest.raises(NotFittedError):
        clone(estimator).transform(Y)


def test_an_array_in_gives_an_array_out():
    out = NaiveRUV2(range(15), k=2).fit_transform(Y.to_numpy())
    assert isinstance(out, np.ndarray)
    np.testing.assert_allclose(out, NaiveRUV2(CONTROLS, k=2).fit_transform(Y))


@pytest.mark.parametrize(
    "controls",
    [
        np.arange(15),
        np.arange(40) < 15,
        pd.Series(np.arange(40) < 15, index=Y.columns)[::-1],
        pd.Index(CONTROLS),
        set(CONTROLS),
        CONTROLS + CONTROLS[:3],
    ],
)
def test_controls_may_be_names_positions_or_a_mask(controls):
    expected = NaiveRUV2(CONTROLS, k=2).fit_transform(Y)
    pd.testing.assert_frame_equal(NaiveRUV2(controls, k=2).fit_transform(Y), expected)


@pytest.mark.parametrize(
    "replicates",
    [
        [("s0", "s1"), ("s2", "s3"), ("s5", "s4")],
        np.array([[0, 1], [2, 3], [4, 5]]),
        pd.Series(GROUPS, index=Y.index)[::-1],
        [[*"xx", *[None] * 10], [None, None, *"xxyy", *[None] * 6]],
        pd.DataFrame({"one": [*"xx", *[None] * 10], "two": [None, None, *"xxyy", *[None] * 6]}),
    ],
)
def test_replicates_may_be_groups_groupings_or_pairs(replicates):
    estimator = ReplicateRUV(CONTROLS, k=2)
    expected = estimator.fit_transform(Y, replicates=GROUPS)
    pd.testing.assert_frame_equal(estimator.fit_transform(Y, replicates=replicates), expected)


def test_one_group_may_hold_every_sample():
    estimator = ReplicateRUV(CONTROLS, k=2)
    expected = estimator.fit_transform(Y, replicates=["same"] * 12)
    pd.testing.assert_frame_equal(estimator.fit_transform(Y, replicates=[tuple(Y.index)]), expected)


def test_a_pipeline_centres_corrects_and_reduces():
    pipeline = make_pipeline(BatchCentering(), ReplicateRUV(CONTROLS, k=1), PCA(2))
    pipeline.set_params(replicateruv__k=2)
    scores = pipeline.fit_transform(Y, batchcentering__batch=BATCH, replicateruv__replicates=GROUPS)
    centred = Y - Y.groupby(BATCH).transform("mean") + Y.mean()
    by_hand = ReplicateRUV(CONTROLS, k=2).fit_transform(centred, replicates=GROUPS)
    np.testing.assert_allclose(scores, PCA(2).fit_transform(by_hand), atol=1e-9)


def test_nested_parameters_can_be_set():
    estimator = IterativeRUV(NaiveRUV2(CONTROLS, k=1), n_iter=2).set_params(base__k=3)
    assert clone(estimator).fit(Y).W_.shape == (12, 3)


def test_several_batch_columns_are_crossed_for_centring_and_added_for_known_w():
    sheet = pd.DataFrame({"lab": BATCH, "day": [*"111222333111"]}, index=Y.index)
    centred = Y - Y.groupby([sheet["lab"], sheet["day"]]).transform("mean") + Y.mean()
    with pytest.warns(UserWarning, match="Only one sample is in batch 'a / 2'"):
        pd.testing.assert_frame_equal(BatchCentering().fit_transform(Y, batch=sheet), centred)

    age = RNG.uniform(20, 80, 12)
    W = np.column_stack([pd.get_dummies(sheet).astype(float), age])
    residual = Y - W @ np.linalg.lstsq(W, Y)[0] + Y.mean()
    pd.testing.assert_frame_equal(KnownW().fit_transform(Y, batch=sheet, covariates=age), residual)


def test_k_of_zero_and_no_iterations_change_nothing():
    pd.testing.assert_frame_equal(NaiveRUV2(CONTROLS, k=0).fit_transform(Y), Y)
    pd.testing.assert_frame_equal(corrected(ReplicateRUV(CONTROLS, k=0)), Y)
    base = ReplicateRUV(CONTROLS, k=2)
    pd.testing.assert_frame_equal(corrected(IterativeRUV(base, n_iter=0)), corrected(base))


def test_none_means_no_tolerance_and_no_fixed_seed():
    assert IterativeRUV(NaiveRUV2(CONTROLS), n_iter=4, tol=None).fit(Y).n_iter_ == 4
    assert cluster([[0], [1], [2], [90], [91]], 2, random_state=None).tolist() == [0, 0, 0, 1, 1]


def test_the_papers_rules():
    assert (paper_rules(84).k, paper_rules(84).p, paper_rules(84).nu) == (21, 21, 1e-3)
    assert paper_rules(456, replicates=[(i, i + 5) for i in range(5)]).k == 5
    assert NaiveRUV2(CONTROLS).fit(Y).k_ == 3


def test_transform_says_why_it_is_not_defined():
    updated = IterativeRUV(RandomAlphaRUV(CONTROLS), p=2, n_iter=3, update_every=1).fit(Y)
    with pytest.raises(InputError, match="W was re-estimated"):
        updated.transform(Y)
    with pytest.raises(InputError, match="Batch 'c' was not among the fitted"):
        BatchCentering().fit(Y, batch=BATCH).transform(Y[:1], batch=["c"])
    with pytest.raises(InputError, match="lacks 'g0'"):
        NaiveRUV2(CONTROLS).fit(Y).transform(Y.rename(columns={"g0": "other"}))


@pytest.mark.parametrize(
    ("estimator", "module"),
    [(ESTIMATORS[0], "naive"), (ESTIMATORS[2], "replicate"), (ESTIMATORS[8], "known")],
)
def test_a_pickle_that_names_a_former_module_loads(estimator, module):
    estimator = clone(estimator)
    out = corrected(estimator)
    saved = pickle.dumps(estimator, protocol=0).replace(b"batches\nKnownColumns", b"known\n_Coding")
    saved = saved.replace(b"ruvcore.methods.estimators", f"ruvcore.methods.{module}".encode())
    pd.testing.assert_frame_equal(pickle.loads(saved).transform(Y, batch=BATCH), out, atol=1e-9)
