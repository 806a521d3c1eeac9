"""The figures of a diagnosis. A function returns None if the diagnosis lacks its table."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ruvcore.core import Ints
from ruvcore.diagnostics.diagnosis import Diagnosis
from ruvcore.plots.genes import gene_panels
from ruvcore.plots.pca import Marking
from ruvcore.plots.style import (
    GREY,
    LEGEND,
    PALETTE,
    broken_line,
    colour,
    figure,
    panels,
    plain,
    scatter_type,
)

#: How to read each figure.
READING = {
    "variance": "Each bar divides all the variance among what explains it. A good correction "
    "shrinks the batches and the unexplained factors, so that the biology's share grows. A "
    "confounded part is a difference that the design cannot assign to either. It can grow when "
    "the biology is kept.",
    "rle": "Each box or line shows how far one sample's genes lie from their medians. After a good "
    "correction the boxes are centred on zero and have similar heights.",
    "scree": "Each point is a factor (a principal component) of the control genes or replicates. "
    "The number of factors that stand above the flat tail is a first guess at k.",
    "associations": "Each cell is the share of a principal component (PC) that a column of the "
    "sample sheet explains, beyond chance. After a good correction, only the biology is dark.",
    "genes": "Good control genes are less correlated with the label than other genes are. Single "
    "genes matter less than the factors that they share.",
    "factors": "The curve of good control genes stays near chance. If it rises at some k, removing "
    "that many factors removes biology too.",
    "convergence": "The iterations have converged once the curves are flat. A diamond marks a new "
    "estimate of the unwanted factors, where a curve may jump.",
    "clusters": "Each cell counts the samples of one group in one cluster. Each class of the label "
    "should fill a single cluster, and each batch should be spread over all of them.",
    "gene": "A good correction brings the batches together within each class, and leaves the "
    "differences between classes.",
}
_MOST_ROWS, _ROOMY = 40, 20
_SIDES = {"before": "Before", "after": "After"}
#: Opaque, so that Plotly can pick a text colour that reads on a light page and on a dark one.
_SCALE = [[0, "#E8EEF3"], [0.5, "#6DB3DD"], [1, "#005A8E"]]
#: With more samples than this, a box is drawn as a line between its quartiles.
_MOST_BOXES = 130
_BOX = {"lowerfence": "low", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "high"}

_GREYS = {"unexplained factors": "#6B6B6B", "noise": "#D0D0D0"}
_GENES = {"controls": ("Control genes", colour(5)), "others": ("Other genes", colour(0))}


def report_figures(diagnosis: Diagnosis) -> list[tuple[str, go.Figure]]:
    """Return a caption in plain text and a figure, for each main diagnostic that applies."""
    setup = diagnosis.study.setup
    figures = [
        ("variance", variance_figure(diagnosis)),
        ("rle", rle_figure(diagnosis, next(iter(setup.batch), setup.label))),
        ("associations", association_figure(diagnosis)),
        ("scree", scree_figure(diagnosis)),
        ("genes", gene_association_figure(diagnosis)),
        ("factors", canonical_figure(diagnosis)),
        ("convergence", convergence_figure(diagnosis)),
    ]
    for column in filter(None, dict.fromkeys([setup.label, *setup.batch])):
        figures.append(("clusters", cluster_figure(diagnosis, column)))
    return [(READING[name], drawn) for name, drawn in figures if drawn is not None]


def variance_figure(diagnosis: Diagnosis) -> go.Figure:
    """Draw how the variance divides, as one stacked bar before the correction and one after."""
    table = diagnosis.variance
    bars = ["Before", f"After<br>(total variance is<br>{table.attrs['left']:.0%} of before)"]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": plain(part[0].upper() + part[1:]),
            "y": bars,
            "x": shares,
            "text": [f"{value:.0%}" if value >= 0.03 else "" for value in shares],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "marker": {"color": _GREYS.get(part, colour(i))},
            "hovertemplate": "%{x:.1%}",
        }
        for i, (part, shares) in enumerate(zip(table.index, table.to_numpy(), strict=True))
    ]
    return figure(
        traces,
        x="Share of the variance",
        height=300,
        barmode="stack",
        xaxis={"tickformat": ".0%", "range": [0, 1]},
        yaxis={"autorange": "reversed"},
        legend=LEGEND | {"traceorder": "normal"},
        hoverlabel={"namelength": -1},
    )


def rle_figure(diagnosis: Diagnosis, by: str | None = None) -> go.Figure:
    """Draw relative log expression, with the samples ordered and coloured by a sheet column."""
    table = diagnosis.rle
    order, groups = _grouped(None if by is None else diagnosis.study.samples[by], len(table))
    spread, kind = _boxes if len(table) <= _MOST_BOXES else _lines, scatter_type(len(table))
    parts: dict[str, list[dict[str, Any]]] = {title: [] for title in _SIDES.values()}
    for side, title in _SIDES.items():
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


def scree_figure(diagnosis: Diagnosis) -> go.Figure | None:
    """Draw the share of variance in each factor of the controls and of the replicates."""
    if (table := diagnosis.scree) is None:
        return None
    titles = {
        "controls": "Control genes",
        "replicates": "Replicate differences",
        "pseudo-replicates": "Pseudo-replicate differences",
    }
    parts = {
        titles[str(name)]: [_curve(shares.dropna(), titles[str(name)], colour(0), ".2%")]
        for name, shares in table.items()
    }
    cuts = {"replicate": "replicates", "pseudo_replicate": "pseudo-replicates"}
    cut = cuts.get(diagnosis.recipe.method, "controls")
    marks = []
    if cut in table and diagnosis.recipe.method != "random_replicate":
        marks = _k_line(diagnosis, table[cut].count(), list(table).index(cut))
    return panels(
        parts,
        x={"title": {"text": "Factor"}} | _whole_ticks(len(table)),
        y={
            "title": {"text": "Share of variance"},
            "type": "log",
            "tickformat": ".1~p",
            "dtick": 1,
        },
        shapes=marks,
        showlegend=False,
    )


def association_figure(diagnosis: Diagnosis) -> go.Figure | None:
    """Draw a heat map of the sample sheet's columns against the principal components."""
    if (table := diagnosis.associations) is None:
        return None
    title = ""
    if len(table) > _MOST_ROWS:
        title = f"The {_MOST_ROWS} most associated of {len(table):,} columns"
        table = table.loc[table.max(axis=1).nlargest(_MOST_ROWS).index]
    names = _SIDES | {"W": "Removed factors (W)"}
    parts = {names[part]: table[part] for part in table.columns.unique(0)}
    return _heat_maps({name: (part, part) for name, part in parts.items()}, ".0%", title, "")


