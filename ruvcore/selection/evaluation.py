"""Measure recipes on a study, for sweeps and comparisons."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from ruvcore.analysis.held_out import BALANCED
from ruvcore.analysis.recipe import Recipe
from ruvcore.clustering.points import MANY_SAMPLES, Points
from ruvcore.core import Ints, Progress
from ruvcore.errors import InputError
from ruvcore.methods.registry import NEEDS
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.study import Study, analysis_of

#: How much is measured. Each adds to the one before: the clusters and their error, the label-free
#: score, and the rest of the comparison table.
Depth: TypeAlias = Literal["view", "score", "table"]

ERRORS = ("error", "error_low", "error_high")
HELD_OUT = "The method is told the label, so its error is cross-validated."
_MOST_EVALUATIONS = 1000
# A large study's silhouette is a mean over about this many samples, taken in blocks.
_SILHOUETTE_SAMPLES, _BLOCK = 500, 250


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What was measured of a recipe. One that cannot run has no values, and its note says why."""

    values: dict[str, float] = field(default_factory=dict)
    note: str = ""

    def __getitem__(self, name: str) -> float:
        return self.values.get(name, np.nan)


class Evaluator:
    """Measure recipes on one study, and keep the latest results."""

    def __init__(self, study: Study) -> None:
        self.study, self._analysis = study, analysis_of(study)
        self._scorer = Scorer(self._analysis)
        self._results: dict[Hashable, Evaluation] = {}

    def key(self, recipe: Recipe, depth: Depth) -> Hashable:
        """Return a key that is equal for recipes that give the same result."""
        return depth, *self._analysis.resolved(recipe).used().items()

    def known(self, recipe: Recipe, depth: Depth) -> Evaluation | None:
        """Return the result if it needs no computing, and otherwise None."""
        if lacking := self._analysis.lacks(recipe):
            return Evaluation(note=f"Needs {' and '.join(NEEDS[need] for need in lacking)}.")
        return self._results.get(self.key(recipe, depth))

    def read(self, recipe: Recipe, depth: Depth, progress: Progress | None = None) -> Evaluation:
        """Return the result for a recipe, and compute it if need be."""
        if (result := self.known(recipe, depth)) is None:
            try:
                result = self._measure(self._analysis.resolved(recipe), depth, progress)
            except InputError as error:
                result = Evaluation(note=str(error))
            if len(self._results) >= _MOST_EVALUATIONS:
                del self._results[next(iter(self._results))]
            self._results[self.key(recipe, depth)] = result
        return result

    def read_all(
        self, recipes: Sequence[Recipe], depth: Depth, progress: Progress | None = None
    ) -> list[Evaluation]:
        return [
            self.read(recipe, depth, step_of(progress, done, len(recipes), recipe))
            for done, recipe in enumerate(recipes)
        ]

    def _measure(self, recipe: Recipe, depth: Depth, progress: Progress | None) -> Evaluation:
        view = self._analysis.view(recipe, progress)
        values, notes = {"variance_removed": view.removed}, list(view.notes)
        if view.replicate_agreement is not None:
            values["replicate_agreement"] = view.replicate_agreement
        if (error := self._analysis.error(recipe, progress)) is not None:
            values.update(zip(ERRORS, (error.value, error.low, error.high), strict=True))
            if error.held_out:
                notes.append(HELD_OUT)
        if depth != "view":
            values |= self._scorer.score(recipe, progress)
        if depth == "table":
            values |= self._table_measures(recipe, view.clusters)
        return Evaluation(values, " ".join(notes))

    def _table_measures(self, recipe: Recipe, clusters: Ints) -> dict[str, float]:
        # scikit-learn is slow to import, and most commands do not need it.
        from sklearn.metrics import adjusted_rand_score

        analysis, points = self._analysis, self._analysis.points(recipe)
        values = {
            "removed_norm": analysis.fit(recipe).removed_norm(),
            "batch_silhouette": silhouette(points, analysis.design.batch_levels[0]),
        }
        if (label := analysis.label_codes) is not None:
            if analysis.sees_label(recipe):
                # The silhouette has no held-out form, and would only show what the fit was told.
                clusters = analysis.held_out_clusters(recipe)
                # Where the classes follow the batches, so do held-out clusters of pure noise. The
                # error is weighted to allow for that, but the Rand index cannot be.
                shares = analysis.design.separable_shares(analysis.sheet[[analysis.label]])
                if shares.min() < BALANCED:
                    return values
            else:
                values["label_silhouette"] = silhouette(points, label)
            if (known := (label >= 0) & (clusters >= 0)).any():
                values["ari"] = adjusted_rand_score(label[known], clusters[known])
        return values


