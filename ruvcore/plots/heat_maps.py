"""Clustered heat maps, with their dendrograms and a coloured bar for each known column."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ruvcore.analysis.heat_maps import HeatMap, Tree, heat_map
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Ints
from ruvcore.plots.pca import Marking, column_marking
from ruvcore.plots.style import GREY, Subplot, broken_line, plain, side_by_side, side_title
from ruvcore.preprocessing.gene_ids import display_names
from ruvcore.study import Study, analysis_of

# The unit of each kind of heat map, and its colours from low to high.
_SCALES = {
    "correlations": ("r", ("#F7FBFF", "#9ECAE1", "#3182BD", "#08306B")),
    "genes": ("z", ("#053061", "#4393C3", "#F7F7F7", "#D6604D", "#67001F")),
}
# With more names than this, or longer ones, they are shown only on hover.
_MOST_NAMES, _LONGEST_NAME = 40, 32
_MOST_BARS = 4
# Heights in pixels.
_TREE, _BAR, _CELLS = 60, 16, 400


def heat_maps_before_after(
    study: Study, recipe: Recipe, kind: str, sides: str = "both"
) -> go.Figure:
    """Draw one of ``KINDS`` before and after a correction. ``sides`` is one of ``style.SIDES``."""
    analysis = analysis_of(study)
    recipe = analysis.explicit(recipe)
    bars = _bars(study)
    height = _CELLS + _BAR * len(bars) + _TREE + 4
    subplots = [
        _subplot(
            study, heat_map(analysis.fit(fitted), kind), side_title(side, recipe), bars, height
        )
        for side, fitted in (("before", recipe.uncorrected()), ("after", recipe))
        if sides in (side, "both")
    ]
    # The names of the rows stand in the gap after each heat map. Its colour bar and the next map's
    # labels need as much room there as 16 letters.
    row_axes = [subplot.axes["yaxis"] for subplot in subplots]
    names = [name for axis in row_axes if axis["showticklabels"] for name in axis["ticktext"]]
    gap = (0.12 + 0.01 * max([16, *map(len, names)])) / len(subplots)
    legends = [bar.legend(coloured=True, shaped=False) for bar in bars]
    return side_by_side(subplots, legends, gap, height, simulated=study.simulated)


def _bars(study: Study) -> list[Marking]:
    """Return the label, batches and kept groups, in the colours that they have in the PCA."""
    setup = study.setup
    names = dict.fromkeys(filter(None, [setup.label, *setup.batch, *setup.keep]))
    markings = [column_marking(study, name) for name in names]
    return [marking for marking in markings if marking and marking.numbers is None][:_MOST_BARS]


def _subplot(study: Study, heat: HeatMap, title: str, bars: list[Marking], height: int) -> Subplot:
    samples = rows = study.data.index[heat.samples.leaves].tolist()
    unit, shades = _SCALES[heat.kind]
    # As shares of the plot: where the cells end, where the tree begins, and the cells' left edge.
    top, tree_from, left = _CELLS / height, 1 - _TREE / height, 0.0
    cells = {
        "type": "heatmap",
        "z": heat.values.astype(np.float32),
        **dict(zip(("zmin", "zmax"), heat.limits, strict=True)),
        "colorscale": [[i / (len(shades) - 1), shade] for i, shade in enumerate(shades)],
        "colorbar": {
            "title": {"text": unit, "side": "right"},
            **{"thickness": 8, "len": 1 - top, "y": 1, "ypad": 2, "yanchor": "top", "nticks": 4},
            "tickfont": {"size": 10},
        },
        "hovertemplate": f"%{{y}}<br>%{{x}}<br>{unit} = %{{z:.3f}}<extra></extra>",
        "hoverongaps": False,
    }
    traces = [cells, _tree(heat.samples, "x", "y") | {"yaxis": "y3"}]
    traces += [_bar(bar, heat.samples.leaves, row) for row, bar in enumerate(bars)]
    hidden = {"visible": False, "fixedrange": True}
    axes: dict[str, Any] = {"yaxis3": hidden | {"domain": [tree_from, 1], "range": [0, 1.03]}}
    if heat.kind == "genes":
        symbols = display_names(study.genes)
        rows, left = [symbols[gene] or gene for gene in study.data.columns[heat.rows.leaves]], 0.1
        traces.append(_tree(heat.rows, "y", "x") | {"xaxis": "x2"})
        axes["xaxis2"] = hidden | {"domain": [0, left], "range": [1.03, 0]}
    across = {"domain": [left, 1], "range": [-0.5, len(samples) - 0.5], "tickangle": -90}
    down = {"domain": [0, top], "range": [len(rows) - 0.5, -0.5], "side": "right"}
    axes |= {"xaxis": _axis(samples) | across, "yaxis": _axis(rows) | down}
    if bars:
        place = {"domain": [top + 4 / height, tree_from], "range": [len(bars) - 0.5, -0.5]}
        ticks = {"tickvals": list(range(len(bars))), "ticktext": [bar.name for bar in bars]}
        axes["yaxis2"] = _axis([]) | place | ticks | {"fixedrange": True, "tickfont": {"size": 11}}
    return Subplot(title, traces, axes)


def _axis(labels: list[str]) -> dict[str, Any]:
    """The hover takes its names from the ticks, even where they are hidden."""
    short = len(labels) <= _MOST_NAMES and max(map(len, labels), default=0) <= _LONGEST_NAME
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": list(map(plain, labels)),
        "showticklabels": short,
        "tickfont": {"size": 9},
        **{"ticks": "", "showgrid": False, "zeroline": False, "automargin": True},
    }


def _tree(tree: Tree, along: str, up: str) -> dict[str, Any]:
    places, heights = broken_line(np.dstack([tree.places, tree.heights])).T
    return {
        "type": "scatter",
        "mode": "lines",
        along: places,
        up: heights,
        "line": {"color": GREY, "width": 1},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _bar(bar: Marking, samples: Ints, row: int) -> dict[str, Any]:
    """Return a row of cells with the colour of each sample's value."""
    count = len(bar.colours)
    return {
        "type": "heatmap",
        "z": bar.codes[None, samples] % count,  # a missing value gets the last colour
        "y": [row - 0.42, row + 0.42],
        "yaxis": "y2",
        "zmin": -0.5,
        "zmax": count - 0.5,
        "colorscale": [[(i + j) / count, ink] for i, ink in enumerate(bar.colours) for j in (0, 1)],
        "showscale": False,
        "text": [[f"{bar.name}: {bar.labels[code]}" for code in bar.codes[samples]]],
        "hovertemplate": "%{x}<br>%{text}<extra></extra>",
    }
