"""Superseded by ``plots.pca``."""

from ruvcore.plots.pca import PlotOptions as PlotOptions
from ruvcore.plots.pca import biology_column as biology_column
