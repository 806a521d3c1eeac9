"""The factors of the control genes and of the replicates, and how much biology they hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ruvcore.analysis.pipeline import Analysis
from ruvcore.clustering.points import MANY_SAMPLES, Points, prefers_gram
from ruvcore.core import Floats, Ints, Matrix, Replicates
from ruvcore.core.model import CHANCE, Comparison
from ruvcore.core.pseudo_replicates import PseudoReplicates
from ruvcore.diagnostics.statistics import remembered, squares_along, uncorrected_points
from ruvcore.methods.factors import control_factors

_MOST_FACTORS = 50
_SHUFFLES = 99
#: So many control genes are enough to tell whether the controls share a factor.
_ENOUGH_CONTROLS = 500


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The leading factors of some genes, as orthonormal columns, and their shares of variance."""

    factors: Floats
    shares: Floats

    @classmethod
    def of(cls, points: Points) -> "Spectrum":
        large = len(points) > MANY_SAMPLES
        find = points.approximate_components if large else points.components
        scores, squares = find(_MOST_FACTORS)
        real = squares > 1e-10 * squares[0]
        return cls(scores[:, real] / np.sqrt(squares[real]), squares[real] / points.total)


def control_spectrum(matrix: Matrix, controls: Ints) -> Spectrum:
    """Return the factors of the control genes, from the decomposition that the methods use."""
    found = control_factors(matrix, controls)
    shares = found.eigenvalues / matrix.squares[controls].sum()
    return Spectrum(found.U[:, :_MOST_FACTORS], shares[:_MOST_FACTORS])


def other_spectrum(matrix: Matrix, controls: Ints) -> Spectrum:
    """Return the factors of the genes that are not controls."""

    def make() -> Spectrum:
        others = np.setdiff1d(np.arange(matrix.n_genes), controls)
        if len(others) <= len(controls) or not prefers_gram(matrix.n_samples, len(others)):
            return Spectrum.of(Points.of(matrix.columns(others)))
        # Subtracting the controls' inner products avoids a copy of nearly the whole matrix.
        block = matrix.columns(controls)
        gram = block @ block.T
        return Spectrum.of(Points(np.subtract(matrix.gram, gram, out=gram), is_gram=True))

    return remembered(matrix, ("other spectrum", controls.tobytes()), make)


def difference_spectrum(
    matrix: Matrix, replicates: Replicates | PseudoReplicates, contrasts: str
) -> Spectrum:
    """Return the factors of the differences between replicates, from which RUV-III takes α."""
    return remembered(
        matrix,
        ("difference spectrum", replicates, contrasts),
        lambda: Spectrum.of(Points.of(matrix.mixed(replicates.contrasts(contrasts)))),
    )


def shared_by_controls(analysis: Analysis, factors: Floats) -> Ints | None:
    """Return a mask of the factors (columns) that the control genes share, or None without any.

    The controls share a factor if it holds at least half as much of their variance as it does of
    all the genes' variance. Both are measured before the correction.
    """
    matrix, controls = analysis.matrix, analysis.controls
    some = controls[:: 1 + len(controls) // _ENOUGH_CONTROLS]
    if len(controls) == matrix.n_genes or not matrix.squares[some].any():
        return None
    key = ("control points", controls.tobytes())
    own = remembered(matrix, key, lambda: Points.of(matrix.columns(some)))
    in_controls, in_all = (
        squares_along(factors, points) / points.total
        for points in (own, uncorrected_points(matrix))
    )
    return np.asarray(in_controls >= in_all / 2)


def orthonormal_residuals(comparison: Comparison, factors: Floats) -> Floats:
    """Regress the comparison's ``given`` out of the factors, and make them orthonormal in turn.

    This is the Gram–Schmidt process. A factor that adds nothing to those before it becomes zeros.
    """
    basis = np.asfortranarray(comparison.residuals(factors))
    for k in range(basis.shape[1]):
        for _ in range(2):  # a second pass removes the rounding error of the first
            basis[:, k] -= basis[:, :k] @ (basis[:, :k].T @ basis[:, k])
        length = np.linalg.norm(basis[:, k])
        basis[:, k] *= 1 / length if length > 1e-7 else 0
    return np.ascontiguousarray(basis)


def correlation_curves(label: Comparison, factors: dict[str, Floats]) -> pd.DataFrame:
    """Return the first canonical correlation of the label with k factors, for each k.

    There is a column for each set of factors, and one for what shuffled samples reach by chance.
    """

    def curve(basis: Floats) -> Floats:
        cosines = label.coordinates(basis)
        largest = [np.linalg.norm(cosines[:, : k + 1], 2) for k in range(basis.shape[1])]
        return np.minimum(largest, 1)

    bases = {name: orthonormal_residuals(label, found) for name, found in factors.items()}
    curves = {name: curve(basis) for name, basis in bases.items()}
    widest, rng = max(bases.values(), key=lambda basis: basis.shape[1]), np.random.default_rng(0)
    shuffled = []
    for _ in range(_SHUFFLES):
        widest[label.known] = rng.permutation(widest[label.known])
        shuffled.append(curve(widest))
    curves["chance"] = np.quantile(shuffled, CHANCE, axis=0)
    table = pd.DataFrame({name: pd.Series(values) for name, values in curves.items()})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="k"))
