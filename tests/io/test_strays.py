"""Add stray columns, rows and measures to a simulated table: get the table back, or a warning."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import read_expression

SEEDS = range(40)
ODD_NAMES = ["blank", "FC", "SD_rat", "Total RNA", "T", "pool", "8hr", "liver", "Mouse #3", "err2"]


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def simulated(rng):
    """Genes × samples: counts, intensities or logarithms, under one of the usual namings."""
    n_genes, n_samples = rng.integers(40, 120), rng.integers(3, 9)
    logs = rng.normal(8, 2, (n_genes, 1)) + rng.normal(0, 0.4, (n_genes, n_samples))
    logs += rng.normal(0, 0.3, n_samples)
    values = pick(rng, rng.poisson(2**logs), (2**logs).round(2), logs.round(3))
    tissues = ["lung", "heart", "kidney", "brain", "skin", "gut", "bone", "blood"]
    names = pick(
        rng,
        [f"S{i}" for i in range(n_samples)],
        [f"{'wt' if i % 2 else 'ko'}_rep{i // 2}" for i in range(n_samples)],
        tissues[:n_samples],
    )
    return pd.DataFrame(values.astype(float), [f"GENE{i}" for i in range(n_genes)], names)


def read(table, corner="gene"):
    return read_expression(table.to_csv(index_label=corner).encode())


def assert_back(file, table):
    pd.testing.assert_frame_equal(file.data, table.T)


def warned(file, name):
    return any(repr(name) in warning for warning in file.warnings)


def with_strays(rng, table, strays):
    wider = table.copy()
    for name in rng.choice(list(strays), rng.integers(1, 4), replace=False):
        wider.insert(pick(rng, 0, wider.shape[1]), str(name), strays[name])
    return wider


@pytest.mark.parametrize("seed", SEEDS)
def test_statistics_are_left_out(seed):
    rng = np.random.default_rng(seed)
    table = simulated(rng)
    n = len(table)
    strays = {
        "test_stat": rng.normal(0, 3, n),
        "P.Value": rng.random(n),
        "fold change": rng.lognormal(0, 1, n),
        "ko_vs_wt_log2FC": rng.normal(0, 1, n),
        "mean_ko": table.mean(axis=1),
        "Mittel": table.iloc[:, :3].mean(axis=1).round(2),
        "CV": table.std(axis=1) / table.mean(axis=1),
        "# Peptides": rng.integers(1, 40, n),
        "Protein length": rng.integers(100, 3000, n),
    }
    assert_back(read(with_strays(rng, table, strays)), table)


@pytest.mark.parametrize("seed", SEEDS)
def test_strays_under_any_heading_are_left_out_or_named(seed):
    rng = np.random.default_rng(seed)
    table = simulated(rng)
    n = len(table)
    strays = {
        "NCBI": rng.choice(100_000, n, replace=False),
        "Wert": rng.random(n),
        "effect": rng.normal(0, 2, n),
        "bp": rng.integers(300, 9000, n),
    }
    file = read(with_strays(rng, table, strays))
    pd.testing.assert_frame_equal(file.data.loc[table.columns], table.T)
    assert all(warned(file, name) for name in file.data.index.difference(table.columns))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_usual_measure_is_read_and_cut_from_the_names(seed):
    rng = np.random.default_rng(seed)
    table = simulated(rng)
    chances = pd.DataFrame(rng.random(table.shape), table.index, table.columns)
    usual, other = pick(
        rng,
        ("{}_count", "{}_FPKM"),
        ("LFQ intensity {}", "iBAQ {}"),
        ("{} MaxLFQ Intensity", "{} Intensity"),
        ("Abundances (Normalized): {}", "Abundances Count: {}"),
        ("{}", "{}.TPM"),
        ("{}_Messwert", "{}_Guete"),
    )
    parts = [table.rename(columns=usual.format), chances.rename(columns=other.format)]
    wider = pd.concat(parts[:: pick(rng, 1, -1)], axis=1)
    file = read(wider[rng.permutation(wider.columns)] if pick(rng, True, False) else wider)
    pd.testing.assert_frame_equal(file.data, table.T, check_like=True)
    assert len(file._structure.measures) == 2
    assert any("measure" in warning for warning in file.warnings)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_odd_sample_is_never_dropped_silently(seed):
    rng = np.random.default_rng(seed)
    table, name = simulated(rng), pick(rng, *ODD_NAMES)
    usual = table.iloc[:, 0].to_numpy()
    odd = pick(rng, usual, usual * 20, usual // 50, rng.permutation(usual), usual * 0)
    table.insert(rng.integers(table.shape[1]), name, odd)
    file = read(table)
    if name in file.data.index or odd is usual:
        assert_back(file, table)
    else:
        assert any(repr(name) in question for question in file._structure.questions)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_outlier_that_is_named_like_the_rest_is_kept(seed):
    rng = np.random.default_rng(seed)
    table = simulated(rng)
    table.columns = [f"S{i}" for i in range(table.shape[1])]
    usual = table["S1"].to_numpy()
    table["S1"] = pick(rng, usual * 500, usual / 7, rng.permutation(usual), usual - usual.mean())
    assert_back(read(table), table)


@pytest.mark.parametrize("seed", SEEDS)
def test_clinical_columns_and_summary_rows_are_no_data(seed):
    rng = np.random.default_rng(seed)
    table = simulated(rng)
    wide, n = table.T, table.shape[1]
    clinical = {
        "age_at_diagnosis": rng.integers(30, 80, n),
        "OS.time": rng.random(n) * 900,
        "Tumor size (cm)": rng.random(n) * 5,
        "smoker": rng.integers(0, 2, n),
    }
    rows = {"LOD": wide.min() / 2, "Mean": wide.mean(), "SD": wide.std(), "Total": wide.sum()}
    wider = with_strays(rng, wide, clinical)
    for name in rng.choice(list(rows), rng.integers(0, 3), replace=False):
        wider.loc[str(name)] = rows[name]
    file = read(wider, "sample")
    assert_back(file, table)
    assert set(file.samples) == set(wider) - set(wide)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_long_table_is_pivoted_in_any_order(seed):
    rng = np.random.default_rng(seed)
    table = simulated(rng)
    gene, sample, value = pick(
        rng,
        ("gene", "sample", "count"),
        ("PG.ProteinGroups", "R.FileName", "PG.Quantity"),
        ("feature", "variable", "value"),
        ("Gen", "Tier", "Wert"),
    )
    long = table.rename_axis(gene).reset_index().melt(gene, var_name=sample, value_name=value)
    long["batch"] = long[sample].map({name: f"b{i % 2}" for i, name in enumerate(table)})
    long = pick(rng, long, long.sort_values(gene), long.sample(frac=1, random_state=seed))
    file = read_expression(long.to_csv(index=pick(rng, True, False)).encode())
    pd.testing.assert_frame_equal(file.data, table.T, check_like=True)
    assert file.samples.loc[table.columns[1], "batch"] == "b1"
