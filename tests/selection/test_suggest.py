import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from ruvcore import (
    Recipe,
    Study,
    cluster,
    clustering_error,
    load_study,
    simulate,
    suggest,
)
from ruvcore.analysis.defaults import default_correction
from ruvcore.diagnostics.findings import answer
from ruvcore.diagnostics.verdict import Verdict
from ruvcore.selection.suggestion import scoring
from ruvcore.selection.suggestion.choice import suggest_for
from ruvcore.selection.suggestion.score_parts import SCORE_PARTS
from ruvcore.study import analysis_of


def made(**knobs):
    sizes = {"n_samples": 40, "n_genes": 300, "n_controls": 50}
    return Study.from_simulation(simulate(**sizes | knobs))


def everything(study, **options):
    return suggest(
        study.data, study.controls, replicates=study.replicates, batch=study.batch, **options
    )


def error(study, found):
    return clustering_error(study.label, cluster(found.corrected, study.label.nunique()))


@pytest.fixture(scope="module")
def study():
    return made()


@pytest.fixture(scope="module")
def found(study):
    return everything(study, n_clusters=2)


def test_it_uncovers_classes_that_a_batch_hides(study, found):
    assert clustering_error(study.label, cluster(study.data, 2)) > 0.9
    assert error(study, found) == 0
    assert found.reason.startswith(found.recipe.describe())
    assert not found.weak
    assert "weak" not in found.reason


def test_the_ranking_is_best_first_and_holds_the_baselines(study, found):
    ranking = found.ranking
    assert list(ranking) == [
        "method",
        "k",
        "nu",
        "description",
        "score",
        *SCORE_PARTS,
        "recipe",
        "agreement",
        "note",
    ]
    default = default_correction(analysis_of(study)).recipe.describe()
    others = ranking[(ranking["description"] != default) & (ranking["note"] == "")]
    assert others["score"].round(9).is_monotonic_decreasing
    assert {"none", "batch", "naive", "random", "replicate"} <= set(ranking["method"])
    assert ranking["recipe"][0] == found.recipe
    assert ranking[["score", *SCORE_PARTS]].stack().between(0, 1).all()
    steps = [float(f"{digit}e{power}") for digit in (1, 2, 5) for power in range(-6, 1)]
    assert ranking["nu"].dropna().isin(steps).all()


def test_every_recipe_runs_on_the_study_and_the_first_gives_corrected(study, found):
    pd.testing.assert_frame_equal(found.corrected, study.correct(found.recipe))
    for recipe in found.ranking["recipe"]:
        assert study.correct(recipe).shape == study.data.shape
    shared = suggest_for(analysis_of(study), n_clusters=2)
    pd.testing.assert_frame_equal(shared.ranking, found.ranking)


@pytest.mark.parametrize(
    ("given", "missing"),
    [
        ("controls", {"beyond_batch", "held_out_replicates"}),
        ("batch", {"beyond_controls", "held_out_replicates"}),
        ("replicates", {"beyond_batch", "beyond_controls"}),
    ],
)
def test_one_kind_of_evidence_is_enough(given, missing):
    study = made(n_hidden=0)
    found = suggest(study.data, **{given: getattr(study, given)}, n_clusters=2)
    assert error(study, found) == 0
    assert {part for part in SCORE_PARTS if found.ranking[part].isna().any()} == missing


@pytest.mark.parametrize("seed", range(4))
def test_good_controls_alone_outweigh_a_clear_batch_and_hidden_factors(seed):
    study = made(random_state=seed)
    assert error(study, suggest(study.data, study.controls, n_clusters=2)) == 0


@pytest.mark.parametrize("classes", [2, 4])
def test_it_finds_the_number_of_clusters(classes):
    study = made(n_classes=classes, signal=1.5)
    found = everything(study)
    assert found.recipe.n_clusters == classes
    assert "not clear-cut" not in found.reason
    assert error(study, found) == 0


def test_it_leaves_clean_data_alone():
    study = made(unwanted=0, hidden=0, control_quality=0.3)
    found = everything(study, n_clusters=2)
    assert found.recipe == Recipe(n_clusters=2)
    assert found.reason.startswith("Leaving the data uncorrected")
    pd.testing.assert_frame_equal(found.corrected, study.data)


def test_replicates_save_classes_that_batches_and_poor_controls_would_remove():
    study = made(n_samples=60, confounding=1, control_quality=0, replicate_coverage=0.3)
    assert clustering_error(study.label, cluster(study.correct(Recipe(method="batch")), 2)) > 0.5
    assert error(study, everything(study, n_clusters=2)) == 0


def test_it_says_when_there_are_no_groups():
    found = everything(made(signal=0), n_clusters=2)
    assert found.weak
    assert "the evidence is weak" in found.reason


def test_a_batch_that_could_be_the_biology_goes_with_a_warning():
    study = made(confounding=1, replicate_coverage=0, hidden=0)
    found = suggest(study.data, batch=study.batch, n_clusters=2)
    assert found.recipe.method == "batch"
    assert found.weak
    assert "just the batches" in found.reason


def test_a_batch_that_shows_is_removed_although_the_clusters_stay(shared):
    study = load_study(shared / "cases" / "seven_samples")
    assert clustering_error(study.label, cluster(study.data, 2)) == 0
    for n_clusters in (2, None):
        found = suggest(study.data, batch=study.batch, n_clusters=n_clusters)
        assert found.recipe.method == "batch"


