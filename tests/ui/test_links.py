"""What an address can carry, and what becomes of its bad values."""

from urllib.parse import parse_qs

import pytest
from streamlit.testing.v1 import AppTest

from ruvcore import Recipe
from ruvcore.datasets.demos import FIRST_RECIPE

PAGE = """
import streamlit as st
from ruvcore.ui.common import links, state

links.open_link(st.session_state["link"])
st.session_state["published"] = links.current()
"""
LESSON = """
import streamlit as st
from ruvcore.ui.learn.address import linked_values

steps = {"k": range(5), "leak": (0.0, 0.5), "counts": (False, True)}
st.session_state["values"] = linked_values("one", steps, {"k": 1, "leak": 0.0, "counts": False})
"""
NUMBERS = (
    "k",
    "nu",
    "n_iter",
    "p",
    "l1",
    "update_every",
    "n_genes",
    "n_clusters",
    "n_init",
    "seed",
)


def followed(query):
    """The work, the notices, and the link that would now be in the address."""
    app = AppTest.from_string(PAGE, default_timeout=60)
    app.session_state["link"] = parse_qs(query, keep_blank_values=True)
    assert not app.run().exception
    state = app.session_state
    notices = [text for text, _ in state["notices"]] if "notices" in state else []
    return state["work"], notices, state["published"]


@pytest.mark.parametrize(
    "query",
    [
        "method=naive&k=3&components=2-4&colour=sex&joined=true&named=false",
        "method=random&nu=0.01&n_clusters=4&label=sex",
        "method=naive&keep=sex&keep=lineage&use_keep=true&label=",
    ],
)
def test_a_link_comes_back_as_it_was_given(query):
    query += "&study=all_leukaemia"
    _, notices, published = followed(query)
    assert not notices
    assert published == parse_qs(query, keep_blank_values=True)


def test_settings_without_a_study_apply_to_the_leukaemia_demos_own_method():
    work, notices, _ = followed("k=3")
    assert (work.demo, work.recipe.method, work.recipe.k) == ("all_leukaemia", "naive", 3)
    assert not notices
    assert followed("")[0].recipe.used() == FIRST_RECIPE.used()


def test_a_link_sets_the_components_and_a_reference_batch_that_is_a_number():
    work, notices, _ = followed("study=bladder&method=combat&reference=2&components=3-1")
    assert (work.recipe.reference, work.choices["axes"], notices) == ("2", (0, 2), [])


@pytest.mark.parametrize(
    "value", [10**20, 2**53, "9" * 5000, "1e400", "1e300", "NaN", -1, "[", "{}"]
)
def test_every_bad_number_is_named_and_left_out(value):
    work, notices, _ = followed("method=random&" + "&".join(f"{n}={value}" for n in NUMBERS))
    assert [notice.split()[2] for notice in notices] == list(NUMBERS)
    assert work.recipe.used() == Recipe(method="random").used()


@pytest.mark.parametrize(
    "query",
    [
        "components=1-1",
        "components=0-9",
        "joined=2",
        "colour=x",
        "keep=x",
        "reference=x",
        "use_keep=1",
        "k=1000000000",
    ],
)
def test_other_bad_values_get_a_notice(query):
    (notice,) = followed(query)[1]
    assert notice.startswith(f"The link's {query.split('=')[0]} ")


def test_a_lessons_sliders_come_from_the_address():
    app = AppTest.from_string(LESSON)
    given = {"k": str(10**20), "leak": "0.5", "counts": "true", "nope": "1"}
    app.query_params.update({f"lesson.{name}": text for name, text in given.items()})
    assert app.run().session_state["values"] == {"k": 1, "leak": 0.5, "counts": True}
    assert len(app.warning) == 2
    assert set(app.query_params) == {"lesson.leak", "lesson.counts"}
