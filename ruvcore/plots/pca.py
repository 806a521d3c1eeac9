"""The PCA figure: what it shows, and how Plotly draws it.

The first half of this module decides the content: the colours, symbols, outlines, titles and
legends. The second half draws that content as a Plotly figure, for the report, the Export page and
the library. Explore's JavaScript is sent the same content and only draws it, so that a drag does
not wait for a new figure.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import View, before_and_after
from ruvcore.core import Floats, Ints
from ruvcore.core.model import as_numbers
from ruvcore.plots import style
from ruvcore.plots.style import GREY, PALETTE, SYMBOLS, Key, Legend, Subplot, plain
from ruvcore.study import Study, analysis_of

#: The choices of colour and symbol that are not columns. Brackets set them apart from the sheet's.
CLUSTER, NOTHING = "(cluster)", "(nothing)"
#: How each renderer draws the outline of a cluster, and a line between replicates.
OUTLINE_STYLE = {
    "type": "scatter",
    "fill": "toself",
    "fillcolor": "rgba(144,144,144,0.13)",
    "line": {"color": GREY, "width": 1},
}
LINK_STYLE = {"line": {"color": GREY, "width": 1}}

_OUTLINE_LEGEND = Legend("Outlines", [Key("k-means clusters of each plot", GREY, "hexagon-open")])
# An outline has this many corners, and stands this share of each axis away from its samples.
_OUTLINE_CORNERS, _OUTLINE_PADDING = 36, 0.03
# The colours take turns in this many layers of traces, so that none covers the others.
_LAYERS = 8


@dataclass(frozen=True)
class PlotOptions:
    """The user's choices of how a study's PCA is drawn."""

    #: Each is a column of the sample sheet, ``CLUSTER`` or ``NOTHING``.
    colour: str
    symbol: str
    #: The two components, counted from 0.
    axes: tuple[int, int] = (0, 1)
    #: Whether lines join replicates, samples are named, and the clusters are outlined.
    joined: bool = False
    named: bool = False
    outlined: bool = True

    @classmethod
    def usual(cls, study: Study, colour: str | None = None) -> "PlotOptions":
        """Colour by the biology, or else by cluster, and give the symbols to the batch.

        If ``colour`` is the batch, the symbols go to the biology.
        """
        biology = biology_column(study)
        colour = colour or biology or CLUSTER
        others = [name for name in (*study.setup.batch, biology) if name and name != colour]
        return cls(colour, others[0] if others else NOTHING)


def biology_column(study: Study) -> str | None:
    """Return the column that stands for the study's biology: the label, or else a kept column."""
    return study.setup.label or next(iter(study.setup.keep), None)


@dataclass(frozen=True, eq=False)
class Marking:
    """A value for each sample, ready to be shown as a colour or a symbol.

    ``name`` and ``levels`` are escaped for Plotly. ``labels``, ``colours`` and ``shapes`` end with
    an entry for a missing value, so that every code, including −1, can index them.
    """

    name: str
    #: Each sample's position in ``levels``, or −1 if its value is missing.
    codes: Ints
    #: The distinct values, in natural order.
    levels: list[str]
    #: The values as numbers, if they get a colour scale instead of a colour each.
    numbers: Floats | None = None
    #: How many colours and symbols to skip, because another marking uses them.
    offset: int = 0

    @classmethod
    def of(cls, column: "pd.Series[Any]", measured: bool | None = None) -> "Marking":
        """Mark a column. By default, numbers get a colour scale if there are too few colours."""
        text = column.astype(str).where(column.notna())
        levels = sorted(text.dropna().unique(), key=_natural_order)
        codes = pd.Index(levels, dtype=object).get_indexer(pd.Index(text, dtype=object))
        if measured is None:
            measured = len(levels) > len(PALETTE)
        numbers = as_numbers(column) if measured else None
        return cls(plain(column.name), codes, list(map(plain, levels)), numbers)

    @classmethod
    def of_clusters(cls, clusters: Ints) -> "Marking":
        return cls("k-means", clusters, [f"Cluster {i + 1}" for i in range(clusters.max() + 1)])

    @property
    def labels(self) -> list[str]:
        return [*self.levels, "unknown"]

    @property
    def colours(self) -> list[str]:
        return [*(style.colour(self.offset + i) for i in range(len(self.levels))), GREY]

    @property
    def shapes(self) -> list[str]:
        known = [SYMBOLS[(self.offset + i) % len(SYMBOLS)] for i in range(len(self.levels))]
        return [*known, "circle-open"]

    def legend(self, *, coloured: bool, shaped: bool) -> Legend:
        """Return a key for each value, or only their number if colours or symbols would repeat."""
        count = len(self.levels)
        if count > len(PALETTE if coloured else SYMBOLS):
            return Legend(f"{self.name}: {count} values", [])
        codes = [*range(count), -1] if (self.codes < 0).any() else range(count)
        colours = self.colours if coloured else [GREY] * (count + 1)
        shapes = self.shapes if shaped else ["circle"] * (count + 1)
        return Legend(self.name, [Key(self.labels[i], colours[i], shapes[i], i) for i in codes])


