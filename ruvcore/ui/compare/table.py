"""The rows of the Compare page, the visitor's pins among them, and their table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.methods.registry import METHODS
from ruvcore.selection.comparison import settings_text
from ruvcore.selection.evaluation import HELD_OUT, Evaluation
from ruvcore.selection.tuning import best, explicit
from ruvcore.ui.common import state
from ruvcore.ui.common.background import Work
from ruvcore.ui.common.needs import link_fixes
from ruvcore.ui.common.text import literal

# Each measure's heading, decimals and explanation.
_COLUMNS = {
    "error": ("Error", 2, "The clusters' distance from the label; 0 is full agreement."),
    "score": (
        "Score",
        3,
        "How much the clusters look like biology, judged without the label. Higher is better.",
    ),
    "ari": (
        "Match",
        2,
        "How well the clusters match the label: 1 is fully, 0 is by chance (adjusted Rand index).",
    ),
    "label_silhouette": (
        "Class gap",
        2,
        "How far apart the classes lie (silhouette). Higher is better.",
    ),
    "batch_silhouette": ("Batch gap", 2, "How far apart the batches lie (silhouette); 0 is mixed."),
    "replicate_agreement": (
        "Replicates",
        2,
        "Replicate agreement: 1 is identical, 0 is no closer than any two samples. It flatters "
        "the methods that were fitted on these replicates.",
    ),
    "variance_removed": ("Removed", 2, "The share of all the variation that is taken away."),
}
_ROW_HEIGHT, _WIDEST = 26, 360
_BEST = "background-color: rgba(0, 158, 115, 0.25)"


@dataclass(frozen=True)
class Row:
    recipe: Recipe
    settings: str
    #: "Current" for the sliders' settings, "Pin 1" and so on for pins, and empty for a method's.
    tag: str = ""

    @property
    def title(self) -> str:
        return f"{self.tag}: " * bool(self.tag) + METHODS[self.recipe.method].title

    @property
    def name(self) -> str:
        return f"{self.title}, {self.settings}" if self.settings else self.title


def rows_of(methods: Sequence[Recipe], shared: Recipe) -> list[Row]:
    """The sliders' settings, the pins, and then the methods."""
    study = state.study()
    tagged = [("Current", explicit(study, state.recipe()))]
    tagged += [(f"Pin {number}", pin) for number, pin in enumerate(state.pins(), 1)]
    tagged += [("", recipe) for recipe in methods]
    return [Row(recipe, settings_text(study, recipe, shared), tag) for tag, recipe in tagged]


def pin_button() -> None:
    recipe = explicit(state.study(), state.recipe())
    st.button(
        "Pin current settings",
        icon=":material/keep:",
        on_click=_toggle_pin,
        args=(recipe,),
        disabled=_pin_of(recipe) is not None,
        help="Keep the settings that are on the sliders in the comparison while you try others.",
    )


def table(rows: Sequence[Row], work: Work) -> None:
    """The rows that can run, and below them the others with what they need."""
    measured = list(zip(rows, work.read([row.recipe for row in rows], "table"), strict=True))
    shown = [(row, r) for row, r in measured if row.tag or r is None or r.values]
    readings = [reading for _, reading in shown]
    recipes = [row.recipe for row, _ in shown]
    frame = pd.DataFrame([(row.title, row.settings) for row, _ in shown])
    frame.columns = pd.Index(["Method", "Settings"])
    # Left to itself, a column keeps the width of the rows that were ready first.
    config: dict[str, Any] = {
        name: st.column_config.TextColumn(width=min(_width(frame[name], name), _WIDEST))
        for name in ("Method", "Settings")
    }
    for measure, (heading, digits, explanation) in _COLUMNS.items():
        if not np.isnan(values := [(r or Evaluation())[measure] for r in readings]).all():
            frame[measure] = np.round(values, digits) + 0.0  # no "-0.00"
            form = f"%.{digits}f"
            config[measure] = st.column_config.NumberColumn(
                heading, format=form, help=explanation, width=_width([], heading)
            )
    if any(ties := [_ties(reading) for reading in readings]):
        frame.insert(3, "Error range", ties)
        about = "The errors of the other clusterings that fit the data about as well."
        config["Error range"] = st.column_config.TextColumn(
            help=about, width=_width(ties, "Error range")
        )
    frame.insert(0, "use", "Use")
    frame.insert(1, "pin", ["Pin" if _pin_of(r) is None else "Unpin" for r in recipes])
    for name, heading, act in (("use", "Sliders", state.set_recipe), ("pin", "Pin", _toggle_pin)):
        key = f"compare {name}"
        on_click = partial(lambda key, act: act(recipes[st.session_state[key]["row"]]), key, act)
        config[name] = st.column_config.ButtonColumn(
            heading, key=key, on_click=on_click, width=64, pinned=True
        )

    styled = frame.style
    for measure in ("error", "score"):
        if (winner := best(readings, measure)) is not None:
            styled = styled.highlight_between(
                [measure], props=_BEST, left=frame[measure][winner], right=frame[measure][winner]
            )
    st.dataframe(
        styled,
        column_config=config,
        hide_index=True,
        height="content",
        row_height=_ROW_HEIGHT,
        placeholder="…",
    )
    warning = " A setting picked by the label gives an optimistic error." * ("error" in frame)
    if any(reading and HELD_OUT in reading.note for reading in readings):
        warning += (
            " Rows that keep the label are scored on samples whose label was hidden from the fit, "
            "and have no class gap; their score can be flattered."
        )
    st.caption(
        "Green is the best of its column; point at a heading for its meaning. The score judges the "
        f"clusters only, so it can be best where a batch remains: Suggest weighs that too.{warning}"
    )
    _notes(measured)


def _notes(measured: Sequence[tuple[Row, Evaluation | None]]) -> None:
    """Each note once, with the methods that it is about, and links to what is lacking."""
    titles: dict[tuple[bool, str], dict[str, None]] = {}
    for row, reading in measured:
        if reading is not None and (note := reading.note.replace(HELD_OUT, "").strip()):
            titles.setdefault((bool(reading.values), note), {})[row.title] = None
    lines = [
        f"- **{literal(', '.join(names))}**{'' if ran else ' cannot run'}. {literal(note)}"
        for (ran, note), names in sorted(titles.items())
    ]
    if lines:
        st.markdown("\n".join(lines))
    analysis = state.analysis()
    lacking = [need for row, _ in measured for need in analysis.lacks(row.recipe)]
    lacking += ["controls"] * (not len(analysis.controls))
    with st.container(horizontal=True):
        link_fixes(lacking)


def _width(cells: Iterable[str], heading: str) -> int:
    """Pixels enough for a column's text."""
    return max(round(5.8 * max(map(len, [heading, *cells]))) + 18, 54)


def _ties(reading: Evaluation | None) -> str:
    low, high = (f"{(reading or Evaluation())[end]:.2f}" for end in ("error_low", "error_high"))
    return f"{low}–{high}" if low != high else ""


def _pin_of(recipe: Recipe) -> Recipe | None:
    return next((pin for pin in state.pins() if pin.used() == recipe.used()), None)


def _toggle_pin(recipe: Recipe) -> None:
    if (pin := _pin_of(recipe)) is None:
        state.pins().append(recipe)
    else:
        state.pins().remove(pin)