@pytest.mark.parametrize("n_samples", [8, 16, 32])
def test_noise_does_not_beat_the_default(n_samples):
    batch = np.arange(n_samples) % 2
    for seed in range(4):
        rng = np.random.default_rng(seed)
        Y = rng.normal(size=(n_samples, 200)) + rng.normal(size=(2, 200))[batch]
        assert suggest(Y, batch=batch, n_clusters=2).recipe.method == "batch"


def test_batch_columns_that_leave_samples_alone_when_crossed_are_added_up():
    rng = np.random.default_rng(0)
    batch = pd.DataFrame({"run": np.arange(12) % 4, "lab": np.arange(12) // 4})
    Y = rng.normal(size=(12, 200)) + 2 * rng.normal(size=(4, 200))[batch["run"]]
    assert suggest(Y, batch=batch, n_clusters=2).recipe.method == "known"


def test_a_correction_that_inflates_the_variance_is_never_offered():
    study = Study.from_simulation(simulate(n_genes=200, n_controls=6))
    found = everything(study, n_clusters=2)
    inflated = Recipe(method="replicate", k=6, n_clusters=2)
    assert study.correct(inflated).var().sum() > 1.25 * study.data.var().sum()
    assert "inflates" in found.ranking.set_index("recipe").loc[inflated, "note"]
    assert inflated not in [choice.recipe for choice in found.shortlist]


def test_the_shortlist_has_the_winner_and_then_unlike_clusterings():
    study = made(signal=0.4, n_hidden=3, hidden=0.6)
    found = everything(study, n_clusters=2)
    first, *others = found.shortlist
    assert (first.recipe, first.reason) == (found.recipe, found.reason)
    assert 1 <= len(others) <= 2
    for choice in found.shortlist:
        pd.testing.assert_frame_equal(choice.corrected, study.correct(choice.recipe))
    for a, b in combinations(found.shortlist, 2):
        assert clustering_error(cluster(a.corrected, 2), cluster(b.corrected, 2)) > 0.2
        assert a.reason != b.reason


def test_the_reason_quotes_the_warnings_of_the_verdict_which_does_not_steer(study, found):
    lost = answer("biology", "no", "little is left", "Biology was probably removed.")
    verdict = Verdict(answer("batch", "yes", ""), lost, answer("remaining", "yes", ""))
    told = suggest_for(analysis_of(study), n_clusters=2, verdict=lambda recipe: verdict)
    assert told.recipe == found.recipe
    assert told.weak
    assert lost.text in told.reason


def test_order_scale_and_gene_means_do_not_matter(study, found):
    rng = np.random.default_rng(0)
    Y = study.data.iloc[rng.permutation(40), rng.permutation(300)] * 1e6 + rng.normal(size=300)
    again = suggest(
        Y, study.controls[::-1], replicates=study.replicates[::-1], batch=study.batch, n_clusters=2
    )
    pd.testing.assert_frame_equal(again.ranking, found.ranking, atol=1e-6)
    assert again.reason == found.reason


def test_an_array_gives_an_array_that_later_changes_do_not_reach(study):
    Y = study.data.to_numpy().copy()
    found = suggest(Y, range(250, 300), n_clusters=2, n_genes=100)
    Y[:] = 0
    assert found.recipe.n_genes == 100
    assert isinstance(found.corrected, np.ndarray)
    np.testing.assert_allclose(found.corrected, study.correct(found.recipe))
    assert pickle.loads(pickle.dumps(found)).recipe == found.recipe


def test_progress_runs_from_0_to_1(study):
    shares = []
    suggest(study.data, batch=study.batch, progress=lambda share, text: shares.append(share))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_a_large_study_is_judged_on_some_samples_and_corrected_whole(monkeypatch):
    monkeypatch.setattr(scoring, "MOST_SAMPLES", 60)
    study = made(n_samples=400, n_genes=100, n_controls=20, signal=2, replicate_coverage=0.04)
    fewer = scoring.subsample(analysis_of(study))
    assert fewer.matrix.n_samples == 60
    assert len(fewer.design.replicates.groups) == len(study.replicates)
    turned = Study(study.raw[::-1], sheet=study.sheet, setup=study.setup)
    assert set(scoring.subsample(analysis_of(turned)).matrix.samples) == set(fewer.matrix.samples)

    # A gap that the judged samples lack still rules out the methods that need every batch.
    batch = study.batch.copy()
    batch.loc[batch.index.difference(fewer.matrix.samples)[0]] = None
    found = suggest(
        study.data, study.controls, replicates=study.replicates, batch=batch, n_clusters=2
    )
    assert "batch" not in set(found.ranking["method"])
    assert error(study, found) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"), [("uv_metabolomics", 0.1), ("tcga_gbm", 2.0), ("tcga_gbm_confounded", 1.6)]
)
def test_real_studies_improve_on_no_correction(shared, name, most):
    study = load_study(shared / "studies" / name)
    assert error(study, everything(study, n_clusters=study.label.nunique())) < most


def test_a_small_study_has_weak_evidence_and_a_good_correction_on_its_shortlist(shared):
    study = load_study(shared / "studies" / "gilad_encode")
    found = everything(study, n_clusters=13)
    assert found.weak
    assert min(error(study, choice) for choice in found.shortlist) < 3.0
