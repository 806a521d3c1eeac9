"""``suggest``, its result, and the sentences that explain the result to the user."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from ruvcore.analysis.defaults import BY_BATCH, Default, default_correction
from ruvcore.analysis.loadings import loadings
from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.ranges import MOST_CLUSTERS
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Columns, Controls, Progress, Table, whole
from ruvcore.diagnostics.drivers import cluster_driver, component_drivers
from ruvcore.diagnostics.verdict import Verdict, verdict_of, verdict_without_label
from ruvcore.errors import InputError, counted, listing, warn_of
from ruvcore.methods.registry import METHODS
from ruvcore.preprocessing.gene_ids import display_names
from ruvcore.selection.suggestion.ranking import (
    JUST_BATCHES,
    Candidate,
    Ranking,
    nuisance,
    rank_candidates,
    similarity,
)
from ruvcore.selection.suggestion.score_parts import PARTS, contrasts, multipliers, overall
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.study import Study, analysis_of

_LEAST_SAMPLES, _TOP_GENES = 4, 5
# Without a number of clusters or known biology, every candidate is tried at a few numbers. That is
# enough, because unions of true groups score nearly as well as the groups. The shortlist is then
# tried at more, and gets the largest number whose score is about as good as its best.
_FEW_COUNTS, _COUNTS, _AS_GOOD = (2, 4), (2, 3, 4, 5, 6, 8, 12), 0.85
# A normal gradient that is cut in two is recognised this well, although it has no groups.
_GRADIENT = 2 / math.pi
_HALF = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Choice:
    """A correction on the shortlist of a ``Suggestion``.

    Attributes
    ----------
    recipe : Recipe
        Its settings, with the number of clusters.
    reason : str
        Why it won, or what it does if it did not.
    description : str
        What drives its PCA and its clusters, and which genes differ most between them. It also says
        if the method cannot keep the biology that was to be kept.
    corrected : DataFrame or ndarray
        The corrected table.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> made = simulate(n_samples=16, n_genes=200, n_controls=40)
    >>> suggest(made.data, made.controls, n_clusters=2).shortlist[0].corrected.shape
    (16, 200)
    """

    recipe: Recipe
    reason: str
    description: str
    _analysis: Analysis

    def __repr__(self) -> str:
        return f"<Choice: {self.recipe.describe()}>"

    @cached_property
    def corrected(self) -> Any:
        """The corrected table, as a DataFrame unless Y is an array. It is computed on first use."""
        fit = self._analysis.fit(self.recipe)
        warn_of(fit.notes, depth=2)
        return self._analysis.matrix.labelled(self._analysis.observed(self.recipe, fit)[0])


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """The corrections that ``suggest`` offers, and the evidence for them.

    Attributes
    ----------
    recipe : Recipe
        The winner's settings, with the number of clusters that was given or that suits it best.
    reason : str
        Why it won, in a few sentences. They include the caution.
    weak : bool
        Whether the evidence is weak, or the verdict warns of the result.
    ranking : DataFrame
        A row for each candidate, in order of preference. The columns are ``method``, ``k``,
        ``nu``, ``description``, the label-free ``score`` and its parts as in ``sweep``, ``recipe``,
        ``agreement`` with the kept biology, and a ``note`` on why a candidate could not win.
    shortlist : list of Choice
        Up to three corrections that give different clusters, the winner first. Each has
        ``recipe``, ``reason``, ``description`` and ``corrected``.
    caution : str
        Why the evidence is weak. It is empty if ``weak`` is False.
    corrected : DataFrame or ndarray
        The table corrected by ``recipe``.

    Examples
    --------
    >>> from ruvcore import simulate
    >>> made = simulate(n_samples=24, n_genes=200, n_hidden=0)
    >>> found = suggest(made.data, batch=made.samples["batch"], n_clusters=2)
    >>> found.shortlist[0]
    <Choice: Batch centring>
    """

    recipe: Recipe
    reason: str
    weak: bool
    ranking: pd.DataFrame
    shortlist: Sequence[Choice] = ()
    caution: str = ""

    def __repr__(self) -> str:
        evidence = "; weak evidence" if self.weak else ""
        others = counted(len(self.shortlist) - 1, "alternative")
        return f"<Suggestion: {self.recipe.describe()}{evidence}; {others}>"

    @property
    def corrected(self) -> Any:
        """The corrected table, as a DataFrame unless Y is an array. It is computed on first use."""
        return self.shortlist[0].corrected


def suggest(
    Y: Table | Study,
    controls: Controls = None,
    *,
    replicates: Columns = None,
    batch: Columns = None,
    keep: Columns = None,
    n_clusters: int | None = None,
    n_genes: int | None = None,
    progress: Progress | None = None,
) -> Suggestion:
    """Choose a correction, and offer up to two others that give different clusters.

    The winner is the default for the design, such as centring the batches, unless another
    candidate's clusters are better by more than chance. No score can know which groups you care
    about, so read the descriptions on the shortlist before you take the winner.

    Parameters
    ----------
    Y
        A ``Study``, whose controls and roles are then used, including its covariates. Or a table
        of samples × genes on a log scale, with at least one of the next four arguments.
    controls
        Gene names, positions, a boolean mask, or ``"all"``.
    replicates
        One entry a sample, missing or unique where there is no replicate; several such groupings;
        or a list of pairs of sample ids or positions.
    batch
        The batch of each sample, or several such columns.
    keep
        Columns of known biology, which may be missing for some samples. Every method that can
        keep it does so, and all are judged on samples whose biology their fit was not told.
    n_clusters
        How many groups of samples are expected. None is the number in ``keep``. Without that,
        numbers from 2 to 12 are tried, which is less reliable.
    n_genes
        Cluster on this many of the most variable corrected genes; None uses all.
    progress
        A function that is called with the share of the work that is done and a line of text.

    Returns
    -------
    Suggestion
        The winner, the shortlist and the evidence. A study's label plays no part in the choice.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28. Most of the
    candidates come from this paper. The rule that chooses between them is ruvcore's own.

    Examples
    --------
    >>> from ruvcore import cluster, clustering_error, simulate
    >>> study = Study.from_simulation(simulate(n_samples=40, n_genes=300, n_controls=50))
    >>> found = suggest(study, n_clusters=2)
    >>> clustering_error(study.label, cluster(found.corrected, 2))
    0.0
    """
    roles = {"controls": controls, "replicates": replicates, "batch": batch, "keep": keep}
    if not isinstance(Y, Study):
        analysis = _with_sheet(Analysis.of(Y, **roles))
        return suggest_for(analysis, n_clusters=n_clusters, n_genes=n_genes, progress=progress)
    if repeated := [name for name, value in roles.items() if value is not None]:
        raise InputError(
            f"A study has its own {listing(repeated)}. Leave the argument out, or change the "
            f"study with study.replace({repeated[0]}=...)."
        )
    return suggest_for_study(Y, Recipe(n_clusters=n_clusters, n_genes=n_genes), progress)


def suggest_for_study(study: Study, recipe: Recipe, progress: Progress | None = None) -> Suggestion:
    """Suggest corrections for a study. The dashboard, the command and ``correct`` all call this.

    ``recipe`` holds the current settings. They give the numbers of genes and of clusters, and they
    are tried as one more candidate, without any iterations.
    """
    return suggest_for(
        analysis_of(study),
        n_clusters=recipe.n_clusters,
        n_genes=recipe.n_genes,
        progress=progress,
        verdict=partial(verdict_of, study),
        current=recipe,
    )


def suggest_for(
    analysis: Analysis,
    *,
    n_clusters: int | None = None,
    n_genes: int | None = None,
    progress: Progress | None = None,
    verdict: Callable[[Recipe], Verdict] | None = None,
    current: Recipe | None = None,
) -> Suggestion:
    """Suggest corrections for an analysis.

    The choice is made without the label. The label is used only afterwards, in the descriptions
    and by ``verdict``, whose warnings the reason quotes.
    """
    unlabelled = analysis.without_label()
    scorer = Scorer(unlabelled)
    counts = _cluster_counts(scorer.analysis, n_clusters)
    default = default_correction(unlabelled)
    if default.recipe.method == "none" and not default.recipe.use_keep:
        raise InputError(default.obstacle)
    current = (current or Recipe()).replace(n_genes=n_genes)
    ranking = rank_candidates(
        unlabelled, scorer, default.recipe, current, counts, progress or (lambda share, text: None)
    )

    winner, *others = shortlist = ranking.shortlist()
    parts = {candidate: candidate.parts for candidate in shortlist}
    if n_clusters is None and not ranking.n_known:
        for candidate in shortlist:
            candidate.recipe, parts[candidate] = _at_best_count(scorer, candidate.recipe)
    findings = (verdict or partial(verdict_without_label, analysis))(winner.recipe)
    doubt = nuisance(scorer.analysis, winner) or _doubt(ranking, winner, parts[winner])
    caution = _caution(ranking, winner, doubt, findings, default)
    sentences = [*_case_for(ranking, winner, default), caution]
    if ranking.n_known and findings.biology.state == "cannot tell" and not caution:
        sentences.append(findings.biology.text)
    reasons = [" ".join(filter(None, sentences)), *(_alternative(other) for other in others)]
    choices = [
        Choice(candidate.recipe, reason, _describe(analysis, candidate.recipe), analysis)
        for candidate, reason in zip(shortlist, reasons, strict=True)
    ]
    table = _ranking_table([winner, *(c for c in ranking.by_merit() if c is not winner)])
    return Suggestion(winner.recipe, reasons[0], bool(caution), table, choices, caution)


def report_sentences(suggestion: Suggestion, recipe: Recipe) -> list[str]:
    """Return what a report on ``recipe`` says of a suggestion: one paragraph for each choice.

    The list is empty if the recipe is not on the shortlist.
    """
    if choice_of(suggestion, recipe) is None:
        return []
    winner, *others = suggestion.shortlist
    return [
        f"Suggested: {winner.reason} {winner.description}",
        *(f"Also possible: {c.recipe.describe()}. {c.reason} {c.description}" for c in others),
    ]


def methods_sentence(suggestion: Suggestion, recipe: Recipe) -> str:
    """Return how ``recipe`` was chosen and whether labels helped, for a methods paragraph.

    It is empty if the recipe is not on the shortlist.
    """
    if (chosen := choice_of(suggestion, recipe)) is None:
        return ""
    tried = f"ruvcore's Suggest, which compared {len(suggestion.ranking)} corrections"
    if chosen.recipe.use_keep:
        how = "by their clusters' agreement with the kept biology, so its labels guided the choice"
    else:
        how = f"by a score of their {chosen.recipe.n_clusters} clusters that uses no sample's label"
    if chosen is suggestion.shortlist[0]:
        return f"The settings were chosen by {tried} {how}."
    return (
        f"The settings come from the shortlist of {tried} {how}. The analyst picked them from that "
        "shortlist, and could see any sample labels in doing so."
    )


def choice_of(suggestion: Suggestion, recipe: Recipe) -> Choice | None:
    """Return the choice on the shortlist that is the same correction as ``recipe``, if any."""
    return next((c for c in suggestion.shortlist if c.recipe.describe() == recipe.describe()), None)


def _with_sheet(given: Analysis) -> Analysis:
    """Return the analysis with a sheet of its batch and kept columns, which recipes can name."""
    batch = given.design.batch.rename(columns=str)
    keep = given.design.keep.rename(columns=lambda n: f"{n} (kept)" if str(n) in batch else str(n))
    design = replace(given.design, batch=batch, keep=keep)
    # The values are copied, because the caller may change them before ``corrected`` is read.
    matrix = given.matrix.like(given.matrix.values.copy())
    return Analysis(matrix, given.controls, design, pd.concat([batch, keep], axis=1))


def _cluster_counts(analysis: Analysis, n_clusters: int | None) -> list[int]:
    """Return the numbers of clusters at which every candidate is tried."""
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
    """Return the recipe with the number of clusters that suits it, and its score's parts there."""
    counts = [count for count in _COUNTS if 2 * count <= scorer.analysis.matrix.n_samples]
    parts = [scored.parts for scored in scorer.at_counts(recipe, counts)]
    enough = _AS_GOOD * max(map(overall, parts))
    i = max(i for i in range(len(counts)) if overall(parts[i]) >= enough)
    return recipe.replace(n_clusters=counts[i]), parts[i]


