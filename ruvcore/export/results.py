"""One correction of a study, with the tables that can be exported from it."""

import json
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruvcore._version import __version__
from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import Drawn, followed
from ruvcore.core import Progress
from ruvcore.io.write.expression import GENE_ID, SAMPLE_ID, matrix_bytes
from ruvcore.io.write.h5ad import h5ad
from ruvcore.io.write.text import table_csv
from ruvcore.methods.batch import BatchCorrection
from ruvcore.methods.fit import Fit, Model
from ruvcore.methods.known import KnownW
from ruvcore.methods.registry import METHODS
from ruvcore.study import Study, analysis_of, prepared_of
from ruvcore.study.study import corrected_table


class Results:
    """It holds nothing of a session, so any thread can make files from it.

    ``drawn`` has the scores and clusters last shown as "before" and "after", which the exports
    then agree with.
    """

    def __init__(
        self,
        study: Study,
        recipe: Recipe | None = None,
        *,
        drawn: Drawn | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.study = study
        self.recipe = analysis_of(study).explicit(recipe or study.recipe)
        self.drawn = dict(drawn or {})
        self.before, self.after = followed(
            analysis_of(study).view(self.recipe.uncorrected()),
            analysis_of(study).view(self.recipe, progress),
            self.drawn,
        )
        source = next(iter(study.sources.get("expression", ())), None)
        self.genes_in_rows = source is None or source.genes_in_rows
        self.gene_header = (source and source.genes_in_rows and source.id_header) or GENE_ID

    @cached_property
    def fit(self) -> Fit:
        return analysis_of(self.study).fit(self.recipe)

    @property
    def nbytes(self) -> int:
        """About the most that the fit can take, for a cache to go by."""
        return self.study.data.size * 8

    @property
    def is_corrected(self) -> bool:
        return self.n_factors > 0 or bool(self.recipe.center_by)

    @property
    def n_factors(self) -> int:
        return int(self.fit.model.W.shape[1])

    def corrected(self, *, as_counts: bool = False) -> pd.DataFrame:
        return corrected_table(self.study, self.recipe, self.fit, as_counts=as_counts)

    @property
    def has_count_scale(self) -> bool:
        return prepared_of(self.study).scaling is not None

    @cached_property
    def _model(self) -> Model:
        analysis = analysis_of(self.study)
        if analysis.matrix.gaps is None:
            return self.fit.model
        return analysis.observed(self.recipe, self.fit)[1]

    def factors(self) -> pd.DataFrame:
        """W, samples × factors."""
        return pd.DataFrame(self.fit.model.W, self._samples, self._factor_names)

    def effects(self) -> pd.DataFrame:
        """α, transposed to genes × factors."""
        genes = self.study.data.columns.rename(self.gene_header)
        return pd.DataFrame(self._model.alpha.T, genes, self._factor_names)

    def clusters(self) -> pd.DataFrame:
        """Each sample's cluster and principal component scores, after and before."""
        columns: dict[str, Any] = {}
        for side, suffix in ((self.after, ""), (self.before, "_before")):
            columns[f"cluster{suffix}"] = side.clusters + 1
            columns |= {f"PC{i}{suffix}": scores for i, scores in enumerate(side.scores.T, 1)}
        return pd.DataFrame(columns, index=self._samples)

    def factors_csv(self) -> bytes:
        return table_csv(self.factors())

    def effects_csv(self) -> bytes:
        return matrix_bytes(self.effects().T, "csv", gene_header=self.gene_header)

    def clusters_csv(self) -> bytes:
        return table_csv(self.clusters())

    def matrix_file(
        self, extension: str, genes_in_rows: bool | None = None, *, as_counts: bool = False
    ) -> bytes:
        """The corrected matrix, by default in the orientation that came in."""
        if extension == "h5ad":
            return self._h5ad(as_counts)
        return matrix_bytes(
            self.corrected(as_counts=as_counts),
            extension,
            genes_in_rows=self.genes_in_rows if genes_in_rows is None else genes_in_rows,
            gene_header=self.gene_header,
        )

    def _h5ad(self, as_counts: bool) -> bytes:
        study, model = self.study, self._model
        cluster = pd.Series(self.after.clusters + 1, study.samples.index).astype(str)
        uncorrected = study.correct(Recipe(), as_counts=as_counts)
        about = {"version": __version__, "settings": self.recipe.used()}
        return h5ad(
            self.corrected(as_counts=as_counts),
            samples=study.samples.assign(ruv_cluster=cluster),
            genes=study.genes.loc[study.data.columns].assign(ruv_control=self._is_control()),
            also_as="corrected",
            layers={"uncorrected": uncorrected.to_numpy()},
            obsm={"X_pca": self.after.scores} | ({"W": model.W} if self.n_factors else {}),
            varm={"alpha": model.alpha.T} if self.n_factors else {},
            uns={"ruvcore": json.dumps(about | {"simulated": study.simulated})},
        )

    def _is_control(self) -> Any:
        every = self.recipe.used().get("all_controls", False)
        return self.study.data.columns.isin(self.study.controls) | every

    @property
    def _samples(self) -> "pd.Index[Any]":
        return self.study.data.index.rename(SAMPLE_ID)

    @property
    def _factor_names(self) -> list[str]:
        design, method = analysis_of(self.study).design, METHODS[self.recipe.method]
        if issubclass(method.estimator, BatchCorrection):
            return [f"batch {name}" for name in design.batch_levels[1]]
        if issubclass(method.estimator, KnownW):
            levels = {name: np.unique(column.astype(str)) for name, column in design.batch.items()}
            indicators = [f"{name} {level}" for name in levels for level in levels[name]]
            return [*indicators, *analysis_of(self.study).covariates_of(self.recipe)]
        return [f"W{i + 1}" for i in range(self.n_factors)]
