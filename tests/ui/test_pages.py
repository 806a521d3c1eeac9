"""The whole dashboard, run without a browser on studies that are awkward for it."""

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from ruvcore import Recipe, Setup, Study
from ruvcore.core.paths import APP_ROOT
from ruvcore.export.paragraph import methods_paragraph
from ruvcore.export.results import Result
from ruvcore.preprocessing.preparation import Preparation
from ruvcore.selection.tuning import path
from ruvcore.study import analysis_of
from ruvcore.ui.common import state
from ruvcore.ui.data.draft import Draft

NAMES = ["![x](y)", "<b>", ":smile:", "$a$", "(cluster)", "cluster", "(nothing)", "_index"]
NAIVE = Recipe(method="naive", k=1)


def study_of(n_samples=8, n_genes=30, sheet=None, ids=None, **setup):
    values = np.random.default_rng(0).normal(6, 1, (n_samples, n_genes))
    data = pd.DataFrame(values, ids or [f"s{i}" for i in range(n_samples)]).add_prefix("g")
    setup = Setup(**{"controls": list(data.columns[:8])} | setup)
    return Study(data, sheet=pd.DataFrame(sheet or {}, data.index), setup=setup)


def opened(page, study, recipe=NAIVE, choices=None):
    """The app on a page. ``choices`` are what its widgets remember."""
    app = AppTest.from_file(APP_ROOT / "pages" / f"{page}.py", default_timeout=60)
    app.session_state["work"] = state.Work(study, None, recipe, choices=dict(choices or {}))
    for key, value in (choices or {}).items():
        app.session_state[key] = value
    return ran(app)


def ran(app):
    app = app.run()
    assert not app.exception
    return app


def press(app, label):
    return ran(next(button for button in app.button if button.label == label).click())


def work(app):
    return app.session_state["work"]


@pytest.fixture(autouse=True)
def no_shell(monkeypatch):
    """Run a page's own file, with its links to the others left out."""
    for name in ("enter", "link", "go"):
        monkeypatch.setattr(f"ruvcore.ui.common.shell.{name}", lambda *_: None)


AWKWARD = {
    "three samples and two genes": study_of(3, 2, controls=()),
    "markup, blanks and a batch of one": study_of(
        sheet={name: ["<b>", "$a$", None, "_index"] * 2 for name in NAMES}
        | {"lone": ["a"] * 7 + ["b"]},
        ids=NAMES,
        label="(cluster)",
        batch=["lone"],
        pairs=[NAMES[:2], NAMES[2:4]],
        excluded=NAMES[:1],
    ),
}


@pytest.mark.parametrize("study", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.parametrize(
    ("page", "choices"),
    [
        ("explore", {}),
        ("data", {"data tab": "Current study", "current sheet": True}),
        ("controls", {"controls tab": "Label and batch"}),
        ("controls", {"controls tab": "Replicates", "replicate way": "Pairs"}),
        ("tune", {}),
        ("compare", {"compare iterations": 0}),
        ("diagnose", {"diagnose tab": "One gene"}),
        ("genes", {}),
        ("export", {}),
    ],
)
def test_pages_take_an_awkward_study(study, page, choices):
    assert not opened(page, study, choices=choices).error


def test_a_new_label_brings_its_number_of_clusters():
    study = study_of(sheet={"tissue": list("abcd") * 2})
    app = opened("data", study, NAIVE.replace(n_clusters=2))
    ran(next(box for box in app.selectbox if box.label == "Label").select("tissue"))
    assert analysis_of(work(app).study).resolved(work(app).recipe).n_clusters == 4


@pytest.mark.parametrize(
    ("classes", "largest"), [("aaaabbbb", 5), ("aabbccdd", 3), ("aabcdefg", 0)]
)
def test_the_gene_table_offers_only_a_k_that_can_be_fitted(classes, largest):
    app = opened("genes", study_of(sheet={"class": list(classes)}))
    assert not app.error
    assert [slider.max for slider in app.slider] == [largest] * bool(largest)


def test_explore_says_why_it_suggests():
    app = press(opened("explore", study_of()), "Suggest")
    assert any("No label was used" in caption.value for caption in app.caption)


def test_a_demo_replaces_ones_own_study_only_when_asked_twice():
    own = study_of()
    app = press(opened("data", own, choices={"data tab": "Demos"}), "Open in Explore")
    assert work(app).study is own
    assert "Replace it" in [button.label for button in app.button]


def test_a_study_can_be_named():
    app = opened("data", study_of())
    ran(app.text_input("name").input(" Liver "))
    assert work(app).study.title == "Liver"
    assert ran(app.text_input("name").input("")).text_input("name").value == "Liver"


def table(shift=0):
    """A file whose genes differ in level, so that nothing need be asked about it."""
    return (study_of().raw + np.linspace(0, 8, 30) + shift).T.to_csv().encode()


def opened_draft():
    draft = Draft()
    draft.add("expression", [("x.csv", table())])
    draft.build()
    draft.opened_as(draft.study)
    return draft


def test_opening_the_same_files_again_keeps_the_pins():
    draft = opened_draft()
    app = opened("data", draft.study, choices={"data tab": "Your files", "draft": draft})
    before = work(app)
    before.pins.append(NAIVE)
    app.session_state["data tab"] = "Your files"
    press(app, "Open in Explore")
    assert work(app) is not before
    assert work(app).pins == [NAIVE]


def test_other_data_under_the_same_name_do_not_inherit_the_pins(monkeypatch):
    monkeypatch.setattr("ruvcore.ui.common.switching.ask_to_replace", lambda _, agree: agree())
    draft = opened_draft()
    mine = draft.study
    draft.add("expression", [("x.csv", table(shift=1))])
    app = opened("data", mine, choices={"data tab": "Your files", "draft": draft})
    work(app).pins.append(NAIVE)
    app.session_state["data tab"] = "Your files"
    press(app, "Open in Explore")
    assert not work(app).study.raw.equals(mine.raw)
    assert work(app).pins == []


@pytest.mark.parametrize("name", ["x.csv", "other.csv"])
def test_other_data_replace_ones_own_study_only_when_asked_twice(name):
    draft = opened_draft()
    mine = draft.study
    draft.add("expression", [(name, table(shift=1))])
    app = opened("data", mine, choices={"data tab": "Your files", "draft": draft})
    app.session_state["data tab"] = "Your files"
    press(app, "Open in Explore")
    assert work(app).study is mine
    assert "Replace it" in [button.label for button in app.button]


def test_the_numbers_of_genes_on_a_path_are_well_apart():
    assert path(study_of(4, 11_965), NAIVE, "n_genes") == [20, 50, 200, 500, 2000, 5000, None]


def test_the_methods_paragraph_counts_one_count():
    filtered = Preparation(transform="log_cpm", min_level=1, min_share=0.25)
    text = methods_paragraph(Result(study_of(preparation=filtered), NAIVE))
    assert "exceeded 1 count per million" in text
