"""``ruvcore run``: turn the options into a call of ``ruvcore.correct``, and write its results."""

import argparse
import dataclasses
import json
import os
from typing import Any

from ruvcore.analysis.defaults import why_uncorrected
from ruvcore.api import KEYWORDS, Warn, correct_study, describe_study
from ruvcore.cli.opening import is_table, open_study
from ruvcore.cli.terminal import show, tell
from ruvcore.differential import CONTRAST_HELP
from ruvcore.errors import InputError, listing
from ruvcore.export import tables
from ruvcore.export.report import report_html
from ruvcore.export.results import Result, gene_results, input_layout, requested_test
from ruvcore.io.files import expanded
from ruvcore.io.sheets import read_sample_sheet
from ruvcore.io.write.atomic import check_free, write_files
from ruvcore.io.write.expression import FORMATS
from ruvcore.io.write.text import table_csv
from ruvcore.methods.registry import METHODS
from ruvcore.saving.recipe_file import read_recipe, recipe_bytes
from ruvcore.selection.suggestion.choice import report_sentences
from ruvcore.study import analysis_of, prepared_of
from ruvcore.study.preparing import difference_from_proposal
from ruvcore.supervised.settings import GeneTest

#: The options that name columns and may be repeated: each one's keyword of ``correct``, and help.
_COLUMN_OPTIONS = {
    "--batch": ("batch", "a column of unwanted groups, such as the run"),
    "--covariate": ("covariates", "a column of unwanted measurements, such as RIN"),
    "--keep": ("keep", "a column of biology to keep, such as the condition"),
    "--replicates": ("replicates", "a column that technical replicates share"),
    "--groups": ("groups", "a column of numbers that name groups"),
    "--measurement": ("measurements", "a column of numbers that are a measurement, such as a dose"),
}
#: The settings whose value is a name, even if it looks like a number.
_TEXT_SETTINGS = ("reference", "id_column", "sample_column", "measure", "sheet", "member", "level")
#: The names that ``--set`` takes, by their prefix.
_SETTINGS = {
    "": [
        "method",
        "covariates",
        *KEYWORDS["recipe"],
        *KEYWORDS["preparation"],
        *KEYWORDS["reader"],
    ],
    "genes.": list(GeneTest.__dataclass_fields__),
    "samples.": ["encoding", "sheet"],
}
_TABLES = {
    "W.csv": tables.factors_file,
    "alpha.csv": tables.effects_file,
    "clusters.csv": tables.clusters_file,
}


class _Single(argparse.Action):
    """An option that takes one value. If it is repeated, the last one stands, with a warning."""

    def __call__(self, _: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) not in (None, value):
            tell(f"warning: {flag} takes one value, so only {value!r} is used.")
        setattr(options, self.dest, value)


def add_options(parser: argparse.ArgumentParser, studies: str) -> None:
    parser.add_argument(
        "study", type=os.path.expanduser, metavar="STUDY", help=f"an expression table, {studies}"
    )
    about = "further expression tables, to merge with the first"
    parser.add_argument("tables", nargs="*", type=os.path.expanduser, metavar="TABLE", help=about)

    option = parser.add_argument_group("the description of the study").add_argument
    about = "the sample sheet; repeat it to give one for each table"
    option("--samples", action="append", metavar="FILE", help=about)
    about = "confirm ids that differ by a common prefix or ending, and merge liver with Liver"
    option("--accept-sheet", action="store_true", help=about)
    for flag, (keyword, about) in _COLUMN_OPTIONS.items():
        option(flag, dest=keyword, action="append", metavar="COLUMN", help=f"{about}; repeatable")
    option(
        "--subject",
        action=_Single,
        metavar="COLUMN",
        help="the patient or animal that each sample came from",
    )
    option("--label", action=_Single, metavar="COLUMN", help="the known classes, for scoring only")
    option(
        "--controls", action=_Single, metavar="FILE", help='a gene list, "housekeeping" or "all"'
    )

    correction = parser.add_argument_group("the correction")
    option = correction.add_mutually_exclusive_group().add_argument
    option("--recipe", metavar="FILE", help="use a saved recipe")
    about = "let Suggest choose; it sees the kept columns, but not the label"
    option("--suggest", dest="method", action="store_const", const="suggest", help=about)
    known = [name for method in METHODS.values() for name in (method.name, *method.aliases)]
    option("--method", choices=[*known, "suggest"], metavar="NAME", help=", ".join(known))
    correction.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting of the correction, the preparation, the reader or the gene test, such as "
        "k=3, normalize=quantile or genes.k=2; repeatable",
    )

    option = parser.add_argument_group("the results").add_argument
    option("--out", required=True, type=expanded, metavar="DIR", help="where to write")
    option("--format", choices=FORMATS, default="csv", help="of the matrix (default csv)")
    option("--counts", action="store_true", help="also write the matrix as counts")
    about = "also write the matrix on the input's own scale, such as TPM"
    option("--input-scale", action="store_true", help=about)
    option("--genes", action=_Single, metavar="COLUMN", help="also test each gene for this column")
    option("--contrast", action=_Single, metavar="TEXT", help=CONTRAST_HELP)
    option("--overwrite", action="store_true", help="replace earlier results in DIR")


