"""A correction that is to be checked, with all that the checks read from it."""

from functools import cached_property

import numpy as np

from ruvcore.analysis.pipeline import Analysis
from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Ints, Progress
from ruvcore.diagnostics.controls import Spectrum, control_spectrum
from ruvcore.diagnostics.drivers import component_drivers
from ruvcore.diagnostics.known import known_biology
from ruvcore.diagnostics.statistics import pooled_points
from ruvcore.study import Study, analysis_of


class Evidence:
    """One recipe on one study: its fit, its view, and what is known of the biology.

    Given an ``Analysis`` in place of a ``Study``, it is blind. It then sees neither the label nor
    any column without a role, so that its verdict can help to choose a correction.
    """

    def __init__(
        self, source: Study | Analysis, recipe: Recipe, progress: Progress | None = None
    ) -> None:
        self.study = source if isinstance(source, Study) else None
        self.blind = self.study is None
        self.analysis = analysis = (
            analysis_of(source) if isinstance(source, Study) else source.without_label()
        )
        self.recipe, self.progress = analysis.resolved(recipe), progress
        self.after = analysis.view(self.recipe, progress)
        self.fit = analysis.fit(self.recipe, progress)
        #: The corrected samples on all the genes.
        self.points = pooled_points(self.fit, analysis.matrix)
        self.corrects = abs(self.after.removed) > 1e-9
        #: The label, and then the columns to keep. The first of them is ``known``.
        self.all_known = known_biology(analysis)
        self.known = next(iter(self.all_known), None)
        #: Those that the correction was told to keep, under their own name or another.
        self.kept = [
            known
            for known in self.all_known
            if (recipe.sees_keep and known.name in analysis.design.keep)
            or (known.name == analysis.label and analysis.sees_label(recipe))
        ]
        self.drivers = component_drivers(
            analysis, self.after, blind=self.blind, n_genes=recipe.n_genes, points=self.points
        )

    @cached_property
    def controls(self) -> Ints:
        """The genes that served as controls. There are none if they are all constant."""
        start, controls = self.analysis.start(self.recipe), self.analysis.controls
        if self.recipe.used().get("all_controls"):
            controls = np.arange(start.n_genes)
        return controls if start.squares[controls].any() else controls[:0]

    @cached_property
    def control_spectrum(self) -> Spectrum | None:
        """The factors of those genes, in the matrix that the method saw."""
        start = self.analysis.start(self.recipe)
        return control_spectrum(start, self.controls) if len(self.controls) else None
