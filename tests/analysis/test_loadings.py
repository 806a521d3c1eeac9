import numpy as np
import pytest
from sklearn.decomposition import PCA

from ruvcore import Recipe, Study, simulate
from ruvcore.analysis.loadings import loadings
from ruvcore.study import analysis_of


@pytest.mark.parametrize("n_genes", [None, 40])
def test_loadings_are_those_of_a_pca_and_point_as_the_scores_do(n_genes):
    study = Study.from_simulation(simulate(n_samples=20, n_genes=200, n_controls=30))
    analysis, recipe = analysis_of(study), Recipe(method="naive", k=2, n_genes=n_genes)
    scores = analysis.view(recipe).scores[:, :3] * [1, -1, 1]
    found = loadings(analysis.fit(recipe), n_genes, scores)

    corrected = study.correct(recipe)
    assert set(found.index) == set(corrected.var().nlargest(n_genes or 200).index)
    kept = corrected[found.index]
    expected = PCA(3, svd_solver="full").fit(kept).components_.T
    np.testing.assert_allclose(found.abs(), np.abs(expected), atol=1e-9)
    np.testing.assert_allclose((kept - kept.mean()) @ found, scores, atol=1e-8)