def run(options: argparse.Namespace) -> None:
    """Correct the study. Nothing is written until every file has been made."""
    expected = [f"corrected.{options.format}", *_TABLES, "report.html", "recipe.json"]
    if options.genes is not None:
        expected.append("genes.csv")
    check_free(options.out, expected, overwrite=options.overwrite)

    warnings: list[str] = []

    def warn(text: str) -> None:
        warnings.append(text)
        tell(f"warning: {text}")

    result = _correct(options, warn)
    study = result.study
    files = {expected[0]: tables.matrix_file(result, options.format)}
    lines = [result.recipe.describe()]
    if result.suggestion is not None:
        lines += report_sentences(result.suggestion, result.recipe)
    if options.counts or options.input_scale:
        if options.counts and not prepared_of(study).is_counts:
            warn(f"The values are {prepared_of(study).scale_words}, not counts.")
        name = f"corrected{tables.unlogged_suffix(study)}.{options.format}"
        files[name] = tables.matrix_file(result, options.format, unlogged=True)
        lines.append(f"{name}: {tables.scale_advice(study, unlogged=True)}")
    if (test := study.setup.gene_test) is not None:
        genes, header = gene_results(result, test), input_layout(study)[1]
        for stem, table in ({"genes": genes.table} | genes.tables).items():
            files[f"{stem}.csv"] = table_csv(table.rename_axis(header))
        lines += [genes.methods, *(f"Check: {text}" for text in genes.warnings)]
    files |= {name: make(result) for name, make in _TABLES.items()}
    files["report.html"] = report_html(result)
    files["recipe.json"] = recipe_bytes(study, study.recipe)
    write_files(options.out, files, overwrite=options.overwrite)

    show(*lines, *(f"{a.question} {a.short}." for a in result.verdict.all_answers))
    findings = [f.text for f in result.diagnosis.findings if f.level == "warning"]
    show(*(f"Check: {text}" for text in findings if text not in warnings))
    notes = [note for note in result.notes if note not in (*warnings, *findings)]
    if not is_table(options.study) or options.recipe:
        notes += filter(None, [difference_from_proposal(study)])
    show(*(f"Note: {note}" for note in notes), f"Wrote {', '.join(files)} in {options.out}")


def _correct(options: argparse.Namespace, warn: Warn) -> Result:
    settings = _parse_settings(options.set)
    keywords, test_settings = settings[""], settings["genes."]
    listed = [keyword for keyword, _ in _COLUMN_OPTIONS.values()]
    for name in (*listed, "subject", "label", "controls", "method", "accept_sheet"):
        if (value := getattr(options, name)) and keywords.setdefault(name, value) != value:
            raise InputError(f"{name} is given both by --set and by an option. Leave one out.")

    data: Any = [options.study, *options.tables]
    if options.recipe is not None or not is_table(options.study):
        recipe = None if options.recipe is None else read_recipe(options.recipe)
        data = open_study(options.study, recipe, options.tables)
    sheets = [read_sample_sheet(file, **settings["samples."]) for file in options.samples or ()]
    study = describe_study(data, sheets or None, keywords, warn)
    if options.genes is not None or options.contrast is not None or test_settings:
        test = requested_test(study, options.genes, options.contrast)
        study = study.replace(gene_test=dataclasses.replace(test, **test_settings))

    if "method" not in keywords and study.recipe.method == "none" and not study.recipe.center_by:
        if options.recipe is not None:  # the recipe asks for no correction
            keywords["method"] = "none"
        elif not study.setup.gene_test and (why := why_uncorrected(analysis_of(study))):
            raise InputError(why)
    return correct_study(study, keywords, warn)


def _parse_settings(given: list[str]) -> dict[str, dict[str, Any]]:
    """Sort what ``--set`` gave by the prefixes of ``_SETTINGS``."""
    found: dict[str, dict[str, Any]] = {prefix: {} for prefix in _SETTINGS}
    known = {prefix + name: (prefix, name) for prefix in _SETTINGS for name in _SETTINGS[prefix]}
    for key, equals, text in (item.partition("=") for item in given):
        if not equals or key not in known:
            raise InputError(f"--set takes NAME=VALUE; got {key!r:.60}. Use {listing(known, 80)}.")
        prefix, name = known[key]
        found[prefix][name] = text if name in _TEXT_SETTINGS else _parse_value(text)
    return found


def _parse_value(text: str) -> Any:
    try:
        return json.loads({"True": "true", "False": "false", "None": "null"}.get(text, text))
    except (ValueError, RecursionError):
        return text
