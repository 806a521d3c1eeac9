"""The size of a correction."""

import pytest

from ruvcore import Recipe, load_demo
from ruvcore.analysis.size import correction_size
from ruvcore.study import analysis_of


@pytest.mark.parametrize(
    "recipe",
    [
        Recipe(method="known", use_keep=True),
        Recipe(method="combat", use_keep=True),
        Recipe(method="naive", k=2, center_by=["batch"], use_keep=True),
    ],
)
def test_it_is_the_variance_of_the_difference(recipe):
    study = load_demo("bladder")
    analysis = analysis_of(study)
    difference = study.data - analysis.observed(recipe)[0]
    share = difference.var().sum() / study.data.var().sum()
    assert correction_size(analysis, recipe) == pytest.approx(share)


def test_a_projection_is_as_large_as_the_variance_that_it_removes():
    analysis, recipe = analysis_of(load_demo("bladder")), Recipe(method="naive", k=2)
    assert correction_size(analysis, recipe) == pytest.approx(analysis.view(recipe).removed)
