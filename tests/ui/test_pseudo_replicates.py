"""The Controls page's account of pseudo-replicates."""

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

from ruvcore import Preparation, Setup, Study


def page(study):
    from ruvcore.ui.common import state
    from ruvcore.ui.controls.replicates import pseudo_replicates_tab

    if not state.started():
        state.set_study(study)
    pseudo_replicates_tab()


def opened(kinds, batches):
    sheet = pd.DataFrame({"kind": [*kinds], "run": [*batches]}).rename(index=str)
    counts = np.random.default_rng(0).poisson(50, (len(sheet), 40))
    setup = Setup(batch="run", keep="kind", preparation=Preparation(transform="tmm"))
    study = Study(pd.DataFrame(counts, sheet.index).rename(columns=str), sheet=sheet, setup=setup)
    return AppTest.from_function(page, args=(study,), default_timeout=60).run()


def said(alerts):
    return " ".join(alert.value for alert in alerts).replace("\\", "").replace("\u2060", "")


def test_the_sets_and_the_batches_that_they_link_are_shown():
    app = opened("aaaaaaabbbbbb", "1111222222333")
    assert "link every batch: '1', '2', '3'" in said(app.success)
    assert app.dataframe[0].value.to_dict("list") == {"a": ["4", "3", "–"], "b": ["–", "3", "3"]}
    app.button[0].click().run()
    assert "High against low 'log2 depth' gives 2 sets" in said(app.info)


def test_a_batch_that_no_set_reaches_is_named():
    assert "links batch '3' with '1', '2'" in said(opened("aaaaaabbb", "111222333").warning)
