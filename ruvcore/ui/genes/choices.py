"""The choices of the Genes page. Each is a field of the study's ``GeneTest``, and is saved."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from ruvcore.analysis.ranges import MOST_K, NU_VALUES, including
from ruvcore.differential import is_slope, levels_of, testable_columns
from ruvcore.supervised.model import MOST_LEVELS
from ruvcore.supervised.settings import TEST_METHODS, GeneTest
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import action, bound

_EVERY_GROUP, _REST, _NO_COLUMN = "(every group)", "(all the others)", "(none)"
#: The ``moderated`` and ``trend`` of each statistic.
_STATISTICS = {
    "Moderated t, with a trend for counts": (True, None),
    "Moderated t, no trend": (True, False),
    "Moderated t, with trend": (True, True),
    "Ordinary t": (False, None),
}


def save(test: GeneTest, **changes: Any) -> None:
    """Make a test, with some fields changed, the study's own."""
    state.update_study(gene_test=replace(test, **changes))


def comparison_choices(test: GeneTest) -> None:
    """Draw the choice of the column, the groups to compare and an interaction."""
    study = state.study()
    columns = testable_columns(study)
    _select(
        "Column to test",
        test.column,
        columns,
        lambda name: save(test, column=name, level=None, reference=None, interaction=None, k=None),
    )
    column = study.samples.get(test.column)
    if column is not None and not is_slope(state.analysis().design, column):
        _group_choices(test, levels_of(column)[:MOST_LEVELS])
    if len(columns) > 1 or test.interaction:
        _select(
            "Interaction with",
            test.interaction or _NO_COLUMN,
            [_NO_COLUMN, *(name for name in columns if name != test.column)],
            lambda name: save(test, interaction=None if name == _NO_COLUMN else name),
            "Test whether the effect differs with a second column, such as whether a drug acts "
            "differently in the two sexes.",
        )


def cut_off_choices(test: GeneTest) -> None:
    """Draw the cut-offs that a significant gene must pass."""
    bound(
        st.select_slider,
        "False discovery rate",
        test.fdr,
        lambda fdr: save(test, fdr=fdr),
        key="genes fdr",
        options=sorted({0.001, 0.01, 0.05, 0.1, 0.2, test.fdr}),
        help="A gene is found if its adjusted p-value is under this.",
    )
    bound(
        st.number_input,
        "Least log2 fold change",
        test.min_log2_fold_change,
        lambda size: save(test, min_log2_fold_change=size),
        key="genes fold change",
        min_value=0.0,
        step=0.25,
        help="A gene must also change by at least this much, up or down. 1 is a doubling or a "
        "halving. The cut-off does not change the p-values.",
    )


def k_choice(test: GeneTest, k: int, largest: int) -> None:
    """Draw the slider for the number of hidden factors, or for the ridge of GLS."""
    if test.method == "gls":
        bound(
            st.select_slider,
            "Ridge ν",
            test.nu,
            lambda nu: save(test, nu=nu),
            key="genes nu",
            options=including([value for value in NU_VALUES if value > 0], test.nu),
            format_func=lambda value: f"{value:.12f}".rstrip("0").rstrip("."),
            help="A smaller ν removes more of the hidden factors.",
        )
    elif most := max(min(largest, MOST_K), k):
        bound(
            st.slider,
            "Hidden factors k",
            k,
            lambda new: save(test, k=new),
            key="genes k",
            min_value=0,
            max_value=most,
            help="The number of unrecorded sources of variation that are estimated from the "
            "control genes. Too few leave false findings, and too many cost power.",
        )
        if test.k is None:
            st.caption("This k was chosen from the data.")
        else:
            action("Choose k from the data", lambda: save(test, k=None))
    else:
        st.caption("There are too few samples to estimate a hidden factor.")


def method_choices(test: GeneTest) -> None:
    """Draw the choice of the estimator of the hidden factors, and of the statistic."""
    analysis = state.analysis()
    methods = {
        title: method
        for method, title in TEST_METHODS.items()
        if method != "gls" or analysis.matrix.missing is None
    }
    if len(analysis.controls):
        _select(
            "Estimator",
            TEST_METHODS[test.method],
            list(methods),
            lambda title: save(test, method=methods[title], k=None),
            "RUV-2 takes the hidden factors from the control genes. RUV-4 takes them from all "
            "genes and suffers less from imperfect controls, but its p-values are too small "
            "unless it is calibrated. Random α only ranks the genes.",
        )
    if test.method != "gls":
        now = (test.moderated, test.trend if test.moderated else None)
        _select(
            "Statistic",
            next(title for title, fields in _STATISTICS.items() if fields == now),
            list(_STATISTICS),
            lambda title: save(test, moderated=_STATISTICS[title][0], trend=_STATISTICS[title][1]),
            "limma's moderated t steadies each gene's variance with that of the others, which "
            "matters most with few samples. The trend allows for low counts being noisier.",
        )


def _group_choices(test: GeneTest, levels: list[str]) -> None:
    others = [level for level in levels if level != test.level]
    reference = test.reference or next(iter(others), "")
    several = isinstance(reference, tuple)

    def choose_level(level: str) -> None:
        if level == _EVERY_GROUP:
            save(test, level=None, reference=None if several else reference)
        else:
            rest = tuple(other for other in levels if other != level)
            save(test, level=level, reference=rest if several else reference)

    def choose_reference(name: str) -> None:
        level = test.level if len(levels) > 2 and name != test.level else None
        save(test, level=level, reference=tuple(others) if name == _REST else name)

    shown = str(reference)
    if several:
        shown = _REST if set(reference) == set(others) else " + ".join(reference)
    rest = [_REST] if test.level and len(levels) > 2 else []
    about = "The baseline. A positive log2 fold change means higher than in this group."
    _select("Reference group", shown, [*levels, *rest], choose_reference, about)
    if len(levels) > 2:
        options = [_EVERY_GROUP, *(level for level in levels if level != shown)]
        _select("Group to compare with it", test.level or _EVERY_GROUP, options, choose_level)


def _select(
    label: str, value: str, options: list[str], commit: Callable[[str], None], about: str = ""
) -> None:
    """Draw a select box. A saved value stays on show even if the study no longer offers it."""
    options = list(dict.fromkeys([*options, value]))
    bound(st.selectbox, label, value, commit, key=f"genes {label}", options=options, help=about)
