"""``ruvcore.correct``, the one call."""

import json
import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ruvcore
from ruvcore import InputError, Recipe, RuvWarning, cli

ROLES = {"batch": "batch", "keep": "label"}


@pytest.fixture(scope="module")
def result(reference):
    return ruvcore.correct(reference.counts, reference.sheet, **ROLES)


def test_limmas_correction_is_reproduced_from_column_names(reference):
    roles = {"batch": "batch", "covariates": "rin", "keep": ["label", "age"]}
    found = ruvcore.correct(reference.Y, reference.sheet, method="limma", normalize="none", **roles)
    difference = found.corrected - reference.expected("remove_batch_rin_label_age").T
    assert np.ptp(difference.to_numpy(), axis=0).max() < 1e-8  # a constant for each gene


def test_every_kind_of_input_gives_the_same_numbers(reference, result, tmp_path):
    counts, sheet = reference.counts, reference.sheet
    ruvcore.write_expression(counts, tmp_path / "counts.csv")
    sheet.to_csv(tmp_path / "samples.csv")
    ruvcore.save_study(result.study, tmp_path / "study.zip")
    adata = anndata.AnnData(
        sparse.csr_matrix(counts), obs=sheet, var=pd.DataFrame(index=counts.columns)
    )
    shuffled = sheet.rename_axis("id").reset_index().sample(frac=1, random_state=0)
    for found in (
        ruvcore.correct(tmp_path / "counts.csv", tmp_path / "samples.csv", **ROLES),
        ruvcore.correct(counts, shuffled, **ROLES),
        ruvcore.correct(adata, **ROLES),
        ruvcore.correct(result.study),
        ruvcore.correct(tmp_path / "study.zip"),
    ):
        np.testing.assert_allclose(found.corrected, result.corrected, rtol=0, atol=1e-10)
    files = [str(tmp_path / "counts.csv"), "--samples", str(tmp_path / "samples.csv")]
    roles = ["--batch", "batch", "--keep", "label", "--genes", "label"]
    assert cli.main(["run", *files, *roles, "--out", str(tmp_path / "out")]) == 0
    written = ruvcore.read_expression(tmp_path / "out" / "corrected.csv").data
    np.testing.assert_allclose(written, result.corrected, rtol=0, atol=1e-10)
    genes = pd.read_csv(tmp_path / "out" / "genes.csv", index_col=0)
    np.testing.assert_allclose(genes["p"], result.test_genes("label").table["p"], rtol=1e-9)


@pytest.mark.parametrize(("alias", "name"), [("RUVg", "naive"), ("ruv3", "replicate")])
def test_methods_go_by_the_names_that_people_know(reference, alias, name):
    known = {"controls": reference.controls, "replicates": "pair", "normalize": "none"}
    found = ruvcore.correct(reference.Y, reference.sheet, method=alias, k=3, **known)
    wanted = reference.expected({"naive": "naive_k3", "replicate": "replicate_pair_k3"}[name]).T
    np.testing.assert_allclose(found.corrected, wanted, rtol=0, atol=1e-8)
    np.testing.assert_allclose(
        reference.Y - found.W.to_numpy() @ found.alpha.to_numpy(), wanted, atol=1e-8
    )


def test_the_result_does_not_follow_later_changes_to_the_table(reference):
    table = reference.Y.copy()
    found = ruvcore.correct(table, reference.sheet, batch="batch", normalize="none")
    table.iloc[:] = 0
    np.testing.assert_allclose(found.corrected.mean(), reference.Y.mean())


def test_the_result_shows_its_verdict_as_text(reference):
    sheet = reference.sheet.rename(columns={"batch": "<b>run"})
    found = ruvcore.correct(reference.counts, sheet, batch="<b>run", subject="pair")
    for shown in (repr(found), found._repr_html_()):
        assert found.verdict.remaining.question in shown
        assert "subjects in" in shown
    assert "<b>run" not in found._repr_html_()
    assert len(repr(found.study.setup)) + len(repr(found.recipe)) < 400


