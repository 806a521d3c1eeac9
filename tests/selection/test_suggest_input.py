"""``suggest`` on awkward and on bad input."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, suggest
from ruvcore.selection.suggestion.score_parts import SCORE_PARTS

AWKWARD = {
    "four samples": lambda Y: suggest(Y[:4], [0, 1], batch=list("aabb"), replicates=list("xyxy")),
    "one gene": lambda Y: suggest(Y[:, :1], batch=list("ab" * 6)),
    "one control": lambda Y: suggest(Y, [0]),
    "all genes as controls": lambda Y: suggest(Y, "all"),
    "one pair": lambda Y: suggest(Y, range(9), replicates=[(0, 1)]),
    "one group of all": lambda Y: suggest(Y, range(9), replicates=["a"] * 12),
    "copied replicates": lambda Y: suggest(np.r_[Y, Y], range(9), replicates=[*range(12)] * 2),
    "some copied": lambda Y: suggest(np.r_[Y, Y[:1]], range(9), replicates=[(0, 12), (1, 2)]),
    "a batch a sample": lambda Y: suggest(Y, range(9), batch=range(12)),
    "a batch of one": lambda Y: suggest(Y, range(9), batch=list("aaaaaabbbbbc")),
    "unnamed batches": lambda Y: suggest(Y, range(9), batch=pd.DataFrame({0: list("ab" * 6)})),
    "constant genes": lambda Y: suggest(np.c_[Y, np.ones((12, 50))], range(20, 40)),
    "two distinct samples": lambda Y: suggest(Y[[0, 1] * 6], range(9), n_clusters=3),
    "nearly a cluster a sample": lambda Y: suggest(Y, range(9), n_clusters=11),
    "huge values": lambda Y: suggest(Y * 1e90, range(9)),
}


@pytest.mark.filterwarnings("ignore:Only one sample is in batch")
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_studies_get_a_finite_answer(case):
    found = AWKWARD[case](np.random.default_rng(0).normal(size=(12, 30)))
    assert found.ranking["score"].between(0, 1).all()
    # Scores are comparable only if they rest on the same parts.
    assert (found.ranking[list(SCORE_PARTS)].isna().nunique() == 1).all()
    assert np.isfinite(found.corrected).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda Y: suggest(Y), "Nothing says what is unwanted"),
        (lambda Y: suggest(Y, batch=["a"] * 12), "two or more batches"),
        (lambda Y: suggest(Y, batch=[*"aaaaabbbbbb", None]), "has no value for 1 sample"),
        (lambda Y: suggest(Y, batch=range(12)), "a batch of its own"),
        (lambda Y: suggest(Y[:3], [0]), "at least 4 samples"),
        (
            lambda Y: suggest(Y, [0], n_clusters=1),
            "n_clusters must be a whole number of at least 2",
        ),
        (lambda Y: suggest(Y, [0], n_clusters=12), "at most 11"),
        (lambda Y: suggest(Y, [0], n_genes=0), "n_genes must be"),
        (lambda Y: suggest(Y, [99]), "between 0 and 29"),
        (lambda Y: suggest(Y * np.nan, [0]), "missing or infinite"),
        (lambda Y: suggest(Y * 0, [0]), "Every gene is constant"),
        (lambda Y: suggest(np.c_[Y, np.ones(12)], [30]), "control genes are constant"),
        (lambda Y: suggest(Y[[0, 0, 1, 2]], replicates=[(0, 1)]), "replicates are identical"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(np.random.default_rng(0).normal(size=(12, 30)))
