"""``suggest`` with known biology."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import Recipe, Study, cluster, clustering_error, simulate, suggest
from ruvcore.analysis.pipeline import Analysis
from ruvcore.diagnostics.findings import answer
from ruvcore.diagnostics.verdict import Verdict
from ruvcore.selection.suggestion import ranking
from ruvcore.selection.suggestion.ranking import KnownBiology

pytestmark = pytest.mark.filterwarnings("ignore::ruvcore.errors.RuvWarning")


def made(**knobs):
    plain = {"n_samples": 40, "n_genes": 200, "n_controls": 0, "replicate_coverage": 0}
    return Study.from_simulation(simulate(**plain | knobs))


def test_half_the_labels_save_the_other_half_from_centring():
    study = made(confounding=0.8, n_hidden=0)
    known = np.arange(40) % 2 == 0
    assert clustering_error(study.label, cluster(study.correct(Recipe(method="batch")), 2)) > 0.3
    found = suggest(study.data, batch=study.batch, keep=study.label.where(known))
    assert found.recipe.sees_keep
    assert clustering_error(study.label[~known], cluster(found.corrected, 2)[~known]) == 0
    assert {"pseudo_replicate", "combat"} <= set(found.ranking["method"])
    assert found.ranking["agreement"].idxmax() == 0
    assert found.ranking["score"].between(0, 1).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_meaningless_label_wins_nothing_by_being_shown(seed):
    rng, batch = np.random.default_rng(seed), np.arange(40) // 20
    Y = rng.normal(size=(40, 200)) + rng.normal(size=(2, 200))[batch]
    label = np.repeat(list("abab"), [17, 3, 3, 17])
    found = suggest(Y, batch=batch, keep=label)
    assert found.recipe == Recipe(method="known", use_keep=True, n_clusters=2)
    assert found.weak


@pytest.mark.parametrize("seed", range(3))
def test_clusters_that_follow_the_batch_are_no_evidence_for_an_uneven_label(seed):
    Y = np.random.default_rng(seed).normal(size=(40, 500))
    found = suggest(Y, batch=np.arange(40) // 20, keep=np.repeat(list("abab"), [17, 3, 3, 17]))
    assert found.recipe.method == "none"
    assert found.weak


def test_a_challenger_that_the_verdict_finds_harmful_is_struck_out(monkeypatch):
    study = made(confounding=0.8, n_hidden=0)
    given = {"batch": study.batch, "keep": study.label.where(np.arange(40) % 2 == 0)}
    default = Recipe(method="known", use_keep=True, n_clusters=2)
    assert suggest(study.data, **given).recipe != default

    def verdict(analysis, recipe):
        state = "yes" if recipe.method == "known" else "no"
        return Verdict(answer("batch", "no", ""), answer("biology", state, ""), None)

    monkeypatch.setattr(ranking, "verdict_without_label", verdict)
    assert suggest(study.data, **given).recipe == default


def test_agreement_is_the_clustering_error_and_a_fit_that_memorises_has_none():
    Y, label = np.random.default_rng(0).normal(size=(24, 200)), np.arange(24) % 2
    analysis = Analysis.of(Y, keep=label)
    known, some = KnownBiology(analysis, 2), np.where(np.arange(24) < 5, 0, label)
    assert known.agreement(some, some) == pytest.approx(1 - clustering_error(label, some))
    recipe = Recipe(method="naive", k=12, all_controls=True, use_keep=True)
    clusters = analysis.view(recipe).clusters
    assert clustering_error(label, clusters) < 0.2
    assert known.agreement(clusters, known.held_out(recipe, clusters)) < 0.2


def test_biology_that_coincides_with_the_batch_is_left_alone_and_told_why():
    study = made(confounding=1, n_hidden=0)
    found = suggest(study.data, batch=study.batch, keep=study.label)
    assert found.recipe.method == "none"
    assert found.weak
    assert "nothing can separate them" in found.reason


KEPT = {
    "a measurement": np.linspace(20, 70, 12),
    "one of each class": ["a", "b", "c", *[None] * 9],
    "known in one batch": ["a", None, "b", None] * 3,
    "two columns": pd.DataFrame({"sex": list("mmff" * 3), "dose": np.arange(12.0)}),
}


@pytest.mark.parametrize("case", KEPT)
@pytest.mark.parametrize("batch", [None, list("xy" * 6)])
def test_awkward_biology_gets_a_finite_answer(case, batch):
    Y = np.random.default_rng(0).normal(size=(12, 30)) + np.tile([[0], [2]], (6, 1))
    found = suggest(Y, batch=batch, keep=KEPT[case])
    assert found.ranking["score"].between(0, 1).all()
    assert np.isfinite(found.corrected).all()
