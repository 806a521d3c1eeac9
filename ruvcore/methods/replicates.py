"""The methods that learn the unwanted variation from differences between replicates.

Replicates share their biology, so their differences hold only unwanted variation. RUV-III and its
version for pseudo-replicates estimate α from those differences first, and then W from the control
genes. The two random-α methods estimate W first, and then α by ridge regression.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ruvcore.core import Design, Floats, Ints, Matrix, Replicates, non_negative
from ruvcore.core.confounding import linked_batches
from ruvcore.core.linalg import NUMERICAL_RANK, left_svd
from ruvcore.core.pseudo_replicates import FULL_SIZE, PseudoReplicates
from ruvcore.errors import InputError, counted, listing
from ruvcore.methods.factors import Factors, control_factors, inseparable, lowered, varying_controls
from ruvcore.methods.fit import Basis, LinearFit, Model
from ruvcore.methods.rules import PAPER_NU, paper_rules


def ruv3(
    matrix: Matrix,
    design: Design,
    *,
    controls: Ints,
    k: int | None = None,
    contrasts: str = "helmert",
) -> LinearFit:
    """Remove the k strongest factors in which replicates differ."""
    replicates = design.require_replicates()
    path = _Ruv3Path.of(matrix, controls, replicates, contrasts)
    if k is None:
        k = min(paper_rules(matrix.n_samples, replicates=replicates).k, path.largest_default_k)
    k, notes = lowered(k, path.rank, "the replicate differences on the control genes")
    return path.fit(k, notes, None if matrix.missing is None else replicates.indicators)


def ruv3_with_pseudo_replicates(
    matrix: Matrix, design: Design, *, controls: Ints, k: int | None = None
) -> LinearFit:
    """Run RUV-III on averages of the samples that have the same biology (RUV-III-PRPS)."""
    path = _Ruv3Path.of(matrix, controls, require_pseudo_replicates(design), "helmert")
    if k is None:
        n_terms = max(len(design.batch_levels[1]) - 1, 0) + design.covariates.shape[1]
        k = min(max(n_terms, 1), path.largest_default_k)
    k, notes = lowered(k, path.rank, "the pseudo-replicates' differences on the control genes")
    return path.fit(k, notes + pseudo_replicate_warnings(design), design.require_biology().basis)


def random_alpha_on_replicates(
    matrix: Matrix,
    design: Design,
    *,
    controls: Ints,
    nu: float = PAPER_NU,
    contrasts: str = "helmert",
) -> LinearFit:
    """Remove W_r by ridge regression."""
    factors = _replicate_factors(matrix, controls, design.require_replicates(), contrasts)
    return factors.regress(non_negative("nu", nu), (), design.biology)


def combined(
    matrix: Matrix,
    design: Design,
    *,
    controls: Ints,
    nu: float = PAPER_NU,
    contrasts: str = "helmert",
) -> LinearFit:
    """Remove W = [W₂, W_r] by ridge regression."""

    def make() -> Factors:
        from_replicates = _replicate_factors(
            matrix, controls, design.require_replicates(), contrasts
        )
        parts = control_factors(matrix, controls), from_replicates
        loadings = np.hstack([np.asarray(part.loadings) for part in parts])
        return Factors.of(matrix, np.hstack([part.W for part in parts]), loadings)

    factors = matrix.memo.get(("combined", controls.tobytes(), design.replicates, contrasts), make)
    return factors.regress(non_negative("nu", nu), (), design.biology)


def require_pseudo_replicates(design: Design) -> PseudoReplicates:
    """Return the design's pseudo-replicates. Raise InputError if it allows none."""
    biology = design.require_biology()
    if not design.covariates.shape[1]:
        design.require_batch()
    found = design.pseudo_replicates
    if found.sets or found.true.groups:
        return found
    if len(design.batch_levels[1]) > 1:
        raise InputError(inseparable("the batch", biology))
    raise InputError(
        f"No two samples with the same {biology.name} differ in their batch or covariates, "
        "so there are no pseudo-replicates. Choose a batch column with two batches or more."
    )


