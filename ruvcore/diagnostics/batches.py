"""The verdict's first question: is the batch gone?

Most corrections make the means of the batches equal, so equal means prove little. Two further tests
look at what no fit forces: whether samples are still nearest to their own batch, and whether the
batches differ in spread.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

from ruvcore.analysis.defaults import BY_BATCH
from ruvcore.clustering.points import Points
from ruvcore.core import one_hot
from ruvcore.core.model import Comparison
from ruvcore.core.spread import spread_ratio
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import LARGE, LEVELS, MATERIAL, SIGNIFICANCE, Finding, answer
from ruvcore.diagnostics.known import MOST_GROUPS, column_terms
from ruvcore.diagnostics.statistics import Pooled, remembered, sample_spreads, uncorrected_points

#: The nearest neighbours of at most this many evenly spaced samples are looked up.
_MOST_ANCHORS = 100

_answer = partial(answer, "batch")


class _BatchColumn:
    """What the tests of one batch column need. No slider changes it."""

    def __init__(self, evidence: Evidence, name: str) -> None:
        analysis, design = evidence.analysis, evidence.analysis.design
        self.name, self.codes = name, pd.factorize(design.batch[name])[0]
        self._uncorrected = uncorrected_points(analysis.matrix)
        terms = column_terms(analysis, name)
        biology = [known.overall.terms for known in evidence.all_known]
        self.overall = Comparison(terms)
        #: The batches within the known classes, so that biology is not taken for a batch.
        self.within = Comparison(terms, np.hstack([terms[:, :0], *biology]))

        #: The share of the genes that some batch has no value for, and that are only imputed there.
        self.unmeasured = 0.0
        if (missing := analysis.matrix.missing) is not None:
            observed = one_hot(self.codes).T @ ~missing
            self.unmeasured = float((observed == 0).any(axis=0).mean())

        # A sample's neighbour is sought among the other individuals of its own class.
        known = self.within.known
        self._anchors = anchors = np.flatnonzero(known)[:: 1 + len(known) // _MOST_ANCHORS]
        classes = np.zeros(len(known))
        if biology and biology[0].shape[1] > 1:  # a measurement has one term, and no classes
            classes = biology[0].argmax(axis=1)
        self._eligible = known & (classes[anchors, None] == classes)
        subjects = [pd.factorize(column)[0] for _, column in design.subject.items()]
        for individuals in (design.replicates.components, *subjects):
            self._eligible &= individuals[anchors, None] != individuals
        self._same_batch = self._eligible & (self.codes[anchors, None] == self.codes)
        chances = self._same_batch.sum(axis=1) / np.maximum(self._eligible.sum(axis=1), 1)
        self._counted = (chances > 0) & (chances < 1)
        #: The share of samples whose neighbour would be of their own batch by chance.
        self.chance = float(chances[self._counted].mean()) if self._counted.any() else 1.0

    @cached_property
    def differed_before(self) -> bool:
        """Whether the batches' means, neighbours or spreads differed before any correction."""
        points = self._uncorrected
        return bool(
            Pooled(self.within, points).p() < SIGNIFICANCE
            or self.groups_by_batch(self.own_batch_share(points))
            or spread_ratio(sample_spreads(self.within, points), self.codes)
        )

    def own_batch_share(self, points: Points) -> float:
        """Return the share of samples whose nearest neighbour is of their own batch."""
        nearest = np.where(self._eligible, points.distances(self._anchors), np.inf).argmin(axis=1)
        same = self._same_batch[np.arange(len(nearest)), nearest]
        return float(np.sum(same & self._counted) / max(self._counted.sum(), 1))

    def groups_by_batch(self, observed: float) -> bool:
        """Return whether such a share is far above chance, and significantly so."""
        if observed - self.chance <= LARGE * (1 - self.chance):
            return False
        # A binomial test. Neighbours often choose each other, so only half the samples count.
        trials = self._counted.sum() / 2
        p = special.betainc(observed * trials, (1 - observed) * trials + 1, self.chance)
        return bool(p < SIGNIFICANCE)


def batch_answer(evidence: Evidence) -> Finding:
    """Check each batch column, and return the worst answer."""
    analysis, batch = evidence.analysis, evidence.analysis.design.batch

    def prepare() -> list[_BatchColumn]:
        names = [str(name) for name, column in batch.items() if 1 < column.nunique() <= MOST_GROUPS]
        return [_BatchColumn(evidence, name) for name in names]

    columns = remembered(analysis.matrix, ("batches", analysis.token, analysis.label), prepare)
    if not columns:
        reason = "there are no batches to compare" if batch.shape[1] else "no batch column is named"
        return _answer("cannot tell", reason)
    answers = [_check(evidence, column) for column in columns]
    worst = min(answers, key=lambda found: (LEVELS.index(found.level), found.state == "yes"))
    if any(found.state != "yes" for found in answers):
        return worst
    reason = "; ".join(found.reason for found in answers)
    return replace(worst, reason=reason, text=" ".join(found.text for found in answers))


