"""Turn recipes into fits and views of one study, and keep the parts that are slow to compute."""

import copy
import dataclasses
import uuid
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.analysis.clusters import kept_points
from ruvcore.analysis.held_out import held_out_clusters, held_out_error
from ruvcore.analysis.ranges import MOST_CLUSTERS
from ruvcore.analysis.recipe import Recipe
from ruvcore.analysis.view import ClusteringError, View, compute_view
from ruvcore.clustering.points import Points
from ruvcore.core import (
    Columns,
    Controls,
    Design,
    Floats,
    Ints,
    Matrix,
    Memo,
    Progress,
    Table,
    as_columns,
)
from ruvcore.core.columns import group_codes, joined
from ruvcore.core.confounding import confounding, nested
from ruvcore.core.design import control_positions
from ruvcore.errors import InputError, listing
from ruvcore.methods.batches import remove_covariates
from ruvcore.methods.fit import Fit, Model
from ruvcore.methods.iterations import iterate
from ruvcore.methods.registry import METHODS, Solver
from ruvcore.methods.rules import paper_rules


class Analysis:
    """A prepared matrix with its controls and design, and all that has been computed from them.

    A method sees only the matrix, the controls and the design, and it sees the design's kept
    biology only if its recipe asks for that. ``label`` names the column of ``sheet`` that scores
    the result. Threads may share an analysis.
    """

    def __init__(
        self,
        matrix: Matrix,
        controls: Ints,
        design: Design,
        sheet: pd.DataFrame,
        *,
        label: str | None = None,
        genes: pd.DataFrame | None = None,
        depth: Floats | None = None,
    ) -> None:
        #: Unique to this analysis, so that a result which is cached under it cannot go stale.
        self.token = uuid.uuid4().hex
        self.label = label
        #: The genes' annotation, and log2 of each sample's total count, where they are known.
        self.genes, self.depth = genes, depth
        self.matrix = matrix
        self.controls = controls
        self.design = design
        self.sheet = sheet
        self._views = Memo(entries=96)
        self._designs = Memo(entries=16)
        self._folds = Memo(entries=12)

    @classmethod
    def of(
        cls,
        Y: Table,
        *,
        controls: Controls = None,
        replicates: Columns = None,
        batch: Columns = None,
        sheet: Columns = None,
        keep: Columns = None,
    ) -> "Analysis":
        matrix = Matrix.of(Y)
        return cls(
            matrix,
            np.arange(0) if controls is None else control_positions(controls, matrix),
            Design.of(matrix, replicates=replicates, batch=batch, keep=keep),
            as_columns(sheet, matrix.samples, "sheet"),
        )

    def without_label(self) -> "Analysis":
        """Return the same analysis for code that must not see the label. It shares the caches."""
        blind = copy.copy(self)
        blind.label = blind.label_codes = None
        return blind

    @cached_property
    def label_codes(self) -> Ints | None:
        """A number for each sample's class, or −1 if it is unknown. None without two classes."""
        if self.label is None or self.sheet[self.label].nunique() < 2:
            return None
        return np.asarray(pd.factorize(self.sheet[self.label], sort=False)[0])

    def confounding(self) -> float | None:
        """Return how far the label follows any one batch column, or None without two of each."""
        if (label := self.label_codes) is None:
            return None
        found = [confounding(label, pd.factorize(c)[0]) for _, c in self.design.batch.items()]
        return max((value for value in found if value is not None), default=None)

    def with_keep(self, keep: Columns) -> "Analysis":
        """Return an analysis with other kept biology. It shares the matrix's decompositions."""
        design = dataclasses.replace(self.design, keep=Design.of(self.matrix, keep=keep).keep)
        return Analysis(self.matrix, self.controls, design, self.sheet)

    def hiding(self, hidden: Any) -> "Analysis":
        """Return an analysis in which the kept biology is unknown for a mask of samples."""
        keep = self.design.keep
        mask = np.broadcast_to(hidden[:, None], keep.shape)
        return self._folds.get(hidden.tobytes(), lambda: self.with_keep(keep.mask(mask)))

    def lacks(self, recipe: Recipe) -> list[str]:
        """Return the method's needs, such as "controls", that the study does not meet."""
        has_batch = self.design.batch.shape[1] > 0
        met = {
            "controls": len(self.controls) > 0 or recipe.all_controls,
            "replicates": bool(self.design.replicates.groups),
            "batch": has_batch,
            "covariates": has_batch or bool(self.covariates_of(recipe)),
            "keep": self.design.keep.shape[1] > 0,
        }
        needs = METHODS[recipe.method].needs
        if recipe.sees_keep and "keep" not in needs:
            needs += ("keep",)
        return [need for need in needs if not met[need]]

    def largest_k(self, recipe: Recipe) -> int:
        """Return the largest k that the method can use here and still leave some variation."""
        if "k" not in METHODS[recipe.method].defaults:
            return 0
        return self._usable_k(recipe.replace(k=self.matrix.n_samples))

    def _usable_k(self, recipe: Recipe) -> int:
        solver = self.solver(recipe.replace(n_iter=0))
        rank = solver.rank()
        if solver.nu():
            return rank
        first = self._first_design(recipe)
        fitted = (
            1 if first is None else first.covariates.shape[1] + max(len(first.batch_levels[1]), 1)
        )
        return min(rank, max(self.matrix.n_samples - fitted - 1, 0))

    def resolved(self, recipe: Recipe) -> Recipe:
        """Return the recipe with its number of clusters: that of the label's classes, or 2."""
        if recipe.n_clusters is not None:
            return recipe
        classes = 2 if self.label_codes is None else int(self.label_codes.max()) + 1
        return recipe.replace(n_clusters=min(classes, self.matrix.n_samples - 1, MOST_CLUSTERS))

    def explicit(self, recipe: Recipe) -> Recipe:
        """Return the recipe with a number for each setting that it leaves to a default."""
        method = METHODS[recipe.method]
        rules = paper_rules(self.matrix.n_samples, replicates=self.design.replicates)
        changes: dict[str, object] = {}
        if recipe.nu is None and "nu" in method.defaults:
            changes["nu"] = method.defaults["nu"]
        if recipe.k is None and method.knob == "k":
            changes["k"] = self._usable_k(recipe)
        if recipe.p is None and "p" in recipe.used():
            changes["p"] = max(rules.p, 2 if recipe.signal == "kmeans" else 1)
        return self.resolved(recipe.replace(**changes))

    def fit(self, recipe: Recipe, progress: Progress | None = None) -> Fit:
        """Fit the correction. An iterated one is an ``IteratedFit``, with its history."""
        if "n_iter" not in recipe.used():
            return self.solver(recipe).fit()
        return iterate(
            self.solver(recipe),
            n_iter=recipe.n_iter,
            signal=recipe.signal,
            p=recipe.p,
            l1=recipe.l1,
            update_every=recipe.update_every,
            random_state=recipe.seed,
            progress=progress,
        )

    def solver(self, recipe: Recipe) -> Solver:
        """Return the recipe's method, without its iterations, ready to run on this study."""
        method, used = METHODS[recipe.method], recipe.used()
        settings = {name: used[name] for name in method.defaults if used[name] is not None}
        if "controls" in method.needs:
            settings["controls"] = "all" if recipe.all_controls else self.controls
        return Solver(method, self.start(recipe), self.design_of(recipe), settings)

    def design_of(self, recipe: Recipe) -> Design:
        """Return what the recipe's method is told about the samples."""
        method = METHODS[recipe.method]
        covariates = self.covariates_of(recipe) if "covariates" in method.needs else ()
        keeps = "keep" in method.needs or (recipe.use_keep and method.keeps)

        def make() -> Design:
            keep = self._kept() if keeps else self.design.keep.iloc[:, :0]
            numbers = self.sheet_columns(covariates)
            return dataclasses.replace(self.design, covariates=numbers, keep=keep)

        return self._designs.get((covariates, keeps), make)

    def covariates_of(self, recipe: Recipe) -> tuple[str, ...]:
        """Return the study's covariates, and any that the recipe adds."""
        added = recipe.used().get("covariates", ())
        return tuple(dict.fromkeys([*self.design.covariates, *added]))

    def unused_roles(self, recipe: Recipe) -> dict[str, str]:
        """Return a sentence for each declared role that a correction does not use, by role."""
        method, design = METHODS[recipe.method], self.design
        if recipe.method == "none" and not recipe.center_by:
            return {}
        unused, uses = {}, method.needs + method.also_uses
        if design.keep.shape[1] and not recipe.sees_keep:
            fix = "Tell it to keep them (use_keep=True in Python)."
            if not method.keeps:
                fix = "This method cannot keep a column."
            unused["keep"] = (
                f"The correction was not told to keep {listing(design.keep)}, so it may remove "
                f"those differences. {fix}"
            )
        batches = [name for name in design.batch if name not in recipe.center_by]
        if batches and "batch" not in uses:
            unused["batch"] = (
                f"This method does not use the batch column {listing(batches)}. The column is "
                "used only to check the result."
            )
        if design.replicates.groups and "replicates" not in uses:
            unused["replicates"] = (
                "This method does not use the replicates. They are used only to check the result, "
                "and are averaged in a gene test."
            )
        if recipe.used().get("all_controls") and 0 < len(self.controls) < self.matrix.n_genes:
            unused["controls"] = (
                f"All genes are used as controls, in place of the study's {len(self.controls):,} "
                "control genes."
            )
        if design.subject.shape[1]:
            unused["subject"] = (
                f"Differences between the subjects in {listing(design.subject)} are not removed. "
                "A gene test allows for them."
            )
        return unused

    def observed(self, recipe: Recipe, fit: Fit | None = None) -> tuple[Floats, Model]:
        """Return the corrected values and the model for the user. Missing values stay missing.

        ``fit`` is the recipe's, where the caller has it already.
        """
        first = self._first_step(recipe) if self.matrix.missing is not None else None
        start = None if first is None else first.observed()[0]
        values, model = (fit or self.fit(recipe)).observed(start)
        return self.matrix.masked(values), model

    def points(self, recipe: Recipe, progress: Progress | None = None) -> Points:
        """Return the corrected samples, on the most variable genes."""
        return kept_points(self.fit(recipe, progress), recipe.n_genes)

    def view(self, recipe: Recipe, progress: Progress | None = None) -> View:
        """Return the PCA, the clusters and the label-free scores of a recipe."""
        recipe = self.resolved(recipe)

        def make() -> View:
            fit = self.fit(recipe, progress)
            view = compute_view(fit, recipe, self.design, float(self.matrix.squares.sum()))
            first = self._first_step(recipe)
            return dataclasses.replace(view, notes=first.notes + view.notes) if first else view

        return self._views.get(tuple(recipe.used().items()), make)

    def sees_label(self, recipe: Recipe) -> bool:
        """Return whether the correction is told the label, under its own name or another."""
        label, keep = self.label_codes, self.design.keep
        if not recipe.sees_keep or label is None or not keep.shape[1]:
            return False
        return self.label in keep or self._label_follows_keep

    @cached_property
    def _label_follows_keep(self) -> bool:
        assert self.label_codes is not None
        return nested(group_codes(self.design.keep), self.label_codes)

    def error(self, recipe: Recipe, progress: Progress | None = None) -> ClusteringError | None:
        """Return the clustering error, from held-out samples if the correction sees the label.

        It is None without a label, or if too few samples are left to fit once any is hidden.
        """
        if (label := self.label_codes) is None:
            return None
        seen = self.view(recipe, progress).error(label)
        if not self.sees_label(recipe):
            return seen
        return held_out_error(self, self.held_out_clusters(recipe, progress), seen.largest)

    def held_out_clusters(self, recipe: Recipe, progress: Progress | None = None) -> Ints:
        """Return each sample's cluster under a fit that did not see its kept columns."""
        full, shown = self.resolved(recipe), self.view(recipe, progress).clusters
        return held_out_clusters(self, shown, lambda fold: fold.view(full, progress).clusters)

    def start(self, recipe: Recipe) -> Matrix:
        """Return the matrix that the method sees, which is the result of any first step."""
        if (design := self._first_design(recipe)) is None:
            return self.matrix
        # The key holds the values, because analyses with different sheets can share one matrix.
        batches, covariates = design.batch_levels[0], design.covariate_values()
        key = bool(recipe.center_by), batches.tobytes(), covariates.tobytes(), design.biology
        return self.matrix.memo.get(
            ("first step", *key),
            lambda: self.matrix.like(self._fit_first(recipe, design).corrected()),
        )

    def removed_first(self, recipe: Recipe) -> tuple[str, ...]:
        """Return the columns that are removed before the method runs, and so are not in its W."""
        design = self._first_design(recipe)
        return () if design is None else (*recipe.center_by, *design.covariates)

    def _first_step(self, recipe: Recipe) -> Fit | None:
        design = self._first_design(recipe)
        return None if design is None else self._fit_first(recipe, design)

    def _fit_first(self, recipe: Recipe, design: Design) -> Fit:
        if not recipe.center_by:
            return remove_covariates(self.matrix, design)
        method = METHODS["known" if design.covariates.shape[1] else "batch"]
        return Solver(method, self.matrix, design).fit()

    def _first_design(self, recipe: Recipe) -> Design | None:
        """Return the design of the step that comes before the method, or None if there is none.

        That step centres by ``recipe.center_by``. It also removes the study's covariates, unless
        the method does so itself or there is to be no correction.
        """
        method = METHODS[recipe.method]
        corrects = recipe.method != "none" or bool(recipe.center_by)
        with_covariates = corrects and "covariates" not in method.needs
        covariates = self.design.covariates if with_covariates else self.design.covariates[[]]
        if not recipe.center_by and not covariates.shape[1]:
            return None

        keeps = recipe.use_keep and recipe.sees_keep

        def make() -> Design:
            batch = self.design.batch if "batch" in method.needs else self.design.batch[[]]
            if recipe.center_by:
                batch = self.sheet_columns(recipe.center_by)
                if covariates.shape[1]:  # KnownW adds its columns up, and centring crosses them
                    batch = joined(batch).to_frame()
            keep = self._kept() if keeps else self.design.keep[[]]
            return dataclasses.replace(self.design, batch=batch, covariates=covariates, keep=keep)

        uses_batch = "batch" in method.needs and not recipe.center_by
        key = ("first", recipe.center_by, covariates.shape[1], uses_batch, keeps)
        return self._designs.get(key, make)

    def _kept(self) -> pd.DataFrame:
        self.design.require_biology()
        return self.design.keep

    def sheet_columns(self, columns: tuple[str, ...]) -> pd.DataFrame:
        if unknown := [name for name in columns if name not in self.sheet]:
            raise InputError(
                f"The settings use the column {listing(unknown)}, which the sample sheet lacks. "
                "Add the column, or take it out of the settings."
            )
        return self.sheet[list(columns)]
