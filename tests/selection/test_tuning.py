import numpy as np
import plotly.graph_objects as go
import pytest

import ruvcore
from ruvcore import InputError, Recipe, Study, sweep
from ruvcore.plots.tuning import curve_figure, heat_map_figure, parts_figure
from ruvcore.selection.evaluation import Evaluation, Evaluator, best
from ruvcore.selection.suggestion.score_parts import SCORE_PARTS
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.selection.tuning import combinations, path, tunable
from ruvcore.study import analysis_of

NAIVE = Recipe(method="naive", k=1)


@pytest.fixture(scope="module")
def study():
    return Study.from_simulation(ruvcore.simulate(n_samples=30, n_genes=200, n_controls=40))


def validated(figure):
    return go.Figure(figure.to_dict())


def test_each_row_is_what_the_estimator_gives(study):
    table = sweep(study, NAIVE, k=np.arange(3), n_genes=[20, None])
    assert table["k"].tolist() == [0, 0, 1, 1, 2, 2]
    assert table["n_genes"].isna().tolist() == [False, True] * 3
    for row in table.itertuples():
        corrected = ruvcore.NaiveRUV2(study.controls, k=row.k).fit_transform(study.data)
        clusters = ruvcore.cluster(corrected, 2, n_genes=row.recipe.n_genes)
        assert row.error == pytest.approx(ruvcore.clustering_error(study.label, clusters))
        assert row.error_low <= row.error <= row.error_high
        left = corrected.var().sum() / study.data.var().sum()
        assert row.variance_removed == pytest.approx(1 - left)
        np.testing.assert_allclose(study.correct(row.recipe), corrected)
    assert table["error"].max() > 0.9
    assert table["error"].min() == 0


def test_the_scores_are_suggests_and_ignore_the_label(study):
    table = sweep(study, NAIVE, k=[1, 2])
    expected = Scorer(analysis_of(study)).score(NAIVE.replace(n_clusters=2))
    for name in ("score", *SCORE_PARTS):
        assert table[name][0] == pytest.approx(expected[name], nan_ok=True)
    blind = sweep(study.replace(label=None), NAIVE, k=[1, 2])
    assert list(blind) == list(table)
    assert blind["error"].isna().all()
    np.testing.assert_allclose(blind["score"], table["score"])


def test_without_a_grid_the_strength_runs_from_mild_to_strong(study):
    for method, knob in (("naive", "k"), ("random", "nu")):
        table = sweep(study, Recipe(method=method))
        assert table.columns[0] == knob
        assert len(table) > 8
        assert table["variance_removed"].is_monotonic_increasing


def test_iterations_are_swept_with_progress(study):
    calls = []
    recipe = Recipe(method="random", nu=0.01, p=2, l1=1.0)
    table = sweep(study, recipe, n_iter=[0, 1, 3], progress=lambda *call: calls.append(call))
    assert table["n_iter"].tolist() == [0, 1, 3]
    assert table["variance_removed"].nunique() == 3
    assert all(0 <= share <= 1 for share, _ in calls)
    assert any("Iteration 3 of 3" in text for _, text in calls)


def test_a_row_that_cannot_run_says_why(study):
    assert "removes all the variation" in sweep(study, NAIVE, k=[1, 500])["note"][1]
    table = sweep(study.replace(batch=()), NAIVE, method=["replicate", "combat"], k=500)
    assert "500" in table["note"][0]
    assert table["note"][1] == "Needs a batch column."
    assert table["error"].isna().tolist() == table["k"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("recipe", "grid", "message"),
    [
        (NAIVE, {"kk": [1]}, "'kk'.*setting"),
        (NAIVE, {"k": []}, "no values"),
        (NAIVE, {"k": [-1]}, "whole number"),
        (NAIVE, {"nu": [0.1]}, "no effect"),
        (Recipe(method="batch"), {}, "no k or ν"),
        (Recipe(method="replicate"), {}, "Needs replicate samples"),
        ("naive", {}, "must be a Recipe"),
    ],
)
def test_bad_input(study, recipe, grid, message):
    with pytest.raises(InputError, match=message):
        sweep(study.replace(replicates=()), recipe, **grid)


def test_a_correction_that_adds_variance_says_so():
    study = Study.from_simulation(ruvcore.simulate(n_genes=200, n_controls=6))
    row = sweep(study, Recipe(method="replicate"), k=6).iloc[0]
    left = study.correct(row["recipe"]).var().sum() / study.data.var().sum()
    assert row["variance_removed"] == pytest.approx(1 - left)
    assert "raises the variance" in row["note"]


