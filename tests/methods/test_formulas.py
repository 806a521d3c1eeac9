"""The fast paths give what the plain formulas give, on ill-conditioned input too."""

import tracemalloc
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import helmert
from sklearn.cluster import KMeans

from ruvcore import Recipe, ReplicateRUV, Study, cluster, simulate
from ruvcore.analysis.clusters import viewed_points
from ruvcore.analysis.pipeline import Analysis
from ruvcore.study import analysis_of

CONTROLS = np.arange(20)
RECIPES = [
    Recipe(),
    Recipe(method="naive", k=3),
    Recipe(method="naive", k=3, all_controls=True),
    Recipe(method="random", nu=1e-6),
    Recipe(method="random", nu=0.1, k=2),
    Recipe(method="replicate", k=1),
    Recipe(method="replicate", k=5),
    Recipe(method="random_replicate", nu=1e-4),
    Recipe(method="combined", nu=1e-5),
    Recipe(method="batch"),
    Recipe(method="ratio"),
    Recipe(method="known", nu=0.3),
    Recipe(method="naive", k=2, center_by=("batch",)),
]


def data(kind):
    rng = np.random.default_rng(0)
    m, n = (180, 45) if kind == "tall" else (30, 2500)
    Y = rng.normal(size=(m, n)) + rng.normal(size=(m, 4)) @ rng.normal(size=(4, n)) * 2
    if kind == "offset":
        Y += 1e5
    if kind == "dominant":
        # Condition number 1e5 in all, while the controls keep three directions above their floor.
        Y += (rng.normal(size=(m, 3)) * [1e4, 1e3, 1e2]) @ rng.normal(size=(3, n))
    if kind == "graded":
        u, _, vt = np.linalg.svd(Y, full_matrices=False)
        Y = (u * np.logspace(3, -7, m)) @ vt
    if kind == "duplicated":
        Y[20:25], Y[:, 10:15], Y[:, 15], Y[:, 40] = Y[25:30], Y[:, :5], 3.7, 0.1
    return Y


def ridge(W, Y, nu):
    u, s, _ = np.linalg.svd(W, full_matrices=False)
    u, s = u[:, s > 1e-11 * s[0]], s[s > 1e-11 * s[0]]
    return (u * s**2 / (s**2 + nu * s[0] ** 2)) @ (u.T @ Y)


def plain(recipe, Y, batch):
    """The centred correction, with samples 2i and 2i + 1 as replicates for i < 6."""
    Y = Y - Y.mean(axis=0)
    indicators = np.eye(2)[batch]
    if recipe.center_by:
        Y = Y - ridge(indicators, Y, 0)
    Yd = Y[0:12:2] - Y[1:12:2]
    c = slice(None) if recipe.all_controls else CONTROLS
    u, s, _ = np.linalg.svd(Y[:, c], full_matrices=False)
    W2 = (u * s)[:, s**2 > 1e-6 * s[0] ** 2]
    a, _, bt = np.linalg.svd(Yd[:, c], full_matrices=False)
    Wr = Y[:, c] @ bt.T @ a.T
    if recipe.method == "replicate":
        alpha = np.linalg.svd(Yd, full_matrices=False)[2][: recipe.k]
        return Y - np.linalg.lstsq(alpha[:, c].T, Y[:, c].T)[0].T @ alpha
    if recipe.method == "ratio":
        ratios = Y - np.array([Y[0:12:2].mean(axis=0), Y[1:12:2].mean(axis=0)])[batch]
        return ratios - ratios.mean(axis=0)
    W = {
        "naive": W2[:, : recipe.k],
        "random": W2[:, : recipe.k],
        "random_replicate": Wr,
        "combined": np.hstack([W2, Wr]),
        "batch": indicators,
        "known": indicators - indicators.mean(axis=0),
    }.get(recipe.method)
    return Y if W is None else Y - ridge(W, Y, recipe.nu or 0)


@pytest.fixture(
    scope="module", params=["wide", "tall", "offset", "dominant", "graded", "duplicated"]
)
def case(request):
    Y = data(request.param)
    batch = np.arange(len(Y)) % 2
    pairs = [(i, i + 1) for i in range(0, 12, 2)]
    sheet = {"batch": batch}
    return Y, batch, Analysis.of(Y, controls=CONTROLS, replicates=pairs, batch=batch, sheet=sheet)


