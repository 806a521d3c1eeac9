"""How a study's PCA is drawn, on the pages and in the exports alike."""

from dataclasses import dataclass

import plotly.graph_objects as go

from ruvcore.analysis.view import View
from ruvcore.plots.pca import CLUSTER, NOTHING, Marking, pca_figure
from ruvcore.study import Study, analysis_of


@dataclass(frozen=True)
class PlotOptions:
    """What the colours and symbols show, on which components, and what else is drawn."""

    colour: str
    symbol: str
    axes: tuple[int, int] = (0, 1)
    #: Lines between replicates, and each sample's name beside it.
    joined: bool = False
    named: bool = False

    @classmethod
    def usual(cls, study: Study) -> "PlotOptions":
        biology = biology_column(study)
        symbol = next(iter(study.setup.batch), CLUSTER if biology else NOTHING)
        return cls(biology or CLUSTER, symbol)

    def markings(self, study: Study, side: View) -> tuple[Marking | None, Marking | None]:
        def marking(option: str) -> Marking | None:
            if option in study.samples:
                return Marking.of(study.samples[option])
            return Marking.of_clusters(side.clusters) if option == CLUSTER else None

        return marking(self.colour), marking(self.symbol)

    def figure(self, study: Study, view: View, title: str, height: int) -> go.Figure:
        colours, symbols = self.markings(study, view)
        return pca_figure(
            view.scores,
            view.explained,
            study.samples.index,
            colours=colours,
            symbols=symbols,
            axes=self.axes,
            links=analysis_of(study).design.replicates.links if self.joined else None,
            named=self.named,
            title=title,
            height=height,
        )


def biology_column(study: Study) -> str | None:
    """The column that stands for the study's biology."""
    return study.setup.label or next(iter(study.setup.keep), None)
