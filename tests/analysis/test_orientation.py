"""The same settings give the same picture, and neighbouring settings a similar one."""

import itertools

import numpy as np

from ruvcore import Recipe, load_demo
from ruvcore.analysis.ranges import NU_VALUES, gene_counts
from ruvcore.analysis.view import before_and_after
from ruvcore.datasets.demos import FIRST_RECIPE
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


def test_no_drag_of_the_first_screen_mirrors_the_first_component():
    analysis, start = analysis_of(load_demo()), FIRST_RECIPE.replace(n_init=1)
    drags = [
        [start.replace(nu=nu) for nu in NU_VALUES if nu >= 0.01],
        [start.replace(k=k) for k in range(10)],
        [start.replace(n_genes=count) for count in gene_counts(12_625) if count >= 100],
    ]
    for recipes in drags:
        firsts = [before_and_after(analysis, recipe)[1].scores[:, 0] for recipe in recipes]
        assert min(np.corrcoef(a, b)[0, 1] for a, b in itertools.pairwise(firsts)) > -0.7
