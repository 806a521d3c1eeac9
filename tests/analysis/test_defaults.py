"""The correction that a study opens on."""

import re

import numpy as np
import pandas as pd
import pytest

from ruvcore import Recipe, Setup, Study
from ruvcore.analysis import defaults
from ruvcore.study import analysis_of


def first_recipe(study):
    return defaults.default_correction(analysis_of(study)).recipe


def why_uncorrected(study):
    return defaults.why_uncorrected(analysis_of(study))


def following(recipe, before, after):
    return defaults.after_roles_changed(recipe, analysis_of(before), analysis_of(after))


@pytest.fixture
def study():
    """Simulated: the condition adds 1 to every gene, and lies 5:1 and 1:5 over the runs."""
    rng = np.random.default_rng(0)
    treated, run = np.array([0] * 5 + [1, 0] + [1] * 5), np.repeat([0, 1], 6)
    values = rng.normal(8, 0.1, (12, 40)) + treated[:, None] + np.outer(run, rng.normal(0, 2, 40))
    ids = [f"s{i}" for i in range(12)]
    columns = {"condition": treated, "run": run, "subject": ["p", *[None] * 5, "p", *[None] * 5]}
    sheet = pd.DataFrame(columns, index=ids).replace({0: "a", 1: "b"})
    return Study(pd.DataFrame(values, ids).add_prefix("g"), sheet=sheet, setup=Setup())


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        ({}, Recipe()),
        ({"batch": ["run"]}, Recipe(method="batch")),
        ({"controls": ["g0", "g1"]}, Recipe(method="naive", k=1)),
        ({"replicates": ["subject"]}, Recipe(method="replicate", k=1, all_controls=True)),
        (
            {"replicates": ["subject"], "controls": [f"g{i}" for i in range(20)]},
            Recipe(method="replicate", k=1),
        ),
        (
            {"replicates": ["subject"], "controls": ["g0", "g1"]},
            Recipe(method="replicate", k=1, all_controls=True),
        ),
        (
            {"batch": ["run"], "keep": ["condition"], "controls": ["g0", "g1"]},
            Recipe(method="known", use_keep=True),
        ),
    ],
)
def test_it_uses_what_the_study_has(study, setup, expected):
    assert first_recipe(study.replace(**setup)) == expected


def test_a_batch_and_a_kept_condition_are_enough(study):
    study = study.replace(batch=["run"], keep=["condition"])
    corrected = study.correct(first_recipe(study))
    means = corrected.groupby([study.sheet["condition"], study.sheet["run"]]).mean()
    assert (means.loc["b"] - means.loc["a"]).to_numpy().mean() == pytest.approx(1, abs=0.03)
    assert np.abs(means.loc["a"].diff().iloc[1]).max() < 0.3
    assert why_uncorrected(study) is None


def test_a_study_that_cannot_be_corrected_is_told_why(study):
    assert "needs a batch column" in why_uncorrected(study)
    twin = study.replace(sheet=study.sheet.assign(twin=study.sheet["run"]), batch=["run"])
    assert "nothing can separate" in why_uncorrected(twin.replace(keep=["twin"]))
    assert "has no value for 10 samples" in why_uncorrected(study.replace(batch=["subject"]))


def test_only_untuned_settings_follow_the_roles(study):
    batched = study.replace(batch=["run"])
    kept = batched.replace(keep=["condition"])
    assert following(Recipe(n_genes=9), study, batched) == Recipe(method="batch", n_genes=9)
    assert following(Recipe(method="batch"), batched, kept) == first_recipe(kept)
    tuned = Recipe(method="combat")
    assert following(tuned, batched, kept) == tuned.replace(use_keep=True)
    assert following(tuned.replace(use_keep=True), kept, batched) == tuned


def spread_out(ratio, runs="a" * 12 + "b" * 12, **setup):
    """Simulated: the noise of run b is ``ratio`` times that of the others."""
    rng, run = np.random.default_rng(0), np.array(list(runs))
    values = rng.normal(size=(len(run), 300)) * np.where(run == "b", ratio, 1)[:, None]
    values += 8 + rng.normal(size=(3, 300))[pd.factorize(run)[0]]
    ids = [f"s{i}" for i in range(len(run))]
    sheet = pd.DataFrame({"run": run, "condition": np.resize(["x", "y"], len(run))}, ids)
    table = pd.DataFrame(values, ids).add_prefix("g")
    return Study(table, sheet=sheet, setup=Setup(batch=["run"], **setup))


def test_batches_that_differ_in_spread_get_combat_even_with_a_lone_sample():
    assert first_recipe(spread_out(1)) == Recipe(method="batch")
    assert first_recipe(spread_out(2)) == Recipe(method="combat")
    assert first_recipe(spread_out(2, "a" * 12 + "b" * 12 + "c")) == Recipe(method="combat")
    assert first_recipe(spread_out(2, keep=["condition"])) == Recipe(method="combat", use_keep=True)


def test_the_default_combat_leaves_no_batch_effect_in_a_gene_that_one_batch_lacks():
    study = spread_out(2)
    raw = study.raw.copy()
    raw.iloc[:12, 0] = 0
    study = study.replace(raw=raw)
    means = study.correct(first_recipe(study))["g0"].groupby(study.sheet["run"]).mean()
    assert means["a"] == pytest.approx(means["b"])


@pytest.mark.parametrize(
    ("column", "setup", "cause"),
    [
        (np.repeat(list("pqrstu"), 2), {"batch": ["run"], "keep": ["extra"]}, "nested in 'run'"),
        ([*"aaaaaabbbbb", None], {"batch": ["extra"], "keep": ["condition"]}, "no value.*'s11'"),
        (np.linspace(5.1, 9.7, 12), {"batch": ["extra"]}, "measurement.*--covariate"),
        (["a"] * 12, {"batch": ["extra"]}, "two or more batches"),
    ],
)
def test_the_true_cause_is_given(study, column, setup, cause):
    study = study.replace(sheet=study.sheet.assign(extra=column), **setup)
    assert re.search(cause, why_uncorrected(study))
