"""The findings and the tabs of the Diagnose page."""

from functools import partial

import plotly.graph_objects as go
import streamlit as st

from ruvcore.analysis.recipe import Recipe
from ruvcore.diagnostics.diagnosis import Diagnosis, diagnose
from ruvcore.plots import diagnostics as plots
from ruvcore.plots.diagnostics import gene_figure, rle_figure
from ruvcore.plots.pca import NOTHING
from ruvcore.ui.common import shell, state
from ruvcore.ui.common.gene_search import gene_search
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.verdict import MARKS, remedy_button, verdict_line
from ruvcore.ui.common.wide import wide_chart
from ruvcore.ui.common.widgets import chart, choice, open_tab, progress_bar, say

_MOST_OPTIONS, _MOST_COLUMNS = 200, 8


def diagnosis_of(recipe: Recipe) -> Diagnosis:
    """Return the diagnosis of the open study, which is kept for as long as the study is."""
    with progress_bar() as progress:
        return state.kept(
            ("diagnosis", recipe), lambda: diagnose(state.study(), recipe, progress=progress)
        )


def findings(diagnosis: Diagnosis) -> None:
    """Draw the verdict, the warnings, the remedies, the variance picture and the other findings."""
    verdict_line(diagnosis.verdict)
    lines, remedies = [], {}
    for finding in diagnosis.findings:
        if finding.level == "warning":
            say(finding.text, "warning")
        else:
            lines.append(f"{MARKS[finding.level]} {literal(finding.text)}")
        if finding.remedy is not None:
            remedies[finding.remedy.text] = finding.remedy
    with st.container(horizontal=True):
        for number, remedy in enumerate(remedies.values(), 1):
            remedy_button(remedy, key=f"remedy {number}")
        if diagnosis.verdict.remaining.kind == "unexplained" and not diagnosis.study.controls:
            shell.link("controls", "Pick control genes")
    st.markdown("**Where the variance is**")
    _draw("variance", plots.variance_figure(diagnosis))
    if lines:
        st.markdown("**The checks in full**  \n" + "  \n".join(lines))


def _rle(diagnosis: Diagnosis) -> None:
    setup, plot = diagnosis.study.setup, st.container()
    by = _column(diagnosis, "Order and colour by", "rle by", next(iter(setup.batch), setup.label))
    with plot:
        _draw("rle", rle_figure(diagnosis, by))
    if (used := diagnosis.rle.attrs["n_genes"]) < diagnosis.study.data.shape[1]:
        st.caption(f"Drawn from {used:,} genes, evenly spaced among those that vary.")


def _scree(diagnosis: Diagnosis) -> None:
    _draw("scree", plots.scree_figure(diagnosis))


def _associations(diagnosis: Diagnosis) -> None:
    _draw("associations", plots.association_figure(diagnosis))


def _controls(diagnosis: Diagnosis) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        _draw("genes", plots.gene_association_figure(diagnosis))
    with right:
        _draw("factors", plots.canonical_figure(diagnosis))


def _convergence(diagnosis: Diagnosis) -> None:
    _draw("convergence", plots.convergence_figure(diagnosis))


def _clusters(diagnosis: Diagnosis) -> None:
    setup, sheet = diagnosis.study.setup, diagnosis.study.samples
    st.caption(literal(plots.READING["clusters"]))
    known = list(filter(None, dict.fromkeys([setup.label, *setup.batch])))
    figures = st.container()
    if others := [column for column in sheet.columns if column not in known]:
        options, default = [NOTHING, *others], NOTHING if known else others[0]
        more = choice(
            st.selectbox, "Another column", options, key="clusters by", default=default, width=280
        )
        if more in others:
            known.append(more)
    for i, column in enumerate(known):
        if (figure := plots.cluster_figure(diagnosis, column)) is not None:
            with figures:
                _chart(figure, f"clusters {i}")


def _gene(diagnosis: Diagnosis) -> None:
    setup = diagnosis.study.setup
    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = gene_search("diagnose search")
        genes = list((diagnosis.changes.index if found is None else found)[:_MOST_OPTIONS])
        if not genes:
            return
        # The chosen gene stays on offer while the sliders change the order.
        last = state.choices().get("gene")
        if found is None and last in diagnosis.changes.index and last not in genes:
            genes.append(last)
        label = "Most changed genes" if found is None else "Gene"
        gene = state.choices()["gene"] = choice(st.selectbox, label, genes, key="gene")
        by = _column(diagnosis, "Group by", "gene by", setup.label, "stretch")
        shade = _column(
            diagnosis, "Colour by", "gene colour", next(iter(setup.batch), setup.label), "stretch"
        )
    _draw("gene", gene_figure(diagnosis, gene, by, shade))


def _draw(name: str, figure: go.Figure | None) -> None:
    if figure is None:
        say("There is nothing to draw, because the values that this plot compares do not vary.")
        return
    st.caption(literal(plots.READING[name]))
    _chart(figure, f"diagnose {name}")


def _chart(figure: go.Figure, key: str) -> None:
    """Draw a figure. One with three panels or many columns scrolls sideways on a phone."""
    columns = sum(len(trace.x) for trace in figure.data if trace.type == "heatmap")
    wide = "xaxis3" in figure.layout or columns > _MOST_COLUMNS
    (wide_chart if wide else chart)(figure, key=key)


def _column(
    diagnosis: Diagnosis, label: str, key: str, default: str | None, width: int | str = 220
) -> str | None:
    if not (columns := list(diagnosis.study.samples.columns)):
        return None
    select = partial(choice, st.selectbox, width=width)
    chosen: str = select(label, [*columns, NOTHING], key=key, default=default or NOTHING)
    return chosen if chosen in columns else None


def tabs(diagnosis: Diagnosis) -> None:
    """Draw a tab for each plot that this study and correction can have, and fill the open one."""
    study, used = diagnosis.study, diagnosis.recipe.used()
    has_sheet = study.samples.shape[1] > 0
    has_controls = bool(study.controls or used.get("all_controls"))
    has_biology = bool(study.setup.label or study.setup.keep)
    offered = [
        ("Sheet columns and PCs", _associations, has_sheet),
        ("Relative log expression", _rle, True),
        ("Scree plot", _scree, has_controls or bool(study.replicates)),
        ("Control genes", _controls, has_controls and has_biology),
        ("Clusters", _clusters, has_sheet),
        ("One gene", _gene, True),
        ("Convergence", _convergence, "n_iter" in used),
    ]
    drawers = {name: draw for name, draw, usable in offered if usable}
    name, tab = open_tab(list(drawers), key="diagnose tab")
    with tab, st.spinner("Drawing the plot"):
        drawers[name](diagnosis)
