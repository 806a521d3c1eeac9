"""The experiment behind each lesson. Each runs on a study that was made to show one thing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import oriented
from ruvcore.core import Floats, Ints, Matrix, one_hot
from ruvcore.core.linalg import left_svd
from ruvcore.datasets.demos import load_demo
from ruvcore.errors import counted
from ruvcore.methods.factors import control_factors
from ruvcore.simulation.general import simulate
from ruvcore.simulation.model import Genome, Simulation, sample_sheet
from ruvcore.study import Setup, Study, analysis_of

#: The lesson on the ALL data goes up to this k, and that on replicates up to this many pairs.
MOST_FACTORS, MOST_LINKS = 15, 3
#: The number of samples in each batch of the lesson on keeping a label.
BATCH_SIZE = 20
#: The genes of the two-sample lesson: how many there are of each kind, and their β.
GENE_KINDS = {
    "Genes that biology raises": (60, 3.0),
    "Genes that biology lowers": (60, -3.0),
    "Control genes": (120, 0.0),
}
_MAIN_UNWANTED, _OTHER_UNWANTED = 1.8, 0.55
_GENES, _SHARE, _KMEANS_STARTS = 500, 0.2, 20


@dataclass(frozen=True, eq=False)
class Parts:
    """Centred samples × genes tables. The samples are in order of class, then of batch."""

    Y: Floats
    signal: Floats
    unwanted: Floats
    noise: Floats
    samples: pd.DataFrame
    #: The controls are the last genes.
    n_controls: int
    #: The share of the first principal component that "class" and "batch" each explain.
    first_component: dict[str, float]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of one correction: points to plot, and the scores that the lesson reports."""

    name: str
    #: Points × 2. They are samples on two principal components, or genes in two samples.
    points: Floats
    #: The class of each point.
    classes: "pd.Series[str]"
    #: The clustering error.
    error: float | None = None
    #: The clustering error on samples whose class was hidden from the correction.
    held_out: float | None = None
    #: The shares of the true Xβ and Wα that are left, where the truth is known.
    biology_kept: float | None = None
    unwanted_left: float | None = None


@dataclass(frozen=True, eq=False)
class Experiment:
    """Several corrections of one study, to be shown side by side."""

    outcomes: list[Outcome]
    batches: "pd.Series[str] | None" = None
    #: Pairs of replicates, to be joined by lines.
    links: Ints | None = None
    #: The clustering error at k = 0, 1, ..., and the k that is shown.
    curve: tuple[list[float | None], int] | None = None
    #: In the two-sample lesson, the unit vectors X and W.
    directions: tuple[Floats, Floats] | None = None


def parts(*, signal: float = 1.5, unwanted: float = 0.5, seed: int = 0) -> Parts:
    """Simulate a small study, and take it apart into Y = Xβ + Wα + ε."""
    simulation = simulate(
        n_samples=24,
        n_genes=60,
        n_controls=15,
        replicate_coverage=0.0,
        n_hidden=0,
        signal=signal,
        signal_share=0.6,
        unwanted=unwanted,
        individual=0.0,
        noise=0.3,
        random_state=seed,
    )
    samples = simulation.samples.sort_values(["class", "batch"])
    Y, Xb, Wa = (
        table.loc[samples.index].to_numpy()
        for table in (simulation.data, simulation.signal, simulation.unwanted)
    )
    Y = Y - Y.mean(axis=0)
    first = left_svd(Y)[0][:, 0]
    explained = {}
    for name in ("class", "batch"):
        groups = one_hot(pd.factorize(samples[name])[0])
        explained[name] = float(np.sum((first @ groups) ** 2 / groups.sum(axis=0)))
    return Parts(Y, Xb, Wa, Y - Xb - Wa, samples, len(simulation.controls), explained)


def two_samples(*, angle: float = 30, nu: float = 0.5, seed: int = 0) -> Experiment:
    """Compare projection with ridge, as the paper's first figure does. X is ``angle``° from W."""
    turn = np.radians(angle)
    X, W = np.array([1.0, 0.0]), np.array([np.cos(turn), np.sin(turn)])
    sizes, effects = zip(*GENE_KINDS.values(), strict=True)
    kinds, beta = pd.Series(np.repeat(list(GENE_KINDS), sizes)), np.repeat(effects, sizes)
    rng = np.random.default_rng(seed)
    alpha = np.hstack([_uncorrelated_rows(rng, size) for size in sizes])
    Y = np.outer(X, beta) + np.outer(W, _MAIN_UNWANTED * alpha[0])
    Y += np.outer([-W[1], W[0]], _OTHER_UNWANTED * alpha[1])
    factors = control_factors(Matrix(Y, center=False), np.flatnonzero(beta == 0))
    tables = {
        "Uncorrected": Y,
        "Projection": factors.first(1).regress(0).corrected(),
        "Ridge": factors.regress(nu).corrected(),
    }
    outcomes = [
        Outcome(
            name,
            values.T,
            kinds,
            biology_kept=float(X @ values @ beta / (beta @ beta)),
            unwanted_left=float(W @ values @ alpha[0] / (_MAIN_UNWANTED * alpha[0] @ alpha[0])),
        )
        for name, values in tables.items()
    ]
    return Experiment(outcomes, directions=(X, W))


def too_much(*, k: int = 1) -> Experiment:
    """Run naive RUV-2 on the real ALL arrays, and find the clustering error at every k."""
    study = load_demo("all_leukaemia")
    outcomes = [
        _outcome(f"Naive RUV-2, k = {i}", study, Recipe(method="naive", k=i))
        for i in range(MOST_FACTORS + 1)
    ]
    shown = replace(outcomes[k], classes=outcomes[k].classes + "-cell")
    return Experiment([shown], curve=([outcome.error for outcome in outcomes], k))


