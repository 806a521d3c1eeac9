"""The report: one HTML file that needs no network."""

import datetime
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template

import plotly.graph_objects as go
from plotly.io import to_json
from plotly.offline import get_plotlyjs

from ruvcore._version import __version__
from ruvcore.analysis.heat_maps import KINDS
from ruvcore.analysis.heat_maps import caption as heat_map_caption
from ruvcore.analysis.view import ClusteringError, before_and_after
from ruvcore.errors import InputError, counted
from ruvcore.export.citations import references
from ruvcore.export.gene_table import GeneResults
from ruvcore.export.paragraph import methods_paragraph
from ruvcore.export.results import Result, gene_results
from ruvcore.export.tables import scale_advice, testing_advice
from ruvcore.methods.registry import METHODS
from ruvcore.plots.diagnostics import report_figures
from ruvcore.plots.pca import PlotOptions, pca_before_after
from ruvcore.saving.recipe_file import ROLES
from ruvcore.selection.suggestion.choice import report_sentences
from ruvcore.study import Study, analysis_of
from ruvcore.study.preparing import warnings_on_preparation
from ruvcore.supervised.settings import GeneTest

_SETTINGS = {
    "k": "Unwanted factors (k)",
    "nu": "Ridge ν",
    "use_keep": "Biology kept",
    "reference": "Reference batch",
    "mean_only": "Means only",
    "shift_constant": "Constant genes shifted",
    "contrasts": "Replicate differences",
    "all_controls": "All genes as controls",
    "center_by": "Centred first by",
    "covariates": "Covariates",
    "n_iter": "Iterations",
    "signal": "Model of the biology",
    "p": "Factors of biology (p)",
    "l1": "Sparsity (λ)",
    "update_every": "Iterations between new estimates of the unwanted factors",
    "n_genes": "Most variable genes, for the PCA and clusters",
    "n_clusters": "Clusters",
    "n_init": "k-means starts",
    "seed": "Seed",
}
_VALUES = {None: "all", "helmert": "orthonormal"}
_LEVELS = {"success": "Good.", "info": "Note.", "warning": "Check."}
_MOST_IDS, _MOST_GENES = 200, 100
_GENE_COLUMNS = {"beta": "log2 fold change", "p": "p-value", "p_adjusted": "adjusted p-value"}


def report_html(result: Result, options: PlotOptions | None = None) -> bytes:
    """Return the report's file. ``options`` say how the PCA is drawn."""
    study, recipe, diagnosis = result.study, result.recipe, result.diagnosis
    genes, gene_section = _gene_test(result, study.setup.gene_test)
    paragraph = methods_paragraph(result, genes)
    suggested = report_sentences(result.suggestion, recipe) if result.suggestion else []
    cautions = warnings_on_preparation(study)
    if suggested and result.suggestion and result.suggestion.weak:
        cautions.append(result.suggestion.caution)
    sections = {
        "Before and after": [
            *(_finding(a.level, a.question, f"{a.short}.") for a in result.verdict.all_answers),
            *(_finding("warning", _LEVELS["warning"], text) for text in cautions),
            _scores(result),
            *_pictures(result, options),
        ],
        "Diagnostics": [
            *(_finding(f.level, _LEVELS[f.level], f.text) for f in diagnosis.findings),
            *_captioned(report_figures(diagnosis)),
        ],
        "Genes": gene_section,
        "Data": [_table(_data(study)), _list(study.notes, "quiet")],
        "Preparation": [_list(study.steps)],
        "Settings": [_table(_settings(result)), *map(_text, suggested)],
        "Methods paragraph": [_text(paragraph), _list(references(paragraph), "quiet")],
        "Using the results": [_list([scale_advice(study), *testing_advice(result)])],
    }
    body = [
        _tag("h1", study.title),
        _text(
            f"{result.recipe.describe()} · ruvcore {__version__} · {datetime.date.today()}",
            "quiet",
        ),
        _text("These data are simulated." if study.simulated else "", "warning"),
        _text(study.description),
        _text(study.credit, "quiet"),
        *_sections({name: parts for name, parts in sections.items() if parts}),
    ]
    page = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    return page.substitute(
        title=escape(study.title), body="\n".join(filter(None, body)), plotly=get_plotlyjs()
    ).encode()


def _gene_test(result: Result, test: GeneTest | None) -> tuple[GeneResults | None, list[str]]:
    """Return a gene test's results and its section. A test that cannot run says why."""
    if test is None:
        return None, []
    try:
        genes = gene_results(result, test)
    except InputError as error:
        return None, [_finding("warning", "The study's gene test cannot run.", str(error))]
    top = genes.table.head(_MOST_GENES)
    rows = [[str(gene), *map(_cell, cells)] for gene, *cells in top.itertuples(name=None)]
    headings = [_GENE_COLUMNS.get(name, name) for name in map(str, top.columns)]
    return genes, [
        _text(genes.methods),
        *(_finding("warning", _LEVELS["warning"], text) for text in genes.warnings),
        _figure(genes.plot_volcano()),
        _text(f"The table has the {len(top):,} strongest genes for {genes.contrast}.", "quiet"),
        f'<div class="scroll" id="genes">{_table(rows, ["Gene", *headings])}</div>',
    ]


