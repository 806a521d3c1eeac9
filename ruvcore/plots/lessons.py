"""The lessons' figures. Each panel is a figure of its own, so that a phone can stack them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ruvcore.core import Floats
from ruvcore.lessons.experiments import GENE_KINDS, Experiment, Outcome, Parts
from ruvcore.lessons.ranking import Ranking
from ruvcore.plots.style import GREY, LEGEND_ABOVE, broken_line, colour, figure, plain

_HEIGHT, _LINE = 440, 21
_FRAME = {"showgrid": False, "zeroline": False, "showline": True, "mirror": True, "linecolor": GREY}
_BARE = _FRAME | {"showticklabels": False, "fixedrange": True}
# The middle of the scale is transparent, so that zero has the page's colour in both themes.
_DIVERGING = [[0, "rgba(0,114,178,1)"], [0.5, "rgba(144,144,144,0.05)"], [1, "rgba(213,94,0,1)"]]
_COLOUR_LIMIT = 2
_SHAPES = {"circle": "●", "triangle-up": "▲", "square": "■"}


@dataclass(frozen=True)
class PanelRow:
    """Panels that belong side by side, and the key that they share."""

    panels: list[go.Figure]
    #: A mark, its colour and its meaning.
    key: list[tuple[str, str, str]] = field(default_factory=list)
    #: A result that belongs to no one panel.
    note: str = ""
    widths: Sequence[float] | None = None


def parts_panels(parts: Parts) -> PanelRow:
    """Draw Y, Xβ, Wα and ε as heat maps on one colour scale."""
    tables = {
        ("Measured", "Y"): parts.Y,
        ("= Biology", "Xβ"): parts.signal,
        ("+ Unwanted", "Wα"): parts.unwanted,
        ("+ Noise", "ε"): parts.noise,
    }
    n_samples, n_genes = parts.Y.shape
    groups = (parts.samples["class"] + "<br>" + parts.samples["batch"]).to_numpy()
    rows = {
        "tickvals": [float(np.flatnonzero(groups == name).mean()) for name in np.unique(groups)],
        "ticktext": np.unique(groups).tolist(),
        "showticklabels": True,
    }
    n_others = n_genes - parts.n_controls
    columns = {
        "tickvals": [n_others / 2, n_others + parts.n_controls / 2],
        "ticktext": ["genes", "controls"],
        "showticklabels": True,
        "tickangle": 0,
    }
    edge = {"x0": n_others - 0.5, "x1": n_others - 0.5, "y0": -0.5, "y1": n_samples - 0.5}
    line = {"type": "line", "line": {"color": GREY, "width": 1, "dash": "dot"}} | edge
    panels = []
    for i, ((name, symbol), values) in enumerate(tables.items()):
        heat = {
            "type": "heatmap",
            "z": values.astype(np.float32),
            "hovertemplate": "%{z:.2f}<extra></extra>",
            "colorscale": _DIVERGING,
            "zmin": -_COLOUR_LIMIT,
            "zmax": _COLOUR_LIMIT,
            "showscale": False,
        }
        y = _BARE | {"range": [n_samples - 0.5, -0.5]} | ({} if i else rows)
        panels.append(_panel([heat], name, [symbol], _BARE | columns, y, shapes=[line]))
    shares = ", ".join(f"{name} {share:.0%}" for name, share in parts.first_component.items())
    key = [("■", colour(5), "above the gene's mean"), ("■", colour(0), "below the gene's mean")]
    return PanelRow(panels, key, f"Variance of PC1 explained by {shares}", widths=(1.3, 1, 1, 1))


def experiment_panels(experiment: Experiment) -> PanelRow:
    """Plot each outcome's points on one scale, and the curve of errors if there is one."""
    classes = sorted(experiment.outcomes[0].classes.unique())
    colours = {name: colour(i) for i, name in enumerate(classes)}
    shapes, symbols, arrows = {}, None, []
    if experiment.batches is not None:
        shapes = dict(zip(sorted(experiment.batches.unique()), _SHAPES, strict=False))
        symbols = experiment.batches.map(shapes).tolist()
    if experiment.directions is None:
        reach = 1.12 * max(float(np.abs(outcome.points).max()) for outcome in experiment.outcomes)
        x, y = (_BARE | _titled(name) | {"range": [-reach, reach]} for name in ("PC1", "PC2"))
        size = 10
    else:
        square = _BARE | {"range": [-8, 8], "constrain": "domain"}
        x = square | _titled("Expression in sample 1")
        y = (
            square
            | _titled("Expression in sample 2")
            | {"scaleanchor": "x", "constraintoward": "top"}
        )
        colours = dict(zip(GENE_KINDS, (colour(0), colour(1), GREY), strict=True))
        size, arrows = 6, _arrows(*experiment.directions)
    panels = []
    for outcome in experiment.outcomes:
        shades = outcome.classes.map(colours).tolist()
        traces = [_points(outcome.points, color=shades, symbol=symbols, size=size)]
        if experiment.links is not None:
            lines = _points(broken_line(outcome.points[experiment.links]))
            traces.append(lines | {"mode": "lines", "line": {"color": GREY, "width": 1.5}})
        panels.append(_panel(traces, outcome.name, _scores(outcome), x, y, arrows))
    if experiment.curve:
        panels.append(_curve(*experiment.curve))
    key = [("●", shade, name) for name, shade in colours.items()]
    key += [(_SHAPES[shape], GREY, name) for name, shape in shapes.items()]
    if experiment.links is not None:
        key.append(("—", GREY, "joins two replicates"))
    return PanelRow(panels, key)


