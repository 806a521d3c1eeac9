"""Each made-up study in cases/ has a design that is easy to ignore or to misjudge."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import ruvcore
from ruvcore import cli

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def run(capsys, tmp_path):
    """Run the command on a case, and return what it said and wrote."""

    def run_case(name, options):
        files = [str(CASES / f"{name}.csv.gz"), "--samples", str(CASES / f"{name}_samples.csv")]
        out = ["--out", str(tmp_path), "--overwrite"]
        status = cli.main(["run", *files, *options.split(), *out])

        def table(stem):
            return pd.read_csv(tmp_path / f"{stem}.csv", index_col=0)

        return SimpleNamespace(
            status=status,
            said="".join(capsys.readouterr()),
            table=table,
            n_found=lambda stem="genes": (table(stem)["p_adjusted"] < 0.05).sum(),
            sheet=pd.read_csv(CASES / f"{name}_samples.csv", index_col=0),
            folder=tmp_path,
        )

    return run_case


@pytest.mark.parametrize("covariate", ["--covariate RIN", '--set covariates=["RIN"]'])
def test_a_covariate_is_in_the_gene_test(run, covariate):
    done = run("covariate", f"--batch run --keep status {covariate} --genes status")
    assert done.n_found() == 0
    assert "keep 'status'" not in done.said.lower()


def test_a_second_kept_column_is_in_the_gene_test(run):
    done = run("second_factor", "--batch run --keep drug --keep organ --genes drug")
    assert 138 <= done.n_found() <= 148


@pytest.mark.parametrize("method", ["combat", "batch", "naive --controls all --set k=1"])
def test_a_covariate_is_removed_before_a_method_that_has_no_place_for_it(run, method):
    options = f'--batch run --keep status --set covariates=["RIN"] --method {method}'
    done = run("covariate_ignored", options)
    assert done.table("corrected").T.corrwith(done.sheet["RIN"]).abs().median() < 0.1
    assert "‘RIN’ on each gene was first subtracted" in (done.folder / "report.html").read_text()


def test_crossed_batches_do_not_coincide_with_the_biology(run):
    done = run("crossed_batches", "--batch donor --batch run --keep visit")
    assert done.status == 0
    assert "coincide" not in done.said


@pytest.mark.parametrize(
    ("name", "options", "facts"),
    [
        (
            "false_refusal",
            "--batch run --keep visit --keep subject",
            ["'subject'", "nested in 'run'"],
        ),
        ("sample_not_in_sheet", "--batch run --keep status", ["'run' has no value", "'s12'"]),
        ("numeric_batch", "--batch RIN --keep status", ["'RIN' is a measurement", "--covariate"]),
        ("numeric_batch", "--batch RIN --method batch", ["'RIN' is a measurement", "--covariate"]),
    ],
)
def test_a_refusal_gives_the_true_cause(run, name, options, facts):
    done = run(name, options)
    assert done.status == 1
    assert [fact for fact in facts if fact not in done.said.splitlines()[-1]] == []


def test_the_fixes_that_the_refusals_name_work(run):
    assert run("false_refusal", "--batch run --keep visit --subject subject").status == 0
    assert run("numeric_batch", "--covariate RIN --keep status").status == 0


def test_every_level_is_tested(run):
    done = run("three_groups", "--batch run --keep condition --genes condition")
    assert done.n_found() == done.n_found("genes_drugA_vs_control") == 0
    assert 54 <= done.n_found("genes_drugB_vs_control") <= 66
    assert done.n_found("genes_F_test") > 40


def test_the_contrast_is_saved_and_used_again(run, tmp_path):
    done = run(
        "three_groups", "--batch run --keep condition --genes condition --contrast drugB-drugA"
    )
    again = ["--recipe", str(tmp_path / "recipe.json"), "--out", str(tmp_path / "again")]
    assert cli.main(["run", str(CASES / "three_groups.csv.gz"), *again]) == 0
    assert done.n_found() > 40
    pd.testing.assert_frame_equal(done.table("again/genes"), done.table("genes"))


def test_every_dose_is_tested_or_the_slope(run):
    done = run("dose", "--batch run --keep condition --genes condition")
    assert {f"genes_{dose}_vs_0.csv" for dose in (1, 10, 100)} <= {
        path.name for path in done.folder.iterdir()
    }
    done = run("dose", "--batch run --keep condition --measurement condition --genes condition")
    assert 68 <= done.n_found() <= 82


def test_a_subject_is_a_block(run):
    done = run("paired", "--batch run --keep condition --subject patient --genes condition")
    assert 63 <= done.n_found() <= 77


def test_technical_replicates_are_averaged(run):
    done = run("run_twice", "--batch run --keep condition --replicates mouse --genes condition")
    assert done.n_found() == 0


def test_a_small_panel_is_scaled_for_depth(run):
    done = run("panel_depth", "--batch cartridge --keep status --genes status")
    assert done.n_found() == 0
    assert "depth follows the condition" in done.said


def test_logged_samples_are_named_and_not_logged_again(run):
    done = run("mixed_scale", "--batch platform --keep status")
    assert "'s01'" in done.said
    assert "'s08' are logarithms" in done.said
    spreads = done.table("corrected").std()
    assert spreads.max() < 1.2 * spreads.min()


def test_fpkm_is_not_called_counts(run):
    done = run("not_counts", "--batch run --keep status --counts")
    assert "not counts" in done.said
    assert not (done.folder / "corrected-counts.csv").exists()
    values = done.table("corrected-input-scale").to_numpy()
    assert values.min() >= 0
    assert (values != values.round()).any()


def test_proportions_stay_within_0_and_1(run):
    values = run("proportions", "--batch chip --keep status").table("corrected").to_numpy()
    assert 0 <= values.min() < values.max() <= 1


@pytest.mark.parametrize(
    "options", ["", "--method none", "--method naive --controls all --set k=0"]
)
def test_a_study_with_nothing_to_remove_gets_its_gene_table(run, options):
    done = run("three_groups", f"--genes condition --contrast drugB-control {options}")
    assert done.status == 0
    assert done.table("genes")["p"].notna().all()


def test_a_latin_square_is_corrected_exactly():
    row, column = np.divmod(np.tile(np.arange(9), 2), 3)
    sheet = pd.DataFrame({"day": row, "lane": column, "drug": (row + column) % 3})
    effects = np.random.default_rng(0).normal(size=(3, 3, 50))
    biology = 8 + effects[2][sheet["drug"]]
    values = pd.DataFrame(biology + effects[0][row] + effects[1][column])
    result = ruvcore.correct(values, sheet, batch=["day", "lane"], keep="drug", normalize="none")
    assert np.ptp(result.corrected.to_numpy() - biology, axis=0).max() < 1e-9
    assert "coincide" not in " ".join(finding.text for finding in result.diagnosis.findings)
