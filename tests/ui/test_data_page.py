"""The Data page's questions, overrides and ticks."""

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from ruvcore import Recipe, Study
from ruvcore.core.paths import APP_ROOT
from ruvcore.ui.common import state
from ruvcore.ui.data.draft import Draft

IDS = ["S1", "S2", "S3", "S4", "S5", "S6"]
GENES = pd.read_csv(APP_ROOT / "demo_data/housekeeping/genes.csv").iloc[:12, 0].tolist()
VALUES = pd.DataFrame(
    np.random.default_rng(0).normal(8, 1, (40, 6)), [*GENES, *(f"G{i}" for i in range(28))], IDS
).rename_axis("gene")
SHEET = "id,condition,run\nS1,a,x\nS2,a,y\nS3,a,x\nS4,b,y\nS5,b,x\nS6,b,y\n"


@pytest.fixture(autouse=True)
def no_shell(monkeypatch):
    for name in ("enter", "link", "go"):
        monkeypatch.setattr(f"ruvcore.ui.common.shell.{name}", lambda *_: None)


class Page:
    """The page beside an open study that is simulated, and so is replaced without a question."""

    def __init__(self, tab="Your files", sheet=None, **files):
        self.tab, self.draft = tab, Draft()
        for role, text in files.items():
            self.draft.add(role, [(f"{role}.csv", text.encode())])
        self.app = AppTest.from_file(APP_ROOT / "pages/data.py", default_timeout=60)
        study = Study(VALUES.T, sheet=pd.DataFrame(sheet, IDS), simulated=True)
        self.app.session_state["work"] = state.Work(study, None)
        self.app.session_state["draft"] = self.draft
        self.run()

    def run(self):
        self.app.session_state["data tab"] = self.tab
        assert not self.app.run().exception

    def find(self, kind, label):
        return next(w for w in getattr(self.app, kind) if w.label.startswith(label))

    def set(self, kind, label, value=True):
        self.find(kind, label).set_value(value)
        self.run()

    @property
    def waits(self):
        return self.find("button", "Open in Explore").disabled

    @property
    def work(self):
        return self.app.session_state["work"]


@pytest.mark.parametrize(
    ("answer", "samples"),
    [
        (("button", "Yes, go on"), [*IDS, "NCBI"]),
        (("multiselect", "Columns that are not samples", ["NCBI"]), IDS),
    ],
)
def test_a_doubtful_column_holds_the_study_until_it_is_settled(answer, samples):
    entrez = np.random.default_rng(1).permutation(9000)[:40] + 1000
    page = Page(expression=(2**VALUES).astype(int).assign(NCBI=entrez).to_csv())
    assert page.waits
    page.set(*answer)
    assert (page.waits, list(page.draft.study.raw.index)) == (False, samples)


def test_a_guessed_encoding_holds_the_study_until_another_is_picked():
    page = Page(expression=VALUES.to_csv())
    page.draft.add("samples", [("s.csv", SHEET.replace(",a,", ",肝臓,").encode("cp932"))])
    page.run()
    assert page.waits
    assert "Japanese: 肝臓" in page.find("selectbox", "Text encoding").options
    page.set("selectbox", "Text encoding", "cp932")
    assert (page.waits, page.draft.study.sheet["condition"].iloc[0]) == (False, "肝臓")


def test_another_measure_can_be_read():
    both = pd.concat([(2**VALUES).round().add_suffix("_count"), VALUES.add_suffix("_FPKM")], axis=1)
    page = Page(expression=both.to_csv())
    page.set("selectbox", "Measure", "FPKM")
    pd.testing.assert_frame_equal(page.draft.study.raw, VALUES.T, check_names=False)


def test_the_columns_of_a_long_table_can_be_chosen():
    long = VALUES.reset_index().melt("gene", var_name="sample", value_name="expression")
    page = Page(expression=long.assign(other=long["expression"] + 1).to_csv(index=False))
    page.set("selectbox", "Column of values", "other")
    np.testing.assert_allclose(page.draft.study.raw, VALUES.T + 1)
    assert page.find("selectbox", "Column of samples").value == "sample"
    assert page.find("selectbox", "Column of genes").value == "gene"


def test_a_match_and_a_merge_can_be_declined():
    sheet = SHEET.replace("S5", "S5b").replace("S6", "S6b").replace("S1,a", "S1,A")
    page = Page(expression=VALUES.to_csv(), samples=sheet)
    for answer in ("No, they differ", "Keep them apart"):
        page.draft.change(label="condition")
        assert page.waits
        page.set("button", answer)
    assert page.draft.study.label.fillna("").tolist() == [*"Aaab", "", ""]
    assert "has no value for 2 samples" in page.app.info[0].value
    page.set("button", "Leave out the 2 samples")
    page.set("button", "Open in Explore")
    assert (page.work.recipe.method, page.work.study.setup.excluded) == ("batch", ("S5", "S6"))


def test_a_study_with_nothing_to_correct_by_is_told_so_and_offered_controls():
    page = Page(expression=VALUES.to_csv())
    assert "uncorrected" in page.app.info[0].value
    page.set("checkbox", "Use the 12 housekeeping genes")
    page.set("button", "Open in Explore")
    assert (page.work.recipe.method, page.work.study.controls) == ("naive", GENES)


def test_the_open_study_takes_proposals_and_its_correction_follows():
    sheet = {"condition": [*"aaabbb"], "run": [*"xyxyxy"], "sex": [*"ffmFfm"]}
    page = Page("Current study", sheet)
    page.set("button", "Use these")
    assert page.work.recipe.method == "batch"
    page.set("button", "Merge them")
    page.set("checkbox", "Keep **condition**")
    page.set("multiselect", "Other biology", ["sex"])
    assert page.work.study.keep.to_dict("list") == {"condition": [*"aaabbb"], "sex": [*"ffmffm"]}
    assert page.work.recipe.describe() == Recipe(method="known", use_keep=True).describe()
    page.set("selectbox", "Label", "")
    assert page.work.study.setup.keep == ("sex",)


@pytest.mark.parametrize(
    ("runs", "caution"),
    [("xxyxyy", "lie unevenly"), ("xxxyyy", "share no batch"), ("xyzxyz", None)],
)
def test_a_design_in_which_centring_costs_biology_is_pointed_out(runs, caution):
    sheet = pd.DataFrame({"id": IDS, "condition": list("aaabbb"), "run": list(runs)})
    page = Page(expression=VALUES.to_csv(), samples=sheet.to_csv(index=False))

    def cautions():
        return [box.value for box in page.app.info if "emoving the batches" in box.value]

    assert [caution in text for text in cautions()] == [True] * bool(caution)
    page.set("checkbox", "Keep")
    assert not cautions()
