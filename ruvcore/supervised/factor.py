"""Names that the Genes page and the R script still import."""

from typing import Any

import pandas as pd

from ruvcore.supervised.model import COLLINEAR as COLLINEAR
from ruvcore.supervised.model import MOST_LEVELS as MOST_LEVELS

_BASELINES = {"control", "ctrl", "ctl", "normal", "healthy", "untreated", "vehicle", "mock", "wt"}


def usual_contrast(column: "pd.Series[Any]") -> tuple[Any, Any]:
    """The largest group, and the one that is named like a control or else sorts first."""
    sizes = column.value_counts()
    levels = sorted(sizes.index, key=str)
    base = next((level for level in levels if str(level).casefold() in _BASELINES), levels[0])
    return max((level for level in levels if level != base), key=sizes.__getitem__), base
