"""``suggest`` on a study: what it honours, what may displace the default, and what it says."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, Recipe, Setup, Study, simulate, suggest
from ruvcore.analysis.defaults import default_correction
from ruvcore.selection.suggestion.choice import (
    methods_sentence,
    report_sentences,
    suggest_for_study,
)
from ruvcore.study import analysis_of

pytestmark = pytest.mark.filterwarnings("ignore::ruvcore.errors.RuvWarning")

SEX_GENES = ["XIST", "RPS4Y1", "DDX3Y", "KDM5D", "EIF1AY", "UTY", "USP9Y"]


@pytest.fixture(scope="module")
def study():
    made = simulate(n_samples=32, n_genes=200, n_controls=40, signal=0.4, n_hidden=3, hidden=0.6)
    return Study.from_simulation(made)


@pytest.fixture(scope="module")
def found(study):
    return suggest(study, n_clusters=2)


def with_hidden_split(names, gradient=1):
    """Simulated: a batch, a strong gradient, and beneath it a split in the genes of these names."""
    rng, n = np.random.default_rng(0), 80
    run, split = np.arange(n) % 2, np.arange(n) // 2 % 2
    values = rng.normal(8, 0.5, (n, 300)) + rng.normal(size=(2, 300))[run]
    values += gradient * np.outer(rng.normal(size=n), rng.normal(size=300))
    values[:, : len(names)] += 5 * split[:, None]
    genes = [*names, *(f"g{i}" for i in range(len(names), 300))]
    table = pd.DataFrame(values, [f"s{i}" for i in range(n)], genes)
    sheet = pd.DataFrame({"run": run, "split": split}, table.index).replace({0: "a", 1: "b"})
    return Study(table, sheet=sheet, setup=Setup(batch=["run"]))


def test_the_same_split_wins_in_other_genes_and_not_in_the_sex_genes():
    names = [f"marker{i}" for i in range(7)]
    other = suggest(with_hidden_split(names), n_clusters=2)
    assert other.recipe.method != "batch"
    assert other.shortlist[0].description.count("marker") == 5

    sex = suggest(with_hidden_split(SEX_GENES), n_clusters=2)
    assert sex.recipe.method == "batch"
    assert "passed over" in sex.reason
    assert "sex" in sex.reason
    assert "clusters follow sex" in sex.shortlist[1].description


def test_sex_can_win_if_it_is_the_biology_to_keep():
    found = suggest(with_hidden_split(SEX_GENES, gradient=0).replace(keep=["split"]))
    assert found.ranking["agreement"][0] == pytest.approx(1)
    assert "set apart by sex" not in found.reason


def test_a_default_whose_clusters_are_a_few_samples_is_called_weak():
    rng, batch = np.random.default_rng(0), np.arange(30) % 2
    Y = rng.normal(size=(30, 200)) + rng.normal(size=(2, 200))[batch]
    Y[:2] += 6 * rng.normal(size=200)
    found = suggest(pd.DataFrame(Y).rename(index="s{}".format), batch=batch, n_clusters=2)
    assert "'s0', 's1'" in found.caution
    assert found.caution in found.reason


def test_it_starts_from_the_one_default(study, found):
    default = default_correction(analysis_of(study)).recipe.describe()
    assert default in set(found.ranking["description"])
    assert default in found.reason


def test_the_label_does_not_steer_it(study, found):
    unlabelled = suggest(study.replace(label=None), n_clusters=2)
    pd.testing.assert_frame_equal(unlabelled.ranking, found.ranking)
    assert [c.recipe for c in unlabelled.shortlist] == [c.recipe for c in found.shortlist]


def test_every_candidate_keeps_the_biology_or_says_that_it_cannot(study):
    kept = study.replace(keep=["class"])
    found = suggest(kept)
    assert all(recipe.use_keep for recipe in found.ranking["recipe"])
    for choice in found.shortlist:
        cannot = choice.recipe.method != "none" and not choice.recipe.sees_keep
        assert ("cannot keep 'class'" in choice.description) == cannot
    assert "labels guided the choice" in methods_sentence(found, found.recipe)

    by_replicates = suggest(kept.replace(batch=(), controls=()))
    (choice,) = [c for c in by_replicates.shortlist if c.recipe.method == "replicate"][:1]
    assert "cannot keep 'class'" in choice.description


def test_a_declared_covariate_is_removed_by_every_correction(study):
    rin = pd.Series(np.random.default_rng(1).normal(size=32), study.raw.index)
    raw = study.raw + np.outer(rin, np.random.default_rng(2).normal(0, 2, 200))
    study = study.replace(raw=raw, sheet=study.sheet.assign(RIN=rin), covariates=["RIN"])
    found = suggest(study, n_clusters=2)
    assert found.recipe.method != "none"
    for choice in found.shortlist:
        left_in = choice.corrected.corrwith(rin).abs().median() > 0.25
        assert (
            left_in == ("'RIN' stays in" in choice.description) == (choice.recipe.method == "none")
        )


def test_the_current_settings_are_a_candidate(study):
    own = Recipe(method="random", nu=0.033, n_clusters=2)
    assert own.describe() in set(suggest_for_study(study, own).ranking["description"])


def test_current_settings_stand_if_they_beat_the_default_with_the_best_clusters():
    study = with_hidden_split([f"marker{i}" for i in range(7)])
    best = suggest(study, n_clusters=2).recipe
    own = Recipe(method="random", nu=0.1, all_controls=True, center_by=("run",), n_clusters=2)
    found = suggest_for_study(study, own)
    assert found.recipe == own
    assert found.ranking["score"][0] < found.ranking["score"].max()
    assert suggest_for_study(study, own.replace(nu=0.001)).recipe == best


def test_the_sentences_for_a_report_say_how_its_recipe_was_chosen(found):
    winner, second = found.shortlist[:2]
    paragraphs = " ".join(report_sentences(found, second.recipe))
    assert found.reason in paragraphs
    assert second.description in paragraphs
    assert "no sample's label" in methods_sentence(found, winner.recipe)
    assert "analyst" not in methods_sentence(found, winner.recipe)
    assert "analyst picked" in methods_sentence(found, second.recipe)
    other = Recipe(method="random", nu=0.033)
    assert (report_sentences(found, other), methods_sentence(found, other)) == ([], "")


def test_the_result_has_a_short_repr(found):
    assert found.recipe.describe() in repr(found)
    assert len(repr(found)) < 150


def test_a_study_has_its_own_roles(study):
    with pytest.raises(InputError, match="has its own 'batch'"):
        suggest(study, batch=study.batch)


def test_an_anndata_gives_what_its_table_gives(study):
    anndata = pytest.importorskip("anndata")
    given = {"batch": study.batch, "n_clusters": 2}
    from_table = suggest(study.data, **given)
    pd.testing.assert_frame_equal(
        suggest(anndata.AnnData(study.data), **given).ranking, from_table.ranking
    )
