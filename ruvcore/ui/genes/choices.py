"""The choices of the Genes page: what is compared, what is allowed for, and how it is tested."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.analysis.ranges import MOST_K, NU_VALUES, including
from ruvcore.diagnostics.association import measurements
from ruvcore.export.gene_table import first_settings, is_measured, usual_condition
from ruvcore.methods.rules import PAPER_NU
from ruvcore.supervised.factor import MOST_LEVELS, usual_contrast
from ruvcore.supervised.table import GeneProblem, Settings, repeated
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import bound, choice, remembered

K_KEY = "genes k"
_REST = "(all the others)"
_RUV2, _RUV4, _GLS = "RUV-2", "RUV-4", "Random α (GLS)"
#: Each test's ``moderated`` and ``trend``.
_TESTS = {
    "Moderated t": (True, False),
    "Moderated t with trend": (True, True),
    "Ordinary t": (False, False),
}


def factor_columns() -> list[str]:
    """The columns that group or measure the samples, as opposed to naming them."""
    return [
        str(name)
        for name, column in state.study().samples.items()
        if column.nunique() > 1
        and (column.nunique() < column.count() or measurements(column) is not None)
    ]


def factor_choices(columns: list[str]) -> tuple["pd.Series[Any]", Any]:
    """Draw the choice of the factor and the samples. Returns its column and the contrast."""
    study = state.study()
    usual = usual_condition(study.setup, columns)
    name = choice(st.selectbox, "Factor of interest", columns, key="factor", default=usual)
    column, contrast = study.samples[name], None
    levels, numbers = sorted(column.dropna().unique(), key=str), measurements(column)
    if (
        numbers is not None
        and len(levels) > 2
        and remembered(
            st.toggle,
            "As a number",
            is_measured(column),
            key=f"factor number {name}",
            help="The effect is then the change for each unit, not a difference between groups.",
        )
    ):
        column = pd.Series(numbers, column.index, name=name)
    elif len(levels) <= MOST_LEVELS:
        largest, base = usual_contrast(column)
        level = choice(st.selectbox, "Compare", levels, key="factor level", default=largest)
        others = [other for other in levels if other != level]
        options = others + [_REST] * (len(others) > 1)
        reference = choice(st.selectbox, "Against", options, key="factor reference", default=base)
        contrast = level, reference if reference in others else others
    again = repeated(state.analysis().design.replicates, column.notna().to_numpy().nonzero()[0])
    if len(again) and remembered(
        st.toggle,
        "Count replicates once",
        False,
        key="replicates once",
        help="Keep only the first sample of each replicate group.",
    ):
        column = column.mask(column.index.isin(column.index[again]))
    return column, contrast


def allowed_for(columns: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Draw the choice of other columns for the model. Returns the groups, and the measurements."""
    study = state.study()
    key, chosen = f"allow for {study.setup.batch}", []
    if columns:
        chosen = bound(
            st.multiselect,
            "Allow for",
            [name for name in state.choices().get(key, study.setup.batch) if name in columns],
            partial(state.choices().__setitem__, key),
            key=key,
            options=columns,
            placeholder="Nothing",
            help="Batches and other known influences, such as age, sex or the patient of paired "
            "samples. They are fitted together with the factor of interest.",
        )
    sheet = study.samples
    numbers = [n for n in chosen if n not in study.setup.batch and is_measured(sheet[n])]
    measured = pd.DataFrame({name: measurements(sheet[name]) for name in numbers}, sheet.index)
    return sheet[[name for name in chosen if name not in numbers]], measured


def estimator_choices(problem: GeneProblem) -> Settings:
    """Draw the choice of the estimator, its strength and the test."""
    study, recipe, estimator, k = state.study(), state.recipe(), _RUV2, 0
    key = ("first settings", problem.model.key, recipe)
    usual = state.kept(key, partial(first_settings, study, problem, recipe))
    if len(problem.controls):
        estimator = choice(
            st.selectbox,
            "Estimator",
            [_RUV2, _RUV4, *[_GLS] * (problem.matrix.gaps is None)],
            key="estimator",
            help="RUV-2 takes k hidden factors from the control genes. RUV-4 takes them from all "
            "genes, and suffers less from imperfect controls. Random α plays each factor down by "
            "its size, and only ranks the genes.",
        )
        if estimator == _GLS:
            return Settings(nu=_nu_choice())
        k = _k_choice(problem, usual.k or 0)
    test = choice(
        st.selectbox,
        "Test",
        list(_TESTS),
        key="gene test",
        default=list(_TESTS)[usual.trend],
        help="The moderated t, as in limma, steadies each gene's noise with that of the others, "
        "which matters most with few samples. The trend allows for low counts being noisier.",
    )
    moderated, trend = _TESTS[test]
    return Settings("ruv4" if estimator == _RUV4 else "ruv2", k, moderated=moderated, trend=trend)


def _k_choice(problem: GeneProblem, usual: int) -> int:
    if not (most := min(problem.largest_k, MOST_K)):
        st.caption("Too few samples are left to remove a hidden factor.")
        return 0
    return bound(
        st.slider,
        "Hidden factors k",
        min(int(state.choices().get(K_KEY, usual)), most),
        partial(state.choices().__setitem__, K_KEY),
        key=K_KEY,
        min_value=0,
        max_value=most,
        help="Patterns of unwanted variation beyond those allowed for above. Too few leave false "
        f"findings; too many cost power. These samples can bear about {problem.model.advised_k}.",
    )


def _nu_choice() -> float:
    return remembered(
        st.select_slider,
        "Ridge ν",
        PAPER_NU,
        key="genes nu",
        options=including([value for value in NU_VALUES if value > 0], PAPER_NU),
        format_func=lambda value: f"{value:.12f}".rstrip("0").rstrip("."),
        help="A smaller ν plays the patterns of the controls down more.",
    )
