"""The panel in which a visitor edits the sample sheet, or makes one from the sample names."""

import pandas as pd
import streamlit as st

from ruvcore.errors import InputError
from ruvcore.io.sheets import NAME_SEPARATORS, guess_name_separator, split_sample_names
from ruvcore.io.tables.headings import make_unique
from ruvcore.ui.common.widgets import action, callback
from ruvcore.ui.data.parts import Editing


def sheet_panel(editing: Editing) -> None:
    """Draw the panel. Its contents are drawn only while it is open."""
    has_columns = bool(editing.study.sheet.shape[1])
    panel = st.expander(
        "See or edit the sample sheet" if has_columns else "No sample sheet? Make one here",
        icon=":material/table_edit:",
        expanded=st.session_state.get(f"{editing.key} sheet", False),
        key=f"{editing.key} sheet",
        on_change="rerun",
    )
    if panel.open:
        with panel:
            _splitter(editing)
            _new_column(editing)
            if has_columns:
                _editor(editing)


def _add(editing: Editing, columns: pd.DataFrame) -> None:
    sheet = pd.concat([editing.study.sheet, columns], axis=1)
    editing.change(sheet=sheet.set_axis(make_unique(sheet.columns), axis=1))


def _splitter(editing: Editing) -> None:
    ids = editing.study.raw.index
    if not (likely := guess_name_separator(ids)):
        return

    def split() -> None:
        parts = split_sample_names(ids, marks="".join(st.session_state[key]))
        if not parts.shape[1]:
            raise InputError(
                "The names do not differ in any part. Split them at another character."
            )
        _add(editing, parts)

    key = f"{editing.key} marks"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.pills(
            "Split the sample names at",
            list(NAME_SEPARATORS),
            selection_mode="multi",
            default=[likely],
            format_func=NAME_SEPARATORS.__getitem__,
            key=key,
        )
        action("Split into columns", split)


def _new_column(editing: Editing) -> None:
    key = f"{editing.key} new column"

    def add() -> None:
        if not (name := st.session_state[key].strip()):
            raise InputError("Type a name for the new column first.")
        _add(editing, pd.DataFrame({name: None}, index=editing.study.raw.index, dtype=object))
        st.session_state[key] = ""

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("New column", key=key, placeholder="such as tissue", max_chars=100, width=300)
        action("Add the column", add)


def _editor(editing: Editing) -> None:
    study, sheet = editing.study, editing.study.sheet
    # The editor remembers its edits by position, so it needs a new key when the table changes.
    files = [source.sha256 for source in study.sources.get("samples", ())]
    key = f"{editing.key} cells {hash((id(study.raw), *sheet.columns, *files))}"
    # Streamlit reserves some column names, so the sheet's own names serve only as labels.
    names = {f"column {i}": name for i, name in enumerate(sheet)}

    def save() -> None:
        edited = sheet.copy()
        for row, cells in st.session_state[key]["edited_rows"].items():
            for alias, text in cells.items():
                if alias in names:
                    edited.loc[edited.index[int(row)], names[alias]] = (text or "").strip() or None
        editing.change(sheet=edited)

    st.data_editor(
        sheet.astype("string").fillna("").rename_axis(None).set_axis(list(names), axis=1),
        column_config={alias: str(name) for alias, name in names.items()},
        key=key,
        on_change=callback(save),
        disabled=["_index"],
    )
    st.caption("Type or paste into the cells. Changes take effect at once.")
