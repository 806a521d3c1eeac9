"""The library beside the baseline: slider moves, cold fits and iterations."""

import statistics
import warnings
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks import baseline
from benchmarks.studies import simulation
from benchmarks.table import by_turns, duration, header, median_time, row, timed
from ruvcore import IterativeRUV, RandomAlphaRUV, Recipe, Study, cluster, load_demo
from ruvcore.analysis.pipeline import Analysis
from ruvcore.clustering.metrics import partition_error
from ruvcore.methods.registry import METHODS
from ruvcore.study import analysis_of

_KEPT = 1260
_STEPS = {"k": (1, 2, 3, 4, 5), "nu": (1e-4, 1e-3, 1e-2, 1e-1, 1.0)}


def _tunable() -> dict[str, list[Recipe]]:
    """Five slider positions of each method that has a k or a ν."""
    return {
        method.title: [
            Recipe.from_dict({"method": name, method.knob: step, "n_genes": _KEPT})
            for step in _STEPS[method.knob]
        ]
        for name, method in METHODS.items()
        if method.knob
    }


def _keeping() -> dict[str, list[Recipe]]:
    """The same of the regressions that can keep known biology."""
    return {
        f"{title}, keeping": [recipe.replace(use_keep=True) for recipe in recipes]
        for title, recipes in _tunable().items()
        if recipes[0].method in ("naive", "known")
    }


def moves() -> None:
    """Time a move of k or ν, and check that k-means does as well as the baseline's."""
    header("A move of k or ν", "Size", "Method", "ruvcore", "Baseline", "Speed-up", "SS ratio")
    for given in (load_demo("gender"), Study.from_simulation(simulation(456, 11_861, n_classes=4))):
        study = given.replace(keep=given.setup.label)
        plain = baseline.Baseline(study)
        for title, recipes in (_tunable() | _keeping()).items():
            _our_move(study, recipes[-1].replace(seed=1))
            ours = [timed(partial(_our_move, study, recipe)) for recipe in recipes]
            theirs = [timed(partial(_their_move, study, plain, recipe)) for recipe in recipes]
            a, b = (statistics.median(seconds for seconds, _ in side) for side in (ours, theirs))
            worst = max(x / y for (_, x), (_, y) in zip(ours, theirs, strict=True))
            size = "{:,} × {:,}".format(*study.data.shape)
            row(size, title, duration(a), duration(b), f"{b / a:.0f}×", f"{worst:.4f}")


def _our_move(study: Study, recipe: Recipe) -> float:
    view = analysis_of(study).view(recipe)
    view.error(np.asarray(analysis_of(study).label_codes))
    return float(view.optima.within[0])


def _their_move(study: Study, plain: baseline.Baseline, recipe: Recipe) -> float:
    kept = baseline.kept(plain.correct(recipe), recipe.n_genes)
    baseline.components(kept)
    found = baseline.kmeans(kept, analysis_of(study).resolved(recipe).n_clusters or 2)
    partition_error(np.asarray(analysis_of(study).label_codes), found.labels_)
    return float(found.inertia_)


def cold() -> None:
    """Time a fit and its clustering, with nothing kept from the call before."""
    warnings.filterwarnings("ignore", "Some pseudo-replicates average only")
    title = "Cold fit_transform and cluster, 84 × 12,600"
    header(title, "Method", "Most variable genes", "ruvcore", "Baseline", "Speed-up")
    study = load_demo("gender").replace(keep=load_demo("gender").setup.label)
    plain = baseline.Baseline(study)

    def ours(recipe: Recipe) -> None:
        keep = study.keep if recipe.sees_keep else None
        roles = {"replicates": study.replicates, "batch": study.batch, "keep": keep}
        corrected, _ = Analysis.of(study.data, controls=study.controls, **roles).observed(recipe)
        cluster(corrected, n_clusters=2, n_genes=recipe.n_genes)

    def theirs(recipe: Recipe) -> None:
        baseline.kmeans(baseline.kept(plain.correct(recipe), recipe.n_genes), 2)

    cases = [(name, recipes[2]) for name, recipes in _tunable().items()]
    for name, recipe in [*cases, (cases[0][0], cases[0][1].replace(n_genes=None))]:
        a, b = by_turns(partial(ours, recipe), partial(theirs, recipe), rounds=5, repeats=3)
        kept = f"{recipe.n_genes:,}" if recipe.n_genes else "all"
        row(name, kept, duration(a), duration(b), f"{b / a:.1f}×")


def iterations() -> None:
    """Time the sparse iterations beside SPAMS, and then the moves of their slider."""
    study, nu, p, n_iter = load_demo("gender"), 0.01, 20, 30
    title = "30 sparse iterations, 84 × 12,600, p = 20"
    header(title, "λ", "ruvcore", "SPAMS", "Speed-up", "Objective ratio")
    estimator = IterativeRUV(RandomAlphaRUV(study.controls, nu), p=p, n_iter=n_iter)
    with_search, fitted = timed(partial(estimator.fit, study.data))
    for l1 in (fitted.l1_, 4 * fitted.l1_):
        a = median_time(partial(estimator.set_params(l1=l1).fit, study.data), 3)
        if find_spec("spams") is None:
            row(f"{l1:.2g}", duration(a), "spams-bin is not installed", "", "")
            continue
        b, objective = timed(partial(baseline.spams_iterations, study, nu, p, l1, n_iter))
        ratio = estimator.history_["objective"].iloc[-1] / objective
        row(f"{l1:.2g}", duration(a), duration(b), f"{b / a:.1f}×", f"{ratio:.4f}")
    row("auto, with its search", duration(with_search), "", "", "")

    header("The iterations slider, 84 × 12,600", "Move", "Iterations computed", "Time")
    recipe, last = Recipe(method="random", nu=nu, p=p, n_genes=_KEPT), 0
    texts: list[str] = []
    for count in (30, 12, 35):
        texts.clear()
        move = partial(
            analysis_of(study).view, recipe.replace(n_iter=count), lambda _, t: texts.append(t)
        )
        seconds, _ = timed(move)
        row(f"{last} → {count}", sum(t.startswith("Iteration") for t in texts), duration(seconds))
        last = count
