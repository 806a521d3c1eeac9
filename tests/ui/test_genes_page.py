"""The Genes page and the offers of controls, run without a browser."""

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from ruvcore import GeneTest, Preparation, Recipe, Setup, Study, SupervisedRUV2
from ruvcore.core.paths import APP_ROOT
from ruvcore.ui.common import state


@pytest.fixture
def opened(monkeypatch):
    for name in ("enter", "link"):
        monkeypatch.setattr(f"ruvcore.ui.common.shell.{name}", lambda *_: None)

    def page(study, name="genes", demo=None):
        app = AppTest.from_file(APP_ROOT / "pages" / f"{name}.py", default_timeout=60)
        app.session_state["work"] = state.Work(study, demo, Recipe())
        assert not app.run().exception
        return app

    return page


def study_of(Y, sheet, **setup):
    return Study(Y, sheet=sheet, setup=Setup(label="label", batch="batch", **setup))


def test_counts_start_with_the_batch_and_the_trend_and_are_offered_controls(opened, reference):
    symbols = pd.read_csv(APP_ROOT / "demo_data/housekeeping/genes.csv")["symbol"]
    counts = reference.counts.rename(columns=dict(zip(reference.controls, symbols, strict=False)))
    counts.columns = counts.columns.str.replace("g101", "ERCC-00002")
    study = study_of(counts, reference.samples, preparation=Preparation(transform="tmm"))
    app = opened(study)
    table = SupervisedRUV2([], 0, True, True).fit(study.data, study.label, batch=study.batch).table_
    shown = app.dataframe[0].value
    np.testing.assert_allclose(shown["p"], table["p"][shown.index])
    assert app.metric[0].value == str((table["p_adjusted"] < 0.05).sum())

    assert "This study has **40 housekeeping genes**." in [text.value for text in app.markdown]
    next(button for button in app.button if button.label == "Add these").click().run()
    assert app.session_state["work"].study.controls == symbols[:40].tolist()
    assert app.slider[0].label == "Hidden factors k"

    captions = " ".join(caption.value for caption in opened(study, "controls").caption)
    assert "positive controls" in captions
    assert "by symbol only" in captions


def test_a_batch_that_coincides_with_the_factor_is_refused_with_a_way_to_the_roles(
    opened, reference
):
    app = opened(study_of(reference.Y, reference.samples.assign(batch=reference.samples["label"])))
    assert "coincides with" in app.error[0].value
    assert not app.dataframe
    assert "Choose batches and covariates" in [button.label for button in app.button]


def saved_test(app):
    assert not app.exception
    return app.session_state["work"].study.setup.gene_test


def test_every_choice_is_saved_with_the_study(opened, reference):
    study = study_of(reference.Y, reference.sheet.astype(str), controls=reference.controls)
    app = opened(study)
    assert saved_test(app) == GeneTest(column="label")
    app.selectbox("genes Column to test").select("tissue").run()
    assert len(app.get("download_button")) == 4  # two contrasts, the F test and the main table
    app.selectbox("genes Reference group").select("t2").run()
    app.selectbox("genes Group to compare with it").select("t3").run()
    app.slider("genes k").set_value(2).run()
    app.number_input("genes fold change").set_value(0.5).run()
    chosen = {"column": "tissue", "level": "t3", "k": 2, "min_log2_fold_change": 0.5}
    assert saved_test(app) == GeneTest(reference="t2", **chosen)
    app.selectbox("genes Reference group").select("(all the others)").run()
    app.selectbox("genes Interaction with").select("label").run()
    assert saved_test(app) == GeneTest(reference=("t1", "t2"), interaction="label", **chosen)
    assert not app.error
    reopened = opened(app.session_state["work"].study)
    pd.testing.assert_frame_equal(reopened.dataframe[0].value, app.dataframe[0].value)


@pytest.mark.parametrize("test", [GeneTest(column="gone"), GeneTest(column="label", level="gone")])
def test_a_saved_test_that_no_longer_fits_is_not_replaced_silently(opened, reference, test):
    app = opened(study_of(reference.Y, reference.samples, gene_test=test))
    assert "gone" in app.error[0].value
    next(button for button in app.button if button.label == "Start again").click().run()
    assert saved_test(app) == GeneTest(column="label")


def test_looking_at_a_demo_does_not_change_it(opened, reference):
    app = opened(study_of(reference.Y, reference.samples), demo="bladder")
    assert saved_test(app) is None
    next(button for button in app.button if "to the report" in button.label).click().run()
    assert saved_test(app) == GeneTest(column="label")


def test_a_depth_that_follows_the_tested_column_is_warned_of(opened, reference):
    counts = reference.counts.mul(np.where(reference.samples["label"] == "A", 1, 8), axis=0)
    setup = Setup(preparation=Preparation(transform="tmm"))
    app = opened(Study(counts, sheet=reference.samples[["label"]], setup=setup))
    assert any("depth follows" in warning.value for warning in app.warning)


def test_a_gene_is_found_by_the_symbol_of_its_id(opened, reference):
    app = opened(
        study_of(reference.Y.rename(columns={"g099": "ENSG00000141510"}), reference.samples)
    )
    app.text_input("genes search").input("tp53").run()
    assert app.dataframe[0].value["symbol"].to_dict() == {"ENSG00000141510": "TP53"}


def test_kept_gaps_are_tested_on_the_observed_values(opened, reference):
    study = study_of(reference.gappy, reference.samples, preparation=Preparation(missing="keep"))
    model = SupervisedRUV2([], 0, moderated=True)
    table = model.fit(reference.gappy, study.label, batch=study.batch).table_
    shown = opened(study).dataframe[0].value[["p", "n_observed"]]
    np.testing.assert_allclose(shown, table.loc[shown.index, shown.columns])
