"""The known biology, and how strongly it shows before any correction. No slider changes this."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

from ruvcore.analysis.held_out import BALANCED
from ruvcore.analysis.pipeline import Analysis
from ruvcore.clustering.points import Points
from ruvcore.core import Floats, Ints, Matrix, one_hot
from ruvcore.core.model import Comparison, share
from ruvcore.core.replicates import groups_of
from ruvcore.diagnostics.findings import SIGNIFICANCE
from ruvcore.diagnostics.statistics import SMALL_STUDY, Pooled, remembered, uncorrected_points
from ruvcore.methods.fit import Fit
from ruvcore.supervised.moderation import benjamini_hochberg, moderate
from ruvcore.supervised.settings import FDR

#: A column with more groups than this is taken to name the samples, and is not compared.
MOST_GROUPS = 500
#: Three tests share the level of significance, with a margin because they are approximate.
_LEVEL = SIGNIFICANCE / 4
_LEAST_MARKERS, _MOST_MARKERS = 10, 500
#: It takes this many spare samples to learn from the genes how noisy they are.
_ENOUGH_SPARE = 2
#: One or two genes that only just pass a test are too little evidence.
_SEVERAL = 3


def marks_replicates(analysis: Analysis, name: str) -> bool:
    """Return whether a sample-sheet column's groups are the study's replicate groups."""
    groups = set(groups_of(pd.factorize(analysis.sheet[name])[0]))
    return bool(groups) and groups <= set(analysis.design.replicates.groups)


def column_terms(analysis: Analysis, name: str) -> Floats:
    """Return the model terms of a sample-sheet column, or none if it only names the samples.

    The design says whether a column of numbers is a measurement. The label and the replicate groups
    are never one, however they are numbered.
    """
    column, design = analysis.sheet[name], analysis.design
    are_groups = name == analysis.label or marks_replicates(analysis, name)
    if column.count() and design.is_measurement(column) and not are_groups:
        return design.terms(column.to_frame())
    codes, groups = pd.factorize(column)
    names_samples = len(groups) == column.count() and name not in design.batch
    indicators = one_hot(codes, 0 if names_samples or len(groups) > MOST_GROUPS else len(groups))
    indicators[codes < 0] = np.nan
    return indicators


def known_biology(analysis: Analysis) -> list["Known"]:
    """Return the label and then each column to keep, if it has a sample to spare for the noise."""
    design = analysis.design

    def make(name: str) -> Known:
        recorded = [column_terms(analysis, str(c)) for c in (*design.batch, *design.covariates)]
        terms = column_terms(analysis, name)
        unwanted = np.hstack([terms[:, :0], *recorded])
        individuals = design.replicates.components
        for subject in design.subject:
            blocked = np.hstack([unwanted, column_terms(analysis, str(subject))])
            # As in the gene test, the subject is a block if the biology varies within subjects.
            # Otherwise each subject counts once.
            if Comparison(terms, blocked).df == Comparison(terms, unwanted).df:
                unwanted = blocked
            else:
                individuals = pd.factorize(design.subject[subject])[0]
        return Known(name, analysis.matrix, terms, unwanted, individuals)

    found = [
        remembered(analysis.matrix, (analysis.token, name, analysis.label), partial(make, name))
        for name in dict.fromkeys(filter(None, [analysis.label, *map(str, design.keep)]))
    ]
    return [known for known in found if known.overall.possible]


class Known:
    """A column of known biology, with the unwanted terms that it has to be told from.

    Differences between its classes *within* batches cannot be the batches' doing. So they show how
    far apart the classes truly are, even in a confounded design.
    """

    def __init__(
        self, name: str, matrix: Matrix, terms: Floats, unwanted: Floats, individuals: Ints
    ) -> None:
        self.name, self.matrix = name, matrix
        self.overall = Comparison(terms)
        #: The same, with the batches, the covariates and any blocking subject in the model.
        self.within = Comparison(terms, unwanted)
        #: Whether every difference between the classes can be told from the unwanted terms.
        self.separable = self.within.df == self.overall.df
        #: The share of the least separable difference that the unwanted terms leave.
        self.separable_share = (
            float(self.within.information.min(initial=1)) if self.separable else 0.0
        )
        self.uneven = self.separable_share < BALANCED
        # Replicates repeat an individual's quirks, so the tests use only the first of them.
        repeated = pd.DataFrame(np.column_stack([individuals, terms])).duplicated().to_numpy()
        self._once, self._unwanted = np.where(repeated[:, None], np.nan, terms), unwanted

    @cached_property
    def difference(self) -> "Difference | None":
        """The difference between the classes within batches, or None if it could be chance."""
        return _find_difference(self.matrix, self.within, Comparison(self._once, self._unwanted))

    @cached_property
    def apparent_difference(self) -> "Difference | None":
        """The same, with whatever the batches add to it."""
        return _find_difference(self.matrix, self.overall, Comparison(self._once))

    @cached_property
    def thin_evidence(self) -> bool:
        """Whether a small study has no clear difference, but a gene test would find several genes.

        Among so few samples, a meaningless label passes a gene test too often to be trusted. The
        test is tried with and without a trend in the variances, as the Genes page has both.
        """
        once = Comparison(self._once, self._unwanted)
        if self.difference or not once.possible or once.n_free > SMALL_STUDY:
            return False
        tests = (_gene_p(self.matrix, once, level) for level in (None, self.matrix.mean))
        return any(np.sum(benjamini_hochberg(p) < FDR) >= _SEVERAL for p in tests)

    def followed_by(self, clusters: Ints) -> bool:
        """Return whether some clusters follow the classes within batches, beyond chance."""
        p = self.within.effect(one_hot(clusters)).p
        return bool(p.min() < SIGNIFICANCE / max(len(p) - 1, 1))


@dataclass(frozen=True, eq=False)
class Difference:
    """A difference between classes that is more than chance, as it was before any correction."""

    #: The genes that show it most clearly. None if it shows only in all the genes together.
    markers: Ints | None
    #: Its sum of squares in those genes, for each sample that was compared.
    size: float

    def share_left(self, classes: Comparison, fit: Fit, points: Points) -> float:
        """Return the share of it that still lies between the classes after a correction."""
        if self.markers is None:
            after = Pooled(classes, points).squares
        else:
            after = float(classes.effect(fit.columns(self.markers)).squares.sum())
        return max(after, 0) / classes.n_known / self.size


def _find_difference(matrix: Matrix, comparison: Comparison, once: Comparison) -> Difference | None:
    """Look for a difference in single genes, in all genes pooled, and in the leading components.

    The first test finds an effect on a few genes, the second works with few samples, and the third
    sees past an unrecorded factor. ``once`` is the comparison with each individual counted once.
    """
    if not comparison.possible:
        return None
    p, points = _gene_p(matrix, comparison), uncorrected_points(matrix)
    tested, tested_p = comparison, p
    if (
        once.n_known < comparison.n_known
        and once.df == comparison.df
        and once.spare >= _ENOUGH_SPARE
    ):
        tested, tested_p = once, _gene_p(matrix, once)
    bonferroni, pooled = SIGNIFICANCE / len(p), Pooled(tested, points)
    in_genes = (
        np.sum(tested_p < bonferroni) >= _SEVERAL or tested_p.min() < SIGNIFICANCE * bonferroni
    )
    in_all = not in_genes and pooled.p() <= _LEVEL
    if not (in_genes or in_all or pooled.components_p() <= _LEVEL):
        return None
    count = int(np.sum(p < bonferroni))
    if in_all and count < _LEAST_MARKERS:
        markers, squares = None, Pooled(comparison, points).squares
    else:
        count = np.clip(count, 1 if in_genes else _LEAST_MARKERS, _MOST_MARKERS)
        markers = np.sort(np.argsort(p, kind="stable")[:count])
        squares = float(comparison.effect(matrix.columns(markers)).squares.sum())
    return Difference(markers, squares / comparison.n_known) if squares > 0 else None


def _gene_p(matrix: Matrix, comparison: Comparison, level: Floats | None = None) -> Floats:
    """Return each gene's moderated F test. With ``level``, the prior follows a trend in it."""
    if comparison.spare < _ENOUGH_SPARE:
        return np.ones(matrix.n_genes)
    effect = comparison.gene_effects(matrix)
    variance = effect.within * (1 - effect.partial) / comparison.spare
    noise = moderate(variance, comparison.spare, level)
    between = effect.within * effect.partial / comparison.df
    return np.asarray(special.fdtrc(comparison.df, noise.df, share(between, noise.variance)))