def _ranking_table(ranked: Sequence[Candidate]) -> pd.DataFrame:
    rows = [
        {
            "method": candidate.recipe.method,
            "k": candidate.recipe.k,
            "nu": candidate.recipe.nu,
            "description": candidate.recipe.describe(),
            "score": candidate.score,
            **candidate.parts,
            "recipe": candidate.recipe,
            "agreement": candidate.agreement,
            "note": candidate.objection,
        }
        for candidate in ranked
    ]
    return pd.DataFrame(rows).astype({"k": "Int64", "nu": float})


def _case_for(ranking: Ranking, winner: Candidate, default: Default) -> list[str]:
    """Return the sentences that say why the winner won."""
    name = winner.recipe.describe()
    if winner.recipe.method == "none":
        name = "Leaving the data uncorrected"
    elif "," in name:
        name += ","
    usual = f"the default for this design ({ranking.default.recipe.describe()})"
    if winner is ranking.default:
        sentences = [f"{name} is the default for this design, because {default.reason}."]
    elif winner.penalty == 1:
        sentences = [f"{name} does as well as {usual}, and no recorded batch stands out."]
    else:
        sentences = [f"{name} does better than {usual}: {_advantage(winner, ranking.default)}."]
    if (leader := ranking.by_merit()[0]).objection:
        sentences.append(f"{leader.recipe.describe()} was passed over, because {leader.objection}.")
    else:
        sentences.append(
            f"Suggest tried {counted(len(ranking.tried), 'candidate')}, and none clearly beats it."
        )
    if ranking.n_known:
        sentences.append(
            f"The suggested clusters agree {winner.agreement:.0%} with the kept biology, on "
            f"{counted(ranking.n_known, 'sample')} whose biology was hidden from the fit."
        )
    else:
        sentences.append("No label was used, so check that these are the groups you care about.")
    return sentences


