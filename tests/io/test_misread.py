"""Files that are easy to misread or to refuse wrongly. All of them are simulated."""

import io
import struct
import unicodedata
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ruvcore import (
    InputError,
    join_samples,
    propose_replacements,
    read_expression,
    read_sample_sheet,
)

FILES = Path(__file__).parent / "misread"


@pytest.mark.parametrize(
    ("name", "shape", "first_cell"),
    [
        ("integer64.rds", (4, 30), 45),  # bit64 integers, as fread makes
        ("frame_assays.rds", (6, 300), 31),  # nf-core's assays are data frames
        ("workspace_with_long_sequence.RData", (4, 30), None),  # a matrix beside 1:2e7
        ("number_list.tsv", (4, 200), 178617),  # FragPipe writes "1,2" under Charges
        ("genes_after_labels.csv", (40, 50), 396.374),  # more genes after the label columns
    ],
)
def test_the_matrix_is_read_whole(name, shape, first_cell):
    data = read_expression(FILES / name).data
    assert data.shape == shape
    assert first_cell in (None, data.iat[0, 0])


def test_labels_between_two_blocks_of_genes_are_annotation_and_the_user_is_asked():
    table = read_expression(FILES / "genes_after_labels.csv")
    assert list(table.samples) == ["Group", "RNA amount (ng)", "batch", "control"]
    assert any("YKAA1" in question for question in table._structure.questions)


def test_an_elist_gives_its_ids_and_its_targets():
    table = read_expression(FILES / "elist.rds")
    assert list(table.data.columns) == [f"g{i:02}" for i in range(1, 31)]
    assert table.samples["run"].to_dict() == {"S1": "1", "S2": "2", "S3": "1", "S4": "2"}
    assert table.warnings == []


@pytest.mark.parametrize("number", [b"\n2\t", b"\n\t"], ids=["all numbered", "one blank"])
def test_group_numbers_give_way_to_protein_ids(number):
    data = read_expression(
        (FILES / "group_numbers.tsv").read_bytes().replace(b"\n2\t", number)
    ).data
    assert list(data.columns) == [f"Q{i:05}" for i in range(200)]
    assert list(data.index) == ["run_1", "run_2", "run_3", "run_4"]


def test_barcodes_and_times_in_an_r_sheet():
    sheet = read_sample_sheet(FILES / "sheet_with_dates.rds").table
    first = {"sample": "S1", "chip": "200123450001", "scanned": "2021-03-01"}
    assert sheet.iloc[0, -4:].to_dict() == first | {"extracted": "2021-02-01"}


def test_a_scaled_column_is_numbers():
    age = read_sample_sheet(FILES / "sheet_with_scaled_column.rds").table["age"].astype(float)
    assert (age.mean(), age.std()) == pytest.approx((0, 1))


@pytest.mark.parametrize("name", ["numbered_samples", "spectronaut_names"])
def test_ids_that_need_confirming_are_all_offered_and_not_joined_by_chance(name):
    ids = read_expression(FILES / f"{name}.csv.gz").data.index
    sheet = read_sample_sheet(FILES / f"{name}_samples.csv")
    with pytest.raises(InputError, match=f"{len(ids)} ids in the sheet's column 'sample'"):
        join_samples(ids, sheet)
    changes = propose_replacements(ids, sheet)
    assert changes == {"sample": dict(zip(sheet.table["sample"], ids, strict=True))}
    assert join_samples(ids, sheet, replace=changes).warnings == []


def zip_of(names, *, flagged=True):
    """Salmon's files. Without the flag, the zip does not say that its names are UTF-8."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for number, name in enumerate(names):
            entry = zipfile.ZipInfo()
            entry.filename = name  # the constructor would turn backslashes round on Windows
            rows = "".join(f"G{i}\t900\t1.5\t{number + i}\n" for i in range(9))
            archive.writestr(
                entry, "" if name[-1] == "\\" else f"Name\tLength\tTPM\tNumReads\n{rows}"
            )
    data = out.getvalue()
    for start in () if flagged else (b"PK\x03\x04\x14\x00", b"\x14\x00"):
        data = data.replace(start + struct.pack("<HH", 0x800, 0), start + bytes(4))
    return data


def test_a_zip_with_backslashes_names_samples_after_their_folders():
    data = zip_of([*(f"quants\\s{i}\\quant.sf" for i in range(3)), "quants\\"])
    assert read_expression(data).data["G0"].to_dict() == {"s0": 0, "s1": 1, "s2": 2}
    assert read_expression(data, member="quants\\s2\\quant.sf").data["G0"].tolist() == [2]


def test_a_zip_from_macos_keeps_its_accents():
    names = ["foie_é", "肝臓", "müller"]
    data = zip_of([unicodedata.normalize("NFD", f"{name}.sf") for name in names], flagged=False)
    assert not any(entry.flag_bits for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
    assert set(read_expression(data).data.index) == set(names)


def test_a_soft_dataset_serves_as_the_sheet():
    file = FILES.parent / "cases" / "dataset.soft"
    table = read_expression(file)
    joined = join_samples(table.data.index, read_sample_sheet(file))
    assert joined.samples["individual"].iloc[0].startswith("group 1; group 5")
    pd.testing.assert_frame_equal(joined.samples, table.samples)


@pytest.mark.parametrize(
    ("word", "encoding"), [("肝臓", "cp932"), ("肝脏", "gb18030"), ("Łódź", "cp1250")]
)
def test_a_guessed_encoding_is_shown_and_can_be_replaced(word, encoding):
    data = f"sample,tissue\na,{word}\nb,x\n".encode(encoding)
    guessed = read_sample_sheet(data)
    assert repr(guessed.table["tissue"][0]) in guessed.warnings[0]
    assert guessed._structure.decoded[encoding] == word
    chosen = read_sample_sheet(data, encoding=encoding)
    assert (chosen.table["tissue"][0], chosen.warnings) == (word, [])


def test_a_sample_that_is_far_larger_than_the_rest_is_kept_and_asked_about():
    values = np.random.default_rng(0).lognormal(5, 2, (40, 1)) * [1, 1.1, 0.9, 1.3, 1000]
    text = pd.DataFrame(values, columns=[f"S{i}" for i in range(5)]).rename("G{}".format).to_csv()
    table = read_expression(text.encode(), genes_in_rows=True)
    assert len(table.data) == 5
    assert [text[:4] for text in table._structure.questions] == ["'S4'"]