def _cell(value: object) -> str:
    if value is None or value != value:  # NaN is the one value that differs from itself
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _scores(result: Result) -> str:
    analysis, recipe = analysis_of(result.study), result.recipe
    views, rows = before_and_after(analysis, recipe), []
    if (before := analysis.error(recipe.uncorrected())) is not None:
        scale = f"0 is perfect, {before.largest:g} is the worst"
        errors = map(_error, (before, analysis.error(recipe)))
        rows.append([f"Clustering error against {analysis.label} ({scale})", *errors])
    for name, key in (
        ("Batch mixing (0 is separate, 1 is fully mixed)", "batch_mixing"),
        ("Replicate agreement (1 is identical)", "replicate_agreement"),
    ):
        if None not in (values := [getattr(view, key) for view in views]):
            rows.append([name, *(f"{value:.2f}" for value in values)])
    rows.append(["Variance removed", "", f"{views[1].removed:z.1%}"])
    return _table(rows, ("", "Before", "After"))


def _error(error: ClusteringError | None) -> str:
    if error is None:
        return "none: the correction saw the label, and too few samples could be hidden from it"
    if error.held_out:
        return f"{error.value:.2f} (on samples whose label the correction did not see)"
    low, high = f"{error.low:.2f}", f"{error.high:.2f}"
    if low == high:
        return f"{error.value:.2f}"
    return f"{error.value:.2f} ({low}–{high} for clusters that fit almost as well)"


def _pictures(result: Result, options: PlotOptions | None) -> Iterable[str]:
    """Yield the figures that the Export page offers."""
    study, recipe = result.study, result.recipe
    caption = f"Each point is a sample. {analysis_of(study).view(recipe).approximation}"
    yield _figure(pca_before_after(study, recipe, options), caption)
    for kind in KINDS:
        yield _figure(result.plot_heatmap(kind), heat_map_caption(kind, *study.data.shape))


def _captioned(figures: list[tuple[str, go.Figure]]) -> Iterable[str]:
    """Figures in a row that share a caption have it once, after the last."""
    for i, (caption, figure) in enumerate(figures, 1):
        yield _figure(figure, "" if i < len(figures) and figures[i][0] == caption else caption)


def _data(study: Study) -> list[tuple[str, str]]:
    setup, groups = study.setup, analysis_of(study).design.replicates.groups
    by = [" and ".join(columns) for columns in setup.replicates]
    if setup.pairs:
        by.append("pairs that were picked by hand")
    replicates = f"{counted(len(groups), 'group')}, from {'; '.join(by)}" if groups else ""
    left_out = ", ".join(setup.excluded[:_MOST_IDS])
    if len(setup.excluded) > _MOST_IDS:
        left_out += "…"
    rows = [
        ("As read", f"{len(study.raw):,} samples × {study.raw.shape[1]:,} genes"),
        ("After preparation", f"{len(study.data):,} samples × {study.data.shape[1]:,} genes"),
        ("Control genes", f"{len(study.controls):,}"),
        ("Technical replicates", replicates),
        ("Batch", ", ".join(setup.batch)),
        ("Covariates", ", ".join(setup.covariates)),
        ("Subject", setup.subject or ""),
        ("Known label", setup.label or ""),
        ("Biology to keep", ", ".join(setup.keep)),
        ("Left out", left_out),
    ]
    for role, name in ROLES.items():
        for file in study.sources.get(role, ()):
            rows.append((name.capitalize(), f"{file.name} (SHA-256 {file.sha256[:16]}…)"))
    return [(name, text) for name, text in rows if text]


def _settings(result: Result) -> list[tuple[str, str]]:
    rows = [("Method", METHODS[result.recipe.method].title)]
    used = result.recipe.used()
    if result.recipe.sees_keep:
        used["use_keep"] = result.study.setup.keep
    if used.get("reference") is None:
        used.pop("reference", None)
    for name, value in used.items():
        if isinstance(value, tuple):
            value = ", ".join(value)
        elif isinstance(value, bool):
            value = "yes" if value else ""
        if name != "method" and value != "":
            rows.append((_SETTINGS.get(name, name), _VALUES.get(value, str(value))))
    return rows


# Only what follows writes HTML, and all the text that it is given is escaped.


def _sections(sections: dict[str, list[str]]) -> Iterable[str]:
    links = (f'<a href="#part-{i}">{escape(name)}</a>' for i, name in enumerate(sections))
    yield f"<nav>{' '.join(links)}</nav>"
    for i, (name, parts) in enumerate(sections.items()):
        yield f'<h2 id="part-{i}">{escape(name)}</h2>'
        yield from parts


def _tag(name: str, text: str, kind: str = "") -> str:
    return f"<{name}{_class(kind)}>{escape(text)}</{name}>"


def _class(kind: str) -> str:
    return f' class="{kind}"' if kind else ""


def _text(text: str, kind: str = "") -> str:
    return _tag("p", text, kind) if text else ""


def _finding(level: str, lead: str, text: str) -> str:
    return f"<p{_class(level)}>{_tag('strong', lead)} {escape(text)}</p>"


def _list(items: Iterable[str], kind: str = "") -> str:
    inside = "".join(_tag("li", item) for item in items)
    return f"<ul{_class(kind)}>{inside}</ul>" if inside else ""


def _table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    lines = ["".join(_tag("th", name) for name in header)] if header else []
    lines += [_tag("th", row[0]) + "".join(_tag("td", cell) for cell in row[1:]) for row in rows]
    return f"<table>{''.join(f'<tr>{cells}</tr>' for cells in lines)}</table>"


def _figure(figure: go.Figure, caption: str = "") -> str:
    content = to_json(figure, validate=False).replace("<", "\\u003c")
    return (
        f'<figure><div class="plot"></div><script type="application/json">{content}</script>'
        '<div class="saves"><button value="svg">SVG</button><button value="png">PNG</button></div>'
        f"{_tag('figcaption', caption) if caption else ''}</figure>"
    )