def _advantage(winner: Candidate, default: Candidate) -> str:
    """Return the main way in which the winner is better than the default."""
    if winner.agreement > max(default.agreement, winner.by_chance):
        return "its clusters match the kept biology better"
    ours, theirs = multipliers(winner.parts), multipliers(default.parts)
    return PARTS[max(ours, key=lambda name: ours[name] / theirs[name])].advantage


def _caution(
    ranking: Ranking,
    winner: Candidate,
    doubt: str,
    verdict: Verdict,
    default: Default,
) -> str:
    """Return why the evidence is weak, with the verdict's warnings, or "" if it is not weak."""
    warnings = [default.obstacle] if default.obstacle else []
    for answer in verdict.all_answers:
        if answer.level == "warning":
            warnings.append(answer.text or f"{answer.question} {answer.short}.")
    if not doubt and not warnings:
        return ""
    centres = winner.recipe.method in BY_BATCH or winner.recipe.center_by
    if centres and not ranking.n_known and ranking.tried[0].parts["beyond_batch"] <= JUST_BATCHES:
        warnings.append(
            "Before correction, the clusters are just the batches. If the batches hold different "
            "groups, name those groups as biology to keep."
        )
    because = f", because {doubt}" if doubt else ""
    return " ".join([f"Take care: the evidence is weak{because}.", *dict.fromkeys(warnings)])


