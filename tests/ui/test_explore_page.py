"""Explore's panels and settings, run without a browser."""

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from ruvcore import Recipe, Setup, Study
from ruvcore.core.paths import APP_ROOT
from ruvcore.ui.common import state

GENES = ["ENSG00000141510", "ENSG00000075624", "ENSG00000111640", "spike"]


@pytest.fixture
def explore(monkeypatch):
    """Open Explore on a small study, with some of its panels open."""
    for name in ("enter", "link"):
        monkeypatch.setattr(f"ruvcore.ui.common.shell.{name}", lambda *_: None)

    def run(recipe, *panels, **setup):
        data = pd.DataFrame(np.random.default_rng(0).normal(6, 1, (8, 4)), list("abcdefgh"), GENES)
        sheet = pd.DataFrame(
            {"run": list("xy" * 4), "group": list("pq" * 4), "rin": np.arange(8) + 0.5}, data.index
        )
        app = AppTest.from_file(APP_ROOT / "pages" / "explore.py", default_timeout=60)
        study = Study(data, sheet=sheet, setup=Setup(**setup))
        app.session_state["work"] = state.Work(study, None, recipe)
        for panel in panels:
            app.session_state[panel] = True
        assert not app.run().exception
        return app

    return run


def captions(app):
    return (
        " ".join(caption.value for caption in app.caption).replace("\\", "").replace("\u2060", "")
    )


def test_the_gene_lists_have_symbols(explore):
    table = explore(Recipe(method="batch"), "drivers", "heat maps", batch="run").dataframe[0].value
    assert table["Symbol"].dropna().to_dict() == dict(
        zip(GENES, ("TP53", "ACTB", "GAPDH"), strict=False)
    )


def test_only_the_covariates_of_an_older_recipe_are_offered_and_they_can_be_removed(explore):
    assert [
        box.key for box in explore(Recipe(method="known"), "more", batch="run").multiselect
    ] == ["center_by"]
    app = explore(Recipe(method="known", covariates=["rin"]), "more", batch="run")
    assert app.multiselect("covariates").options == ["rin"]
    app.multiselect("covariates").unselect("rin").run()
    assert app.session_state["work"].recipe.covariates == ()


def test_it_says_which_roles_go_unused_and_what_stopped_the_default(explore):
    naive = Recipe(method="naive", k=1)
    assert "does not use the batch" in captions(explore(naive, batch="run", controls=GENES[:2]))
    assert "does not use" not in captions(explore(Recipe(method="batch"), batch="run"))
    # The batch and the biology coincide, so no correction can keep one and remove the other.
    said = captions(explore(Recipe(), batch="run", keep="group"))
    assert "'group', coincides with the batch" in said
