import json

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy.spatial import Delaunay

from ruvcore import Recipe, Setup, Study
from ruvcore.plots.pca import (
    CLUSTER,
    NOTHING,
    Marking,
    PlotOptions,
    cluster_outlines,
    pca_before_after,
    pca_figure,
)
from ruvcore.plots.style import MANY_POINTS


def drawn(column, **options):
    scores = np.random.default_rng(0).normal(size=(len(column), 2))
    samples = pd.Index([f"<i>s{i}</i>" for i in range(len(column))])
    colours = Marking.of(pd.Series(column, name="<b>", dtype=object))
    figure = pca_figure(scores, np.array([0.5, 0.25]), samples, colours=colours, **options)
    go.Figure(figure.to_dict())  # validates it
    return json.loads(figure.to_json())


def legends(figure):
    """The keys under the title of each legend."""
    found = {}
    for trace in figure["data"]:
        if trace["showlegend"]:
            title = figure["layout"][trace["legend"]]["title"]["text"]
            found.setdefault(title, {})[trace["name"]] = trace["marker"]
    return found


@pytest.fixture(scope="module")
def study(reference):
    sheet = reference.samples.assign(age=np.arange(24) % 12 + 30.5)
    setup = Setup(controls=reference.controls, label="label", batch="batch")
    return Study(reference.Y, sheet=sheet, setup=setup, simulated=True)


def both_sides(study, options=None, sides="both"):
    figure = pca_before_after(study, Recipe(method="naive", k=3), options, sides)
    go.Figure(figure.to_dict())  # validates it
    return json.loads(figure.to_json())


def test_no_class_covers_another_and_a_key_hides_its_whole_class():
    column = [*"a" * 100, *"b" * 100]
    traces = [trace for trace in drawn(column)["data"] if "customdata" in trace]
    order = [row for trace in traces for row in trace["customdata"]]
    assert sorted(order) == list(range(200))
    assert 0.4 < np.mean(np.array(order[100:]) < 100) < 0.6
    keys = {t["legendgroup"]: t["name"] for t in drawn(column)["data"] if t["showlegend"]}
    assert all({column[row] for row in t["customdata"]} == {keys[t["legendgroup"]]} for t in traces)


def test_sample_names_are_text(study):
    marked = Study(study.raw.rename(index="<i>{}".format), setup=Setup(controls=study.controls))
    figure = both_sides(marked, PlotOptions(NOTHING, NOTHING, named=True), "after")
    (names,) = [trace["text"] for trace in figure["data"] if trace["mode"] == "text"]
    assert names == [f"&lt;i&gt;{name}" for name in study.raw.index]


def test_levels_are_in_natural_order_and_text_stays_text():
    figure = drawn(["day 10", "day 2", None, "<a href='x'>"])
    assert list(legends(figure)["&lt;b&gt;"]) == [
        "&lt;a href='x'&gt;",
        "day 2",
        "day 10",
        "unknown",
    ]
    assert figure["data"][0]["text"] == ["&lt;i&gt;s2&lt;/i&gt;<br>&lt;b&gt;: unknown"]
    assert figure["layout"]["xaxis"]["title"]["text"] == "PC1 (50.0% of variance)"


@pytest.mark.parametrize(("prefix", "scale"), [("", True), ("patient ", False)])
def test_many_values_get_a_scale_or_no_legend(prefix, scale):
    (trace,) = drawn([f"{prefix}{i}" for i in range(40)])["data"]
    assert ("colorbar" in trace["marker"]) == scale
    assert not trace["showlegend"]


def test_symbols_and_links():
    symbols = Marking.of_clusters(np.array([0, 1, 0, 1]))
    figure = drawn([*"aabb"], symbols=symbols, links=np.array([[0, 2]]))
    assert figure["data"][0]["mode"] == "lines"
    shapes = {t["customdata"][0]: t["marker"]["symbol"] for t in figure["data"][1:5]}
    assert shapes == {0: ["circle"], 1: ["diamond"], 2: ["circle"], 3: ["diamond"]}
    assert [list(keys) for keys in legends(figure).values()] == [
        ["a", "b"],
        ["Cluster 1", "Cluster 2"],
    ]


def test_a_component_that_is_not_there():
    study = Study(pd.DataFrame([[1.0, 2], [2, 1], [4, 4]], list("abc"), list("xy")))
    figure = pca_before_after(study, Recipe(), PlotOptions(NOTHING, NOTHING, (0, 4)), "before")
    assert figure.layout.yaxis.title.text == "PC5 (0.0% of variance)"


def test_colour_and_symbol_have_a_legend_each(study):
    figure = both_sides(study)
    label, batch, outlines = legends(figure).values()
    assert list(legends(figure)) == ["label", "batch", "Outlines"]
    assert set(label) == set(study.label)
    assert len(outlines) == 1
    assert set(batch) == set(study.samples["batch"].astype(str))
    points = [trace for trace in figure["data"] if "customdata" in trace]
    assert sum(len(trace["customdata"]) for trace in points) == 2 * len(study.samples)
    for trace in points:
        for row, shape in zip(trace["customdata"], trace["marker"]["symbol"], strict=True):
            sample = study.samples.iloc[row]
            assert trace["marker"]["color"] == label[sample["label"]]["color"]
            assert shape == batch[str(sample["batch"])]["symbol"]
    titles = [note["text"] for note in figure["layout"]["annotations"]]
    assert titles == ["Before", "After: Naive RUV-2, k = 3", "Simulated data"]


@pytest.mark.parametrize(
    ("options", "part"), [((CLUSTER, NOTHING), "color"), ((NOTHING, CLUSTER), "symbol")]
)
def test_before_and_after_do_not_share_clusters(study, options, part):
    found = legends(both_sides(study.replace(label=None), PlotOptions(*options, outlined=False)))
    before, after = ({key[part] for key in keys.values()} for keys in found.values())
    assert len(before) == len(after) == 2
    assert not before & after


def test_a_measurement_gets_a_colour_scale_unless_it_is_declared_groups(study):
    options = PlotOptions("age", NOTHING, outlined=False)
    assert not legends(both_sides(study, options))
    assert len(legends(both_sides(study.replace(groups=["age"]), options))["age"]) == 12


def test_an_outline_encloses_its_cluster_and_no_other():
    clusters = np.repeat([0, 1, 2], [200, 2, 1])
    xy = (np.random.default_rng(0).normal(size=(203, 2)) + 12 * clusters[:, None]) * [1000, 1]
    path = cluster_outlines(xy, clusters)
    for cluster, piece in enumerate(np.split(path, 3)):
        inside = Delaunay(piece[:-1]).find_simplex(xy) >= 0
        assert (inside == (clusters == cluster)).all()


def test_many_points_use_webgl():
    assert drawn(["a"] * MANY_POINTS)["data"][0]["type"] == "scattergl"
