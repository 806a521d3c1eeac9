"""Assembling a study from the tables, sample sheets and control list that have been read."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ruvcore.errors import InputError, listing
from ruvcore.io.files import stem_of
from ruvcore.io.joining import Join, join_sheets
from ruvcore.io.matching import spelling_offers
from ruvcore.io.merging import merge_expression, table_names
from ruvcore.io.parsed import ExpressionFile, JoinedSamples, SampleSheet
from ruvcore.io.tables.headings import make_unique
from ruvcore.preprocessing.control_genes import ControlMatch, match_annotation, match_controls
from ruvcore.study import Setup, Study
from ruvcore.study.preparing import proposed_preparation


def study_of_tables(
    tables: Sequence[ExpressionFile], *, exact_ids: bool = False
) -> tuple[Study, list[str]]:
    """Make a study of one or more tables, with the proposed preparation.

    Return the study and the warnings about merging, which the caller must show. ``exact_ids`` is
    passed to ``merge_expression``.
    """
    matrix = tables[0] if len(tables) == 1 else merge_expression(tables, exact_ids=exact_ids)
    notes, warnings = list(matrix.notes), []
    batch: tuple[str, ...] = ()
    if not isinstance(matrix, ExpressionFile):
        notes[:0] = [f"{table.source.name}: {note}" for table in tables for note in table.notes]
        warnings = matrix.warnings
        if len(matrix.data) > len(tables):  # files of one sample each are not batches
            batch = (matrix.batch_column,)
    stems = [stem_of(table.source.name) for table in tables]
    study = Study(
        matrix.data,
        sheet=matrix.samples,
        genes=matrix.genes,
        setup=Setup(batch=batch),
        title=" + ".join(stems) if len(stems) <= 3 else f"{stems[0]} and {len(stems) - 1} more",
        sources={"expression": tuple(table.source for table in tables)},
        notes=tuple(notes),
    )
    return study.replace(preparation=proposed_preparation(study)), warnings


def with_columns(study: Study, columns: pd.DataFrame) -> Study:
    """Put these columns first in a study's sheet, in place of any that have the same names."""
    others = study.sheet.drop(columns=columns.columns, errors="ignore")
    return study.replace(sheet=pd.concat([columns.reindex(others.index), others], axis=1))


def with_sheets(
    study: Study, sheets: Sequence[SampleSheet | pd.DataFrame], *, accept: bool = False
) -> tuple[Study, JoinedSamples]:
    """Join sample sheets to a study: one for all its tables, or one for each.

    If the study already has a sheet of another name, the samples that these sheets lack keep its
    values. ``accept`` makes the changes that ``propose_replacements`` would propose. Return the new
    study, and the join, whose warnings the caller must show along with the sheets' own.
    """
    names = make_unique(s.source.name if isinstance(s, SampleSheet) else "sheet" for s in sheets)
    joins = {name: Join(study.raw.index, sheet) for name, sheet in zip(names, sheets, strict=True)}
    tables = table_names(study.sources.get("expression", ()))
    if accept:
        joins = {name: join.accept([join.match]) for name, join in joins.items()}
        offers = spelling_offers(join_sheets(joins, tables).samples)
        joins = {name: join.accept(offers) for name, join in joins.items()}
    joined = join_sheets(joins, tables)
    sources, notes = [], list(study.notes)
    for (name, join), sheet in zip(joins.items(), sheets, strict=True):
        if isinstance(sheet, SampleSheet):
            replaced = {"replace": join.replacements} if join.replacements else {}
            sources += [dataclasses.replace(sheet.source, options=sheet.source.options | replaced)]
            notes += [f"{name}: {note}" for note in sheet.notes]
    notes += [f"{names[0]}: {note}" for note in joined.notes] if len(names) == 1 else joined.notes
    columns = joined.samples
    earlier = [source for source in study.sources.get("samples", ()) if source.name not in names]
    if earlier and joined.only_in_matrix:
        sources[:0] = earlier
        kept = study.sheet.reindex(joined.only_in_matrix, columns=columns.columns)
        columns = pd.concat([columns.drop(joined.only_in_matrix), kept.astype(object)])
    study = with_columns(study, columns)
    files = study.sources | {"samples": tuple(sources)}
    return study.replace(sources=files, notes=tuple(notes)), joined


def find_controls(study: Study, wanted: Sequence[str]) -> ControlMatch:
    """Find a list's genes by id or, failing that, in the annotation column that has the most."""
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
    """Carry the user's choices over from an earlier reading of the files, as far as they fit.

    ``proposed`` is the setup that was proposed for the earlier reading. A setting that the user
    left as proposed is not a choice, and gives way to the new proposal.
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
