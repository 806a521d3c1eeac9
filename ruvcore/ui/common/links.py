"""The address bar, which carries a demo's name and settings so that a link can be sent."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import streamlit as st

from ruvcore.analysis.ranges import LARGEST
from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import N_COMPONENTS
from ruvcore.core import one_of
from ruvcore.datasets.demos import DEFAULT_DEMO, first_demo, first_recipe, load_demo
from ruvcore.errors import InputError
from ruvcore.plots.pca import CLUSTER, NOTHING
from ruvcore.ui.common import state

Link: TypeAlias = dict[str, list[str]]

#: Above this a browser cannot hold whole numbers exactly, and Streamlit's widgets refuse them.
_LARGEST_NUMBER = 2**53 - 1
_MAX_LENGTH = 40
_DEFAULTS = vars(Recipe())


def _read_components(text: str) -> tuple[int, int]:
    """Turn "1-3" into the zero-based pair (0, 2)."""
    numbers = sorted({int(n) for n in text.split("-")}) if re.fullmatch(r"\d-\d", text) else []
    if len(numbers) != 2 or numbers[0] < 1 or numbers[1] > N_COMPONENTS:
        raise InputError(f"Name two components from 1 to {N_COMPONENTS}, as in 1-3.")
    return numbers[0] - 1, numbers[1] - 1


def _read_boolean(text: str) -> bool:
    return one_of("It", text, ("true", "false")) == "true"


def _read_marking(text: str) -> str:
    """Check what the points are coloured or shaped by."""
    return one_of("It", text, (*state.study().sheet, CLUSTER, NOTHING))


#: How the plots are drawn: each parameter's key in ``state.choices()``, its reader and its writer.
_DISPLAY: dict[str, tuple[str, Callable[[str], Any], Callable[[Any], str]]] = {
    "colour": ("colour", _read_marking, str),
    "symbol": ("symbol", _read_marking, str),
    "components": ("axes", _read_components, lambda axes: f"{axes[0] + 1}-{axes[1] + 1}"),
    "joined": ("joined", _read_boolean, json.dumps),
    "outlined": ("outlined", _read_boolean, json.dumps),
    "named": ("named", _read_boolean, json.dumps),
}
_PARAMETERS = {"study", *state.LINKED_SETUP, *_DISPLAY, *_DEFAULTS}


def read_address() -> Link:
    """Return the address's parameters that are about a study and its settings."""
    return {key: st.query_params.get_all(key) for key in st.query_params if key in _PARAMETERS}


def demo_name(link: Link) -> str:
    """Return the name of the demo that a link is about. By default it is the server's first."""
    return link.get("study", [""])[-1] or first_demo()


def open_link(link: Link) -> None:
    """Open a link's demo with its settings. A bad value is ignored, with a notice."""
    for name in dict.fromkeys([demo_name(link), first_demo(), DEFAULT_DEMO]):
        try:
            state.open_demo(name)
            break
        except InputError as error:
            state.notify(f"Another study is shown instead of {name!r:.60}. {error}", "warning")
    else:
        raise InputError("No demo can be opened. Reinstall ruvcore.")
    # Only an empty address gets the first screen's settings. A link starts from the study's own.
    if not link and (recipe := first_recipe()):
        state.set_recipe(recipe)
    if "method" in link and demo_name(link) == name:
        state.set_recipe(Recipe(method=state.recipe().method))
    # The setup comes first, as a new label resets the number of clusters.
    for key in sorted(link, key=lambda key: key not in state.LINKED_SETUP):
        try:
            _apply_parameter(key, link[key])
        except InputError as error:
            outcome = "cannot be shown" if key in _DISPLAY else "was ignored"
            state.notify(f"The link's {key} {outcome}. {error}"[:400], "warning")


def current() -> Link:
    """Return the link to the study and settings. It is empty if no link could restore them."""
    name, setup = state.demo(), state.study().setup
    if name is None or not state.linkable():
        return {}
    try:
        original = state.kept("original setup", lambda: load_demo(name).setup)
    except InputError:
        return {}
    found = {"study": [name], "method": [state.recipe().method]}
    for key in state.LINKED_SETUP:
        if (value := getattr(setup, key)) != getattr(original, key):
            found[key] = _as_texts(value or "")
    for key, value in state.recipe().used().items():
        if value != _DEFAULTS[key]:
            found[key] = _as_texts(value)
    for key, (choice, _, write) in _DISPLAY.items():
        if choice in state.choices():
            found[key] = [write(state.choices()[choice])]
    return found


def write_address(link: Link) -> None:
    """Write a link to the address, and leave the address's other parameters as they are."""
    if read_address() != link:
        others = {
            key: st.query_params.get_all(key) for key in st.query_params if key not in _PARAMETERS
        }
        st.query_params.from_dict(link | others)


def check_bounds(settings: Mapping[str, object]) -> None:
    """Raise InputError if a link or a saved file has a number too large for the dashboard."""
    for name, value in settings.items():
        most = LARGEST.get(name, _LARGEST_NUMBER)
        if isinstance(value, int | float) and value > most:
            limit = f"up to {most:,}" if name in LARGEST else "no number that large"
            raise InputError(
                f"The dashboard allows {limit} for {name}; got {value!r:.{_MAX_LENGTH}}."
            )


def _apply_parameter(key: str, values: list[str]) -> None:
    """Apply one parameter of a link to the open study, or raise InputError."""
    text = values[-1]
    if key in _DISPLAY:
        choice, read, _ = _DISPLAY[key]
        state.choices()[choice] = read(text)
    elif key == "label":
        state.update_study(label=next(iter(_read_columns([text])), None))
    elif key in state.LINKED_SETUP:
        state.update_study(**{key: _read_columns(values)})
    elif key == "reference":
        state.update_recipe(reference=one_of("It", text, state.batches()))
    elif key != "study":
        value = _read_columns(values) if isinstance(_DEFAULTS[key], tuple) else _read_value(text)
        check_bounds({key: value})
        state.update_recipe(**{key: value})
        if isinstance(value, int) and (taken := getattr(state.recipe(), key)) < value:
            state.notify(
                f"The link's {key} was lowered from {value:,} to {taken:,}, because the study has "
                "too few samples for it.",
                "warning",
            )


def _read_columns(names: list[str]) -> list[str]:
    if not {*names} <= {*state.study().sheet, ""}:
        raise InputError("The sample sheet has no such column.")
    return list(filter(None, names))


def _read_value(text: str) -> object:
    if len(text) > _MAX_LENGTH:
        raise InputError(f"It has {len(text):,} characters, and no setting has over {_MAX_LENGTH}.")
    try:
        return json.loads(text)
    except ValueError:
        return text


def _as_texts(value: object) -> list[str]:
    items = value if isinstance(value, tuple) else [value]
    return [item if isinstance(item, str) else json.dumps(item) for item in items]
