"""The methods that estimate W from the control genes alone: naive RUV-2 and random α."""

from ruvcore.core import Design, Ints, Matrix, non_negative
from ruvcore.methods.factors import control_factors, lowered
from ruvcore.methods.fit import LinearFit
from ruvcore.methods.rules import PAPER_NU, paper_rules


def naive_ruv2(
    matrix: Matrix, design: Design, *, controls: Ints, k: int | None = None
) -> LinearFit:
    """Project out the first k principal components of the controls: random α with no ridge."""
    if k is None:
        rule = paper_rules(matrix.n_samples, replicates=design.replicates)
        k = min(rule.k, control_factors(matrix, controls).rank)
    return random_alpha(matrix, design, controls=controls, k=k, nu=0.0)


def random_alpha(
    matrix: Matrix, design: Design, *, controls: Ints, k: int | None = None, nu: float = PAPER_NU
) -> LinearFit:
    """Remove the first k principal components of the controls, or all, by ridge regression."""
    factors = control_factors(matrix, controls)
    k, notes = lowered(factors.rank if k is None else k, factors.rank, "the control genes")
    return factors.first(k).regress(non_negative("nu", nu), notes, design.biology)
