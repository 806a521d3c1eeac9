"""Figures that set corrections side by side."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import View
from ruvcore.methods.registry import METHODS
from ruvcore.plots.pca import OUTLINE_STYLE, Marking, cluster_outlines, plane, point_traces
from ruvcore.plots.style import GREY, LEGEND_ABOVE, colour, figure, plain
from ruvcore.plots.tuning import (
    CLICKABLE,
    UNFADED,
    line_trace,
    lines_figure,
    measure_title,
    steps_axis,
)
from ruvcore.selection.evaluation import Evaluation, values_of

#: A small plot shows at most this many samples, because a browser allows few WebGL plots at a time.
MOST_SHOWN = 1000
_BOX = {
    "showticklabels": False,
    "showgrid": False,
    "zeroline": False,
    "fixedrange": True,
    "automargin": False,
    "showline": True,
    "mirror": True,
    "linecolor": "rgba(144,144,144,0.4)",
}


def small_pca_figure(
    view: View, samples: "pd.Index[Any]", colours: Marking, symbols: Marking | None
) -> go.Figure:
    """Draw PC1 across and PC2 up, with the clusters outlined and no axis labels."""
    shown = np.sort(np.random.default_rng(0).permutation(len(samples))[:MOST_SHOWN])

    def thinned(marking: Marking) -> Marking:
        numbers = None if marking.numbers is None else marking.numbers[shown]
        return replace(marking, codes=marking.codes[shown], numbers=numbers)

    xy = plane(view.scores, (0, 1))
    traces = point_traces(xy[shown], samples[shown], thinned(colours), symbols and thinned(symbols))
    for trace in traces:
        if "customdata" in trace:  # the other traces are only keys for the legend
            trace["marker"]["size"] = max(0.65 * trace["marker"]["size"], 3)
    x, y = cluster_outlines(xy, view.clusters).T
    outlines = OUTLINE_STYLE | {"mode": "lines", "x": x, "y": y, "hoverinfo": "skip"}
    return figure(
        [outlines | {"showlegend": False}, *traces],
        height=175,
        xaxis=_BOX,
        yaxis=_BOX,
        legend={"font": {"size": 10}, "itemsizing": "constant", "tracegroupgap": 0},
        margin={"l": 2, "r": 2, "t": 2, "b": 2, "pad": 0},
        **CLICKABLE,
    )


def gene_counts_figure(
    names: Sequence[str],
    recipes: Sequence[Recipe],
    steps: Sequence[int | None],
    results: Sequence[Evaluation | None],
    *,
    measure: str,
    own: int = 0,
) -> go.Figure:
    """Draw a line for each recipe over the number of genes, which changes fastest in ``results``.

    Iterated recipes are dotted, and the first ``own`` recipes, which are the user's, are thick.
    """
    traces = []
    for i, (name, recipe) in enumerate(zip(names, recipes, strict=True)):
        number = len(METHODS) - 1 + i if i < own else list(METHODS).index(recipe.method) - 1
        traces.append(
            line_trace(
                textwrap.shorten(name, 64, placeholder=" …"),
                values_of(results[i * len(steps) : (i + 1) * len(steps)], measure),
                first=i * len(steps),
                color=GREY if number < 0 else colour(number),
                dash="dot" if "n_iter" in recipe.used() else "solid",
                width=4 if i < own else 2,
            )
        )
    return lines_figure(traces, "n_genes", steps, measure_title(measure), showlegend=True)


def controls_figure(
    names: Sequence[str], results: Sequence[Evaluation | None], *, measure: str
) -> go.Figure:
    """Draw two stems for each name. ``results`` alternate between the controls and all genes."""
    traces = []
    for side, name in enumerate(("The study's controls", "All genes as controls")):
        values = values_of(results[side::2], measure)
        stems = {"array": [0] * len(values), "arrayminus": [value or 0 for value in values]}
        # Unlike a bar, a stem's head can be seen and clicked when the error is 0.
        traces.append(
            UNFADED
            | {
                "type": "scatter",
                "mode": "markers+text",
                "name": name,
                "x": values,
                "y": [row + 0.32 * side - 0.16 for row in range(len(names))],
                "error_x": stems | {"symmetric": False, "width": 0, "thickness": 4},
                "customdata": list(range(side, len(results), 2)),
                "marker": {"color": colour(side), "size": 13},
                "texttemplate": " %{x:.2f}" if measure == "error" else " %{x:.3f}",
                "textposition": "middle right",
                "hovertemplate": f"{name}<extra></extra>",
            }
        )
    rows = {"ticktext": [plain(name) for name in names], "range": [len(names) - 0.5, -0.5]}
    return figure(
        traces,
        x=measure_title(measure),
        height=110 + 56 * len(names),
        xaxis={"fixedrange": True},
        yaxis=steps_axis(range(len(names))) | rows,
        legend=LEGEND_ABOVE,
        **CLICKABLE,
    )
