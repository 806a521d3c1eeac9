"""Pseudo-replicates of pseudo-samples (Molania et al. 2023).

A pseudo-sample is the average of a cell: some samples that have the same biology and the same
batch. The pseudo-samples that have the same biology form a set, which is used like replicates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ruvcore.core.confounding import linked_batches
from ruvcore.core.replicates import Replicates, groups_of
from ruvcore.core.types import Floats, Ints

#: The samples that a pseudo-sample should average, as in RUVprps.
FULL_SIZE = 3
#: Sample positions, to be averaged.
Cell = tuple[int, ...]


@dataclass(frozen=True)
class PseudoReplicates:
    """Sets of pseudo-samples that share their biology, and any true replicates."""

    #: Each set holds one biological group's cells in two or more batches.
    across_batches: tuple[tuple[Cell, ...], ...]
    #: Each set holds two cells: one group's lowest and highest samples by a covariate.
    along_covariates: tuple[tuple[Cell, ...], ...]
    true: Replicates

    @classmethod
    def of(
        cls, groups: Ints, batch: Ints, covariates: Floats, true: Replicates
    ) -> "PseudoReplicates":
        """Form the sets. Cells under the full size are used only if they link more batches."""
        members = groups_of(groups)
        cells = [
            [
                tuple(np.compress(batch[list(g)] == b, g).tolist())
                for b in np.unique(batch[list(g)])
                if b >= 0
            ]
            for g in members
        ]
        options = []
        for least in range(FULL_SIZE, 0, -1):
            sets = (tuple(cell for cell in row if len(cell) >= least) for row in cells)
            options.append(cls(tuple(one for one in sets if len(one) > 1), (), true))
        # Take the largest cells among those that leave the fewest unlinked groups of batches.
        across = min(options, key=lambda one: (len(linked_batches(one.links, batch)), not one.sets))
        size = min(FULL_SIZE, max(map(len, members), default=0) // 2)
        ordered = (
            sorted(group, key=column.__getitem__)
            for column in covariates.T
            for group in members
            if len(group) >= 2 * size and np.ptp(column[list(group)]) > 0
        )
        along = tuple((tuple(row[:size]), tuple(row[-size:])) for row in ordered)
        return cls(across.across_batches, along, true)

    @property
    def sets(self) -> tuple[tuple[Cell, ...], ...]:
        return self.across_batches + self.along_covariates

    @cached_property
    def links(self) -> Replicates:
        """Groups of samples that span the same batches as the sets and the true replicates do."""
        spans = tuple(tuple(cell[0] for cell in one) for one in self.across_batches)
        return Replicates(self.true.n_samples, spans + self.true.groups)

    @property
    def smallest(self) -> int:
        """The fewest samples in a pseudo-sample."""
        return min((len(cell) for one in self.sets for cell in one), default=FULL_SIZE)

    def table(self, batch: Ints) -> Ints:
        """Return the size of each cell, with a row for each set and a column for each batch."""
        sizes = np.zeros((len(self.across_batches), int(batch.max()) + 1), dtype=int)
        for row, cells in zip(sizes, self.across_batches, strict=True):
            row[[batch[cell[0]] for cell in cells]] = [len(cell) for cell in cells]
        return sizes

    def contrasts(self, scheme: str = "helmert") -> "sparse.csr_array[np.float64]":
        """Return the sparse differences × samples matrix D."""
        cells = [cell for one in self.sets for cell in one]
        sizes = np.array([len(cell) for cell in cells], dtype=int)
        members = np.array([sample for cell in cells for sample in cell], dtype=np.intp)
        averages = sparse.csr_array(
            (1 / sizes.repeat(sizes), members, np.r_[0, sizes.cumsum()]),
            shape=(len(cells), self.true.n_samples),
        )
        of_cell = np.arange(len(self.sets)).repeat([len(one) for one in self.sets])
        among = Replicates(len(cells), tuple(groups_of(of_cell))).contrasts(scheme)
        return sparse.csr_array(sparse.vstack([among @ averages, self.true.contrasts(scheme)]))
