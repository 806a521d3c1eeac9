"""A bounded set of samples to stand for a large study."""

import numpy as np

from ruvcore.analysis.pipeline import Analysis
from ruvcore.core import Design, Ints, Matrix, Replicates

#: The most samples that a score is worked out on, which bounds its time and memory.
MOST_SAMPLES = 400
_MOST_MEMBERS = 20


def lots(matrix: Matrix) -> Ints:
    """A place for each sample in a random queue, drawn from its values and not its position."""
    lengths = sum(np.einsum("ij,ij->i", block, block) for _, block in matrix.blocks())
    places = np.empty(matrix.n_samples, dtype=np.intp)
    places[np.argsort(lengths, kind="stable")] = np.random.default_rng(0).permutation(len(places))
    return places


def bounded(analysis: Analysis) -> Analysis:
    """The analysis, or in a large study one of random samples.

    Up to half of them are replicates, and up to a quarter are drawn for their known biology.
    """
    matrix, groups = analysis.matrix, analysis.design.replicates.groups
    if matrix.n_samples <= MOST_SAMPLES:
        return analysis
    places = lots(matrix)
    queued = [sorted(group, key=places.__getitem__)[:_MOST_MEMBERS] for group in groups]
    queued.sort(key=lambda group: [places[sample] for sample in group])
    first = [sample for group in queued for sample in group][: MOST_SAMPLES // 2]
    known = np.flatnonzero(analysis.design.keep.notna().any(axis=1))
    places[known[np.argsort(places[known])[: MOST_SAMPLES // 4]]] = -1
    places[first] = -1
    kept = np.sort(np.argsort(places, kind="stable")[:MOST_SAMPLES])

    position = dict(zip(kept.tolist(), range(len(kept)), strict=True))
    left = (tuple(position[sample] for sample in group if sample in position) for group in groups)
    design = Design(
        Replicates(len(kept), tuple(group for group in left if len(group) > 1)),
        analysis.design.batch.iloc[kept],
        analysis.design.covariates.iloc[kept],
        analysis.design.keep.iloc[kept],
        declared=analysis.design.declared,
    )
    fewer = Matrix(matrix.values[kept], matrix.samples[kept], matrix.genes)
    return Analysis(fewer, analysis.controls, design, analysis.sheet.iloc[kept])
