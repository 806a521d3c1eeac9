"""Batches, covariates, gaps and moderation, against the textbook's formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import polygamma
from sklearn.base import clone

from ruvcore import (
    GeneTest,
    InputError,
    RuvWarning,
    SupervisedRandomAlpha,
    SupervisedRUV2,
    simulate,
)
from ruvcore.core import Matrix
from ruvcore.supervised.estimators import SupervisedRUV4
from ruvcore.supervised.model import Model
from ruvcore.supervised.moderation import moderate
from ruvcore.supervised.table import GeneProblem

X = np.resize([False, True], 24)
RUN = np.repeat([1, 2, 3], 8)
AGE = np.random.default_rng(0).uniform(20, 80, 24)
CONTROLS = range(40)


def textbook(y, *others, covariance=None):
    """β and t of X, on the observed values."""
    seen = ~np.isnan(y)
    A = np.column_stack([X, np.ones(24), *others])[seen]
    root = np.eye(seen.sum()) if covariance is None else np.linalg.cholesky(covariance)
    A, y = np.linalg.solve(root, A), np.linalg.solve(root, y[seen])
    inverse = np.linalg.pinv(A, 1e-10)
    noise = np.sum((y - A @ inverse @ y) ** 2) / (len(y) - np.linalg.matrix_rank(A))
    return inverse[0] @ y, inverse[0] @ y / np.sqrt(noise * inverse[0] @ inverse[0])


@pytest.mark.parametrize("estimator", [SupervisedRUV2, SupervisedRUV4])
def test_batches_covariates_and_gaps_are_least_squares(reference, estimator):
    Y = reference.Y.to_numpy(copy=True)
    Y[:, 30:] = np.where(np.random.default_rng(0).random((24, 120)) < 0.05, np.nan, Y[:, 30:])
    Y[RUN == 2, 50] = np.nan
    Y[X, 149] = np.nan
    given = Y.copy()
    model = estimator(CONTROLS, 2).fit(Y, X, batch=RUN, covariates=AGE)
    expected = [textbook(y, RUN == 2, RUN == 3, AGE, model.W_) for y in Y.T[:-1]]
    np.testing.assert_allclose(model.table_[["beta", "t"]][:-1], expected, atol=1e-8)
    assert model.table_.loc[149, ["beta", "p"]].isna().all()
    assert model.df_ == 17
    np.testing.assert_array_equal(Y, given)


def test_generalised_least_squares_takes_batches_but_no_gaps(reference):
    model = SupervisedRandomAlpha(CONTROLS, 0.01).fit(reference.Y, X, batch=RUN, covariates=AGE)
    W = model.W_
    covariance = W @ W.T + 0.01 * (W[:, 0] @ W[:, 0]) * np.eye(24)
    expected = textbook(
        reference.Y["g099"].to_numpy(), RUN == 2, RUN == 3, AGE, covariance=covariance
    )
    assert model.table_.loc["g099", ["beta", "t"]].tolist() == pytest.approx(expected)
    with pytest.raises(InputError, match="cannot take missing values"):
        model.fit(reference.Y.mask(reference.Y.quantile(0.99) < reference.Y), X)


def test_no_factor_is_spent_on_the_batches(reference):
    model = SupervisedRUV2(CONTROLS, 2, moderated=True)
    shifted = reference.Y + np.outer(RUN == 2, np.random.default_rng(0).normal(0, 9, 150))
    expected = clone(model).fit(reference.Y, X, batch=RUN).table_
    pd.testing.assert_frame_equal(model.fit(shifted, X, batch=RUN).table_, expected)


def test_what_makes_a_covariate_groups(reference):
    def df(**terms):
        return SupervisedRUV2([], 0).fit(reference.Y, X, **terms).df_

    groups = pd.Series(RUN, dtype="category")
    for same in (RUN.astype(str), groups, groups.values, groups.to_frame(), [groups, RUN]):
        assert df(covariates=same) == 20
    assert (df(covariates=RUN), df(covariates=AGE * 1e12), df(covariates=[0.1] * 24)) == (
        21,
        21,
        22,
    )
    assert df(batch=[RUN, RUN > 1]) == df(batch=RUN, covariates=RUN) == 20


def test_only_the_levels_that_are_compared_must_share_a_batch(reference):
    x = np.where(RUN == 3, "c", np.where(X, "b", "a"))
    model = SupervisedRUV2([], 0).fit(reference.Y, x, contrast=("b", "a"), batch=RUN)
    within = SupervisedRUV2([], 0).fit(reference.Y[:16], X[:16], batch=RUN[:16])
    np.testing.assert_allclose(model.table_["beta"], within.table_["beta"])
    with pytest.raises(InputError, match="coincides with 'run':"):
        model.fit(reference.Y, x, contrast=("c", "a"), batch={"run": RUN}, covariates={"age": AGE})


def test_samples_that_lack_a_covariate_are_left_out(reference):
    model, age = SupervisedRUV4(CONTROLS, 2), np.where(np.arange(24) == 0, np.nan, AGE)
    expected = clone(model).fit(reference.Y[1:], X[1:], covariates=AGE[1:]).table_
    with pytest.warns(RuvWarning, match="Left out 1 sample with no 'age': 's01'"):
        model.fit(reference.Y, X, covariates={"age": age})
    pd.testing.assert_frame_equal(model.table_, expected)


@pytest.mark.parametrize(
    ("settings", "terms", "message"),
    [
        ({"trend": True}, {}, "Pass moderated=True"),
        ({"moderated": "no"}, {}, "true or false"),
        ({}, {"covariates": AGE.astype(str)}, "24 levels for 24 samples.*numbers"),
        ({}, {"covariates": [np.inf, *AGE[1:]]}, "infinite for 's01'"),
        ({}, {"covariates": np.where(X, np.nan, AGE)}, "Too few samples have every"),
        ({}, {"batch": "run"}, "rather than its name"),
        ({}, {"covariates": {"a": AGE, "b": AGE + X}}, "coincides with 'a', 'b'"),
        ({"k": 20}, {"batch": RUN}, "Lower k to 19"),
    ],
)
@pytest.mark.parametrize("estimator", [SupervisedRUV2, SupervisedRUV4])
def test_bad_input(reference, estimator, settings, terms, message):
    with pytest.raises(InputError, match=message):
        estimator(CONTROLS, **settings).fit(reference.Y, X, **terms)


@pytest.mark.parametrize("trend", [False, True])
def test_constant_genes_leave_the_moderated_tests_alone(reference, trend):
    model = SupervisedRUV2(CONTROLS, 2, moderated=True, trend=trend)
    zeros = pd.DataFrame(0.0, reference.Y.index, [f"zero{i}" for i in range(300)])
    table = model.fit(reference.Y.join(zeros), X).table_
    assert table["p"][150:].isna().all()
    np.testing.assert_allclose(table["p"][:150], model.fit(reference.Y, X).table_["p"])


def test_moderation_on_one_degree_of_freedom_is_warned_of(reference):
    with pytest.warns(RuvWarning, match="Only one degree of freedom"):
        SupervisedRUV2([], 0, moderated=True).fit(reference.Y[:3], X[:3])


def test_variances_that_are_alike_are_pooled():
    pooled = moderate(np.array([0.9, 1.0, 1.4]), 4)
    assert (pooled.df_prior, *pooled.df) == (np.inf, 12, 12, 12)
    np.testing.assert_allclose(pooled.variance, 1.1)
    assert moderate(np.array([2.0]), 4, np.zeros(1)).variance.tolist() == [2.0]


@pytest.mark.parametrize(
    ("n", "batches", "k"), [(4, 1, 0), (6, 1, 1), (7, 2, 0), (12, 1, 2), (12, 2, 1), (60, 5, 10)]
)
def test_the_largest_k_that_is_advised(n, batches, k):
    rows = np.arange(n)
    assert Model.of(rows < n / 2, None, pd.RangeIndex(n), batch=rows % batches).advised_k == k


def test_one_gene_and_the_count_at_each_k_agree_with_the_table():
    study = simulate(n_samples=24, n_genes=200, n_controls=40, replicate_coverage=0)
    matrix, x = Matrix.of(study.data), study.samples["class"]
    model = Model.of(x, None, matrix.samples, batch=RUN)
    controls = np.flatnonzero(matrix.genes.isin(study.controls))
    problem, test = GeneProblem(matrix, controls, model), GeneTest(column="x", k=2)
    fit = problem.fit(test)
    means = problem.gene(7, fit.W).groupby(x).mean()
    assert means["adjusted"].diff().iloc[1] == pytest.approx(fit.table["beta"].iloc[7])
    tables = problem.tables_by_k(test, [0, 2, 20], lambda *_: None)
    assert list(tables) == [0, 2]
    pd.testing.assert_frame_equal(tables[2], fit.table)


def default_k(controls_effect, batch_effect, batch=None):
    """The default k for 24 samples, with a hidden batch that holds the groups at 5:1."""
    random = np.random.default_rng(0)
    hidden = X ^ (np.arange(24) < 4)
    Y = random.normal(size=(24, 1000)) + batch_effect * np.outer(hidden, random.normal(size=1000))
    Y[:, :100] += np.outer(X, controls_effect * random.normal(size=100))
    matrix = Matrix(Y)
    problem = GeneProblem(matrix, np.arange(100), Model.of(X, None, matrix.samples, batch=batch))
    return problem.default_k(GeneTest(column="x"), 10)


@pytest.mark.parametrize("batch", [None, RUN])
def test_the_default_k_spares_controls_that_respond_and_says_so(batch):
    k, (warning,) = default_k(4 * (np.arange(100) < 10), 0, batch)
    assert k == 0
    assert "controls respond" in warning


def test_the_default_k_removes_an_unrecorded_batch_and_not_noise():
    assert default_k(0, 1) == (1, [])
    assert default_k(0, 0) == (0, [])


@pytest.mark.parametrize("df_prior", [0.4, 4, 200])
def test_the_prior_degrees_of_freedom_solve_their_equation(df_prior):
    variance = np.exp(
        np.resize([-1, 1], 1000) * (0.999 * polygamma(1, [2, df_prior / 2]).sum()) ** 0.5
    )
    assert moderate(variance, 4).df_prior == pytest.approx(df_prior, rel=1e-8)
