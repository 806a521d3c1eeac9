"""From a model and an estimator's settings to a table of genes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from ruvcore.core import Floats, Ints, Matrix, Progress, Replicates
from ruvcore.errors import InputError, counted
from ruvcore.methods.factors import Factors, lowered
from ruvcore.methods.rules import paper_rules
from ruvcore.supervised.model import Model
from ruvcore.supervised.moderation import Moderated, benjamini_hochberg, moderate
from ruvcore.supervised.regression import Estimates, Regression
from ruvcore.supervised.settings import FDR as FDR
from ruvcore.supervised.unwanted import complete, ruv2_factors, ruv4_factors

#: The usual bound on a variance inflation factor.
MOST_INFLATION = 10
_MOST_FIRST_K = 10


@dataclass(frozen=True)
class Settings:
    """``nu`` above 0 makes RUV-2's regression generalised least squares, which has no tests."""

    estimator: Literal["ruv2", "ruv4"] = "ruv2"
    k: int | None = None
    nu: float = 0.0
    moderated: bool = False
    trend: bool = False


@dataclass(frozen=True, eq=False)
class GeneFit:
    table: pd.DataFrame
    W: Floats
    df: int
    df_prior: float
    notes: tuple[str, ...]

    @property
    def nbytes(self) -> int:
        return int(self.table.size * 8 + self.W.nbytes)

    @property
    def n_found(self) -> int:
        return int((self.table["p_adjusted"] < FDR).sum())


