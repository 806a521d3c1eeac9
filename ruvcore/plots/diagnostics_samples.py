"""The former home of two figures."""

from ruvcore.plots.diagnostics import gene_figure as gene_figure
from ruvcore.plots.diagnostics import rle_figure as rle_figure
