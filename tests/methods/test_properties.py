"""What the paper proves or implies, on seeded random data."""

import numpy as np
import pytest

from ruvcore import (
    BatchCentering,
    ComBat,
    CombinedRUV,
    IterativeRUV,
    KnownW,
    NaiveRUV2,
    RandomAlphaReplicateRUV,
    RandomAlphaRUV,
    RatioCorrection,
    ReplicateRUV,
    cluster,
    clustering_error,
    simulate,
)

# Some tests give every estimator every keyword. test_warnings.py checks the warning for that.
pytestmark = pytest.mark.filterwarnings(r"ignore:\w+ does not use \w+=")

SEEDS = range(4)
ESTIMATORS = {
    "naive": lambda c: NaiveRUV2(c, k=3),
    "random": lambda c: RandomAlphaRUV(c, nu=0.02),
    "replicate": lambda c: ReplicateRUV(c, k=3),
    "random_replicate": lambda c: RandomAlphaReplicateRUV(c, nu=0.02),
    "combined": lambda c: CombinedRUV(c, nu=0.02),
    "batch": lambda c: BatchCentering(),
    "ratio": lambda c: RatioCorrection(),
    "known": lambda c: KnownW(nu=0.1),
    "combat": lambda c: ComBat(),
    **{
        signal: lambda c, signal=signal: IterativeRUV(
            RandomAlphaRUV(c, nu=0.02), signal, p=3, n_iter=4, update_every=2
        )
        for signal in ("sparse", "pca", "kmeans")
    },
}


def small(seed):
    return simulate(
        n_samples=24, n_genes=150, n_controls=40, replicate_coverage=0.5, random_state=seed
    )


def known(study):
    return {
        "batch": study.samples[study.batch[0]],
        "replicates": study.samples[study.replicates[0][0]],
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_proposition_1(seed):
    """The ridge's minimum over α is the norm of R under S = (WWᵀ + νI) / ν."""
    rng = np.random.default_rng(seed)
    R = rng.normal(size=(12, 40))
    fitted = RandomAlphaRUV(range(15), nu=10 ** rng.uniform(-3, 0), k=5, center=False).fit(R)
    W, alpha = fitted.W_, fitted.alpha_
    ridge = fitted.nu * np.linalg.eigvalsh(W.T @ W)[-1]
    S = (W @ W.T + ridge * np.eye(12)) / ridge
    minimum = np.sum((R - W @ alpha) ** 2) + ridge * np.sum(alpha**2)
    assert minimum == pytest.approx(np.trace(R.T @ np.linalg.solve(S, R)), rel=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_alpha_tends_to_naive_as_nu_vanishes(seed):
    study = small(seed)
    naive = NaiveRUV2(study.controls, k=4).fit_transform(study.data)
    gaps = [
        (RandomAlphaRUV(study.controls, nu, k=4).fit_transform(study.data) - naive).abs().max(None)
        for nu in (1e-2, 1e-5, 1e-8, 1e-12)
    ]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > 1e-2
    assert gaps[-1] < 1e-8


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", ESTIMATORS)
def test_order_of_samples_and_genes_does_not_matter(name, seed):
    study = small(seed)
    shuffled = study.data.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    straight = ESTIMATORS[name](study.controls).fit_transform(study.data, **known(study))
    other = ESTIMATORS[name](study.controls[::-1]).fit_transform(shuffled, **known(study))
    np.testing.assert_allclose(other.reindex_like(straight), straight, rtol=0, atol=1e-8)


@pytest.mark.parametrize("contrasts", ["helmert", "pairwise", "mean"])
def test_order_within_uneven_replicate_groups_does_not_matter(contrasts):
    rng = np.random.default_rng(0)
    Y, groups, order = rng.normal(size=(14, 60)), np.array([*"aaaaabbbccdefg"]), rng.permutation(14)
    estimator = ReplicateRUV(range(30), k=3, contrasts=contrasts)
    straight = estimator.fit_transform(Y, replicates=groups)
    other = estimator.fit_transform(Y[order], replicates=groups[order])
    np.testing.assert_allclose(other, straight[order], atol=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_clusters_do_not_depend_on_order(seed):
    rng = np.random.default_rng(seed)
    Y, order = rng.normal(size=(40, 80)), rng.permutation(40)
    other = cluster(Y[order][:, ::-1], n_clusters=4, n_genes=30, n_init=5)
    assert clustering_error(cluster(Y, n_clusters=4, n_genes=30, n_init=5)[order], other) == 0


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("signal", ["sparse", "pca", "kmeans"])
@pytest.mark.parametrize("base", ["naive", "random", "replicate", "combined"])
def test_objective_does_not_rise_with_w_fixed(base, signal, seed):
    study = small(seed)
    fitted = IterativeRUV(ESTIMATORS[base](study.controls), signal, p=3, n_iter=12)
    corrected = fitted.fit_transform(study.data, **known(study))
    objective = fitted.history_["objective"].to_numpy()
    assert (np.diff(objective) <= 1e-10 * objective[0]).all()

    # The history is the objective itself, and not some bound on it.
    residual = (corrected - fitted.mean_).to_numpy() - fitted.X_ @ fitted.beta_
    ridge = getattr(fitted.base, "nu", 0) * np.linalg.eigvalsh(fitted.W_.T @ fitted.W_)[-1]
    penalties = ridge * np.sum(fitted.alpha_**2) / 2 + fitted.l1_ * np.abs(fitted.beta_).sum()
    assert objective[-1] == pytest.approx(np.sum(residual**2) / 2 + penalties, rel=1e-9)
    assert not fitted.beta_[:, fitted.controls_].any()


@pytest.mark.parametrize(
    ("replicated", "projector"),
    [
        # The third factor is the same in every replicate, so W_r loses it.
        ([[1, 0, 3], [0, 1, 3], [1, 1, 3]], [[1, 0, 0], [0, 1, 0], [0, 0, 0]]),
        # The first two factors always go together, so W_r merges them.
        ([[1, 1, 0], [0, 0, 1], [1, 1, 1]], [[0.5, 0.5, 0], [0.5, 0.5, 0], [0, 0, 1]]),
    ],
)
def test_what_w_r_keeps_in_the_papers_two_examples(replicated, projector):
    rng = np.random.default_rng(0)
    W = np.vstack([replicated, rng.normal(size=(5, 3))])
    alpha = np.linalg.qr(rng.normal(size=(50, 3)))[0].T
    estimator = RandomAlphaReplicateRUV("all", center=False)
    W_r = estimator.fit(W @ alpha, replicates=[(0, 1), (0, 2), (2, 1)]).W_
    np.testing.assert_allclose(W_r @ W_r.T, W @ np.array(projector) @ W.T, atol=1e-10)