def cluster_figure(diagnosis: Diagnosis, column: str) -> go.Figure | None:
    """Draw a heat map of one column's groups against the clusters."""
    if (table := diagnosis.clusters(column)).empty:
        return None
    title = f"Clusters against {column}"
    sizes = table.sum(axis=1) / len(_SIDES)
    if len(table) > _MOST_ROWS:
        title += f": the {_MOST_ROWS} largest of {len(table):,} groups"
        table = table.loc[sizes.nlargest(_MOST_ROWS).index]
    parts = {
        name: (table[side].div(sizes[table.index], axis=0), table[side])
        for side, name in _SIDES.items()
    }
    return _heat_maps(parts, ",", title, "Cluster")


def gene_association_figure(diagnosis: Diagnosis) -> go.Figure | None:
    """Draw the paper's box plot of each gene's correlation with the label."""
    if (table := diagnosis.gene_associations) is None:
        return None
    traces = []
    for (name, shade), chosen in zip(_GENES.values(), (True, False), strict=True):
        if len(values := table["correlation"][table["control"] == chosen]):
            quantiles = values.quantile([0, 0.25, 0.5, 0.75, 1]).round(3)
            box = {key: [value] for key, value in zip(_BOX, quantiles, strict=True)}
            label = [f"{name} ({len(values):,})"]
            traces.append({"type": "box", "x": label, "name": "", "line": {"color": shade}} | box)
    return figure(
        traces,
        title="Gene by gene",
        yaxis=_correlation_axis(f"Correlation with {table.attrs['label']}"),
        showlegend=False,
    )


def canonical_figure(diagnosis: Diagnosis) -> go.Figure | None:
    """Draw the paper's curves of how well k factors can match the label."""
    if (table := diagnosis.canonical_correlations) is None:
        return None
    traces = [_curve(table[key].dropna(), *_GENES[key], ".2f") for key in _GENES if key in table]
    dotted = {"mode": "lines", "line": {"color": GREY, "dash": "dot"}}
    cuts_controls = diagnosis.recipe.method in ("naive", "random")
    return figure(
        [*traces, _curve(table["chance"], "Chance", GREY, ".2f") | dotted],
        title="By their leading factors",
        x="Number of factors k",
        xaxis=_whole_ticks(len(table)),
        yaxis=_correlation_axis("Canonical correlation with the label"),
        shapes=_k_line(diagnosis, len(table), 0) if cuts_controls else [],
        legend=LEGEND,
    )


