"""From files that have been read to a study, keeping the work done on an earlier reading."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ruvcore.errors import InputError, listing
from ruvcore.io.files import stem_of
from ruvcore.io.merging import merge_expression
from ruvcore.io.parsed import ExpressionFile, JoinedSamples, SampleSheet
from ruvcore.preprocessing.control_genes import ControlMatch, match_annotation, match_controls
from ruvcore.preprocessing.uploads import preparation_for_upload
from ruvcore.study import Setup, Study


def study_of_tables(tables: Sequence[ExpressionFile]) -> tuple[Study, list[str]]:
    """The study, with the preparation for a new upload, and the warnings about merging."""
    matrix = tables[0] if len(tables) == 1 else merge_expression(tables)
    notes, warnings = list(matrix.notes), []
    batch: tuple[str, ...] = ()
    if not isinstance(matrix, ExpressionFile):
        notes[:0] = [f"{table.source.name}: {note}" for table in tables for note in table.notes]
        warnings = matrix.warnings
        if len(matrix.data) > len(tables):  # a file for each sample is no batch
            batch = (matrix.batch_column,)
    stems = [stem_of(table.source.name) for table in tables]
    study = Study(
        matrix.data,
        sheet=matrix.samples,
        genes=matrix.genes,
        setup=Setup(
            preparation=preparation_for_upload(matrix.data, scale=matrix.scale), batch=batch
        ),
        title=" + ".join(stems) if len(stems) <= 3 else f"{stems[0]} and {len(stems) - 1} more",
        sources={"expression": tuple(table.source for table in tables)},
        notes=tuple(notes),
    )
    return study, warnings


def with_columns(study: Study, columns: pd.DataFrame) -> Study:
    """The study with these columns ahead of its others, and in place of those of the same name."""
    others = study.sheet.drop(columns=columns.columns, errors="ignore")
    return study.replace(sheet=pd.concat([columns.reindex(others.index), others], axis=1))


def with_joined(study: Study, sheet: SampleSheet, joined: JoinedSamples) -> Study:
    notes = [f"{sheet.source.name}: {note}" for note in [*sheet.notes, *joined.notes]]
    return with_columns(study, joined.samples).replace(
        sources=study.sources | {"samples": (sheet.source,)}, notes=(*study.notes, *notes)
    )


def find_controls(study: Study, wanted: Sequence[str]) -> ControlMatch:
    """A list's genes, by their ids or, failing that, in the annotation that names most of them."""
    found = match_controls(wanted, study.raw.columns)
    for name, column in study.genes.items() if not found.matched else ():
        other = match_annotation(wanted, column)
        if len(other.unmatched) < len(found.unmatched):
            notes = [f"The controls were found in the column {name!r}.", *other.notes]
            found = dataclasses.replace(other, notes=notes)
    if not found.matched:
        raise InputError(
            f"None of the listed genes ({listing(wanted, 3)}) is in the data, whose ids are like "
            f"{listing(study.raw.columns[:3])}. Use the same kind of id in both."
        )
    return found


def with_work_of(study: Study, earlier: Study, proposed: Setup) -> Study:
    """The study with the choices that were made for an earlier reading, as far as they fit.

    What was left as ``proposed`` then is no choice, and gives way to what is proposed now.
    """
    old, new = earlier.setup, study.setup
    columns, samples = set(study.sheet), set(study.raw.index)
    fitting: dict[str, Any] = {
        "preparation": old.preparation,
        "label": old.label if old.label in columns else None,
        "batch": tuple(name for name in old.batch if name in columns),
        "replicates": tuple(group for group in old.replicates if columns.issuperset(group)),
    }
    chosen = {
        name: value
        for name, value in fitting.items()
        if getattr(old, name) != getattr(proposed, name) and (value or not getattr(old, name))
    }
    keep = [name for name in old.keep if name in columns]
    # A proposal must not give a second role to a column that has been chosen for one.
    if "batch" not in chosen:
        chosen["batch"] = [name for name in new.batch if name not in (chosen.get("label"), *keep)]
    if "label" not in chosen and (old.label in keep or new.label in chosen["batch"]):
        chosen["label"] = old.label if old.label in keep else None
    excluded = [sample for sample in old.excluded if sample in samples]
    return study.replace(
        **chosen,
        keep=keep,
        covariates=[name for name in old.covariates if name in columns],
        subject=old.subject if old.subject in columns else None,
        groups=old.groups,
        measurements=old.measurements,
        gene_test=old.gene_test,
        controls=new.controls or old.controls,
        controls_from=new.controls_from if new.controls else old.controls_from,
        pairs=[pair for pair in old.pairs if samples.issuperset(pair)],
        excluded=excluded if len(samples) - len(excluded) >= 3 else (),
    )
