"""What the browser is sent: how the study looks, and a frame for each position of the sliders.

The page and the requests during a drag both make their frames here, so their numbers are equal.
"""

import html
import math
from dataclasses import dataclass
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.size import correction_size
from ruvcore.analysis.view import ClusteringError, View
from ruvcore.core import Progress
from ruvcore.diagnostics.verdict import Verdict, verdict_of
from ruvcore.plots import pca, style
from ruvcore.plots.options import PlotOptions
from ruvcore.ui.common import pictures, state
from ruvcore.ui.explore import readout

Json: TypeAlias = dict[str, Any]

_DIGITS = 6

# Visitors share a view, and with it the size of its correction.
_sizes: WeakKeyDictionary[View, float] = WeakKeyDictionary()


@dataclass(frozen=True)
class Side:
    """A recipe with its view and, where there is one, its error."""

    recipe: Recipe
    view: View
    error: ClusteringError | None
    verdict: Verdict | None = None
    #: The size of a correction that keeps biology.
    size: float | None = None

    @classmethod
    def before(cls, recipe: Recipe) -> "Side":
        analysis, recipe = state.analysis(), recipe.uncorrected()
        return cls(recipe, analysis.view(recipe), analysis.error(recipe))

    @classmethod
    def after(cls, recipe: Recipe, progress: Progress) -> "Side":
        analysis = state.analysis()
        recipe = analysis.explicit(recipe)
        view, error = analysis.view(recipe, progress), analysis.error(recipe, progress)
        if recipe.sees_keep and view not in _sizes:
            _sizes[view] = correction_size(analysis, recipe)
        verdict = verdict_of(state.study(), recipe, progress)
        return cls(recipe, view, error, verdict, _sizes[view] if recipe.sees_keep else None)


def frame(position: Json, before: Side, after: Side | None, axes: tuple[int, int]) -> Json:
    """``height`` is that of the curves behind the sliders. A label-free one is yet to be added."""
    corrected, error = (after.view, after.error) if after else (None, None)
    if before.error is None:
        figures = [readout.clusters_figure(corrected or before.view)]
    else:
        figures = [
            readout.error_figure("before", before.error),
            readout.error_figure("after", error),
        ]
    figures.append(readout.variance_figure(corrected, after.size if after else None))
    made = {
        "position": position,
        "before": _picture(before.view, "Before", axes),
        "after": after and _picture(after.view, f"After: {after.recipe.describe()}", axes),
        "figures": figures + readout.mixing_figures(before.view, corrected),
        "answers": readout.answers(after.verdict) if after and after.verdict else [],
    }
    if after is None or before.error is not None:
        return made | {"height": error and error.value / (error.largest or 1)}
    return made


def look(display: PlotOptions) -> Json:
    """All of a plot that no slider changes. Text is as the user wrote it."""
    analysis = state.analysis()
    count = len(analysis.sheet)
    return {
        "stamp": f"{analysis.token} {display}",
        "samples": list(map(str, analysis.sheet.index)),
        "colour": _mark(display.colour),
        "symbol": _mark(display.symbol),
        "named": display.named,
        "links": analysis.design.replicates.links.tolist() if display.joined else [],
        "order": pca.mixed_order(count).tolist(),
        "size": pca.marker_size(count),
        "type": style.scatter_type(count),
        "palette": style.PALETTE,
        "grey": style.GREY,
        "shapes": style.SYMBOLS,
        "mostLevels": pca.MOST_LEVELS,
    }


def _mark(option: str) -> Json | None:
    marking = pictures.marking(option)
    if marking is None:
        return {"name": "Cluster"} if option == pca.CLUSTER else None
    numbers = marking.numbers
    return {
        "name": option,
        "levels": list(map(html.unescape, marking.levels)),
        "codes": marking.codes.tolist(),
        "numbers": None
        if numbers is None
        else [None if math.isnan(n) else n for n in numbers.tolist()],
    }


def _picture(view: View, title: str, axes: tuple[int, int]) -> Json:
    xy = pca.plane(view.scores, axes).astype(float)
    x, y = xy.round(_DIGITS - int(np.log10(np.abs(xy).max() or 1))).T.tolist()
    return {
        "title": title,
        "x": x,
        "y": y,
        "xTitle": pca.axis_title(view.explained, axes[0]),
        "yTitle": pca.axis_title(view.explained, axes[1]),
        "clusters": view.clusters.tolist(),
    }
