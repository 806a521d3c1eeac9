import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from ruvcore import GeneTest, Recipe, Setup, Study, SupervisedRandomAlpha, SupervisedRUV2
from ruvcore.differential import fit_gene_test
from ruvcore.export.gene_table import gene_labels
from ruvcore.plots.genes import found_figure, histogram_figure, values_figure, volcano_figure


@pytest.mark.parametrize("estimator", [SupervisedRUV2, SupervisedRandomAlpha])
def test_the_histogram_counts_each_gene_that_is_no_control(reference, estimator):
    table = estimator(reference.controls).fit(reference.Y, reference.samples["label"]).table_
    drawn = histogram_figure(table)
    assert drawn.data[0].y.sum() == 110
    assert len(go.Figure(drawn.to_dict()).layout.shapes) == ("p" in table)


def fit(reference, **choices):
    Y = reference.Y.rename(columns={"g149": "ENSG00000141510", "g150": "<b>"}).assign(flat=1.0)
    study = Study(Y, sheet=reference.samples, setup=Setup(controls=reference.controls))
    fitted = fit_gene_test(study, GeneTest(column="label", **choices), Recipe())
    return fitted.fit.table, fitted, gene_labels(study.genes)


@pytest.mark.parametrize("method", ["ruv2", "gls"])
def test_each_point_of_the_volcano_names_its_gene(reference, method):
    table, *rest = fit(reference, method=method, k=3, fdr=0.1, min_log2_fold_change=1)
    *kinds, ring = go.Figure(volcano_figure(table, *rest, 149).to_dict()).data
    assert list(ring.text) == ["&lt;b&gt;"]
    assert list(volcano_figure(table, *rest, 148).data[-1].text) == ["TP53"]
    for drawn in volcano_figure(table, *rest, 150).data:
        np.testing.assert_allclose(drawn.x, table["beta"].iloc[list(drawn.customdata)], rtol=1e-6)
    if "p" in table:
        up = (table["p_adjusted"] < 0.1) & (table["beta"] > 1)
        assert kinds[2].name == f"Up ({up.sum()})"


def test_a_large_volcano_drops_only_hidden_points(reference):
    t = np.random.default_rng(0).normal(size=60_000)
    table = pd.DataFrame({"beta": t / 3, "t": t})
    drawn = volcano_figure(table, fit(reference)[1], table.index.to_series(), 0).data[0]
    assert len(drawn.x) < 2000
    assert {t.argmin(), t.argmax()} <= set(drawn.customdata)


@pytest.mark.parametrize("x", [list("abab"), [1.5, 2.0, 7.0, 3.0]])
def test_the_other_figures_are_valid(x):
    values = pd.DataFrame({"measured": [1, 2, np.nan, 4], "adjusted": [2, 2, np.nan, 3]})
    drawn = values_figure(values, "g", pd.Series(x, name="x"), pd.Series(list("ppqq"), name="run"))
    assert [trace.showlegend for trace in go.Figure(drawn.to_dict()).data] == [1, 1, 0, 0]
    curve = go.Figure(found_figure({0: 5, 2: 9, 1: 7}, 1, 1).to_dict())
    assert (curve.data[0].y, curve.data[1].y, curve.layout.shapes[0].x0) == ((5, 7, 9), (7,), 1.5)


def test_long_names_leave_room_for_the_points_and_stay_apart():
    x = pd.Series(["type 2 diabetes <mellitus>", "type 2 diabetes <mellitus> & fatty liver"] * 2)
    values = pd.DataFrame({"measured": [1.0, 2.0, 3.0, 4.0]})
    layout = values_figure(values, "P01911;" * 500, x.rename("disease"), None).layout
    assert set(layout.xaxis.ticktext) == {"type 2 diab…&lt;mellitus&gt;", "type 2 diab…atty liver"}
    assert layout.yaxis.title.text == "P01911;P019…11;P01911;"
