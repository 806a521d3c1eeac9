"""The work that waits in memory for its tab, and the bounds on it."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import Recipe, Study
from ruvcore.errors import InputError
from ruvcore.study import analysis_of
from ruvcore.ui.common.state import Work
from ruvcore.ui.keeping.shelf import HOURS_SETTING, MEGABYTES_SETTING, Kept, Limits, Shelf


def work_of(n_genes=100, demo=None):
    """Work on a study of 80 bytes a gene."""
    values = pd.DataFrame(np.random.default_rng(0).normal(6, 1, (10, n_genes)))
    return Work(Study(values.add_prefix("g").add_prefix("s", axis="index")), demo)


def shelf_of(works, **limits):
    """Each was left a second after the one before, except that "open" is still connected."""
    shelf = Shelf(Limits(**limits), lambda session: session == "open")
    for now, (key, work) in enumerate(works.items()):
        shelf.put(key, Kept(key, work, draft="files"))
        shelf.sweep(now)
    return shelf


def held(shelf):
    return set(shelf._kept)


def test_a_reload_takes_the_key_over_and_a_wrong_key_gets_nothing():
    work = work_of()
    shelf = shelf_of({"a": work})
    assert shelf.claim("b", "new") is None
    kept, same_key = shelf.claim("a", "new")
    assert (kept.work.study, kept.draft, same_key) == (work.study, "files", True)
    assert not shelf.put("a", Kept("a", work_of()))


def test_a_duplicated_tab_goes_its_own_way():
    work = work_of()
    work.choices["history"] = []
    kept, same_key = shelf_of({"open": work}).claim("open", "new")
    kept.work.pins.append(Recipe())
    kept.work.choices["history"].append(1)
    assert (same_key, work.pins, work.choices) == (False, [], {"history": []})


def test_time_counts_from_when_the_tab_left():
    shelf = shelf_of({"a": work_of(), "b": work_of(), "open": work_of()}, seconds=1000)
    shelf.sweep(1000.5)
    assert held(shelf) == {"b", "open"}


def test_the_size_is_bounded_once_a_reload_has_had_its_time():
    works = {"old": work_of(), "a": work_of(), "b": work_of(), "huge": work_of(1000)}
    shelf = shelf_of(works | {"open": work_of(1000)}, nbytes=17_000)
    assert len(held(shelf)) == 5
    shelf.sweep(200)
    assert held(shelf) == {"a", "b", "open"}


def test_visits_to_a_demo_do_not_push_out_an_upload():
    demo = work_of(demo="x")
    shelf = shelf_of({"own": work_of()} | {str(i): demo.copy() for i in range(9)}, tabs=3)
    shelf.sweep(200)
    assert held(shelf) == {"own", "7", "8"}


def test_work_that_waits_long_holds_only_what_was_counted():
    work = work_of()
    work.pins.append(Recipe())
    before = analysis_of(work.study)
    shelf = shelf_of({"a": work})
    shelf.sweep(200)
    kept, _ = shelf.claim("a", "new")
    assert (kept.draft, kept.work.pins) == (None, [Recipe()])
    assert kept.work.study.raw is work.study.raw
    assert analysis_of(kept.work.study).matrix is not before.matrix


def test_forgetting_takes_the_copies_of_closed_tabs_too():
    work = work_of()
    shelf = shelf_of({"a": work, "copy": work.copy(), "open": work.copy(), "other": work_of()})
    shelf.forget("a")
    assert held(shelf) == {"open", "other"}


def test_the_limits_can_be_set(monkeypatch):
    monkeypatch.setenv(HOURS_SETTING, "0.5")
    monkeypatch.setenv(MEGABYTES_SETTING, "10")
    assert Limits.from_environment() == Limits(seconds=1800, nbytes=1e7)
    monkeypatch.setenv(HOURS_SETTING, "long")
    with pytest.raises(InputError, match=HOURS_SETTING):
        Limits.from_environment()
