"""Regression on a known W."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ruvcore.core import Design, Floats, Matrix, non_negative
from ruvcore.core.model import COLLINEAR, centred_basis
from ruvcore.errors import InputError, listing
from ruvcore.methods.base import Correction
from ruvcore.methods.batch import indicators
from ruvcore.methods.factors import Factors
from ruvcore.methods.fit import Basis, Fit, LinearFit, Model


class KnownW(Correction):
    """Regress out recorded factors. Pass ``batch=``, ``covariates=`` or both to ``fit``.

    Each batch column adds an indicator for each of its values (their effects add up, whereas
    ``BatchCentering`` crosses the columns). Each covariate is scaled to unit variance, so that
    the ridge does not depend on its unit. With ``keep=`` this is limma's ``removeBatchEffect``,
    up to a constant for each gene. Missing values stay missing.

    Parameters
    ----------
    nu
        The ridge as a share of the largest eigenvalue of WᵀW; 0 is ordinary least squares.
    center
        Centre the genes and the columns of W first, and add the gene means back.

    Attributes
    ----------
    W_ : ndarray of shape (n_samples, n_factors), the indicators and then the covariates
    alpha_ : ndarray of shape (n_factors, n_genes)
    """

    _takes_gaps = True

    def __init__(self, nu: float = 0.0, *, center: bool = True) -> None:
        self.nu = nu
        self.center = center

    def _solve(self, matrix: Matrix, design: Design) -> Fit:
        nu = non_negative("nu", self.nu)

        def make() -> Factors:
            return Factors.of(matrix, _Coding.of(design, matrix.center).encode(design))

        factors = matrix.memo.get(("known", design), make)
        lone = [
            level
            for _, column in design.batch.items()
            for level, size in column.value_counts().items()
            if size == 1
        ]
        note = f"Only one sample is in batch {listing(lone)}, so its own variation is removed too."
        return factors.regress(nu, (note,) if lone else (), design.biology, "the batch")

    def _keep(self, fit: Fit, design: Design) -> None:
        super()._keep(fit, design)
        self._coding = _Coding.of(design, fit.matrix.center)

    def _new_factors(self, centred: Floats, design: Design) -> Floats:
        return self._coding.encode(design)


def remove_covariates(matrix: Matrix, design: Design) -> Fit:
    """Remove the covariates alone, for a method that has no place for them.

    Their slopes are estimated with the design's batches and kept biology in the model, so that
    neither is mistaken for them.
    """
    covariates = design.covariate_values() / _spreads(design)
    covariates -= covariates.mean(axis=0)
    others = np.hstack([design.terms(design.batch), design.terms(design.keep)])
    complete = ~np.isnan(others).any(axis=1)
    held = np.zeros((matrix.n_samples, (basis := centred_basis(others[complete])).shape[1]))
    held[complete] = basis
    free = (covariates - covariates[complete].mean(axis=0)) * complete[:, None]
    free -= held @ (held.T @ free)
    left, lengths, right = np.linalg.svd(free, full_matrices=False)
    separable = lengths > COLLINEAR * np.sqrt(matrix.n_samples)
    mix = (right[separable].T / lengths[separable]) @ left[:, separable].T
    notes = []
    if not separable.all():
        notes.append(
            f"{listing(design.covariates)} cannot be fully separated from the other columns of "
            "the model, so only the part that can be separated is removed as a covariate."
        )
    return LinearFit(
        Basis(matrix, covariates, mix, single_use=True),
        np.ones(len(mix)),
        lambda: Model(covariates, matrix.mixed(mix)),
        tuple(notes),
        held,
    )


def _spreads(design: Design) -> Floats:
    """Return the standard deviation of each covariate, none of which may be constant."""
    numbers = design.covariate_values()
    if len(constant := design.covariates.columns[np.ptp(numbers, axis=0) == 0]):
        raise InputError(f"Covariate {listing(constant)} is constant. Leave it out.")
    return np.asarray(numbers.std(axis=0))


@dataclass(frozen=True, eq=False)
class _Coding:
    """How batch columns and covariates become the columns of W."""

    levels: list[Any]
    scale: Floats
    offset: Floats | float = 0.0

    @classmethod
    def of(cls, design: Design, center: bool) -> "_Coding":
        if design.covariates.shape[1] == 0:
            design.require_batch()
        levels = [np.unique(column.astype(str)) for _, column in design.batch.items()]
        plain = cls(levels, _spreads(design))
        return cls(levels, plain.scale, plain.encode(design).mean(axis=0)) if center else plain

    def encode(self, design: Design) -> Floats:
        if (design.batch.shape[1], design.covariates.shape[1]) != (
            len(self.levels),
            len(self.scale),
        ):
            raise InputError(
                f"The model was fitted on {len(self.levels)} batch and {len(self.scale)} covariate "
                "columns. Pass the same, with batch= and covariates=."
            )
        parts = [
            indicators(design.require_batch().iloc[:, i].astype(str), levels)
            for i, levels in enumerate(self.levels)
        ]
        return np.hstack([*parts, design.covariate_values() / self.scale]) - self.offset
