"""Long tables whose ids take several columns, and the two ways in which their rows are read."""

import pytest

from ruvcore import InputError, read_expression
from ruvcore.io.tables import long

ROWS = "gene,sample,count\nA,a,1\nA,b,2\nB,a,3\n"


def read(text, **options):
    return read_expression(text.encode(), name="long.csv", **options)


def test_a_peptide_is_given_its_charge():
    ions = [("AAK", 2), ("AAK", 3), ("CCR", 2)]
    rows = (f"P,{p},{z},{r},{len(r) + i}00\n" for i, (p, z) in enumerate(ions) for r in ("a", "bb"))
    file = read("ProteinName,PeptideSequence,PrecursorCharge,Run,Intensity\n" + "".join(rows))
    assert file.data.loc["bb"].to_dict() == {"AAK_2": 200, "AAK_3": 300, "CCR_2": 400}
    assert set(file.genes["ProteinName"]) == {"P"}


def test_a_subject_is_given_its_visit():
    rows = (
        f"{g},{s},v{v},{v * n}\n" for g, n in (("A", 1), ("B", 5)) for s in "pq" for v in (1, 2)
    )
    file = read("gene,subject,visit,count\n" + "".join(rows))
    assert file.data["A"].to_dict() == {"p_v1": 1, "p_v2": 2, "q_v1": 1, "q_v2": 2}


@pytest.mark.parametrize("header", ["Var1,Var2", "Var2,Var1"])
def test_with_nothing_else_to_go_by_the_genes_are_the_more(header):
    pairs = [(gene, sample) for gene in "ABCDE" for sample in "xyz"]
    rows = (",".join(pair[:: 1 if header < "Var2" else -1]) + ",1.5\n" for pair in pairs)
    assert list(read(f"{header},value\n" + "".join(rows)).data.index) == ["x", "y", "z"]


@pytest.mark.parametrize(
    ("text", "in_bulk"),
    [
        (ROWS + "B,b,4", True),
        (ROWS + " B , b ,NA\n", True),
        (ROWS + '"B, or C","b",4\n\'=D,b,5\n', True),
        (("\ufeffTitle\n\n" + ROWS + "B,b,4\n").replace("\n", "\r\n"), True),
        (ROWS.replace(",", ";") + "B;b;4,5\n", True),
        (ROWS + "B,,4\n", False),
        (ROWS + 'B, "b",4\n', False),
        (ROWS + '"B\nC",b,4\n', False),
        (ROWS + "\nB,b,4\n,,\n", False),
        (ROWS + "B,b,4\n# the end,,\n", False),
        (ROWS + "B,b,4\nCounted on a Monday,,\n", False),
        (ROWS + "B,b,4,\n", False),
        (ROWS.replace("\n", "\r"), False),
    ],
)
def test_rows_in_bulk_are_read_as_one_by_one(text, in_bulk, monkeypatch):
    given = []
    quick = long._in_bulk
    monkeypatch.setattr(long, "_in_bulk", lambda *how: given.append(quick(*how)) or given[-1])
    first = read(text)
    assert any(given) == in_bulk
    monkeypatch.setattr(long, "_in_bulk", lambda *_: None)
    second = read(text)
    assert first.data.equals(second.data)
    assert first.notes == second.notes


def test_lines_are_whole_across_blocks(monkeypatch):
    monkeypatch.setattr(long, "_BLOCK_BYTES", 8)
    assert read(ROWS + "B,b,4\n").data.to_dict() == {"A": {"a": 1, "b": 2}, "B": {"a": 3, "b": 4}}


def test_a_word_among_the_values_is_refused_with_its_row():
    with pytest.raises(InputError, match="'many' in row 5"):
        read(ROWS + "B,b,many\n")
