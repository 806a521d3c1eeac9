"""The rows of the Compare page, the visitor's pins among them, and their table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.methods.registry import METHODS
from ruvcore.selection.comparison import settings_text
from ruvcore.selection.evaluation import Evaluation, best, values_of
from ruvcore.selection.tuning import explicit
from ruvcore.ui.common import state
from ruvcore.ui.common.background import EvaluationQueue
from ruvcore.ui.common.needs import link_fixes
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, callback, remembered

# Each measure's heading, format and explanation. Of those that a study has, the first three are
# shown by default.
_COLUMNS = {
    "error": (
        "Clustering error",
        "{:z.2f}",
        "How far the k-means clusters are from the label's classes. 0 is perfect.",
    ),
    "batch_silhouette": (
        "Silhouette by batch",
        "{:z.2f}",
        "How far apart the batches lie. They are mixed at 0 or below.",
    ),
    "variance_removed": (
        "Variance removed",
        "{:z.1%}",
        "The fall in the genes' total variance, as on Explore.",
    ),
    "score": (
        "Label-free score",
        "{:z.3f}",
        "How much the clusters look like biology, judged without the label. Higher is better.",
    ),
    "replicate_agreement": (
        "Replicate agreement",
        "{:z.2f}",
        "1 means identical replicates, and 0 means that they are no closer than other samples. It "
        "favours the methods that were fitted on these replicates.",
    ),
    "ari": (
        "Adjusted Rand index",
        "{:z.2f}",
        "How well the clusters match the label. 1 is perfect, and 0 is what chance gives.",
    ),
    "label_silhouette": (
        "Silhouette by class",
        "{:z.2f}",
        "How far apart the classes lie. Higher is better. It is empty if the fit kept the label.",
    ),
    "error_low": (
        "Error, low end",
        "{:z.2f}",
        "Among the k-means solutions that fit about as well.",
    ),
    "error_high": (
        "Error, high end",
        "{:z.2f}",
        "Among the k-means solutions that fit about as well.",
    ),
}
_DEFAULT_COLUMNS, _ROW_HEIGHT, _WIDEST = 3, 26, 420
_OTHERS = (
    "A silhouette by batch of 0 or less means that the batches are mixed. Variance removed is a "
    "net change, so it can be 0% if a correction also restores biology. Point at headings for more."
)
_BEST = "background-color: rgba(0, 158, 115, 0.25)"


@dataclass(frozen=True)
class Row:
    """One correction on the Compare page."""

    recipe: Recipe
    settings: str
    #: "Current" for the sliders' settings, "Pin 1" and so on for pins, and empty for a method's.
    tag: str = ""

    @property
    def title(self) -> str:
        method = METHODS[self.recipe.method].title
        return f"{self.tag}: {method}" if self.tag else method

    @property
    def name(self) -> str:
        return f"{self.title}, {self.settings}" if self.settings else self.title


def rows_of(methods: Sequence[Recipe], shared: Recipe) -> list[Row]:
    """Return the sliders' settings, the pins, and then the methods."""
    study = state.study()
    tagged = [("Current", explicit(study, state.recipe()))]
    tagged += [(f"Pin {number}", pin) for number, pin in enumerate(state.pins(), 1)]
    tagged += [("", recipe) for recipe in methods]
    return [Row(recipe, settings_text(study, recipe, shared), tag) for tag, recipe in tagged]


def main_measure() -> str:
    """Return the measure that says which row is best: the error if there is a label."""
    return "score" if state.analysis().label_codes is None else "error"


def pin_button() -> None:
    recipe = explicit(state.study(), state.recipe())
    action(
        "Pin current settings",
        partial(_toggle_pin, recipe),
        icon=":material/keep:",
        disabled=_pin_of(recipe) is not None,
        help="Keep the settings that are on the sliders in the comparison while you try others.",
    )