def confounded(*, confounding: float = 0.0, seed: int = 0) -> Experiment:
    """Compare batch centring with the replicate method, as class and batch come to coincide."""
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
    return _compare(simulation, recipes, joined=True)


def bad_controls(*, leak: float = 0.0, k: int = 3, seed: int = 0) -> Experiment:
    """Compare naive RUV-2 with the replicate method, as biology reaches the control genes."""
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
    return _compare(simulation, recipes)


def links(*, first: int = 1, second: int = 0, seed: int = 0) -> Experiment:
    """Correct three batches, where ``first`` pairs link 1 with 2 and ``second`` link 2 with 3.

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
    simulation = genome.simulation(
        samples,
        signal=genome.biological(samples["class"], 1.0, share=_SHARE),
        unwanted=genome.technical(batches, 1.0),
        noise=genome.individual(individuals, 0.3) + genome.noise(len(samples), 0.3),
        replicates=(("replicate",),),
    )
    recipe = Recipe(method="replicate", k=len(named))
    return _compare(simulation, {"Replicate method": recipe}, joined=True)


def iterating(*, n_iter: int = 1, nu: float = 0.05, seed: int = 0) -> Experiment:
    """Run random α on a partly confounded study, and then iterations that fit two clusters."""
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
    return _compare(simulation, {"Random α": once, name: iterated})


def unbalanced_study(majority: int, signal: float, seed: int) -> Study:
    """Simulate two batches, each of which has ``majority`` samples of a different class."""
    batches = np.repeat([0, 1], BATCH_SIZE)
    classes = batches ^ (np.tile(np.arange(BATCH_SIZE), 2) >= majority)
    samples = sample_sheet(
        {
            "class": [f"class {i + 1}" for i in classes],
            "batch": [f"batch {i + 1}" for i in batches],
        }
    )
    genome = Genome(np.random.default_rng(seed), n_genes=2000, n_controls=0, control_quality=1)
    simulation = genome.simulation(
        samples,
        signal=genome.biological(samples["class"], signal, share=0.2),
        unwanted=genome.technical(batches, 1.0),
        noise=genome.noise(len(samples), 0.5),
    )
    setup = Setup(label="class", batch=("batch",), keep=("class",))
    return Study(simulation.data, sheet=samples, setup=setup, simulated=True)


def invented(*, majority: int = 10, signal: float = 0.0, seed: int = 0) -> Experiment:
    """Remove the batch while keeping nothing, the classes, or shuffled classes."""
    study = unbalanced_study(majority, signal, seed)
    sheet, rng = study.samples, np.random.default_rng(seed)
    mixed = sheet.groupby("batch")["class"].transform(lambda part: rng.permutation(part.to_numpy()))
    shuffled = study.replace(sheet=sheet.assign(**{"class": mixed}))
    outcomes = []
    for name, one, use_keep in [
        ("Nothing kept", study, False),
        ("Classes kept", study, True),
        ("Shuffled classes kept", shuffled, True),
    ]:
        recipe = Recipe(method="known", use_keep=use_keep, n_init=_KMEANS_STARTS)
        hidden = analysis_of(one).error(recipe)
        outcomes.append(
            replace(_outcome(name, one, recipe), held_out=hidden.value if hidden else None)
        )
    return Experiment(outcomes, sheet["batch"])


def _compare(
    simulation: Simulation, recipes: dict[str, Recipe], joined: bool = False
) -> Experiment:
    """Score the uncorrected data and each recipe against the truth. ``joined`` links replicates."""
    study = Study.from_simulation(simulation)
    analysis = analysis_of(study)
    # Regressing the corrected values on the true Xβ and Wα gives the share of each that is left.
    truth = np.column_stack([np.ravel(simulation.signal), np.ravel(simulation.unwanted)])
    solver = np.linalg.solve(truth.T @ truth, truth.T)
    before = solver @ analysis.matrix.columns().ravel()
    outcomes = []
    for name, recipe in {"Uncorrected": Recipe(), **recipes}.items():
        kept, left = (solver @ analysis.fit(recipe).columns().ravel() / before).tolist()
        outcome = _outcome(name, study, recipe.replace(n_init=_KMEANS_STARTS))
        outcomes.append(replace(outcome, biology_kept=kept, unwanted_left=left))
    links = analysis.design.replicates.links if joined else None
    return Experiment(outcomes, study.samples["batch"], links)


def _outcome(name: str, study: Study, recipe: Recipe) -> Outcome:
    """Return the PCA and the clustering error of one correction."""
    analysis, classes = analysis_of(study), study.samples[str(study.setup.label)]
    codes, view = pd.factorize(classes, sort=True)[0], analysis.view(recipe)
    # The axes are pointed along the classes and batches, so that a slider does not flip them.
    along = codes + np.sqrt(analysis.design.batch_levels[0].clip(0)) / 2
    points = oriented(view.scores[:, :2], along[:, None])
    return Outcome(name, points, classes, view.error(codes).value)


def _uncorrelated_rows(rng: np.random.Generator, size: int) -> Floats:
    """Draw two rows with mean 0, variance 1 and no correlation, so that the geometry is exact."""
    draws = rng.normal(size=(size, 2))
    return np.asarray(np.linalg.qr(draws - draws.mean(axis=0))[0].T * size**0.5)
