"""The figures on which genes and samples are picked by pointing."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ruvcore.core import Floats, Ints, Matrix
from ruvcore.plots.pca import Marking, pca_figure, plane
from ruvcore.plots.style import GREY, LEGEND_ABOVE, colour, figure, plain, scatter_type

_RING = {"symbol": "circle-open", "size": 20, "color": colour(5), "line": {"width": 2.5}}


def mean_variance_figure(matrix: Matrix, controls: Ints) -> go.Figure:
    """Each gene that varies, ready for a lasso. ``customdata`` is a gene's position."""
    variances = matrix.squares / (matrix.n_samples - 1)
    varying = np.flatnonzero(variances > 0)
    is_control = np.isin(varying, controls)
    size = float(np.clip(60 / max(len(varying), 1) ** 0.33, 2.5, 8))

    def trace(genes: Ints, name: str, shade: str) -> dict[str, Any]:
        return {
            "type": scatter_type(len(varying)),
            "mode": "markers",
            "x": matrix.mean[genes].astype(np.float32),
            "y": variances[genes].astype(np.float32),
            "customdata": genes.tolist(),
            "text": [plain(gene) for gene in matrix.genes[genes]],
            "hoverinfo": "text",
            "name": name,
            "marker": {"size": size, "color": shade, "opacity": 0.7},
            "selected": {"marker": {"color": colour(0)}},
            "unselected": {"marker": {"opacity": 0.4}},
        }

    return figure(
        [
            trace(varying[~is_control], "Other genes", GREY),
            trace(varying[is_control], "Controls in use", colour(5)),
        ],
        x="Mean expression",
        y="Variance",
        height=290,
        yaxis={"type": "log", "dtick": 1},
        dragmode="lasso",
        legend=LEGEND_ABOVE | {"itemsizing": "constant"},
    )


def picking_figure(
    scores: Floats,
    explained: Floats,
    samples: "pd.Index[Any]",
    *,
    picked: Ints,
    lasso: bool,
    colours: Marking | None = None,
    links: Ints | None = None,
) -> go.Figure:
    """The PCA with a ring round each picked sample, ready for a click or a lasso."""
    drawn = pca_figure(scores, explained, samples, colours=colours, links=links)
    xy = plane(scores, (0, 1))[picked]
    rings = {
        "type": scatter_type(len(scores)),
        "mode": "markers",
        "x": xy[:, 0],
        "y": xy[:, 1],
        "marker": _RING,
        "hoverinfo": "skip",
        "showlegend": False,
    }
    parts = drawn.to_dict()
    layout = parts["layout"] | {"dragmode": "lasso" if lasso else "zoom", "height": 350}
    # Fixed ranges, or the points would shift under the pointer when a ring appears at an edge.
    for axis, values in zip(("xaxis", "yaxis"), plane(scores, (0, 1)).T, strict=True):
        pad = 0.07 * float(np.ptp(values)) or 1.0
        layout[axis]["range"] = [float(values.min()) - pad, float(values.max()) + pad]
    return figure([*parts["data"], rings], **layout)
