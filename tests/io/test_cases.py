"""Files in the layouts of real programs, read with no options."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, propose_preparation, read_expression
from ruvcore.preprocessing.preparation import prepare

CASES = Path(__file__).parent / "cases"
S1_TO_S4 = ["S1", "S2", "S3", "S4"]


def read(name, **options):
    return read_expression(CASES / name, **options)


def prepared(file):
    return prepare(file.data, propose_preparation(file.data, scale=file.scale)).data


@pytest.mark.parametrize(
    ("name", "shape", "sample", "gene", "value", "scale"),
    [
        ("label_row_samples_corner.csv", (8, 30), "run2_1", "compound 0001", 1138, None),
        ("npx_wide.xlsx", (10, 15), "A10", "PRT0015", 10.578, "log"),
        ("deseq2_results_with_counts.csv", (4, 60), "S1", "GENE0001", 95, None),
        ("entrez_under_other_heading.csv", (4, 60), "S1", "GENE0001", 88, None),
        ("collector_totals_in_heading_row.csv", (4, 30), "lane_01", "GENE0001", 229, "counts"),
        ("genes.fpkm_tracking", (2, 40), "trt", "XLOC_900001", 56.29, None),
        ("combined_protein.tsv", (4, 40), "S2", "sp|Z90001|PRT1_DEMO", 1087227.5, "intensities"),
        (
            "two_headers_three_columns.txt",
            (4, 60),
            "TCGA-ZZ-9001-01A-11R-Z000-07",
            "SYM0|900000",
            261,
            "counts",
        ),
        ("workbook_with_working_sheet.xlsx", (4, 40), "S4", "GENE0002", 146, None),
        ("long_one_gene.csv", (12, 1), "DEMO-02", "GENE0001", 14, "counts"),
        ("long_counts.csv", (6, 20), "S1", "GENE0002", 246, "counts"),
        ("long_npx.csv", (6, 10), "S2", "PRT0", 7.124, "log"),
        ("plexset.RCC", (8, 10), "plexset_B", "GENE0002", 103, "counts"),
        ("proteinGroups.txt", (4, 30), "S1", "Z90000", 15283710, "intensities"),
        ("sample.soft", (1, 30), "GSM0000", "9029_at", 520.7, None),
        ("dataset.soft", (4, 30), "GSM0003", "9029_at", 761.7, None),
        ("probe_profile.txt", (4, 30), "S2", "SYM1", 2332.5, "intensities"),
    ],
)
def test_the_right_table(name, shape, sample, gene, value, scale):
    file = read(name)
    assert (file.data.shape, file.data.loc[sample, gene], file.scale) == (shape, value, scale)


@pytest.mark.parametrize(
    ("name", "shape", "transform"),
    [
        ("one_negative_intensity.tsv", (6, 60), "log2"),
        ("lfq_zeros.tsv", (6, 60), "log2"),
        ("filtered_estimated_counts.tsv", (4, 2000), "log_cpm"),
        ("whole_number_array.gct", (4, 2000), "log2"),
    ],
)
def test_the_right_preparation(name, shape, transform):
    file = read(name)
    assert file.data.shape == shape
    assert propose_preparation(file.data).transform == transform
    assert np.ptp(prepared(file).mean(axis=1)) < 0.5


def test_zeros_that_mean_not_measured_are_missing():
    typed = pd.read_csv(CASES / "lfq_zeros.tsv", sep="\t", index_col=0).T.to_numpy()
    np.testing.assert_array_equal(read("lfq_zeros.tsv").data, np.where(typed, typed, np.nan))
    np.testing.assert_array_equal(read("lfq_zeros.tsv", zeros="keep").data, typed)


def test_without_a_label_such_zeros_are_asked_about():
    file = read_expression((CASES / "lfq_zeros.tsv").read_bytes().replace(b"LFQ intensity ", b""))
    assert file.data.isna().sum().sum() == 80
    assert list(file._structure.questions.values()) == ["zeros"]


def test_label_rows_and_columns_describe_the_samples():
    assert read("label_row_samples_corner.csv").samples["Class"].tolist() == (
        ["case"] * 4 + ["control"] * 4
    )
    olink = read("npx_wide.xlsx")
    assert olink.samples.loc["A6"].to_dict() == {"Plate ID": "plate_2", "QC Warning": "Pass"}
    assert olink.genes.loc["PRT0002", "LOD"] == "1.394"
    assert read("long_npx.csv").samples.loc["S4", "PlateID"] == "plate_2"
    assert read("long_counts.csv").genes.loc["GENE0002", "length"] == "1037"


def test_results_alone_are_refused():
    with pytest.raises(InputError, match=r"test results.*no columns of samples"):
        read("deseq2_results_only.csv")


def test_a_working_sheet_gives_way_and_can_still_be_read():
    assert read("workbook_with_working_sheet.xlsx")._structure.sheet == "Original Data"
    assert list(read("workbook_with_working_sheet.xlsx", sheet="Err").data.index) == S1_TO_S4


@pytest.mark.parametrize(
    ("name", "measure", "first"),
    [
        ("proteinGroups.txt", "Intensity", 16981900),
        ("genes.fpkm_tracking", "conf_hi", 73.76),
        ("probe_profile.txt", "Detection Pval", 0.0467),
        ("two_headers_three_columns.txt", "scaled_estimate", 6e-6),
        ("long_npx.csv", "LOD", 0.5),
    ],
)
def test_the_other_measures_are_offered(name, measure, first):
    usual, other = read(name), read(name, measure=measure)
    assert measure in usual._structure.measures[1:]
    assert other.data.iat[0, 0] == first
    assert list(other.data.index) == list(usual.data.index)
    with pytest.raises(InputError, match=f"'nonsense'.*{measure}"):
        read(name, measure="nonsense")


def test_listed_columns_keep_their_headings_unless_the_measure_is_named():
    wanted = ["S1.AVG_Signal", "S2.AVG_Signal"]
    assert list(read("probe_profile.txt", value_columns=wanted).data.index) == wanted
    cut = read("probe_profile.txt", value_columns=wanted, measure="AVG_Signal")
    assert list(cut.data.index) == ["S1", "S2"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("proteinGroups.txt", "'LFQ intensity'"),
        ("long_counts.csv", "long table"),
    ],
)
def test_a_step_beyond_plain_reading_is_announced(name, said):
    assert said in " ".join(read(name)._structure.announcements)
