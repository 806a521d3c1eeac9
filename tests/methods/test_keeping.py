"""Corrections that keep known biology: R's results (see reference/README.md), and their limits."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import (
    BatchCentering,
    ComBat,
    InputError,
    IterativeRUV,
    KnownW,
    NaiveRUV2,
    PseudoReplicateRUV,
    RandomAlphaRUV,
    Recipe,
    ReplicateRUV,
    RuvWarning,
    load_study,
)
from ruvcore.analysis.pipeline import Analysis
from ruvcore.core import Design, Matrix
from ruvcore.study import analysis_of


def centred(table):
    return table - table.mean()


def study_of(cells, seed=0, effect=1.0):
    """Y, the batch, the group and the true Xβ, from the number of samples in each cell."""
    rng = np.random.default_rng(seed)
    group, batch = np.array([cell for cell, size in cells.items() for _ in range(size)]).T
    signal = effect * rng.normal(size=(5, 200))[group]
    Y = signal + 3 * rng.normal(size=(5, 200))[batch] + 0.1 * rng.normal(size=signal.shape)
    return pd.DataFrame(Y), batch, pd.Series([f"g{i}" for i in group], name="condition"), signal


UNBALANCED = {(0, 0): 9, (0, 1): 3, (1, 0): 3, (1, 1): 9}


@pytest.mark.parametrize(
    ("name", "covariates", "keep"),
    [
        ("label", [], ["label"]),
        ("rin_label_age", ["rin"], ["label", "age"]),
        ("label_missing", [], ["label"]),
    ],
)
def test_known_w_is_remove_batch_effect(reference, name, covariates, keep):
    sheet, Y = reference.sheet, reference.gappy if "missing" in name else reference.Y
    found = KnownW().fit_transform(
        Y, batch=sheet["batch"], covariates=sheet[covariates], keep=sheet[keep]
    )
    expected = reference.expected(f"remove_batch_{name}").T
    np.testing.assert_allclose(centred(found), centred(expected), rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "keep", "options"),
    [
        ("label", ["label"], {}),
        ("label_age", ["label", "age"], {}),
        ("ref_b2", [], {"reference": "b2"}),
        ("label_ref_b2", ["label"], {"reference": "b2"}),
        ("label_mean_only", ["label"], {"mean_only": True}),
        ("label_missing", ["label"], {}),
    ],
)
def test_combat_matches_sva(reference, name, keep, options):
    sheet, Y = reference.sheet, reference.gappy.iloc[:, :146] if "missing" in name else reference.Y
    found = ComBat(**options).fit_transform(Y, batch=sheet["batch"], keep=sheet[keep])
    np.testing.assert_allclose(found, reference.expected(f"combat_{name}").T, rtol=0, atol=1e-4)


@pytest.mark.parametrize(("name", "k"), [("batch", 2), ("counts", 3)])
def test_pseudo_replicates_match_ruvprps(reference, name, k):
    known = {"batch": reference.sheet["batch"], "keep": reference.sheet["label"]}
    Y = reference.Y
    if name == "counts":
        Y, known["covariates"] = np.log2(reference.counts + 1), reference.counts.sum(axis=1)
    model = PseudoReplicateRUV(reference.controls, k)
    found, expected = model.fit_transform(Y, **known), reference.expected(f"prps_{name}_k{k}").T
    np.testing.assert_allclose(centred(found), centred(expected), rtol=0, atol=1e-8)
    sets = Design.of(Matrix.of(Y), **known).pseudo_replicates.sets
    averages = np.array([Y.iloc[list(cell)].mean() for one in sets for cell in one])
    theirs = reference.expected(f"prps_{name}_pseudo_samples").T.to_numpy()
    np.testing.assert_allclose(np.sort(averages, axis=0), np.sort(theirs, axis=0), atol=1e-8)


def test_true_replicates_stack_with_the_sets(reference):
    sheet, Y = reference.sheet, reference.Y
    cells = Y.groupby([sheet["label"], sheet["batch"]]).filter(lambda cell: len(cell) >= 3)
    pseudo = cells.groupby([sheet["label"], sheet["batch"]]).mean()
    stacked = pd.concat([Y, pseudo], ignore_index=True)
    groups = [*sheet["pair"], *pseudo.index.get_level_values(0)]
    expected = ReplicateRUV(reference.controls, 4).fit_transform(stacked, replicates=groups)
    found = PseudoReplicateRUV(reference.controls, 4).fit_transform(
        Y, batch=sheet["batch"], keep=sheet["label"], replicates=sheet["pair"]
    )
    # α is the same, but for the pseudo-samples' part in centring.
    np.testing.assert_allclose(centred(found), centred(expected[:24]), rtol=0, atol=1e-8)


@pytest.mark.parametrize("model", [KnownW(), KnownW(1e-6), BatchCentering(), ComBat()], ids=repr)
@pytest.mark.parametrize("hidden", [slice(0), slice(None, None, 2)], ids=["all", "half"])
def test_unbalanced_biology_survives_and_unknown_samples_are_corrected(model, hidden):
    Y, batch, keep, signal = study_of(UNBALANCED)
    keep.iloc[hidden] = None
    kept, plain = (model.fit_transform(Y, batch=batch, keep=given) for given in (keep, None))
    assert np.std(centred(kept - signal).to_numpy()) < 0.15
    assert np.std(centred(plain - signal).to_numpy()) > 0.3


def test_the_control_methods_put_the_biology_beside_w(reference):
    Y, label = reference.Y, reference.sheet["label"]
    for model, nu in (
        (NaiveRUV2(reference.controls, 3), 0),
        (RandomAlphaRUV(reference.controls), 1e-3),
    ):
        found = model.fit_transform(Y, keep=label)
        W, A = model.W_, np.column_stack([model.W_, pd.get_dummies(label)]).astype(float)
        ridge = np.diag([nu * np.linalg.norm(W, 2) ** 2] * W.shape[1] + [0, 0])
        alpha = np.linalg.solve(A.T @ A + ridge, A.T @ Y.to_numpy())[:-2]
        np.testing.assert_allclose(found, Y - W @ alpha, rtol=0, atol=1e-8)
        np.testing.assert_allclose(model.transform(Y), found, rtol=0, atol=1e-8)


@pytest.mark.parametrize("model", [KnownW(), BatchCentering(), ComBat()], ids=repr)
def test_a_batch_with_no_known_sample_is_centred(model):
    Y, batch, keep, signal = study_of(UNBALANCED | {(0, 2): 4, (1, 2): 4})
    found = model.fit_transform(Y, batch=batch, keep=keep.mask(batch == 2))
    assert np.std(centred(found - signal).to_numpy()) < 0.15


@pytest.mark.parametrize(
    "model", [KnownW(), BatchCentering(), ComBat(), PseudoReplicateRUV("all")], ids=repr
)
def test_a_batch_that_coincides_with_the_biology_is_refused(model):
    Y, batch, keep, _ = study_of({(0, 0): 4, (1, 1): 4})
    with pytest.raises(InputError, match=r"'condition', coincides with the batch.*nothing can sep"):
        model.fit(Y, batch=batch, keep=keep)


@pytest.mark.parametrize(
    "model", [KnownW(), ComBat(mean_only=True), PseudoReplicateRUV("all", 1)], ids=repr
)
def test_a_part_that_coincides_is_named_and_the_rest_removed(model):
    Y, batch, keep, _ = study_of({(0, 0): 4, (0, 1): 4, (1, 2): 4})
    with pytest.warns(RuvWarning, match="Part of the batch coincides|No kind of sample links"):
        found = model.fit_transform(Y, batch=batch, keep=keep)
    means = found.groupby(batch).mean()
    assert (means.loc[0] - means.loc[1]).std() < 0.2 < 2 < (means.loc[0] - means.loc[2]).std()


def test_small_cells_are_used_where_needed_and_their_cost_is_said():
    Y, batch, keep, _ = study_of({(0, 0): 2, (0, 1): 2, (1, 0): 2, (1, 1): 1})
    with pytest.warns(RuvWarning, match="average only 2 samples.*own biology"):
        found = PseudoReplicateRUV("all").fit_transform(Y, batch=batch, keep=keep)
    assert (found.iloc[0] - found.iloc[2]).std() < 0.2


def test_a_measurement_is_split_in_two_for_pseudo_replicates():
    age = [21.5, 20, 22, 60, 61, 65] * 2
    design = Design.of(Matrix.of(np.eye(12)), batch=[0] * 6 + [1] * 6, keep=age)
    assert design.biology.basis.shape[1] == 1
    assert design.pseudo_replicates.sets == (((0, 1, 2), (6, 7, 8)), ((3, 4, 5), (9, 10, 11)))


@pytest.mark.parametrize(
    ("keep", "terms"),
    [
        ([1, 2, 3] * 8, 2),
        (["1", "2", "3"] * 8, 2),
        (range(24), 1),
        (pd.Series([*range(12)] * 2, dtype="category"), 11),
    ],
)
def test_codes_are_groups_and_other_numbers_a_slope(keep, terms):
    assert Design.of(Matrix.of(np.eye(24)), keep=keep).biology.basis.shape[1] == terms


@pytest.mark.parametrize(
    ("model", "keep", "message"),
    [
        (KnownW(), ["a"] * 24, "does not differ"),
        (KnownW(), [None] * 24, "does not differ"),
        (KnownW(), [f"s{i}" for i in range(24)], "its own value"),
        (KnownW(), "condition", "rather than its name"),
        (PseudoReplicateRUV("all"), None, "needs the biology to keep"),
        (ComBat(reference="z"), None, "no batch 'z'.*'0', '1'"),
    ],
)
def test_the_error_names_the_cause(model, keep, message):
    Y, batch, _, _ = study_of(UNBALANCED)
    with pytest.raises(InputError, match=message):
        model.fit(Y, batch=batch, keep=keep)


def test_combat_counts_the_genes_that_it_leaves_and_can_shift_them():
    Y, batch, _, _ = study_of(UNBALANCED)
    Y.loc[batch == 0, :6] = -6.0
    with pytest.warns(RuvWarning, match="left 7 genes of 200 unadjusted.*shift_constant"):
        left = ComBat().fit_transform(Y, batch=batch)
    shifted = ComBat(shift_constant=True).fit_transform(Y, batch=batch)
    np.testing.assert_allclose(left.loc[:, :6], Y.loc[:, :6], atol=1e-12)
    np.testing.assert_allclose(
        shifted.loc[:, :6], BatchCentering().fit_transform(Y, batch=batch).loc[:, :6]
    )
    np.testing.assert_array_equal(shifted.loc[:, 7:], left.loc[:, 7:])


def test_shifting_mends_combat_on_proteins_at_a_floor(shared):
    analysis = analysis_of(load_study(shared / "studies" / "quartet_protein"))
    errors = [
        analysis.error(Recipe(method="combat", shift_constant=on)).value for on in (False, True)
    ]
    assert errors == pytest.approx([3, 0], abs=0.005)


def test_a_reference_batch_is_unchanged_in_new_samples_too():
    Y, batch, _, _ = study_of(UNBALANCED)
    model = ComBat(reference=1)
    found = model.fit_transform(Y, batch=batch)
    np.testing.assert_allclose(found[batch == 1], Y[batch == 1], atol=1e-12)
    np.testing.assert_allclose(model.transform(Y, batch=batch), found, atol=1e-12)


def test_iterations_say_that_they_do_not_hold_to_the_kept_biology():
    Y, batch, keep, _ = study_of(UNBALANCED)
    with pytest.warns(RuvWarning, match="before the iterations"):
        IterativeRUV(PseudoReplicateRUV(range(50)), n_iter=2).fit(Y, batch=batch, keep=keep)


@pytest.mark.parametrize("method", ["known", "batch", "naive", "random", "combat"])
def test_the_views_sums_are_those_of_the_corrected_values(reference, method):
    sheet = reference.sheet
    analysis = Analysis.of(
        reference.Y + 1000, controls=reference.controls, batch=sheet["batch"], keep=sheet["label"]
    )
    fit = analysis.fit(Recipe(method=method, use_keep=True))
    values = fit.corrected() - fit.corrected().mean(axis=0)
    np.testing.assert_allclose(fit.squares, np.sum(values**2, axis=0), rtol=1e-9)
    np.testing.assert_allclose(fit.gram(), values @ values.T, atol=1e-8)
