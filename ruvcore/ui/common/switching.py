"""Opening another study, after asking if the visitor would lose work."""

from collections.abc import Callable

import streamlit as st

from ruvcore.study import Study, analysis_of
from ruvcore.ui.common import shell, state
from ruvcore.ui.keeping.dialogs import ask_to_replace

_GENES_COMPARED = 500


def open_study(
    study: Study,
    *,
    demo: str | None = None,
    page: str | None = "explore",
    again: bool = False,
    then: Callable[[], object] | None = None,
) -> None:
    """Open a study and go to ``page``, or stay if that is None. If work would be lost, ask first.

    ``again`` says that the open study's files were read again. If they still hold the same data,
    the pins are kept and nothing is asked. ``then`` is called once the study is open, and never if
    the visitor declines.

    Call this while a page is drawn, not from a callback. It raises InputError if the study cannot
    be used.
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

    if again or not state.work().has_own_work:
        replace()
    else:
        _ = analysis_of(study)  # A study that cannot be used is refused before the question.
        ask_to_replace(study.title, replace)


def _same_data(one: Study, other: Study) -> bool:
    """Return True if the samples are the same, and so are most of the values that are not zero.

    File names cannot tell this, because the files of different studies often share a name.
    """
    if set(one.raw.index) != set(other.raw.index):
        return False
    genes = one.raw.columns.intersection(other.raw.columns)[:_GENES_COMPARED]
    first, second = (study.raw.loc[one.raw.index, genes] for study in (one, other))
    nonzero = (first.fillna(0) != 0) | (second.fillna(0) != 0)
    return bool(2 * (nonzero & (first == second)).sum().sum() > nonzero.sum().sum())
