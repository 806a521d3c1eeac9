"""The PCA plots as SVG and PNG files. Matplotlib draws them, as Plotly's export needs Chrome."""

import html
import io
import re
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ruvcore.core import Floats
from ruvcore.export.results import Results
from ruvcore.plots.options import PlotOptions
from ruvcore.plots.pca import Marking, _axis_titles, mixed_order, plane
from ruvcore.plots.style import GREY, PALETTE, colour, plain
from ruvcore.study import analysis_of

PANELS = {"both": "Before and after", "before": "Before", "after": "After"}

_MARKERS = ("o", "D", "s", "^", "P", "X", "*", "v")
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "ruvcore",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_LONGEST, _LAYERS = 40, 4
# Matplotlib's settings are global, and visitors share the process.
_drawing = threading.Lock()


def pca_image(
    results: Results, options: PlotOptions, panels: str, extension: str, dpi: int = 300
) -> bytes:
    """One of ``PANELS`` as an "svg" or a "png"."""
    study, sides = results.study, titled_sides(results, panels)

    def draw(figure: Any) -> None:
        for i, (name, title) in enumerate(sides.items(), 1):
            side = results.before if name == "before" else results.after
            axes = figure.add_subplot(1, len(sides), i)
            axes.set_title(title, loc="left", fontsize=10)
            axes.set_xlabel(_axis_titles(side.explained, options.axes)[0])
            axes.set_ylabel(_axis_titles(side.explained, options.axes)[1])
            xy = plane(side.scores, options.axes)
            if options.joined and len(links := analysis_of(study).design.replicates.links):
                axes.plot(xy[links, 0].T, xy[links, 1].T, color=GREY, linewidth=0.6, zorder=0)
            colours, symbols = options.markings(study, side)
            points = _scatter(axes, xy, colours, symbols)
            if options.named:
                _name_points(axes, xy, study.samples.index)
        if colours is not None and colours.numbers is not None:
            figure.colorbar(points, ax=axes, label=shown(colours.name))
        legend(figure, _key(colours, symbols))

    return image(draw, (3.9 * len(sides) + 1.3, 3.7), study.simulated, extension, dpi)


def titled_sides(results: Results, panels: str) -> dict[str, str]:
    """The title of "before", of "after", or of both."""
    after = textwrap.fill(_printable(f"After: {results.recipe.describe()}"), 44)
    titles = {"before": "Before", "after": after}
    return titles if panels == "both" else {panels: titles[panels]}


def image(
    draw: Callable[[Any], None],
    inches: tuple[float, float],
    simulated: bool,
    extension: str,
    dpi: int,
) -> bytes:
    """The file of a Matplotlib figure that ``draw`` fills."""
    import matplotlib
    from matplotlib.figure import Figure

    out = io.BytesIO()
    # A standing filter, as ``catch_warnings`` would restore stale ones under threads.
    warnings.filterwarnings("ignore", "Glyph .* missing from", module=r"ruvcore\.export\.")
    with _drawing, matplotlib.rc_context(_STYLE):
        draw(figure := Figure(figsize=inches, layout="constrained"))
        if simulated:
            figure.supxlabel("Simulated data", x=0.01, ha="left", fontsize=8, color="#555555")
        metadata = {"Date": None} if extension == "svg" else {}
        figure.savefig(out, format=extension, dpi=dpi, metadata=metadata, bbox_inches="tight")
    return out.getvalue()


def _scatter(axes: Any, xy: Floats, colours: Marking | None, symbols: Marking | None) -> Any:
    """Draw the points, and return some that carry the colour scale."""
    import matplotlib

    shapes = np.zeros(len(xy), dtype=int) if symbols is None else symbols.codes
    shapes = np.where(shapes < 0, -1, shapes % len(_MARKERS))
    codes = np.zeros(len(xy), dtype=int) if colours is None else colours.codes
    paint: Any = np.array([colour(code) if code >= 0 else GREY for code in codes.tolist()])
    scale = {}
    if colours is not None and colours.numbers is not None:
        paint, shades = colours.numbers, matplotlib.colormaps["viridis"].with_extremes(bad=GREY)
        scale = {"cmap": shades, "vmin": np.nanmin(paint), "vmax": np.nanmax(paint)}
    style = {"s": np.clip(500 / len(xy) ** 0.66, 3, 40), "alpha": 0.85, "linewidths": 0} | scale
    # One call draws one shape, so the shapes take turns.
    for layer in np.array_split(mixed_order(len(xy)), _LAYERS):
        for shape in np.unique(shapes[layer]):
            rows, marker = layer[shapes[layer] == shape], _MARKERS[shape] if shape >= 0 else "."
            points = axes.scatter(
                *xy[rows].T, c=paint[rows], marker=marker, plotnonfinite=True, **style
            )
    return points


def _name_points(axes: Any, xy: Floats, samples: Iterable[str]) -> None:
    style = {"xytext": (0, 4), "textcoords": "offset points", "ha": "center", "fontsize": 6}
    for sample, place in zip(samples, xy, strict=True):
        axes.annotate(shown(plain(sample)), place, in_layout=False, **style)


def _key(colours: Marking | None, symbols: Marking | None) -> list[tuple[str, str, str]]:
    same = colours is not None and symbols is not None and colours.name == symbols.name
    entries: list[tuple[str, str, str]] = []
    if colours is not None and colours.numbers is None and len(colours.levels) <= len(PALETTE):
        entries.append((colours.name, "", GREY))
        entries += [
            (level, _MARKERS[code % len(_MARKERS) * same], colour(code))
            for code, level in enumerate(colours.levels)
        ]
        entries += [("unknown", "." if same else "o", GREY)] * bool((colours.codes < 0).any())
    if symbols is not None and not same and len(symbols.levels) <= len(_MARKERS):
        entries.append((symbols.name, "", GREY))
        entries += [(level, _MARKERS[code], GREY) for code, level in enumerate(symbols.levels)]
        entries += [("unknown", ".", GREY)] * bool((symbols.codes < 0).any())
    return entries


def legend(figure: Any, entries: list[tuple[str, str, str]]) -> None:
    """Each entry is a text as escaped for Plotly, a marker (none for a heading) and a colour."""
    from matplotlib.lines import Line2D

    if entries:
        drawn = figure.legend(
            [Line2D([], [], linestyle="", marker=shape, color=ink) for _, shape, ink in entries],
            [shown(text) for text, _, _ in entries],
            loc="outside right center",
            frameon=False,
            fontsize=8 if len(entries) < 19 else 6,
            handletextpad=0.2,
        )
        for text, (_, shape, _) in zip(drawn.get_texts(), entries, strict=True):
            text.set_fontweight("normal" if shape else "bold")


def shown(escaped: str) -> str:
    """A marking's text, which is escaped for Plotly, as it fits in a legend."""
    text = _printable(html.unescape(escaped))
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)
