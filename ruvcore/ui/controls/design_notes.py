"""What the study's design means for a correction, in words."""

from ruvcore.core.confounding import (
    CONFOUNDED,
    batch_links,
    mixed_groups,
    nested,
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
        say("No replicates yet. They are optional, and make a correction safer.")
        return
    _label_in_replicates()
    if study.batch is None:
        say("Choose a batch column under Label and batch to see what the replicates link.")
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
    if overlap is not None and _one_class_a_batch():
        say(
            "Label and batch are confounded completely. Each batch holds one class, so a "
            "difference between classes could as well be the batch, and no method can tell which. "
            "Only samples that are measured in several batches can.",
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


def _one_class_a_batch() -> bool:
    analysis = state.analysis()
    label, batch = analysis.label_codes, analysis.design.batch_levels[0]
    return label is not None and nested(batch, label)


def _label_in_replicates() -> None:
    study = state.study()
    if (label := analysis_of(study).label_codes) is None:
        return
    if replicates_are_label(analysis_of(study).design.replicates, label):
        say(
            "The replicate groups simply are the label. The correction then knows the answer, and "
            "the clustering error flatters it.",
            "warning",
        )
    if mixed := mixed_groups(analysis_of(study).design.replicates, label):
        say(
            f"The label differs within {counted(len(mixed), 'replicate group')}, such as "
            f"{listing(study.samples.index[list(mixed[0])], 3)}. What differs between replicates "
            "is removed, so check that they are the same material.",
            "warning",
        )
