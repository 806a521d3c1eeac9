"""Agreement with R (see reference/README.md)."""

import numpy as np
import pytest

from ruvcore import (
    ComBat,
    IterativeRUV,
    NaiveRUV2,
    RandomAlphaRUV,
    ReplicateRUV,
    cluster,
    clustering_error,
)
from ruvcore.methods.signals import learn_dictionary

CASES = {
    # naiveRandRUV
    "naive_k3": (lambda c: NaiveRUV2(c, k=3), None),
    "naive_k3_uncentred": (lambda c: NaiveRUV2(c, k=3, center=False), None),
    "random_alpha_nu0.001": (RandomAlphaRUV, None),
    "random_alpha_nu0.05_k5": (lambda c: RandomAlphaRUV(c, nu=0.05, k=5), None),
    # naiveReplicateRUV and RUVIII
    "replicate_pair_k3": (lambda c: ReplicateRUV(c, k=3), "pair"),
    "replicate_uneven_k8": (lambda c: ReplicateRUV(c, k=8), "uneven"),
    "ruv3_uneven_k3": (lambda c: ReplicateRUV(c, k=3), "uneven"),
    # iterativeRUV in SVD mode; its nu.coeff of 0.005 is our 0.01
    "iterative_pca_random_alpha": (
        lambda c: IterativeRUV(RandomAlphaRUV(c, nu=0.01), signal="pca", p=2, n_iter=5),
        None,
    ),
    "iterative_pca_random_alpha_update3": (
        lambda c: IterativeRUV(
            RandomAlphaRUV(c, nu=0.01), signal="pca", p=2, n_iter=8, update_every=3
        ),
        None,
    ),
    "iterative_pca_replicate": (
        lambda c: IterativeRUV(ReplicateRUV(c, k=3), signal="pca", p=2, n_iter=5),
        "pair",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_corrections_match_r(reference, name):
    make, column = CASES[name]
    replicates = None if column is None else reference.samples[column]
    corrected = make(reference.controls).fit_transform(reference.Y, replicates=replicates)
    np.testing.assert_allclose(corrected, reference.expected(name).T, rtol=0, atol=1e-8)


def test_combat_matches_sva(reference):
    corrected = ComBat().fit_transform(reference.Y, batch=reference.samples["batch"])
    np.testing.assert_allclose(corrected, reference.expected("combat").T, rtol=0, atol=1e-4)


def test_clustering_error_matches_clscore(reference):
    samples = reference.samples
    assert clustering_error(samples["label"], samples["batch"]) == pytest.approx(4 / 3, abs=1e-10)
    assert clustering_error(samples["batch"], samples["pair"]) == pytest.approx(6, abs=1e-10)


@pytest.mark.parametrize(("k", "within"), [(2, 3014.1155882), (3, 1582.6328136), (6, 978.9403170)])
def test_kmeans_reaches_the_sums_of_squares_of_r(reference, k, within):
    labels = cluster(reference.Y, n_clusters=k)
    residuals = reference.Y - reference.Y.groupby(labels).transform("mean")
    assert (residuals**2).to_numpy().sum() == pytest.approx(within, abs=1e-6)


def test_dictionary_is_within_one_percent_of_spams(reference):
    R = reference.expected("naive_k3").T.drop(columns=reference.controls).to_numpy()
    R = R - R.mean(axis=0)
    X, beta = learn_dictionary(R, 4, 0.5)
    np.testing.assert_allclose(np.linalg.norm(X, axis=0), 1)
    assert (beta == 0).any()
    assert np.sum((R - X @ beta) ** 2) / 2 + 0.5 * np.abs(beta).sum() <= 1.01 * 206.55
