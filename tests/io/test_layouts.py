"""Long tables, known formats and zips, in the ways that they vary."""

import io
import zipfile

import numpy as np
import pytest

from ruvcore import InputError, read_expression


def read(text, **options):
    return read_expression(text.encode(), name="run.txt", **options)


def zipped(files, **options):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)
    return read_expression(buffer.getvalue(), name="all.zip", **options)


def asked(file):
    return list(file._structure.questions.values())


AB = {"A": {"a": 1, "b": 2}, "B": {"a": 3, "b": 4}}


@pytest.mark.parametrize(
    "text",
    [
        "gene,sample,count\nA,a,1\nA,b,2\nB,a,3\nB,b,4\n",
        "Run,Protein.Group,Precursor.Id,Precursor.Quantity,PG.MaxLFQ\n"
        "a,A,x,7,1\na,A,y,8,1\na,B,z,9,3\nb,A,x,5,2\nb,B,z,6,4\n",
        "sample,Name,TPM,NumReads\na,A,9,1\na,B,9,3\nb,A,9,2\nb,B,9,4\n",
        "gene,sample,count\nA,a,1\nA,b,2\nB,a,3\nB,b,4\nTotal,,10\n",
        "Second run\nREF,a,a,b,b\ngene,TPM,count,TPM,count\nA,9,1,9,2\nB,9,3,9,4\n",
        ",Raw abundance,,Normalized abundance,\n,wt,ko,wt,ko\nid,a,b,a,b\nA,9,9,1,2\nB,9,9,3,4\n",
        ",a,,b,\ngene,TPM,count,TPM,count\nA,9,1,9,2\nB,9,3,9,4\n",
        ",TPM,,counts,\ngene,a,b,a,b\nA,9,9,1,2\nB,9,9,3,4\n",
        "gene,logFC,t,P.Value,B,a,b\nA,1,2,0.1,3,1,2\nB,1,2,0.1,3,3,4\n",
        "X,Raw.abundance,X.1,Normalized.abundance,X.2\nid,a,b,a,b\nA,9,9,1,2\nB,9,9,3,4\n",
        "^SAMPLE=a\nTAG\tTPM\tCOUNT\nA\t9\t1\nB\t9\t3\n"
        "^SAMPLE=b\n#TAG = a\ttag\nTAG\tTPM\tCOUNT\nA\t9\t2\nB\t9\t4\n",
        "gene,a,b\nAge,61,47\nA,1,2\nB,3,4\nMean,2,3\n",
    ],
)
def test_layouts_give_one_matrix(text):
    assert read(text).data.to_dict() == AB


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("ID_REF,VALUE,Detection Pval\nA,1,0.1\nB,3,0.2\n", (1, 2)),
        ("gene,a Intensity,b Intensity,Other proteins\nA,1,2,\nB,3,4,\n", (2, 2)),
        ("Sample,a,b\nLabel,CD,CD\n73.1,1,2\n74.2,3,4\n87.3,5,6\n", (2, 3)),
        ("gene,wt_iBAQ,wt_Top6,wt_Prob,ko_iBAQ,ko_Top6,ko_Prob\nA,1,2,3,4,5,6\n", (2, 1)),
        ("gene,p,q,p,q\nClass,norm,norm,tumour,tumour\nA,1,2,3,4\nB,5,6,7,8\n", (4, 2)),
        ("sample,gene,count\na,A,1\na,B,2\nb,C,3\nb,D,4\n", (2, 4)),
        (
            "gene,S1,S2,S3,PC1,PC2\n" + "".join(f"g{i},{i},7,9,0.{i},-1.5\n" for i in range(1, 9)),
            (3, 8),
        ),
    ],
)
def test_sparse_evidence_is_enough(text, shape):
    assert read(text).data.shape == shape


def test_perseus_gives_its_main_columns_and_its_groups():
    file = read(
        "LFQ intensity a\tLFQ intensity b\tScore\tProtein\n#!{Type}E\tE\tN\tT\n"
        "#!{C:Group}wt\tko\n1\t2\t9\tA\n3\t4\t9\tB\n"
    )
    assert file.data.to_dict() == AB
    assert file.samples.to_dict() == {"Group": {"a": "wt", "b": "ko"}}


