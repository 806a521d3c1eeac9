"""Small files that would take much memory, and the child process that reads them on a server."""

import bz2
import gzip
import io
import os
import struct
import sys
import time
import zipfile

import h5py
import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from ruvcore import InputError, Study, load_study, read_expression, save_study, write_expression
from ruvcore.io import guard, isolation, limits
from ruvcore.io.isolation import Caps, isolated

CSV = b"gene,a,b,c\nACTB,1.5,2,3\nB2M,4,5,6\n"
LONG = "x" * 30_000


@pytest.fixture
def low_limits(monkeypatch):
    """The same limits at a hundredth of the size, so that the files are cheap to make."""
    monkeypatch.setattr(limits, "FREE_BYTES", 1_000_000)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(guard, "_serving", lambda: True)


def zipped(data, method, name="a.csv"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.writestr(name, data)
    return buffer.getvalue()


def workbook(ids):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["gene", "a"])
        sheet.write_column(1, 0, ids)
        sheet.write(1, 1, 1.5)
    return buffer.getvalue()


@pytest.mark.usefixtures("low_limits")
@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
@pytest.mark.parametrize("declared", [2_000_000, 10])
def test_a_zip_is_held_to_the_limit_whatever_it_declares(method, declared):
    data = zipped(b"0" * 2_000_000, method)
    data = data.replace(struct.pack("<I", 2_000_000), struct.pack("<I", declared))
    with pytest.raises(InputError, match="limit of 1 MB for a file of this size"):
        read_expression(data)


@pytest.mark.usefixtures("low_limits")
def test_packing_twice_does_not_raise_the_limit():
    for data in (bz2.compress(b"0" * 2_000_000), gzip.compress(gzip.compress(b"0" * 2_000_000))):
        with pytest.raises(InputError, match="limit of 1 MB"):
            read_expression(data)


@pytest.mark.usefixtures("low_limits")
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (pa.string(), {}),
        (pa.binary(len(LONG)), {}),
        (pa.dictionary(pa.int32(), pa.string()), {}),
        (pa.string(), {"use_dictionary": False, "column_encoding": {"gene": "DELTA_BYTE_ARRAY"}}),
    ],
    ids=["dictionary", "fixed length", "categories", "shared prefixes"],
)
def test_parquet_cells_that_share_a_long_value(kind, options):
    buffer = io.BytesIO()
    table = pa.table({"gene": pa.array([LONG] * 200).cast(kind), "a": np.ones(200)})
    pq.write_table(table, buffer, write_statistics=False, **options)
    with pytest.raises(InputError, match="text in its cells is larger than the limit"):
        read_expression(buffer)


@pytest.mark.usefixtures("low_limits")
def test_h5ad_cells_that_share_a_long_category(tmp_path):
    write_expression(pd.DataFrame(np.ones((500, 2))), path := tmp_path / "x.h5ad")
    with h5py.File(path, "a") as file:
        file["obs/note/codes"], file["obs/note/categories"] = np.zeros(500, int), [LONG]
        file["obs"].attrs["column-order"] = ["note"]
    with pytest.raises(InputError, match="text in its cells is larger than the limit"):
        read_expression(path)


def test_h5ad_with_a_chunk_far_larger_than_its_matrix(tmp_path):
    write_expression(pd.DataFrame(np.ones((2, 2))), path := tmp_path / "x.h5ad")
    with h5py.File(path, "a") as file:
        del file["X"]
        file.create_dataset("X", (2, 2), float, chunks=(20_000, 20_000), maxshape=(None, None))
    with pytest.raises(InputError, match="limit of"):
        read_expression(path)


def test_workbook_cells_that_share_a_long_string(monkeypatch):
    monkeypatch.setattr(Caps, "of", lambda *_, **__: Caps(100_000_000, 60))
    with pytest.raises(InputError, match="limit of 100 MB of memory"):
        read_expression(workbook([LONG] * 10_000))


def test_a_workbook_is_read_where_no_process_can_be_started(monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    assert read_expression(workbook(["ACTB"])).data.to_dict() == {"ACTB": {"a": 1.5}}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ((sum, range(10**12)), "limit of 0 seconds"),
        ((time.sleep, 600), "limit of 0 seconds"),
        ((os.abort,), "gave up.*limit of 200 MB"),
        ((bytearray, 10**15), "gave up.*limit of 200 MB"),
    ],
    ids=["spins", "hangs", "aborts", "asks too much"],
)
def test_a_child_that_fails_is_a_refusal_and_is_gone(call, cause):
    others = psutil.Process().children()
    with pytest.raises(InputError, match=f"{cause}.*Try this"):
        isolated(Caps(200_000_000, 0.05 if "seconds" in cause else 60), "Try this.", *call)
    assert psutil.Process().children() == others


def test_what_a_child_prints_stays_out_of_its_answer():
    assert isolated(Caps(10**9, 60), "", os.write, 1, b"noise") == 5


@pytest.mark.slow
@pytest.mark.usefixtures("server")
def test_a_server_reads_packed_files_in_a_child(monkeypatch):
    plain = read_expression(CSV)
    monkeypatch.setattr(limits, "MOST_CELLS", 1)  # which holds in this process alone
    packed = read_expression(gzip.compress(CSV), name="a.csv.gz", genes_in_rows=True)
    pd.testing.assert_frame_equal(packed.data, plain.data)
    with pytest.raises(InputError, match="no column 'z'") as refusal:
        read_expression(gzip.compress(CSV), id_column="z")
    assert refusal.value.structure.columns == ["gene", "a", "b", "c"]


@pytest.mark.slow
@pytest.mark.usefixtures("server")
def test_a_server_opens_an_uploaded_study_in_a_child(tmp_path, monkeypatch):
    study = Study(read_expression(CSV).data, title="Mice")
    save_study(study, path := tmp_path / "mice.zip")
    monkeypatch.setattr(limits, "MOST_CELLS", 1)
    opened = load_study(path.read_bytes())
    assert opened.title == "Mice"
    pd.testing.assert_frame_equal(opened.raw, study.raw)


@pytest.mark.usefixtures("server")
def test_plain_text_and_the_servers_own_studies_need_no_child(tmp_path, monkeypatch):
    monkeypatch.setattr(isolation, "_start", None)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(CSV))
    (tmp_path / "study.toml").write_text('expression = "a.csv.gz"')
    pd.testing.assert_frame_equal(load_study(tmp_path).raw, read_expression(CSV).data)
