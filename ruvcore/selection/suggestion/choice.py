"""The suggestion: a correction, the reason for it, and the other readings of the study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import pandas as pd

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.ranges import MOST_CLUSTERS
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Columns, Controls, Progress, Table, whole
from ruvcore.diagnostics.verdict import Verdict, verdict_without_label
from ruvcore.errors import InputError, counted, warn_of
from ruvcore.selection.suggestion.contest import Contest, Entry, hold_contest
from ruvcore.selection.suggestion.reason import alternative, explained
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.selection.suggestion.shortlist import shortlisted

_LEAST_SAMPLES = 4
# Without a number of clusters or known biology, every candidate is tried at a few, and the
# shortlist at more. Unions of true groups score nearly as well as the groups, so a few will do,
# and of the more, the largest that is about as good as the best is taken.
_FEW_COUNTS, _COUNTS, _AS_GOOD = (2, 4), (2, 3, 4, 5, 6, 8, 12), 0.85


@dataclass(frozen=True, eq=False)
class Choice:
    """A correction on the shortlist: its ``recipe``, the ``reason`` for it, and ``corrected``."""

    recipe: Recipe
    reason: str
    _correct: Callable[[], Any] = field(repr=False)

    @cached_property
    def corrected(self) -> Any:
        """Y corrected by ``recipe``, as a DataFrame if Y is one. It is computed on first use."""
        return self._correct()


@dataclass(frozen=True, eq=False)
class Suggestion:
    """The correction that ``suggest`` chose, and the evidence.

    Attributes
    ----------
    recipe
        The winner's settings, with the number of clusters that was given or that suits it best.
    reason
        Why it won, in a few sentences, which say so if the evidence is weak.
    weak
        Whether the evidence is weak, or the diagnosis warns of the result.
    ranking
        A row for each candidate, best first: ``method``, ``k``, ``nu``, ``description``,
        ``score``, the parts of the score (NaN where there is no such evidence), and its ``recipe``.
    shortlist
        Up to three corrections with unlike clusters, the winner first. Each has ``recipe``,
        ``reason`` and ``corrected``.
    """

    recipe: Recipe
    reason: str
    weak: bool
    ranking: pd.DataFrame = field(repr=False)
    _correct: Callable[[], Any] = field(repr=False)
    shortlist: Sequence[Choice] = field(default=(), repr=False)

    @cached_property
    def corrected(self) -> Any:
        """Y corrected by ``recipe``, as a DataFrame if Y is one. It is computed on first use."""
        return self._correct()


def suggest(
    Y: Table,
    controls: Controls = None,
    *,
    replicates: Columns = None,
    batch: Columns = None,
    keep: Columns = None,
    n_clusters: int | None = None,
    n_genes: int | None = None,
    progress: Progress | None = None,
) -> Suggestion:
    """Choose a correction.

    It starts from the sound default for the design, such as centring a batch that shows, and
    leaves it only for a candidate whose clusters are better by more than chance. Give at least one
    of ``controls``, ``replicates``, ``batch`` and ``keep``; each adds candidates and evidence.

    Parameters
    ----------
    Y
        Samples × genes, on a log scale.
    controls
        Gene names, positions, a boolean mask, or ``"all"``.
    replicates
        One entry a sample, missing or unique where there is no replicate; several such groupings;
        or a list of pairs of sample ids or positions.
    batch
        The batch of each sample, or several such columns.
    keep
        Columns of known biology, which may be missing for some samples. The methods that keep it
        are then tried too, and all are judged on known samples that their fit did not see.
    n_clusters
        How many groups of samples are expected. None is the number in ``keep``; without that it
        tries from 2 to 12, and is less reliable.
    n_genes
        Cluster on this many of the most variable corrected genes; None uses all.
    progress
        Called with the share of the work that is done and what is being done.

    Examples
    --------
    >>> from ruvcore import cluster, clustering_error, simulate
    >>> study = simulate(n_samples=40, n_genes=300, n_controls=50)
    >>> found = suggest(study.data, study.controls, n_clusters=2)
    >>> clustering_error(study.samples["class"], cluster(found.corrected, 2))
    0.0
    """
    given = Analysis.of(Y, controls=controls, replicates=replicates, batch=batch, keep=keep)
    # A copy, as Y may change before ``corrected`` is read.
    matrix = given.matrix.like(given.matrix.values.copy())
    # The batch columns are the sheet, so that a recipe can centre by them.
    analysis = Analysis(matrix, given.controls, given.design, given.design.batch)
    return suggest_for(analysis, n_clusters=n_clusters, n_genes=n_genes, progress=progress)


def suggest_for(
    analysis: Analysis,
    *,
    n_clusters: int | None = None,
    n_genes: int | None = None,
    progress: Progress | None = None,
    verdict: Callable[[Recipe], Verdict] | None = None,
) -> Suggestion:
    """``suggest`` on an analysis, whose decompositions it shares.

    ``verdict`` gives the findings that the reason quotes, so that they are those shown beside it.
    It may know the label, and is asked only once the choice is made.
    """
    analysis = analysis.without_label()
    scorer, counts = Scorer(analysis), _counts(analysis, n_clusters)
    contest = hold_contest(scorer, counts, n_genes, progress)
    ranked = contest.ranked()
    winner, *others = shortlisted(contest, ranked)
    recipes = {entry: entry.recipe for entry in ranked}
    parts = winner.parts
    if n_clusters is None and not contest.n_known:
        suited = {entry: _at_best_count(scorer, entry.recipe) for entry in (winner, *others)}
        recipes |= {entry: recipe for entry, (recipe, _) in suited.items()}
        parts = suited[winner][1]
    findings = (verdict or partial(verdict_without_label, analysis))(recipes[winner])
    reason, weak = explained(contest, winner, parts, findings)
    reasons = [reason, *(alternative(contest, entry, winner) for entry in others)]
    shortlist = [
        Choice(recipes[entry], text, partial(_corrected, analysis, entry.recipe))
        for entry, text in zip([winner, *others], reasons, strict=True)
    ]
    correct, ranking = partial(_corrected, analysis, winner.recipe), _ranking(contest, recipes)
    return Suggestion(recipes[winner], reason, weak, ranking, correct, shortlist)


def _counts(analysis: Analysis, n_clusters: int | None) -> list[int]:
    """The numbers of clusters to try."""
    n_samples = analysis.matrix.n_samples
    if n_samples < _LEAST_SAMPLES:
        raise InputError(
            f"A suggestion needs at least {_LEAST_SAMPLES} samples, and the table has "
            f"{counted(n_samples, 'sample')}. Check that it is samples × genes."
        )
    if n_clusters is None and (biology := analysis.design.biology) is not None:
        return [min(int(biology.groups.max()) + 1, n_samples - 1, MOST_CLUSTERS)]
    if n_clusters is None:
        return [count for count in _FEW_COUNTS if 2 * count <= n_samples]
    if whole("n_clusters", n_clusters, 2) >= n_samples:
        raise InputError(
            f"{n_clusters} clusters of {n_samples} samples tell nothing about a correction. Ask "
            f"for at most {n_samples - 1}."
        )
    return [int(n_clusters)]


def _at_best_count(scorer: Scorer, recipe: Recipe) -> tuple[Recipe, dict[str, float]]:
    """The recipe with the number of clusters that suits it, and the parts of its score there."""
    counts = [count for count in _COUNTS if 2 * count <= scorer.analysis.matrix.n_samples]
    found = scorer.at_counts(recipe, counts)
    enough = _AS_GOOD * max(at.score for at in found)
    i = max(i for i, at in enumerate(found) if at.score >= enough)
    return recipe.replace(n_clusters=counts[i]), found[i].parts


def _ranking(contest: Contest, ranked: dict[Entry, Recipe]) -> pd.DataFrame:
    rows = [
        {"method": entry.recipe.method, "k": entry.recipe.k, "nu": entry.recipe.nu}
        | {"description": entry.recipe.describe(), "score": contest.score(entry), **entry.parts}
        | {"recipe": recipe}
        for entry, recipe in ranked.items()
    ]
    return pd.DataFrame(rows).astype({"k": "Int64", "nu": float})


def _corrected(analysis: Analysis, recipe: Recipe) -> Any:
    fit = analysis.fit(recipe)
    warn_of(fit.notes, depth=3)
    return analysis.matrix.labelled(analysis.observed(recipe, fit)[0])
