"""The Data page's preparation panel."""

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

from ruvcore import Preparation, Setup, Study
from ruvcore.core.paths import APP_ROOT
from ruvcore.ui.common import state


def test_the_proposal_is_adopted_and_its_warning_is_heeded(monkeypatch):
    for name in ("enter", "link", "go"):
        monkeypatch.setattr(f"ruvcore.ui.common.shell.{name}", lambda *_: None)
    rng = np.random.default_rng(0)
    raw = pd.DataFrame(rng.normal(8, 2, 200) + rng.normal(0, 0.1, (8, 200)))
    raw = raw.rename(index="s{}".format, columns="g{}".format)
    raw.iloc[4:, 10:] += 1  # All but ten genes double in group b.
    sheet = pd.DataFrame({"group": [*"aaaabbbb"]}, raw.index)
    app = AppTest.from_file(APP_ROOT / "pages/data.py", default_timeout=60)
    study = Study(raw, sheet=sheet, setup=Setup(label="group"))
    app.session_state["work"] = state.Work(study, None)

    def run():
        app.session_state["data tab"] = "Current study"
        assert not app.run().exception
        return app.session_state["work"].study

    run()
    app.button(key="current proposal").click()
    study = run()
    assert study.setup.preparation == Preparation(normalize="median")
    assert any("removed a 1.9" in warning.value.replace("\\", "") for warning in app.warning)

    app.session_state["work"] = state.Work(study.replace(controls=list(raw.columns[:10])), None)
    run()
    assert any("erased a real shift" in warning.value for warning in app.warning)
    app.selectbox(key="current reference genes").set_value("The control genes")
    assert run().setup.preparation == Preparation(normalize="median", by_controls=True)
    assert not app.warning
