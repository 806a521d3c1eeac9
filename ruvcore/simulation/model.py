"""A simulated study, and the random gene effects from which every simulation is built."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from ruvcore.core import Floats, Ints

_INDIVIDUAL_FACTORS = 8


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated study with its true parts, as ``simulate`` and ``simulate_design`` return it.

    On the log scale, ``data`` is the genes' means + ``signal`` + ``unwanted`` + noise. The noise
    includes the differences between individuals of one class, which replicates share.

    Attributes
    ----------
    data : DataFrame of shape (n_samples, n_genes)
        Log expression, or counts if ``scale`` is ``"counts"``.
    samples : DataFrame
        The sample sheet. Every cell is text; an empty cell means "none".
    controls : tuple of str
        The names of the negative control genes.
    label : str
        The column of ``samples`` that holds the factor of interest.
    batch : tuple of str
        The columns that hold known unwanted factors.
    replicates : tuple of tuple of str
        Groupings. Two samples are replicates if they agree in every column of one grouping.
    signal, unwanted : DataFrame of shape (n_samples, n_genes)
        The true Xβ and Wα on the log scale, with every gene centred.
    title, description : str
        What to call the study, and what it shows.
    start : mapping
        Settings that show the design well: ``method`` and some of ``k``, ``nu``, ``n_genes``
        and ``center_by``.
    scale : str
        ``"log"`` or ``"counts"``.

    Examples
    --------
    >>> from ruvcore import Study, simulate
    >>> simulation = simulate(n_samples=24, n_genes=300)
    >>> noise = simulation.data - simulation.data.mean() - simulation.signal - simulation.unwanted
    >>> noise.shape
    (24, 300)
    >>> Study.from_simulation(simulation).setup.label
    'class'
    """

    data: pd.DataFrame
    samples: pd.DataFrame
    controls: tuple[str, ...]
    label: str
    batch: tuple[str, ...]
    replicates: tuple[tuple[str, ...], ...]
    signal: pd.DataFrame
    unwanted: pd.DataFrame
    title: str
    description: str
    start: Mapping[str, Any]
    scale: str = "log"


class Genome:
    """Draws samples × genes effects on a set of genes, the last of which are the controls.

    A ``size`` is a standard deviation in log2 units. Biological effects reach the controls
    multiplied by ``1 - control_quality``; technical effects reach all genes alike.
    """

    def __init__(
        self, rng: np.random.Generator, *, n_genes: int, n_controls: int, control_quality: float
    ) -> None:
        self._rng = rng
        self._n_genes = n_genes
        n_others = n_genes - n_controls
        self._controls = tuple(numbered("control_", n_controls))
        self._names = [*numbered("gene_", n_others), *self._controls]
        self._biology = np.repeat([1.0, 1.0 - control_quality], [n_others, n_controls])
        self._means = rng.normal(8.0, 1.5, n_genes)
        self._noisiness = rng.lognormal(-0.09, 0.3, n_genes)  # a mean square of 1

    def technical(self, levels: npt.ArrayLike, size: float) -> Floats:
        """Draw a shift of every gene for each distinct value in ``levels``."""
        codes = _codes(levels)
        return self._rng.normal(0.0, size, (int(codes.max()) + 1, self._n_genes))[codes]

    def biological(self, levels: npt.ArrayLike, size: float, *, share: float) -> Floats:
        """Draw a shift of an evenly spread ``share`` of the genes for each value in ``levels``."""
        n_affected = int(np.ceil(share * self._n_genes))
        affected = np.zeros(self._n_genes)
        affected[np.linspace(0, self._n_genes, n_affected, endpoint=False, dtype=int)] = 1
        return np.asarray(self.technical(levels, size) * (affected * self._biology))

    def hidden(self, n_samples: int, n_factors: int, size: float) -> Floats:
        """Draw continuous technical factors, of which the j-th has the size ``size`` / √j."""
        sizes = size / np.sqrt(np.arange(1, n_factors + 1))
        factors: Floats = self._rng.normal(size=(n_samples, n_factors)) * sizes
        loadings: Floats = self._rng.normal(size=(n_factors, self._n_genes))
        return factors @ loadings

    def individual(self, individuals: npt.ArrayLike, size: float) -> Floats:
        """Draw differences between individuals: half in a few shared factors, half by gene."""
        codes = _codes(individuals)
        total = np.sum(1 / np.arange(1, _INDIVIDUAL_FACTORS + 1))
        shared = self.hidden(int(codes.max()) + 1, _INDIVIDUAL_FACTORS, size / np.sqrt(2 * total))
        effect: Floats = shared[codes] + self.technical(codes, size / np.sqrt(2))
        return np.asarray(effect * self._biology)

    def noise(self, n_samples: int, size: float) -> Floats:
        """Draw independent measurement error, which is larger for some genes than for others."""
        return self._rng.normal(0.0, size, (n_samples, self._n_genes)) * self._noisiness

    def simulation(
        self,
        samples: pd.DataFrame,
        *,
        signal: Floats,
        unwanted: Floats,
        noise: Floats,
        label: str = "class",
        batch: tuple[str, ...] = ("batch",),
        replicates: tuple[tuple[str, ...], ...] = (),
        title: str = "Simulated study",
        description: str = "",
        start: Mapping[str, Any] | None = None,
    ) -> Simulation:
        """Add the effects up to a study. The other arguments are as in ``Simulation``."""
        signal = signal - signal.mean(axis=0)
        unwanted = unwanted - unwanted.mean(axis=0)
        return Simulation(
            data=pd.DataFrame(self._means + signal + unwanted + noise, samples.index, self._names),
            samples=samples,
            controls=self._controls,
            signal=pd.DataFrame(signal, samples.index, self._names),
            unwanted=pd.DataFrame(unwanted, samples.index, self._names),
            label=label,
            batch=batch,
            replicates=replicates,
            title=title,
            description=description,
            start=start or {},
        )


def numbered(prefix: str, count: int) -> list[str]:
    """Return names that sort in order: ``gene_01`` to ``gene_12``."""
    width = len(str(count))
    return [f"{prefix}{number:0{width}}" for number in range(1, count + 1)]


def sample_sheet(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Return a sheet of text cells whose samples are numbered."""
    sheet = pd.DataFrame(dict(columns)).astype(str)
    return sheet.set_axis(pd.Index(numbered("sample_", len(sheet)), name="sample_id"))


def _codes(levels: npt.ArrayLike) -> Ints:
    return np.unique(np.asarray(levels), return_inverse=True)[1]
