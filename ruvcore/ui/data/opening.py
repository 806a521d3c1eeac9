"""The last step of an upload: what the study will open on, and the buttons that open it."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import streamlit as st

from ruvcore.analysis.defaults import (
    WITH_CONTROLS,
    after_roles_changed,
    default_correction,
    runnable,
    why_uncorrected,
)
from ruvcore.analysis.recipe import Recipe
from ruvcore.diagnostics.assessment import caution_before
from ruvcore.errors import InputError, counted
from ruvcore.study import Study, analysis_of
from ruvcore.study.preparing import warnings_on_preparation
from ruvcore.ui.common import state
from ruvcore.ui.common.switching import open_study
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, errors_shown, say
from ruvcore.ui.data.draft import Draft


def opening(draft: Draft, *, can_open: bool, asking: bool) -> None:
    study = draft.study
    assert study is not None
    for remark in () if study.setup.replicates else draft.proposed.remarks:
        st.caption(literal(remark))
    hint, row = st.container(), st.container(horizontal=True, vertical_alignment="center")
    explore = row.button("Open in Explore", type="primary", disabled=not can_open)
    controls = not study.setup.controls and row.button(
        "Open and pick controls", disabled=not can_open
    )
    if asking:
        row.markdown(":gray[Answer the question above first.]")
    if not can_open:
        return
    with errors_shown():
        with hint, st.spinner("Preparing the first correction…"):
            recipe = _starting_recipe(draft, study)
        why = why_uncorrected(analysis_of(study)) if recipe.method == "none" else None
        if why:
            with hint:
                say(f"Explore will show the data uncorrected. {why}")
                offer_leaving_out(study, draft.change)
        else:
            row.markdown(f":gray[It starts with: {literal(recipe.describe())}.]")
            with hint:
                if obstacle := default_correction(analysis_of(study)).obstacle:
                    say(obstacle, "warning")
                    offer_leaving_out(study, draft.change)
                if caution := caution_before(study, recipe):
                    say(caution)
        if explore or controls:
            study = study.replace(recipe=recipe)
            open_study(
                study,
                page="explore" if explore else "controls",
                again=draft.began(state.study()),
                then=partial(_opened, draft, study, why, picking=controls),
            )


def offer_leaving_out(study: Study, change: Callable[..., None]) -> None:
    """Offer to leave out the samples that have no batch, as they stop every batch method."""
    batch = study.batch
    if batch is not None and (lacking := list(batch.index[batch.isna().any(axis=1)])):
        leave_out = partial(change, excluded=[*study.setup.excluded, *lacking])
        action(f"Leave out the {counted(len(lacking), 'sample')} with no batch", leave_out)


def _starting_recipe(draft: Draft, study: Study) -> Recipe:
    """A study that is opened again keeps the settings that it was tuned to, if it can run them."""
    current, chosen = state.study(), state.recipe()
    analysis = analysis_of(study)
    if draft.began(current) and chosen.method != "none":
        with suppress(InputError):
            tuned = after_roles_changed(chosen, analysis_of(current), analysis)
            if fitted := runnable(analysis, tuned):
                return fitted
    return default_correction(analysis).recipe


def _opened(draft: Draft, study: Study, why: str | None, *, picking: bool) -> None:
    draft.opened_as(study)
    for warning in warnings_on_preparation(study):  # on the Data page they are below the button
        state.notify(warning, "warning")
    if picking:  # so that Explore uses the controls once they are picked
        state.set_recipe(WITH_CONTROLS.replace(use_keep=bool(study.setup.keep)))
    elif why:
        state.notify(f"Nothing has been corrected yet. {why} See the Data and Controls pages.")
