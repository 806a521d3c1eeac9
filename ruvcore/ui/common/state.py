"""What one visitor is working on. It lives in their session, so no other visitor can see it."""

import copy
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias, TypeVar, cast

import streamlit as st

from ruvcore.analysis.defaults import default_correction
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.ranges import MOST_K, first_p
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Memo
from ruvcore.datasets.demos import load_demo
from ruvcore.errors import InputError
from ruvcore.study import Study, analysis_of

T = TypeVar("T")
Level: TypeAlias = Literal["success", "info", "warning", "error"]
#: The fields of a demo's setup that a link carries.
LINKED_SETUP = ("label", "keep")


@dataclass
class Work:
    """All that a reload brings back."""

    study: Study
    demo: str | None
    recipe: Recipe = field(default_factory=Recipe)
    #: The recipe that each method was last used with.
    last: dict[str, Recipe] = field(default_factory=dict)
    pins: list[Recipe] = field(default_factory=list)
    choices: dict[str, Any] = field(default_factory=dict)
    #: Whether the study has been changed in a way that a link cannot carry.
    edited: bool = False

    @property
    def linkable(self) -> bool:
        """Whether a link can open the study as it is now."""
        return self.demo is not None and not self.edited

    @property
    def at_stake(self) -> bool:
        """Whether there is work here that a few clicks would not bring back."""
        own = self.demo is None and (bool(self.study.sources) or not self.study.simulated)
        return own or self.edited or not set(self.pins) <= set(self.study.pins)

    def copy(self) -> "Work":
        """The same work, for another tab to go its own way with. The study is shared."""
        choices = {key: copy.copy(value) for key, value in self.choices.items()}
        return replace(self, last=dict(self.last), pins=list(self.pins), choices=choices)


def started() -> bool:
    return "work" in st.session_state


def work() -> Work:
    found: Work = st.session_state["work"]
    return found


def resume(other: Work) -> None:
    """Put other work in the place of the present."""
    st.session_state["work"] = other
    for name in ("results", "callbacks"):
        st.session_state.pop(name, None)


def study() -> Study:
    return work().study


def demo() -> str | None:
    """The name of the demo that the study began as; None for the visitor's own data."""
    return work().demo


def open_demo(name: str) -> None:
    set_study(load_demo(name), demo=name)


def set_study(new: Study, *, demo: str | None = None) -> None:
    """Start on another study, with its recipe and pins. If it cannot be used, the old one stays.

    A study folder that names no settings opens on a gentle correction.
    """
    _ = analysis_of(new)
    edited = demo is not None and _differ(new, load_demo(demo))
    resume(Work(new, demo, edited=edited))
    use_default = demo and new.recipe == Recipe()
    set_recipe(default_correction(analysis()).recipe if use_default else new.recipe)
    set_pins(new.pins)


def update_study(**changes: Any) -> None:
    """Change the study as ``Study.replace`` does. If that cannot be used, nothing changes.

    A new label brings its own number of clusters, as the error means little with another.
    """
    new = study().replace(**changes)
    _ = analysis_of(new)
    relabelled = new.setup.label != study().setup.label and analysis_of(new).label_codes is not None
    now = work()
    now.edited = _differ(new, now.study) or now.edited
    if now.edited and now.demo is not None:  # the change may have been an undoing
        with suppress(InputError):
            now.edited = _differ(new, load_demo(now.demo))
    now.study = new
    set_recipe(recipe().replace(n_clusters=None) if relabelled else recipe())


def study_to_save() -> Study:
    """The study with the visitor's pins. Save it with ``recipe()``."""
    return study().replace(pins=tuple(pins()))


def linkable() -> bool:
    return work().linkable


def at_stake() -> bool:
    return work().at_stake


def analysis() -> Analysis:
    return analysis_of(study())


def batches() -> list[str]:
    """The names of the study's batches."""
    return list(analysis().design.batch_levels[1])


def recipe() -> Recipe:
    """The settings as they were chosen; some may be left to their defaults."""
    return work().recipe


def full_recipe() -> Recipe:
    """The settings with every default filled in. The method must be able to run."""
    return analysis().explicit(recipe())


def set_recipe(new: Recipe) -> None:
    """Put these settings on the sliders, less what the study has no place for."""
    now = work()
    if new.p is None and not new.n_iter:
        new = new.replace(p=first_p(len(now.study.samples)))
    now.recipe = now.last[new.method] = _fitted(new)


def update_recipe(**changes: Any) -> None:
    set_recipe(recipe().replace(**changes))


def switch_method(method: str) -> None:
    """Change the method. Each keeps its own k and ν, as their meaning differs."""
    last = work().last.get(method, Recipe())
    update_recipe(method=method, k=last.k, nu=last.nu)


def pins() -> list[Recipe]:
    """The settings that are pinned on the Compare page."""
    return work().pins


def set_pins(new: Iterable[Recipe]) -> None:
    """Pin these settings and no others, less what the study has no place for."""
    work().pins = list(dict.fromkeys(map(_fitted, new)))


def choices() -> dict[str, Any]:
    """Whatever pages want to keep between visits to them. A new study starts it afresh."""
    return work().choices


def kept(key: Hashable, make: Callable[[], T]) -> T:
    """A result for the study as it is now, made once and kept in the visitor's bounded cache."""
    if "results" not in st.session_state:
        st.session_state["results"] = Memo(entries=32, nbytes=256 * 2**20)
    results: Memo = st.session_state["results"]
    return results.get((analysis().token, key), make)


def callbacks() -> list[Callable[..., Any]]:
    """Return the functions of the widgets on the page, oldest first. See ``widgets.callback``."""
    return cast(list[Callable[..., Any]], st.session_state.setdefault("callbacks", []))


def notify(text: str, level: Level = "info") -> None:
    """Show plain text at the top of the next page that is drawn. It works from callbacks."""
    st.session_state.setdefault("notices", []).append((text, level))


def take_notices() -> list[tuple[str, Level]]:
    return list(st.session_state.pop("notices", []))


def _fitted(given: Recipe) -> Recipe:
    sheet = study().samples
    changes: dict[str, Any] = {
        name: [column for column in getattr(given, name) if column in sheet]
        for name in ("center_by", "covariates")
    }
    largest = {"p": len(sheet) - 1, "n_clusters": len(sheet) - 1, "k": max(len(sheet), MOST_K)}
    changes |= {name: most for name, most in largest.items() if (getattr(given, name) or 0) > most}
    if given.reference is not None and given.reference not in batches():
        changes["reference"] = None
    return given.replace(**changes)


def _differ(one: Study, other: Study) -> bool:
    """Whether two studies differ in more than a link can carry."""
    setup = replace(one.setup, **{name: getattr(other.setup, name) for name in LINKED_SETUP})
    return setup != other.setup or not one.sheet.equals(other.sheet)
