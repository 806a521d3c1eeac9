import pandas as pd

from ruvcore import Recipe, load_demo
from ruvcore.datasets.demos import FIRST_SETTING, first_demo, first_recipe
from ruvcore.study import analysis_of


def test_the_bladder_arrays_have_their_batches():
    study = load_demo("bladder")
    assert (study.data.shape, len(study.controls), study.simulated) == ((57, 22283), 68, False)
    assert pd.crosstab(study.label, study.batch["batch"]).T.to_dict("list") == {
        "Biopsy": [0, 0, 0, 5, 4],
        "Cancer": [11, 14, 0, 0, 15],
        "Normal": [0, 4, 4, 0, 0],
    }
    assert "Artistic-2.0" in study.credit


def test_the_first_screen_is_not_told_the_label_and_leaves_the_demo_as_it_was(monkeypatch):
    monkeypatch.delenv(FIRST_SETTING, raising=False)
    study, recipe = load_demo(first_demo()), first_recipe()
    assert (recipe.method, recipe.sees_keep) == ("random", False)
    errors = [analysis_of(study).error(r).value for r in (recipe.uncorrected(), recipe)]
    assert [round(error, 2) for error in errors] == [0.96, 0.00]
    assert load_demo().recipe == Recipe(method="naive", k=1)
    monkeypatch.setenv(FIRST_SETTING, "bladder")
    assert (first_demo(), first_recipe()) == ("bladder", None)