def convergence_figure(diagnosis: Diagnosis) -> go.Figure | None:
    """Draw the objective and the size of the correction at each iteration."""
    if (table := diagnosis.convergence) is None:
        return None
    titles = {"objective": "Misfit (the objective)", "removed_norm": "Size of the correction"}
    if diagnosis.recipe.signal == "sparse":
        titles["signal_genes"] = "Genes in the signal"
    updated = table["W_updated"].to_numpy(dtype=bool)
    marker = {
        "symbol": np.where(updated, "diamond", "circle").tolist(),
        "size": np.where(updated, 10, 5).tolist(),
        "color": np.where(updated, colour(1), colour(0)).tolist(),
    }
    parts = {
        title: [_curve(table[name], title, colour(0), ",.6~r") | {"marker": marker}]
        for name, title in titles.items()
    }
    x = {"title": {"text": "Iteration"}} | _whole_ticks(len(table))
    return panels(parts, x=x, y={"tickformat": ",.6~r"}, same_y=False, showlegend=False)


def gene_figure(diagnosis: Diagnosis, gene: str, by: str | None, shade: str | None) -> go.Figure:
    """Draw one gene before and after, grouped by one sheet column and coloured by another."""
    table, sheet = diagnosis.gene(gene), diagnosis.study.samples
    if by is None:
        x = Marking.of(pd.Series(range(1, len(table) + 1), name="Sample"), measured=True)
    else:
        x = Marking.of(sheet[by])
    colours = None if shade is None else Marking.of(sheet[shade])
    return gene_panels(table.rename(columns=_SIDES), gene, x, colours, height=380)


def _curve(values: "pd.Series[Any]", name: str, shade: str, form: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": values.index.to_numpy(),
        "y": values.to_numpy(),
        "name": name,
        "line": {"color": shade, "width": 2},
        "marker": {"size": 5},
        "hovertemplate": f"%{{x}}: %{{y:{form}}}",
    }


def _correlation_axis(title: str) -> dict[str, Any]:
    return {"title": {"text": plain(title), "standoff": 14}, "range": [0, 1.02]}


def _whole_ticks(count: int) -> dict[str, int]:
    return {"dtick": 1} if count <= 10 else {}


def _k_line(diagnosis: Diagnosis, most: int, panel: int) -> list[dict[str, Any]]:
    """Return a dashed line just after the last factor that the correction uses."""
    if not 0 < (k := diagnosis.recipe.used().get("k") or 0) <= most:
        return []
    axis = str(panel + 1) if panel else ""
    line = {"type": "line", "xref": f"x{axis}", "x0": k + 0.5, "x1": k + 0.5, "y0": 0, "y1": 1}
    label = {"text": f" k = {k}", "textposition": "end", "textangle": 0}
    return [
        line
        | {"yref": f"y{axis} domain", "line": {"color": GREY, "dash": "dash", "width": 1}}
        | {"label": label | {"xanchor": "left", "yanchor": "top"}}
    ]


def _heat_maps(parts: dict[str, tuple[Any, Any]], form: str, title: str, x: str) -> go.Figure:
    """Draw tables with the same rows side by side, each from shades (0 to 1) and numbers."""
    traces, columns = {}, sum(numbers.shape[1] for _, numbers in parts.values())
    for name, (shades, numbers) in parts.items():
        rows = [plain(row) for row in numbers.index]
        text = numbers.map(lambda v: format(v, form) if round(v, 2) else "")
        traces[name] = [
            {
                "type": "heatmap",
                "x": list(map(str, numbers.columns)),
                "y": list(range(len(rows))),
                "z": shades.to_numpy(dtype=np.float32),
                "text": text.to_numpy().tolist(),
                "hovertext": [
                    [f"{row}, {x} {at}: {value:{form}}" for at, value in values.items()]
                    for row, (_, values) in zip(rows, numbers.iterrows(), strict=True)
                ],
                "textfont": {"size": 10 if columns > _ROOMY else 12},
            }
            | {"texttemplate": "%{text}", "hoverinfo": "text", "xgap": 2, "ygap": 2}
            | {"colorscale": _SCALE, "zmin": 0, "zmax": 1, "showscale": False}
        ]
    ticks = [
        plain(text if len(text := str(row)) <= 30 else text[:29] + "…") for row in numbers.index
    ]
    return panels(
        traces,
        widths=[max(numbers.shape[1], 2) for _, numbers in parts.values()],
        title=title,
        x={"type": "category", "title": {"text": x}, "showgrid": False},
        y={"tickvals": list(range(len(ticks))), "ticktext": ticks}
        | {"autorange": "reversed", "showgrid": False},
        height=130 + len(ticks) * (44 if len(ticks) <= 6 else 24),
    )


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
    x, y = broken_line(np.dstack([np.column_stack([places, places]), rows[["q1", "q3"]]])).T
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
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
