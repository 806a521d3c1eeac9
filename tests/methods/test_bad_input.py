"""Each awkward input gives a right answer, or an error that names the cause and the fix."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import (
    BatchCentering,
    ComBat,
    CombinedRUV,
    InputError,
    IterativeRUV,
    KnownW,
    NaiveRUV2,
    RandomAlphaRUV,
    RatioCorrection,
    Recipe,
    ReplicateRUV,
    RuvWarning,
    cluster,
    clustering_error,
)

# Some tests give every estimator every keyword. test_warnings.py checks the warning for that.
pytestmark = pytest.mark.filterwarnings(r"ignore:\w+ does not use \w+=")

Y = pd.DataFrame(
    np.random.default_rng(0).normal(size=(10, 30)),
    index=[f"s{i}" for i in range(10)],
    columns=[f"g{i}" for i in range(30)],
)
C = list(Y.columns[:12])
GROUPS, BATCH = [*"aabbccdefg"], [*"xy"] * 5
ALL_METHODS = [
    NaiveRUV2(C, k=2),
    RandomAlphaRUV(C),
    ReplicateRUV(C, k=2),
    CombinedRUV(C),
    *(IterativeRUV(NaiveRUV2(C, k=2), s, p=2, n_iter=3) for s in ("sparse", "pca", "kmeans")),
    BatchCentering(),
    RatioCorrection(),
    KnownW(),
    ComBat(),
]


def with_cell(value):
    table = Y.astype(object if isinstance(value, str) else float)
    table.loc["s3", "g20"] = value
    return table


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: NaiveRUV2([]).fit(Y), "no controls were given"),
        (lambda: NaiveRUV2(None).fit(Y), "no controls were given"),
        (lambda: NaiveRUV2(np.zeros(30, bool)).fit(Y), "no controls were given"),
        (lambda: NaiveRUV2(["g1", "ACTB"]).fit(Y), "1 of the 2 controls.*'ACTB'"),
        (lambda: NaiveRUV2(C).fit(Y.T), "transpose"),
        (lambda: NaiveRUV2(C).fit(Y.to_numpy()), "no gene names"),
        (lambda: NaiveRUV2([0, 30]).fit(Y), "between 0 and 29; got '30'"),
        (lambda: NaiveRUV2([True, False]).fit(Y), "2 entries for 30 genes"),
        (
            lambda: NaiveRUV2([1, 2]).fit(Y.set_axis(range(1, 31), axis=1)),
            "positions or gene names",
        ),
        (lambda: NaiveRUV2(["g0"]).fit(Y.assign(g0=5.1)), "control genes are constant"),
        (lambda: NaiveRUV2(C).fit(with_cell(np.nan)), "sample 's3', gene 'g20'.*impute"),
        (lambda: NaiveRUV2(C).fit(with_cell(-np.inf)), "sample 's3', gene 'g20'.*log of zero"),
        (lambda: NaiveRUV2(C).fit(with_cell("high")), "other than numbers"),
        (lambda: NaiveRUV2(C).fit(Y[:1]), "at least 2 samples"),
        (lambda: NaiveRUV2(C, k=-1).fit(Y), "k must be a whole number of at least 0; got -1"),
        (lambda: NaiveRUV2(C, k=1.5).fit(Y), "k must be a whole number"),
        (lambda: RandomAlphaRUV(C, nu=-1).fit(Y), "nu must be a finite number"),
        (lambda: RandomAlphaRUV(C, nu=np.nan).fit(Y), "nu must be a finite number"),
        (lambda: ReplicateRUV(C).fit(Y), "needs replicates"),
        (lambda: CombinedRUV(C).fit(Y, replicates=range(10)), "needs replicates"),
        (lambda: ReplicateRUV(C).fit(Y, replicates=[None] * 10), "needs replicates"),
        (lambda: ReplicateRUV(C).fit(Y, replicates=GROUPS[:9]), "9 entries for 10 samples"),
        (lambda: ReplicateRUV(C).fit(Y, replicates="subject"), "rather than its name"),
        (lambda: ReplicateRUV(C).fit(Y, replicates=[("s0", "s99")]), "names 's99'"),
        (lambda: ReplicateRUV(C).fit(Y, replicates=[("s0", "s0")]), "two different samples"),
        (lambda: ReplicateRUV(C).fit(Y.iloc[[0, 0, 1]], replicates=[*"aab"]), "are identical"),
        (lambda: BatchCentering().fit(Y), "needs the batch"),
        (lambda: BatchCentering().fit(Y, batch=[*BATCH[:9], None]), "no value for 1 sample: 's9'"),
        (lambda: BatchCentering().fit(Y, batch=range(10)), "batch of its own"),
        (lambda: ComBat(reference="z").fit(Y, batch=[*BATCH[:9], "z"]), "batch 'z' has one"),
        (lambda: ComBat().fit(Y, batch=["x"] * 10), "one batch"),
        (
            lambda: RatioCorrection().fit(Y, batch=[*"xyxyxyzzzz"], replicates=GROUPS),
            "'z' has none",
        ),
        (lambda: KnownW().fit(Y, covariates=BATCH), "not a number for 's0'"),
        (lambda: KnownW().fit(Y, covariates=[1] * 10), "is constant"),
        (lambda: IterativeRUV(BatchCentering()).fit(Y), "base must be"),
        (lambda: IterativeRUV(NaiveRUV2(C), "ica").fit(Y), "signal must be one of"),
        (lambda: IterativeRUV(NaiveRUV2(C), p=11).fit(Y), "p = 11 is above"),
        (lambda: IterativeRUV(NaiveRUV2(C), l1="big").fit(Y), "l1"),
        (lambda: cluster(Y, n_clusters=11), "at most 10"),
        (lambda: cluster(Y * 0, n_clusters=2), "1 distinct samples"),
        (lambda: cluster(with_cell(np.nan), n_clusters=2), "missing"),
        (lambda: clustering_error([1, 2], [1, 2, 3]), "3 entries for 2 samples"),
        (lambda: clustering_error([None, 1], [1, None]), "No sample has a label"),
        (lambda: Recipe(method="magic"), "method must be one of"),
        (lambda: Recipe().replace(kk=2), "'kk' is not a setting"),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("estimator", "k"),
    [(NaiveRUV2(C[:4]), 4), (RandomAlphaRUV(C), 9), (ReplicateRUV(C), 3), (ReplicateRUV(C[:2]), 2)],
)
def test_too_large_a_k_is_lowered_with_both_numbers(estimator, k):
    with pytest.warns(RuvWarning, match=f"k = 50 was lowered to {k}"):
        lowered = estimator.set_params(k=50).fit_transform(Y, replicates=GROUPS)
    expected = estimator.set_params(k=k).fit_transform(Y, replicates=GROUPS)
    pd.testing.assert_frame_equal(lowered, expected)


def test_removing_everything_is_warned_of():
    with pytest.warns(RuvWarning, match="all the variation is removed"):
        NaiveRUV2(C, k=9).fit(Y)


@pytest.mark.parametrize("estimator", ALL_METHODS, ids=lambda e: type(e).__name__)
def test_constant_genes_pass_through(estimator):
    table = Y.assign(g0=0.1, g29=7.3)
    out = estimator.fit_transform(table, replicates=GROUPS, batch=BATCH)
    assert np.isfinite(out).all(axis=None)
    np.testing.assert_allclose(out[["g0", "g29"]], table[["g0", "g29"]], rtol=0, atol=1e-12)


@pytest.mark.parametrize("estimator", ALL_METHODS, ids=lambda e: type(e).__name__)
def test_more_samples_than_genes(estimator):
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(60, 14)), columns=Y.columns[:14])
    out = estimator.fit_transform(table, replicates=np.arange(60) // 2, batch=BATCH * 6)
    assert np.isfinite(out).all(axis=None)
    np.testing.assert_allclose(out.mean(), table.mean(), atol=0.05)


def test_a_batch_of_one_is_centred_with_a_warning():
    with pytest.warns(RuvWarning, match="Only one sample is in batch 'z'"):
        out = BatchCentering().fit_transform(Y, batch=[*BATCH[:9], "z"])
    np.testing.assert_allclose(out.loc["s9"], Y.mean())


def test_samples_without_a_label_are_left_out_of_the_error():
    assert clustering_error(["a", "a", None, "b", np.nan], [0, 0, 0, 1, 1]) == 0
