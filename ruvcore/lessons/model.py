"""The model itself: its parts as tables, and its geometry with two samples."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ruvcore.core import Floats, Ints, Matrix, one_hot
from ruvcore.core.linalg import left_svd
from ruvcore.methods.factors import control_factors
from ruvcore.simulation.general import simulate

# Genes in the two-sample lesson: those that biology raises, those it lowers, and the controls.
_GROUP_SIZES = (60, 60, 120)
_BIOLOGY, _MAIN_UNWANTED, _OTHER_UNWANTED = 3.0, 1.8, 0.55


@dataclass(frozen=True, eq=False)
class Parts:
    """Centred samples × genes tables. The samples are in order of class, then of batch."""

    Y: Floats
    signal: Floats
    unwanted: Floats
    noise: Floats
    samples: pd.DataFrame
    #: The controls are the last genes.
    n_controls: int
    #: The share of the first principal component that "class" and "batch" each explain.
    first_component: dict[str, float]


def parts(*, signal: float = 1.5, unwanted: float = 0.5, seed: int = 0) -> Parts:
    """A small simulated study, taken apart into Y = Xβ + Wα + ε."""
    simulation = simulate(
        n_samples=24,
        n_genes=60,
        n_controls=15,
        replicate_coverage=0.0,
        n_hidden=0,
        signal=signal,
        signal_share=0.6,
        unwanted=unwanted,
        individual=0.0,
        noise=0.3,
        random_state=seed,
    )
    samples = simulation.samples.sort_values(["class", "batch"])
    Y, Xb, Wa = (
        table.loc[samples.index].to_numpy()
        for table in (simulation.data, simulation.signal, simulation.unwanted)
    )
    Y = Y - Y.mean(axis=0)
    first = left_svd(Y)[0][:, 0]
    explained = {}
    for name in ("class", "batch"):
        groups = one_hot(pd.factorize(samples[name])[0])
        explained[name] = float(np.sum((first @ groups) ** 2 / groups.sum(axis=0)))
    return Parts(Y, Xb, Wa, Y - Xb - Wa, samples, len(simulation.controls), explained)


@dataclass(frozen=True, eq=False)
class Cloud:
    """2 samples × genes, and the share of the biology and of the main unwanted factor in it."""

    name: str
    values: Floats
    biology_kept: float
    unwanted_left: float


@dataclass(frozen=True, eq=False)
class TwoSamples:
    clouds: list[Cloud]
    #: For each gene: 0 if biology raises it, 1 if biology lowers it, 2 for a control.
    kinds: Ints
    #: Unit vectors.
    X: Floats
    W: Floats


def two_samples(*, angle: float = 30, nu: float = 0.5, seed: int = 0) -> TwoSamples:
    """The paper's first figure: projection against ridge, with ``angle`` degrees from X to W."""
    turn = np.radians(angle)
    X, W = np.array([1.0, 0.0]), np.array([np.cos(turn), np.sin(turn)])
    kinds = np.repeat(np.arange(3), _GROUP_SIZES)
    rng = np.random.default_rng(seed)
    alpha = np.hstack([_standardised(rng, size) for size in _GROUP_SIZES])
    beta = np.array([_BIOLOGY, -_BIOLOGY, 0.0])[kinds]
    Y = np.outer(X, beta) + np.outer(W, _MAIN_UNWANTED * alpha[0])
    Y += np.outer([-W[1], W[0]], _OTHER_UNWANTED * alpha[1])

    def cloud(name: str, values: Floats) -> Cloud:
        kept = X @ values @ beta / (beta @ beta)
        left = W @ values @ alpha[0] / (_MAIN_UNWANTED * alpha[0] @ alpha[0])
        return Cloud(name, values, float(kept), float(left))

    factors = control_factors(Matrix(Y, center=False), np.flatnonzero(kinds == 2))
    clouds = [
        cloud("Uncorrected", Y),
        cloud("Projection", factors.first(1).regress(0).corrected()),
        cloud("Ridge", factors.regress(nu).corrected()),
    ]
    return TwoSamples(clouds, kinds, X, W)


def _standardised(rng: np.random.Generator, size: int) -> Floats:
    """Two rows with mean 0, variance 1 and no correlation, so that the geometry is exact."""
    draws = rng.normal(size=(size, 2))
    return np.asarray(np.linalg.qr(draws - draws.mean(axis=0))[0].T * size**0.5)
