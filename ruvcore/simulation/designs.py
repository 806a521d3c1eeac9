"""Simulations of the paper's four designs. They share its layouts, not its data or figures."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from ruvcore.errors import InputError, listing
from ruvcore.simulation.model import Genome, Simulation, numbered, sample_sheet

DESIGNS = {
    "gender": "Gender in the brain (simulated)",
    "glioblastoma": "Glioblastoma, three platforms (simulated)",
    "glioblastoma_confounded": "Glioblastoma, confounded (simulated)",
    "drugs": "Eight drugs, poor controls (simulated)",
}


def simulate_design(name: str, *, random_state: int = 0) -> Simulation:
    """Simulate a study laid out like one of the paper's.

    Parameters
    ----------
    name : str
        ``"gender"`` (84 × 12,600): a faint signal under lab, brain region and chip effects, with
        overlapping replicates, none of which spans the chips.
        ``"glioblastoma"`` (456 × 3,000): three subtypes on three platforms, with five tumours
        declared as replicates.
        ``"glioblastoma_confounded"`` (162 × 3,000): the same, each subtype kept on one platform.
        ``"drugs"`` (186 × 3,000): eight drugs, whose effects reach the control genes too.
    random_state : int
        The seed.

    Returns
    -------
    Simulation
        The simulated values, their sample sheet and control genes, and the true Xβ and Wα.

    References
    ----------
    Jacob, Gagnon-Bartsch and Speed (2016). Correcting gene expression data when neither the
    unwanted variation nor the factor of interest are observed. Biostatistics 17, 16-28.

    Examples
    --------
    >>> simulate_design("gender").data.shape
    (84, 12600)
    """
    if name not in DESIGNS:
        raise InputError(f"There is no design called {name!r}. Choose one of {listing(DESIGNS)}.")
    return _BUILDERS[name](np.random.default_rng(random_state), DESIGNS[name])


def _gender(rng: np.random.Generator, title: str) -> Simulation:
    sexes = dict(zip(numbered("patient ", 10), ["female", "male"] * 5, strict=True))
    # A patient's arrays are all of one type, so the chip effect is in no replicate difference.
    chips = dict(zip(sexes, ["old chip"] * 4 + ["new chip"] * 6, strict=True))
    regions = ["cingulate cortex", "prefrontal cortex", "cerebellum"]
    runs = pd.DataFrame(
        product(sexes, regions, ["lab A", "lab B", "lab C"]), columns=["patient", "region", "lab"]
    )
    runs = runs.drop(index=rng.choice(len(runs), 6, replace=False).tolist())
    patient = runs["patient"]
    samples = sample_sheet({"sex": patient.map(sexes), **runs, "chip": patient.map(chips)})

    genome = Genome(rng, n_genes=12_600, n_controls=799, control_quality=0.9)
    return genome.simulation(
        samples,
        signal=genome.biological(samples["sex"], 0.8, share=0.003),
        unwanted=genome.technical(samples["chip"], 0.9)
        + genome.technical(samples["lab"], 0.5)
        + genome.technical(samples["region"] == "cerebellum", 0.35)
        + genome.technical(samples["region"] + samples["lab"], 0.1)
        + genome.hidden(len(samples), 10, 0.25),
        noise=genome.individual(samples["patient"], 0.08) + genome.noise(len(samples), 0.2),
        label="sex",
        batch=("lab", "region", "chip"),
        replicates=(("patient", "region"), ("patient", "lab")),
        title=title,
        description=(
            "Simulated arrays of three brain regions from ten patients, run in three labs on two "
            "types of chip. Sex affects only a few genes, and no replicate links the two chips."
        ),
        start={"method": "replicate", "k": 20, "n_genes": 1260, "center_by": ("chip",)},
    )


def _glioblastoma(rng: np.random.Generator, title: str, *, confounded: bool) -> Simulation:
    subtypes = ["Classical", "Mesenchymal", "Proneural"]
    platforms = ["platform A", "platform B", "platform C"]
    # The first five tumours are the declared replicates.
    codes = np.concatenate([[2, 2, 0, 1, 1], np.repeat([0, 1, 2], [38, 56, 53])])
    names = numbered("tumour ", len(codes))
    tumour, platform = np.divmod(np.arange(3 * len(codes)), 3)
    if confounded:
        kept = (tumour < 5) | (platform == codes[tumour])
        tumour, platform = tumour[kept], platform[kept]
    samples = sample_sheet(
        {
            "subtype": np.array(subtypes)[codes[tumour]],
            "platform": np.array(platforms)[platform],
            "replicate": np.where(tumour < 5, np.array(names)[tumour], ""),
        }
    )

    layout = (
        "each subtype on its own platform, so that centring the platforms removes the biology"
        if confounded
        else "each run on three platforms that differ far more than the subtypes do"
    )
    genome = Genome(rng, n_genes=3000, n_controls=200, control_quality=0.4)
    return genome.simulation(
        samples,
        signal=genome.biological(samples["subtype"], 0.75, share=0.3),
        unwanted=genome.technical(platform == 2, 4.0)
        + genome.technical(platform, 1.0)
        + genome.hidden(len(samples), 3, 0.2),
        noise=genome.individual(tumour, 0.6) + genome.noise(len(samples), 0.4),
        label="subtype",
        batch=("platform",),
        replicates=(("replicate",),),
        title=title,
        description=(
            f"Simulated tumours of three subtypes, {layout}. "
            "Five tumours link the platforms as replicates."
        ),
        start={"method": "replicate", "k": 2},
    )


def _drugs(rng: np.random.Generator, title: str) -> Simulation:
    animals = pd.DataFrame(
        product(numbered("drug ", 8), ["24 h", "48 h"], range(4)), columns=["drug", "time", "rat"]
    )
    animals["rat"] = numbered("rat ", len(animals))
    assays = pd.DataFrame(
        {"tissue": ["liver", "liver", "blood"], "platform": ["platform A"] + ["platform B"] * 2}
    )
    runs = animals.merge(assays, how="cross")
    runs = runs.drop(index=rng.choice(len(runs), 6, replace=False).tolist())
    samples = sample_sheet({name: runs[name] for name in runs.columns.astype(str)})

    genome = Genome(rng, n_genes=3000, n_controls=210, control_quality=0.0)
    return genome.simulation(
        samples,
        signal=genome.biological(samples["drug"], 0.39, share=0.3),
        unwanted=genome.technical(samples["platform"], 1.5)
        + genome.technical(samples["tissue"], 0.5)
        + genome.technical(samples["time"], 0.15)
        + genome.hidden(len(samples), 18, 0.35),
        noise=genome.individual(samples["rat"], 0.3) + genome.noise(len(samples), 0.4),
        label="drug",
        batch=("platform", "tissue"),
        replicates=(("rat",),),
        title=title,
        description=(
            "Simulated liver and blood of rats given one of eight drugs. The drugs affect the "
            "control genes as much as any others, and no replicate links the two time points."
        ),
        start={"method": "replicate", "k": 20},
    )


_BUILDERS: dict[str, Callable[[np.random.Generator, str], Simulation]] = {
    "gender": _gender,
    "glioblastoma": partial(_glioblastoma, confounded=False),
    "glioblastoma_confounded": partial(_glioblastoma, confounded=True),
    "drugs": _drugs,
}
