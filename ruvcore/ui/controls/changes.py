"""Changing the study's setup from this page, and taking a change back."""

from collections.abc import Sequence
from typing import Any

from ruvcore.export.paragraph import controls_origin
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import action

_HISTORY, _MOST_UNDONE = "setup history", 20


def change(**changes: Any) -> None:
    """Change fields of the study's setup, in a way that can be undone."""
    before = vars(state.study().setup)
    state.update_study(**changes)
    after = vars(state.study().setup)
    if changed := {name: value for name, value in before.items() if value != after[name]}:
        history = state.choices().setdefault(_HISTORY, [])
        history.append(changed)
        del history[:-_MOST_UNDONE]


def use_controls(genes: Sequence[str], chosen_as: str, *, add: bool) -> None:
    """Make some genes the controls, or add them. ``chosen_as`` is for the methods paragraph."""
    setup = state.study().setup
    if add and setup.controls:
        genes = [*setup.controls, *genes]
        chosen_as = f"{controls_origin(state.study())}, together with {chosen_as}"
    change(controls=genes, controls_from=chosen_as)


def undo_button() -> None:
    action("Undo", _undo, icon=":material/undo:", disabled=not state.choices().get(_HISTORY))


def _undo() -> None:
    if history := state.choices().get(_HISTORY):
        state.update_study(**history.pop())
