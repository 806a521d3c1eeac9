"""The diagnostics that draw every sample: relative log expression, and one gene."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ruvcore.core import Ints
from ruvcore.diagnostics.diagnosis import Diagnosis
from ruvcore.plots.diagnostics_panels import LEGEND, SIDES, panels
from ruvcore.plots.pca import Marking, point_traces
from ruvcore.plots.style import GREY, PALETTE, colour, plain, scatter_type

#: With more samples than this, a box is drawn as a line between its quartiles.
_MOST_BOXES = 130
_MOST_CLASSES = 30
_BOX = {"lowerfence": "low", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "high"}


def rle_figure(diagnosis: Diagnosis, by: str | None = None) -> go.Figure:
    """Draw relative log expression, with the samples ordered and coloured by a sheet column."""
    table = diagnosis.rle
    order, groups = _grouped(None if by is None else diagnosis.study.samples[by], len(table))
    spread, kind = _boxes if len(table) <= _MOST_BOXES else _lines, scatter_type(len(table))
    parts: dict[str, list[dict[str, Any]]] = {title: [] for title in SIDES.values()}
    for side, title in SIDES.items():
        for i, (name, shade, places) in enumerate(groups):
            rows, group = table[side].iloc[order[places]], {"legendgroup": str(i)}
            legend = {"name": name, "showlegend": side == "before" and bool(name)}
            parts[title] += [
                spread(rows, places, shade) | group | {"hoverinfo": "skip", "showlegend": False},
                _medians(rows, places, shade) | group | legend | {"type": kind},
            ]
    across = "Samples" + ("" if by is None else f", by {plain(by)}")
    return panels(
        parts,
        x={"title": {"text": across}, "showticklabels": False, "range": [-1, len(table)]},
        y={"title": {"text": "Relative log expression"}, "zeroline": True},
        legend=LEGEND,
    )


def gene_figure(diagnosis: Diagnosis, gene: str, by: str | None, shade: str | None) -> go.Figure:
    """Draw one gene before and after, grouped by one sheet column and coloured by another."""
    table, sheet = diagnosis.gene(gene), diagnosis.study.samples
    across = np.arange(1.0, len(table) + 1)
    x: dict[str, Any] = {
        "title": {"text": "Sample" if by is None else plain(by)},
        "showgrid": False,
    }
    if by is not None and (groups := Marking.of(sheet[by])).numbers is not None:
        across = np.asarray(groups.numbers)
    elif by is not None:
        levels = [*groups.levels, "unknown"] if (groups.codes < 0).any() else groups.levels
        across = groups.codes % len(levels) + np.random.default_rng(0).uniform(
            -0.3, 0.3, len(table)
        )
        ticks = levels if len(levels) <= _MOST_CLASSES else []
        x |= {"tickvals": list(range(len(ticks))), "ticktext": ticks}
    colours = None if shade is None else Marking.of(sheet[shade])
    parts = {}
    for side, title in SIDES.items():
        xy = np.column_stack([across, table[side]]).astype(np.float32)
        parts[title] = [
            trace | {"legendgroup": str(i), "showlegend": trace["showlegend"] and side == "before"}
            for i, trace in enumerate(point_traces(xy, table.index, colours))
        ]
    return panels(parts, x=x, y={"title": {"text": plain(gene)}}, legend=LEGEND)


def _grouped(
    column: "pd.Series[Any] | None", count: int
) -> tuple[Ints, list[tuple[str, str, Ints]]]:
    """Return the samples' order, and each trace's name ("" for no legend), colour and places."""
    places = np.arange(count)
    if column is None:
        return places, [("", colour(0), places)]
    marking = Marking.of(column)
    if marking.numbers is not None:
        return np.argsort(marking.numbers, kind="stable"), [("", colour(0), places)]
    order = np.argsort(marking.codes % (len(marking.levels) + 1), kind="stable")
    codes = marking.codes[order]
    names = marking.levels if len(marking.levels) <= len(PALETTE) else [""] * len(PALETTE)
    groups = [
        (name, colour(i), places[(codes >= 0) & (codes % len(PALETTE) == i)])
        for i, name in enumerate(names)
    ]
    return order, [g for g in (*groups, ("unknown", GREY, places[codes < 0])) if len(g[2])]


def _boxes(rows: Any, places: Ints, shade: str) -> dict[str, Any]:
    box = {key: rows[column].to_numpy(dtype=np.float32) for key, column in _BOX.items()}
    line = {"color": shade, "width": 1}
    return {"type": "box", "x": places, "width": 0.7, "whiskerwidth": 0, "line": line, **box}


def _lines(rows: Any, places: Ints, shade: str) -> dict[str, Any]:
    """Draw all the quartile ranges as one SVG path, because WebGL would hide the medians."""
    ends = np.full((len(rows), 3), np.nan, dtype=np.float32)
    ends[:, :2] = rows[["q1", "q3"]]
    return {
        "type": "scatter",
        "mode": "lines",
        "x": np.repeat(places, 3),
        "y": ends.ravel(),
        "line": {"color": shade, "width": 1},
        "opacity": 0.65,
    }


def _medians(rows: Any, places: Ints, shade: str) -> dict[str, Any]:
    return {
        "mode": "markers",
        "x": places,
        "y": rows["median"].to_numpy(dtype=np.float32),
        "text": [plain(sample) for sample in rows.index],
        "hovertemplate": "%{text}<br>median %{y:.3f}<extra></extra>",
        "marker": {"color": shade, "size": 3},
    }
