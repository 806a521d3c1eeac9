"""Propose which columns of a sample sheet are the label, the batch and the other roles.

The words in a column's heading, or else in its cells, say what it is meant for. The way that it
groups the samples says whether it can serve. The expression values help only to choose among
several batch columns. They have no say in the label, because a label that was picked for fitting
them would flatter every score.
"""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ruvcore.core.model import Comparison, as_numbers, model_terms
from ruvcore.errors import InputError, listing
from ruvcore.study.setup import named_columns
from ruvcore.study.study import Study

#: The fields of ``Setup`` that are proposed.
ROLES = ("label", "batch", "replicates", "subject", "covariates")


class _Meaning(NamedTuple):
    role: str
    #: Of two columns for one role, the one with the lower rank is proposed.
    rank: int


_SUBJECT = _Meaning("replicates", 1)
#: A heading means what its first word in this table means: "treatment batch" is a batch, "tumour
#: site" is biology, and "age group" a trait that is seldom the one under study.
_WORDS = {
    _Meaning("covariates", 0): "rin rine rqn integrity pmi postmortem runorder injectionorder",
    _Meaning("replicates", 0): "replicate rep techrep duplicate",
    _Meaning("batch", 0): "batch",
    _Meaning("batch", 1): "run plate flowcell chip slide cartridge codeset plex platform "
    "instrument sequencer machine scanner kit lot",
    _Meaning("batch", 2): "lane lab laboratory operator technician performer layout",
    _Meaning("label", 0): "label condition",
    _Meaning("label", 1): "treatment treat treated genotype disease diagnosis phenotype subtype "
    "cancer tumor tumour infection stimulation stimulus compound drug diet response outcome",
    _Meaning("label", 2): "tissue organ organism celltype cell cellline strain region lineage",
    _Meaning("label", 3): "time timepoint day week hour stage grade dose age",
    _Meaning("label", 4): "sex gender race ethnicity",
    _Meaning("batch", 3): "site center centre institute date experiment study dataset cohort "
    "pool protocol prep extraction",
    _SUBJECT: "subject donor patient individual participant animal mouse specimen",
}
#: Words that say "classes" only where the heading has none of the above.
_GENERAL = {_Meaning("label", 0): "group class", _Meaning("label", 2): "type status state"}
_UNNAMED = _Meaning("label", 3)
#: What the cells of a comparison's baseline say, and those of a way of sequencing.
_BASELINE = re.compile(
    r"control|ctrl|ctl|untreated|mock|vehicle|dmso|wt|wild ?type|normal|healthy|placebo|sham"
)
_LAYOUT = re.compile(r"(single|paired)( (end|read))?")
#: The share of replicate groups that may hold a mislabelled sample.
_SLIPS = 0.1
#: The variance that the likeliest batch column leaves is discounted by this factor.
_HEAD_START = 0.95
_ENOUGH_GENES = 1000


@dataclass(frozen=True)
class Roles:
    """The proposed columns, in the form that ``Setup`` takes."""

    label: str | None = None
    batch: tuple[str, ...] = ()
    replicates: tuple[tuple[str, ...], ...] = ()
    #: A sentence for each column that is named for a role but was passed over.
    remarks: tuple[str, ...] = ()
    subject: str | None = None
    covariates: tuple[str, ...] = ()


def propose_roles(sheet: pd.DataFrame, study: Study | None = None) -> Roles:
    """Propose a column for each role, and none where nothing speaks for one.

    If the sheet has several batch columns and its ``study`` is given, the one that explains the
    expression values best is proposed.
    """
    every_sample = sheet
    # Samples that the sheet says nothing about are no evidence against any column.
    sheet = sheet.dropna(how="all")
    meanings = {str(name): _meaning(str(name), column) for name, column in sheet.items()}

    def meant_for(role: str) -> list[str]:
        found = {n: meaning.rank for n, meaning in meanings.items() if meaning.role == role}
        return sorted(found, key=found.__getitem__)

    classes = [name for name in meant_for("label") if _has_groups(sheet[name], filled=0.5)]
    label = next(iter(classes), None)
    batches = [
        name
        for name in meant_for("batch")
        if _has_groups(sheet[name], filled=0.8)
        # A column with a vague heading and the same groups as the label is another name for it.
        and not (label and meanings[name].rank > 1 and _same_groups(sheet[name], sheet[label]))
    ]
    if study is not None and len(batches) > 1:
        batches = _best_first(batches, study.setup.label or label, study)

    replicates, subject, remarks = None, None, []
    for name in meant_for("replicates"):
        column = sheet[name]
        if meanings[name] == _SUBJECT:
            # One subject can give unlike samples too. They are replicates only if they agree in
            # all of the biology, and differ in their batch.
            fits = _could_be_replicates(column, sheet[classes]) and _spans(column, sheet[batches])
            if not fits and _could_be_subject(every_sample[name], sheet[classes[:1] + batches[:1]]):
                subject = subject or name
        else:
            fits = _could_be_replicates(column, sheet[classes[:1]])
            if not fits and column.dropna().duplicated().any():
                remarks.append(
                    f"The column {listing([name])} seems to number or name the samples of a "
                    "class, not to mark the same material measured again, so it is not proposed."
                )
        replicates = replicates or (name if fits else None)
    return Roles(
        label=label,
        batch=tuple(batches[:1]),
        replicates=((replicates,),) if replicates else (),
        subject=subject,
        covariates=tuple(
            name for name in meant_for("covariates") if _is_measured(every_sample[name])
        ),
        remarks=tuple(remarks),
    )


