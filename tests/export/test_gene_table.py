"""A study's gene test: its model, its tables and its words."""

import numpy as np
import pandas as pd
import pytest

import ruvcore
from ruvcore import GeneTest, InputError, Preparation, Recipe, Setup, Study, SupervisedRUV2
from ruvcore.differential import parse_contrast
from ruvcore.export.gene_table import run_gene_test

TESTS = ["beta", "t", "p", "p_adjusted"]
PAIRS = np.arange(24) // 2


@pytest.fixture(scope="module")
def study(reference):
    sheet = reference.sheet.assign(old=np.where(reference.sheet["age"] > 58, "old", "young"))
    return Study(reference.Y, sheet=sheet.astype(str), setup=Setup(controls=reference.controls))


def run(study, column="label", recipe=None, **choices):
    return run_gene_test(study, GeneTest(column=column, **choices), recipe)


def with_columns(study, **columns):
    return study.replace(sheet=study.sheet.assign(**columns))


def assert_same(table, expected, columns=TESTS):
    np.testing.assert_allclose(table.loc[expected.index, columns], expected[columns], rtol=1e-8)


@pytest.mark.parametrize("role", ["replicates", "subject"])
def test_dependent_samples_are_averaged_as_in_limma(study, reference, role):
    found = run(study.replace(**{role: "pair"}), k=0)
    assert_same(found.table, reference.expected("limma_pairs_averaged"))
    assert "24 samples gave 12 independent" in found.methods


def test_every_level_and_the_f_test_match_limma(study, reference):
    expected = reference.expected("limma_tissue_W3")
    tables = run(study, "tissue", k=3).tables
    tables["genes_t3_vs_rest"] = run(study, "tissue", k=3, level="t3", reference=["t1", "t2"]).table
    for name in ("t2_t1", "t3_t1", "t3_rest"):
        table = tables[f"genes_{name.replace('_', '_vs_')}"].loc[expected.index, TESTS[:3]]
        np.testing.assert_allclose(table, expected.filter(like=name), rtol=1e-8)
    f_test = tables["genes_F_test"].loc[expected.index, ["F", "p", "p_adjusted"]]
    np.testing.assert_allclose(f_test, expected.filter(like="F"), rtol=1e-8)


def test_an_interaction_matches_limma(study, reference):
    found = run(study.replace(batch="batch"), interaction="old", k=0)
    assert_same(found.table, reference.expected("limma_interaction"))


def test_an_interaction_needs_every_combination(study):
    odd = with_columns(study, old=study.sheet["old"].where(study.sheet["label"] == "A", "old"))
    with pytest.raises(InputError, match="every combination"):
        run(odd, interaction="old")


def test_the_model_holds_every_role(study, reference):
    told = study.replace(batch="batch", covariates="rin", keep=["label", "tissue"])
    found = run(told, k=2, recipe=Recipe(method="known", covariates=["age"]))
    model = SupervisedRUV2(study.controls, 2, moderated=True)
    sheet = reference.sheet
    model.fit(
        study.data, sheet["label"], batch=told.batch, covariates=sheet[["rin", "age", "tissue"]]
    )
    assert_same(found.table, model.table_)
    assert all(f"'{name}'" in found.methods for name in ("batch", "rin", "age", "tissue"))
    assert "2 hidden factors" in found.methods


def test_numbered_subjects_are_blocks_and_unpaired_ones_are_named(study):
    visit = np.resize(["before", "treated"], 24)
    paired = with_columns(study, visit=visit, patient=PAIRS.astype(str)).replace(subject="patient")
    differences = study.data.iloc[1::2].to_numpy() - study.data.iloc[::2].to_numpy()
    t = differences.mean(axis=0) / differences.std(axis=0, ddof=1) * 12**0.5
    found = run(paired, "visit", k=0, moderated=False)
    np.testing.assert_allclose(found.table["t"][study.data.columns], t)
    assert found.warnings == ()
    (warning,) = run(paired.replace(excluded=["s01"]), "visit", k=0).warnings
    assert "1 subject" in warning


def test_averaging_leaves_no_batch_effect_and_uses_the_observed_values(study, reference):
    told = study.replace(batch="batch", replicates="pair")
    shift = np.outer(study.sheet["batch"] == "b2", np.arange(150))
    assert_same(run(told.replace(raw=study.raw + shift), k=0).table, run(told, k=0).table)
    gappy = study.replace(
        raw=reference.gappy, replicates="pair", preparation=Preparation(missing="keep")
    )
    means = reference.gappy[gappy.data.columns].groupby(PAIRS).mean()
    model = SupervisedRUV2([], 0, moderated=True).fit(means, study.sheet["label"].to_numpy()[::2])
    assert_same(run(gappy, k=0).table, model.table_, [*TESTS, "n_observed"])


def test_replicates_that_differ_in_the_tested_column_are_paired(study):
    told = with_columns(study, visit=np.resize(["a", "b"], 24))
    found = run(told.replace(replicates="pair"), "visit", k=0)
    assert_same(found.table, run(told.replace(subject="pair"), "visit", k=0).table)
    assert "differ in 'visit'" in found.warnings[0]
    with pytest.raises(InputError, match="only one independent sample"):
        run(study.replace(replicates="label"))


@pytest.mark.parametrize("in_controls", ["none", None])
def test_a_kept_column_within_the_tested_one_is_left_out_with_a_warning(study, in_controls):
    stage = study.sheet["tissue"].where(study.sheet["label"] == "B", in_controls)
    found = run(with_columns(study, stage=stage).replace(keep="stage"), k=0)
    assert_same(found.table, run(study, k=0).table)
    assert "'stage' is not in the model" in found.warnings[0]


