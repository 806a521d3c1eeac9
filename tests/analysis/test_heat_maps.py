import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy import stats

from ruvcore import Preparation, Recipe, Setup, Study
from ruvcore.analysis.heat_maps import KINDS, caption, heat_map
from ruvcore.export.results import Result
from ruvcore.plots.heat_maps import heat_maps_before_after
from ruvcore.plots.pca import column_marking
from ruvcore.study import analysis_of


def heat_map_of(results, kind, side):
    recipe = results.recipe if side == "after" else Recipe()
    return heat_map(analysis_of(results.study).fit(recipe), kind)


@pytest.fixture(scope="module")
def results(reference):
    sheet = reference.samples.replace({"label": {"A": "<b>$a$"}})
    sheet.loc["s01", "label"] = None
    setup = Setup(controls=reference.controls, label="label", batch="batch")
    return Result(Study(reference.Y, sheet=sheet, setup=setup), Recipe(method="naive", k=3))


@pytest.mark.parametrize("side", ["before", "after"])
def test_the_cells_are_those_of_the_exported_matrix(results, side):
    Y = (results.study.data if side == "before" else results.corrected).to_numpy()
    heat = heat_map_of(results, "correlations", side)
    np.testing.assert_allclose(heat.values, np.corrcoef(Y[heat.samples.leaves]), atol=1e-12)
    heat = heat_map_of(results, "genes", side)
    assert set(heat.rows.leaves) == set(np.argsort(Y.var(axis=0))[-40:])
    z = stats.zscore(Y, ddof=1)[np.ix_(heat.samples.leaves, heat.rows.leaves)]
    np.testing.assert_allclose(heat.values, z.T, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_a_large_study_is_sampled_and_its_groups_are_gathered(kind):
    random, groups = np.random.default_rng(0), np.arange(230) % 2
    Y = pd.DataFrame(random.normal(size=(2, 60))[groups] * 3 + random.normal(size=(230, 60)))
    study = Study(Y.rename(index=str, columns=str))
    tree = heat_map_of(Result(study, Recipe(n_init=1)), kind, "before").samples
    assert len(set(tree.leaves)) == 200
    assert np.count_nonzero(np.diff(groups[tree.leaves])) == 1
    assert (tree.places.min(), tree.places.max(), tree.heights.max()) == (0, 199, 1)
    assert "200 of the 230 samples" in caption(kind, *Y.shape)


def test_gaps_stay_blank(reference):
    study = Study(reference.gappy, setup=Setup(preparation=Preparation(missing="keep")))
    heat = heat_map_of(Result(study), "genes", "after")
    gaps = study.raw[study.data.columns].isna().to_numpy()
    assert np.isnan(heat.values).any()
    assert (np.isnan(heat.values) == gaps[np.ix_(heat.samples.leaves, heat.rows.leaves)].T).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("values", [[[1], [2], [4]], [[1, 1], [2, 1], [4, 1]]])
def test_the_smallest_studies_are_drawn(values, kind):
    study = Study(pd.DataFrame(values, list("abc"), dtype=float).rename(columns=str))
    assert np.isfinite(heat_maps_before_after(study, Recipe(), kind).data[0].z).all()


@pytest.mark.parametrize("kind", KINDS)
def test_the_bars_follow_the_samples(results, kind):
    study = results.study
    drawn = heat_maps_before_after(study, results.recipe, kind)
    go.Figure(drawn.to_dict())  # validates it
    sheet = study.samples.loc[list(drawn.layout.xaxis.ticktext)]
    label, batch = (trace.text[0] for trace in drawn.data if trace.yaxis == "y2")
    assert list(batch) == [f"batch: {name}" for name in sheet["batch"]]
    assert set(label) == {"label: &lt;b&gt;$a$", "label: B", "label: unknown"}
    # Each cell has the colour that the PCA gives its sample.
    for name, bar in zip(
        ("label", "batch"), (t for t in drawn.data if t.yaxis == "y2"), strict=True
    ):
        marking = column_marking(study, name)
        codes = marking.codes[study.samples.index.get_indexer(sheet.index)]
        cells = [bar.colorscale[2 * cell][1] for cell in bar.z[0]]
        assert cells == [marking.colours[code] for code in codes]


def test_genes_are_named_by_their_symbols():
    ids = ["ENSG00000141510.3", "ENSG00000075624", "ENSG00000111640", "spike"]
    study = Study(pd.DataFrame(np.random.default_rng(0).normal(size=(4, 4)), list("abcd"), ids))
    figure = heat_maps_before_after(study, Recipe(), "genes", "after")
    assert set(figure.layout.yaxis.ticktext) == {"TP53", "ACTB", "GAPDH", "spike"}
