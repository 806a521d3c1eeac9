"""Try every candidate, and pick the winner and the shortlist.

The design's default wins unless another candidate is better by more than chance. With biology to
keep, better means that the clusters agree with that biology. Without any, it means a higher
label-free score.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ruvcore.analysis.defaults import has_batches
from ruvcore.analysis.held_out import held_out_clusters
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Floats, Ints, Progress
from ruvcore.core.linalg import column_squares
from ruvcore.diagnostics.drivers import cluster_driver
from ruvcore.diagnostics.verdict import verdict_without_label
from ruvcore.errors import InputError
from ruvcore.selection.suggestion.candidates import candidates
from ruvcore.selection.suggestion.score_parts import (
    PARTS,
    contrasts,
    explained_squares,
    overall,
    random_ranks,
)
from ruvcore.selection.suggestion.scoring import Scorer, clusters_of

#: If ``beyond_batch`` is no higher than this, the clusters are just the batches.
JUST_BATCHES = 0.1
_SHORTLIST_LENGTH = 3
# Two clusterings are alike, or identical, if either explains this much of the other.
_ALIKE, _IDENTICAL = 0.8, 0.99
# A candidate with less than this share of the winner's merit is not shortlisted.
_PLAUSIBLE = 0.25
_SHUFFLES, _CONFIDENCE = 200, 0.95
_VERDICT_STARTS = 20


@dataclass(eq=False)
class Candidate:
    """A correction that was tried, and what was measured of it."""

    recipe: Recipe
    #: Its clusters at each number that was tried, the largest number last.
    partitions: list[Ints]
    #: The parts of the label-free score, averaged over the numbers of clusters.
    parts: dict[str, float]
    #: The factor by which its score is lowered for ranking. It is 1 for the default.
    penalty: float
    #: The R² of the kept biology on its clusters, and what chance could give. NaN without any.
    agreement: float = math.nan
    by_chance: float = math.nan
    #: Why it cannot win, in words that can follow "because". It is empty if it can.
    objection: str = ""
    #: Whether the objection is to the correction itself, which keeps it off the shortlist too.
    harmful: bool = False

    @property
    def score(self) -> float:
        return overall(self.parts)


@dataclass(eq=False)
class Ranking:
    """The candidates of one study."""

    #: In the order that they were tried. No correction is first.
    tried: list[Candidate]
    default: Candidate
    #: How many of the scored samples have known biology.
    n_known: int
    winner: Candidate = field(init=False)

    def merit(self, candidate: Candidate, *, penalised: bool = True) -> float:
        """Return the value that candidates are ranked by, from 0 to 1."""
        score = candidate.score * (candidate.penalty if penalised else 1)
        if not self.n_known:
            return score
        # The label-free score decides between candidates whose agreement is within its noise. It
        # is never reason enough to leave a default that cannot remove the kept biology.
        recipe = candidate.recipe
        if candidate.penalty == 1 and (recipe.sees_keep or recipe.method == "none"):
            score = 1.0
        weight = 1 / math.sqrt(self.n_known)
        evidence = candidate.agreement if candidate.agreement > candidate.by_chance else 0
        return (evidence + weight * score) / (1 + weight)

    def by_merit(self) -> list[Candidate]:
        """Return the candidates, best first. Of equals, the first that was tried is first."""
        return sorted(self.tried, key=lambda candidate: -round(self.merit(candidate), 9))

    def shortlist(self) -> list[Candidate]:
        """Return the winner, and then the best candidates whose clusters are different.

        No correction is considered first, unless its clusters are just the batches, because no
        score can rule out that what a correction removed was the biology.
        """
        ranked, none, winner = self.by_merit(), self.tried[0], self.winner
        least = _PLAUSIBLE * self.merit(winner, penalised=False)
        pool = [c for c in ranked if not c.harmful and self.merit(c, penalised=False) >= least]
        if not none.parts["beyond_batch"] <= JUST_BATCHES:  # it is NaN without batches
            pool.insert(0, none)
        chosen = [winner]
        for candidate in pool:
            if len(chosen) < _SHORTLIST_LENGTH and all(
                similarity(candidate, other) < _ALIKE for other in chosen
            ):
                chosen.append(candidate)
        return [winner, *sorted(chosen[1:], key=ranked.index)]


def rank_candidates(
    analysis: Analysis,
    scorer: Scorer,
    default: Recipe,
    current: Recipe,
    counts: Sequence[int],
    progress: Progress,
) -> Ranking:
    """Score no correction, the default, the current settings and the usual candidates.

    Scores are averaged over the numbers of clusters in ``counts``. With biology to keep there must
    be only one such number. A candidate that cannot run is left out.
    """
    progress(0.0, "Listing the candidates")
    sample = scorer.analysis
    known = KnownBiology(sample, counts[0]) if analysis.design.keep.shape[1] else None
    # A sample of a large study may lack the very samples whose batch is missing.
    none, *usual = candidates(sample if has_batches(analysis.design) else analysis, current.n_genes)
    default = default.replace(n_genes=none.n_genes)
    current = current.replace(n_iter=0, n_clusters=None, use_keep=none.use_keep)
    recipes: dict[str, Recipe] = {}
    for recipe in (none, default, current, *usual):
        recipes.setdefault(recipe.describe(), recipe)

    # A mean over several numbers of clusters is less noisy, so it needs a smaller margin. So does
    # a default that rests on no recorded batch.
    strictness = (1 if has_batches(analysis.design) else 0.5) / math.sqrt(len(counts))
    unpenalised = [default] if _shows_recorded_effect(analysis, none) else [default, none]
    tried, unseen = [], []
    for done, (description, recipe) in enumerate(recipes.items()):
        progress(done / len(recipes), f"Trying {description}")
        try:
            scored = scorer.at_counts(recipe, counts)
        except InputError:
            if recipe is none:
                raise
            continue
        parts = {name: float(np.mean([at.parts[name] for at in scored])) for name in PARTS}
        penalty = 1.0 if recipe in unpenalised else scorer.penalty**strictness
        shown = recipe.replace(n_clusters=counts[0])
        tried.append(candidate := Candidate(shown, [at.clusters for at in scored], parts, penalty))
        if scored[0].inflated and recipe != default:
            candidate.objection, candidate.harmful = "it inflates the variance", True
        if known is not None:
            unseen.append(known.held_out(recipe, candidate.partitions[0]))
    if known is not None:
        for candidate, labels, luck in zip(tried, unseen, known.by_chance(unseen), strict=True):
            candidate.agreement = known.agreement(candidate.partitions[0], labels)
            candidate.by_chance = float(luck)

    standing = next((c for c in tried if c.recipe.describe() == default.describe()), tried[0])
    ranking = Ranking(tried, standing, known.n_known if known else 0)
    ranking.winner = _pick_winner(ranking, sample, current)
    progress(1.0, "Done")
    return ranking


def similarity(a: Candidate, b: Candidate) -> float:
    """Return 1 if two clusterings are the same, or one only splits the other; 0 if unrelated."""
    first, second = contrasts(a.partitions[-1]), contrasts(b.partitions[-1])
    return float(np.sum((first.T @ second) ** 2) / max(min(first.shape[1], second.shape[1]), 1))


def nuisance(analysis: Analysis, candidate: Candidate) -> str:
    """Say if a candidate's clusters are sex, depth or a few samples. Otherwise return "".

    Such clusters are clear-cut and score well, but they are seldom the groups that a user wants.
    """
    for clusters in candidate.partitions:
        driver = cluster_driver(analysis, clusters, blind=True)
        if driver.kind in ("sex", "depth", "samples"):
            return f"its clusters are set apart by {driver.words}"
    return ""


def _shows_recorded_effect(analysis: Analysis, none: Recipe) -> bool:
    """Return whether the study has covariates, or a batch that shows in the uncorrected data.

    If it has neither, leaving the data as they are needs no more evidence than the default does.
    """
    return analysis.design.covariates.shape[1] > 0 or (
        has_batches(analysis.design) and verdict_without_label(analysis, none).batch.state != "yes"
    )


def _pick_winner(ranking: Ranking, analysis: Analysis, current: Recipe) -> Candidate:
    """Return the best candidate ahead of the default that draws no objection, or else the default.

    Clusters can be right although most of the kept biology is gone, so the verdict is asked about
    that. A warning that the default draws too is due to the design, and is no objection.
    """

    def harm(candidate: Candidate) -> int:
        quick = candidate.recipe.replace(n_init=_VERDICT_STARTS)
        answer = verdict_without_label(analysis, quick).biology
        return 2 if answer.state == "no" else int(answer.level == "warning")

    tolerated = min(harm(ranking.default), 1) if ranking.n_known else 0
    ranked = ranking.by_merit()
    leaders = ranked[: ranked.index(ranking.default)]
    # Nothing that the user can see is gained by leaving settings that give the best clusters.
    settings = current.describe() if current.method != "none" else None
    own = [c for c in leaders if c.recipe.describe() == settings]
    for candidate in [*(c for c in own if similarity(c, ranked[0]) > _IDENTICAL), *leaders]:
        if ranking.n_known and harm(candidate) > tolerated:
            candidate.objection, candidate.harmful = "it harms the kept biology", True
        candidate.objection = candidate.objection or nuisance(analysis, candidate)
        if not candidate.objection:
            return candidate
    return ranking.default


class KnownBiology:
    """Judge partitions into ``count`` clusters by an analysis's kept columns."""

    def __init__(self, analysis: Analysis, count: int) -> None:
        biology = analysis.design.require_biology()
        self._analysis, self._count, self._known = analysis, count, biology.known
        self._basis = biology.basis[biology.known]
        self._dimensions = min(self._basis.shape[1], count - 1)
        self.n_known = len(self._basis)

    def held_out(self, recipe: Recipe, clusters: Ints) -> Ints:
        """Return the cluster that each known sample joins when the fit is not told its biology.

        The samples of a fold that cannot be fitted get −1.
        """
        if not recipe.sees_keep:
            return clusters
        return held_out_clusters(
            self._analysis,
            clusters,
            lambda fold: clusters_of(fold.points(recipe), recipe, self._count),
        )

    def agreement(self, clusters: Ints, held_out: Ints) -> float:
        """Return the R² of the known biology on the ``held_out`` clusters, from 0 to 1.

        For classes it is 1 − error / (K − 1). Hiding a sample's biology can push it to the opposite
        cluster, so only agreement in the same direction as the full fit's ``clusters`` counts.
        """
        tables = (self._basis.T @ self._members(labels) for labels in (clusters, held_out))
        return explained_squares(*tables) / self._dimensions

    def by_chance(self, partitions: Sequence[Ints]) -> Floats:
        """Return the agreement that each partition must exceed, allowing for how many were tried.

        The biology is shuffled within batches, so agreement that the batches give is no evidence.
        Where the biology coincides with the batches, it is shuffled over all samples.
        """
        basis, batch = self._basis, self._analysis.design.batch_levels[0][self._known]
        if np.sum((contrasts(batch).T @ basis) ** 2) > basis.shape[1] - 1e-9:
            batch = np.zeros_like(batch)
        rng = np.random.default_rng(0)
        rows = np.lexsort((random_ranks(self._analysis.matrix)[self._known], batch))
        members = np.hstack([self._members(clusters)[rows] for clusters in partitions])
        shuffled = np.empty((_SHUFFLES, len(partitions)))
        for agreements in shuffled:
            table = basis[rows[np.lexsort((rng.random(len(rows)), batch[rows]))]].T @ members
            agreements[:] = column_squares(table).reshape(len(partitions), -1).sum(axis=1)
        usual = shuffled.mean(axis=0)
        luck = np.quantile((shuffled - usual).max(axis=1), _CONFIDENCE)
        return np.asarray((usual + luck) / self._dimensions)

    def _members(self, clusters: Ints) -> Floats:
        """Return known samples × clusters indicators, each column of unit length or empty."""
        members = (clusters[self._known, None] == np.arange(self._count)).astype(float)
        return np.asarray(members / np.sqrt(np.maximum(members.sum(axis=0), 1)))
