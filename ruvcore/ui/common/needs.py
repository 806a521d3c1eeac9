"""Telling the user what a method needs that the study lacks."""

from functools import partial

from ruvcore.analysis.recipe import Recipe
from ruvcore.methods.registry import METHODS, NEEDS
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.widgets import action, say
from ruvcore.ui.controls.offers import offer_housekeeping
from ruvcore.ui.data.columns import roles_button

#: The page that meets each need, and how.
_FIXES = {
    "controls": ("controls", "Pick control genes"),
    "replicates": ("controls", "Pick replicates"),
    "batch": ("data", "Choose a batch column"),
    "covariates": ("data", "Choose a batch column"),
    "keep": ("data", "Choose the biology to keep"),
}


def can_run(recipe: Recipe) -> bool:
    """Return whether the study has what the method needs. If not, say what, and link to the fix."""
    lacking = state.analysis().lacks(recipe)
    if lacking:
        what = " and ".join(NEEDS[need] for need in lacking)
        say(f"{METHODS[recipe.method].title} needs {what}, which this study does not have yet.")
        if "controls" in lacking:
            offer_housekeeping()
            action(
                "Use all genes as controls",
                partial(state.update_recipe, all_controls=True),
                help="This can remove biology too, unless there are replicates or kept columns.",
            )
        link_fixes(lacking)
    return not lacking


def link_fixes(lacking: list[str]) -> None:
    """Draw a way to the page that meets each of some needs."""
    for page, words in dict.fromkeys(_FIXES[need] for need in lacking):
        if page == "data":
            roles_button(words)
        else:
            shell.link(page, words)
