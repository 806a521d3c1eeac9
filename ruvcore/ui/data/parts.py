"""What the upload tab and the current study's tab have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.errors import InputError, counted, listing
from ruvcore.io.matching import Offer, spelling_offers
from ruvcore.io.parsed import JoinedSamples
from ruvcore.preprocessing.control_genes import ControlMatch
from ruvcore.preprocessing.housekeeping import Housekeeping
from ruvcore.study import Study
from ruvcore.ui.common import state
from ruvcore.ui.common.text import literal
from ruvcore.ui.common.widgets import callback

_CORNER = (6, 12)


@dataclass(frozen=True)
class Editing:
    """A study, and how to change it: the current one, or the one that is being uploaded."""

    study: Study
    #: Takes what ``Study.replace`` takes.
    change: Callable[..., None]
    #: The prefix of the widgets' keys.
    key: str
    housekeeping: Housekeeping


def uploader(
    label: str, take: Callable[[list[tuple[str, bytes]]], None], *, key: str, **options: Any
) -> None:
    """Draw an uploader that passes its files to ``take`` and then empties itself.

    The files cannot stay in the widget, because Streamlit forgets them between pages.
    """
    rounds = st.session_state.setdefault("upload rounds", {})
    widget = f"{key} {rounds.get(key, 0)}"

    def uploaded() -> None:
        given = st.session_state[widget]
        files = given if isinstance(given, list) else [given]
        rounds[key] = rounds.get(key, 0) + 1
        try:
            if any(files):
                take([(file.name, file.getvalue()) for file in files])
        except InputError as error:
            state.notify(f"{error} The study is as it was.", "error")

    st.file_uploader(label, key=widget, on_change=callback(uploaded), **options)


def preview(study: Study) -> None:
    """Show a corner of the values as they were read, always with a row for each sample."""
    st.markdown("**The values as read** &nbsp; :gray[samples in rows, genes in columns]")
    st.dataframe(study.raw.iloc[: _CORNER[0], : _CORNER[1]].rename_axis(index=None, columns=None))


def notes(sentences: Sequence[str]) -> None:
    if sentences:
        with st.expander("How the files were read", icon=":material/notes:"):
            st.markdown("\n".join(f"- {literal(sentence)}" for sentence in sentences))


def unasked(joined: JoinedSamples, match: Offer | None) -> list[str]:
    """Return a join's warnings, without those that the page asks as questions."""
    offers = filter(None, [match, *spelling_offers(joined.samples)])
    findings = tuple(offer.finding for offer in offers)
    return [warning for warning in joined.warnings if not warning.startswith(findings)]


def unmatched_controls(found: ControlMatch) -> list[str]:
    if not found.unmatched:
        return []
    count = counted(len(found.unmatched), "listed control is", "listed controls are")
    return [f"{count} not in the data: {listing(found.unmatched)}."]


def id_lists(title: str, lists: dict[str, list[str]]) -> None:
    """Show lists of ids in full, if they are too long for a warning to name them all."""
    if max(map(len, lists.values()), default=0) > 5:
        with st.expander(title):
            columns = {name: pd.Series(ids, dtype=object) for name, ids in lists.items() if ids}
            st.dataframe(pd.DataFrame(columns).fillna(""), hide_index=True, height=248)
