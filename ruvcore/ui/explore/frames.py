"""What the browser is sent to draw.

A frame is all that Explore shows for one position of the sliders: the two plots, their legends, the
scores above them and the verdict. The page and the requests during a drag both make their frames
here, so their numbers are equal.
"""

import html
import math
from typing import Any, TypeAlias

import numpy as np

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import ClusteringError, View, before_and_after
from ruvcore.clustering.kmeans import NEAR_TIE
from ruvcore.core import Floats, Progress
from ruvcore.diagnostics.verdict import Verdict
from ruvcore.plots import pca, style
from ruvcore.ui.common import pictures, state

Json: TypeAlias = dict[str, Any]

# Coordinates are sent with this many significant digits.
_DIGITS = 7

_ERROR_HELP = "How far the k-means clusters, which are outlined in the plot, are from the label."
_HELD_OUT_HELP = (
    "The correction keeps the label, so each sample is scored after a fit that did not see its "
    "own. The plot shows the fit that saw every label."
)
_NO_ERROR_HELP = "There is none if the correction cannot be fitted, or not with some labels hidden."
_EXPLAINED_HELP = (
    "The share of the variance that lies between the clusters. A batch can raise it as well as "
    "biology can. Choose a label on the Data page to get the clustering error."
)
_REMOVED_HELP = (
    "The fall in the total variance of all genes. It can be small or negative for a large "
    "correction, if the batch was masking biology that is kept."
)
_MIXING_SCORES = {
    "batch_mixing": (
        "Batch mixing",
        "1 is mixed",
        "How often a sample's nearest neighbours come from other batches: 0 is separate batches, "
        "1 is fully mixed.",
    ),
    "replicate_agreement": (
        "Replicate agreement",
        "1 is identical",
        "1 is identical replicates, 0 is no closer than any two samples. It flatters a method "
        "that was fitted on these replicates.",
    ),
}


def frame(
    position: Json,
    recipe: Recipe,
    verdict: Verdict | None,
    options: pca.PlotOptions,
    progress: Progress | None = None,
) -> Json:
    """Return the frame of a recipe. Without a ``verdict``, it shows only the uncorrected data.

    ``curve`` is the height of the curves behind the sliders. Without a label it is the label-free
    score, which is slow, so the frame leaves it to be added by a later request.
    """
    analysis = state.analysis()
    recipe = analysis.explicit(recipe) if verdict else recipe.uncorrected()
    before, after = before_and_after(analysis, recipe, progress)
    views = {"before": before, "after": after} if verdict else {"before": before}
    panels = pca.pca_panels(state.study(), recipe, views, options, pictures.marking)
    made: Json = {side: _panel(panel) for side, panel in panels.items()}
    if (error_before := analysis.error(recipe.uncorrected())) is None:
        explained = f"{1 - after.optima.within[0] / after.total:.1%}"
        scores = [_score("Explained by clusters", explained, "there is no label", _EXPLAINED_HELP)]
    else:
        error = analysis.error(recipe, progress) if verdict else None
        scores = [_error_score("before", error_before), _error_score("after", error)]
        made["curve"] = error and error.value / (error.largest or 1)
    return made | {
        "position": position,
        "legends": list(map(_legend, pca.panel_legends(list(panels.values())))),
        "scores": scores + _label_free_scores(recipe, before, views.get("after")),
        "answers": [
            {"question": a.question, "short": f"{a.short}.", "level": a.level, "text": a.text}
            for a in (verdict.all_answers if verdict else ())
        ],
    }


def appearance() -> Json:
    """Return what the plots of all frames share."""
    samples = state.study().samples.index
    return {
        "samples": list(map(style.plain, samples)),
        "order": pca.mixed_order(len(samples)).tolist(),
        "type": style.scatter_type(len(samples)),
        "marker": pca.marker_style(len(samples)),
        "outlines": pca.OUTLINE_STYLE,
        "links": pca.LINK_STYLE,
        "grey": style.GREY,
    }


def _panel(panel: pca.Panel) -> Json:
    paths = {"points": panel.xy, "outlines": panel.outlines, "links": panel.links}
    return {name: list(map(_numbers, xy.T)) for name, xy in paths.items() if xy is not None} | {
        "title": panel.title,
        "axisTitles": panel.axis_titles,
        "colours": panel.colours and _marking(panel.colours),
        "symbols": panel.symbols and _marking(panel.symbols),
        "named": panel.named,
    }


def _marking(marking: pca.Marking) -> Json:
    made: Json = {name: getattr(marking, name) for name in ("name", "labels", "colours", "shapes")}
    if marking.numbers is not None:
        made |= {"numbers": _numbers(marking.numbers), "scale": pca.colour_scale(marking)}
    return made | {"codes": marking.codes.tolist()}


def _numbers(values: Floats) -> list[float | None]:
    """Round numbers for JSON, which has no NaN."""
    decimals = _DIGITS - 1 - int(np.log10(np.nanmax(np.abs(values)) or 1))
    return [None if math.isnan(v) else v for v in values.astype(float).round(decimals).tolist()]


def _legend(legend: style.Legend) -> Json:
    """The browser writes a legend as text. ``marking`` is the name that the panels use for it."""
    keys = [key._asdict() | {"text": html.unescape(key.text)} for key in legend.keys]
    return {"title": html.unescape(legend.title), "marking": legend.title, "keys": keys}


def _score(label: str, value: str | None, note: str, tooltip: str) -> Json:
    return {"label": label, "value": value, "note": note, "help": tooltip}


def _error_score(side: str, error: ClusteringError | None) -> Json:
    label, tooltip = f"Clustering error {side}", _ERROR_HELP
    if error is None:
        return _score(label, None, "", f"{tooltip} {_NO_ERROR_HELP}")
    note = f"0 is perfect, {error.largest:g} is the worst"
    if error.held_out:
        note, tooltip = "cross-validated", f"{tooltip} {note}. {_HELD_OUT_HELP}"
    elif f"{error.low:.2f}" != f"{error.high:.2f}":
        tooltip += (
            f" Other clusterings, which explain at least {NEAR_TIE:.0%} as much variance, have "
            f"errors from {error.low:.2f} to {error.high:.2f}."
        )
    return _score(label, f"{error.value:.2f}", note, tooltip)


def _label_free_scores(recipe: Recipe, before: View, after: View | None) -> list[Json]:
    """Return the variance removed, and the scores that the study has batches or replicates for."""
    removed = f"{after.removed:z.1%}" if after else None
    note = "net change; keeping biology adds some" if recipe.sees_keep else "over all genes"
    if after and after.removed <= -5e-4:
        note = "it adds variance"
    scores = [_score("Variance removed", removed, note, _REMOVED_HELP)]
    for name, (label, best, tooltip) in _MIXING_SCORES.items():
        if (old := getattr(before, name)) is not None:
            new = f"{getattr(after, name):z.2f}" if after else None
            scores.append(_score(label, new, f"{old:z.2f} before; {best}", tooltip))
    return scores
