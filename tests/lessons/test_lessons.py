"""Every claim that the Learn page makes, at the slider positions that it names."""

import inspect
from functools import cache
from unittest import mock

import numpy as np
import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest

from ruvcore import InputError, Study, clustering_error, load_demo, simulate
from ruvcore.lessons import experiments
from ruvcore.lessons.ranking import distance, rank_methods
from ruvcore.methods.registry import METHODS
from ruvcore.plots.lessons import ranking_figure
from ruvcore.ui.common import shell
from ruvcore.ui.learn.course import LESSONS
from ruvcore.ui.learn.simulator import SLIDERS, SWITCHES

ALL_SLIDERS = [slider for sliders in SLIDERS.values() for slider in sliders]
# The page shows the first.
seeds = pytest.mark.parametrize("seed", range(4))


@seeds
def test_the_table_is_the_sum_of_its_parts_and_controls_hold_no_biology(seed):
    parts = experiments.parts(seed=seed)
    np.testing.assert_allclose(parts.Y, parts.signal + parts.unwanted + parts.noise, atol=1e-12)
    assert parts.noise.std() == pytest.approx(0.3, rel=0.2)
    assert not parts.signal[:, -parts.n_controls :].any()
    assert parts.unwanted[:, -parts.n_controls :].all()


@seeds
def test_pc1_follows_the_largest_part(seed):
    start, raised = experiments.parts(seed=seed), experiments.parts(unwanted=2, seed=seed)
    assert start.first_component["class"] > 0.9 > 0.1 > start.first_component["batch"]
    assert raised.first_component["batch"] > 0.9 > 0.1 > raised.first_component["class"]
    np.testing.assert_array_equal(start.signal, raised.signal)


@seeds
@pytest.mark.parametrize("angle", [0, 15, 30, 45, 90])
def test_projection_takes_all_of_w_and_the_biology_along_it(angle, seed):
    _, projection, ridge = experiments.two_samples(angle=angle, seed=seed).outcomes
    assert projection.unwanted_left == pytest.approx(0, abs=1e-12)
    assert projection.biology_kept == pytest.approx(np.sin(np.radians(angle)) ** 2, abs=1e-12)
    assert ridge.unwanted_left == pytest.approx(1 / 3)
    assert (ridge.biology_kept > projection.biology_kept) == (angle <= 45)


@seeds
def test_the_ridge_keeps_a_third_when_x_is_w(seed):
    ridge = experiments.two_samples(angle=0, nu=0.5, seed=seed).outcomes[2]
    assert ridge.biology_kept == pytest.approx(1 / 3)


def test_the_leukaemia_lineages_need_some_correction_but_not_much():
    shown = experiments.too_much(k=10)
    errors, _ = shown.curve
    assert errors[0] > 0.9
    assert errors[1:8] == pytest.approx([0] * 7, abs=1e-12)
    assert min(errors[10:]) > 0.6
    assert shown.outcomes[0].error == errors[10]
    assert (len(shown.outcomes[0].classes), len(load_demo().controls)) == (128, 67)


@seeds
def test_confounding_defeats_centring_but_not_replicates(seed):
    balanced = experiments.confounded(seed=seed)
    assert len(balanced.links) == 2
    for outcome in balanced.outcomes[1:]:
        assert outcome.biology_kept > 0.95
        assert outcome.error == 0
    _, centring, replicates = experiments.confounded(confounding=1.0, seed=seed).outcomes
    assert centring.biology_kept < 0.15
    assert centring.error > 0.9
    assert replicates.biology_kept > 0.9
    assert replicates.unwanted_left < 0.2
    assert replicates.error == 0


@seeds
def test_bad_controls_defeat_naive_ruv_but_not_replicates(seed):
    good = experiments.bad_controls(seed=seed).outcomes[1]
    _, naive, replicates = experiments.bad_controls(leak=0.5, seed=seed).outcomes
    gentle = experiments.bad_controls(leak=0.5, k=1, seed=seed).outcomes[1]
    assert naive.biology_kept < 0.15
    assert naive.error > 0.9
    for outcome in (good, replicates, gentle):
        assert outcome.biology_kept > 0.9
        assert outcome.unwanted_left < 0.1
        assert outcome.error == 0


@seeds
def test_replicates_remove_only_the_batches_that_they_link(seed):
    within = experiments.links(first=0, seed=seed)
    assert within.batches.to_numpy()[within.links].tolist() == [["batch 1"] * 2] * 3
    assert within.outcomes[1].unwanted_left > 0.95

    for first in (1, 3):
        some = experiments.links(first=first, seed=seed)
        pc1 = some.outcomes[1].points[:, 0]
        one, two, three = (pc1[some.batches == f"batch {i}"].mean() for i in (1, 2, 3))
        assert abs(one - two) < 0.15 * abs(one - three)
        assert some.outcomes[1].error > 0.9

        chain = experiments.links(first=first, second=1, seed=seed)
        assert ["batch 1", "batch 3"] not in chain.batches.to_numpy()[chain.links].tolist()
        assert chain.outcomes[1].unwanted_left < 0.15
        assert chain.outcomes[1].error == 0


