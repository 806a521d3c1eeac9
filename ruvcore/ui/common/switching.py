"""Opening another study, without losing the visitor's work by a slip."""

from collections.abc import Callable

import streamlit as st

from ruvcore.study import Study, analysis_of
from ruvcore.ui.common import shell, state
from ruvcore.ui.keeping.question import ask_to_replace

_GENES_COMPARED = 500


def open_study(
    study: Study,
    *,
    demo: str | None = None,
    page: str | None = "explore",
    again: bool = False,
    then: Callable[[], object] | None = None,
) -> None:
    """Open a study and go to ``page``, or with None stay. If work would be lost, ask first.

    ``again`` says that the open study's files were read anew, which keeps its pins and needs no
    question, if they still hold that study. ``then`` is called once the study is open, and never if
    the visitor declines. Call this while a page is drawn, not from a callback. It raises
    InputError if the study cannot be used.
    """

    again = again and _same_data(study, state.study())

    def replace() -> None:
        pins = state.pins()
        state.set_study(study, demo=demo)
        if again:
            state.set_pins(pins)
        if then is not None:
            then()
        if page is None:
            st.rerun()
        shell.go(page)

    if again or not state.at_stake():
        replace()
    else:
        _ = analysis_of(study)  # its faults are told before the question
        ask_to_replace(study.title, replace)


def _same_data(one: Study, other: Study) -> bool:
    """Whether the samples are the same, and most values too. Studies' files often share a name."""
    if set(one.raw.index) != set(other.raw.index):
        return False
    genes = one.raw.columns.intersection(other.raw.columns)[:_GENES_COMPARED]
    first, second = (study.raw.loc[one.raw.index, genes] for study in (one, other))
    told = (first.fillna(0) != 0) | (second.fillna(0) != 0)
    return bool(2 * (told & (first == second)).sum().sum() > told.sum().sum())
