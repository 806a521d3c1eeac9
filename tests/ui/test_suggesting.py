"""Suggest's shortlist and the Compare table, run without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from ruvcore import Recipe, Study, simulate
from ruvcore.core.paths import APP_ROOT
from ruvcore.study import analysis_of
from ruvcore.ui.common import state


@pytest.fixture(autouse=True)
def no_shell(monkeypatch):
    """Run a page's own file, with its links to the others left out."""
    for name in ("enter", "link", "go"):
        monkeypatch.setattr(f"ruvcore.ui.common.shell.{name}", lambda *_: None)


@pytest.fixture(scope="module")
def study():
    made = simulate(n_samples=24, n_genes=100, n_controls=0, replicate_coverage=0, hidden=1)
    return Study.from_simulation(made)


def opened(page, study, recipe, **choices):
    app = AppTest.from_file(APP_ROOT / "pages" / f"{page}.py", default_timeout=120)
    app.session_state["work"] = state.Work(study, None, recipe, choices=choices)
    return ran(app)


def ran(app):
    app = app.run()
    assert not app.exception
    return app


def press(app, label):
    return ran(next(button for button in app.button if button.label == label).click())


def says(app, words):
    return any(words in text.value for text in app.markdown)


def test_a_second_press_says_that_the_settings_are_already_the_best(study):
    app = press(opened("explore", study, Recipe()), "Suggest")
    assert says(app, "Top genes")
    assert not says(app, "already the best")
    assert says(press(app, "Suggest"), "already the best")


def test_keep_stays_ticked_and_other_roles_end_the_offer(study):
    kept = study.replace(keep=["class"])
    app = press(opened("explore", kept, Recipe(method="known", use_keep=True)), "Suggest")
    work = app.session_state["work"]
    assert work.recipe.use_keep
    work.study = study
    assert not says(ran(app), "Top genes")


@pytest.mark.parametrize(("label", "main"), [("class", "error"), (None, "score")])
def test_compare_shows_three_measures_with_the_error_first_if_there_is_a_label(study, label, main):
    study, recipe = study.replace(label=label), Recipe(method="batch")
    app = opened("compare", study, recipe, **{"compare iterations": 0, "compare chooser": "paper"})
    table = app.dataframe[0].value
    assert list(table)[4:] == [main, "batch_silhouette", "variance_removed"]
    assert table["variance_removed"][0] == pytest.approx(analysis_of(study).view(recipe).removed)
