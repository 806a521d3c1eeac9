"""What the study's design means for a correction, in words."""

from ruvcore.core.confounding import (
    CONFOUNDED,
    batch_links,
    mixed_groups,
    replicates_are_label,
)
from ruvcore.errors import counted, listing
from ruvcore.study import analysis_of
from ruvcore.ui.common import state
from ruvcore.ui.common.widgets import say

_MOST_SETS = 4


def of_replicates() -> None:
    """Which batches the replicates do and do not link, and whether they give the label away."""
    study = state.study()
    if not analysis_of(study).design.replicates.groups:
        say(
            "This study has no replicates yet. They are optional, but they make a correction safer."
        )
        return
    _label_in_replicates()
    if study.batch is None:
        say("Choose a batch column on the Data page to see which batches the replicates link.")
        return
    for column, sets in batch_links(analysis_of(study).design.replicates, study.batch).items():
        if len(sets) == 1:
            say(f"Replicates link every batch of {column!r}: {listing(sets[0])}.", "success")
            continue
        named = [f"({listing(names, 3)})" if names[1:] else listing(names) for names in sets]
        more = f", or {len(sets) - _MOST_SETS:,} more" if len(sets) > _MOST_SETS else ""
        say(
            f"In {column!r}, no replicate links {named[0]} with {' or '.join(named[1:_MOST_SETS])}"
            f"{more}. The replicate method cannot remove what no replicate spans.",
            "warning",
        )


def of_label() -> None:
    """Whether the label is confounded with the batch, or given away by the replicates."""
    study = state.study()
    overlap = analysis_of(study).confounding()
    if overlap is not None and not _label_is_separable():
        say(
            "Label and batch are confounded completely. Every difference between the classes could "
            "as well come from the batch, and no method can tell which. Only samples that are "
            "measured in several batches can.",
            "warning",
        )
    elif overlap is not None and overlap >= CONFOUNDED:
        say(
            "Label and batch are confounded. Batch centring and ComBat will remove biology with "
            "the batch unless they are told to keep it, and clusters that match the label may only "
            "be batches. Replicates across the batches can tell the two apart.",
            "warning",
        )
    elif overlap is not None:
        say("The classes are spread over the batches, so the two can be told apart.", "success")
    _label_in_replicates()


def _label_is_separable() -> bool:
    analysis = state.analysis()
    return bool(analysis.design.separable_shares(analysis.sheet[[analysis.label]]).any())


def _label_in_replicates() -> None:
    study = state.study()
    if (label := analysis_of(study).label_codes) is None:
        return
    if replicates_are_label(analysis_of(study).design.replicates, label):
        say(
            "The replicate groups simply are the label's classes. The correction then knows "
            "the answer, so the clustering error looks better than it is.",
            "warning",
        )
    if mixed := mixed_groups(analysis_of(study).design.replicates, label):
        say(
            f"The label differs within {counted(len(mixed), 'replicate group')}, such as "
            f"{listing(study.samples.index[list(mixed[0])], 3)}. What differs between replicates "
            "is removed, so check that they are the same material.",
            "warning",
        )
