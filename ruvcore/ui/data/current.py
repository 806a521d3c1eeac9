"""The tab of the study that is open."""

from functools import partial
from typing import Any

import streamlit as st

from ruvcore.analysis.defaults import after_roles_changed, why_uncorrected
from ruvcore.errors import counted, listing
from ruvcore.io.joining import Join
from ruvcore.io.matching import Offer, accept_offers, apply_offer
from ruvcore.io.sheets import read_sample_sheet
from ruvcore.preprocessing.housekeeping import find_housekeeping
from ruvcore.saving import assembly
from ruvcore.study import Study, analysis_of
from ruvcore.study.roles import ROLES as COLUMN_ROLES
from ruvcore.study.roles import with_proposed_roles
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, bound, say
from ruvcore.ui.data import parts
from ruvcore.ui.data.columns import role_pickers, ticks
from ruvcore.ui.data.draft import with_control_list
from ruvcore.ui.data.opening import offer_leaving_out
from ruvcore.ui.data.preparing import preparation_panel
from ruvcore.ui.data.questions import ask_to_match, ask_to_merge
from ruvcore.ui.data.sheet import sheet_panel
from ruvcore.ui.data.upload import ROLES

_LONGEST_NAME = 100
_WAITING = "sheet that waits"


def current_tab() -> None:
    study = state.study()
    housekeeping = state.kept("housekeeping on Data", partial(find_housekeeping, study.genes))
    editing = parts.Editing(study, _change, "current", housekeeping)
    if waiting := state.choices().get(_WAITING):
        name, data, match = waiting
        ask_to_match(match, partial(_join, name, data, match), partial(_join, name, data, None))
    ask_to_merge(study, state.choices().setdefault("spellings kept apart", set()), _merge)
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if state.demo() is None:
                about = "It heads the report, and starts the names of exported files."
                bound(st.text_input, "Name", study.title, _rename, key="name", help=about)
            role_pickers(editing)
        with st.container(horizontal=True, vertical_alignment="center", gap="large"):
            ticks(editing)
            shell.link("explore", "See the correction")
        _proposals(study)
        if state.recipe().method == "none" and (why := why_uncorrected(state.analysis())):
            say(why)
            offer_leaving_out(editing.study, editing.change)
    left, right = st.columns([2, 1.15], gap="large")
    with left:
        parts.preview(editing.study)
        sheet_panel(editing)
        parts.notes(editing.study.notes)
    with right:
        preparation_panel(editing)
    for column, label, role, take in zip(
        left.columns(2),
        ("Add a sample sheet", "Replace the control genes"),
        ("samples", "controls"),
        (_add_sheet, _add_controls),
        strict=True,
    ):
        with column:
            _, about, size = ROLES[role]
            parts.uploader(label, take, key=f"add {role}", help=about, max_upload_size=size)


def _change(**changes: Any) -> None:
    before = state.study()
    state.update_study(**changes)
    if state.study().setup != before.setup and "preparation" not in changes:
        state.set_recipe(after_roles_changed(state.recipe(), analysis_of(before), state.analysis()))


def _proposals(study: Study) -> None:
    """Propose roles for a study that has none yet, as when its sheet has just been added."""
    if any(getattr(study.setup, role) for role in COLUMN_ROLES):
        return
    proposed, roles = with_proposed_roles(study)
    named = {
        "the label": [roles.label] if roles.label else [],
        "the batch": roles.batch,
        "a covariate": roles.covariates,
        "the subject": [roles.subject] if roles.subject else [],
        "the technical replicates": sum(roles.replicates, ()),
    }
    if found := [
        f"**{literal(name)}** as {role}" for role, names in named.items() for name in names
    ]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"The sheet suggests {', '.join(found)}.", width="content")
            action("Use these", partial(_change, setup=proposed.setup))


def _merge(offer: Offer) -> None:
    study = state.study()
    note = f"As asked, merged the spellings {listing(offer.changes)} in {offer.column!r}."
    state.update_study(sheet=apply_offer(study.sheet, offer), notes=(*study.notes, note))


def _rename(name: str) -> None:
    if name.strip():
        state.update_study(title=name.strip()[:_LONGEST_NAME])


def _add_sheet(files: list[tuple[str, bytes]]) -> None:
    name, data = files[0]
    if match := Join(state.study().raw.index, read_sample_sheet(data, name=name)).match:
        state.choices()[_WAITING] = name, data, match
    else:
        _join(name, data, None)


def _join(name: str, data: bytes, confirmed: Offer | None) -> None:
    state.choices().pop(_WAITING, None)
    sheet = read_sample_sheet(
        data, name=name, replace=accept_offers([confirmed] if confirmed else [])
    )
    join = Join(state.study().raw.index, sheet)
    new, joined = assembly.with_sheets(state.study(), [sheet])
    _adopt(new, f"{name}: {joined.notes[0]}", [*sheet.warnings, *parts.unasked(joined, join.match)])


def _add_controls(files: list[tuple[str, bytes]]) -> None:
    new, found = with_control_list(state.study(), *files[0])
    done = " ".join(
        [f"{files[0][0]}: {counted(len(found.matched), 'gene')} matched.", *found.notes]
    )
    _adopt(new, done, parts.unmatched_controls(found))


def _adopt(new: Study, done: str, warnings: list[str]) -> None:
    _change(sheet=new.sheet, setup=new.setup, sources=new.sources, notes=new.notes)
    state.notify(done, "success")
    if warnings:
        state.notify(" ".join(warnings), "warning")
