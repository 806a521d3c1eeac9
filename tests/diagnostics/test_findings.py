"""Each finding fires on simulations that have its fault, and is silent on those that have not."""

import numpy as np
import pytest

from ruvcore import Recipe, Study, diagnose, load_demo, load_study, simulate
from ruvcore.diagnostics.assessment import other_findings
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.verdict import Verdict
from ruvcore.study import analysis_of

SEEDS = range(4)
NONE, BATCH = Recipe(), Recipe(method="batch")
REPLICATE = Recipe(method="replicate", k=3)


def naive(k):
    return Recipe(method="naive", k=k)


def simulated(seed=0, **design):
    return Study.from_simulation(simulate(n_genes=600, random_state=seed, **design))


def levels(study, recipe):
    """The level of each finding that has a text, without the trial fits that remedies take."""
    evidence = Evidence(study, analysis_of(study).explicit(recipe.replace(n_init=10)))
    verdict = Verdict.of(evidence)
    found = [*verdict.answers, *other_findings(evidence, verdict)]
    return {f.topic: f.level for f in found if f.text and f.topic != "roles"}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("topic", "design", "recipe", "level"),
    [
        ("biology", {"control_quality": 0}, naive(10), "warning"),
        ("biology", {}, naive(1), "success"),
        ("biology", {"confounding": 0.9}, BATCH, "warning"),
        ("biology", {"confounding": 0.9}, REPLICATE, "success"),
        ("biology", {"confounding": 1, "replicate_coverage": 0}, BATCH, "warning"),
        ("biology", {"signal": 0}, naive(10), "info"),
        ("batch", {}, NONE, "warning"),
        ("batch", {}, naive(3), "success"),
        ("batch", {"unwanted": 0}, NONE, "success"),
        ("batch", {"unwanted": 0, "confounding": 0.8, "signal": 3}, NONE, "success"),
        ("batch", {"unwanted": 0, "n_batches": 25}, NONE, "success"),
        (
            "batch",
            {"replicates_span_batches": False, "n_hidden": 0},
            REPLICATE.replace(k=1),
            "warning",
        ),
        ("controls", {"control_quality": 0}, naive(10), "warning"),
        ("controls", {"control_quality": 0}, BATCH, "info"),
        ("controls", {}, naive(10), "success"),
        ("controls", {"confounding": 0.8}, naive(10), "success"),
        ("controls", {"n_classes": 15}, naive(10), "success"),
        ("replicates", {"replicates_span_batches": False}, REPLICATE, "warning"),
        ("replicates", {"replicates_span_batches": False}, naive(3), "info"),
        (
            "replicates",
            {"replicates_span_batches": False},
            REPLICATE.replace(center_by="batch"),
            "success",
        ),
        ("replicates", {}, REPLICATE, "success"),
        ("design", {"confounding": 1, "replicate_coverage": 0}, NONE, "warning"),
        ("design", {"confounding": 0.9}, NONE, "info"),
        ("design", {}, NONE, None),
    ],
)
def test_a_finding_follows_its_fault(topic, design, recipe, level, seed):
    assert levels(simulated(seed, **design), recipe).get(topic) == level


def test_removed_biology_is_usually_seen_without_a_label():
    """It is missed where the classes' pattern is mixed with one that the controls share."""
    studies = [simulated(s, control_quality=0.6, signal=2).replace(label=None) for s in range(10)]
    assert [levels(study, naive(10))["biology"] for study in studies].count("warning") > 5
    assert {levels(study, naive(1))["biology"] for study in studies} == {"info"}


@pytest.mark.parametrize("seed", SEEDS)
def test_removed_noise_is_not_taken_for_biology(seed):
    nothing = simulated(seed, signal=0, individual=0).replace(label=None, batch=(), replicates=())
    assert levels(nothing, Recipe(method="random", nu=1e-4)) == {"biology": "info"}


def test_the_share_left_is_the_true_one_under_confounding():
    """Centring leaves (1 − r²)² of the classes' variation, where r is their batch correlation."""
    study = simulated(n_samples=300, confounding=0.7)
    r = np.corrcoef(study.label == "class 1", study.batch["batch"] == "batch 1")[0, 1]
    text = next(f.text for f in diagnose(study, BATCH).findings if f.topic == "biology")
    left = int(text.split("%")[0].split()[-1]) / 100
    assert left == pytest.approx((1 - r**2) ** 2, abs=0.03)


def test_the_unlinked_batch_is_named():
    study = simulated(n_batches=3, replicate_coverage=0)
    first = study.samples.reset_index().groupby("batch")["sample_id"].first()
    study = study.replace(pairs=[(first["batch 1"], first["batch 3"])])
    texts = [finding.text for finding in diagnose(study, REPLICATE.replace(k=1)).findings]
    assert any("No replicate links 'batch 2' to 'batch 1', 'batch 3'" in text for text in texts)


def test_the_leukaemia_demo():
    assert levels(load_demo("all_leukaemia"), naive(1)) == {
        "biology": "success",
        "controls": "info",
    }
    assert levels(load_demo("all_leukaemia"), naive(10)) == {
        "biology": "warning",
        "controls": "warning",
    }


def test_real_studies(shared):
    tcga = load_study(shared / "studies" / "tcga_gbm")
    assert levels(tcga, NONE)["batch"] == "warning"
    assert "warning" not in levels(tcga, REPLICATE.replace(k=1)).values()
    assert levels(tcga, Recipe(method="random"))["biology"] == "warning"
    unlabelled = tcga.replace(label=None)
    assert "may have been removed" in diagnose(unlabelled, naive(10)).verdict.biology.text
    assert levels(unlabelled, naive(20))["biology"] == "warning"
    metabolites = load_study(shared / "studies" / "uv_metabolomics")
    assert "adds variation" in diagnose(metabolites, REPLICATE.replace(k=9)).findings[0].text
