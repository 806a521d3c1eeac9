import tracemalloc

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy import linalg, stats

from ruvcore import InputError, NaiveRUV2, Recipe, Setup, Study, diagnose, simulate
from ruvcore.core import one_hot
from ruvcore.core.model import Comparison
from ruvcore.methods.registry import METHODS
from ruvcore.plots.diagnostics import cluster_figure, gene_figure, report_figures, rle_figure
from ruvcore.preprocessing.gene_ids import GeneIndex
from ruvcore.study import analysis_of

NAIVE = Recipe(method="naive", k=2, n_init=5)


def simulated(**design):
    sizes = {"n_samples": 30, "n_genes": 150, "n_controls": 40}
    return Study.from_simulation(simulate(**sizes | design))


@pytest.fixture(scope="module")
def study():
    return simulated(n_classes=3, control_quality=0.5)


@pytest.fixture(scope="module")
def diagnosis(study):
    return diagnose(study, NAIVE)


def every_figure(diagnosis):
    """Every figure of the page and the report, validated by Plotly."""
    gene = diagnosis.changes.index[0]
    figures = [figure for _, figure in report_figures(diagnosis)]
    figures.append(gene_figure(diagnosis, gene, None, None))
    for column in diagnosis.study.samples:
        figures += [rle_figure(diagnosis, column), cluster_figure(diagnosis, column)]
        figures.append(gene_figure(diagnosis, gene, column, column))
    return [go.Figure(figure.to_dict()) for figure in figures if figure is not None]


def test_rle_and_one_gene(study, diagnosis):
    gene = study.data.columns[5]
    for side, data in {"before": study.data, "after": study.correct(NAIVE)}.items():
        expected = (data - data.median()).quantile([0.05, 0.25, 0.5, 0.75, 0.95], axis=1).T
        np.testing.assert_allclose(diagnosis.rle[side], expected, atol=1e-6)
        np.testing.assert_allclose(diagnosis.gene(gene)[side], data[gene])
    lost = study.data.var() - study.correct(NAIVE).var()
    pd.testing.assert_series_equal(diagnosis.changes, lost.sort_values(ascending=False))


def test_scree(study, diagnosis):
    data = study.data - study.data.mean()
    differences = [data.loc[a] - data.loc[b] for a, b in study.replicates]
    for name, values in {"controls": data[study.controls], "replicates": differences}.items():
        squares, shares = linalg.svdvals(values) ** 2, diagnosis.scree[name].dropna()
        np.testing.assert_allclose(shares, (squares / squares.sum())[squares > 1e-9])


def test_the_papers_two_control_figures(study, diagnosis):
    data, X = study.data - study.data.mean(), pd.get_dummies(study.label).to_numpy(float)[:, 1:]
    X = X - X.mean(axis=0)
    by_gene = [np.cos(linalg.subspace_angles(X, data[[gene]]).min()) for gene in data]
    np.testing.assert_allclose(diagnosis.gene_associations["correlation"], by_gene)
    assert list(data.columns[diagnosis.gene_associations["control"]]) == study.controls
    parts = {"controls": data[study.controls], "others": data.drop(columns=study.controls)}
    for name, part in parts.items():
        U = linalg.svd(part)[0]
        expected = [np.cos(linalg.subspace_angles(X, U[:, :k]).min()) for k in range(1, 30)]
        np.testing.assert_allclose(diagnosis.canonical_correlations[name], expected, atol=1e-8)
    exact = np.sqrt(stats.beta.ppf(0.95, 1, 27 / 2))
    assert diagnosis.canonical_correlations.loc[1, "chance"] == pytest.approx(exact, abs=0.08)


def test_associations_and_clusters(study, diagnosis):
    W = NaiveRUV2(study.controls, k=2).fit(study.data).W_
    r2 = np.corrcoef(W[:, 0], study.batch["batch"] == "batch 1")[0, 1] ** 2
    chance, table = stats.beta.ppf(0.95, 1 / 2, 28 / 2), diagnosis.associations
    assert table.loc["batch", ("W", "W1")] == pytest.approx((r2 - chance) / (1 - chance))
    assert table.loc["batch", ("before", "PC1")] > 0.8 > 0.1 > table.loc["batch", "after"].max()
    counts = diagnosis.clusters("class")
    for side in ("before", "after"):
        assert counts[side].sum(axis=1).to_dict() == study.label.value_counts().to_dict()


@pytest.mark.parametrize("n_levels", [2, 10, 30, 55])
def test_many_levels_are_not_flattered(n_levels):
    noise = np.random.default_rng(0).normal(size=(60, 2000))
    shares = Comparison(one_hot(np.arange(60) % n_levels)).association(noise)
    assert np.mean(shares > 0) == pytest.approx(0.05, abs=0.015)
    assert shares.mean() < 0.025


def test_a_measurement_is_a_slope_unless_it_is_declared_to_be_groups():
    study = simulated(n_samples=12, n_hidden=0, n_batches=2, replicate_coverage=0)
    score = analysis_of(study).view(Recipe()).scores[:, 0]
    # Six doses that follow the first component, but not in a straight line.
    dose = np.argsort(np.argsort(score)) // 2
    dose = np.array([1.5, 3.5, 5.5, 4.5, 2.5, 0.5])[dose]
    study = study.replace(sheet=study.sheet.assign(age=score, dose=dose, id=study.sheet.index))
    table = diagnose(study, Recipe()).associations["before", "PC1"]
    assert table["age"] == pytest.approx(1)
    assert table["dose"] == 0
    assert "id" not in table
    groups = diagnose(study.replace(groups="dose"), Recipe()).associations["before", "PC1"]
    assert groups["dose"] > 0.8


