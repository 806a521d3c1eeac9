"""Picking samples by clicking or lassoing them on the PCA, or by name."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ruvcore.analysis.clusters import sample_map
from ruvcore.plots.pca import NOTHING
from ruvcore.plots.picking import picking_figure
from ruvcore.ui.common import state
from ruvcore.ui.common.pictures import marking
from ruvcore.ui.common.widgets import bound, chart, choice

# More lines than this hide the samples, and slow the browser down.
_MOST_LINES = 300


def positions(event: Any, count: int) -> list[int]:
    """What a chart's selection holds, as positions among ``count`` things."""
    found = (point.get("customdata") for point in event["selection"]["points"])
    return sorted({i for i in found if isinstance(i, int) and 0 <= i < count})


class Picker:
    """The samples that are picked for one purpose.

    A chart forgets its selection whenever it is redrawn, so the picks are kept here and drawn as
    rings.
    """

    def __init__(self, purpose: str) -> None:
        self._key = f"picked for {purpose}"

    @property
    def picked(self) -> list[str]:
        samples = state.study().samples.index
        return [sample for sample in state.choices().get(self._key, []) if sample in samples]

    def keep(self, samples: list[str]) -> None:
        state.choices()[self._key] = list(dict.fromkeys(samples))
        # A new key for the chart, so that the same point can be clicked again.
        st.session_state["pick round"] = st.session_state.get("pick round", 0) + 1

    def names(self) -> None:
        bound(
            st.multiselect,
            f"Picked samples ({len(self.picked):,})",
            self.picked,
            self.keep,
            key=self._key,
            options=state.study().samples.index.tolist(),
            placeholder="Point at the plot, or type a name",
        )

    def plot(self) -> None:
        study = state.study()
        setup, samples = study.setup, study.samples
        joined = 0 < state.analysis().design.replicates.n_differences <= _MOST_LINES
        with st.container(horizontal=True, vertical_alignment="center"):
            tool = choice(
                st.segmented_control,
                "Pick by",
                ["Click", "Lasso"],
                key="pick tool",
                required=True,
                label_visibility="collapsed",
            )
            colour = choice(
                st.selectbox,
                "Colour",
                [*samples, NOTHING],
                key="pick colour",
                default=next(iter(setup.batch), setup.label or NOTHING),
                format_func="Colour: {}".format,
                label_visibility="collapsed",
                width=220,
            )
            scores, explained, n_genes = sample_map(matrix := state.analysis().matrix)
            some = f" on {n_genes:,} variable genes" if n_genes < matrix.n_genes else ""
            lines = " Lines join replicates." if joined else ""
            st.caption(f"Uncorrected PCA{some}.{lines}", width="content")
        drawn = picking_figure(
            scores,
            explained,
            samples.index,
            picked=samples.index.get_indexer(pd.Index(self.picked, dtype=object)),
            lasso=tool == "Lasso",
            colours=marking(colour),
            links=state.analysis().design.replicates.links if joined else None,
        )
        key = f"{self._key} {st.session_state.get('pick round', 0)}"
        chart(drawn, key=key, on_select=partial(self._pointed, key))

    def _pointed(self, key: str) -> None:
        """Add what was pointed at. A click on a picked sample lets it go."""
        event, samples = st.session_state[key], state.study().samples.index
        pointed = samples[positions(event, len(samples))].tolist()
        clicked = not (event["selection"]["lasso"] or event["selection"]["box"])
        released = set(pointed) & set(self.picked) if clicked else set()
        self.keep([sample for sample in [*self.picked, *pointed] if sample not in released])
