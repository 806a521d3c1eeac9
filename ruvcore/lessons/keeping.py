"""Keeping a label that means nothing."""

import numpy as np
import pandas as pd

from ruvcore.analysis.recipe import Recipe
from ruvcore.lessons.experiments import STARTS, Experiment, Outcome, turned
from ruvcore.simulation.model import Genome, sample_sheet
from ruvcore.study import Setup, Study, analysis_of

#: The samples in each of the two batches.
BATCH_SIZE = 20
_KEEPING = Recipe(method="known", use_keep=True, n_init=STARTS)


def unbalanced_study(majority: int, signal: float, seed: int) -> Study:
    """Two batches, in each of which another class has ``majority`` of the samples."""
    batches = np.repeat([0, 1], BATCH_SIZE)
    classes = batches ^ (np.tile(np.arange(BATCH_SIZE), 2) >= majority)
    samples = sample_sheet(
        {
            "class": [f"class {i + 1}" for i in classes],
            "batch": [f"batch {i + 1}" for i in batches],
        }
    )
    genome = Genome(np.random.default_rng(seed), n_genes=2000, n_controls=0, control_quality=1)
    data = genome.tables(
        samples,
        signal=genome.biological(samples["class"], signal, share=0.2),
        unwanted=genome.technical(batches, 1.0),
        noise=genome.noise(len(samples), 0.5),
    )[0]
    setup = Setup(label="class", batch=("batch",), keep=("class",))
    return Study(data, sheet=samples, setup=setup, simulated=True)


def invented(*, majority: int = 10, signal: float = 0.0, seed: int = 0) -> Experiment:
    """The batch removed with nothing kept, with the classes kept, and with shuffled ones kept."""
    study = unbalanced_study(majority, signal, seed)
    sheet, rng = study.samples, np.random.default_rng(seed)
    mixed = sheet.groupby("batch")["class"].transform(lambda part: rng.permutation(part.to_numpy()))
    shuffled = study.replace(sheet=sheet.assign(**{"class": mixed}))
    outcomes = [
        _outcome("Nothing kept", study, _KEEPING.replace(use_keep=False)),
        _outcome("Classes kept", study, _KEEPING),
        _outcome("Shuffled classes kept", shuffled, _KEEPING),
    ]
    return Experiment(outcomes, sheet["class"], sheet["batch"])


def _outcome(name: str, study: Study, recipe: Recipe) -> Outcome:
    analysis, classes = analysis_of(study), study.samples["class"]
    codes, view = pd.factorize(classes, sort=True)[0], analysis.view(recipe)
    unseen = analysis.error(recipe)
    assert unseen is not None
    scores = turned(view.scores, codes)
    return Outcome(name, scores, view.error(codes).value, held_out=unseen.value, classes=classes)
