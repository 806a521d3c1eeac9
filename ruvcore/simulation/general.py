"""The general simulator, in which every size and strength is a parameter."""

import math
from dataclasses import replace
from numbers import Integral, Real

import numpy as np
import pandas as pd

from ruvcore.core import Ints
from ruvcore.errors import InputError, counted
from ruvcore.simulation.model import Genome, Simulation, numbered, sample_sheet

_OUTLIER_NOISE = 4.0
_READS_PER_GENE = 200


def simulate(
    *,
    n_samples: int = 60,
    n_genes: int = 1000,
    n_classes: int = 2,
    n_batches: int = 2,
    n_controls: int = 100,
    confounding: float = 0.0,
    control_quality: float = 1.0,
    replicate_coverage: float = 0.2,
    replicates_span_batches: bool = True,
    n_hidden: int = 2,
    signal: float = 1.0,
    signal_share: float = 0.1,
    unwanted: float = 1.0,
    hidden: float = 0.4,
    individual: float = 0.3,
    noise: float = 0.5,
    n_outliers: int = 0,
    class_ratio: float = 1.0,
    counts: bool = False,
    random_state: int = 0,
) -> Simulation:
    """Simulate a study from Y = Xβ + Wα + ε.

    X says which class a sample is in. W is its batch and some hidden continuous factors.
    Strengths are standard deviations in log2 units. With the seed and the sizes fixed, a change
    of strength, confounding or control quality changes nothing else, so a slider moves smoothly.

    Parameters
    ----------
    n_samples, n_genes, n_classes, n_batches, n_controls : int
        Sizes. Replicates count among the samples, and controls among the genes.
    confounding : float from 0 to 1
        At 0 each class is spread evenly over the batches. At 1 the class decides the batch,
        except for the second run of a replicated sample.
    control_quality : float from 0 to 1
        At 1 biology does not reach the controls. At 0 they are genes like any other.
    replicate_coverage : float from 0 to 1
        The share of samples that are one of a pair of replicates.
    replicates_span_batches : bool
        Whether the two runs of a pair are in different batches, or in the same one.
    n_hidden : int
        The number of unwanted factors that the sample sheet does not record.
    signal, signal_share : float
        The strength of the class effect, and the share of genes that it affects.
    unwanted, hidden : float
        The strength of the batch effect, and of the first hidden factor. Later ones are weaker.
    individual : float
        The strength of the differences between individuals of a class. Replicates share them.
    noise : float
        The strength of the measurement error.
    n_outliers : int
        The number of samples whose measurement error is four times the others'.
    class_ratio : float, at least 1
        The size of the largest class over that of the smallest.
    counts : bool
        Give Poisson read counts with unequal library sizes instead of log expression.
    random_state : int
        The seed.

    Returns
    -------
    Simulation
        The simulated values, with their control genes and the true Xβ and Wα.
        Its sample sheet has the columns ``class``, ``batch`` and ``replicate``.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> simulate(n_samples=40, confounding=0.8).data.shape
    (40, 1000)
    """
    _require(Integral, 1, math.inf, n_classes=n_classes, n_batches=n_batches, n_genes=n_genes)
    _require(Integral, 2, math.inf, n_samples=n_samples)
    _require(Integral, 0, math.inf, n_hidden=n_hidden, random_state=random_state)
    _require(Integral, 0, n_genes, n_controls=n_controls)
    _require(Integral, 0, n_samples, n_outliers=n_outliers)
    _require(Real, 0, 1, confounding=confounding, control_quality=control_quality)
    _require(Real, 0, 1, replicate_coverage=replicate_coverage, signal_share=signal_share)
    _require(Real, 0, math.inf, signal=signal, unwanted=unwanted, hidden=hidden)
    _require(Real, 0, math.inf, individual=individual, noise=noise)
    _require(Real, 1, math.inf, class_ratio=class_ratio)
    n_pairs = min(round(replicate_coverage * n_samples / 2), n_samples // 2)
    n_individuals = n_samples - n_pairs
    if n_individuals < max(n_classes, n_batches):
        raise InputError(
            f"{counted(n_individuals, 'individual')} cannot fill "
            f"{counted(n_classes, 'class', 'classes')} and "
            f"{counted(n_batches, 'batch', 'batches')}. "
            "Raise n_samples, or lower n_classes, n_batches or replicate_coverage."
        )

    layout, effects, reads = np.random.default_rng(random_state).spawn(3)
    classes = _classes(n_individuals, n_classes, class_ratio)
    batches = _batches(layout, classes, n_batches, confounding)
    repeated = np.sort(layout.permutation(n_individuals)[:n_pairs])
    steps = 1 + np.arange(n_pairs) % max(n_batches - 1, 1) if replicates_span_batches else 0
    batches = np.concatenate([batches, (batches[repeated] + steps) % n_batches])
    individuals = np.concatenate([np.arange(n_individuals), repeated])
    pairs = np.full(n_individuals, "", dtype=object)
    pairs[repeated] = numbered("pair ", n_pairs)
    samples = sample_sheet(
        {
            "class": np.array(numbered("class ", n_classes))[classes[individuals]],
            "batch": np.array(numbered("batch ", n_batches))[batches],
            "replicate": pairs[individuals],
        }
    )

    genome = Genome(
        effects, n_genes=n_genes, n_controls=n_controls, control_quality=control_quality
    )
    errors = genome.noise(n_samples, noise)
    errors[layout.permutation(n_samples)[:n_outliers]] *= _OUTLIER_NOISE
    simulation = genome.simulation(
        samples,
        signal=genome.biological(classes[individuals], signal, share=signal_share),
        unwanted=genome.technical(np.arange(n_batches), unwanted)[batches]
        + genome.hidden(n_samples, n_hidden, hidden),
        noise=errors + genome.individual(individuals, individual),
        label="class",
        batch=("batch",),
        replicates=(("replicate",),) if n_pairs else (),
        title="Your own design (simulated)",
        description=(
            f"Simulated data: {counted(n_classes, 'class', 'classes')} in "
            f"{counted(n_batches, 'batch', 'batches')}, with "
            f"{counted(n_hidden, 'hidden factor')} and {counted(n_pairs, 'replicate pair')}."
        ),
        start={"method": "random", "nu": 0.01} if n_controls else {"method": "batch"},
    )
    if counts:
        return replace(simulation, data=_read_counts(reads, simulation.data), scale="counts")
    return simulation


def _require(kind: type, low: float, high: float, **values: float) -> None:
    """Raise InputError unless each value is a number of this kind, from ``low`` to ``high``."""
    for name, value in values.items():
        if not (isinstance(value, kind) and math.isfinite(value) and low <= value <= high):
            noun = "a whole number" if kind is Integral else "a number"
            bounds = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
            raise InputError(f"{name} is {value!r}. Give {noun} {bounds}.")


def _classes(n_individuals: int, n_classes: int, ratio: float) -> Ints:
    """Return each individual's class. The classes' sizes fall geometrically, and none is 0."""
    shares = np.cumsum(np.geomspace(ratio, 1, n_classes))
    ends = np.rint(shares / shares[-1] * (n_individuals - n_classes)).astype(np.int64)
    return np.repeat(np.arange(n_classes), 1 + np.diff(ends, prepend=0))


def _batches(rng: np.random.Generator, classes: Ints, n_batches: int, confounding: float) -> Ints:
    """Spread the individuals evenly over the batches, then move some to their class's batch."""
    order = np.arange(len(classes))
    n_classes = int(classes.max()) + 1
    first = classes * n_batches // n_classes
    owned = np.maximum((classes + 1) * n_batches // n_classes - first, 1)
    moved = rng.permutation(len(classes)) < confounding * len(classes)
    return np.where(moved, first + order % owned, order % n_batches)


def _read_counts(rng: np.random.Generator, logs: pd.DataFrame) -> pd.DataFrame:
    """Draw Poisson counts from log2 abundances, at a random depth for each sample."""
    values = logs.to_numpy()
    abundance = np.exp2(values - values.max(axis=1, keepdims=True))
    depth = _READS_PER_GENE * logs.shape[1] * rng.lognormal(0.0, 0.3, (len(logs), 1))
    reads = rng.poisson(depth * abundance / abundance.sum(axis=1, keepdims=True))
    return pd.DataFrame(reads, logs.index, logs.columns)
