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
from ruvcore.analysis.size import correction_size
from ruvcore.analysis.view import ClusteringError
from ruvcore.diagnostics.diagnosis import diagnose
from ruvcore.errors import counted
from ruvcore.export.advice import advice
from ruvcore.export.citations import references
from ruvcore.export.heat_maps import heat_map_of
from ruvcore.export.paragraph import methods_paragraph
from ruvcore.export.results import Results
from ruvcore.methods.registry import METHODS
from ruvcore.plots.diagnostics import report_figures
from ruvcore.plots.heat_maps import heat_map_figure
from ruvcore.plots.options import PlotOptions
from ruvcore.saving.recipe_file import ROLES
from ruvcore.study import Study, analysis_of

_SETTINGS = {
    "k": "Unwanted patterns (k)",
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
    "p": "Patterns of biology (p)",
    "l1": "Sparsity (λ)",
    "update_every": "Iterations between new estimates of the unwanted patterns",
    "n_genes": "Genes kept for the PCA and clusters",
    "n_clusters": "Clusters",
    "n_init": "k-means starts",
    "seed": "Seed",
}
_VALUES = {None: "all", "helmert": "orthonormal"}
_LEVELS = {"success": "Good.", "info": "Note.", "warning": "Check."}
_MOST_IDS = 200


def report_html(
    results: Results, options: PlotOptions | None = None, remarks: Sequence[str] = ()
) -> bytes:
    """``remarks`` say how the settings were chosen."""
    study, options = results.study, options or PlotOptions.usual(results.study)
    paragraph = methods_paragraph(results)
    diagnosis = diagnose(study, results.recipe)
    # So that its tables number the clusters as the pictures and the exported table do.
    diagnosis._follow(results.drawn)  # noqa: SLF001
    sections = {
        "Before and after": [
            *(_finding(a.level, a.question, f"{a.short}.") for a in diagnosis.verdict.answers),
            _scores(results),
            *_pictures(results, options),
            *_heat_maps(results),
        ],
        "Diagnostics": [
            *(_finding(f.level, _LEVELS[f.level], f.text) for f in diagnosis.findings),
            *_captioned(report_figures(diagnosis)),
        ],
        "Data": [_table(_data(study)), _list(study.notes, "quiet")],
        "Preparation": [_list(study.steps)],
        "Settings": [_table(_settings(results)), *map(_text, remarks)],
        "Methods paragraph": [_text(paragraph), _list(references(paragraph), "quiet")],
        "Using the results": [_list(advice(results))],
    }
    body = [
        _tag("h1", study.title),
        _text(
            f"{results.recipe.describe()} · ruvcore {__version__} · {datetime.date.today()}",
            "quiet",
        ),
        _text("These data are simulated." * study.simulated, "warning"),
        _text(study.description),
        _text(study.credit, "quiet"),
        *_sections(sections),
    ]
    page = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    return page.substitute(
        title=escape(study.title), body="\n".join(filter(None, body)), plotly=get_plotlyjs()
    ).encode()


def _scores(results: Results) -> str:
    views, analysis = (results.before, results.after), analysis_of(results.study)
    rows = []
    if (before := analysis.error(results.recipe.uncorrected())) is not None:
        name = f"Clustering error against {results.study.setup.label} (0 is agreement"
        errors = map(_error, (before, analysis.error(results.recipe)))
        rows.append([f"{name}, {before.largest:g} is none)", *errors])
    for name, key in (
        ("Batch mixing (0 is separate, 1 is fully mixed)", "batch_mixing"),
        ("Replicate agreement (1 is identical)", "replicate_agreement"),
    ):
        if None not in (values := [getattr(view, key) for view in views]):
            rows.append([name, *(f"{value:.2f}" for value in values)])
    if results.recipe.sees_keep:
        size = correction_size(analysis, results.recipe)
        rows.append(["Size of correction, as a share of the variance", "", f"{size:.1%}"])
    else:
        rows.append(["Variance removed", "", f"{max(views[1].removed, 0):.1%}"])
    return _table(rows, ("", "Before", "After"))


def _error(error: ClusteringError | None) -> str:
    if error is None:
        return "none: the correction saw the label, and too few samples could be hidden from it"
    if error.held_out:
        return f"{error.value:.2f} (on samples whose label the correction did not see)"
    low, high = f"{error.low:.2f}", f"{error.high:.2f}"
    others = f" ({low}–{high} for clusters that fit almost as well)"
    return f"{error.value:.2f}" + others * (low != high)


def _pictures(results: Results, options: PlotOptions) -> list[str]:
    study, figures = results.study, []
    for title, side in (("Before", results.before), ("After", results.after)):
        title += " (simulated data)" * study.simulated
        figures.append(_figure(options.figure(study, side, title, 430)))
    colours, symbols = options.markings(study, results.after)
    shown = {"Colour": (options.colour, colours), "Symbol": (options.symbol, symbols)}
    key = [f"{what}: {name.strip('()')}." for what, (name, used) in shown.items() if used]
    caption = " ".join(["Each point is a sample.", *key, results.after.approximation])
    return [f'<div class="pair">{"".join(figures)}</div>', _text(caption, "quiet")]


def _heat_maps(results: Results) -> Iterable[str]:
    study = results.study
    for kind, name in KINDS.items():
        figures = []
        for side in ("before", "after"):
            title = f"{name}, {side}" + " (simulated data)" * study.simulated
            figures.append(_figure(heat_map_figure(study, heat_map_of(results, kind, side), title)))
        yield f'<div class="pair">{"".join(figures)}</div>'
        yield _text(heat_map_caption(kind, *study.data.shape), "quiet")


def _captioned(figures: list[tuple[str, go.Figure]]) -> Iterable[str]:
    """Figures in a row that share a caption have it once, after the last."""
    for i, (caption, figure) in enumerate(figures, 1):
        yield _figure(figure, "" if i < len(figures) and figures[i][0] == caption else caption)


def _data(study: Study) -> list[tuple[str, str]]:
    setup, groups = study.setup, analysis_of(study).design.replicates.groups
    by = [" and ".join(columns) for columns in setup.replicates]
    by += [counted(len(setup.pairs), "chosen pair")] * bool(setup.pairs)
    rows = [
        ("As read", f"{len(study.raw):,} samples × {study.raw.shape[1]:,} genes"),
        ("After preparation", f"{len(study.data):,} samples × {study.data.shape[1]:,} genes"),
        ("Control genes", f"{len(study.controls):,}"),
        ("Replicates", f"{counted(len(groups), 'group')}, from {'; '.join(by)}" * bool(groups)),
        ("Batch", ", ".join(setup.batch)),
        ("Known label", setup.label or ""),
        ("Biology to keep", ", ".join(setup.keep)),
        (
            "Left out",
            ", ".join(setup.excluded[:_MOST_IDS]) + "…" * (len(setup.excluded) > _MOST_IDS),
        ),
    ]
    for role, name in ROLES.items():
        for file in study.sources.get(role, ()):
            rows.append((name.capitalize(), f"{file.name} (SHA-256 {file.sha256[:16]}…)"))
    return [(name, text) for name, text in rows if text]


def _settings(results: Results) -> list[tuple[str, str]]:
    rows = [("Method", METHODS[results.recipe.method].title)]
    used = results.recipe.used()
    if results.recipe.sees_keep:
        used["use_keep"] = results.study.setup.keep
    if used.get("reference") is None:
        used.pop("reference", None)
    for name, value in used.items():
        if isinstance(value, tuple | bool):
            value = ", ".join(value) if isinstance(value, tuple) else "yes" * value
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
