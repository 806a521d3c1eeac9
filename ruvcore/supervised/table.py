"""Fit a model to every gene, with k hidden factors, and make the table of tests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ruvcore.core import Floats, Ints, Matrix, Progress
from ruvcore.errors import InputError, counted
from ruvcore.methods.factors import Factors, lowered
from ruvcore.methods.rules import paper_rules
from ruvcore.supervised import unwanted
from ruvcore.supervised.model import Model
from ruvcore.supervised.moderation import Moderated, benjamini_hochberg, moderate
from ruvcore.supervised.regression import Estimates, Regression
from ruvcore.supervised.settings import GeneTest

#: The usual bound on a variance inflation factor.
_MOST_INFLATION = 10


@dataclass(frozen=True, eq=False)
class GeneFit:
    """A table of genes, with the hidden factors and the degrees of freedom behind it."""

    table: pd.DataFrame
    W: Floats
    df: int
    df_prior: float
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GeneProblem:
    """The data, the control genes and the model: all that a fit needs but its settings.

    The settings are the ``method``, ``k``, ``nu``, ``moderated`` and ``trend`` of a ``GeneTest``.
    Here a k of None is the paper's rule, a quarter of the samples, and every factor for GLS.
    """

    matrix: Matrix
    controls: Ints
    model: Model

    def fit(self, settings: GeneTest, progress: Progress | None = None) -> GeneFit:
        """Estimate and test the model's contrast in every gene."""
        matrix, model = self.matrix, self.model
        nu = settings.nu if settings.method == "gls" else 0
        if nu and matrix.missing is not None:
            raise InputError(
                "Generalised least squares cannot take missing values (NaN). Drop those genes, "
                "impute the values, or use RUV-2."
            )
        factors, notes = self._factors(settings)
        rows, warnings = model.factor.rows, list(notes)
        if model.residual_df - (0 if nu else factors.rank) < 1:
            fix = "More samples are needed"
            if model.residual_df > 0:
                fix = f"Lower k to {model.residual_df - 1} or less"
            elif model.Z.size:
                fix += ", or less to allow for"
            raise InputError(
                "No degrees of freedom are left to estimate the noise from "
                f"{counted(len(rows), 'sample')}. {fix}."
            )
        regression = Regression(model, factors.U, factors.weights(nu))
        found = regression.solve(matrix, progress)
        noise = _noise(found, settings)
        error = np.sqrt(noise.variance * found.multiplier)
        t = found.beta / np.where(error > 0, error, np.nan)
        t /= np.sqrt(self._overdispersion(t**2, 1, noise.df, settings))
        p = None if nu else 2 * special.stdtr(noise.df, -np.abs(t))

        if not nu and regression.inflation > _MOST_INFLATION:
            fix = (
                "Lower k, or check the controls and the design."
                if factors.rank
                else "Few samples tell the two apart, so real differences are easily missed."
            )
            warnings.append(
                f"The rest of the model explains {1 - 1 / regression.inflation:.0%} of the factor "
                f"of interest, so the effect β is unreliable. {fix}"
            )
        if settings.moderated and regression.df == 1:
            warnings.append(
                "Only one degree of freedom is left for the noise, so the moderated t can find "
                "genes that are not there. Use fewer factors, more samples or the ordinary t."
            )
        table = self._table({"beta": found.beta, "t": t}, p)
        return GeneFit(table, factors.W, regression.df, noise.df_prior, tuple(warnings))

    def f_test(self, settings: GeneTest) -> pd.DataFrame:
        """Test whether each gene differs between any of the factor's levels."""
        factors = self._factors(settings)[0]
        full, null = (
            Regression(self.model, factors.U, factors.weights(0), null=null).solve(self.matrix)
            for null in (False, True)
        )
        noise, df = _noise(full, settings), null.df - full.df
        explained = np.maximum(null.variance * null.df - full.variance * full.df, 0)
        testable = (df > 0) & (noise.variance > 0) & (null.variance > 0)
        F = explained / np.where(testable, df * noise.variance, np.nan)
        F /= self._overdispersion(F, df, noise.df, settings)
        return self._table({"F": F}, special.fdtrc(df, noise.df, F))

    @property
    def largest_k(self) -> int:
        """The largest k that can be fitted, which leaves the noise one degree of freedom."""
        return max(min(len(self.controls), self.model.residual_df - 1), 0)

    def default_k(self, settings: GeneTest, most: int) -> tuple[int, list[str]]:
        """Choose k from the data, up to ``most``. Returns it with any warnings."""
        most = min(most, self.model.advised_k, self.largest_k)
        if not most:
            return 0, []
        if settings.method == "ruv4_calibrated":
            return min(most, unwanted.count_factors(self.matrix, self.model)), []
        U = self._factors(replace(settings, method="ruv2", k=most))[0].U
        return unwanted.most_precise_k(self.matrix, self.model, U)

    def tables_by_k(
        self, settings: GeneTest, ks: Sequence[int], progress: Progress
    ) -> dict[int, pd.DataFrame]:
        """Return the table of genes for each k that can be fitted."""
        tables = {}
        for i, k in enumerate(ks):
            progress(i / len(ks), "Testing the genes at each k")
            try:
                fit = self.fit(replace(settings, k=k))
            except InputError:  # W has absorbed the factor, as any larger W will
                break
            tables[fit.W.shape[1]] = fit.table
        return tables

    def gene(self, position: int, W: Floats | None) -> pd.DataFrame:
        """Return one gene's values as ``measured``, and ``adjusted`` for Z and W.

        The adjusted values are left out if there is nothing to remove, or if the gene's observed
        values cannot tell the nuisance terms from the factor.
        """
        rows, X = self.model.factor.rows, self.model.factor.basis
        y = self.matrix.values[rows, position]
        missing = self.matrix.missing
        seen = np.ones(len(rows), dtype=bool) if missing is None else ~missing[rows, position]
        values = pd.DataFrame({"measured": np.where(seen, y, np.nan)}, self.matrix.samples[rows])
        if W is None or not (nuisance := np.hstack([self.model.Z, W])).size or not seen.any():
            return values
        nuisance = nuisance / np.linalg.norm(nuisance, axis=0)
        wanted = np.hstack([np.ones((len(rows), 1)), X])
        both = np.hstack([nuisance, wanted])[seen]
        effects, _, rank, _ = np.linalg.lstsq(both, y[seen], rcond=1e-8)
        if rank < sum(np.linalg.matrix_rank(part[seen], 1e-8) for part in (nuisance, wanted)):
            return values
        return values.assign(adjusted=values["measured"] - nuisance @ effects[: nuisance.shape[1]])

    def _factors(self, settings: GeneTest) -> tuple[Factors, tuple[str, ...]]:
        """Estimate W. Returns it with a note if k had to be lowered."""
        matrix, model, k = self.matrix, self.model, settings.k
        rows = model.factor.rows
        if k == 0:
            return Factors.of(matrix, np.zeros((len(rows), 0))), ()
        controls = unwanted.complete_genes(matrix, self.controls, rows)
        usual = max(min(paper_rules(len(rows)).k, model.residual_df - 1), 0)
        if settings.method in ("ruv4", "ruv4_calibrated"):
            source = matrix if settings.method == "ruv4" else unwanted.weighted(matrix, model)
            factors, notes = unwanted.ruv4_factors(source, controls, model, k or usual)
            return factors, notes if k else ()
        factors = unwanted.ruv2_factors(matrix, controls, model)
        default = factors.rank if settings.method == "gls" else min(usual, factors.rank)
        k, notes = lowered(default if k is None else k, factors.rank, "the control genes")
        return factors.first(k), notes

    def _overdispersion(self, F: Floats, df: Any, df_noise: Floats, settings: GeneTest) -> float:
        """Return what calibrated RUV-4 divides F (or t²) by, and 1 for the other methods.

        That is how many times too large the control genes' median is. The median of all genes
        would not do, because it is also large when most genes really respond.
        """
        if settings.method != "ruv4_calibrated":
            return 1.0
        ratios = pd.Series(F / special.fdtri(df, df_noise, 0.5)).iloc[self.controls]
        return float(np.fmax(ratios.median(), 1))

    def _table(self, columns: dict[str, Any], p: Floats | None) -> pd.DataFrame:
        matrix, rows = self.matrix, self.model.factor.rows
        if p is not None:
            columns |= {"p": p, "p_adjusted": benjamini_hochberg(p)}
        columns["control"] = np.isin(np.arange(matrix.n_genes), self.controls)
        if matrix.missing is not None:
            columns["n_observed"] = len(rows) - matrix.missing[rows].sum(axis=0)
        return pd.DataFrame(columns, matrix.genes)


def _noise(found: Estimates, settings: GeneTest) -> Moderated:
    """Return each gene's residual variance, moderated if the settings ask for that."""
    if not settings.moderated:
        return Moderated(found.variance, found.df, 0.0)
    return moderate(found.variance, found.df, found.mean if settings.trend else None)
