"""Draw several panels side by side in one figure, such as before and after."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ruvcore.plots.style import figure

SIDES = {"before": "Before", "after": "After"}
LEGEND = {
    "orientation": "h",
    "yref": "container",
    "y": 0,
    "yanchor": "bottom",
    "x": 0,
    "itemsizing": "constant",
}
#: Opaque, so that Plotly can pick a text colour that reads on a light page and on a dark one.
SCALE = [[0, "#E8EEF3"], [0.5, "#6DB3DD"], [1, "#005A8E"]]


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
