"""The questions that the Data page asks when the files leave something in doubt."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ruvcore.errors import counted
from ruvcore.io.matching import Offer, spelling_offers
from ruvcore.study import Study
from ruvcore.study.setup import named_columns
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import action
from ruvcore.ui.data.draft import Draft
from ruvcore.ui.data.overrides import Overrides

_MOST_SHOWN = 3


def draft_questions(draft: Draft) -> bool:
    """Ask the open questions. Return True if the study has to wait for an answer."""
    asked = draft.questions()
    for number, ((text, option), uploads) in enumerate(list(asked.items())[:_MOST_SHOWN]):
        name = uploads[0].name if len(uploads) == 1 else counted(len(uploads), "file")
        with st.container(border=True):
            _ask("Was this file read correctly?", f"{name}: {text}")
            with st.container(horizontal=True, vertical_alignment="bottom"):
                Overrides(draft, uploads, f"question {number}").control(option)
                agree = partial(draft.answered.add, text)
                action("Yes, go on", agree, key=f"question {number} yes", type="primary")
    if asked or not draft.built or draft.study is None:
        return True
    if draft.match:
        decline = partial(draft.answered.add, draft.match.finding)
        ask_to_match(draft.match, partial(draft.accept, draft.match), decline)
        return True
    return ask_to_merge(draft.study, draft.answered, draft.accept)


def ask_to_match(offer: Offer, accept: Callable[[], object], decline: Callable[[], object]) -> None:
    """Show every pair of ids that an offer would match, and ask whether to match them."""
    with st.container(border=True):
        _ask("Are these the same samples?", offer.finding)
        pairs = pd.DataFrame(offer.changes.items(), columns=["In the sheet", "In the table"])
        st.dataframe(pairs, hide_index=True, height=min(35 * len(pairs) + 38, 178), width=620)
        with st.container(horizontal=True):
            action("Yes, match them", accept, type="primary")
            action("No, they differ", decline)


def ask_to_merge(study: Study, answered: set[str], accept: Callable[[Offer], object]) -> bool:
    """Offer to merge values such as Liver and liver. Return True if their column has a role."""
    used = set(named_columns(study.setup))
    offers = [offer for offer in spelling_offers(study.sheet) if offer.finding not in answered]
    offers.sort(key=lambda offer: offer.column not in used)
    for number, offer in enumerate(offers[:_MOST_SHOWN]):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            _ask("Do these mean the same?", offer.finding)
            action("Merge them", partial(accept, offer), key=f"merge {number}", type="primary")
            action("Keep them apart", partial(answered.add, offer.finding), key=f"apart {number}")
    return any(offer.column in used for offer in offers)


def _ask(question: str, finding: str) -> None:
    st.markdown(f":orange[:material/help:] **{question}** {literal(finding)}", width="stretch")
