"""The Suggest button, whose result lands on the sliders, and its shortlist."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.diagnostics.verdict import verdict_of
from ruvcore.plots.comparison import thumbnail_figure
from ruvcore.plots.pca import Marking
from ruvcore.selection.suggestion.choice import suggest_for
from ruvcore.ui.common import state
from ruvcore.ui.common.pictures import marking
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import chart, errors_shown, progress_bar, say


@dataclass(frozen=True)
class _Offer:
    """What was suggested for a study: each recipe with its reason, the winner first."""

    token: str
    reasons: dict[Recipe, str]
    weak: bool


def suggest_button() -> bool:
    return st.button(
        "Suggest",
        type="primary",
        icon=":material/auto_fix_high:",
        help="Try many corrections and choose one. It is told only the biology to keep.",
    )


def apply_suggestion() -> None:
    """Search, put the winner on the sliders, and draw the page again."""
    analysis, recipe = state.analysis(), state.recipe()
    # With a label, the slider shows its number of classes. Without one, it is open unless set.
    n_clusters = (recipe if analysis.label_codes is None else analysis.resolved(recipe)).n_clusters
    with errors_shown(), progress_bar() as progress:
        found = state.kept(
            ("suggestion", n_clusters, recipe.n_genes),
            lambda: suggest_for(
                analysis,
                n_clusters=n_clusters,
                n_genes=recipe.n_genes,
                progress=progress,
                verdict=partial(verdict_of, state.study()),
            ),
        )
        # The sliders keep what the search had no say in.
        own = {"p": recipe.p} | ({"n_clusters": recipe.n_clusters} if n_clusters else {})
        reasons: dict[Recipe, str] = {}
        for choice in reversed(found.shortlist):  # each as the sliders hold it, the winner last
            state.set_recipe(choice.recipe.replace(**own))
            reasons = {state.recipe(): choice.reason} | reasons
        state.choices()["suggested"] = _Offer(analysis.token, reasons, found.weak)
        st.rerun()


def suggestion_reason(*, folded: bool = False) -> None:
    """Why these settings were suggested, and the shortlist, for as long as one of it stands."""
    offer: _Offer | None = state.choices().get("suggested")
    if (
        offer is None
        or offer.token != state.analysis().token
        or state.recipe() not in offer.reasons
    ):
        return
    winner, reason = next(iter(offer.reasons.items()))
    with st.container():  # always there, or the expander would move and close
        if state.recipe() == winner:
            say(reason, "warning" if offer.weak else "success")
    if len(offer.reasons) > 1:
        with st.expander("The data allow more than one reading", expanded=not folded):
            _shortlist(offer.reasons)


def _shortlist(reasons: dict[Recipe, str]) -> None:
    study, analysis = state.study(), state.analysis()
    biology, batch = study.setup.label or next(iter(study.setup.keep), ""), study.setup.batch[:1]
    colours, symbols = marking(biology), marking(*batch) if batch else None
    places = st.columns(3, gap="medium")
    for i, (place, (recipe, reason)) in enumerate(zip(places, reasons.items(), strict=False)):
        view, in_use = analysis.view(recipe), recipe == state.recipe()
        marks = colours or Marking.of_clusters(view.clusters), symbols
        with place:
            chart(thumbnail_figure(view.scores, study.samples.index, *marks), key=f"reading {i}")
            st.button(
                "In use" if in_use else "Use this",
                key=f"use reading {i}",
                on_click=state.set_recipe,
                args=(recipe,),
                disabled=in_use,
                width="stretch",
            )
            text = "The first choice, for the reason above." if in_use and not i else reason
            st.markdown(f"**{literal(recipe.describe())}**  \n{literal(text)}")
    key = f"Colours are {literal(repr(biology)) if colours else 'the clusters'}"
    key += f", and symbols are {literal(repr(batch[0]))}" if batch else ""
    st.caption(f"Each plot is PC1 across and PC2 up. {key}.")
