"""What keeping a label can make up."""

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.clustering.metrics import partition_error
from ruvcore.diagnostics.findings import SIGNIFICANCE, Answer
from ruvcore.diagnostics.pooling import Pooled, pooled_points
from ruvcore.diagnostics.verdict.case import Case
from ruvcore.diagnostics.verdict.known import Known
from ruvcore.methods.fit import DenseFit


def invented(case: Case) -> Answer | None:
    """A warning if a kept column separates the samples no better than a meaningless one would.

    A correction that keeps a label leaves its classes as far apart as they were within batches,
    noise included. So what shuffled labels would leave is known without fitting each of them.
    """
    if not case.recipe.sees_keep:
        return None
    for known in case.kept:
        if known.within.possible and known.difference is None and _magnified(case, known):
            return _unproven(known)
    return None


def exaggerated(case: Case) -> Known | None:
    """A kept column whose classes hold a larger share of the variance than they did."""
    matrix = case.analysis.matrix
    before = pooled_points(DenseFit.unchanged(matrix), matrix)
    for known in case.kept if case.recipe.sees_keep else ():
        if Pooled.of(known.overall, case.points).share > Pooled.of(known.overall, before).share:
            return known
    return None


def _magnified(case: Case, known: Known) -> bool:
    """Whether the design magnifies chance, or the classes now seem to differ."""
    return known.uneven or Pooled.of(known.overall, case.points).p() < SIGNIFICANCE


def _unproven(known: Known) -> Answer:
    name, shuffled = repr(known.name), "labels shuffled"
    shuffled += " within batches" * (known.batch is not None)
    how_often = "" if known.shuffled_p is None else _how_often(known.shuffled_p)
    fact = f"not clearly further apart than {shuffled} would be{how_often}"
    caution = (
        "A correction can pull apart whatever it is told to keep, so the plot is no evidence that "
        "they differ."
    )
    if known.hinted:
        text = (
            f"The evidence for {name} is thin: some genes pass a test of it, but in so few samples "
            f"an unrecorded factor could do that. As a whole its groups are {fact}. {caution}"
        )
        reason = f"the evidence for {name} is thin, and keeping it flatters the plot"
        return Answer("biology", "cannot tell", reason, text, cause="evidence", doubtful=True)
    text = f"Keeping {name} may have invented its groups: they are {fact}. {caution}"
    reason = f"keeping {name} may have invented its groups"
    return Answer("biology", "cannot tell", reason, text, cause="keeping", doubtful=True)


def _how_often(p: float) -> str:
    return f" ({'most' if p > 0.5 else f'about {max(p, 0.01):.0%} of'} shuffles do as well)"


def batches_error(known: Known | None) -> float | None:
    """The error of the batches, taken as clusters, if the classes lie unevenly over them.

    Hiding a label does not hide the batch. Keeping an uneven label shifts each batch by noise,
    hidden samples included, so their clusters can reach this error with no biology at all.
    """
    if known is None or known.batch is None or not known.uneven:
        return None
    return partition_error(known.codes, known.batch)


def held_out_note(analysis: Analysis, recipe: Recipe, label: Known | None) -> str:
    """The clustering error of a correction that is told the label."""
    told = f"The correction is told {analysis.label!r}, so the plots flatter it."
    before, after = analysis.error(recipe.uncorrected()), analysis.error(recipe)
    if before is None or after is None:
        return f"{told} There are too few samples to hide some from it, so it has no fair error."
    text = (
        f"{told} On samples whose label it did not see, the clustering error is "
        f"{after.value:.2f}, against {before.value:.2f} with no correction."
    )
    if (alone := batches_error(label)) is not None and max(alone, after.value) < before.value:
        text += (
            f" The batches alone would score {alone:.2f}, as the classes lie unevenly over them, "
            "so a fall that goes no further than that is no sign of biology."
        )
    return text
