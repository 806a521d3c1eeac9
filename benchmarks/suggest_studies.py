"""Harder versions of a real study, and simulated studies, on which to try ``suggest``."""

import dataclasses
from typing import Any

import numpy as np

from ruvcore import Preparation, Study, simulate
from ruvcore.core import Floats
from ruvcore.study import analysis_of

#: The rule was designed on draws and simulations from other seeds.
SEED = 30_000
_MOST_SAMPLES, _MOST_GENES = 70, 2000


def versions(study: Study) -> dict[str, Study]:
    """Return the harder versions of a study that still have two classes and two batches."""
    analysis, rng = analysis_of(study), np.random.default_rng(SEED)
    label, batch = analysis.label_codes, analysis.design.batch_levels[0]
    assert label is not None
    if study.batch is None:
        return {}
    classes, batches = int(label.max()) + 1, int(batch.max()) + 1

    def drawn(weights: Floats, count: float) -> Study:
        size = min(int(count), int(np.count_nonzero(weights)), _MOST_SAMPLES)
        kept = rng.choice(len(label), size, replace=False, p=weights / weights.sum())
        return study.replace(excluded=tuple(study.samples.index.delete(kept)))

    genes = study.data.columns
    if len(genes) > _MOST_GENES:
        # The harder versions use a random subset of the genes, which saves minutes.
        data = study.data[rng.choice(genes, _MOST_GENES, replace=False)]
        setup = dataclasses.replace(study.setup, preparation=Preparation(), excluded=())
        study = Study(data, sheet=study.samples, setup=setup)
    few = max(16, 3 * classes)
    some = rng.permutation(batches)[: 1 + -(-few * batches // len(label))]
    uneven = [rng.permutation(np.geomspace(1, 4, count)) for count in (classes, batches)]
    sides = [rng.permutation(count) % 2 for count in (classes, batches)]
    found = {
        "Batch column only": study.replace(controls=(), replicates=(), pairs=()),
        "Small": drawn(np.isin(batch, some) * 1.0, min(few, 0.8 * len(label))),
        "Unbalanced": drawn(uneven[0][label] * uneven[1][batch], 0.65 * len(label)),
        "Confounded": drawn(np.where(sides[0][label] == sides[1][batch], 8.0, 1), 0.6 * len(label)),
    }
    return {name: version for name, version in found.items() if _can_be_scored(version)}


def _can_be_scored(study: Study) -> bool:
    assert study.label is not None
    assert study.batch is not None
    classes = study.label.nunique()
    return 2 <= classes <= len(study.label) / 1.5 and len(study.batch.drop_duplicates()) > 1


def simulated(seed: int) -> Study:
    """Return a study with every setting drawn at random. One in five has no unwanted variation."""
    rng = np.random.default_rng(seed)

    def draw(*options: Any) -> Any:
        return options[rng.integers(len(options))]

    classes, genes, spoiled = draw(2, 2, 3, 4, 6, 10), draw(40, 200, 600, 1500), seed % 5 > 0
    share = draw(0.05, 0.1, 0.3) if genes > 100 else 0.4
    made = simulate(
        n_samples=max(draw(24, 40, 60, 100), 4 * classes),
        n_genes=genes,
        n_classes=classes,
        n_batches=draw(2, 2, 3, 4, 6),
        n_controls=max(8, int(genes * draw(0.04, 0.1, 0.2))),
        confounding=draw(0, 0, 0.4, 0.7, 0.9, 1),
        control_quality=draw(0, 0.3, 0.6, 0.9, 1),
        replicate_coverage=draw(0, 0.1, 0.2, 0.4),
        replicates_span_batches=draw(True, True, True, False),
        n_hidden=draw(0, 2, 5),
        signal=draw(0.2, 0.3, 0.45, 0.7) / share**0.5,
        signal_share=share,
        unwanted=spoiled * draw(0.2, 0.5, 1, 2),
        hidden=spoiled * draw(0.1, 0.3, 0.6),
        individual=draw(0.2, 0.4, 0.7),
        n_outliers=draw(0, 0, 0, 1, 3),
        class_ratio=draw(1, 1, 2, 4),
        counts=genes > 100 and draw(False, False, False, True),
        random_state=seed,
    )
    return Study.from_simulation(made)
