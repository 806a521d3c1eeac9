"""The one place where the dashboard asks for the role of each sample-sheet column."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ruvcore.core.model import as_numbers
from ruvcore.errors import InputError, counted
from ruvcore.preprocessing.housekeeping import ABOUT
from ruvcore.study import Study, analysis_of
from ruvcore.study.preparing import with_controls
from ruvcore.study.roles import Roles
from ruvcore.ui.common import shell
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action, bound, say
from ruvcore.ui.data.parts import Editing

#: The key of the Data page's tabs, and the tab that shows the roles of the open study.
TAB_KEY, CURRENT_TAB = "data tab", "Current study"
_GROUPS, _MEASUREMENT = "Groups", "A measurement"


def role_pickers(editing: Editing, proposed: Roles | None = None) -> None:
    """Draw a box for each role, in a horizontal container. A box that holds a proposal says so."""
    study, change = editing.study, editing.change
    setup, sizes = study.setup, study.samples.nunique()
    columns = list(study.samples.columns)
    nothing = "None" if columns else "Needs a sample sheet"
    # The browser answers with an option's text, so a box must start anew when its counts change.
    key = f"{editing.key} {hash(tuple(sizes))}"
    shown = {name: f"{name} ({counted(size, 'value')})" for name, size in sizes.items()}

    def picker(
        role: str, title: str, value: Any, commit: Callable[[Any], None], **options: Any
    ) -> None:
        """Draw a select box for a single column, or a multiselect for a list of columns."""
        if getattr(setup, role) and getattr(setup, role) == getattr(proposed, role, None):
            title += " :blue-badge[proposed]"
        widget: Callable[..., Any] = st.selectbox
        if isinstance(value, list):
            widget = partial(st.multiselect, select_all=False)
        with st.container(width=365):
            bound(
                widget,
                title,
                value,
                commit,
                key=f"{key} {role}",
                format_func=lambda name: shown.get(name, nothing),
                placeholder=nothing,
                disabled=not columns,
                **options,
            )

    def relabel(name: str) -> None:
        """Change the label. The new one is kept as biology if the old one was."""
        keep = [name if kept == setup.label else kept for kept in setup.keep]
        change(label=name or None, keep=list(filter(None, keep)))

    picker(
        "label",
        "Label",
        setup.label or "",
        relabel,
        options=["", *columns],
        help="The classes that you study, such as condition or tissue. They colour the plots and "
        "score the result. No correction sees them unless you keep them as biology.",
    )
    picker(
        "batch",
        "Batch",
        list(setup.batch),
        lambda names: change(batch=names),
        options=columns,
        help="Unwanted groups that you know of, such as the lab, the platform or the run.",
    )
    picker(
        "covariates",
        "Covariates (measurements to remove)",
        list(setup.covariates),
        lambda names: change(covariates=names),
        options=[n for n in columns if n in setup.covariates or _holds_numbers(study, n)],
        help="Unwanted measurements, such as RNA integrity (RIN) or run order. Every correction "
        "removes them, and the gene test allows for them. Only columns of numbers are listed.",
    )
    picker(
        "subject",
        "Subject (patient or animal)",
        setup.subject or "",
        lambda name: change(subject=name or None),
        options=["", *columns],
        help="The patient or animal that each sample came from, if some gave several samples. The "
        "gene test then pairs those samples, or averages them.",
    )
    picker(
        "replicates",
        "Technical replicates",
        list(setup.replicates[0]) if setup.replicates else [],
        lambda names: change(replicates=[names, *setup.replicates[1:]]),
        options=columns,
        help="Samples that agree on these columns are the same material, measured again. Several "
        "mice or patients of one class are not. On the Controls page you can also pick pairs.",
    )
    picker(
        "keep",
        "Other biology to keep",
        [name for name in setup.keep if name != setup.label],
        lambda names: change(keep=[*(n for n in setup.keep if n == setup.label), *names]),
        options=[name for name in columns if name != setup.label],
        help="Columns such as sex or age, whose effects the correction should leave in the data.",
    )


def ticks(editing: Editing) -> None:
    """Draw the choices that follow from the roles, where the study allows them."""
    study, found = editing.study, editing.housekeeping
    setup = study.setup
    if label := setup.label:
        others = [name for name in setup.keep if name != label]
        bound(
            st.checkbox,
            f"Keep **{literal(label)}** as biology",
            label in setup.keep,
            lambda on: editing.change(keep=[label, *others] if on else others),
            key=f"{editing.key} keep label",
            help="The correction is told the classes, and spares the differences between them. "
            "That matters most where they are spread unevenly over the batches. The clustering "
            "error then comes from samples whose class it was not told.",
        )
    if found.enough and set(setup.controls) in (set(), set(found.genes)):
        where = f" They were found in the column {literal(found.column)}." if found.column else ""
        bound(
            st.checkbox,
            f"Use the {counted(_usable(study, found.genes), 'housekeeping gene')} as controls",
            bool(setup.controls),
            lambda on: editing.change(setup=with_controls(study, found.genes if on else ()).setup),
            key=f"{editing.key} housekeeping",
            help=ABOUT + where,
        )
    _groups_or_measurements(editing)


def roles_button(label: str) -> None:
    """Draw a button that leads to the roles of the open study."""
    if st.button(label, icon=":material/upload_file:"):
        st.session_state[TAB_KEY] = CURRENT_TAB
        shell.go("data")


def _groups_or_measurements(editing: Editing) -> None:
    """Let the user say how each column of numbers with a role enters the model."""
    study, setup = editing.study, editing.study.setup
    try:
        design = analysis_of(study).design
    except InputError:  # the preparation's own panel says why
        return
    tested = setup.gene_test.column if setup.gene_test else None
    for name in study.samples.columns:
        if name in (setup.label, tested, *setup.keep) and _holds_numbers(study, name, least=3):
            st.markdown(f"**{literal(name)}** is", width="content")
            bound(
                st.segmented_control,
                f"What {literal(name)} is",
                _MEASUREMENT if design.is_measurement(study.samples[name]) else _GROUPS,
                partial(_declare, editing, name),
                key=f"{editing.key} kind of {name}",
                options=[_GROUPS, _MEASUREMENT],
                required=True,
                label_visibility="collapsed",
            )
    for name in design.measured_batches:
        say(f"{name!r} looks like a measurement, so it cannot be a batch.", "warning")
        batch = [other for other in setup.batch if other != name]
        move = partial(editing.change, batch=batch, covariates=[*setup.covariates, name])
        action("Make it a covariate", move, key=f"{editing.key} covariate {name}")
        declare = partial(_declare, editing, name, _GROUPS)
        action("Its numbers do name batches", declare, key=f"{editing.key} batches {name}")


def _declare(editing: Editing, name: str, kind: str) -> None:
    setup = editing.study.setup
    groups = [other for other in setup.groups if other != name]
    measurements = [other for other in setup.measurements if other != name]
    if kind == _GROUPS:
        groups.append(name)
    else:
        measurements.append(name)
    if (test := setup.gene_test) and test.column == name:  # a slope has no groups to compare
        test = replace(test, level=None, reference=None)
    editing.change(groups=groups, measurements=measurements, gene_test=test)


def _holds_numbers(study: Study, name: str, least: int = 2) -> bool:
    column = study.samples[name]
    return column.nunique() >= least and as_numbers(column) is not None


def _usable(study: Study, genes: tuple[str, ...]) -> int:
    try:
        return int(study.data.columns.isin(genes).sum())
    except InputError:  # the preparation's own panel says why
        return len(genes)
