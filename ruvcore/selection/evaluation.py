"""Measuring one recipe on a study, for sweeps and comparisons."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from ruvcore.analysis.clusters import kept_points
from ruvcore.analysis.recipe import Recipe
from ruvcore.clustering.points import MANY_SAMPLES, Points
from ruvcore.core import Floats, Ints, Progress
from ruvcore.errors import InputError
from ruvcore.methods.registry import NEEDS
from ruvcore.selection.suggestion.scoring import Scorer
from ruvcore.study import Study, analysis_of

#: How much is measured. Each adds to the one before: the clusters and their error, the label-free
#: score, and the rest of the comparison table.
Depth: TypeAlias = Literal["view", "score", "table"]

ERRORS = ("error", "error_low", "error_high")
HELD_OUT = "The label is kept, so the error is of samples whose label was hidden from the fit."
_MOST_READINGS = 1000
_ANCHORS, _BLOCK = 500, 250


@dataclass(frozen=True, eq=False)
class Embedding:
    """The samples on the first two components, their shares of variance, and the clusters."""

    scores: Floats
    explained: Floats
    clusters: Ints


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What was measured. A recipe that cannot run has only a note, which says why."""

    values: dict[str, float] = field(default_factory=dict)
    note: str = ""
    picture: Embedding | None = None

    def __getitem__(self, name: str) -> float:
        return self.values.get(name, np.nan)


class Evaluator:
    """Measures recipes on one study, and keeps the latest readings."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._readings: dict[Hashable, Evaluation] = {}

    def key(self, recipe: Recipe, depth: Depth) -> Hashable:
        """Equal for recipes that give the same reading."""
        return depth, *analysis_of(self.study).resolved(recipe).used().items()

    def known(self, recipe: Recipe, depth: Depth) -> Evaluation | None:
        """The reading, if it costs nothing."""
        if lacking := analysis_of(self.study).lacks(recipe):
            return Evaluation(note=f"Needs {' and '.join(NEEDS[need] for need in lacking)}.")
        return self._readings.get(self.key(recipe, depth))

    def read(self, recipe: Recipe, depth: Depth, progress: Progress | None = None) -> Evaluation:
        if (reading := self.known(recipe, depth)) is None:
            measure = {"view": self._view, "score": self._score, "table": self._table}[depth]
            try:
                reading = measure(analysis_of(self.study).resolved(recipe), progress)
            except InputError as error:
                reading = Evaluation(note=str(error))
            if len(self._readings) >= _MOST_READINGS:
                self._readings = dict(list(self._readings.items())[_MOST_READINGS // 2 :])
            self._readings[self.key(recipe, depth)] = reading
        return reading

    def read_all(
        self, recipes: Sequence[Recipe], depth: Depth, progress: Progress | None = None
    ) -> list[Evaluation]:
        return [
            self.read(recipe, depth, step_of(progress, done, len(recipes), recipe))
            for done, recipe in enumerate(recipes)
        ]

    @cached_property
    def _scorer(self) -> Scorer:
        return Scorer(analysis_of(self.study))

    def _view(self, recipe: Recipe, progress: Progress | None) -> Evaluation:
        analysis = analysis_of(self.study)
        view = analysis.view(recipe, progress)
        values, notes = {"variance_removed": view.removed}, view.notes
        if view.replicate_agreement is not None:
            values["replicate_agreement"] = view.replicate_agreement
        if (error := analysis.error(recipe, progress)) is not None:
            notes += (HELD_OUT,) * error.held_out
            values.update(zip(ERRORS, (error.value, error.low, error.high), strict=True))
        plane = Embedding(view.scores[:, :2].astype(np.float32), view.explained[:2], view.clusters)
        return Evaluation(values, " ".join(notes), plane)

    def _score(self, recipe: Recipe, progress: Progress | None) -> Evaluation:
        reading = self.read(recipe, "view", progress)
        if reading.picture is None:
            return reading
        return replace(reading, values=self._scorer.score(recipe, progress) | reading.values)

    def _table(self, recipe: Recipe, progress: Progress | None) -> Evaluation:
        # scikit-learn is slow to import, and most commands do not need it.
        from sklearn.metrics import adjusted_rand_score

        reading, analysis = self.read(recipe, "score", progress), analysis_of(self.study)
        if reading.picture is None:
            return reading
        fit = analysis.fit(recipe, progress)
        points = kept_points(fit, recipe.n_genes)
        values = {
            "removed_norm": fit.removed_norm(),
            "batch_silhouette": silhouette(points, analysis.design.batch_levels[0]),
        }
        if (label := analysis_of(self.study).label_codes) is not None:
            clusters = reading.picture.clusters
            if analysis_of(self.study).sees_label(recipe):
                # The silhouette has no held-out form, and would only show what the fit was told.
                clusters = analysis_of(self.study).held_out_clusters(recipe, progress)
            else:
                values["label_silhouette"] = silhouette(points, label)
            if (known := (label >= 0) & (clusters >= 0)).any():
                values["ari"] = adjusted_rand_score(label[known], clusters[known])
        return replace(reading, values=reading.values | values)


def step_of(progress: Progress | None, done: int, total: int, recipe: Recipe) -> Progress | None:
    """Report that one of several recipes has begun, and return the callback for its own work."""
    if progress is None:
        return None
    name = recipe.describe()
    progress(done / total, name)
    return lambda share, text: progress((done + share) / total, f"{name}. {text}")


def tabulated(
    recipes: Sequence[Recipe],
    readings: Sequence[Evaluation],
    settings: Iterable[str],
    measures: Iterable[str],
) -> pd.DataFrame:
    """A row for each recipe. A setting that a method does not use is missing."""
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
    table = table.assign(**{name: [reading[name] for reading in readings] for name in measures})
    table["note"] = [reading.note for reading in readings]
    table["recipe"] = np.array(recipes, dtype=object)
    return table


def silhouette(points: Points, groups: Ints) -> float:
    """Rousseeuw's mean silhouette of the samples whose group is known (not −1).

    It is NaN unless there are two groups and one has two samples. In a large study it is the mean
    over a few hundred evenly spread samples, each still measured against all the others.
    """
    known = np.flatnonzero(groups >= 0)
    _, codes, sizes = np.unique(groups[known], return_inverse=True, return_counts=True)
    if not 2 <= len(sizes) < len(known):
        return np.nan
    members = sparse.csr_array((np.ones(len(known)), (codes, known)), (len(sizes), len(points)))
    anchors = np.arange(len(known))
    if len(known) > MANY_SAMPLES:
        anchors = np.lexsort((points.norms[known], codes))[:: len(known) // _ANCHORS]
    total = 0.0
    for start in range(0, len(anchors), _BLOCK):
        block = anchors[start : start + _BLOCK]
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
    return float(total / len(anchors))