def _check(evidence: Evidence, column: _BatchColumn) -> Finding:
    name, known, points = repr(column.name), evidence.known, evidence.points
    if known and not column.within.df:
        return _answer("cannot tell", f"{name} coincides with {known.name!r}")
    if not column.within.possible:
        return _answer(
            "cannot tell",
            "too few samples",
            f"Too few samples share a value of {name} to judge that batch.",
        )
    if column.unmeasured > 1 / 2:
        text = (
            f"{column.unmeasured:.0%} of the genes have no value at all in some batch of {name}. "
            "The plots show imputed values there, which make the batches look alike. If tables "
            "were joined, check that they use the same gene ids."
        )
        return _answer("cannot tell", f"the batches of {name} share few genes", text, "warning")
    if found := _check_means(evidence, column):
        return found

    facts = {}
    if column.groups_by_batch(own := column.own_batch_share(points)):
        facts[f"samples still group by {name}"] = (
            f"The nearest sample{' of the same class' if known else ''} is from the same batch "
            f"for {own:.0%} of samples, against {column.chance:.0%} by chance."
        )
    if ratio := spread_ratio(sample_spreads(column.within, points), column.codes):
        facts[f"the batches of {name} differ in spread"] = (
            f"The samples of one batch are {ratio:.1f} times as spread out as those of another."
        )
    if facts:
        text = f"The means of the batches in {name} agree, but the batches still differ."
        return _answer("partly", ", and ".join(facts), " ".join([text, *facts.values()]))

    if evidence.corrects and not column.differed_before:
        text = (
            f"The batches of {name} did not clearly differ before the correction either, so there "
            "was little to remove. If you expected a batch effect, check that this is the column."
        )
        return _answer("yes", f"{name} did not stand out to begin with", text, "info")
    forced = evidence.recipe.method in BY_BATCH or column.name in evidence.recipe.center_by
    if forced and not column.groups_by_batch(1):
        text = (
            f"The correction makes the means of the batches in {name} equal. Too few samples "
            "share a batch and a class to test whether they still group by batch."
        )
        return _answer(
            "yes", f"by construction (the means of {name} were made equal)", text, "info"
        )
    text = (
        f"The batches of {name} do not clearly differ in their means or their spread, and samples "
        "are not clearly nearer to their own batch than to others."
    )
    within = "within each class, " if known else ""
    return _answer("yes", f"{within}samples do not group by {name}", text)


def _check_means(evidence: Evidence, column: _BatchColumn) -> Finding | None:
    """Return an answer if the means of the batches differ, or might."""
    name, known = repr(column.name), evidence.known
    within, overall = (Pooled(c, evidence.points) for c in (column.within, column.overall))
    # In a confounded design, the estimate within classes can exceed what the plot shows.
    size = min(within.share, overall.share)
    fact, visible = f"{name} explains {size:.0%} of the variance", False
    for component in [d.component or 0 for d in evidence.drivers if d.names == (column.name,)]:
        # The figure that is quoted is the one in the table of associations.
        explained = column.overall.association(evidence.after.scores[:, [component]])[0]
        if visible := explained >= LARGE:
            fact = f"{name} explains {explained:.0%} of PC{component + 1}"
    if visible or (size >= MATERIAL and within.p() < SIGNIFICANCE):
        text = f"The batch is {'still ' if evidence.corrects else ''}visible: {fact}."
        if known is None:
            text += " Some of that may be biology, as there is no label to tell them apart."
        biology = Pooled(known.overall, evidence.points).share if known else 0
        large = size >= LARGE or size >= max(MATERIAL, min(biology, 2 * MATERIAL))
        return _answer("no" if large else "partly", fact, text)
    if size >= 2 * MATERIAL:
        text = f"There are too few samples to tell a batch from chance: {fact}."
        return _answer("cannot tell", "too few samples", text)
    if known and column.within.df < column.overall.df and overall.share >= MATERIAL:
        text = (
            f"No batch of {name} stands out within the classes of {known.name!r}. But some batches "
            "share no class, and they still differ. That could be either the batch or the biology."
        )
        return _answer("cannot tell", f"part of {name} coincides with {known.name!r}", text)
    return None
