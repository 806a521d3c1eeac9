"""Which columns of a sample sheet are likely to be the label, the batch and the replicates.

A column's words, in its heading or else in its cells, say what it is meant for. How it groups the
samples says whether it can serve. The expression values have no say: a label that was picked for
fitting them would flatter every score.
"""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from ruvcore.errors import listing
from ruvcore.study.setup import named_columns
from ruvcore.study.study import Study

#: The fields of ``Setup`` that are proposed.
ROLES = ("label", "batch", "replicates")


class _Meaning(NamedTuple):
    role: str
    #: Of two columns for one role, the lower is proposed.
    rank: int


#: A heading means what its first word in this table means: "treatment batch" is a batch, "tumour
#: site" is biology, and "age group" a trait that is seldom the one under study.
_WORDS = {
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
    _Meaning("replicates", 1): "subject donor patient individual participant animal mouse specimen",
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


@dataclass(frozen=True)
class Roles:
    """The proposals, as ``Setup`` takes them."""

    label: str | None = None
    batch: tuple[str, ...] = ()
    replicates: tuple[tuple[str, ...], ...] = ()
    #: Why a column that is named for a role was passed over.
    remarks: tuple[str, ...] = ()


def propose_roles(sheet: pd.DataFrame) -> Roles:
    """At most one column for each role, and none where nothing speaks for one."""
    # Samples that the sheet says nothing of are no evidence against any column.
    sheet = sheet.dropna(how="all")
    meanings = {str(name): _meaning(str(name), column) for name, column in sheet.items()}

    def meant_for(role: str) -> list[str]:
        found = {n: meaning.rank for n, meaning in meanings.items() if meaning.role == role}
        return sorted(found, key=found.__getitem__)

    classes = [name for name in meant_for("label") if _groups(sheet[name], filled=0.5)]
    label = next(iter(classes), None)
    batches = [
        name
        for name in meant_for("batch")
        if _groups(sheet[name], filled=0.8)
        # A vague word over the classes themselves is another name for them.
        and not (label and meanings[name].rank > 1 and _alike(sheet[name], sheet[label]))
    ]
    replicates, remarks = None, []
    for name in meant_for("replicates"):
        if meanings[name].rank:  # one subject gives unlike samples too, so more must agree
            fits = _repeats(sheet[name], sheet[classes]) and _spans(sheet[name], sheet[batches])
        else:
            fits = _repeats(sheet[name], sheet[classes[:1]])
            if not fits and sheet[name].dropna().duplicated().any():
                remarks.append(
                    f"The column {listing([name])} seems to number or name the samples of a "
                    "class, not to mark the same material measured again, so it is not proposed."
                )
        replicates = replicates or (name if fits else None)
    return Roles(label, tuple(batches[:1]), ((replicates,),) if replicates else (), tuple(remarks))


def with_proposed_roles(study: Study) -> tuple[Study, Roles]:
    """The study with a column for each role that it lacks, and those proposals."""
    setup = study.setup
    taken = set(named_columns(setup)) - {setup.label}
    roles = propose_roles(study.sheet.drop(columns=list(taken)))
    roles = replace(
        roles,
        label=None if setup.label else roles.label,
        batch=() if setup.batch or setup.label in roles.batch else roles.batch,
        replicates=() if setup.replicates else roles.replicates,
    )
    return study.replace(**{n: getattr(roles, n) or getattr(setup, n) for n in ROLES}), roles


def names_biology(heading: str) -> bool:
    """Return whether a heading plainly names something biological, such as a tissue or an age."""
    meaning = _looked_up(_words(heading), _WORDS) or _looked_up(_words(heading), _GENERAL)
    return meaning is not None and meaning.role == "label"


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def _looked_up(words: list[str], table: dict[_Meaning, str]) -> _Meaning | None:
    """Plurals count, and so do two words that are one elsewhere: "flow cell"."""
    forms = {*words, *map("".join, pairwise(words))}
    forms |= {re.sub(r"(id|no|num|s|(?<=ch)es)$", "", word) for word in words}
    return next((meaning for meaning, known in table.items() if forms & {*known.split()}), None)


def _meaning(heading: str, column: "pd.Series[Any]") -> _Meaning:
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


def _groups(column: "pd.Series[Any]", *, filled: float) -> bool:
    """Whether there are groups to compare: two or more, of two samples on average."""
    sizes = column.value_counts()
    enough = sizes.sum() >= filled * len(column) and 2 * len(sizes) <= sizes.sum()
    return bool(enough and (sizes > 1).sum() > 1)


def _alike(first: "pd.Series[Any]", second: "pd.Series[Any]") -> bool:
    both = pd.concat([first, second], axis=1).dropna().drop_duplicates()
    return bool((both.nunique() == len(both)).all())


def _repeats(column: "pd.Series[Any]", biology: pd.DataFrame) -> bool:
    """Whether samples that share a value could be the same material.

    They then agree on the biology, and are not simply its classes. Replicates 1, 2 and 3 of each
    class fail the first test. Where no biology is known, the groups must be many and small.
    """
    column = column[column.notna() & column.duplicated(keep=False)]
    if column.empty:
        return False
    if not biology.shape[1]:
        return bool(column.value_counts().max() < column.nunique())
    mixed = (biology.loc[column.index].groupby(column).nunique() > 1).any(axis=1)
    whole_classes = 2 * len(column) > len(biology) and _alike(column, biology.iloc[:, 0])
    return bool(mixed.mean() <= _SLIPS and not whole_classes)


def _spans(column: "pd.Series[Any]", batches: pd.DataFrame) -> bool:
    return bool((batches.groupby(column).nunique() > 1).to_numpy().any())