def test_numbers_beside_a_known_heading_are_headings():
    file = read("Description,39,call,12,call\nkinase,5,A,7,P\nligase,6,P,8,A\n")
    assert file.data.to_dict() == {"kinase": {"39": 5, "12": 7}, "ligase": {"39": 6, "12": 8}}


def test_a_few_words_between_title_and_header_are_no_values():
    assert read("x,y,z,w\n,wt,,\ngene,a,b,c\nA,1,2,3\nB,3,4,5\n").data.shape == (3, 2)


def test_the_columns_of_a_long_table_can_be_chosen():
    text = "x,y,u,v\n1,A,9,1\n2,A,9,2\n1,B,9,3\n"
    file = read(text, id_column="y", sample_column="x", measure="v")
    np.testing.assert_array_equal(file.data, [[1, 3], [2, np.nan]])
    assert not asked(file)
    assert read_expression(text.encode(), **file.source.options).data.equals(file.data)


def test_a_long_table_with_several_values_a_cell_is_refused_as_long():
    with pytest.raises(InputError, match=r"long table.*several values for 'A' in 'a'"):
        read("gene,sample,count\nA,a,1\nA,a,5\nA,b,2\nB,a,3\nB,b,4\nB,b,6\n")


def test_a_control_on_every_plate_is_kept_each_time():
    samples = [*"abcde", "ctl", "ctl"]
    rows = (f"{s},{g},{i + j / 2}\n" for i, s in enumerate(samples) for j, g in enumerate("AB"))
    file = read("SampleID,Assay,NPX\n" + "".join(rows))
    assert file.data["B"].to_dict().items() >= {"ctl": 5.5, "ctl (2)": 6.5}.items()


def test_repeated_measures_and_gene_annotation_are_not_long():
    assert read("patient,visit,IL6,TNF\np,x,1,2\np,y,3,4\nq,x,5,6\nq,y,7,8\n").data.shape == (4, 2)
    assert read("gene,family,count\nA,x,1\nB,x,2\nC,y,3\nD,y,4\n").data.shape == (1, 4)


def test_a_design_is_not_taken_for_measures():
    rows = "".join(f"g{i},{i},{i + 1},{i + 2},{i + 3}\n" for i in range(30))
    for header in (
        "p1_norm,p1_tum,p2_norm,p2_tum",
        "FC_1,FC_2,HC_1,HC_2",
        "A_pre,A_post,B_pre,B_post",
    ):
        file = read(f"gene,{header}\n{rows}")
        assert (list(file.data.index), file.warnings) == (header.split(","), [])


def test_a_measure_of_one_sample_can_be_given_with_its_column():
    text = "gene,Coverage,FPKM,TPM\nA,7,8,1\nB,7,8,3\n"
    for options in ({}, {"measure": "TPM", "value_columns": ["TPM"]}):
        assert read(text, **options).data.to_dict("index") == {"run": {"A": 1, "B": 3}}


def test_two_platforms_are_all_samples():
    rows = "".join(f"g{i},{i},{i + 1},{i - 9.5},{i - 8.25}\n" for i in range(30))
    text = f"gene,a_seq,b_seq,a_chip,b_chip\n{rows}"
    assert (len(read(text).data), asked(read(text))) == (4, ["measure"])
    assert list(read(text, measure="chip").data["g0"].items()) == [("a", -9.5), ("b", -8.25)]


def test_a_name_may_start_like_a_measure():
    file = read(
        "gene,Intensity Total_1,Intensity wt_2,Intensity wt_3,iBAQ wt_2,iBAQ wt_3\nA,1,2,3,4,5\n"
    )
    assert list(file.data.index) == ["Total_1", "wt_2", "wt_3"]