@dataclass(frozen=True, eq=False)
class GeneProblem:
    """All that a table of genes needs but the settings."""

    matrix: Matrix
    controls: Ints
    model: Model
    replicates: Replicates

    def fit(self, settings: Settings, progress: Progress | None = None) -> GeneFit:
        matrix, model, nu = self.matrix, self.model, settings.nu
        if nu and matrix.gaps is not None:
            raise InputError(
                "Generalised least squares cannot take missing values (NaN). Drop those genes, "
                "impute the values, or use RUV-2."
            )
        factors, notes = self._factors(settings)
        rows = model.factor.rows
        if model.residual_df - (0 if nu else factors.rank) < 1:
            fewer = "More samples are needed" + ", or less to allow for" * bool(model.Z.size)
            raise InputError(
                "No degrees of freedom are left to estimate the noise from "
                f"{counted(len(rows), 'sample')}. "
                + (
                    f"Lower k to {model.residual_df - 1} or less."
                    if model.residual_df > 0
                    else f"{fewer}."
                )
            )
        regression = Regression(model, factors.U, factors.weights(nu))
        found = regression.solve(matrix, progress)
        columns, df_prior = _tests(found, settings)
        table = pd.DataFrame(columns, matrix.genes)
        table["control"] = np.isin(np.arange(matrix.n_genes), self.controls)
        if matrix.gaps is not None:
            table["n_observed"] = len(rows) - matrix.gaps[rows].sum(axis=0)
        warnings = [*notes, *_repeats(self.replicates, rows)]
        if not nu and regression.inflation > MOST_INFLATION:
            fix = (
                "Lower k, or check the controls and the design."
                if factors.rank
                else "Few samples tell the two apart, so real differences are easily missed."
            )
            warnings.append(
                f"What is allowed for explains {1 - 1 / regression.inflation:.0%} of the factor of "
                f"interest, so the effect β is unreliable. {fix}"
            )
        if settings.moderated and regression.df == 1:
            warnings.append(
                "Only one degree of freedom is left for the noise, so the moderated t can find "
                "genes that are not there. Use fewer factors, more samples or the ordinary t."
            )
        return GeneFit(table, factors.W, regression.df, df_prior, tuple(warnings))

    def f_test(self, settings: Settings) -> pd.DataFrame:
        """Test whether each gene differs between any of the factor's levels."""
        factors = self._factors(settings)[0]
        regression = Regression(self.model, factors.U, factors.weights(0))
        full = regression.solve(self.matrix, None)
        null = Regression(self.model, factors.U, factors.weights(0), null=True).solve(
            self.matrix, None
        )
        noise = Moderated(full.variance, full.df, 0.0)
        if settings.moderated:
            noise = moderate(full.variance, full.df, full.mean if settings.trend else None)
        explained = np.maximum(null.variance * null.df - full.variance * full.df, 0)
        scale = (null.df - full.df) * noise.variance
        F = explained / np.where((scale > 0) & (null.variance > 0), scale, np.nan)
        p = special.fdtrc(null.df - full.df, noise.df, F)
        control = np.isin(np.arange(self.matrix.n_genes), self.controls)
        columns = {"F": F, "p": p, "p_adjusted": benjamini_hochberg(p), "control": control}
        return pd.DataFrame(columns, self.matrix.genes)

    @property
    def largest_k(self) -> int:
        """The noise needs a degree of freedom."""
        return max(min(len(self.controls), self.model.residual_df - 1), 0)

    def first_k(self) -> int:
        """A k to start from: what the samples can bear, up to 10.

        Once the batches are in the model, a pattern of the controls that follows the factor of
        interest is more likely its own effect than another batch. So k then stops short of
        doubling the variance of β.
        """
        model = self.model
        if not (most := min(model.advised_k, self.largest_k, _MOST_FIRST_K)):
            return 0
        if not model.batches.size:
            return most
        U = self._factors(Settings(k=most))[0].U
        limit = 2 * Regression(model, U[:, :0], np.ones(0)).inflation
        k = 0
        with suppress(InputError):
            while k < U.shape[1]:
                if Regression(model, U[:, : k + 1], np.ones(k + 1)).inflation > limit:
                    break
                k += 1
        return k

    def found_by_k(
        self, settings: Settings, ks: Sequence[int], progress: Progress | None = None
    ) -> dict[int, int]:
        """How many genes are found with each k that can be fitted."""
        counts = {}
        for i, k in enumerate(ks):

            def report(share: float, _: str, done: int = i) -> None:
                if progress is not None:
                    progress((done + share) / len(ks), "Counting the genes found at each k")

            try:
                fit = self.fit(replace(settings, k=k), report)
            except InputError:  # W has taken in the factor, as any larger W will
                break
            counts[fit.W.shape[1]] = fit.n_found
        return counts

    def gene(self, position: int, W: Floats | None) -> pd.DataFrame:
        """One gene's values as ``measured``, and ``adjusted``: less what Z and W explain.

        The second is left out if there is nothing to take away, or no one way to take it.
        """
        rows, X = self.model.factor.rows, self.model.factor.basis
        y = self.matrix.values[rows, position]
        gaps = self.matrix.gaps
        seen = np.ones(len(rows), dtype=bool) if gaps is None else ~gaps[rows, position]
        values = pd.DataFrame({"measured": np.where(seen, y, np.nan)}, self.matrix.samples[rows])
        if W is None or not (unwanted := np.hstack([self.model.Z, W])).size or not seen.any():
            return values
        unwanted = unwanted / np.linalg.norm(unwanted, axis=0)
        wanted = np.hstack([np.ones((len(rows), 1)), X])
        both = np.hstack([unwanted, wanted])[seen]
        effects, _, rank, _ = np.linalg.lstsq(both, y[seen], rcond=1e-8)
        if rank < sum(np.linalg.matrix_rank(part[seen], 1e-8) for part in (unwanted, wanted)):
            return values
        return values.assign(adjusted=values["measured"] - unwanted @ effects[: unwanted.shape[1]])

    def _factors(self, settings: Settings) -> tuple[Factors, tuple[str, ...]]:
        matrix, model, k = self.matrix, self.model, settings.k
        rows = model.factor.rows
        if k == 0:
            return Factors.of(matrix, np.zeros((len(rows), 0))), ()
        controls = complete(matrix, self.controls, rows)
        usual = max(min(paper_rules(len(rows)).k, model.residual_df - 1), 0)
        if settings.estimator == "ruv4":
            genes = complete(matrix, np.arange(matrix.n_genes), rows)
            factors, notes = ruv4_factors(matrix, controls, genes, model, k or usual)
            return factors, notes if k else ()
        factors = ruv2_factors(matrix, controls, model)
        default = factors.rank if settings.nu else min(usual, factors.rank)
        k, notes = lowered(default if k is None else k, factors.rank, "the control genes")
        return factors.first(k), notes


def _tests(found: Estimates, settings: Settings) -> tuple[dict[str, Any], float]:
    """The table's numbers, and the prior's degrees of freedom."""
    noise = Moderated(found.variance, found.df, 0.0)
    if settings.moderated:
        noise = moderate(found.variance, found.df, found.mean if settings.trend else None)
    error = np.sqrt(noise.variance * found.multiplier)
    t = np.divide(found.beta, error, out=np.full(len(error), np.nan), where=error > 0)
    columns = {"beta": found.beta, "t": t}
    if not settings.nu:
        p = 2 * special.stdtr(noise.df, -np.abs(t))
        columns |= {"p": p, "p_adjusted": benjamini_hochberg(p)}
    return columns, noise.df_prior


def repeated(replicates: Replicates, rows: Ints) -> Ints:
    """Those of ``rows`` that are replicates of an earlier one."""
    return np.delete(rows, np.unique(replicates.components[rows], return_index=True)[1])


def _repeats(replicates: Replicates, rows: Ints) -> list[str]:
    if not (count := len(repeated(replicates, rows))):
        return []
    return [
        f"Replicates are counted as independent: these {len(rows):,} samples are only "
        f"{len(rows) - count:,} different ones, so the evidence looks stronger than it is. Keep "
        "one sample of each replicate group (on the Genes page, 'Count replicates once')."
    ]