def test_a_comparison_within_batches_is_the_two_way_f_test():
    rng = np.random.default_rng(0)
    label, batch, y = rng.integers(-1, 3, 50), rng.integers(-1, 4, 50), rng.normal(size=(50, 1))
    known = (label >= 0) & (batch >= 0)
    small = np.eye(4)[batch[known]]
    large = np.hstack([small, np.eye(3)[label[known], 1:]])
    left = [np.linalg.lstsq(X, y[known])[1] for X in (small, large)]
    df = known.sum() - 6
    expected = stats.f.sf((left[0] - left[1]) / 2 / (left[1] / df), 2, df)
    terms = [np.where(codes[:, None] < 0, np.nan, one_hot(codes)) for codes in (label, batch)]
    assert Comparison(*terms).effect(y).p == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_every_method(study, method):
    diagnosis = diagnose(study.replace(keep="class"), Recipe(method=method, n_init=5))
    assert ("pseudo-replicates" in diagnosis.scree) == (method == "pseudo_replicate")
    assert ("W" in diagnosis.associations) == METHODS[method].iterable
    assert diagnosis.convergence is None
    assert len(report_figures(diagnosis)) == 8


def test_iterations(study):
    seen = []
    recipe = NAIVE.replace(n_iter=4, p=2, update_every=2)
    diagnosis = diagnose(study, recipe, progress=lambda share, text: seen.append(text))
    assert diagnosis.convergence["W_updated"].tolist() == [False, False, True, False]
    assert {"Iteration 4 of 4", "Checking the biology"} <= set(seen)
    assert len(every_figure(diagnosis)) == 19


@pytest.mark.parametrize(
    ("changes", "recipe", "absent"),
    [
        ({"label": None}, NAIVE, {"gene_associations"}),
        ({"batch": (), "replicates": ()}, NAIVE, set()),
        ({"controls": ()}, Recipe(method="batch"), {"gene_associations"}),
        ({"controls": ()}, NAIVE.replace(all_controls=True), set()),
        (
            {"sheet": pd.DataFrame(), "setup": Setup()},
            Recipe(),
            {"scree", "associations", "gene_associations"},
        ),
    ],
)
def test_a_study_that_lacks_something(study, changes, recipe, absent):
    diagnosis = diagnose(study.replace(**changes), recipe)
    tables = ("scree", "associations", "gene_associations")
    assert {name for name in tables if getattr(diagnosis, name) is None} == absent
    assert every_figure(diagnosis)


@pytest.mark.parametrize(("n_samples", "n_genes"), [(3, 2), (4, 30), (8, 3), (140, 12)])
def test_awkward_studies_and_names(n_samples, n_genes):
    rng, i = np.random.default_rng(0), np.arange(n_samples)
    data = pd.DataFrame(rng.normal(size=(n_samples, n_genes))).rename(
        index="<i>{}".format, columns="<i>{}".format
    )
    sheet = pd.DataFrame(
        {
            "<i>label": np.where(i == 2, None, np.where(i % 2, "<i>a", "<i>b")),
            "before": np.where(i == 1, None, (i * 2 // n_samples).astype(str)),
            "id": data.index,
            "age": (i * 1.5).astype(str),
            "same": "x",
            "empty": None,
        },
        data.index,
    )
    setup = Setup(
        controls=["<i>0"], label="<i>label", batch=["before"], pairs=[tuple(data.index[:2])]
    )
    study = Study(data.assign(flat=1.0), sheet=sheet, setup=setup)
    for figure in every_figure(diagnose(study, NAIVE.replace(k=1))):
        assert "<i>" not in str(figure.to_dict())
    for changes in (
        {"label": "id"},
        {"batch": ["id"]},
        {"batch": ["empty"]},
        {"controls": ["flat"]},
    ):
        assert report_figures(diagnose(study.replace(**changes), Recipe(n_init=2)))


def test_a_tall_study_needs_no_matrix_of_samples():
    study = simulated(n_samples=6000, n_genes=60, n_controls=20, replicate_coverage=0.9)
    analysis_of(study).view(NAIVE), analysis_of(study).view(NAIVE.uncorrected())
    tracemalloc.start()
    diagnosis = diagnose(study, NAIVE)
    tables = diagnosis.scree, diagnosis.associations, diagnosis.canonical_correlations
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert all(table is not None for table in tables)
    assert peak < 6000**2 * 8 / 10
    assert len(go.Figure(rle_figure(diagnosis, "batch").to_dict()).to_json()) < 1_000_000


def test_bad_input(study, diagnosis):
    with pytest.raises(InputError, match="takes a Study"):
        diagnose(study.data)
    with pytest.raises(InputError, match="takes a Recipe"):
        diagnose(study, "naive")
    with pytest.raises(InputError, match="needs negative control genes"):
        diagnose(study.replace(controls=()), NAIVE)
    with pytest.raises(InputError, match="no gene 'nope'"):
        diagnosis.gene("nope")
    with pytest.raises(InputError, match="column must be one of"):
        diagnosis.clusters("nope")


def test_genes_are_found_by_id_or_annotation():
    index = GeneIndex(pd.DataFrame({"symbol": ["TP53BP1", "TP53", None]}, ["a", "b", "=c(1)"]))
    assert list(index.find(" tp53 ")) == ["b", "a"]
    assert list(index.find("c(")) == ["=c(1)"]
    assert list(index.find("none")) == []
    assert list(GeneIndex(pd.DataFrame(index=["x1", "y"])).find("X")) == ["x1"]
