"""R files: those in r_files, which R wrote, and others that are put together here."""

import gzip
import struct
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ruvcore import InputError, read_expression, read_gene_list, read_sample_sheet
from ruvcore.io import limits

FILES = Path(__file__).parent / "r_files"
COUNTS = pd.read_csv(FILES / "counts.csv", index_col=0).T.astype(float)
TABLE = pd.DataFrame([[1.5, 0, 3], [0, 5, 0.1]], ["007", "b"], ["NA", "G2", "G3"], float)


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def r_text(text):
    return ints(9 | 8 << 12, len(text.encode())) + text.encode()


def r_pairs(**members):
    return b"".join(ints(2 | 1 << 10, 1) + r_text(n) + v for n, v in members.items()) + ints(254)


def r(values, /, **attributes):
    """R's serialisation of a vector of text, floats, integers or serialised objects; None is S4."""
    if values is None:
        kind, body = 25, b""
    else:
        kind, write = {
            str: (16, r_text),
            float: (14, lambda value: struct.pack(">d", value)),
            int: (13, ints),
            bytes: (19, bytes),
        }[type(values[0])]
        body = ints(len(values)) + b"".join(map(write, values))
    return (
        ints(kind | bool(attributes) << 9) + body + (r_pairs(**attributes) if attributes else b"")
    )


def rds(value, prefix=b""):
    return gzip.compress(prefix + b"X\n" + ints(2, 0x40000, 0x20300) + value)


def r_frame(rows, **columns):
    attributes = {"names": r(list(columns)), "class": r(["data.frame"]), "row.names": r(rows)}
    return r(list(columns.values()), **attributes)


NA = -(2**31)
DIMNAMES = r([r(list(TABLE.columns)), r(list(TABLE.index))])
MATRIX = r(TABLE.to_numpy().ravel().tolist(), dim=r([3, 2]), dimnames=DIMNAMES)
COLUMNS = {name: r(row.tolist()) for name, row in TABLE.iterrows()}
PHENO = r_frame(["b", "007"], sex=r([2, NA], levels=r(["F", "M"]), **{"class": r(["factor"])}))
ESET = r(
    None,
    assayData=ints(4, 1, 242, 254) + r([r_pairs(exprs=MATRIX)]) + ints(254),
    phenoData=r(None, data=PHENO),
)


def compact(name, state):
    """A vector that R keeps as a rule."""
    return ints(238, 2, 1) + r_text(name) + ints(254) + state + ints(254)


def deferred(numbers):
    return compact("deferred_string", ints(2) + numbers + r([0]))


@pytest.mark.parametrize(
    "data",
    [
        rds(MATRIX),
        rds(r_frame(list(TABLE.columns), **COLUMNS)),
        rds(r_frame([NA, -3], gene=r(list(TABLE.columns)), **COLUMNS)),
        rds(r_pairs(n=r([1]), pheno=PHENO, x=MATRIX), b"RDX2\n"),
        rds(r([MATRIX.replace(b"G2", b"no"), MATRIX], names=r(["abundance", "counts"]))),
        rds(
            r(None, i=r([0, 2, 1, 2]), p=r([0, 2, 4]), x=r([1.5, 3.0, 5.0, 0.1]), Dim=r([3, 2]),
              Dimnames=DIMNAMES, **{"class": r(["dgCMatrix"])})
        ),
        rds(ESET),
    ],
    ids=["matrix", "row names", "id column", "workspace", "tximport", "sparse", "ExpressionSet"],
)  # fmt: skip
def test_r_objects(data):
    pd.testing.assert_frame_equal(read_expression(data).data, TABLE)


def test_r_annotation_is_lined_up_by_name():
    assert read_expression(rds(ESET)).samples["sex"].fillna("").to_dict() == {"007": "", "b": "M"}
    assert read_sample_sheet(rds(PHENO)).table.iloc[0].tolist() == ["b", "M"]


def test_r_integer_na_is_missing():
    data = read_expression(rds(r([1, NA, 3, 4, 5, 6], dim=r([3, 2]), dimnames=DIMNAMES))).data
    np.testing.assert_array_equal(data, [[1, np.nan, 3], [4, 5, 6]])


def test_r_objects_are_chosen_by_their_numbers():
    words = r_frame([NA, -9], a=r(["x"] * 9), b=r(["y"] * 9))
    counts = r_frame(list(TABLE.columns), **COLUMNS)
    data = rds(r_pairs(counts=counts, words=words), b"RDX2\n")
    pd.testing.assert_frame_equal(read_expression(data).data, TABLE)
    assert list(read_sample_sheet(data).table) == ["a", "b"]


def test_a_dense_matrix_of_the_matrix_package():
    slots = {"x": r(TABLE.to_numpy().ravel().tolist()), "Dim": r([3, 2]), "Dimnames": DIMNAMES}
    data = rds(r(None, **slots, **{"class": r(["dgeMatrix"])}))
    pd.testing.assert_frame_equal(read_expression(data).data, TABLE)


@pytest.mark.parametrize(
    ("kind", "value", "text"),
    [("Date", 366.0, "1971-01-02"), ("POSIXct", 86_460.0, "1970-01-02T00:01:00")],
)
def test_r_dates(kind, value, text):
    frame = r_frame(["a", "b"], when=r([value, np.nan], **{"class": r([kind])}))
    assert read_sample_sheet(rds(frame)).table["when"].fillna("").tolist() == [text, ""]


def test_r_vectors_as_gene_lists():
    flags = ints(10 | 1 << 9, 3, 1, 0, 1) + r_pairs(names=r(["NA", "G2", "G3"]))
    assert read_gene_list(rds(flags)) == read_gene_list(rds(r(["NA", "G3"]))) == ["NA", "G3"]