def with_proposed_roles(study: Study) -> tuple[Study, Roles]:
    """Return the study with a column for each role that it lacks, and those proposals."""
    setup = study.setup
    taken = set(named_columns(setup)) - {setup.label}
    roles = propose_roles(study.samples.drop(columns=list(taken)), study)
    # A role that is set stays as it is, and the label's column gets no second role.
    withdrawn = {
        role: getattr(Roles(), role)
        for role in ROLES
        if getattr(setup, role) or getattr(roles, role) in (setup.label, (setup.label,))
    }
    roles = replace(roles, **withdrawn)
    return study.replace(**{n: getattr(roles, n) or getattr(setup, n) for n in ROLES}), roles


def names_biology(heading: str) -> bool:
    """Return whether a heading plainly names something biological, such as a tissue or an age."""
    meaning = _looked_up(_words(heading), _WORDS) or _looked_up(_words(heading), _GENERAL)
    return meaning is not None and meaning.role == "label"


def names_subject(heading: str) -> bool:
    """Return whether a heading names where samples came from, such as a patient or a specimen."""
    words = _words(heading)
    return words == ["sample"] or _looked_up(words, _WORDS) == _SUBJECT


def _best_first(batches: list[str], label: str | None, study: Study) -> list[str]:
    """Sort batch columns by the share of the variance that they explain beyond the label.

    The share is an adjusted R², so a column gains nothing from having many groups. The first column
    keeps its place unless another explains clearly more.
    """
    try:
        values = study.data.to_numpy()[:, :: 1 + study.data.shape[1] // _ENOUGH_GENES]
    except InputError:  # the table cannot be prepared yet, which is reported elsewhere
        return batches
    values = values - values.mean(axis=0)

    def unexplained(name: str) -> float:
        columns = study.samples[list(filter(None, [label, name]))]
        model = Comparison(np.nan_to_num(model_terms(columns, lambda _: False)))
        left = np.sum(values**2) - np.sum(model.coordinates(values) ** 2)
        discount = _HEAD_START if name == batches[0] else 1
        return float(discount * left / model.spare) if model.spare else np.inf

    return sorted(batches, key=unexplained)


def _is_measured(column: "pd.Series[Any]") -> bool:
    """Return whether every sample has a number, with more than two different ones."""
    return bool(column.notna().all() and column.nunique() > 2 and as_numbers(column) is not None)


def _could_be_subject(column: "pd.Series[Any]", others: pd.DataFrame) -> bool:
    """Return whether all samples have a subject, some repeat, and no role has the same groups."""
    repeats = (column.value_counts() > 1).sum() > 1
    renamed = any(_same_groups(column, other) for _, other in others.items())
    return bool(column.notna().all() and repeats and not renamed)


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def _looked_up(words: list[str], table: dict[_Meaning, str]) -> _Meaning | None:
    """Return the first meaning that has one of the words.

    Plurals count, and so do two words that the table writes as one, such as "flow cell".
    """
    forms = {*words, *map("".join, pairwise(words))}
    forms |= {re.sub(r"(id|no|num|s|(?<=ch)es)$", "", word) for word in words}
    return next((meaning for meaning, known in table.items() if forms & {*known.split()}), None)


def _meaning(heading: str, column: "pd.Series[Any]") -> _Meaning:
    """Return what a column is meant for, going by its heading and then by its cells."""
    words, named = _words(heading), _looked_up(_words(heading), _WORDS)
    if named and named.role != "label":
        return named
    if words[:2] == ["factor", "value"]:  # as an SDRF marks what is under study
        return _Meaning("label", 0)
    cells = [_words(str(cell)) for cell in column.dropna().unique()]
    if not named and cells:
        said = {_looked_up(cell[:1], _WORDS) for cell in cells}
        if len(said) == 1 and (meaning := said.pop()) and meaning.role != "label":
            return meaning  # such as "Batch A" and "Batch B"
        if all(_LAYOUT.fullmatch(" ".join(cell)) for cell in cells):
            return _Meaning("batch", 2)
    named = named or _looked_up(words, _GENERAL)
    if any(_BASELINE.fullmatch(" ".join(cell)) for cell in cells):
        return min(named or _UNNAMED, _Meaning("label", 1))
    return named or (_UNNAMED if any(cells) else _Meaning("", 0))


def _has_groups(column: "pd.Series[Any]", *, filled: float) -> bool:
    """Return whether there are groups to compare: two or more, of two samples on average."""
    sizes = column.value_counts()
    enough = sizes.sum() >= filled * len(column) and 2 * len(sizes) <= sizes.sum()
    return bool(enough and (sizes > 1).sum() > 1)


def _same_groups(first: "pd.Series[Any]", second: "pd.Series[Any]") -> bool:
    both = pd.concat([first, second], axis=1).dropna().drop_duplicates()
    return bool((both.nunique() == len(both)).all())


def _could_be_replicates(column: "pd.Series[Any]", biology: pd.DataFrame) -> bool:
    """Return whether samples that share a value could be the same material.

    They then agree on the biology, and are not simply its classes. Replicates 1, 2 and 3 of each
    class fail the first test. Where no biology is known, the groups must be many and small.
    """
    column = column[column.notna() & column.duplicated(keep=False)]
    if column.empty:
        return False
    if not biology.shape[1]:
        return bool(column.value_counts().max() < column.nunique())
    mixed = (biology.loc[column.index].groupby(column).nunique() > 1).any(axis=1)
    whole_classes = 2 * len(column) > len(biology) and _same_groups(column, biology.iloc[:, 0])
    return bool(mixed.mean() <= _SLIPS and not whole_classes)


def _spans(column: "pd.Series[Any]", batches: pd.DataFrame) -> bool:
    """Return whether some group of ``column`` has samples in more than one batch."""
    return bool((batches.groupby(column).nunique() > 1).to_numpy().any())
