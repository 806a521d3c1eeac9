import csv
import io
import json
import string
import zipfile
from xml.etree import ElementTree

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pytest

import ruvcore
from ruvcore import InputError, Recipe, read_expression, write_expression
from ruvcore.analysis.view import before_and_after
from ruvcore.export.results import Result
from ruvcore.export.tables import clusters_file, effects_file, factors_file, matrix_file
from ruvcore.io.write.atomic import write_files
from ruvcore.io.write.excel import check_fits
from ruvcore.io.write.expression import FORMATS, matrix_bytes
from ruvcore.io.write.text import table_csv
from ruvcore.methods.registry import METHODS
from ruvcore.study import analysis_of


def assert_same(found, wanted):
    assert list(found.index) == list(wanted.index)
    assert list(found.columns) == list(wanted.columns)
    np.testing.assert_array_equal(found.to_numpy(), wanted.to_numpy())


@pytest.mark.parametrize("genes_in_rows", [True, False])
@pytest.mark.parametrize("extension", FORMATS)
def test_a_matrix_reads_back_exactly(awkward, tmp_path, extension, genes_in_rows):
    path = tmp_path / f"matrix.{extension}"
    write_expression(awkward, path, genes_in_rows=genes_in_rows)
    assert_same(read_expression(path).data, awkward)


@pytest.mark.parametrize("genes_in_rows", [True, False])
@pytest.mark.parametrize("extension", FORMATS)
def test_ids_that_are_all_numbers_read_back(extension, genes_in_rows):
    values = np.random.default_rng(1).normal(size=(4, 6))
    Y = pd.DataFrame(values, ["1", "2", "3", "4"], ["7157", "60", "007", "1.10", "2597", "9"])
    content = matrix_bytes(Y, extension, genes_in_rows=genes_in_rows)
    assert_same(read_expression(content).data, Y)


@pytest.mark.parametrize("extension", FORMATS)
def test_the_corrected_matrix_reads_back(study, extension):
    assert_same(read_expression(matrix_file(Result(study), extension)).data, study.correct())


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("Probe ID,a,b,c\nACTB,1,2,4\nB2M,2,1,7\nGAPDH,5,5,1\n", "Probe ID,a,b,c"),
        ("sample,ACTB,B2M,GAPDH\na,1,2,4\nb,2,1,7\nc,5,5,1\n", "sample_id,ACTB,B2M,GAPDH"),
    ],
)
def test_the_orientation_and_heading_are_those_that_came_in(text, heading):
    read = read_expression(text.encode())
    study = ruvcore.Study(read.data, sources={"expression": (read.source,)})
    assert matrix_file(Result(study), "csv").decode().splitlines() == [
        heading,
        *text.splitlines()[1:],
    ]


def test_no_text_cell_of_a_csv_starts_a_formula(awkward):
    for content in (matrix_bytes(awkward, "csv"), table_csv(awkward)):
        header, *rows = csv.reader(io.StringIO(content.decode()))
        ids = {*header, *(row[0] for row in rows)}
        assert {"'=SUM(A1)", "''=kept", "'plain"} <= ids
        assert not [text for text in ids if text[0] in "=+-@"]


def test_table_csv_keeps_numbers_and_leaves_out_a_plain_index():
    frame = pd.DataFrame({"n": [-1, 2], "x": [0.1 + 0.2, np.nan], "text": ["-1", None]})
    assert table_csv(frame) == b"n,x,text\n-1,0.30000000000000004,'-1\n2,,\n"


def test_another_library_finds_text_ids_in_the_workbook(awkward):
    Y = awkward.drop(index="_x0041_", columns="_x0041_")  # openpyxl leaves such codes as they are
    header, *rows = openpyxl.load_workbook(io.BytesIO(matrix_bytes(Y, "xlsx"))).active.rows
    ids = [*header[1:], *(row[0] for row in rows)]
    assert [cell.value for cell in ids] == [*Y.index, *Y.columns]
    assert {(cell.data_type, cell.number_format) for cell in ids} == {("s", "@")}
    values = np.array([[cell.value for cell in row[1:]] for row in rows], dtype=float)
    np.testing.assert_array_equal(values, Y.T)


