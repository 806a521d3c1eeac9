"""The figures of a gene test."""

import html
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray

from ruvcore.core import Floats, Ints
from ruvcore.differential import FittedTest, is_significant
from ruvcore.plots.pca import Marking, point_traces
from ruvcore.plots.style import GREY, LEGEND, colour, figure, panels, plain, scatter_type

#: A volcano plot has at most one gene of each colour in a cell of this grid, which is finer than
#: its points.
_GRID = 250
_MOST_TICKS = 30
#: A longer name would take the plot's room. A protein group's id can run to thousands of letters.
_LONGEST = 22
_MARGIN = {"l": 60, "r": 10, "t": 10, "b": 10}
_RING = {"symbol": "circle-open", "size": 14, "color": colour(2), "line": {"width": 2.5}}
_SIDES = {"measured": "As measured", "adjusted": "Adjusted"}
# Plotly would fade every point but the one that was clicked.
_UNFADED = {"unselected": {"marker": {"opacity": 0.7}}}


def shortened(name: object, longest: int = _LONGEST) -> str:
    """Cut the middle out of a long name, because similar names tend to differ at one end."""
    text, half = str(name), longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def volcano_figure(
    table: pd.DataFrame, fitted: FittedTest, labels: "pd.Series[Any]", marked: int
) -> go.Figure:
    """Plot each gene's effect against its p-value, or against |t| where there is none.

    ``labels`` names the genes by id. The gene at the position ``marked`` of ``table`` is ringed
    and labelled. Each point's ``customdata`` is its position.
    """
    x, names = table["beta"].to_numpy(), labels.reindex(table.index).to_numpy()
    if "p" in table:
        y, title = -np.log10(np.maximum(table["p"].to_numpy(), 1e-300)), "−log10 p-value"
        found = is_significant(table, fitted.test).to_numpy()
        kinds = {
            "Not significant": (~found, GREY),
            f"Down ({np.sum(found & (x < 0)):,})": (found & (x < 0), colour(0)),
            f"Up ({np.sum(found & (x > 0)):,})": (found & (x > 0), colour(5)),
        }
    else:
        y, title = np.abs(table["t"].to_numpy()), "Absolute t"
        kinds = {"Genes": (np.ones(len(x), dtype=bool), GREY)}
    tested = ~np.isnan(y)
    cells = _cells(x, tested) * (_GRID + 1) + _cells(y, tested)
    drawn = {}
    for name, (members, _) in kinds.items():
        rows = np.flatnonzero(members & tested)
        drawn[name] = rows[np.unique(cells[rows], return_index=True)[1]]
    kind = scatter_type(sum(map(len, drawn.values())))

    def points(rows: Ints, marker: dict[str, Any]) -> dict[str, Any]:
        return _UNFADED | {
            "type": kind,
            "mode": "markers",
            "x": x[rows].astype(np.float32),
            "y": y[rows].astype(np.float32),
            "customdata": rows.tolist(),
            "text": np.array([plain(shortened(gene)) for gene in names[rows]]),
            "hoverinfo": "text",
            "marker": marker,
        }

    traces = [
        points(drawn[name], {"color": shade, "size": 5, "opacity": 0.7}) | {"name": name}
        for name, (_, shade) in kinds.items()
    ]
    if tested[marked]:
        label = {"mode": "markers+text", "textposition": "top center", "showlegend": False}
        traces.append(points(np.array([marked]), _RING) | label)
    effect = f"log2 fold change, {plain(shortened(next(iter(fitted.tables)), 50))}"
    if None in fitted.design.main:
        effect += " (for each unit)"
    evidence = {"title": {"text": title, "standoff": 22}}
    return figure(traces, x=effect, yaxis=evidence, height=340, legend=LEGEND, margin=_MARGIN)


def values_figure(
    values: pd.DataFrame, gene: str, x: "pd.Series[Any]", shade: "pd.Series[Any] | None"
) -> go.Figure:
    """Plot one gene against the tested column, as it was measured and as it was adjusted."""
    across = Marking.of(x.loc[values.index], measured=pd.api.types.is_float_dtype(x))
    colours = None if shade is None else Marking.of(shade.loc[values.index])
    return gene_panels(values.rename(columns=_SIDES), gene, across, colours, height=340)


