"""Size factors and the count scale, against edgeR, DESeq2 and RUVSeq (see reference/README.md)."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, Preparation, Recipe, Setup, Study, propose_preparation, size_factors
from ruvcore.preprocessing.preparation import LOGGED
from ruvcore.preprocessing.proposal import preparation_for_upload


def test_size_factors_match_r(reference):
    counts, theirs = reference.counts, reference.expected("size_factors")
    depth = theirs["lib_size"] * theirs["tmm"]
    np.testing.assert_allclose(
        size_factors(counts), depth / np.exp(np.log(depth).mean()), rtol=1e-8
    )
    for controls, name in (None, "deseq2"), (reference.controls, "deseq2_controls"):
        found = size_factors(counts, "median_of_ratios", controls)
        pd.testing.assert_series_equal(found, theirs[name], rtol=1e-8, check_names=False)


@pytest.mark.parametrize("transform", ["tmm", "median_of_ratios"])
def test_a_global_shift_survives_only_if_the_controls_measure_the_depth(transform):
    rng, treated = np.random.default_rng(0), np.arange(12) >= 6
    means = rng.uniform(0.5, 2, (12, 1)) * rng.uniform(100, 1000, 400)
    means[treated, 50:] *= 2
    counts = pd.DataFrame(rng.poisson(means)).rename(index=str, columns=str)
    study = Study(counts, setup=Setup(controls=list(counts.columns[:50])))

    def shift(study):
        return float((study.data[treated].mean() - study.data[~treated].mean()).iloc[50:].mean())

    assert shift(study.replace(preparation=Preparation(transform=transform))) < 0.1
    study = study.replace(preparation=Preparation(transform=transform, by_controls=True))
    assert shift(study) == pytest.approx(1, abs=0.05)
    assert shift(study.replace(controls=list(counts.columns[50:]))) < 0.05
    with pytest.raises(InputError, match="Pick control genes"):
        shift(study.replace(controls=()))


def test_the_count_scale_is_ruvgs(reference):
    setup = Setup(preparation=Preparation(transform="log2"), controls=reference.controls)
    found = Study(reference.counts, setup=setup).correct(
        Recipe(method="naive", k=2), as_counts=True
    )
    np.testing.assert_array_equal(found, reference.expected("ruvg_k2").T)


@pytest.mark.parametrize("transform", LOGGED)
def test_no_correction_gives_the_counts_back(reference, transform):
    study = Study(reference.counts, setup=Setup(preparation=Preparation(transform=transform)))
    np.testing.assert_array_equal(study.correct(as_counts=True), reference.counts)


def test_uploads_get_tmm_and_calls_keep_their_result(reference):
    assert preparation_for_upload(reference.counts).transform == "tmm"
    assert propose_preparation(reference.counts).transform == "log_cpm"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: size_factors([[1, 2], [0, 0]]), "Sample '1' has no counts"),
        (lambda: size_factors([[1, 2], [-1, 3]]), "negative"),
        (lambda: size_factors([[1, 0], [0, 3]], "median_of_ratios"), "Use TMM"),
        (lambda: size_factors([[1, 2], [1, 3]], "rle"), "method must be one of"),
        (lambda: Study(pd.DataFrame(np.eye(3))).correct(as_counts=True), "already logarithms"),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