def test_every_cell_of_the_workbook_has_its_address():
    with zipfile.ZipFile(io.BytesIO(matrix_bytes(pd.DataFrame(np.ones((27, 1))), "xlsx"))) as book:
        sheet = ElementTree.fromstring(book.read("xl/worksheets/sheet1.xml"))
    letters = [*string.ascii_uppercase, "AA", "AB"]
    wanted = [f"{letter}{row}" for row in (1, 2) for letter in letters]
    assert [cell.get("r") for cell in sheet.findall(".//{*}c")] == wanted


def test_excel_limits_are_told(tmp_path):
    check_fits(1_048_575, 3)
    check_fits(3, 16_383)
    with pytest.raises(InputError, match="1,048,576 rows"):
        check_fits(1_048_576, 3)
    with pytest.raises(InputError, match=r"needs 4 and 16,385\. Swap"):
        write_expression(
            pd.DataFrame(np.ones((3, 16_384))), tmp_path / "a.xlsx", genes_in_rows=False
        )
    assert not list(tmp_path.iterdir())


def test_anndata_opens_the_layers_and_factors(study, tmp_path):
    result = Result(study)
    (tmp_path / "a.h5ad").write_bytes(matrix_file(result, "h5ad"))
    found = anndata.read_h5ad(tmp_path / "a.h5ad")
    np.testing.assert_array_equal(found.layers["corrected"], study.correct())
    np.testing.assert_array_equal(found.X, found.layers["corrected"])
    removed = found.obsm["W"] @ found.varm["alpha"].T
    np.testing.assert_allclose(found.layers["uncorrected"] - removed, found.X, atol=1e-10)
    assert list(found.obs[study.setup.label]) == list(study.label)
    assert list(found.var_names[found.var["ruv_control"]]) == study.controls
    assert json.loads(found.uns["ruvcore"])["settings"]["k"] == 2


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"combat", "none"}))
def test_exported_w_and_alpha_give_the_correction(study, method):
    result = Result(study, Recipe(method=method, covariates=("age",), n_init=2))
    W = pd.read_csv(io.BytesIO(factors_file(result)), index_col="sample_id")
    alpha = read_expression(effects_file(result)).data
    np.testing.assert_allclose(study.data - W @ alpha, result.corrected, atol=1e-9)


def test_clusters_and_signs_are_those_of_the_pictures(study):
    shown = before_and_after(analysis_of(study), study.recipe)[1]
    table = pd.read_csv(io.BytesIO(clusters_file(Result(study))), index_col="sample_id")
    assert list(table.index) == list(study.data.index)
    assert list(table["cluster"]) == list(1 + shown.clusters)
    np.testing.assert_allclose(table["PC2"], shown.scores[:, 1])


def test_a_file_is_replaced_only_when_asked(awkward, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("mine")
    with pytest.raises(InputError, match="overwrite"):
        write_expression(awkward, path)
    assert path.read_text() == "mine"
    write_expression(awkward, path, overwrite=True)
    assert path.read_text().startswith("gene_id,")
    assert list(tmp_path.iterdir()) == [path]


def test_a_write_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="Nothing can be written"):
        write_files(tmp_path / "new", {"a": b"1", "b" * 300: b"2"}, overwrite=False)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("Y", "name", "cause"),
    [
        (pd.DataFrame([[1.0]]), "a.txt", "names no format"),
        (np.ones((2, 2)), "a.csv", "must be a DataFrame"),
        (pd.DataFrame([["x"]]), "a.csv", "only numbers"),
        (pd.DataFrame([[np.inf]]), "a.xlsx", "infinite"),
        (pd.DataFrame([[1.0], [2.0]], ["a", "a"]), "a.parquet", "'a' occurs more than once"),
    ],
)
def test_bad_input_is_refused(tmp_path, Y, name, cause):
    with pytest.raises(InputError, match=cause):
        write_expression(Y, tmp_path / name)
