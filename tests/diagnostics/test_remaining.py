"""What stands out after a correction, and the checks that a fit does not force."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import Preparation, Recipe, Setup, Study, diagnose, load_demo, load_study, simulate
from ruvcore.analysis.held_out import held_out_error
from ruvcore.core.spread import batches_differ_in_spread
from ruvcore.diagnostics import diagnosis as diagnosis_module
from ruvcore.diagnostics.drivers import cluster_driver, component_drivers
from ruvcore.diagnostics.verdict import verdict_of, verdict_without_label
from ruvcore.study import analysis_of

NONE = Recipe(n_init=5)
CENTRING, LIMMA = NONE.replace(method="batch"), NONE.replace(method="known", use_keep=True)
N, GENES = 24, 400
CLASS, BATCH, OTHER = np.arange(N) % 2, np.arange(N) // 12, np.arange(N) // 2 % 2
FACTOR = np.random.default_rng(5).normal(size=N)


def planted(*effects, scale=1, seed=0, roles=None, **columns):
    """Simulated noise, plus each effect (a value a sample) on all but the first 50 genes."""
    rng = np.random.default_rng(seed)
    sheet = pd.DataFrame(columns or {"class": CLASS, "batch": BATCH}).astype(str)
    values = rng.normal(size=(len(sheet), GENES)) * np.reshape(scale, (-1, 1))
    for effect in effects:
        values[:, 50:] += np.outer(effect, rng.normal(size=GENES - 50))
    data = pd.DataFrame(values).rename(index="s{}".format, columns="g{}".format)
    setup = Setup(**{"label": "class", "batch": "batch"} | (roles or {}))
    return Study(data, sheet=sheet.set_axis(data.index), setup=setup)


def remaining(study, recipe=CENTRING):
    found = verdict_of(study, recipe).remaining
    return found.level, found.kind, found.names


def remedied(study, recipe=CENTRING):
    (found,) = (f for f in diagnose(study, recipe).findings if f.topic == "remaining")
    return study.replace(**found.remedy.setup), found.remedy.recipe


def texts(study, recipe, topic):
    return " ".join(f.text for f in diagnose(study, recipe).findings if f.topic == topic)


def test_only_biology_and_noise_get_a_green_tick():
    assert remaining(planted(CLASS, 3 * BATCH)) == ("success", "biology", ("class",))
    assert remaining(planted(3 * BATCH)) == ("success", "noise", ())
    assert remaining(planted(CLASS, 3 * BATCH), NONE) == ("warning", "column", ("batch",))


def test_the_verdict_has_three_answers_and_still_unpacks_as_two():
    verdict = verdict_of(planted(CLASS, 3 * OTHER), CENTRING)
    batch, biology = verdict.answers
    assert verdict.all_answers == (batch, biology, verdict.remaining)
    assert "warning" not in (batch.level, biology.level)
    assert verdict.level == "warning"
    assert verdict.remaining.short in verdict.line
    assert len(repr(verdict)) < 400


def test_a_column_that_was_not_named_becomes_a_batch():
    study = planted(CLASS, 2 * OTHER, **{"class": CLASS, "batch": BATCH, "x": OTHER})
    assert remaining(study) == ("warning", "column", ("x",))
    assert verdict_without_label(analysis_of(study), CENTRING).remaining.kind == "unexplained"
    study, recipe = remedied(study)
    assert study.setup.batch == ("batch", "x")
    assert remaining(study, recipe)[:2] == ("success", "biology")


def test_a_measurement_becomes_a_covariate():
    study = planted(CLASS, FACTOR, **{"class": CLASS, "batch": BATCH, "x": FACTOR})
    study, recipe = remedied(study)
    assert study.setup.covariates == ("x",)
    assert remaining(study, recipe)[:2] == ("success", "biology")


@pytest.mark.parametrize("outliers", [(3,), (3, 16)])
def test_outlying_samples_are_named_and_left_out(outliers):
    study = planted(CLASS, 3 * BATCH, 4 * np.isin(np.arange(N), outliers))
    ids = tuple(f"s{i}" for i in outliers)
    assert remaining(study) == ("warning", "samples", ids)
    study, recipe = remedied(study)
    assert study.setup.excluded == ids
    assert remaining(study, recipe)[:2] == ("success", "biology")


def test_an_outlier_is_found_where_it_is_too_small_to_drive_a_component():
    study = Study.from_simulation(simulate(n_samples=300, n_genes=400, n_hidden=8, hidden=0.3))
    raw = study.raw.copy()
    raw.iloc[7] += np.random.default_rng(0).normal(0, 1.5, 400)
    assert remaining(study.replace(raw=raw)) == ("warning", "samples", (raw.index[7],))


def test_a_factor_is_removed_with_controls_only_if_they_share_it():
    study = planted(CLASS, FACTOR)
    unshared = verdict_of(study.replace(controls=list(study.raw)[:50]), CENTRING).remaining
    assert (unshared.kind, unshared.action) == ("unexplained", "")
    assert "do not share" in unshared.text
    raw = study.raw.copy()
    raw.iloc[:, :50] += np.outer(FACTOR, np.random.default_rng(1).normal(size=50))
    study, recipe = remedied(study.replace(raw=raw, controls=list(raw)[:50]))
    assert (recipe.method, recipe.k, recipe.center_by) == ("naive", 1, ("batch",))
    assert remaining(study, recipe)[:2] == ("success", "biology")


def test_sex_is_recognised_from_its_genes():
    study = planted()
    markers = np.outer(OTHER, [-9, 9, 9, 9]) + study.raw.iloc[:, :4].to_numpy() / 4
    genes = dict(zip(["XIST", "RPS4Y1", "DDX3Y", "KDM5D"], markers.T, strict=True))
    study = study.replace(raw=study.raw.assign(**genes))
    assert remaining(study) == ("warning", "sex", ())
    assert cluster_driver(analysis_of(study), OTHER, blind=True).kind == "sex"
    assert remaining(*remedied(study))[1] == "noise"
    kept = study.replace(sheet=study.sheet.assign(sex=OTHER), keep="sex")
    assert cluster_driver(analysis_of(kept), OTHER, blind=True).kind == "biology"


def test_sequencing_depth_is_recognised_after_scaling():
    rng, depth = np.random.default_rng(0), np.geomspace(0.05, 5, N)[np.argsort(FACTOR)]
    study = planted()
    counts = rng.poisson(np.outer(depth, rng.lognormal(1, 1, GENES))).astype(float)
    raw = pd.DataFrame(counts, study.raw.index, study.raw.columns)
    study = study.replace(raw=raw, preparation=Preparation(transform="log_cpm"))
    assert remaining(study) == ("warning", "depth", ())
    assert remaining(*remedied(study))[1] != "depth"


def test_a_declared_subject_is_expected():
    patient = np.arange(N) // 2
    columns = {"class": CLASS, "batch": BATCH, "patient": [f"p{i}" for i in patient]}
    study = planted(CLASS, 2 * FACTOR[patient], roles={"subject": "patient"}, **columns)
    found = verdict_of(study, CENTRING).remaining
    assert (found.level, found.names, found.action) == ("info", ("patient",), "")
    assert "subjects in 'patient'" in texts(study, CENTRING, "roles")


def test_blind_drivers_do_not_see_the_label():
    analysis = analysis_of(planted(2 * CLASS))
    view = analysis.view(NONE)
    assert component_drivers(analysis, view)[0].kind == "biology"
    assert component_drivers(analysis, view, blind=True)[0].kind == "unexplained"
    assert cluster_driver(analysis, CLASS).kind == "biology"
    assert cluster_driver(analysis, CLASS, blind=True).kind == "unexplained"
    assert cluster_driver(analysis, (np.arange(N) < 2).astype(int)).names == ("s0", "s1")


def test_samples_that_still_group_by_batch_after_centring():
    interaction = 2 * (CLASS ^ BATCH)
    found = verdict_of(planted(interaction), CENTRING).batch
    assert (found.state, found.reason) == ("partly", "samples still group by 'batch'")
    assert "100% of samples, against 45%" in found.text
    assert verdict_of(planted(CLASS, 3 * BATCH), CENTRING).batch.level == "success"


@pytest.mark.parametrize(("ratio", "differ"), [(1, False), (1.1, False), (1.5, True)])
def test_batches_that_differ_in_spread(ratio, differ):
    study = planted(3 * BATCH, scale=np.where(BATCH, ratio, 1))
    assert batches_differ_in_spread(analysis_of(study).matrix, BATCH) == differ
    assert ("differ in spread" in verdict_of(study, CENTRING).batch.reason) == differ
    assert verdict_of(study, NONE.replace(method="combat")).batch.state == "yes"


def test_small_batches_do_not_seem_to_differ_in_spread():
    batch = np.repeat(np.arange(5), [1, 2, 3, 6, 12])
    assert not batches_differ_in_spread(analysis_of(planted(batch)).matrix, batch)


def test_what_holds_by_construction_gets_no_green_tick():
    study = planted(CLASS, 3 * BATCH, roles={"keep": "class"})
    for recipe in (CENTRING, LIMMA):
        found = verdict_of(study, recipe).biology
        assert (found.state, found.level) == ("yes", "info")
        assert "by construction" in found.reason
        assert "marker genes" in found.reason
    by_controls = NONE.replace(method="naive", k=1, all_controls=True)
    assert verdict_of(study, by_controls).biology.level == "success"


def test_the_variance_picture_recovers_what_was_planted():
    study = planted(2 * CLASS, 4 * BATCH, 2 * OTHER)
    table = diagnose(study, CENTRING).variance
    # An effect of size s on half the samples adds s² / 4 to the variance of seven genes in eight.
    parts = np.array([0.875, 3.5, 0.875, 1])
    assert list(table.index[[0, 1]]) == ["the biology ('class')", "the column 'batch'"]
    np.testing.assert_allclose(table["before"], parts / parts.sum(), atol=0.05)
    parts[1] = 0
    np.testing.assert_allclose(table["after"], parts / parts.sum(), atol=0.07)
    np.testing.assert_allclose(table.sum(), 1)


def test_separability_is_judged_on_the_model_that_is_fitted():
    row, column = np.divmod(np.arange(32) % 16, 4)
    square = (row + column) % 4
    roles = {"batch": ("row", "column"), "keep": "class"}
    study = planted(square, row, roles=roles, **{"class": square, "row": row, "column": column})
    assert not texts(study, LIMMA, "design")
    assert verdict_of(study, LIMMA).biology.state == "yes"
    assert "limma" in texts(study, CENTRING, "design")
    assert verdict_of(study, CENTRING).biology.state == "no"


def test_a_covariate_that_follows_the_label_is_not_taken_for_biology():
    rin = 2 * CLASS + FACTOR
    roles = {"covariates": "RIN", "keep": "class"}
    study = planted(rin, roles=roles, **{"class": CLASS, "batch": BATCH, "RIN": rin})
    diagnosis = diagnose(study, LIMMA)
    assert diagnosis.verdict.biology.state == "cannot tell"
    assert "'RIN'" in texts(study, LIMMA, "design")
    assert not any("keep the column" in finding.text for finding in diagnosis.findings)


def test_remedies_are_tried_only_when_the_findings_are_read(monkeypatch):
    tried = []
    monkeypatch.setattr(diagnosis_module, "remedy_for", lambda found, *_: tried.append(found))
    diagnosis = diagnose(planted(CLASS, 3 * BATCH), NONE)
    assert (diagnosis.verdict.level, tried) == ("warning", [])
    assert diagnosis.findings
    assert tried


def uneven(most, fewest, signal, seed):
    classes = np.repeat([0, 1, 0, 1], [most, fewest, fewest, most])
    columns = {"class": classes, "batch": np.repeat([0, 1], most + fewest)}
    return analysis_of(planted(signal * classes, seed=seed, roles={"keep": "class"}, **columns))


def test_the_held_out_error_does_not_leak_the_batch():
    def error(analysis):
        return held_out_error(analysis, analysis.held_out_clusters(LIMMA), 1)

    assert min(error(uneven(17, 3, 0, seed)).value for seed in range(4)) > 0.9
    assert error(uneven(17, 3, 1, 0)).value == pytest.approx(0, abs=0.02)
    assert error(uneven(5, 1, 0, 0)) is None


def test_batches_that_lack_a_class_still_get_the_worst_held_out_error():
    classes, batch = np.repeat([0, 1, 0, 2], [14, 6, 14, 6]), np.repeat([0, 1], 20)
    analysis = analysis_of(planted(**{"class": classes, "batch": batch}))
    assert held_out_error(analysis, batch + (np.arange(40) == 0) * 2, 2).value > 1.9
    assert held_out_error(analysis, classes, 2).value == pytest.approx(0)


def test_the_leukaemia_demo_shows_its_lineage_once_corrected():
    study = load_demo("all_leukaemia")
    assert remaining(study, NONE)[:2] == ("warning", "unexplained")
    assert remaining(study, NONE.replace(method="random", nu=0.3))[:2] == ("success", "biology")


def test_real_studies(shared):
    def study(name):
        return load_study(shared / "more_studies" / name)

    assert remaining(study("tgfb").replace(batch="file")) == ("warning", "column", ("batch",))
    for recipe in (NONE, CENTRING):
        assert remaining(study("fear_memory"), recipe) == ("warning", "samples", ("s006", "s011"))
    for name in ("cell_line_dda", "autism_lcl", "tgfb", "yeast_glucose", "stem_cells"):
        assert "still group by 'batch'" in verdict_of(study(name), CENTRING).batch.reason
