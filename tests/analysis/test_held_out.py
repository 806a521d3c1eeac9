"""The label reaches a correction only when it is kept, and is then scored on unseen samples."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, Recipe, Setup, Study
from ruvcore.study import analysis_of

KEEPING = Recipe(method="combat", use_keep=True, n_init=20)


def study_of(label, batch, effect, seed=0):
    rng = np.random.default_rng(seed)
    Y = effect * rng.normal(size=(2, 2000))[label] + rng.normal(size=(max(batch) + 1, 2000))[batch]
    sheet = pd.DataFrame({"label": label, "copy": np.take(["x", "y"], label), "batch": batch})
    setup = Setup(label="label", batch="batch", keep="label")
    return Study(pd.DataFrame(Y + rng.normal(size=Y.shape)), sheet=sheet, setup=setup)


def test_a_label_that_means_nothing_scores_well_only_where_it_was_seen():
    # Ten batches of four, each with three of one class.
    label = np.array([0, 0, 0, 1, 1, 1, 1, 0] * 5)
    analysis = analysis_of(study_of(label, np.arange(40) // 4, effect=0))
    recipe = Recipe(method="pseudo_replicate", all_controls=True, k=18, n_init=20)
    assert analysis.view(recipe).error(analysis.label_codes).value < 0.5
    assert analysis.error(recipe).held_out
    # No better than guessing each sample from its batch, which is right three times in four.
    assert analysis.error(recipe).value >= 0.75


@pytest.mark.parametrize("n_samples", [8, 24])
def test_real_biology_scores_well_unseen(n_samples):
    study = study_of(np.arange(n_samples) % 2, np.arange(n_samples) // (n_samples // 2), 0.7)
    assert analysis_of(study).error(KEEPING).value == 0
    assert analysis_of(study).error(Recipe()).value > 0.9


@pytest.mark.filterwarnings("ignore:The correction was not told to keep")
def test_the_label_is_seen_only_on_request_and_under_any_name():
    study = study_of(np.arange(24) % 2, np.arange(24) // 7 % 2, 0.7)
    plain = KEEPING.replace(use_keep=False)
    assert study.correct(plain).equals(study.replace(keep=()).correct(plain))
    assert not study.correct(plain).equals(study.correct(KEEPING))
    assert not analysis_of(study).error(plain).held_out
    assert analysis_of(study.replace(keep="copy")).error(KEEPING).held_out
    assert analysis_of(study.replace(keep=())).lacks(KEEPING) == ["keep"]
    with pytest.raises(InputError, match="needs the biology to keep"):
        study.replace(keep=()).correct(KEEPING)
