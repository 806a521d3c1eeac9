"""The heat maps before and after, as SVG and PNG files."""

from typing import Any

import numpy as np

from ruvcore.analysis.heat_maps import HeatMap, heat_map
from ruvcore.export.figures import image, legend, shown, titled_sides
from ruvcore.export.results import Results
from ruvcore.plots.heat_maps import MOST_NAMES, SCALES, Bar, bars, names
from ruvcore.plots.style import GREY, plain
from ruvcore.study import Study, analysis_of


def heat_map_of(results: Results, kind: str, side: str) -> HeatMap:
    """The heat map of "before" or of "after"."""
    uncorrected = analysis_of(results.study).fit(results.recipe.uncorrected())
    return heat_map(uncorrected if side == "before" else results.fit, kind)


def heat_map_image(
    results: Results, kind: str, panels: str, extension: str, dpi: int = 300
) -> bytes:
    """One of ``figures.PANELS`` as an "svg" or a "png"."""
    study, sides = results.study, titled_sides(results, panels)
    maps = {title: heat_map_of(results, kind, side) for side, title in sides.items()}

    def draw(figure: Any) -> None:
        grid = figure.add_gridspec(1, len(maps))
        for i, (title, heat) in enumerate(maps.items()):
            marks = bars(study, heat.samples.leaves)
            _panel(figure, grid[i], study, heat, marks, title)
        entries = []
        for bar in marks:
            entries += [(bar.name, "", GREY)] * bool(bar.key)
            entries += [(level, "s", ink) for level, ink in bar.key]
        legend(figure, entries)

    return image(draw, (4.8 * len(maps) + 1.3, 6), study.simulated, extension, dpi)


def _panel(
    figure: Any, place: Any, study: Study, heat: HeatMap, marks: list[Bar], title: str
) -> None:
    from matplotlib.colors import LinearSegmentedColormap, to_rgba_array

    (rows, samples), (unit, shades) = names(study, heat), SCALES[heat.kind]
    # The trees and bars are insets, so that they touch the cells however the layout turns out.
    cells = figure.add_subplot(place)
    low, high = heat.limits
    scale = LinearSegmentedColormap.from_list(unit, shades).with_extremes(bad=GREY)
    style = {"aspect": "auto", "interpolation": "none"}
    drawn = cells.imshow(heat.values, cmap=scale, vmin=low, vmax=high, **style)
    figure.colorbar(drawn, ax=cells, label=unit, location="bottom", shrink=0.5, pad=0.02)
    for axis, labels in ((cells.xaxis, samples), (cells.yaxis, rows)):
        labels = [shown(plain(name)) for name in labels] * (len(labels) <= MOST_NAMES)
        axis.set_ticks(range(len(labels)), labels, fontsize=6)
    cells.tick_params(length=0, labelleft=False, labelright=True)
    cells.tick_params("x", labelrotation=90)
    cells.spines[:].set_visible(False)

    tall = 0.035 * len(marks)
    if marks:
        strips = cells.inset_axes((0, 1.01, 1, tall))
        strips.imshow(np.stack([to_rgba_array(bar.colours)[bar.codes] for bar in marks]), **style)
        strips.set_xticks([])
        strips.set_yticks(range(len(marks)), [shown(bar.name) for bar in marks], fontsize=7)
        strips.tick_params(length=0, labelleft=False, labelright=True)
        strips.spines[:].set_visible(False)
    above = cells.inset_axes((0, 1.015 + tall, 1, 0.15), xlim=cells.get_xlim(), ylim=(0, 1.03))
    above.plot(*heat.samples.path(), color="#555555", linewidth=0.6)
    above.set_title(title, loc="left", fontsize=10)
    above.set_axis_off()
    if heat.kind == "genes":
        beside = cells.inset_axes((-0.11, 0, 0.105, 1), xlim=(1.03, 0), ylim=cells.get_ylim())
        beside.plot(*heat.rows.path()[::-1], color="#555555", linewidth=0.6)
        beside.set_axis_off()
