import numpy as np
import pytest

from ruvcore import InputError, Recipe, Study, simulate, suggest, sweep
from ruvcore.analysis.pipeline import Analysis
from ruvcore.methods.registry import METHODS
from ruvcore.selection.suggestion.score_parts import (
    SCORE_PARTS,
    HeldOutReplicates,
    PartitionScores,
    contrasts,
    overall,
    replicate_agreement,
)
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.study import analysis_of


@pytest.fixture(scope="module")
def analysis():
    study = Study.from_simulation(simulate(n_samples=40, n_genes=300, n_controls=50))
    return analysis_of(study)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, {"n_iter": 2, "n_genes": 50, "center_by": ("batch",)}])
def test_any_recipe_gets_every_part(analysis, method, options):
    analysis = analysis.with_keep(analysis.sheet["class"])
    scores = Scorer(analysis).score(Recipe(method=method, k=2, n_clusters=2, **options))
    assert list(scores) == ["score", *SCORE_PARTS]
    assert all(0 <= value <= 1 for value in scores.values())


def test_suggest_and_a_sweep_give_a_recipe_the_same_score():
    study = Study.from_simulation(simulate(n_samples=40, n_genes=300, n_controls=50))
    ranking = suggest(study, n_clusters=3).ranking.set_index("description")
    for recipe in [Recipe(), Recipe(method="batch"), Recipe(method="naive", k=3)]:
        swept = sweep(study, recipe, n_clusters=3).iloc[0]
        row = ranking.loc[recipe.describe()]
        for name in ("score", *SCORE_PARTS):
            assert row[name] == pytest.approx(swept[name])


def test_iterations_must_beat_none_by_more_than_chance(analysis):
    scores = Scorer(analysis).score(Recipe(method="naive", k=3, n_iter=1, p=2))
    assert scores["score"] == pytest.approx(np.exp(-4 / 40**0.5) * overall(scores))


def test_the_score_falls_on_both_sides_of_the_true_k(analysis):
    scorer = Scorer(analysis)
    none, right, many = (scorer.score(Recipe(method="naive", k=k))["score"] for k in (0, 3, 30))
    assert right > max(none, many) + 0.05


def test_restraint_counts_the_factors_removed(analysis):
    def factors(**settings):
        return Scorer(analysis).score(Recipe(**settings))["restraint"] ** -2 - 1

    assert factors() == 0
    assert factors(method="batch") == pytest.approx(1)
    assert factors(method="naive", k=3, center_by=("batch",)) == pytest.approx(4)
    assert factors(method="replicate", k=3) == pytest.approx(0.3)
    assert factors(method="random", nu=1) < factors(method="random", nu=0.01)


def test_one_cluster_has_no_score_and_nothing_left_is_refused(analysis):
    assert np.isnan(list(Scorer(analysis).score(Recipe(n_clusters=1)).values())).all()
    with pytest.raises(InputError, match="removes all the variation"):
        Scorer(analysis).score(Recipe(method="naive", k=39))


@pytest.mark.parametrize("n_genes", [5, 40])
def test_recognition_equals_refitting_without_each_sample(n_genes):
    rng = np.random.default_rng(0)
    batch, labels = np.arange(12) % 3, np.arange(12) // 7
    Y = rng.normal(size=(12, n_genes)) + labels[:, None] + 3 * rng.normal(size=(3, n_genes))[batch]
    B, target = np.eye(3)[batch], contrasts(labels)[:, 0]
    within = Y - B @ np.linalg.lstsq(B, Y)[0]
    order = np.argsort(-np.sum(within**2, axis=0))

    def left_out(genes):
        ridge = np.median(np.linalg.svd(within[:, genes])[1][:9] ** 2) if len(genes) else 0
        X, penalty = np.c_[B, Y[:, genes]], np.diag([0] * 3 + [ridge] * len(genes))
        others = [np.arange(12) != out for out in range(12)]
        fits = [np.linalg.solve(X[o].T @ X[o] + penalty, X[o].T @ target[o]) for o in others]
        return np.sum(X * fits, axis=1)

    by_batch = left_out(order[:0])
    guess, rest = (left_out(order[::2]) + left_out(order[1::2])) / 2 - by_batch, target - by_batch
    scores = PartitionScores(Analysis.of(Y, batch=batch))
    expected = (guess @ rest) ** 2 / (guess @ guess * (rest @ rest))
    assert scores.recognition(contrasts(labels)) == pytest.approx(expected)
    assert scores.recognition(contrasts(batch)) == 0


def test_recognition_tells_groups_from_a_cut_gradient_and_from_noise():
    rng = np.random.default_rng(0)
    groups, gradient = rng.integers(2, size=400), rng.normal(size=400)
    Y = np.c_[groups, gradient] @ rng.normal(size=(2, 40)) + 0.1 * rng.normal(size=(400, 40))
    partition_scores = PartitionScores(Analysis.of(Y))
    assert partition_scores.recognition(contrasts(groups)) > 0.98
    assert partition_scores.recognition(contrasts(gradient > 0)) == pytest.approx(
        2 / np.pi, abs=0.07
    )
    assert partition_scores.recognition(contrasts(rng.integers(2, size=400))) < 0.05


def test_replicates_that_a_fit_has_forced_together_are_no_evidence():
    Y = np.random.default_rng(0).normal(size=(60, 200))
    pairs = [(i, i + 1) for i in range(0, 40, 2)]
    analysis = Analysis.of(Y, controls=range(100), replicates=pairs)
    recipe = Recipe(method="replicate", k=20)
    points, clusters = analysis.points(recipe), contrasts(np.arange(60) // 2 % 3)
    assert replicate_agreement([(points, np.array(pairs))], clusters) == pytest.approx(1)
    assert replicate_agreement(HeldOutReplicates(analysis).fitted(recipe, points), clusters) < 0.3


@pytest.mark.parametrize("groups", [[(0, 1), (1, 2), (3, 4), (5, 6, 7)], [(0, 1, 2, 3, 4)]])
def test_no_fold_links_the_pairs_that_it_holds_out(groups):
    Y = np.random.default_rng(0).normal(size=(10, 20))
    folds = HeldOutReplicates(Analysis.of(Y, controls=range(9), replicates=groups))._folds
    assert sum(len(pairs) for _, pairs in folds) == sum(map(len, groups))
    for fold, pairs in folds:
        linked = fold.design.replicates.components
        assert (linked[pairs[:, 0]] != linked[pairs[:, 1]]).all()