def column_marking(study: Study, name: str) -> Marking | None:
    """Return the marking of a column of the sample sheet, or None if there is no such column."""
    if name not in study.samples:
        return None
    column = study.samples[name]
    return Marking.of(column, analysis_of(study).design.is_measurement(column))


@dataclass(frozen=True, eq=False)
class Panel:
    """The content of one PCA plot."""

    title: str
    #: Samples × 2 coordinates, and the titles of their axes.
    xy: Floats
    axis_titles: list[str]
    colours: Marking | None = None
    symbols: Marking | None = None
    #: Paths of points × 2 coordinates, in which a row of NaN ends each piece.
    outlines: Floats | None = None
    links: Floats | None = None
    named: bool = False


def pca_panels(
    study: Study,
    recipe: Recipe,
    views: Mapping[str, View],
    options: PlotOptions,
    marking_of: Callable[[str], Marking | None],
) -> dict[str, Panel]:
    """Decide what is shown of the views named "before" and "after". Either may be left out.

    ``marking_of`` gives ``column_marking`` by name, so that a drag can take it from a cache.
    """
    columns = {name: marking_of(name) for name in (options.colour, options.symbol)}
    links = analysis_of(study).design.replicates.links if options.joined else None
    panels = {}
    for side, view in views.items():
        # Each side is clustered by itself, so the two must not share a legend or its colours.
        clusters = Marking.of_clusters(view.clusters)
        offset = len(clusters.levels) if side == "before" else 0
        by_cluster = replace(clusters, name=f"k-means {side}", offset=offset)
        markings = columns | {CLUSTER: columns.get(CLUSTER) or by_cluster}
        xy = plane(view.scores, options.axes)
        panels[side] = Panel(
            style.side_title(side, recipe),
            xy,
            _axis_titles(view.explained, options.axes),
            markings[options.colour],
            markings[options.symbol],
            outlines=cluster_outlines(xy, view.clusters) if options.outlined else None,
            links=_link_path(xy, links),
            named=options.named,
        )
    return panels


def panel_legends(panels: Sequence[Panel]) -> list[Legend]:
    """Return the legends that some panels need, each once: colours, symbols and then outlines."""
    by_panel = [_legends(panel.colours, panel.symbols) for panel in panels]
    unique = {legend.title: legend for same in zip(*by_panel, strict=True) for legend in same}
    if panels[0].outlines is None:
        return list(unique.values())
    return [*unique.values(), _OUTLINE_LEGEND]


def _legends(colours: Marking | None, symbols: Marking | None) -> list[Legend]:
    """Colours and symbols get a legend each, unless they show the same column."""
    legends, shared = [], False
    if colours and colours.numbers is None:
        shared = symbols is not None and symbols.name == colours.name
        legends.append(colours.legend(coloured=True, shaped=shared))
    if symbols and not shared:
        legends.append(symbols.legend(coloured=False, shaped=True))
    return legends