def _doubt(ranking: Ranking, winner: Candidate, parts: Mapping[str, float]) -> str:
    """Return the first reason to doubt the winner's clusters, or "" if there is none.

    ``parts`` are those of its score at the number of clusters that is suggested.
    """
    if ranking.n_known:
        doubts = {
            "the kept biology does not form clusters of its own": winner.agreement < _HALF,
            "chance or the batches could give that agreement": (
                winner.penalty < 1 and winner.agreement <= winner.by_chance
            ),
        }
    else:
        doubts = {
            "the clusters are just the batches": parts["beyond_batch"] <= JUST_BATCHES,
            "the clusters are not clear-cut": parts["recognition"] < _GRADIENT,
            "replicates often fall in different clusters": parts["held_out_replicates"] < _HALF,
            "another candidate scores as well with quite different clusters": any(
                other.score > winner.score and similarity(winner, other) < _HALF
                for other in ranking.tried
            ),
        }
    return next((text for text, applies in doubts.items() if applies), "")


def _alternative(candidate: Candidate) -> str:
    """Return why a candidate other than the winner is on the shortlist, and what it does."""
    text = f"It gives different clusters. {METHODS[candidate.recipe.method].summary}"
    if math.isnan(candidate.agreement):
        return text
    return f"{text} Its clusters agree {candidate.agreement:.0%} with the kept biology."


def _describe(analysis: Analysis, recipe: Recipe) -> str:
    """Return what drives a correction's PCA and clusters, its top genes, and any ignored role."""
    view = analysis.view(recipe)
    strongest = component_drivers(analysis, view, n_genes=recipe.n_genes)[0]
    weights = loadings(analysis.fit(recipe), recipe.n_genes, contrasts(view.clusters))
    top = (weights**2).sum(axis=1).nlargest(_TOP_GENES).index
    genes = pd.DataFrame(index=analysis.matrix.genes) if analysis.genes is None else analysis.genes
    symbols = display_names(genes).dropna().to_dict()
    sentences = [
        f"The PCA is driven by {strongest.words}.",
        f"The clusters follow {cluster_driver(analysis, view.clusters).words}.",
        f"Top genes: {', '.join(str(symbols.get(gene, gene)) for gene in top)}.",
    ]
    if "keep" in analysis.unused_roles(recipe):
        sentences.append(f"This method cannot keep {listing(analysis.design.keep)}.")
    if recipe.method == "none" and analysis.design.covariates.shape[1]:
        sentences.append(f"The effect of {listing(analysis.design.covariates)} stays in.")
    return " ".join(sentences)