def test_maxquant_loses_its_decoys_contaminants_and_sums():
    channels = [f"Reporter intensity corrected {name}" for name in ("1", "1 x", "1 y")]
    header = ["Protein IDs", "Majority protein IDs", *channels, "Reverse", "Potential contaminant"]
    file = read(
        "\t".join(header)
        + "\nA\tA\t9e6\t4e6\t5e6\t\t\nB\tB\t7e6\t0\t7e6\t\t\n"
        "REV__C\tC\t2\t1\t1\t+\t\nD\tD\t2\t1\t1\t\t+\nCON__E\tE\t2\t1\t1\t\t\n".replace(
            "\t1", "\t8"
        )
    )
    np.testing.assert_array_equal(file.data, [[4e6, np.nan], [5e6, 7e6]])
    assert list(file.data.index) == ["1 x", "1 y"]
    assert any("1 decoy, 2 contaminants" in note for note in file.notes)
    assert any("1 decoy" in note for note in file._structure.announcements)


def test_values_that_belie_their_heading_have_no_known_scale():
    assert read("gene,LFQ intensity a,LFQ intensity b\nA,21.5,22.5\nB,25.1,24.9\n").scale is None
    assert read("gene,a,b\nA,1.5,2.5\n", scale="counts").scale == "counts"


def soft_sample(name, table):
    lines = f"^SAMPLE = {name}\n!Sample_characteristics_ch1 = tissue: {name} lung\n"
    return lines + (table and f"!sample_table_begin\nID_REF\tVALUE\n{table}!sample_table_end\n")


def test_a_soft_series_has_a_table_for_each_sample():
    platform = "^PLATFORM = GPL1\n!platform_table_begin\nID\tSIZE\nA\t7\n!platform_table_end\n"
    text = platform + soft_sample("a", "A\t1\nB\t3\n") + soft_sample("b", "B\t4\nA\t2\n")
    file = read(text)
    assert file.data.to_dict() == AB
    assert file.samples["tissue"].tolist() == ["a lung", "b lung"]
    for broken, cause in [
        (platform, "describes a platform"),
        (soft_sample("a", "") + soft_sample("b", ""), "2 samples.*supplementary"),
        (text.removesuffix("!sample_table_end\n"), "'b' has no line that ends it"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(broken)


def salmon(a, b):
    return f"Name\tLength\tTPM\tNumReads\nA\t90\t0.5\t{a}\nB\t90\t0.5\t{b}\n"


def rcc(lane, a, b):
    return (
        f"<Header>\nFileVersion,1.7\n</Header>\n<Lane_Attributes>\nID,{lane}\n</Lane_Attributes>\n"
        f"<Code_Summary>\nCodeClass,Name,Accession,Count\nEndogenous,A,x,{a}\nNegative,B,y,{b}\n"
        "</Code_Summary>\n"
    )


@pytest.mark.parametrize(
    "files",
    [
        {
            f"out/{name}/{path}": text
            for name, counts in {"b": (2, 4), "a": (1, 3)}.items()
            for path, text in {
                "quant.sf": salmon(*counts),
                "aux_info/ambig_info.tsv": "UniqueCount\tAmbigCount\n" + "7\t0\n" * 40,
                "logs/salmon_quant.log": "mapping rate 90\n" * 50,
            }.items()
        },
        {"run/a.RCC": rcc(1, 1, 3), "run/b.RCC": rcc(2, 2, 4), "samples.csv": "id,group\na,x\n"},
        {"a.txt": "A\t1\nB\t3\n__no_feature\t9\n", "b.txt": "B\t4\nA\t2\n__no_feature\t9\n"},
        {
            "counts.csv": "gene,a,b\nA,1,2\nB,3,4\n",
            "x.csv": "id,age\na,1\n",
            "y.csv": "id,n\na,1\n",
        },
    ],
    ids=["Salmon", "RCC", "HTSeq", "a matrix among other files"],
)
def test_a_zip_gives_one_matrix(files):
    data = zipped(files).data
    assert (data.to_dict(), list(data.index)) == (AB, ["a", "b"])


def test_a_zip_says_what_it_left_out_and_can_give_one_file():
    files = {"a.RCC": rcc(1, 1, 3), "b.RCC": rcc(2, 2, 4), "c.RCC": rcc(3, 5, "x")}
    file = zipped(files)
    assert (file.scale, file.samples["Lane ID"].tolist()) == ("counts", ["1", "2"])
    assert asked(file) == ["member"]
    assert "'c.RCC'" in file.warnings[-1]
    assert list(zipped(files, member="b.RCC").data.index) == ["b"]
