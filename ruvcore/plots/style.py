"""The palette, the legends and the layout that the figures share."""

import html
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Floats

#: Okabe and Ito's colours, then some of Paul Tol's. They were designed for colour-blind readers,
#: and are visible on both a light and a dark page.
PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#BBAA22"),
    *("#882255", "#44AA99", "#7766CC", "#999933", "#EE8866", "#117733"),
    *("#AA4499", "#6699CC", "#CC6677"),
)
GREY = "#909090"
SYMBOLS = ("circle", "diamond", "square", "triangle-up", "cross", "x", "star", "triangle-down")
#: From this many points on, a scatter is drawn with WebGL.
MANY_POINTS = 1500
#: The plots that a before-and-after figure can hold, with their names.
SIDES = {"both": "Before and after", "before": "Before", "after": "After"}

#: A legend in a row below the plot.
LEGEND = {
    "orientation": "h",
    "yref": "container",
    "y": 0,
    "yanchor": "bottom",
    "x": 0,
    "itemsizing": "constant",
}
#: A legend in a row above the plot.
LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}

_AXIS = {"zeroline": False, "automargin": True}
_TEMPLATE = {
    "layout": {
        "colorway": PALETTE,
        "hovermode": "closest",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
_MARGIN = {"l": 10, "r": 10, "t": 36, "b": 10}
# The height in pixels of one line of a legend, and the most characters in a line of a title.
_LEGEND_LINE, _TITLE_WIDTH = 20, 40


class Key(NamedTuple):
    """An entry of a legend. Its text is escaped for Plotly."""

    text: str
    colour: str
    shape: str
    #: The code of the samples that it stands for, if it stands for samples.
    code: int | None = None


class Legend(NamedTuple):
    """The keys for one column, under a title that is escaped for Plotly."""

    title: str
    keys: list[Key]


class Subplot(NamedTuple):
    """One plot of a figure, with its traces and axes named as if it stood alone."""

    title: str
    traces: list[dict[str, Any]]
    axes: dict[str, dict[str, Any]]


def figure(
    traces: Sequence[dict[str, Any]],
    *,
    title: str = "",
    x: str = "",
    y: str = "",
    height: int = 380,
    **layout: Any,
) -> go.Figure:
    """Make a figure from dictionaries. ``title`` and the axis titles ``x`` and ``y`` are text.

    Plotly's validation and its default template would take longer than the correction does, so
    both are left out; the tests validate the figures instead. Spell nested properties out
    (``{"marker": {"size": 3}}``, not ``marker_size``).
    """
    layout = {"template": _TEMPLATE, "height": height, "margin": _MARGIN, **layout}
    if title:
        layout["title"] = {"text": plain(title), "font": {"size": 15 if len(title) < 48 else 12}}
    for axis, name in (("xaxis", x), ("yaxis", y)):
        layout[axis] = {"title": {"text": plain(name), "standoff": 12}} | layout.get(axis, {})
    return go.Figure({"data": list(traces), "layout": layout}, _validate=False)


def panels(
    parts: dict[str, list[dict[str, Any]]],
    *,
    x: dict[str, Any],
    y: dict[str, Any],
    same_y: bool = True,
    widths: Sequence[int] | None = None,
    title: str = "",
    **layout: Any,
) -> go.Figure:
    """Draw a panel for each title in ``parts``, all with the axes ``x`` and ``y``."""
    gap = 0.025 if same_y else 0.07
    ends = np.cumsum([0, *(widths or [1] * len(parts))])
    ends = ends / ends[-1] * (1 + gap)
    traces, titles = [], []
    for i, (name, part) in enumerate(parts.items()):
        n = str(i + 1) if i else ""
        traces += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in part]
        domain = [float(ends[i]), min(float(ends[i + 1] - gap), 1.0)]
        layout[f"xaxis{n}"] = x | {"domain": domain, "anchor": f"y{n}"}
        layout[f"yaxis{n}"] = y | {"anchor": f"x{n}"}
        if i and same_y:
            layout[f"yaxis{n}"] |= {"matches": "y", "showticklabels": False, "title": {"text": ""}}
        place = {"xref": "paper", "x": domain[0], "yref": "paper", "y": 1, "showarrow": False}
        place["font"] = {"size": 14}
        titles.append(place | {"text": f"<b>{name}</b>", "xanchor": "left", "yanchor": "bottom"})
    margin = {"l": 10, "r": 10, "t": 64 if title else 30, "b": 10}
    return figure(traces, title=title, annotations=titles, margin=margin, **layout)


def side_by_side(
    subplots: Sequence[Subplot],
    legends: Sequence[Legend],
    gap: float,
    height: int,
    *,
    simulated: bool,
) -> go.Figure:
    """Put plots in a row, with the legends in a column on their right.

    ``gap`` is the share of the width that stays free after each plot. ``height`` is that of the
    plots in pixels, and grows if the legends need more.
    """
    legends = [legend for legend in legends if legend.keys]
    heights = [_LEGEND_LINE * (len(legend.keys) + 1.5) for legend in legends]
    height = max(height, int(sum(heights)))
    traces, titles = [], []
    # The buttons that save the figure choose its width by the number of plots.
    layout: dict[str, Any] = {"meta": {"plots": len(subplots)}}
    for i, subplot in enumerate(subplots):
        left, width = i / len(subplots), 1 / len(subplots) - gap
        # Plotly tells axes apart by their numbers, so "x2" becomes "x210" in the second plot.
        suffix = str(10 * i) if i else ""
        for name, axis in subplot.axes.items():
            layout[name + suffix] = axis | {"anchor": ("y" if name[0] == "x" else "x") + suffix}
            if name[0] == "x":
                domain = [left + width * end for end in axis.get("domain", (0, 1))]
                layout[name + suffix]["domain"] = domain
        for trace in subplot.traces:
            trace.get("marker", trace).get("colorbar", {})["x"] = left + width
            traces.append(trace | {f"{a}axis": trace.get(f"{a}axis", a) + suffix for a in "xy"})
        lines = map(plain, textwrap.wrap(subplot.title, _TITLE_WIDTH))
        titles.append(_annotation("<br>".join(lines), left, font={"size": 14, "weight": 600}))
    for i, legend in enumerate(legends):
        name = f"legend{i + 1}" if i else "legend"
        title = {"text": legend.title, "font": {"weight": 600}}
        layout[name] = {"title": title, "x": 1, "y": 1 - sum(heights[:i]) / height}
        layout[name] |= {"xanchor": "left", "yanchor": "top", "tracegroupgap": 0}
        traces += [key_trace(legend, key) | {"legend": name} for key in legend.keys]
    if simulated:
        titles.append(_annotation("Simulated data", 1, font={"size": 11, "color": GREY}))
    margin = {"l": 60, "r": 90 if simulated else 10, "t": 60 if subplots[0].title else 10, "b": 50}
    height += margin["t"] + margin["b"]
    return figure(traces, height=height, margin=margin, annotations=titles, **layout)


def _annotation(text: str, left: float, font: dict[str, Any]) -> dict[str, Any]:
    """Return a text that stands above the plots."""
    place = {"x": left, "y": 1, "xref": "paper", "yref": "paper", "yshift": 6}
    anchors = {"xanchor": "left", "yanchor": "bottom", "align": "left"}
    return {"text": text, "font": font, "showarrow": False, **place, **anchors}


def side_title(side: str, recipe: Recipe) -> str:
    """Return the title of the plot "before" or "after" a correction."""
    return "Before" if side == "before" else f"After: {recipe.describe()}"


def key_trace(legend: Legend, key: Key) -> dict[str, Any]:
    """Return a trace with no points, which only puts a key in the legend."""
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [None],
        "y": [None],
        "name": key.text,
        "legendgroup": legend_group(legend.title, key.text),
        "showlegend": True,
        "marker": {"symbol": key.shape, "color": key.colour, "size": 9},
    }


def legend_group(title: str, text: str) -> str:
    """Return the name that ties traces to their key, so that a click on the key hides them."""
    return f"{title}: {text}"


def plain(text: object) -> str:
    """Escape the user's text, so that Plotly shows it as it is. Keep it out of hover templates."""
    return html.escape(str(text), quote=False)


def colour(number: int) -> str:
    """Return a colour of the palette, which starts again when it runs out."""
    return PALETTE[number % len(PALETTE)]


def broken_line(pieces: Floats) -> Floats:
    """Turn pieces × points × 2 coordinates into one path, in which a row of NaN ends each piece."""
    ended = np.pad(pieces.astype(np.float32), [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
    return ended.reshape(-1, 2)


def scatter_type(n_points: int) -> str:
    """Return the type of trace that draws this many points quickly."""
    return "scattergl" if n_points >= MANY_POINTS else "scatter"
