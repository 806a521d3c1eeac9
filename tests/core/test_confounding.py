import numpy as np
import pandas as pd
import pytest
from scipy.stats.contingency import association

from ruvcore import InputError, Recipe, Study, load_study, simulate
from ruvcore.analysis.clusters import sample_map
from ruvcore.core import confounding
from ruvcore.core.matrix import Matrix
from ruvcore.core.replicates import Replicates, groups_of
from ruvcore.study import analysis_of


def test_batches_are_linked_through_one_another():
    batches = np.array([0, 0, 1, 1, 2, 2, 3, 3, -1])
    replicates = Replicates(9, ((2, 4), (5, 6), (0, 1)))
    assert confounding.linked_batches(replicates, batches) == [[1, 2, 3], [0]]
    assert confounding.linked_batches(Replicates(9, ()), batches) == [[0], [1], [2], [3]]
    assert confounding.linked_batches(replicates, np.full(9, -1)) == []


def test_a_sample_of_unknown_batch_passes_a_link_on_but_is_no_batch():
    batches = np.array([0, -1, 1, -1])
    assert confounding.linked_batches(Replicates(4, ((0, 1), (1, 2))), batches) == [[0, 1]]
    assert confounding.linked_batches(Replicates(4, ((0, 1), (2, 3))), batches) == [[0], [1]]


def test_links_are_named_for_each_column_and_for_a_missed_combination():
    batch = pd.DataFrame({"lab": list("AABB"), "day": list("1212"), "site": list("xxxx")})
    assert confounding.batch_links(Replicates(4, ((0, 2),)), batch) == {
        "lab": [["A", "B"]],
        "day": [["1"], ["2"]],
    }
    crossed = confounding.batch_links(Replicates(4, ((0, 3),)), batch[["lab", "day"]])
    assert crossed["lab / day"] == [["A / 1", "B / 2"], ["A / 2"], ["B / 1"]]


def test_confounding_runs_from_balanced_to_identical():
    label = np.repeat([0, 1], 20)
    assert confounding.confounding(label, np.tile([0, 1], 20)) == 0
    assert confounding.confounding(label, 1 - label) == pytest.approx(1)
    assert confounding.confounding(label, np.repeat(np.arange(8), 5)) == pytest.approx(1)
    assert confounding.confounding(label, np.arange(40)) == 1
    assert confounding.confounding(label, np.zeros(40, dtype=int)) is None
    assert confounding.confounding(label, np.where(label == 0, -1, np.tile([0, 1], 20))) is None


def test_confounding_is_cramers_v_in_a_large_study_and_allows_for_chance_in_a_small_one():
    rng = np.random.default_rng(0)
    label = rng.integers(3, size=20_000)
    batch = np.where(rng.random(len(label)) < 0.6, label, rng.integers(4, size=len(label)))
    expected = association(pd.crosstab(label, batch).to_numpy())
    assert confounding.confounding(label, batch) == pytest.approx(expected, abs=1e-3)

    label, batch = np.repeat([0, 1], 30), np.repeat(np.arange(20), 3)
    shuffled = [confounding.confounding(rng.permutation(label), batch) for _ in range(50)]
    assert np.mean(np.array(shuffled) >= confounding.CONFOUNDED) < 0.1


@pytest.mark.parametrize(("name", "warned"), [("tcga_gbm", False), ("tcga_gbm_confounded", True)])
def test_the_real_confounded_study_is_the_one_that_is_warned_of(shared, name, warned):
    study = load_study(shared / "studies" / name)
    overlap = confounding.confounding(
        analysis_of(study).label_codes, analysis_of(study).design.batch_levels[0]
    )
    assert (overlap >= confounding.CONFOUNDED) == warned


def test_replicates_that_are_the_label_are_told_from_true_ones():
    label = np.array([0, 0, 0, 0, 1, 1, 1, 1, -1])

    def are_label(*groups):
        return confounding.replicates_are_label(Replicates(9, groups), label)

    assert are_label(*groups_of(label))
    assert are_label((0, 1), (1, 2), (2, 3), (4, 5, 6))
    assert not are_label()
    assert not are_label((0, 1), (4, 5))
    assert not are_label((0, 1), (2, 3), (4, 5), (6, 7))
    assert not are_label((0, 1, 4, 5), (2, 3, 6, 7))
    assert confounding.mixed_groups(Replicates(9, ((0, 1, 8), (3, 4))), label) == [(3, 4)]


@pytest.mark.parametrize("n_controls", [3, 50])
def test_the_largest_k_is_the_one_that_the_method_reaches(n_controls):
    study = Study.from_simulation(simulate(n_genes=200, n_controls=n_controls))
    study = study.replace(pairs=confounding.with_group([], study.data.index[:3]))
    reached = analysis_of(study).largest_k(Recipe(method="replicate"))
    assert confounding.largest_k(analysis_of(study).design.replicates, n_controls) == reached


def test_a_group_becomes_pairs_and_none_twice():
    assert confounding.with_group([("b", "a")], "abc") == [("b", "a"), ("a", "c"), ("b", "c")]
    for group in (["a", "a"], [str(i) for i in range(21)]):
        with pytest.raises(InputError, match="from 2 to 20 different samples"):
            confounding.with_group([], group)


def test_the_cross_table_counts_every_sample():
    label = pd.Series(["B", "B", "T", None], name="same")
    table = confounding.cross_table(label, pd.DataFrame({"same": ["1", "2", None, "2"]}))
    assert table.to_dict("index") == {
        "(none)": {"(none)": 0, "B": 0, "T": 1},
        "1": {"(none)": 0, "B": 1, "T": 0},
        "2": {"(none)": 1, "B": 1, "T": 0},
    }
    with pytest.raises(InputError, match="too large"):
        confounding.cross_table(pd.Series(range(200)), pd.DataFrame({"id": range(200)}))


def test_the_map_is_the_pca():
    Y = simulate(n_genes=200).data.to_numpy()
    scores, explained, n_genes = sample_map(Matrix.of(Y))
    u, s, _ = np.linalg.svd(Y - Y.mean(axis=0), full_matrices=False)
    np.testing.assert_allclose(np.abs(scores), np.abs(u * s)[:, :2], atol=1e-8)
    np.testing.assert_allclose(explained, (s**2 / np.sum(s**2))[:2])
    assert n_genes == 200
    with pytest.raises(InputError, match="constant"):
        sample_map(Matrix.of(np.ones((4, 3))))
