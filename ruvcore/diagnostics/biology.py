"""The verdict's second question: is the biology kept?"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ruvcore.analysis.defaults import BY_BATCH
from ruvcore.core import Floats, Ints, Matrix
from ruvcore.core.linalg import column_squares
from ruvcore.core.model import Comparison
from ruvcore.diagnostics.controls import Spectrum, shared_by_controls
from ruvcore.diagnostics.drivers import noise_ceiling
from ruvcore.diagnostics.evidence import Evidence
from ruvcore.diagnostics.findings import LARGE, MATERIAL, SIGNIFICANCE, Finding, answer, percent
from ruvcore.diagnostics.known import Difference, Known, column_terms
from ruvcore.diagnostics.statistics import Pooled, remembered, squares_along, uncorrected_points
from ruvcore.errors import counted
from ruvcore.preprocessing.checks import TOGETHER
from ruvcore.preprocessing.preparation import evens_out_all_genes
from ruvcore.preprocessing.proposal import LEAST_REFERENCE_GENES

#: The biology is kept if this share of its sum of squares is left, and removed if less than that
#: share is. At two thirds, a log fold change keeps four fifths of its size.
KEPT, REMOVED = 2 / 3, 1 / 3
#: A change in the clustering error matters if it is this share of the error's scale.
MATTERS = 0.1
#: A shift of the controls counts if it is this large in log2 units.
_LEAST_SHIFT = 0.5
_MOST_FACTORS = 10

_answer = partial(answer, "biology")


def biology_answer(evidence: Evidence) -> Finding:
    """Answer for the first known column, unless there is a warning about another."""
    if found := _lost_in_scaling(evidence):
        return found
    if not evidence.corrects:
        return _answer("yes", "nothing is removed", level="info")
    if found := _invented(evidence):
        return found
    if evidence.after.removed < -LARGE:
        return _inflated(evidence)
    answers = list(filter(None, (_by_classes(evidence, known) for known in evidence.all_known)))
    warnings = [found for found in answers if found.level == "warning"]
    return next(iter(warnings or answers), None) or _by_factors(evidence)


def _lost_in_scaling(evidence: Evidence) -> Finding | None:
    """Warn if scaling by depth cancelled a true shift of all the genes.

    Such a shift leaves one trace: the controls all move the other way, by the same amount.
    """
    matrix, controls, known = evidence.analysis.matrix, evidence.analysis.controls, evidence.known
    scaled = evidence.study and evens_out_all_genes(evidence.study.setup.preparation)
    if not (
        scaled
        and known
        and known.within.possible
        and LEAST_REFERENCE_GENES <= len(controls) < matrix.n_genes
    ):
        return None
    shift = remembered(matrix, ("shift", known), lambda: _control_shift(matrix, controls, known))
    if shift < _LEAST_SHIFT:
        return None
    text = (
        f"Scaling by depth probably removed biology: the control genes all differ {2**shift:.1f}-"
        f"fold between classes of {known.name!r}, relative to the other genes. If the controls are "
        "truly constant, it was the other genes that shifted, and the scaling cancelled that "
        "before any correction. No k can bring it back."
    )
    reason = "scaling by depth cancelled a shift of all the genes"
    return _answer("no", reason, text, cause="scaling")


def _control_shift(matrix: Matrix, controls: Ints, known: Known) -> float:
    """Return how far the controls move together between the classes, or 0 if they do not."""
    block = matrix.columns(controls)
    others = matrix.values.sum(axis=1) - block.sum(axis=1)
    block -= others[:, None] / (matrix.n_genes - len(controls))
    level = block.mean(axis=1, keepdims=True)
    common, each = known.within.effect(level), known.within.effect(block)
    if common.p[0] >= SIGNIFICANCE or common.squares[0] < TOGETHER * each.squares.mean():
        return 0.0
    return float(np.ptp(known.within.fitted(level)))


def _invented(evidence: Evidence) -> Finding | None:
    """Warn if a kept column separates the samples no better than a meaningless one would.

    A correction that keeps a column leaves its classes as far apart as they were within batches,
    noise included. An uneven design magnifies that noise into groups.
    """
    for known in evidence.kept:
        if known.difference or not known.within.possible:
            continue
        if not known.uneven and Pooled(known.overall, evidence.points).p() >= SIGNIFICANCE:
            continue
        name = repr(known.name)
        caution = (
            "Before the correction, its groups were not clearly further apart within batches than "
            "chance would put them, although a gene test may still find some genes. A correction "
            "can pull apart whatever it is told to keep, so the plot is no evidence that they "
            "differ."
        )
        if known.thin_evidence:
            text = (
                f"The evidence for {name} is thin: some genes pass a test of it, but in so few "
                f"samples an unrecorded factor could do that. {caution}"
            )
            reason = f"the evidence for {name} is thin, and keeping it flatters the plot"
            return _answer("cannot tell", reason, text, "warning", cause="evidence")
        text = f"Keeping {name} may have invented its groups. {caution}"
        reason = f"keeping {name} may have invented its groups"
        return _answer("cannot tell", reason, text, "warning", cause="keeping")
    return None


def _inflated(evidence: Evidence) -> Finding:
    text = (
        f"The correction adds variation: the genes vary {1 - evidence.after.removed:.1f} times as "
        "much as before."
    )
    before = uncorrected_points(evidence.analysis.matrix)
    for known in evidence.kept:
        if Pooled(known.overall, evidence.points).share > Pooled(known.overall, before).share:
            text += (
                f" What it removes is hard to tell from {known.name!r}, so keeping that column "
                "pushes its groups further apart than the data put them."
            )
            return _answer("no", f"keeping {known.name!r} exaggerates its groups", text)
    return _answer("no", "the correction buries it in added variation", text)


@dataclass(frozen=True)
class _ErrorChange:
    """How a correction changed the clustering error. Nothing changed if there is no error."""

    rose: bool = False
    fell: bool = False
    halved: bool = False
    #: Words such as "from 0.96 to 0.12".
    words: str = ""

    @classmethod
    def of(cls, evidence: Evidence, known: Known) -> "_ErrorChange":
        analysis, recipe = evidence.analysis, evidence.recipe
        if known.name != analysis.label:
            return cls()
        key = (
            "error",
            analysis.token,
            recipe.n_genes,
            recipe.n_clusters,
            recipe.n_init,
            recipe.seed,
        )
        before = remembered(analysis.matrix, key, lambda: analysis.error(recipe.uncorrected()))
        after = analysis.error(recipe, evidence.progress)
        if before is None or after is None:
            return cls()
        words = f"from {before.value:.2f} to {after.value:.2f}"
        if after.held_out:
            words += ", on samples whose label the correction did not see"
        change, enough = after.value - before.value, MATTERS * before.largest
        return cls(change > enough, change < -enough, after.value < before.value / 2, words)


def _by_classes(evidence: Evidence, known: Known) -> Finding | None:
    """Compare how far apart the classes are now with how far apart they were within batches."""
    error = _ErrorChange.of(evidence, known)
    if (difference := known.difference) is None:
        return _by_appearance(evidence, known, error)
    left = difference.share_left(known.overall, evidence.fit, evidence.points)
    genes = _genes_compared(difference)
    fact = f"{known.name!r} showed in {genes}, and {percent(left)} of that difference is left."
    reason = f"{percent(left)} of the difference between classes is left, in {genes}"
    # A ridge shrinks everything, and clustering sees only the proportions.
    all_left = 1 - evidence.after.removed
    if left < max(REMOVED, min(1 / 2, KEPT * all_left)):
        if error.halved or (error.fell and left >= all_left):
            text = f"The biology is weaker but clearer: {fact} The error fell {error.words}."
            return _answer(
                "partly", f"{percent(left)} of it is left, but the classes cluster better", text
            )
        return _answer("no", reason, f"Biology was probably removed: {fact}")
    if error.rose:
        if left < KEPT or known.followed_by(
            evidence.analysis.view(evidence.recipe.uncorrected()).clusters
        ):
            return _blurred(known, error, f" Yet {fact}")
        fact += (
            f" The clustering error rose {error.words}, but the first clusters matched "
            f"{known.name!r} no better than the batches or chance would explain."
        )
    if left < KEPT:
        return _answer("partly", reason, f"Some biology was removed: {fact}")
    if not known.separable:
        text = (
            f"Only some of the biology can be checked: {fact} Classes that share no batch may "
            "have lost their differences unseen."
        )
        return _answer("cannot tell", "some classes share no batch", text)
    if why := _why_certain(evidence, known):
        text = (
            f"The biology is kept by construction: it could not be lost, because {why}. As "
            f"evidence that it is real, {fact}"
        )
        return _answer("yes", f"by construction, as {why} (it shows in {genes})", text, "info")
    return _answer("yes", reason, f"The biology is kept: {fact}")


def _genes_compared(difference: Difference) -> str:
    if difference.markers is None:
        return "all genes taken together"
    return counted(len(difference.markers), "marker gene")


def _why_certain(evidence: Evidence, known: Known) -> str | None:
    """Return why the correction could not have removed a column's differences, if it could not."""
    if known in evidence.kept:
        return f"the method was told to keep {known.name!r}"
    if evidence.recipe.method in BY_BATCH and not known.uneven:
        return f"{known.name!r} is spread evenly over the batches"
    return None


