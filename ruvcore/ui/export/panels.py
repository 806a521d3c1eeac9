"""The panels of the Export page. Each file is made when its button is clicked."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from ruvcore.analysis.heat_maps import KINDS, caption
from ruvcore.datasets.demos import DEFAULT_DEMO, load_demo
from ruvcore.errors import InputError
from ruvcore.export import tables
from ruvcore.export.citations import references
from ruvcore.export.paragraph import methods_paragraph
from ruvcore.export.report import report_html
from ruvcore.export.results import Result, gene_results, input_layout, is_corrected
from ruvcore.export.saved_work import study_zip
from ruvcore.export.snippet import snippet
from ruvcore.io.write.atomic import file_stem
from ruvcore.io.write.excel import check_fits
from ruvcore.io.write.expression import FIXED_ORIENTATION, FORMATS
from ruvcore.plots.heat_maps import heat_maps_before_after
from ruvcore.plots.pca import PlotOptions, pca_before_after
from ruvcore.plots.style import SIDES
from ruvcore.saving.recipe_file import recipe_bytes
from ruvcore.simulation.designs import DESIGNS
from ruvcore.study import prepared_of
from ruvcore.ui.common import links, state
from ruvcore.ui.common.charts import downloadable
from ruvcore.ui.common.suggesting import current_suggestion
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import choice, errors_shown, progress_bar, say
from ruvcore.ui.keeping.visit import forget_button

_FIGURES = {"pca": "PCA", **KINDS}
_NO_TEST = "To add a gene test, choose one on the Genes page."
_ROWS = {"Genes": True, "Samples": False}
_FORMAT_NOTES = {
    "xlsx": "Ids stay text, so Excel cannot turn them into dates.",
    "h5ad": "The layers are “corrected” (also X) and “uncorrected”. W is in obsm.",
}


def current_result() -> Result:
    """Return the result of the settings on the sliders, which must be able to run."""
    recipe = state.full_recipe()
    with progress_bar() as progress:
        state.analysis().view(recipe, progress)
    return Result(state.study(), recipe, suggestion=current_suggestion())


def matrix_panel(result: Result) -> None:
    study, kind = result.study, "corrected" if is_corrected(result) else "uncorrected"
    st.subheader(f"{kind.capitalize()} matrix", anchor=False)
    with st.container(horizontal=True):
        extension = choice(
            st.selectbox, "Format", list(FORMATS), key="export format", format_func=FORMATS.get
        )
        fixed = FIXED_ORIENTATION.get(extension)
        rows = choice(
            st.selectbox,
            "In rows",
            [name for name, genes in _ROWS.items() if fixed in (None, genes)],
            key="export rows" if fixed is None else f"export rows of {extension}",
            default="Genes" if input_layout(study)[0] else "Samples",
            disabled=fixed is not None,
        )
    prepared, unlogged = prepared_of(study), False
    if prepared.scaling is not None:
        title = f"As {prepared.scale_words}, not logarithms"
        unlogged = st.toggle(title, key="export unlogged", persist_state="session")
    try:
        if extension == "xlsx":
            check_fits(*(study.data.shape[::-1] if _ROWS[rows] else study.data.shape))
    except InputError as error:
        say(str(error), "warning")
        return
    make = partial(tables.matrix_file, result, extension, _ROWS[rows], unlogged=unlogged)
    suffix = tables.unlogged_suffix(study) if unlogged else ""
    download("Download the matrix", make, f"{kind}{suffix}.{extension}", type="primary")
    st.caption(
        f"{tables.scale_advice(study, unlogged=unlogged)} {_FORMAT_NOTES.get(extension, '')}"
    )


def tables_panel(result: Result) -> None:
    st.subheader("Other tables", anchor=False)
    with st.container(horizontal=True):
        if result.W.shape[1]:
            about = "The unwanted factors, with a row for each sample."
            download(
                "What was removed, by sample (W)",
                partial(tables.factors_file, result),
                "W.csv",
                help=about,
            )
            about = "The effect of each unwanted factor, with a row for each gene."
            make = partial(tables.effects_file, result)
            download("Its effect on each gene (α)", make, "alpha.csv", help=about)
        about = "Each sample's cluster and principal component scores, after and before."
        make = partial(tables.clusters_file, result)
        download("Clusters and PCs", make, "clusters.csv", help=about)
    if is_corrected(result):
        st.caption(literal(" ".join(tables.testing_advice(result))))


def report_panel(result: Result, options: PlotOptions) -> None:
    st.subheader("Report", anchor=False)
    download("HTML report", partial(report_html, result, options), "report.html")
    test = result.study.setup.gene_test
    genes = f"It has the gene test of {literal(test.column)}." if test else _NO_TEST
    st.caption(
        "The report is one web page that opens offline. It has the verdict, the figures, the "
        f"settings and a methods paragraph. {genes}"
    )


def saving_panel() -> None:
    study, recipe = state.study_to_save(), state.recipe()
    st.subheader("Save your work", anchor=False)
    with st.container(horizontal=True):
        about = "The data, sample sheet, controls, settings and pins, as one zip."
        download("Whole study", partial(study_zip, study, recipe), "study.zip", help=about)
        about = "The sample sheet, controls and settings, without the expression values."
        download("Recipe only", partial(recipe_bytes, study, recipe), "recipe.json", help=about)
    st.caption(
        "The recipe has the settings without the data. The Data page opens either file. "
        + (
            "To share this demo with these settings, send the address in your browser's bar."
            if links.current()
            else "A reload brings this work back, but only for a while: save it to keep it."
        )
    )
    forget_button()


def figure_panel(result: Result, options: PlotOptions) -> None:
    study, recipe = result.study, result.recipe
    picture, side = st.columns([4, 1])
    with side:
        kind = choice(
            st.radio, "Figure", [*_FIGURES], key="export figure", format_func=_FIGURES.get
        )
        sides = choice(st.radio, "Plots", [*SIDES], key="export sides", format_func=SIDES.get)
        st.caption("The report has these figures too, and the diagnostic ones.")
    with picture:
        name = _file_name(f"{kind}-{sides}")
        if kind in KINDS:
            make = partial(heat_maps_before_after, study, recipe, kind, sides)
            downloadable(state.kept(("heat maps", recipe, kind, sides), make), name)
            st.caption(caption(kind, *study.data.shape))
        else:
            downloadable(pca_before_after(study, recipe, options, sides), name)


def paragraph_panel(result: Result) -> None:
    genes = None
    if test := result.study.setup.gene_test:
        with errors_shown():
            genes = state.kept(
                ("gene test", result.recipe, test), partial(gene_results, result, test)
            )
    paragraph = methods_paragraph(result, genes)
    st.code("\n\n".join([paragraph, *references(paragraph)]), language=None, wrap_lines=True)


def snippet_panel(result: Result) -> None:
    if name := _built_in_demo():
        script = snippet(result, "load_demo", name)
    else:
        script = snippet(result, "load_study", _file_name("study.zip"))
        st.caption("Download **Whole study** first, and run this script in the same folder.")
    st.code(script, language="python")


def _built_in_demo() -> str | None:
    """The study's name, if every copy of ruvcore has it with the same data and setup."""
    name, study = state.demo(), state.study()
    if name is None or name not in (DEFAULT_DEMO, "bladder", *DESIGNS):
        return None
    demo = load_demo(name)
    same = dataclasses.replace(study.setup, label=demo.setup.label) == demo.setup
    return name if same and study.raw is demo.raw and study.sheet.equals(demo.sheet) else None


def _file_name(ending: str) -> str:
    return f"{file_stem(state.study().title)}-{ending}"


def download(label: str, make: Callable[[], bytes], ending: str, **options: Any) -> None:
    """``make`` runs outside the session, so it must hold all that it needs."""
    st.download_button(
        label, make, _file_name(ending), on_click="ignore", icon=":material/download:", **options
    )