def test_the_result_has_figures_an_anndata_and_a_report(result, tmp_path):
    genes = result.test_genes("label", k=0)
    for figure in (
        result.plot_pca(),
        result.plot_heatmap(),
        result.plot_rle(),
        genes.plot_volcano(),
    ):
        assert json.loads(figure.to_json())["data"]
    adata = result.to_anndata()
    np.testing.assert_array_equal(adata.X, result.corrected)
    np.testing.assert_array_equal(adata.layers["uncorrected"], result.study.data)
    assert adata.obs["age"].dtype.kind in "if"
    adata.write_h5ad(tmp_path / "result.h5ad")
    result.write_report(tmp_path / "report.html")
    assert f"{genes.table['p'].iloc[0]:.6g}" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("keywords", "fact"),
    [
        ({"batch": "batch", "k": 3}, "'k' has no effect"),
        (
            {"keep": "label", "replicates": "pair", "controls": "all", "method": "ruv3"},
            "keep 'label'",
        ),
        ({"controls": ["g001", "nobody"]}, "'nobody'"),
        ({"keep": "label"}, "Nothing says what is unwanted"),
    ],
)
def test_nothing_that_was_asked_for_is_ignored_silently(reference, keywords, fact):
    if "nobody" in keywords.get("controls", ()):
        keywords = {"controls": [*reference.controls, "nobody"]}
    with pytest.warns(RuvWarning, match=fact) as caught:
        ruvcore.correct(reference.counts, reference.sheet, **keywords)
    assert caught[0].filename == __file__


def test_study_correct_warns_of_biology_that_it_does_not_keep(result):
    with pytest.warns(RuvWarning, match="not told to keep 'label'"):
        result.study.correct(Recipe(method="batch"))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"batch": "run"}, "no column 'run'"),
        ({"bacth": "batch"}, "'bacth'. Did you mean 'batch'"),
        ({"measurements": "Age"}, "'age'.*got 'Age'"),
        ({"measurements": "label"}, "holds text"),
        ({"covariates": "age", "groups": "age"}, "Make it a batch"),
        ({"method": "sva"}, "'limma'"),
        ({"batch": "rin"}, "'rin' is a measurement"),
        ({"covariates": "label"}, "not a number"),
        ({"batch": "batch", "sheet": "x"}, "only to a new table file"),
    ],
)
def test_bad_input_names_its_cause(reference, keywords, cause):
    with pytest.raises(InputError, match=cause):
        ruvcore.correct(reference.counts, reference.sheet, **keywords)


def test_a_transposed_table_is_pointed_out(reference):
    with pytest.raises(InputError, match=r"data\.T"):
        ruvcore.correct(reference.counts.T, reference.sheet, **ROLES)


def test_a_pair_that_is_given_twice_counts_once(reference):
    known = {"controls": reference.controls, "replicates": "pair", "method": "ruv3", "k": 3}
    once = ruvcore.correct(reference.Y, reference.sheet, **known)
    pair = once.study.replicates[0]
    twice = ruvcore.correct(reference.Y, reference.sheet, pairs=[pair[::-1]], **known)
    assert twice.study.replicates == once.study.replicates
    pd.testing.assert_frame_equal(twice.corrected, once.corrected)


def test_older_work_with_a_repeated_pair_keeps_its_values(reference, tmp_path):
    known = {"controls": reference.controls, "replicates": "pair", "method": "ruv3", "k": 3}
    study = ruvcore.correct(reference.Y, reference.sheet, **known).study
    groups = study.replicates
    ruvcore.save_recipe(study.replace(pairs=groups[:1]), tmp_path / "recipe.json")
    saved = json.loads((tmp_path / "recipe.json").read_text()) | {"version": 2}
    with pytest.warns(RuvWarning, match="given twice"):
        older = ruvcore.load_recipe(json.dumps(saved).encode(), study)
    model = ruvcore.ReplicateRUV(reference.controls, k=3)
    wanted = model.fit_transform(study.data, replicates=[*groups, groups[0]])
    np.testing.assert_allclose(older.correct(), wanted, rtol=0, atol=1e-10)
    assert np.abs(wanted - study.correct()).max(axis=None) > 1e-3


