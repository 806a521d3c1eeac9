"""TPM, FPKM, proportions, mixed scales and small panels. The tables in cases/ are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, Preparation, propose_preparation
from ruvcore.cli import main
from ruvcore.preprocessing.checks import preparation_warnings
from ruvcore.preprocessing.preparation import prepare
from ruvcore.preprocessing.proposal import preparation_for_upload
from ruvcore.preprocessing.scale import guess_scale, identify_scale, logged_samples

CASES = Path(__file__).parent / "cases"


def read(name):
    return pd.read_csv(CASES / f"{name}.csv.gz", index_col=0).T.astype(float)


FPKM, BETA, MIXED, PANEL = map(read, ["not_counts", "proportions", "mixed_scale", "panel_depth"])
STATUS = pd.read_csv(CASES / "panel_depth_samples.csv", index_col=0)[["status"]]
IN_B = (STATUS["status"] == "b").to_numpy()


@pytest.mark.parametrize(
    ("raw", "name", "scale"),
    [
        (FPKM, "table.csv", "normalized"),
        (FPKM, "GSE1_FPKM_counts.txt.gz", "fpkm"),
        (FPKM, "geneTPM.tsv", "tpm"),
        (FPKM.div(FPKM.sum(axis=1), axis=0) * 1e6, "table.csv", "tpm"),
        (FPKM.round(), "rpkm.csv", "fpkm"),
        (np.log2(FPKM + 1), "log_fpkm.csv", "log"),
        (PANEL, "TPM1_knockout.csv", "counts"),
        (PANEL, "counts_and_tpm.xlsx", "counts"),
        (BETA, "table.csv", "proportions"),
        (BETA.mask(BETA > 0.99), "table.csv", "proportions"),
        (BETA - 0.1, "table.csv", "log"),
    ],
)
def test_the_values_or_the_name_show_the_scale(raw, name, scale):
    assert identify_scale(raw, None, [name]) == scale
    prepared = prepare(raw, preparation_for_upload(raw, file_names=[name]), file_names=[name])
    assert (prepared.scale, prepared.is_counts) == (scale, scale == "counts")
    assert ("count" in " ".join([prepared.scale_words, *prepared.steps])) == (scale == "counts")


def test_what_the_user_said_settles_the_scale():
    assert preparation_for_upload(BETA, scale="log").transform == "none"
    assert preparation_for_upload(FPKM, scale="counts", file_names=["fpkm"]).transform == "tmm"


def test_the_public_proposal_keeps_its_results():
    found = [propose_preparation(raw).transform for raw in (FPKM, BETA, MIXED, PANEL)]
    assert found == ["log_cpm", "none", "log2", "log2"]


@pytest.mark.parametrize(("raw", "most"), [(FPKM, np.inf), (PANEL, np.inf), (BETA, 1)])
def test_values_come_back_on_their_own_scale(raw, most):
    prepared = prepare(raw, preparation_for_upload(raw))
    logs = prepared.data.to_numpy()
    np.testing.assert_allclose(prepared.on_input_scale(logs), raw[prepared.data.columns], atol=1e-9)
    assert prepared.on_input_scale(logs - 50).min() >= 0
    assert prepared.on_input_scale(logs + 50).max() <= most


def test_the_logit_gives_m_values_and_takes_0_and_1():
    logit = Preparation(transform="logit")
    found = prepare(pd.DataFrame([[0, 0.002, 0.2, 0.5, 1]]), logit)
    np.testing.assert_allclose(found.data.iloc[0], np.log2([1 / 999, 1 / 499, 1 / 4, 1, 999]))
    with pytest.raises(InputError, match="not a proportion"):
        prepare(BETA * 100, logit)
    with pytest.raises(InputError, match="proportions"):
        found.as_counts(found.data.to_numpy())


def test_logged_samples_are_named_and_not_logged_twice():
    proposal, logged = preparation_for_upload(MIXED), list(MIXED.index[:8])
    assert (proposal.transform, list(proposal.already_logged)) == ("log2", logged)
    found = prepare(MIXED, Preparation(transform="log2", already_logged=logged)).data
    np.testing.assert_allclose(found, np.vstack([MIXED[:8], np.log2(MIXED[8:] + 1)]), atol=1e-12)
    for steps, fact in (proposal, "not logged again"), (Preparation(), "already_logged"):
        (warning,) = preparation_warnings(MIXED, steps)
        assert fact in warning
        assert all(sample in warning for sample in MIXED.index)
    with pytest.raises(InputError, match=r"'s09'.* cannot be logarithms"):
        prepare(MIXED, Preparation(transform="log2", already_logged=["s09"]))


def test_a_failed_sample_or_a_wild_value_is_no_second_scale():
    depths = np.array([1e-2, *[1] * 11])[:, None]
    assert logged_samples((PANEL * depths).round()) == logged_samples(PANEL * depths) == []
    assert logged_samples(np.log2(PANEL).mask(np.eye(12, 700) * IN_B[:, None] > 0, 9999)) == []


@pytest.mark.parametrize(
    ("raw", "transform", "fact"),
    [
        (FPKM, "none", "cannot be logarithms"),
        (BETA, "none", "logit"),
        (np.log2(FPKM + 1), "log2", "second time"),
    ],
)
def test_a_transform_that_does_not_suit_draws_a_warning(raw, transform, fact):
    (warning,) = preparation_warnings(raw, Preparation(transform=transform))
    assert fact in warning
    assert preparation_warnings(raw, preparation_for_upload(raw)) == []


def fold_changes(raw, **known):
    logs = prepare(raw, preparation_for_upload(raw, **known), known.get("controls", ())).data
    return logs[IN_B].mean() - logs[~IN_B].mean()


def test_a_panel_is_scaled_for_depth_and_says_that_depth_follows_the_condition():
    assert abs(fold_changes(PANEL).median()) < 0.05
    for transform, fact in ("tmm", "scaled on all genes"), ("log2", "not scaled"):
        (warning,) = preparation_warnings(
            PANEL, Preparation(transform=transform), conditions=STATUS
        )
        assert "2.8-fold with 'status'" in warning
        assert fact in warning
    unrelated = STATUS.assign(status=[*"aabb"] * 3)
    assert preparation_warnings(PANEL, Preparation(transform="tmm"), conditions=unrelated) == []


def test_housekeeping_genes_measure_the_depth_where_most_of_a_panel_responds():
    steady = PANEL.columns.isin(PANEL.median().nlargest(12).index)
    raw = PANEL * np.where(np.outer(IN_B, ~steady), 4, 1)
    genes = pd.DataFrame({"CodeClass": np.where(steady, "Housekeeping", "Endogenous")}, raw.columns)
    controls = list(raw.columns[steady])
    for known in {"genes": genes}, {"controls": controls}:
        assert fold_changes(raw, **known).median() == pytest.approx(2, abs=0.15)
        assert preparation_for_upload(PANEL, **known).depth_from == "all genes"
    said = preparation_warnings(
        raw, Preparation(transform="tmm"), controls=controls, conditions=STATUS
    )
    assert "erased a real shift" in said[-1]
    spiked = raw.rename(columns={gene: f"ERCC-{i:05}" for i, gene in enumerate(controls)})
    assert not preparation_for_upload(spiked, controls=list(spiked.columns[steady])).by_controls


def test_a_table_of_mixed_scales_raises_no_doubt_about_its_totals():
    assert guess_scale(MIXED).doubt is None


def run(name, folder, *options):
    table, sheet = CASES / f"{name}.csv.gz", CASES / f"{name}_samples.csv"
    arguments = ["run", table, "--samples", sheet, "--out", folder, "--keep", "status", *options]
    assert not main([str(argument) for argument in arguments])


def test_the_command_writes_proportions_within_0_and_1(tmp_path):
    run("proportions", tmp_path, "--batch", "chip")
    written = pd.read_csv(tmp_path / "corrected.csv", index_col=0).T
    assert 0 <= written.min(axis=None) < written.max(axis=None) <= 1
    assert 0.001 < (written - BETA).abs().mean(axis=None) < 0.05


def test_the_command_finds_no_gene_where_only_the_depth_differs(tmp_path, capsys):
    run("panel_depth", tmp_path, "--batch", "cartridge", "--genes", "status")
    said = capsys.readouterr()
    assert "depth follows the condition" in said.err
    assert " 0 had " in said.out
