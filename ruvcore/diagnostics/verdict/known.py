"""Known biology, and how far apart its classes truly are. No slider changes any of this."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ruvcore.analysis.pipeline import Analysis
from ruvcore.core import Ints, Matrix, Memo, Replicates, one_hot
from ruvcore.core.confounding import confounding
from ruvcore.core.model import as_numbers
from ruvcore.diagnostics.association import MOST_GROUPS, Comparison
from ruvcore.diagnostics.findings import SIGNIFICANCE
from ruvcore.diagnostics.pooling import Pooled, pooled_points
from ruvcore.diagnostics.verdict.difference import Difference, finds_genes
from ruvcore.methods.fit import DenseFit

T = TypeVar("T")
#: If the batches leave less of a difference than this, centring them takes over a tenth of it,
#: and keeping it magnifies its noise by as much.
_BALANCED = 0.9


def remembered(matrix: Matrix, key: Hashable, make: Callable[[], T]) -> T:
    """Small results share one place in the matrix's cache, and so push no decomposition out."""
    return matrix.memo.get("diagnostics", lambda: Memo(entries=64)).get(key, make)


def batch_codes(analysis: Analysis) -> Ints | None:
    """The batch columns taken together; None without two batches to compare."""
    codes = analysis.design.batch_levels[0]
    return codes if 0 < codes.max() < MOST_GROUPS else None


@dataclass(frozen=True, eq=False)
class Known:
    """A column of known classes, with the batches that they were measured in."""

    name: str
    codes: Ints
    batch: Ints | None
    matrix: Matrix
    replicates: Replicates

    @classmethod
    def of(cls, analysis: Analysis, name: str, codes: Ints | None) -> "Known | None":
        """None without two classes and a sample to spare."""
        if codes is None or codes.max() >= MOST_GROUPS:
            return None
        batch, matrix = batch_codes(analysis), analysis.matrix
        replicates = analysis.design.replicates
        key = ("known", name, codes.tobytes(), batch is None or batch.tobytes(), replicates)
        known = remembered(matrix, key, lambda: cls(name, codes, batch, matrix, replicates))
        return known if known.overall.possible else None

    @cached_property
    def overall(self) -> Comparison:
        return Comparison(self.codes)

    @cached_property
    def within(self) -> Comparison:
        """The classes within batches, where no difference between them can be the batch's."""
        return Comparison(self.codes, self.batch)

    @property
    def separable(self) -> bool:
        """Whether the batches leave every difference between the classes to be seen."""
        return self.within.df == self.overall.df

    @property
    def uneven(self) -> bool:
        """Whether the classes lie unevenly enough over the batches for it to matter."""
        return not self.separable or bool(self.within.information.min() < _BALANCED)

    @cached_property
    def confounding(self) -> float:
        """With the batches; 0 without any."""
        return 0.0 if self.batch is None else confounding(self.codes, self.batch) or 0.0

    @cached_property
    def difference(self) -> Difference | None:
        """Within batches."""
        return Difference.of(self.matrix, self.within, Comparison(self._once, self.batch))

    @cached_property
    def hinted(self) -> bool:
        """Whether some genes pass a test, in a study that is too small to confirm it by shuffles.

        In a larger one, genes that the shuffles do not bear out are an unrecorded factor's.
        """
        if self.difference is not None or not self.within.possible or self.shuffled_p is not None:
            return False
        return finds_genes(self.matrix, self.within)

    def followed_by(self, clusters: Ints) -> bool:
        """Whether clusters follow the classes within batches, beyond chance."""
        p = self.within.effect(one_hot(clusters, int(clusters.max()) + 1)).p
        return bool(p.min() < SIGNIFICANCE / max(len(p) - 1, 1))

    @cached_property
    def apparent_difference(self) -> Difference | None:
        """With whatever the batches add to it."""
        return Difference.of(self.matrix, self.overall, Comparison(self._once))

    @cached_property
    def shuffled_p(self) -> float | None:
        """How often labels that are shuffled within batches lie as far apart as these."""
        points = pooled_points(DenseFit.unchanged(self.matrix), self.matrix)
        return Pooled.of(self.within, points).shuffled_p()

    @property
    def _once(self) -> Ints:
        """The codes, with replicates counted once: they repeat an individual's quirks."""
        first = np.unique([self.replicates.components, self.codes], axis=1, return_index=True)[1]
        codes = np.full_like(self.codes, -1)
        codes[first] = self.codes[first]
        return codes


def kept_biology(analysis: Analysis) -> tuple[Known, ...]:
    """Each column of biology to keep."""
    columns = analysis.design.keep.items()
    found = (Known.of(analysis, str(name), _classes(analysis, column)) for name, column in columns)
    return tuple(filter(None, found))


def _classes(analysis: Analysis, column: "pd.Series[Any]") -> Ints:
    """A measurement is followed as its low, middle and high thirds."""
    given = column.notna().to_numpy()
    codes = np.asarray(pd.factorize(column)[0])
    numbers = as_numbers(column[given])
    if numbers is not None and given.any() and analysis.design.is_measurement(column):
        thirds = np.digitize(numbers, np.quantile(numbers, [1 / 3, 2 / 3]))
        codes[given] = np.unique(thirds, return_inverse=True)[1]
    return codes
