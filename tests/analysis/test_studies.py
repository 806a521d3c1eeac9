"""Known errors on real studies: R's for the ALL demo, and those of ../shared/studies/README.md."""

import pytest

from ruvcore import Recipe, cluster, clustering_error, load_demo, load_study
from ruvcore.study import analysis_of

PAPER = Recipe(method="random", nu=1e-3)
#: Uncorrected, batch-centred, the paper's rule and the best setting; a pair is a range.
EXPECTED = {
    "nanostring_ibd": (0.97, 0.97, 1.00, 0.27, Recipe(method="replicate", k=30)),
    "tcga_gbm": (2.59, (1.5, 2.1), (2.4, 2.6), 1.46, Recipe(method="replicate", k=1)),
    "tcga_gbm_confounded": ((1.8, 1.9), 2.40, 2.84, 1.30, Recipe(method="random", nu=0.1)),
    "uv_metabolomics": (0.96, 0.00, 1.00, 0.00, Recipe(method="naive", k=1)),
    "gilad_encode": (5.50, (2.8, 3.4), 6.14, 1.83, Recipe(method="random", nu=0.1)),
    "seqc": (0.00, 0.00, 0.36, 0.00, Recipe()),
}


def error(study, recipe, n_genes=None):
    labels = cluster(study.correct(recipe), n_clusters=study.label.nunique(), n_genes=n_genes)
    return clustering_error(study.label, labels)


@pytest.mark.parametrize("name", EXPECTED)
def test_shared_studies(shared, name):
    study = load_study(shared / "studies" / name)
    *figures, best = EXPECTED[name]
    for recipe, figure in zip(
        [Recipe(), Recipe(method="batch"), PAPER, best], figures, strict=True
    ):
        found = error(study, recipe)
        if isinstance(figure, tuple):
            assert figure[0] <= round(found, 1) <= figure[1], recipe.describe()
        else:
            assert round(found, 2) == figure, recipe.describe()
        assert analysis_of(study).view(recipe).error(
            analysis_of(study).label_codes
        ).value == pytest.approx(found)


@pytest.mark.parametrize(("k", "expected"), [(0, 0.96), (1, 0.00), (10, 0.66)])
def test_all_lineage(k, expected):
    assert round(error(load_demo(), Recipe(method="naive", k=k)), 2) == expected


def test_all_sex_on_ten_genes():
    study = load_demo().replace(label="sex")
    assert (study.data.shape, len(study.controls)) == ((128, 12_625), 67)
    assert round(error(study, Recipe(), 10), 2) == 0.99
    assert round(error(study, Recipe(method="random", nu=0.01), 10), 2) == 0.20
