"""Sample sheets, gene lists, and putting files together."""

import pandas as pd
import pytest

from ruvcore import InputError
from ruvcore.io.expression import read_expression
from ruvcore.io.genelists import parse_gene_list, read_gene_list
from ruvcore.io.joining import join_samples
from ruvcore.io.merging import merge_expression
from ruvcore.io.sheets import read_sample_sheet, split_sample_names


def joined(ids, text, **options):
    return join_samples(ids, read_sample_sheet(text.encode()), **options)


@pytest.mark.parametrize(
    "text",
    [
        "group,sample\ny,b\nx,a\n",
        '"group"\n"b" "y"\n"a" "x"\n',
        "group\nb\ty\na\tx\n",
        ",group\nb,y\na,x\n",
        "Samples, second run\nsample,group,note\nb,y,\na,x,n\n",
        "[Header]\nDate,today\n[Data]\nSample_ID,group\nb,y\na,x\n",
        "sample,b,a\ngroup,y,x\n",
        "sample,group\nb,y\na,x\nb,y\n",
        'sample,note,group\nb,"two\nlines",y\na,,x\n',
    ],
)
def test_sheets_are_joined_by_id(text):
    assert joined(["a", "b"], text).samples["group"].to_dict() == {"a": "x", "b": "y"}


def test_a_sheet_without_a_header_keeps_its_first_sample():
    assert joined(["a", "b", "c"], "b,y\na,x\nc,x\n").samples["column 2"].tolist() == [
        "x",
        "y",
        "x",
    ]


@pytest.mark.parametrize(
    ("in_matrix", "in_sheet", "note"),
    [
        ("Ctl 1", "ctl1", "case and spaces"),
        ("X8hr.a", "8hr-a", "R makes"),
        ("/data/run/s1.sorted.bam", "s1", "file endings"),
        ("s1", "C:\\arrays\\S1.CEL.gz", "file endings"),
        ("out/s1/accepted_hits.bam", "s1", "folder"),
    ],
)
def test_ids_that_nearly_match(in_matrix, in_sheet, note):
    result = joined([in_matrix, "z"], f"id,group\nz,b\n{in_sheet},a\n")
    assert result.samples["group"].tolist() == ["a", "b"]
    assert note in result.notes[1]


def test_doubtful_and_absent_ids_are_listed_on_both_sides():
    result = joined(["a-1", "a_2", "a 1", "007", "z"], "id,group\na.1,p\n7,q\nz,r\n")
    assert result.only_in_matrix == ["a-1", "a_2", "a 1", "007"]
    assert result.only_in_sheet == ["a.1", "7"]
    assert result.samples["group"].notna().tolist() == [False] * 4 + [True]


def test_row_numbers_are_not_taken_for_ids():
    result = joined(["1", "2", "3"], ",mouse,group\n1,3,c\n2,1,a\n3,2,b\n")
    assert result.samples["group"].tolist() == ["a", "b", "c"]


def test_na_is_an_id_but_not_a_class():
    groups = joined(["NA", "b"], "id,group\nNA,None\nb,NA\n").samples["group"]
    assert groups.fillna("missing").to_dict() == {"NA": "None", "b": "missing"}


def test_a_data_frame_may_have_its_ids_in_the_index():
    sheet = pd.DataFrame({"dose": [2.0, 0.5]}, index=["b", "a"])
    assert join_samples(["a", "b"], sheet).samples["dose"].tolist() == ["0.5", "2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,group\nx,1\ny,2\n", "No id"),
        ("id,group\na,1\nb,1\na,2\n", "differ for 'a'"),
        ("id,group\na,1\nb,x,y\nc,1\n", "Row 3"),
        ("id,group\n", "no rows"),
    ],
)
def test_sheets_that_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        joined(["a", "b"], text)