def test_a_study_with_no_batch_and_no_controls_is_tested(study):
    bare = study.replace(controls=())
    assert_same(run(bare).table, run(study, k=0).table)
    with pytest.raises(InputError, match="control genes"):
        run(bare, k=2)


def test_the_k_of_a_naive_recipe_bounds_the_default_k(study, reference):
    assert run(study).k >= 3
    assert run(study, recipe=Recipe(method="naive", k=2)).k == 2
    for column in ("label", "tissue"):
        assert run(study, column, recipe=Recipe(method="naive", k=3)).k == 3
    assert run(study, recipe=Recipe(method="naive", k=1)).k >= 3  # the default correction


def test_calibrated_ruv4_counts_the_factors_and_corrects_inflated_statistics():
    random = np.random.default_rng(0)
    x = np.resize([0, 1], 24)
    Y = random.normal(size=(24, 2)) @ random.normal(size=(2, 2000)) + random.normal(size=(24, 2000))
    Y += 0.5 * np.outer(x, random.normal(size=2000))  # a bias that the residuals cannot show
    raw = pd.DataFrame(Y).rename(index=str, columns=str)
    biased = Study(
        raw, sheet=pd.DataFrame({"x": x}, raw.index), setup=Setup(controls=list(raw)[:500])
    )
    plain, calibrated = (
        run(biased, "x", method="ruv4", k=2),
        run(biased, "x", method="ruv4_calibrated"),
    )
    assert calibrated.k == 2
    assert (plain.table["p"] < 0.05).mean() > 0.15
    assert (calibrated.table["p"] < 0.05).mean() == pytest.approx(0.05, abs=0.02)


def test_the_cut_offs_count_genes_and_leave_the_table_whole(study):
    found = run(study, k=3, fdr=0.1, min_log2_fold_change=1)
    passing = found.table.query("p_adjusted < 0.1 and abs(beta) >= 1")
    assert found.n_significant == {"B vs A": len(passing)}
    assert 0 < len(passing) < (found.table["p_adjusted"] < 0.1).sum()
    assert len(found.table) == 150


def test_the_default_reference_is_named_like_a_control_and_file_names_are_safe(study):
    names = {"t1": "../CD4+", "t2": "WT", "t3": "../cd4-"}
    found = run(with_columns(study, cells=study.sheet["tissue"].map(names)), "cells")
    assert found.contrast.endswith("minus 'WT'")
    assert len({name.casefold() for name in found.tables}) == 3
    assert all(name.isidentifier() for name in found.tables)


def test_a_measurement_gives_a_slope_and_has_no_groups(study):
    assert "each unit of rin" in run(study, "rin").methods
    with pytest.raises(InputError, match="is a measurement"):
        run(study, "rin", reference="7")
    with pytest.raises(InputError, match="must be one of 'label'"):
        run(study, "lable")


def test_symbols_stand_beside_ids_once(study):
    named = study.replace(raw=study.raw.rename(columns={"g099": "ENSG00000141510.2"}))
    assert run(named).table.loc["ENSG00000141510.2", "symbol"] == "TP53"
    own = pd.DataFrame({"Symbol": "p53"}, named.raw.columns)
    assert list(run(named.replace(genes=own)).table) == [*TESTS, "control", "Symbol"]


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("anti-PD1-no drug", {"level": "anti-PD1", "reference": "no drug"}),
        ("a, b vs anti-PD1", {"level": "a, b", "reference": "anti-PD1"}),
        ("no drug,a, b", {"level": "no drug", "reference": "a, b"}),
        ("anti-PD1", {"reference": "anti-PD1"}),
        ("no drug vs rest", {"level": "no drug", "reference": ("a, b", "anti-PD1")}),
        ("interaction:old", {"interaction": "old"}),
        ("drug*old", {"interaction": "old"}),
        (("a, b", ["no drug"]), {"level": "a, b", "reference": ("no drug",)}),
        ("anti-PD2", None),
    ],
)
def test_a_contrast_is_read_against_the_groups(study, text, fields):
    told = with_columns(study, drug=np.resize(["anti-PD1", "no drug", "a, b"], 24))
    if fields is None:
        with pytest.raises(InputError, match="'no drug'"):
            parse_contrast(told, "drug", text)
    else:
        assert parse_contrast(told, "drug", text) == GeneTest(column="drug", **fields)


@pytest.mark.parametrize(
    "fields",
    [{"k": -1}, {"fdr": 5}, {"level": 1}, {"reference": [1]}, {"method": "sva"}, {"trend": "yes"}],
)
def test_a_bad_choice_is_named(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        GeneTest(column="label", **fields)


def test_the_test_is_saved_with_the_study(study, tmp_path):
    test = GeneTest(column="tissue", level="t3", reference=("t1", "t2"), k=2, fdr=0.1)
    ruvcore.save_study(study.replace(gene_test=test), tmp_path / "study.zip")
    assert ruvcore.load_study(tmp_path / "study.zip").setup.gene_test == test


def test_the_default_k_leaves_a_widespread_effect_or_says_what_it_took():
    bladder = ruvcore.load_demo("bladder")
    choices = {"column": "tissue", "level": "Cancer", "recipe": Recipe()}
    assert run(bladder.replace(batch=()), **choices).n_significant["Cancer vs Normal"] > 10_000
    assert "take away most of the genes" in run(bladder, **choices).warnings[0]
