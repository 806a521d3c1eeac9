"""scikit-learn's own checks of an estimator, and its output containers."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

import ruvcore

# Some tests give every estimator every keyword. test_warnings.py checks the warning for that.
pytestmark = pytest.mark.filterwarnings(r"ignore:\w+ does not use \w+=")

MANUAL = (Path(__file__).parents[2] / "docs/explanation/methods.md").read_text()
ROWS = [line for line in MANUAL.splitlines() if line.startswith("|")]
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


def documented(who):
    """The checks that the manual lists in the rows that start with ``who``."""
    rows = [row for row in ROWS if row.startswith(f"| {who}")]
    return set(re.findall(r"`(check_\w+)`", " ".join(rows)))


def causes(error):
    return "" if error is None else f"{error} {causes(error.__cause__ or error.__context__)}"


@pytest.mark.filterwarnings("ignore::ruvcore.errors.RuvWarning")
@pytest.mark.parametrize("model", UNAIDED + AIDED, ids=repr)
def test_the_manual_lists_exactly_the_checks_that_fail(model):
    results = check_estimator(model, on_fail=None, on_skip=None)
    run = {one["check_name"] for one in results}
    failed = {one["check_name"]: one["exception"] for one in results if one["status"] == "failed"}
    need_more = documented("Those that need") & run if model in AIDED else set()
    assert len(documented("All")) == 5
    assert set(failed) == documented("All") | need_more
    assert all("This method needs" in causes(failed[name]) for name in need_more)
    counts = f"| {len(run)} | {len(failed)} |"
    assert any(f"`{type(model).__name__}`" in row and row.endswith(counts) for row in ROWS)


@pytest.mark.parametrize("model", UNAIDED + AIDED, ids=repr)
@pytest.mark.parametrize("way", ["set_output", "config"])
@pytest.mark.filterwarnings(
    "ignore:Not every replicate group", "ignore:The kept biology is protected"
)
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
