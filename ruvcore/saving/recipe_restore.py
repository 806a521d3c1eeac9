"""Apply a saved recipe to a study, and say how the recipe's inputs have changed since."""

import dataclasses

import pandas as pd

from ruvcore.errors import InputError, counted, listing
from ruvcore.preprocessing.control_genes import match_controls
from ruvcore.saving.former_readings import what_changed
from ruvcore.saving.recipe_file import ROLES, SavedRecipe, cells_of, values_digest
from ruvcore.study import Setup, Study, analysis_of
from ruvcore.study.preparing import difference_from_proposal


def restored(saved: SavedRecipe, study: Study) -> tuple[Study, list[str]]:
    """Return the study with the recipe applied, and a warning for each input that differs."""
    same_values = values_digest(study.raw) == saved.data_sha256
    notes = [] if same_values else [_changed_values(saved, study)]
    if _replaced(saved, study, "samples"):
        notes.append(f"{_not_the_same(saved, study, 'samples')} Its cells are used.")
    if _replaced(saved, study, "controls"):
        notes.append(f"{_not_the_same(saved, study, 'controls')} The recipe's controls are used.")
    # The cells of a file that has changed are newer than the recipe's.
    newer = _replaced(saved, study, "samples") if study.sources.get("samples") else not same_values
    sheet = _merged_sheet(saved.sheet, study.sheet, newer, notes)
    # The recipe supplies the controls. Its other files are credited only if the values match.
    sources = {r: files for r, files in saved.sources.items() if same_values or r == "controls"}
    sources |= {role: files for role, files in study.sources.items() if role != "controls"}
    try:
        setup = _fitted(saved.setup, study, sheet, same_values, notes)
        new = study.replace(
            sheet=sheet, setup=setup, recipe=saved.recipe, pins=saved.pins, sources=sources
        )
        if saved.version < 3:
            new = _with_repeated_pairs(new, notes)
        named = saved.recipe.center_by + saved.recipe.used().get("covariates", ())
        analysis_of(new).sheet_columns(named)
    except InputError as error:
        raise InputError(
            f"The recipe was made for {origin(saved)}, and does not fit this study. {error}"
        ) from error
    older = []
    if saved.version < 3 and (difference := difference_from_proposal(new)):
        older.append(
            f"This work was saved by an earlier release, and keeps its values. {difference}"
        )
    return new.replace(notes=tuple(dict.fromkeys([*study.notes, *notes, *older]))), notes


def _with_repeated_pairs(study: Study, notes: list[str]) -> Study:
    """Give older work its own results where it names a pair of replicates twice.

    Before version 3 such a pair was fitted twice. Now it counts once, so each repeat is kept as a
    grouping of its own, which the user can see and remove.
    """
    seen = [set(group) for group in study.replace(pairs=()).replicates]
    sheet, groupings = study.sheet, list(study.setup.replicates)
    for pair in study.setup.pairs:
        if any(group.issuperset(pair) for group in seen):
            name = f"repeated pair {len(groupings) + 1}"
            sheet = sheet.assign(**{name: pd.Series("pair", index=list(pair), dtype=object)})
            groupings.append((name,))
            notes.append(
                f"The replicates {listing(pair)} are given twice, and were fitted twice when this "
                f"work was saved. The column {name!r} keeps that result. To count the pair once, "
                "remove that column from the replicates."
            )
        seen.append(set(pair))
    return study.replace(sheet=sheet, replicates=groupings)


def origin(saved: SavedRecipe) -> str:
    """Name the data that a recipe was made for."""
    return listing([file.name for file in saved.sources.get("expression", ())] or [saved.title])


def _replaced(saved: SavedRecipe, study: Study, role: str) -> bool:
    then, now = ({file.sha256 for file in side.sources.get(role, ())} for side in (saved, study))
    return bool(now and then != now and (then or role == "samples"))


def _not_the_same(saved: SavedRecipe, study: Study, role: str) -> str:
    then, now = ([file.name for file in side.sources.get(role, ())] for side in (saved, study))
    if then == now:
        return f"The {ROLES[role]} {listing(now)} has changed since the recipe was saved."
    return f"The recipe was not made with the {ROLES[role]} {listing(now)}."


def _changed_values(saved: SavedRecipe, study: Study) -> str:
    if _replaced(saved, study, "expression"):
        cause = _not_the_same(saved, study, "expression")
    elif study.sources.get("expression") and saved.sources.get("expression"):
        cause = f"{origin(saved)} is the recipe's file, but was read differently then."
        cause = " ".join([cause, *what_changed(saved, study)])
    else:
        cause = f"These are not the values of {origin(saved)} that the recipe was made with."
    return f"{cause} The results may differ."


def _merged_sheet(
    saved: pd.DataFrame | None, own: pd.DataFrame, own_is_newer: bool, notes: list[str]
) -> pd.DataFrame:
    """Return the study's sheet, with the columns and cells that were typed in before saving."""
    if saved is None or not (known := own.index.isin(saved.index)).any():
        return own
    merged, differing = own.copy(), []
    for name, column in saved.reindex(own.index).items():
        if name not in own:
            merged[name] = column
        elif cells_of(column[known]) != cells_of(own[name][known]):
            differing.append(name)
            if not own_is_newer:
                merged[name] = column.where(known, own[name])
    if differing and own_is_newer:
        notes.append(f"The sample sheet differs from the recipe's in {listing(differing)}.")
    return merged[[*saved, *(name for name in own if name not in saved)]]


def _fitted(
    setup: Setup, study: Study, sheet: pd.DataFrame, same_values: bool, notes: list[str]
) -> Setup:
    """Return the setup without the label, controls and samples that this study lacks."""
    if setup.label is not None and setup.label not in sheet:
        notes.append(f"The sample sheet lacks the label {setup.label!r}, so nothing is scored.")
        setup = dataclasses.replace(setup, label=None)
    if same_values:
        return setup
    found = match_controls(setup.controls, study.raw.columns)
    if setup.controls and not found.matched:
        raise InputError("It has none of the recipe's control genes. Open the recipe's own data.")
    notes += found.notes
    if found.unmatched:
        notes.append(
            f"The table lacks {counted(len(found.unmatched), 'control gene')} of the recipe: "
            f"{listing(found.unmatched)}."
        )
    samples = set(study.raw.index)
    named = dict.fromkeys([*setup.excluded, *(name for pair in setup.pairs for name in pair)])
    if gone := [name for name in named if name not in samples]:
        notes.append(f"The table lacks {listing(gone)}, of the recipe's pairs or exclusions.")
    return dataclasses.replace(
        setup,
        controls=tuple(found.matched),
        pairs=tuple(pair for pair in setup.pairs if samples.issuperset(pair)),
        excluded=tuple(name for name in setup.excluded if name in samples),
    )