def gene_panels(
    values: pd.DataFrame, gene: str, x: Marking, colours: Marking | None, *, height: int
) -> go.Figure:
    """Plot one gene against a column of the sample sheet, with a panel for each of ``values``."""
    axis: dict[str, Any] = {"title": {"text": x.name}, "showgrid": False}
    across = x.numbers
    if across is None:
        groups = x.labels if (x.codes < 0).any() else x.levels
        jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(values))
        across = x.codes % len(groups) + jitter
        names = groups if len(groups) <= _MOST_TICKS else []
        ticks = [plain(shortened(html.unescape(name))) for name in names]
        axis |= {"tickvals": list(range(len(ticks))), "ticktext": ticks}
        axis["range"] = [-0.6, len(groups) - 0.4]
    parts: dict[str, list[dict[str, Any]]] = {}
    for title, column in values.items():
        xy = np.column_stack([across, column]).astype(np.float32)
        parts[str(title)] = [
            trace | {"legendgroup": str(i), "showlegend": trace["showlegend"] and not parts}
            for i, trace in enumerate(point_traces(xy, values.index, colours))
        ]
    legend = LEGEND | {"title": {"text": "" if colours is None else colours.name}}
    y = {"title": {"text": plain(shortened(gene))}}
    return panels(parts, x=axis, y=y, legend=legend, height=height)


def found_figure(counts: dict[int, int], k: int, advised: int) -> go.Figure:
    """Plot the genes found at each k, shaded beyond ``advised``. ``customdata`` holds the k."""
    ks = sorted(counts)
    line = _UNFADED | {
        "type": "scatter",
        "mode": "lines+markers",
        "x": ks,
        "y": [counts[each] for each in ks],
        "customdata": ks,
        "hovertemplate": "k = %{x}: %{y:,} genes<extra></extra>",
        "marker": {"color": colour(0), "size": 7},
    }
    ring = line | {"x": [k], "y": [counts[k]], "customdata": [k], "marker": _RING}
    beyond = {"type": "rect", "x0": advised + 0.5, "x1": ks[-1] + 0.5, "layer": "below"}
    beyond |= {"yref": "paper", "y0": 0, "y1": 1, "fillcolor": GREY, "opacity": 0.15}
    beyond |= {"line": {"width": 0}}
    shaded = ks[-1] > advised
    return figure(
        [line, ring],
        x="Hidden factors k (shaded: too many for these samples)" if shaded else "Hidden factors k",
        y="Genes found",
        height=220,
        margin=_MARGIN,
        showlegend=False,
        shapes=[beyond] if shaded else [],
        xaxis={"dtick": 1 if ks[-1] <= 10 else 5},
        yaxis={"rangemode": "tozero"},
    )


def histogram_figure(table: pd.DataFrame) -> go.Figure:
    """Plot the p-values, or t where there are none, of the genes that are not controls."""
    has_p = "p" in table
    shown = table if table["control"].all() else table[~table["control"]]
    values = shown["p" if has_p else "t"].dropna().to_numpy()
    limit = float(np.abs(values).max(initial=1))
    counts, edges = np.histogram(values, 20 if has_p else 60, (0, 1) if has_p else (-limit, limit))
    bars = {
        "type": "bar",
        "x": (edges[:-1] + edges[1:]) / 2,
        "y": counts,
        "customdata": np.column_stack([edges[:-1], edges[1:]]),
        "hovertemplate": "%{customdata[0]:.2f} to %{customdata[1]:.2f}: %{y:,}<extra></extra>",
        "marker": {"color": colour(0)},
    }
    level = len(values) / len(counts)
    flat = {"type": "line", "x0": 0, "x1": 1, "y0": level, "y1": level}
    counted = "Genes" if len(shown) == len(table) else "Non-control genes"
    return figure(
        [bars],
        x="p-value" if has_p else "t",
        yaxis={"title": {"text": counted, "standoff": 14}},
        height=220,
        bargap=0.05,
        margin=_MARGIN,
        shapes=[flat | {"line": {"color": GREY, "dash": "dash"}}] if has_p else [],
    )


def _cells(values: Floats, known: NDArray[np.bool_]) -> Ints:
    """Return which of the grid's rows or columns each value falls in."""
    values = np.where(known, values, 0)
    return np.asarray((values - values.min()) / (np.ptp(values) or 1) * _GRID, dtype=int)
