"""The same settings give the same picture, and neighbouring settings a similar one."""

import itertools

import numpy as np
import pandas as pd

from ruvcore import Recipe, Study, load_demo
from ruvcore.analysis.ranges import NU_VALUES, gene_counts
from ruvcore.analysis.view import before_and_after
from ruvcore.study import analysis_of


def test_the_picture_does_not_depend_on_what_was_shown_before():
    recipe = Recipe(method="naive", k=4, n_genes=500, n_clusters=3, n_init=10)
    fresh, used = (analysis_of(load_demo().replace(title=title)) for title in "ab")
    for k in (9, 2, 7):
        before_and_after(used, recipe.replace(k=k, n_genes=50 * k))
    views = before_and_after(fresh, recipe), before_and_after(used, recipe)
    for one, other in zip(*views, strict=True):
        np.testing.assert_array_equal(one.scores, other.scores)
        np.testing.assert_array_equal(one.clusters, other.clusters)


def flips(views):
    """Count the steps at which PC1 or PC2 is nearly the mirror image of what it was."""
    axes = [view.scores[:, :2] / np.linalg.norm(view.scores[:, :2], axis=0) for view in views]
    return sum(np.sum(np.sum(a * b, axis=0) < -0.7) for a, b in itertools.pairwise(axes))


def test_drags_flip_the_axes_less_than_half_as_often_as_the_pca_does():
    shown = unoriented = 0
    for name in ("all_leukaemia", "bladder", "gender", "glioblastoma"):
        analysis, naive = analysis_of(load_demo(name)), Recipe(method="naive", k=1, n_init=1)
        for recipes in (
            [Recipe(method="random", nu=nu, n_init=1) for nu in NU_VALUES],
            [naive.replace(k=k) for k in range(8)],
            [naive.replace(n_genes=count) for count in gene_counts(analysis.matrix.n_genes)],
        ):
            shown += flips([before_and_after(analysis, recipe)[1] for recipe in recipes])
            unoriented += flips([analysis.view(recipe) for recipe in recipes])
    assert shown < unoriented / 2


def test_a_component_that_shares_nothing_with_the_uncorrected_ones_has_a_firm_sign():
    """Removing the first 8 components leaves one at right angles to all 6 uncorrected ones."""
    rng, recipe = np.random.default_rng(0), Recipe(method="naive", k=8, all_controls=True, n_init=1)
    values = pd.DataFrame(rng.normal(size=(20, 50))).rename(index=str, columns=str)
    rounded_differently = [values + rng.normal(0, 1e-12, values.shape) for _ in range(8)]
    first, *others = (
        before_and_after(analysis_of(Study(Y)), recipe)[1] for Y in rounded_differently
    )
    for other in others:
        np.testing.assert_allclose(other.scores, first.scores, atol=1e-8)