def pseudo_replicate_warnings(design: Design) -> tuple[str, ...]:
    """Return warnings about averages of too few samples, and about batches that are not linked."""
    found, (codes, names) = design.pseudo_replicates, design.batch_levels
    notes = []
    if found.smallest < FULL_SIZE:
        notes.append(
            f"Some pseudo-replicates average only {counted(found.smallest, 'sample')}, where "
            f"{FULL_SIZE} is usual. Those samples' own biology is then mistaken for unwanted "
            "variation, so the groups look tighter than they are. A larger k makes this worse."
        )
    if len(linked := linked_batches(found.links, codes)) > 1:
        notes.append(
            f"No kind of sample links batch {listing(names[np.concatenate(linked[1:])])} with "
            f"{listing(names[linked[0]])}, so the difference between them is not measured."
        )
    return tuple(notes)


@dataclass(frozen=True, eq=False)
class _Ruv3Path:
    """The RUV-III corrections for every k at once.

    Write α on the control genes as α_cᵀ = QT, with T upper triangular. Then
    Wα = (Y_c Q)(T⁻ᵀ α), and the fit for k is the first k terms of that product.
    """

    basis: Basis
    #: The sparse differences × samples matrix D.
    contrasts: Any
    #: The matrix that turns Y into α.
    alpha_mix: Floats
    Q: Floats
    T_inverse: Floats

    @classmethod
    def of(
        cls, matrix: Matrix, controls: Ints, replicates: Replicates | PseudoReplicates, scheme: str
    ) -> "_Ruv3Path":
        def make() -> _Ruv3Path:
            block, D = varying_controls(matrix, controls), replicates.contrasts(scheme)
            on_controls = _control_differences(block, D)
            P = left_svd(matrix.mixed(D))[0][:, : len(controls)]
            Q, T = np.linalg.qr(on_controls.T @ P)
            # The rank ends at the first pivot that is rounding error.
            rank = int(np.cumprod(np.abs(np.diag(T)) > NUMERICAL_RANK * np.abs(T).max()).sum())
            alpha_mix = np.asarray(D.T @ P).T[:rank]
            Q, T_inverse = Q[:, :rank], np.linalg.inv(T[:rank, :rank])
            basis = Basis(matrix, block @ Q, T_inverse.T @ alpha_mix)
            return cls(basis, D, alpha_mix, Q, T_inverse)

        return matrix.memo.get(("RUV-III", controls.tobytes(), replicates, scheme), make)

    @property
    def rank(self) -> int:
        return len(self.T_inverse)

    @property
    def largest_default_k(self) -> int:
        """Half the number of controls. Nearer to that number, W would fit their noise."""
        return min(self.rank, max(len(self.Q) // 2, 1))

    @property
    def nbytes(self) -> int:
        return self.basis.nbytes + self.alpha_mix.nbytes + self.Q.nbytes

    def fit(self, k: int, notes: tuple[str, ...], biology: Floats | None) -> LinearFit:
        def model() -> Model:
            unmix = self.T_inverse[:k, :k].T
            alpha = self.basis.matrix.mixed(self.alpha_mix[:k])
            return Model(self.basis.left[:, :k] @ unmix, alpha, self.Q[:, :k] @ unmix)

        return LinearFit(self.basis, np.ones(k), model, notes, biology, contrasts=self.contrasts)


def _replicate_factors(
    matrix: Matrix, controls: Ints, replicates: Replicates, scheme: str
) -> Factors:
    """Return W_r = Y_c (Y_cᵈ)ᵀ (Y_cᵈ Y_cᵈᵀ)^(−½), up to a rotation that changes no correction."""

    def make() -> Factors:
        block = varying_controls(matrix, controls)
        loadings, _ = left_svd(_control_differences(block, replicates.contrasts(scheme)).T)
        return Factors.of(matrix, block @ loadings, loadings)

    return matrix.memo.get(("replicates", controls.tobytes(), replicates, scheme), make)


def _control_differences(controls: Floats, D: Any) -> Floats:
    """Return the replicate differences of the control genes. Raise InputError if all are zero."""
    differences = np.asarray(D @ controls)
    if np.linalg.norm(differences) <= 1e-12 * np.linalg.norm(controls):
        raise InputError(
            "The replicates are identical on the control genes, so they show no unwanted "
            "variation. Use replicates that were measured separately, and controls that vary."
        )
    return differences
