"""Rank the methods by how near each gets to the true Xβ of a simulated study."""

from dataclasses import dataclass

import numpy as np

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.clustering.points import Points
from ruvcore.core import Floats
from ruvcore.errors import InputError
from ruvcore.methods.registry import METHODS, Method
from ruvcore.methods.rules import PAPER_NU
from ruvcore.simulation.model import Simulation
from ruvcore.study import Study, analysis_of

_KS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20)
_NUS = (1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_ITERATIONS = 10


@dataclass(frozen=True)
class Entry:
    """A method's distance from the truth, at its best setting and at its default one."""

    best: Recipe
    distance: float
    at_default: float


@dataclass(frozen=True)
class Ranking:
    """The methods' results on one simulated study."""

    #: Nearest first.
    entries: list[Entry]
    #: The distance that is left when the true Wα is subtracted. It is due to noise. None
    #: for counts, whose scaling adds unwanted variation of its own.
    ideal: float | None
    #: The titles of the methods that cannot run on this design.
    absent: list[str]


def rank_methods(simulation: Simulation) -> Ranking:
    """Try every method over its k or ν, and keep the setting that the truth says is best.

    Random α is tried again with iterations, which fit as many clusters as there are classes.
    """
    study = Study.from_simulation(simulation)
    analysis, genes = analysis_of(study), study.data.columns
    truth = simulation.signal[genes].to_numpy()
    if not truth.any():
        raise InputError("This design has no biology to find. Raise its strength, or the classes.")
    rank = simulation.samples[simulation.label].nunique() - 1

    def best_of(default: Recipe, *others: Recipe) -> Entry:
        tried = dict.fromkeys([default, *others])
        scores = {one: distance(analysis.fit(one).columns(), truth, rank) for one in tried}
        best = min(scores, key=scores.__getitem__)
        return Entry(best, scores[best], scores[default])

    entries, absent = [], []
    # A method that has to be told the classes would be scored on its own answer.
    for method in (method for method in METHODS.values() if "keep" not in method.needs):
        try:
            entries.append(best_of(*_settings_to_try(analysis, method)))
        except InputError:
            absent.append(method.title)
    if ridge := next((entry.best for entry in entries if entry.best.method == "random"), None):
        iterated = ridge.replace(n_iter=_ITERATIONS, signal="kmeans", p=rank + 1, update_every=0)
        entries.append(best_of(iterated.replace(nu=PAPER_NU), iterated))
    cleaned = analysis.matrix.columns() - simulation.unwanted[genes].to_numpy()
    ideal = distance(cleaned, truth, rank) if simulation.scale == "log" else None
    return Ranking(sorted(entries, key=lambda entry: entry.distance), ideal, absent)


def _settings_to_try(analysis: Analysis, method: Method) -> list[Recipe]:
    """Return the method's default recipe, followed by a range of its k or ν."""
    default = analysis.explicit(Recipe(method=method.name))
    if method.knob == "k":
        largest = analysis.largest_k(default)
        return [default, *(default.replace(k=k) for k in _KS if k <= largest)]
    if method.knob == "nu":
        return [default, *(default.replace(nu=nu) for nu in _NUS)]
    return [default]


def distance(corrected: Floats, truth: Floats, rank: int) -> float:
    """Return ‖estimate − Xβ‖ / ‖Xβ‖, estimating Xβ by ``rank`` principal components.

    0 is exact, and 1 is no nearer than removing everything. The corrected values themselves would
    be a poor estimate: most of their distance is noise, so removing too much would score well.
    """
    directions = np.linalg.qr(Points.of(corrected).components(rank)[0])[0]
    estimate = directions @ (directions.T @ corrected)
    return float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))