def _blurred(known: Known, error: _ErrorChange, more: str = "") -> Finding:
    text = (
        f"The biology is harder to see: the clusters follow {known.name!r} less than they did, "
        f"and their error rose {error.words}.{more}"
    )
    if known.uneven:
        text += " The batches overlap the classes, so they may have flattered the first figure."
    return _answer("no", f"the clusters follow {known.name!r} less than before", text)


def _by_appearance(evidence: Evidence, known: Known, error: _ErrorChange) -> Finding | None:
    """Judge classes that do not differ within batches by whether they seemed to differ overall."""
    if known.separable_share < LARGE:
        seeming = known.apparent_difference
        if seeming and seeming.share_left(known.overall, evidence.fit, evidence.points) <= MATERIAL:
            text = (
                f"Biology was probably removed: the classes of {known.name!r} overlap the batches, "
                "and nearly all of their differences have gone with the batches."
            )
            return _answer("no", "it went with the batches", text)
    elif known.separable_share < 1 - LARGE:
        return None  # A true difference would have shown, so what seemed one was the batch.
    return _blurred(known, error) if error.rose and known.apparent_difference else None


def _by_factors(evidence: Evidence) -> Finding:
    """With no classes to follow, take for biology whatever nothing marks as unwanted."""
    analysis, (reason, why) = evidence.analysis, _why_unknown(evidence.known)
    key = ("likely biology", analysis.token)
    factors = remembered(analysis.matrix, key, lambda: _likely_biology(evidence))
    if not factors.shape[1]:
        text = f"Whether biology was removed cannot be judged here: {why}"
        return _answer("cannot tell", reason, text)
    before = squares_along(factors, uncorrected_points(analysis.matrix)).sum()
    left = squares_along(factors, evidence.points).sum() / before
    fact = (
        f"the strong factors that follow no batch and no control gene look like biology, and "
        f"{percent(left)} of their variance is left. This is not certain, as {why}"
    )
    if left < LARGE:
        reason = f"{percent(left)} of what looks like biology is left"
        return _answer("cannot tell", reason, f"Biology may have been removed: {fact}", "warning")
    head = "Some biology may have been" if left < KEPT else "There is no sign that biology was"
    return _answer("cannot tell", reason, f"{head} removed: {fact}")