@pytest.mark.parametrize("recipe", RECIPES, ids=Recipe.describe)
def test_a_move_of_a_slider_matches_the_plain_formulas(case, recipe):
    Y, batch, analysis = case
    expected = plain(recipe, Y, batch)
    corrected = analysis.fit(recipe).corrected()
    scale = np.abs(expected).max()
    np.testing.assert_allclose(corrected - corrected.mean(axis=0), expected, atol=1e-8 * scale)

    for n_genes in (None, 25):
        view = analysis.view(recipe.replace(n_genes=n_genes, n_clusters=3, n_init=10))
        kept = expected[:, np.argsort(-expected.var(axis=0), kind="stable")[:n_genes]]
        u, s, _ = np.linalg.svd(kept, full_matrices=False)
        np.testing.assert_allclose(
            np.abs(view.scores[:, :2]), np.abs(u * s)[:, :2], atol=1e-8 * s[0]
        )
        np.testing.assert_allclose(view.explained, (s**2 / np.sum(s**2))[:6], atol=1e-8)
        assert view.optima.within[0] == pytest.approx(within(kept, view.clusters), rel=1e-8)
        removed = 1 - np.sum(expected**2) / np.sum((Y - Y.mean(axis=0)) ** 2)
        assert view.removed == pytest.approx(removed, abs=1e-8)


def within(Y, labels):
    return sum(np.sum((Y[labels == c] - Y[labels == c].mean(axis=0)) ** 2) for c in set(labels))


@pytest.mark.parametrize("contrasts", ["helmert", "pairwise", "mean"])
def test_contrasts_are_the_differences_that_they_name(contrasts):
    Y, rows = data("wide"), []
    groups = [(0, 1), (2, 3, 4), (4, 5, 6, 7, 8)]
    for group in groups:
        eye, size = np.eye(len(Y))[list(group)], len(group)
        rows += {
            "helmert": list(helmert(size) @ eye),
            "pairwise": [a - b for a, b in combinations(eye, 2)],
            "mean": [a - (eye.sum(axis=0) - a) / (size - 1) for a in eye],
        }[contrasts]
    alpha = np.linalg.svd(np.array(rows) @ Y, full_matrices=False)[2][:2]
    expected = Y - np.linalg.lstsq(alpha[:, CONTROLS].T, Y[:, CONTROLS].T)[0].T @ alpha
    estimator = ReplicateRUV(CONTROLS, k=2, contrasts=contrasts, center=False)
    np.testing.assert_allclose(estimator.fit_transform(Y, replicates=groups), expected, atol=1e-9)


@pytest.mark.parametrize(("shape", "k"), [((40, 300), 2), ((60, 200), 6), ((300, 5), 4)])
def test_kmeans_is_no_worse_than_scikit_learns(shape, k):
    Y = np.random.default_rng(k).normal(size=shape)
    theirs = KMeans(k, n_init=50, random_state=0).fit(Y).inertia_
    assert within(Y, cluster(Y, n_clusters=k)) <= theirs * (1 + 1e-12)


def test_kmeans_resolves_tiny_clusters_beside_a_huge_gap():
    rng = np.random.default_rng(0)
    truth = np.arange(30) % 3
    Y = np.array([[0, 0], [0, 1], [1e5, 0]])[truth] + rng.normal(size=(30, 2)) / 100
    assert within(Y, cluster(Y, n_clusters=3)) == pytest.approx(within(Y, truth))


def test_many_samples_never_make_a_samples_by_samples_matrix():
    rng = np.random.default_rng(0)
    batch = np.arange(6000) % 2
    Y = rng.normal(size=(6000, 40)) + batch[:, None]
    pairs = [(i, i + 1) for i in range(0, 3000, 2)]
    analysis = Analysis.of(
        Y, controls=CONTROLS, replicates=pairs, batch=batch, sheet={"batch": batch}
    )
    tracemalloc.start()
    iterated = Recipe(method="replicate", k=2, n_iter=3, p=2, update_every=2)
    views = [analysis.view(recipe) for recipe in [*RECIPES, Recipe(method="combat"), iterated]]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000**2 * 8 / 3
    assert all("k-means uses" in view.approximation for view in views)


def test_a_large_view_in_single_precision_is_that_of_the_gram_matrix(monkeypatch):
    made = simulate(n_samples=60, n_genes=600, replicate_coverage=0.5)
    recipe = Recipe(method="combat")
    exact = analysis_of(Study.from_simulation(made)).view(recipe)
    for module in ("clusters", "view"):
        monkeypatch.setattr(f"ruvcore.analysis.{module}.MANY_SAMPLES", 50)
    analysis = analysis_of(Study.from_simulation(made))
    assert viewed_points(analysis.fit(recipe), None).array.dtype == np.float32
    single = analysis.view(recipe)
    np.testing.assert_allclose(single.scores[:, :2], exact.scores[:, :2], atol=1e-2)
    for name in ("removed", "batch_mixing", "replicate_agreement"):
        assert getattr(single, name) == pytest.approx(getattr(exact, name), abs=1e-5)
