"""Opening saved work: a study zip, or a recipe with or without its files."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from ruvcore.datasets.demos import demos, load_demo
from ruvcore.errors import InputError
from ruvcore.io.files import Content
from ruvcore.saving.folder import read_study
from ruvcore.saving.recipe_file import ROLES, SavedRecipe, read_recipe, values_digest
from ruvcore.saving.recipe_inputs import read_again, recorded
from ruvcore.saving.recipe_restore import origin, restored
from ruvcore.study import Study, analysis_of
from ruvcore.ui.common import state
from ruvcore.ui.common.links import check_bounds
from ruvcore.ui.common.switching import open_study
from ruvcore.ui.common.widgets import say

#: The session's key for the number of openings. A new number gives a new, empty uploader.
_OPENINGS = "saved work openings"
#: The session's key for the files that were last refused and why, so that they are read only once.
_REFUSAL = "saved work refusal"


def open_saved() -> None:
    """Draw the uploader for a saved study or recipe. A file that is refused changes nothing."""
    key = f"saved work {st.session_state.get(_OPENINGS, 0)}"
    uploads = st.file_uploader(
        "Saved study (.zip) or recipe (.json)",
        accept_multiple_files=True,
        key=key,
    )
    st.caption(
        "The Export page saves both. A recipe has no expression values, so upload its table here "
        "too. If you upload a recipe alone, it is applied to the data that you have opened."
    )
    if not uploads:
        return
    given = [upload.file_id for upload in uploads]
    refused, message = st.session_state.get(_REFUSAL, (None, ""))
    if refused != given:
        try:
            with st.spinner("Opening your work"):
                study, demo, changes = _read([Content.of(upload, None) for upload in uploads])
        except InputError as error:
            st.session_state[_REFUSAL] = given, (message := str(error))
        else:
            st.session_state[_OPENINGS] = st.session_state.get(_OPENINGS, 0) + 1
            open_study(study, demo=demo, page=None, then=partial(_announce, study, changes))
            return
    say(message, "error")


def _read(files: Sequence[Content]) -> tuple[Study, str | None, Sequence[str]]:
    """Return the study, its name if it is a demo, and how it differs from what was saved."""
    recipes = [file for file in files if file.name.lower().endswith(".json")]
    others = [file for file in files if file not in recipes]
    demo = None
    if len(recipes) == 1:
        saved = read_recipe(recipes[0].read(), recipes[0].name)
        base, demo = _study_for(saved, others)
        study, changes = restored(saved, base)
    elif len(files) == 1 and files[0].name.lower().endswith(".zip"):
        study, changes = read_study(files[0].read(), name=files[0].name)
    else:
        raise InputError("Give one saved study (.zip), or one recipe (.json) with its data files.")
    try:
        for recipe in (study.recipe, *study.pins):
            check_bounds(recipe.used())
    except InputError as error:
        raise InputError(f"{error} Lower it, or use these settings with 'ruvcore run'.") from error
    _ = analysis_of(study)
    return study, demo, changes


def _announce(study: Study, changes: Sequence[str]) -> None:
    state.notify(f"Restored {study.title!r}: {study.recipe.describe()}.", "success")
    for change in changes:
        state.notify(change, "warning")


def _study_for(saved: SavedRecipe, files: Sequence[Content]) -> tuple[Study, str | None]:
    """Return the study to apply a recipe to, and its name if it is a demo."""
    if files:
        return read_again(saved, files), None
    study, demo = state.study(), state.demo()
    if values_digest(study.raw) == saved.data_sha256:
        return study, demo
    if uploaded := _files_on_data_page(saved):
        return read_again(saved, uploaded), None
    if demo is None or study.title == saved.title:
        return study, demo
    for name, offered in demos().items():
        if offered.title == saved.title:
            return load_demo(name), name
    raise InputError(
        f"The recipe was made for {origin(saved)}, and holds no expression values. Add those "
        "data here, beside the recipe."
    )


def _files_on_data_page(saved: SavedRecipe) -> list[Content]:
    """Return the uploads on the Data page that the recipe was made from, if its table is one."""
    found: dict[str, list[Content]] = {role: [] for role in ROLES}
    for upload in state.draft().uploads:
        file = Content.of(upload.data, upload.name)
        if recorded(saved, upload.role, file):
            found[upload.role].append(file)
    return [file for role in ROLES for file in found[role]] if found["expression"] else []
