import tracemalloc

import numpy as np
import plotly.graph_objects as go
import pytest
from sklearn.metrics import adjusted_rand_score, silhouette_score

import ruvcore
from ruvcore import InputError, Recipe, Study, compare
from ruvcore.clustering.points import Points
from ruvcore.methods.registry import METHODS
from ruvcore.plots.comparison import controls_figure, gene_counts_figure, small_pca_figure
from ruvcore.plots.pca import Marking
from ruvcore.selection.comparison import best_of_each_method, settings_text, settings_to_share
from ruvcore.selection.evaluation import Evaluator, silhouette
from ruvcore.study import analysis_of


@pytest.fixture(scope="module")
def study():
    return Study.from_simulation(ruvcore.simulate(n_samples=30, n_genes=200, n_controls=40))


@pytest.fixture(scope="module")
def kept(study):
    return compare(study.replace(keep=("class",)), n_iter=0)


@pytest.fixture(scope="module")
def table(study):
    return compare(study, Recipe(n_genes=50, p=2), n_iter=2)


def test_every_method_is_there_with_and_without_iterations(table):
    assert table.query("n_iter == 0")["method"].tolist() == list(METHODS)
    iterable = [name for name, method in METHODS.items() if method.iterable]
    iterable.remove("pseudo_replicate")  # it needs biology to keep
    assert table.query("n_iter == 2")["method"].tolist() == iterable
    assert set(table["k"].dropna()) == {3}  # the paper's rule: three replicate differences
    assert table.query("method == 'random'")["nu"].tolist() == [0.001, 0.001]


@pytest.mark.filterwarnings("ignore::ruvcore.errors.RuvWarning")
def test_the_measures_match_a_direct_computation(study, table):
    batch = study.batch.iloc[:, 0]
    for row in table.dropna(subset="score").itertuples():
        corrected = study.correct(row.recipe)
        kept = corrected[corrected.var().nlargest(50).index]
        clusters = ruvcore.cluster(kept, 2)
        within = np.mean([kept.loc[list(pair)].var().sum() for pair in study.replicates])
        assert row.error == pytest.approx(ruvcore.clustering_error(study.label, clusters))
        assert row.ari == pytest.approx(adjusted_rand_score(study.label, clusters))
        assert row.label_silhouette == pytest.approx(silhouette_score(kept, study.label), abs=1e-7)
        assert row.batch_silhouette == pytest.approx(silhouette_score(kept, batch), abs=1e-7)
        assert row.replicate_agreement == pytest.approx(1 - within / kept.var().sum())
        assert row.removed_norm == pytest.approx(np.linalg.norm(study.data - corrected))


def test_with_biology_to_keep_the_methods_that_use_it_are_there_and_held_out(study, kept):
    told = kept[[recipe.sees_keep for recipe in kept["recipe"]]]
    assert told["method"].tolist() == ["pseudo_replicate", "batch", "known", "combat"]
    assert kept["error"].notna().all()
    assert kept["label_silhouette"].isna().tolist() == kept.index.isin(told.index).tolist()
    assert told["note"].str.contains("cross-validated").all()
    assert settings_text(study, told["recipe"].iloc[1], Recipe()) == "keeping the biology"


def test_a_kept_label_that_follows_the_batches_gets_no_rand_index():
    made = ruvcore.simulate(n_samples=30, n_genes=100, n_controls=0, signal=0, confounding=0.7)
    study = Study.from_simulation(made).replace(keep=("class",), replicates=())
    table = compare(study, n_iter=0).dropna(subset="score")
    assert table["ari"].isna().tolist() == [recipe.sees_keep for recipe in table["recipe"]]


def test_a_bare_study_lists_what_each_method_needs(study):
    bare = Study(study.data)
    table = compare(bare).set_index("method")
    assert list(table.index) == list(METHODS)
    assert table["score"].notna().tolist() == [name == "none" for name in METHODS]
    assert table["note"]["replicate"] == "Needs control genes and replicate samples."
    assert table[["error", "ari", "batch_silhouette", "replicate_agreement"]].isna().all(axis=None)
    every = compare(bare, n_iter=0, all_controls=True).dropna(subset="score")
    assert every["method"].tolist() == ["none", "naive", "random"]


def test_unlabelled_samples_are_left_out_of_the_label_measures(study):
    sheet = study.sheet.copy()
    sheet.loc[sheet.index[:7], study.setup.label] = None
    row = compare(study.replace(sheet=sheet), n_iter=0).iloc[0]
    clusters, label = ruvcore.cluster(study.data, 2)[7:], study.label[7:]
    assert row["ari"] == pytest.approx(adjusted_rand_score(label, clusters))
    assert row["label_silhouette"] == pytest.approx(silhouette_score(study.data[7:], label))


