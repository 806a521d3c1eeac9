"""What one visitor is working on. It lives in their session, so no other visitor can see it.

Pages keep all that comes from a study here, in ``choices`` or ``kept``. It is then released when
the study is replaced or forgotten.
"""

import copy
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias, TypeVar, cast

import streamlit as st

from ruvcore import _streamlit
from ruvcore.analysis.defaults import default_correction
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.ranges import MOST_K, first_p
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Memo
from ruvcore.datasets.demos import load_demo
from ruvcore.errors import InputError
from ruvcore.study import Study, analysis_of
from ruvcore.ui.data.draft import Draft

T = TypeVar("T")
Level: TypeAlias = Literal["success", "info", "warning", "error"]
#: The fields of a demo's setup that a link carries.
LINKED_SETUP = ("label", "keep")


@dataclass
class Work:
    """A study with the visitor's settings, pins and choices. A reload brings all of it back."""

    study: Study
    #: The name of the demo that the study began as, or None for the visitor's own data.
    demo: str | None
    recipe: Recipe = field(default_factory=Recipe)
    #: The recipe that each method was last used with.
    last_recipes: dict[str, Recipe] = field(default_factory=dict)
    pins: list[Recipe] = field(default_factory=list)
    choices: dict[str, Any] = field(default_factory=dict)
    #: Whether the study has been changed in a way that a link cannot carry.
    edited: bool = False

    @property
    def linkable(self) -> bool:
        """Whether a link can open the study as it is now."""
        return self.demo is not None and not self.edited

    @property
    def has_own_work(self) -> bool:
        """Whether the visitor has their own data here, has edited a demo, or has added pins."""
        own = self.demo is None and (bool(self.study.sources) or not self.study.simulated)
        return own or self.edited or not set(self.pins) <= set(self.study.pins)

    def copy(self) -> "Work":
        """Return a copy that another tab can change independently. The study is shared."""
        choices = {key: copy.copy(value) for key, value in self.choices.items()}
        return replace(
            self, last_recipes=dict(self.last_recipes), pins=list(self.pins), choices=choices
        )


def started() -> bool:
    """Return True once the visitor has a study."""
    return "work" in st.session_state


def work() -> Work:
    """Return the visitor's study with their settings."""
    return cast(Work, st.session_state["work"])


def draft() -> Draft:
    """Return the files on the Data page, with the study that they make."""
    return cast(Draft, st.session_state.setdefault("draft", Draft()))


def set_work(new: Work) -> None:
    """Replace the visitor's work, and release what belonged to the old work.

    The uploads that the old study was read from go with it, unless they make the new study too.
    """
    if started():
        from_draft = draft().study
        if draft().began(study()) and (from_draft is None or from_draft.raw is not new.study.raw):
            del st.session_state["draft"]
        _streamlit.drop_uploads()
    st.session_state["work"] = new
    for name in ("results", "callbacks"):
        st.session_state.pop(name, None)


def study() -> Study:
    """Return the study that is open."""
    return work().study


def demo() -> str | None:
    """Return the name of the demo that the study began as, or None for the visitor's own data."""
    return work().demo


def open_demo(name: str) -> None:
    """Open a demo, or one of the server's own studies, without asking."""
    set_study(load_demo(name), demo=name)


def set_study(new: Study, *, demo: str | None = None) -> None:
    """Open another study, with its recipe and pins. If it cannot be used, the old one stays.

    A demo or study folder that names no settings opens on the default correction.
    """
    _ = analysis_of(new)
    edited = demo is not None and _differ_beyond_link(new, load_demo(demo))
    set_work(Work(new, demo, edited=edited))
    use_default = demo and new.recipe == Recipe()
    set_recipe(default_correction(analysis()).recipe if use_default else new.recipe)
    set_pins(new.pins)


def update_study(**changes: Any) -> None:
    """Change the study as ``Study.replace`` does. If that cannot be used, nothing changes.

    A new label resets the number of clusters to its number of classes, because the clustering
    error means little with any other number.
    """
    new = study().replace(**changes)
    _ = analysis_of(new)
    relabelled = new.setup.label != study().setup.label and analysis_of(new).label_codes is not None
    now = work()
    now.edited = _differ_beyond_link(new, now.study) or now.edited
    if now.edited and now.demo is not None:  # The change may have undone the edits.
        with suppress(InputError):
            now.edited = _differ_beyond_link(new, load_demo(now.demo))
    now.study = new
    set_recipe(recipe().replace(n_clusters=None) if relabelled else recipe())


def study_to_save() -> Study:
    """Return the study with the visitor's pins. Save it with ``recipe()``."""
    return study().replace(pins=tuple(pins()))


def linkable() -> bool:
    """Return True if a link can open the study as it is now."""
    return work().linkable


def analysis() -> Analysis:
    """Return the open study's matrix and design, with the fits that have been made of it."""
    return analysis_of(study())


def batches() -> list[str]:
    """Return the names of the study's batches."""
    return list(analysis().design.batch_levels[1])


def recipe() -> Recipe:
    """Return the settings as they were chosen; some may be left to their defaults."""
    return work().recipe


def full_recipe() -> Recipe:
    """Return the settings with every default filled in. The method must be able to run."""
    return analysis().explicit(recipe())


def set_recipe(new: Recipe) -> None:
    """Put these settings on the sliders, limited to what the study allows."""
    now = work()
    if new.p is None and not new.n_iter:
        new = new.replace(p=first_p(len(now.study.samples)))
    now.recipe = now.last_recipes[new.method] = _limit_to_study(new)


def update_recipe(**changes: Any) -> None:
    """Change some of the settings, as ``Recipe.replace`` does."""
    set_recipe(recipe().replace(**changes))


def switch_method(method: str) -> None:
    """Change the method. Each method keeps its own k and ν, because their meaning differs."""
    last = work().last_recipes.get(method, Recipe())
    update_recipe(method=method, k=last.k, nu=last.nu)


def pins() -> list[Recipe]:
    """Return the settings that are pinned on the Compare page."""
    return work().pins


def set_pins(new: Iterable[Recipe]) -> None:
    """Pin these settings and no others, each limited to what the study allows."""
    work().pins = list(dict.fromkeys(map(_limit_to_study, new)))


def choices() -> dict[str, Any]:
    """Return the values that pages remember between runs. A new study starts with none."""
    return work().choices


def kept(key: Hashable, make: Callable[[], T]) -> T:
    """Return a cached result for the study as it is now, calling ``make`` if there is none."""
    results: Memo = st.session_state.setdefault("results", Memo(entries=32, nbytes=256 * 2**20))
    return results.get((analysis().token, key), make)


def callbacks() -> list[Callable[..., Any]]:
    """Return the functions of the widgets on the page, oldest first. See ``widgets.callback``."""
    return cast(list[Callable[..., Any]], st.session_state.setdefault("callbacks", []))


def notify(text: str, level: Level = "info") -> None:
    """Show plain text at the top of the next page that is drawn. It works from callbacks."""
    st.session_state.setdefault("notices", []).append((text, level))


def take_notices() -> list[tuple[str, Level]]:
    """Return the notices that have not been shown, and clear them."""
    return list(st.session_state.pop("notices", []))


def _limit_to_study(given: Recipe) -> Recipe:
    """Drop the columns and batches that the study lacks, and cap numbers at its sample size."""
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


def _differ_beyond_link(one: Study, other: Study) -> bool:
    """Return True if two studies differ in more than a link can carry."""
    setup = replace(one.setup, **{name: getattr(other.setup, name) for name in LINKED_SETUP})
    return setup != other.setup or not one.sheet.equals(other.sheet)
