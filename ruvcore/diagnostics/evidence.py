"""What the tables and the findings are both drawn from."""

from functools import cached_property

import numpy as np

from ruvcore.analysis.recipe import Recipe
from ruvcore.core import Floats, Ints, Matrix, Progress
from ruvcore.diagnostics.spectra import Spectrum, control_spectrum, other_spectrum
from ruvcore.diagnostics.verdict import Verdict, case_of
from ruvcore.errors import InputError
from ruvcore.methods.fit import DenseFit
from ruvcore.methods.registry import METHODS
from ruvcore.study import Study, analysis_of


class Evidence:
    """A study and a recipe, with the fits and views before and after."""

    def __init__(self, study: Study, recipe: Recipe, progress: Progress | None) -> None:
        analysis = analysis_of(study)
        self.study = study
        self.method = METHODS[recipe.method]
        self.fit = analysis.fit(recipe, progress)
        self.recipe = analysis_of(study).explicit(recipe)
        self.unchanged = DenseFit.unchanged(analysis.matrix)
        self.after = analysis_of(study).view(self.recipe, progress)
        self.before = analysis_of(study).view(self.recipe.uncorrected())
        #: The matrix that the method saw.
        self.start: Matrix = analysis.start(recipe)
        every = self.recipe.used().get("all_controls")
        controls = np.arange(self.start.n_genes) if every else analysis.controls
        #: The genes that served as controls; none if they are all constant.
        self.controls: Ints = controls if self.start.squares[controls].any() else controls[:0]
        self.case = case_of(study, self.recipe, progress)
        self.verdict = Verdict.of(self.case)
        #: The label, or without one the first column to keep.
        self.known = self.case.known

    @cached_property
    def control_spectrum(self) -> Spectrum | None:
        return control_spectrum(self.start, self.controls) if len(self.controls) else None

    @cached_property
    def other_spectrum(self) -> Spectrum | None:
        if not np.delete(self.start.squares, self.controls).any():
            return None
        return other_spectrum(self.start, self.controls)

    @property
    def W(self) -> Floats:
        """The estimated factors. A method that is given its W, or has none, has no columns."""
        if "n_iter" in self.recipe.used():
            return self.fit.model.W
        if not self.method.iterable:
            return np.zeros((self.start.n_samples, 0))
        # The fit's own model would work out α too, which can be as large as the data.
        return analysis_of(self.study).solver(self.recipe).factors().W

    def gene_position(self, gene: str) -> int:
        genes = self.start.genes
        if gene not in genes:
            raise InputError(
                f"The prepared data have no gene {gene!r:.80}. Use an id from study.data.columns."
            )
        return int(genes.get_indexer([gene])[0])  # type: ignore[arg-type]
