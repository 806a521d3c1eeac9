"""The "Your files" tab, where a visitor uploads files and opens them as a study."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ruvcore.errors import counted
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, say
from ruvcore.ui.data import parts
from ruvcore.ui.data.columns import role_pickers, ticks
from ruvcore.ui.data.draft import Draft, Upload
from ruvcore.ui.data.opening import opening
from ruvcore.ui.data.overrides import overrides_panel
from ruvcore.ui.data.preparing import preparation_panel
from ruvcore.ui.data.questions import draft_questions
from ruvcore.ui.data.sheet import sheet_panel

#: For each kind of file: its label, its caption, and its size limit in MB if below the server's.
ROLES = {
    "expression": (
        "Expression table",
        "Counts or intensities, with genes in rows or in columns. It can be CSV, TSV, Excel, "
        "Parquet, GCT, GEO, nSolver, h5ad, an R file or a zip. Several tables are merged on the "
        "genes that they share.",
        None,
    ),
    "samples": (
        "Sample sheet (optional)",
        "One row for each sample, with its id and columns such as condition and batch. With "
        "several tables, give one sheet for all or one for each.",
        100,
    ),
    "controls": (
        "Control genes (optional)",
        "Genes that your conditions should not affect, such as housekeeping genes, with one id on "
        "each line. You can also pick them later.",
        30,
    ),
}
_MOST_WARNINGS = 6


def upload_tab() -> None:
    """Draw the upload boxes, what was made of the files, and the study that they would open."""
    draft: Draft = st.session_state.setdefault("draft", Draft())
    draft.follow(state.study())
    columns = dict(zip(ROLES, st.columns(3, gap="medium"), strict=True))
    for role, (label, about, size) in ROLES.items():
        with columns[role]:
            parts.uploader(
                label,
                partial(draft.add, role),
                key=f"upload {role}",
                accept_multiple_files=role != "controls",
                max_upload_size=size,
            )
            if not draft.of(role):
                st.caption(about)
    if draft.stale:
        with st.spinner("Reading…"):
            draft.build()
    for role, column in columns.items():
        uploads = draft.of(role)
        with column, st.container(height=150 if len(uploads) > 3 else "content", gap=None):
            for upload in uploads:
                _file_status(draft, upload)
    with st.container():
        _show_errors(draft)
        _show_warnings(draft)
        asking = draft_questions(draft)
    above, between, below = st.container(), st.container(), st.container()
    with between:
        overrides_panel(draft)
    if draft.built:
        _review(draft, above, below, asking=asking)


def _file_status(draft: Draft, upload: Upload) -> None:
    """Draw one line for a file: its name, what came of it, and a button to remove it."""
    waiting = upload.role != "expression" and not draft.built
    icon = ":gray[:material/schedule:]" if waiting else ":green[:material/check_circle:]"
    if upload.match and upload.match.finding not in draft.answered:
        icon, about = ":orange[:material/help:]", "needs your answer"
    elif upload.error:
        icon, about = ":red[:material/error:]", "not used"
    elif upload.role == "expression":
        about = "{:,} samples × {:,} genes".format(*upload.result.data.shape)
    elif upload.joined and len(draft.of("samples")) > 1:
        about = f"{counted(len(upload.result.table), 'row')} read"
    elif upload.joined:
        total = len(upload.joined.samples)
        about = f"{total - len(upload.joined.only_in_matrix):,} of {total:,} samples matched"
    elif upload.role == "controls" and draft.found:
        about = f"{counted(len(draft.found.matched), 'gene')} matched"
    else:
        about = "needs an expression table"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"{icon} **{literal(upload.name)}** &nbsp; :gray[{about}]", width="stretch")
        action("Remove", partial(draft.remove, upload), key=f"remove {id(upload)}", type="tertiary")
    if not upload.error and upload.structure.announcements:
        st.caption(literal(" ".join(upload.structure.announcements)))


def _show_errors(draft: Draft) -> None:
    """Show why files were not used. A sheet whose ids may yet be matched gets a question."""
    errors = [upload.error for upload in draft.uploads if upload.error and not upload.match]
    errors += [
        f"{upload.name}: No id in the sample sheet matches a sample. Use the same ids in both."
        for upload in draft.uploads
        if upload.error and upload.match and upload.match.finding in draft.answered
    ]
    if draft.error:
        errors.append(draft.error)
    for error in errors[:_MOST_WARNINGS]:
        say(error, "error")
    if errors:
        st.caption(
            "The open study has not changed. Correct the file and upload it again, change how it "
            "is read, or remove it."
        )
    elif draft.uploads and not draft.of("expression"):
        say("Upload the expression table too. To add to the study that is open, use Current study.")


def _show_warnings(draft: Draft) -> None:
    """Show the warnings about the files, apart from those that are asked as questions."""
    # Files of one kind tend to draw the same warning, which is then given once.
    named: dict[str, list[str]] = {}
    for upload in draft.uploads:
        for warning in upload.result.warnings if upload.result else ():
            if warning not in upload.structure.questions:
                named.setdefault(warning, []).append(upload.name)
    warnings = [
        f"{names[0] if len(names) == 1 else counted(len(names), 'file')}: {warning}"
        for warning, names in named.items()
    ]
    warnings = warnings[:_MOST_WARNINGS] + draft.warnings
    lists = {}
    if draft.joined and not draft.match:
        warnings += parts.unasked(draft.joined, draft.of("samples")[0].match)
        lists["Only in the data"] = draft.joined.only_in_matrix
        lists["Only in the sample sheet"] = draft.joined.only_in_sheet
    if draft.found:
        warnings += parts.unmatched_controls(draft.found)
        lists["Controls that are not in the data"] = draft.found.unmatched
    if warnings:
        st.warning("  \n".join(map(literal, warnings)), icon=":material/warning:")
    parts.id_lists("Every id that did not match", lists)


def _review(draft: Draft, above: DeltaGenerator, below: DeltaGenerator, *, asking: bool) -> None:
    """Draw the roles of the columns, a preview, the preparation and the buttons that open it."""
    assert draft.study is not None
    editing = parts.Editing(draft.study, draft.change, "draft", draft.housekeeping)
    box = above.container(border=True)
    left, right = below.columns([2, 1.15], gap="large")
    with box, st.container(horizontal=True, vertical_alignment="bottom"):
        role_pickers(editing, draft.proposed)
    with box, st.container(horizontal=True, gap="large"):
        ticks(editing)
    with left:
        parts.preview(editing.study)
        sheet_panel(editing)
        parts.notes([*editing.study.notes, *(draft.found.notes if draft.found else ())])
    with right:
        can_open = preparation_panel(editing) and draft.ready and not asking
    with box:
        opening(draft, can_open=can_open, asking=asking)
