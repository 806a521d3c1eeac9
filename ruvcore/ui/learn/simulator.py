"""The simulator: its settings, every method's result, and a button that opens the study."""

from functools import partial
from typing import Any

import streamlit as st

from ruvcore.core import Memo
from ruvcore.lessons.ranking import rank_methods
from ruvcore.plots.lessons import ranking_figure
from ruvcore.simulation.general import simulate
from ruvcore.study import Study
from ruvcore.ui.common.switching import open_study
from ruvcore.ui.common.wide import wide_chart
from ruvcore.ui.common.widgets import bound
from ruvcore.ui.learn.course import SHARE, STRENGTHS, TENTHS, Slider
from ruvcore.ui.learn.lesson import SIMULATED, arguments, draw_sliders

#: The arguments of ``simulate`` that have a slider, by tab.
SLIDERS = {
    "Main": (
        Slider("signal", "Strength of the biology", STRENGTHS[1:]),
        Slider("unwanted", "Strength of the batch effect", STRENGTHS),
        Slider("confounding", "Confounding of class with batch", TENTHS, SHARE),
        Slider("control_quality", "Quality of the controls", TENTHS, SHARE),
        Slider("replicate_coverage", "Samples in a replicate pair", TENTHS, SHARE),
    ),
    "Sizes": (
        Slider("n_samples", "Samples", (12, 20, 30, 40, 60, 100, 150, 200)),
        Slider("n_genes", "Genes", (500, 1000, 2000), "{:,}"),
        Slider("n_controls", "Control genes", (0, 5, 10, 20, 50, 100, 200)),
        Slider("n_classes", "Classes", range(2, 7)),
        Slider("n_batches", "Batches", range(1, 7)),
    ),
    "Effects": (
        Slider("signal_share", "Genes that biology affects", (0.01, 0.05, *TENTHS[1:]), SHARE),
        Slider("n_hidden", "Hidden unwanted factors", range(11)),
        Slider("hidden", "Strength of the hidden factors", TENTHS),
        Slider("individual", "Differences between individuals", TENTHS),
        Slider("noise", "Noise", TENTHS[1:]),
    ),
    "More": (
        Slider("class_ratio", "Largest class over smallest", (1, 2, 3, 5, 10)),
        Slider("n_outliers", "Outlying samples", range(6)),
        Slider("random_state", "Seed", range(21)),
    ),
}
#: Those that are on or off, with their labels.
SWITCHES = {
    "replicates_span_batches": "Replicates span the batches",
    "counts": "Read counts, not log values",
}

_HIDDEN_FACTORS = " The batch methods cannot remove the hidden factors (see the Effects tab)."

# All visitors share this cache, because it holds only simulated results.
_rankings = Memo(entries=64)


def simulator() -> None:
    """Draw the simulator's settings on the left, and the ranking of the methods on the right."""
    steps = {one.name: one.steps for sliders in SLIDERS.values() for one in sliders}
    design = arguments(simulate, steps | dict.fromkeys(SWITCHES, (False, True)))
    left, right = st.columns([1, 2.3], gap="large")
    with left:
        st.title("Design your own study", anchor=False)
        _draw_settings(design)
    with right:
        st.markdown(
            "In a simulation the true biology is known. How near does each method get to it?"
        )
        simulation = simulate(**design)
        result = _rankings.get(tuple(design.items()), lambda: rank_methods(simulation))
        wide_chart(ranking_figure(result), key="ranking")
        hidden = _HIDDEN_FACTORS if design["n_hidden"] else ""
        absent = f" This design cannot run: {', '.join(result.absent)}." if result.absent else ""
        st.markdown(
            f"{SIMULATED} :gray[Shorter is better, and 1 is no better than removing everything. "
            "The biology is estimated by the first principal components of the corrected data, one "
            "fewer than there are classes. The best k or ν is chosen by looking at the truth, "
            f"which a real study cannot do.{hidden}{absent}]"
        )
    if left.button("Open in Explore", type="primary"):
        open_study(Study.from_simulation(simulation))


def _draw_settings(design: dict[str, Any]) -> None:
    tabs = st.tabs(list(SLIDERS))
    for tab, sliders in zip(tabs, SLIDERS.values(), strict=True):
        with tab:
            draw_sliders(sliders, design)
    for name, label in SWITCHES.items():
        commit = partial(design.__setitem__, name)
        bound(tabs[-1].toggle, label, design[name], commit, key=f"simulate {name}")
