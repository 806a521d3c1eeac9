"""Box plots of each sample's values, which show whether the samples need to be normalised."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ruvcore.plots.style import GREY, colour, figure, plain
from ruvcore.preprocessing.normalization import sample_percentiles
from ruvcore.preprocessing.preparation import Prepared

#: With more samples than this, boxes are too narrow to read, so their parts are drawn as lines.
_MOST_BOXES = 60
_PARTS = {5: "lowerfence", 25: "q1", 50: "median", 75: "q3", 95: "upperfence"}


def distributions_figure(prepared: Prepared) -> go.Figure:
    """Draw each sample's distribution on the log scale, before and after any normalisation.

    A box spans the middle half of a sample's values, and its whiskers span the middle 90%.
    """
    values = prepared.data.to_numpy()
    after = sample_percentiles(
        values if prepared.missing is None else np.where(prepared.missing, np.nan, values)
    )
    panels = {"Prepared values": after}
    if prepared.unnormalized is not None:
        panels = {"Before normalising": prepared.unnormalized, "After normalising": after}
    samples = [plain(sample) for sample in prepared.data.index]
    traces = []
    for number, (name, table) in enumerate(panels.items(), 1):
        ink = colour(0) if table is after else GREY
        common = {"x": samples, "name": name, "yaxis": "y" if number == 1 else "y2"}
        if len(samples) <= _MOST_BOXES:
            parts = {part: table[percentile].tolist() for percentile, part in _PARTS.items()}
            traces.append(common | parts | {"type": "box", "line": {"color": ink, "width": 1}})
        else:
            traces += [
                common
                | {"type": "scatter", "mode": "lines", "y": column.tolist()}
                | {"name": f"{percentile}th percentile"}
                | {"line": {"color": ink, "width": 2 if percentile == 50 else 0.7}}
                for percentile, column in table.items()
            ]
    axes: dict[str, Any] = {
        f"yaxis{'' if row == 0 else 2}": {
            "title": {"text": name, "font": {"size": 12}},
            "domain": [1 - (row + 0.94) / len(panels), 1 - row / len(panels)],
            "matches": "y" if row else None,
        }
        for row, name in enumerate(panels)
    }
    return figure(
        traces,
        x="Samples",
        height=70 + 140 * len(panels),
        showlegend=False,
        margin={"l": 10, "r": 10, "t": 10, "b": 10},
        xaxis={
            "type": "category",
            "showticklabels": len(samples) <= 24,
            "anchor": "free",
            "position": 0,
        },
        **axes,
    )
