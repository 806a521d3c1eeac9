"""Draw the verdict's answers, and the buttons that act on them."""

from functools import partial

import streamlit as st

from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import Remedy
from ruvcore.diagnostics.remedies import remedy_for
from ruvcore.diagnostics.verdict import Verdict
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action

MARKS = {
    "warning": ":orange[:material/warning:]",
    "info": ":blue[:material/info:]",
    "success": ":green[:material/check_circle:]",
}
_ICON = ":material/build:"


def verdict_line(verdict: Verdict) -> None:
    """Draw the three questions with their short answers, one to a line."""
    lines = [
        f"{MARKS[answer.level]} **{answer.question}** {literal(answer.short)}."
        for answer in verdict.all_answers
    ]
    st.container(key="verdict").markdown("  \n".join(lines))


def action_buttons(verdict: Verdict) -> None:
    """Draw a button for each answer that can be acted on.

    Drawing them costs nothing. A remedy takes trial fits, so it is worked out only on a click.
    """
    if answers := [answer for answer in verdict.all_answers if answer.action]:
        with st.container(horizontal=True, key="verdict-actions"):
            for answer in answers:
                key = f"act on {answer.topic}"
                action(
                    literal(answer.action),
                    partial(_act_on, answer.topic),
                    key=key,
                    icon=_ICON,
                    wrap=True,
                )


def remedy_button(remedy: Remedy, key: str) -> None:
    """Draw a button for a remedy that has already been worked out."""
    action(literal(remedy.text), partial(_apply, remedy), key=key, icon=_ICON)


def _act_on(topic: str) -> None:
    evidence = Evidence(state.study(), state.full_recipe())
    verdict = Verdict.of(evidence)
    if remedy := remedy_for(getattr(verdict, topic), evidence, verdict):
        _apply(remedy)
    else:
        state.notify(
            "Nothing was changed. Each simple fix was tried, and each one either removed biology "
            "or let the batch back in. Compare shows what the other methods do."
        )


def _apply(remedy: Remedy) -> None:
    if remedy.setup:
        state.update_study(**remedy.setup)
    state.set_recipe(remedy.recipe.replace(n_clusters=state.recipe().n_clusters))
    state.notify(f"Done. {remedy.text}.", "success")
