"""The Suggest button, and the shortlist that it puts on the Explore page."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import before_and_after
from ruvcore.plots.comparison import small_pca_figure
from ruvcore.plots.pca import Marking, biology_column
from ruvcore.selection.suggestion.choice import Suggestion, choice_of, suggest_for_study
from ruvcore.selection.tuning import explicit
from ruvcore.study import Setup
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.pictures import marking
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, chart, errors_shown, progress_bar, say

_SCROLL_TO_SHORTLIST = """<script>
if (innerWidth <= 640) document.querySelector(".st-key-shortlist")?.scrollIntoView({block: "start"})
</script>"""


@dataclass
class _Offer:
    """A suggestion, with the description of the study that it was made for."""

    suggestion: Suggestion
    setup: Setup
    sheet: pd.DataFrame
    #: Whether the winner was on the sliders before Suggest was pressed.
    already_best: bool
    shown: bool = True
    is_new: bool = True


def suggest_button() -> bool:
    return st.button(
        "Suggest",
        type="primary",
        icon=":material/auto_fix_high:",
        help="Try many corrections, and show the best few.",
    )


def apply_suggestion() -> None:
    """Search, put the winner on the sliders, and show the shortlist on Explore."""
    study, analysis, recipe = state.study(), state.analysis(), state.recipe()
    # With a label, the slider shows its number of classes. Without one, Suggest finds the number.
    settings = recipe if analysis.label_codes is None else analysis.resolved(recipe)
    with errors_shown(), progress_bar() as progress:
        found = suggest_for_study(study, settings, progress)
        already_best = choice_of(found, recipe) is found.shortlist[0]
        _adopt(found.recipe)
        state.choices()["suggested"] = _Offer(found, study.setup, study.sheet, already_best)
        shell.go("explore")


def current_suggestion() -> Suggestion | None:
    """Return what Suggest found for the study, or None if it was not asked or the study changed."""
    offer: _Offer | None = state.choices().get("suggested")
    if offer is None:
        return None
    study = state.study()
    # The choice of a gene test has no bearing on a suggestion.
    setup = replace(study.setup, gene_test=offer.setup.gene_test)
    if setup == offer.setup and study.sheet.equals(offer.sheet):
        return offer.suggestion
    del state.choices()["suggested"]
    return None


def suggestion_reason() -> None:
    """Draw the shortlist and the reason for its first choice, until the visitor closes it."""
    if (found := current_suggestion()) is None:
        return
    offer: _Offer = state.choices()["suggested"]
    if not offer.shown:
        return
    study = state.study()
    colours = marking(biology_column(study) or "")
    symbols = marking(next(iter(study.setup.batch), ""))
    headline = "Pick the correction whose outlined clusters are the groups you care about."
    if len(found.shortlist) == 1:
        headline = "Suggest has one correction to offer. The Compare page lists the others."
    if offer.already_best and choice_of(found, state.recipe()) is found.shortlist[0]:
        headline = f"Your settings were already the best that Suggest found. {headline}"
    with st.container(border=True, key="shortlist", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{headline}**")
            action("Close", partial(setattr, offer, "shown", False), type="tertiary")
        for number, place in enumerate(st.columns(3)[: len(found.shortlist)]):
            choice = found.shortlist[number]
            with place, st.container(gap="xsmall"):
                use = partial(_adopt, choice.recipe)
                small_pca(choice.recipe, colours, symbols, use, key=f"shortlist {number}")
                badge = ":blue-badge[Suggested] " if number == 0 else ""
                name = literal(choice.recipe.describe())
                st.markdown(f"{badge}**{name}**  \n:small[{literal(choice.description)}]")
        st.caption(literal(found.reason.replace(found.caution, "")))
        if found.weak:
            say(found.caution, "warning")
        if offer.is_new:  # on a phone, the button that was pressed is far below
            offer.is_new = False
            st.html(_SCROLL_TO_SHORTLIST, unsafe_allow_javascript=True)


def small_pca(
    recipe: Recipe,
    colours: Marking | None,
    symbols: Marking | None,
    use: Callable[[], None],
    *,
    key: str,
) -> None:
    """Draw a correction's PCA, and a button that calls ``use``. No colours means its clusters."""
    analysis = state.analysis()
    view = before_and_after(analysis, recipe)[1]
    colours = colours or Marking.of_clusters(view.clusters)
    chart(small_pca_figure(view, state.study().samples.index, colours, symbols), key=key)
    shown, current = (
        analysis.resolved(explicit(state.study(), r)) for r in (recipe, state.recipe())
    )
    in_use = shown.used() == current.used()
    action(
        "In use" if in_use else "Use this", use, key=f"use {key}", disabled=in_use, width="stretch"
    )


def _adopt(suggested: Recipe) -> None:
    """Put a suggested correction on the sliders, and keep the settings that it has no say in."""
    recipe = state.recipe()
    n_clusters = suggested.n_clusters if state.analysis().label_codes is None else recipe.n_clusters
    state.set_recipe(suggested.replace(p=recipe.p, n_clusters=n_clusters))
