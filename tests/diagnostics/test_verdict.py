"""The verdict, and the remedies that go with its warnings."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ruvcore import (
    Preparation,
    Recipe,
    Setup,
    Study,
    SupervisedRUV2,
    diagnose,
    load_demo,
    load_study,
    read_expression,
    simulate,
)
from ruvcore.diagnostics.verdict import verdict_of, verdict_without_label
from ruvcore.lessons.experiments import unbalanced_study
from ruvcore.study import analysis_of

CASES = Path(__file__).parent / "cases"
NONE = Recipe(n_init=10)
CENTRING, COMBAT = NONE.replace(method="batch"), NONE.replace(method="combat")
KEEPING = NONE.replace(method="known", use_keep=True)


def simulated(**design):
    return Study.from_simulation(simulate(n_genes=600, **design))


def states(study, recipe):
    return tuple(answer.state for answer in verdict_of(study, recipe).answers)


def followed(study, finding):
    return study.replace(**finding.remedy.setup), finding.remedy.recipe


@pytest.fixture(scope="module")
def seven():
    return load_study(CASES / "seven_samples")


def test_seven_samples_are_enough(seven):
    assert states(seven, NONE) == ("no", "yes")
    assert states(seven, COMBAT) == states(seven, CENTRING) == ("yes", "yes")
    assert states(seven, NONE.replace(method="naive", k=2, all_controls=True)) == ("yes", "no")
    blind = verdict_without_label(analysis_of(seven), NONE)
    assert blind.batch.state == "no"


def test_a_finding_quotes_the_figure_in_the_chart(seven):
    diagnosis = diagnose(seven, NONE)
    fact = f"'run' explains {diagnosis.associations.loc['run', ('after', 'PC2')]:.0%} of PC2"
    assert fact in diagnosis.findings[0].text
    assert diagnosis.verdict.line.startswith(
        f"Is the batch gone? No: {fact}. Is the biology kept? Yes: nothing is removed."
    )


def test_what_cannot_be_told_is_said():
    def reasons(study):
        answers = verdict_of(study, NONE.replace(method="naive", k=1)).answers
        return [answer.reason for answer in answers if answer.state == "cannot tell"]

    assert reasons(simulated().replace(label=None, batch=())) == [
        "no batch column is named",
        "no label",
    ]
    assert reasons(simulated(signal=0)) == ["'class' shows no clear effect"]
    assert reasons(simulated(confounding=1, replicate_coverage=0))[0] == (
        "'batch' coincides with 'class'"
    )
    assert "too few samples" in reasons(simulated(n_samples=4, replicate_coverage=0))


def test_replicates_do_not_make_a_meaningless_label_real():
    for seed in range(3):
        study = simulated(signal=0, individual=1, replicate_coverage=1, random_state=seed)
        assert verdict_of(study, CENTRING).biology.state == "cannot tell"


def test_clusters_that_follow_the_label_less_draw_a_warning():
    found = diagnose(planted(*UNEVEN, signal=1), KEEPING).findings[0]
    assert "The biology is harder to see" in found.text
    assert "on samples whose label the correction did not see" in found.text


@pytest.mark.parametrize("method", ["known", "combat", "pseudo_replicate"])
def test_a_meaningless_label_that_is_kept_draws_a_warning(method):
    recipe = Recipe(method=method, use_keep=True, all_controls=True, n_init=1)
    causes = [verdict_of(unbalanced_study(17, 0, s), recipe).biology.cause for s in range(20)]
    assert causes.count("keeping") >= 19


def test_a_real_label_that_is_kept_draws_none():
    answers = [verdict_of(unbalanced_study(17, 0.3, s), KEEPING).biology for s in range(10)]
    assert "keeping" not in [answer.cause for answer in answers]


def test_a_kept_column_is_checked_without_a_label_and_as_a_measurement():
    study = unbalanced_study(17, 0, 0).replace(label=None)
    found = diagnose(study, KEEPING).findings[0]
    assert "invented" in found.text
    assert not found.remedy.recipe.sees_keep
    age = 30 * (study.samples["batch"] == "batch 1") + np.linspace(20, 40, 40)[::-1] % 7.3
    aged = study.replace(sheet=study.sheet.assign(age=age), keep="age")
    assert verdict_of(aged, KEEPING).biology.cause == "keeping"


def test_kept_biology_that_coincides_with_the_batch():
    study = unbalanced_study(20, 1, 0).replace(label=None)
    (found,) = (f for f in diagnose(study, NONE).findings if f.topic == "design")
    assert found.level == "warning"
    assert "nothing in the sample sheet can separate them" in found.text


def test_a_shift_of_all_genes_is_put_down_to_the_scaling():
    raw = read_expression(CASES / "global_shift_counts.tsv").data
    spikes = [gene for gene in raw if gene.startswith("SPIKE")]
    setup = Setup(
        preparation=Preparation(transform="log_cpm", min_share=0.25), controls=spikes, label="group"
    )
    sheet = pd.read_csv(CASES / "global_shift_samples.csv", index_col=0)
    study = Study(raw, sheet=sheet, setup=setup)
    findings = diagnose(study, NONE.replace(method="naive", k=1)).findings
    (found,) = (finding for finding in findings if finding.topic != "remaining")
    assert "Scaling by depth" in found.text
    assert "2.0-fold" in found.text
    study, recipe = followed(study, found)
    means = study.correct(recipe).drop(columns=spikes).mean(axis=1).groupby(study.label).mean()
    assert means["b"] - means["a"] == pytest.approx(1, abs=0.05)
    assert verdict_of(simulated(counts=True), NONE).biology.cause is None


@pytest.mark.slow
def test_the_bladder_arrays_are_told_to_keep_the_tissue():
    study = load_demo("bladder").replace(keep=())
    found = diagnose(study, COMBAT).findings[0]
    assert found.remedy.text == "Keep 'tissue'"
    assert "replicate" not in found.text
    study, recipe = followed(study, found)
    assert recipe.method == "combat"
    assert states(study, recipe) == ("yes", "yes")


@pytest.mark.parametrize(
    ("design", "recipe", "advice"),
    [
        ({"replicate_coverage": 0}, NONE, "Use the default: Batch centring"),
        ({"control_quality": 0}, NONE.replace(method="naive", k=12), "Remove less, with k"),
        ({"confounding": 0.9}, NONE, "Use the default: Replicate-based"),
        ({"confounding": 0.8, "replicate_coverage": 0}, CENTRING, "Keep 'class'"),
        ({"confounding": 1, "replicate_coverage": 0}, CENTRING, "Leave the data uncorrected"),
    ],
)
def test_a_remedy_suits_the_study_and_ends_its_warning(design, recipe, advice):
    study = simulated(**design, n_hidden=0)
    found = diagnose(study, recipe).findings[0]
    assert found.remedy.text.startswith(advice)
    assert found.remedy.text[1:] in found.text
    assert getattr(verdict_of(*followed(study, found)), found.topic).level != "warning"


def test_gaps_are_named_and_stay_gaps():
    study = simulated()
    raw = study.raw.copy()
    raw.iloc[:3, 0] = np.nan
    study = study.replace(raw=raw, preparation=Preparation(missing="keep"))
    diagnosis, gene = diagnose(study, CENTRING), raw.columns[0]
    assert any("3 missing values" in finding.text for finding in diagnosis.findings)
    np.testing.assert_allclose(diagnosis.gene(gene)["before"], raw[gene])
    np.testing.assert_allclose(diagnosis.gene(gene)["after"], study.correct(CENTRING)[gene])


def planted(classes, batches, *, signal=0.0, batch=0.0, hidden=0.0, seed=0):
    """Simulated noise, with the classes in 30 genes and the batches and a hidden factor in all."""
    rng, ids = np.random.default_rng(seed), [f"s{i}" for i in range(len(classes))]
    sheet = pd.DataFrame({"class": list(classes), "batch": list(batches)}, ids)
    own, runs = (pd.get_dummies(sheet[name]).to_numpy(float) for name in sheet)
    values = rng.normal(size=(len(ids), 600))
    values[:, :30] += signal * own @ rng.normal(size=(own.shape[1], 30))
    values += batch * runs @ rng.normal(size=(runs.shape[1], 600))
    values += hidden * np.outer(rng.normal(size=len(ids)), rng.normal(size=600))
    setup = Setup(label="class", batch=("batch",), keep=("class",))
    return Study(pd.DataFrame(values, ids).add_prefix("g"), sheet=sheet, setup=setup)


UNEVEN = "a" * 17 + "b" * 3 + "a" * 3 + "b" * 17, "x" * 20 + "y" * 20
#: Each batch shares one sample's class with the next.
CHAINED = "a" * 8 + "b" * 8 + "c" * 8 + "d" * 8, "w" * 9 + "x" * 8 + "y" * 8 + "z" * 7


def test_variation_that_keeping_adds_is_not_said_to_bury_the_groups():
    assert "invented" in verdict_of(planted(*CHAINED), KEEPING).biology.reason
    faint = planted(*CHAINED, signal=1, seed=1)
    assert diagnose(faint, KEEPING).findings[0].remedy.text == "Leave the data uncorrected"
    real = verdict_of(planted(*CHAINED, signal=4), KEEPING).biology
    assert real.short == "No: keeping 'class' exaggerates its groups"


def test_losing_clusters_that_were_only_the_batches_is_no_loss_of_biology():
    study = planted(*UNEVEN, signal=1.5, batch=3, hidden=1.5)
    analysis, answer = analysis_of(study), verdict_of(study, KEEPING).biology
    assert analysis.error(KEEPING).value > analysis.error(NONE).value + 0.2
    assert answer.state == "yes"
    assert "The clustering error rose from 0.51" in answer.text
    assert verdict_of(study, CENTRING).biology.state == "no"


def test_the_verdict_does_not_deny_genes_that_the_gene_table_finds():
    thin = 0
    for seed in range(8):
        study = planted("aababb", "xxxyyy", signal=1.7, batch=1, hidden=0.5, seed=seed)
        fit = SupervisedRUV2(None, 0, moderated=True).fit(
            study.data, study.label, batch=study.batch
        )
        if (fit.table_["p_adjusted"] < 0.05).sum() > 2:
            kept, centred = diagnose(study, KEEPING), verdict_of(study, CENTRING)
            assert "invented" not in kept.verdict.line
            assert "no clear effect" not in centred.line
            assert not any(f.remedy for f in kept.findings if f.topic != "remaining")
            thin += "is thin" in kept.verdict.line
    assert thin


def test_batches_that_share_no_class_are_not_called_gone_while_they_differ():
    study = planted("a" * 8 + "b" * 8, "wwwwxxxxyyyyzzzz", batch=1)
    assert verdict_of(study, KEEPING).batch.short == (
        "Cannot tell: part of 'batch' coincides with 'class'"
    )
    assert verdict_of(study, CENTRING).batch.state == "yes"