def ranking_figure(ranking: Ranking) -> go.Figure:
    """Draw a bar for each method's best setting, nearest first, and a mark for its default."""
    entries = ranking.entries
    distances = [entry.distance for entry in entries]
    defaults = [entry.at_default for entry in entries]
    rows = list(range(len(entries)))
    hover = {"hovertemplate": "%{x:.2f}<extra></extra>"}
    traces: list[dict[str, Any]] = [
        {
            "type": "bar",
            "orientation": "h",
            "x": distances,
            "y": rows,
            "name": "Best setting",
            "marker": {"color": colour(0), "opacity": 0.6},
        }
        | hover,
        {
            "type": "scatter",
            "mode": "markers",
            "x": defaults,
            "y": rows,
            "name": "Default setting",
            "marker": {"color": colour(1), "symbol": "diamond", "size": 11},
        }
        | hover,
    ]
    span = [len(entries) - 0.5, -0.5]
    if ranking.ideal is not None:
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": [ranking.ideal] * 2,
                "y": span,
                "name": "If the unwanted variation were known",
                "line": {"color": GREY, "dash": "dash", "width": 2},
            }
            | hover
        )
    names = [f"{plain(e.best.describe())}  <b>{e.distance:.2f}</b>" for e in entries]
    return figure(
        traces,
        x="Distance from the true biology (0 is exact)",
        height=440,
        legend=LEGEND_ABOVE | {"font": {"size": 14}},
        xaxis={"rangemode": "tozero", "fixedrange": True},
        yaxis={
            "tickvals": rows,
            "ticktext": names,
            "tickfont": {"size": 14},
            "range": span,
            "showgrid": False,
            "fixedrange": True,
        },
    )


def _scores(outcome: Outcome) -> list[str]:
    """Return a line of text for each score that the outcome has."""
    shares = {"biology kept": outcome.biology_kept, "unwanted left": outcome.unwanted_left}
    errors = {"clustering error": outcome.error, "with labels hidden": outcome.held_out}
    # A chance overlap of β and α can carry a share a little below 0 or above 1.
    return [
        *(f"{name} {min(max(0, x), 1):.0%}" for name, x in shares.items() if x is not None),
        *(f"{name} {x:.2f}" for name, x in errors.items() if x is not None),
    ]


def _arrows(X: Floats, W: Floats) -> list[dict[str, Any]]:
    """Return labelled arrows from the origin along the two unit vectors."""
    tail = {"ax": 0, "ay": 0, "axref": "x", "ayref": "y"}
    arrow = {"showarrow": True, "arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": GREY} | tail
    notes = []
    for name, (dx, dy), side in (("X", X, -1), ("W", W, 1)):
        notes.append(_note("", x=7 * dx, y=7 * dy) | arrow)
        notes.append(_note(f"<b>{name}</b>", x=6.6 * dx - side * dy, y=6.6 * dy + side * dx))
    return notes


def _curve(errors: list[float | None], k: int) -> go.Figure:
    """Plot the clustering error against k, and mark the k that is shown."""
    path = np.array(list(enumerate(errors)), dtype=float)
    line = _points(path, color=GREY) | {"mode": "lines+markers", "line": {"color": GREY}}
    here = _points(path[[k]], color=colour(5), size=18)
    x = _FRAME | _titled("Factors removed, k") | {"dtick": 1, "tickangle": 0, "fixedrange": True}
    x["range"] = [-0.7, len(errors) - 0.3]
    y = _FRAME | {"range": [-0.05, 1.05], "fixedrange": True}
    return _panel([line, here], "Clustering error", ["0 is perfect, 1 is chance"], x, y)


def _panel(
    traces: Sequence[dict[str, Any]],
    name: str,
    lines: Sequence[str],
    x: dict[str, Any],
    y: dict[str, Any],
    notes: Sequence[dict[str, Any]] = (),
    **layout: Any,
) -> go.Figure:
    """Return a plot with its name and some lines of text above it."""
    above = {"xref": "x domain", "yref": "y domain", "x": 0.5, "y": 1.01, "yanchor": "bottom"}
    heading = _note("<br>".join([f"<b>{plain(name)}</b>", *lines]), **above)
    return figure(
        traces,
        height=_HEIGHT,
        margin={"l": 2, "r": 2, "t": _LINE * (len(lines) + 1) + 16, "b": 30, "pad": 0},
        xaxis=x,
        yaxis=y,
        annotations=[heading, *notes],
        showlegend=False,
        dragmode=False,
        **layout,
    )


def _note(text: str, **where: Any) -> dict[str, Any]:
    return {"text": text, "showarrow": False, "font": {"size": 16}} | where


def _points(xy: Floats, **marker: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": xy[:, 0].astype(np.float32),
        "y": xy[:, 1].astype(np.float32),
        "hoverinfo": "skip",
        "marker": {"size": 10, "opacity": 0.8} | marker,
    }


def _titled(text: str) -> dict[str, Any]:
    return {"title": {"text": text, "standoff": 6}}