def table(rows: Sequence[Row], work: EvaluationQueue) -> None:
    """Draw the rows that can run, and below them the others with what they need."""
    measured = list(zip(rows, work.read([row.recipe for row in rows], "table"), strict=True))
    shown = [(row, r) for row, r in measured if row.tag or r is None or r.values]
    results, recipes = [result for _, result in shown], [row.recipe for row, _ in shown]
    main = main_measure()
    measures = list(dict.fromkeys([main, *(m for m in _COLUMNS if best(results, m) is not None)]))
    if not remembered(st.toggle, "Show all measures", False, key="compare all measures"):
        measures = measures[:_DEFAULT_COLUMNS]
    frame = pd.DataFrame(
        {
            "use": "Use",
            "pin": ["Pin" if _pin_of(recipe) is None else "Unpin" for recipe in recipes],
            "Method": [row.title for row, _ in shown],
            "Settings": [row.settings for row, _ in shown],
            **{name: np.array(values_of(results, name), dtype=float).round(9) for name in measures},
        }
    )
    # Without a width, a column keeps that of the rows which were ready first.
    config: dict[str, Any] = {
        name: st.column_config.TextColumn(width=_width([name, *frame[name]]))
        for name in ("Method", "Settings")
    }
    for name in measures:
        heading, _, about = _COLUMNS[name]
        config[name] = st.column_config.Column(heading, help=about, width=_width([heading]))
    for name, heading, act in (("use", "Sliders", state.set_recipe), ("pin", "Pin", _toggle_pin)):
        key = f"compare {name}"
        config[name] = st.column_config.ButtonColumn(
            heading,
            key=key,
            on_click=callback(_act_on_row, key, act, recipes),
            width=64,
            pinned=True,
        )
    styled = frame.style.format({name: _COLUMNS[name][1] for name in measures})
    highlight = styled.highlight_min if main == "error" else styled.highlight_max
    st.dataframe(
        highlight([main], props=_BEST),
        column_config=config,
        hide_index=True,
        height="content",
        row_height=_ROW_HEIGHT,
        placeholder="…",
    )
    if main == "error":
        error = state.analysis().error(state.recipe().uncorrected())
        worst = f", {error.largest:g} is the worst" if error else ""
        st.caption(
            f"Green marks the lowest clustering error (0 is perfect{worst}). The best of many rows "
            f"is partly luck, so it may not hold on new samples. {_OTHERS}"
        )
    else:
        st.caption(
            "Green marks the highest label-free score. A small lead can be chance, so Suggest "
            "leaves the default only for a large one. " + _OTHERS
        )
    _notes(measured)


def _notes(measured: Sequence[tuple[Row, Evaluation | None]]) -> None:
    """Draw each note once, with the methods that it is about, and links to what is lacking."""
    titles: dict[tuple[bool, str], dict[str, None]] = {}
    for row, result in measured:
        if result is not None and result.note:
            titles.setdefault((bool(result.values), result.note), {})[row.title] = None
    st.markdown(
        "\n".join(
            f"- **{literal(', '.join(names))}**{'' if ran else ' cannot run'}. {literal(note)}"
            for (ran, note), names in sorted(titles.items())
        )
    )
    analysis = state.analysis()
    lacking = [need for row, _ in measured for need in analysis.lacks(row.recipe)]
    with st.container(horizontal=True):
        link_fixes(lacking if len(analysis.controls) else [*lacking, "controls"])


def _width(texts: Iterable[str]) -> int:
    """Return enough pixels for a column's longest text."""
    return min(round(5.8 * max(map(len, texts))) + 24, _WIDEST)


def _act_on_row(key: str, act: Callable[[Recipe], None], recipes: Sequence[Recipe]) -> None:
    act(recipes[st.session_state[key]["row"]])


def _pin_of(recipe: Recipe) -> Recipe | None:
    return next((pin for pin in state.pins() if pin.used() == recipe.used()), None)


def _toggle_pin(recipe: Recipe) -> None:
    if (pin := _pin_of(recipe)) is None:
        state.pins().append(recipe)
    else:
        state.pins().remove(pin)