def test_a_table_is_no_study(study):
    with pytest.raises(InputError, match="must be a Study"):
        sweep(study.data)


def test_paths_hold_the_recipes_own_value_and_stay_in_range(study):
    assert path(study, Recipe(method="replicate", k=1), "k") == [0, 1, 2, 3]
    assert path(study, NAIVE, "k")[-1] == 15
    assert 13 in path(study, NAIVE.replace(k=13), "k", few=True)
    assert 0.033 in path(study, Recipe(method="random", nu=0.033), "nu")
    assert path(study, Recipe(method="random"), "k")[-1] is None
    assert path(study, Recipe(method="known", nu=0.1), "nu")[-1] == 0
    assert path(study, NAIVE.replace(n_genes=33), "n_genes") == [20, 33, 50, 100, None]
    assert path(study, NAIVE.replace(n_genes=999), "n_genes") == [20, 50, 100, None]


def test_there_is_always_something_to_tune(study):
    assert tunable(study, NAIVE) == NAIVE
    assert tunable(study, Recipe(method="combat")).method == "naive"
    assert tunable(study.replace(controls=()), NAIVE).method == "known"
    assert tunable(study.replace(controls=(), batch=()), Recipe()).all_controls
    assert not tunable(study, NAIVE.replace(use_keep=True, center_by=("batch",))).sees_keep


def test_the_best_of_equals_is_the_first():
    results = [
        None,
        Evaluation(),
        *(Evaluation({"error": e, "score": e}) for e in (1, 1e-16, 0, 1)),
    ]
    assert (best(results, "error"), best(results, "score")) == (3, 2)
    assert best(results[:2], "error") is None


def test_curves_are_valid_and_mark_the_current_setting(study):
    results = [*Evaluator(study).read_all(combinations(NAIVE, {"k": [0, 1]}), "score"), None]
    options = {"measure": "error", "before": results[0], "current": 1}
    figure = validated(curve_figure("k", [0, 1, 2], results, **options))
    (error,) = figure.select_traces({"name": "Clustering error"})
    assert error.y == (results[0]["error"], results[1]["error"], None)
    assert error.customdata == (0, 1, 2)
    assert figure.layout.shapes[0].x0 < 1 < figure.layout.shapes[0].x1
    validated(curve_figure("nu", [1.0, 0.1], [None, Evaluation()], measure="score"))


@pytest.mark.parametrize("measure", ["error", "score"])
def test_each_cell_of_a_heat_map_has_its_own_marker(study, measure):
    ks, genes = [0, 1, 2], [20, None]
    recipes = combinations(NAIVE, {"k": ks, "n_genes": genes})
    results = Evaluator(study).read_all(recipes, "score")
    figure = validated(heat_map_figure("k", ks, genes, results, measure=measure, current=3))
    heat, markers = figure.data[:2]
    assert len(markers.x) == 6
    for x, y, i in zip(markers.x, markers.y, markers.customdata, strict=True):
        assert (recipes[i].k, recipes[i].n_genes) == (ks[x], genes[y])
        assert heat.z[y][x] == results[i][measure]
    validated(heat_map_figure("k", ks, genes, [None] * 6, measure=measure))


def test_the_parts_of_the_score_have_a_figure_of_their_own(study):
    results = Evaluator(study).read_all(combinations(NAIVE, {"k": [0, 1]}), "score")
    parts = validated(parts_figure("k", [0, 1], results))
    assert parts.data[0].y == tuple(result["recognition"] for result in results)
    assert len(parts.data) == len(SCORE_PARTS) + 1


def test_a_correction_that_is_told_the_label_is_swept_on_hidden_samples():
    made = ruvcore.simulate(n_samples=24, n_genes=200, signal=0, replicate_coverage=0)
    study = Study.from_simulation(made).replace(keep=("class",))
    recipe = Recipe(method="naive", all_controls=True, use_keep=True)
    row = sweep(study, recipe, k=10).iloc[0]
    assert (
        ruvcore.clustering_error(study.label, ruvcore.cluster(study.correct(row.recipe), 2)) < 0.3
    )
    assert row.error == analysis_of(study).error(row.recipe).value > 0.7
    assert "cross-validated" in row.note
