"""The tabs about the samples: label against batch, and leaving some out."""

from functools import partial
from typing import Any

import streamlit as st

from ruvcore.core.confounding import cross_table
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import action, bound, errors_shown, say
from ruvcore.ui.controls.changes import change
from ruvcore.ui.controls.design_notes import of_label
from ruvcore.ui.controls.pointing import Picker
from ruvcore.ui.data.columns import roles_button


def design_tab() -> None:
    study = state.study()
    left, right = st.columns([2.6, 1], gap="large")
    with right:
        of_label()
    with left:
        if study.label is None or study.batch is None:
            say("Choose a label and a batch column to see how they overlap.")
        else:
            table = cross_table(study.label, study.batch)
            shaded = table.style.map(partial(_shade, most=table.to_numpy().max()))
            st.caption("The table counts the samples of each class (columns) in each batch (rows).")
            st.dataframe(shaded, height=283 if len(table) > 7 else "auto")
        roles_button("Choose the label and the batch")


def _shade(count: Any, most: int) -> str:
    return f"background-color: rgba(0, 114, 178, {0.4 * count / most:.2f})"


def exclusion_tab() -> None:
    picker, excluded = Picker("leaving out"), list(state.study().setup.excluded)

    def leave_out() -> None:
        change(excluded=[*excluded, *picker.picked])
        picker.keep([])

    left, right = st.columns([2.6, 1], gap="large")
    with right:
        picker.names()
        action("Leave them out", leave_out, type="primary", disabled=not picker.picked)
        if excluded:
            bound(
                st.multiselect,
                "Left out",
                excluded,
                lambda samples: change(excluded=samples),
                key="excluded",
                options=excluded,
            )
            st.caption("Press × on a sample to put it back.")
            action("Put them all back", partial(change, excluded=()))
        else:
            st.caption("Leave out failed or mislabelled samples. They can be put back at any time.")
    with left, errors_shown():
        picker.plot()
