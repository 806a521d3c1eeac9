"""Iterations: their record, their λ, and moving along them without refitting."""

import numpy as np
import pytest

from ruvcore import IterativeRUV, RandomAlphaRUV, Recipe, Study, simulate
from ruvcore.core.linalg import leading_svd, left_svd
from ruvcore.methods import iterations, signals
from ruvcore.study import analysis_of

RECIPE = Recipe(method="random", nu=0.01, p=3, l1=1.0, update_every=4)


@pytest.fixture
def study():
    return Study.from_simulation(simulate(n_samples=30, n_genes=300, confounding=0.6))


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the iterations that have been computed, in order."""
    numbers, advance = [], iterations.Workspace.advance

    def counting(self, last, t):
        numbers.append(t)
        return advance(self, last, t)

    monkeypatch.setattr(iterations.Workspace, "advance", counting)
    return numbers


def fresh(study, n_iter):
    base = RandomAlphaRUV(study.controls, nu=0.01)
    return IterativeRUV(base, p=3, l1=1.0, update_every=4, n_iter=n_iter).fit_transform(study.data)


def test_fewer_iterations_refit_nothing_and_more_resume(study, computed):
    for n_iter, new in [(8, 8), (4, 0), (5, 0), (11, 3), (1, 0)]:
        computed.clear()
        corrected = study.correct(RECIPE.replace(n_iter=n_iter))
        assert len(computed) == new
        np.testing.assert_allclose(corrected, fresh(study, n_iter), rtol=0, atol=1e-10)


def test_states_beyond_their_memory_are_reached_again(study, monkeypatch):
    monkeypatch.setattr(iterations, "_KEPT_BYTES", 20_000)
    study.correct(RECIPE.replace(n_iter=20))
    cached = analysis_of(study).matrix.memo._values.values()
    (trajectory,) = (one for one in cached if isinstance(one, iterations.Trajectory))
    assert len(trajectory._steps) < 8
    np.testing.assert_allclose(study.correct(RECIPE.replace(n_iter=7)), fresh(study, 7), atol=1e-10)


def test_an_interrupted_fit_resumes(study, computed):
    def interrupt(share, text):
        if share >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analysis_of(study).fit(RECIPE.replace(n_iter=10), interrupt)
    resumed = study.correct(RECIPE.replace(n_iter=10))
    assert computed == list(range(1, 11))
    np.testing.assert_allclose(resumed, fresh(study, 10))


def test_history_and_progress(study):
    shares = []
    fitted = IterativeRUV(
        RandomAlphaRUV(study.controls),
        p=3,
        l1=1.0,
        n_iter=8,
        update_every=4,
        progress=lambda share, text: shares.append(share),
    ).fit(study.data)
    assert shares == [t / 8 for t in range(1, 9)]
    assert list(fitted.history_.index[fitted.history_["W_updated"]]) == [5]
    removed = np.linalg.norm(fitted.W_ @ fitted.alpha_)
    assert fitted.history_["removed_norm"].iloc[-1] == pytest.approx(removed)
    np.testing.assert_allclose(np.linalg.norm(fitted.X_, axis=0), 1)


@pytest.mark.parametrize("shape", [(200, 400), (400, 200)])
def test_the_leading_directions_are_those_of_the_whole_decomposition(shape):
    a = np.random.default_rng(0).normal(size=shape)
    (u, s), (all_u, all_s) = leading_svd(a, 5), left_svd(a)
    np.testing.assert_allclose(u * s, (all_u * all_s)[:, :5], atol=1e-8)


def test_the_quick_start_of_a_large_dictionary_ends_as_well(monkeypatch):
    R = simulate(n_samples=120, n_genes=600).data.to_numpy()
    R = R - R.mean(axis=0)

    def objective():
        X, beta = signals.learn_dictionary(R, 4, 1.0)
        return np.sum((R - X @ beta) ** 2) / 2 + np.abs(beta).sum()

    exact = objective()
    monkeypatch.setattr(signals, "_FEW_CELLS", 0)
    assert objective() == pytest.approx(exact, rel=1e-3)


def test_tol_stops_early(study):
    base = RandomAlphaRUV(study.controls, nu=0.1)
    fitted = IterativeRUV(base, "pca", p=1, n_iter=500, tol=1e-4).fit(study.data)
    falls = -fitted.history_["objective"].pct_change().dropna()
    assert fitted.n_iter_ < 500
    assert falls.iloc[-1] <= 1e-4 < falls.iloc[:-1].min()


@pytest.mark.parametrize("update_every", [None, 10])
def test_auto_lambda_keeps_w_alpha_near_the_base_without_emptying_beta(study, update_every):
    base = RandomAlphaRUV(study.controls, nu=0.01).fit(study.data)
    fitted = IterativeRUV(base, p=3, n_iter=15, update_every=update_every).fit(study.data)
    ratio = np.linalg.norm(fitted.W_ @ fitted.alpha_) / np.linalg.norm(base.W_ @ base.alpha_)
    assert ratio == pytest.approx(1, abs=0.05)
    assert fitted.beta_.any()
