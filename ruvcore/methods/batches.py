"""The methods whose W is recorded in the sample sheet: centring, ratios and linear regression.

Centring and the ratio method cross several batch columns, so that a batch is a combination of
their values. The regression adds the columns' effects instead. ComBat is in ``combat_fit``.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ruvcore.core import Design, Floats, Ints, Matrix, non_negative, one_hot
from ruvcore.core.model import COLLINEAR, Comparison, centred_basis
from ruvcore.errors import InputError, listing
from ruvcore.methods.factors import Factors
from ruvcore.methods.fit import Basis, LinearFit, Model


def center_batches(matrix: Matrix, design: Design) -> LinearFit:
    """Give every batch the same mean."""
    codes, names = require_batches(design)
    sizes = np.bincount(codes)
    if sizes.max() == 1:
        raise InputError(
            "Every sample is in a batch of its own, so centring would remove everything. "
            "Choose batch columns that group the samples."
        )

    def make() -> Factors:
        W = one_hot(codes)
        return Factors(W, Basis(matrix, W / np.sqrt(sizes)), sizes.astype(float))

    factors = matrix.memo.get(("batch", codes.tobytes()), make)
    return factors.regress(0, _lone_sample_warning(names[sizes == 1]), design.biology, "the batch")


def subtract_references(matrix: Matrix, design: Design) -> LinearFit:
    """Subtract from each batch the mean of its samples that have a replicate in another batch."""
    codes, names = require_batches(design)
    groups = map(list, design.require_replicates().groups)
    spanning = [group for group in groups if len(set(codes[group])) > 1]
    is_reference = np.isin(np.arange(len(codes)), [i for group in spanning for i in group])
    W = one_hot(codes)
    counts = is_reference @ W
    if (counts == 0).any():
        raise InputError(
            f"The ratio method needs, in every batch, a replicate of a sample from another "
            f"batch; {listing(names[counts == 0])} has none. Add replicates that span the "
            "batches, or use the replicate-based method."
        )
    notes = []
    if any(len(set(codes[group])) < len(names) for group in spanning):
        notes.append(
            "Not every replicate group is in every batch, so the batches' references differ "
            "in their biology too. The replicate-based method does not have this problem."
        )
    mix = W.T * is_reference / counts[:, None]
    basis = matrix.memo.get(
        ("ratio", codes.tobytes(), is_reference.tobytes()),
        lambda: Basis(matrix, W - W.mean(axis=0), mix),
    )
    biology = None if matrix.missing is None else design.replicates.indicators
    return LinearFit(
        basis, np.ones(len(names)), lambda: Model(W, matrix.mixed(mix)), tuple(notes), biology
    )


def regress_out(matrix: Matrix, design: Design, *, nu: float = 0.0) -> LinearFit:
    """Remove the batch columns and the covariates by regression, as limma's removeBatchEffect."""
    factors = matrix.memo.get(
        ("known", design),
        lambda: Factors.of(matrix, KnownColumns.of(design, matrix.center).encode(design)),
    )
    lone = [
        level
        for _, column in design.batch.items()
        for level, size in column.value_counts().items()
        if size == 1
    ]
    notes = _lone_sample_warning(lone)
    removed = ["the batch"] if design.batch.shape[1] else []
    if design.covariates.shape[1]:
        removed.append(f"the covariate {listing(design.covariates)}")
    return factors.regress(non_negative("nu", nu), notes, design.biology, " and ".join(removed))


def remove_covariates(matrix: Matrix, design: Design) -> LinearFit:
    """Remove the covariates alone, before a method that has no place for them.

    Their slopes are estimated with the design's batches and kept biology in the model, so that
    neither is mistaken for them.
    """
    covariates = design.covariate_values() / _covariate_scales(design)
    covariates -= covariates.mean(axis=0)
    others = np.hstack([design.terms(design.batch), design.terms(design.keep)])
    complete = ~np.isnan(others).any(axis=1)
    residuals = Comparison(covariates, others).residuals(covariates)
    left, lengths, right = np.linalg.svd(residuals, full_matrices=False)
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
        centred_basis(others[complete], complete),
    )


@dataclass(frozen=True, eq=False)
class KnownColumns:
    """How the batch columns and covariates of the fitted samples became the columns of W."""

    #: The values of each batch column.
    levels: list[Any]
    #: The standard deviation of each covariate.
    scale: Floats
    #: What centring subtracts from each column of W.
    offset: Floats | float = 0.0

    @classmethod
    def of(cls, design: Design, center: bool) -> "KnownColumns":
        if design.covariates.shape[1] == 0:
            design.require_batch()
        levels = [np.unique(column.astype(str)) for _, column in design.batch.items()]
        plain = cls(levels, _covariate_scales(design))
        return cls(levels, plain.scale, plain.encode(design).mean(axis=0)) if center else plain

    def encode(self, design: Design) -> Floats:
        """Return W for the fitted samples, or for new ones."""
        if design.batch.shape[1] != len(self.levels) or design.covariates.shape[1] != len(
            self.scale
        ):
            raise InputError(
                f"The model was fitted on {len(self.levels)} batch and {len(self.scale)} covariate "
                "columns. Pass the same, with batch= and covariates=."
            )
        parts = [
            batch_indicators(design.require_batch().iloc[:, i].astype(str), levels)
            for i, levels in enumerate(self.levels)
        ]
        return np.hstack([*parts, design.covariate_values() / self.scale]) - self.offset


def require_batches(design: Design) -> tuple[Ints, Any]:
    """Return each sample's batch as a number, and the batches' names in sorted order."""
    design.require_batch()
    return design.batch_levels


def batch_indicators(batches: Any, fitted: Any) -> Floats:
    """Return samples × batches indicators. Raise InputError for a batch that was not fitted."""
    codes = pd.Index(fitted).get_indexer(pd.Index(batches))
    if (codes < 0).any():
        raise InputError(
            f"Batch {listing(pd.Index(batches)[codes < 0].unique())} was not among the fitted "
            "samples, so its effect is unknown. Call fit_transform on all the samples together."
        )
    return one_hot(codes, len(fitted))


def _lone_sample_warning(batches: Any) -> tuple[str, ...]:
    """Return a warning about the batches that have a single sample, if there are any."""
    note = (
        f"Only one sample is in batch {listing(batches)}, so its own variation is removed along "
        "with the batch effect. Merge the batch with another, or leave the sample out."
    )
    return (note,) if len(batches) else ()


def _covariate_scales(design: Design) -> Floats:
    """Return the standard deviation of each covariate, none of which may be constant."""
    numbers = design.covariate_values()
    if len(constant := design.covariates.columns[np.ptp(numbers, axis=0) == 0]):
        raise InputError(f"Covariate {listing(constant)} is constant. Leave it out.")
    return np.asarray(numbers.std(axis=0))