def test_a_grid_repeats_only_the_rows_that_it_changes(study):
    pin = Recipe(method="naive", k=1)
    table = compare(study, n_iter=0, pinned=[pin], all_controls=[False, True])
    counts = table.query("not pinned")["method"].value_counts()
    assert (counts["naive"], counts["combat"]) == (2, 1)
    assert table.query("pinned")["recipe"].tolist() == [pin, pin.replace(all_controls=True)]
    assert table.query("pinned")["removed_norm"].nunique() == 2


def test_choosing_by_the_error_or_the_score(study):
    shares = []
    paper = compare(study, n_iter=0)
    by_error = compare(study, n_iter=0, choose_by="error", progress=lambda s, _: shares.append(s))
    by_score = compare(study, n_iter=0, choose_by="score")
    assert shares == sorted(shares)
    assert not (by_error["error"] > paper["error"] + 1e-9).any()
    assert not (by_score["score"] < paper["score"] - 1e-9).any()
    assert (by_score["score"] > paper["score"]).any()
    blind = compare(study.replace(label=None), n_iter=0, choose_by="score")
    assert blind["recipe"].tolist() == by_score["recipe"].tolist()


def test_a_method_waits_until_all_its_candidates_are_measured(study):
    chosen = best_of_each_method(
        study, Recipe(), "score", 0, lambda recipes, _: [None] * len(recipes)
    )
    assert [r.method for r in chosen] == [
        n for n, method in METHODS.items() if not method.knob or "keep" in method.needs
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"choose_by": "error"}, "needs a label"),
        ({"choose_by": "luck"}, "must be one of"),
        ({"n_iter": -1}, "whole number"),
        ({"pinned": Recipe()}, "list of recipes"),
        ({"method": ["naive"]}, "every method"),
        ({"genes": [10]}, "'genes'.*setting"),
    ],
)
def test_bad_input(study, options, message):
    with pytest.raises(InputError, match=message):
        compare(study.replace(label=None), **options)


def test_a_row_names_the_settings_that_it_does_not_share(study):
    shared = Recipe(n_genes=50)
    assert settings_text(study, shared.replace(method="naive", k=2), shared) == "k = 2"
    assert "centring by batch" in settings_text(study, shared.replace(center_by=("batch",)), shared)
    pin = shared.replace(method="random", nu=0.1, n_iter=5, p=3, n_genes=None, all_controls=True)
    expected = "ν = 0.1, 5 iterations, all genes as controls, p: 3, most variable genes: all"
    assert settings_text(study, pin, shared) == expected


def test_centring_by_the_batch_is_a_method_and_not_shared(study):
    assert settings_to_share(study, Recipe(center_by=("batch",))).center_by == ()
    assert settings_to_share(study, Recipe(center_by=("class",))).center_by == ("class",)


def test_silhouettes_of_lone_samples_and_of_one_group():
    xy = np.random.default_rng(0).normal(size=(7, 2))
    points, groups = Points(xy, is_gram=False), np.array([0, 0, 0, 2, 2, 2, 5])
    assert silhouette(points, groups) == pytest.approx(silhouette_score(xy, groups))
    assert np.isnan(silhouette(points, np.zeros(7, dtype=int)))
    assert np.isnan(silhouette(points, np.arange(7)))


def test_a_large_silhouette_is_close_and_needs_no_square_matrix():
    rng = np.random.default_rng(0)
    groups = rng.integers(3, size=5000)
    xy = rng.normal(size=(5000, 4)) + 2 * groups[:, None]
    tracemalloc.start()
    found = silhouette(Points(xy, is_gram=False), groups)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2 * 8 / 4
    assert found == pytest.approx(silhouette_score(xy, groups), abs=0.02)


def test_the_figures_are_valid_and_keep_names_as_text(study):
    recipes = [Recipe(method="naive", k=k, n_iter=k, p=2) for k in (0, 1)]
    results = Evaluator(study).read_all(recipes, "view")
    names, samples = ["<b>a", "b"], study.data.index
    numbers = Marking.of(study.data.iloc[:, 0])
    view = analysis_of(study).view(recipes[0])
    pca, lines, stems = (
        go.Figure(figure.to_dict())
        for figure in (
            small_pca_figure(view, samples, numbers, None),
            gene_counts_figure(names, recipes, [9, None], [*results, None, None], measure="error"),
            controls_figure(names[:1], results, measure="error"),
        )
    )
    assert sum(len(trace.customdata) for trace in pca.data if trace.customdata is not None) == 30
    assert [trace.customdata for trace in lines.data] == [(0, 1), (2, 3)]
    assert [(t.name, t.line.dash) for t in lines.data] == [("&lt;b&gt;a", "solid"), ("b", "dot")]
    assert [trace.x[0] for trace in stems.data] == [result["error"] for result in results]
    assert stems.layout.yaxis.ticktext == ("&lt;b&gt;a",)


def test_the_real_metabolomics_study(shared):
    study = ruvcore.load_study(shared / "studies" / "uv_metabolomics")
    errors = compare(study, n_iter=0).set_index("method")["error"]
    assert errors[["none", "batch", "random"]].tolist() == pytest.approx([0.96, 0, 1], abs=0.01)
