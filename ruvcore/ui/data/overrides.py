"""The controls with which a visitor changes how a file is read."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.io.parsed import FileStructure
from ruvcore.io.reading import DECIMALS, DUPLICATES, ENCODINGS, SEPARATORS, ZEROS
from ruvcore.preprocessing.scale import SCALES
from ruvcore.ui.common.widgets import action, bound
from ruvcore.ui.data.draft import Draft, Upload

_NAMING_COLUMNS = {"id_column", "sample_column", "measure", "value_columns", "replace"}
#: When an option changes, these others are cleared, as they name rows or columns that may be gone.
_DEPENDING = {
    "member": {"sheet", "separator", "encoding", "header_row", *_NAMING_COLUMNS},
    **{name: {"header_row", *_NAMING_COLUMNS} for name in ("sheet", "separator", "encoding")},
    "header_row": _NAMING_COLUMNS,
    "sample_column": {"value_columns", "genes_in_rows"},
    "measure": {"value_columns"},
}


def overrides_panel(draft: Draft) -> None:
    """Draw the panel. It opens by itself if a file could not be read, or has duplicate genes."""
    uploads = [u for u in draft.uploads if u.structure.format or u.structure.members or u.options]
    if not uploads:
        return
    pressing = [
        u
        for u in uploads
        if (u.error and not u.match) or u.structure.n_duplicates or set(u.options) - {"replace"}
    ]
    with st.expander("Change how a file is read", bool(pressing), icon=":material/tune:"):
        upload = next((u for u in pressing if u.error), (pressing or uploads)[0])
        if len(uploads) > 1:
            names = [other.name for other in uploads]
            first = uploads.index(upload)
            upload = uploads[
                st.selectbox("File", range(len(names)), first, names.__getitem__, width=405)
            ]
        Overrides(draft, [upload], "read").draw()
        if upload.options:
            action("Undo these changes", partial(draft.set_options, upload, {}))
        if rows := upload.structure.first_rows:
            st.caption("The start of the file, with its row numbers")
            table = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object).fillna("")
            st.dataframe(
                table.rename(columns=lambda i: f"column {i + 1}"),
                height=min(35 * len(rows) + 38, 213),
            )


@dataclass(frozen=True)
class Overrides:
    """The widgets for how some files are read. They show the first file, and change them all."""

    draft: Draft
    uploads: list[Upload]
    #: Starts the keys of the widgets.
    key: str

    def draw(self) -> None:
        """Draw each control that applies to the file."""
        structure, is_matrix = self.uploads[0].structure, self.uploads[0].role == "expression"
        long, is_text = structure.sample_column is not None, structure.format == "text"
        has_use = {
            "member": len(structure.members) > 1,
            "sheet": len(structure.sheets) > 1,
            "genes_in_rows": is_matrix and not long,
            "header_row": structure.first_rows,
            "id_column": structure.columns,
            "sample_column": is_matrix and structure.columns,
            "measure": long or len(structure.measures) > 1,
            "scale": is_matrix and structure.scale,
            "zeros": structure.zeros,
            "duplicates": structure.n_duplicates,
            "separator": is_text,
            "encoding": is_text,
            "decimal": is_text or structure.format == "excel",
        }
        with st.container(horizontal=True):
            for name in filter(has_use.get, has_use):
                self.control(name)
        if long:
            action("Read it as a wide table", self._read_wide)
        elif is_matrix and structure.columns and structure.genes_in_rows is not None:
            self.control("value_columns")

    def control(self, name: str) -> None:
        """Draw the widget for one option of the reader."""
        structure = self.uploads[0].structure
        value = self.uploads[0].options.get(name, getattr(structure, name, None))
        commit, key = partial(self._set, name), f"{self.key} {name}"
        shared: dict[str, Any] = {"key": key, "placeholder": "Automatic", "width": 195}
        if name == "value_columns":
            _value_columns(structure, commit, key)
        elif name == "header_row":
            about = "Enter 0 if the table has no header row."
            bound(st.number_input, "Header row", value, commit, min_value=0, help=about, **shared)
        else:
            label, choices = _choices(structure)[name]
            if name == "duplicates":
                value = value or "keep"
            elif name == "encoding" and structure.decoded:
                shared["width"] = 405
            elif name == "sample_column":
                about = "A long table has one value in each row, beside its sample and its gene."
                shared |= {"placeholder": "Not a long table", "help": about}
            bound(
                st.selectbox,
                label,
                value if value in choices else None,
                commit,
                options=list(choices),
                format_func=lambda choice: choices.get(choice, ""),
                index=0 if value in choices else None,
                **shared,
            )

    def _set(self, name: str, value: Any) -> None:
        later = _DEPENDING.get(name, ())
        for upload in self.uploads:
            kept = {other: given for other, given in upload.options.items() if other not in later}
            if name == "value_columns":  # the measure is then still cut from the samples' names
                kept["measure"] = upload.structure.measure
            self.draft.set_options(upload, kept | {name: value})

    def _read_wide(self) -> None:
        for upload in self.uploads:
            wide = {
                "id_column": upload.structure.id_column,
                "value_columns": [upload.structure.measure],
                "sample_column": None,
                "measure": None,
            }
            self.draft.set_options(upload, upload.options | wide)


def _choices(structure: FileStructure) -> dict[str, tuple[str, Mapping[Any, str]]]:
    """Return the label and the choices of each option that is picked from a list."""

    def named(names: Iterable[str | None]) -> dict[str, str]:
        return {name: name for name in names if name is not None}

    long = structure.sample_column is not None
    picked = [structure.id_column, structure.sample_column, structure.measure if long else None]
    columns = named([*structure.columns[:200], *picked])
    sheet = {"excel": "Worksheet", "r": "R object"}.get(structure.format, "Matrix")
    return {
        "member": ("File in the zip", named(structure.members)),
        "sheet": (sheet, named(structure.sheets)),
        "genes_in_rows": ("Genes are in", {True: "Rows", False: "Columns"}),
        "id_column": ("Column of genes" if long else "Id column", columns),
        "sample_column": ("Column of samples", columns),
        "measure": ("Column of values", columns)
        if long
        else ("Measure", named(structure.measures)),
        "scale": ("The values are", SCALES),
        "zeros": ("Zeros are", ZEROS),
        "duplicates": ("Duplicate genes", DUPLICATES),
        "separator": ("Separator", {mark: name.capitalize() for mark, name in SEPARATORS.items()}),
        "encoding": (
            "Text encoding",
            {name: f"{ENCODINGS[name]}: {text}" for name, text in structure.decoded.items()}
            or ENCODINGS,
        ),
        "decimal": ("Decimal mark", DECIMALS),
    }


def _value_columns(structure: FileStructure, commit: Callable[[Any], None], key: str) -> None:
    """Let the visitor pick the columns that are not values, as these are usually the fewer."""
    columns = [name for name in structure.columns if name != structure.id_column]
    values = set(structure.value_columns)
    others = [name for name in columns if name not in values]
    bound(
        st.multiselect,
        f"Columns that are not {'samples' if structure.genes_in_rows else 'genes'}",
        others,
        lambda names: commit([name for name in columns if name not in names]),
        key=key,
        options=list(dict.fromkeys([*columns[:5000], *others])),  # more would stall the browser
        placeholder="None",
        select_all=False,
        help="They are kept as annotation. Every other column, apart from the ids, holds values.",
    )