def values_of(results: Sequence[Evaluation | None], measure: str) -> list[float | None]:
    """Return one measure of each result, with None where there is none."""
    values = (np.nan if result is None else result[measure] for result in results)
    return [float(value) if np.isfinite(value) else None for value in values]


def best(results: Sequence[Evaluation | None], measure: str) -> int | None:
    """Return the position of the lowest error or the highest score. Of equals, take the first."""
    values = np.array(values_of(results, measure), dtype=float)
    if np.isnan(values).all():
        return None
    return int(np.nanargmin(np.round(values if measure == "error" else -values, 12)))


def step_of(progress: Progress | None, done: int, total: int, recipe: Recipe) -> Progress | None:
    """Report that one of several recipes has begun, and return the callback for its own work."""
    if progress is None:
        return None
    name = recipe.describe()
    progress(done / total, name)
    return lambda share, text: progress((done + share) / total, f"{name}. {text}")


def tabulate(
    recipes: Sequence[Recipe],
    results: Sequence[Evaluation],
    settings: Iterable[str],
    measures: Iterable[str],
) -> pd.DataFrame:
    """Return a row for each recipe. A setting that a method does not use is missing."""
    used = [recipe.used() for recipe in recipes]
    columns = {
        name: [row.get(name, 0 if name == "n_iter" else None) for row in used] for name in settings
    }
    kinds = {
        "k": "Int64",
        "p": "Int64",
        "n_genes": "Int64",
        "nu": "float",
        "all_controls": "boolean",
    }
    table = pd.DataFrame(columns).astype({n: kind for n, kind in kinds.items() if n in columns})
    table = table.assign(**{name: [result[name] for result in results] for name in measures})
    table["note"] = [result.note for result in results]
    table["recipe"] = np.array(recipes, dtype=object)
    return table


def silhouette(points: Points, groups: Ints) -> float:
    """Return Rousseeuw's mean silhouette of the samples whose group is known (not −1).

    It is NaN unless there are two groups and one has two samples. In a large study it is the mean
    over a few hundred evenly spread samples, each still measured against all the others.
    """
    known = np.flatnonzero(groups >= 0)
    _, codes, sizes = np.unique(groups[known], return_inverse=True, return_counts=True)
    if not 2 <= len(sizes) < len(known):
        return np.nan
    members = sparse.csr_array((np.ones(len(known)), (codes, known)), (len(sizes), len(points)))
    measured = np.arange(len(known))
    if len(known) > MANY_SAMPLES:
        measured = np.lexsort((points.norms[known], codes))[:: len(known) // _SILHOUETTE_SAMPLES]
    total = 0.0
    for start in range(0, len(measured), _BLOCK):
        block = measured[start : start + _BLOCK]
        rows, own = np.arange(len(block)), codes[block]
        distances = np.sqrt(points.distances(known[block]))
        distances[rows, known[block]] = 0
        sums = (members @ distances.T).T
        within = sums[rows, own] / np.maximum(sizes[own] - 1, 1)
        sums[rows, own] = np.inf
        nearest = (sums / sizes).min(axis=1)
        larger = np.maximum(within, nearest)
        counted = (sizes[own] > 1) & (larger > 0)
        total += np.sum((nearest - within)[counted] / larger[counted])
    return float(total / len(measured))