@pytest.mark.parametrize(
    "text",
    [
        "ACTB B2M  Gapdh NA",
        "ACTB, B2M;  Gapdh\nNA\nACTB\n",
        "ACTB,B2M\nGapdh,NA",
        "ACTB B2M\nGapdh\nNA",
        'hk <- c("ACTB", "B2M",\n  "Gapdh", "NA")',
        "['ACTB', 'B2M', 'Gapdh', 'NA']",
        '"x"\n"1" "ACTB"\n"2" "B2M"\n"3" "Gapdh"\n"4" "NA"\n',
        '"","x"\n"1","ACTB"\n"2","B2M"\n"3","Gapdh"\n"4","NA"\n',
        "ACTB\tNM_1\t0.1\nB2M\tNM_2\t0.2\nGapdh\tNM_3\t0.3\nNA\tNM_4\t0.4\n",
        "gene,is_control\nACTB,TRUE\nXIST,FALSE\nB2M,TRUE\nGapdh,TRUE\nNA,TRUE\n",
        "Housekeeping genes, from a paper\n\nSymbol\nACTB\nB2M\nGapdh\nNA\n",
    ],
)
def test_gene_lists(text):
    assert parse_gene_list(text) == ["ACTB", "B2M", "Gapdh", "NA"]


def test_known_ids_settle_what_a_list_means():
    ids = ["citric acid", "2,3-BPG", "PC 34:1", "name"]
    assert parse_gene_list("\n".join(reversed(ids)), known=ids) == ids[::-1]
    assert parse_gene_list("symbol,entrez\nACTB,60\nB2M,567", known=["60"]) == ["60", "567"]


def test_an_empty_list():
    assert parse_gene_list(" \n") == []
    with pytest.raises(InputError, match="no genes"):
        read_gene_list(b"# nothing\n")


def test_merging_lines_genes_up_and_makes_each_file_a_batch():
    first = read_expression(b"gene,a,b\nA,1.5,2\nB,3,4\nC,5,6\n", name="affy.csv.gz")
    second = read_expression(b"gene,b,c\nC,7.5,8\nA,9,10\n", name="agilent.tsv")
    merged = merge_expression([first, second])
    assert list(merged.data.index) == ["a", "b (affy)", "b (agilent)", "c"]
    assert merged.data.to_dict("list") == {"A": [1.5, 2, 9, 10], "C": [5, 6, 7.5, 8]}
    assert merged.samples[merged.batch_column].tolist() == ["affy", "affy", "agilent", "agilent"]
    assert merged.samples[merged.sample_column].tolist() == ["a", "b", "b", "c"]
    with pytest.raises(InputError, match="no gene in common"):
        merge_expression([first, read_expression(b"gene,a\nZ,1\n")])


def test_splitting_names():
    table = split_sample_names(["raw/01_a_M_f_1.CEL", "raw/02_a_F_f_1.CEL", "raw/02_b_F_f.CEL.gz"])
    assert table.fillna("").to_dict("list") == {
        "part 1": ["01", "02", "02"],
        "part 2": ["a", "a", "b"],
        "part 3": ["M", "F", "F"],
        "part 5": ["1", "1", ""],
    }
    assert split_sample_names(["a", "b"]).shape == (2, 0)


def test_classes_that_look_alike():
    result = joined(list("abcd"), "id,group\na,\u00e9t\nb,e\u0301t\nc,Tumour\nd,tumour\n")
    assert result.samples["group"].nunique() == 3
    assert "'Tumour', 'tumour' count as different" in result.warnings[0]


def test_the_id_column_is_recorded_with_the_sheet():
    sheet = read_sample_sheet(b"id,partner\na,b\nb,a\n", id_column="partner")
    assert join_samples(["a", "b"], sheet).samples["id"].tolist() == ["b", "a"]


def test_a_matrix_is_not_taken_for_a_sheet_on_its_side():
    with pytest.raises(InputError, match="expression table"):
        joined(list("abc"), "gene,a,b,c\n" + "".join(f"G{i},1,2,3\n" for i in range(600)))


def test_a_sample_in_several_merged_tables_takes_its_one_row():
    result = joined(["a (affy)", "a (agilent)", "b", "b (2)"], "id,group\nA,x\nb,y\n")
    assert result.samples["group"].fillna("").tolist() == ["x", "x", "y", ""]
