"""The genes that drive each of the components on show."""

import pandas as pd
import streamlit as st

from ruvcore.analysis.loadings import loadings
from ruvcore.analysis.recipe import Recipe
from ruvcore.ui.common import state

_EACH_WAY = 10
_WEIGHT = st.column_config.NumberColumn(format="%+.3f", help="The gene's loading.")
_ENDS = (("left", "right"), ("bottom", "top"))


def drivers(recipes: dict[str, Recipe], axes: tuple[int, int]) -> None:
    """A table for each side and axis. ``recipes`` are those drawn as "before" and "after"."""
    st.caption(
        "The genes that weigh most at each end of an axis. If those before a correction are "
        "housekeeping or control genes, that axis is likely to be technical."
    )
    analysis, notes = state.analysis(), state.study().genes.iloc[:, :1]
    for (side, recipe), pane in zip(recipes.items(), st.columns(2), strict=False):
        scores = state.choices()["drawn"][side][0]
        weights = loadings(analysis.fit(recipe), recipe.n_genes, scores)
        for axis, ends in zip(axes, _ENDS, strict=True):
            if axis in weights:
                pane.markdown(f"**{side.capitalize()}: PC{axis + 1}**")
                table = _strongest(weights[axis], ends)
                controls = table.index.isin(state.study().setup.controls)
                if controls.any():
                    table["Control"] = controls
                about = notes.rename(columns={name: f"{name} (annotation)" for name in table})
                table = table.join(about).rename_axis("Gene")
                pane.dataframe(table, height=250, column_config={"Weight": _WEIGHT})


def _strongest(weights: "pd.Series[float]", ends: tuple[str, str]) -> pd.DataFrame:
    low, high = weights[weights < 0].nsmallest(_EACH_WAY), weights[weights > 0].nlargest(_EACH_WAY)
    found = pd.concat([low, high]).sort_values(key=abs, ascending=False)
    where = [ends[weight > 0] for weight in found]
    return pd.DataFrame({"Higher towards": where, "Weight": found})
