"""The heat maps before and after, as SVG and PNG files."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ruvcore.analysis.heat_maps import HeatMap, heat_map
from ruvcore.core import Ints
from ruvcore.export.figures import image, legend, shown, titled_sides
from ruvcore.export.results import Results
from ruvcore.plots.pca import Marking
from ruvcore.plots.style import GREY, PALETTE, colour, plain
from ruvcore.study import Study, analysis_of

#: Each kind's unit, and its colours from low to high.
SCALES = {
    "correlations": ("r", ("#F7FBFF", "#9ECAE1", "#3182BD", "#08306B")),
    "genes": ("z", ("#053061", "#4393C3", "#F7F7F7", "#D6604D", "#67001F")),
}
#: With more rows or samples than this, their names are left to the hover.
MOST_NAMES = 40
_MOST_BARS, _LONGEST_NAME = 4, 32
# In pixels.
_TREE, _BAR, _CELLS = 60, 16, 400


@dataclass(frozen=True, eq=False)
class Bar:
    """A sheet column, for the samples of a heat map. Its text is escaped for Plotly."""

    name: str
    #: Positions in ``levels`` and ``colours``.
    codes: Ints
    levels: list[str]
    colours: list[str]

    @property
    def key(self) -> list[tuple[str, str]]:
        """The legend's entries; none if the colours repeat."""
        fits = len(self.levels) <= len(PALETTE)
        return list(zip(self.levels, self.colours, strict=True)) * fits


def bars(study: Study, samples: Ints) -> list[Bar]:
    """The label, the batches and the kept biology. Each goes on in the palette from the last."""
    setup, used = study.setup, 0
    found: list[Bar] = []
    for name in dict.fromkeys([setup.label, *setup.batch, *setup.keep]):
        if name is None or len(found) == _MOST_BARS:
            continue
        marking = Marking.of(study.samples[name])
        if marking.numbers is not None and name not in (setup.label, *setup.batch):
            continue
        levels, unknown = marking.levels, bool((marking.codes < 0).any())
        colours = [colour(used + i) for i in range(len(levels))] + [GREY] * unknown
        codes = marking.codes[samples] % len(colours)
        found.append(Bar(marking.name, codes, levels + ["unknown"] * unknown, colours))
        used += len(levels)
    return found


def names(study: Study, heat: HeatMap) -> tuple[list[str], list[str]]:
    """Of the rows, and of the samples, as the study spells them."""
    rows = study.data.columns if heat.kind == "genes" else study.data.index
    return rows[heat.rows.leaves].tolist(), study.data.index[heat.samples.leaves].tolist()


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