def _likely_biology(evidence: Evidence) -> Floats:
    """Return the factors that look like biology, as columns.

    They are the principal components within batches that stand above the noise, that the control
    genes do not share, and in which replicates are alike.
    """
    analysis = evidence.analysis
    design, matrix = analysis.design, analysis.matrix
    nothing = np.zeros((matrix.n_samples, 0))
    recorded = [column_terms(analysis, str(name)) for name in (*design.batch, *design.covariates)]
    batches = Comparison(nothing, np.nan_to_num(np.hstack([nothing, *recorded])))
    if (count := min(_MOST_FACTORS, batches.n_free // 4, matrix.n_genes // 4)) < 1:
        return nothing
    spectrum = Spectrum.of(Pooled(batches, uncorrected_points(matrix)).residuals)
    ceiling = noise_ceiling(spectrum.shares[:_MOST_FACTORS], batches.n_free + 1, matrix.n_genes)
    factors = spectrum.factors[:, spectrum.shares > ceiling][:, :count]
    if (shared := shared_by_controls(analysis, factors)) is not None:
        factors = factors[:, ~shared]
    if design.replicates.groups:
        differences = column_squares(design.replicates.contrasts() @ factors)
        factors = factors[:, differences * batches.n_free < design.replicates.n_differences]
    return factors


def _why_unknown(known: Known | None) -> tuple[str, str]:
    """Return why no class can be followed, in a few words and in full."""
    if known is None:
        return "no label", "there is no label to follow. Choose one if any class is known."
    name = repr(known.name)
    if not known.within.df:
        return f"{name} coincides with the batch", f"{name} cannot be told from the batches."
    if known.within.spare < 2:
        return "too few samples", f"there are too few samples to tell {name} from noise."
    if known.thin_evidence:
        return f"the evidence for {name} is thin", (
            f"the evidence for {name} is thin. Some genes pass a test of it, but in so few samples "
            "an unrecorded factor could do that."
        )
    return f"{name} shows no clear effect", (
        f"{name} shows no more than chance would, in single genes or in all of them together. Its "
        "effect may be too small for this many samples."
    )
