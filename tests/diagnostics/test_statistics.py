"""Comparing groups on all the genes together."""

import numpy as np
import pytest

from ruvcore.clustering.points import Points
from ruvcore.core import one_hot
from ruvcore.core.model import Comparison
from ruvcore.diagnostics.statistics import Pooled, sample_spreads


def compare(label, batch):
    return Comparison(np.where(label[:, None] < 0, np.nan, one_hot(label)), one_hot(batch))


def design(n_samples):
    return compare(np.arange(n_samples) % 2, np.arange(n_samples) * 2 // n_samples)


@pytest.mark.parametrize("n_samples", [8, 30])
def test_inner_products_give_what_the_genes_give(n_samples):
    rng = np.random.default_rng(0)
    Y = rng.normal(size=(n_samples, 40))
    label = np.r_[-1, np.arange(n_samples - 1) % 3]
    comparison = compare(label, np.arange(n_samples) * 2 // n_samples)
    genes, gram = Points(Y, is_gram=False), Points(Y @ Y.T, is_gram=True)
    by_genes, by_gram = Pooled(comparison, genes), Pooled(comparison, gram)
    assert by_genes.squares == pytest.approx(comparison.effect(Y).squares.sum())
    assert by_gram.squares == pytest.approx(by_genes.squares)
    for test in (Pooled.p, Pooled.components_p):
        assert test(by_gram) == pytest.approx(test(by_genes))
    np.testing.assert_allclose(sample_spreads(comparison, gram), sample_spreads(comparison, genes))


@pytest.mark.parametrize("n_samples", [8, 30])
def test_with_one_gene_it_is_the_f_test(n_samples):
    y, comparison = np.random.default_rng(1).normal(size=(n_samples, 1)), design(n_samples)
    pooled = Pooled(comparison, Points(y, is_gram=False))
    assert pooled.p() == pytest.approx(comparison.effect(y).p[0], abs=0.02)


@pytest.mark.parametrize("n_samples", [6, 12, 24])
def test_genes_that_vary_together_are_not_taken_for_an_effect(n_samples):
    rng, comparison, p = np.random.default_rng(0), design(n_samples), []
    for _ in range(200):
        Y = rng.normal(size=(n_samples, 200))
        Y += rng.normal(size=(n_samples, 2)) @ rng.normal(size=(2, 200))
        p.append(Pooled(comparison, Points.of(Y)).p())
    assert 0.02 <= np.mean(np.array(p) < 0.05) <= 0.09


def test_a_confounded_batch_is_not_taken_for_an_effect():
    batch = np.repeat([0, 1], 20)
    label = batch ^ (np.arange(40) % 20 >= 17)
    noise = np.random.default_rng(0).normal(size=(40, 300))

    def p(Y):
        return Pooled(compare(label, batch), Points.of(Y)).p()

    assert p(noise + 10 * batch[:, None]) == pytest.approx(p(noise))
    assert p(noise) > 0.05
    assert p(noise + label[:, None]) <= 0.001


def test_the_fitted_effect_is_the_groups_levels_within_batches():
    label, batch = np.array([0, 0, 0, 1, 0, 1, 1, 2]), np.repeat([0, 1], 4)
    levels = compare(label, batch).fitted((3.0 * label + 10 * batch)[:, None])[:, 0]
    np.testing.assert_allclose(levels - levels[0], 3 * label, atol=1e-9)