@seeds
def test_iterating_restores_biology_or_protects_the_batch(seed):
    _, once, iterated = experiments.iterating(n_iter=10, seed=seed).outcomes
    assert once.biology_kept < 0.7
    assert iterated.biology_kept > 0.95
    assert iterated.unwanted_left < 0.15
    assert iterated.error == 0

    before, once, iterated = experiments.iterating(n_iter=10, nu=1, seed=seed).outcomes
    assert once.error == pytest.approx(before.error)  # the first clusters are still the batches
    assert once.unwanted_left < 0.55
    assert iterated.unwanted_left > 0.85


@seeds
def test_keeping_invents_groups_that_do_not_survive_hiding(seed):
    assert min(outcome.error for outcome in experiments.invented(seed=seed).outcomes) > 0.7
    nothing, kept, shuffled = experiments.invented(majority=17, seed=seed).outcomes
    assert nothing.error > 0.7
    assert kept.error == shuffled.error == 0
    assert min(kept.held_out, shuffled.held_out) > 0.4
    _, kept, shuffled = (real := experiments.invented(majority=17, signal=0.6, seed=seed)).outcomes
    assert kept.held_out == 0
    assert shuffled.held_out > 0.4
    assert clustering_error(real.outcomes[0].classes, real.batches) == pytest.approx(0.51)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.short)
def test_each_figure_is_valid_at_the_ends_of_its_sliders(lesson):
    assert 1 <= len(lesson.sliders) <= 2
    defaults = inspect.signature(lesson.compute).parameters
    assert all(defaults[slider.name].default in slider.steps for slider in lesson.sliders)
    for end in (0, -1):
        result = lesson.compute(**{slider.name: slider.steps[end] for slider in lesson.sliders})
        for panel in lesson.draw(result).panels:
            checked = go.Figure(panel.to_dict())
            assert "nan" not in " ".join(note.text for note in checked.layout.annotations)


@cache
def results(**design):
    return rank_methods(simulate(n_genes=500, signal_share=0.2, **design))


def test_distance_is_zero_for_the_truth_and_one_for_nothing():
    truth = simulate(n_classes=3).signal.to_numpy()
    assert distance(truth, truth, 2) == pytest.approx(0, abs=1e-9)
    assert distance(truth / 4, truth, 2) == pytest.approx(0.75)
    assert distance(0 * truth, truth, 2) == pytest.approx(1)


def test_the_ranking_has_every_method_and_its_settings_give_its_distances():
    simulation, found = simulate(n_genes=500, signal_share=0.2), results()
    assert {entry.best.method for entry in found.entries} == set(METHODS) - {"pseudo_replicate"}
    assert any(entry.best.n_iter for entry in found.entries)
    assert found.entries[-1].best.method == "none"
    assert found.entries[0].distance == pytest.approx(found.ideal, abs=0.1)
    for entry in found.entries:
        corrected = Study.from_simulation(simulation).correct(entry.best).to_numpy()
        u, s, vt = np.linalg.svd(corrected - corrected.mean(axis=0), full_matrices=False)
        gap = np.linalg.norm(s[0] * np.outer(u[:, 0], vt[0]) - simulation.signal)
        assert entry.distance == pytest.approx(gap / np.linalg.norm(simulation.signal))
        assert entry.distance <= entry.at_default
    assert len(go.Figure(ranking_figure(found).to_dict()).data) == 3


def test_batch_methods_cannot_see_hidden_factors():
    def centring(found):
        return next(entry.distance for entry in found.entries if entry.best.method == "batch")

    assert centring(results()) > 1
    assert centring(results(n_hidden=0)) < 0.4


def test_methods_that_cannot_run_are_named():
    found = results(n_controls=0, replicate_coverage=0, counts=True)
    ranked = {entry.best.method for entry in found.entries}
    assert ranked >= {"none", "batch", "known", "combat"}
    assert ranked == {n for n, m in METHODS.items() if not {"controls", "replicates"} & {*m.needs}}
    assert len(found.absent) == len(METHODS) - len(ranked) - 1  # pseudo-replicates are never tried
    assert len(go.Figure(ranking_figure(found).to_dict()).data) == 2
    with pytest.raises(InputError, match="no biology"):
        results(signal=0)


def test_the_panel_has_every_slider_of_the_simulator():
    defaults = inspect.signature(simulate).parameters
    assert {slider.name for slider in ALL_SLIDERS} == set(defaults) - set(SWITCHES)
    assert all(isinstance(defaults[name].default, bool) for name in SWITCHES)
    assert all(defaults[slider.name].default in slider.steps for slider in ALL_SLIDERS)


@pytest.mark.parametrize("end", [0, -1])
def test_the_ranking_runs_at_the_ends_of_the_sliders(end):
    design = {slider.name: slider.steps[end] for slider in ALL_SLIDERS} | {
        "n_samples": 12,
        "n_genes": 500,
    }
    assert all(np.isfinite(entry.distance) for entry in rank_methods(simulate(**design)).entries)


def test_the_simulator_asks_before_it_replaces_a_visitors_own_study():
    def script(study):
        from ruvcore.ui.common import state
        from ruvcore.ui.learn.simulator import simulator

        if not state.started():
            state.set_study(study)
        simulator()

    own = Study(simulate(n_genes=200).data, title="Mine")
    with mock.patch.object(shell, "link"), mock.patch.object(shell, "go") as went:
        app = AppTest.from_function(script, args=(own,), default_timeout=60).run()
        app.button[0].click().run()
    assert not app.exception
    assert [button.label for button in app.button][1:] == ["Keep my study", "Replace it"]
    assert app.session_state["work"].study is own
    went.assert_not_called()