def test_a_categorical_of_numbers_is_groups(reference):
    dose = pd.Series(np.tile([0.1, 0.5, 2.5], 8), reference.sheet.index)
    ranks = {}
    for kind in ("float", "category"):
        sheet = reference.sheet.assign(dose=dose.astype(kind))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuvWarning)
            genes = ruvcore.correct(reference.Y, sheet, method="none").test_genes("dose")
        ranks[kind] = len(genes.tables)
    assert ranks == {"float": 0, "category": 3}


def test_the_latest_gene_test_is_saved_and_does_not_change_the_next(reference, tmp_path):
    found = ruvcore.correct(reference.counts, reference.sheet, **ROLES)
    usual, turned = found.test_genes("label"), found.test_genes("label", ("A", "B"))
    ruvcore.save_study(found.study, tmp_path / "study.zip")
    again = ruvcore.correct(tmp_path / "study.zip").test_genes()
    np.testing.assert_allclose(again.table["beta"], turned.table["beta"])
    assert found.test_genes("label").contrast == usual.contrast != turned.contrast


def test_a_number_names_the_level_of_the_same_value(reference):
    sheet = reference.sheet.assign(dose=np.tile([0.5, 1.0], 12))
    genes = ruvcore.correct(reference.Y, sheet, method="none").test_genes("dose", (0.5, 1.0))
    wanted = reference.Y[::2].mean() - reference.Y[1::2].mean()
    np.testing.assert_allclose(genes.table["beta"][wanted.index], wanted, atol=1e-10)


def test_a_gene_test_says_what_it_could_not_use(reference):
    sheet = reference.sheet.assign(some=reference.sheet["label"].mask(np.arange(24) < 5))
    found = ruvcore.correct(reference.Y, sheet, subject="label", method="none")
    with pytest.warns(RuvWarning, match="both tested and the subject"):
        found.test_genes("label")
    found = ruvcore.correct(reference.Y, sheet, method="none")
    assert "left out 5 samples" in found.test_genes("some").methods


def test_a_covariate_that_is_the_biology_is_named(reference):
    sheet = reference.sheet.assign(twin=(reference.sheet["label"] == "A") * 2.5)
    with pytest.raises(InputError, match="coincides with the covariate 'twin'"):
        ruvcore.correct(reference.Y, sheet, covariates="twin", keep="label")


def test_batches_that_share_no_gene_get_no_green_tick(reference):
    halves = [reference.Y[:12].add_suffix(".3"), reference.Y[12:].add_suffix(".7")]
    sheet = reference.sheet.assign(table=["a"] * 12 + ["b"] * 12)
    answer = ruvcore.correct(pd.concat(halves), sheet, batch="table").verdict.batch
    assert (answer.level, answer.state) == ("warning", "cannot tell")
    with pytest.raises(InputError, match="Only files can be merged"):
        ruvcore.correct(halves, sheet, batch="table")


def test_an_outlier_that_the_correction_absorbs_is_named(reference):
    values = reference.Y.copy()
    values.loc["s04"] += np.random.default_rng(0).normal(0, 8, values.shape[1])
    found = ruvcore.correct(
        values, controls=reference.controls, method="ruvg", k=4, normalize="none"
    )
    assert (found.verdict.remaining.level, found.verdict.remaining.names) == ("warning", ("s04",))


def test_a_batch_that_never_had_an_effect_gets_no_green_tick():
    rng, run = np.random.default_rng(0), np.arange(40) % 2
    noise, sheet = rng.normal(8, 1, (40, 400)), pd.DataFrame({"run": run})
    answers = {
        size: ruvcore.correct(
            noise + size * np.outer(run, rng.normal(size=400)), sheet, batch="run"
        ).verdict.batch
        for size in (1, 0)
    }
    assert (answers[1].level, answers[0].level) == ("success", "info")
    assert "to begin with" in answers[0].short


def test_a_column_of_donors_is_offered_as_the_subject():
    rng, donor = np.random.default_rng(0), np.repeat(np.arange(6), 4)
    values = pd.DataFrame(rng.normal(8, 1, (6, 300))[donor] + rng.normal(0, 0.5, (24, 300)))
    found = ruvcore.correct(values, pd.DataFrame({"donor": donor}), method="none")
    remedy = next(one.remedy for one in found.diagnosis.findings if one.topic == "remaining")
    assert remedy.setup == {"subject": "donor"}
