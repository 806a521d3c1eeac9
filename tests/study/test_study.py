"""Studies, recipes, demos and the views that the pages show."""

import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, Recipe, Study, load_demo, simulate
from ruvcore.analysis.view import oriented, renumbered
from ruvcore.core.cache import Memo
from ruvcore.datasets.demos import demos
from ruvcore.methods.registry import METHODS
from ruvcore.study import analysis_of


@pytest.fixture(scope="module")
def study():
    return Study.from_simulation(simulate(n_samples=24, n_genes=200, replicate_coverage=0.5))


def test_importing_the_library_leaves_the_heavy_extras_out():
    code = "import sys, ruvcore; print({'streamlit', 'anndata', 'rdata'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_excluded_samples_leave_the_data_and_their_pairs_and_can_come_back(study):
    a, b, c = study.data.index[:3]
    fewer = study.replace(replicates=(), pairs=[(a, b), (b, c)], excluded=[a])
    assert a not in fewer.data.index
    assert fewer.replicates == [(b, c)]
    assert fewer.replace(excluded=()).replicates == [(a, b), (b, c)]


def test_a_change_of_label_keeps_the_decompositions_and_the_result(study):
    recipe = Recipe(method="naive", k=2)
    before = study.correct(recipe)
    other = study.replace(label=None)
    assert analysis_of(other).matrix is analysis_of(study).matrix
    pd.testing.assert_frame_equal(other.correct(recipe), before)


def test_other_controls_give_another_result(study):
    recipe = Recipe(method="naive", k=2)
    other = study.replace(controls=study.controls[:5])
    assert analysis_of(other).view(recipe).removed != analysis_of(study).view(recipe).removed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"label": "tissue"}, "no column 'tissue'"),
        ({"excluded": ["nobody"]}, "no sample 'nobody'"),
        ({"pairs": [("a", "a")]}, "two different samples"),
    ],
)
def test_a_setup_that_does_not_fit_is_refused(study, changes, message):
    with pytest.raises(InputError, match=message):
        study.replace(**changes)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:The correction was not told to keep")
def test_every_method_runs_at_its_defaults_and_at_its_largest_k(study, method):
    study = study.replace(keep=study.setup.label)
    analysis = analysis_of(study)
    recipe = analysis.explicit(Recipe(method=method))
    pd.testing.assert_frame_equal(study.correct(recipe), study.correct(Recipe(method=method)))
    assert Recipe.from_dict(recipe.to_dict()) == recipe
    for settings in (recipe, recipe.replace(center_by=study.setup.batch)):
        if METHODS[method].knob == "k":
            settings = settings.replace(k=analysis.largest_k(settings))
        view = analysis_of(study).view(settings)
        assert not view.notes
        assert 0 <= view.batch_mixing <= 1


def test_as_many_factors_as_controls_is_no_default_and_is_warned_of():
    made = simulate(n_samples=80, n_genes=200, n_controls=12, replicate_coverage=0.8)
    study = Study.from_simulation(made)
    assert analysis_of(study).explicit(Recipe(method="replicate")).k == 6
    assert not analysis_of(study).view(Recipe(method="replicate")).notes
    view = analysis_of(study).view(Recipe(method="replicate", k=12))
    assert view.removed < -0.25
    assert "raises the variance" in view.notes[0]


def test_a_method_names_what_it_lacks(study):
    bare = analysis_of(study.replace(controls=(), replicates=(), batch=()))
    assert bare.lacks(Recipe(method="replicate")) == ["controls", "replicates"]
    assert bare.lacks(Recipe(method="naive", all_controls=True)) == []
    assert bare.lacks(Recipe(method="combat")) == ["batch"]


def test_scores_tell_a_removed_batch_from_a_visible_one(study):
    before, after = (
        analysis_of(study).view(Recipe()),
        analysis_of(study).view(Recipe(method="replicate", k=3)),
    )
    assert before.batch_mixing < 0.3 < 0.7 < after.batch_mixing
    assert before.replicate_agreement < 0.5 < after.replicate_agreement
    error = after.error(analysis_of(study).label_codes)
    assert error.low <= error.value <= error.high <= error.largest == 1


def test_axes_and_cluster_numbers_follow_the_previous_picture():
    scores = np.random.default_rng(0).normal(size=(20, 3))
    np.testing.assert_array_equal(oriented(scores * [-1, 1, -1], scores), scores)
    previous = np.array([2, 2, 0, 0, 1, 1])
    assert renumbered(np.array([0, 0, 1, 1, 1, 2]), previous).tolist() == [2, 2, 0, 0, 0, 1]


REAL = ("all_leukaemia", "bladder")


def test_simulated_demos_say_so():
    for name, demo in demos().items():
        study = load_demo(name)
        assert study.simulated == ("simulated" in demo.title) == (name not in REAL)


def test_a_setting_adds_folders_of_studies_and_sees_edits(tmp_path, monkeypatch):
    folder = tmp_path / "mine"
    folder.mkdir()
    (folder / "study.toml").write_text('title = "Mine"\nexpression = "y.csv"\nscale = "log"')
    monkeypatch.setenv("RUVCORE_STUDIES", str(tmp_path))
    for value in ("1.5", "2.25"):
        (folder / "y.csv").write_text(f"gene,a,b,c\nw,{value},2,3\nx,4,5,7\ny,1,0,2\nz,3,3,1\n")
        assert load_demo("mine").data.loc["a", "w"] == float(value)
    assert demos()["mine"].title == "Mine"


def test_a_cache_is_bounded_and_computes_once_for_many_threads():
    memo, calls = Memo(entries=3, nbytes=1000), []

    def slow():
        calls.append(1)
        time.sleep(0.05)
        return np.zeros(10)

    threads = [threading.Thread(target=memo.get, args=("key", slow)) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(calls) == 1
    for i in range(10):
        memo.get(i, lambda: np.zeros(1))
    assert len(memo) == 3
    memo.get("large", lambda: np.zeros(1000))
    assert len(memo) == 1
