"""The work that waits in memory for its tab, and the limits on it."""

import numpy as np
import pandas as pd
import pytest

from ruvcore import Recipe, Study, _streamlit
from ruvcore.errors import InputError
from ruvcore.study import analysis_of
from ruvcore.ui.common.state import Work
from ruvcore.ui.data.draft import Draft
from ruvcore.ui.keeping.store import HOURS_SETTING, MEGABYTES_SETTING, TabWork, WorkStore


@pytest.fixture(autouse=True)
def closed_sessions(monkeypatch):
    """Only the session called "open" is connected."""
    closed = []
    monkeypatch.setattr(_streamlit, "is_connected", lambda session: session == "open")
    monkeypatch.setattr(_streamlit, "close_session", closed.append)
    return closed


def work_of(n_genes=100, demo=None):
    """Work on a study of 80 bytes a gene."""
    values = pd.DataFrame(np.random.default_rng(0).normal(6, 1, (10, n_genes)))
    return Work(Study(values.add_prefix("g").add_prefix("s", axis="index")), demo)


def store_of(works, upload=b"x", **options):
    """Each tab closed a second after the one before, except that "open" is still connected."""
    store = WorkStore(**options)
    for now, (key, work) in enumerate(works.items()):
        draft = Draft()
        draft.add("expression", [("table.csv", upload)])
        store.put(key, TabWork(key, "my browser", work, draft))
        store.enforce_limits(now)
    return store


def held(store):
    return set(store._tabs)


def test_a_reload_takes_the_key_over_and_a_wrong_key_gets_nothing(closed_sessions):
    work = work_of()
    store = store_of({"a": work})
    assert store.claim("b", "new") is None
    tab = store.claim("a", "new")
    assert (tab.work.study, len(tab.draft.uploads), closed_sessions) == (work.study, 1, ["a"])
    assert store.put("a", tab)
    assert not store.put("a", TabWork("a", "my browser", work_of(), Draft()))


def test_a_duplicated_tab_gets_a_copy_and_not_the_key():
    work = work_of()
    work.choices["history"] = []
    store = store_of({"open": work})
    tab = store.claim("open", "new")
    tab.work.pins.append(Recipe())
    tab.work.choices["history"].append(1)
    assert (store.put("open", tab), work.pins, work.choices) == (False, [], {"history": []})


def test_time_counts_from_when_the_tab_closed(monkeypatch):
    monkeypatch.setenv(HOURS_SETTING, "0.5")
    store = store_of({"a": work_of(), "b": work_of(), "open": work_of()})
    store.enforce_limits(1800.5)
    assert held(store) == {"b", "open"}


def test_the_size_is_limited_once_a_reload_has_had_its_time(monkeypatch):
    monkeypatch.setenv(MEGABYTES_SETTING, "0.017")
    works = {"old": work_of(), "a": work_of(), "b": work_of(), "huge": work_of(1000)}
    store = store_of(works | {"open": work_of(1000)})
    assert len(held(store)) == 5
    store.enforce_limits(200)
    assert held(store) == {"a", "b", "open"}


@pytest.mark.parametrize(("size", "n_kept"), [(1000, 1), (10_000, 0)])
def test_uploads_count_towards_the_size_from_the_start(monkeypatch, size, n_kept):
    monkeypatch.setenv(MEGABYTES_SETTING, "0.017")
    store = store_of({"a": work_of()}, upload=bytes(size))
    assert len(store.claim("a", "new").draft.uploads) == n_kept


def test_visits_to_a_demo_do_not_push_out_an_upload():
    demo = work_of(demo="x")
    store = store_of({"own": work_of()} | {str(i): demo.copy() for i in range(9)}, max_tabs=3)
    store.enforce_limits(200)
    assert held(store) == {"own", "7", "8"}


def test_work_that_waits_long_holds_only_what_was_counted(closed_sessions):
    work = work_of()
    work.pins.append(Recipe())
    before = analysis_of(work.study)
    store = store_of({"a": work})
    store.enforce_limits(200)
    assert closed_sessions == ["a"]
    tab = store.claim("a", "new")
    assert (tab.draft.uploads, tab.work.pins) == ([], [Recipe()])
    assert tab.work.study.raw is work.study.raw
    assert analysis_of(tab.work.study).matrix is not before.matrix


def test_a_browser_finds_only_its_own_closed_tabs():
    store = store_of({"a": work_of(), "open": work_of()})
    store.put("b", TabWork("b", "another browser", work_of(), Draft()))
    assert set(store.closed_tabs("my browser")) == {"a"}


@pytest.mark.parametrize("text", ["long", "-1", "inf", "nan"])
def test_a_bad_limit_is_refused(monkeypatch, text):
    monkeypatch.setenv(HOURS_SETTING, text)
    with pytest.raises(InputError, match=HOURS_SETTING):
        WorkStore()