def plane(scores: Floats, axes: tuple[int, int]) -> Floats:
    """Return samples × 2 coordinates. They are 0 along a component that the data do not have."""
    xy = np.zeros((len(scores), 2), dtype=np.float32)
    for i, axis in enumerate(axes):
        xy[:, i] = scores[:, axis] if axis < scores.shape[1] else 0
    return xy


def cluster_outlines(xy: Floats, clusters: Ints) -> Floats:
    """Return a path that goes round the convex hull of each cluster, at a small distance.

    Each corner lies just beyond the sample that is furthest in one direction. Unlike an exact hull,
    this also encloses a cluster of one or two samples.
    """
    angles = np.linspace(0, 2 * np.pi, _OUTLINE_CORNERS + 1)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    spans = np.array([np.ptp(axis) or 1 for axis in xy.T])
    pieces = []
    for cluster in np.unique(clusters):
        members = xy[clusters == cluster]
        furthest = members[np.argmax((members / spans) @ directions.T, axis=0)]
        pieces += [furthest + _OUTLINE_PADDING * spans * directions, np.full((1, 2), np.nan)]
    return np.vstack(pieces, dtype=np.float32)


def mixed_order(n_samples: int) -> Ints:
    """Return an order of drawing in which no class covers the rest. It is the same each time."""
    return np.random.default_rng(0).permutation(n_samples)


def marker_style(n_samples: int) -> dict[str, Any]:
    """Return what all the points of a plot share. The more there are, the smaller they are."""
    size = float(np.clip(45 / n_samples**0.33, 3, 11))
    return {"size": size, "opacity": 0.85, "color": PALETTE[0]}


def colour_scale(marking: Marking) -> dict[str, Any]:
    """Return the settings of the points of a marking that has ``numbers``."""
    bar = {"title": {"text": marking.name, "side": "right"}, "thickness": 10, "outlinewidth": 0}
    return {"colorscale": "Viridis", "colorbar": bar}


def _axis_titles(explained: Floats, axes: tuple[int, int]) -> list[str]:
    shares = plane(explained[None], axes)[0]
    return [f"PC{axis + 1} ({shares[i]:.1%} of variance)" for i, axis in enumerate(axes)]


def _link_path(xy: Floats, links: Ints | None) -> Floats | None:
    return None if links is None or not len(links) else style.broken_line(xy[links])


def _natural_order(text: str) -> list[Any]:
    """Return a key that sorts "batch 2" before "batch 10"."""
    parts = re.split(r"(\d+)", text.casefold())
    return [(len(part), part) if i % 2 else part for i, part in enumerate(parts)]


# What follows only draws.


def pca_before_after(
    study: Study, recipe: Recipe, options: PlotOptions | None = None, sides: str = "both"
) -> go.Figure:
    """Draw the PCA before and after a correction. ``sides`` is one of ``style.SIDES``."""
    analysis = analysis_of(study)
    recipe = analysis.explicit(recipe)
    views = dict(zip(("before", "after"), before_and_after(analysis, recipe), strict=True))
    wanted = {side: view for side, view in views.items() if sides in (side, "both")}
    panels = pca_panels(
        study, recipe, wanted, options or PlotOptions.usual(study), partial(column_marking, study)
    )
    return _figure(list(panels.values()), study.samples.index, simulated=study.simulated)


def pca_figure(
    scores: Floats,
    explained: Floats,
    samples: "pd.Index[Any]",
    *,
    colours: Marking | None = None,
    symbols: Marking | None = None,
    links: Ints | None = None,
) -> go.Figure:
    """Draw PC1 and PC2 of any scores. ``links`` are pairs of positions to join with lines."""
    xy, titles = plane(scores, (0, 1)), _axis_titles(explained, (0, 1))
    panel = Panel("", xy, titles, colours, symbols, links=_link_path(xy, links))
    return _figure([panel], samples, simulated=False)


def point_traces(
    xy: Floats,
    samples: "pd.Index[Any]",
    colours: Marking | None = None,
    symbols: Marking | None = None,
) -> list[dict[str, Any]]:
    """Return the traces of a scatter of samples, for a figure that has a single legend."""
    traces = _points(xy, samples, colours, symbols, [np.arange(len(xy))])
    if symbols is None:
        return [trace | {"showlegend": bool(trace["name"])} for trace in traces]
    for legend in _legends(colours, symbols):
        heading = Key(f"<b>{legend.title}</b>", "rgba(0,0,0,0)", "circle")
        traces += [style.key_trace(legend, key) for key in (heading, *legend.keys)]
    return traces


