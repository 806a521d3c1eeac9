"""Corrections side by side, on studies that each show one thing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import oriented
from ruvcore.core import Floats, Ints
from ruvcore.datasets.demos import load_demo
from ruvcore.errors import counted
from ruvcore.simulation.general import simulate
from ruvcore.simulation.model import Genome, Simulation, sample_sheet
from ruvcore.study import Study, analysis_of

#: The lesson on the ALL data goes up to this k, and that on links up to this many pairs.
MOST_FACTORS, MOST_LINKS = 15, 3
_GENES, _SHARE = 500, 0.2
STARTS = 20
_UNCORRECTED = {"Uncorrected": Recipe()}


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one correction made of a study."""

    name: str
    #: Samples × 2 principal components.
    scores: Floats
    error: float
    #: The shares of the true Xβ and Wα that are left, found by regression; None for real data.
    biology_kept: float | None = None
    unwanted_left: float | None = None
    #: The error on samples whose class the fit did not see, where a lesson turns on that.
    held_out: float | None = None
    #: The classes that it was told, if they are not the experiment's.
    classes: "pd.Series[str] | None" = None


@dataclass(frozen=True, eq=False)
class Experiment:
    outcomes: list[Outcome]
    classes: "pd.Series[str]"
    batches: "pd.Series[str] | None"
    #: Pairs of replicates, to be joined by lines.
    links: Ints | None = None
    #: The clustering error at k = 0, 1, ..., and the k that is shown.
    curve: tuple[list[float], int] | None = None


def too_much(*, k: int = 1) -> Experiment:
    """Naive RUV-2 on the real ALL arrays, with the error at every k."""
    study = load_demo("all_leukaemia")
    label, codes = study.label, analysis_of(study).label_codes
    assert label is not None
    assert codes is not None
    views = [analysis_of(study).view(Recipe(method="naive", k=i)) for i in range(MOST_FACTORS + 1)]
    errors = [view.error(codes).value for view in views]
    outcome = Outcome(f"Naive RUV-2, k = {k}", turned(views[k].scores, codes), errors[k])
    return Experiment([outcome], label + "-cell", None, curve=(errors, k))


def confounded(*, confounding: float = 0.0, seed: int = 0) -> Experiment:
    """Batch centring and the replicate method, as class and batch come to coincide."""
    simulation = simulate(
        n_samples=80,
        n_genes=_GENES,
        signal_share=_SHARE,
        confounding=confounding,
        replicate_coverage=0.05,
        n_hidden=0,
        random_state=seed,
    )
    recipes = {
        "Batch centring": Recipe(method="batch"),
        "Replicate method": Recipe(method="replicate", k=1),
    }
    return _run(simulation, _UNCORRECTED | recipes, joined=True)


def bad_controls(*, leak: float = 0.0, k: int = 3, seed: int = 0) -> Experiment:
    """Naive RUV-2 and the replicate method, as biology reaches the control genes."""
    simulation = simulate(
        n_genes=_GENES,
        n_controls=200,
        signal_share=_SHARE,
        control_quality=1 - leak,
        n_hidden=0,
        individual=0.1,
        random_state=seed,
    )
    recipes = {
        "Naive RUV-2": Recipe(method="naive", k=k),
        "Replicate method": Recipe(method="replicate", k=k),
    }
    return _run(simulation, _UNCORRECTED | recipes)


def links(*, first: int = 1, second: int = 0, seed: int = 0) -> Experiment:
    """Three batches, of which ``first`` pairs link 1 with 2, and ``second`` pairs 2 with 3.

    Batch 1 always has pairs of its own. The data stay the same: only the named pairs change.
    """
    individuals = np.arange(54)
    # Three kinds of pair: the batches of their two runs, and how many of them are named.
    starts, ends, counts = np.array([[0, 0, 1], [0, 1, 2], [MOST_LINKS, first, second]])
    repeated = 3 * np.arange(3 * MOST_LINKS).reshape(3, MOST_LINKS) + starts[:, None]
    named = np.concatenate([row[:count] for row, count in zip(repeated, counts, strict=True)])
    batches = np.concatenate([individuals % 3, np.repeat(ends, MOST_LINKS)])
    individuals = np.concatenate([individuals, repeated.ravel()])
    samples = sample_sheet(
        {
            "class": [f"class {i % 2 + 1}" for i in individuals],
            "batch": [f"batch {batch + 1}" for batch in batches],
            "replicate": [f"pair {i}" if i in named else "" for i in individuals],
        }
    )
    genome = Genome(np.random.default_rng(seed), n_genes=_GENES, n_controls=100, control_quality=1)
    data, signal, unwanted = genome.tables(
        samples,
        signal=genome.biological(samples["class"], 1.0, share=_SHARE),
        unwanted=genome.technical(batches, 1.0),
        noise=genome.individual(individuals, 0.3) + genome.noise(len(samples), 0.3),
    )
    simulation = Simulation(
        data,
        samples,
        genome.controls,
        label="class",
        batch=("batch",),
        replicates=(("replicate",),),
        signal=signal,
        unwanted=unwanted,
        title="Three batches (simulated)",
        description="",
        start={},
    )
    recipe = Recipe(method="replicate", k=len(named))
    return _run(simulation, _UNCORRECTED | {"Replicate method": recipe}, joined=True)


def iterating(*, n_iter: int = 1, nu: float = 0.05, seed: int = 0) -> Experiment:
    """Random α on a partly confounded study, before and after iterations that fit two clusters."""
    simulation = simulate(
        n_genes=_GENES,
        signal_share=_SHARE,
        confounding=0.6,
        replicate_coverage=0.0,
        n_hidden=0,
        random_state=seed,
    )
    once = Recipe(method="random", nu=nu)
    iterated = once.replace(n_iter=n_iter, signal="kmeans", p=2, update_every=0)
    name = f"After {counted(n_iter, 'iteration')}"
    return _run(simulation, _UNCORRECTED | {"Random α": once, name: iterated})


def _run(simulation: Simulation, recipes: dict[str, Recipe], joined: bool = False) -> Experiment:
    study = Study.from_simulation(simulation)
    classes, batches = study.samples["class"], study.samples["batch"]
    class_codes, batch_codes = (pd.factorize(column, sort=True)[0] for column in (classes, batches))
    truth = np.column_stack([np.ravel(simulation.signal), np.ravel(simulation.unwanted)])
    solver = np.linalg.solve(truth.T @ truth, truth.T)
    before = solver @ analysis_of(study).matrix.columns().ravel()
    outcomes = []
    for name, recipe in recipes.items():
        view = analysis_of(study).view(recipe.replace(n_init=STARTS))
        corrected = analysis_of(study).fit(recipe).columns().ravel()
        kept, left = (solver @ corrected / before).tolist()
        scores = turned(view.scores, class_codes + np.sqrt(batch_codes) / 2)
        outcomes.append(Outcome(name, scores, view.error(class_codes).value, kept, left))
    links = analysis_of(study).design.replicates.links if joined else None
    return Experiment(outcomes, classes, batches, links)


def turned(scores: Floats, along: Floats | Ints) -> Floats:
    """Two components that point along a known factor, so that a slider does not flip them."""
    return oriented(scores[:, :2], np.column_stack([along, along]).astype(float))