def test_another_r_class_is_named():
    with pytest.raises(InputError, match="only 'Seurat'"):
        read_expression(rds(r(None, **{"class": r(["Seurat"])})))


@pytest.mark.parametrize("name", ["summarized.rds", "ranged.rds", "deseq_fitted.rds"])
def test_a_summarized_experiment_brings_its_annotation(name):
    read = read_expression(FILES / name)
    pd.testing.assert_frame_equal(read.data, COUNTS)
    assert read.samples["condition"].tolist() == list("ababab")
    assert read.samples["run"].tolist() == list("xxxyyy")
    assert read.genes["symbol"].tolist() == [gene.lower() for gene in COUNTS]
    assert read_sample_sheet(FILES / name).table.iloc[3].tolist()[:3] == ["S4", "b", "y"]


def test_the_class_or_the_assay_tells_the_scale():
    fitted = read_expression(FILES / "deseq_fitted.rds")
    assert (fitted.scale, fitted.warnings) == ("counts", [])
    assert read_expression(FILES / "deseq_transform.rds").scale == "log"
    logs = read_expression(FILES / "summarized.rds", sheet="logcounts")
    assert logs.scale == "log"
    np.testing.assert_allclose(logs.data, np.log2(COUNTS + 1))


def test_column_data_alone_are_a_sample_sheet():
    assert read_sample_sheet(FILES / "coldata.rds").table.iloc[0].tolist() == ["S1", "a", "x"]


def test_assays_that_are_kept_elsewhere_are_named():
    assay = r(None, **{"class": r(["HDF5Matrix"])})
    data = rds(r(None, colData=PHENO, assays=r(None, data=r(None, listData=r([assay])))))
    with pytest.raises(InputError, match=r"'HDF5Matrix'.*as\.matrix"):
        read_expression(data)


@pytest.mark.parametrize("name", ["workspace.RData", "workspace_ascii.RData", "native.rds"])
def test_functions_and_other_objects_are_stepped_over(name):
    pd.testing.assert_frame_equal(read_expression(FILES / name).data, COUNTS)


@pytest.mark.parametrize(
    ("numbers", "ids"),
    [
        (r([100_000, 12_000_000, 7]), ["100000", "12000000", "7"]),
        (compact("compact_intseq", r([3.0, 99_999.0, 1.0])), ["99999", "100000", "100001"]),
        (r([1e5, 0.1 + 0.2, 123_456.0]), ["1e+05", "0.3", "123456"]),
    ],
    ids=["integers", "sequence", "doubles"],
)
def test_numbers_as_row_names_are_as_r_prints_them(numbers, ids):
    matrix = r([1.5] * 6, dim=r([3, 2]), dimnames=r([deferred(numbers), r(["a", "b"])]))
    assert list(read_expression(rds(matrix), genes_in_rows=True).data) == ids


@pytest.mark.parametrize(
    "value",
    [
        compact("compact_intseq", r([2e9, 1.0, 1.0])),
        r([compact("compact_intseq", r([2e6, 1.0, 1.0]))] * 1000),
        r([deferred(compact("compact_intseq", r([2e6, 1.0, 1.0])))] * 6),
        r_frame([NA, -9], a=r([1] * 5000, levels=r(["x" * 50_000]), **{"class": r(["factor"])})),
        r_frame([NA, -9], a=r(None, values=r([1]), lengths=r([2**30]), **{"class": r(["Rle"])})),
        ints(19, 1) * 5000 + ints(254),
        ints(16, limits.MOST_TEXT_CELLS + 1),
    ],
    ids=["sequence", "many sequences", "as text", "long level", "runs", "depth", "strings"],
)
def test_small_files_that_would_grow_are_refused(value):
    with pytest.raises(InputError, match="limit of"):
        read_expression(rds(value))


def test_threads_leave_the_warning_filters_alone():
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(read_expression, [FILES / "workspace.RData"] * 8))
    assert warnings.filters == before


def with_class(values, name, **attributes):
    return r(values, **attributes, **{"class": r([name])})


def test_numbers_of_an_unknown_class_are_never_read_as_they_are_stored():
    matrix = with_class([1.5] * 6, "float32", dim=r([3, 2]), dimnames=DIMNAMES)
    frame = r_frame(["x", "y"], a=r([1.5, 2.5]), b=with_class([1.5, 2.5], "float32"))
    for value in (matrix, frame):
        with pytest.raises(InputError, match="'float32'"):
            read_expression(rds(value))
    sheet = read_sample_sheet(rds(frame))
    assert list(sheet.table) == ["column 1", "a"]
    assert "'b'" in sheet.warnings[0]


def test_64_bit_integers_keep_every_digit_their_sign_and_na():
    bits = ints(14 | 1 << 9, 3) + struct.pack(">3q", 2**53 + 1, -7, -(2**63))
    frame = r_frame(["a", "b", "c"], chip=bits + r_pairs(**{"class": r(["integer64"])}))
    cells = read_sample_sheet(rds(frame)).table["chip"].fillna("").tolist()
    assert cells == ["9007199254740993", "-7", ""]


def test_dates_and_times_are_as_r_prints_them():
    frame = r_frame(
        ["a", "b"],
        day=with_class([18687.0, float("nan")], "Date"),
        time=with_class([1614553200.0, 1625140800.0], "POSIXct", tzone=r(["Europe/Berlin"])),
    )
    assert read_sample_sheet(rds(frame)).table.fillna("").iloc[:, 1:].to_dict("list") == {
        "day": ["2021-03-01", ""],
        "time": ["2021-03-01T00:00:00", "2021-07-01T14:00:00"],
    }