def _figure(panels: list[Panel], samples: "pd.Index[Any]", *, simulated: bool) -> go.Figure:
    # The gap after a plot holds any colour scale, and the axis of the next plot.
    has_scale = panels[0].colours is not None and panels[0].colours.numbers is not None
    gap = 0.08 * (len(panels) - 1) + (0.09 if has_scale else 0)
    subplots = [_subplot(panel, samples) for panel in panels]
    return style.side_by_side(subplots, panel_legends(panels), gap, 340, simulated=simulated)


def _subplot(panel: Panel, samples: "pd.Index[Any]") -> Subplot:
    def trace(path: Floats, mode: str) -> dict[str, Any]:
        common = {"type": style.scatter_type(len(samples)), "hoverinfo": "skip"}
        return common | {"mode": mode, "x": path[:, 0], "y": path[:, 1], "showlegend": False}

    traces = []
    if panel.outlines is not None:
        group = style.legend_group(_OUTLINE_LEGEND.title, _OUTLINE_LEGEND.keys[0].text)
        traces.append(trace(panel.outlines, "lines") | OUTLINE_STYLE | {"legendgroup": group})
    if panel.links is not None:
        traces.append(trace(panel.links, "lines") | LINK_STYLE)
    layers = np.array_split(mixed_order(len(samples)), _LAYERS)
    traces += _points(panel.xy, samples, panel.colours, panel.symbols, layers)
    if panel.named:
        names = {"text": list(map(plain, samples)), "textposition": "top center"}
        traces.append(trace(panel.xy, "text") | names | {"textfont": {"size": 10}})
    x, y = ({"title": {"text": title, "standoff": 6}} for title in panel.axis_titles)
    return Subplot(panel.title, traces, {"xaxis": x, "yaxis": y})


def _points(
    xy: Floats,
    samples: "pd.Index[Any]",
    colours: Marking | None,
    symbols: Marking | None,
    layers: list[Ints],
) -> list[dict[str, Any]]:
    """Return the traces of the points. ``customdata`` is a sample's position.

    Each colour has a trace in each of the ``layers``, so that a click in the legend can hide it.
    """
    # These are arrays, because Plotly copies a list item by item, several times over.
    hover = np.array([plain(name) for name in samples], dtype=object)
    for marking in {m.name: m for m in (colours, symbols) if m}.values():
        hover += f"<br>{marking.name}: " + np.array(marking.labels, dtype=object)[marking.codes]

    def trace(rows: Ints, name: str = "", **marker: Any) -> dict[str, Any]:
        if symbols:
            marker["symbol"] = np.array(symbols.shapes)[symbols.codes[rows]]
        return {
            "type": style.scatter_type(len(xy)),
            "mode": "markers",
            "x": xy[rows, 0],
            "y": xy[rows, 1],
            "customdata": rows.tolist(),
            "text": hover[rows].astype(str),
            "hoverinfo": "text",
            "name": name,
            "legendgroup": style.legend_group(colours.name, name) if colours else "",
            "showlegend": False,
            "marker": marker_style(len(xy)) | marker,
        }

    order = np.concatenate(layers)
    if colours is None:
        return [trace(order)]
    codes, inks = colours.codes, np.array(colours.colours)
    known, unknown = order[codes[order] >= 0], order[codes[order] < 0]
    traces = [trace(unknown, colours.labels[-1], color=GREY)] if len(unknown) else []
    if colours.numbers is not None:
        return [*traces, trace(known, color=colours.numbers[known], **colour_scale(colours))]
    if len(colours.levels) > len(PALETTE):
        return [*traces, trace(known, color=inks[codes[known]].tolist())]
    return traces + [
        trace(layer[codes[layer] == code], colours.levels[code], color=str(inks[code]))
        for layer in layers
        for code in np.unique(codes[layer])
        if code >= 0
    ]
