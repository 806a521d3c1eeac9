"""Curves and heat maps of a sweep. Each point's ``customdata`` is its position in the results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ruvcore.plots.style import GREY, colour, figure, plain
from ruvcore.selection.evaluation import Evaluation, best, values_of
from ruvcore.selection.suggestion.score_parts import PARTS

AXIS_TITLES = {
    "k": "Factors k (removes more →)",
    "nu": "Ridge ν (removes more →)",
    "n_iter": "Iterations",
    "n_genes": "Most variable genes",
}
MEASURE_NAMES = {"error": "Clustering error", "score": "Label-free score"} | {
    name: part.title for name, part in PARTS.items()
}
#: A click sets the sliders, so nothing zooms, and the points that were not clicked do not fade.
CLICKABLE: dict[str, Any] = {
    "dragmode": False,
    "hoverdistance": 80,
    "modebar": {"remove": ["zoom", "pan", "zoomin", "zoomout", "autoscale", "resetscale"]},
}
UNFADED: dict[str, Any] = {"unselected": {"marker": {"opacity": 1}}}
_LEGEND_BELOW = {
    "traceorder": "normal",
    "orientation": "h",
    "x": 0,
    "y": 0,
    "yref": "container",
    "yanchor": "bottom",
}
_MARK = colour(5)


def step_text(value: float | None) -> str:
    """Return a setting's value as its slider shows it."""
    if value is None:
        return "all"
    return f"{value:,}" if isinstance(value, int) else np.format_float_positional(value, trim="-")


def measure_title(measure: str) -> str:
    return f"{MEASURE_NAMES[measure]} ({'lower' if measure == 'error' else 'higher'} is better)"


def steps_axis(steps: Sequence[Any]) -> dict[str, Any]:
    """Return an axis on which the steps are evenly spaced, as they are on a slider."""
    return {
        "tickvals": list(range(len(steps))),
        "ticktext": [step_text(step) for step in steps],
        "range": [-0.5, len(steps) - 0.5],
        "fixedrange": True,
        "showgrid": False,
    }


def line_trace(
    name: str, values: Sequence[float | None], *, first: int = 0, **line: Any
) -> dict[str, Any]:
    """Return a line with a point for each step. The points are numbered from ``first``."""
    return UNFADED | {
        "type": "scatter",
        "mode": "lines+markers",
        "y": list(values),
        "name": plain(name),
        "customdata": list(range(first, first + len(values))),
        "text": [plain(name)] * len(values),
        "hovertemplate": "%{text} at %{x}: %{y:.3~r}<extra></extra>",
        "line": line,
        "marker": {"size": 8},
    }


def lines_figure(
    traces: Sequence[dict[str, Any]], setting: str, steps: Sequence[Any], title: str, **layout: Any
) -> go.Figure:
    """Return a figure of lines over the steps of one setting."""
    return figure(
        traces,
        title=title,
        x=AXIS_TITLES[setting],
        height=440,
        xaxis=steps_axis(steps),
        **CLICKABLE,
        **layout,
    )


def curve_figure(
    setting: str,
    steps: Sequence[Any],
    results: Sequence[Evaluation | None],
    *,
    measure: str,
    before: Evaluation | None = None,
    current: int | None = None,
) -> go.Figure:
    """Draw the error or the score along one setting. ``before`` is the result of no correction."""
    values = values_of(results, measure)
    curve = line_trace(MEASURE_NAMES[measure], values, color=colour(0), width=2.5)
    traces = [curve | {"showlegend": False}]
    layout: dict[str, Any] = {"legend": _LEGEND_BELOW, "showlegend": True}
    if measure == "error":
        traces = _error_band(results) + traces
        # The axis starts a little below 0, so that a point at 0 can be clicked.
        most = max([1, *filter(None, values_of([before, *results], "error_high"))])
        layout["yaxis"] = {"range": [-0.08 * most, 1.08 * most]}
    if (winner := best(results, measure)) is not None:
        traces.append(_star(winner, values[winner]))
    traces.append(
        {
            "type": "scatter",
            "mode": "lines",
            "name": "No correction",
            "x": [-0.5, len(steps) - 0.5],
            "y": values_of([before, before], measure),
            "line": {"color": GREY, "dash": "dash", "width": 1.5},
            "hoverinfo": "skip",
        }
    )
    if current is not None:
        layout["shapes"] = [
            {
                "type": "rect",
                "name": "Current setting",
                "showlegend": True,
                "x0": current - 0.3,
                "x1": current + 0.3,
                "yref": "paper",
                "y0": 0,
                "y1": 1,
                "fillcolor": _MARK,
                "opacity": 0.16,
                "line": {"width": 0},
                "layer": "below",
            }
        ]
    return lines_figure(traces, setting, steps, measure_title(measure), **layout)


