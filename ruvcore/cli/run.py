"""``ruvcore run``: correct a study, and write the matrix and the report."""

import argparse
import os
from functools import partial

from ruvcore.analysis.defaults import default_correction
from ruvcore.analysis.recipe import Recipe
from ruvcore.cli import choices
from ruvcore.cli.opening import is_table
from ruvcore.cli.terminal import show, tell
from ruvcore.diagnostics.diagnosis import diagnose
from ruvcore.diagnostics.verdict import verdict_of
from ruvcore.errors import InputError
from ruvcore.export.advice import COUNT_SCALE
from ruvcore.export.gene_table import gene_table
from ruvcore.export.report import report_html
from ruvcore.export.results import Results
from ruvcore.io.files import expanded
from ruvcore.io.write.atomic import check_free, write_files
from ruvcore.io.write.expression import FORMATS
from ruvcore.io.write.text import table_csv
from ruvcore.methods.registry import METHODS
from ruvcore.preprocessing.scale import not_logarithms
from ruvcore.saving.recipe_file import recipe_bytes
from ruvcore.selection.suggestion.choice import suggest_for
from ruvcore.study import Study, analysis_of

_OUTPUTS = ("W.csv", "alpha.csv", "clusters.csv", "report.html", "recipe.json")


def add_options(parser: argparse.ArgumentParser, studies: str) -> None:
    parser.add_argument(
        "study", type=os.path.expanduser, metavar="STUDY", help=f"an expression table, {studies}"
    )
    choices.add_options(parser)
    correction = parser.add_argument_group("the correction")
    one = correction.add_mutually_exclusive_group()
    one.add_argument("--recipe", metavar="FILE", help="use a saved recipe")
    one.add_argument("--suggest", action="store_true", help="choose without the label, unless kept")
    one.add_argument("--method", choices=METHODS, metavar="NAME", help=", ".join(METHODS))
    correction.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting of the recipe, the preparation or the reader, such as k=3 or missing=keep",
    )
    out = parser.add_argument_group("the results")
    out.add_argument("--out", required=True, type=expanded, metavar="DIR", help="where to write")
    out.add_argument("--format", choices=FORMATS, default="csv", help="of the matrix (default csv)")
    out.add_argument("--counts", action="store_true", help="also write it on the count scale")
    out.add_argument("--genes", metavar="COLUMN", help="also test each gene for this column")
    out.add_argument("--overwrite", action="store_true", help="replace earlier results in DIR")


def correct(options: argparse.Namespace) -> None:
    matrices = {f"corrected.{options.format}": False}
    if options.counts:
        matrices[f"corrected-counts.{options.format}"] = True
    tested = ["genes.csv"] * (options.genes is not None)
    check_free(options.out, [*matrices, *_OUTPUTS, *tested], overwrite=options.overwrite)
    settings = choices.Settings.of(options.set)
    study = choices.study_of(options, settings)
    if doubtful := not_logarithms(study.data):
        tell(f"warning: {doubtful}")
    recipe, remarks = _recipe(study, options, settings)
    results = Results(study, recipe)
    diagnosis = diagnose(study, results.recipe)
    warnings = [finding.text for finding in diagnosis.findings if finding.level == "warning"]
    for note in results.after.notes:
        tell(f"warning: {note}")
    files = {n: results.matrix_file(options.format, as_counts=on) for n, on in matrices.items()}
    told = list(remarks or [results.recipe.describe()])
    if tested:
        genes = gene_table(study, options.genes, recipe=results.recipe)
        files["genes.csv"] = table_csv(genes.table.rename_axis(results.gene_header))
        remarks.append(genes.sentence)
        told.append(genes.sentence)
        warnings += genes.notes
    contents = (
        results.factors_csv(),
        results.effects_csv(),
        results.clusters_csv(),
        report_html(results, remarks=remarks),
        recipe_bytes(study, recipe),
    )
    files.update(zip(_OUTPUTS, contents, strict=True))
    write_files(options.out, files, overwrite=options.overwrite)
    show(*told, diagnosis.verdict.line)
    show(*(f"Check: {text}" for text in warnings if text not in results.after.notes))
    show(*[COUNT_SCALE] * options.counts, f"Wrote {', '.join(files)} in {options.out}")


def _recipe(
    study: Study, options: argparse.Namespace, settings: choices.Settings
) -> tuple[Recipe, list[str]]:
    """The correction, and how it was chosen."""
    recipe = study.recipe
    if options.suggest:
        if fixed := [
            name
            for name in settings.recipe
            if name not in Recipe().used() or name in ("method", "center_by")
        ]:
            raise InputError(f"--suggest chooses {fixed[0]} itself. Leave out one or the other.")
        recipe = recipe.replace(**settings.recipe)
        # Not the number of the label's classes, which would let the label steer the choice.
        analysis = analysis_of(study)
        found = suggest_for(
            analysis,
            n_clusters=recipe.n_clusters,
            n_genes=recipe.n_genes,
            verdict=partial(verdict_of, study),
        )
        told = "with the kept biology" if study.setup.keep else "without the label"
        others = [f"Also possible: {o.recipe.describe()}. {o.reason}" for o in found.shortlist[1:]]
        return found.recipe, [f"Suggested {told}: {found.reason}", *others]
    if method := settings.recipe.get("method", options.method):
        recipe = recipe.uncorrected().replace(method=method, use_keep=bool(study.setup.keep))
    elif not options.recipe and recipe.method == "none" and not recipe.center_by:
        if not is_table(options.study):
            raise InputError("The study names no correction. Add --suggest, --method or --recipe.")
        default = default_correction(analysis_of(study))
        if (recipe := default.recipe).method == "none":
            raise InputError(default.obstacle)
    elif options.keep:
        recipe = recipe.replace(use_keep=True)
    return recipe.replace(**settings.recipe), []