def parts_figure(
    setting: str, steps: Sequence[Any], results: Sequence[Evaluation | None]
) -> go.Figure:
    """Draw each part of the score along one setting, with the share of variance that is removed."""
    traces = [
        line_trace(MEASURE_NAMES[part], values_of(results, part), color=colour(number))
        for number, part in enumerate(measured_parts(results))
    ]
    removed = values_of(results, "variance_removed")
    traces.append(line_trace("Variance removed", removed, color=GREY, dash="dot"))
    return lines_figure(traces, setting, steps, "Parts of the score (higher is better)")


def measured_parts(results: Sequence[Evaluation | None]) -> list[str]:
    """Return the parts of the score that the study has evidence for."""
    return [part for part in PARTS if best(results, part) is not None]


def heat_map_figure(
    setting: str,
    steps: Sequence[Any],
    gene_steps: Sequence[int | None],
    results: Sequence[Evaluation | None],
    *,
    measure: str,
    current: int | None = None,
) -> go.Figure:
    """Draw a measure over a setting and the number of genes, which changes fastest in results."""
    values = values_of(results, measure)
    x, y = (part.tolist() for part in np.divmod(np.arange(len(values)), len(gene_steps)))
    largest = max((abs(value) for value in values if value is not None), default=1)
    heat = {
        "type": "heatmap",
        "z": [values[row :: len(gene_steps)] for row in range(len(gene_steps))],
        # The scale is light throughout, so that one colour of text can be read on every cell.
        "colorscale": [[0, "#F3EFE4"], [0.5, "#A9D6EE"], [1, "#3A9FDD"]],
        "textfont": {"color": "#10222C"},
        "reversescale": measure == "error",
        "showscale": False,
        "texttemplate": "%{z:.2f}" if largest >= 0.2 else "%{z:.3f}",
        "hoverinfo": "skip",
        "xgap": 2,
        "ygap": 2,
    }
    if measure == "error":
        heat |= {"zmin": 0, "zmax": max(largest, 1)}
    # Streamlit reports no click on a heat map, so each cell has an invisible marker.
    targets = {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "customdata": list(range(len(values))),
        "text": [
            f"{AXIS_TITLES[setting].split(' (')[0]} = {step_text(steps[column])}<br>"
            f"Most variable genes: {step_text(gene_steps[row])}"
            for column, row in zip(x, y, strict=True)
        ],
        "hoverinfo": "text",
        "marker": {"color": "rgba(0,0,0,0)", "size": 20},
    }
    traces, shapes = [heat, targets], []
    # Fewer genes change what a score means, so scores are ranked only within a row.
    rows = [range(row, len(values), len(gene_steps)) for row in range(len(gene_steps))]
    for cells in [range(len(values))] if measure == "error" else rows:
        if (winner := best([results[cell] for cell in cells], measure)) is not None:
            traces.append(_star(x[cells[winner]], y[cells[winner]] + 0.32))
    if current is not None:
        column, row = x[current], y[current]
        box = {"x0": column - 0.47, "x1": column + 0.47, "y0": row - 0.47, "y1": row + 0.47}
        shapes.append({"type": "rect", "line": {"color": _MARK, "width": 4}} | box)
    return figure(
        traces,
        title=measure_title(measure),
        x=AXIS_TITLES[setting],
        y=AXIS_TITLES["n_genes"],
        height=410,
        xaxis=steps_axis(steps),
        yaxis=steps_axis(gene_steps),
        shapes=shapes,
        showlegend=False,
        **CLICKABLE,
    )


def _star(x: float, y: float | None) -> dict[str, Any]:
    return UNFADED | {
        "type": "scatter",
        "mode": "markers",
        "x": [x],
        "y": [y],
        "marker": {
            "symbol": "star",
            "size": 14,
            "color": _MARK,
            "line": {"color": "white", "width": 1},
        },
        "hoverinfo": "skip",
        "showlegend": False,
        "cliponaxis": False,
    }


def _error_band(results: Sequence[Evaluation | None]) -> list[dict[str, Any]]:
    """Return a band for the error's range over the k-means solutions that fit nearly as well."""
    low, high = values_of(results, "error_low"), values_of(results, "error_high")
    edge = {"type": "scatter", "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
    return [
        edge | {"y": low, "showlegend": False},
        edge
        | {
            "y": high,
            "name": "Range over near-tied clusterings",
            "showlegend": low != high,
            "fill": "tonexty",
            "fillcolor": "rgba(86,180,233,0.25)",
        },
    ]
